"""The summary of one link's loopback, and the table and the picture of several."""

import argparse
from pathlib import Path
from typing import Any, NamedTuple

from ...measure.sensitivity import PACKET_BYTES, PACKETS, measure_sensitivity
from ...measure.survey import Survey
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
    f"SNR needed  for 1% loss in white noise, measured roughly: {PACKETS} packets of "
    f"{PACKET_BYTES} bytes",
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
        reports = _with_sensitivity(links, args.seed)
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


def _with_sensitivity(links: dict[str, Trial], seed: int) -> list[dict[str, Any]]:
    reports = []
    with common.progress(len(links), " links") as bar:
        for name, (plan, survey, report) in links.items():
            found = measure_sensitivity(plan, seed)
            reports.append(
                {
                    "profile": name,
                    **report,
                    "bits_per_second": found.bits_per_second,
                    "bits_per_hz": found.bits_per_hz,
                    "sensitivity_snr_db": found.snr_db,
                    "peak_ebn0_db": found.peak_ebn0_db(survey.active_papr_db),
                }
            )
            bar.update()
    return reports
