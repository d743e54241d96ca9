"""Each family's map from bits to chips, from docs/codes.

A message is held as one number. `decode` is the plainest inverse that works at a good SNR. Sparse
codewords leave out their zeros.
"""

from functools import cache
from itertools import pairwise, permutations, product
from math import isqrt

import numpy as np
from format.bits import digits, floor_log2, number


def variables(m, radix=2):
    """Row k holds x_k for every chip."""
    return np.arange(radix**m) // radix ** np.arange(m)[:, None] % radix


def psk(f, order):
    return np.exp(2j * np.pi * np.asarray(f) / order)


def nearest_psk(values, order):
    return np.rint(np.angle(values) * order / (2 * np.pi)).astype(int) % order


def along(path, x):
    return sum(x[a] * x[b] for a, b in pairwise(path))


@cache
def paths(m):
    return [
        (a, *middle, b)
        for b in range(m)
        for a in range(b)
        for middle in permutations(k for k in range(m) if k not in (a, b))
    ]


class Cosets:
    """Codewords of one row of `signs`, times PSK with linear terms and a constant."""

    def __init__(self, m, order, quadratics):
        self.m, self.order, self.x = m, order, variables(m)
        self.signs = np.array([(-1) ** f * np.ones(2**m) for f in quadratics])
        self.coset_size = order ** (m + 1)
        self.bits = floor_log2(len(self.signs) * self.coset_size)

    def encode(self, message):
        row, rest = divmod(message, self.coset_size)
        *linear, constant = digits(rest, self.m + 1, self.order)
        return self.signs[row] * psk(linear @ self.x + constant, self.order)

    def decode(self, chips):
        """Try every row, with the linear terms that the chips' phase steps then show."""
        rest = chips * self.signs
        steps = [(rest[:, x == 1] * rest[:, x == 0].conj()).sum(axis=1) for x in self.x]
        linear = nearest_psk(np.transpose(steps), self.order)
        sums = (rest * psk(-linear @ self.x, self.order)).sum(axis=1)
        row = int(abs(sums).argmax())
        terms = [*linear[row], nearest_psk(sums[row], self.order)]
        return row * self.coset_size + number(terms, self.order)


def golay(m, order):
    x = variables(m)
    return Cosets(m, order, [along(path, x) for path in paths(m)])


class OffsetGolay:
    """The numbering that `qam-golay` and `near-golay` share."""

    U, V = np.array([0, 1, 0, 1]), np.array([0, 0, 1, 1])  # at an edge's four corners

    def __init__(self, m, order, offsets):
        """`offsets` holds (edge, the values of each s at the corners, the peak less 2·power)."""
        self.m, self.golay = m, golay(m, 4)
        weights = 2 ** np.arange(floor_log2(order) // 2)[::-1]
        edges, s, excess = map(np.array, zip(*offsets, strict=True))
        factors = (1 + 1j) * (weights[0] + weights[1:] @ psk(s, 4))
        powers = np.rint((abs(factors) ** 2).sum(axis=1))
        peaks, numbers = 2 * powers + excess, 2 ** floor_log2(len(s) * len(paths(m)))
        low = peaks <= np.sort(peaks)[(numbers - 1) // len(paths(m))]
        ties = (s % 4).transpose(0, 2, 1).tolist()
        kept = sorted(np.flatnonzero(low), key=lambda i: (-powers[i], edges[i], ties[i]))
        self.edges, mean = edges[kept], powers[kept].repeat(len(paths(m)))[:numbers].mean() / 4
        self.factors = factors[kept] / np.sqrt(mean)
        self.bits = floor_log2(numbers * self.golay.coset_size)
        self.per_offset = len(paths(m)) * self.golay.coset_size

    def _corners(self, golay_message):
        """The corner of each edge at which each chip lies."""
        x = self.golay.x[list(paths(self.m)[golay_message // self.golay.coset_size])]
        return x[:-1] + 2 * x[1:]

    def encode(self, message):
        offset, rest = divmod(message, self.per_offset)
        corners = self._corners(rest)[self.edges[offset]]
        return self.factors[offset, corners] * self.golay.encode(rest)

    def decode(self, chips):
        """A chip's quadrant is that of (1+j)·j^f, whatever the offset."""
        rest = self.golay.decode(psk(nearest_psk(chips * (1 - 1j), 4), 4))
        shares = (self._corners(rest)[:, None] == np.arange(4)[:, None]) * 4 / len(chips)
        means = shares @ (chips / self.golay.encode(rest))
        distances = (self.factors.conj() * (self.factors - 2 * means[self.edges])).real
        offset = distances.sum(axis=1).argmin()
        return int(offset) * self.per_offset + rest


def qam_golay(m, order):
    u, v = OffsetGolay.U, OffsetGolay.V
    pairs = list(product(range(4), repeat=2))
    cases = [(0, [d0 + d1 * u for d0, d1 in pairs]), (m - 2, [d0 + d1 * v for d0, d1 in pairs])]
    cases += [(e, [d0 + d1 * u - (2 * d0 + d1) * v for d0, d1 in pairs]) for e in range(m - 1)]
    offsets, q = set(), floor_log2(order) // 2
    for edge, forms in cases:
        for s in product([tuple((f % 4).tolist()) for f in forms], repeat=q - 1):
            if all(len(set(f)) == 1 for f in s):
                offsets.add((0, s, 0))
            elif edge and all(f[:2] == f[2:] for f in s):  # only on the edge's first variable
                offsets.add((edge - 1, tuple((f[0], f[0], f[1], f[1]) for f in s), 0))
            else:
                offsets.add((edge, s, 0))
    return OffsetGolay(m, order, offsets)


def near_golay(m, order, kind="both"):
    offsets = []
    for edge, u, v in (0, OffsetGolay.U, OffsetGolay.V), (m - 2, OffsetGolay.V, OffsetGolay.U):
        forms = [
            (d2, 2 * u * v + (2 - 2 * d3) * u + d2 * v + d3) for d2 in (1, 3) for d3 in range(4)
        ]
        for d2, s_d in forms:
            if order == 16:
                offsets.append((edge, [s_d], 16))
            if order == 64 and kind != 2:
                offsets += [(edge, [h3 - 2 * h3 * u, s_d], 16) for h3 in range(4)]
            if order == 64 and kind != 1:
                offsets += [(edge, [s_d, s_h], 16 * 5) for h2, s_h in forms if h2 != d2]
    return OffsetGolay(m, order, offsets)


class Paterson:
    def __init__(self, m, order):
        self.m, self.half = m, golay(m - 1, order)
        self.bits = self.half.bits + floor_log2(self.half.coset_size)

    def encode(self, message):
        size = self.half.coset_size
        first, terms = divmod(message, size)
        second = first // size * size + terms
        return np.concatenate([self.half.encode(first), self.half.encode(second)])

    def decode(self, chips):
        first, second = map(self.half.decode, np.split(chips, 2))
        return first * self.half.coset_size + second % self.half.coset_size


class RudinShapiro:
    def __init__(self, radix, m, order):
        self.radix, self.m, self.order, self.x = radix, m, order, variables(m, radix)
        self.terms = m * (radix - 1) + 1
        self.bits = floor_log2(order**self.terms)

    def encode(self, message):
        *xi, constant = digits(message, self.terms, self.order)
        xi = np.pad(np.reshape(xi, (self.m, -1)), ((0, 0), (1, 0)))
        quadratic = self.order // self.radix * along(range(self.m), self.x)
        return psk(quadratic + np.take_along_axis(xi, self.x, 1).sum(axis=0) + constant, self.order)

    def decode(self, chips):
        rest = chips / self.encode(0)
        steps = [np.vdot(rest[x == 0], rest[x == d]) for x in self.x for d in range(1, self.radix)]
        message = number([*nearest_psk(steps, self.order), 0], self.order)
        return message + int(nearest_psk(np.vdot(self.encode(message), chips), self.order))


def sparse(m, restricted, order):
    n = m - len(restricted)
    x = variables(n)  # only the free ones
    code = Cosets(n, order, [along((n - 2, *p), x) for p in permutations(range(n - 2))])
    code.strides = [2 ** (k - 1) for k in range(1, m + 1) if k not in restricted]
    return code


class Spread:
    """A binary code, spread by the Walsh-Hadamard matrix, which is its own inverse."""

    def __init__(self, code):
        self.code, self.m, self.bits, x = code, code.m, code.bits, variables(code.m)
        self.matrix = (-1) ** (x.T @ x) / 2 ** (code.m / 2)

    def encode(self, message):
        return self.matrix @ self.code.encode(message)

    def decode(self, chips):
        return self.code.decode(self.matrix @ chips)


class ReedMuller:
    def __init__(self, m, r, users):
        self.m, self.bits, x = m, users, variables(m)
        rows = [np.ones(2**m, int)]
        for count in range(2 ** (r - 1)):
            top = [m - 1 - k for k in range(r - 1) if count >> k & 1]
            rows += [x[top].prod(axis=0) * x[k] for k in range(min(top, default=m))]
        self.rows = np.array(rows[:users])

    def encode(self, message):
        return (-1) ** (digits(message, self.bits) @ self.rows)

    def decode(self, values):
        """Each row is a monomial, so its bit is the sum of f wherever only its variables are 1."""
        f, x = values.real < 0, np.arange(2**self.m)
        return number([f[x & ~row.argmax() == 0].sum() % 2 for row in self.rows])


def generalised_b2(m):
    x = variables(m)
    parts = [x[gamma] * (digits(v, m)[::-1] @ x) for gamma in range(m) for v in range(1, 2**gamma)]
    return Spread(Cosets(m, 2, [0, *parts]))


class Uncoded:
    def __init__(self, order, m=None, length=None):
        self.m, self.order, self.length = m, order, length or 2**m
        self.bits = self.length * floor_log2(order)
        if order <= 8:
            self.points = psk(self._ungray(order), order)
        else:
            side = isqrt(order)
            levels = (2 * self._ungray(side) - side + 1) * np.sqrt(1.5 / (order - 1))
            self.points = (levels[:, None] + 1j * levels).ravel()

    @staticmethod
    def _ungray(count):
        return np.argsort([k ^ k // 2 for k in range(count)])

    def encode(self, message):
        return self.points[digits(message, self.length, self.order)]

    def decode(self, chips):
        return number(abs(chips[:, None] - self.points).argmin(axis=1), self.order)


class DftSpread:
    m = None

    def __init__(self, order, length):
        self.plain = Uncoded(order, length=length)
        self.length, self.bits = length, self.plain.bits
        self.shift = length // 4 if order == 2 else 0

    def encode(self, message):
        return np.roll(np.fft.fft(self.plain.encode(message), norm="ortho"), self.shift)

    def decode(self, chips):
        return self.plain.decode(np.fft.ifft(np.roll(chips, -self.shift), norm="ortho"))


FAMILIES = {
    "golay": golay,
    "qam-golay": qam_golay,
    "near-golay": near_golay,
    "paterson": Paterson,
    "rudin-shapiro": RudinShapiro,
    "sparse": sparse,
    "reed-muller": lambda **parameters: Spread(ReedMuller(**parameters)),
    "generalised-b2": generalised_b2,
    "spread-golay": lambda m: Spread(golay(m, 2)),
    "uncoded": Uncoded,
    "dft-spread": DftSpread,
}


def make_code(family, **parameters):
    return FAMILIES[family](**parameters)
