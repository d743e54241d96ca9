"""What a limiter makes of ordinary symbols, as a function of how hard it is driven."""

import numpy as np
from numpy.typing import NDArray

from ...codes.base import Words
from ...kernels.transmit import Limiter

# Mean input power over the ceiling's. Ordinary symbols hardly reach the ceiling below -14 dB, and
# above 8 dB the output gains under 0.05 dB for each further dB.
_DRIVES_DB = np.array([-140.0, *range(-14, 9)])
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
        chips = chips * np.float32(np.sqrt(count / _energy(chips)))
        drives = (10 ** (_DRIVES_DB / 20)).astype(np.float32)
        limited = limiter.limit((drives[:, None, None] * chips).reshape(-1, width), 1)
        limited = limited.reshape(len(drives), count, -1)
        gains = (limited[..., :width] * chips.conj()).real.sum(axis=(1, 2), dtype=float) / count
        errors = limited[..., :width] - gains.astype(np.float32)[:, None, None] * chips
        power = _energy(limited) / count
        rising = slice(int(np.argmin(np.append(np.diff(power) > 0, False))) + 1)
        self._drives_db = _DRIVES_DB[rising]
        self.power_db, self.signal_db = 10 * np.log10([power[rising], gains[rising] ** 2])
        # A root mean square error grows evenly from where limiting begins, and its dB do not.
        self._error_sizes = np.sqrt(_energy(errors[rising]) / count)

    def drive(self, power: float, chips: int) -> float:
        """The gain at the input that gives this power, for so many chips of unit mean power."""
        return float(np.sqrt(self._at(power, self._drives_db) / chips))

    def signal(self, power: float) -> float:
        return self._at(power, self.signal_db)

    def error(self, power: float) -> float:
        """The error's power on the input's subcarriers."""
        return float(np.interp(10 * np.log10(power), self.power_db, self._error_sizes) ** 2)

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

    def _at(self, power: float, values_db: NDArray[np.float64]) -> float:
        return float(10 ** (np.interp(10 * np.log10(power), self.power_db, values_db) / 10))


def _energy(symbols: Words) -> NDArray[np.float64]:
    """The sum of powers over the last two axes."""
    return np.asarray(np.square(symbols.view(np.float32)).sum(axis=(-2, -1), dtype=float))
