"""Recordings depend on each family's map from bits to words, so it may never change.

Add to fixed_vectors.yml for a new family. Never edit what is there.
"""

import hashlib
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import lowpapr
from gnuradio.lowpapr.codes.registry import FAMILIES

from support.families import CASES

VECTORS = yaml.safe_load(Path(__file__).with_name("fixed_vectors.yml").read_text())


def fixed_messages(code, count):
    stream = hashlib.shake_128(b"lowpapr").digest(count * code.bits)
    return (np.frombuffer(stream, np.uint8) & 1).reshape(count, code.bits)


def checksum(code):
    """Every chip of 512 words, each turned by a phase of its own, summed."""
    chips = code.encode(fixed_messages(code, 512)).ravel()
    return chips @ np.exp(2j * np.pi * (np.arange(len(chips)) ** 2 % 1000003) / 1000003)


def new_vectors(family):
    """The entries to add for a family. Check the word against its paper first."""
    code = lowpapr.make_code(family, **CASES[family].small[0])
    bits, name = fixed_messages(code, 1)[0], {"family": family, **code.parameters}
    word = " ".join(f"{chip:.3f}" for chip in code.encode(bits))
    return {
        "words": [{"code": name, "bits": "".join(map(str, bits)), "word": word}],
        "checksums": [{"code": dict(name), "bits": code.bits, "sum": f"{checksum(code):.3f}"}],
    }


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_is_pinned(family):
    for vectors in VECTORS.values():
        pinned = {vector["code"]["family"] for vector in vectors}
        assert family in pinned, f"add these:\n{yaml.safe_dump(new_vectors(family))}"


@pytest.mark.parametrize("vector", VECTORS["words"], ids=lambda vector: vector["code"]["family"])
def test_one_word_in_full(vector):
    code, bits = lowpapr.make_code(**vector["code"]), list(map(int, vector["bits"]))
    word = list(map(complex, vector["word"].split()))
    np.testing.assert_allclose(code.encode(bits), word, atol=1e-3)
    assert code.decode(word).tolist() == bits


@pytest.mark.parametrize(
    "vector", VECTORS["checksums"], ids=lambda vector: "-".join(map(str, vector["code"].values()))
)
def test_many_words_by_their_checksum(vector):
    code = lowpapr.make_code(**vector["code"])
    assert code.bits == vector["bits"]
    assert checksum(code) == pytest.approx(complex(vector["sum"]), abs=0.02)
