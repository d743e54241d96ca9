"""What a link test sends, and the announcement that tells a receiver all of it.

A test is a row of steps, each one profile at one level. A step is `COPIES` announcements and then
its packets, with a gap of silence before every burst. Announcements of one more step end the test.
"""

import functools
import hashlib
import json
import zlib
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import InputError, check_integer, check_number
from ...measure.evm import LEAST_SYMBOLS
from ...phy.burst import burst_format
from ...phy.frame.packet import MAX_PAYLOAD, Label, Packet
from ...profile.loader import load_plan
from ...spectrum.plan import Plan
from ...spectrum.tuning import MAX_RATIO

COPIES = 2
LOWEST_DBFS, HIGHEST_DBFS = -120, 20
MOST_STEPS, MOST_PACKETS = 1000, 1_000_000
_LONGEST_BURST = 1 << 22  # samples; it bounds a receiver's memory

_MAGIC = b"LT\x01"  # ends with the announcement's version
_MOST_TEXT = 1 << 20
# From here on `MOST_PACKETS` sequence numbers take the same room, so all bursts are equally long.
_FIRST_SEQUENCE = 1 << 13


class Step(NamedTuple):
    """One profile, under the name that the user gave it, at one mean level."""

    number: int
    profile: str
    plan: Plan
    level_dbfs: float
    saturated: bool
    predistorted: bool = False


class Setup(NamedTuple):
    """What the transmitter tells of itself, for a receiver that learns its amplifier."""

    radio_rate_hz: float | None = None
    frequency_hz: float | None = None
    gain_db: float | None = None
    predistorted: bool = False


@dataclass(frozen=True)
class Schedule:
    """Each profile in turn at each level.

    Attributes:
        rate_hz: The signal's sample rate.
        packets: How many each step has.
        saturated: The numbers of the steps whose waveform would pass full scale.
    """

    profiles: tuple[tuple[str, Plan], ...]
    levels_dbfs: tuple[float, ...]
    rate_hz: float
    packets: int
    packet_size: int
    saturated: tuple[int, ...] = ()
    setup: Setup = Setup()  # noqa: RUF009

    def __post_init__(self) -> None:
        check_integer("the number of steps (profiles times levels)", len(self), 1, MOST_STEPS)
        check_integer("the number of packets", self.packets, 1, MOST_PACKETS)
        check_integer("the packet size", self.packet_size, 1, MAX_PAYLOAD)
        if not 0 < self.rate_hz < 1e300:
            raise InputError(f"the sample rate must be above 0 Hz, not {self.rate_hz}")
        for level_dbfs in self.levels_dbfs:
            check_level(level_dbfs)
        for name, plan in self.profiles:
            if self.packet_size < (least := least_packet_size(plan)):
                raise InputError(
                    f"EVM needs {LEAST_SYMBOLS} payload symbols a packet, "
                    f"which for {name} takes a packet size of at least {least}"
                )
            if self.burst_len(plan) > _LONGEST_BURST:
                raise InputError(
                    f"a burst of {name} would have over {_LONGEST_BURST} samples: "
                    "choose a smaller packet size"
                )

    def __len__(self) -> int:
        return len(self.profiles) * len(self.levels_dbfs)

    def step(self, number: int) -> Step:
        profile, level = divmod(number, len(self.levels_dbfs))
        saturated = number in self.saturated
        marks = saturated, self.setup.predistorted
        return Step(number, *self.profiles[profile], self.levels_dbfs[level], *marks)

    def steps(self) -> list[Step]:
        return [self.step(number) for number in range(len(self))]

    def packet(self, step: Step, index: int) -> Packet:
        """A known packet. Those of different steps differ, so none can count for another step."""
        payload = hashlib.shake_128(b"%d %d" % (step.number, index)).digest(self.packet_size)
        return Packet(payload, _FIRST_SEQUENCE + index)

    def index_of(self, step: Step, packet: Packet) -> int | None:
        """The inverse of `packet`; None for a packet that is not the step's."""
        index = packet.sequence - _FIRST_SEQUENCE
        return index if 0 <= index < self.packets and packet == self.packet(step, index) else None

    def burst_len(self, plan: Plan) -> int:
        return burst_format(plan).burst_len(Label(self.packet_size, _FIRST_SEQUENCE, False))

    def announcement(self, number: int, copy: int) -> Packet:
        """What precedes a step, or with ``len(self)`` ends the test."""
        return Packet(self._text, _FIRST_SEQUENCE + number * COPIES + copy)

    @functools.cached_property
    def _text(self) -> bytes:
        profiles = [[name, plan.to_profile()] for name, plan in self.profiles]
        fields = [self.levels_dbfs, self.rate_hz, self.packets, self.packet_size, self.saturated]
        text = json.dumps([profiles, *fields], separators=(",", ":")).encode()
        packed = _MAGIC + zlib.compress(text, 9)
        # Release 2.0 passes over what follows the compressed text.
        packed += json.dumps(self.setup, separators=(",", ":")).encode()
        if len(packed) > MAX_PAYLOAD or len(text) > _MOST_TEXT:
            raise InputError(
                "these profiles do not fit in one announcement: "
                "test fewer at once, or shorten their limit lines"
            )
        return packed


class Announcement(NamedTuple):
    schedule: Schedule
    number: int
    copy: int


def read_announcement(packet: Packet) -> Announcement | None:
    """The inverse of `Schedule.announcement`; None for any other packet."""
    number, copy = divmod(packet.sequence - _FIRST_SEQUENCE, COPIES)
    schedule = _read_schedule(packet.payload) if packet.payload.startswith(_MAGIC) else None
    if schedule is None or not 0 <= number <= len(schedule):
        return None
    return Announcement(schedule, number, copy)


@functools.lru_cache(maxsize=4)
def _read_schedule(payload: bytes) -> Schedule | None:
    """Anyone may transmit, so the text is bounded and checked, and cannot name a file."""
    try:
        unpacker = zlib.decompressobj()
        text = unpacker.decompress(payload[len(_MAGIC) :], _MOST_TEXT)
        profiles, levels, rate_hz, packets, size, saturated = json.loads(text)
        if len(profiles) > MOST_STEPS or not all(
            isinstance(profile["mask"]["limits"], list) for _, profile in profiles
        ):
            return None
        plans = tuple((_printable(name), load_plan(profile)) for name, profile in profiles)
        levels = tuple(map(float, levels))
        setup = _read_setup(unpacker.unused_data, float(rate_hz))
        return Schedule(plans, levels, float(rate_hz), packets, size, tuple(saturated), setup)
    except (InputError, ValueError, TypeError, KeyError, OverflowError, RecursionError, zlib.error):
        return None


def _read_setup(text: bytes, rate_hz: float) -> Setup:
    """Release 2.0 sent none, and a later one may add values at the end."""
    if not text:
        return Setup()
    *values, predistorted = json.loads(text)[: len(Setup._fields)]
    ranges = ((rate_hz / 2, MAX_RATIO * rate_hz), (0, 1e13), (-1000, 1000))
    radio_rate_hz, frequency_hz, gain_db = (
        None if value is None else check_number("a setting", value, *limits)
        for value, limits in zip(values, ranges, strict=True)
    )
    return Setup(radio_rate_hz, frequency_hz, gain_db, bool(predistorted))


def _printable(name: object) -> str:
    return "".join(c if c.isprintable() else "?" for c in str(name))


@functools.cache
def announcer_plan() -> Plan:
    """The announcements' profile, which runs at the test's sample rate."""
    return load_plan("long-range")


def gap_len(plan: Plan) -> int:
    """Silence before a burst: an FFT window for the noise, and room for filters to ring out."""
    return plan.fft_len + 2 * max(plan.symbol_len, 128)


def least_packet_size(plan: Plan) -> int:
    """The bytes that fill enough symbols to measure the EVM."""
    burst = burst_format(plan)
    sizes = range(1, MAX_PAYLOAD + 1)
    labels = (Label(size, _FIRST_SEQUENCE, False) for size in sizes)
    return next((x.length for x in labels if burst.payload_symbols(x) >= LEAST_SYMBOLS), sizes[-1])


def check_level(level_dbfs: float) -> float:
    if not LOWEST_DBFS <= level_dbfs <= HIGHEST_DBFS:
        raise InputError(
            f"a level must be from {LOWEST_DBFS} to {HIGHEST_DBFS} dBFS, not {level_dbfs:g}"
        )
    return level_dbfs
