"""The system's SoapySDR modules for real radios, over stand-ins for their USB libraries."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import SoapySDR

from . import ROOT
from .builds import call

STAND_INS = ROOT / "tests" / "radio" / "stand_ins"
MODULES = {
    "hackrf": "libHackRFSupport.so",
    "bladerf": "libbladeRFSupport.so",
    "rtlsdr": "librtlsdrSupport.so",
}


def build_stand_ins(folder):
    """Fill `folder` with the libraries, and with links to just these three modules."""
    installed = {Path(path).name: path for path in SoapySDR.listModules()}
    (folder / "modules").mkdir()
    for driver, name in MODULES.items():
        if name not in installed:
            pytest.skip(f"SoapySDR's module for {driver} is not installed: ./dev test does that")
        (folder / "modules" / name).symlink_to(installed[name])
        needs = call("readelf", "--wide", "--dynamic", "--dyn-syms", installed[name]).stdout
        library = re.search(rf"\[(lib{driver}\.so[.\d]*)\]", needs, re.I)[1]
        # The loader wants every function that the module names. Those that we lack fail.
        rest = folder / f"{driver}_rest.cc"
        rest.write_text(
            "".join(
                f'extern "C" [[gnu::weak]] int {function}() {{ return -1; }}\n'
                for function in re.findall(rf"UND ({driver}_\w+)", needs)
            )
        )
        flags = ["-std=c++17", "-shared", "-fPIC", "-pthread", "-Wall", "-Werror"]
        call("c++", *flags, STAND_INS / f"{driver}.cc", rest, "-o", folder / library)


class Bench:
    """Runs Python with those modules and no others, and with no network if that is allowed.

    Attributes:
        sent, heard: The files of the samples that leave the antenna, and that reach it.
    """

    def __init__(self, libraries, folder):
        self._folder, self.sent, self.heard = folder, folder / "sent", folder / "heard"
        self._environment = os.environ | {
            "ANTENNA": str(folder),
            "LD_LIBRARY_PATH": str(libraries),
            "SOAPY_SDR_ROOT": str(libraries),
            "SOAPY_SDR_PLUGIN_PATH": str(libraries / "modules"),
        }
        isolated = subprocess.run("unshare -n true", shell=True, capture_output=True)
        self._prefix = [] if isolated.returncode else ["unshare", "-n"]

    def python(self, *arguments, status=0):
        command = [*self._prefix, sys.executable, *arguments]
        return call(*command, env=self._environment, cwd=self._folder, status=status)

    def lowpapr(self, *arguments, status=0):
        return self.python("-m", "gnuradio.lowpapr.cli", *arguments, status=status)

    def calls(self):
        """Each setting that reached the library, with its value, in order."""
        lines = (self._folder / "settings").read_text().splitlines()
        return [(name, int(value)) for name, value in map(str.split, lines)]
