"""The frame of "Version 2" in docs/frame-format.md."""

from fractions import Fraction
from functools import cache
from math import ceil
from zlib import crc32

import numpy as np
from format.air import Air, Symbols, crc16, require, s, scramble
from format.band import band, place
from format.bits import ceil_div, digits, fields, from_bytes, number, to_bytes
from format.families import DftSpread, make_code
from format.outer import Ldpc, decode_header, encode_header

RATES = "1 1/4 1/3 2/5 1/2 3/5 2/3 7/10 3/4 4/5 5/6 6/7 7/8 8/9 9/10"
SPACINGS = [2, 3, 4, 6, 8, 12, 16, 24, 32]
FAMILIES = [  # with the names of the first and second parameter
    ("dft-spread", "order", "length"),
    ("uncoded", "order", "length"),
    ("golay", "order", None),
    ("qam-golay", "order", None),
    ("near-golay", "order", "kind"),
    ("reed-muller", "r", "users"),
    ("generalised-b2", None, None),
    ("spread-golay", None, None),
    ("rudin-shapiro", "order", "radix"),
    ("paterson", "order", None),
    ("sparse", "order", "restricted"),
]

ldpc = cache(Ldpc)


def _kinds(m, K):
    """The family and the two parameters that each kind from 1 stands for."""
    return [
        *((family, order, 0 if m else K) for family in (0, 1) for order in (2, 4, 16, 64)),
        *((2, order, 0) for order in (2, 4, 8)),
        *((3, order, 0) for order in (16, 64, 256)),
        *[(4, 16, 0), (4, 64, 3), (5, 2, 2 * m), (5, 3, 4 * m - 4), (6, 0, 0), (7, 0, 0)],
        *[(8, 4, 4), (9, 4, 0), (10, 4, 2**m // 8)],
    ]


def _code(m, family, first, second):
    name, *keys = FAMILIES[family]
    pairs = zip(["m", *keys], [m, first, second], strict=True)
    parameters = {key: value for key, value in pairs if value}
    if name == "sparse":
        parameters["restricted"] = [v for v in range(1, 15) if second >> (v - 1) & 1]
    return make_code(name, **parameters)


def _check(bits, width):
    return crc16([*bits, *[0] * width]) >> (16 - width)


class Mode:
    """What a header and its description, if any, say about the payload."""

    def __init__(self, frame, header, description):
        kind, m, rate, self.body_len = fields(header, 5, 4, 4, 15)
        D = None
        if 24 <= kind <= 27:
            kind, D, m = kind - 23, SPACINGS[m], 0
        elif kind == 28:
            kind, D, rate = 0, SPACINGS[rate], 0
        if kind:
            family, first, second = _kinds(m, len(frame.band))[kind - 1]
            words, self.rate = 1, Fraction(RATES.split()[rate])
        else:
            require(rate == 0, "rate in the header")
            family, more, above, below, first, second = fields(description, 5, 6, 7, 7, 9, 14)
            words, self.rate = more + 1, Fraction(above, below) if below else Fraction(1)
        code = _code(m, family, first, second)
        self.symbols = Symbols(code, words, place(frame.band, code, words), frame.air.N)
        P = ceil(8 * self.body_len / (self.rate * self.symbols.bits))
        Q = ceil_div(P, D or 32) if D or family < 2 else 0
        self.coded_bits = P * self.symbols.bits
        self.is_pilot = np.zeros(P + Q, bool)
        self.is_pilot[[(i + 1) * P // Q + i for i in range(Q)]] = True


class Version2:
    def __init__(self, profile):
        """Only the profile's sample rate, numerology and mask are read."""
        self.band = band(profile)
        K, N = len(self.band), profile["ofdm"]["fft_len"]
        preamble = np.zeros(N)
        preamble[self.band] = [(-1) ** (i & i >> 1).bit_count() / np.sqrt(K) for i in range(K)]
        self.air = Air(profile["ofdm"], preamble, min(40, max(5, ceil_div(320, K))))
        self.control = Symbols(DftSpread(4, K), 1, self.band, N)
        self.header_symbols = max(4, ceil_div(256, K))
        self.description_symbols = ceil(1.5 * self.header_symbols)

    def _encode_control(self, bits, symbols):
        coded = encode_header(scramble(bits), symbols * self.control.bits)
        return self.control.encode(scramble(coded))

    def _decode_control(self, grid, length, check_bits):
        bits = scramble(decode_header(scramble(self.control.decode(grid)) - 0.5, length))
        require(_check(bits[:-check_bits], check_bits) == number(bits[-check_bits:]), "header")
        return bits

    def encode(self, sequence, data, trailer, transfer, header, description):
        mode, count = Mode(self, header, description), 2 * sequence + bool(trailer)
        *more, final = digits(count, max(1, ceil_div(count.bit_length(), 7)), 128)[::-1]
        rest = bytes([*(128 + group for group in more), final]) + transfer + data + trailer
        check = crc32(rest)
        bits = np.r_[scramble(digits(check, 32)), scramble(from_bytes(rest), check)]
        if mode.rate == 1:
            bits = np.r_[bits, s(0, mode.coded_bits - len(bits))]
        else:
            bits = ldpc(len(bits), mode.coded_bits).encode(bits)
        payload = np.zeros((len(mode.is_pilot), self.air.N), complex)
        payload[~mode.is_pilot] = mode.symbols.encode(bits)
        payload[mode.is_pilot] = np.outer(1 - 2.0 * s(0, mode.is_pilot.sum()), self.air.preamble)
        parts = [self._encode_control(header, self.header_symbols)]
        if description is not None:
            parts.append(self._encode_control(description, self.description_symbols))
        return np.concatenate([*parts, payload])

    def decode(self, reader):
        header, description = self._decode_control(reader.take(self.header_symbols), 40, 12), None
        if number(header[:5]) in (0, 28):
            description = self._decode_control(reader.take(self.description_symbols), 64, 16)
        mode = Mode(self, header, description)
        bits = mode.symbols.decode(reader.take(len(mode.is_pilot))[~mode.is_pilot])
        if mode.rate < 1:
            bits = ldpc(8 * mode.body_len, mode.coded_bits).decode(bits - 0.5)
        check = number(scramble(bits[:32]))
        rest = to_bytes(scramble(bits[32 : 8 * mode.body_len], check))
        require(crc32(rest) == check, "CRC")
        groups = 1 + next(i for i, byte in enumerate(rest) if byte < 128)
        sequence, last = divmod(number([byte % 128 for byte in rest[:groups]][::-1], 128), 2)
        end = len(rest) - 12 * last
        return {
            "sequence": sequence,
            "data": rest[groups + 3 : end],
            "trailer": rest[end:],
            "transfer": rest[groups : groups + 3],
            "header": header,
            "description": description,
        }
