"""The file loopbacks, compiled by grcc and run as a user's CI would."""

import subprocess
import sys

import pytest

from support import ROOT, cli, compile_grc, run_example

EXAMPLES = ["file_loopback", "file_loopback_steps"]


@pytest.mark.parametrize(("size", "profile"), [(0, "default"), (20_001, "notched")])
def test_both_forms_return_the_file_and_send_the_same_samples(size, profile, rng, tmp_path):
    data = rng.bytes(size)
    (tmp_path / "sent.bin").write_bytes(data)
    for name in EXAMPLES:
        options = ["--destination", f"{name}.bin", "--samples", f"{name}.sigmf-data"]
        run_example(name, tmp_path, *options, "--profile", profile)
        assert (tmp_path / f"{name}.bin").read_bytes() == data
    whole, steps = ((tmp_path / f"{name}.sigmf-data").read_bytes() for name in EXAMPLES)
    assert whole == steps
    assert cli("rx", tmp_path / "file_loopback.sigmf-meta", "-o", "-").stdout == data


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("noise_voltage=0.1", "noise_voltage=30"), "no packet was received"),
        (('len_tag_key="packet_len"', 'len_tag_key="other"'), "needs the integer tag 'other'"),
    ],
)
def test_a_generated_script_fails_when_the_link_or_a_block_does(change, cause, tmp_path):
    (tmp_path / "sent.bin").write_bytes(bytes(5000))
    script = compile_grc(ROOT / "examples" / "file_loopback.grc", tmp_path)
    script.write_text(script.read_text().replace("'packet_len'", '"packet_len"').replace(*change))
    command = [sys.executable, script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert done.returncode == 1
    assert cause in done.stderr
    assert not list(tmp_path.glob("received*"))
