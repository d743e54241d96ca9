"""The receiver's delay.

    ./dev run python benchmarks/delay.py

The delay runs from the moment at which a source hands over a burst's last symbol to the moment at
which a message block gets the PDU. It is by the wall clock, so use an idle machine.
"""

import statistics
import time
from typing import Any

import numpy as np
import pmt
from common import noise_power, print_table
from gnuradio import gr, lowpapr
from gnuradio.lowpapr.channel.fading import gaussian

PROFILES, SNR_DB, BURSTS = ("default", "golay-fec", "balanced", "fast"), 20, 30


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
    rng = np.random.default_rng(1)
    burst = lowpapr.transmit(rng.bytes(size), plan)
    burst += gaussian(rng, burst.shape, noise_power(plan, burst, SNR_DB))
    source = Source(burst, plan.symbol_len)
    flowgraph, receiver, listener = gr.top_block(), lowpapr.receiver(plan), Listener(source)
    flowgraph.connect(source, receiver)
    flowgraph.msg_connect(receiver, "pdus", listener, "pdus")
    flowgraph.run()
    assert len(listener.delays) == BURSTS
    return 1e3 * statistics.median(listener.delays)


def main() -> None:
    plans = {name: lowpapr.load_plan(name) for name in PROFILES}
    rows = [
        [name, *(f"{delay_ms(plan, size):.2f}" for size in (100, 1000))]
        for name, plan in plans.items()
    ]
    print_table(rows, ["Profile", "Delay, ms: 100 bytes", "1,000 bytes"])


if __name__ == "__main__":
    main()
