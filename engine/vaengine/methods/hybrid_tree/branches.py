"""One step of the tree, and what each of its branches does to the account.

Given the factor at both ends of a step, the log-return is a known move, which holds the fund's correlated
part, plus an independent normal one. The branches make the first and finite differences the second.
"""

from typing import NamedTuple

import numpy as np

from vaengine.arrays import Floats, Ints
from vaengine.errors import AccuracyError
from vaengine.methods.marching.models import Bridge
from vaengine.methods.quadrinomial import _SPACINGS, Factor, _branches, _Lattice
from vaengine.models.black_scholes import BlackScholes
from vaengine.models.heston import Heston
from vaengine.models.hull_white import HullWhite
from vaengine.models.market import Market


class Level(NamedTuple):
    """Nodes that lead back to themselves. Branches [node, 4] that pass the first or the last end on it.

    Attributes:
        ends: the factor's value that each branch reaches, before that cut.
    """

    nodes: Floats
    targets: Ints
    ends: Floats
    probabilities: Floats


STILL = Level(np.zeros(1), np.zeros((1, 1), np.int64), np.zeros((1, 1)), np.ones((1, 1)))
"""The tree of a model without a factor."""


def level(factor: Factor, step: float, low: float, high: float) -> Level:
    """The nodes from `low` to `high` for steps of `step` years."""
    for spacing in _SPACINGS:
        lattice = _Lattice.after(factor, step, spacing)
        first, last = lattice.below(np.array([low, high])).tolist()
        nodes = lattice.value(np.arange(first, max(last + 2, first + 6)))
        if found := _branches(factor, nodes, step, lattice):
            return Level(
                nodes, np.clip(found[0] - first, 0, len(nodes) - 1), lattice.value(found[0]), found[1]
            )
    raise AccuracyError("no tree matches the moments of this rate or variance; try method adi")


class Moves(NamedTuple):
    """What a step does besides moving the factor.

    Attributes:
        discounts, shifts: [node, branch]. The shifts of the log-account lack a constant for each node,
            which is whatever keeps the discounted account a martingale.
        variances: [node] of the independent normal move, if the factor stayed at the node for a step.
    """

    discounts: Floats
    shifts: Floats
    variances: Floats


def moves(market: Market, tree: Level, step: float) -> Moves:
    """The moves of `market`, whose Hull-White factor on the `tree` is x / volatility."""
    fund, rates = market.fund, market.rates
    starts, ends = tree.nodes[:, None], tree.ends
    if isinstance(fund, Heston):
        kappa, omega, rho = fund.reversion, fund.vol_of_variance, fund.correlation
        bridge = Bridge.over(step, kappa)
        # ∫√v dZ = (v' − v − κθ step + κ∫v) / ω, by the variance's own equation.
        shifts = (rho / omega * (1 + kappa * bridge.half) - 0.5 * rho**2 * bridge.half) * (ends - starts)
        integral = fund.long_variance * (step - 2 * bridge.half) + 2 * bridge.half * tree.nodes
        unseen = (rho * kappa - omega / 2) ** 2 * bridge.variance / step
        return Moves(np.ones(ends.shape), shifts, (1 - rho**2 + unseen) * integral)

    assert isinstance(fund, BlackScholes)
    if rates is None:
        return Moves(np.ones((1, 1)), np.zeros((1, 1)), np.array([fund.volatility**2 * step]))
    a, correlated = rates.mean_reversion, rates.correlation * fund.volatility
    bridge = Bridge.over(step, a)
    if isinstance(rates, HullWhite):
        local = np.full(len(tree.nodes), rates.volatility)
        interest, driver = rates.volatility * bridge.half * (starts + ends), ends
    else:
        local = rates.volatility * np.sqrt(tree.nodes)
        interest = rates.level * (step - 2 * bridge.half) + bridge.half * (starts + ends)
        driver = np.sqrt(ends)
    # The driver has a constant volatility, so its surprise is the part of dZ that the ends reveal.
    surprise = driver - (tree.probabilities * driver).sum(axis=1, keepdims=True)
    spread = (tree.probabilities * surprise**2).sum(axis=1, keepdims=True)
    moving = spread[:, 0] > 0
    revealed = surprise * np.sqrt(2 * bridge.half / np.where(spread > 0, spread, np.inf))
    variances = (fund.volatility**2 - moving * correlated**2) * step
    variances += moving * (local + correlated * a) ** 2 * bridge.variance
    discounts = np.exp(0.5 * local[:, None] ** 2 * bridge.variance - interest)
    return Moves(discounts, interest + correlated * revealed, variances)
