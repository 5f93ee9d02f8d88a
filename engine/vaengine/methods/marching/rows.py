"""Kernels on rows of values along the log-account.

A sheet is an array [row, margin + accounts + margin]. The margins are scratch space: whoever reads beyond the
accounts first carries the row on, linearly in the account. That is the only boundary condition.
"""

from typing import NamedTuple

import numpy as np

from vaengine.arrays import Floats, Ints
from vaengine.methods.grid.space import FIRST
from vaengine.methods.grid.stencil import kernel

GROUP = 6
"""Terms that `blend` adds in one pass over a row."""
BASELINE = 2
"""Cells between the two nodes that give the slope at an end. An even number does not see a sawtooth."""


class Blend(NamedTuple):
    """new[i, c] = Σ weights[i, k] old[rows[i, k], c + offsets[i, k]], with k in whole groups.

    Attributes:
        sources: the rows from 0 up to this one are read beyond their ends, by `reach` cells at most.
    """

    rows: Ints
    offsets: Ints
    weights: Floats
    sources: int
    reach: int


class Solve(NamedTuple):
    """The inverse of a five-point operator with constant weights, as one recursion up a row and one down.

    Attributes:
        recursions: [direction, row, 3]: new[c] = r0 old[c] + r1 new[one back] + r2 new[two back].
        starts: [direction, row, 2, 2] from the old end value and its excess over the one `BASELINE` cells
            in, to the new values one and two cells beyond the end.
    """

    recursions: Floats
    starts: Floats


def margins(spacing: float, width: int) -> Floats:
    """[end, cell]: how many times the rise over the last `BASELINE` cells a line adds, beyond each end."""
    outwards = np.array([[-spacing], [spacing]])
    return np.asarray(np.expm1(outwards * np.arange(1, width + 1)) / -np.expm1(-BASELINE * outwards))


@kernel
def load(sheet: Floats, layer: Floats, margin: int) -> None:
    """Copy the accounts of a layer [column, factor] into the first rows of `sheet`."""
    for f in range(layer.shape[1]):
        row, given = sheet[f, margin:], layer[FIRST:]
        for c in range(len(given)):
            row[c] = given[c, f]


@kernel
def blend(new: Floats, old: Floats, how: Blend, beyond: Floats) -> None:
    """Fill the first rows of `new`, which must not be rows of `old` that are read."""
    margin = beyond.shape[1]
    count = old.shape[1] - 2 * margin
    last = margin + count - 1
    for i in range(how.sources):
        low, high = old[i, margin], old[i, last]
        fall, rise = low - old[i, margin + BASELINE], high - old[i, last - BASELINE]
        for c in range(how.reach):
            old[i, margin - 1 - c] = low + fall * beyond[0, c]
            old[i, last + 1 + c] = high + rise * beyond[1, c]
    rows, offsets, w = how.rows, how.offsets, how.weights
    for i in range(len(w)):
        total = new[i, margin:]
        for k in range(0, w.shape[1], GROUP):
            w0, w1, w2, w3, w4, w5 = w[i, k], w[i, k + 1], w[i, k + 2], w[i, k + 3], w[i, k + 4], w[i, k + 5]
            a0 = old[rows[i, k], margin + offsets[i, k] :]
            a1 = old[rows[i, k + 1], margin + offsets[i, k + 1] :]
            a2 = old[rows[i, k + 2], margin + offsets[i, k + 2] :]
            a3 = old[rows[i, k + 3], margin + offsets[i, k + 3] :]
            a4 = old[rows[i, k + 4], margin + offsets[i, k + 4] :]
            a5 = old[rows[i, k + 5], margin + offsets[i, k + 5] :]
            if k == 0:
                for c in range(count):
                    total[c] = w0 * a0[c] + w1 * a1[c] + w2 * a2[c] + w3 * a3[c] + w4 * a4[c] + w5 * a5[c]
            else:
                for c in range(count):
                    total[c] += w0 * a0[c] + w1 * a1[c] + w2 * a2[c] + w3 * a3[c] + w4 * a4[c] + w5 * a5[c]


@kernel
def solve(new: Floats, old: Floats, how: Solve, margin: int) -> None:
    """Solve along each row of `old`, into `new`. They may be the same sheet."""
    count, size = old.shape[1] - 2 * margin, how.recursions.shape[1]
    # Two rows at a time, because each recursion waits for its own last result.
    for i in range(0, size, 2):
        j = min(i + 1, size - 1)
        for direction in range(2):
            source = new if direction else old
            end, step = (margin + count - 1, -1) if direction else (margin, 1)
            r, s = how.recursions[direction], how.starts[direction]
            p0, p1, p2, q0, q1, q2 = r[i, 0], r[i, 1], r[i, 2], r[j, 0], r[j, 1], r[j, 2]
            u, v = source[i, end], source[j, end]
            du, dv = u - source[i, end + step * BASELINE], v - source[j, end + step * BASELINE]
            u1, u2 = s[i, 0, 0] * u + s[i, 0, 1] * du, s[i, 1, 0] * u + s[i, 1, 1] * du
            v1, v2 = s[j, 0, 0] * v + s[j, 0, 1] * dv, s[j, 1, 0] * v + s[j, 1, 1] * dv
            from_i, from_j, to_i, to_j = source[i], source[j], new[i], new[j]
            for n in range(count):
                c = np.uint64(end + step * n)
                u1, u2 = p0 * from_i[c] + p2 * u2 + p1 * u1, u1
                v1, v2 = q0 * from_j[c] + q2 * v2 + q1 * v1, v1
                to_i[c], to_j[c] = u1, v1


@kernel
def store(layer: Floats, sheet: Floats, margin: int) -> None:
    """The reverse of `load`."""
    for f in range(layer.shape[1]):
        row, target = sheet[f, margin:], layer[FIRST:]
        for c in range(len(target)):
            target[c, f] = row[c]
