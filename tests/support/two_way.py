"""Stations of the two-way link on a simulated clock, with paths that need no samples."""

import functools
import random

from gnuradio.lowpapr.twoway.modes import Modes
from gnuradio.lowpapr.twoway.simulation import Node
from gnuradio.lowpapr.twoway.station import Station


@functools.cache
def modes():
    return Modes("balanced")


def station(seed, **options):
    return Station(modes(), random.Random(seed), **options)


def path(arrives=lambda burst, at_s: True):
    def carry(bursts, start_s):
        for burst in bursts:
            if arrives(burst, start_s + burst.start_s):
                yield start_s + burst.start_s, start_s + burst.end_s, burst.payload

    return carry


def unruly_path(rng, loss, repeats, delays, longest_delay_s):
    """Each burst may be lost, come twice, or come late; so may a whole turn."""

    def carry(bursts, start_s):
        fate = rng.random()
        turn_delay_s = rng.uniform(0, longest_delay_s) * (fate > 1 - delays)
        for first_s, end_s, payload in path()(bursts * (fate >= loss / 2), start_s + turn_delay_s):
            for _ in range((rng.random() >= loss) + (rng.random() < repeats)):
                delay_s = rng.uniform(0, longest_delay_s) * (rng.random() < delays)
                yield first_s + delay_s, end_s + delay_s, payload

    return carry


def pair(carry=None, turnarounds_s=(0.02, 0.02), seed=0):
    return [Node(station(f"{seed}/{n}"), carry or path(), s) for n, s in enumerate(turnarounds_s)]


def offer(node, count, size=1000, seed=0):
    """Give a node's station numbered messages of up to that size, and return them."""
    rng = random.Random(seed)
    messages = [b"%d/%d:" % (seed, n) + rng.randbytes(rng.randint(0, size)) for n in range(count)]
    for message in messages:
        node.station.outgoing.put(message)
    return messages


def received(node):
    return list(node.station.incoming.messages)


def all_confirmed(nodes):
    return lambda: not any(node.station.outgoing for node in nodes)
