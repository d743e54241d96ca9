"""Every block's GRC file, and every example, as GRC itself loads them."""

import inspect

import pytest
import yaml
from gnuradio import gr, lowpapr
from gnuradio.grc.core.platform import Platform

from support import ROOT

FILES = sorted((ROOT / "grc").glob("*.block.yml"))


@pytest.fixture(scope="module")
def platform():
    parts = (gr.major_version(), gr.api_version(), gr.minor_version())
    platform = Platform(version=gr.version(), version_parts=parts, prefs=gr.prefs())
    platform.build_library()
    return platform


def errors_with(platform, block_id, **values):
    flowgraph = platform.make_flow_graph()
    block = flowgraph.new_block(block_id)
    for key, value in {"id": "block", **values}.items():
        block.params[key].set_value(value)
    flowgraph.rewrite()  # GRC runs a new block's imports only after its parameters
    flowgraph.rewrite()
    flowgraph.validate()
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]


def test_every_block_has_a_file():
    kinds = {name: getattr(lowpapr, name) for name in lowpapr.__all__}
    names = [name for name, kind in kinds.items() if inspect.isclass(kind) and name.islower()]
    assert {f"lowpapr_{name}.block.yml" for name in names} <= {file.name for file in FILES}


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name.split(".")[0])
def test_a_block_has_help_asserts_and_defaults_that_pass_them(file, platform):
    description = yaml.safe_load(file.read_text())
    assert len(description["documentation"]) > 100
    assert description["asserts"]
    # Nothing can stand in for the user's own file, device and frequency.
    own = {"path": "some.cf32", "device": "driver=lowpapr,file=a.cf32", "frequency": "1e9"}
    keys = {parameter["id"] for parameter in description["parameters"]}
    values = {
        key: value for key, value in own.items() if key in keys and "sounding" not in file.name
    }
    assert errors_with(platform, description["id"], **values) == []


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
def test_a_bad_value_shows_as_an_error(block, values, platform):
    assert errors_with(platform, f"lowpapr_{block}", **values)


@pytest.mark.parametrize("file", sorted((ROOT / "examples").glob("*.grc")), ids=lambda f: f.stem)
def test_an_example_opens_with_no_errors(file, platform):
    flowgraph = platform.make_flow_graph(str(file))
    flowgraph.rewrite()
    flowgraph.validate()
    assert [text for _, text in flowgraph.iter_error_messages()] == []
    assert len(flowgraph.connections) == len(yaml.safe_load(file.read_text())["connections"])
