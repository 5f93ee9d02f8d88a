"""The market: a curve, a fund, and the models that move them."""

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
