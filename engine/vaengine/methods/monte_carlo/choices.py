"""The holder's best choice on a date, given a fitted value of going on."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from vaengine.arrays import Floats
from vaengine.methods.monte_carlo import rules
from vaengine.methods.monte_carlo.rules import ACCOUNT, BASE, SCALE, SURRENDER, WEIGHT, Event, Terms
from vaengine.methods.monte_carlo.scenarios import Move

PADDING = 0.1
"""Accounts are measured against the base plus this share of the scale, which is never zero."""
_EXCESS_TRIALS = 12
"""About how many withdrawals above the guaranteed amount are tried."""


class Axis(NamedTuple):
    """Evenly spaced nodes for the rate factor or the variance.

    A factor that cannot be negative may have a long tail, so it is read as √x / (√x + knee). A Gaussian one
    has a knee of 0, and is read as it is.
    """

    is_rate: bool
    knee: float
    low: float
    high: float
    nodes: int

    @classmethod
    def spanning(cls, is_rate: bool, move: Move, nodes: int) -> "Axis":
        values = move.rate if is_rate else move.variance
        axis = cls(is_rate, math.sqrt(values.mean()) if values.min() >= 0 else 0.0, 0.0, 0.0, nodes)
        seen = axis.read(move)
        return axis._replace(low=float(seen.min()), high=float(seen.max()))

    def read(self, move: Move) -> Floats:
        values = move.rate if self.is_rate else move.variance
        return 1 - self.knee / (np.sqrt(values) + self.knee) if self.knee else values

    def position(self, move: Move) -> Floats:
        """Where each path lies: 0 at the first node, 1 at the second, and so on."""
        return (self.read(move) - self.low) * ((self.nodes - 1) / (self.high - self.low))


class Continuation(NamedTuple):
    """A regression's result for one date, tabulated so that one kernel serves every kind of regression.

    With the span s = base + PADDING × scale, the table holds value / (account + s) at evenly spaced
    u = account / (account + s). That covers every account, and is exact where the value is linear.

    Attributes:
        table: (fee charged or not, layer, line, account, first factor, second factor), just after the date.
            The first entry for the account is the empty one; u = 0 comes next, since lapses set them apart.
        layers, lines: rising scales, and rising bases as multiples of the scale.
    """

    table: NDArray[np.float32]
    layers: Floats
    lines: Floats
    axes: tuple[Axis, ...]

    def best(self, state: Floats, terms: Terms, event: Event, move: Move) -> tuple[Floats, Floats]:
        """The best withdrawal or SURRENDER, and its value with all that follows, each (row, path)."""
        positions = np.zeros((2, state.shape[2]))
        for index, axis in enumerate(self.axes):
            positions[index] = axis.position(move)
        withdrawals, values = np.zeros((2, *state.shape[1:]))
        shape, flat = self.table.shape, self.table.ravel()
        _choose(state, terms, event, flat, shape, self.layers, self.lines, positions, withdrawals, values)
        return withdrawals, values


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _locate(levels: Floats, x: float, guess: int) -> tuple[int, float]:
    """The last level not above x, and how far x lies towards the next, from 0 to 1."""
    x *= 1 + 1e-12
    while guess > 0 and levels[guess] > x:
        guess -= 1
    while guess + 1 < len(levels) and levels[guess + 1] <= x:
        guess += 1
    if guess + 1 == len(levels):
        return guess, 0.0
    part = (x - levels[guess]) / (levels[guess + 1] - levels[guess])
    return guess, part if part > 1e-8 else 0.0


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _between(table: NDArray[np.float32], at: int, stride: int, part: float) -> float:
    return table[at] + part * (table[at + stride] - table[at])


@njit(cache=True, nogil=True, error_model="numpy")
def _choose(
    state: Floats,
    terms: Terms,
    event: Event,
    table: NDArray[np.float32],
    shape: tuple[int, ...],
    layers: Floats,
    lines: Floats,
    positions: Floats,
    withdrawals: Floats,
    values: Floats,
) -> None:
    """Try the guaranteed amount, nothing, the amounts that leave the base on a line, and surrender.

    Two more amounts can matter: the most that keeps the account above the fee threshold, and the whole
    account, which ends lapses.
    """
    fee_states, _, _, accounts, firsts, seconds = shape
    stride = firsts * seconds
    top = layer = 0
    for row in range(state.shape[1]):
        for i in range(state.shape[2]):
            if state[WEIGHT, row, i] == 0:
                continue
            account, base, scale = state[ACCOUNT, row, i], state[BASE, row, i], state[SCALE, row, i]
            first = max(min(int(positions[0, i]), firsts - 2), 0)
            second = max(min(int(positions[1, i]), seconds - 2), 0)
            first_part, second_part = positions[0, i] - first, positions[1, i] - second
            available = max(base, account) if event.step_before else base
            guaranteed = event.share * scale
            trials = 2 if terms.dynamic else 1
            skip = 1
            if not terms.for_life:
                top = _locate(lines, available / scale, top)[0]
                skip += top // _EXCESS_TRIALS
                if terms.dynamic:
                    trials = 5 + top // skip

            best = usual = -math.inf
            choice = guaranteed
            for trial in range(trials):
                line = top
                if trial < 2:
                    wanted = guaranteed if trial == 0 else 0.0
                else:
                    if trial == 2:
                        wanted = (account - terms.threshold) * (1 - 1e-9)
                    elif trial == 3:
                        wanted = account if terms.has_lapses else 0.0
                    else:
                        line = (trial - 4) * skip
                        wanted = available - lines[line] * scale
                    if wanted < 1e-9 * scale or wanted > available or abs(wanted - guaranteed) < 1e-9 * scale:
                        continue
                worth, left, new_base, new_scale = rules.withdraw(terms, event, account, base, scale, wanted)

                size = left + new_base + PADDING * new_scale
                u = left / size * (accounts - 2)
                node = min(int(u), accounts - 3)
                cell = ((node + 1 if left > 0 else 0) * firsts + first) * seconds + second
                line, line_part = _locate(lines, new_base / new_scale, line)
                layer, layer_part = _locate(layers, new_scale, layer)
                # Weights that interpolate the value itself linearly, along rays of constant u.
                if line_part > 0:
                    line_part *= (lines[line + 1] + PADDING) / (new_base / new_scale + PADDING)
                if layer_part > 0:
                    layer_part *= layers[layer + 1] / new_scale
                fee_state = fee_states - 1 if left < terms.threshold else 0
                for up in range(2 if layer_part > 0 else 1):
                    for over in range(2 if line_part > 0 else 1):
                        sheet = (fee_state * len(layers) + layer + up) * len(lines) + line + over
                        at = sheet * accounts * stride + cell
                        found = _between(table, at, stride, u - node)
                        if firsts > 1:
                            found += first_part * (_between(table, at + seconds, stride, u - node) - found)
                        if seconds > 1:
                            near = _between(table, at + 1, stride, u - node)
                            far = _between(table, at + seconds + 1, stride, u - node)
                            found += second_part * (near + first_part * (far - near) - found)
                        share = (layer_part if up else 1 - layer_part) * (
                            line_part if over else 1 - line_part
                        )
                        worth += size * share * found

                if trial == 0:
                    usual = worth
                if worth > best:
                    best, choice = worth, wanted

            if terms.may_surrender:
                worth = rules.surrender_value(terms, event, account, base, scale)
                if worth > best:
                    best, choice = worth, SURRENDER
            if best - usual <= terms.min_gain:
                best, choice = usual, guaranteed
            withdrawals[row, i], values[row, i] = choice, best
