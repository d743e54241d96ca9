"""``lowpapr plan``: the waveform that a profile gives, or the one that a link needs."""

import argparse
import math
import re

from ...errors import InputError, check_integer, warn
from ...files import AtomicFile
from ...phy.frame.packet import MAX_PAYLOAD
from ...profile.link_budget import DEFAULT_PACKET_BYTES
from ...profile.loader import (
    builtin_profiles,
    describe_builtin,
    profile_yaml,
    read_profile,
    survey_profile,
)
from ...profile.recommend import Needs, recommend
from ...quantities import parse_db, parse_hz
from ...spectrum.band import occupied_subcarriers
from ...spectrum.guards import calm_taper
from ...spectrum.plan import Plan
from ..shared import common
from .report import Report, recommendation_report, survey_report

_DEFAULT_MARGIN_DB = 2.0


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="PROFILE",
        nargs="?",
        help="a YAML file or a name from --list (default: default)",
    )
    add("--profile", help="the same as PROFILE")
    add("-o", "--output", metavar="FILE", help="save the resolved or recommended profile")
    common.add_plot(parser, "the mask, the subcarriers and the spectrum")
    add("--list", action="store_true", help="list the built-in profiles")
    common.add_json(parser)
    add = parser.add_argument_group("recommend a version 2 profile on PROFILE's mask").add_argument
    add("--snr", metavar="DB", help="the SNR that you have, over the subcarriers of the mask")
    add("--bit-rate", metavar="BPS", help="the payload bit rate that you need, such as 500k")
    add("--margin", metavar="DB", help=f"the SNR to keep in hand (default: {_DEFAULT_MARGIN_DB:g})")
    add(
        "--packet-size",
        type=int,
        default=DEFAULT_PACKET_BYTES,
        metavar="BYTES",
        help="the payload for which the rate and the SNR are given (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    if args.list:
        profiles = {name: describe_builtin(name) for name in builtin_profiles()}
        if args.json:
            common.print_json(profiles)
        else:
            common.print_table(profiles.items())
        return common.SUCCESS
    source = _check_arguments(args)
    if needs := _needs(args):
        advice = recommend(read_profile(source), needs)
        _save(advice.best.plan, source, args)
        if args.output != "-":
            _show(recommendation_report(advice, needs), args)
    else:
        survey = survey_profile(source)
        _save(survey.plan, source, args)
        if args.output != "-":
            _show(survey_report(survey, args.packet_size), args)
    return common.SUCCESS


def _check_arguments(args: argparse.Namespace) -> str:
    """Returns the profile."""
    given = [source for source in (args.source, args.profile) if source is not None]
    if len(given) > 1:
        raise InputError("give the profile once: as PROFILE or with --profile")
    source = given[0] if given else "default"
    common.check_outputs(args, [args.output, args.plot], profiles=[source])
    check_integer("--packet-size", args.packet_size, 1, MAX_PAYLOAD)
    common.check_results(args.plot, args.output)
    return source


def _needs(args: argparse.Namespace) -> Needs | None:
    if args.snr is None and args.margin is not None:
        raise InputError("--margin counts from --snr, so give that too")
    if args.snr is None and args.bit_rate is None:
        return None
    return Needs(
        common.optional(args, "snr", parse_db),
        common.optional(args, "bit_rate", _parse_bit_rate),
        _DEFAULT_MARGIN_DB if args.margin is None else common.option(args, "margin", parse_db),
        args.packet_size,
    )


def _parse_bit_rate(text: str) -> float:
    """A capital B alone would mean bytes, so it is refused."""
    match = re.fullmatch(r"(.*\d\s*[kmg]?)\s?(?:bits?(?:/s)?|(?-i:b)/s|(?-i:b)ps)?\s*", text, re.I)
    if not match or (rate := parse_hz(match[1])) <= 0:
        raise InputError(f"expected a rate above 0, such as 500k or 1.2 Mbit/s, not {text!r:.80}")
    return rate


def _save(plan: Plan, source: str, args: argparse.Namespace) -> None:
    if args.plot:
        from .plot import plot_plan  # Matplotlib is slow to import

        plot_plan(plan, source, args.plot)
    if args.output:
        with AtomicFile(args.output) as file:
            file.write(profile_yaml(plan).encode())
    _warn_of_ringing(plan)


def _show(report: Report, args: argparse.Namespace) -> None:
    if args.json:
        common.print_json(report.facts)
    else:
        report.print()


def _warn_of_ringing(plan: Plan) -> None:
    taper = math.ceil(
        min(calm_taper(max(occupied_subcarriers(plan), key=abs), plan.fft_len), 1e9) - 1e-9
    )
    if taper > plan.taper:
        fix = "double sample_rate and the lengths under ofdm"
        if taper <= plan.fft_len / 4:
            fix = f"raise ofdm.taper to {taper}, and cp_len by as much"
        warn(f"between samples, the symbols' edges may add over 0.3 dB of peak: {fix}")
