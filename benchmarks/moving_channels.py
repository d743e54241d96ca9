"""Packets that arrive through moving channels, with a receiver that is told nothing.

    ./dev run python benchmarks/moving_channels.py [targets | limits | chart]

Packets have 1,000 bytes, and each meets its own draw of the fading, delay, phase and frequency
offset. The SNR is the mean on the subcarriers. `chart` draws docs/images/doppler.png, where the
receiver that knows the channel is the lab's, with ideal synchronisation.
"""

import argparse
from typing import Any

import numpy as np
from common import IMAGES, print_table
from gnuradio import lowpapr
from gnuradio.lowpapr.channel.tap_file import find_taps
from gnuradio.lowpapr.dsp import power_of
from gnuradio.lowpapr.lab.channel import Channel
from gnuradio.lowpapr.lab.profile_links import ProfileCode, ProfileLink
from gnuradio.lowpapr.plotting import save_figure
from matplotlib.figure import Figure

# DFT-spread QPSK in 1.7 kHz, with a usable prefix of 2.5 ms.
HF = {"version": 2, "sample_rate": 8000, "code": "dft-spread", "fec": "1/2", "pilots": 8}
HF |= {"ofdm": {"fft_len": 128, "cp_len": 24}, "mask": {"carriers": [[-13, -1], [1, 14]]}}
SLOW_TO_FAST = [(name, hz) for name in ("eva", "etu") for hz in (5, 30, 70, 150)]
TARGETS = {
    ("long-range", 8): SLOW_TO_FAST,
    ("balanced", 12): SLOW_TO_FAST,
    ("fast", 20): SLOW_TO_FAST,
    ("golay-fec", 8): [("eva", 70)],
    ("golay-fec", 15): [("eva", 300)],
    ("default", 25): [("eva", 70)],
    ("mobile", 12): [("etu", 300)],
}
DOPPLERS_HZ = (5, 20, 70, 150, 300, 600, 1000)
CHARTED, CHART_SNR_DB = ("balanced", "mobile", "golay-fec"), 15


def arrived(
    profile: Any, snr_db: float, taps: Any, packets: int, size: int = 1000, known: bool = False
) -> float:
    """The share of the packets."""
    plan, rng, lost = lowpapr.load_plan(profile), np.random.default_rng(1), 0
    link = (ProfileCode if known else ProfileLink)(plan, size)
    for done in range(0, packets, 20):
        bits = rng.integers(0, 2, (min(packets - done, 20), link.payload_bits), np.uint8)
        waveform = link.send(bits)
        power = float(power_of(waveform).mean()) / link.duty * link.fft_len / len(link.carriers)
        channel = Channel(power / 10 ** (snr_db / 10), rng, taps, 2)
        lost += np.count_nonzero(link.errors(bits, waveform, channel))
    return 1 - lost / packets


def moving(name: str, doppler_hz: float | None) -> Any:
    return find_taps(name).with_doppler(doppler_hz)


def targets(packets: int) -> None:
    rows = [
        [profile, snr_db, name, hz, f"{arrived(profile, snr_db, moving(name, hz), packets):.1%}"]
        for (profile, snr_db), channels in TARGETS.items()
        for name, hz in channels
    ]
    plan = lowpapr.load_plan(HF)
    burst = lowpapr.transmit([np.random.default_rng(1).bytes(510)], plan)
    burst = np.trim_zeros(burst)
    width_hz = len(plan.used_carriers) * plan.spacing_hz
    snr_db = 13 - lowpapr.papr_db(burst, 8) + 10 * np.log10(3000 / width_hz)
    share = arrived(HF, snr_db, moving("hf-poor", None), packets, 510)
    name = f"HF, {8 * 510 * 8000 / len(burst):.0f} b/s"
    rows.append([name, "13, peak, in 3 kHz", "hf-poor", "", f"{share:.1%}"])
    print_table(rows, ["Profile", "SNR, dB", "Channel", "Doppler, Hz", "Arrived"])


def limits(packets: int) -> None:
    """The highest Doppler shift at which 90% cross EVA at 25 dB, if they do at all lower ones."""
    rows = []
    for profile in lowpapr.builtin_profiles():
        limit: object = "none"
        for hz in DOPPLERS_HZ:
            if arrived(profile, 25, moving("eva", hz), packets) < 0.9:
                break
            limit = hz
        rows.append([profile, limit])
    print_table(rows, ["Profile", "Doppler, Hz"])


def chart(packets: int) -> None:
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for profile, colour in zip(CHARTED, ("C0", "C1", "C2"), strict=True):
        for known, style in ((False, "o-"), (True, "x--")):
            if known and profile == "mobile":  # its payload is that of balanced
                continue
            shares = [
                arrived(profile, CHART_SNR_DB, moving("eva", hz), packets, known=known)
                for hz in DOPPLERS_HZ
            ]
            label = profile + ", channel known" * known
            axes.semilogx(
                DOPPLERS_HZ, 100 * (1 - np.array(shares)), style, color=colour, label=label
            )
            print(label, shares)
    axes.set_xticks(DOPPLERS_HZ, list(map(str, DOPPLERS_HZ)))
    axes.minorticks_off()
    axes.set(xlabel="Largest Doppler shift, Hz", ylabel="Packets lost, %")
    axes.set_title(f"EVA, {CHART_SNR_DB} dB mean SNR, {packets} packets of 1,000 bytes a point")
    axes.grid(alpha=0.3)
    axes.legend()
    save_figure(figure, IMAGES / "doppler.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "part", nargs="?", choices=("targets", "limits", "chart"), default="targets"
    )
    parser.add_argument("--packets", type=int, default=400)
    args = parser.parse_args()
    {"targets": targets, "limits": limits, "chart": chart}[args.part](args.packets)


if __name__ == "__main__":
    main()
