"""The questions that ``lowpapr doctor`` asks, each in a process of its own.

A broken library may crash the process that imports it. This file runs as a script under any
Python, so it imports only the standard library until a probe needs more.
"""

import ctypes.util
import importlib
import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import Any

_LIMIT_S = 120


class ProbeError(Exception):
    """A probe failed. The message is the cause, in one line."""


def ask(probe: Callable[..., Any], *arguments: str, python: Sequence[str] = ()) -> Any:
    """Run a probe on this process's import path, or under the command `python` on its own."""
    path = {} if python else {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [*(python or [sys.executable]), __file__, probe.__name__, *arguments]
    try:
        done = subprocess.run(
            command, env=os.environ | path, input=b"", capture_output=True, timeout=_LIMIT_S
        )
    except subprocess.TimeoutExpired:
        raise ProbeError(f"no answer in {_LIMIT_S} s") from None
    except OSError as error:
        raise ProbeError(f"{command[0]}: {error.strerror}") from None
    if done.returncode < 0:
        raise ProbeError(f"Python crashed with signal {-done.returncode}")
    if not done.stdout:
        lines = done.stderr.decode(errors="replace").strip().splitlines() or ["no answer"]
        raise ProbeError(lines[-1])
    reply = json.loads(done.stdout)
    if "error" in reply:
        raise ProbeError(reply["error"])
    return reply["answer"]


def module(name: str) -> dict[str, str]:
    found = importlib.import_module(name)
    return {"version": vars(found).get("__version__", ""), "file": found.__file__ or ""}


def gnuradio() -> str:
    from gnuradio import blocks, gr

    # A NumPy that does not suit GNU Radio may show only when an array crosses into it.
    blocks.vector_source_f(importlib.import_module("numpy").zeros(1, "float32"))
    return gr.version()


def fftw() -> str:
    names = ("fftw3f_threads", "fftw3f")
    found = [ctypes.CDLL(ctypes.util.find_library(name) or f"lib{name}.so.3") for name in names]
    return (ctypes.c_char * 64).in_dll(found[-1], "fftwf_version").value.decode()


def sndfile() -> str:
    return f"libsndfile {importlib.import_module('soundfile').__libsndfile_version__}"


def kernels(*names: str) -> None:
    for name in names:
        importlib.import_module(f"gnuradio.lowpapr.kernels.{name}")
    code = importlib.import_module("gnuradio.lowpapr").make_code("golay", m=4)
    bits = [n % 3 % 2 for n in range(code.bits)]
    if code.decode(code.encode(bits)).tolist() != bits:
        raise ValueError("a Golay codeword was decoded wrongly")


def grc_folders() -> dict[str, Any]:
    """Where GRC looks for blocks, and which folder is the user's own."""
    from gnuradio import gr
    from gnuradio.grc.core.Config import Config

    config = Config(version=gr.version(), prefs=gr.prefs())
    return {"searched": config.block_paths, "own": str(config.hier_block_lib_dir)}


def user_site() -> str:
    site = importlib.import_module("site")
    if not site.ENABLE_USER_SITE:
        raise ValueError("it ignores the user's packages")
    return site.getusersitepackages()


def soapy_drivers() -> dict[str, str]:
    """Each module's file, and why it does not load, if so. Loading one opens no device."""
    import SoapySDR

    return {path: SoapySDR.loadModule(path) for path in sorted(set(SoapySDR.listModules()))}


def uhd_version() -> str:
    from gnuradio import uhd

    return uhd.get_version_string()


def soapy_devices() -> list[str]:
    import SoapySDR

    found = [dict(device) for device in SoapySDR.Device.enumerate()]
    return [",".join(f"{key}={value}" for key, value in device.items()) for device in found]


def uhd_devices() -> list[str]:
    from gnuradio import uhd

    return [device.to_string() for device in uhd.find_devices(uhd.device_addr(""))]


def _answer(name: str, *arguments: str) -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # libraries log to standard output
    try:
        reply = {"answer": globals()[name](*arguments)}
    except Exception as error:
        reply = {"error": f"{type(error).__name__}: {' '.join(str(error).split())[:400]}"}
    with answers:
        json.dump(reply, answers)


if __name__ == "__main__":
    # As `python -P` does from 3.11 on: the files beside this one must hide no package.
    sys.path[:] = [name for name in sys.path if name != os.path.dirname(os.path.realpath(__file__))]
    _answer(*sys.argv[1:])
