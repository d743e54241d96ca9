"""One batch of packets through a link and an amplifier: the unit of work."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft

from ...channel.amplifier import efficiency
from ...channel.taps import Taps
from ...codes.base import Bits
from ...dsp import Samples, decibels, power_of
from ...measure.spectrum import Spectrum
from ...spectrum.leakage import channels
from ..amplifier import OVERSAMPLE, Stage, resample
from ..catalogue import Entry, build_link
from ..channel import Channel
from ..links import Link, best_response

PEAK_OVERSAMPLE = 8
_BATCH_PACKETS, _BATCH_BYTES, _BATCH_SAMPLES = 100, 10_000, 1 << 20


@dataclass(frozen=True)
class Setup:
    """A link and the conditions that it works in.

    Attributes:
        backoff_db: The amplifier's saturation power over the mean power at its input.
        max_offset: The largest frequency offset for a whole link, in subcarriers.
    """

    entry: Entry
    packet_size: int = 100
    amplifier: Stage | None = None
    backoff_db: float | None = None
    taps: Taps | None = None
    max_offset: float = 3.0
    seed: int = 1

    @property
    def link(self) -> Link:
        return build_link(self.entry, self.packet_size)

    @property
    def batch(self) -> int:
        """The most packets in a trial."""
        most = min(_BATCH_BYTES // self.packet_size, _BATCH_SAMPLES // self.link.duration)
        return max(1, min(most, _BATCH_PACKETS))


@dataclass(frozen=True)
class Trial:
    """A batch whose payloads, fading and noise follow from these fields alone.

    Attributes:
        kind: What to measure: ``errors``, ``peaks`` or ``distortion``.
        number: Tells trials of one kind, setup and Eb/N0 apart.
        ebn0_db: The mean energy sent for a payload bit, over N0.
    """

    kind: str
    setup: Setup
    number: int
    packets: int
    ebn0_db: float = 0.0

    @property
    def key(self) -> str:
        return _digest(self).hex()


def run_trial(trial: Trial) -> Any:
    """Return the trial's result as plain lists, dicts and numbers."""
    setup = trial.setup
    seed = _digest((setup.seed, trial.kind, trial.number, trial.ebn0_db))
    rng = np.random.default_rng(list(seed))
    bits = rng.integers(0, 2, (trial.packets, setup.link.payload_bits), np.uint8)
    if trial.kind == "errors":
        return _errors(setup, bits, trial.ebn0_db, rng)
    return {"peaks": _peaks, "distortion": _distortion}[trial.kind](setup, bits)


def _errors(setup: Setup, bits: Bits, ebn0_db: float, rng: np.random.Generator) -> list[int]:
    link = setup.link
    output = waveform = link.send(bits)
    if setup.amplifier:
        output = _amplify(setup, waveform, OVERSAMPLE)
        waveform = resample(output, waveform.shape[-1])
    bit_energy = _mean_power(link, output) * link.duration / link.payload_bits
    channel = Channel(bit_energy / 10 ** (ebn0_db / 10), rng, setup.taps, setup.max_offset)
    errors = link.errors(bits, waveform, channel)
    return [len(errors), int(np.count_nonzero(errors)), int(errors.sum()), int(errors @ errors)]


def _peaks(setup: Setup, bits: Bits) -> list[int]:
    """Each symbol's peak over the batch's mean power, in hundredths of a dB."""
    link = setup.link
    output = _amplify(setup, link.send(bits), PEAK_OVERSAMPLE)
    power = power_of(_while_on(link, output, PEAK_OVERSAMPLE))
    window = link.symbol_len * PEAK_OVERSAMPLE
    symbols = power[..., : power.shape[-1] // window * window].reshape(-1, window)
    peaks_db = decibels(symbols.max(axis=1) / _mean_power(link, output))
    return np.rint(100 * peaks_db).astype(int).tolist()


def _distortion(setup: Setup, bits: Bits) -> dict[str, float]:
    """Power ratios, which can be averaged over batches."""
    link = setup.link
    intended = link.intended(bits)
    output = _amplify(setup, link.send(bits), OVERSAMPLE)
    length = intended.shape[-1]
    frequencies = scipy.fft.fftfreq(length)
    in_band = np.isin(np.rint(frequencies * link.fft_len), link.carriers)
    wanted, got = (scipy.fft.fft(x)[..., in_band] for x in (intended, resample(output, length)))
    wanted *= best_response(wanted, got, frequencies[in_band])
    class_a, class_b = efficiency(_while_on(link, output, OVERSAMPLE))
    return {
        "error": float(power_of(got - wanted).mean() / power_of(wanted).mean()),
        "leakage": _leakage(link, output),
        "power": _mean_power(link, output),
        "class_a": class_a,
        "class_b": class_b,
    }


def _leakage(link: Link, output: Samples) -> float:
    """The power in the worse adjacent channel, over that between the outermost subcarriers."""
    power = power_of(scipy.fft.fft(output)).mean(axis=(0, 1), dtype=np.float64)
    spectrum = Spectrum(
        scipy.fft.fftshift(scipy.fft.fftfreq(len(power))), scipy.fft.fftshift(power)
    )
    edges = np.array(channels(link.carriers.tolist())) / (link.fft_len * OVERSAMPLE)
    lower, own, upper = (spectrum.power_between(*channel) for channel in edges)
    return max(lower, upper) / own


def _amplify(setup: Setup, waveform: Samples, oversample: int) -> Samples:
    """The amplifier's output, oversampled. Without an amplifier, its input."""
    if setup.amplifier is None or setup.backoff_db is None:
        return resample(waveform, waveform.shape[-1] * oversample)
    link = setup.link
    drive = np.float32((10 ** (-setup.backoff_db / 10) / _mean_power(link, waveform)) ** 0.5)
    return setup.amplifier.amplify(waveform * drive, link.band_share, oversample)


def _while_on(link: Link, output: Samples, oversample: int) -> Samples:
    return output[..., link.burst.start * oversample : link.burst.stop * oversample]


def _mean_power(link: Link, waveform: Samples) -> float:
    """The mean power while the transmitter is on, at any oversampling."""
    return float(power_of(waveform).mean(dtype=np.float64)) / link.duty


def _digest(value: object) -> bytes:
    return hashlib.blake2b(repr(value).encode(), digest_size=12).digest()
