"""Our flowgraphs beside GNU Radio's ofdm_tx and ofdm_rx, in turn in one run.

    ./dev run python benchmarks/link.py

All send 100-byte packets back to back. GNU Radio's pair uses BPSK, an FFT of 64, a prefix of 16 and
scrambling. Each figure is the median of the rounds, by the wall clock, so use an idle machine.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, lowpapr
from gnuradio.lowpapr.cli.shared.common import print_table

PACKET_BYTES = 100
# Per carrier; a little under 1% of the packets are lost here.
SENSITIVITY_DB = -1.0


@dataclass
class Path:
    """Blocks to time. `packets` asks them how many arrived, if not all that were sent do."""

    name: str
    make: Callable[[], list[Any]]
    samples: int
    packets: Callable[[list[Any]], int]
    baseline: "Path | None" = None
    target: float = 0
    seconds: list[float] = field(default_factory=list)
    delivered: int = 0

    def run(self) -> None:
        chain, flowgraph = self.make(), gr.top_block()
        flowgraph.connect(*chain)
        start = time.perf_counter()
        flowgraph.run()
        self.seconds.append(time.perf_counter() - start)
        self.delivered = self.packets(chain)

    @property
    def rate(self) -> float:
        return self.samples / statistics.median(self.seconds)

    def row(self) -> list[str]:
        bits = 8 * PACKET_BYTES * self.delivered * self.rate / self.samples
        ratio = (
            f"{self.rate / self.baseline.rate:.2f} x {self.baseline.name}" if self.baseline else ""
        )
        figures = [f"{self.rate / 1e6:.1f}", f"{bits / 1e6:.2f}" if bits else "-"]
        return [self.name, *figures, ratio, f"{self.target:g}" if self.target else ""]


def packets(count: int) -> list[Any]:
    data = np.random.default_rng(1).integers(0, 256, count * PACKET_BYTES).tolist()
    tagger = blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "packet_len")
    return [blocks.vector_source_b(data), tagger]


def ofdm_tx() -> list[Any]:
    return [digital.ofdm_tx(packet_length_tag_key="packet_len", scramble_bits=True)]


def one_piece() -> list[Any]:
    return [lowpapr.transmitter()]


def steps() -> list[Any]:
    encoder = lowpapr.encoder(lowpapr.load_plan().code)
    return [lowpapr.framer(), encoder, lowpapr.mask_mapper(), lowpapr.ofdm_modulator()]


def record(sender: Callable[[], list[Any]], count: int) -> np.ndarray:
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(*packets(count), *sender(), sink)
    flowgraph.run()
    return np.array(sink.data(), np.complex64)


def play(samples: np.ndarray, times: int) -> list[Any]:
    return [blocks.vector_source_c(samples, True), blocks.head(8, times * len(samples))]


def paths(scale: int) -> list[Path]:
    theirs, ours = record(ofdm_tx, 1000), record(one_piece, 250)
    noise = np.random.default_rng(2).standard_normal(2 * len(ours), np.float32).view(np.complex64)
    # Each part of `noise` has power 1, and half of it falls on the carriers.
    level = np.sqrt(np.mean(np.abs(ours) ** 2))

    def sending(name: str, sender: Callable[[], list[Any]], each: int, *against: Any) -> Path:
        count = scale * 4_000_000 // each
        chain = lambda: [*packets(count), *sender(), blocks.null_sink(8)]  # noqa: E731
        return Path(name, chain, count * each, lambda _: count, *against)

    def receiving(name: str, samples: np.ndarray, target: float) -> Path:
        chain = lambda: [*play(samples, scale), lowpapr.receiver()]  # noqa: E731
        heard = lambda chain: chain[-1].counts()["payload_ok"]  # noqa: E731
        return Path(name, chain, scale * len(samples), heard, rx, target)

    def ofdm_rx() -> list[Any]:
        return [*play(theirs, scale), digital.ofdm_rx(scramble_bits=True), blocks.null_sink(1)]

    def probe() -> list[Any]:
        return [*play(ours, 3 * scale), lowpapr.pmepr_probe(oversample=4, window=144)]

    tx = sending("ofdm_tx", ofdm_tx, len(theirs) // 1000)
    rx = Path(
        "ofdm_rx", ofdm_rx, scale * len(theirs), lambda c: c[-1].nitems_read(0) // PACKET_BYTES
    )
    return [
        tx,
        sending("transmitter", one_piece, len(ours) // 250, tx, 2),
        sending("step blocks", steps, len(ours) // 250, tx, 0.5),
        Path("probe at 4x", probe, 3 * scale * len(ours), lambda _: 0, tx, 1),
        rx,
        receiving("receiver, 15 dB", ours + noise * level * 10 ** (-15 / 20), 2),
        receiving("receiver, at its limit", ours + noise * level * 10 ** (-SENSITIVITY_DB / 20), 1),
        receiving("receiver, noise alone", noise, 1),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--scale", type=int, default=8, help="the length of each run")
    args = parser.parse_args()
    timed = paths(args.scale)
    for _ in range(args.rounds):
        for path in timed:
            path.run()
    print_table([path.row() for path in timed], ["Path", "MS/s", "Payload Mb/s", "Ratio", "Target"])


if __name__ == "__main__":
    main()
