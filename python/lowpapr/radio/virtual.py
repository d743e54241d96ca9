"""The virtual radio's channel and amplifier, which its driver takes as plain numbers.

So the tables, and the readers of users' files, stand only once.
"""

from collections.abc import Iterable

import numpy as np

from ..amplifiers.loader import branches_of, load_amplifier
from ..channel.fading import Fading
from ..channel.tap_file import find_taps
from ..errors import InputError
from ..quantities import parse_hz

_UNLIMITED = 1e12


def driver_settings(arguments: dict[str, str], transmit: bool, rate_hz: float) -> dict[str, str]:
    """What to write to the driver for these device arguments, in one direction."""
    if transmit and "amplifier" in arguments:
        return {"amplifier": _text(_amplifier(arguments["amplifier"], rate_hz))}
    if not transmit and "channel" in arguments:
        return {"channel": _text(_channel(arguments, rate_hz))}
    return {}


def _amplifier(name: str, rate_hz: float) -> Iterable[float]:
    system = branches_of(load_amplifier(name).at_rate(rate_hz))
    yield from (system.highest_input, min(system.highest_output, _UNLIMITED))
    for signal_delay, envelope_delay, gains in system.tables():
        yield from (signal_delay, envelope_delay, len(gains), *gains.view(np.float32))


def _channel(arguments: dict[str, str], rate_hz: float) -> Iterable[float]:
    try:
        doppler_hz = parse_hz(arguments["doppler"]) if "doppler" in arguments else None
    except InputError as error:
        raise InputError(f"the virtual radio's doppler: {error}") from None
    taps = find_taps(arguments["channel"]).with_doppler(doppler_hz)
    seed = int(float(arguments.get("seed", 0)))  # the driver has checked it
    fading = Fading(taps, rate_hz, np.random.default_rng(seed))
    for delay_s, shifts_hz, rays in zip(
        taps.delays_s, fading.shifts_hz, fading.amplitudes, strict=True
    ):
        yield from (delay_s, len(rays), *np.column_stack([shifts_hz, rays.real, rays.imag]).flat)


def _text(numbers: Iterable[float]) -> str:
    return " ".join(f"{number:.9g}" for number in numbers)
