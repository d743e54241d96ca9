"""Channels as tables of paths: the standard ones, and the form that a user's own takes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, check_choice

SPECTRA = ("jakes", "gaussian", "steady")
MAX_TAPS, MAX_DELAY_S, MAX_POWER_DB, MAX_DOPPLER_HZ = 256, 0.1, 300.0, 1e5


class Tap(NamedTuple):
    """One path.

    Attributes:
        power_db: Its mean power, relative to the other paths.
        doppler_hz: For ``jakes`` the largest Doppler shift; for ``gaussian`` the frequency spread,
            which is twice the standard deviation; for ``steady`` the one shift, with its sign.
        spectrum: ``jakes`` and ``gaussian`` paths have Rayleigh fading. A ``steady`` one, such as
            a line of sight, keeps its level. Two at one delay, one of them steady, make a Rice tap.
    """

    delay_s: float
    power_db: float
    doppler_hz: float = 0.0
    spectrum: str = "jakes"

    def checked(self) -> "Tap":
        """The same in plain floats, if it is within the limits."""
        spectrum = check_choice("the spectrum", self.spectrum, SPECTRA)
        lowest_hz = -MAX_DOPPLER_HZ if spectrum == "steady" else 0
        return Tap(
            _within("the delay", self.delay_s, -MAX_DELAY_S, MAX_DELAY_S, "s"),
            _within("the power", self.power_db, -MAX_POWER_DB, MAX_POWER_DB, "dB"),
            _within("the Doppler frequency", self.doppler_hz, lowest_hz, MAX_DOPPLER_HZ, "Hz"),
            spectrum,
        )


@dataclass(frozen=True, init=False)
class Taps:
    """A tapped delay line. Its mean gain is 1, and its delays count from the earliest path.

    Args:
        paths: Each a `Tap`, or a row of its first two to four fields.

    >>> round(Taps([(0, 0), (2e-6, 0)]).delay_spread_s, 12)
    1e-06
    """

    paths: tuple[Tap, ...]

    def __init__(self, paths: Iterable[Iterable[object]]) -> None:
        try:
            taps = tuple(Tap(*path).checked() for path in paths)  # type: ignore[arg-type]
        except TypeError:
            raise InputError(f"each tap must be a row of {', '.join(Tap._fields)}") from None
        if not 1 <= len(taps) <= MAX_TAPS:
            raise InputError(f"a channel has 1 to {MAX_TAPS} taps, not {len(taps)}")
        object.__setattr__(self, "paths", taps)

    @property
    def delays_s(self) -> NDArray[np.float64]:
        delays = np.array([path.delay_s for path in self.paths])
        return delays - delays.min()

    @property
    def powers(self) -> NDArray[np.float64]:
        """Each path's share of the mean power."""
        powers = 10 ** (np.array([path.power_db for path in self.paths]) / 10)
        return powers / powers.sum()

    @property
    def delay_spread_s(self) -> float:
        """The RMS delay spread."""
        return math.sqrt(self.powers @ (self.delays_s - self.powers @ self.delays_s) ** 2)

    @property
    def doppler_hz(self) -> float:
        """The largest of any path."""
        return max(abs(path.doppler_hz) for path in self.paths)

    def with_doppler(self, doppler_hz: float | None) -> "Taps":
        """The same with this Doppler frequency on every path that fades. None changes nothing."""
        if doppler_hz is None:
            return self
        if all(path.spectrum == "steady" for path in self.paths):
            raise InputError("every path of this channel is steady, so it has no Doppler to set")
        return Taps(
            path if path.spectrum == "steady" else path._replace(doppler_hz=doppler_hz)
            for path in self.paths
        )


def _within(name: str, value: object, low: float, high: float, unit: str) -> float:
    if not (isinstance(value, Real) and low <= float(value) <= high):
        raise InputError(f"{name} must be from {low:g} to {high:g} {unit}, not {value!r:.40}")
    return float(value)


def _mobile(unit_s: float, delays: str, powers_db: str) -> Taps:
    rows = zip(delays.split(), powers_db.split(), strict=True)
    return Taps((float(delay) * unit_s, float(power_db)) for delay, power_db in rows)


def _ionospheric(delay_s: float, spread_hz: float) -> Taps:
    return Taps(Tap(delay, 0, spread_hz, "gaussian") for delay in (0, delay_s))


STANDARD_CHANNELS = {
    # 3GPP TS 36.104, annex B.2: pedestrian, vehicular and typical urban.
    "epa": _mobile(1e-9, "0 30 70 90 110 190 410", "0 -1 -2 -3 -8 -17.2 -20.8"),
    "eva": _mobile(
        1e-9, "0 30 150 310 370 710 1090 1730 2510", "0 -1.5 -1.4 -3.6 -0.6 -9.1 -7 -12 -16.9"
    ),
    "etu": _mobile(1e-9, "0 50 120 200 230 500 1600 2300 5000", "-1 -1 -1 0 0 0 -3 -5 -7"),
    # 3GPP TR 38.901, section 7.7.2, whose delays are in units of the delay spread. The spreads are
    # those of 5G's conformance tests: 30, 100 and 300 ns.
    "tdl-a": _mobile(
        30e-9,
        "0 0.3819 0.4025 0.5868 0.4610 0.5375 0.6708 0.5750 0.7618 1.5375 1.8978 2.2242 2.1718 "
        "2.4942 2.5119 3.0582 4.0810 4.4579 4.5695 4.7966 5.0066 5.3043 9.6586",
        "-13.4 0 -2.2 -4 -6 -8.2 -9.9 -10.5 -7.5 -15.9 -6.6 -16.7 -12.4 "
        "-15.2 -10.8 -11.3 -12.7 -16.2 -18.3 -18.9 -16.6 -19.9 -29.7",
    ),
    "tdl-b": _mobile(
        100e-9,
        "0 0.1072 0.2155 0.2095 0.2870 0.2986 0.3752 0.5055 0.3681 0.3697 0.5700 0.5283 1.1021 "
        "1.2756 1.5474 1.7842 2.0169 2.8294 3.0219 3.6187 4.1067 4.2790 4.7834",
        "0 -2.2 -4 -3.2 -9.8 -1.2 -3.4 -5.2 -7.6 -3 -8.9 -9 -4.8 "
        "-5.7 -7.5 -1.9 -7.6 -12.2 -9.8 -11.4 -14.9 -9.2 -11.3",
    ),
    "tdl-c": _mobile(
        300e-9,
        "0 0.2099 0.2219 0.2329 0.2176 0.6366 0.6448 0.6560 0.6584 0.7935 0.8213 0.9336 1.2285 "
        "1.3083 2.1704 2.7105 4.2589 4.6003 5.4902 5.6077 6.3065 6.6374 7.0427 8.6523",
        "-4.4 -1.2 -3.5 -5.2 -2.5 0 -2.2 -3.9 -7.4 -7.1 -10.7 -11.1 -5.1 "
        "-6.8 -8.7 -13.2 -13.9 -13.9 -15.8 -17.1 -16 -15.7 -21.6 -22.8",
    ),
    # ITU-R F.1487 at middle latitudes, in moderate and in disturbed conditions.
    "hf-moderate": _ionospheric(1e-3, 0.5),
    "hf-poor": _ionospheric(2e-3, 1.0),
}
