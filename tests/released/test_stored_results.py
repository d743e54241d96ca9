"""Results that users keep, and read with their own scripts. Never change these files.

A later release may add columns and keys, and may measure better.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest
from gnuradio.lowpapr.cli import simulate
from gnuradio.lowpapr.lab.linktest.spreadsheet import read_steps

from support.radio import call

LINK_TEST, LAB = (Path(__file__).parent / "2.1" / name for name in ("linktest", "lab"))
STUDY = (
    "simulate errors balanced --ebn0 20 --packets 5 --errors 5 --packet-size 8 --channel eva "
    "--doppler 5 --amplifier rapp --backoff 6 --workers 1 --json"
)


def columns(path):
    with path.open(newline="") as file:
        return set(next(csv.reader(file)))


def keys(value, above=""):
    """The path of every key in a JSON document."""
    if isinstance(value, list):
        return {path for item in value for path in keys(item, above)}
    items = value.items() if isinstance(value, dict) else ()
    return {path for key, item in items for path in {above + key} | keys(item, f"{above}{key}.")}


def test_a_predistorted_link_test_needs_no_flags_and_gives_its_stored_results(tmp_path, capsys):
    """It was sent with --rate 1M --radio-rate 1.6M, and through no amplifier."""
    recording, steps = LINK_TEST / "predistorted.sigmf-meta", tmp_path / "steps.csv"
    call("linktest", "rx", recording, "--csv", steps, "--json")
    report = json.loads(capsys.readouterr().out)
    assert keys(report) >= keys(json.loads((LINK_TEST / "report.json").read_text()))
    assert columns(steps) >= columns(LINK_TEST / "steps.csv")
    for (step,) in (report["steps"], read_steps(steps), read_steps(LINK_TEST / "steps.csv")):
        assert (step["profile"], step["level_dbfs"], step["loss"]) == ("fast", -9, 0)
        assert step["predistorted"] and step["evm_db"] == pytest.approx(-15.8, abs=1)


def test_a_study_resumes_from_its_journal_and_has_its_stored_columns(tmp_path, capsys, monkeypatch):
    journal, output = (
        Path(shutil.copy(LAB / "errors.csv.journal", tmp_path)),
        tmp_path / "errors.csv",
    )
    # Another release may simulate otherwise, so it must say so and leave the journal alone.
    monkeypatch.setattr(simulate, "__version__", "99.0.0")
    assert "release" in call(*STUDY.split(), "-o", output, status=2).replace(str(tmp_path), "")
    assert journal.read_bytes() == (LAB / journal.name).read_bytes()

    monkeypatch.setattr(simulate, "__version__", "2.1.0")
    batches = len(journal.read_text().splitlines()) - 1
    assert f"resuming with {batches} batches" in call(*STUDY.split(), "-o", output)
    report = json.loads(capsys.readouterr().out)
    assert keys(report) >= keys(json.loads((LAB / "errors.json").read_text()))
    assert columns(output) >= columns(LAB / "errors.csv")
