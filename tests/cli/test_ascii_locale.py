import os
import subprocess
import sys

from gnuradio.lowpapr.cli import COMMANDS

SCRIPT = """
import sys
from gnuradio.lowpapr.cli import main
assert sys.stdout.encoding == "ascii"
for line in sys.argv[1:]:
    try:
        status = main(line.split())
    except SystemExit as end:
        status = end.code
    assert status == 0, line
"""


def test_commands_take_any_name_and_text_in_an_ascii_locale(tmp_path):
    (tmp_path / "é.txt").write_text("é", "utf-8")
    (tmp_path / "é.yml").write_text("# Größe\nversion: 1\ncode: {m: 4}", "utf-8")
    lines = [f"{command} --help" for command in COMMANDS] + [
        "codes",
        "plan é.yml -o ü.yml",
        "tx é.txt -o é.sigmf-data --profile ü.yml",
        "rx é.sigmf-data -o ü.txt",
        "measure é.sigmf-data --profile ü.yml --plot é.svg",
        "loopback é.txt",
    ]
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}
    command = [sys.executable, "-c", SCRIPT, *lines]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | locale, capture_output=True, timeout=200
    )
    assert done.returncode == 0, done.stderr.decode()
    assert "é.txt".encode() in done.stdout
    assert (tmp_path / "ü.txt").read_text("utf-8") == "é"
