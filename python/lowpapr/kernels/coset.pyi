from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..codes.base import Words
from ..codes.lists import Metrics

class Form:
    RUDIN_SHAPIRO: ClassVar[Form]
    SPARSE: ClassVar[Form]
    PATERSON: ClassVar[Form]

class CosetCodec:
    def __init__(self, form: Form, radix: int, variables: int, order: int) -> None: ...
    def encode(self, messages: NDArray[np.int32]) -> Words: ...
    def list(
        self, matched: Words, last: NDArray[np.int32], width: int, size: int, depth: float
    ) -> tuple[NDArray[np.int32], Metrics]: ...
