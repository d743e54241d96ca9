"""The LDPC code and the header's convolutional code, from docs/outer-code.md.

Soft values are positive for a 1, at any scale.
"""

from itertools import count
from math import gcd
from pathlib import Path

import numpy as np
from format.bits import ceil_div

GRAPHS = Path(__file__).parents[2] / "python/lowpapr/fec"
GENERATORS = ("1011011", "1111001", "1110101", "1001111")


class Ldpc:
    def __init__(self, info_bits, coded_bits):
        K, N = info_bits, coded_bits
        graph = 2 if (K <= 3840 and 4 * K <= 3 * N) or 7 * K <= 2 * N else 1
        k, r = (22, 46) if graph == 1 else (10, 42)
        B = ceil_div(K, 384 * k)
        size = ceil_div(K, B)
        c = 22 if graph == 1 else (6, 8, 9, 10)[np.searchsorted([192, 560, 640], size)]
        Z, shift_set = min(
            (a << j, place)
            for place, a in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
            for j in range(9)
            if c * (a << j) >= size
        )
        edges = np.loadtxt(GRAPHS / f"base_graph_{graph}.csv", int, delimiter=",", skiprows=1)
        places = edges[:, [1]] * Z + (np.arange(Z) + edges[:, [2 + shift_set]]) % Z
        self.rows = [places[edges[:, 0] == row] for row in range(r)]  # each is (edges, Z)
        self.Z, self.parity_start, self.length = Z, k * Z, (k + r) * Z
        self.blocks = []  # K_b, and the places in x of the bits that are sent
        for b in range(B):
            K_b = (K + b) // B
            cycle = np.r_[2 * Z : K_b, k * Z : self.length, 0 : 2 * Z]
            self.blocks.append((K_b, np.resize(cycle, (N + b) // B)))
        self.shuffle, s = list(range(N)), 0
        for i in range(1, N):
            s = (6364136223846793005 * s + 1442695040888963407) % 2**64
            j = (s >> 32) * (i + 1) >> 32
            self.shuffle[i], self.shuffle[j] = self.shuffle[j], self.shuffle[i]

    def encode(self, bits):
        joined, core = [], np.concatenate(self.rows[:4])
        parity = [tuple(edge) for edge in core if edge[0] >= self.parity_start]
        [left] = {edge for edge in parity if parity.count(edge) % 2}  # the others cancel
        for K_b, sent in self.blocks:
            x = np.zeros(self.length, np.uint8)
            x[:K_b], bits = bits[:K_b], bits[K_b:]
            x[list(left)] = x[core].sum(axis=0) % 2
            for row in self.rows[:3] + self.rows[4:]:
                x[row[-1]] = x[row].sum(axis=0) % 2
            joined.extend(x[sent])
        return np.array(joined)[np.argsort(self.shuffle)]

    def decode(self, soft):
        soft, bits = soft[self.shuffle], []
        for K_b, sent in self.blocks:
            belief = np.bincount(sent, -soft[: len(sent)], self.length)  # positive for a 0
            belief[K_b : self.parity_start] = 1e9
            bits.extend(self._min_sum(belief)[:K_b] < 0)
            soft = soft[len(sent) :]
        return np.array(bits, np.uint8)

    def _min_sum(self, belief):
        messages = [0] * len(self.rows)
        for _ in range(30):
            for index, row in enumerate(self.rows):
                others = belief[row] - messages[index]
                signs, sizes = np.where(others < 0, -1, 1), abs(others)
                least, second = np.sort(sizes, axis=0)[:2]
                sizes = np.where(sizes == least, second, least)
                messages[index] = 0.75 * signs * signs.prod(axis=0) * sizes
                belief[row] = others + messages[index]
            if not any(((belief[row] < 0).sum(axis=0) % 2).any() for row in self.rows):
                break
        return belief


def _header_places(n, coded_bits):
    """The stream g and the time t of each coded bit."""
    stride = next(s for s in count(382 * n // 1000) if gcd(s, n) == 1)
    i = np.arange(coded_bits)
    return i // n % 4, (i * stride + 7 * (i // n)) % n


def encode_header(bits, coded_bits):
    streams = [sum(int(tap) * np.roll(bits, d) for d, tap in enumerate(G)) % 2 for G in GENERATORS]
    return np.array(streams)[_header_places(len(bits), coded_bits)]


def decode_header(soft, n):
    """Viterbi's algorithm three times round the circle, of which the middle turn is kept."""
    streams = np.zeros((4, n))
    np.add.at(streams, _header_places(n, len(soft)), soft)
    register = np.arange(128)  # bit d is u[t − d]
    taps = np.array([list(G) for G in GENERATORS], int)
    outputs = (register[:, None] >> np.arange(7) & 1) @ taps.T % 2
    scores, survivors = np.zeros(64), np.zeros((64, 0), np.uint8)
    for t in range(3 * n):
        extended = scores[register >> 1] + outputs @ streams[:, t % n]
        best = register[:64] + 64 * (extended[64:] > extended[:64])
        scores, survivors = extended[best], np.column_stack([survivors[best >> 1], best & 1])
    return survivors[scores.argmax(), n : 2 * n]
