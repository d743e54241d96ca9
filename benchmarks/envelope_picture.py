"""Draws docs/images/envelopes.png: one symbol's power over time, for three waveforms.

./dev run python benchmarks/envelope_picture.py
"""

from pathlib import Path

import numpy as np
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.tx.limiter import Limiter
from matplotlib.figure import Figure

SUBCARRIERS, POINTS = 64, 2048
TIME = np.arange(POINTS) / POINTS


def power(chips: np.ndarray) -> np.ndarray:
    """The envelope's power over its mean."""
    values = np.abs(np.fft.ifft(chips, POINTS)) ** 2
    return values / values.mean()


def main() -> None:
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (100, 2 * SUBCARRIERS))
    plain = max(map(power, lowpapr.make_code("uncoded", order=4).encode(bits)), key=np.max)
    golay, mate = map(power, lowpapr.golay_pair(rng.permutation(6), rng.integers(0, 4, 6)))
    spread = lowpapr.make_code("dft-spread", order=4).encode(bits[:1])
    limited = Limiter(np.arange(SUBCARRIERS)).limit(spread, drive_db=2)[0]

    figure = Figure(figsize=(8, 6), layout="constrained")
    top, middle, bottom = figure.subplots(3, sharex=True, gridspec_kw={"height_ratios": [5, 2, 2]})
    top.plot(TIME, plain, "C0")
    top.set_title("Ordinary OFDM: the highest-peaked of 100 random symbols", loc="left")
    middle.stackplot(TIME, golay, mate, colors=["C1", "0.85"], labels=["Codeword", "Its mate"])
    middle.set_title("A Golay codeword: with its mate it always sums to 2", loc="left")
    middle.legend(loc="upper right", ncol=2, frameon=False, borderpad=0)
    bottom.plot(TIME, power(spread[0]), "0.7", label="Before")
    bottom.plot(TIME, power(limited), "C2", label="After")
    bottom.set_title("DFT-spread QPSK and the peak limiter", loc="left")
    bottom.legend(loc="upper right", ncol=2, frameon=False, borderpad=0)
    bottom.set(xlabel="Time, as a share of the symbol", xlim=(0, 1))
    for axes, most in ((top, 11), (middle, 4.4), (bottom, 4.4)):
        axes.set_ylim(0, most)
        axes.axhline(1, color="k", linestyle=":", linewidth=0.8)
    figure.supylabel("Power over the mean power", fontsize="medium")
    figure.savefig(Path(__file__).parents[1] / "docs/images/envelopes.png", dpi=100)


if __name__ == "__main__":
    main()
