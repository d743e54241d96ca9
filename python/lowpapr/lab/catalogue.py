"""The links that can be compared, by name."""

import functools
import json
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from ..codes.registry import check_own_code, is_built_in
from ..errors import InputError, suggest
from ..profile.loader import builtin_profiles, load_plan, with_mask
from ..spectrum.plan import Plan
from .baselines.convolutional import ClippedOfdm, CodedOfdm, DftSpreadOfdm
from .baselines.gnuradio_ofdm import GnuRadioOfdm
from .baselines.ldpc import LdpcBaseline, Waveform
from .links import IDEAL, WHOLE, IdealLink, Link
from .parcel import Parcel
from .profile_links import ProfileCode, ProfileLink

# Under a limit on leakage, the edges of the symbols may use a tenth of what it allows.
_OWN_LEAKAGE_DB = 10
_ORDERS = {"bpsk": 2, "qpsk": 4, "16qam": 16, "64qam": 64}
# Constellation, rate, shaping and clipping level in dB, for 1/3 to 4 bits a subcarrier. Each is the
# best that benchmarks/tune_baselines.py finds for its waveform.
_TUNED: dict[str, list[tuple[str, str, float, float | None]]] = {
    "plain": [
        ("bpsk", "1/3", 0, None),
        ("qpsk", "1/4", 0, None),
        ("qpsk", "1/2", 0, None),
        ("16qam", "3/8", 0, None),
        ("16qam", "1/2", 0, None),
        ("16qam", "3/4", 0, None),
        ("64qam", "2/3", 0, None),
    ],
    "clipped": [
        ("bpsk", "1/3", 0, -8),
        ("qpsk", "1/4", 0, -6),
        ("qpsk", "1/2", 0, -2),
        ("qpsk", "3/4", 0, 1),
        ("16qam", "1/2", 0, 2),
        ("16qam", "3/4", 0, 4),
        ("64qam", "2/3", 0, 5),
    ],
    "dft-spread": [
        ("bpsk", "1/3", 0.44, None),
        ("bpsk", "1/2", 0.44, None),
        ("qpsk", "1/2", 0.24, None),
        ("qpsk", "3/4", 0.2, None),
        ("16qam", "1/2", 0.12, None),
        ("16qam", "3/4", 0.08, None),
        ("64qam", "2/3", 0.08, None),
    ],
    "clipped-dft-spread": [
        ("bpsk", "1/3", 0.36, -4),
        ("bpsk", "1/2", 0.36, -4),
        ("qpsk", "1/2", 0.04, -2),
        ("qpsk", "3/4", 0.04, 0),
        ("16qam", "1/2", 0.04, 1),
        ("16qam", "3/4", 0.04, 3),
        ("64qam", "2/3", 0.04, 4),
    ],
}


class Baseline(NamedTuple):
    """A link to compare with. The chart joins those of one `series` by a line.

    Attributes:
        source: A waveform, a profile, or a function from the packet's size to the link.
    """

    sync: str
    source: Waveform | dict[str, Any] | Callable[[int], Link]
    series: str | None = None


def _ldpc(series: str, points: str, rate: str, shaping: float, clip_db: float | None) -> Baseline:
    waveform = Waveform("dft-spread" in series, _ORDERS[points], Fraction(rate), shaping, clip_db)
    return Baseline(IDEAL, waveform, series)


def _framed(points: str, rate: str) -> Baseline:
    """Plain OFDM with the frame, the outer code and the receiver of the version 2 profiles."""
    code = {"family": "uncoded", "order": _ORDERS[points]}
    return Baseline(WHOLE, {"version": 2, "code": code, "fec": rate, "peak": "none"}, "framed")


# These have a weaker code than the profiles, so the chart leaves them out. Here and for GNU Radio's
# pair, the settings come from sweeps for the lowest peak Eb/N0 in white noise.
_CONVOLUTIONAL = {
    "conv-bpsk": Baseline(IDEAL, lambda size: CodedOfdm(size, 1)),
    "conv-qpsk": Baseline(IDEAL, lambda size: CodedOfdm(size, 2)),
    "clipped-bpsk": Baseline(IDEAL, lambda size: ClippedOfdm(size, 1, level_db=2.0, rounds=16)),
    "clipped-qpsk": Baseline(IDEAL, lambda size: ClippedOfdm(size, 2, level_db=2.4, rounds=16)),
    "dft-spread-bpsk": Baseline(IDEAL, lambda size: DftSpreadOfdm(size, 1, shaping=0.38)),
    "dft-spread-qpsk": Baseline(IDEAL, lambda size: DftSpreadOfdm(size, 2, shaping=0.17)),
}
BASELINES = {
    "gnuradio-bpsk": Baseline(WHOLE, lambda size: GnuRadioOfdm(size, 1)),
    "gnuradio-qpsk": Baseline(WHOLE, lambda size: GnuRadioOfdm(size, 2)),
    "gnuradio-bpsk-tuned": Baseline(WHOLE, lambda size: GnuRadioOfdm(size, 1, threshold=0.6)),
    "gnuradio-qpsk-tuned": Baseline(WHOLE, lambda size: GnuRadioOfdm(size, 2, threshold=0.7)),
    **{
        f"framed-{points}-{rate}": _framed(points, rate)
        for points, rate in [("qpsk", "1/4"), ("qpsk", "1/2"), ("16qam", "1/2"), ("64qam", "2/3")]
    },
    **{
        f"{series}-{row[0]}-{row[1]}": _ldpc(series, *row)
        for series, rows in _TUNED.items()
        for row in rows
    },
    **_CONVOLUTIONAL,
}


@dataclass(frozen=True)
class Entry:
    """All that a worker needs to build a link, with no file and none of the user's modules.

    Attributes:
        name: What the results call it.
        profile: The resolved profile as JSON, or the plan itself if its code is the user's own.
        baseline: A key of `BASELINES`.
        clip_db: The clipping level of a baseline whose level can be tuned.
        peak_reduction: The user's function.
    """

    name: str
    sync: str
    profile: str | Parcel | None = None
    baseline: str | None = None
    clip_db: float | None = None
    peak_reduction: Parcel | None = None

    @property
    def plan(self) -> Plan:
        assert self.profile
        profile = self.profile
        return profile.open() if isinstance(profile, Parcel) else load_plan(json.loads(profile))

    @property
    def is_users_own(self) -> bool:
        return isinstance(self.profile, Parcel) or self.peak_reduction is not None


def find_links(links: Any, syncs: Sequence[str] = (WHOLE, IDEAL)) -> list[Entry]:
    """The entries for one link, a list of them, or a mapping from their labels to them.

    With no link, they are those of the manual's chart.
    """
    if not links:
        charted = [name for name in BASELINES if name not in _CONVOLUTIONAL]
        links = builtin_profiles() + [name for name in charted if BASELINES[name].sync in syncs]
    if isinstance(links, Mapping) and "version" not in links:
        labelled = [(str(label), link) for label, link in links.items()]
    else:
        labelled = [("", link) for link in (links if is_list(links) else [links])]
    entries: dict[tuple[str, str], Entry] = {}
    for label, link in labelled:
        for entry in _entries(link, syncs):
            entry = replace(entry, name=label or entry.name)
            if entries.setdefault((entry.name, entry.sync), entry) != entry:
                raise InputError(f"two links are called {entry.name}: give {{label: link, ...}}")
    return [entry for sync in syncs for entry in entries.values() if entry.sync == sync]


def is_list(links: Any) -> bool:
    """Whether these are several links, and not a name, a profile's keys or a mapping of labels."""
    return isinstance(links, Iterable) and not isinstance(links, str | Mapping)


def within_aclr(entry: Entry, aclr_db: float) -> Entry:
    """The link with symbol edges so smooth that they leave this limit to the amplifier."""
    if entry.sync == IDEAL or not entry.profile:
        return entry
    return replace(
        entry, profile=_packed(with_mask(entry.plan, {"aclr": aclr_db + _OWN_LEAKAGE_DB}))
    )


@functools.lru_cache(maxsize=128)
def build_link(entry: Entry, packet_size: int) -> Link:
    link: Link
    if entry.profile:
        link = (ProfileLink if entry.sync == WHOLE else ProfileCode)(entry.plan, packet_size)
    elif isinstance(source := BASELINES[entry.baseline or ""].source, Waveform):
        link = LdpcBaseline(packet_size, replace(source, clip_db=entry.clip_db))
    else:
        assert callable(source)
        link = source(packet_size)
    if isinstance(link, IdealLink):
        link.peak_reduction = entry.peak_reduction
    return link


def _entries(link: Any, syncs: Sequence[str]) -> list[Entry]:
    if isinstance(link, tuple) and len(link) == 2 and callable(function := link[1]):
        if IDEAL not in syncs:
            raise InputError("a function that lowers peaks needs ideal synchronisation")
        (entry,) = _entries(link[0], [IDEAL])
        name = f"{entry.name} + {getattr(function, '__name__', 'function')}"
        return [replace(entry, name=name, peak_reduction=Parcel.of(function))]
    if isinstance(link, str) and link in BASELINES:
        sync, source, _ = BASELINES[link]
        if sync not in syncs:
            raise InputError(f"{link} can only be simulated with --sync {sync}")
        profile = _packed(load_plan(source)) if isinstance(source, dict) else None
        return [Entry(link, sync, profile, link, getattr(source, "clip_db", None))]
    known = [*builtin_profiles(), *BASELINES]
    if isinstance(link, str) and not (link in known or os.path.exists(link) or _is_path(link)):
        raise InputError(f"no profile, baseline or file '{link}': {suggest(link, known)}")
    plan = load_plan(link)
    name = os.fspath(link) if isinstance(link, str | os.PathLike) else plan.code.family
    return [Entry(name, sync, _packed(plan)) for sync in syncs]


def _packed(plan: Plan) -> str | Parcel:
    if is_built_in(plan.code):
        return json.dumps(plan.to_profile())
    return Parcel.of(plan, [check_own_code(plan.code)])


def _is_path(name: str) -> bool:
    """The slash in a baseline's rate makes no path."""
    return bool({".", os.sep} & set(re.sub(r"-\d+/\d+$", "", name)))
