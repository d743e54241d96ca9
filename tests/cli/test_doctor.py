"""Each way that an installation breaks has its cause named, with a fix. No search is real."""

import json
import os
import re
import shutil
import sys
from types import SimpleNamespace

import gnuradio
import pytest
from gnuradio.lowpapr.cli import main
from gnuradio.lowpapr.cli.doctor import checks, installation, probes

from support import ROOT, cli
from support.builds import call


@pytest.fixture
def stage(tmp_path):
    """A copy of the built or installed module to damage, which comes first on Python's path."""
    copy, junk = tmp_path / "stage", shutil.ignore_patterns("__pycache__")
    shutil.copytree(installation.PACKAGE, copy / "gnuradio/lowpapr", ignore=junk)
    shutil.copy(gnuradio.__file__, copy / "gnuradio")  # or an installed module would come first
    shutil.copytree(ROOT / "grc", copy / "share/gnuradio/grc/blocks")
    for stub in (ROOT / "python/lowpapr/kernels").glob("*.pyi"):
        shutil.copy(stub, copy / "gnuradio/lowpapr/kernels")
    return copy


def faults(stage, python=sys.executable, **variables):
    """The checks that fail."""
    environment = os.environ | {"PYTHONPATH": str(stage), "HOME": str(stage)} | variables
    command = [python, "-m", "gnuradio.lowpapr.cli", "doctor", "--json"]
    done = call(*command, env=environment, status=1)
    report = json.loads(done.stdout)
    assert not report["ok"]
    failed = {name: c for name, c in report["checks"].items() if c["status"] == "failed"}
    assert all(check["cure"] for check in failed.values())
    return failed


def test_a_sound_installation_passes():
    lines = cli("doctor").stdout.decode().splitlines()
    passed = {line.split()[1] for line in lines if line.startswith("ok")}
    assert any(re.match(r"ok +libraries +fftw-3\S+, libsndfile 1", line) for line in lines)
    assert passed >= {"interpreter", "numpy", "kernels", "grc_blocks", "uhd", "virtual_radio"}


@pytest.mark.slow
def test_a_python_without_gnu_radio(stage, tmp_path):
    call(sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare")
    found = faults(stage, tmp_path / "bare/bin/python")
    assert "has no GNU Radio" in found["interpreter"]["detail"]
    assert "-m venv --system-site-packages" in found["interpreter"]["cure"]
    assert "No module named 'numpy'" in found["numpy"]["detail"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise ImportError('compiled using NumPy 1.x')", "compiled using NumPy 1.x"),
        ("import os; os.kill(os.getpid(), 9)", "crashed with signal 9"),
    ],
)
def test_a_numpy_that_hides_the_systems(source, cause, stage):
    (stage / "numpy").mkdir()
    (stage / "numpy/__init__.py").write_text(source)
    found = faults(stage)
    assert cause in found["numpy"]["detail"]
    assert f"remove {stage / 'numpy'}" in found["numpy"]["cure"]
    assert f"remove {stage / 'numpy'}" in found["gnuradio"]["cure"]
    assert found["kernels"]["cure"] == "fix NumPy first"


@pytest.mark.slow
def test_a_gnu_radio_that_lost_a_library(stage):
    (stage / "gnuradio/__init__.py").write_text("")
    (stage / "gnuradio/gr.py").write_text("raise ImportError('libvolk.so: cannot open')")
    found = faults(stage)
    assert "libvolk.so" in found["gnuradio"]["detail"]
    assert not {"interpreter", "numpy", "kernels"} & set(found)


def test_a_damaged_kernel_and_a_missing_package(stage):
    next(stage.rglob("rx_stages.*.so")).write_text("not a library")
    (stage / "zfec.py").write_text("import no_such_module")
    found = faults(stage)
    assert set(found) == {"kernels", "packages"}
    assert "rx_stages" in found["kernels"]["detail"]
    assert re.search(r"pip install .*numpy==\S+ zfec$", found["packages"]["cure"])


@pytest.mark.parametrize(
    ("file", "text", "package"),
    [
        ("libfftw3f.so.3", "not a library", "libfftw3-single3"),
        ("soundfile.py", "raise OSError('sndfile library not found')", "libsndfile1"),
    ],
)
def test_a_library_that_does_not_load(file, text, package, tmp_path, monkeypatch):
    (tmp_path / file).write_text(text)
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    finding = checks.libraries()
    assert (finding.status, finding.fix) == ("failed", f"apt install --reinstall {package}")


@pytest.mark.slow
def test_kernels_for_another_python(stage):
    for kernel in list(stage.rglob("*.cpython-*.so")):
        kernel.rename(kernel.with_name(kernel.name.replace("cpython-3", "cpython-2")))
    assert "built for cpython-2" in faults(stage)["kernels"]["detail"]


@pytest.mark.slow
def test_blocks_that_grc_lacks_or_has_from_another_release(stage, tmp_path):
    found = faults(stage, GRC_BLOCKS_PATH="", GR_CONF_GRC_GLOBAL_BLOCKS_PATH=str(stage / "none"))
    assert set(found) == {"grc_blocks"}
    assert found["grc_blocks"]["cure"] == "lowpapr doctor --install-grc"
    old = shutil.copytree(ROOT / "grc", tmp_path / "old")
    (old / "lowpapr_receiver.block.yml").write_text("id: lowpapr_receiver")
    found = faults(stage, GRC_BLOCKS_PATH=f"{ROOT / 'grc'}:{old}")
    assert str(old / "lowpapr_receiver.block.yml") in found["grc_blocks"]["detail"]


def test_a_driver_that_does_not_load(tmp_path, monkeypatch):
    (tmp_path / "libbrokenSupport.so").write_text("not a library")
    for name in ("SOAPY_SDR_PLUGIN_PATH", "SOAPY_SDR_ROOT"):
        monkeypatch.setenv(name, str(tmp_path))
    assert "libbrokenSupport.so" in checks.soapy().detail
    assert checks.virtual_radio().fix.startswith("export SOAPY_SDR_PLUGIN_PATH=")


def test_devices_are_searched_for_only_when_asked(monkeypatch, capsys):
    searches = []

    def finds(device):
        return lambda *_: searches.append(device) or [device]

    soapy = SimpleNamespace(
        Device=SimpleNamespace(enumerate=finds({"driver": "mock", "serial": "7"})),
        listModules=lambda: ["/modules/libmockSupport.so"],
        loadModule=lambda _: "",
    )
    uhd = SimpleNamespace(
        find_devices=finds(SimpleNamespace(to_string=lambda: "type=mock")),
        device_addr=str,
        get_version_string=lambda: "4",
    )
    monkeypatch.setitem(sys.modules, "SoapySDR", soapy)
    monkeypatch.setattr(gnuradio, "uhd", uhd, raising=False)
    for module in (checks, probes):  # every probe runs in this process, on the mocks
        monkeypatch.setattr(module, "ask", lambda probe, *arguments, **_: probe(*arguments))
    monkeypatch.setattr("signal.signal", lambda *_: None)

    main(["doctor", "--json"])
    assert json.loads(capsys.readouterr().out)["checks"]["soapysdr"]["detail"] == "drivers: mock"
    assert not searches
    main(["doctor", "--json", "--devices"])
    found = json.loads(capsys.readouterr().out)["checks"]
    assert found["soapysdr_devices"]["detail"] == "driver=mock,serial=7"
    assert found["uhd_devices"]["detail"] == "type=mock"


def test_what_grc_is_shown_stays_out_of_other_environments(tmp_path, monkeypatch):
    for name in ("HOME", "GRC_HIER_PATH", "PYTHONUSERBASE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setattr(installation, "block_files", lambda: list(ROOT.glob("grc/*.yml")))
    monkeypatch.setattr(installation, "IMPORT_ROOT", tmp_path / "packages")
    monkeypatch.setattr(installation, "grc_import_error", lambda: "it is not found")
    assert installation.install_in_grc()[-1].is_relative_to(tmp_path)
    system = installation.grc_python()
    call(*system, "-m", "venv", "--without-pip", "--system-site-packages", tmp_path / "next")
    script = f"import sys; print({str(installation.IMPORT_ROOT)!r} in sys.path)"
    assert call(*system, "-c", script).stdout == "True\n"
    assert call(tmp_path / "next/bin/python", "-c", script).stdout == "False\n"
