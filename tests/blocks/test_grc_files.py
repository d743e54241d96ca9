"""Every block's GRC file, and every example, as GRC itself loads them."""

import inspect

import pytest
import yaml
from gnuradio import lowpapr

from support import ROOT
from support.grc import complaints, place, platform

FILES = sorted((ROOT / "grc").glob("*.block.yml"))


def test_every_block_has_a_file():
    kinds = {name: getattr(lowpapr, name) for name in lowpapr.__all__}
    names = [name for name, kind in kinds.items() if inspect.isclass(kind) and name.islower()]
    assert {f"lowpapr_{name}.block.yml" for name in names} <= {file.name for file in FILES}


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
    assert len(flowgraph.connections) == len(yaml.safe_load(file.read_text())["connections"])
