"""What a limiter makes of ordinary symbols, as a function of how hard it is driven."""

import numpy as np
from numpy.typing import NDArray

from ...codes.base import Words
from .limiter import Limiter

# A response measured on so many chips has its powers right within the margin.
TRIAL_CHIPS, TRIAL_MARGIN_DB = 2**14, 0.02
# Mean input power over the ceiling's. Ordinary symbols hardly reach the ceiling below -14 dB, and
# above 8 dB the output gains under 0.05 dB for each further dB.
_DRIVES_DB = np.array([-140.0, -14, -12, -10, -8, *range(-7, 7), 8])
_SEARCH_DB = np.arange(0, 12, 0.02)


class Response:
    """Powers at the output, in dB over a ceiling of 1, for each drive at which they still rise.

    The output is a fixed multiple of the input, which is the wanted signal, plus an error.

    Attributes:
        power_db: All of it, with what the limiter puts on spare subcarriers.
        signal_db: The wanted signal's.
    """

    def __init__(self, limiter: Limiter, chips: Words) -> None:
        """`chips` are ``(symbols, chips)`` of the kind to be limited, at any level."""
        count, width = chips.shape
        chips = np.ascontiguousarray(chips, np.complex64)
        mean_power = _energy(chips) / chips.size
        unit = chips * np.float32((mean_power * width) ** -0.5)
        outcomes = []
        for drive_db in _DRIVES_DB:
            limited = limiter.limit(chips, drive_db, mean_power)
            gain = float((limited[:, :width] * unit.conj()).real.sum()) / count
            error = _energy(limited[:, :width] - gain * unit)
            outcomes.append((_energy(limited) / count, gain, error / count))
        power, gains, errors = np.transpose(outcomes)
        rising = slice(int(np.argmin(np.append(np.diff(power) > 0, False))) + 1)
        self._drives_db = _DRIVES_DB[rising]
        self.power_db, self.signal_db = 10 * np.log10([power[rising], gains[rising] ** 2])
        # A root mean square error grows evenly from where limiting begins, and its dB do not.
        self._error_sizes = np.sqrt(errors[rising])

    def drive_db(self, power: float) -> float:
        """The drive that gives this power at the output."""
        return self._at(power, self._drives_db)

    def signal(self, power: float) -> float:
        return float(10 ** (self._at(power, self.signal_db) / 10))

    def error(self, power: float) -> float:
        """The error's power on the input's subcarriers."""
        return self._at(power, self._error_sizes) ** 2

    def most_power(self, error_db: float = np.inf) -> float:
        """The highest output power with an error of at most `error_db` over the wanted signal."""
        errors = np.maximum.accumulate(self._error_sizes * 10 ** (-self.signal_db / 20))
        return float(10 ** (np.interp(10 ** (error_db / 20), errors, self.power_db) / 10))

    def most_useful_power(self, limit: float, noise: float, tolerance: float) -> float:
        """The highest power up to `limit` at which noise and error are near their least.

        Their sum over the wanted signal is then at most `tolerance` times the least possible.
        """
        powers_db = min(10 * np.log10(limit), self.power_db[-1]) - _SEARCH_DB
        signals = 10 ** (np.interp(powers_db, self.power_db, self.signal_db) / 10)
        harms = (np.interp(powers_db, self.power_db, self._error_sizes) ** 2 + noise) / signals
        return float(10 ** (powers_db[np.argmax(harms <= tolerance * harms.min())] / 10))

    def _at(self, power: float, values: NDArray[np.float64]) -> float:
        return float(np.interp(10 * np.log10(power), self.power_db, values))


def _energy(symbols: Words) -> float:
    return float(np.square(symbols.view(np.float32)).sum())
