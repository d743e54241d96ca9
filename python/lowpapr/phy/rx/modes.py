"""From the fields of a header to its payload's mode."""

import functools
from typing import NamedTuple

from ...kernels.receiver import Mode, Modulation
from ...spectrum.band import plan_for
from ...spectrum.plan import Plan, pilot_spacing
from ..burst import BurstFormat, BurstV1, BurstV2, burst_format
from ..frame import v1
from ..frame.modes import Description, ShortName, described_mode, mode_of, name_mode, named_mode
from ..frame.packet import Label
from ..reports import Announcement
from ..symbol_code import SymbolCode
from .codes import decider_of, demapper_of, occupied_subcarriers
from .taps import subcarriers_of

# Symbols without a signal after which a burst is given up. An outer code can bridge more.
_LONGEST_ABSENCE = {1: 16, 2: 96}
_REMEMBERED_MODES = 16

Fields = tuple[int, ...] | None


class HeaderFields(NamedTuple):
    """A header as the kernels give it. The last field of `name` is the body's size in bytes."""

    label: tuple[int, int, bool] | None
    name: Fields
    description: Fields


class Modes:
    """The modes that a receiver hears: its own in frame version 1, and all that fit in version 2.

    Attributes:
        own: The format of the receiver's plan.
        occupied: The subcarriers that a symbol of that plan fills.
    """

    def __init__(self, plan: Plan) -> None:
        self.own = burst_format(plan)
        self.occupied = occupied_subcarriers(self.own.payload)
        self._named = functools.lru_cache(_REMEMBERED_MODES)(
            functools.partial(_named_format, self.own)
        )

    def header(self) -> tuple[Modulation, int, int]:
        """How headers are sent, their symbols, and those of a description."""
        own = self.own
        band = subcarriers_of(own.preamble, own.preamble.band)
        if isinstance(own, BurstV1):
            decider = decider_of(own.header)
            modulation = Modulation(
                band, decider, None, own.header_gain, False, _LONGEST_ABSENCE[1]
            )
            return modulation, own.header_symbols, 0
        assert isinstance(own, BurstV2)
        modulation = Modulation(
            band, decider_of(own.header, True), None, 1, False, _LONGEST_ABSENCE[2]
        )
        return modulation, own.name_symbols, own.description_symbols

    def mode(self, header: HeaderFields) -> Mode | None:
        """None for a mode that this release does not know, or that does not fit the mask."""
        if not (burst := self._format(header)):
            return None
        plan, code = burst.plan, burst.payload
        narrow = 2 * occupied_subcarriers(code) <= self.occupied
        spacing = pilot_spacing(plan) if plan.version > 1 else None
        rate = (plan.fec or 1).as_integer_ratio()
        return Mode(_modulation(burst, code), spacing or 0, *rate, narrow)

    def announcement(self, header: HeaderFields) -> Announcement:
        """What a header with a known mode says."""
        burst = self._format(header)
        assert burst
        if header.label:
            label = Label(*header.label)
            symbols = burst.header_symbols + burst.payload_symbols(label)
            return Announcement(burst, symbols, v1.body_size(label), label)
        assert header.name and isinstance(burst, BurstV2)
        body_bits = 8 * header.name[-1]
        data = burst.symbols_for(body_bits)
        symbols = burst.header_symbols + data + len(burst.pilots(data).after)
        return Announcement(burst, symbols, body_bits)

    def _format(self, header: HeaderFields) -> BurstFormat | None:
        if not header.name:
            return self.own
        description = Description(*header.description) if header.description else None
        return self._named(ShortName(*header.name[:-1]), description)


def _named_format(
    own: BurstFormat, name: ShortName, description: Description | None
) -> BurstV2 | None:
    size, mode = len(own.preamble.band), mode_of(own.plan)
    # A code of the user's own has a name that only its plan explains.
    if (name, description) != name_mode(mode, size):
        found = described_mode(name, description) if description else named_mode(name, size)
        if not found:
            return None
        mode = found
    plan = plan_for(own.plan, *mode)
    return BurstV2(plan) if plan else None


def _modulation(burst: BurstFormat, code: SymbolCode) -> Modulation:
    subcarriers, version = subcarriers_of(burst.preamble, burst.subcarriers), burst.plan.version
    if version == 1:
        return Modulation(subcarriers, decider_of(code), None, 1, False, _LONGEST_ABSENCE[1])
    decider = decider_of(code, soft=code.code._pointwise)
    # A payload has about the preamble's power, on however few subcarriers.
    amplitude = (len(burst.preamble.band) / code.chips) ** 0.5
    return Modulation(subcarriers, decider, demapper_of(code), amplitude, True, _LONGEST_ABSENCE[2])
