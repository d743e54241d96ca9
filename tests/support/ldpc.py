"""The outer code as docs/outer-code.md defines it, in plain NumPy and with none of the product."""

import csv

import numpy as np
import scipy.sparse

from support import ROOT

LIFTINGS = {a << j: i for i, a in enumerate((2, 3, 5, 7, 9, 11, 13, 15)) for j in range(8)}
SCALE = np.float32(41)


class Reference:
    def __init__(self, info, coded):
        second = (info <= 3840 and info / coded <= 3 / 4) or 7 * info <= 2 * coded
        self.k = fill = 10 if second else 22
        count = -(-info // (384 * self.k))
        self.infos = [(info + b) // count for b in range(count)]
        if second:
            limits = [(192, 6), (560, 8), (640, 9), (3840, 10)]
            fill = next(n for most, n in limits if self.infos[-1] <= most)
        self.z = z = min(z for z in LIFTINGS if fill * z >= self.infos[-1])

        # Each row of the base graph, as the codeword's indices (edges, Z) that its checks take.
        rows = {}
        with open(ROOT / f"python/lowpapr/fec/base_graph_{1 + second}.csv", encoding="ascii") as f:
            for edge in csv.DictReader(f):
                turned = (np.arange(z) + int(edge[f"set{LIFTINGS[z]}"])) % z
                rows.setdefault(edge["row"], []).append(int(edge["column"]) * z + turned)
        self.rows = [np.array(row) for row in rows.values()]
        self.length = (self.k + len(rows)) * z

        self.sent = [
            np.resize(np.r_[2 * z : size, self.k * z : self.length, : 2 * z], (coded + b) // count)
            for b, size in enumerate(self.infos)
        ]
        places, state = list(range(coded)), 0
        for i in range(1, coded):
            state = (6364136223846793005 * state + 1442695040888963407) % 2**64
            j = (state >> 32) * (i + 1) >> 32
            places[i], places[j] = places[j], places[i]
        self.places = np.split(np.array(places), np.cumsum([len(s) for s in self.sent])[:-1])
        self.coded = coded

    def codeword(self, bits):
        """Solves the core rows by Gaussian elimination, and then the others one by one."""
        z, first = self.z, self.k * self.z
        word = np.zeros(self.length, np.uint8)
        word[: len(bits)] = bits
        pivots = {}
        for check in (check for row in self.rows[:4] for check in row.T):
            equation = sum(2 << int(i - first) for i in check if i >= first)
            equation |= int(word[check].sum() % 2)
            while equation.bit_length() in pivots:
                equation ^= pivots[equation.bit_length()]
            pivots[equation.bit_length()] = equation
        solved = 1
        for i in range(4 * z):
            word[first + i] = bit = (pivots[i + 2] & solved).bit_count() % 2
            solved |= bit << i + 1
        for row in self.rows[4:]:
            word[row[-1]] = word[row[:-1]].sum(axis=0) % 2
        return word

    def encode(self, bits):
        coded = np.zeros(self.coded, np.uint8)
        parts = np.split(bits, np.cumsum(self.infos)[:-1])
        for part, sent, places in zip(parts, self.sent, self.places, strict=True):
            coded[places] = self.codeword(part)[sent]
        return coded

    def used_rows(self):
        last = max(sent.max() for sent in self.sent)
        return self.rows[: max(4, last // self.z + 1 - self.k)]

    def decode(self, llrs, iterations):
        """The integer decoder: bits, whether it converged, and posteriors."""
        bits, converged, posteriors = [], True, np.zeros(self.coded, np.float32)
        for size, sent, places in zip(self.infos, self.sent, self.places, strict=True):
            sums = np.zeros(self.length, np.float32)
            np.add.at(sums, sent, llrs[places])
            scaled = -SCALE * sums
            start = np.trunc(scaled + np.copysign(np.float32(0.5), scaled)).clip(-767, 767)
            beliefs = start.astype(int)
            beliefs[size : self.k * self.z] = 16000
            converged &= self._iterate(beliefs, size, iterations)
            bits.append(beliefs[:size] < 0)
            posteriors[places] = (sums - (beliefs - start) / SCALE)[sent]
        return np.concatenate(bits), converged, posteriors

    def _iterate(self, beliefs, size, iterations):
        z = self.z
        rows = sorted(self.used_rows(), key=lambda row: ((row[:, 0] < 2 * z).sum(), len(row)))
        rows = [row[(row.min(axis=1) < size) | (row[:, 0] >= self.k * z)] for row in rows]
        messages = [np.zeros(row.shape, int) for row in rows]
        best = stalled = 0
        for _ in range(iterations):
            for row, message in zip(rows, messages, strict=True):
                inputs = beliefs[row] - message
                message[:] = _check_messages(inputs)
                beliefs[row] = inputs + message
            failing = any(((beliefs[row] < 0).sum(axis=0) % 2).any() for row in rows)
            if not failing and beliefs[:size].all():
                return True
            now = np.abs(beliefs[: 2 * z]).sum()
            best, stalled = (now, 0) if now > best + best // 32 else (best, stalled + 1)
            if stalled >= (3 if best < SCALE * z else 20):
                break
        return False

    def parity_checks(self):
        """The sparse matrix of the rows in use."""
        checks = [check for row in self.used_rows() for check in row.T]
        starts = np.cumsum([0, *map(len, checks)])
        return scipy.sparse.csr_matrix(
            (np.ones(starts[-1], np.uint8), np.concatenate(checks), starts)
        )

    def sum_product(self, llrs, iterations):
        """The textbook's flooding belief propagation in floats, for one block."""
        checks = self.parity_checks()
        rows, columns = checks.nonzero()
        beliefs = channel = -np.bincount(self.sent[0], llrs[self.places[0]], checks.shape[1])
        channel[self.infos[0] : self.k * self.z] = 100
        messages = 0
        for _ in range(iterations):
            halves = np.tanh((beliefs[columns] - messages) / 2) + 1e-20
            others = np.multiply.reduceat(halves, checks.indptr[:-1])[rows] / halves
            messages = 2 * np.arctanh(others * (1 - 1e-12))
            beliefs = channel + np.bincount(columns, messages)
            if not (checks @ (beliefs < 0) % 2).any():
                break
        return beliefs[: self.infos[0]] < 0


def _box_plus(a, b):
    def parabola(x):
        return np.maximum(128 - x, 0) ** 2

    return np.minimum(a, b) - (parabola(abs(a - b)) - parabola(a + b) + 256) // 512


def _check_messages(inputs):
    sizes = np.minimum(abs(inputs), 1023)
    before, after = [sizes[0]], [sizes[-1]]
    for step in range(1, len(sizes) - 1):
        before.append(_box_plus(before[-1], sizes[step]))
        after.insert(0, _box_plus(after[0], sizes[-1 - step]))
    others = np.array([after[0], *map(_box_plus, before[:-1], after[1:]), before[-1]])
    negative = inputs < 0
    return np.where((negative.sum(axis=0) - negative) % 2, -others, others)


def bpsk_llrs(coded, rate, ebn0_db, rng):
    """What white noise makes of coded bits. Gray QPSK gives the same."""
    mean = 4 * rate * 10 ** (ebn0_db / 10)
    noise = rng.standard_normal(coded.shape, np.float32)
    return (mean * (2.0 * coded - 1) + (2 * mean) ** 0.5 * noise).astype(np.float32)
