"""The steps and the reach of the tree, chosen from the inputs."""

import math
from dataclasses import replace

import numpy as np

from vaengine.methods.grid.factors import square_root_nodes, unit_rate_range
from vaengine.methods.grid.stepper import Stretch
from vaengine.methods.hybrid_tree.branches import STILL, Level, level, moves
from vaengine.methods.hybrid_tree.splitting import Splitting
from vaengine.methods.marching.stepper import MarchingStepper
from vaengine.methods.quadrinomial import Factor
from vaengine.models.cir import Cir
from vaengine.models.heston import Heston
from vaengine.models.hull_white import HullWhite
from vaengine.models.market import Market
from vaengine.models.reversion import decayed

_STEPS_IN_A_YEAR = 13
_FEWEST_STEPS = 5
_COST_OF_A_STEP = 0.25


class HybridStepper(MarchingStepper):
    """The nodes on the dates are those of the tree. A period of another length has a tree of its own.

    Nodes are the square root of a step apart, so the number of steps goes as the square of the fineness.
    """

    def __init__(self, market: Market, stretch: Stretch) -> None:
        if isinstance(market.rates, Cir) and not Factor.of(market.rates).is_random:
            market = replace(market, rates=None)
        super().__init__(market, stretch)
        self._nodes = self._tree(stretch.market, stretch.longest).nodes
        if isinstance(market.fund, Heston):
            self.variances = self._nodes
        elif isinstance(market.rates, Cir):
            self.rates = self._nodes
        elif market.rates is not None:
            self.rates = max(market.rates.volatility, 1e-12) * self._nodes
        self.cost = _COST_OF_A_STEP * (self.steps(stretch.longest) + 2)

    @property
    def memory(self) -> float:
        return 8.0 * self.size * (12 * self.size + 10 * self.stretch.axis.columns)

    def steps(self, length: float) -> int:
        """Steps of the tree over `length` years."""
        fund, rates = self.stretch.market.fund, self.stretch.market.rates
        steps = max(_STEPS_IN_A_YEAR * math.sqrt(length), _FEWEST_STEPS)
        if model := fund if isinstance(fund, Heston) else rates:
            factor = Factor.of(model)
            # The fund's own noise over the period has to fill the gaps between the tree's nodes.
            steps = max(steps, 3 * model.correlation**2 / (1 - model.correlation**2))
            steps = max(steps, 4 * factor.reversion * length)
            if factor.square_root:
                usual = max(
                    float(factor.mean(np.array(factor.start), self.stretch.horizon)), factor.start, 1e-4
                )
                steps = max(steps, 4 * factor.volatility**2 * length / usual)
        return round(steps * self.stretch.fineness**2)

    def new_scheme(self, length: float) -> Splitting:
        tree, steps = self._tree(self.market, length), self.steps(length)
        return Splitting(
            self._nodes, tree, moves(self.market, tree, length / steps), self.stretch.axis.spacing, steps
        )

    def _tree(self, market: Market, length: float) -> Level:
        stretch, step = self.stretch, length / self.steps(length)
        fund, rates = stretch.market.fund, self.market.rates
        if isinstance(fund, Heston):
            assert isinstance(market.fund, Heston)
            low, high = square_root_nodes(fund.process, stretch, 1.0)[[0, -1]]
            return level(Factor.of(market.fund), step, low, high)
        if isinstance(rates, HullWhite):
            return level(Factor.of(replace(rates, volatility=1.0)), step, *unit_rate_range(rates, stretch))
        if isinstance(rates, Cir):
            reach = 2.5 * rates.volatility * math.sqrt(decayed(rates.mean_reversion, stretch.horizon))
            root = math.sqrt(rates.level)
            return level(Factor.of(rates), step, max(root - reach, 0.0) ** 2, (root + reach) ** 2)
        return STILL
