"""`lowpapr.simulate`, with a user's own code, peak reduction, amplifier and taps."""

import importlib
import json
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import lowpapr

from support import ROOT, cli_json
from support.codes import noise
from support.lab import dask_cluster, loopback_only

EXAMPLE = ROOT / "examples/selected_mapping.py"
# The class is in a module that the workers cannot import, and the functions are in the script.
SCRIPT = f"""
import json, sys
import numpy as np
from gnuradio import lowpapr
sys.path.insert(0, {str(EXAMPLE.parent)!r})
from selected_mapping import PROFILE
sys.path.pop(0)

links = {{"code": PROFILE, "function": ("balanced", lambda spectra: spectra.round(1))}}
where = {{"scheduler": sys.argv[1]}} if sys.argv[1:] else {{"workers": 1}}
print(json.dumps(lowpapr.simulate(
    "errors", links, amplifier=lambda x: x / np.hypot(1, abs(x)), backoff_db=6, packet_size=20,
    channel=[(0, 0), (1e-6, -3, 70)], ebn0_db=[2, 30], packets=12, **where,
)))
"""


@pytest.fixture(scope="module")
def example():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(EXAMPLE.parent)
        return importlib.import_module(EXAMPLE.stem)


def run(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=250, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_example_lands_on_both_charts(tmp_path):
    printed = run(EXAMPLE, "--errors", 5, "--symbols", 1000, "--workers", 1, cwd=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"ccdf.png", "tradeoff.png"}
    rows = {
        name: list(map(float, rest)) for name, *rest in map(str.split, printed.splitlines()[1:])
    }
    _, papr_db, peak_ebn0_db = rows["selected-mapping"]
    # The best of 16 passes a level once in 1,000 if each passes it with probability 0.001^(1/16).
    level = 10 ** (papr_db / 10)
    crossings = 64 * np.sqrt(np.pi / 3 * level) * np.exp(-level)
    assert 1 - np.exp(-crossings) == pytest.approx(0.001 ** (1 / 16), abs=0.15)
    assert rows["balanced"][2] < peak_ebn0_db < rows["plain-qpsk-1/2"][2] - 2


@pytest.mark.slow
def test_a_users_code_and_functions_give_the_same_rows_on_dask(tmp_path):
    pytest.importorskip("distributed")
    env, _ = loopback_only(tmp_path)
    local = run("-c", SCRIPT, cwd=tmp_path)
    with dask_cluster(env) as (address, counts):
        assert run("-c", SCRIPT, address, env=env, cwd=tmp_path) == local
    assert sum(counts) > 0
    rows = json.loads(local)
    links = [("code", "whole"), ("code", "ideal"), ("function", "ideal")]
    assert [(row["link"], row["sync"]) for row in rows[::2]] == links
    assert all(row["lost"] > 0 for row in rows[::2])
    assert all(row["lost"] < 2 for row in rows[1::2])


@pytest.mark.parametrize("keys", [{}, {"fec": "none"}, {"peak": 5}])
def test_a_users_code_carries_packets_in_version_2(example, keys, rng):
    profile, payloads = example.PROFILE | keys, [rng.bytes(200) for _ in range(3)]
    samples = lowpapr.transmit(payloads, profile)
    samples += noise(len(samples), rng, np.mean(np.abs(samples) ** 2) / 100)
    assert [packet.payload for packet in lowpapr.receive(samples, profile)] == payloads
    assert lowpapr.receive(samples, "balanced") == []


def define(sign):
    class Repeated(lowpapr.Code):
        family = "repeated"

        def __init__(self, m):
            self.parameters, self.length, self.radices = {"m": m}, 2**m, (2,) * m
            self.size, self.pmepr_bound = 2 ** (2**m // 2), 2**m

        def _encode(self, bits):
            return np.tile(sign * (2.0 * bits - 1), 2).astype(np.complex64)

        def _decode(self, matched, weights):
            return (sign * sum(np.split(matched.real, 2, axis=1)) > 0).astype(np.uint8)

    return Repeated


@pytest.mark.parametrize("version", [1, 2])
def test_a_class_that_is_defined_again_replaces_the_old_one(version):
    profile, heard = {"version": version, "code": "repeated"}, []
    for kind in map(define, (1, -1)):
        assert type(lowpapr.load_plan(profile).code) is kind
        heard.append(lowpapr.transmit(b"again", profile))
        assert lowpapr.receive(heard[-1], profile)[0].payload == b"again"
    assert not np.array_equal(*heard)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"__init__": lambda self, m: None}, "must set parameters, length, size"),
        ({"support": np.arange(3)}, "must multiply to its 3 chips"),
        ({"_encode": lambda self, bits: bits}, "must return complex64"),
    ],
)
def test_what_a_users_code_lacks_is_named(change, cause):
    kind = type("Broken", (define(1),), change | {"family": "broken"})
    with pytest.raises(lowpapr.InputError, match=cause):
        lowpapr.make_code(kind.family, m=3)


def test_an_outer_code_without_soft_output_is_refused_before_it_is_sent():
    kind = define(1)
    with pytest.raises(lowpapr.InputError, match="give Repeated a _demap"):
        lowpapr.transmit(b"hard", {"version": 2, "code": kind.family, "fec": "1/2"})


@pytest.mark.slow
def test_python_gives_the_rows_of_the_command():
    flags = ["--backoff", "0,3", "--amplifier", "soft-limiter", "--sync", "ideal", "--workers", 1]
    expected = cli_json("simulate", "amplifier", "plain-qpsk-1/2", *flags)["rows"]
    options = {"backoff_db": np.array([3, 0]), "workers": 1}
    rows = lowpapr.simulate("amplifier", "plain-qpsk-1/2", amplifier="soft-limiter", **options)
    assert rows == expected
    own = lowpapr.simulate(
        "amplifier", "plain-qpsk-1/2", amplifier=lambda x: x / np.maximum(abs(x), 1), **options
    )
    assert own == [pytest.approx(row, abs=1e-3) for row in rows]


def test_the_links_may_be_an_array_such_as_a_column_of_earlier_rows():
    names = ["plain-qpsk-1/2", "conv-bpsk"]
    rows = lowpapr.simulate("ccdf", np.array(names), symbols=100, workers=1)
    assert list(dict.fromkeys(row["link"] for row in rows)) == names


def test_a_peak_reduction_acts_on_the_spectra_in_numpys_order():
    def one_subcarrier(spectra):
        return spectra * (np.arange(128) == 128 - 32)

    links = [("plain-qpsk-1/2", one_subcarrier)]
    rows = lowpapr.simulate("ccdf", links, symbols=100, workers=1)
    assert rows[0]["link"] == "plain-qpsk-1/2 + one_subcarrier"
    assert rows[-1]["papr_db"] == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(
    ("study", "links", "conditions", "cause"),
    [
        ("cdf", "default", {}, "the study must be one of"),
        ("ccdf", "default", {"backoff": 3}, "did you mean 'backoff_db'"),
        ("ccdf", "default", {"packet_size": 1}, "^packet_size must be"),
        ("ccdf", "default", {"amplifier": 3, "backoff_db": 3}, "a name, a file or a function"),
        ("ccdf", "default", {"amplifier": np.sum, "backoff_db": 3}, "of the shape that it was"),
        ("ccdf", [("default", lambda x: x * np.nan)], {}, "peak reduction returned .* NaN"),
        ("ccdf", [("default", abs)], {"sync": "whole"}, "needs ideal synchronisation"),
        ("ccdf", [{"version": 1}, {"version": 2}], {}, "two links are called golay"),
        ("errors", "default", {"channel": [1, 2]}, "each tap must be a row"),
        ("errors", "default", {"ebn0_db": "high"}, "^ebn0_db must give"),
    ],
)
def test_bad_input_is_named(study, links, conditions, cause):
    with pytest.raises(lowpapr.InputError, match=cause):
        lowpapr.simulate(study, links, workers=1, **conditions)
