"""Draws the manual's two charts of peaks: ccdf.png and envelopes.png in docs/images.

./dev run python benchmarks/pictures.py
"""

import numpy as np
from common import IMAGES
from gnuradio import lowpapr
from gnuradio.lowpapr.lab.runner.engine import run_jobs
from gnuradio.lowpapr.lab.runner.workers import local_workers
from gnuradio.lowpapr.lab.sweep import Sweep
from gnuradio.lowpapr.measure.ccdf import Ccdf
from gnuradio.lowpapr.phy.tx.limiter import Limiter
from gnuradio.lowpapr.plotting import save_figure
from gnuradio.lowpapr.profile.link_budget import bit_rate
from matplotlib.figure import Figure

SUBCARRIERS, POINTS = 64, 2048
TIME = np.arange(POINTS) / POINTS
SYMBOLS, PACKET_BYTES = 100_000, 1000
# In the order of their peaks, each with its line's style.
PROFILES = {
    "balanced": "C9-",
    "golay-fec": "C8-",
    "qam-golay-fec": "C0-",
    "near-golay-fec": "C1--",
    "reed-muller-fec": "C2-",
    "rudin-shapiro-fec": "C3--",
    "sparse-fec": "C4:",
}
# These carry QPSK under the outer code at rate 1/2, as `balanced` does, so they have its bit rate.
RIVALS = [
    ("Clipped, filtered OFDM", "clipped-qpsk-1/2", "ideal", "k:"),
    ("Plain OFDM", "framed-qpsk-1/2", "whole", "k-"),
]
DISTORTED = ("balanced", "clipped-qpsk-1/2")


def symbol_peaks(link: str, sync: str) -> Ccdf:
    sweep = Sweep("ccdf", link, sync, PACKET_BYTES, symbols=SYMBOLS)
    with local_workers(1) as executor:
        ((row, *_),) = run_jobs(sweep.jobs(sweep.setups()), executor)
    assert row.ccdf
    return row.ccdf


def ccdf() -> Figure:
    """How often a symbol's peak exceeds each level, and what each waveform pays for that."""
    figure = Figure(figsize=(9.6, 3.5), layout="constrained")
    axes = figure.subplots()
    curves = [(name, name, "whole", style) for name, style in PROFILES.items()] + RIVALS
    lines = [f"{'':22} Highest  kb/s  Distorts"]
    axes.plot([], [], " ")
    for label, link, sync, style in curves:
        peaks = symbol_peaks(link, sync)
        levels_db, shares = peaks.curve()
        levels_db, shares = np.r_[0, levels_db, peaks.peak_db], np.r_[1, shares, 0.1 / SYMBOLS]
        axes.semilogy(levels_db, shares, style, linewidth=1.6)
        rate = bit_rate(lowpapr.load_plan(link if link in PROFILES else "balanced"), PACKET_BYTES)
        distorts = "yes" if link in DISTORTED else "no"
        lines.append(f"{label:22} {peaks.peak_db:4.1f} dB {rate / 1e3:5.0f}  {distorts}")
    font = {"family": "monospace", "size": 9}
    axes.legend(lines, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, prop=font)
    axes.set(xlabel="Symbol's peak over the mean power (dB)", ylabel="Probability of exceeding")
    axes.set(xlim=(0, 13), ylim=(1 / SYMBOLS, 1.5))
    axes.grid(alpha=0.3)
    return figure


def power(chips: np.ndarray) -> np.ndarray:
    """The envelope's power over its mean."""
    values = np.abs(np.fft.ifft(chips, POINTS)) ** 2
    return values / values.mean()


def envelopes() -> Figure:
    """One symbol's power over time, for three waveforms."""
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
    return figure


def main() -> None:
    save_figure(ccdf(), IMAGES / "ccdf.png")
    save_figure(envelopes(), IMAGES / "envelopes.png")


if __name__ == "__main__":
    main()
