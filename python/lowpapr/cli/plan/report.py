"""What ``lowpapr plan`` says of a plan, for programs and for people."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import Any

from ...codes.sparse import sparse_zone
from ...measure.emission import check_emission, segment_table
from ...profile.link_budget import TOLERANCE_DB, link_budget
from ...profile.recommend import Needs, Recommendation
from ...quantities import format_bit_rate, format_hz
from ...spectrum.advice import Survey, code_text
from ...spectrum.band import occupied_subcarriers
from ...spectrum.density import grid_hz
from ...spectrum.leakage import plan_aclr_db
from ...spectrum.plan import Plan, pilot_spacing
from ...spectrum.plan_density import burst_density
from ..shared.common import print_table, progress

Facts = dict[str, Any]
Rows = list[tuple[str, str]]


class Report:
    """A plan and its runners-up.

    Attributes:
        facts: The JSON object.
        rows: The headings and lines of the first table.
    """

    def __init__(self, plan: Plan, packet_bytes: int, runners_up: Sequence[Plan] = ()) -> None:
        self._plan, self._runners_up = plan, runners_up
        summary, *others = _summaries([plan, *runners_up], packet_bytes)
        offsets_hz = grid_hz(plan.sample_rate_hz, plan.fft_len)
        self._segments = check_emission(plan, offsets_hz, burst_density(plan))
        self.facts = summary | {
            "carriers": plan.carriers,
            "aclr_db": plan_aclr_db(plan),
            "runners_up": others,
            "segments": list(map(asdict, self._segments)),
            "profile": plan.to_profile(),
        }
        if plan.version > 1:
            self.facts["band"] = occupied_subcarriers(plan)
        self.rows = [
            ("Code", f"{code_text(plan.code)} × {plan.words_per_symbol}"),
            *(_version_1_rows if plan.version == 1 else _version_2_rows)(plan, summary),
            ("Bit rate", _rate_text(summary)),
            ("SNR", _snr_text(summary)),
            ("ACLR", _aclr_text(plan, self.facts["aclr_db"])),
            *_subcarrier_rows(plan),
        ]
        if plan.code.family == "sparse":
            zone = self.facts["zero_correlation_zone"] = min(map(sparse_zone, plan.carriers))
            self.rows.append(("Zone", f"zero correlation at shifts below {zone} subcarriers"))
        self.rows.append(
            ("OFDM", f"fft_len {plan.fft_len}, cp_len {plan.cp_len}, taper {plan.taper}")
        )

    def print(self) -> None:
        print_table(self.rows)
        if self._plan.mask.notches or self._plan.mask.limits:
            print("\nComputed spectrum:")
            print_table(segment_table(self._segments))
        if self._runners_up:
            print("\nRunners-up:")
            print_table(
                map(_runner_up_row, self._runners_up, self.facts["runners_up"]),
                ("code", "codewords", "subcarriers", "bits", "rate", "PMEPR dB", "SNR dB"),
            )


def survey_report(survey: Survey, packet_bytes: int) -> Report:
    report = Report(survey.plan, packet_bytes, survey.runners_up)
    report.facts["proven_best"] = survey.proven_best
    if added := survey.plan.taper - survey.request.taper:
        report.rows.append(("", f"the taper is {added} samples longer, to suit the mask"))
    report.rows.append(("Best", _verdict(survey)))
    return report


def recommendation_report(advice: Recommendation, needs: Needs) -> Report:
    report, bounded = Report(advice.best.plan, needs.packet_bytes), advice.bounded
    margin_db = needs.margin_of(advice.best)
    report.facts |= {"margin_db": margin_db, "without_limiter": None}
    if margin_db is not None:
        report.rows.append(("Margin", f"{margin_db:.1f} dB at your SNR of {needs.snr_db:g} dB"))
    if bounded is None:
        report.rows.append(("No limiter", "no code with a proven peak bound meets your needs"))
        return report
    plan = bounded.plan
    report.facts["without_limiter"] = _summary(plan, needs.packet_bytes) | {
        "margin_db": needs.margin_of(bounded),
        "serves_as_well": advice.bounded_serves,
        "profile": plan.to_profile(),
    }
    if bounded is not advice.best:
        verdict = "serves as well" if advice.bounded_serves else "does less well; the best is"
        words = f", words_per_symbol: {plan.words_per_symbol}" * (plan.words_per_symbol > 1)
        report.rows += [
            ("No limiter", f"a code with a proven peak bound and no distortion {verdict}:"),
            ("", f"code: {code_text(plan.code)}{words}, fec: {plan.fec}"),
            (
                "",
                f"{format_bit_rate(bounded.bits_per_second)} at an SNR of about "
                f"{bounded.snr_db:.1f} dB, with a PMEPR of {_bound_db(plan)} dB",
            ),
        ]
    return report


def _summaries(plans: list[Plan], packet_bytes: int) -> list[Facts]:
    summaries = []
    # The decoders that estimate each SNR release the GIL.
    with progress(len(plans), "code") as bar, ThreadPoolExecutor(os.cpu_count()) as pool:
        for summary in pool.map(lambda plan: _summary(plan, packet_bytes), plans):
            summaries.append(summary)
            bar.update()
    return summaries


def _summary(plan: Plan, packet_bytes: int) -> Facts:
    budget = link_budget(plan, packet_bytes)
    summary = {
        "code": {"family": plan.code.family, **plan.code.parameters},
        "words_per_symbol": plan.words_per_symbol,
        "bits_per_symbol": plan.bits_per_symbol,
        "bits_per_second": plan.bits_per_symbol * plan.sample_rate_hz / plan.symbol_len,
        "pmepr_bound": plan.pmepr_bound,
        "cp_len": plan.cp_len,
        "taper": plan.taper,
        "packet_size": packet_bytes,
        "payload_bits_per_second": budget.bits_per_second,
        "snr_db": budget.snr_db,
        "peak_ebn0_db": budget.peak_ebn0_db,
    }
    if plan.version == 1:
        return summary
    return summary | {
        "fec": str(plan.fec) if plan.fec else None,
        "peak_db": plan.peak_db,
        "pilots": pilot_spacing(plan),
    }


def _version_1_rows(plan: Plan, summary: Facts) -> Rows:
    rate = format_bit_rate(summary["bits_per_second"])
    return [
        ("Bits", f"{plan.bits_per_symbol} a symbol, {rate} before framing"),
        ("PMEPR", f"at most {plan.pmepr_bound:.4g} ({_bound_db(plan)} dB)"),
    ]


def _version_2_rows(plan: Plan, summary: Facts) -> Rows:
    peak = f"the code bounds a symbol's PMEPR at {_bound_db(plan)} dB, with no limiter"
    if plan.peak_db is not None:
        peak = f"the limiter holds a burst's PAPR to {plan.peak_db:g} dB"
    pilots = summary["pilots"]
    return [
        ("Outer code", f"rate {plan.fec}" if plan.fec else "none"),
        ("Pilots", f"one for every {pilots} payload symbols" if pilots else "none"),
        ("Peak", peak),
    ]


def _rate_text(summary: Facts) -> str:
    rate = format_bit_rate(summary["payload_bits_per_second"])
    return f"{rate} of payload, in packets of {summary['packet_size']} bytes"


def _snr_text(summary: Facts) -> str:
    if math.isinf(summary["snr_db"]):
        return "none is enough, since the limiter's error is too large: raise peak or lower fec"
    return (
        f"about {summary['snr_db']:.1f} dB for 1% packet loss in white noise "
        f"(peak Eb/N0 {summary['peak_ebn0_db']:.1f} dB), mostly within {TOLERANCE_DB:g} dB; "
        "'lowpapr simulate tradeoff' measures it"
    )


def _aclr_text(plan: Plan, aclr_db: float) -> str:
    if math.isinf(aclr_db):
        return "the adjacent channels lie beyond the sample rate, so the radio's filter decides"
    asked = "" if plan.mask.aclr_db is None else f"; the mask asks for {plan.mask.aclr_db:g} dB"
    return f"{aclr_db:.1f} dB with no amplifier{asked}"


def _subcarrier_rows(plan: Plan) -> Rows:
    used = occupied_subcarriers(plan)
    text = f"{len(used)} from {used[0]} to {used[-1]}, {format_hz(plan.spacing_hz)} apart"
    if len(plan.used_carriers) < len(used):
        text += f"; the payload is on {len(plan.used_carriers)} of them"
    cubes = [] if "length" in plan.code.parameters else plan.cubes
    return [
        ("Subcarriers", text),
        *(("Cube", f"origin {cube.origin}, strides {cube.strides}") for cube in cubes),
    ]


def _runner_up_row(plan: Plan, summary: Facts) -> tuple[object, ...]:
    return (
        code_text(plan.code),
        plan.words_per_symbol,
        len(plan.used_carriers),
        plan.bits_per_symbol,
        format_bit_rate(summary["payload_bits_per_second"]),
        _bound_db(plan),
        f"{summary['snr_db']:.1f}",
    )


def _verdict(survey: Survey) -> str:
    if larger := survey.larger:
        return f"no: {code_text(larger.code)} fits too, with {larger.bits_per_symbol} bits a symbol"
    rivals = "no other size of this code" if survey.request.code else "no other choice"
    if survey.proven_best:
        return f"proven: {rivals} carries more bits"
    return f"not proven: {rivals} that the bounded search found carries more bits"


def _bound_db(plan: Plan) -> str:
    return f"{10 * math.log10(plan.pmepr_bound):.2f}"
