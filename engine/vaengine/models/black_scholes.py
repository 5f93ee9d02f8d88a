"""A fund with constant volatility."""

from dataclasses import dataclass

from vaengine.arrays import Complexes
from vaengine.errors import require


@dataclass(frozen=True)
class BlackScholes:
    """dS / S = (r − q) dt + volatility dW."""

    volatility: float

    def __post_init__(self) -> None:
        require(self.volatility >= 0, f"volatility is {self.volatility:g}; it cannot be negative")

    def exponent(self, u: Complexes) -> Complexes:
        """The yearly logarithm of E[exp(iuY)], for the log-return Y of the discounted fund."""
        return -0.5 * self.volatility**2 * u * (u + 1j)

    def variance_range(self, t: float) -> tuple[float, float]:
        """A low and a high figure for the yearly variance of the fund within `t` years."""
        return self.volatility**2, self.volatility**2

    def shifted(self, shift: float) -> "BlackScholes":
        """The fund with its volatility moved by `shift`."""
        return BlackScholes(abs(self.volatility + shift))
