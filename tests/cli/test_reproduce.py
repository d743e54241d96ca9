import csv
import json

import matplotlib.image
import numpy as np
import pytest
from gnuradio.lowpapr.cli import main, reproduce
from gnuradio.lowpapr.lab.papers import PAPERS, Report, Row

from support import cli_json


def points(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.slow if name in ("qam-golay", "reed-muller") else [])
        for name in PAPERS
    ],
)
def test_a_paper_is_reproduced_and_drawn(name, tmp_path):
    folder = tmp_path / "new" / "folder"
    report = cli_json("reproduce", name, "--figures", folder)
    assert report["unexplained"] == 0
    paper = report["papers"][name]
    assert any(row["verdict"] == "agrees" for row in paper["rows"])
    assert paper["figures"]
    for path in paper["figures"]:
        assert matplotlib.image.imread(path).std() > 0.02
        assert len(points(path.replace(".png", ".csv"))) > 10
    if name == "qam-golay":
        drawn = points(folder / "qam-golay-figure-5.csv")
        bound = {float(row["x"]): float(row["y"]) for row in drawn if row["curve"] == "Theorem 4"}
        assert bound[2] == pytest.approx(3.6)
    if name == "reed-muller":
        assert "Coded, B3" in {row["curve"] for row in points(folder / "reed-muller-figure-2.csv")}


def test_with_no_name_it_takes_every_paper(monkeypatch, capsys):
    monkeypatch.setattr(reproduce, "reproduce", lambda name: Report(name, []))
    assert main(["reproduce", "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out)["papers"]) == list(PAPERS)


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (Row("", 2.0, 2.01, 0.02), "agrees"),
        (Row("", 2.0, 2.03, 0.02), "unexplained"),
        (Row("", 2.0, float("nan"), 0.02), "unexplained"),
        (Row("", 4, 3.5, at_most=True), "agrees"),
        (Row("", 4, 4.5, at_most=True), "unexplained"),
        (Row("", 2**80, 2**80 + 1), "unexplained"),
        (Row("", [1, 1j], np.array([1, 1j], np.complex64)), "agrees"),
        (Row("", [1, 1j], np.array([1, -1j])), "unexplained"),
        (Row("", 1, [1, 1]), "unexplained"),
        (Row("", "+-", "++"), "unexplained"),
        (Row("", True, np.False_, reason="Why.", corrected=False), "explained"),
        (Row("", 3, 2, reason="Why."), "unexplained"),
    ],
)
def test_only_an_unexplained_difference_exits_1(row, verdict, monkeypatch, capsys):
    monkeypatch.setattr(reproduce, "reproduce", lambda name: Report("A paper", [row]))
    assert main(["reproduce", "sparse", "--json"]) == (verdict == "unexplained")
    assert json.loads(capsys.readouterr().out)[verdict] == 1
    assert main(["reproduce", "sparse"]) == (verdict == "unexplained")
    text, progress = capsys.readouterr()
    assert "sparse (1 of 1)" in progress
    assert ("DIFFERS" in text) == (verdict == "unexplained")
    assert ("[1] Why." in text) == (verdict == "explained")


def test_bad_input_exits_2_before_any_work(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["reproduce", "sparse", "sparce"]) == 2
    assert main(["reproduce", "--figures", str(tmp_path / "file")]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert "did you mean 'sparse'" in printed.err
    assert "cannot make the folder" in printed.err
