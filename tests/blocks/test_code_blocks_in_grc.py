"""The encoder and decoder as the Companion offers them."""

import subprocess
import sys

import numpy as np
import pytest
import yaml
from gnuradio import lowpapr
from gnuradio.lowpapr.codes.registry import FAMILIES

from support import ROOT, compile_grc
from support.grc import block, complaints, flowgraph, place

# For each choice: the parameters that must show, and the same code in Python.
CHOICES = {
    "profile": ({"profile": "sparse"}, None),
    "golay": ({"m": 4, "order": 8}, {"m": 4, "order": 8}),
    "qam-golay": ({"m": 3, "qam_order": 64}, {"m": 3, "order": 64}),
    "near-golay": ({"m": 3, "near_order": 64, "kind": 2}, {"m": 3, "order": 64, "kind": 2}),
    "reed-muller": ({"m": 5, "r": 3, "users": 9}, {"m": 5, "r": 3, "users": 9}),
    "generalised-b2": ({"m": 4}, {"m": 4}),
    "spread-golay": ({"m": 5}, {"m": 5}),
    "rudin-shapiro": ({"radix": 3, "levels": 2, "points": 6}, {"radix": 3, "m": 2, "order": 6}),
    "paterson": ({"m": 4, "order": 2}, {"m": 4, "order": 2}),
    "sparse": (
        {"m": 5, "restricted": "1, 3", "points": 6},
        {"m": 5, "restricted": [1, 3], "order": 6},
    ),
    "uncoded": ({"m": "1 + 2", "uncoded_order": 16}, {"m": 3, "order": 16}),
    "dft-spread": ({"spread_order": 16, "length": 12}, {"order": 16, "length": 12}),
}
DECODER_ONLY = ("channel_input", "soft", "noise_power")


def code_of(family):
    shown, arguments = CHOICES[family]
    if family == "profile":
        return lowpapr.load_plan(shown["profile"]).code
    return lowpapr.make_code(family, **arguments)


def test_both_blocks_offer_every_family_in_the_same_way():
    encoder, decoder = (
        yaml.safe_load((ROOT / "grc" / f"lowpapr_{name}.block.yml").read_text())["parameters"]
        for name in ("encoder", "decoder")
    )
    assert encoder == [item for item in decoder if item["id"] not in DECODER_ONLY]
    assert encoder[0]["options"] == list(CHOICES) == ["profile", *FAMILIES]


@pytest.mark.parametrize("family", CHOICES)
def test_only_the_family_s_parameters_show(family):
    shown = CHOICES[family][0]
    placed = place("lowpapr_encoder", family=family, **shown)
    assert {key for key, item in placed.params.items() if item.hide == "none"} == {"family", *shown}
    assert placed.sources[0].vlen == code_of(family).length
    assert not complaints(placed)
    assert not complaints(place("lowpapr_decoder", family=family))


@pytest.mark.parametrize(
    ("parameters", "rule"),
    [
        ({"profile": "no-such.yml"}, "no-such.yml"),
        ({"family": "rudin-shapiro", "radix": 8, "levels": 4, "points": 8}, "at most 1024"),
        ({"family": "sparse", "restricted": [6]}, "the top two stay free"),
    ],
)
def test_a_broken_rule_is_named_on_the_canvas(parameters, rule):
    assert any(rule in text for text in complaints(place("lowpapr_encoder", **parameters)))


def test_every_choice_compiles_and_runs(tmp_path, rng):
    cases = [
        ("lowpapr", {"family": family, **shown}, code_of(family))
        for family, (shown, _) in CHOICES.items()
    ]
    cases.append(("lowpapr", {}, lowpapr.load_plan("default").code))
    cases.append(("lowpapr_qam_golay", {"m": 3, "order": 64}, code_of("qam-golay")))
    blocks, connections, messages = [], [], []
    for n, (prefix, parameters, code) in enumerate(cases):
        messages.append(rng.integers(0, 2, (5, code.bits), dtype=np.uint8))
        bits, gains = messages[n].ravel().tolist(), n % 2 == 0
        vectors = {"type": "complex", "vlen": code.length}
        blocks += [
            block(f"bits{n}", "blocks_vector_source_x", type="byte", vector=bits, repeat=False),
            block(f"encoder{n}", f"{prefix}_encoder", **parameters),
            block(f"decoder{n}", f"{prefix}_decoder", channel_input=gains, **parameters),
            block(f"words{n}", "blocks_file_sink", file=f"words{n}.cf32", **vectors),
            block(f"back{n}", "blocks_file_sink", file=f"back{n}.bits", type="byte"),
        ]
        for wire in ("bits encoder", "encoder words", "encoder decoder", "decoder back"):
            start, end = wire.split()
            connections.append([f"{start}{n}", "0", f"{end}{n}", "0"])
        if gains:
            ones = [1] * code.length
            blocks.append(block(f"gains{n}", "blocks_vector_source_x", vector=ones, **vectors))
            connections.append([f"gains{n}", "0", f"decoder{n}", "1"])
    (tmp_path / "codes.grc").write_text(yaml.safe_dump(flowgraph(blocks, connections)))
    script = compile_grc(tmp_path / "codes.grc", tmp_path)
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True, timeout=120)
    for n, (_, _, code) in enumerate(cases):
        words = np.fromfile(tmp_path / f"words{n}.cf32", np.complex64)
        np.testing.assert_array_equal(words, code.encode(messages[n]).ravel())
        assert (tmp_path / f"back{n}.bits").read_bytes() == messages[n].tobytes()
