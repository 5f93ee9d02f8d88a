"""What a grid method has to provide."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from vaengine.arrays import Floats
from vaengine.errors import NotCoveredError
from vaengine.methods.grid.interpolation import lagrange_matrix
from vaengine.methods.grid.space import Axis
from vaengine.models.cir import Cir
from vaengine.models.heston import Heston
from vaengine.models.market import Market


@dataclass(frozen=True)
class Stretch:
    """The periods that one stepper serves, which is all that its grids may depend on.

    Attributes:
        market: the market to size the grids for. It stays the same when an input is bumped, so that a
            sensitivity sees no change of grid.
        times: years from today to the start of the first period, and to the end of each.
        drain: a bound on the size of the drain that `Stepper.back` will be given.
        fineness: 1 at standard accuracy; spacings in the factors and in time go as its inverse.
        choices: whether the holder decides, which puts kinks across the factors.
    """

    market: Market
    axis: Axis
    times: tuple[float, ...]
    drain: float
    fineness: float
    choices: bool

    @property
    def horizon(self) -> float:
        return self.times[-1]

    @cached_property
    def longest(self) -> float:
        return max(b - a for a, b in pairwise(self.times))

    @cached_property
    def shortest(self) -> float:
        """The shortest period, leaving out odd ones that are too short to matter."""
        return max(min(b - a for a, b in pairwise(self.times)), self.longest / 4)


class Stepper(ABC):
    """Moves values [layer, column, factor] between dates. Making one is cheap; it prepares when first used.

    Attributes:
        rates, variances: the rising nodes of the rate model's factor x and of the variance; one node for a
            factor that the model does not move. They are the same on every date.
        cost: the work of one step for each number in a value, in units of a Fourier step's.
    """

    rates: Floats = np.zeros(1)
    variances: Floats = np.zeros(1)
    cost: float = 1.0

    def __init__(self, market: Market, stretch: Stretch) -> None:
        self.market = market
        self.stretch = stretch

    @abstractmethod
    def back(self, values: Floats, start: float, end: float, drain: float) -> Floats:
        """The discounted expectation at `start` of `values` at `end`, as a new array.

        The account grows like the fund with its dividends, less the yearly rate `drain`.
        """

    def back_payoff(self, payoff: Floats, start: float, end: float, drain: float) -> Floats:
        """As `back`, for a payoff [layer, column] that does not depend on the factors, over part of a period."""
        return self.back(np.repeat(payoff[:, :, None], self.size, axis=2), start, end, drain)

    def forth(self, prices: Floats, start: float, end: float, drain: float) -> Floats:
        """The transpose of `back`: state prices at `start` to state prices at `end`."""
        raise NotCoveredError("only the fourier method gives cash flows")

    def with_market(self, market: Market) -> "Stepper":
        """A stepper on the same nodes for a bumped market."""
        return type(self)(market, self.stretch)

    @cached_property
    def factors(self) -> tuple[int, int]:
        return len(self.rates), len(self.variances)

    @cached_property
    def size(self) -> int:
        return len(self.rates) * len(self.variances)

    @property
    def memory(self) -> float:
        """Bytes that the stepper keeps, beyond a few copies of a value."""
        return 0.0

    @property
    def preparation(self) -> float:
        """The work of preparing for one length of period, in the units of `cost`."""
        return 0.0

    def weights_at(self, rates: Floats, variances: Floats) -> Floats:
        """The matrix that interpolates from the factor nodes to every pair of the given ones."""
        by_rate, by_variance = lagrange_matrix(self.rates, rates), lagrange_matrix(self.variances, variances)
        return (by_rate[:, None, :, None] * by_variance[None, :, None, :]).reshape(-1, self.size)

    def weights_today(self) -> Floats:
        """The weights that interpolate from the factor nodes to today's state."""
        if self.size == 1:
            return np.ones(1)
        rate, variance = factors_today(self.market)
        return np.asarray(self.weights_at(np.array([rate]), np.array([variance]))[0])


def factors_today(market: Market) -> tuple[float, float]:
    """Today's rate factor x and variance; 0 for one that the model does not move."""
    rate = market.rates.level if isinstance(market.rates, Cir) else 0.0
    return rate, market.fund.variance if isinstance(market.fund, Heston) else 0.0
