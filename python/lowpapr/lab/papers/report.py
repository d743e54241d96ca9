"""A paper's values beside ours."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Row:
    """One claim of a paper. A value is a number, a truth value, a text or an array of numbers.

    Attributes:
        what: The place in the paper and the quantity, such as "Table 2, m = 3: PMEPR".
        tolerance: The largest absolute difference that still counts as agreement.
        at_most: The paper's value is a bound, so anything below it agrees.
        reason: Why we knowingly differ. Rows may share one; it is then printed once.
        corrected: What the paper should have printed, from a formula or count of its own. A
            reason excuses this value and no other.

    >>> Row("words", paper=221, ours=38, reason="It counts some twice.", corrected=38).verdict
    'explained'
    >>> Row("words", paper=221, ours=39, reason="It counts some twice.", corrected=38).verdict
    'unexplained'
    """

    what: str
    paper: Any
    ours: Any
    tolerance: float = 0.0
    at_most: bool = False
    reason: str = ""
    corrected: Any = None

    @property
    def verdict(self) -> str:
        """One of "agrees", "explained" and "unexplained"."""
        if self._matches(self.paper):
            return "agrees"
        return "explained" if self.reason and self._matches(self.corrected) else "unexplained"

    def _matches(self, value: Any) -> bool:
        if value is None or isinstance(value, str) or isinstance(self.ours, str):
            return isinstance(value, str) and value == self.ours
        if np.shape(value) != np.shape(self.ours):
            return False
        # As Python numbers, since counts pass 64 bits.
        pairs = zip(np.ravel(self.ours).tolist(), np.ravel(value).tolist(), strict=True)
        return all((a - b if self.at_most else abs(a - b)) <= self.tolerance for a, b in pairs)


@dataclass(frozen=True)
class Report:
    """What one paper's module returns.

    Attributes:
        citation: The authors and the title.
        figures: For each short name, such as "figure-2", a function that draws it when asked.
    """

    citation: str
    rows: Sequence[Row]
    figures: Mapping[str, Callable[[], Figure]] = field(default_factory=dict)
