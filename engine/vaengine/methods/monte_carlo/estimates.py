"""The value, the fair fee and delta from a simulation, each with its standard error."""

import math
from dataclasses import dataclass

import numpy as np

from vaengine.errors import AccuracyError
from vaengine.methods.fee_search import search
from vaengine.methods.monte_carlo.budget import BLOCK, EFFORTS
from vaengine.methods.monte_carlo.scenarios import own_correlation
from vaengine.methods.monte_carlo.simulation import Outcome, Simulation, Strategy
from vaengine.models.basket import Basket
from vaengine.pricing import Pricing
from vaengine.results import Estimate

_ACCOUNT_BUMP = 0.005
_FEE_BUMP = 0.001
_MOST_CORRECTIONS = 6


@dataclass(frozen=True)
class Bracket(Estimate):
    """A low estimate with the regression's own figure, `high`, which tends to lie above the true one."""

    high: float = math.nan


def basket_refusal(p: Pricing) -> str | None:
    if isinstance(p.market.fund, Basket) and np.linalg.eigvalsh(own_correlation(p.market))[0] < -1e-9:
        return "funds with this fund_correlation cannot all have this rate_correlation with the rate"
    return None


def value(simulation: Simulation) -> Estimate:
    fee = simulation.p.contract.fee
    strategies = simulation.fit(fee)
    low = _finite(simulation.low(fee, strategies))
    if _brackets(simulation, strategies):
        return Bracket(low.value, low.error, simulation.high(fee, strategies))
    return low


def delta(simulation: Simulation) -> Estimate:
    """A central difference on common paths, with the strategy held fixed."""
    contract = simulation.p.contract
    account = contract.account_today
    # Lapses stop at an empty account, so the value may jump there; take the slope just above it.
    bump = _ACCOUNT_BUMP * account or 1e-6 * contract.premium
    middle = account or 2 * bump
    slope = Outcome((middle - bump, middle + bump), (-0.5 / bump, 0.5 / bump))
    return _finite(simulation.low(contract.fee, simulation.fit(contract.fee), slope))


def fair_fee(simulation: Simulation) -> Estimate:
    """Search on the first block of paths with a rough strategy, then correct by Newton's method on them all.

    A best strategy loses nothing, to first order, by not adapting to a small change of fee. So the slope
    holds the strategy fixed, and a small correction needs no new fit.
    """
    account, few = simulation.p.contract.account_today, min(simulation.paths, BLOCK)

    def rough_excess(fee: float) -> float:
        return simulation.low(fee, simulation.fit(fee, EFFORTS["draft"]), paths=few).value - account

    fee, _ = search(rough_excess, 0.01, 1e-4)
    for _ in range(_MOST_CORRECTIONS):
        strategies = simulation.fit(fee)
        low = _finite(simulation.low(fee, strategies))
        bump = max(_FEE_BUMP, 0.02 * abs(fee))
        below, above = (simulation.low(fee + way * bump, strategies, paths=few).value for way in (-1, 1))
        slope = (above - below) / (2 * bump)
        if not slope < 0:
            break
        step, error = (account - low.value) / slope, (low.error or 0.0) / -slope
        # The slope is good to a percent or two, so a step of ten errors adds little to the error.
        if abs(step) <= max(10 * error, 1e-7):
            if _brackets(simulation, strategies):
                return Bracket(fee + step, error, fee + (account - simulation.high(fee, strategies)) / slope)
            return Estimate(fee + step, error)
        fee += step
    raise AccuracyError(
        f"near a fee of {fee:.2%} the value hardly moves with the fee, so simulation cannot tell the "
        "fair fee; use method fourier"
    )


def _brackets(simulation: Simulation, strategies: list[Strategy]) -> bool:
    return simulation.regression == "local" and all(strategies)


def _finite(estimate: Estimate) -> Estimate:
    if not math.isfinite(estimate.value + (estimate.error or 0.0)):
        raise AccuracyError("the simulated amounts overflow with these volatilities and this term")
    return estimate
