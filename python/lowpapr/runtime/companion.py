"""Checks that GNU Radio Companion runs, and that need more of the canvas than one block."""

import re
import sys
from typing import Any

from ..profile.loader import load_plan
from .code_check import code_name, mismatch

_ENCODER = re.compile(r"lowpapr\.(?:reed_muller_)?encoder\((.*)\)", re.S)
_KEEP_THE_CODE = ("lowpapr_wh_spreader", "lowpapr_pmepr_probe")


def check_encoder(profile: Any) -> bool:
    """For the Mask Mapper's assert: give it an error if its encoder has another code.

    An assert can neither see other blocks nor word its own message. So this finds the block that
    is being validated on the stack, and adds the message itself. Wherever that cannot be done,
    the blocks still find the fault when they run.
    """
    try:
        mapper = _validating()
        code = _code_before(mapper)
        if fault := mismatch(code_name(code), code_name(load_plan(profile).code)):
            mapper.add_error_message(f"In the Encoder, {fault}.")
    except Exception:  # no encoder, or a bad parameter, which has its own message
        pass
    return True


def _validating() -> Any:
    frame: Any = sys._getframe()
    while not getattr(frame.f_locals.get("self"), "is_block", False):
        frame = frame.f_back
    return frame.f_locals["self"]


def _code_before(block: Any) -> Any:
    for _ in block.parent_flowgraph.blocks:  # a bound, in case of a loop
        block = next(block.sinks[0].connections(enabled=True)).source_block
        if block.key == "virtual_source":
            block = _virtual_sink_of(block)
        elif block.key not in _KEEP_THE_CODE and not block.get_bypassed():
            break
    call: Any = _ENCODER.fullmatch(block.templates.render("make").strip())
    return block.parent_flowgraph.evaluate(call[1].strip())


def _virtual_sink_of(source: Any) -> Any:
    stream = source.params["stream_id"].value
    blocks = source.parent_flowgraph.iter_enabled_blocks()
    sinks = (block for block in blocks if block.key == "virtual_sink")
    return next(sink for sink in sinks if sink.params["stream_id"].value == stream)
