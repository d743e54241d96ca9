"""The links that can be compared, by name."""

import functools
import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..errors import InputError, suggest
from ..profile.loader import builtin_profiles, load_plan
from .baselines.convolutional import ClippedOfdm, CodedOfdm, DftSpreadOfdm
from .baselines.gnuradio_ofdm import GnuRadioOfdm
from .links import IDEAL, WHOLE, Link
from .profile_links import ProfileCode, ProfileLink

# Thresholds, clipping levels and shaping come from sweeps for the lowest peak Eb/N0 in white noise.
BASELINES: dict[str, tuple[str, Callable[[int], Link]]] = {
    "gnuradio-bpsk": (WHOLE, lambda size: GnuRadioOfdm(size, 1)),
    "gnuradio-qpsk": (WHOLE, lambda size: GnuRadioOfdm(size, 2)),
    "gnuradio-bpsk-tuned": (WHOLE, lambda size: GnuRadioOfdm(size, 1, threshold=0.6)),
    "gnuradio-qpsk-tuned": (WHOLE, lambda size: GnuRadioOfdm(size, 2, threshold=0.7)),
    "conv-bpsk": (IDEAL, lambda size: CodedOfdm(size, 1)),
    "conv-qpsk": (IDEAL, lambda size: CodedOfdm(size, 2)),
    "clipped-bpsk": (IDEAL, lambda size: ClippedOfdm(size, 1, level_db=2.0, rounds=16)),
    "clipped-qpsk": (IDEAL, lambda size: ClippedOfdm(size, 2, level_db=2.4, rounds=16)),
    "dft-spread-bpsk": (IDEAL, lambda size: DftSpreadOfdm(size, 1, shaping=0.38)),
    "dft-spread-qpsk": (IDEAL, lambda size: DftSpreadOfdm(size, 2, shaping=0.17)),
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
    """The entries for baselines and profiles; with no names, for all that are built in."""
    known = [*builtin_profiles(), *BASELINES]
    entries = []
    for name in dict.fromkeys(names or known):
        if name in BASELINES:
            entries.append(Entry(name, BASELINES[name][0]))
            if names and entries[-1].sync not in syncs:
                raise InputError(f"{name} can only be simulated with --sync {entries[-1].sync}")
        elif name in known or os.path.exists(name) or {".", os.sep} & set(name):
            profile = json.dumps(load_plan(name).to_profile())
            entries += [Entry(name, sync, profile) for sync in syncs]
        else:
            raise InputError(f"no profile, baseline or file '{name}': {suggest(name, known)}")
    return [entry for sync in syncs for entry in entries if entry.sync == sync]


@functools.lru_cache(maxsize=128)
def build_link(entry: Entry, packet_size: int) -> Link:
    if entry.profile is None:
        return BASELINES[entry.name][1](packet_size)
    plan = load_plan(json.loads(entry.profile))
    return ProfileLink(plan, packet_size) if entry.sync == WHOLE else ProfileCode(plan, packet_size)
