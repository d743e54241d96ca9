"""``lowpapr sound``: a channel's echoes and fading, measured with a sparse set."""

import argparse

from ..shared import common
from . import rx, tx

_ENDS = {
    "tx": (tx, "send the sounding signal to a recording or a radio"),
    "rx": (rx, "measure the delay profile, delay spread and Doppler spread of its channel"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_ends(parser, _ENDS)


def run(args: argparse.Namespace) -> int:
    return _ENDS[args.end][0].run(args)
