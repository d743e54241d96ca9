"""``lowpapr plan``: the waveform that a profile gives, and what else would fit."""

import argparse
import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import Any

import numpy as np

from ..codes.sparse import sparse_zone
from ..errors import InputError
from ..files import AtomicFile
from ..measure.emission import Segment, check_emission, draw_emission, segment_table
from ..profile.loader import builtin_profiles, describe_builtin, profile_yaml, survey_profile
from ..quantities import format_hz
from ..spectrum.advice import Survey, code_text
from ..spectrum.density import grid_hz
from ..spectrum.guards import calm_taper
from ..spectrum.plan import Plan
from ..spectrum.plan_density import burst_density
from ..spectrum.sensitivity import needed_snr_db
from .shared.common import SUCCESS, add_json, add_profile, print_json, print_table, progress, warn


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="PROFILE", nargs="?", help="a YAML file or a built-in name (default)"
    )
    add_profile(parser, default=None)
    parser.add_argument("-o", "--output", metavar="FILE", help="save the resolved profile")
    parser.add_argument("--plot", metavar="FILE", help="draw mask, carriers and spectrum")
    parser.add_argument("--list", action="store_true", help="list the built-in profiles")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    if args.list:
        profiles = {name: describe_builtin(name) for name in builtin_profiles()}
        if args.json:
            print_json(profiles)
        else:
            print_table(profiles.items())
        return SUCCESS
    source = _check_arguments(args)
    survey = survey_profile(source)
    plan = survey.plan
    if args.plot:
        _plot(plan, source, args.plot)
    if args.output:
        with AtomicFile(args.output) as file:
            file.write(profile_yaml(plan).encode())
    _warn_of_ringing(plan)
    if args.json:
        print_json(_report(survey))
    elif args.output != "-":
        _print(survey, _report(survey))
    return SUCCESS


def _check_arguments(args: argparse.Namespace) -> str:
    """Returns the profile."""
    given = [source for source in (args.source, args.profile) if source is not None]
    if len(given) > 1:
        raise InputError("give the profile once: as PROFILE or with --profile")
    source = given[0] if given else "default"
    if args.output == "-" and args.json:
        raise InputError("-o - and --json both need standard output; the JSON holds the profile")
    paths = (args.output, source)
    if args.output and all(map(os.path.isfile, paths)) and os.path.samefile(*paths):
        raise InputError(f"{args.output} is the profile itself; save under another name")
    if args.plot:
        from ..plotting import picture_format  # Matplotlib is slow to import

        picture_format(args.plot)
    return source


def _warn_of_ringing(plan: Plan) -> None:
    taper = calm_taper(max(plan.used_carriers, key=abs), plan.fft_len)
    if taper > plan.taper:
        cure = "double sample_rate and the lengths under ofdm"
        if taper <= plan.fft_len / 4:
            cure = f"raise ofdm.taper to {math.ceil(taper)}, and cp_len by as much"
        warn(f"between samples, the symbols' edges may pass the bound by over 0.3 dB: {cure}")


def _report(survey: Survey) -> dict[str, Any]:
    plan = survey.plan
    plans = [plan, *survey.runners_up]
    summaries = []
    # The decoders that estimate each SNR release the GIL.
    with progress(len(plans), "code") as bar, ThreadPoolExecutor(os.cpu_count()) as pool:
        for summary in pool.map(_summary, plans):
            summaries.append(summary)
            bar.update()
    offsets_hz = grid_hz(plan.sample_rate_hz, plan.fft_len)
    report = summaries[0] | {
        "carriers": plan.carriers,
        "proven_best": survey.proven_best,
        "runners_up": summaries[1:],
        "segments": list(map(asdict, check_emission(plan, offsets_hz, burst_density(plan)))),
        "profile": plan.to_profile(),
    }
    if plan.code.family == "sparse":
        report["zero_correlation_zone"] = min(map(sparse_zone, plan.carriers))
    return report


def _summary(plan: Plan) -> dict[str, Any]:
    return {
        "code": {"family": plan.code.family, **plan.code.parameters},
        "words_per_symbol": plan.words_per_symbol,
        "bits_per_symbol": plan.bits_per_symbol,
        "bits_per_second": plan.bits_per_symbol * plan.sample_rate_hz / plan.symbol_len,
        "pmepr_bound": plan.pmepr_bound,
        "snr_db": needed_snr_db(plan.code),
        "cp_len": plan.cp_len,
        "taper": plan.taper,
    }


def _print(survey: Survey, report: dict[str, Any]) -> None:
    plan, used = survey.plan, survey.plan.used_carriers
    added = plan.taper - survey.request.taper
    rows = [
        ("Code", f"{code_text(plan.code)} × {plan.words_per_symbol}"),
        ("Bits", f"{plan.bits_per_symbol} a symbol, {_kilobits(report)} kbit/s before framing"),
        ("PMEPR", f"at most {plan.pmepr_bound:.4g} ({_bound_db(plan)} dB)"),
        ("SNR", f"about {report['snr_db']:.1f} dB a carrier for 1% word errors in white noise"),
        (
            "Carriers",
            f"{len(used)} from {used[0]} to {used[-1]}, {format_hz(plan.spacing_hz)} apart",
        ),
        *(("Cube", f"origin {cube.origin}, strides {cube.strides}") for cube in plan.cubes),
        (
            "OFDM",
            f"fft_len {plan.fft_len}, cp_len {plan.cp_len}, taper {plan.taper}"
            + (f" (both {added} longer, to meet the mask)" if added else ""),
        ),
    ]
    if zone := report.get("zero_correlation_zone"):
        rows.append(("Zone", f"zero correlation at shifts below {zone} carriers"))
    print_table([*rows, ("Best", _verdict(survey))])
    if plan.mask.notches or plan.mask.limits:
        print("\nComputed spectrum:")
        print_table(segment_table(Segment(**fields) for fields in report["segments"]))
    if survey.runners_up:
        print("\nRunners-up:")
        print_table(
            (
                (
                    code_text(other.code),
                    other.words_per_symbol,
                    len(other.used_carriers),
                    other.bits_per_symbol,
                    _kilobits(summary),
                    _bound_db(other),
                    f"{summary['snr_db']:.1f}",
                )
                for other, summary in zip(survey.runners_up, report["runners_up"], strict=True)
            ),
            ("code", "words", "carriers", "bits", "kbit/s", "PMEPR dB", "SNR dB"),
        )


def _verdict(survey: Survey) -> str:
    if larger := survey.larger:
        return f"no: {code_text(larger.code)} fits too, with {larger.bits_per_symbol} bits a symbol"
    rivals = "no other size of this code" if survey.request.code else "no other choice"
    if survey.proven_best:
        return f"proven: {rivals} carries more bits"
    return f"not proven: {rivals} that the bounded search found carries more bits"


def _kilobits(summary: dict[str, Any]) -> str:
    return f"{summary['bits_per_second'] / 1e3:.1f}"


def _bound_db(plan: Plan) -> str:
    return f"{10 * math.log10(plan.pmepr_bound):.2f}"


def _plot(plan: Plan, source: str, path: str) -> None:
    from matplotlib.figure import Figure

    from ..plotting import literal, save_figure

    figure = Figure(figsize=(8, 5), layout="constrained")
    spectrum, strip = figure.subplots(2, height_ratios=(8, 1))
    draw_emission(spectrum, plan, grid_hz(plan.sample_rate_hz, plan.fft_len), burst_density(plan))
    spectrum.set_title(
        literal(f"{os.path.basename(source)}: {plan.code} × {plan.words_per_symbol}")
    )
    usable = plan.mask.usable(plan.spacing_hz)
    width = min(1.5, 300 / plan.fft_len)
    strip.vlines(np.setdiff1d(usable, plan.used_carriers), 0, 0.35, color="0.6", lw=width)
    for index, word in enumerate(plan.carriers):
        strip.vlines(word, 0, 1, color=f"C{index % 3}", lw=width)
    strip.set(xlim=(-plan.fft_len / 2, plan.fft_len / 2), ylim=(0, 1.15), yticks=[])
    strip.set_xlabel("Carrier (tall: in use, coloured by word; short: allowed but empty)")
    save_figure(figure, path)
