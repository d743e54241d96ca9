import numpy as np
from numpy.typing import NDArray

def envelope(
    samples: NDArray[np.complex64], taps: NDArray[np.float32], every_point: bool
) -> tuple[NDArray[np.float32], NDArray[np.float32]]: ...
