import contextlib
import csv
import json
import os
import signal
import socket
import subprocess
import sys
import time

import pytest
from gnuradio.lowpapr.cli import main
from gnuradio.lowpapr.errors import InputError
from gnuradio.lowpapr.lab.catalogue import BASELINES, find_links
from gnuradio.lowpapr.lab.runner import workers
from gnuradio.lowpapr.lab.runner.engine import run_jobs
from gnuradio.lowpapr.lab.runner.journal import Journal
from gnuradio.lowpapr.lab.runner.sampling import count_errors
from gnuradio.lowpapr.profile.loader import builtin_profiles

from support import cli
from support.lab import dask_cluster, loopback_only, uncoded_setup

SWEEP = ["errors", "default", "gnuradio-bpsk-tuned", "conv-qpsk", "--packet-size", "20"]
SWEEP += ["--ebn0", "2,5,12", "--packets", "100", "--amplifier", "rapp", "--backoff", "6"]


@pytest.fixture
def simulate(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)

    def run(*arguments, status=0):
        found = main(["simulate", *map(str, arguments)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    yield run
    signal.signal(signal.SIGTERM, handler)


@pytest.fixture(scope="module")
def reference():
    return cli("simulate", *SWEEP, "--workers", 1, "-o", "-").stdout


@pytest.mark.slow
def test_numbers_depend_on_the_seed_and_not_on_the_workers(simulate, tmp_path, reference):
    simulate(*SWEEP, "--workers", 3, "-o", "out.csv", "--plot", "out.png")
    assert (tmp_path / "out.csv").read_bytes() == reference
    assert sorted(os.listdir()) == ["out.csv", "out.png"]
    rows = list(csv.DictReader(reference.decode().splitlines()))
    assert {row["link"] for row in rows if 0 < float(row["packet_loss"]) < 1} == set(SWEEP[1:4])
    assert all((row["bit_error_rate"] == "") == (row["sync"] == "whole") for row in rows)

    other = simulate(*SWEEP, "--workers", 1, "--seed", 2, "--json")
    assert [row["lost"] for row in json.loads(other.out)["rows"]] != [int(r["lost"]) for r in rows]


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers_and_keeps_to_its_addresses(tmp_path, reference):
    pytest.importorskip("distributed")
    env, hosts = loopback_only(tmp_path)
    with dask_cluster(env) as (address, counts):
        assert (
            cli("simulate", *SWEEP, "--scheduler", address, "-o", "-", env=env).stdout == reference
        )
    assert len(counts) == 2
    assert min(counts) > 0
    assert set(hosts.read_text().split()) == {"'127.0.0.1'"}


def test_a_scheduler_that_is_not_there(simulate, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_S", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert "cannot reach" in simulate(*SWEEP, "--scheduler", address, status=2).err


@pytest.mark.slow
@pytest.mark.parametrize(
    "stop", [signal.SIGINT, pytest.param(signal.SIGKILL, marks=pytest.mark.slow)]
)
def test_a_stopped_run_resumes_but_not_with_other_settings(stop, simulate, tmp_path, reference):
    journal = tmp_path / "out.csv.journal"
    command = [sys.executable, "-m", "gnuradio.lowpapr.cli", "simulate", *SWEEP, "-o", "out.csv"]
    with subprocess.Popen([*command, "--workers", "1"], stderr=subprocess.PIPE) as process:
        while not (journal.exists() and journal.read_bytes().count(b"\n") > 36):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(stop)
        # The workers share this pipe, so it closes only when they too have ended.
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert os.listdir() == [journal.name]
    with journal.open("ab") as file:
        file.write(b'["cut short", [1')
    kept = journal.read_bytes()

    assert "(seed)" in simulate(*SWEEP, "-o", "out.csv", "--seed", 2, status=2).err
    assert journal.read_bytes() == kept
    assert "resuming" in simulate(*SWEEP, "-o", "out.csv", "--workers", 1).err
    assert (tmp_path / "out.csv").read_bytes() == reference
    assert os.listdir() == ["out.csv"]


def test_what_a_journal_holds_is_not_computed_again(tmp_path):
    def job():
        return count_errors(uncoded_setup(4), 8.0, 20, 500)

    with contextlib.suppress(KeyboardInterrupt), Journal(tmp_path / "journal", {}) as journal:
        with workers.local_workers(1) as executor:
            first = run_jobs([job()], executor, journal)
        raise KeyboardInterrupt
    with Journal(tmp_path / "journal", {}) as journal:
        assert run_jobs([job()], None, journal) == first


def test_a_journal_of_another_release_is_named_as_such(tmp_path):
    path = tmp_path / "journal"
    path.write_text('{"lowpapr simulate":{"release":"2.0.0"}}\n')
    with pytest.raises(InputError, match="another release began"):
        Journal(path, {"release": "2.1.0"})


def test_a_journal_is_not_shared_and_no_other_file_is_taken_for_one(tmp_path):
    path = tmp_path / "journal"
    with Journal(path, {}), pytest.raises(InputError, match="in use"):
        Journal(path, {})
    path.write_text("my notes")
    with pytest.raises(InputError, match="no journal"):
        Journal(path, {})
    assert path.read_text() == "my notes"


def test_the_chart_takes_every_profile_both_ways_and_no_baseline_with_a_weaker_code():
    found = {(entry.name, entry.sync) for entry in find_links([])}
    profiles = {(name, sync) for name in builtin_profiles() for sync in ("whole", "ideal")}
    charted = {name: b for name, b in BASELINES.items() if b.series or "gnuradio" in name}
    assert found == profiles | {(name, baseline.sync) for name, baseline in charted.items()}
    assert not set(builtin_profiles()) & set(BASELINES)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "column"),
    [
        (["tradeoff", "--errors", 5], "peak_ebn0_db"),
        (["errors", "--ebn0", "3:5", "--packets", 50], "bit_error_rate"),
        (["ccdf", "--symbols", 1000], "papr_db"),
        (["amplifier", "--backoff", "0,2"], "evm_db"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_each_study_keeps_a_name_as_text(arguments, column, simulate, tmp_path):
    name = "=_a$^$.yml"
    (tmp_path / name).write_text("version: 1\ncode: {family: uncoded, m: 6, order: 4}\n")
    options = ["--sync", "ideal", "--workers", 1, "-o", "out.csv", "--plot", "out.svg"]
    printed = simulate(*arguments, "--profile", name, *options).out
    row = next(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert row["link"] == f"'{name}"
    assert float(row[f"{column}_low"]) <= float(row[column]) <= float(row[f"{column}_high"])
    assert f"\n{name} " in printed
    assert "=_a" in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("errors conv-bspk", "did you mean 'conv-bpsk'"),
        ("errors plain-qspk-1/2", "did you mean 'plain-qpsk-1/2'"),
        ("errors missing.yml", "missing.yml"),
        ("errors conv-bpsk --sync whole", "only be simulated with --sync ideal"),
        ("errors --ebn0 0:9:0", "a list"),
        ("errors --ebn0 low", "a list"),
        ("errors --ebn0 nan", "from -30 to 100"),
        ("errors --ebn0 9:0:1", "1 to 200 values"),
        ("errors --ebn0 0:9:1e-9", "1 to 200 values"),
        ("errors --max-offset nan", "--max-offset"),
        ("errors --packet-size 0", "--packet-size"),
        ("errors --workers 0", "--workers"),
        ("errors --backoff 3", "need each other"),
        ("errors --doppler 70", "needs a channel that fades"),
        ("errors --channel evo", "did you mean 'eva'"),
        ("errors --channel missing.csv", "missing.csv: cannot read"),
        ("errors --channel eva --doppler fast", "--doppler: expected a frequency"),
        ("errors --channel eva --doppler 50k", "of the sample rate"),
        ("errors --predistort", "--predistort needs --amplifier"),
        ("tradeoff default --aclr 30 --backoff 3", "--aclr chooses --backoff"),
        ("tradeoff default --aclr 300", "--aclr must be from 10 to 80"),
        ("amplifier --amplifier missing.json", "missing.json"),
        ("amplifier --smoothness 0", "smoothness"),
        ("amplifier --amplifier saleh --smoothness 2", "needs --amplifier rapp"),
        ("ccdf --plot out.doc", "end a picture's name"),
        ("ccdf -o nowhere/out.csv", "cannot write"),
        ("ccdf -o a.png --plot a.png", "overwrite the other output"),
        ("ccdf -o - --json", "standard output"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, cause, simulate):
    assert cause in simulate(*arguments.split(), status=2).err
    assert os.listdir() == []


def test_an_output_does_not_replace_a_profile(simulate, tmp_path):
    text = "version: 1\ncode: {family: golay}\n"
    (tmp_path / "mine.yml").write_text(text, "utf-8")
    assert "overwrite" in simulate("ccdf", "mine.yml", "-o", "./mine.yml", status=2).err
    assert (tmp_path / "mine.yml").read_text("utf-8") == text
