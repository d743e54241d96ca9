import numpy as np
from numpy.typing import NDArray

def coherence(
    spectra: NDArray[np.complex64], carriers: NDArray[np.int32], max_shift: int, pairs: int
) -> NDArray[np.complex64]: ...
