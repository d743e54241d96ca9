"""The modes among which the link chooses: DFT-spread OFDM on the user's mask, at many rates."""

import functools
import math
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..phy.burst.v2 import BurstV2
from ..phy.frame.packet import Label
from ..profile.link_budget import link_budget
from ..profile.loader import Source, load_plan, read_profile
from ..spectrum.plan import Plan, pilot_spacing

_ORDERS = {"BPSK": 2, "QPSK": 4, "16-QAM": 16, "64-QAM": 64}
# In white noise, each step needs up to 3.5 dB more peak power than the one before.
_STEPS = (
    *(("BPSK", fec) for fec in ("1/4", "1/3")),
    *(("QPSK", fec) for fec in ("1/4", "1/3", "1/2", "2/3", "4/5")),
    *(("16-QAM", fec) for fec in ("1/2", "2/3", "4/5")),
    *(("64-QAM", fec) for fec in ("2/3", "4/5")),
)
# Each with the usual number of payload symbols for a pilot, and with one for fast fading. Reports
# name a mode by its place here, so add only at the end.
_MODES = [(*step, pilots) for pilots in (32, 6) for step in _STEPS]
NAMES = [f"{name} {fec}" + ", dense pilots" * (pilots < 32) for name, fec, pilots in _MODES]


@dataclass(frozen=True, eq=False)
class Mode:
    """A plan, at the sample rate at which it is sent.

    Attributes:
        number: Its place in `NAMES`.
        needed_db: The peak power over the noise at which 1% of 1,000-byte packets are lost.
    """

    number: int
    format: BurstV2
    needed_db: float
    rate_hz: float

    @property
    def plan(self) -> Plan:
        return self.format.plan

    @property
    def pilots(self) -> int:
        return pilot_spacing(self.plan) or 0

    @property
    def bytes_a_symbol(self) -> float:
        return self.plan.bits_per_symbol * float(self.plan.fec or 1) / 8

    def airtime_s(self, payload_bytes: int) -> float:
        return self.format.burst_len(Label(payload_bytes, 0, False)) / self.rate_hz

    def __str__(self) -> str:
        return NAMES[self.number]


class Modes:
    """Each is planned as a profile would be, so it keeps the mask and any ``max_pmepr``.

    Args:
        rate_hz: Unless 0, the signal's sample rate in place of the profile's.

    Attributes:
        all: By rising bit rate, within each spacing of the pilots.
        sturdiest: For the frames that steer the link. A receiver of its plan hears all the others.
        first: The one whose bit rate is nearest to the profile's.
    """

    def __init__(self, profile: Source, rate_hz: float = 0) -> None:
        own = load_plan(profile)
        planned = _plan_modes(own, read_profile(profile).max_pmepr_db)
        self.all = [Mode(*entry, rate_hz or own.sample_rate_hz) for entry in planned]
        if not self.all:
            raise InputError(
                "the two-way link sends DFT-spread OFDM in frame version 2, "
                "and none of its modes can keep to this profile's mask and max_pmepr"
            )
        self.sturdiest = min(self.all, key=lambda mode: (mode.bytes_a_symbol, mode.pilots))
        wanted = own.bits_per_symbol * float(own.fec or 1) / 8
        self.first = min(self.all, key=lambda mode: abs(math.log(mode.bytes_a_symbol / wanted)))


@functools.lru_cache(maxsize=4)
def _plan_modes(own: Plan, max_pmepr_db: float) -> list[tuple[int, BurstV2, float]]:
    shared: dict[str, Any] = {key: own.to_profile()[key] for key in ("sample_rate", "ofdm", "mask")}
    shared |= {"version": 2, "peak": "auto"}
    if math.isfinite(max_pmepr_db):
        shared["max_pmepr"] = max_pmepr_db
    found = []
    for number, (name, fec, pilots) in enumerate(_MODES):
        code = {"family": "dft-spread", "order": _ORDERS[name]}
        try:
            plan = load_plan(shared | {"code": code, "fec": fec, "pilots": pilots})
        except InputError:
            continue
        if math.isfinite(needed_db := link_budget(plan).peak_snr_db):
            found.append((number, BurstV2(plan), needed_db))
    return found
