"""What both ends of ``lowpapr sound`` share."""

import argparse

from ...errors import InputError
from ...measure.sounding.snapshots import FEWEST_PERIODS
from ...quantities import parse_seconds
from ..shared import common

DEFAULT_PROFILE = "sparse-fec"
USUAL_PERIODS = 8192  # about a second of the default profile


def periods(args: argparse.Namespace, period: int, rate_hz: float, most_samples: int) -> int | None:
    """The whole periods of --duration, if it is given."""
    if args.duration is None:
        return None
    seconds, period_s = common.option(args, "duration", parse_seconds), period / rate_hz
    least_s, most_s = 2 * FEWEST_PERIODS * period_s, most_samples / rate_hz
    if not least_s <= seconds <= most_s:
        raise InputError(
            f"--duration must be from {least_s:.3g} to {most_s:.3g} s with this profile and rate, "
            f"not {seconds:g}"
        )
    return int(seconds / period_s)
