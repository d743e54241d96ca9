"""The Eb/N0 at which the outer code loses 1% of packets on QPSK in white noise, and its speed.

    ./dev run python benchmarks/outer_code.py [--compare PACKETS]

With --compare, the floating-point sum-product decoder of the package ldpc (pip install ldpc) gets
the same 800-bit packets as ours.
"""

import argparse
from typing import Any

import numpy as np
from common import TARGET_LOSS, cpu_seconds, print_table, threshold_db
from gnuradio.lowpapr.fec.outer import OuterCode, outer_code

from support.ldpc import Reference, bpsk_llrs

STEP_DB, BATCH = 0.1, 50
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
    while lost < enough_lost and sent < enough_lost / TARGET_LOSS:
        bits, llrs = batch(code, ebn0_db, sent)
        lost += ([code.decode(row).bits for row in llrs] != bits).any(axis=1).sum()
        sent += BATCH
    return lost / sent


def speed_mbps(function: Any, rows: Any, bits: int) -> float:
    rows = [*rows] * 4
    return len(rows) * bits / cpu_seconds(lambda: list(map(function, rows))) / 1e6


def table_row(info_bits: int, coded_bits: int, start_db: float, enough_lost: int) -> list[object]:
    code = outer_code(info_bits, coded_bits)
    ebn0_db = threshold_db(lambda db: loss(code, db, enough_lost), start_db, STEP_DB)
    jobs: list[Any] = [(code.decode, batch(code, ebn0_db + more, 0)[1]) for more in (0, 1, -10)]
    jobs.append((code.encode, batch(code, 0, 0)[0]))
    speeds = (f"{speed_mbps(function, rows, info_bits):.0f}" for function, rows in jobs)
    return [info_bits, f"{info_bits / coded_bits:.2f}", f"{ebn0_db:.2f}", *speeds]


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
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--errors", type=int, default=40, help="lost packets a point")
    parser.add_argument(
        "--compare", type=int, metavar="PACKETS", help="compare with ldpc's decoder"
    )
    args = parser.parse_args()
    if args.compare:
        compare(args.compare)
        return
    header = ["Bits", "Rate", "Eb/N0, dB", "Mb/s there", "1 dB above", "On noise", "Encoder"]
    print_table((table_row(*case, args.errors) for case in CASES), header)


if __name__ == "__main__":
    main()
