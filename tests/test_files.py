import argparse
import errno
import io
import os
import sys

import pytest
from gnuradio.lowpapr import InputError
from gnuradio.lowpapr.cli.shared import common
from gnuradio.lowpapr.files import AtomicFile, check_outputs


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_text("data")
    return tmp_path


@pytest.mark.parametrize("name", ["in", "./in", "here/in", "soft", "hard"])
def test_no_name_of_an_input_can_be_an_output(name):
    os.symlink(".", "here")
    os.symlink("in", "soft")
    os.link("in", "hard")
    with pytest.raises(InputError, match=f"writing {name} would overwrite the input in:"):
        check_outputs(["other", name], [None, "in"])


def test_redirected_standard_input_is_an_input():
    before = os.dup(0)
    with open("in") as file:
        os.dup2(file.fileno(), 0)
    try:
        with pytest.raises(InputError, match="the input on standard input"):
            check_outputs(["in"], ["-"])
    finally:
        os.dup2(before, 0)
        os.close(before)


def test_outputs_must_differ_unless_they_are_devices():
    os.symlink("new", "dangling")
    with pytest.raises(InputError, match="the other output new"):
        check_outputs(["new", "dangling"], [])
    check_outputs([os.devnull, os.devnull, None, "new"], [os.devnull, "in"])


@pytest.mark.parametrize("name", ["p/my.yml", "p/line.csv"])
def test_a_profile_and_its_limit_file_are_inputs(name, folder):
    (folder / "p").mkdir()
    (folder / "p/my.yml").write_text("version: 1\nMask: {Limits: line.csv}")
    (folder / "p/line.csv").write_text("0;0")
    with pytest.raises(InputError, match=f"the input {name}"):
        common.check_outputs(argparse.Namespace(profile="p/my.yml"), [name])


@pytest.mark.parametrize("size", [10, 100_000])
def test_a_full_disk_names_the_file(size):
    os.symlink("/dev/full", "out")
    with pytest.raises(OSError) as caught, AtomicFile("out") as file:
        file.write(bytes(size))
    assert (caught.value.errno, caught.value.filename) == (errno.ENOSPC, "out")


def test_any_text_prints_in_an_ascii_locale(monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "ascii"))
    common.prepare_streams()
    print("2 × π ≤ Zoë… 波 \udcc3\udca9", flush=True)
    assert sys.stdout.buffer.getvalue() == "2 x pi <= Zoe... \\u6ce2 é\n".encode()
