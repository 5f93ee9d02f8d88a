"""The holder's best choice at every node.

Candidates are numbered: first the listed options, then one for each layer that a withdrawal can reach. The
kernels index flat arrays with unsigned integers, which spares them a test for negative indices.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vaengine.arrays import Floats, Ints
from vaengine.kernels import inlined, kernel, unsigned

BARRED = -1e200
"""What a withdrawal that is not allowed pays."""

Winners = NDArray[np.int32]


class Amounts(NamedTuple):
    """Withdrawals from each layer down to each lower layer of a target space.

    Attributes:
        rows: [layer, target] the row of `table`; withdrawals of the same amount share one.
        table: [row, column, 7] for the account that is left, the first of four columns on the target's axis,
            their weights, and the weight of column 0 less column 1; then the cash that the holder gets.
        spans: [layer, 3] the targets below the first number are above the guaranteed amount from the layer
            below too; those below the second are so from this layer; the third is the number of targets.
        diagonal: [layer, column] the column of the layer below that is just under the same diagonal.
    """

    rows: Ints
    table: Floats
    spans: Ints
    diagonal: Ints


START, GONE, CASH, ENTRY = 0, 5, 6, 7
_NOTHING = np.zeros((0, 0), np.int64)
NO_AMOUNTS = Amounts(_NOTHING, np.zeros((0, 0, ENTRY)), _NOTHING, _NOTHING)


@inlined
def withdrawal(table: Floats, entry: int, source: Floats, origin: int, size: int) -> float:
    """The value of the withdrawal at `entry` of the flat table, from the target layer and factor at `origin`."""
    e, step = unsigned(entry * ENTRY), unsigned(size)
    at = unsigned(origin + int(table[e]) * size)
    value = (
        table[e + unsigned(CASH)]
        + table[e + unsigned(1)] * source[at]
        + table[e + unsigned(2)] * source[at + step]
    )
    value += (
        table[e + unsigned(3)] * source[at + step + step]
        + table[e + unsigned(4)] * source[at + step + step + step]
    )
    gone = table[e + unsigned(GONE)]
    return float(value + gone * (source[unsigned(origin)] - source[unsigned(origin) + step]))


@kernel
def best_choice(
    best_values: Floats,
    winners: Winners,
    options: Floats,
    inertia: float,
    source: Floats,
    rows: Ints,
    table: Floats,
    spans: Ints,
    diagonal: Ints,
) -> None:
    """Fill in the best value and candidate [layer, column, factor]; `options` has the option as a first axis.

    Above the guaranteed amount the payment is linear in the withdrawal, so states on a diagonal of account
    and base have the same best target. Each layer therefore tries only the targets that are new to it and
    those that won at the two nodes beside its diagonal in the layer below, and values each of them exactly.
    """
    listed, layers, columns, size = options.shape
    plane, target_plane = columns * size, source.shape[1] * size
    best, winner = best_values.reshape(-1), winners.reshape(-1)
    excess = np.empty(plane)
    target, below = np.zeros(plane, np.int32), np.zeros(plane, np.int32)
    listed_values, entries, values = options.reshape(-1), table.reshape(-1), source.reshape(-1)
    for j in range(layers):
        top, who = best[j * plane : (j + 1) * plane], winner[j * plane : (j + 1) * plane]
        first = listed_values[j * plane :]
        for n in range(plane):
            top[n], who[n] = first[n], 0
        for option in range(1, listed):
            rival = listed_values[(option * layers + j) * plane :]
            for n in range(plane):
                wins = rival[n] > top[n] + (inertia if who[n] == 0 else 0.0)
                top[n], who[n] = rival[n] if wins else top[n], option if wins else who[n]
        if len(rows) == 0:
            continue
        inherited, charged, reachable = spans[j, 0], spans[j, 1], spans[j, 2]
        for t in range(charged, reachable):
            _try_target(top, who, listed + t, entries, rows[j, t] * columns, values, t * target_plane, size)
        if charged == 0:
            continue
        if inherited > 0:
            _try_inherited(excess, target, below, diagonal[j], entries, rows[j], values, target_plane, size)
        else:
            for n in range(plane):
                excess[n] = BARRED
        for t in range(inherited, charged):
            _try_target(excess, target, t, entries, rows[j, t] * columns, values, t * target_plane, size)
        for n in range(plane):
            wins = excess[n] > top[n]
            top[n], who[n] = excess[n] if wins else top[n], listed + target[n] if wins else who[n]
        target, below = below, target


@kernel
def _try_target(
    best: Floats,
    winner: Winners,
    name: int,
    table: Floats,
    entry: int,
    source: Floats,
    origin: int,
    size: int,
) -> None:
    """Raise one layer's `best` to the value of one row of withdrawals, where that is higher."""
    if (
        table[entry * ENTRY + CASH] == BARRED
        and table[(entry + len(best) // size - 1) * ENTRY + CASH] == BARRED
    ):
        return
    if size == 1:
        for i in range(len(best)):
            value = withdrawal(table, entry + i, source, origin, 1)
            if value > best[i]:
                best[i], winner[i] = value, name
        return
    step, zero = unsigned(size), unsigned(origin)
    for i in range(len(best) // size):
        e = (entry + i) * ENTRY
        w0, w1, w2, w3, gone, cash = (
            table[e + 1],
            table[e + 2],
            table[e + 3],
            table[e + 4],
            table[e + GONE],
            table[e + CASH],
        )
        at, row = unsigned(origin + int(table[e]) * size), unsigned(i * size)
        for f in range(step):
            value = (
                cash + w0 * source[at + f] + w1 * source[at + step + f] + w2 * source[at + step + step + f]
            )
            value += w3 * source[at + step + step + step + f] + gone * (
                source[zero + f] - source[zero + step + f]
            )
            wins = value > best[row + f]
            best[row + f], winner[row + f] = (
                value if wins else best[row + f],
                name if wins else winner[row + f],
            )


@kernel
def _try_inherited(
    best: Floats,
    target: Winners,
    below: Winners,
    diagonal: Ints,
    table: Floats,
    rows: Ints,
    source: Floats,
    plane: int,
    size: int,
) -> None:
    columns = len(diagonal)
    for i in range(columns):
        left = diagonal[i] * size
        for f in range(size):
            t, other = below[unsigned(left + f)], below[unsigned(left + size + f)]
            value = withdrawal(table, rows[unsigned(t)] * columns + i, source, t * plane + f, size)
            if other != t:
                rival = withdrawal(
                    table, rows[unsigned(other)] * columns + i, source, other * plane + f, size
                )
                if rival > value:
                    t, value = other, rival
            best[unsigned(i * size + f)], target[unsigned(i * size + f)] = value, t


@kernel
def spread_choice(
    nodes: Ints,
    candidates: Ints,
    prices: Floats,
    to_options: Floats,
    to_source: Floats,
    to_rows: Floats,
    rows: Ints,
    table: Floats,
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
            to_source[t, int(table[r, i, START]) + k, f] += table[r, i, 1 + k] * prices[n]
        to_source[t, 0, f] += table[r, i, GONE] * prices[n]
        to_source[t, 1, f] -= table[r, i, GONE] * prices[n]
