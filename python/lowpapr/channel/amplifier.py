"""Memoryless models of power amplifiers."""

import math
import numbers
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..dsp import phasor
from ..errors import InputError, check_choice

MODELS = ("soft-limiter", "rapp", "saleh")

# The travelling-wave tube of Saleh, "Frequency-Independent and Frequency-Dependent Nonlinear
# Models of TWT Amplifiers": amplitude α_a·r/(1 + β_a·r²) and phase α_φ·r²/(1 + β_φ·r²).
_BETA_A, _ALPHA_PHI, _BETA_PHI = 1.1517, 4.0033, 9.1040
_SALEH_KNEE = _BETA_PHI / (4 * _BETA_A)  # β_φ once the input is scaled to saturate at 2


@dataclass(frozen=True)
class Amplifier:
    """An amplifier with gain 1 for small signals, whose output saturates at amplitude 1.

    An input of amplitude r leaves with the amplitude

    - ``soft-limiter``: min(r, 1), which is what perfect predistortion makes of any amplifier;
    - ``rapp``: r / (1 + r^2p)^(1/2p) with p = `smoothness`, a solid-state amplifier;
    - ``saleh``: r / (1 + r²/4), a travelling-wave tube, which also turns the phase.

    >>> Amplifier("soft-limiter")([0.5, -2]).real.tolist()
    [0.5, -1.0]
    """

    model: str = "rapp"
    smoothness: float = 3.0

    def __post_init__(self) -> None:
        check_choice("the amplifier's model", self.model, MODELS)
        if not (isinstance(self.smoothness, numbers.Real) and 0.5 <= self.smoothness <= 100):
            raise InputError(f"smoothness must be from 0.5 to 100, not {self.smoothness!r}")

    @property
    def gain(self) -> float:
        """For small signals. A measured amplifier has its own."""
        return 1.0

    def at_rate(self, rate_hz: float) -> "Amplifier":
        """With no memory it is the same at any sample rate."""
        return self

    def __call__(self, samples: ArrayLike) -> NDArray[np.complex64]:
        """Amplify samples of any shape. One that is not finite gives NaN."""
        signal = np.asarray(samples, np.complex64)
        amplitude = np.abs(signal)
        with np.errstate(invalid="ignore", over="ignore"):
            if self.model == "saleh":
                compression = 1 + amplitude**2 / 4
                turn = _ALPHA_PHI / _BETA_PHI * (1 - 1 / (1 + _SALEH_KNEE * amplitude**2))
                return signal / compression * phasor(turn)
            compression = np.maximum(amplitude, 1)
            if self.model == "rapp":
                # With the larger of r and 1 taken out of the root, no power overflows.
                exponent = np.float32(2 * self.smoothness)
                ratio = np.minimum(amplitude, 1) / compression
                compression *= (1 + ratio**exponent) ** (1 / exponent)
            return signal / compression


def efficiency(output: NDArray[np.complex64]) -> tuple[float, float]:
    """The share of the supply's power that ideal class A and class B stages turn into `output`.

    Class A draws the same power at any level, and class B draws in step with the amplitude.

    >>> [round(share, 3) for share in efficiency(np.ones(4, np.complex64))]
    [0.5, 0.785]
    """
    amplitude = np.abs(output)
    power = float(np.mean(amplitude**2, dtype=np.float64))
    return power / 2, math.pi / 4 * power / float(np.mean(amplitude, dtype=np.float64))
