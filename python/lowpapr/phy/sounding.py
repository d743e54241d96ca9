"""The sounding signal: a member of a sparse complementary set, repeated without a seam."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..codes.base import Words
from ..codes.sparse import Sparse, sparse_set
from ..dsp import Samples
from ..errors import InputError
from ..spectrum.band import plan_for
from ..spectrum.plan import Plan
from .tx.modulator import DEFAULT_BACKOFF_DB, amplitude_of

# A set has 2**n chips that are not zero. Fewer tell too few echoes apart, and the time that a
# measurement takes grows as their cube.
_FEWEST_VARIABLES, _MOST_VARIABLES = 4, 8


@dataclass(frozen=True, eq=False)
class SoundingSignal:
    """One spectral line for each chip, so nothing is sent in the set's zeros.

    Attributes:
        period: In samples. The lines are multiples of the sample rate over it.
        carriers: The signed subcarrier of each chip.
    """

    period: int
    carriers: NDArray[np.intp]
    chips: Words

    def samples(self, backoff_db: float = DEFAULT_BACKOFF_DB) -> Samples:
        """One period, from its weakest sample, so that it starts and ends with little splatter."""
        spectrum = np.zeros(self.period, np.complex64)
        spectrum[self.carriers] = self.chips
        peak = (Sparse.pmepr_bound * len(self.chips)) ** 0.5
        samples = scipy.fft.ifft(spectrum, norm="forward")
        samples *= amplitude_of(backoff_db) / peak
        return np.roll(samples, -np.argmin(np.abs(samples)))


def sounding_signal(plan: Plan) -> SoundingSignal:
    """It lies on the subcarriers of the plan's sparse code, or else on its mask's largest cube."""
    sizes = range(_MOST_VARIABLES, _FEWEST_VARIABLES - 1, -1)
    if not (isinstance(plan.code, Sparse) and len(plan.code.radices) in sizes):
        placed = (plan_for(plan, Sparse(n, restricted=[]), 1, None) for n in sizes)
        if not (found := next(filter(None, placed), None)):
            raise InputError(
                f"sounding needs a cube of {2**_FEWEST_VARIABLES} subcarriers, and this mask holds "
                "none: widen it, or raise fft_len"
            )
        plan = found
    # Restricted variables only put zeros between the chips, which the subcarriers do here. With a
    # path from x_1, the signal's mirror image would be nearly the signal itself, delayed.
    n = len(plan.code.radices)
    member = sparse_set(n, restricted=[], path=[2, 1, *range(3, n - 1)]).members[0]
    return SoundingSignal(plan.fft_len, np.array(plan.carriers[0]), member)
