"""No layer imports a higher one."""

import ast

import pytest

from support import ROOT

PACKAGE = ROOT / "python" / "lowpapr"
RANKS = {"kernels": 0, "codes": 1, "spectrum": 2, "phy": 3, "measure": 4, "recording": 5}
RANKS |= {"blocks": 6, "radio": 6, "lab": 7, "cli": 8}


def imports(path):
    """What a file imports: a layer's name, or the first name of another package."""
    here = path.relative_to(PACKAGE).parts
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            start = here[: len(here) - node.level] if node.level else ()
            yield [*start, *(node.module or node.names[0].name).split(".")][0]
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)


@pytest.mark.parametrize("layer", RANKS)
def test_a_layer_imports_only_lower_ones(layer):
    scheduler = RANKS["blocks"]
    ranks = RANKS | {"gnuradio": scheduler, "pmt": scheduler}
    found = {
        (path.name, name) for path in (PACKAGE / layer).rglob("*.py") for name in imports(path)
    }
    assert {(file, name) for file, name in found if ranks.get(name, 0) > RANKS[layer]} == set()
