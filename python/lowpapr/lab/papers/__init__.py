"""The papers' examples, tables and curves, recomputed with the product's own code.

Each paper is a module with ``reproduce() -> Report``, which is seeded and takes a few seconds.
"""

import importlib

from ...errors import InputError, suggest
from .report import Report, Row

__all__ = ["PAPERS", "Report", "Row", "reproduce"]

PAPERS = ("qam-golay", "near-golay", "reed-muller", "rudin-shapiro", "sparse")


def check_paper(name: str) -> str:
    if name not in PAPERS:
        raise InputError(f"unknown paper {name!r}: {suggest(name, PAPERS)}")
    return name


def reproduce(name: str) -> Report:
    """Recompute the paper behind the code family `name`."""
    module = check_paper(name).replace("-", "_")
    return importlib.import_module(f".{module}", __name__).reproduce()
