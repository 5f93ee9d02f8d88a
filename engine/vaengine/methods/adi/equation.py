"""The pricing equation of each model, and its differences.

With y the log-account, f the factor and t the time left, the value V solves

    V_t = ½ variance (V_yy − V_y) + rate (V_y − V)  +  covariance V_yf  +  ½ diffusion V_ff + drift V_f

once the curve and the fees are taken out. The three groups are A1, A0 and A2 of the scheme.
"""

from dataclasses import dataclass

import numpy as np

from vaengine.arrays import Floats
from vaengine.methods.grid.interpolation import derivative_weights
from vaengine.models.black_scholes import BlackScholes
from vaengine.models.heston import Heston
from vaengine.models.hull_white import HullWhite
from vaengine.models.market import Market

OFFSETS = np.arange(-2, 3)


@dataclass(frozen=True)
class Equation:
    """The coefficients at each of the factor's `nodes`. The Hull-White factor is x / volatility."""

    nodes: Floats
    variance: Floats
    rate: Floats
    correlation: float
    diffusion: Floats
    drift: Floats

    @classmethod
    def of(cls, market: Market, nodes: Floats) -> "Equation":
        fund, rates, zeros = market.fund, market.rates, np.zeros(len(nodes))
        if isinstance(fund, Heston):
            drift = fund.reversion * (fund.long_variance - nodes)
            return cls(nodes, nodes, zeros, fund.correlation, fund.vol_of_variance**2 * nodes, drift)
        assert isinstance(fund, BlackScholes)
        variance = zeros + fund.volatility**2
        if rates is None:
            return cls(nodes, variance, zeros, 0.0, zeros, zeros)
        if isinstance(rates, HullWhite):
            drift = -rates.mean_reversion * nodes
            return cls(nodes, variance, rates.volatility * nodes, rates.correlation, zeros + 1, drift)
        drift = rates.mean_reversion * (rates.level - nodes)
        return cls(nodes, variance, nodes, rates.correlation, rates.volatility**2 * nodes, drift)

    def along_account(self, spacing: float) -> Floats:
        """A1 as weights [node, 5]. It leaves the account itself unchanged, as the equation does."""
        slope, curvature = account_differences(spacing)
        return np.outer(self.variance / 2, curvature - slope) + np.outer(self.rate, slope - (OFFSETS == 0))

    def across_factor(self) -> tuple[Floats, Floats]:
        """Weights [node, 5] on the neighbouring nodes: A2, and what A0 applies to V_y.

        An end node keeps only a drift that points inwards. At a variance or a CIR rate of 0 that is the
        equation itself, whether or not the Feller condition holds.
        """
        size = len(self.nodes)
        slope, curvature = np.zeros((2, size, 5))
        if size == 1:
            return slope, curvature
        inner = np.arange(2, size - 2)
        for rows, offsets in (
            (inner, OFFSETS),
            (np.array([1, size - 2]), OFFSETS[1:4]),
            (np.array([0]), OFFSETS[2:]),
            (np.array([size - 1]), OFFSETS[:3]),
        ):
            weights = derivative_weights(self.nodes[rows[:, None] + offsets], self.nodes[rows])
            slope[rows[:, None], offsets + 2] = weights[:, 1]
            curvature[rows[:, None], offsets + 2] = weights[:, 2]
        diffusion, drift = self.diffusion.copy(), self.drift.copy()
        diffusion[[0, -1]] = 0.0
        drift[0], drift[-1] = max(drift[0], 0.0), min(drift[-1], 0.0)
        covariance = self.correlation * np.sqrt(self.variance * diffusion)
        return 0.5 * diffusion[:, None] * curvature + drift[:, None] * slope, covariance[:, None] * slope


def account_differences(spacing: float) -> tuple[Floats, Floats]:
    """Five-point weights for the first and the second derivative, scaled to be exact for exp(y)."""
    slope, curvature = np.array([[1.0, -8, 0, 8, -1], [-1, 16, -30, 16, -1]])
    rise = np.expm1(spacing * OFFSETS)
    return slope / (slope @ rise), curvature / (curvature @ rise)
