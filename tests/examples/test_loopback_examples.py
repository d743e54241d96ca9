"""The file loopbacks, run as a user's CI would."""

import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import lowpapr

from support import run_example, run_flowgraph
from support.grc import generate


def run(name, folder, **parameters):
    run_flowgraph(runpy.run_path(str(generate(name, folder)))[name](**parameters))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_grcc_compiles_one_that_runs_with_no_file_made_first(tmp_path):
    run_example("receive_steps", tmp_path)
    assert Path("received.bin").read_bytes() == Path(lowpapr.__file__).read_bytes()


@pytest.mark.parametrize(("size", "profile"), [(0, "default"), (5001, "notched"), (2001, "fast")])
def test_all_forms_return_the_file_and_send_the_same_samples(size, profile, rng, tmp_path):
    Path("sent.bin").write_bytes(data := rng.bytes(size))
    run("file_loopback", tmp_path, profile=profile, destination="a", samples="a.sigmf-data")
    run("file_loopback_steps", tmp_path, profile=profile, destination="b", samples="b.sigmf-data")
    run("receive_steps", tmp_path, profile=profile, destination="c")
    assert [Path(name).read_bytes() for name in "abc"] == [data] * 3
    assert Path("a.sigmf-data").read_bytes() == Path("b.sigmf-data").read_bytes()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("noise_voltage=0.1", "noise_voltage=30"), "no packet was received"),
        (('len_tag_key="packet_len"', 'len_tag_key="other"'), "needs the integer tag 'other'"),
    ],
)
def test_a_generated_script_fails_when_the_link_or_a_block_does(change, cause, tmp_path):
    (tmp_path / "sent.bin").write_bytes(bytes(5000))
    script = generate("file_loopback", tmp_path)
    script.write_text(script.read_text().replace("'packet_len'", '"packet_len"').replace(*change))
    command = [sys.executable, script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert done.returncode == 1
    assert cause in done.stderr
    assert not list(tmp_path.glob("received*"))
