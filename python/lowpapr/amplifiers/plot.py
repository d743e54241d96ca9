"""A learnt amplifier's AM/AM and AM/PM, over the samples that it was learnt from."""

import numpy as np
from matplotlib.figure import Figure

from .learning import Learnt

_MOST_POINTS = 20_000  # and the highest hundredth of all samples, which are the rare ones


def draw(learnt: Learnt) -> Figure:
    amplifier = learnt.amplifier
    inputs = np.abs(learnt.sent)
    shown = inputs > np.quantile(inputs, 0.99)
    shown[:: len(inputs) // _MOST_POINTS + 1] = True
    inputs, heard = inputs[shown], learnt.heard[shown]
    turns = np.angle(heard * learnt.sent[shown].conj(), deg=True)
    amplitudes, gains = amplifier.curve()
    model_turns = np.degrees(np.unwrap(np.angle(gains)))

    figure = Figure(figsize=(11, 4.5), constrained_layout=True)
    am_am, am_pm = figure.subplots(1, 2, sharex=True)
    for axes, samples, curve in (
        (am_am, np.abs(heard), amplitudes * np.abs(gains)),
        (am_pm, turns, model_turns),
    ):
        axes.plot(inputs, samples, ".", ms=2, alpha=0.3, mew=0, rasterized=True, label="Samples")
        axes.plot(amplitudes, curve, color="C3", label="Model")
        axes.set(xlabel="Input amplitude (1 is full scale)", xlim=(0, 1.02 * amplitudes[-1]))
        axes.grid(alpha=0.3)
    am_am.plot(amplitudes, amplitudes * amplifier.gain, "--", color="0.3", lw=1, label="Linear")
    am_am.set(title="AM/AM", ylabel="Output amplitude (1 is the highest)", ylim=(0, 1.15))
    # The phase of a sample near 0 is only noise.
    strong = np.append(turns[inputs > 0.2 * amplitudes[-1]], model_turns[len(gains) // 10 :])
    am_pm.set(title="AM/PM", ylabel="Phase (degrees)", ylim=(strong.min() - 2, strong.max() + 2))
    for handle in am_am.legend(loc="lower right", markerscale=4).get_lines():
        handle.set_alpha(1)
    kind = "with" if amplifier.has_memory else "without"
    figure.suptitle(f"A model {kind} memory: held-out NMSE {amplifier.nmse_db:.1f} dB")
    return figure
