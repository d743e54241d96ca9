"""What the planners of both versions share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from .plan import Plan
from .request import SIZE_KEYS, Option, Request

# In 128ths of fft_len. A longer taper would lower a burst's mean power by more than 0.3 dB.
TAPERS = (1, 2, 4, 6, 8, 12, 16, 20, 24, 32, 40, 48)


class Planner(ABC):
    """Tries a request's options, best first. Each version of the profile fits them in its own way.

    Attributes:
        sized: The request, with a length for a code that fills the band.
        usable: The subcarriers that the options may use.
        lost_to_guards: An option may have failed only for the guards that the mask needs.
        leaks: An option was placed, but the spectrum of its codewords passed the mask.
    """

    def __init__(self, request: Request, usable: list[int]) -> None:
        self.request = self.sized = request
        self.usable = usable
        self.lost_to_guards = self.leaks = False
        self._fitted: dict[Option, Plan | None] = {}

    @property
    @abstractmethod
    def proven(self) -> bool:
        """Whether every option that has been passed over so far is known not to fit."""

    def best(self) -> Plan | None:
        return next(self.plans(), None)

    def plans(self) -> Iterator[Plan]:
        """The best plan of each kind of code, by falling bits a symbol."""
        served = set()
        for option in self.sized.options(len(self.usable)):
            if option.kind in served:
                continue
            if option not in self._fitted:
                self._fitted[option] = self._fit(option)
            if plan := self._fitted[option]:
                served.add(option.kind)
                yield plan

    @abstractmethod
    def varied(self, **changes: Any) -> "Planner":
        """A planner for a changed request, which shares this one's allowance of steps."""

    def resized(self) -> "Planner":
        """A planner for the same kind of code in any size."""
        code = self.request.code
        return self.varied(code=code and tuple(p for p in code if p[0] not in SIZE_KEYS))

    def retapered(self) -> Plan | None:
        """A plan with a longer taper than this planner would try by itself."""
        return None

    @abstractmethod
    def _fit(self, option: Option) -> Plan | None:
        """The option's plan, if it fits the mask."""
