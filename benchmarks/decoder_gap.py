"""How far each family's decoder is from maximum likelihood, at 1% word errors.

When a decoder errs towards a word that is likelier than the one sent, the ML decoder errs too. So
counting only those errors bounds ML from below, at any size, and the gap printed is an upper bound.
"""

import argparse
import math

import numpy as np
import yaml
from gnuradio import lowpapr

TARGET = 0.01
CODES = """
- {family: golay, m: 4, order: 4}
- {family: golay, m: 6, order: 2}
- {family: golay, m: 6, order: 4}
- {family: golay, m: 6, order: 8}
- {family: golay, m: 8, order: 4}
- {family: rudin-shapiro, radix: 2, m: 8, order: 4}
- {family: rudin-shapiro, radix: 3, m: 3, order: 6}
- {family: rudin-shapiro, radix: 4, m: 3, order: 4}
- {family: rudin-shapiro, radix: 4, m: 4, order: 4}
- {family: rudin-shapiro, radix: 8, m: 3, order: 8}
- {family: rudin-shapiro, radix: 16, m: 2, order: 16}
- {family: paterson, m: 6, order: 4}
- {family: paterson, m: 8, order: 4}
- {family: sparse, m: 5, restricted: [1, 3], order: 6}
- {family: sparse, m: 6, restricted: [4], order: 4}
- {family: sparse, m: 9, restricted: [4], order: 4}
"""


def error_rates(code: lowpapr.Code, ebn0_db: float, count: int, fading: bool) -> list[float]:
    """The decoder's word error rate, and the lower bound on ML's. The draws are always the same."""
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (count, code.bits), dtype=np.uint8)
    noise, gains = rng.standard_normal((2, count, 2 * code.length), np.float32).view(np.complex64)
    channel = gains * 0.5**0.5 if fading else 1
    n0 = len(code.support) / code.bits / 10 ** (ebn0_db / 10)
    noise *= (n0 / 2) ** 0.5
    received = channel * code.encode(bits) + noise
    decoded = code.decode(received, channel)
    wrong = (decoded != bits).any(axis=1)
    misfit = (abs(received - channel * code.encode(decoded)) ** 2).sum(axis=1)
    return [wrong.mean(), (wrong & (misfit <= (abs(noise) ** 2).sum(axis=1))).mean()]


def thresholds_db(code: lowpapr.Code, count: int, fading: bool) -> list[float]:
    """Eb/N0 at the target, for the decoder and for the bound, from steps of 0.5 dB."""
    ebn0_db = 0.0
    while error_rates(code, ebn0_db + 0.5, 300, fading)[1] > 3 * TARGET:
        ebn0_db += 0.5
    while (first := error_rates(code, ebn0_db, count, fading))[1] <= TARGET:
        ebn0_db -= 0.5
    rates = [first]
    while rates[-1][0] > TARGET:
        rates.append(error_rates(code, ebn0_db + 0.5 * len(rates), count, fading))
    steps_db = ebn0_db + 0.5 * np.arange(len(rates))
    curves = -np.log(np.maximum(rates, 0.5 / count)).T
    return [float(np.interp(-math.log(TARGET), curve, steps_db)) for curve in curves]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", help="each as in a profile: '{family: golay, m: 5}'")
    parser.add_argument("--words", type=int, default=10_000, help="words a point")
    parser.add_argument("--fading", action="store_true", help="a Rayleigh gain on each chip")
    args = parser.parse_args()
    for entry in list(map(yaml.safe_load, args.codes)) or yaml.safe_load(CODES):
        code = lowpapr.make_code(**entry)
        ours, bound = thresholds_db(code, args.words, args.fading)
        print(f"{code!r:46} Eb/N0 {ours:5.2f} dB, gap at most {ours - bound:.2f} dB", flush=True)


if __name__ == "__main__":
    main()
