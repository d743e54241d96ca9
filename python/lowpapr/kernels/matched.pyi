import numpy as np
from numpy.typing import NDArray

def match(
    chips: NDArray[np.complex64], gains: NDArray[np.complex64]
) -> tuple[NDArray[np.complex64], NDArray[np.float32]]: ...
