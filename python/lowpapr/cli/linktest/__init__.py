"""``lowpapr linktest``: how hard each waveform can drive an amplifier, and what that buys."""

import argparse

from . import rx, tx

_ENDS = {
    "tx": (tx, "send known packets with each profile at each level"),
    "rx": (rx, "measure the loss, SNR, EVM, PAPR and ACLR of each step; it needs no profile"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    ends = parser.add_subparsers(dest="end", required=True, metavar="END")
    for name, (module, summary) in _ENDS.items():
        module.configure(ends.add_parser(name, help=summary, description=summary))


def run(args: argparse.Namespace) -> int:
    return _ENDS[args.end][0].run(args)
