"""The downlink's blocks."""

import pytest
from gnuradio import blocks, gr, lowpapr

from support import run_flowgraph
from support.link import end, listen, payloads_of, pdu, post, samples_of
from support.radio import make_sink, make_source

PROFILE = {
    "version": 2,
    "code": {"family": "reed-muller", "m": 4, "r": 3},
    "words_per_symbol": 4,
    "fec": "3/4",
}


def station(pdus, profile=PROFILE, **options):
    transmitter = lowpapr.downlink_transmitter(profile, **options)
    for message in pdus:
        post(transmitter, "pdus", message)
    end(transmitter)
    return transmitter


def heard_by(users, *chain, profile=PROFILE):
    flowgraph = gr.top_block()
    receivers = [lowpapr.downlink_receiver(profile, user) for user in users]
    if len(chain) > 1:
        flowgraph.connect(*chain)
    for receiver in receivers:
        flowgraph.connect(chain[-1], receiver)
    heard = [listen(flowgraph, receiver) for receiver in receivers]
    run_flowgraph(flowgraph)
    return [pdus() for pdus in heard]


def test_four_users_get_their_own_packets_through_a_radio(air, rng):
    sent = [[rng.bytes(10 + 20 * user) for _ in range(4 - user)] for user in range(4)]
    pdus = [pdu(payload, user=user) for user in range(4) for payload in sent[user]]
    transmitter, flowgraph = station(pdus, gap=100, lead_in=300), gr.top_block()
    flowgraph.connect(transmitter, make_sink(air, options={"bits": 8}))
    run_flowgraph(flowgraph)
    assert (transmitter.counts()["bursts"], transmitter.counts()["packets"]) == (4, 10)

    heard = heard_by(range(5), make_source(air), blocks.head(8, air.stat().st_size // 8))
    assert list(map(payloads_of, heard)) == [*sent, []]
    fields = [(each["user"], each["users"], each["sequence"]) for each, _ in heard[1]]
    assert fields == [(1, 4, 0), (1, 3, 1), (1, 2, 2)]


def test_bad_pdus_are_refused_and_the_rest_go_on(capfd):
    bad = [pdu(b"for nobody"), pdu(b"x", user=12), pdu(b"x", user=-1), pdu(b"x", user="one")]
    transmitter = station([*bad, pdu(bytes(1340), user=2), pdu(b"good", user=2)])
    ((received,),) = heard_by([2], transmitter)
    assert (received[0]["sequence"], received[1]) == (1, b"good")
    assert transmitter.counts()["refused"] == 5
    assert "needs a whole number 'user'" in capfd.readouterr().err


def test_idle_users_join_where_one_alone_would_break_the_mask(rng):
    # One user has all the power on the lowest subcarrier, which lies beside this notch.
    notch = {"center": "-100 kHz", "width": "50 kHz", "depth": "20 dB"}
    mask = {"carriers": [[1, 32]], "notches": [notch]}
    code = {"family": "reed-muller", "m": 4, "r": 3}
    ofdm = {"cp_len": 16, "taper": 4}
    plan = lowpapr.load_plan({"version": 2, "code": code, "ofdm": ofdm, "mask": mask})
    samples, tags = samples_of(station([pdu(rng.bytes(50), user=0)], plan))
    (burst,) = [value for _, key, value in tags if key == "burst"]
    assert burst["users"] > 1
    assert len(heard_by([0], blocks.vector_source_c(samples), profile=plan)[0]) == 1


@pytest.mark.parametrize("profile", ["reed-muller", "golay-fec"])
@pytest.mark.parametrize("block", [lowpapr.downlink_transmitter, lowpapr.downlink_receiver])
def test_another_kind_of_profile_is_refused(block, profile):
    with pytest.raises(lowpapr.InputError, match="version 2 profile with a reed-muller code"):
        block(profile)
