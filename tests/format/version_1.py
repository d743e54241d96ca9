"""The frame of "Version 1" in docs/frame-format.md."""

from zlib import crc32

import numpy as np
from format.air import Air, Symbols, crc16, require, s, scramble
from format.band import cube
from format.bits import ceil_div, digits, fields, from_bytes, to_bytes
from format.families import RudinShapiro, golay, make_code

PREAMBLE_SYMBOLS = {7: 12, 15: 8, 23: 6, 47: 4, 191: 3, 383: 4, 767: 5, np.inf: 7}


def _padded(bits, symbols, symbol_bits):
    return np.pad(bits, (0, symbols * symbol_bits - len(bits)))


class Version1:
    def __init__(self, profile):
        code, words = make_code(**profile["code"]), profile["words_per_symbol"]
        used = [k for each in profile["placement"] for k in cube(each["origin"], each["strides"])]
        radix = getattr(code, "radix", 2)
        if radix > 2:
            header_code = RudinShapiro(radix, code.m, radix)
        else:
            header_code = golay(code.m, 4 if code.bits >= golay(code.m, 4).bits else 2)
        self.header = Symbols(header_code, words, used, profile["ofdm"]["fft_len"])
        self.payload = Symbols(code, words, used, profile["ofdm"]["fft_len"])
        self.header_symbols = max(2, ceil_div(64, self.header.bits))
        # The only code whose bound, 1, is below the header's.
        flat = profile["code"]["family"] == "reed-muller" and code.bits <= code.m + 1
        self.level = 0.5**0.5 if flat else 1
        [preamble] = self.level * self.header.encode(s(1000, self.header.bits))
        count = next(count for most, count in PREAMBLE_SYMBOLS.items() if len(used) <= most)
        self.air = Air(profile["ofdm"], preamble, count)

    def encode(self, sequence, data, trailer):
        header = [0, 0, 1, int(bool(trailer)), *digits(len(data), 14), *digits(sequence, 30)]
        header += digits(crc16(header), 16)
        check = crc32(to_bytes(header) + data + trailer).to_bytes(4, "big")
        payload = from_bytes(data + trailer + check)
        payload = _padded(payload, ceil_div(len(payload), self.payload.bits), self.payload.bits)
        header = _padded(header, self.header_symbols, self.header.bits)
        return np.r_[
            self.level * self.header.encode(scramble(header)),
            self.payload.encode(scramble(payload, 12345 * (sequence + 1))),
        ]

    def decode(self, reader):
        header = scramble(self.header.decode(reader.take(self.header_symbols)))[:64]
        version, last, size, sequence, check = fields(header, 3, 1, 14, 30, 16)
        require(version == 1 and check == crc16(header[:48]), "header")
        length = 8 * (size + 12 * last + 4)
        bits = self.payload.decode(reader.take(ceil_div(length, self.payload.bits)))
        body = to_bytes(scramble(bits[:length], 12345 * (sequence + 1)))
        require(crc32(to_bytes(header) + body[:-4]).to_bytes(4, "big") == body[-4:], "CRC")
        return {"sequence": sequence, "data": body[:size], "trailer": body[size:-4]}
