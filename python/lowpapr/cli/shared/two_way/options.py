"""The flags of the two-way link, and those that it cannot use."""

import argparse

from ....blocks.packet_file_source import DEFAULT_PACKET_SIZE
from ....errors import InputError
from .. import common, device

DEFAULT_TIMEOUT_S = 60.0  # twice what the link may need to find a station that has restarted

# Each with its value when it is not given.
_ONE_WAY = {
    "repeat": 1,
    "repair": 0,
    "stream": False,
    "packet_size": DEFAULT_PACKET_SIZE,
    "gap": 0,
    "lead_in": 0,
    "burst": None,
    "period": None,
    "predistort": None,
    "format": None,
    "verbose": False,
}


def add_arguments(parser: argparse.ArgumentParser, sends_file: bool) -> None:
    add = parser.add_argument_group("two-way link").add_argument
    add(
        "--ack",
        action="store_true",
        help="at both ends: acknowledge, send again what is lost, and pick the rate",
    )
    role = "receiving" if sends_file else "sending"
    add("--ack-freq", metavar="HZ", help="the frequency of the acknowledgements (default: --freq)")
    add("--ack-gain", metavar="DB", help=f"the gain for {role} them (default: the device's lowest)")
    add("--ack-antenna", metavar="NAME", help=f"the port for {role} them (default: the driver's)")
    if sends_file:
        add(
            "--timeout",
            type=float,
            metavar="SECONDS",
            help=f"stop if nothing is acknowledged for so long (default: {DEFAULT_TIMEOUT_S:g})",
        )
    else:
        device.add_ptt(add)


def is_wanted(args: argparse.Namespace, sends_file: bool) -> bool:
    """Whether the link is to be two-way. It refuses the flags of the other kind."""
    if not args.ack:
        for name in ("ack_freq", "ack_gain", "ack_antenna", "timeout" if sends_file else "ptt"):
            if getattr(args, name) is not None:
                raise InputError(f"{common.flag(name)} is for the two-way link: it needs --ack")
        return False
    if args.device is None:
        raise InputError("--ack needs --device, since a recording cannot answer")
    for name, unset in _ONE_WAY.items():
        if getattr(args, name, unset) != unset:
            raise InputError(f"{common.flag(name)} is for a one-way link, not for --ack")
    if device.take_auto_shift(args):
        raise InputError("--shift auto is for a one-way link, not for --ack")
    common.positive(args, "timeout")
    return True
