"""``lowpapr sound tx``: the sounding signal, to a recording or a radio."""

import argparse
from typing import Any

from gnuradio import blocks, gr

from ...blocks.front_end.conversion import to_radio
from ...blocks.recording_sink import TunedRecordingSink
from ...phy.sounding import sounding_signal
from ...phy.tx.modulator import DEFAULT_BACKOFF_DB
from ...profile.loader import load_plan
from ...quantities import parse_db
from ...recording.formats import locate
from ..shared import common, device, link
from .options import DEFAULT_PROFILE, USUAL_PERIODS, periods

# On the air there must be time to start the receiver.
_RADIO_PERIODS = 64 * USUAL_PERIODS
_MOST_SAMPLES = 2**31 - 1  # of the one burst that it is sent as


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    link.add_destination(parser)
    add(
        "--duration",
        metavar="SECONDS",
        help=f"how long to send (default: {USUAL_PERIODS} periods of fft_len samples, or "
        f"{_RADIO_PERIODS} on a radio; with the default profile, a second or a minute)",
    )
    add(
        "--backoff",
        default=DEFAULT_BACKOFF_DB,
        metavar="DB",
        help="how far the signal's peak bound stays below full scale (default: %(default)s)",
    )
    common.add_profile(parser, DEFAULT_PROFILE)
    common.add_json(parser)
    device.add_arguments(parser, transmit=True, bursts=False)


def run(args: argparse.Namespace) -> int:
    on_air = args.device is not None
    device.check_destination(args)
    plan = load_plan(args.profile)
    signal, tuning = sounding_signal(plan), device.tuning(args, plan)
    one_period = signal.samples(common.option(args, "backoff", parse_db))
    count = periods(args, signal.period, tuning.signal_rate_hz, _MOST_SAMPLES)
    count = count or (_RADIO_PERIODS if on_air else USUAL_PERIODS)
    length = min(count, _MOST_SAMPLES // signal.period) * signal.period
    chain: list[Any] = [
        blocks.vector_source_c(one_period, repeat=True),
        head := blocks.head(gr.sizeof_gr_complex, length),
        blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, length, "packet_len"),
    ]
    if on_air:
        common.check_outputs(args, device.virtual_files(args, "file", "trace"))
        chain.append(radio := device.make_sink(args, plan))
    else:
        common.check_outputs(args, locate(args.output, args.format).files)
        chain += to_radio(plan, tuning.check(plan, transmit=True))
        chain.append(TunedRecordingSink(args.output, plan, args.format, tuning))
    flowgraph = gr.top_block()
    flowgraph.connect(*chain)

    def sent() -> int:
        return head.nitems_written(0) if head.detail() else 0

    with link.interruption(gentle=on_air) as interrupted:
        link.run_with_progress(flowgraph, (sent, length, "S"), interrupted)

    report: dict[str, Any] = {"subcarriers": len(signal.carriers)}
    report["seconds"] = sent() / tuning.signal_rate_hz
    summary = "sent {seconds:.3g} s of a sparse set on {subcarriers} subcarriers".format(**report)
    if on_air:
        report["radio"] = radio.status()
        summary += link.radio_summary(report["radio"])
    link.finish(args, report, summary)
    return common.SUCCESS
