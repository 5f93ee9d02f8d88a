"""A square-root short rate, shifted to fit the curve."""

from dataclasses import dataclass

from vaengine.curves import Curve
from vaengine.errors import require


@dataclass(frozen=True)
class Cir:
    """r = x + φ(t),  dx = mean_reversion (level − x) dt + volatility √x dZ,  x(0) = level.

    φ makes bond prices equal the curve's, and dZ has `correlation` with the fund's Brownian motion.
    """

    mean_reversion: float
    volatility: float
    level: float
    correlation: float = 0.0

    def __post_init__(self) -> None:
        require(
            min(self.mean_reversion, self.volatility) >= 0,
            "mean_reversion and rate_volatility cannot be negative",
        )
        require(self.level > 0, f"cir_level is {self.level:g}; it must be above 0")
        require(abs(self.correlation) <= 1, f"rate_correlation is {self.correlation:g}, outside -1 to 1")

    @staticmethod
    def default_level(curve: Curve) -> float:
        """The level to use when none is given: the ten-year zero rate, and at least 1%."""
        return max(float(curve.zero_rate(10.0)), 0.01)
