import numpy as np
from numpy.typing import NDArray

def windowed(
    samples: NDArray[np.complex64], starts: NDArray[np.int64], window: NDArray[np.float32]
) -> NDArray[np.complex64]: ...
def coherence(
    spectra: NDArray[np.complex64], carriers: NDArray[np.int32], max_shift: int, pairs: int
) -> NDArray[np.complex64]: ...
