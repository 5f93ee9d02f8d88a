"""The holder's best choice at every node, and the correction for the kinks where it changes.

Candidates are numbered: first the listed options, then one for each layer that a withdrawal can reach.
All arrays here are [layer, column, factor] unless they say otherwise.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vaengine.arrays import Floats, Ints
from vaengine.methods.grid.space import FIRST
from vaengine.methods.grid.stencil import kernel, kernel_tail

BARRED = -1e200
"""What a withdrawal that is not allowed pays."""

Winners = NDArray[np.int32]


class Amounts(NamedTuple):
    """Withdrawals from each layer down to each lower layer of a target space.

    Attributes:
        rows: [layer, target] the row of the tables below; withdrawals of the same amount share one.
        starts, weights: [row, column] where the account that is left lies on the target's axis.
        cash: [row, column] what the holder gets.
        spans: [layer, 3] the targets below the first number are above the guaranteed amount from the layer
            below too; those below the second are so from this layer; the third is the number of targets.
        diagonal: [layer, column] the column of the layer below that is just under the same diagonal.
    """

    rows: Ints
    starts: Ints
    weights: Floats
    cash: Floats
    spans: Ints
    diagonal: Ints


_NOTHING = np.zeros((0, 0), np.int64)
NO_AMOUNTS = Amounts(_NOTHING, _NOTHING, np.zeros((0, 0, 5)), np.zeros((0, 0)), _NOTHING, _NOTHING)


@kernel
def best_choice(
    best: Floats,
    winner: Winners,
    options: Floats,
    inertia: float,
    source: Floats,
    rows: Ints,
    starts: Ints,
    weights: Floats,
    cash: Floats,
    spans: Ints,
    diagonal: Ints,
) -> None:
    """Fill `best` and `winner`.

    Above the guaranteed amount the payment is linear in the withdrawal, so states on a diagonal of account
    and base have the same best target. Each layer therefore tries only the targets that are new to it and
    those that won at the two nodes beside its diagonal in the layer below, and values each of them exactly.
    """
    listed, layers, columns, size = options.shape
    flat_options, flat_best, flat_winner = options.reshape(listed, -1), best.reshape(-1), winner.reshape(-1)
    for n in range(len(flat_best)):
        flat_best[n], flat_winner[n] = flat_options[0, n], 0
    for option in range(1, listed):
        values = flat_options[option]
        for n in range(len(flat_best)):
            wins = values[n] > flat_best[n] + (inertia if flat_winner[n] == 0 else 0.0)
            flat_best[n] = values[n] if wins else flat_best[n]
            flat_winner[n] = option if wins else flat_winner[n]
    if len(rows) == 0:
        return

    excess = np.empty((columns, size))
    target, below = np.zeros((columns, size), np.int32), np.zeros((columns, size), np.int32)
    for j in range(layers):
        inherited, charged, reachable = spans[j, 0], spans[j, 1], spans[j, 2]
        for t in range(charged, reachable):
            r = rows[j, t]
            _try_target(best[j], winner[j], listed + t, source[t], starts[r], weights[r], cash[r])
        if charged == 0:
            continue
        excess[:] = BARRED
        if inherited > 0:
            _try_inherited(excess, target, below, diagonal[j], source, rows[j], starts, weights, cash)
        for t in range(inherited, charged):
            r = rows[j, t]
            _try_target(excess, target, t, source[t], starts[r], weights[r], cash[r])
        values, targets = excess.reshape(-1), target.reshape(-1)
        layer_best, layer_winner = best[j].reshape(-1), winner[j].reshape(-1)
        for n in range(len(values)):
            wins = values[n] > layer_best[n]
            layer_best[n] = values[n] if wins else layer_best[n]
            layer_winner[n] = listed + targets[n] if wins else layer_winner[n]
        target, below = below, target


@kernel
def _try_target(
    best: Floats, winner: Winners, name: int, source: Floats, starts: Ints, w: Floats, cash: Floats
) -> None:
    """Raise `best` [column, factor] to the value of one withdrawal where that is higher."""
    size = best.shape[1]
    for i in range(len(best)):
        if cash[i] == BARRED:
            continue
        s, paid = starts[i], cash[i]
        w0, w1, w2, w3, gone = w[i, 0], w[i, 1], w[i, 2], w[i, 3], w[i, 4]
        for f in range(size):
            value = (
                paid
                + w0 * source[s, f]
                + w1 * source[s + 1, f]
                + w2 * source[s + 2, f]
                + w3 * source[s + 3, f]
            )
            value += gone * (source[0, f] - source[1, f])
            wins = value > best[i, f]
            best[i, f] = value if wins else best[i, f]
            winner[i, f] = name if wins else winner[i, f]


@kernel
def _try_inherited(
    best: Floats,
    target: Winners,
    below: Winners,
    diagonal: Ints,
    source: Floats,
    rows: Ints,
    starts: Ints,
    weights: Floats,
    cash: Floats,
) -> None:
    for i in range(len(best)):
        left = diagonal[i]
        for f in range(best.shape[1]):
            t, other = below[left, f], below[left + 1, f]
            value = _withdrawal(t, rows[t], i, f, source, starts, weights, cash)
            if other != t:
                rival = _withdrawal(other, rows[other], i, f, source, starts, weights, cash)
                if rival > value:
                    t, value = other, rival
            best[i, f], target[i, f] = value, t


@kernel
def _withdrawal(
    t: int, r: int, i: int, f: int, source: Floats, starts: Ints, w: Floats, cash: Floats
) -> float:
    s = starts[r, i]
    value = cash[r, i] + w[r, i, 4] * (source[t, 0, f] - source[t, 1, f])
    for k in range(4):
        value += w[r, i, k] * source[t, s + k, f]
    return float(value)


@kernel
def kink_corrections(
    winner: Winners,
    rates: int,
    variances: int,
    options: Floats,
    inertia: float,
    source: Floats,
    rows: Ints,
    starts: Ints,
    weights: Floats,
    cash: Floats,
) -> tuple[Ints, Floats]:
    """Blend the candidates on the four nodes around each change of choice, as `kernel_tail` describes.

    A boundary that is oblique to the grid is crossed along several axes. Each takes the share of the
    correction that is its part of the squared gradient.

    Returns:
        For each blend, (flat node, candidate that gives up weight, candidate that gets it), and (the
        weight, what it adds to the value).
    """
    listed, layers, columns, size = options.shape
    strides = (size, variances, 1)
    lows, highs = (FIRST, 0, 0), (columns, rates, variances)
    edges = _changes(winner, rates, variances)
    blends, shares = np.empty((4 * len(edges), 3), np.int64), np.empty((4 * len(edges), 2))
    flat_winner = winner.reshape(layers, -1)
    gaps = np.empty(4)
    count = 0

    def gap(j: int, n: int, a: int, b: int) -> float:
        i = n // size
        f = n - i * size
        total = 0.0
        for sign, c in ((-1.0, a), (1.0, b)):
            if c < listed:
                total += sign * options[c, j, i, f]
            else:
                total += sign * _withdrawal(
                    c - listed, rows[j, c - listed], i, f, source, starts, weights, cash
                )
        return total

    for e in range(len(edges)):
        j, n, axis = edges[e, 0], edges[e, 1], edges[e, 2]
        stride = strides[axis]
        a, b = np.int64(flat_winner[j, n]), np.int64(flat_winner[j, n + stride])
        for k in range(4):
            gaps[k] = gap(j, n + (k - 1) * stride, a, b)
        offset = inertia if b == 0 else -inertia if a == 0 else 0.0
        slope = gaps[2] - gaps[1]
        crossing = -(gaps[1] + offset) / slope
        if not (slope > 0 and -1e-6 <= crossing <= 1 + 1e-6 and abs(gaps[0]) + abs(gaps[3]) + slope < 1e100):
            continue
        gradient = slope**2
        for other in range(3):
            step = strides[other]
            if other != axis and lows[other] < (n // step) % highs[other] < highs[other] - 1:
                near = gap(j, n + step, a, b) - gap(j, n - step, a, b)
                far = gap(j, n + stride + step, a, b) - gap(j, n + stride - step, a, b)
                gradient += (0.5 * (near + crossing * (far - near))) ** 2
        if not 0 < gradient < 1e200:
            continue
        for k in range(4):
            weight = slope**2 / gradient * kernel_tail(abs(k - 1 - crossing)) * (1.0 if k < 2 else -1.0)
            blends[count, 0], blends[count, 1], blends[count, 2] = (
                j * columns * size + n + (k - 1) * stride,
                a,
                b,
            )
            shares[count, 0], shares[count, 1] = weight, weight * gaps[k]
            count += 1
    return blends[:count], shares[:count]


@kernel
def _changes(winner: Winners, rates: int, variances: int) -> Ints:
    """(layer, node within it, axis) of every edge whose ends choose differently, away from the grid's rim."""
    _, columns, size = winner.shape
    strides = (size, variances, 1)
    lows, highs = (FIRST, 0, 0), (columns, rates, variances)
    flat = winner.reshape(-1)
    most = 0
    for axis in range(3):
        if highs[axis] > 3:
            ahead = flat[strides[axis] :]
            for n in range(len(ahead)):
                most += flat[n] != ahead[n]
    edges = np.empty((most, 3), np.int64)
    count = 0
    for axis in range(3):
        if highs[axis] > 3:
            ahead = flat[strides[axis] :]
            for n in range(len(ahead)):
                if flat[n] != ahead[n] and lows[axis] < (n // strides[axis]) % highs[axis] < highs[axis] - 2:
                    edges[count, 0], edges[count, 1], edges[count, 2] = (
                        n // (columns * size),
                        n % (columns * size),
                        axis,
                    )
                    count += 1
    return edges[:count]


@kernel
def apply_corrections(best: Floats, blends: Ints, shares: Floats) -> None:
    flat = best.reshape(-1)
    for n in range(len(blends)):
        flat[blends[n, 0]] += shares[n, 1]


@kernel
def spread_choice(
    nodes: Ints,
    candidates: Ints,
    prices: Floats,
    to_options: Floats,
    to_source: Floats,
    to_rows: Floats,
    rows: Ints,
    starts: Ints,
    weights: Floats,
) -> None:
    """The transpose of the choice: add the price of each flat node to the candidate given with it."""
    listed, _, columns, size = to_options.shape
    for n in range(len(nodes)):
        j, i, f = nodes[n] // (columns * size), nodes[n] // size % columns, nodes[n] % size
        if candidates[n] < listed:
            to_options[candidates[n], j, i, f] += prices[n]
            continue
        t = candidates[n] - listed
        r = rows[j, t]
        to_rows[r, i] += prices[n]
        for k in range(4):
            to_source[t, starts[r, i] + k, f] += weights[r, i, k] * prices[n]
        to_source[t, 0, f] += weights[r, i, 4] * prices[n]
        to_source[t, 1, f] -= weights[r, i, 4] * prices[n]
