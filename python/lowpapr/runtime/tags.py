"""The stream tags of GNU Radio's radio blocks, and the one that names a stream's profile."""

import json
from typing import Any

import pmt

from ..errors import InputError
from ..profile.loader import load_plan
from ..quantities import format_hz
from ..spectrum.plan import Plan

TIME = pmt.intern("tx_time")
END_OF_BURST = pmt.intern("tx_eob")
RATE = pmt.intern("rx_rate")
FREQUENCY = pmt.intern("rx_freq")
RECEIVE_TIME = pmt.intern("rx_time")
PROFILE = pmt.intern("lowpapr_profile")


def time_to_pmt(time_ns: int) -> Any:
    seconds, rest_ns = divmod(time_ns, 10**9)
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(rest_ns / 1e9))


def time_from_pmt(value: Any) -> int:
    """Nanoseconds, since a float cannot hold the time of day to a sample."""
    match pmt.to_python(value):
        case tuple((int(seconds), int(fraction) | float(fraction))) if seconds >= 0 <= fraction < 1:
            return seconds * 10**9 + round(fraction * 1e9)
    raise InputError(f"a tx_time tag must be a tuple of whole and part seconds, not {value}")


def plan_to_pmt(plan: Plan) -> Any:
    """The resolved profile as JSON. It is a symbol, so it is quick to compare and to pass on."""
    return pmt.intern(json.dumps(plan.to_profile()))


def plan_from_pmt(value: Any) -> Plan:
    try:
        profile = json.loads(str(value))
    except (ValueError, RecursionError):
        profile = None
    if not isinstance(profile, dict):
        raise InputError(f"a {PROFILE} tag must be a profile as JSON, not {value!s:.60}")
    return load_plan(profile)


def check_burst_rate(bursts: Plan, own: Plan) -> None:
    """Refuse bursts that would change their width at the rate of a sink's `own` profile."""
    if bursts.sample_rate_hz != own.sample_rate_hz:
        raise InputError(
            f"the bursts were made for a sample rate of {format_hz(bursts.sample_rate_hz)}, and "
            f"the sink's profile has {format_hz(own.sample_rate_hz)}: give the sink the "
            "transmitter's profile, or set its sample rate if the change is meant"
        )
