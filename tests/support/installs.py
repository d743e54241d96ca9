"""A new user's machine, and what must work on it after any way of installing."""

import json
import shutil
import sys
from pathlib import Path

from . import ROOT
from .builds import call, fresh_environment

SYSTEM_PYTHON = sys._base_executable


def copy_of_sources(folder):
    """The working tree, without anything built, so that a test may delete it."""
    junk = shutil.ignore_patterns(".*", "build", "dist", "__pycache__")
    return shutil.copytree(ROOT, folder / "sources", ignore=junk)


class User:
    """Runs commands in an empty home folder, with `commands` first on PATH."""

    def __init__(self, home, commands, **variables):
        self.home = Path(home)
        self.home.mkdir(exist_ok=True)
        self.environment = fresh_environment(home) | {k: str(v) for k, v in variables.items()}
        self.environment["PATH"] = f"{commands}:{self.environment['PATH']}"
        self.sent = self.home / "sent.bin"
        self.sent.write_bytes(bytes(range(256)) * 6)

    def run(self, *command, status=0):
        return call(*command, status=status, env=self.environment, cwd=self.home)

    def doctor(self, *options, status=0):
        done = self.run("lowpapr", "doctor", "--json", *options, status=status)
        return json.loads(done.stdout)["checks"]

    def follow(self, finding):
        """Do what the `export` in a finding's cure says."""
        export = finding["cure"][finding["cure"].index("export ") :]
        name = export.removeprefix("export ").split("=")[0]
        self.environment[name] = self.run("bash", "-c", f"{export}; printenv {name}").stdout.strip()

    def check_loopback(self, *options):
        self.run("lowpapr", "loopback", self.sent, "-o", "looped.bin", *options)
        assert (self.home / "looped.bin").read_bytes() == self.sent.read_bytes()

    def check_example(self, prefix, python):
        """Compile an installed example whose parameters GRC evaluates with our code, and run it."""
        examples = prefix / "share/gnuradio/examples/lowpapr"
        self.run("grcc", "-o", ".", examples / "file_loopback_steps.grc")
        self.run(python, "file_loopback_steps.py")
        assert (self.home / "received.bin").read_bytes() == self.sent.read_bytes()

    def check_virtual_radio(self):
        radio = ["--device", "driver=lowpapr,file=air.cf32", "--freq", "433M"]
        self.run("lowpapr", "tx", self.sent, *radio)
        self.run("lowpapr", "rx", "air.cf32", "-o", "heard.bin")
        assert (self.home / "heard.bin").read_bytes() == self.sent.read_bytes()
