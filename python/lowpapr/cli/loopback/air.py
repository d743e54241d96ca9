"""What lies between the transmitter and the receiver of a loopback."""

import argparse
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from gnuradio import analog, blocks, filter, gr

from ...amplifiers.loader import NAMES
from ...channel.fading import Fading, check_rate
from ...dsp import Samples, power_of
from ...errors import InputError, check_integer
from ...files import AtomicFile
from ...lab.amplifier import make_stage
from ...lab.channel import CHANNELS, channel_taps
from ...quantities import format_hz, parse_db, parse_hz
from ...recording.reader import open_recording
from ...spectrum.band import occupied_subcarriers
from ...spectrum.plan import Plan
from ..shared import common, link

_OFFSET_SUBCARRIERS = 2.3
# Each echo's delay as a share of the usable prefix, and its gain.
_ECHOES = ((0.25, 0.3j), (0.6, -0.15))


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--snr",
        default=25,
        metavar="DB",
        help="signal over noise in the occupied band (default: %(default)s)",
    )
    add(
        "--offset",
        metavar="HZ",
        help=f"frequency offset (default: {_OFFSET_SUBCARRIERS} subcarriers)",
    )
    paths = parser.add_mutually_exclusive_group().add_argument
    paths(
        "--no-multipath",
        action="store_true",
        help="leave out the two echoes that the channel has by default",
    )
    paths("--channel", help=f"in place of the two echoes: {', '.join(CHANNELS)} or a file of taps")
    add("--doppler", metavar="HZ", help="how quickly --channel fades (default: its own)")
    add(
        "--amplifier",
        metavar="MODEL",
        help=f"{', '.join(NAMES)} or a file; --backoff then counts from its highest output",
    )
    add("--predistort", action="store_true", help="put the amplifier's predistorter before it")
    add("--seed", type=int, default=1, help="of the noise and the fading (default: %(default)s)")


class Air:
    """An amplifier, paths, a frequency offset and noise, as the options ask for these plans."""

    def __init__(self, args: argparse.Namespace, plans: Iterable[Plan]) -> None:
        self.snr_db = common.option(args, "snr", parse_db)
        if abs(self.snr_db) > 200:
            raise InputError(f"--snr must be within 200 dB of 0, not {self.snr_db:g}")
        self._seed = check_integer("--seed", args.seed, 1, 2**31 - 1)
        self._offset_hz = common.optional(args, "offset", parse_hz)
        self._channel = args.channel
        self._echoes = () if args.no_multipath or args.channel is not None else _ECHOES
        doppler_hz = common.optional(args, "doppler", parse_hz)
        channel = "awgn" if args.channel is None else args.channel
        self._taps = {plan: channel_taps(channel, doppler_hz, plan.spacing_hz) for plan in plans}
        for plan, taps in self._taps.items():
            if taps:
                check_rate(taps, plan.sample_rate_hz)
        if args.predistort and args.amplifier is None:
            raise InputError("--predistort needs --amplifier")
        self._stage = None
        if args.amplifier is not None:
            self._stage = make_stage(args.amplifier, predistort=args.predistort)

    def __str__(self) -> str:
        paths = "two echoes" if self._echoes else "one path"
        if taps := next(iter(self._taps.values())):
            paths = f"{self._channel} with {format_hz(taps.doppler_hz)} of Doppler"
        amplifier = [self._stage.title] if self._stage else []
        return ", ".join([*amplifier, f"{self.snr_db:g} dB SNR", paths])

    def connect(
        self, flowgraph: gr.top_block, recording: str, plan: Plan, power: float, scratch: str
    ) -> tuple[Any, link.Progress, dict[str, Any]]:
        """Play a recording, whose bursts have this mean power, through all of it.

        Returns the last block, the progress, and the conditions for the report.
        """
        offset_hz = self._offset_hz
        if offset_hz is None:
            offset_hz = _OFFSET_SUBCARRIERS * plan.spacing_hz
        report: dict[str, Any] = {"snr_db": self.snr_db, "frequency_offset_hz": offset_hz}
        if taps := self._taps[plan]:
            report |= {"channel": self._channel, "doppler_hz": taps.doppler_hz}
        if taps or self._stage:
            power *= self._amplify_and_fade(recording, plan, scratch)
        if self._stage:
            report["output_backoff_db"] = -10 * math.log10(power)
        played = open_recording(scratch if taps or self._stage else recording)
        player, progress = link.play(played)
        occupied = len(occupied_subcarriers(plan)) / plan.fft_len
        noise = power / occupied / 10 ** (self.snr_db / 10)
        return self._connect_blocks(flowgraph, player, plan, noise, offset_hz), progress, report

    def _amplify_and_fade(self, recording: str, plan: Plan, path: str) -> float:
        """Write the result to `path`, and return the amplifier's gain in power."""
        sent, energies = open_recording(recording), [0.0, 0.0]

        def metered(chunks: Iterable[Samples], meter: int) -> Iterator[Samples]:
            for chunk in chunks:
                energies[meter] += float(power_of(chunk).sum(dtype=np.float64))
                yield chunk

        chunks = metered(sent.chunks(), 0)
        if self._stage:
            share = (np.ptp(occupied_subcarriers(plan)) + 1) / plan.fft_len
            chunks = self._stage.stream(chunks, share)
        chunks = metered(chunks, 1)
        if taps := self._taps[plan]:
            fading = Fading(taps, plan.sample_rate_hz, np.random.default_rng(self._seed))
            silence = np.zeros(fading.latency + fading.span, np.complex64)
            chunks = map(fading.push, itertools.chain(chunks, [silence]))
        with AtomicFile(path) as file, common.progress(sent.samples, "S") as bar:
            for chunk in chunks:
                file.write(chunk.tobytes())
                bar.update(len(chunk))
        return energies[1] / energies[0]

    def _connect_blocks(
        self, flowgraph: gr.top_block, source: Any, plan: Plan, noise_power: float, offset_hz: float
    ) -> Any:
        """Add the still echoes, the offset and the noise after `source`; return the last block."""
        span = plan.cp_len - plan.taper
        taps = [1 + 0j] + [0j] * span
        for share, gain in self._echoes:
            taps[round(share * span)] += gain
        size = math.hypot(*map(abs, taps))
        echoes = filter.fir_filter_ccc(1, [tap / size for tap in taps])
        rotator = blocks.rotator_cc(math.tau * offset_hz / plan.sample_rate_hz)
        noise = analog.noise_source_c(analog.GR_GAUSSIAN, math.sqrt(noise_power), self._seed)
        adder = blocks.add_cc()
        flowgraph.connect(source, echoes, rotator, adder)
        flowgraph.connect(noise, (adder, 1))
        return adder
