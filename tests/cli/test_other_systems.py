"""The commands in a Python that lacks the names which only Linux, or only POSIX, has."""

import subprocess
import sys

from gnuradio.lowpapr.cli import COMMANDS

# The libraries are loaded first, since their Linux builds may use these names.
SCRIPT = """
import contextlib, os, select, signal, subprocess, sys
import matplotlib.figure, scipy.signal, tqdm
from gnuradio import blocks, gr

for name in ("fcntl", "resource", "termios", "pwd", "grp"):
    sys.modules[name] = None
for module, names in {
    signal: "SIGHUP SIGALRM SIGPIPE SIGKILL SIGUSR1 alarm setitimer pthread_sigmask",
    os: "posix_fallocate posix_fadvise pread pwrite sched_getaffinity fork O_NONBLOCK "
    "get_blocking set_blocking mkfifo fdatasync",
    select: "select poll epoll",
}.items():
    for name in names.split():
        vars(module).pop(name, None)

from gnuradio.lowpapr.cli import COMMANDS, main

for command in COMMANDS:
    with contextlib.suppress(SystemExit):  # as --help ends
        main([command, "--help"])
assert main("tx sent -o air.sigmf-data --profile fast --repair 50%".split()) == 0
assert main("rx air.sigmf-data -o received".split()) == 0
"""


def test_every_command_starts_and_a_file_goes_through(tmp_path, rng):
    (tmp_path / "sent").write_bytes(data := rng.bytes(3000))
    command = [sys.executable, "-c", SCRIPT]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("usage: lowpapr") == len(COMMANDS)
    assert (tmp_path / "received").read_bytes() == data
