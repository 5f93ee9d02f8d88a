"""Lognormal jumps of the fund."""

from dataclasses import dataclass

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
