import numpy as np
import pytest
from gnuradio.lowpapr.measure.ccdf import Ccdf
from gnuradio.lowpapr.measure.plots import ccdf_figure


@pytest.mark.parametrize("scale", [1e-12, 1, 1e9])
def test_levels_agree_with_sorting(rng, scale):
    powers = rng.exponential(size=20_000)
    ccdf = Ccdf(powers[:7] * scale)
    ccdf.add(np.r_[powers[7:] * scale, np.nan, np.inf])
    ccdf.reference = scale
    falling_db = 10 * np.log10(np.sort(powers)[::-1])
    assert ccdf.count == 20_000
    assert ccdf.peak_db == pytest.approx(falling_db[0], abs=1e-5)
    for rank in (1, 20, 2000, 20_000):
        assert ccdf.level_db(rank / 20_000) == pytest.approx(falling_db[rank - 1], abs=0.017)
    assert ccdf.probability(3) == pytest.approx(np.mean(falling_db > 3), abs=0.002)
    assert np.isnan(ccdf.level_db(1e-5))


def test_figure_keeps_labels_as_text():
    curves = {"_a $b$": Ccdf([1, 2]), "none": Ccdf()}
    labels = ccdf_figure(curves).axes[0].get_legend().get_texts()
    assert [label.get_text() for label in labels] == [r"_a \$b\$ (highest 3.01 dB)"]
