"""``lowpapr linktest``: how hard each waveform can drive an amplifier, and what that buys."""

import argparse

from ..shared import common
from . import rx, tx

_ENDS = {
    "tx": (tx, "send known packets with each profile at each level"),
    "rx": (rx, "measure the loss, SNR, EVM, PAPR and ACLR of each step; it needs no profile"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_ends(parser, _ENDS)


def run(args: argparse.Namespace) -> int:
    return _ENDS[args.end][0].run(args)
