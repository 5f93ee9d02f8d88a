"""Lognormal jumps of the fund."""

from dataclasses import dataclass

import numpy as np

from vaengine.arrays import Complexes
from vaengine.errors import require


@dataclass(frozen=True)
class Jumps:
    """Merton's jumps: `intensity` a year, each adding a normal(`mean`, `volatility`²) to the log of the fund.

    The drift is lowered by what the jumps add on average, so the fund's forward price is unchanged.
    """

    intensity: float
    mean: float = 0.0
    volatility: float = 0.0

    def __post_init__(self) -> None:
        require(
            min(self.intensity, self.volatility) >= 0, "jump_intensity and jump_volatility cannot be negative"
        )

    def exponent(self, u: Complexes) -> Complexes:
        """The yearly logarithm of E[exp(iuY)], for what jumps and their drift add to the log-return."""
        jump = np.expm1(1j * u * self.mean - 0.5 * (self.volatility * u) ** 2)
        return np.asarray(self.intensity * (jump - 1j * u * np.expm1(self.mean + 0.5 * self.volatility**2)))

    def variance(self, t: float) -> float:
        """What jumps add to the variance of the log-return over `t` years."""
        return self.intensity * t * (self.mean**2 + self.volatility**2)

    @property
    def large_move(self) -> float:
        """A move of the log-fund that jumps rarely pass in a short time."""
        return 1.5 * abs(self.mean) + 4 * self.volatility if self.intensity else 0.0
