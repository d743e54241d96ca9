"""Each flag is explained under its own command, and the manual gives it to no other."""

import argparse
import importlib
import re

import pytest
from gnuradio.lowpapr.cli import COMMANDS

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAG = r"(?<![\w-])--?[a-z][\w-]*"
# Those that need no command: everyone's, and pip's.
ANYWHERE = {"--help", "--version", "--break-system-packages"}


def options_of(parser, command):
    """Yield a command's options under its words, and then those of its subcommands."""
    choosers = [each for each in parser._actions if isinstance(each, argparse._SubParsersAction)]
    yield command, [each for each in parser._actions if each not in choosers]
    for chooser in choosers:
        for name, subparser in chooser.choices.items():
            yield from options_of(subparser, (*command, name))


def all_options():
    for name in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"gnuradio.lowpapr.cli.{name}").configure(parser)
        yield from options_of(parser, (name,))


OPTIONS = dict(all_options())


def flags_of(words):
    """The flags of the command that `words` begin with; of all its subcommands if none is named."""
    command = tuple(words[:2]) if tuple(words[:2]) in OPTIONS else tuple(words[:1])
    return {
        flag
        for name, options in OPTIONS.items()
        if name[: len(command)] == command
        for option in options
        for flag in option.option_strings
    }


def flags_of_examples(text):
    """The parameters of the flowgraphs that a page names, which their scripts take as flags."""
    return {
        "--" + name.replace("_", "-")
        for path in (ROOT / "examples").glob("*.grc")
        if path.stem in text
        for name in re.findall(r"^- name: (\w+)\n  id: parameter$", path.read_text(), re.M)
    }


def code_of(text):
    """Each line of a code block and each code span, cut where another command begins."""
    blocks = re.findall(r"^ *```(?:sh|console)\n(.*?)^ *```", text, re.M | re.S)
    spans = re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", text, flags=re.S))
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    for line in lines + spans:
        for part in re.split(r"\s[|&]+\s|;", re.sub(r"\s#.*", "", line)):
            if words := part.removeprefix("$ ").split():
                yield words[words.index("lowpapr") + 1 :] if "lowpapr" in words[:-1] else words


def misplaced_flags(text):
    """A flag must belong to the command before it, or with none, to one that the page names."""
    code = list(code_of(text))
    named = ANYWHERE | flags_of_examples(text)
    named = named.union(*(flags_of(words) for words in code if words[0] in COMMANDS))
    return [
        f"{flag} in: {' '.join(words)}"
        for words in code
        if words[0] in COMMANDS or words[0].startswith("--")
        for flag in re.findall(FLAG, " ".join(words))
        if flag not in (flags_of(words) if words[0] in COMMANDS else named)
    ]


@pytest.mark.parametrize("command", OPTIONS, ids=" ".join)
def test_every_option_is_explained_under_its_command(command):
    """The manual's page of command options is made from these texts."""
    assert [option.dest for option in OPTIONS[command] if not option.help] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_flags_stand_with_their_own_command(page):
    assert misplaced_flags(page.read_text()) == []


@pytest.mark.parametrize(
    "text",
    [
        "`lowpapr rx --repair 25%`",
        "`linktest tx --fit FILE`",
        "`rx` takes `--repair`.",
        "```console\n$ ./dev run lowpapr tx a --repair 25% | lowpapr rx \\\n  --repair 25%\n```",
    ],
)
def test_a_flag_of_another_command_is_caught(text):
    assert len(misplaced_flags(text)) == 1
