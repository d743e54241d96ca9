"""Our flowgraphs beside GNU Radio's ofdm_tx and ofdm_rx, and liquid-dsp, in turn in one run.

    ./dev run python benchmarks/link.py [--only transmit | receive | slowest]

Packets go back to back, and have 100 bytes unless a row says otherwise. GNU Radio's pair uses BPSK,
an FFT of 64, a prefix of 16 and scrambling. liquid-dsp is left out if it is not installed. Each
figure is the median of the rounds, by the wall clock, so use an idle machine.
"""

import argparse
import contextlib
import functools
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from common import noise_power, print_table
from gnuradio import blocks, digital, gr, lowpapr
from gnuradio.lowpapr.channel.fading import Fading, gaussian
from gnuradio.lowpapr.channel.taps import STANDARD_CHANNELS, Taps
from liquid import Liquid

Chain = Callable[[], list[Any]]
# Returns the seconds that it took, and the packets that it delivered.
Run = Callable[[], tuple[float, int]]

# The SNR a subcarrier at which about 1% of 100-byte packets are lost.
LIMIT_DB = {"default": -1.0, "balanced": 1.9}
# The SNRs, around where 1,000-byte packets begin to arrive, among which the slowest is sought.
MARGINAL_DB = {
    "golay-fec": -4.5,
    "long-range": -2.5,
    "balanced": 1.0,
    "mobile": 1.0,
    "fast": 6.0,
    "fastest": 13.5,
    "qam-golay-fec": -2.3,
    "near-golay-fec": -2.6,
    "reed-muller-fec": -4.2,
    "rudin-shapiro-fec": -4.4,
    "sparse-fec": -5.2,
}
AROUND_DB = (-2.8, -2, -1.2, -0.6, -0.3, 0, 0.5)
RECORDED_SAMPLES = 1_500_000


@dataclass
class Case:
    """Something to time, with a target for its ratio to each peer: in samples, or in `bits`."""

    name: str
    run: Run
    samples: int
    size: int = 100
    targets: list[tuple["Case", float]] = field(default_factory=list)
    bits: bool = False
    results: list[tuple[float, int]] = field(default_factory=list)

    def rate(self, bits: bool) -> float:
        amount = 8 * self.size * self.results[-1][1] if bits else self.samples
        return amount / statistics.median(seconds for seconds, _ in self.results)

    def row(self) -> list[str]:
        ratios = [
            f"{self.rate(self.bits) / peer.rate(self.bits):.2f} x {peer.name}"
            + " in bits" * self.bits
            + f" (target {target:g})" * bool(target)
            for peer, target in self.targets
        ]
        bits = f"{self.rate(True) / 1e6:.2f}" if self.rate(True) else "-"
        return [self.name, f"{self.rate(False) / 1e6:.1f}", bits, ", ".join(ratios)]


def timed(make: Chain, delivered: Callable[[Any], int]) -> Run:
    """Runs a chain of blocks. `delivered` asks its last block for the packets."""

    def run() -> tuple[float, int]:
        chain, flowgraph = make(), gr.top_block()
        flowgraph.connect(*chain)
        start = time.perf_counter()
        flowgraph.run()
        return time.perf_counter() - start, delivered(chain[-1])

    return run


def packets(count: int, size: int) -> list[Any]:
    data = np.random.default_rng(1).integers(0, 256, count * size).tolist()
    return [blocks.vector_source_b(data), blocks.stream_to_tagged_stream(1, 1, size, "packet_len")]


def ofdm_tx() -> list[Any]:
    return [digital.ofdm_tx(packet_length_tag_key="packet_len", scramble_bits=True)]


def one_piece(profile: str) -> Chain:
    return lambda: [lowpapr.transmitter(profile)]


def steps() -> list[Any]:
    encoder = lowpapr.encoder(lowpapr.load_plan().code)
    return [lowpapr.framer(), encoder, lowpapr.mask_mapper(), lowpapr.ofdm_modulator()]


def record(sender: Chain, count: int, size: int) -> np.ndarray:
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(*packets(count, size), *sender(), sink)
    flowgraph.run()
    return np.array(sink.data(), np.complex64)


def recording(sender: Chain, size: int = 100) -> np.ndarray:
    return record(sender, RECORDED_SAMPLES // len(record(sender, 1, size)), size)


@functools.cache
def bursts(profile: str, size: int) -> np.ndarray:
    return recording(one_piece(profile), size)


def noisy(profile: str, snr_db: float, size: int = 100, taps: Taps | None = None) -> np.ndarray:
    plan, samples = lowpapr.load_plan(profile), bursts(profile, size)
    power = noise_power(plan, samples, snr_db)
    if taps:
        samples = Fading(taps, plan.sample_rate_hz, np.random.default_rng(3)).carry(samples)
    return samples + noise(len(samples)) * np.float32(power**0.5)


@functools.cache
def noise(count: int) -> np.ndarray:
    return gaussian(np.random.default_rng(2), (count,))


def play(samples: np.ndarray, times: int) -> list[Any]:
    return [blocks.vector_source_c(samples, True), blocks.head(8, times * len(samples))]


def sending(name: str, sender: Chain, scale: int, size: int = 100, **more: Any) -> Case:
    each = len(record(sender, 1, size))
    count = scale * 3 * RECORDED_SAMPLES // each
    run = timed(lambda: [*packets(count, size), *sender(), blocks.null_sink(8)], lambda _: count)
    return Case(name, run, count * each, size, **more)


def receiving(name: str, profile: str, samples: np.ndarray, scale: int, **more: Any) -> Case:
    run = timed(
        lambda: [*play(samples, scale), lowpapr.receiver(profile)],
        lambda receiver: receiver.counts()["payload_ok"],
    )
    return Case(f"receiver, {profile}, {name}", run, scale * len(samples), **more)


def liquid_case(scale: int) -> Case:
    peer = Liquid()
    samples = peer.frames(1000, 100)
    samples += noise(len(samples)) * np.float32(10 ** (-30 / 20))

    def run() -> tuple[float, int]:
        start = time.perf_counter()
        delivered = peer.receive(samples, scale)
        return time.perf_counter() - start, delivered

    return Case("liquid-dsp", run, scale * len(samples))


def transmit_cases(scale: int) -> list[Case]:
    tx, ours = sending("ofdm_tx", ofdm_tx, scale), recording(one_piece("default"))
    probe = timed(
        lambda: [*play(ours, 3 * scale), lowpapr.pmepr_probe(oversample=4, window=144)], lambda _: 0
    )
    fast = {"targets": [(tx, 1)], "bits": True}
    return [
        tx,
        sending("transmitter, default", one_piece("default"), scale, targets=[(tx, 4)]),
        sending("transmitter, balanced", one_piece("balanced"), scale, targets=[(tx, 0.7)]),
        sending("transmitter, fast, 1,000 bytes", one_piece("fast"), scale, 1000, **fast),
        sending("step blocks, default", steps, scale, targets=[(tx, 0.5)]),
        Case("probe at 4x", probe, 3 * scale * len(ours), targets=[(tx, 1)]),
    ]


def ofdm_rx_case(scale: int) -> Case:
    theirs, half = recording(ofdm_tx), max(scale // 2, 1)
    run = timed(
        lambda: [*play(theirs, half), digital.ofdm_rx(scramble_bits=True), blocks.null_sink(1)],
        lambda sink: sink.nitems_read(0) // 100,
    )
    return Case("ofdm_rx", run, half * len(theirs))


def slowest_case(profile: str, rx: Case) -> Case:
    """At the SNR at which one quick run takes longest."""

    def at(snr_db: float) -> Case:
        name, samples = f"{snr_db:.1f} dB, its slowest", noisy(profile, snr_db, 1000)
        return receiving(name, profile, samples, 1, size=1000, targets=[(rx, 0.7)])

    cases = (at(MARGINAL_DB[profile] + step) for step in AROUND_DB)
    return max(cases, key=lambda case: case.run()[0])


def receive_cases(scale: int, rx: Case) -> list[Case]:
    peers = [(rx, 10.0)]
    with contextlib.suppress(OSError):
        peers.append((liquid_case(scale), 1.7))
    fast = {"size": 1000, "targets": [(rx, 6)], "bits": True}
    moving = noisy("balanced", 12, 1000, STANDARD_CHANNELS["eva"].with_doppler(70))
    return [
        *(peer for peer, _ in peers),
        receiving("15 dB", "default", noisy("default", 15), scale, targets=peers),
        *(
            receiving("at its limit", name, noisy(name, snr_db), scale, targets=[(rx, 4)])
            for name, snr_db in LIMIT_DB.items()
        ),
        receiving("EVA at 70 Hz, 12 dB", "balanced", moving, scale, size=1000, targets=[(rx, 1.5)]),
        receiving("1,000 bytes, 20 dB", "fast", noisy("fast", 20, 1000), scale, **fast),
        receiving("15 dB", "wifi", noisy("wifi", 15), scale, targets=[(rx, 0)]),
        receiving("1,000 bytes, 15 dB", "wifi", noisy("wifi", 15, 1000), scale, size=1000),
        receiving("noise alone", "default", noise(RECORDED_SAMPLES), scale, targets=[(rx, 1)]),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--scale", type=int, default=8, help="the length of each run")
    parser.add_argument("--only", choices=("transmit", "receive", "slowest"))
    args = parser.parse_args()
    cases = transmit_cases(args.scale) if args.only in (None, "transmit") else []
    if args.only != "transmit":
        rx = ofdm_rx_case(args.scale)
        cases += [rx] if args.only == "slowest" else receive_cases(args.scale, rx)
        if args.only != "receive":
            cases += [slowest_case(profile, rx) for profile in MARGINAL_DB]
    for _ in range(args.rounds):
        for case in cases:
            case.results.append(case.run())
    print_table([case.row() for case in cases], ["Path", "MS/s", "Payload Mb/s", "Ratio"])


if __name__ == "__main__":
    main()
