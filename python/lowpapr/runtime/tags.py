"""The stream tags of GNU Radio's radio blocks."""

from typing import Any

import pmt

from ..errors import InputError

LENGTH = pmt.intern("packet_len")
TIME = pmt.intern("tx_time")
END_OF_BURST = pmt.intern("tx_eob")
RATE = pmt.intern("rx_rate")
FREQUENCY = pmt.intern("rx_freq")
RECEIVE_TIME = pmt.intern("rx_time")


def time_to_pmt(time_ns: int) -> Any:
    seconds, rest_ns = divmod(time_ns, 10**9)
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(rest_ns / 1e9))


def time_from_pmt(value: Any) -> int:
    """Nanoseconds, since a float cannot hold the time of day to a sample."""
    match pmt.to_python(value):
        case tuple((int(seconds), int(fraction) | float(fraction))) if seconds >= 0 <= fraction < 1:
            return seconds * 10**9 + round(fraction * 1e9)
    raise InputError(f"a tx_time tag must be a tuple of whole and part seconds, not {value}")
