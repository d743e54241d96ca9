"""The examples in docstrings."""

import doctest
import importlib

import pytest

from support import ROOT

SOURCE = ROOT / "python"
MODULES = [
    ".".join(["gnuradio", *path.relative_to(SOURCE).with_suffix("").parts])
    for path in sorted(SOURCE.rglob("*.py"))
    if ">>>" in path.read_text()
]


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert (failed, attempted > 0) == (0, True)
