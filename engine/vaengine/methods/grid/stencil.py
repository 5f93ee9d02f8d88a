"""Reading a value at states that lie between the nodes of its space."""

import math
from typing import NamedTuple

import numpy as np

from vaengine.arrays import Floats, Ints
from vaengine.contracts.actions import State
from vaengine.kernels import inlined, kernel, unsigned
from vaengine.methods.grid.choice import ENTRY
from vaengine.methods.grid.space import FIRST, Axis, Space


class Stencil(NamedTuple):
    """A sparse matrix from a value's (layer, column) rows to some states.

    State n is the sum over taps `bounds[n]` to `bounds[n + 1]`, each four neighbouring rows from `starts`.
    """

    bounds: Ints
    starts: Ints
    weights: Floats


NODE_FOR_NODE = Stencil(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 4)))


def locate(state: State, space: Space, shape: tuple[int, ...]) -> Stencil:
    """The stencil that reads a value on `space` at `state`, broadcast to `shape`."""
    account, base, funded = (filled(x, shape).ravel() for x in state)
    axis = space.axis
    return Stencil(*_locate(account, base, funded, axis.accounts, axis.spacing, space.levels, space.pieces))


def locate_accounts(state: State, axis: Axis) -> Floats:
    """The `choice.Amounts.table` for accounts [row, column], with its cash still to be filled in."""
    table = _locate_accounts(state.account.ravel(), state.funded.ravel(), axis.accounts, axis.spacing)
    return table.reshape((*state.account.shape, ENTRY))


def filled(x: Floats | float, shape: tuple[int, ...]) -> Floats:
    """`x` as a contiguous array of `shape`, which is what the kernels are compiled for."""
    if isinstance(x, np.ndarray) and x.shape == shape and x.flags.c_contiguous:
        return x
    full = np.empty(shape)
    full[...] = x
    return full


@inlined
def _account_weights(
    account: float, funded: float, accounts: Floats, spacing: float
) -> tuple[int, float, float, float, float, float]:
    """Cubic in the account on the grid, so exact for a linear value; linear below and above it."""
    gone = 1.0 - funded
    if account < accounts[FIRST]:
        share = account / accounts[FIRST]
        return 0, gone, funded - share, share, 0.0, 0.0
    last = len(accounts) - 4
    if account >= accounts[-1]:
        share = (account - accounts[last]) / (accounts[-1] - accounts[last])
        return last, 1.0 - share, 0.0, 0.0, share, gone
    start = min(max(FIRST - 1 + int(math.log(account / accounts[FIRST]) / spacing), FIRST), last)
    x0, x1, x2, x3 = accounts[start], accounts[start + 1], accounts[start + 2], accounts[start + 3]
    d0, d1, d2, d3 = account - x0, account - x1, account - x2, account - x3
    w0 = d1 * d2 * d3 / ((x0 - x1) * (x0 - x2) * (x0 - x3))
    w2 = d0 * d1 * d3 / ((x2 - x0) * (x2 - x1) * (x2 - x3))
    w3 = d0 * d1 * d2 / ((x3 - x0) * (x3 - x1) * (x3 - x2))
    return start, w0, 1.0 - w0 - w2 - w3, w2, w3, gone


@kernel
def _locate_accounts(account: Floats, funded: Floats, accounts: Floats, spacing: float) -> Floats:
    table = np.empty((len(account), ENTRY))
    for n in range(len(account)):
        start, table[n, 1], table[n, 2], table[n, 3], table[n, 4], table[n, 5] = _account_weights(
            account[n], funded[n], accounts, spacing
        )
        table[n, 0] = start
    return table


@kernel
def _layer_window(base: float, levels: Floats, pieces: Ints) -> tuple[int, int]:
    """The first layer and the number of layers to interpolate `base` from."""
    above = 0
    while above < len(levels) and levels[above] < base - 1e-10 * (
        abs(base) + levels[min(1, len(levels) - 1)]
    ):
        above += 1
    if len(levels) == 1:
        return 0, 1
    if above == len(levels):
        return above - 2, 2
    if levels[above] - base <= 1e-10 * (abs(base) + levels[1]):
        return above, 1
    piece = 1
    while pieces[piece] < above:
        piece += 1
    low, high = pieces[piece - 1], pieces[piece]
    size = min(high - low + 1, 4)
    return min(max(above - 2, low), high + 1 - size), size


@kernel
def _locate(
    account: Floats,
    base: Floats,
    funded: Floats,
    accounts: Floats,
    spacing: float,
    levels: Floats,
    pieces: Ints,
) -> tuple[Ints, Ints, Floats]:
    most = len(account) * 2 * min(len(levels), 4)
    bounds = np.zeros(len(account) + 1, np.int64)
    starts = np.empty(most, np.int64)
    w = np.empty((most, 4))
    tap = first = size = 0
    for n in range(len(account)):
        if n == 0 or base[n] != base[n - 1]:
            first, size = _layer_window(base[n], levels, pieces)
        for layer in range(first, first + size):
            share, ray = 1.0, 1.0
            if size > 1:
                ray = levels[layer] / base[n]
                for other in range(first, first + size):
                    if other != layer:
                        share *= (base[n] - levels[other]) / (levels[layer] - levels[other])
            elif len(levels) == 1 and levels[0] > 0:
                share, ray = base[n] / levels[0], levels[0] / base[n]
            start, w0, w1, w2, w3, gone = _account_weights(account[n] * ray, funded[n], accounts, spacing)
            starts[tap] = layer * len(accounts) + start
            w[tap, 0], w[tap, 1], w[tap, 2], w[tap, 3] = share * w0, share * w1, share * w2, share * w3
            tap += 1
            if gone != 0:
                starts[tap] = layer * len(accounts)
                w[tap, 0], w[tap, 1], w[tap, 2], w[tap, 3] = share * gone, -share * gone, 0.0, 0.0
                tap += 1
        bounds[n + 1] = tap
    return bounds, starts[:tap].copy(), w[:tap].copy()


@kernel
def gather(
    out: Floats, cash: Floats, scale: Floats, source: Floats, bounds: Ints, starts: Ints, w: Floats, add: bool
) -> None:
    """Set `out` [layer, column, factor] to cash + scale × the stencil's reading of `source`, or `add` to it.

    An empty stencil reads the source node for node.
    """
    size = out.shape[2]
    flat, values, paid, share = out.reshape(-1), source.reshape(-1), cash.reshape(-1), scale.reshape(-1)
    step = unsigned(size)
    if len(bounds) == 0 and size == 1:
        for n in range(len(paid)):
            flat[n] = (flat[n] if add else paid[n]) + share[n] * values[n]
    elif len(bounds) == 0:
        for n in range(len(paid)):
            row, shift, factor = unsigned(n * size), paid[n], share[n]
            for f in range(row, row + step):
                flat[f] = (flat[f] if add else shift) + factor * values[f]
    elif size == 1:
        for n in range(len(paid)):
            total = 0.0
            tap = unsigned(bounds[n])
            while tap < unsigned(bounds[n + 1]):
                at = unsigned(starts[tap])
                for k in range(4):
                    total += w[tap, k] * values[at + unsigned(k)]
                tap += unsigned(1)
            flat[n] = (flat[n] if add else paid[n]) + share[n] * total
    else:
        for n in range(len(paid)):
            row, shift, factor = unsigned(n * size), paid[n], share[n]
            if not add:
                for f in range(step):
                    flat[row + f] = shift
            for t in range(bounds[n], bounds[n + 1]):
                w0, w1, w2, w3 = factor * w[t, 0], factor * w[t, 1], factor * w[t, 2], factor * w[t, 3]
                a0 = unsigned(starts[t] * size)
                a1, a2, a3 = a0 + step, a0 + step + step, a0 + step + step + step
                for f in range(step):
                    flat[row + f] += (
                        w0 * values[a0 + f] + w1 * values[a1 + f] + w2 * values[a2 + f] + w3 * values[a3 + f]
                    )


@kernel
def scatter(target: Floats, prices: Floats, bounds: Ints, starts: Ints, w: Floats) -> None:
    """The transpose of `gather`: add state prices [state, factor] to the rows that they were read from."""
    for n in range(len(prices)):
        for tap in range(bounds[n], bounds[n + 1]):
            for k in range(4):
                row, weight = target[starts[tap] + k], w[tap, k]
                for f in range(prices.shape[1]):
                    row[f] += weight * prices[n, f]


@kernel
def sample(source: Floats, nodes: Ints, shares: Floats, bounds: Ints, starts: Ints, w: Floats) -> Floats:
    """Read `source` at states that each have their own factors, given as `nodes` with `shares`."""
    out = np.zeros(len(nodes))
    for n in range(len(nodes)):
        for tap in range(bounds[n], bounds[n + 1]):
            for k in range(4):
                for f in range(nodes.shape[1]):
                    out[n] += w[tap, k] * shares[n, f] * source[starts[tap] + k, nodes[n, f]]
    return out
