"""Imports go one way: between the layers, and between the files and folders of every folder."""

import ast
import graphlib
from collections import defaultdict

import pytest

from support import ROOT

PACKAGE = ROOT / "python" / "lowpapr"
# Lowest first, as in docs/architecture.md.
LAYERS = "kernels codes fec spectrum phy profile transfer twoway channel measure".split()  # noqa: SIM905
LAYERS += ["amplifiers", "recording", "runtime", "radio", "blocks", "lab", "cli"]
RANKS = {name: rank for rank, name in enumerate(LAYERS)}


def imports(path):
    """What a file imports, as names split at the dots. Ours start below the package."""
    here = path.relative_to(PACKAGE).parts
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            start = here[: len(here) - node.level] if node.level else ()
            module = (*start, *(node.module.split(".") if node.module else ()))
            yield from ((*module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_lower_ones(layer):
    ranks = RANKS | {"gnuradio": RANKS["runtime"], "pmt": RANKS["runtime"]}
    found = {
        (path.name, name[0]) for path in (PACKAGE / layer).rglob("*.py") for name in imports(path)
    }
    assert {(file, name) for file, name in found if ranks.get(name, 0) > RANKS[layer]} == set()


@pytest.mark.parametrize(
    "folder",
    sorted(path.parent.relative_to(PACKAGE).parts for path in PACKAGE.rglob("__init__.py")),
    ids="/".join,
)
def test_a_folder_has_no_cycle(folder):
    """A subfolder counts as one, so two folders may not import each other either."""
    needs, depth = defaultdict(set), len(folder)
    for path in PACKAGE.joinpath(*folder).rglob("*.py"):
        part = path.relative_to(PACKAGE).with_suffix("").parts[depth]
        needs[part] |= {name[depth] for name in imports(path) if name[:depth] == folder} - {part}
    graphlib.TopologicalSorter(needs).prepare()
