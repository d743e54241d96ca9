"""The lab's amplifier: a formula, a measured model or the user's function, and its predistorter."""

import functools
import itertools
import math
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.fft

from ..amplifiers.loader import MEASURED, load_amplifier
from ..amplifiers.measured import MeasuredAmplifier
from ..amplifiers.predistorter import predistorter_of
from ..channel.amplifier import Amplifier
from ..dsp import Samples
from ..errors import InputError
from .parcel import Parcel, checked_call

# A signal may fill this share of the sample rate, and still leave room for both its neighbours.
_WIDEST_SHARE = 0.27
# A stream is amplified in rows that overlap. The ringing from a row's end is 58 dB down after this.
_ROW, _OVERLAP = 1 << 14, 256
OVERSAMPLE = 4


@dataclass(frozen=True)
class Stage:
    """A function from samples to samples, with a gain of 1 and a highest output of 1.

    Attributes:
        band_share: For a model with memory, the share of the sample rate that the signal filled
            when it was measured. Every link is scaled to fill the same.
    """

    title: str
    function: Parcel
    band_share: float | None = None

    def amplify(self, rows: Samples, band_share: float, oversample: int) -> Samples:
        """The oversampled output for periodic rows, whose signal fills this share of their rate."""
        length = inner = rows.shape[-1] * oversample
        if self.band_share:
            inner = scipy.fft.next_fast_len(round(rows.shape[-1] * band_share / self.band_share))
        given = resample(rows, inner).reshape(-1, inner)
        output = checked_call("the amplifier", self.function, given)
        return resample(output.reshape(*rows.shape[:-1], inner), length)

    def stream(self, chunks: Iterable[Samples], band_share: float) -> Iterator[Samples]:
        """The output at the input's rate. It ends with silence, up to a whole row."""
        waiting = np.zeros(_OVERLAP, np.complex64)
        for chunk in itertools.chain(chunks, [np.zeros(_ROW, np.complex64)]):
            waiting = np.concatenate([waiting, chunk])
            while len(waiting) >= _ROW:
                row, waiting = waiting[:_ROW], waiting[_ROW - 2 * _OVERLAP :]
                if row.any():
                    row = resample(self.amplify(row, band_share, OVERSAMPLE), _ROW)
                yield row[_OVERLAP:-_OVERLAP]


def make_stage(source: Any, smoothness: float | None = None, predistort: bool = False) -> Stage:
    """`source` is a model's name, a file or a function."""
    if not isinstance(source, str | os.PathLike):
        if not callable(source):
            raise InputError(f"an amplifier is a name, a file or a function, not {source!r:.80}")
        if predistort:
            raise InputError("only a model can be predistorted: put your own into the function")
        return Stage(f"amplifier {getattr(source, '__name__', '')}".strip(), Parcel.of(source))

    model = load_amplifier(source) if smoothness is None else load_amplifier(source, smoothness)
    title, share = f"{os.fspath(source)} amplifier", None
    if isinstance(model, Amplifier):
        title += f" of smoothness {model.smoothness:g}" * (model.model == "rapp")
    else:
        title = f"model of a measured {title}" if source in MEASURED else title
        if model.has_memory:
            model = _with_room(model)
            share = model.bandwidth
    before = (
        predistorter_of(model) if predistort else functools.partial(np.multiply, 1 / model.gain)
    )
    function = Parcel.of(functools.partial(_chain, before, model))
    return Stage(title + " with predistortion" * predistort, function, share)


def resample(rows: Samples, length: int) -> Samples:
    """Change the length of periodic rows, keeping the frequencies that both lengths hold.

    SciPy's would split the bin at half the sample rate in two, and here that may be a subcarrier.
    """
    if length == rows.shape[-1]:
        return rows
    kept = min(length, rows.shape[-1])
    above, below = (kept + 1) // 2, kept // 2
    spectra = np.zeros((*rows.shape[:-1], length), np.complex64)
    given = scipy.fft.fft(rows, norm="forward")
    spectra[..., :above], spectra[..., -below:] = given[..., :above], given[..., -below:]
    return scipy.fft.ifft(spectra, norm="forward", overwrite_x=True)


def _with_room(model: MeasuredAmplifier) -> MeasuredAmplifier:
    """The model at the least multiple of its own rate that shows the leakage."""
    multiple = math.ceil(model.bandwidth / _WIDEST_SHARE)
    return replace(model, sample_rate_hz=1.0).at_rate(multiple)


def _chain(before: Callable[..., Any], after: Callable[..., Any], samples: Samples) -> Any:
    return after(before(samples))
