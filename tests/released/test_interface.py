"""The released interface, a line for each thing that a user's program or flowgraph can rely on."""

import argparse
import importlib
import inspect
from pathlib import Path

import yaml
from gnuradio import lowpapr
from gnuradio.lowpapr.cli import COMMANDS
from gnuradio.lowpapr.codes.registry import FAMILIES, family_class

from support import ROOT


def with_default(parameter):
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return parameter.name + default


def arguments(name, function):
    yield name
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
        yield f"{name} {place} {with_default(parameter)}"


def python_names():
    scheduler = {"start", "stop", "forecast", "general_work"}
    for name in lowpapr.__all__:
        thing = getattr(lowpapr, name)
        if not inspect.isclass(thing):
            yield from arguments(name, thing)
            continue
        yield from arguments(name, thing.__init__) if name.islower() else [name]
        ours = [kind for kind in thing.__mro__ if "lowpapr" in kind.__module__]
        members = {key for kind in ours for key in [*vars(kind), *inspect.get_annotations(kind)]}
        yield from (f"{name}.{key}" for key in members - scheduler if not key.startswith("_"))


def families():
    for family in FAMILIES:
        for parameter in inspect.signature(family_class(family)).parameters.values():
            yield f"family {family} {with_default(parameter)}"


def flags(prefix, parser):
    for action in parser._actions:
        if isinstance(action.choices, dict) and not action.option_strings:
            for name, inner in action.choices.items():
                yield from flags(f"{prefix} {name}", inner)
        yield from (f"{prefix} {flag}" for flag in action.option_strings)


def commands():
    for name in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"gnuradio.lowpapr.cli.{name}").configure(parser)
        yield from flags(f"lowpapr {name}", parser)


def grc_blocks():
    for path in (ROOT / "grc").glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        yield from (f"grc {block['id']} {parameter['id']}" for parameter in block["parameters"])


def interface():
    return {*python_names(), *families(), *commands(), *grc_blocks()}


def test_the_interface_is_the_released_one():
    released = set(Path(__file__).with_name("interface.txt").read_text().splitlines())
    assert released - interface() == set(), "users rely on these"
    assert interface() - released == set(), "list these in interface.txt, if they must be public"
