"""The ``lowpapr`` command.

Each subcommand is the module of its name, with ``configure(parser)`` and ``run(args)``, which
returns the exit status. Only the chosen one is imported.
"""

import argparse
import contextlib
import errno
import importlib
import os
import signal
import sys
from collections.abc import Sequence

from .. import __version__
from ..errors import InputError
from .shared.common import BAD_INPUT, FELL_SHORT, prepare_streams, stop_signals

COMMANDS = {
    "tx": "send a file to a recording or a radio",
    "rx": "receive a file from a recording or a radio",
    "loopback": "send a file through a simulated channel and compare what comes back",
    "linktest": "find how hard each profile can drive an amplifier, with two radios or a recording",
    "fit": "learn an amplifier from recordings of what went in and what came out",
    "sound": "measure a channel's echoes and fading, and save them for simulate and loopback",
    "measure": "report the peaks and the spectrum of a recording",
    "plan": "find the best waveform for a profile's mask",
    "codes": "list codes with their bits, rate, bound and distance",
    "simulate": "compare profiles and ordinary OFDM through amplifiers and channels",
    "reproduce": "recompute the papers' examples, tables and curves",
    "doctor": "check the installation and say how to fix it",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand, and turn expected errors into a message and an exit status."""
    prepare_streams()
    words = list(sys.argv[1:] if argv is None else argv)
    # GNU Radio logs to standard output, which here carries data and JSON.
    os.environ["GR_CONF_LOG_LOG_FILE"] = "stderr"
    parser = argparse.ArgumentParser(
        prog="lowpapr",
        description="OFDM whose peak power is bounded by construction.",
        epilog="To begin, try 'lowpapr loopback FILE'. Each command has a --help of its own. "
        "Exit status: 0 success, 1 the job ran and fell short, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"lowpapr {__version__}")
    chosen = next((word for word in words if not word.startswith("-")), None)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    try:
        for name, summary in COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary)
            if name == chosen:
                module = importlib.import_module(f".{name}", __name__)
                module.configure(command)
        args = parser.parse_args(words)
        for number in stop_signals():
            signal.signal(number, signal.default_int_handler)
        status = module.run(args)
        sys.stdout.flush()
        return status
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except ImportError as error:
        return _fail(f"{error}; 'lowpapr doctor' says how to fix the installation", FELL_SHORT)
    except BrokenPipeError:
        _drop_output()
        return _fail("the output was closed before the end", FELL_SHORT)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        if error.errno == errno.ENOSPC and not place:  # files name themselves
            place = "standard output: "
            _drop_output()
        return _fail(f"{place}{error.strerror or error}", FELL_SHORT)
    except KeyboardInterrupt:
        return _fail("interrupted", 128 + signal.SIGINT)


def _drop_output() -> None:
    """Keep Python from trying standard output again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str, status: int) -> int:
    with contextlib.suppress(OSError):  # the terminal may have hung up
        print(f"lowpapr: error: {message}", file=sys.stderr)
    return status
