"""SoapyHackRF, SoapyBladeRF and SoapyRTLSDR themselves, with no hardware behind them."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.drivers import Bench, build_stand_ins
from support.radio import call

pytestmark = pytest.mark.xdist_group("stand-ins")


@pytest.fixture(scope="module")
def libraries(tmp_path_factory):
    build_stand_ins(folder := tmp_path_factory.mktemp("stand_ins"))
    return folder


@pytest.fixture
def bench(libraries, tmp_path):
    return Bench(libraries, tmp_path)


@pytest.fixture
def message(tmp_path, rng):
    (path := tmp_path / "message").write_bytes(rng.bytes(3000))
    return path


def decoded(bench, *flags):
    call("rx", bench.sent, "-o", output := bench.sent.with_name("decoded"), *flags)
    return output.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [["--burst"], [], ["--burst", "--packet-size", 30, "--rate", "250k"]],
    ids=["bursts", "stream", "a queue that is mostly padding"],
)
def test_all_that_is_called_sent_has_left_a_bladerf(flags, bench, message):
    device = ["--device", "driver=bladerf", "--freq", "915M"]
    bench.lowpapr("tx", message, "--profile", "balanced", *device, *flags)
    assert decoded(bench, "--format", "cs16", "--profile", "balanced") == message.read_bytes()


def test_a_bladerf_is_keyed_until_its_queue_is_empty(bench, message):
    keying = ["--ptt", "gpio=4,bank=EXPANSION"]
    bench.lowpapr("tx", message, "--device", "driver=bladerf", "--freq", "915M", *keying)
    calls = bench.calls()
    assert ("outputs", 16) in calls
    assert [value for name, value in calls if name == "gpio"][:3] == [0, 16, 0]
    assert not any(value for name, value in calls if name == "queued")


def test_a_hackrf_sends_at_a_rate_and_through_a_filter_that_stop_its_images(bench, message):
    done = bench.lowpapr("tx", message, "--device", "driver=hackrf", "--freq", "433.92M")
    assert dict(bench.calls()).items() >= {"rate": 8e6, "filter": 2.5e6}.items()
    assert "images" not in done.stderr and "resampled" not in done.stderr
    assert decoded(bench, "--format", "cs8", "--radio-rate", "8M") == message.read_bytes()


def test_a_hackrf_that_is_told_to_run_slowly_warns_of_images(bench, message):
    device = ["--device", "driver=hackrf", "--freq", "433.92M", "--radio-rate", "2M"]
    assert "may send images" in bench.lowpapr("tx", message, *device).stderr
    assert dict(bench.calls()).items() >= {"rate": 2e6, "filter": 1.75e6}.items()
    assert decoded(bench, "--format", "cs8") == message.read_bytes()


BOTH_DIRECTIONS = """
import sys, time
from gnuradio import blocks, gr, lowpapr

sending = [lowpapr.packet_file_source("message"), lowpapr.transmitter()]
sending += [lowpapr.radio_sink("soapy", "driver=hackrf", 905e6)]
listening = [lowpapr.radio_source("soapy", "driver=hackrf", 925e6)]
listening += [blocks.head(8, 200_000), blocks.null_sink(8)]
turns = {"together": [[sending, listening]], "in turn": [[sending], [listening]]}
deadline = time.monotonic() + 60
for chains in turns[sys.argv[1]]:
    top = gr.top_block()
    for chain in chains:
        top.connect(*chain)
    lowpapr.run(top, lambda: time.monotonic() > deadline)
"""


def test_a_hackrf_is_refused_as_sink_and_source_at_once(bench, message):
    done = bench.python("-c", BOTH_DIRECTIONS, "together", status=1)
    assert "InputError: driver=hackrf is half duplex" in done.stderr


def test_a_hackrf_serves_both_directions_in_turn_each_with_its_own_settings(bench, message):
    bench.python("-c", BOTH_DIRECTIONS, "in turn")
    calls = bench.calls()
    for start, settings in [("transmit", (905e6, 8e6, 2.5e6)), ("receive", (925e6, 2e6, 1.75e6))]:
        then = dict(calls[: calls.index((start, 1))])
        assert (then["frequency"], then["rate"], then["filter"]) == settings
    assert decoded(bench, "--format", "cs8", "--radio-rate", "8M") == message.read_bytes()


@pytest.mark.slow
def test_two_hackrfs_confirm_a_file_on_one_frequency(libraries, tmp_path, message):
    """The stand-ins do not resample, so both directions have one radio rate."""
    folders = [tmp_path / "sender", tmp_path / "receiver"]
    for folder, other in zip(folders, reversed(folders), strict=True):
        folder.mkdir()
        (folder / "sent").touch()
        (folder / "air").symlink_to(other / "sent")
    sender, receiver = (Bench(libraries, folder) for folder in folders)
    flags = ["--ack", "--device", "driver=hackrf", "--freq", "433.92M", "--timeout", 60]
    flags += ["--rate", "500k", "--radio-rate", "2M"]
    with ThreadPoolExecutor() as pool:
        listening = pool.submit(receiver.lowpapr, "rx", "-o", "got", *flags, "--ack-gain", 7)
        assert "confirmed 3000 bytes" in sender.lowpapr("tx", message, *flags, "--gain", 5).stdout
        listening.result()
    assert (folders[1] / "got").read_bytes() == message.read_bytes()
    for bench, gain_db in [(sender, 5), (receiver, 7)]:
        calls = bench.calls()
        starts = [n for n, call in enumerate(calls) if call == ("transmit", 1)]
        assert len(starts) >= 2 and ("receive", 1) in calls[starts[0] : starts[1]]
        assert {dict(calls[:start])["txvga"] for start in starts} == {gain_db}


@pytest.mark.parametrize(
    ("driver", "format"), [("rtlsdr", "cu8"), ("hackrf", "cs8"), ("bladerf", "cs16")]
)
def test_a_file_is_received(driver, format, bench, message):
    tuning = ["--rate", "500k", "--radio-rate", "1M", "--shift", "200k"]
    level = ["--backoff", 26 if driver == "bladerf" else 2]  # its full scale is 12 bits of the 16
    call("tx", message, "-o", bench.heard, "--format", format, *tuning, *level)
    device = ["--device", f"driver={driver}", "--freq", "433.92M", "--gain", 30]
    done = bench.lowpapr("rx", *device, *tuning, "-o", "got", "--timeout", 60, "--json")
    assert message.with_name("got").read_bytes() == message.read_bytes()
    assert dict(bench.calls())["frequency"] == 433.72e6
    assert json.loads(done.stdout)["radio"]["clipped_samples"] == 0


def test_an_rtlsdr_runs_at_its_next_rate_above_a_gap_and_cannot_send(bench, message):
    device = ["--device", "driver=rtlsdr", "--freq", "433.92M", "--rate", "500k"]
    done = bench.lowpapr("rx", *device, "-o", "got", "--duration", 0.1, status=1)
    assert "cannot run at 500 kHz, so it runs at 900.001 kHz" in done.stderr
    assert "cannot transmit" in bench.lowpapr("tx", message, *device, status=2).stderr
