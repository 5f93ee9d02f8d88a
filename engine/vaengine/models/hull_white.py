"""A Gaussian short rate fitted to the curve."""

from dataclasses import dataclass

from vaengine.errors import require


@dataclass(frozen=True)
class HullWhite:
    """r = x + φ(t),  dx = −mean_reversion x dt + volatility dZ,  x(0) = 0.

    φ makes bond prices equal the curve's, and dZ has `correlation` with the fund's Brownian motion.
    """

    mean_reversion: float
    volatility: float
    correlation: float = 0.0

    def __post_init__(self) -> None:
        require(
            min(self.mean_reversion, self.volatility) >= 0,
            "mean_reversion and rate_volatility cannot be negative",
        )
        require(abs(self.correlation) <= 1, f"rate_correlation is {self.correlation:g}, outside -1 to 1")
