"""The peaks that the limiter reaches, and the transmitter's speed beside that of its FFTs alone.

    ./dev run python benchmarks/transmit.py

Times are CPU times. The FFTs are FFTW's best measured plan, in single precision.
"""

import ctypes.util
import time
from collections.abc import Callable

import numpy as np
from gnuradio import lowpapr
from gnuradio.lowpapr.cli.shared.common import print_table
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.phy.tx.limiter import Limiter
from gnuradio.lowpapr.phy.tx.peak_choice import limiter_budget, lowest_peak_db
from gnuradio.lowpapr.phy.tx.synthesis import Kind, synthesise

SYMBOLS, ROUNDS = 512, 25
# Inverse and forward for each of 6 steps in three rounds and 8 in the last pass, and 8 to check.
LIMITER_FFTS = 36


def seconds(call: Callable[[], object]) -> float:
    def once() -> float:
        start = time.process_time()
        call()
        return time.process_time() - start

    return min(once() for _ in range(ROUNDS))


def fft_seconds(size: int) -> float:
    """The time of one transform, in batches that stay in the cache."""
    fftw, count = ctypes.CDLL(ctypes.util.find_library("fftw3f")), 64
    fftw.fftwf_plan_many_dft.restype = ctypes.c_void_p
    buffers = np.zeros((2, count, size), np.complex64)
    layouts = [(ctypes.c_void_p(buffer.ctypes.data), None, 1, size) for buffer in buffers]
    sizes, inverse, measure = ctypes.byref(ctypes.c_int(size)), 1, 0
    plan = fftw.fftwf_plan_many_dft(1, sizes, count, *layouts[0], *layouts[1], inverse, measure)
    pointer = ctypes.c_void_p(plan)
    return seconds(lambda: [fftw.fftwf_execute(pointer) for _ in range(50)]) / (50 * count)


def kernel_rows(plan: lowpapr.Plan) -> list[list[str]]:
    carriers = np.array(plan.used_carriers)
    chips = np.exp(2j * np.pi * np.random.default_rng(1).random((SYMBOLS, 64))).astype(np.complex64)
    limiter = Limiter(carriers)
    kinds = [Kind(chips, carriers % plan.fft_len)]
    fft = SYMBOLS * fft_seconds(plan.fft_len)
    timed = [
        ("modulator", seconds(lambda: synthesise(plan, kinds, bytes(SYMBOLS), 1)), 1),
        ("limiter, drive 2 dB", seconds(lambda: limiter.limit(chips, 2)), LIMITER_FFTS),
    ]
    return [
        [name, f"{1e6 * taken / SYMBOLS:.2f}", str(ffts), f"{taken / (ffts * fft):.2f}"]
        for name, taken, ffts in timed
    ]


def transmitter_row(name: str, plan: lowpapr.Plan, size: int) -> list[str]:
    rng, transmitter = np.random.default_rng(2), Transmitter(plan)
    count = -(-(2**18) // transmitter.burst_len(size))
    packets = [Packet(rng.bytes(size), sequence) for sequence in range(count)]
    samples = sum(map(len, transmitter.each_burst(packets)))
    taken = seconds(lambda: transmitter.each_burst(packets))
    return [
        name,
        str(size),
        f"{samples / taken / 1e6:.1f}",
        f"{8 * size * count / taken / 1e6:.1f}",
    ]


def plan_of(
    code: dict[str, object], fec: str, peak: str = "auto", pieces: bool = False
) -> lowpapr.Plan:
    carriers = [[-50, -41], [-30, -8], [3, 15], [28, 45]] if pieces else [[-32, -1], [1, 32]]
    ofdm = {"fft_len": 128, "cp_len": 16, "taper": 12 if pieces else 4}
    profile = {"version": 2, "code": code, "fec": fec, "peak": peak}
    return lowpapr.load_plan(profile | {"ofdm": ofdm, "mask": {"carriers": carriers}})


def spread(order: int) -> dict[str, object]:
    return {"family": "dft-spread", "order": order}


def peak_row(name: str, plan: lowpapr.Plan) -> list[str]:
    rng, transmitter = np.random.default_rng(3), Transmitter(plan, backoff_db=0)
    signal, error = limiter_budget(plan, plan.peak_db)
    row = [name, f"{lowest_peak_db(plan):.1f}", str(plan.peak_db).lower()]
    row.append(f"{10 * np.log10(error / signal):.0f}" if error else "none")
    for size, count in (1, 40), (100, 20), (1000, 3):
        samples = transmitter.bursts([Packet(rng.bytes(size), number) for number in range(count)])
        papr_db = float(lowpapr.papr_db(samples))
        row.append(f"{papr_db:.2f}")
    return [*row, f"{papr_db + 10 * np.log10(np.mean(np.abs(samples) ** 2)):.2f}"]


def main() -> None:
    default, golay = lowpapr.load_plan("default"), {"family": "golay", "m": 6}
    qpsk, qam = plan_of(spread(4), "1/2"), plan_of(spread(16), "1/2")
    plans = {
        "Golay, 4/5": plan_of(golay, "4/5"),
        "Golay, 4/5, no limiter": plan_of(golay, "4/5", "none"),
        "16-QAM Golay, no FEC": plan_of({"family": "qam-golay", "m": 6}, "none"),
        "DFT-spread QPSK, 1/2": qpsk,
        "The same, four pieces": plan_of(spread(4), "1/2", pieces=True),
        "DFT-spread 16-QAM, 1/2": qam,
        "DFT-spread 64-QAM, 3/4": plan_of(spread(64), "3/4"),
    }
    titles = ["Code, FEC", "Lowest", "Peak", "Error", "1 B", "100 B", "1000 B", "Peak dBFS"]
    print_table([peak_row(name, plan) for name, plan in plans.items()], titles)
    print()
    print_table(kernel_rows(default), ["Kernel", "µs a symbol", "FFTs", "Time over theirs"])
    print()
    senders = ("default", default, 100), ("QPSK, 1/2", qpsk, 100), ("16-QAM, 1/2", qam, 1000)
    rows = [transmitter_row(*sender) for sender in senders]
    print_table(rows, ["Transmitter", "Packet bytes", "MS/s", "Payload Mb/s"])


if __name__ == "__main__":
    main()
