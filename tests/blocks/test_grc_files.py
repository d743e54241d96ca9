"""Every block's GRC file, and every example, as GRC itself loads them."""

import inspect
import subprocess
import sys

import pytest
import yaml
from gnuradio import lowpapr

from support import ROOT
from support.grc import block, canvas_of, complaints, place, platform

FILES = sorted((ROOT / "grc").glob("*.block.yml"))


def test_every_block_has_a_file():
    kinds = {name: getattr(lowpapr, name) for name in lowpapr.__all__}
    names = [name for name, kind in kinds.items() if inspect.isclass(kind) and name.islower()]
    assert {f"lowpapr_{name}.block.yml" for name in names} <= {file.name for file in FILES}


def test_the_blocks_load_in_a_python_without_the_libraries_for_recordings():
    """GRC runs in the system's Python, and imports every block to read its docstring."""
    script = (
        "import sys; sys.modules.update(ijson=None, sigmf=None, soundfile=None, tqdm=None)\n"
        "from gnuradio.lowpapr import *\n"
        "load_plan('balanced')"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name.split(".")[0])
def test_a_block_has_help_asserts_and_defaults_that_pass_them(file):
    description = yaml.safe_load(file.read_text())
    assert len(description["documentation"]) > 100
    # Nothing can stand in for the user's own file, device and frequency.
    own = {"path": "some.cf32", "device": "driver=lowpapr,file=a.cf32", "frequency": "1e9"}
    keys = {parameter["id"] for parameter in description["parameters"]}
    assert description.get("asserts") or "check" in keys
    values = {
        key: value for key, value in own.items() if key in keys and "sounding" not in file.name
    }
    assert complaints(place(description["id"], **values)) == []


@pytest.mark.parametrize(
    ("block", "values"),
    [
        ("transmitter", {"profile": "absent"}),
        ("transmitter", {"gap": "-1"}),
        ("ofdm_modulator", {"backoff_db": "-1"}),
        ("receiver", {"output": "stream", "len_tag_key": ""}),
        ("packet_file_source", {"path": "file", "packet_size": "20000"}),
    ],
)
def test_a_bad_value_shows_as_an_error(block, values):
    assert complaints(place(f"lowpapr_{block}", **values))


@pytest.mark.parametrize("file", sorted((ROOT / "examples").glob("*.grc")), ids=lambda f: f.stem)
def test_an_example_opens_with_no_errors(file):
    flowgraph = platform().make_flow_graph(str(file))
    flowgraph.rewrite()
    flowgraph.validate()
    assert [text for _, text in flowgraph.iter_error_messages()] == []
    saved = yaml.safe_load(file.read_text())
    assert len(flowgraph.connections) == len(saved["connections"])
    for each in saved["blocks"]:  # GRC ignores a misspelt parameter
        assert set(each["parameters"]) <= set(flowgraph.get_block(each["name"]).params)


def profile_parameter(file):
    parameters = yaml.safe_load(file.read_text())["parameters"]
    return next((parameter for parameter in parameters if parameter["id"] == "profile"), None)


WITH_PROFILE = pytest.mark.parametrize(
    "file", list(filter(profile_parameter, FILES)), ids=lambda file: file.name.split(".")[0]
)


@WITH_PROFILE
def test_a_profile_is_a_drop_down_of_the_built_in_ones(file):
    parameter = profile_parameter(file)
    assert parameter["dtype"] == "string"  # with options, that is a drop-down that takes text too
    assert sorted(filter(None, parameter["options"])) == lowpapr.builtin_profiles()


@WITH_PROFILE
def test_a_profile_may_be_a_file_and_a_typo_is_explained(file, tmp_path):
    kind = file.name.split(".")[0]

    def messages(profile):
        placed = place(kind, profile=profile, family="profile", unit="vector")
        return [text for text in complaints(placed) if "profile" in text]

    (tmp_path / "own.yml").write_text("version: 1\ncode: {family: reed-muller, m: 5, r: 2}")
    assert messages(tmp_path / "own.yml") == []
    assert any("did you mean 'notched'?" in text for text in messages("noched"))


@pytest.mark.parametrize(
    ("profile", "steps", "fault"),
    [
        ("qam-golay-16", [("qam_golay_encoder", {"m": 6, "order": 16})], None),
        ("qam-golay-16", [("qam_golay_encoder", {"m": 6, "order": 64})], "order=64"),
        ("golay-8psk", [("encoder", {"family": "paterson"})], "paterson"),
        ("default", [("encoder", {"profile": "golay-8psk"})], "order=8"),
        (
            "reed-muller",
            [
                ("reed_muller_encoder", {"family": "generalised-b2", "m": 6}),
                ("wh_spreader", {"length": 64}),
            ],
            "generalised-b2",
        ),
    ],
)
@pytest.mark.parametrize("virtual", [False, True])
def test_an_encoder_that_differs_from_the_profile_is_one_error(profile, steps, fault, virtual):
    steps = [*steps, ("mask_mapper", {"profile": profile})]
    chain = [block(f"b{n}", f"lowpapr_{kind}", **values) for n, (kind, values) in enumerate(steps)]
    wires = [[f"b{n}", "0", f"b{n + 1}", "0"] for n in range(len(steps) - 1)]
    if virtual:
        chain += [block(end, f"virtual_{end}", stream_id="words") for end in ("sink", "source")]
        wires[-1:] = [[*wires[-1][:2], "sink", "0"], ["source", "0", *wires[-1][2:]]]
    errors = complaints(canvas_of(chain, wires))
    assert [fault in text and "differs" in text for text in errors] == [True] * bool(fault), errors


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name.split(".")[0])
def test_every_setter_is_a_callback(file):
    kind = getattr(lowpapr, file.name.split(".")[0].removeprefix("lowpapr_"), object)
    ours = [base for base in kind.__mro__ if "lowpapr" in base.__module__]
    setters = {name for base in ours for name in vars(base) if name.startswith("set_")}
    callbacks = yaml.safe_load(file.read_text())["templates"].get("callbacks", [])
    assert {callback.partition("(")[0] for callback in callbacks} == setters
