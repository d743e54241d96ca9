"""The manual's chart, and what it says about it."""

import csv
import itertools

from gnuradio.lowpapr.lab.catalogue import BASELINES, find_links
from gnuradio.lowpapr.lab.report.labels import label_points
from matplotlib.figure import Figure

from support import ROOT

with (ROOT / "docs/tradeoff.csv").open(encoding="utf-8", newline="") as file:
    ROWS = list(csv.DictReader(file))


def test_the_chart_has_every_link():
    charted = [(row["link"], row["sync"]) for row in ROWS]
    assert sorted(charted) == sorted((entry.name, entry.sync) for entry in find_links([]))


def test_the_winners_are_those_that_the_manual_names():
    def ranking(sync):
        rows = [row for row in ROWS if row["sync"] == sync]
        return sorted((float(row["peak_ebn0_db"]), row["link"]) for row in rows)

    assert ranking("whole")[0][1] == "long-range"
    ideal = {name: peak for peak, name in ranking("ideal")}
    for ours, rate in [("balanced", "qpsk-1/2"), ("fast", "16qam-1/2"), ("fastest", "64qam-2/3")]:
        rivals = [ideal[f"{waveform}-{rate}"] for waveform in ("plain", "clipped", "dft-spread")]
        assert 0 < ideal[ours] - ideal[f"clipped-dft-spread-{rate}"] < 0.35
        assert ideal[ours] < min(rivals) - 1.2
    assert 0.8 < ideal["long-range"] - ideal["clipped-dft-spread-bpsk-1/2"] < 1.1


def test_labels_cover_neither_each_other_nor_a_point():
    in_series = {name for name, baseline in BASELINES.items() if baseline.series}
    rows = [row for row in ROWS if row["sync"] == "ideal" and row["link"] not in in_series]
    points = [(float(r["bits_per_hz"]), float(r["peak_ebn0_db"]), r["link"], "k") for r in rows]
    axes = Figure(figsize=(7, 7.5), layout="constrained").subplots()
    axes.semilogx([point[0] for point in points], [point[1] for point in points], "o")
    label_points(axes, points)
    axes.figure.draw_without_rendering()
    boxes = [text.get_window_extent().padded(-1) for text in axes.texts]
    assert len(boxes) == len(points)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    spots = axes.transData.transform([point[:2] for point in points])
    assert not any(box.count_contains(spots) for box in boxes)
