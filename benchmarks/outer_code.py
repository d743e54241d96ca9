"""The Eb/N0 at which the outer code loses 1% of packets on QPSK in white noise, and its speed.

With --compare, the floating-point sum-product decoder of the package ldpc (pip install ldpc) gets
the same 800-bit packets as ours.
"""

import argparse
import math
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.lowpapr.fec.outer import OuterCode, outer_code

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.ldpc import Reference, bpsk_llrs

TARGET, STEP_DB, BATCH = 0.01, 0.1, 50
# Information bits, coded bits, and an Eb/N0 in dB that loses a few percent.
CASES = [
    (800, 1600, 1.3),
    (864, 3456, 0.3),
    (864, 1152, 2.6),
    (864, 1008, 3.7),
    (8064, 32256, -0.1),
    (8064, 16128, 0.6),
    (8064, 12096, 1.5),
    (8064, 9408, 3.1),
]


def batch(code: OuterCode, ebn0_db: float, seed: int) -> tuple[Any, Any]:
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (BATCH, code.info_bits), np.uint8)
    coded = np.array([code.encode(row) for row in bits])
    return bits, bpsk_llrs(coded, code.info_bits / code.coded_bits, ebn0_db, rng)


def loss(code: OuterCode, ebn0_db: float, enough_lost: int) -> float:
    lost = sent = 0
    while lost < enough_lost and sent < enough_lost / TARGET:
        bits, llrs = batch(code, ebn0_db, sent)
        lost += ([code.decode(row).bits for row in llrs] != bits).any(axis=1).sum()
        sent += BATCH
    return max(lost, 0.5) / sent


def threshold_db(code: OuterCode, ebn0_db: float, enough_lost: int) -> float:
    while (above := loss(code, ebn0_db, enough_lost)) <= TARGET:
        ebn0_db -= STEP_DB
    while (below := loss(code, ebn0_db + STEP_DB, enough_lost)) > TARGET:
        ebn0_db, above = ebn0_db + STEP_DB, below
    return ebn0_db + STEP_DB * math.log(above / TARGET) / math.log(above / below)


def speed_mbps(function: Any, rows: Any, bits: int) -> float:
    start = time.process_time()
    for row in [*rows] * 4:
        function(row)
    return 4 * len(rows) * bits / (time.process_time() - start) / 1e6


def compare(packets: int) -> None:
    from ldpc import BpDecoder

    code, reference = outer_code(800, 1600), Reference(800, 1600)
    checks = reference.parity_checks()
    other = BpDecoder(
        checks, error_rate=0.1, max_iter=100, bp_method="product_sum", input_vector_type="syndrome"
    )

    def decode(llrs: Any) -> Any:
        """That decoder finds the errors in hard decisions, given how likely each is."""
        sums = np.full(checks.shape[1], 1e-6)
        sums[reference.sent[0]] = llrs[reference.places[0]]
        hard = (sums > 0).astype(np.uint8)
        other.update_channel_probs(1 / (1 + np.exp(abs(sums))))
        return (hard ^ other.decode(checks @ hard % 2))[:800]

    for ebn0_db in (1.0, 1.25):
        ours = theirs = 0
        for seed in range(packets // BATCH):
            bits, llrs = batch(code, ebn0_db, seed)
            ours += ([code.decode(row).bits for row in llrs] != bits).any(axis=1).sum()
            theirs += ([decode(row) for row in llrs] != bits).any(axis=1).sum()
        print(f"{ebn0_db:.2f} dB: of {packets} packets we lose {ours}, and ldpc loses {theirs}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--errors", type=int, default=40, help="lost packets a point")
    parser.add_argument(
        "--compare", type=int, metavar="PACKETS", help="compare with ldpc's decoder"
    )
    args = parser.parse_args()
    if args.compare:
        compare(args.compare)
        return
    print("  bits  rate  Eb/N0 (dB)  Mb/s: at 1% loss  1 dB above  noise  encoder")
    for info_bits, coded_bits, start_db in CASES:
        code = outer_code(info_bits, coded_bits)
        ebn0_db = threshold_db(code, start_db, args.errors)
        edge, clear, noise = (
            speed_mbps(code.decode, batch(code, ebn0_db + more, 0)[1], info_bits)
            for more in (0, 1, -10)
        )
        encoder = speed_mbps(code.encode, batch(code, 0, 0)[0], info_bits)
        print(
            f"{info_bits:6} {info_bits / coded_bits:5.2f} {ebn0_db:11.2f}"
            f" {edge:17.0f} {clear:11.0f} {noise:6.0f} {encoder:8.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
