"""Learning an amplifier and reporting it, for ``fit`` and ``linktest rx --fit``."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...amplifiers.learning import STEPS, Learnt, learn
from ...amplifiers.model_file import write_model
from ...amplifiers.segments import NotLearnt, Segment
from ...errors import warn
from ...quantities import format_hz
from . import common

_SATURATED_DB = 0.25  # by which the output rises, at most, over the input's last decibel


def learn_and_save(
    segments: Sequence[Segment],
    path: str | None,
    rate_hz: float,
    frequency_hz: float | None,
    gain_db: float | None,
) -> Learnt:
    """Raises `NotLearnt`, and then writes nothing."""
    with common.progress(STEPS, " fits") as bar:
        learnt = learn(segments, rate_hz, bar.update)
    amplifier = replace(learnt.amplifier, frequency_hz=frequency_hz, gain_db=gain_db)
    if path:
        write_model(amplifier, path)
    return learnt._replace(amplifier=amplifier)


def facts(learnt: Learnt) -> dict[str, Any]:
    """The JSON of a fit."""
    amplifier = learnt.amplifier
    amplitudes, gains = amplifier.curve()
    outputs = amplitudes * abs(gains)
    return {
        "nmse_db": amplifier.nmse_db,
        "nmse_without_memory_db": learnt.nmse_without_memory_db,
        "memory": amplifier.has_memory,
        "samples": len(learnt.sent),
        "compression_db": amplifier.compression_db,
        "input_1db_dbfs": _db(amplifier.input_at_compression(1)),
        "highest_input_dbfs": _db(amplifier.highest_input),
        "saturation_input_dbfs": _db(amplitudes[(outputs >= 0.99 * outputs.max()).argmax()]),
        "saturated": bool(-_db(outputs[round(len(outputs) * 10**-0.05)]) < _SATURATED_DB),
        "sample_rate_hz": amplifier.sample_rate_hz,
        "frequency_hz": amplifier.frequency_hz,
        "gain_db": amplifier.gain_db,
    }


def refusal(problem: NotLearnt) -> dict[str, Any]:
    """Say why there is no model, and return the JSON of that."""
    warn(f"no model was learnt, since {problem}")
    return {"nmse_db": None, "problem": str(problem)}


def print_facts(fit: dict[str, Any]) -> None:
    model = "without memory"
    if fit["memory"]:
        model = f"with memory; without it the NMSE is {fit['nmse_without_memory_db']:.1f} dB"
    compression = (
        f"{fit['compression_db']:.1f} dB at the highest input, {fit['highest_input_dbfs']:.1f} dBFS"
    )
    if not math.isnan(fit["input_1db_dbfs"]):
        compression += f"; 1 dB at {fit['input_1db_dbfs']:.1f} dBFS"
    saturation = "not reached: the output still rises, and more drive would show more power"
    if fit["saturated"]:
        saturation = (
            f"within 0.1 dB of the highest output from {fit['saturation_input_dbfs']:.1f} dBFS"
        )
    settings = [f"a sample rate of {format_hz(fit['sample_rate_hz'])}"]
    settings += [format_hz(fit["frequency_hz"])] if fit["frequency_hz"] else []
    settings += [] if fit["gain_db"] is None else [f"a transmit gain of {fit['gain_db']:g} dB"]
    common.print_table(
        [
            ("NMSE", f"{fit['nmse_db']:.1f} dB on held-out samples, with the receiver's noise"),
            ("Model", model),
            ("Compression", compression),
            ("Saturation", saturation),
            ("Learnt at", f"{', '.join(settings)}, from {fit['samples']:,} samples"),
        ]
    )


def _db(amplitude: float) -> float:
    return 20 * math.log10(amplitude)
