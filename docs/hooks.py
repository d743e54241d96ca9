"""MkDocs hooks, which add the pages that are made from the README and from the code.

The written pages link to each other and to the source by relative paths, so that they read well
on a git host. Files outside docs/ that they link to are copied into the site.
"""

import argparse
import importlib
import inspect
import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import griffe
from gnuradio import lowpapr
from gnuradio.lowpapr.cli import COMMANDS
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

DOCS = Path(__file__).parent
ROOT = DOCS.parent
LINK_TARGET = re.compile(r"(?<=\]\()[\w./-]+(?=[#)])")
DOCTEST = re.compile(r"^>>> .*(\n.+)*", re.MULTILINE)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the generated pages, and the files outside docs/ to which any page links."""
    blocks = [name for name in lowpapr.__all__ if ".blocks." in getattr(lowpapr, name).__module__]
    others = [name for name in lowpapr.__all__ if name not in blocks]
    pages = {
        "index.md": (ROOT / "README.md").read_text("utf-8"),
        "generated/commands.md": command_options(),
        "generated/blocks.md": docstrings("Blocks in Python", blocks),
        "generated/python.md": docstrings("Functions and classes", others),
    }
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    linked = {
        (source_of(page).parent / target).resolve()
        for page in files.documentation_pages()
        for target in LINK_TARGET.findall(page.content_string)
    }
    for path in sorted(linked):
        if path.is_file() and not files.get_file_from_path(place_in_site(path)):
            files.append(File.generated(config, place_in_site(path), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point each link at its target's place in the site."""

    def move(target: re.Match[str]) -> str:
        path = (source_of(page.file).parent / target[0]).resolve()
        if not path.is_file():  # MkDocs reports it, unless it was no link
            return target[0]
        return os.path.relpath(place_in_site(path), Path(page.file.src_uri).parent)

    return LINK_TARGET.sub(move, markdown)


def source_of(page: File) -> Path:
    return ROOT / "README.md" if page.src_uri == "index.md" else DOCS / page.src_uri


def place_in_site(path: Path) -> str:
    if path == ROOT / "README.md":
        return "index.md"
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"source/{path.relative_to(ROOT).as_posix()}"


def command_options() -> str:
    """A page with the help of every command and subcommand."""
    sections = ["# Command options", "This is what `lowpapr COMMAND --help` prints."]
    for name, summary in COMMANDS.items():
        command = argparse.ArgumentParser(prog=f"lowpapr {name}", description=summary)
        importlib.import_module(f"gnuradio.lowpapr.cli.{name}").configure(command)
        for parser in with_subcommands(command):
            parser.formatter_class = partial(argparse.HelpFormatter, width=88)  # not the terminal's
            sections += [f"## {parser.prog}", f"```text\n{parser.format_help()}```"]
    return "\n\n".join(sections)


def with_subcommands(parser: argparse.ArgumentParser) -> Iterator[argparse.ArgumentParser]:
    yield parser
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            yield from action.choices.values()


def docstrings(title: str, names: list[str]) -> str:
    """A page on which mkdocstrings describes these names, with the members that are released."""
    released = (ROOT / "tests/released/interface.txt").read_text("utf-8")
    sections = [f"# {title}", "These come with `from gnuradio import lowpapr`."]
    for name in sorted(names, key=str.lower):
        value = getattr(lowpapr, name)
        sections.append(f"::: {value.__module__.removeprefix('gnuradio.')}.{name}")
        if inspect.isclass(value):
            members = re.findall(rf"^{name}\.(\w+)$", released, re.MULTILINE)
            sections[-1] += f"\n    options:\n      filters: ['^({'|'.join(members)})$']"
    return "\n\n".join(sections)


class FenceExamples(griffe.Extension):
    """Marks a docstring's doctests as code, since Markdown takes ``>>>`` for a quotation."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            obj.docstring.value = DOCTEST.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)
