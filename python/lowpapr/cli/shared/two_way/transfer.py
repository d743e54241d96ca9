"""Each end of a confirmed transfer: when it ends, and its report."""

import argparse
import math
import time
from typing import Any

from ....errors import warn
from ....files import open_input
from ....quantities import format_bit_rate
from ....twoway.transfer import FileReceiver, FileSender
from .. import common, device, link
from ..common import counted
from .meter import Meter
from .options import DEFAULT_TIMEOUT_S
from .terminal import Terminal


def send(args: argparse.Namespace) -> int:
    common.check_outputs(args, device.virtual_files(args, "trace"), [args.file])
    timeout_s = args.timeout or DEFAULT_TIMEOUT_S
    with open_input(args.file) as file:
        terminal = Terminal(args, sends_file=True)
        station = terminal.station
        sender = FileSender(file, station)
        with link.interruption(gentle=True) as interrupted, common.progress(None, "B") as bar:
            meter = Meter(station, bar, "calling for a receiver")

            def attend() -> None:
                sender.attend()
                meter.note(sender.confirmed_bytes, sender.size, station.rate.best.mode)

            def stop() -> bool:
                return interrupted() or time.monotonic() > station.stalled_at + timeout_s

            # Its last turn tells the receiver that the confirmation has come.
            terminal.run(attend, lambda: sender.complete and station.due_at == math.inf, stop)
    report = _report(terminal, meter, sender.size, sender.complete) | station.status()
    of_size = "" if sender.complete or sender.size is None else f" of {sender.size}"
    _finish(args, report, f"the other end confirmed {counted(meter.bytes, 'byte')}{of_size}")
    if sender.complete:
        return common.SUCCESS
    if interrupted():
        raise KeyboardInterrupt
    if station.session.count:
        warn(f"nothing was acknowledged for {timeout_s:g} s, so the file is not confirmed")
    else:
        warn(
            f"no answer came in {timeout_s:g} s: start 'lowpapr rx --ack' on the same frequency "
            "and mask, and check --gain and --ack-gain at both ends"
        )
    return common.FELL_SHORT


def receive(args: argparse.Namespace) -> int:
    common.check_outputs(args, [args.output, *device.virtual_files(args, "trace")])
    terminal = Terminal(args, sends_file=False)
    station = terminal.station
    receiver = FileReceiver(args.output, station)
    with link.interruption(gentle=True) as interrupted, common.progress(None, "B") as bar:
        meter, began_at = Meter(station, bar, "waiting for a sender"), time.monotonic()

        def attend() -> None:
            receiver.attend()
            meter.note(receiver.received_bytes, receiver.size, station.peer_mode)

        def done() -> bool:
            now = time.monotonic()
            silent_s = now - max(station.heard_at, began_at)
            if receiver.complete:  # the sender asks again if it has missed the confirmation
                return station.peer_content or silent_s > 2 * station.timing.longest_silence_s
            is_over = now - began_at > (args.duration or math.inf)
            return is_over or silent_s > (args.timeout or math.inf)

        terminal.run(attend, done, interrupted)
    receiver.close()
    report = _report(terminal, meter, receiver.size, receiver.complete)
    _finish(args, report | {"mode": station.peer_mode}, f"received {counted(meter.bytes, 'byte')}")
    if receiver.complete:
        return common.SUCCESS
    if station.session.count:
        warn(f"the file is not whole; missing bytes: {meter.bytes} to the end")
    elif station.foreign_packets:
        warn(f"heard {counted(station.foreign_packets, 'packet')} from a tx without --ack")
    else:
        warn("no sender has answered: check --ack-gain, or try a one-way link without --ack")
    return common.FELL_SHORT


def _report(terminal: Terminal, meter: Meter, size: int | None, complete: bool) -> dict[str, Any]:
    return {
        "complete": complete,
        "bytes": meter.bytes,
        "size": meter.bytes if complete else size,
        "seconds": meter.seconds,
        "goodput_bps": meter.goodput_bps,
        "radio": terminal.radio_faults(),
    }


def _finish(args: argparse.Namespace, report: dict[str, Any], summary: str) -> None:
    if report["bytes"]:
        summary += f" in {report['seconds']:.3g} s: {format_bit_rate(report['goodput_bps'])}"
        summary += f", last in {report['mode']}"
    link.finish(args, report, summary + link.radio_summary(report["radio"]))
