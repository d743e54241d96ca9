"""The radio source, through SoapySDR and gr-uhd, on the virtual radio."""

import time

import numpy as np
import pytest
from gnuradio import blocks, gr, lowpapr

from support import run_chain
from support.radio import BACKENDS, FAULT_LEN, make_source, receive, send, signal

every_backend = pytest.mark.parametrize("backend", BACKENDS)


@every_backend
def test_the_file_comes_in_whole_and_then_silence(backend, air, rng):
    samples = signal(100_000, rng)
    samples.tofile(air)
    source = make_source(air, backend, {"mtu": 777})
    assert np.array_equal(receive(source, 110_000), np.pad(samples, (0, 10_000)))
    assert (source.status()["overruns"], source.status()["clipped_samples"]) == (0, 0)


@pytest.mark.parametrize(
    ("backend", "reports"), [("soapy", "read"), ("soapy", "status"), ("usrp", "read")]
)
def test_overruns_are_counted(backend, reports, air, rng):
    samples = signal(30_000, rng)
    samples.tofile(air)
    source = make_source(air, backend, {"overflow": 10_000, "reports": reports})
    received = receive(source, 20_000)
    assert np.array_equal(received[10_000:], samples[10_000 + FAULT_LEN :][:10_000])
    status = source.status()  # of all that was read ahead, too
    assert (
        1 <= (status["samples"] - 1) // 10_000 <= status["overruns"] <= status["samples"] // 10_000
    )


@pytest.mark.parametrize(("model", "overruns"), [("pluto", None), ("lime", 0)])
def test_overruns_that_a_driver_cannot_report_are_unknown(model, overruns, air):
    air.touch()
    source = make_source(air, options={"like": model})
    receive(source, 100)
    assert source.status()["overruns"] == overruns


def test_a_driver_that_throws_on_activation_is_an_error(air):
    air.touch()
    with pytest.raises(OSError, match="cannot activate"):
        receive(make_source(air, options={"activates": 0}), 100)


@every_backend
def test_retuning_is_no_overrun(backend, air):
    air.touch()
    flowgraph, source = gr.top_block(), make_source(air, backend)
    flowgraph.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
    retuned_at = []

    def retune_once():
        samples = source.status()["samples"]
        if samples and not retuned_at:
            source.set_frequency(868e6)
            source.set_gain(12)
            retuned_at.append(samples)
        return bool(retuned_at) and samples > retuned_at[0] + 700_000

    lowpapr.run(flowgraph, retune_once)
    status = source.status()
    assert (status["frequency_hz"], status["gain_db"], status["overruns"]) == (868e6, 12, 0)


def test_samples_at_full_scale_are_counted(air):
    np.array([0.5, 2, 0.9j, -3 - 3j], np.complex64).tofile(air)
    source = make_source(air, options={"bits": 8})
    assert receive(source, 4) == pytest.approx([0.5, 1, 0.9j, -1 - 1j], abs=1 / 127)
    assert source.status()["clipped_samples"] == 2


@every_backend
def test_a_disconnection_is_an_error(backend, air, impatient):
    air.touch()
    with pytest.raises(OSError, match="stopped giving samples"):
        receive(make_source(air, backend, {"disconnect": 5000}), 10_000)


def test_a_busy_flowgraph_is_not_taken_for_a_dead_device(air, impatient):
    class Busy(gr.sync_block):
        def work(self, inputs, outputs):
            time.sleep(0 if self.nitems_read(0) else 2)
            return len(inputs[0])

    air.touch()
    source, busy = make_source(air), Busy("busy", [np.complex64], None)
    run_chain(source, blocks.head(gr.sizeof_gr_complex, 1_500_000), busy)
    assert source.status()["samples"] >= 1_500_000


def test_the_loopback_file_joins_sink_and_source(tmp_path, rng):
    samples, path = signal(5000, rng), tmp_path / "loop.sigmf-data"
    assert send(samples, lowpapr.radio_sink("file", path))["backend"] == "file"
    assert np.array_equal(receive(lowpapr.radio_source("file", path), 9000), samples)
