"""The power that a learnt predistorter gets out of the measured amplifiers, and its speed.

    ./dev run python benchmarks/predistortion.py

Each amplifier is learnt from one recording of 41 ms, as a cheap receiver makes it. The predistorter
is then judged on the true model. The speeds are the best of some rounds: use an idle machine.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.signal
from common import print_table
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.amplifiers.learning import learn
from gnuradio.lowpapr.amplifiers.loader import MEASURED, load_measured
from gnuradio.lowpapr.amplifiers.predistorter import predistorter_of
from gnuradio.lowpapr.amplifiers.search import matching_segments
from gnuradio.lowpapr.dsp import Samples
from link import ofdm_tx, packets, recording

from support import amplifiers, channel

PROFILES = ("uncoded", "golay-fec", "balanced", "fastest")
RATE_HZ, WIDTH, ACLR_DB = 4e6, 65 / 256, 45
PACKETS, ROUNDS = 20, 5


def hardest(chain: Callable[[Samples], Samples], signal: Samples) -> Samples:
    """The output at the highest drive that meets the ACLR."""
    low_db, high_db = -25.0, 0.0
    while high_db - low_db > 0.03:
        middle_db = (low_db + high_db) / 2
        meets = amplifiers.aclr_db(chain(signal * 10 ** (middle_db / 20)), WIDTH) >= ACLR_DB
        low_db, high_db = (middle_db, high_db) if meets else (low_db, middle_db)
    return chain(signal * 10 ** (low_db / 20))


def power_rows(name: str, rng: np.random.Generator) -> list[list[str]]:
    true, sent = load_measured(name), amplifiers.ordinary_ofdm(rng, 164_000)
    segments = matching_segments(sent, amplifiers.overheard(true(sent), rng))
    predistort, rows = predistorter_of(learn(segments, RATE_HZ).amplifier), []
    for profile in PROFILES:
        plan = amplifiers.quiet_plan(profile)
        _, signal = amplifiers.bursts(plan, rng, PACKETS)
        plain, corrected = hardest(true, signal), hardest(lambda x: true(predistort(x)), signal)
        heard = channel.receive(plan, scipy.signal.resample(corrected, len(corrected) // 2))
        figures = [20 * np.log10(output.std()) for output in (plain, corrected)]
        figures.append(amplifiers.error_db(corrected, signal))
        rows.append([name, profile, *(f"{x:.1f}" for x in figures), f"{len(heard)} of {PACKETS}"])
    return rows


def speeds(make: Callable[[], list[Any]]) -> tuple[float, float]:
    """Samples a second, by the wall clock and by the processors' time."""
    flowgraph, sink = gr.top_block(), blocks.null_sink(gr.sizeof_gr_complex)
    flowgraph.connect(*make(), sink)
    wall, processors = time.perf_counter(), time.process_time()
    flowgraph.run()
    samples = sink.nitems_read(0)
    return samples / (time.perf_counter() - wall), samples / (time.process_time() - processors)


def speed_rows() -> list[list[str]]:
    signal = recording(ofdm_tx)
    signal *= 0.3 / signal.std()

    def predistorted() -> list[Any]:
        source, head = blocks.vector_source_c(signal, True), blocks.head(signal.itemsize, 10**7)
        return [source, head, lowpapr.predistorter("gan")]

    chains = {"ofdm_tx": lambda: packets(3000, 100) + ofdm_tx(), "predistorter": predistorted}
    best = np.max([[speeds(make) for make in chains.values()] for _ in range(ROUNDS)], axis=0)
    return [
        [name, *(f"{x / 1e6:.1f} ({x / peer:.2f} x)" for x, peer in zip(row, best[0], strict=True))]
        for name, row in zip(chains, best, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    rng = np.random.default_rng(parser.parse_args().seed)
    print(f"The mean output at {ACLR_DB} dB ACLR, in dB from the amplifier's highest:")
    rows = [row for name in MEASURED for row in power_rows(name, rng)]
    print_table(rows, ["Amplifier", "Profile", "Plain", "Predistorted", "Added EVM", "Packets"])
    print()
    print_table(speed_rows(), ["", "MS/s", "MS a CPU second"])


if __name__ == "__main__":
    main()
