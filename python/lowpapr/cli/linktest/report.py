"""What ``lowpapr linktest rx`` prints and writes."""

import argparse
import contextlib
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import warn
from ...lab.linktest.results import Limits, Record, Result, highest_steps, record
from ...lab.linktest.spreadsheet import write_steps
from ..shared import common, fitting, link
from ..shared.common import counted

_COLUMNS = {
    "received_dbfs": "received",
    "snr_db": "SNR",
    "evm_db": "EVM",
    "added_evm_db": "added EVM",
    "papr_db": "PAPR",
    "aclr_db": "ACLR",
}
_NOT_HEARD = (
    "no link test was heard: check that 'lowpapr linktest tx' sent it, and that --rate, "
    "--radio-rate, --shift, --swap-iq and the frequency are right; "
    "in a weak signal, raise its --announce-level"
)


def finish(
    args: argparse.Namespace,
    results: Sequence[Result],
    limits: Limits,
    radio: Mapping[str, Any] | None,
    fit: dict[str, Any] | None,
    earlier: Sequence[Record],
) -> int:
    """Give the results in every form that was asked for, and return the exit status."""
    records = [record(result, limits) for result in results]
    best = highest_steps(records, limits)
    if args.json:
        levels = {name: step and step["level_dbfs"] for name, step in best.items()}
        report = {"steps": records, "limits": limits._asdict(), "highest_level_dbfs": levels}
        common.print_json(report | {k: x for k, x in (("radio", radio), ("fit", fit)) if x})
    else:
        with contextlib.redirect_stdout(sys.stderr if args.csv == "-" else sys.stdout):
            if results:
                _print_steps(records, limits)
                _print_best(best, limits)
            if fit and "problem" not in fit:
                print(f"\nThe amplifier, saved as {args.fit}:")
                fitting.print_facts(fit)
            if radio:
                print(link.radio_summary(radio))
    if not results:
        warn(_NOT_HEARD)
        return common.FELL_SHORT
    if args.csv:
        write_steps(records, args.csv)
    if args.plot:
        from ...lab.linktest.plot import draw  # Matplotlib is slow to import
        from ...plotting import save_figure

        save_figure(draw(records, limits, earlier), args.plot)
    _warn(records, limits, radio or {})
    asked = any((args.max_loss, args.max_evm, args.max_added_evm, args.min_aclr))
    if all(row["missed"] for row in records) or (asked and not all(best.values())):
        return common.FELL_SHORT
    return common.FELL_SHORT if fit and "problem" in fit else common.SUCCESS


def _print_steps(records: Sequence[Record], limits: Limits) -> None:
    rows = []
    for row in records:
        notes = [name for name in ("missed", "interrupted", "saturated") if row[name]]
        notes += ["ACLR is noise"] if row["aclr_is_noise"] else []
        if not row["missed"] and (broken := limits.broken_by(row)):
            notes.append("fails on " + " and ".join(_COLUMNS.get(name, name) for name in broken))
        counts = row["packets_sent"], "-" if row["missed"] else row["packets_ok"]
        figures = ("-" if math.isnan(row[name]) else f"{row[name]:.1f}" for name in _COLUMNS)
        rows.append([row["profile"], f"{row['level_dbfs']:g}", *counts, *figures, ", ".join(notes)])
    units = ["", "dBFS", "packets", "packets", "dBFS", *["dB"] * (len(_COLUMNS) - 1), ""]
    common.print_table([units, *rows], ["profile", "level", "sent", "ok", *_COLUMNS.values(), ""])


def _print_best(best: Mapping[str, Record | None], limits: Limits) -> None:
    forms = ("loss ≤ {:g}%", "EVM ≤ {:.4g} dB", "added EVM ≤ {:.4g} dB", "ACLR ≥ {:g} dB")
    values = (100 * limits.max_loss, *limits[1:])
    terms = [form.format(x) for form, x in zip(forms, values, strict=True) if x is not None]
    print(f"\nThe highest level with {', '.join(terms)}:")
    common.print_table([f"  {name}", _describe(step, limits)] for name, step in best.items())


def _describe(step: Record | None, limits: Limits) -> str:
    if not step:
        return "none"
    text = f"{step['level_dbfs']:g} dBFS"
    if not math.isnan(step["received_dbfs"]):
        text += f", received at {step['received_dbfs']:.1f} dBFS"
    if step["aclr_is_noise"] and step["aclr_db"] < (limits.min_aclr_db or 0):
        text += f" (the receiver's noise hides any ACLR above {step['aclr_db']:.0f} dB)"
    return text + (" (sent saturated)" if step["saturated"] else "")


def _warn(records: Sequence[Mapping[str, Any]], limits: Limits, radio: Mapping[str, Any]) -> None:
    def count(name: str) -> int:
        return sum(row[name] for row in records)

    if missed := count("missed"):
        warn(f"{missed} of {counted(len(records), 'step')} missed: not heard announced")
    if interrupted := count("interrupted"):
        warn(
            f"{counted(interrupted, 'step')} interrupted: the stream ended, or a radio lost or "
            "added samples, so loss and EVM there may not be the amplifier's"
        )
    if radio.get("overruns"):
        warn(
            "the radio lost samples because this computer fell behind: "
            "lower the rates, or measure afterwards with --record"
        )
    if radio.get("clipped_samples"):
        warn("the receiver clipped, which reads as the amplifier's fault: lower --gain")
    if limits.min_aclr_db is not None and (noisy := count("aclr_is_noise")):
        warn(
            f"in {counted(noisy, 'step')} the ACLR is the receiver's noise, so the true one is "
            "higher, and unknown: raise the level at the receiver to see it"
        )
    too_narrow = any(row["packets_measured"] and math.isnan(row["aclr_db"]) for row in records)
    if too_narrow and limits.min_aclr_db is not None:
        warn(
            "--min-aclr cannot be met where the recording holds no whole adjacent channel: "
            "record at a higher --radio-rate, such as twice the signal's rate"
        )
