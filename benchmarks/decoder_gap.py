"""How far each family's decoder is from maximum likelihood, at 1% word errors.

    ./dev run python benchmarks/decoder_gap.py [PROFILE | '{family: golay, m: 8}' ...]

When a decoder errs towards a word that is likelier than the one sent, the ML decoder errs too. So
counting only those errors bounds ML from below, at any size, and the gap printed is an upper bound.
In fading each chip has its own Rayleigh gain.
"""

import argparse
import functools

import numpy as np
import yaml
from common import print_table, threshold_db
from gnuradio import lowpapr
from gnuradio.lowpapr.channel.fading import gaussian

PROFILES = """
golay-bpsk default golay-8psk qam-golay-16 qam-golay-64 qam-golay-256 near-golay-16 near-golay-64
reed-muller generalised-b2 spread-golay rudin-shapiro rudin-shapiro-3 paterson sparse
"""
# A first search with few words finds where the second starts.
FEW_WORDS, START_DB, STEP_DB = 300, 2.0, 0.5


@functools.cache
def error_rates(code: lowpapr.Code, ebn0_db: float, count: int, fading: bool) -> list[float]:
    """The decoder's word error rate, and the lower bound on ML's. The draws are always the same."""
    rng, shape = np.random.default_rng(1), (count, code.length)
    bits = rng.integers(0, 2, (count, code.bits), dtype=np.uint8)
    noise = gaussian(rng, shape, len(code.support) / code.bits / 10 ** (ebn0_db / 10))
    channel = gaussian(rng, shape) if fading else 1
    received = channel * code.encode(bits) + noise
    decoded = code.decode(received, channel)
    wrong = (decoded != bits).any(axis=1)
    distance = (abs(received - channel * code.encode(decoded)) ** 2).sum(axis=1)
    return [wrong.mean(), (wrong & (distance <= (abs(noise) ** 2).sum(axis=1))).mean()]


def cell(code: lowpapr.Code, count: int, fading: bool) -> str:
    rough = threshold_db(lambda db: error_rates(code, db, FEW_WORDS, fading)[0], START_DB, STEP_DB)
    ours = threshold_db(lambda db: error_rates(code, db, count, fading)[0], rough, STEP_DB)
    bound = threshold_db(lambda db: error_rates(code, db, count, fading)[1], rough, STEP_DB)
    return f"{ours:.1f} ({ours - bound:.2f})"


def row(name: str, count: int) -> list[object]:
    entry = yaml.safe_load(name)
    code = lowpapr.make_code(**entry) if isinstance(entry, dict) else lowpapr.load_plan(name).code
    return [name, code.bits, cell(code, count, False), cell(code, count, True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("codes", nargs="*", help="each a profile, or a code as in a profile")
    parser.add_argument("--words", type=int, default=10_000, help="words a point")
    args = parser.parse_args()
    rows = (row(name, args.words) for name in args.codes or PROFILES.split())
    print_table(rows, ["Eb/N0 in dB (gap)", "Bits", "Flat", "Fading"])


if __name__ == "__main__":
    main()
