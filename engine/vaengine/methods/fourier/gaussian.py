"""The Hull-White rate: its end value and the log-return are jointly normal."""

import math

import numpy as np

from vaengine.arrays import Complexes, Floats
from vaengine.methods.fourier.transition import NEGLIGIBLE, Transition
from vaengine.methods.grid.factors import unit_rate_range
from vaengine.methods.grid.stepper import Stretch
from vaengine.models.black_scholes import BlackScholes
from vaengine.models.hull_white import HullWhite


def unit_nodes(stretch: Stretch) -> Floats:
    """Even nodes for the factor x / volatility, with one at 0.

    The trapezoid rule is exact to many digits once the spacing is the factor's deviation over a period,
    given the log-return. Choices put kinks across the rate, which need more.
    """
    rates, fund = stretch.market.rates, stretch.market.fund
    assert isinstance(rates, HullWhite)
    volatility = math.sqrt(fund.variance_range(stretch.horizon)[0])
    period = rates.period(stretch.shortest, volatility)
    explained = period.covariance**2 / (period.factor_variance * period.return_variance + 1e-300)
    spacing = math.sqrt(period.factor_variance * max(1 - explained, 0.06))
    low, high = unit_rate_range(rates, stretch)
    spacing /= max(stretch.fineness, 0.8)
    if stretch.choices:
        across_kinks = min(0.5 * math.sqrt(period.factor_variance), (high - low) / 40)
        spacing = min(spacing, across_kinks / stretch.fineness)
    return spacing * np.arange(math.floor(low / spacing), math.ceil(high / spacing) + 1)


class GaussianTransition(Transition):
    """T(u) is one real matrix of trapezoid weights between two diagonal matrices of phases."""

    def __init__(self, rates: HullWhite, fund: BlackScholes, nodes: Floats, length: float, u: Floats) -> None:
        period = rates.period(length, fund.volatility)
        beta = period.covariance / period.factor_variance
        residual = max(period.return_variance - beta * period.covariance, 0.0)
        centres = period.decay * nodes + period.factor_mean
        means = period.loading * nodes + period.return_mean
        self.kept = int(np.count_nonzero(0.5 * residual * u**2 < -math.log(NEGLIGIBLE)))
        # With a correlation near ±1 nothing damps the frequencies whose phases the nodes cannot follow.
        finest = math.pi / (nodes[1] - nodes[0])
        if finest**2 * period.factor_variance > 25:
            self.kept = min(self.kept, int(np.count_nonzero(abs(beta) * u <= finest)))
        self._u, self._means, self._variance = u[: self.kept], means, period.return_variance
        self._discounts = np.exp(period.convexity - period.loading * nodes)
        self.bond = self._discounts[:, None] * _weights(nodes, centres, period.factor_variance)
        self.forward = _weights(nodes, centres + period.covariance, period.factor_variance)
        self._before = np.exp(1j * beta * nodes[:, None, None] * self._u)
        self._after = np.exp(
            1j * (means - beta * centres)[:, None, None] * self._u - 0.5 * residual * self._u**2
        )

    def apply(self, spectrum: Complexes, transpose: bool) -> Complexes:
        kept = spectrum.shape[-1]
        before, matrix, after = self._before[..., :kept], self.bond, self._after[..., :kept]
        if transpose:
            before, matrix, after = after.conj(), matrix.T, before.conj()
        turned = np.multiply(spectrum, before, order="C")
        mixed = matrix @ turned.view(np.float64).reshape(*spectrum.shape[:2], -1)
        moved: Complexes = mixed.view(np.complex128).reshape(spectrum.shape)
        moved *= after
        return moved

    def row_sums(self) -> Complexes:
        exponent = 1j * self._means[:, None] * self._u - 0.5 * self._variance * self._u**2
        return np.asarray(self._discounts[:, None] * np.exp(exponent))


def _weights(nodes: Floats, centres: Floats, variance: float) -> Floats:
    """Normal weights on the nodes, scaled so that what would fall beyond the ends is not lost."""
    exponent = (nodes - centres[:, None]) ** 2 / (2 * variance)
    exponent -= exponent.min(axis=1, keepdims=True)
    weights = np.where(exponent < 60, np.exp(-np.minimum(exponent, 60)), 0.0)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
