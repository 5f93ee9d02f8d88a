"""The market: a curve, a fund, and the models that move them."""

import math
from dataclasses import dataclass

from vaengine.curves import Curve
from vaengine.errors import require
from vaengine.models.basket import Basket
from vaengine.models.black_scholes import BlackScholes
from vaengine.models.cir import Cir
from vaengine.models.heston import Heston
from vaengine.models.hull_white import HullWhite
from vaengine.models.jumps import Jumps


@dataclass(frozen=True)
class Market:
    """Today's curve and the risk-neutral dynamics.

    Attributes:
        rates: None if rates follow today's forward curve.
        dividend_yield: paid by the fund and not credited to the account.
    """

    curve: Curve
    fund: BlackScholes | Heston | Basket
    rates: HullWhite | Cir | None = None
    jumps: Jumps | None = None
    dividend_yield: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.fund, Heston) and self.rates is not None:
            require(
                isinstance(self.rates, HullWhite) and self.rates.correlation == 0,
                "with a Heston fund, the rate must be Hull-White and independent of the fund",
            )

    @property
    def model(self) -> str:
        """The model's name, as the input `model` gives it."""
        if isinstance(self.fund, Heston):
            return "heston" if self.rates is None else "heston-hull-white"
        if self.rates is None:
            return "black-scholes"
        return "hull-white" if isinstance(self.rates, HullWhite) else "cir"

    @property
    def has_jumps(self) -> bool:
        return self.jumps is not None and self.jumps.intensity > 0

    def narrow_deviation(self, length: float, horizon: float) -> float:
        """A low figure for the deviation of the log-return over any `length` years before `horizon`.

        The value has no detail finer than this, so it sets a grid's spacing.
        """
        return self._deviation(length, self.fund.variance_range(horizon)[0])

    def wide_deviation(self, length: float, horizon: float) -> float:
        """A high figure for the same, jumps included. It sets a grid's width."""
        jumps = self.jumps.variance(length) if self.jumps else 0.0
        return math.sqrt(self._deviation(length, self.fund.variance_range(horizon)[1]) ** 2 + jumps)

    def _deviation(self, length: float, variance: float) -> float:
        added = self.rates.added_variance(length, math.sqrt(variance)) if self.rates else 0.0
        return math.sqrt(max(variance * length + added, 0.0))

    def rate_offset(self, t: float) -> float:
        """φ(t): the short rate at time `t` is this plus the rate model's factor x."""
        start, end = max(t - 5e-5, 0.0), t + 5e-5
        return (self.offset_integral(end) - self.offset_integral(start)) / (end - start)

    def offset_integral(self, t: float) -> float:
        """∫φ from today to time `t`."""
        return (self.rates.log_bond(t) if self.rates else 0.0) - float(self.curve.log_discount(t))
