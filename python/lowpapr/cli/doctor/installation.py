"""Where this installation keeps its files, and showing them to GNU Radio Companion."""

import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

from ...errors import InputError
from ...files import AtomicFile
from . import probes

# Not resolved: a build tree links to the sources, and holds the kernels itself.
PACKAGE = Path(__file__).parents[2]
IMPORT_ROOT = PACKAGE.parents[1]
BLOCK_FILES = "lowpapr_*.yml"
VIRTUAL_RADIO = "liblowpaprSupport.so"
_PATH_FILE = "gr_lowpapr_for_grc.pth"


def block_files() -> list[Path]:
    return _find(f"share/gnuradio/grc/blocks/{BLOCK_FILES}")


def virtual_radio() -> Path | None:
    folders = ("soapy", "lib*/SoapySDR/modules*", "lib/*/SoapySDR/modules*")
    return next(iter(_find(*(f"{folder}/{VIRTUAL_RADIO}" for folder in folders))), None)


def grc_python() -> list[str]:
    """The command of the Python that runs GRC, and the flowgraphs that GRC starts."""
    if grcc := shutil.which("grcc"):
        with open(grcc, encoding="utf-8", errors="replace") as script:
            line = script.readline()
        if line.startswith("#!") and "python" in line:
            return shlex.split(line[2:])
    return [sys.executable]


def grc_import_error() -> str | None:
    """Why GRC's Python does not import this copy of the module, if it does not."""
    try:
        found = Path(probes.ask(probes.module, "gnuradio.lowpapr", python=grc_python())["file"])
    except probes.ProbeError as error:
        return str(error)
    if found.resolve() != (PACKAGE / "__init__.py").resolve():
        return f"it finds another copy, in {found.parent}"
    return None


def install_in_grc() -> list[Path]:
    """Copy the blocks to the user's GRC folder, and let GRC's Python import them.

    Returns what was written.
    """
    if not (sources := block_files()):
        raise InputError("this installation has no GRC files: install gr-lowpapr again")
    uninstall_from_grc()
    written = [folder := _own_blocks()]
    folder.mkdir(parents=True, exist_ok=True)
    for source in sources:
        with AtomicFile(folder / source.name) as file:
            file.write(source.read_bytes())
    if grc_import_error():
        written.append(path_file := _path_file())
        path_file.parent.mkdir(parents=True, exist_ok=True)
        # Our folders come after the system's, so that nothing in them hides a package of its own.
        ours = list(dict.fromkeys([str(IMPORT_ROOT), sysconfig.get_path("purelib")]))
        # Every virtual environment reads this file too, and must not see this one's packages.
        added = f"site.getsitepackages() + {ours!a} if sys.prefix == sys.base_prefix else []"
        with AtomicFile(path_file) as file:
            file.write(f"import site, sys; sys.path += {added}\n".encode())
    return written


def uninstall_from_grc() -> list[Path]:
    """Undo `install_in_grc`, and return what was removed."""
    removed = []
    if (folder := _own_blocks()).is_dir():
        for file in folder.glob(BLOCK_FILES):
            file.unlink()
        if not any(folder.iterdir()):
            folder.rmdir()
        removed.append(folder)
    try:
        path_file = _path_file()
        path_file.unlink()
    except (probes.ProbeError, FileNotFoundError):
        return removed
    return [*removed, path_file]


def _own_blocks() -> Path:
    return Path(probes.ask(probes.grc_folders)["own"]) / "lowpapr"


def _path_file() -> Path:
    return Path(probes.ask(probes.user_site, python=grc_python())) / _PATH_FILE


def _find(*patterns: str) -> list[Path]:
    """The matches under the nearest prefix that has any: above the package, or the command's."""
    for prefix in (*PACKAGE.parents[1:5], Path(sys.argv[0]).resolve().parent.parent):
        if found := sorted(path for pattern in patterns for path in prefix.glob(pattern)):
            return found
    return []
