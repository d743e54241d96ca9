import numpy as np
from numpy.typing import NDArray

def resample(
    samples: NDArray[np.complex64], taps: NDArray[np.float32], up: int, down: int, first: int
) -> NDArray[np.complex64]: ...
