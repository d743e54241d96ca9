import numpy as np
from numpy.typing import NDArray

class Branches:
    def __init__(
        self,
        delays: NDArray[np.int32],
        gains: list[NDArray[np.complex64]],
        input_limit: float,
        output_limit: float,
    ) -> None: ...
    @property
    def before(self) -> int: ...
    @property
    def after(self) -> int: ...
    def apply(self, rows: NDArray[np.complex64]) -> NDArray[np.complex64]: ...
