"""``lowpapr measure``: the peaks and the spectrum of a recording."""

import argparse
import dataclasses
import math
from typing import Any

from ..dsp import decibels
from ..errors import InputError, check_integer, warn
from ..measure.emission import Segment, check_emission, segment_table
from ..measure.pmepr import peak_margin_db
from ..measure.spectrum import Spectrum
from ..measure.survey import Survey
from ..profile.loader import load_plan
from ..quantities import format_hz, parse_db, parse_hz
from ..recording.formats import FORMATS
from ..recording.reader import DamagedRecording, Recording, files_of, open_recording, stated_tuning
from ..spectrum.leakage import CHANNEL_SPACING
from ..spectrum.plan import Plan
from .shared import common

_PROBABILITIES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
_SYMBOL_LEN = 80
_SEGMENT = 2048
_BINS_PER_SUBCARRIER = 16
_NOTABLE_EDGE_DB = 0.3  # white noise 20 dB under a signal stays below this


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recording", help=common.ANY_RECORDING)
    add(
        "--format", choices=FORMATS, help="of the recording (default: by its name; cf32 for a pipe)"
    )
    add(
        "--rate",
        metavar="HZ",
        help="the sample rate, such as 20e6 or 20M, if the recording does not say",
    )
    add(
        "--oversample",
        type=int,
        default=8,
        metavar="N",
        help="look for peaks at so many points a sample (default: 8)",
    )
    add(
        "--symbol-len",
        type=int,
        metavar="SAMPLES",
        help=f"for the CCDF of symbol peaks (default: the profile's, or {_SYMBOL_LEN})",
    )
    add(
        "--idle-below",
        metavar="DB",
        help="quiet time this far below the signal's usual peaks is idle (default: "
        "the clearest gap from 10 to 30)",
    )
    add("--channel-width", metavar="HZ", help="for the ACLR (default: the occupied bandwidth)")
    add(
        "--channel-spacing",
        metavar="HZ",
        help=f"for the ACLR (default: --channel-width, or {CHANNEL_SPACING} occupied bandwidths)",
    )
    add("--profile", help="check against this profile's mask, and exit 1 on a breach")
    common.add_plot(parser, "the CCDFs and the spectrum")
    add("--force", action="store_true", help="measure a cut-off or implausible recording too")
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    common.check_results(args.plot)
    idle_below_db = common.optional(args, "idle_below", lambda text: abs(parse_db(text)))
    plan = load_plan(args.profile) if args.profile else None
    try:
        recording = open_recording(args.recording, args.format, args.rate, strict=not args.force)
        common.check_outputs(args, [args.plot], files_of(recording))
        rate_hz = recording.sample_rate_hz or (plan.sample_rate_hz if plan else None)
        channel = [
            _channel_size(args, name, rate_hz) for name in ("channel_width", "channel_spacing")
        ]
        sent_with = plan or _own_plan(recording)
        survey = _survey(recording, sent_with, rate_hz, args)
    except DamagedRecording as error:
        raise InputError(f"{error}; --force measures it as it is") from None
    survey.finish(idle_below_db)
    if survey.invalid:
        recording.warnings.append(
            f"{recording.name}: {survey.invalid:,} samples are NaN or infinite, and count as 0"
        )
    if survey.oversample > 1 and survey.edge_db > _NOTABLE_EDGE_DB:
        recording.warnings.append(
            f"{recording.name}: there is power at the very edge of its band, as clipping and "
            f"aliasing leave, so peaks between samples may read {survey.edge_db:.1f} dB low, "
            "or more if a tone lies right at half the sample rate"
        )
    for warning in recording.warnings:
        warn(warning)
    if not survey.active_samples:
        raise InputError(f"{recording.name}: every sample is 0, so there is nothing to measure")

    spectrum, stated = survey.welch.spectrum(), stated_tuning(recording)
    sign, shift_hz = -1 if stated.get("swap_iq") else 1, stated.get("shift_hz", 0)
    centre = sign * shift_hz / rate_hz if rate_hz else 0
    report = {
        "samples": survey.samples,
        "datatype": recording.sample_type.name,
        "sample_rate_hz": rate_hz,
        **_peak_figures(survey),
        "limiter_papr_db": sent_with.peak_db if sent_with else None,
        **_band_figures(spectrum, rate_hz, centre, *channel),
        "warnings": recording.warnings,
    }
    segments: list[Segment] = []
    offsets_hz = sign * (spectrum.frequencies - centre) * (rate_hz or 1)
    if plan and rate_hz:
        plan = _at_rate(plan, stated.get("signal_rate_hz"))
        segments = check_emission(plan, offsets_hz, spectrum.power)
        report["mask"] = [dataclasses.asdict(segment) for segment in segments]
        report["mask_ok"] = not any(map(_is_breach, segments))
    if args.plot:
        from ..measure.plots import survey_figure
        from ..plotting import save_figure

        save_figure(survey_figure(survey, recording.name, rate_hz, plan, offsets_hz), args.plot)
    if args.json:
        common.print_json(report)
    else:
        _print_figures(report)
        if plan:
            _print_mask(segments)
    return common.SUCCESS if report.get("mask_ok", True) else common.FELL_SHORT


def _own_plan(recording: Recording) -> Plan | None:
    try:
        return load_plan(recording.profile) if recording.profile else None
    except InputError as error:
        recording.warnings.append(f"{recording.name}: its profile is ignored: {error}")
        return None


def _at_rate(plan: Plan, signal_hz: float | None) -> Plan:
    """The plan as it was sent. Notches and limits are in hertz, and hold only at its own rate."""
    if signal_hz is None or plan.mask.notches or plan.mask.limits:
        return plan
    return dataclasses.replace(plan, sample_rate_hz=signal_hz)


def _channel_size(args: argparse.Namespace, name: str, rate_hz: float | None) -> float | None:
    """The value of a flag, in cycles per sample."""
    if (text := getattr(args, name)) is None:
        return None
    flag = common.flag(name)
    if rate_hz is None:
        raise InputError(f"{flag} needs the sample rate: give --rate")
    if not 0 < (size := common.option(args, name, parse_hz) / rate_hz) <= 1:
        raise InputError(f"{flag} must be above 0 and at most the sample rate, not {text}")
    return size


def _survey(
    recording: Recording, plan: Plan | None, rate_hz: float | None, args: argparse.Namespace
) -> Survey:
    symbol_len, segment = _SYMBOL_LEN, _SEGMENT
    if plan:
        signal_hz = stated_tuning(recording).get("signal_rate_hz", plan.sample_rate_hz)
        stretch = rate_hz / signal_hz if rate_hz else 1
        symbol_len = max(1, round(plan.symbol_len * stretch))
        bins = min(max(_BINS_PER_SUBCARRIER * plan.fft_len * stretch, 256), 1 << 18)
        segment = 1 << round(math.log2(bins))
    if args.symbol_len is not None:
        symbol_len = check_integer("--symbol-len", args.symbol_len, 1, 2**48)
    kind = recording.sample_type
    survey = Survey(args.oversample, symbol_len, segment, 1 - kind.is_integer / kind.steps)
    with common.progress(recording.samples, "S") as bar:
        for chunk in recording.chunks():
            survey.push(chunk)
            bar.update(len(chunk))
    return survey


def _peak_figures(survey: Survey) -> dict[str, Any]:
    curves = {"instantaneous_ccdf": survey.instantaneous, "symbol_peak_ccdf": survey.symbol_peaks}
    return {
        "oversample": survey.oversample,
        "papr_db": survey.papr_db,
        "active_papr_db": survey.active_papr_db,
        "peak_margin_db": peak_margin_db(survey.oversample) + survey.edge_db,
        "active_samples": survey.active_samples,
        "peak_dbfs": decibels(survey.peak_power),
        "mean_dbfs": decibels(survey.mean_power),
        "active_mean_dbfs": decibels(survey.active_power),
        "clipped_samples": survey.clipped,
        "invalid_samples": survey.invalid,
        "symbol_len": survey.symbol_len,
        **{
            name: [{"probability": p, "level_db": ccdf.level_db(p)} for p in _PROBABILITIES]
            for name, ccdf in curves.items()
        },
    }


def _band_figures(
    spectrum: Spectrum,
    rate_hz: float | None,
    centre: float,
    width: float | None,
    spacing: float | None,
) -> dict[str, Any]:
    """The channel is in cycles a sample. With no `width` it is the occupied band."""
    low, high = spectrum.occupied_band()
    centre = centre if width else (low + high) / 2
    spacing = spacing or width or CHANNEL_SPACING * (high - low)
    width = width or high - low
    scale = rate_hz or math.nan
    figures = {
        "occupied_share": high - low,
        "occupied_bandwidth_hz": (high - low) * scale,
        "occupied_band_hz": [low * scale, high * scale],
        "channel_width_hz": width * scale,
        "channel_spacing_hz": spacing * scale,
    }
    for side, offset in (("lower", -spacing), ("upper", spacing)):
        ratio_db, share = spectrum.leakage(centre, width, offset)
        figures |= {f"aclr_{side}_db": ratio_db, f"aclr_{side}_measured": share}
    return figures


def _print_figures(report: dict[str, Any]) -> None:
    samples, rate_hz = report["samples"], report["sample_rate_hz"]
    length = f"{samples:,} of {report['datatype']}"
    band = f"{report['occupied_share']:.1%} of the sample rate, which --rate gives"
    if rate_hz:
        length += f" at {format_hz(rate_hz)}, {samples / rate_hz:.4g} s"
        low, high = map(_hz, report["occupied_band_hz"])
        band = f"{_hz(report['occupied_bandwidth_hz'])}, from {low} to {high}"
    margin = "the peaks between samples are not seen"
    if math.isfinite(report["peak_margin_db"]):
        margin = f"the true peak is at most {report['peak_margin_db']:.2f} dB higher"
    active = f"{report['active_samples'] / samples:.1%} of the time"
    rows = [
        ("Samples", length),
        ("PAPR, whole file", f"{report['papr_db']:.2f} dB at {report['oversample']}x; {margin}"),
        ("PAPR while active", f"{report['active_papr_db']:.2f} dB, {active}"),
        ("Peak power", f"{report['peak_dbfs']:.2f} dBFS"),
        ("Mean power while active", f"{report['active_mean_dbfs']:.2f} dBFS"),
        ("Samples at full scale", f"{report['clipped_samples']:,}"),
        ("Occupied bandwidth (99%)", band),
    ]
    if report["limiter_papr_db"] is not None:
        rows.insert(3, ("PAPR set by the limiter", f"{report['limiter_papr_db']:.2f} dB"))
    for side in ("lower", "upper"):
        share, text = report[f"aclr_{side}_measured"], "unmeasured: beyond the sample rate"
        if share:
            text = f"{report[f'aclr_{side}_db']:.1f} dB"
            text += f", on the {share:.0%} of it within the sample rate" if share < 0.995 else ""
        rows.append((f"ACLR, {side} channel", text))
    common.print_table(rows)
    print("\nCCDF: the level in dB over the active mean, by the probability of exceeding it")
    curves = {
        "Instantaneous power": report["instantaneous_ccdf"],
        f"Symbol peaks ({report['symbol_len']} samples)": report["symbol_peak_ccdf"],
    }
    common.print_table(
        ([name, *(_level(point["level_db"]) for point in curve)] for name, curve in curves.items()),
        ["", *(f"1e{math.log10(p):.0f}" for p in _PROBABILITIES)],
    )


def _print_mask(segments: list[Segment]) -> None:
    print()
    if not segments:
        print("The profile's mask sets no limits.")
        return
    verdicts = ["", *("BREACH" if _is_breach(segment) else "" for segment in segments)]
    rows = zip(segment_table(segments), verdicts, strict=True)
    common.print_table((*row, verdict) for row, verdict in rows)


def _is_breach(segment: Segment) -> bool:
    return segment.margin_db is not None and segment.margin_db < 0


def _level(level_db: float) -> str:
    return "-" if math.isnan(level_db) else f"{level_db:.2f}"


def _hz(frequency_hz: float) -> str:
    return format_hz(float(f"{frequency_hz:.5g}"))
