import warnings
from xml.etree import ElementTree

import pytest
from gnuradio.lowpapr.plotting import literal, save_figure
from matplotlib.figure import Figure


def draw(title, path):
    figure = Figure(figsize=(3, 1))
    text = figure.suptitle(literal(title))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        save_figure(figure, path)
    return text


@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
def test_any_script_costs_one_warning_at_most(tmp_path, capsys, ending):
    draw("録音 रिकॉर्डिंग تسجيل $_\\x$ \udcff\x01 --", tmp_path / f"a.{ending}")
    assert len(capsys.readouterr().err.splitlines()) <= 1
    if ending == "svg":
        ElementTree.parse(tmp_path / "a.svg")


def test_an_installed_font_fills_in(tmp_path, capsys):
    # Matplotlib ships the STIX fonts, which have this letter; its default font does not.
    assert len(draw("Größe ℊ", tmp_path / "a.png").get_fontfamily()) == 2
    assert not capsys.readouterr().err
