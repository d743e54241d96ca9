"""The receiver's delay, and the burst reader's speed beside that of its FFTs alone.

    ./dev run python benchmarks/receiver.py

The delay runs from the moment at which a source hands over a burst's last symbol to the moment at
which a message block gets the PDU. It is by the wall clock, so use an idle machine.
"""

import statistics
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import gr, lowpapr
from gnuradio.lowpapr.cli.shared.common import print_table
from gnuradio.lowpapr.phy.decoders import frame_decoder
from gnuradio.lowpapr.phy.decoders.job import Job
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.rx.burst import Burst
from gnuradio.lowpapr.phy.rx.front_end import FrontEnd
from gnuradio.lowpapr.phy.transmitter import Transmitter
from transmit import fft_seconds

PROFILES, SNR_DB, BURSTS = ("default", "golay-fec", "balanced", "fast"), 20, 30


def noisy_burst(plan: lowpapr.Plan, size: int) -> np.ndarray:
    rng = np.random.default_rng(1)
    burst = Transmitter(plan).bursts([Packet(rng.bytes(size))])
    noise = rng.standard_normal(2 * len(burst), np.float32).view(np.complex64)
    return burst + noise * np.float32(burst.std() * 10 ** (-SNR_DB / 20))


class Source(gr.sync_block):
    """Sends a burst again and again, pausing before its last symbol."""

    def __init__(self, burst: np.ndarray, symbol_len: int) -> None:
        super().__init__("source", None, [np.complex64])
        self._pieces = [burst[:-symbol_len], burst[-symbol_len:]] * BURSTS
        self._rest, self.sent_at = burst[:0], 0.0

    def work(self, _: Any, outputs: Any) -> int:
        if not len(self._rest):
            time.sleep(0.02)
            if not self._pieces:
                return -1
            self._rest = self._pieces.pop(0)
        count = min(len(self._rest), len(outputs[0]))
        outputs[0][:count], self._rest = self._rest[:count], self._rest[count:]
        self.sent_at = time.perf_counter()
        return count


class Listener(gr.basic_block):
    """Times the PDUs."""

    def __init__(self, source: Source) -> None:
        super().__init__("listener", None, None)
        self._source = source
        self.delays: list[float] = []
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.arrived)

    def arrived(self, _: Any) -> None:
        self.delays.append(time.perf_counter() - self._source.sent_at)


def delay_ms(plan: lowpapr.Plan, size: int) -> float:
    source = Source(noisy_burst(plan, size), plan.symbol_len)
    flowgraph, receiver, listener = gr.top_block(), lowpapr.receiver(plan), Listener(source)
    flowgraph.connect(source, receiver)
    flowgraph.msg_connect(receiver, "pdus", listener, "pdus")
    flowgraph.run()
    assert len(listener.delays) == BURSTS
    return 1e3 * statistics.median(listener.delays)


def stage_us(plan: lowpapr.Plan) -> list[float]:
    """CPU time a symbol of a 300-byte packet: to track, to smooth, and to decode."""
    samples, decoder = noisy_burst(plan, 300), frame_decoder(plan)
    front = FrontEnd(decoder.model.preamble)
    sync = front.push(samples)[0]

    def once() -> list[float]:
        burst = Burst(decoder.model, sync, front.samples_of(sync), decoder.soft)
        job = Job(decoder, burst, decoder.soft, True)
        job.train()
        job.read_header(front.end)
        assert job.header
        burst.take(front.end)
        burst.feed()
        times = [time.process_time()]
        burst.reader.advance()
        times.append(time.process_time())
        chips = burst.reader.refine(None) if decoder.soft else None
        times.append(time.process_time())
        assert decoder.read_packet(burst, job.header, chips)
        times.append(time.process_time())
        return list(1e6 * np.diff(times) / (job.header.symbols - decoder.first_symbols))

    return list(np.min([once() for _ in range(50)], axis=0))


def main() -> None:
    rows = []
    for name in PROFILES:
        plan = lowpapr.load_plan(name)
        track, smooth, decode = stage_us(plan)
        # A DFT-spread symbol is also despread, and its decision is spread again.
        spread = 2 * fft_seconds(plan.code.length) * (plan.code.family == "dft-spread")
        limit = 1e6 * (fft_seconds(plan.fft_len) + spread)
        figures = [track, track / limit, smooth, decode, delay_ms(plan, 100), delay_ms(plan, 1000)]
        rows.append([name, *(f"{figure:.2f}" for figure in figures)])
    titles = ["Track, µs", "Over its FFTs", "Smooth, µs", "Decode, µs"]
    print_table(rows, ["Profile", *titles, "Delay, ms: 100 bytes", "1,000 bytes"])


if __name__ == "__main__":
    main()
