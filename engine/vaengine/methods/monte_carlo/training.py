"""Fitting the holder's strategy, backwards from the last date.

On each date, accounts are spread over their whole range on simulated paths of the market, so the fit is good
wherever a later choice may lead. Every line uses the same paths: noise then largely cancels when two choices
are compared.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vaengine.arrays import Floats
from vaengine.methods.monte_carlo import least_squares, rules
from vaengine.methods.monte_carlo.choices import PADDING, Axis, Continuation
from vaengine.methods.monte_carlo.controls import HEDGES, Exposure, hedge
from vaengine.methods.monte_carlo.layout import Layout
from vaengine.methods.monte_carlo.noise import Noise, Purpose, each_block
from vaengine.methods.monte_carlo.plan import Period, Plan
from vaengine.methods.monte_carlo.regressions import Basis
from vaengine.methods.monte_carlo.scenarios import Move

ACCOUNT_NODES = 97
FACTOR_NODES = 11
_EMPTY_SHARE = 8
"""One sample in this many has an empty account."""


@dataclass(frozen=True)
class Training:
    """What a fit needs. `blocks` holds, for each block of paths, the market's every period."""

    plan: Plan
    exposures: list[Exposure]
    layouts: dict[int, Layout]
    blocks: list[list[Period]]
    basis: type[Basis]
    pieces: int
    seed: int

    def fit(self) -> dict[int, Continuation]:
        """The value of going on just after each date with a choice."""
        fitted: dict[int, Continuation] = {}
        for index in reversed(self.plan.decisions):
            seen = self.blocks[0][index][-1]
            axes, layout = _axes(seen), self.layouts[index]
            basis = self.basis(self.pieces, _centred(axes, seen))
            equations = partial(self._equations, index, basis, axes, fitted)
            bands, rights = zip(*each_block(equations, len(self.blocks)), strict=True)
            coefficients = np.sum(rights, axis=0)
            least_squares.solve(np.sum(bands, axis=0), coefficients)
            coefficients = basis.across_lines(coefficients.reshape(-1, *layout.shape), layout.lines)
            controls = len(_controls(self.blocks[0][index + 1][-1]))
            table = _tabulate(basis, coefficients, len(axes), controls)
            fitted[index] = Continuation(table, layout.layers, layout.lines, axes)
        return fitted

    def _equations(
        self, index: int, basis: Basis, axes: tuple[Axis, ...], fitted: dict[int, Continuation], block: int
    ) -> tuple[Floats, Floats]:
        periods = self.blocks[block]
        paths = len(periods[index][-1].growth)
        u = _spread(Noise(self.seed, Purpose.SPREADING, block * len(periods) + index, paths))
        state = _states(self.layouts[index], u)
        sizes = state[rules.ACCOUNT] + state[rules.BASE] + PADDING * state[rules.SCALE]
        follow = self._realised if basis.realised else self._one_period
        values = follow(index + 1, state, periods, fitted) / sizes
        design = basis.design(u, _centred(axes, periods[index][-1]), _controls(periods[index + 1][-1]))
        return design.normal_equations(values.T)

    def _one_period(
        self, index: int, state: Floats, periods: list[Period], fitted: dict[int, Continuation]
    ) -> Floats:
        plan = self.plan
        plan.arrive(index, state, periods[index])
        if index not in fitted:
            return state[rules.PAID]
        _, values = fitted[index].best(state, plan.terms, plan.events[index], periods[index][-1])
        return state[rules.PAID] + state[rules.WEIGHT] * values

    def _realised(
        self, first: int, state: Floats, periods: list[Period], fitted: dict[int, Continuation]
    ) -> Floats:
        plan, gains = self.plan, np.zeros((HEDGES, *state.shape[1:]))
        for index in range(first, len(periods)):
            event, move = plan.events[index], periods[index][-1]
            hedge(gains, state, self.exposures[index], periods[index - 1][-1].rate, move)
            plan.arrive(index, state, periods[index])
            if index in fitted:
                rules.act(state, plan.terms, event, fitted[index].best(state, plan.terms, event, move)[0])
        # A fixed, rough hedge: the fund that the account's cover leaves, and bonds for the rest.
        return state[rules.PAID] - (gains[0] - gains[1]) + gains[6]


def _spread(noise: Noise) -> Floats:
    """Values of u: evenly spread but in random order, with −1 for an empty account."""
    empty = noise.paths // _EMPTY_SHARE
    filled = noise.paths - empty
    u = (np.arange(filled) + noise.generator.uniform(0.01, 0.99)) / filled
    return noise.generator.permutation(np.concatenate((np.full(empty, -1.0), u)))


def _states(layout: Layout, u: Floats) -> Floats:
    charged, scale, line = (a.reshape(-1, 1) for a in np.meshgrid(*layout, indexing="ij"))
    state = np.empty((rules.FIELDS, len(line), len(u)))
    state[rules.ACCOUNT] = (line + PADDING) * scale * (np.maximum(u, 0) / (1 - u))
    state[rules.BASE], state[rules.SCALE], state[rules.CHARGED] = line * scale, scale, charged
    state[rules.WEIGHT], state[rules.PAID] = 1.0, 0.0
    return state


def _axes(move: Move) -> tuple[Axis, ...]:
    """An axis over the range of each factor that varies."""
    axes = (Axis.spanning(is_rate, move, FACTOR_NODES) for is_rate in (True, False))
    return tuple(axis for axis in axes if axis.high - axis.low > 1e-7)


def _centred(axes: tuple[Axis, ...], move: Move) -> Floats:
    centred = [2 * axis.position(move) / (axis.nodes - 1) - 1 for axis in axes]
    return np.array(centred).reshape(len(axes), len(move.rate))


def _controls(move: Move) -> Floats:
    return np.array([move.growth - 1, move.rate_news, move.integral_news, move.variance_news])


def _tabulate(basis: Basis, coefficients: Floats, factors: int, controls: int) -> NDArray[np.float32]:
    u = np.concatenate(([-1.0], np.linspace(0, 1, ACCOUNT_NODES)))
    nodes = np.array(np.meshgrid(u, *[np.linspace(-1, 1, FACTOR_NODES)] * factors, indexing="ij"))
    nodes = nodes.reshape(1 + factors, -1)
    design = basis.design(nodes[0], nodes[1:], np.zeros((controls, nodes.shape[1])))
    fitted = design.predict(np.ascontiguousarray(coefficients.reshape(len(coefficients), -1)))
    table = fitted.reshape(len(u), *[FACTOR_NODES] * factors, *[1] * (2 - factors), -1)
    # Straight lines between nodes overstate a convex value, date after date. This takes out the mean error.
    for axis in range(1 + factors):
        along = np.moveaxis(table if axis else table[1:], axis, 0)
        bend = np.diff(along, 2, axis=0) / 12
        along[1:-1] -= bend
        along[0] -= bend[0]
        along[-1] -= bend[-1]
    table = np.moveaxis(table, -1, 0).reshape(*coefficients.shape[1:], *table.shape[:-1])
    return np.ascontiguousarray(table, dtype=np.float32)
