"""Write the tables of docs/choosing-a-code.md from docs/tradeoff.csv.

lowpapr simulate tradeoff -o docs/tradeoff.csv --plot docs/images/tradeoff.png
python benchmarks/tradeoff_tables.py
"""

import csv
import math
import re
from pathlib import Path

from gnuradio.lowpapr.lab.catalogue import BASELINES

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGE = DOCS / "choosing-a-code.md"
HEADER = """\
| Link | bit/s/Hz | PAPR (dB) | Eb/N0 (dB) | Peak Eb/N0 (dB) | 95% interval |
|---|--:|--:|--:|--:|--:|
"""


def line(row: dict[str, str]) -> str:
    def decibels(name: str) -> str:
        return f"{float(row[name]):.1f}" if row[name] else "none"

    name = f"*{row['link']}*" if row["link"] in BASELINES else f"`{row['link']}`"
    cells = [
        name,
        f"{float(row['bits_per_hz']):.2f}",
        *map(decibels, ("papr_db", "ebn0_db", "peak_ebn0_db")),
        f"{decibels('peak_ebn0_db_low')} to {decibels('peak_ebn0_db_high')}",
    ]
    return f"| {' | '.join(cells)} |\n"


def updated_page() -> str:
    """The page with a new table under each comment that names a kind of row."""
    with (DOCS / "tradeoff.csv").open(encoding="utf-8", newline="") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: float(row["peak_ebn0_db"] or math.inf))

    def table(match: re.Match[str]) -> str:
        return match[1] + HEADER + "".join(line(row) for row in rows if row["sync"] == match[2])

    return re.sub(r"(<!-- (\w+) rows .*-->\n\n)(\|.*\n)+", table, PAGE.read_text("utf-8"))


if __name__ == "__main__":
    PAGE.write_text(updated_page(), "utf-8")
