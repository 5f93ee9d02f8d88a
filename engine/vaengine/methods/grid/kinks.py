"""Kinks and jumps between the nodes of a grid.

The trapezoid rule that a step applies is off at second order wherever the value has a kink, and at first
order where it jumps. Blending the two sides over the four nearest nodes, with the right weights, removes that
error up to fourth order wherever the break lies in its cell, and keeps the result smooth in the inputs.
"""

import numpy as np

from vaengine.arrays import Floats, Ints
from vaengine.kernels import inlined, kernel, unsigned
from vaengine.methods.grid.choice import Winners, withdrawal
from vaengine.methods.grid.space import FIRST


@inlined
def far_side_weight(distance: float) -> float:
    """The weight of the other side at a node `distance` cells from the break.

    It is the integral, beyond that distance, of the kernel of cubic interpolation.
    """
    if distance < 1.0:
        return 0.5 - distance * (1.0 - distance * (0.25 + distance * (1 / 3 - distance / 8)))
    square = max(2.0 - distance, 0.0) ** 2
    return square * (square - 2.0) / 24


@kernel
def smooth_step(x: Floats) -> Floats:
    """The indicator of x > 0 for x [layer, column], blended around each crossing."""
    step = np.empty(x.shape)
    for layer in range(x.shape[0]):
        for i in range(x.shape[1]):
            here = x[layer, i]
            across = 0.0
            if FIRST < i < x.shape[1] - 1:
                reach = abs(x[layer, i + 1] - x[layer, i - 1])
                if abs(here) < reach:
                    across = far_side_weight(2 * abs(here) / reach)
            step[layer, i] = 1.0 - across if here > 0 else across
    return step


@inlined
def _refined(crossing: float, gaps: Floats, offset: float) -> float:
    """From where the line through the middle two of four gaps meets −`offset`, to where their cubic does."""
    level, square = gaps[1] + offset, 0.5 * (gaps[0] + gaps[2]) - gaps[1]
    cube = (gaps[3] - gaps[0]) / 6 - 0.5 * (gaps[2] - gaps[1])
    linear = gaps[2] - gaps[1] - square - cube
    for _ in range(2):
        slope = max(linear + crossing * (2 * square + 3 * crossing * cube), 0.5 * (gaps[2] - gaps[1]))
        missed = level + crossing * (linear + crossing * (square + crossing * cube))
        crossing = min(max(crossing - missed / slope, 0.0), 1.0)
    return crossing


@kernel
def blend_choices(
    best: Floats,
    winner: Winners,
    rates: int,
    variances: int,
    options: Floats,
    inertia: float,
    source: Floats,
    rows: Ints,
    table: Floats,
    blends: Floats,
) -> int:
    """Correct `best` around each change of choice between neighbouring nodes.

    A boundary that is oblique to the grid is crossed along several axes. Each takes the share of the
    correction that is its part of the squared gradient.

    Args:
        blends: if it has rows, gets one for each blend: the flat node, the candidate that gives up weight,
            the one that gets it, and the weight. `room_for_blends` makes it large enough.

    Returns:
        The number of rows filled.
    """
    listed, layers, columns, size = options.shape
    plane, target_plane = columns * size, source.shape[1] * size
    flat, who, listed_values = best.reshape(-1), winner.reshape(-1), options.reshape(-1)
    entries, values = table.reshape(-1), source.reshape(-1)
    by_column, by_factor = (1, 0, 0), (0, variances, 1)
    rate_of, variance_of = np.empty(size, np.int64), np.empty(size, np.int64)
    for f in range(size):
        rate_of[f], variance_of[f] = f // variances % rates, f % variances
    ends, gaps = (columns - FIRST, rates, variances), np.empty(8)
    count = 0
    for axis in range(3):
        if ends[axis] < 4:
            continue
        di, df = by_column[axis], by_factor[axis]
        stride = di * size + df
        j = i = row = 0
        for n in range(len(who) - stride):
            a, b = who[unsigned(n)], who[unsigned(n + stride)]
            if a == b:
                continue
            while n >= (j + 1) * plane:  # cheaper than dividing
                j, i, row = j + 1, 0, (j + 1) * plane
            while n >= row + size:
                i, row = i + 1, row + size
            f = n - row
            place = (i - FIRST, rate_of[f], variance_of[f])
            if not 0 < place[axis] < ends[axis] - 2:
                continue
            # The four nodes along the edge come first, then those to each side of its ends on the other axes.
            gradient = crossing = slope = 0.0
            for other in (axis, (axis + 1) % 3, (axis + 2) % 3):
                if other != axis and not 0 < place[other] < ends[other] - 1:
                    continue
                for k in range(4):
                    along, aside = (k - 1, 0) if other == axis else (k >> 1, 2 * (k & 1) - 1)
                    ii, ff = (
                        i + along * di + aside * by_column[other],
                        f + along * df + aside * by_factor[other],
                    )
                    gap = 0.0
                    for sign, c in ((-1.0, a), (1.0, b)):
                        if c < listed:
                            gap += sign * listed_values[unsigned((c * layers + j) * plane + ii * size + ff)]
                        else:
                            entry = rows[j, c - listed] * columns + ii
                            gap += sign * withdrawal(
                                entries, entry, values, (c - listed) * target_plane + ff, size
                            )
                    gaps[k if other == axis else 4 + k] = gap
                if other == axis:
                    slope = gaps[2] - gaps[1]
                    offset = inertia if b == 0 else -inertia if a == 0 else 0.0
                    crossing = -(gaps[1] + offset) / slope
                    if not (slope > 1e-12 * abs(flat[n]) and -1e-6 <= crossing <= 1 + 1e-6):
                        break
                    gradient, crossing = slope**2, _refined(crossing, gaps, offset)
                else:
                    near, far = gaps[5] - gaps[4], gaps[7] - gaps[6]
                    gradient += (0.5 * (near + crossing * (far - near))) ** 2
            if not (0 < gradient < 1e200 and abs(gaps[0]) + abs(gaps[3]) < 1e100):
                continue
            for k in range(4):
                weight = (
                    slope**2 / gradient * far_side_weight(abs(k - 1 - crossing)) * (1.0 if k < 2 else -1.0)
                )
                flat[unsigned(n + (k - 1) * stride)] += weight * gaps[k]
                if len(blends):
                    blends[count, 0], blends[count, 1], blends[count, 2] = n + (k - 1) * stride, a, b
                    blends[count, 3] = weight
                    count += 1
    return count


def room_for_blends(winner: Winners, variances: int) -> Floats:
    """An array with a row for every blend that `blend_choices` could make."""
    flat = winner.reshape(-1)
    changes = sum(
        np.count_nonzero(flat[stride:] != flat[:-stride]) for stride in (winner.shape[2], variances, 1)
    )
    return np.empty((4 * int(changes), 4))
