"""Choosing the mode and the size of each data frame, from which frames have arrived.

A receiver's own SNR cannot serve: behind the peak limiter it stops rising, and it says nothing of
fading. So the sender keeps a belief over a grid of channels, each an SNR, a depth of fading and a
speed of fading, and weighs them by Bayes' rule. That model only guides. Where a choice has been
tried, its measured share of arrivals soon outweighs the model's.

The constants follow from the reasons beside them, not from a sweep. benchmarks/two_way.py measures
what they achieve together.
"""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ..phy.frame.packet import MAX_PAYLOAD
from .frames import DATA_BYTES, PIECE_BYTES
from .modes import Mode, Modes

Reals = NDArray[np.float64]

# A frame's payload symbols, as multiples of those of its preamble and header. Those then take 17%,
# 6% and 2% of the frame, so a longer one has little left to gain.
_LENGTHS = (5, 15, 45)

# The grid of channels. The peak power over the noise goes beyond what the modes need at both ends.
_SNRS_DB = np.arange(-8, 32, 0.5)
# How far fading moves it from frame to frame, as the scale of a logistic curve. The deepest has a
# standard deviation of 5.4 dB, and Rayleigh fading of one path has 5.6.
_DEPTHS_DB = (0, 1, 2, 3)
# The error that fading leaves in the channel's estimate with a pilot after every 32 symbols: from
# none, by doublings of the Doppler spread, to as much as the signal.
_ERRORS_DB = (-np.inf, -24, -18, -12, -6, 0)
# Over a short time a gain changes in proportion to it, so the error's power grows as the square of
# the pilots' distance.
_ERROR_BY_PILOTS = 2.0
# It grows with the frame's length too: halfway between not at all and in proportion.
_ERROR_BY_LENGTH = 0.5

# In white noise the share of 1,000-byte frames that arrive is a logistic curve. With 100 frames a
# point, QPSK 1/2 and 16-QAM 2/3 lost half at 0.7 and 0.55 dB below `Mode.needed_db`, on a scale of
# about 0.1 dB. The model's curve is wider, and widens as one over the root of the length.
_HALF_LOST_DB, _EDGE_DB = 0.6, 0.15
_MODEL_ERROR_DB = 0.2  # added to that scale, since the truth may lie 0.25 dB from a grid point
# Any frame may be lost to a collision or a late host, and any may get through. So one loss weighs
# at most 50 to 1 against a channel, and one arrival 1,000 to 1.
_OTHER_LOSS, _LEAST_ARRIVALS = 0.02, 1e-3

# Frames after which old evidence counts for 1/e. So many give a share to within 3%, and
# neighbouring modes differ in rate by 20% or more.
_MEMORY = 300
# The chance that the channel is quite another by the next report. Two or three losses outweigh it.
_CHANGE = 1e-3
# How far the SNR may be from what the user's profile needs: no mode is more than three times as
# far away.
_FIRST_DOUBT_DB = 8.0
# The model's share of arrivals counts as so many frames, so it is trusted to about 0.15. A change
# of twice that is taken for another channel.
_MODEL_WEIGHT, _VOIDING_CHANGE = 10, 0.3
# Of the goodput that knowing the channel would give: within half the step between two modes.
_SETTLED = 0.9
# Of the airtime. The first is the most that probes cost a steady link, and the second holds only
# for the short turns until the belief is settled.
_PROBE_SHARE, _UNSETTLED_PROBE_SHARE = 0.06, 0.3
# Of one frame, in the sum that gives the expected rounds. If half arrive, so many tries leave less
# than one turn in 100 unfinished.
_MOST_TRIES = 16


class Choice(NamedTuple):
    """A mode, and the bytes of a whole frame in it."""

    mode: Mode
    size: int

    @property
    def goodput_bps(self) -> float:
        """If every frame arrives."""
        return 8 * (self.size - DATA_BYTES - PIECE_BYTES) / self.mode.airtime_s(self.size)


class RateControl:
    """The belief, and the counts of the frames that each choice has sent and delivered.

    Attributes:
        best: The choice that promises the most goodput.
        settled: Whether the belief is sure enough for long turns with few probes.
    """

    def __init__(self, modes: Modes, rng: random.Random) -> None:
        self._rng = rng
        # On a wide band several lengths come to the largest packet, which counts as the shortest.
        lengths = {_choice(mode, n): n for mode in modes.all for n in reversed(_LENGTHS)}
        self._choices = list(lengths)
        self._places = {choice: place for place, choice in enumerate(self._choices)}
        self._goodputs = np.array([choice.goodput_bps for choice in self._choices])
        self._sizes = np.array([choice.size for choice in self._choices])
        self._longest = np.array([*lengths.values()]) == _LENGTHS[-1]
        grid = np.meshgrid(_SNRS_DB, _DEPTHS_DB, _ERRORS_DB)
        snr_db, depth_db, error_db = (axis.ravel() for axis in grid)
        # (choices, channels)
        self._arrivals = np.array(
            [_arrivals(*entry, snr_db, depth_db, error_db) for entry in lengths.items()]
        )
        self._best_in = np.argmax(self._arrivals * self._goodputs[:, None], axis=0)
        # Half of the prior is for channels that fade slowly enough for any pilots.
        priors = np.where(np.isinf(error_db), np.log(len(_ERRORS_DB) - 1), 0)
        self._anywhere = _normalised(priors)
        doubts = (snr_db - modes.first.needed_db) / _FIRST_DOUBT_DB
        self._belief = _normalised(priors - doubts**2 / 2)
        self._sent, self._heard = np.zeros((2, len(self._choices)))
        self._probes, self._probe_credit_s, self.settled = 0, 0.0, False
        self.best = _choice(modes.first, _LENGTHS[1])

    def choices(self, waiting_bytes: int, round_s: float) -> Iterator[Choice]:
        """For the frames of a turn: mostly one choice, with probes of the others among them.

        That one should deliver the waiting bytes soonest. When few wait it is sturdier than the
        best, since each loss then costs another round.
        """
        shares = self._shares()
        frames = np.ceil(waiting_bytes / self._sizes)
        tries = np.arange(1, _MOST_TRIES)[:, None]
        more_rounds = np.sum(1 - (1 - (1 - shares) ** tries) ** frames, axis=0)
        times_s = 8 * waiting_bytes / (self._goodputs * shares) + round_s * more_rounds
        if not self.settled:  # more frames tell more
            times_s[self._longest] = np.inf
        usual = self._choices[np.argmin(times_s)]
        probing = 8 * waiting_bytes / usual.goodput_bps > round_s
        while True:
            probes = probing and self._probe_credit_s > 0
            choice = self._choices[self._probe()] if probes else usual
            share = _PROBE_SHARE if self.settled else _UNSETTLED_PROBE_SHARE
            self._probe_credit_s += probing * choice.mode.airtime_s(choice.size) * (share - probes)
            yield choice

    def learn(self, outcomes: Sequence[tuple[Choice, bool]]) -> None:
        """Take a turn's frames, each with whether it arrived."""
        sent, heard = np.zeros((2, len(self._choices)))
        for choice, arrived in outcomes:
            sent[self._places[choice]] += 1
            heard[self._places[choice]] += arrived
        before, kept = self._arrivals @ self._belief, np.exp(-len(outcomes) / _MEMORY)
        prior = _normalised(kept * np.log(self._belief + 1e-300)) + _CHANGE * self._anywhere
        evidence = heard @ np.log(self._arrivals) + (sent - heard) @ np.log1p(-self._arrivals)
        self._belief = _normalised(np.log(prior) + evidence)
        modelled = self._arrivals @ self._belief
        # What was measured in another channel is void.
        kept *= np.exp(-(((modelled - before) / _VOIDING_CHANGE) ** 2))
        self._sent, self._heard = kept * self._sent + sent, kept * self._heard + heard
        self.best = self._choices[np.argmax(self._goodputs * self._shares())]
        if_known = self._belief @ np.max(self._arrivals * self._goodputs[:, None], axis=0)
        self.settled = np.max(self._goodputs * modelled) > _SETTLED * if_known

    def _shares(self) -> Reals:
        """Of each choice's frames, those that should arrive."""
        modelled = self._arrivals @ self._belief
        return (_MODEL_WEIGHT * modelled + self._heard) / (_MODEL_WEIGHT + self._sent)

    def _probe(self) -> int:
        """A choice that may be better than the best. Three ways to find one take turns."""
        self._probes += 1
        shares = self._shares()
        goodput = np.max(self._goodputs * shares)
        if self.settled and self._probes % 4 == 0:  # the model may wrong a choice that is untried
            doubts = 2 * np.sqrt(shares * (1 - shares) / (_MODEL_WEIGHT + self._sent))
            hopes = self._goodputs * np.minimum(shares + doubts, 1)
            hopes[self._places[self.best]] = 0
            return self._rng.choice(np.argsort(hopes)[-2:].tolist())
        if self._probes % 4 == 2 or not self.settled:  # it is the best in a likely channel
            return self._shortest(self._best_in[self._draw(self._belief)])
        # The SNR may have risen. Small rises are the more likely.
        ratios = self._goodputs / goodput
        weights = (ratios > 1) * (shares < 0.5) / ratios**2
        return self._shortest(self._draw(weights)) if weights.any() else self._places[self.best]

    def _shortest(self, place: int) -> int:
        """The same mode's shortest frame, which tells as much of the SNR in less time."""
        return self._places[_choice(self._choices[place].mode, _LENGTHS[0])]

    def _draw(self, weights: Reals) -> int:
        totals = np.cumsum(weights)
        return int(np.searchsorted(totals, self._rng.random() * totals[-1]))


def _choice(mode: Mode, length: int) -> Choice:
    symbols = length * (mode.format.preamble.symbols + mode.format.header_symbols)
    return Choice(mode, min(int(symbols * mode.bytes_a_symbol), MAX_PAYLOAD))


def _arrivals(
    choice: Choice, length: int, snr_db: Reals, depth_db: Reals, error_db: Reals
) -> Reals:
    """The model's share of frames that arrive, in each channel."""
    mode = choice.mode
    error = 10 ** (error_db / 10) * (mode.pilots / 32) ** _ERROR_BY_PILOTS
    error *= (length / _LENGTHS[1]) ** _ERROR_BY_LENGTH
    margin_db = -10 * np.log10(10 ** (-snr_db / 10) + error) - mode.needed_db + _HALF_LOST_DB
    scale_db = np.hypot(_MODEL_ERROR_DB + _EDGE_DB * (1000 / choice.size) ** 0.5, depth_db)
    return np.maximum((1 - _OTHER_LOSS) * expit(margin_db / scale_db), _LEAST_ARRIVALS)


def _normalised(logarithms: Reals) -> Reals:
    weights = np.exp(logarithms - logarithms.max())
    return weights / weights.sum()
