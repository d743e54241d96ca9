"""Each end of a confirmed transfer: when it ends, its progress, and its report."""

import argparse
import math
import time
from typing import Any

from ....files import open_input
from ....twoway.station import Station
from ....twoway.transfer import FileReceiver, FileSender
from .. import common, device, link
from ..common import counted
from .options import DEFAULT_TIMEOUT_S
from .terminal import Terminal


class _Meter:
    """Shows the bytes that have crossed, and times them from the other end's first answer."""

    def __init__(self, station: Station, bar: Any) -> None:
        self._station, self._bar = station, bar
        self._began_at = self._grew_at = math.inf
        self.bytes = 0

    @property
    def seconds(self) -> float:
        return self._grew_at - self._began_at if self.bytes else 0

    @property
    def goodput_bps(self) -> float:
        return 8 * self.bytes / self.seconds if self.seconds > 0 else 0

    def note(self, count: int, total: int | None, mode: object) -> None:
        if self._station.session.count:
            self._began_at = min(self._began_at, self._station.heard_at)
        if count != self.bytes:
            self.bytes, self._grew_at, self._bar.total = count, time.monotonic(), total
            self._bar.set_postfix_str(f"{mode}, {_rate(self.goodput_bps)}", refresh=False)
            self._bar.update(count - self._bar.n)


def send(args: argparse.Namespace) -> int:
    common.check_outputs(args, device.virtual_files(args, "trace"), [args.file])
    timeout_s = args.timeout or DEFAULT_TIMEOUT_S
    with open_input(args.file) as file:
        terminal = Terminal(args, sends_file=True)
        station = terminal.station
        sender = FileSender(file, station)
        with link.interruption(gentle=True) as interrupted, common.progress(None, "B") as bar:
            meter = _Meter(station, bar)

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
        common.warn(f"nothing was acknowledged for {timeout_s:g} s, so the file is not confirmed")
    else:
        common.warn(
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
        meter, began_at = _Meter(station, bar), time.monotonic()

        def attend() -> None:
            receiver.attend()
            meter.note(receiver.received_bytes, receiver.size, station.peer_mode)

        def done() -> bool:
            now = time.monotonic()
            silent_s = now - max(station.heard_at, began_at)
            if receiver.complete:  # the sender asks again if it has missed the confirmation
                return station.peer_content or silent_s > 2 * station.timing.longest_silence_s
            return now - began_at > (args.duration or math.inf) or silent_s > (
                args.timeout or math.inf
            )

        terminal.run(attend, done, interrupted)
    receiver.close()
    report = _report(terminal, meter, receiver.size, receiver.complete)
    _finish(args, report | {"mode": station.peer_mode}, f"received {counted(meter.bytes, 'byte')}")
    if receiver.complete:
        return common.SUCCESS
    if station.session.count:
        common.warn(f"the file is not whole; missing bytes: {meter.bytes} to the end")
    elif station.foreign_packets:
        common.warn(f"heard {counted(station.foreign_packets, 'packet')} from a tx without --ack")
    else:
        common.warn("no sender has answered: check --ack-gain, or try a one-way link without --ack")
    return common.FELL_SHORT


def _report(terminal: Terminal, meter: _Meter, size: int | None, complete: bool) -> dict[str, Any]:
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
        summary += f" in {report['seconds']:.3g} s: {_rate(report['goodput_bps'])}"
        summary += f", last in {report['mode']}"
    link.finish(args, report, summary + link.radio_summary(report["radio"]))


def _rate(bps: float) -> str:
    return f"{bps / 1e6:.2f} Mb/s" if bps >= 1e6 else f"{bps / 1e3:.3g} kb/s"
