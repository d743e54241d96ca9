"""Blocks and flowgraphs as the Companion loads them."""

import functools

import yaml
from gnuradio import gr
from gnuradio.grc.core.platform import Platform

from support import ROOT

# A block holds its canvas only weakly.
_canvases = []


@functools.cache
def platform():
    platform = Platform(name="test", prefs=gr.prefs(), version=gr.version())
    platform.build_library()
    return platform


def block(name, kind, /, **parameters):
    values = {key: str(value) for key, value in parameters.items()}
    return {"name": name, "id": kind, "parameters": values, "states": {"state": "enabled"}}


def flowgraph(blocks, connections=()):
    options = {"id": "codes", "generate_options": "no_gui", "run_options": "run"}
    return {
        "options": {"parameters": options, "states": {"state": "enabled"}},
        "blocks": blocks,
        "connections": list(connections),
        "metadata": {"file_format": 1},
    }


def canvas_of(blocks, connections=()):
    """A validated flowgraph."""
    canvas = platform().make_flow_graph()
    _canvases.append(canvas)
    canvas.import_data(flowgraph(blocks, connections))
    canvas.rewrite()
    canvas.validate()
    return canvas


def generate(name, folder, enabled=None):
    """Do grcc's work on examples/NAME.grc without loading the block library again.

    `enabled` maps block names to whether they are.
    """
    data = yaml.safe_load((ROOT / "examples" / f"{name}.grc").read_text())
    for each in data["blocks"]:
        if each["name"] in (enabled or {}):
            each["states"]["state"] = "enabled" if enabled[each["name"]] else "disabled"
    canvas = platform().make_flow_graph()
    canvas.grc_file_path = str(folder / f"{name}.grc")
    canvas.import_data(data)
    canvas.rewrite()
    canvas.validate()
    assert canvas.is_valid(), list(canvas.iter_error_messages())
    platform().Generator(canvas, str(folder)).write()
    return folder / f"{name}.py"


def place(kind, /, **parameters):
    """Put one block on an empty canvas, and return it validated."""
    return canvas_of([block("placed", kind, **parameters)]).get_block("placed")


def complaints(placed):
    return [text for text in placed.get_error_messages() if "not connected" not in text]
