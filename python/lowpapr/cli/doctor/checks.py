"""What ``lowpapr doctor`` checks, and the fix for each fault."""

import os
import shlex
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

from . import installation, probes
from .probes import ProbeError, ask

# Each module that we import, NumPy aside, with its name for pip.
PACKAGES = {
    "scipy": "scipy",
    "yaml": "pyyaml",
    "matplotlib": "matplotlib",
    "tqdm": "tqdm",
    "ijson": "ijson",
    "soundfile": "soundfile",
    "cloudpickle": "cloudpickle",
    "serial": "pyserial",
    "zfec": "zfec",
}
_PYTHON = shlex.quote(sys.executable)
_IN_VENV = sys.prefix != sys.base_prefix
_INSTALL_GRC = "lowpapr doctor --install-grc"


class Finding(NamedTuple):
    """A `note` is about something optional; only `failed` makes the command fail."""

    status: Literal["ok", "note", "failed"]
    detail: str
    fix: str | None = None


def interpreter() -> Finding:
    python = f"Python {sys.version.split()[0]} at {sys.executable}"
    try:
        ask(probes.module, "gnuradio.gr")
    except ProbeError as error:
        if "No module named 'gnuradio" in str(error):
            return Finding("failed", f"{python} has no GNU Radio", _other_python())
    return Finding("ok", python)


def numpy() -> Finding:
    try:
        found = ask(probes.module, "numpy")
    except ProbeError as error:
        return Finding("failed", str(error), _restore_numpy())
    detail = f"{found['version']} in {Path(found['file']).parent}"
    if len(copies := _numpy_copies()) > 1:
        return Finding("note", f"{detail} hides the one in {copies[-1]}", _restore_numpy())
    return Finding("ok", detail)


def gnuradio() -> Finding:
    try:
        version = ask(probes.gnuradio)
    except ProbeError as error:
        if "No module named 'gnuradio" in str(error):
            return Finding("failed", str(error), _other_python())
        if "numpy" in str(error).lower() or len(_numpy_copies()) > 1:
            return Finding("failed", str(error), _restore_numpy())
        return Finding("failed", str(error), "install GNU Radio 3.10 again")
    if not version.lstrip("v").startswith("3.10"):
        return Finding("note", f"{version} is untested", "use GNU Radio 3.10")
    return Finding("ok", version)


def packages() -> Finding:
    faults = {}
    for name, package in PACKAGES.items():
        try:
            ask(probes.module, name)
        except ProbeError as error:
            if "sndfile" not in str(error):  # that is for `libraries` to report
                faults[package] = f"{package}: {error}"
    if not faults:
        return Finding("ok", ", ".join(PACKAGES.values()))
    try:
        pin = f"numpy=={ask(probes.module, 'numpy')['version']}"
    except ProbeError:
        return Finding("failed", "; ".join(faults.values()), "fix NumPy first")
    flags = "" if _IN_VENV else "--user "
    # A pip from before this marker, such as Ubuntu 22.04's, does not know the flag.
    if flags and Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists():
        flags += "--break-system-packages "
    fix = f"{_PYTHON} -m pip install {flags}{pin} {' '.join(faults)}"
    return Finding("failed", "; ".join(faults.values()), fix)


def libraries() -> Finding:
    """FFTW, which the kernels link to, and libsndfile, which reads WAV headers."""
    versions = []
    for probe, package in ((probes.fftw, "libfftw3-single3"), (probes.sndfile, "libsndfile1")):
        try:
            versions.append(ask(probe))
        except ProbeError as error:
            if not str(error).startswith("ModuleNotFoundError"):  # `packages` reports that
                return Finding("failed", str(error), f"apt install --reinstall {package}")
    return Finding("ok", ", ".join(versions))


def kernels() -> Finding:
    folder = installation.PACKAGE / "kernels"
    # The stubs list the kernels. In a build tree they lie beside the linked source.
    names = sorted(stub.stem for stub in (folder / "__init__.py").resolve().parent.glob("*.pyi"))
    try:
        ask(probes.kernels, *names)
    except ProbeError as error:
        detail, fix = str(error), f"build and install gr-lowpapr again with {sys.executable}"
        tags = {file.name.split(".")[1] for file in folder.glob("*.*.so")}
        if tags and not any(sys.implementation.cache_tag in tag for tag in tags):
            detail = f"built for {', '.join(sorted(tags))}, not {sys.implementation.cache_tag}"
        elif numpy().status == "failed":
            fix = "fix NumPy first"
        return Finding("failed", detail, fix)
    return Finding("ok", ", ".join(names))


def grc_blocks() -> Finding:
    try:
        folders = ask(probes.grc_folders)["searched"]
    except ProbeError as error:
        return Finding("failed", f"GRC does not load: {error}", "fix GNU Radio first")
    if not (ours := installation.block_files()):
        return Finding("failed", "this installation has no GRC files", "install gr-lowpapr again")
    # Of two files for one block, GRC keeps the later.
    seen = {
        file.name: file
        for folder in folders
        for file in Path(folder).rglob(installation.BLOCK_FILES)
        if file.is_file()
    }
    if missing := sum(file.name not in seen for file in ours):
        detail = f"GRC lacks {missing} of the {len(ours)} blocks; it searches {':'.join(folders)}"
        return Finding("failed", detail, _INSTALL_GRC)
    for file in ours:
        if (other := seen[file.name]).read_bytes() != file.read_bytes():
            fix = f"remove the lowpapr_* files in {other.parent}, and run {_INSTALL_GRC}"
            return Finding("failed", f"GRC uses {other}, from another release", fix)
    return Finding("ok", f"{len(ours)} in {seen[ours[0].name].parent}")


def grc_python() -> Finding:
    python = shlex.join(installation.grc_python())
    if error := installation.grc_import_error():
        fix = f"{_INSTALL_GRC}, or {_export('PYTHONPATH', installation.IMPORT_ROOT)}"
        return Finding("failed", f"{python} does not import this module: {error}", fix)
    return Finding("ok", f"{python} imports this module")


def soapy() -> Finding:
    try:
        drivers = ask(probes.soapy_drivers)
    except ProbeError as error:
        return Finding("note", str(error), "for SoapySDR radios: apt install python3-soapysdr")
    if broken := [f"{path}: {error}" for path, error in drivers.items() if error]:
        return Finding("note", "; ".join(broken), "build that driver again, or remove it")
    names = {Path(path).stem.removeprefix("lib").removesuffix("Support") for path in drivers}
    if hardware := sorted(names - {"lowpapr"}):
        return Finding("ok", f"drivers: {', '.join(hardware)}")
    return Finding("note", "no driver for hardware", "apt install soapysdr-module-all")


def usrp() -> Finding:
    try:
        return Finding("ok", f"UHD {ask(probes.uhd_version)}")
    except ProbeError as error:
        return Finding("note", str(error), "for USRPs: install a GNU Radio that has gr-uhd")


def virtual_radio() -> Finding:
    if not (module := installation.virtual_radio()):
        return Finding("note", "not built", "apt install libsoapysdr-dev, and build again")
    try:
        drivers = ask(probes.soapy_drivers)
    except ProbeError:
        return Finding("note", "SoapySDR does not load", "fix SoapySDR first")
    for path, error in drivers.items():
        if Path(path).name == module.name and not error:
            return Finding("ok", path)
    fix = _export("SOAPY_SDR_PLUGIN_PATH", module.parent)
    return Finding("note", f"SoapySDR does not load {module}", fix)


def devices(probe: Callable[[], list[str]]) -> Finding:
    """Search for radios, which broadcasts on the network."""
    try:
        found = ask(probe)
    except ProbeError as error:
        return Finding("note", f"the search failed: {error}", "fix the driver first")
    if not found:
        return Finding("note", "none found", "check the cable, the driver and USB permissions")
    return Finding("ok", "; ".join(found))


def _other_python() -> str:
    for folder in dict.fromkeys([*os.get_exec_path(), "/usr/bin"]):
        python = os.path.join(folder, "python3")
        try:
            ask(probes.module, "gnuradio.gr", python=[python])
        except ProbeError:
            continue
        return (
            f"install into an environment made by: {python} -m venv --system-site-packages FOLDER"
        )
    return "install GNU Radio 3.10: apt install gnuradio"


def _numpy_copies() -> list[Path]:
    folders = dict.fromkeys(Path(folder, "numpy").resolve() for folder in sys.path)
    return [folder for folder in folders if (folder / "__init__.py").is_file()]


def _restore_numpy() -> str:
    if len(copies := _numpy_copies()) > 1:
        return (
            f"GNU Radio needs the NumPy that it was built with: remove {copies[0]}"
            f" ({_PYTHON} -m pip uninstall numpy)"
        )
    return "install the NumPy that GNU Radio was built with: apt install --reinstall python3-numpy"


def _export(variable: str, folder: Path) -> str:
    rest = f":${variable}" if os.environ.get(variable) else ""
    return f"export {variable}={shlex.quote(str(folder))}{rest}"
