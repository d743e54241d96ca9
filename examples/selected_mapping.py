#!/usr/bin/env python3
"""Put a method of your own into the lab: selected mapping, beside the built-in links.

In selected mapping (Bäuml, Fischer and Huber, "Reducing the peak-to-average power ratio of
multicarrier modulation by selected mapping") each symbol is turned by several fixed sequences of
phases, and the candidate with the lowest peak is sent. Here 8 of the 64 subcarriers carry no data.
They tell the receiver which of 16 sequences was used, so the side information is paid for.

This draws ccdf.png and tradeoff.png in the current folder.
"""

import argparse

import numpy as np
from gnuradio import lowpapr
from scipy import linalg, special

LENGTH, MARKS = 64, 8
IS_DATA = np.arange(LENGTH) % (LENGTH // MARKS) != 4


class SelectedMapping(lowpapr.Code):
    """QPSK on the 64 subcarriers of the default mask, with up to 16 candidates."""

    family = "selected-mapping"

    def __init__(self, candidates=16):
        self.parameters = {"candidates": candidates}
        self.length, self.radices = LENGTH, (LENGTH,)
        self.size = 4 ** (LENGTH - MARKS)
        self.pmepr_bound = LENGTH  # high peaks become rare, but none is ruled out
        sequences = np.exp(2j * np.pi * np.random.RandomState(0).random_sample((16, LENGTH)))
        walsh = linalg.hadamard(MARKS)
        sequences[:, ~IS_DATA] = sequences[0, ~IS_DATA] * np.vstack([walsh, -walsh])
        self.sequences = sequences[:candidates].astype(np.complex64)

    def _encode(self, bits):
        levels, words = 2.0 * bits - 1, np.ones((len(bits), LENGTH), np.complex64)
        words[:, IS_DATA] = (levels[:, ::2] + 1j * levels[:, 1::2]) / 2**0.5
        candidates = words[:, None] * self.sequences
        on_air = np.insert(candidates, LENGTH // 2, 0, axis=-1)  # the mask has a null at DC
        best = lowpapr.pmepr(on_air, oversample=4).argmin(axis=1)
        return candidates[np.arange(len(bits)), best]

    def _decode(self, matched, weights):
        return (self._demap(matched, weights).llrs() > 0).astype(np.uint8)

    def _demap(self, matched, weights):
        # Every chip has power 1, so the weights are the same for all words and drop out.
        return Candidates(matched, self.sequences)


class Candidates(lowpapr.SoftWords):
    """Demaps QPSK under each sequence, and averages by how likely that sequence is."""

    def __init__(self, matched, sequences):
        turned = matched[:, None] * sequences.conj()
        self.mark_scores = 2 * turned[..., ~IS_DATA].real.sum(axis=-1)
        self.heard = np.ascontiguousarray(turned[..., IS_DATA]).view(np.float32) * 8**0.5

    def llrs(self, priors=None):
        # Each bit's ratio under each sequence, and each sequence's log-likelihood.
        llrs = self.heard if priors is None else self.heard + priors[:, None]
        scores = self.mark_scores + np.logaddexp(llrs / 2, -llrs / 2).sum(axis=-1)
        scores = (scores - scores.max(axis=1, keepdims=True))[..., None]
        one, zero = (
            special.logsumexp(scores - np.logaddexp(0, -sign * llrs), axis=1) for sign in (1, -1)
        )
        return one - zero - (0 if priors is None else priors)


PROFILE = {"version": 2, "code": {"family": "selected-mapping"}, "fec": "1/2", "pilots": 32}
LINKS = [PROFILE, "plain-qpsk-1/2", "clipped-qpsk-1/2", "golay-fec", "balanced"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--errors", type=int, default=40, help="packets to lose near 1%% loss")
    parser.add_argument("--symbols", type=int, default=100_000, help="to send for the CCDF")
    parser.add_argument("--workers", type=int, help="processes (default: one a core)")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler")
    args = parser.parse_args()

    common = {"sync": "ideal", "workers": args.workers, "scheduler": args.scheduler}
    lowpapr.simulate("ccdf", LINKS, symbols=args.symbols, plot="ccdf.png", **common)
    rows = lowpapr.simulate("tradeoff", LINKS, errors=args.errors, plot="tradeoff.png", **common)
    print(f"{'link':18} bit/s/Hz  PAPR  peak Eb/N0")
    for row in rows:
        print("{link:18} {bits_per_hz:8.2f} {papr_db:5.1f} {peak_ebn0_db:11.1f}".format(**row))


if __name__ == "__main__":
    main()
