"""The base of blocks that find bursts in a stream of samples."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ...phy.receiver import Receiver
from ...phy.reports import BurstReport, Counts, Reception
from ...quantities import format_hz
from ...runtime.block import Block, Buffers
from ...runtime.outbox import Outbox
from ...runtime.report_messages import REPORT_MESSAGES
from ...runtime.tags import PROFILE, plan_from_pmt
from ...spectrum.plan import Plan

# The most samples in one push, which is 8 of the slices that the receiver's threads share. The
# input buffer holds twice as many, so that the next push fills up meanwhile. None is waited for.
_MOST_SAMPLES = 1 << 19

Step = Callable[[Receiver], list[Reception]]


class SampleBlock(Block):
    """Hands its input to `_receive`, and flushes when the stream ends.

    Attributes:
        _position: The samples that were pushed before the current step, through all restarts.
        _report_ports: Those of ``symbols``, ``channel`` and ``status`` that are connected.
        _rate_hz: The sample rate of the block's profile, if a source's is to be checked against it.
    """

    _watches_upstream = True
    _rate_hz: float | None = None

    def __init__(self, name: str, out_sig: Any) -> None:
        super().__init__(name, [np.complex64], out_sig)
        self._position = 0
        # Samples that were read and are still in the input. While there is one, the scheduler
        # asks before it ends the block, which is the chance to flush.
        self._held = 0
        self._outbox = Outbox(self)
        self._report_ports: list[str] = []
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._enlarge_input(_MOST_SAMPLES)
        for port in REPORT_MESSAGES:
            self.message_port_register_out(pmt.intern(port))

    def _receive(self, step: Step) -> None:
        """Apply `step` to the block's receivers, and put what they give in the outbox."""
        raise NotImplementedError

    def _drain(self, outputs: Buffers) -> int:
        return self._outbox.drain(outputs[0]) if outputs else 0

    def _publish(self, report: BurstReport) -> None:
        for port in self._report_ports:
            if (message := REPORT_MESSAGES[port](report)) is not None:
                self.message_port_pub(pmt.intern(port), message)

    def _on_start(self) -> None:
        self._report_ports = [
            port
            for port in REPORT_MESSAGES
            if not pmt.is_null(self.message_subscribers(pmt.intern(port)))
        ]

    def _on_restart(self) -> None:
        self._outbox.drop_begun()
        self._held = 0

    def _on_stop(self) -> None:
        if self._held and not self._failed:
            self._flush()

    def _needs(self) -> int:
        if self._outbox:
            return 0
        return self._held if self._held and self._upstream_done() else self._held + 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples = inputs[0][: self._held + _MOST_SAMPLES]
        if not self._outbox and len(samples):
            if not self._position:
                self._check_rate(len(samples))
            fresh, ending = samples[self._held :], self._input_ends_after(len(samples))
            self._receive(lambda listener: listener.push(fresh))
            self._position += len(fresh)
            self._held = 1
            if ending:
                self._flush()
            self.consume(0, len(samples) - self._held)
        return self._drain(outputs)

    def _check_rate(self, count: int) -> None:
        for tag in self.get_tags_in_window(0, 0, count, PROFILE)[:1]:
            rate_hz = plan_from_pmt(tag.value).sample_rate_hz
            if self._rate_hz not in (None, rate_hz):
                self._warn(
                    f"the samples come at {format_hz(rate_hz)}, for the profile of the block "
                    f"before, and this block's profile has {format_hz(self._rate_hz or 0)}: "
                    "give both the same profile"
                )

    def _flush(self) -> None:
        self._receive(Receiver.flush)
        self._held = 0


class DemodulatingBlock(SampleBlock):
    """Hands each burst's report to `_take`, with its payload demodulated but not decoded."""

    def __init__(self, name: str, out_sig: Any, plan: Plan) -> None:
        super().__init__(name, out_sig)
        self._plan, self._rate_hz, self._counts = plan, plan.sample_rate_hz, Counts()
        self._listen()

    def _take(self, report: BurstReport) -> None:
        raise NotImplementedError

    def _found(self) -> dict[str, int]:
        return {"detected": self._counts.detected, "header_ok": self._counts.header_ok}

    def _listen(self) -> None:
        self._listener = Receiver(self._plan, self._counts, decode=False)
        self._origin = self._position

    def _on_restart(self) -> None:
        super()._on_restart()
        self._listen()

    def _receive(self, step: Step) -> None:
        reports: list[BurstReport] = []
        self._listener.watch = reports.append
        step(self._listener)
        for found in reports:
            report = replace(found, sample_position=self._origin + found.sample_position)
            self._publish(report)
            self._take(report)
