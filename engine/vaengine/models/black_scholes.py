"""A fund with constant volatility."""

from dataclasses import dataclass

from vaengine.errors import require


@dataclass(frozen=True)
class BlackScholes:
    """dS / S = (r − q) dt + volatility dW."""

    volatility: float

    def __post_init__(self) -> None:
        require(self.volatility >= 0, f"volatility is {self.volatility:g}; it cannot be negative")
