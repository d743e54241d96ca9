"""What a user asks of the lab, checked and turned into jobs. The command and Python share it."""

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from ..channel.fading import check_rate
from ..channel.taps import Taps
from ..errors import InputError, check_choice, check_integer
from .amplifier import Stage, make_stage
from .catalogue import Entry, find_links, is_list, within_aclr
from .channel import channel_taps
from .links import IDEAL, WHOLE
from .runner import studies
from .runner.drive import tradeoff_within
from .runner.engine import Job
from .runner.studies import Row
from .runner.trials import Setup

FEW_LINKS = ("default", "gnuradio-bpsk", "conv-bpsk", "clipped-bpsk", "dft-spread-bpsk")
MOST_VALUES = 200
_EVERY_STUDY = (
    "sync",
    "packet_size",
    "amplifier",
    "backoff_db",
    "smoothness",
    "predistort",
    "seed",
)
_WITH_A_RECEIVER = ("channel", "doppler_hz", "max_offset", "errors")
# The fields of `Sweep` that each study takes, after its links.
CONDITIONS = {
    "tradeoff": (*_EVERY_STUDY, *_WITH_A_RECEIVER, "aclr_db"),
    "errors": (*_EVERY_STUDY, *_WITH_A_RECEIVER, "ebn0_db", "packets"),
    "ccdf": (*_EVERY_STUDY, "symbols"),
    "amplifier": _EVERY_STUDY,
}
_CHANNEL_TITLES = {"awgn": "white noise", "rayleigh": "flat Rayleigh fading"}


@dataclass(frozen=True)
class Sweep:
    """A study, its links and its conditions. docs/lab.md describes each.

    Attributes:
        spell: Gives a condition's name as the user wrote it, for errors.
    """

    study: str
    links: Any = ()
    sync: str | None = None
    packet_size: int = 100
    amplifier: Any = None
    backoff_db: float | Iterable[float] | None = None
    smoothness: float | None = None
    predistort: bool = False
    aclr_db: float | None = None
    channel: Any = "awgn"
    doppler_hz: float | None = None
    max_offset: float = 3.0
    ebn0_db: float | Iterable[float] = range(21)
    errors: int = 40
    packets: int = 2000
    symbols: int = 100_000
    seed: int = 1
    spell: Callable[[str], str] = str

    def setups(self) -> list[Setup]:
        """One for each link and back-off. Raises InputError for any that could not run."""
        size = check_integer(self.spell("packet_size"), self.packet_size, 8, 4000)
        offset = self._number("max_offset", 0, 16, "subcarriers")
        seed = check_integer(self.spell("seed"), self.seed, -(2**63))
        stage, backoffs_db = self._stage(), self._backoffs_db()
        setups = []
        for entry in self._entries():
            setup = Setup(entry, size, stage, max_offset=offset, seed=seed)
            setup = replace(setup, taps=self._taps(setup))
            setups += [replace(setup, backoff_db=backoff_db) for backoff_db in backoffs_db]
        return setups

    def jobs(self, setups: list[Setup]) -> list[Job[list[Row]]]:
        if self.study == "amplifier":
            return list(map(studies.distortion, setups))
        if self.study == "ccdf":
            symbols = check_integer(self.spell("symbols"), self.symbols, 100, 10**7)
            return [studies.ccdf(setup, symbols) for setup in setups]
        lost = check_integer(self.spell("errors"), self.errors, 5, 10**9)
        if self.study == "errors":
            ebn0s_db = self._values("ebn0_db", self.ebn0_db, -30, 100)
            packets = check_integer(self.spell("packets"), self.packets, 1, 10**12)
            return [studies.errors(setup, ebn0s_db, lost, packets) for setup in setups]
        if self.aclr_db is None:
            return [studies.tradeoff(setup, lost) for setup in setups]
        return [tradeoff_within(setup, self.aclr_db, lost) for setup in setups]

    def caption(self, setup: Setup) -> str:
        """The conditions in words, for a picture."""
        parts = [setup.amplifier.title] if setup.amplifier else []
        parts += [] if self.aclr_db is None else [f"{self.aclr_db:g} dB ACLR"]
        if "channel" in CONDITIONS[self.study]:
            named = isinstance(self.channel, str | os.PathLike)
            name = os.fspath(self.channel) if named else "fading"
            doppler_hz = setup.taps.doppler_hz if setup.taps else 0
            channel = _CHANNEL_TITLES.get(name, name) + f" at {doppler_hz:g} Hz" * bool(doppler_hz)
            parts.insert(0, f"{self.packet_size}-byte packets in {channel}")
        return ", ".join(parts)

    def _entries(self) -> list[Entry]:
        syncs = [WHOLE, IDEAL]
        if self.sync is not None:
            syncs = [check_choice(self.spell("sync"), self.sync, syncs)]
        # An array or a column of pandas cannot say whether it is empty, but a list can.
        links = list(self.links) if is_list(self.links) else self.links
        if links or self.study == "tradeoff":
            entries = find_links(links, syncs)
        else:
            entries = [entry for entry in find_links(FEW_LINKS) if entry.sync in syncs]
        if self.aclr_db is None:
            return entries
        return [within_aclr(entry, self._number("aclr_db", 10, 80, "dB")) for entry in entries]

    def _stage(self) -> Stage | None:
        amplifier, spell = self.amplifier, self.spell
        if amplifier is None and (self.study == "amplifier" or self.aclr_db is not None):
            amplifier = "rapp"
        if self.smoothness is not None and amplifier != "rapp":
            raise InputError(f"{spell('smoothness')} needs {spell('amplifier')} rapp")
        if amplifier is None and self.predistort:
            raise InputError(f"{spell('predistort')} needs {spell('amplifier')}")
        return (
            None if amplifier is None else make_stage(amplifier, self.smoothness, self.predistort)
        )

    def _backoffs_db(self) -> list[float] | list[None]:
        given, spell = self.backoff_db, self.spell
        if self.aclr_db is not None:
            if given is not None:
                raise InputError(f"{spell('aclr_db')} chooses {spell('backoff_db')}: give only one")
            return [None]
        if self.study == "amplifier":
            given = range(13) if given is None else given
        elif (self.amplifier is None) != (given is None):
            raise InputError(f"{spell('amplifier')} and {spell('backoff_db')} need each other")
        return [None] if given is None else self._values("backoff_db", given, -20, 60)

    def _taps(self, setup: Setup) -> Taps | None:
        named = isinstance(self.channel, str | os.PathLike | Taps)
        channel = self.channel if named else Taps(self.channel)
        if taps := channel_taps(channel, self.doppler_hz, setup.link.spacing_hz):
            check_rate(taps, setup.link.sample_rate_hz)
        return taps

    def _number(self, name: str, low: float, high: float, unit: str) -> float:
        value = getattr(self, name)
        if not (isinstance(value, Real) and low <= float(value) <= high):
            raise InputError(f"{self.spell(name)} must be from {low} to {high} {unit}, not {value}")
        return float(value)

    def _values(self, name: str, given: Any, low: float, high: float) -> list[float]:
        """One or more levels, rising."""
        items = given if isinstance(given, Iterable) else [given]
        values = [x for _, x in zip(range(MOST_VALUES + 1), items, strict=False)]
        levels = [float(x) if isinstance(x, Real) else math.nan for x in values]
        if not 1 <= len(levels) <= MOST_VALUES or not all(low <= x <= high for x in levels):
            raise InputError(
                f"{self.spell(name)} must give 1 to {MOST_VALUES} values from {low} to {high} dB"
            )
        return sorted({round(level, 6) + 0.0 for level in levels})
