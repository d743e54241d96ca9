"""Reaches the kernels as users do, with awkward input: ``indirect.py CASE [ARGUMENT]``."""

import sys

import numpy as np
from gnuradio import blocks, lowpapr
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.phy.transmitter import Transmitter

from support import awkward, run_chain
from support.families import CASES

rng = np.random.default_rng(1)


def family(name):
    for parameters in CASES[name].small + CASES[name].large:
        code = lowpapr.make_code(name, **parameters)
        bits = rng.integers(0, 2, (3, code.bits), np.uint8)
        bits[:2] = [[0], [1]]  # the first word and the last
        words = code.encode(bits)
        assert np.array_equal(code.decode(words), bits)
        assert code.decode(code.encode(bits[:0])).shape == (0, code.bits)
        wild = list(awkward.contents(rng, (1, code.length), np.complex64))
        if parameters in CASES[name].large:  # where a search through noise is slow
            wild = [wild[n] for n in rng.choice(len(wild), 5)]
        else:
            for other_bits, other_words in zip(*map(awkward.layouts, (bits, words)), strict=True):
                assert np.array_equal(code.encode(other_bits), words)
                assert np.array_equal(code.decode(other_words), bits)
        for chips in wild:
            for gains in (None, wild[rng.integers(len(wild))]):
                code.encode(code.decode(chips, gains))  # refuses all but bits
                assert np.isfinite(code.decode_soft(chips, 0.5, gains, bits[0])).all()


def receiver(profile):
    plan = lowpapr.load_plan(profile)
    packet = Packet(rng.bytes(20))
    burst = Transmitter(plan).bursts([packet], gap=3 * plan.symbol_len)
    listener = Receiver(plan)

    def hear(samples):
        pieces = np.split(samples, np.sort(rng.integers(len(samples), size=3)))
        heard = [reception for piece in pieces for reception in listener.push(piece)]
        return [reception.packet for reception in heard + listener.flush()]

    for garbage in awkward.contents(rng, burst.shape, np.complex64):
        assert hear(garbage) == []
        damaged, start = burst.copy(), rng.integers(len(burst))
        span = slice(start, start + rng.integers(1, 4 * plan.symbol_len))
        damaged[span] = garbage[span]
        assert hear(damaged) in ([], [packet])
    for scale in (1e-38, 1e-20, 1e-10, 1e10, 1e17, 1e20, 1e38):
        assert hear(burst * np.float32(scale)) in ([], [packet])
    for samples in (*awkward.layouts(burst), awkward.misaligned(burst)):
        assert hear(samples) == [packet]


def probe():
    for oversample, count in [(1, 1), (2, 47), (3, 49), (4, 1025), (8, 2100), (16, 31)]:
        for samples in awkward.contents(rng, (count,), np.complex64):
            lowpapr.papr_db(samples, oversample)
            meter = lowpapr.pmepr_probe(1, oversample, window=7)
            run_chain(blocks.vector_source_c(samples), meter)
    tone = np.exp(0.3j * np.arange(3000)).astype(np.complex64)
    for samples in (*awkward.layouts(tone), awkward.misaligned(tone)):
        assert abs(lowpapr.papr_db(samples) - lowpapr.papr_db(tone)) < 1e-4


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        globals()[sys.argv[1]](*sys.argv[2:])
