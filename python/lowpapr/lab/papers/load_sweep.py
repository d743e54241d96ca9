"""The peaks of coded and uncoded MC-CDMA for every number of users."""

import numpy as np
from matplotlib.figure import Figure

from ...dsp import decibels
from ...measure.ccdf import Ccdf
from ...measure.plots import draw_ccdf
from ...measure.pmepr import pmepr
from ...phy.mc_cdma import McCdma

CODED = "reed-muller"
LABELS = {
    "walsh-hadamard": "Uncoded, Walsh-Hadamard",
    "golay": "Uncoded, Golay",
    CODED: "Coded, B3",
}
PROBABILITY = 1e-3
SYMBOLS = 20_000


class LoadSweep:
    """Random symbols of the three systems, measured at 8x. All carry the same bits a symbol.

    Attributes:
        curves: The CCDF for each system and number of users.
    """

    def __init__(
        self, uncoded_m: int, coded_m: int, processes: int, rng: np.random.Generator
    ) -> None:
        self._loads = range(1, 2**uncoded_m + 1)
        self._setting = f"N = {processes}, L = {2**uncoded_m} uncoded and {2**coded_m} coded"
        self._bounds: list[float] = []
        self.curves: dict[tuple[str, int], Ccdf] = {}
        for users in self._loads:
            bits = rng.integers(0, 2, (users, SYMBOLS * processes), np.uint8)
            for name in LABELS:
                system = McCdma(users, coded_m if name == CODED else uncoded_m, 3, processes, name)
                self.curves[name, users] = Ccdf(pmepr(system.spread(bits)))
                if name == CODED:
                    self._bounds.append(system.pmepr_bound)

    def level_db(self, system: str, users: int) -> float:
        return self.curves[system, users].level_db(PROBABILITY)

    def gain_db(self, system: str, users: int) -> float:
        """How far the coded system's level lies below that of `system`."""
        return self.level_db(system, users) - self.level_db(CODED, users)

    def draw_ccdf(self, name: str) -> Figure:
        figure = Figure(figsize=(11, 4.4), layout="constrained")
        figure.suptitle(f"{name}: {self._setting}")
        full = self._loads[-1]
        for axes, users in zip(figure.subplots(1, 2), (full // 2, full), strict=True):
            draw_ccdf(axes, {label: self.curves[system, users] for system, label in LABELS.items()})
            axes.set_title(f"{users} users")
        return figure

    def draw_levels(self, name: str) -> Figure:
        figure = Figure(figsize=(7, 4.4), layout="constrained")
        axes = figure.subplots()
        for (system, label), marker in zip(LABELS.items(), "s^o", strict=True):
            levels = [self.level_db(system, users) for users in self._loads]
            axes.plot(self._loads, levels, marker=marker, label=label)
        axes.step(self._loads, decibels(self._bounds), "k--", where="mid", label="Bound when coded")
        axes.set(title=f"{name}: {self._setting}", xlabel="Users", xticks=self._loads)
        axes.set_ylabel(f"PAPR exceeded with probability {PROBABILITY} (dB)")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
        return figure
