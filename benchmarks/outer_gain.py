"""Each family's gain from the outer code: Eb/N0 for 1% packet loss, without it and with it.

    ./dev run python benchmarks/outer_gain.py

The noise is white, synchronisation is ideal, and only the parity is counted as overhead. To save
searches, each point demaps one pool of noisy codewords and deals it into packets many times. A
scrambler makes that sound: it lets any outer codeword be sent as the bits that the pool has.
"""

import argparse
import math
from fractions import Fraction

import numpy as np
import yaml
from common import noisy_words, print_table, threshold_db
from gnuradio import lowpapr
from gnuradio.lowpapr.fec.outer import outer_code

ROUNDS, ITERATIONS, DAMPING = 5, 20, 0.5
# Each with its outer code's rate, and an Eb/N0 in dB near each threshold at which to start.
CODES = """
- [{family: golay}, 4/5, 3.2, 1.5]
- [{family: qam-golay, order: 16}, 4/5, 6.7, 3.1]
- [{family: qam-golay, order: 64}, 4/5, 12.7, 7.9]
- [{family: near-golay, order: 16}, 4/5, 6.3, 1.9]
- [{family: reed-muller}, 4/5, 5.6, 2.7]
- [{family: generalised-b2}, 4/5, 5.5, 2.2]
- [{family: spread-golay}, 4/5, 4.6, 2.0]
- [{family: rudin-shapiro}, 4/5, 5.4, 1.9]
- [{family: paterson}, 4/5, 4.5, 1.7]
- [{family: sparse}, 4/5, 4.8, 1.9]
- [{family: uncoded, order: 4}, 1/2, 9.2, 1.4]
- [{family: dft-spread, order: 16}, 1/2, 13.1, 3.6]
"""


def plain_loss(code: lowpapr.Code, info: int, ebn0_db: float, packets: int) -> float:
    """One wrong codeword loses the packet."""
    per_packet, power = info / code.bits, len(code.support) / code.bits / 10 ** (ebn0_db / 10)
    bits, received = noisy_words(code, math.ceil(packets * per_packet), power)
    return 1 - (code.decode(received) == bits).all(axis=1).mean() ** per_packet


def coded_loss(
    code: lowpapr.Code, info: int, rate: Fraction, ebn0_db: float, packets: int
) -> float:
    per_packet, deals = math.ceil(info / rate / code.bits), 8
    power = len(code.support) * per_packet / info / 10 ** (ebn0_db / 10)
    bits, received = noisy_words(code, packets // deals * per_packet, power)
    soft = code._demap(received / power, np.full(received.shape, 1 / power, np.float32))
    outer, rng, lost = outer_code(info, per_packet * code.bits), np.random.default_rng(2), 0
    message = rng.integers(0, 2, info, np.uint8)
    sent = outer.encode(message).reshape(per_packet, -1)
    for _ in range(deals):
        waiting = rng.permutation(len(bits)).reshape(-1, per_packet)
        priors, scrambler = np.zeros((2, *bits.shape), np.float32)
        scrambler[waiting] = np.where(bits[waiting] == sent, 1, -1)
        for _ in range(ROUNDS):
            llrs, failed = soft.llrs(priors * scrambler) * scrambler, []
            for rows in waiting:
                decoded = outer.decode(llrs[rows].ravel(), ITERATIONS, soft=True)
                priors[rows] = DAMPING * (decoded.posteriors.reshape(per_packet, -1) - llrs[rows])
                failed.append((decoded.bits != message).any())
            waiting = waiting[np.array(failed, bool)]
        lost += len(waiting)
    return lost / (packets // deals * deals)


def row(entry: list, info: int, packets: int) -> list[object]:
    code, rate = lowpapr.make_code(**entry[0]), Fraction(entry[1])
    plain = threshold_db(lambda db: plain_loss(code, info, db, 2 * packets), entry[2], 0.5)
    coded = threshold_db(lambda db: coded_loss(code, info, rate, db, packets), entry[3], 0.3)
    return [code, rate, *(f"{db:.1f}" for db in (plain, coded, plain - coded))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--bits", type=int, default=864, help="bits in a packet")
    parser.add_argument("--packets", type=int, default=1000, help="packets at each point")
    args = parser.parse_args()
    rows = (row(entry, args.bits, args.packets) for entry in yaml.safe_load(CODES))
    print_table(rows, ["Code", "Outer rate", "Eb/N0 without, dB", "With, dB", "Gain, dB"])


if __name__ == "__main__":
    main()
