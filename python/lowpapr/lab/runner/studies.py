"""The four studies. Each is a job that gives the rows of one setup."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...dsp import decibels
from ...measure.ccdf import Ccdf
from ..links import IDEAL
from .engine import Job
from .sampling import count_errors, find_loss, gather_peaks, measure_distortion
from .statistics import UNKNOWN, Estimate, level_db
from .trials import Setup

# A link without a bound has no highest peak. It is charged for the level that one symbol in a
# thousand reaches, and the rarer peaks above that cost it nothing.
PEAK_SHARE = 1e-3
PEAK_SYMBOLS = 20_000
TARGET_LOSS = 0.01


@dataclass(frozen=True)
class Row:
    """Figures by their column's name, and for a CCDF its curve."""

    setup: Setup
    figures: dict[str, float | Estimate]
    ccdf: Ccdf | None = None

    def record(self) -> dict[str, Any]:
        """The row as CSV and JSON have it: an estimate takes three columns."""
        entry = self.setup.entry
        record: dict[str, Any] = {"link": entry.name, "sync": entry.sync}
        if self.setup.amplifier:
            record["backoff_db"] = self.setup.backoff_db
        for name, figure in self.figures.items():
            if isinstance(figure, Estimate):
                record |= zip((name, f"{name}_low", f"{name}_high"), figure, strict=True)
            else:
                record[name] = figure
        return record


def tradeoff(setup: Setup, enough_lost: int) -> Job[list[Row]]:
    """The peak Eb/N0 at 1% packet loss, beside the rate."""
    headroom = yield from _headroom_db(setup)
    ebn0, packets = yield from find_loss(setup, TARGET_LOSS, enough_lost)
    figures: dict[str, float | Estimate] = {
        "bits_per_hz": setup.link.bits_per_hz,
        "papr_db": headroom,
        "ebn0_db": ebn0,
        "peak_ebn0_db": ebn0.plus(headroom),
        "packets": packets,
    }
    return [Row(setup, figures)]


def errors(
    setup: Setup, ebn0s_db: list[float], enough_lost: int, most_packets: int
) -> Job[list[Row]]:
    """Packet loss and bit errors at rising Eb/N0, as far as the first that loses nothing."""
    headroom = yield from _headroom_db(setup)
    link, rows = setup.link, []
    for ebn0_db in sorted(ebn0s_db):
        tally = yield from count_errors(setup, ebn0_db, enough_lost, most_packets)
        bit_errors = tally.bit_error_rate(link.payload_bits) if link.sync == IDEAL else UNKNOWN
        figures: dict[str, float | Estimate] = {
            "ebn0_db": ebn0_db,
            "peak_ebn0_db": ebn0_db + headroom.value,
            "packets": tally.packets,
            "lost": tally.lost,
            "packet_loss": tally.packet_loss(),
            "bit_error_rate": bit_errors,
        }
        rows.append(Row(setup, figures))
        if tally.lost == 0:
            break
    return rows


def ccdf(setup: Setup, symbols: int) -> Job[list[Row]]:
    """The symbol peak that is reached by half of the symbols, a tenth, and so on."""
    peaks = yield from gather_peaks(setup, symbols)
    shares = [0.5, *(float(f"1e-{decade}") for decade in range(1, len(str(symbols)) - 1))]
    return [
        Row(setup, {"symbols": peaks.count, "share": x, "papr_db": level_db(peaks, x)}, peaks)
        for x in shares
    ]


def distortion(setup: Setup) -> Job[list[Row]]:
    """What an amplifier does to the signal, and what the signal does for its efficiency."""
    return [Row(setup, {**(yield from amplifier_figures(setup))})]


def amplifier_figures(setup: Setup) -> Job[dict[str, Estimate]]:
    found = yield from measure_distortion(setup)
    return {
        "output_backoff_db": _converted(found["power"], lambda x: -decibels(x)),
        "evm_db": _converted(found["error"], _floored_db),
        "leakage_db": _converted(found["leakage"], _floored_db),
        "class_a_efficiency": found["class_a"],
        "class_b_efficiency": found["class_b"],
    }


def _headroom_db(setup: Setup) -> Job[Estimate]:
    """Peak over mean power sent. With an amplifier, the peak that is paid for is its saturation."""
    if setup.amplifier:
        return _converted((yield from measure_distortion(setup))["power"], lambda x: -decibels(x))
    return level_db((yield from gather_peaks(setup, PEAK_SYMBOLS)), PEAK_SHARE)


def _floored_db(ratio: float) -> Any:
    """Anything below −100 dB is the rounding of single precision."""
    return decibels(max(ratio, 1e-10))


def _converted(estimate: Estimate, convert: Callable[[float], Any]) -> Estimate:
    value, *bounds = (float(convert(number)) for number in estimate)
    return Estimate(value, *sorted(bounds))
