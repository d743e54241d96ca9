"""Sends many packets at and below a profile's limit, and counts those that come out wrong.

./dev run python benchmarks/wrong_packets.py
"""

import argparse

import numpy as np
from common import noise_power, print_table
from gnuradio import lowpapr
from gnuradio.lowpapr.lab.channel import Channel
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.phy.transmitter import Transmitter

BATCH = 100


def count(plan: lowpapr.Plan, snr_db: float, packets: int, size: int) -> list[str]:
    rng = np.random.default_rng(round(abs(100 * snr_db)))
    transmitter, receiver, right, wrong = Transmitter(plan), Receiver(plan), 0, 0
    for first in range(0, packets, BATCH):
        sent = [Packet(rng.bytes(size), (first + i) % 64) for i in range(BATCH)]
        bursts = np.array(transmitter.each_burst(sent))
        # Silence for the channel's delay, up to a length whose FFT is quick.
        rows = np.pad(bursts, ((0, 0), (0, -(bursts.shape[1] + 400) % 1024 + 400)))
        channel = Channel(noise_power(plan, bursts, snr_db), rng, max_offset=3)
        stream = channel.carry(rows, plan.fft_len, plan.sample_rate_hz)
        heard = [found.packet for found in receiver.push(stream)]
        right += len(set(heard) & set(sent))
        wrong += len(set(heard) - set(sent))
    figures = (packets, receiver.counts.header_ok, right, wrong)
    return [f"{snr_db:g}", *(f"{figure:,}" for figure in figures)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--profile", default="golay-fec")
    parser.add_argument("--snr", type=float, nargs="+", default=[-3.7, -4.2, -4.7, -5.2])
    parser.add_argument("--packets", type=int, default=25_000, help="for each SNR")
    parser.add_argument("--packet-size", type=int, default=100)
    args = parser.parse_args()
    plan = lowpapr.load_plan(args.profile)
    rows = [count(plan, snr_db, args.packets, args.packet_size) for snr_db in args.snr]
    print_table(rows, ["SNR, dB", "Sent", "Good headers", "Right", "Wrong"])


if __name__ == "__main__":
    main()
