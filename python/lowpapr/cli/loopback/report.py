"""The summary of one link's loopback, and the table and the picture of several."""

import argparse
import math
from pathlib import Path
from typing import Any, NamedTuple

from ...measure.survey import Survey
from ...profile.link_budget import DEFAULT_PACKET_BYTES, link_budget
from ...quantities import format_hz
from ...spectrum.plan import Plan
from ..shared import common
from .air import Air

PLAIN = "uncoded QPSK OFDM"
# Each column's heading, and how it is made from a link's report.
_FIRST_COLUMNS = {
    "Link": "{profile}",
    "PAPR": "{papr_db:.1f} dB",
    "bit/s": "{bits_per_second:,.0f}",
}
_PACKET_COLUMNS = {"Packets": "{packets_ok}", "Lost": "{packets_lost}"}
_SENSITIVITY_COLUMNS = {
    "bit/s/Hz": "{bits_per_hz:.2f}",
    "SNR needed": "{sensitivity_snr_db:.1f} dB",
    "Peak Eb/N0": "{peak_ebn0_db:.1f} dB",
}
_SENSITIVITY_NOTES = [
    "Link        the first has no error correction; 'lowpapr simulate' compares coded OFDM too",
    "PAPR        peak-to-average power ratio of the transmitted file",
    f"SNR needed  for 1% loss of {DEFAULT_PACKET_BYTES}-byte packets in white noise, "
    "as 'lowpapr plan' estimates it",
    "Peak Eb/N0  the same per bit and at peak power; lower needs less of an ideal amplifier",
]


class Trial(NamedTuple):
    """What was sent, and the report on what came back."""

    plan: Plan
    survey: Survey
    report: dict[str, Any]


def summary(args: argparse.Namespace, air: Air, plan: Plan, report: dict[str, Any]) -> str:
    name = "standard input" if args.file == "-" else Path(args.file).name
    offset = format_hz(report["frequency_offset_hz"])
    outer = f", outer code of rate {plan.fec}" if plan.fec else ""
    limit = "" if plan.peak_db is None else f" (limiter set to {plan.peak_db:.2f} dB)"
    papr = f"{report['papr_db']:.2f} dB{limit}; uncoded OFDM {report['uncoded_papr_db']:.2f} dB"
    lines = [
        f"file     {name}",
        f"code     {plan.code}, {plan.bits_per_symbol} bits per symbol{outer}",
        f"channel  {air}, offset {offset}",
        f"PAPR     {papr}",
        f"packets  {report['packets_ok']} received, {report['packets_lost']} lost",
        f"result   {report['bytes']} bytes, {'identical' if report['identical'] else 'DIFFERENT'}",
    ]
    return "\n".join(lines + ([f"picture  {args.plot}"] if args.plot else []))


def compare(args: argparse.Namespace, air: Air, trials: dict[str, Trial], plain: Trial) -> None:
    """Show the links in one table and one picture.

    The sensitivity is that in white noise, so with another channel the packets stand in its place.
    """
    links = {PLAIN: plain} | trials
    plot(args.plot, {_label(name, trial.plan): trial.survey for name, trial in links.items()})
    if args.channel is not None or args.amplifier is not None:
        reports = [{"profile": name, **trial.report} for name, trial in trials.items()]
        columns, notes = _PACKET_COLUMNS, []
    else:
        reports = [_with_sensitivity(name, trial) for name, trial in links.items()]
        columns, notes = _SENSITIVITY_COLUMNS, _SENSITIVITY_NOTES
    if args.json:
        common.print_json({"links": reports})
        return
    columns = _FIRST_COLUMNS | columns
    rows = [
        [cell.format(**each) for cell in columns.values()]
        + [{True: "identical", False: "DIFFERENT", None: "-"}[each.get("identical")]]
        for each in reports
    ]
    common.print_table(rows, [*columns, "File"])
    notes = ["", *notes, f"File        sent with {air} and a frequency offset"]
    print("\n".join(notes + ([f"Picture     {args.plot}"] if args.plot else [])))


def plot(path: str | None, surveys: dict[str, Survey]) -> None:
    if not path:
        return
    from ...measure.plots import ccdf_figure
    from ...plotting import save_figure

    curves = {label: survey.symbol_peaks for label, survey in surveys.items()}
    figure = ccdf_figure(curves, "Peak power of the transmitted symbols")
    if legend := figure.axes[0].get_legend():  # beside the panel, since our curves fall through it
        legend.set_bbox_to_anchor((1, 0))
        figure.set_figwidth(11)
    save_figure(figure, path)


def _label(name: str, plan: Plan) -> str:
    stages = [plan.code.family, *["limiter"] * (plan.peak_db is not None)]
    return name if name == PLAIN else f"{name}: {' and '.join(stages)}"


def _with_sensitivity(name: str, trial: Trial) -> dict[str, Any]:
    budget = link_budget(trial.plan)
    # The measured peak counts, since the bound of uncoded OFDM is far above any that it reaches.
    peak_snr_db = budget.snr_db + trial.survey.active_papr_db
    return {
        "profile": name,
        **trial.report,
        "bits_per_second": budget.bits_per_second,
        "bits_per_hz": budget.bits_per_hz,
        "sensitivity_snr_db": budget.snr_db,
        "peak_ebn0_db": peak_snr_db - 10 * math.log10(budget.bits_per_hz),
    }
