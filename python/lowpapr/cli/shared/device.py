"""The radio and tuning options of every command that sends or listens."""

import argparse
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from ...amplifiers.measured import MeasuredAmplifier
from ...blocks.radio_sink import PredistortedSink, radio_sink
from ...blocks.radio_source import AUTO, radio_source
from ...errors import InputError
from ...quantities import parse_db, parse_hz
from ...radio.backends import BACKENDS, guess_backend
from ...radio.settings import (
    LEAST_LIKELY_RATE_HZ,
    VIRTUAL_DRIVER,
    parse_device,
    warn_of_missing_unit,
)
from ...radio.tuning import make_tuning
from ...spectrum.plan import Plan
from ...spectrum.tuning import Tuning
from . import common
from .common import flag


def _parse_shift(text: Any) -> float:
    if _is_auto(text):
        raise InputError(f"{AUTO} is only for 'lowpapr rx': give a frequency")
    return parse_hz(text)


def _is_auto(text: Any) -> bool:
    return str(text).strip().lower() == AUTO


# Each flag that gives a setting: the block's argument, and how to read it.
_Flags = dict[str, tuple[str, Callable[[Any], Any]]]
_TUNING: _Flags = {
    "rate": ("sample_rate_hz", parse_hz),
    "radio_rate": ("radio_rate_hz", parse_hz),
    "shift": ("shift_hz", _parse_shift),
    "swap_iq": ("swap_iq", bool),
}
_SETTINGS: _Flags = {
    "freq": ("frequency_hz", parse_hz),
    "gain": ("gain_db", parse_db),
    "antenna": ("antenna", str),
    "bandwidth": ("bandwidth_hz", parse_hz),
    "lo_offset": ("lo_offset_hz", parse_hz),
    "burst": ("bursts", bool),
    "period": ("period_s", float),
    "ptt": ("ptt", str),
}
_POSITIVE = ("freq", "rate", "radio_rate", "bandwidth", "period")


def add_arguments(
    parser: argparse.ArgumentParser, transmit: bool, *, bursts: bool = True, searches: bool = False
) -> None:
    """Add the flags of a command that may send many `bursts`, or that `searches` for its signal."""
    add = parser.add_argument_group("rate and tuning, of a radio or a recording").add_argument
    add(
        "--rate",
        metavar="HZ",
        help="the signal's sample rate, which scales its width; "
        "the same at both ends (default: the profile's)",
    )
    add(
        "--radio-rate",
        metavar="HZ",
        help="the sample rate of the device or the recording; the signal is resampled "
        "(default: the signal's, or the nearest above that the device has)",
    )
    add(
        "--shift",
        metavar="HZ",
        help="where the signal's centre lies in the radio's band, such as 250k or --shift=-250k"
        + ("; auto searches the band for it" if searches else ""),
    )
    add("--swap-iq", action="store_const", const=True, help="exchange I and Q")
    add = parser.add_argument_group("radio").add_argument
    add(
        "--device",
        metavar="ARGS",
        help="SoapySDR or UHD arguments, such as driver=hackrf or type=b200; "
        "driver=lowpapr,file=PATH is the virtual radio",
    )
    add(
        "--backend",
        choices=tuple(BACKENDS),
        help="the library that drives it (default: the one that ARGS are written for)",
    )
    add("--freq", metavar="HZ", help="the signal's centre, such as 433.92M; needed with --device")
    add("--gain", metavar="DB", help="overall gain (default: the device's lowest)")
    add("--antenna", metavar="NAME", help="antenna port (default: the driver's)")
    add("--bandwidth", metavar="HZ", help="analogue filter (default: the driver's)")
    add("--lo-offset", metavar="HZ", help="move the oscillator's leakage this far from the centre")
    if transmit and bursts:
        add(
            "--burst",
            action="store_const",
            const=True,
            help="end the transmission after each burst (a USRP always does)",
        )
        add(
            "--period",
            type=float,
            metavar="SECONDS",
            help="send timed bursts, this far apart by the device's clock",
        )
    if transmit:
        add_ptt(add)


def add_ptt(add: Callable[..., Any]) -> None:
    add(
        "--ptt",
        metavar="LINE",
        help="key an amplifier or a switch while sending: gpio=PIN of the radio, or rts=PORT "
        "or dtr=PORT of a serial port; add ,delay=SECONDS to wait longer for it than 50 ms",
    )


def check_destination(args: argparse.Namespace) -> None:
    """A command that sends needs either a recording to write or a radio."""
    if (args.output is None) == (args.device is None):
        raise InputError("give either -o RECORDING or --device ARGS")
    check_unused(args)


def check_origin(args: argparse.Namespace) -> None:
    """A command that listens needs either a recording to read or a radio."""
    if (args.recording is None) == (args.device is None):
        raise InputError("give either a recording or --device ARGS")
    check_unused(args)


def check_unused(args: argparse.Namespace) -> None:
    """Refuse radio options that came without a radio, and warn of its rates as one would."""
    if args.device is None:
        for name in ("backend", *_SETTINGS):
            if getattr(args, name, None) is not None:
                raise InputError(f"{flag(name)} is for a radio: it needs --device")
        for name in ("rate", "radio_rate"):
            if (rate_hz := common.optional(args, name, parse_hz)) is not None:
                warn_of_missing_unit(flag(name), rate_hz, LEAST_LIKELY_RATE_HZ)


def take_auto_shift(args: argparse.Namespace) -> bool:
    """Whether the shift is to be searched for. If so, the search starts from a shift of 0."""
    if searching := _is_auto(args.shift):
        args.shift = 0
    return searching


def tuning(args: argparse.Namespace, plan: Plan, stated_hz: float | None = None) -> Tuning:
    """What the flags say of a recording, which may state its own rate."""
    return make_tuning(plan, **{"radio_rate_hz": stated_hz or 0} | _read(args, _TUNING))


def virtual_files(args: argparse.Namespace, *keys: str) -> list[str | None]:
    """The files that the virtual radio has under these arguments, if it is the device."""
    arguments = parse_device(args.device or "")
    return [arguments.get(key) for key in keys if arguments.get("driver") == VIRTUAL_DRIVER]


def make_sink(
    args: argparse.Namespace, plan: Plan, amplifier: MeasuredAmplifier | None = None
) -> radio_sink:
    """With an `amplifier`, the sink predistorts for it."""
    silence_gnuradio()
    if amplifier:
        return PredistortedSink(amplifier, profile=plan, **block_arguments(args))
    return radio_sink(profile=plan, **block_arguments(args))


def make_source(args: argparse.Namespace, plan: Plan, searching: bool = False) -> radio_source:
    silence_gnuradio()
    arguments = block_arguments(args) | ({"shift_hz": AUTO} if searching else {})
    return radio_source(profile=plan, **arguments)


def silence_gnuradio() -> None:
    """It would log a driver's exceptions, which the blocks report in their own words."""
    if hasattr(gr, "log_levels") and hasattr(gr.logging, "set_default_level"):  # from 3.10.5
        gr.logging().set_default_level(gr.log_levels.off)


def block_arguments(args: argparse.Namespace) -> dict[str, Any]:
    if args.freq is None:
        raise InputError("--device needs --freq, the centre frequency")
    backend = args.backend or guess_backend(args.device)
    return {"backend": backend, "device": args.device} | _read(args, _TUNING | _SETTINGS)


def _read(args: argparse.Namespace, flags: _Flags) -> dict[str, Any]:
    arguments = {}
    for name, (argument, parse) in flags.items():
        if getattr(args, name, None) is not None:
            read = common.positive if name in _POSITIVE else common.option
            arguments[argument] = read(args, name, parse)
    return arguments
