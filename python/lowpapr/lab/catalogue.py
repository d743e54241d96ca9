"""The links that can be compared, by name."""

import functools
import json
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..errors import InputError, suggest
from ..profile.loader import builtin_profiles, load_plan
from .baselines.convolutional import ClippedOfdm, CodedOfdm, DftSpreadOfdm
from .baselines.gnuradio_ofdm import GnuRadioOfdm
from .baselines.ldpc import LdpcBaseline, Waveform
from .links import IDEAL, WHOLE, Link
from .profile_links import ProfileCode, ProfileLink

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
    """A link to compare with. The chart joins those of one `series` by a line."""

    sync: str
    build: Callable[[int], Link]
    series: str | None = None


def _ldpc(series: str, points: str, rate: str, shaping: float, clip_db: float | None) -> Baseline:
    waveform = Waveform("dft-spread" in series, _ORDERS[points], Fraction(rate), shaping, clip_db)
    return Baseline(IDEAL, lambda size: LdpcBaseline(size, waveform), series)


def _framed(points: str, rate: str) -> Baseline:
    """Plain OFDM with the frame, the outer code and the receiver of the version 2 profiles."""
    code = {"family": "uncoded", "order": _ORDERS[points]}
    profile = {"version": 2, "code": code, "fec": rate, "peak": "none"}
    return Baseline(WHOLE, lambda size: ProfileLink(load_plan(profile), size), "framed")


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
    """All that a worker needs to build a link, with no file.

    Attributes:
        profile: The resolved profile as JSON, or None for a baseline.
    """

    name: str
    sync: str
    profile: str | None = None


def find_links(names: Sequence[str], syncs: Sequence[str] = (WHOLE, IDEAL)) -> list[Entry]:
    """The entries for baselines and profiles; with no names, those of the manual's chart."""
    known = [*builtin_profiles(), *BASELINES]
    entries = []
    for name in dict.fromkeys(names or [name for name in known if name not in _CONVOLUTIONAL]):
        if name in BASELINES:
            entries.append(Entry(name, BASELINES[name].sync))
            if names and entries[-1].sync not in syncs:
                raise InputError(f"{name} can only be simulated with --sync {entries[-1].sync}")
        elif name in known or os.path.exists(name) or _is_path(name):
            profile = json.dumps(load_plan(name).to_profile())
            entries += [Entry(name, sync, profile) for sync in syncs]
        else:
            raise InputError(f"no profile, baseline or file '{name}': {suggest(name, known)}")
    return [entry for sync in syncs for entry in entries if entry.sync == sync]


def _is_path(name: str) -> bool:
    """The slash in a baseline's rate makes no path."""
    return bool({".", os.sep} & set(re.sub(r"-\d+/\d+$", "", name)))


@functools.lru_cache(maxsize=128)
def build_link(entry: Entry, packet_size: int) -> Link:
    if entry.profile is None:
        return BASELINES[entry.name].build(packet_size)
    plan = load_plan(json.loads(entry.profile))
    return ProfileLink(plan, packet_size) if entry.sync == WHOLE else ProfileCode(plan, packet_size)
