"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import re
import subprocess
import sys

import pytest
from gnuradio import lowpapr

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text() for page in PAGES)


def fenced(page, language):
    return re.findall(rf"^( *)```({language})\n(.*?)^ *```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=[] if page.stem == "README" else pytest.mark.slow)
        for page in PAGES
        if fenced(page, "sh|python")
    ],
)
def test_examples_run(page, tmp_path):
    """A page's blocks run in order in one folder, and its Python blocks share a namespace."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    program = ["import subprocess"]
    for indent, language, text in fenced(page, "sh|python"):
        text = re.sub(f"^{indent}", "", text, flags=re.M)
        shell = f"subprocess.run(['bash', '-eo', 'pipefail', '-c', {text!r}], check=True)"
        program.append(text if language == "python" else shell)
    command = [sys.executable, "-c", "\n".join(program)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=250)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(), flags=re.S)
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_leads_to_every_page():
    links = (ROOT / "README.md").read_text() + (ROOT / "docs/choosing-a-code.md").read_text()
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in links] == []


def test_every_public_name_is_documented():
    assert [name for name in lowpapr.__all__ if not re.search(rf"`{name}\b", MANUAL)] == []
