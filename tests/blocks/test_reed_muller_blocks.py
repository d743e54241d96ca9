import itertools
import subprocess
import sys

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, gr, lowpapr
from gnuradio.filter import fir_filter_ccc
from gnuradio.lowpapr.phy.mc_cdma import SYSTEMS, McCdma
from scipy.linalg import hadamard

from support import compile_grc, run_chain, run_flowgraph
from support.codes import noise, random_messages
from support.grc import generate

PROFILES = ["reed-muller", "generalised-b2", "spread-golay"]


def through(source, *chain, length=1):
    sink = blocks.vector_sink_c(length)
    run_chain(source, *chain, sink)
    return np.array(sink.data(), np.complex64)


@pytest.mark.parametrize("profile", PROFILES)
def test_step_blocks_give_the_transmitters_samples(profile, rng):
    payload = rng.integers(0, 256, 300).tolist()

    def packets():
        key, size = pmt.intern("packet_len"), pmt.from_long(100)
        tags = [gr.tag_utils.python_to_tag((start, key, size)) for start in (0, 100, 200)]
        return blocks.vector_source_b(payload, tags=tags)

    code = lowpapr.load_plan(profile).code
    steps = through(
        packets(),
        lowpapr.framer(profile),
        lowpapr.reed_muller_encoder(code),
        lowpapr.wh_spreader(code.length),
        lowpapr.mask_mapper(profile),
        lowpapr.ofdm_modulator(profile),
    )
    assert len(steps) > 10_000
    assert np.array_equal(steps, through(packets(), lowpapr.transmitter(profile)))


def test_the_encoder_gives_codewords_before_spreading(rng):
    code = lowpapr.make_code("reed-muller", m=5, r=3, users=13)
    bits = random_messages(code, 50, rng)
    source = blocks.vector_source_b(bits.ravel())
    codewords = through(source, lowpapr.reed_muller_encoder(code), length=32)
    assert np.array_equal(codewords, (-1.0) ** (bits @ code.generator).ravel())


def test_the_spreader_multiplies_by_the_hadamard_matrix(rng):
    values = noise((20, 128), rng)
    source = blocks.vector_source_c(values.ravel(), vlen=128)
    chips = through(source, lowpapr.wh_spreader(128), length=128)
    assert np.allclose(chips, (values @ hadamard(128)).ravel() / 128**0.5, atol=1e-5)


@pytest.mark.parametrize("profile", PROFILES)
def test_despreader_and_decoder_correct_noise(profile, rng):
    code = lowpapr.load_plan(profile).code
    bits = random_messages(code, 200, rng)
    received = code.encode(bits) + noise((200, code.length), rng, 0.5)
    sink = blocks.vector_sink_b()
    run_chain(
        blocks.vector_source_c(received.ravel(), vlen=code.length),
        lowpapr.wh_despreader(code.length),
        lowpapr.reed_muller_decoder(code),
        sink,
    )
    assert sink.data() == bits.ravel().tolist()


@pytest.mark.parametrize(
    ("block", "argument", "cause"),
    [
        ("wh_spreader", 48, "power of two"),
        ("wh_despreader", 0, "from 2 to 4096"),
        ("reed_muller_encoder", lowpapr.make_code("golay"), "family reed-muller"),
        ("reed_muller_decoder", "reed-muller", "family reed-muller"),
        ("mc_cdma_transmitter", 17, "from 1 to 16"),
    ],
)
def test_bad_arguments_are_refused(block, argument, cause):
    with pytest.raises(lowpapr.InputError, match=cause):
        getattr(lowpapr, block)(argument)


def test_every_choice_in_grc_compiles_and_runs(tmp_path):
    choices = [{"m": "5", "users": "12"}, {"family": "generalised-b2"}, {"family": "spread-golay"}]
    choices.append({"family": "profile"})
    placed, wires = [], []
    for n, code in enumerate(choices):
        factor = {"length": f"2**{code.get('m', 6)}"}
        chain = {
            "blocks_vector_source_x": {
                "type": "byte",
                "vector": "[1, 0, 0] * 20",
                "repeat": "False",
            },
            "lowpapr_reed_muller_encoder": code,
            "lowpapr_wh_spreader": factor,
            "lowpapr_wh_despreader": factor,
            "lowpapr_reed_muller_decoder": code,
            "blocks_file_sink": {"type": "byte", "file": f"{n}.bits"},
        }
        placed += [
            {"name": f"{k}{n}", "id": k, "parameters": chain[k], "states": {}} for k in chain
        ]
        wires += [
            [f"{start}{n}", "0", f"{end}{n}", "0"] for start, end in itertools.pairwise(chain)
        ]
    options = {"id": "steps", "generate_options": "no_gui", "run_options": "run"}
    canvas = {"options": {"parameters": options, "states": {}}, "metadata": {"file_format": 1}}
    path = tmp_path / "steps.grc"
    path.write_text(
        yaml.safe_dump(canvas | {"blocks": placed, "connections": wires}, sort_keys=False)
    )
    script = compile_grc(path, tmp_path)
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True, timeout=120)
    for n in range(len(choices)):
        assert (tmp_path / f"{n}.bits").read_bytes() == b"\1\0\0" * 20


def run_users(streams, taps=(1,), **settings):
    """Send a stream for each user through a filter; return the samples and what each one got."""
    flowgraph, samples = gr.top_block(), blocks.vector_sink_c()
    transmitter = lowpapr.mc_cdma_transmitter(len(streams), **settings)
    receiver = lowpapr.mc_cdma_receiver(len(streams), taps=taps, **settings)
    sinks = [blocks.vector_sink_b() for _ in streams]
    for user, (stream, sink) in enumerate(zip(streams, sinks, strict=True)):
        flowgraph.connect(blocks.vector_source_b(stream), (transmitter, user))
        flowgraph.connect((receiver, user), sink)
    flowgraph.connect(transmitter, fir_filter_ccc(1, taps), receiver)
    flowgraph.connect(transmitter, samples)
    run_flowgraph(flowgraph)
    return np.array(samples.data()), [sink.data() for sink in sinks]


@pytest.mark.parametrize("system", SYSTEMS)
def test_every_user_gets_its_own_bits_through_echoes(system, rng):
    bits = rng.integers(0, 2, (12, 2000), dtype=np.uint8)
    settings = {"system": system, "cp_len": 8}
    samples, received = run_users(bits, taps=[0, -0.5j, 0, 0.3, 0.2j], **settings)
    assert received == bits.tolist()
    assert np.allclose(samples, McCdma(12, **settings).transmit(bits), atol=1e-6)


def test_the_longest_symbol_passes_and_the_shortest_stream_ends_the_run(rng):
    streams = [rng.integers(0, 2, count).tolist() for count in (50, 23)]
    _, received = run_users(streams, m=10, r=2, processes=4, cp_len=8192)
    assert received == [stream[:20] for stream in streams]


def test_packed_bytes_end_the_run_with_the_cause():
    with pytest.raises(lowpapr.InputError, match="unpack"):
        run_users([list(b"text")])


def test_the_example_delivers_each_users_message(tmp_path):
    command = [sys.executable, generate("mc_cdma", tmp_path)]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120)
    assert "Highest peak 6.02 dB, bound 6.02 dB" in printed
    for user in range(4):
        lines = (tmp_path / f"user{user}.txt").read_text().splitlines()
        assert lines == [f"Hello from user {user}."] * 50
