import subprocess
import sys

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.channel.amplifier import MODELS, Amplifier, efficiency
from gnuradio.lowpapr.lab.runner import studies
from scipy.special import erfc

from support import compile_grc, run_chain
from support.codes import noise
from support.lab import drive, setup_of

AMPLITUDES = np.linspace(0, 4, 401)


@pytest.mark.parametrize("p", [0.5, 2, 3, 100])
def test_rapp_follows_its_formula_and_keeps_the_phase(p):
    expected = AMPLITUDES / (1 + AMPLITUDES ** (2 * p)) ** (1 / (2 * p))
    assert Amplifier("rapp", p)(1j * AMPLITUDES) == pytest.approx(1j * expected, abs=1e-6)


def test_saleh_is_the_papers_tube_rescaled():
    r = AMPLITUDES
    tube = 2.1587 * r / (1 + 1.1517 * r**2) * np.exp(4.0033j * r**2 / (1 + 9.1040 * r**2))
    saturation = 2.1587 / (2 * np.sqrt(1.1517))
    assert Amplifier("saleh")(r * 2.1587 / saturation) == pytest.approx(tube / saturation, abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_no_level_passes_saturation_and_nan_stays_in_its_sample(model):
    output = Amplifier(model)([0, 1e-3, 2, 1e30, np.nan])
    assert output[:2] == pytest.approx([0, 1e-3], abs=1e-8)
    assert np.abs(output[:4]).max() <= 1 + 1e-6
    assert np.isnan(output[4])


def test_class_b_efficiency_of_small_gaussian_signals(rng):
    class_a, class_b = efficiency(noise(100_000, rng, power=0.04))
    assert (class_a, class_b) == pytest.approx((0.02, np.sqrt(np.pi * 0.04) / 2), rel=0.01)


def figures(name, backoff_db, model="soft-limiter", sync="ideal"):
    setup = setup_of(name, sync, amplifier=Amplifier(model), backoff_db=backoff_db)
    return drive(studies.distortion(setup))[0].record()


def test_clipped_ofdm_agrees_with_bussgangs_theorem():
    gamma = 10 ** (3 / 20)
    power = 1 - np.exp(-(gamma**2))
    gain = power + np.sqrt(np.pi) / 2 * gamma * erfc(gamma)
    found = figures("conv-qpsk", 3)
    assert found["output_backoff_db"] == pytest.approx(3 - 10 * np.log10(power), abs=0.05)
    # About two thirds of the distortion stays in the band, as for a third-order product.
    in_band = 10 ** (found["evm_db"] / 10) / (power / gain**2 - 1)
    assert 0.55 < in_band < 0.7
    assert found["evm_db"] - 12 < found["leakage_db"] < found["evm_db"] - 6


def test_golay_words_pass_a_limiter_at_their_bound_untouched():
    assert figures("default", 3.02)["evm_db"] == -100
    assert figures("default", 2.5)["evm_db"] > -50
    assert figures("default", 3.3, sync="whole")["evm_db"] < -80


def test_evm_counts_the_clipping_that_a_baseline_does_itself():
    assert figures("clipped-bpsk", 20)["evm_db"] > -15


def test_block_amplifies_and_keeps_tags(rng):
    samples = noise(20_000, rng)
    tag = gr.python_to_tag({"offset": 777, "key": pmt.intern("k"), "value": pmt.from_long(5)})
    block, sink = lowpapr.amplifier("soft-limiter"), blocks.vector_sink_c()
    block.set_gain_db(-20 * np.log10(2))
    run_chain(blocks.vector_source_c(samples, tags=[tag]), block, sink)
    expected = np.where(np.abs(samples) > 2, samples / np.abs(samples), samples / 2)
    np.testing.assert_allclose(sink.data(), expected, atol=1e-6)
    assert [found.offset for found in sink.tags()] == [777]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"model": "tube"}, "choose from"),
        ({"gain_db": np.nan}, "gain_db"),
        ({"smoothness": 0}, "0.5"),
    ],
)
def test_block_refuses_bad_parameters(arguments, cause):
    with pytest.raises(lowpapr.InputError, match=cause):
        lowpapr.amplifier(**arguments)


def test_block_runs_from_grc(tmp_path):
    chain = {
        "blocks_vector_source_x": {"vector": "[0.025, 4]", "repeat": "False"},
        "lowpapr_amplifier": {"model": "soft-limiter", "gain_db": "20"},
        "blocks_file_sink": {"file": "out.cf32"},
    }
    names = [f"b{i}" for i in range(len(chain))]
    options = {"id": "amplify", "generate_options": "no_gui", "run_options": "run"}
    flowgraph = {
        "options": {"parameters": options, "states": {}},
        "blocks": [
            {"name": name, "id": kind, "parameters": parameters, "states": {}}
            for name, (kind, parameters) in zip(names, chain.items(), strict=True)
        ],
        "connections": [["b0", "0", "b1", "0"], ["b1", "0", "b2", "0"]],
        "metadata": {"file_format": 1},
    }
    (tmp_path / "amplify.grc").write_text(yaml.safe_dump(flowgraph, sort_keys=False))
    script = compile_grc(tmp_path / "amplify.grc", tmp_path)
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True, timeout=100)
    assert np.fromfile(tmp_path / "out.cf32", np.complex64) == pytest.approx([0.25, 1])
