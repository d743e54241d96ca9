"""A profile that lies beside a .grc file."""

import subprocess
import sys

import yaml

from support import compile_grc
from support.grc import block, flowgraph


def test_it_is_found_from_anywhere_and_a_miss_says_where_it_was_looked_for(tmp_path, monkeypatch):
    home, built, elsewhere = folders = [tmp_path / name for name in ("it's home", "built", "else")]
    for folder in folders:
        folder.mkdir()
    (home / "own.yml").write_text("version: 1\ncode: {family: golay, m: 5}")
    blocks = [
        block("zeros", "blocks_vector_source_x", vector="[0] * 9", repeat=False),
        block("receiver", "lowpapr_receiver", profile="own.yml"),
    ]
    (home / "codes.grc").write_text(yaml.dump(flowgraph(blocks, [["zeros", "0", "receiver", "0"]])))
    monkeypatch.chdir(elsewhere)
    command = [sys.executable, compile_grc(home / "codes.grc", built)]

    subprocess.run(command, check=True, timeout=100)
    (home / "own.yml").unlink()
    missed = subprocess.run(command, capture_output=True, text=True, timeout=100).stderr
    assert f"'own.yml' is no file in {elsewhere} or {home} or {built}" in missed
