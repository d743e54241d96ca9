"""The protocol's promises, on a simulated clock."""

import math
import random
import tracemalloc

import pytest
from gnuradio.lowpapr.twoway import frames
from gnuradio.lowpapr.twoway.frames import Data, Echo, Head, Piece, Report
from gnuradio.lowpapr.twoway.simulation import Node, Simulation
from gnuradio.lowpapr.twoway.streams import WINDOW
from hypothesis import given, settings
from hypothesis import strategies as st

from support.two_way import all_confirmed, offer, pair, path, received, station, unruly_path

SEEDS = st.integers(0, 1 << 32)
TURNAROUNDS = st.tuples(*[st.sampled_from([0, 0.02, 0.3, 0.8])] * 2)
FAULTS = st.tuples(
    st.sampled_from([0, 0.1, 0.6]),
    st.sampled_from([0, 0.2]),
    st.sampled_from([0, 0.02, 0.2]),
    st.sampled_from([0.05, 2, 40]),
)


@given(SEEDS, TURNAROUNDS, FAULTS, st.integers(0, 40))
def test_messages_come_once_and_in_order_under_any_loss_repeat_or_delay(
    seed, turnarounds_s, faults, replies
):
    a, b = nodes = pair(unruly_path(random.Random(seed), *faults), turnarounds_s, seed)
    there, back = offer(a, 40, seed=1), offer(b, replies, seed=2)

    def done():
        assert a.station.outgoing.confirmed_messages <= len(b.station.incoming.messages)
        assert b.station.outgoing.confirmed_messages <= len(a.station.incoming.messages)
        return all_confirmed(nodes)()

    simulation = Simulation(nodes)
    assert simulation.run(3000, done)
    simulation.run(simulation.now + 100)  # the stragglers
    assert (received(b), received(a)) == (there, back)


@settings(max_examples=30)
@given(SEEDS, FAULTS, st.lists(st.tuples(st.integers(0, 1), st.floats(0, 8)), max_size=4))
def test_across_restarts_no_run_gets_a_message_twice_and_no_confirmed_one_is_lost(
    seed, faults, restarts
):
    nodes = pair(unruly_path(random.Random(seed), *faults), seed=seed)
    simulation, receivers = Simulation(nodes), [nodes[1].station]
    senders = [(nodes[0].station, offer(nodes[0], 150))]
    for run, (end, after_s) in enumerate(restarts, 1):
        simulation.run(simulation.now + after_s)
        nodes[end].station = station(f"{seed} restart {run}")
        if end:
            receivers.append(nodes[1].station)
        else:
            senders.append((nodes[0].station, offer(nodes[0], 150, seed=run)))
    assert simulation.run(5000, all_confirmed(nodes))
    simulation.run(simulation.now + 100)
    for sender, messages in senders:
        places, seen = {message: n for n, message in enumerate(messages)}, set()
        for receiver in receivers:
            got = [places[m] for m in receiver.incoming.messages if m in places]
            assert got == sorted(set(got))
            seen.update(got)
        assert seen >= set(range(sender.outgoing.confirmed_messages))


def test_a_second_session_with_the_same_receiver_repeats_nothing():
    answering = True
    a, b = nodes = pair()
    b.path = path(lambda burst, at_s: answering)
    messages, simulation = offer(a, 100), Simulation(nodes)
    simulation.run(10, lambda: a.station.session.count)
    answering = False
    assert simulation.run(10, lambda: received(b))
    a.station.session.end()
    answering = True
    assert simulation.run(100, all_confirmed(nodes))
    assert (b.station.session.count, received(b)) == (2, messages)


def test_a_long_outage_keeps_the_session():
    a, b = nodes = pair(path(lambda burst, at_s: not 1 < at_s < 100))
    there, back = offer(a, 3000), offer(b, 3000)
    assert Simulation(nodes).run(200, all_confirmed(nodes))
    assert (received(b), received(a)) == (there, back)
    assert a.station.session.count == b.station.session.count == 1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("first_pair", [20, 3000], ids=["idle", "busy"])
def test_another_pair_is_ignored(first_pair, seed):
    a, b = pair(seed=seed)
    ours, simulation = offer(a, first_pair), Simulation([a, b], collisions=False)
    simulation.run(1 if first_pair > 20 else 60)
    c, d = pair(seed=-1 - seed)
    theirs = offer(c, 50, seed=1)
    simulation.nodes.append(c)
    simulation.run(simulation.now + 40)
    assert not c.station.session.count
    simulation.nodes.append(d)
    later = offer(a, 5, seed=2)
    assert simulation.run(300, all_confirmed([a, c]))
    assert (received(a), received(b), received(c), received(d)) == ([], ours + later, [], theirs)


def test_two_senders_of_files_do_not_answer_each_other():
    nodes = [Node(station(seed, answers_calls=False), path()) for seed in (1, 2)]
    for node in nodes:
        offer(node, 1)
    assert not Simulation(nodes).run(60, lambda: any(n.station.session.count for n in nodes))
    assert all(node.station.stalled_at < 1 for node in nodes)


def test_the_link_falls_silent_when_all_is_said():
    a, b = nodes = pair()
    Simulation(nodes).run(10)
    assert not a.turns and not b.turns
    offer(a, 10)
    Simulation(nodes).run(100)
    assert b.station.peer_content and max(a.turns[-1] + b.turns[-1]) < 2
    assert a.station.due_at == b.station.due_at == a.station.stalled_at == math.inf


@pytest.mark.parametrize("turnarounds_s", [(0.3, 0.3), (0.3, 0.01), (0.01, 0.3), (1.0, 0.1)])
def test_the_turnaround_is_measured_and_little_is_sent_in_vain(turnarounds_s):
    a, _ = nodes = pair(turnarounds_s=turnarounds_s)
    offer(a, 400, size=60_000)
    simulation = Simulation(nodes)
    assert simulation.run(200, all_confirmed(nodes))
    slower_s = max(turnarounds_s)
    assert slower_s <= a.station.status()["turnaround_s"] < 1.5 * slower_s
    busy = 8 * a.station.outgoing.confirmed_bytes / a.station.rate.best.goodput_bps
    assert busy / simulation.now > 0.6 * 3 / (3 + 2 * slower_s)


@pytest.mark.parametrize("deaf_s", [0.03, 0.09, 0.3, 1.0])
@pytest.mark.parametrize("from_the_start", [True, False])
def test_a_short_turn_is_not_lost_for_ever_in_the_others_turnaround(from_the_start, deaf_s):
    """A retry comes late and is heard, and so shows nothing of that deafness."""
    a, b = nodes = pair(turnarounds_s=(0.01, deaf_s if from_the_start else 0.01))
    simulation = Simulation(nodes)
    offer(a, 1, size=10)
    assert simulation.run(45, all_confirmed(nodes))
    b.turnaround_s = deaf_s
    for _ in range(10):
        offer(a, 1, size=10)
        assert simulation.run(simulation.now + 45, all_confirmed(nodes))


def test_once_an_answer_was_missed_the_next_waits_for_a_radio_that_has_become_slower():
    a, _ = nodes = pair()
    simulation, waits_s = Simulation(nodes), []
    for turnaround_s in [0.02] * 3 + [0.1] * 4:
        a.turnaround_s, began_s = turnaround_s, simulation.now
        offer(a, 1, size=10)
        assert simulation.run(began_s + 30, all_confirmed(nodes))
        waits_s.append(simulation.now - began_s)
        simulation.run(simulation.now + 5)
    assert waits_s[3] > 0.35 > max(waits_s[4:])


def lies(rng, sender, count):
    """Well-formed frames of the session, with any numbers in them."""

    def number(bits, near=0):
        return rng.choice(
            [0, (1 << bits) - 1, rng.getrandbits(bits), near, near + rng.getrandbits(7)]
        )

    for _ in range(count):
        turn = number(16, sender._turn) % (1 << 16)
        head = Head(sender.session.own or 1, sender.session.peer or 1, turn, number(24))
        if rng.random() < 0.5:
            piece = Piece(number(48, rng.randrange(200_000)), rng.randbytes(rng.randrange(50)))
            yield frames.pack(Data(head, number(9), (piece,)))
        else:
            echo = Echo(rng.randrange(12), number(8), number(24), number(512))
            state = (number(8), rng.random() < 0.5, number(8), number(24))
            yield frames.pack(Report(head, *state, number(48, rng.randrange(200_000)), echo))


@settings(max_examples=30)
@given(SEEDS, st.integers(1, 100))
def test_frames_that_lie_cost_bounded_time(seed, count):
    """They can destroy messages, since nothing is authenticated. Later ones must still cross."""
    rng = random.Random(seed)
    a, b = nodes = pair(seed=seed)
    simulation, messages = Simulation(nodes), offer(a, 600)
    simulation.run(rng.uniform(0.3, 1))
    for liar, victim in [(a, b), (b, a)]:
        for payload in lies(rng, liar.station, count):
            victim.station.hear(payload, simulation.now)
    assert simulation.run(120, all_confirmed(nodes))
    messages += offer(a, 300, seed=1)
    assert simulation.run(240, all_confirmed(nodes))
    messages += (last := offer(a, 1, seed=2))
    assert simulation.run(360, all_confirmed(nodes))
    assert received(b)[-1:] == last and set(received(b)) <= {*messages, b""}


def test_frames_that_lie_cost_bounded_memory():
    a, b = nodes = pair()
    offer(a, 1)
    Simulation(nodes).run(5)
    head = Head(a.station.session.own, a.station.session.peer, 0)
    tracemalloc.start()
    for first in [*range(5000, 65_000, 32), WINDOW - 99, WINDOW * 2, 1 << 47]:
        pieces = tuple(Piece(first + 2 * n, b"x") for n in range(16))
        b.station.hear(frames.pack(Data(head, 0, pieces[::-1])), 5)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 1 << 20
