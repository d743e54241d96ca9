"""The two-way link's goodput, against the best built-in profile with free acknowledgements.

    ./dev run python benchmarks/two_way.py --plot docs/images/two-way.png

The clock is simulated, and every burst in both directions passes the real transmitter, a channel
and the real receiver. All links have the same peak power. The SNR is that of `balanced`.
"""

import argparse
import functools
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from common import noise_power
from gnuradio import lowpapr
from gnuradio.lowpapr.channel.fading import Fading, gaussian
from gnuradio.lowpapr.channel.tap_file import find_taps
from gnuradio.lowpapr.dsp import Samples
from gnuradio.lowpapr.phy.conversion import Mixer
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.plotting import save_figure
from gnuradio.lowpapr.twoway.frames import Data, parse
from gnuradio.lowpapr.twoway.modem import Modem
from gnuradio.lowpapr.twoway.modes import Modes
from gnuradio.lowpapr.twoway.simulation import Node, Simulation
from gnuradio.lowpapr.twoway.station import Station
from gnuradio.lowpapr.twoway.turn import Burst
from matplotlib.figure import Figure

PLAN = lowpapr.load_plan("balanced")
RIVALS = ("golay-fec", "long-range", "balanced", "mobile", "fast", "fastest")
PACKET_BYTES, MESSAGE_BYTES = 1000, 10_000
OFFSET = 2.3 / PLAN.fft_len  # in cycles a sample
# For each turnaround, how long the best profile would take over the file.
FILE_SECONDS = {0.02: 8, 0.3: 24}
STEPS_DB = ((5, 17), (17, 5))
TURNS_BEFORE_STEP, TURNS_AFTER_STEP = 3, 5


@dataclass
class Channel:
    """`name` is ``awgn``, or a channel and its Doppler frequency, such as ``eva:70``."""

    name: str
    snr_db: float
    rng: np.random.Generator

    def carry(self, samples: Samples) -> list[bytes]:
        """The payloads that arrive. Each call fades by itself."""
        samples = np.pad(samples, 1000)
        if self.name != "awgn":
            model, doppler_hz = self.name.split(":")
            taps = find_taps(model).with_doppler(float(doppler_hz))
            samples = Fading(taps, PLAN.sample_rate_hz, self.rng).carry(samples)
        noise = gaussian(self.rng, samples.shape, _noise_at_0_db() * 10 ** (-self.snr_db / 10))
        receptions = Receiver(PLAN).push(Mixer(OFFSET).push(samples) + noise)
        return [reception.packet.payload for reception in receptions]


@functools.cache
def _noise_at_0_db() -> float:
    return noise_power(PLAN, Transmitter(PLAN).bursts([Packet(bytes(PACKET_BYTES))]), 0)


@functools.cache
def best_fixed(name: str, snr_db: float) -> tuple[float, str]:
    """The goodput in bit/s with bursts back to back, and the profile."""
    rng, best = np.random.default_rng(1), (0.0, "")
    for profile in reversed(RIVALS):
        sender = Transmitter(lowpapr.load_plan(profile))
        rate = 8 * PACKET_BYTES * PLAN.sample_rate_hz / sender.burst_len(PACKET_BYTES)
        sent = heard = 0
        # It stops once even a share that is 2/√n higher could not win.
        while sent < 200 and rate * min(1, (heard + 2 * sent**0.5) / sent if sent else 1) > best[0]:
            packets = [Packet(rng.bytes(PACKET_BYTES)) for _ in range(40)]
            heard += len(Channel(name, snr_db, rng).carry(sender.bursts(packets)))
            sent += len(packets)
            if not heard:
                break
        best = max(best, (rate * heard / max(sent, 1), profile))
    return best


@dataclass
class Link:
    """Two stations.

    Attributes:
        turns: For each that held data, its start and the bytes of the stream that arrived in it.
    """

    channel: Channel
    turnaround_s: float
    turns: list[tuple[float, int]] = field(default_factory=list)

    def __post_init__(self) -> None:
        modes, seeds = Modes(PLAN), self.channel.rng.integers(1 << 32, size=2).tolist()
        self._modem = Modem(modes)
        self.sender, self.receiver = (Station(modes, random.Random(seed)) for seed in seeds)
        stations = (self.sender, self.receiver)
        self.simulation = Simulation([Node(s, self._path, self.turnaround_s) for s in stations])

    def offer(self, size: float) -> list[bytes]:
        messages = [
            self.channel.rng.bytes(MESSAGE_BYTES) for _ in range(math.ceil(size / MESSAGE_BYTES))
        ]
        for message in messages:
            self.sender.outgoing.put(message)
        return messages

    def _path(self, bursts: list[Burst], start_s: float) -> Iterator[tuple[float, float, bytes]]:
        heard = set(self.channel.carry(np.concatenate([*self._modem.samples(bursts)])))
        data = [(b, frame) for b in bursts if isinstance(frame := parse(b.payload), Data)]
        if data:
            pieces = (piece for b, frame in data if b.payload in heard for piece in frame.pieces)
            self.turns.append((start_s, sum(len(piece.data) for piece in pieces)))
        return (
            (start_s + b.start_s, start_s + b.end_s, b.payload)
            for b in bursts
            if b.payload in heard
        )


def file_goodput(channel: Channel, turnaround_s: float) -> tuple[float, str]:
    """In bit/s, from the first call to the last confirmation; and the last mode."""
    link, seconds = Link(channel, turnaround_s), FILE_SECONDS[turnaround_s]
    messages = link.offer(best_fixed(channel.name, channel.snr_db)[0] * seconds / 8)
    link.simulation.run(4 * seconds, lambda: not link.sender.outgoing)
    received = list(link.receiver.incoming.messages)
    assert received == messages[: len(received)]
    mode, size = link.sender.rate.best
    return 8 * link.sender.outgoing.confirmed_bytes / link.simulation.now, f"{mode}, {size} bytes"


def shares_after_step(channel: Channel, to_db: float, turnaround_s: float) -> list[float]:
    """For each turn at the new SNR, until the next: its goodput over the best profile's."""
    link = Link(channel, turnaround_s)

    def run_until(turns: int) -> None:
        def done() -> bool:
            link.offer(5e6 - link.sender.outgoing.backlog)
            return len(link.turns) >= turns

        link.simulation.run(200, done)

    run_until(TURNS_BEFORE_STEP)
    channel.snr_db = to_db
    run_until(TURNS_BEFORE_STEP + TURNS_AFTER_STEP + 1)
    starts_s, sizes = np.array(link.turns[TURNS_BEFORE_STEP:]).T
    return list(8 * sizes[:-1] / np.diff(starts_s) / best_fixed(channel.name, to_db)[0])


def plot(rows: dict[str, list[list[float]]], turnarounds_s: list[float], path: str) -> None:
    figure = Figure(figsize=(4.5 * len(rows), 3.8), layout="constrained")
    panels = figure.subplots(1, len(rows), sharey=True, squeeze=False)[0]
    for axes, (name, table) in zip(panels, rows.items(), strict=True):
        snrs_db, fixed, *adaptive = np.array(table).T
        axes.semilogy(
            snrs_db, fixed / 1e3, "ks--", label="Best fixed profile, free acknowledgements"
        )
        for goodputs, seconds in zip(adaptive, turnarounds_s, strict=True):
            axes.semilogy(
                snrs_db, goodputs / 1e3, "o-", label=f"Two-way, {1e3 * seconds:g} ms turnaround"
            )
        title = "White noise" if name == "awgn" else f"{name.upper().replace(':', ', ')} Hz"
        axes.set(title=title, xlabel="SNR (dB)")
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.grid(which="both", alpha=0.3)
    panels[0].set_ylabel("Goodput (kb/s)")
    panels[0].legend(loc="lower right")
    save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--channels", nargs="+", default=["awgn", "eva:70"])
    add("--snrs", type=float, nargs="*", default=[-3, 2, 7, 12, 17, 22])
    add("--turnarounds", type=float, nargs="+", choices=FILE_SECONDS, default=list(FILE_SECONDS))
    add("--no-steps", action="store_true")
    add("--seed", type=int, default=1)
    add("--plot")
    args = parser.parse_args()
    rng, rows = np.random.default_rng(args.seed), dict[str, list[list[float]]]()
    for name in args.channels:
        for snr_db in args.snrs:
            fixed, profile = best_fixed(name, snr_db)
            runs = [file_goodput(Channel(name, snr_db, rng), s) for s in args.turnarounds]
            rows.setdefault(name, []).append([snr_db, fixed, *(goodput for goodput, _ in runs)])
            shares = (f"{goodput / fixed:5.0%} ({mode})" for goodput, mode in runs)
            print(
                f"{name:8}{snr_db:5g} dB {profile:>10} {fixed / 1e3:5.0f} kb/s", *shares, flush=True
            )
    if args.plot:
        plot(rows, args.turnarounds, args.plot)
    for name in [] if args.no_steps else args.channels:
        for seconds in args.turnarounds:
            for from_db, to_db in STEPS_DB:
                turns = shares_after_step(Channel(name, from_db, rng), to_db, seconds)
                step = f"{name:8}{from_db:3} to {to_db:2} dB, {1e3 * seconds:3.0f} ms:"
                print(step, *(f"{share:5.0%}" for share in turns), flush=True)


if __name__ == "__main__":
    main()
