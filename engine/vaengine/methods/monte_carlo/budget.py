"""How much work each accuracy buys, and what is refused."""

import math
from dataclasses import dataclass

import numpy as np

from vaengine.arrays import Floats
from vaengine.errors import MEMORY_LIMIT, AccuracyError, TooLargeError
from vaengine.methods.monte_carlo.factors import integral_variance
from vaengine.methods.monte_carlo.layout import Layout
from vaengine.methods.monte_carlo.plan import Plan
from vaengine.methods.monte_carlo.scenarios import Move, random_rates
from vaengine.methods.monte_carlo.training import ACCOUNT_NODES, FACTOR_NODES
from vaengine.models.basket import Basket
from vaengine.models.black_scholes import BlackScholes
from vaengine.models.cir import Cir
from vaengine.models.heston import Heston
from vaengine.models.hull_white import HullWhite
from vaengine.models.market import Market
from vaengine.pricing import Accuracy, Pricing

BLOCK = 8192
FITTING_BLOCK = 2048
_WORK_LIMIT = 2e11
"""In the units of `path_work`: some hours."""


@dataclass(frozen=True)
class Effort:
    """What one accuracy means.

    Attributes:
        paths, samples: the fewest and the most paths for the value and for the regression. Within these, long
            contracts get fewer, so that `work` and `fitting_work` are spent.
        substeps: the fewest steps a year for a factor that has no exact step.
        continuous: the steps a year of the coarser of two schedules for continuous withdrawals.
        lines, pieces: the most bases, and the stretches of the account, in a regression.
    """

    paths: tuple[int, int]
    work: float
    samples: tuple[int, int]
    fitting_work: float
    substeps: int
    continuous: int
    lines: int
    pieces: int


EFFORTS: dict[Accuracy, Effort] = {
    "draft": Effort((2**13, 2**16), 3e6, (2**11, 2**12), 2e6, 4, 4, 12, 10),
    "standard": Effort((2**15, 2**19), 2e7, (2**12, 2**15), 1.5e7, 8, 6, 24, 16),
    "high": Effort((2**18, 2**22), 2.5e8, (2**14, 2**17), 1.5e8, 16, 12, 48, 24),
}


def substeps_a_year(market: Market, effort: Effort, times: Floats) -> float:
    """More steps where a factor reverts fast, or where one step's noise is large beside its level.

    The schemes' draws take few values. So there are also more steps where these have too little time to
    blend, or where the fund has too little noise of its own to blur them between two of `times`.
    """
    haste, correlation = 1.0, 0.0 if market.rates is None else market.rates.correlation
    if isinstance(fund := market.fund, Heston):
        correlation = fund.correlation
        level = max(fund.long_variance, fund.variance / 2, 1e-4)
        haste = max(haste, fund.reversion / 3, fund.vol_of_variance**2 / level / 2.7)
    if isinstance(rates := market.rates, Cir):
        haste = max(haste, rates.mean_reversion / 2, math.sqrt(rates.volatility**2 / rates.level) * 2)
    blurring = min(correlation**2 / max(1 - correlation**2, 1e-9) / 4, 4.0) * len(times) / times[-1]
    return effort.substeps * float(max(min(max(haste, blurring), 12.0), 8 / times[-1]))


def path_work(plan: Plan, market: Market, per_year: float) -> float:
    """The cost of one path, in units of one date of a static contract under Black-Scholes."""
    funds = len(market.fund.weights) if isinstance(market.fund, Basket) else 1
    step = 0.4 * funds + 0.4 * (market.rates is not None) + 0.6 * (market.jumps is not None)
    stepped = 0.2 * isinstance(market.fund, Heston) + 0.4 * isinstance(market.rates, Cir)
    substeps = max(plan.dates[-1].time * per_year, len(plan.times))
    return (
        0.6 * len(plan.dates)
        + step * len(plan.times)
        + stepped * substeps
        + len(plan.decisions) * _choice(plan)
    )


def paths(p: Pricing, effort: Effort, work: float) -> int:
    """The number of paths to value on, which is even."""
    if p.method.paths is None:
        return _within(effort.work / work, effort.paths, BLOCK)
    if p.method.paths * work > _WORK_LIMIT:
        raise TooLargeError(
            f"paths is {p.method.paths:,}, which would take hours for this contract; "
            f"the limit here is {float(f'{_WORK_LIMIT / work * 0.9:.1g}'):,.0f}"
        )
    return max(p.method.paths + p.method.paths % 2, 4)


def samples(plan: Plan, market: Market, layouts: dict[int, Layout], effort: Effort, realised: bool) -> int:
    """The number of paths to fit on. They are all held in memory, as are the fitted tables."""
    rows = {index: math.prod(layout.shape) for index, layout in layouts.items()}
    ahead = {index: len(plan.dates) - 1 - index if realised else 1 for index in rows}
    work = sum(25 + rows[index] * ahead[index] * (0.5 + _choice(plan)) for index in rows)
    count = _within(effort.fitting_work / work, effort.samples, FITTING_BLOCK)
    factors = (random_rates(market) is not None) + (not isinstance(market.fund, BlackScholes))
    tables = 4 * sum(rows.values()) * (ACCOUNT_NODES + 1) * FACTOR_NODES**factors
    memory = tables + 8 * len(Move._fields) * len(plan.times) * count
    if memory > MEMORY_LIMIT:
        raise TooLargeError(
            f"the regression would need about {memory / 1e9:.1f} GB, above the limit of "
            f"{MEMORY_LIMIT / 1e9:g} GB; use a lower accuracy or frequency, or method fourier"
        )
    if work * count > _WORK_LIMIT:
        raise TooLargeError("this regression would take hours for so many dates; use regression lines")
    return count


def require_visible_tails(plan: Plan, market: Market, count: int) -> None:
    """Refuse where part of the value lies on paths too rare to be drawn.

    The mean of a lognormal amount whose logarithm has variance s² needs about exp(2 s²) paths; with fewer,
    the estimate and its standard error both come out too low. The hedges remove this tail from the account,
    but not from the discount factor, nor from a base that rises with the account.
    """
    times = np.array([date.time for date in plan.dates])
    spread = np.zeros_like(times)
    if isinstance(rates := market.rates, HullWhite):
        spread += [rates.volatility**2 * integral_variance(rates.mean_reversion, t) for t in times.tolist()]
    contract, cause = plan.contract, "rate_volatility"
    if contract.step_up != "no" or contract.in_deferral:
        rising = (
            times if contract.step_up != "no" else np.minimum(times, contract.deferral - contract.elapsed)
        )
        of_fund = _yearly_variance(market) * rising
        cause = cause if spread[-1] > of_fund[-1] else "fund's volatility"
        spread = np.maximum(spread, of_fund)
    alive = np.cumprod([1.0] + [1 - date.death for date in plan.dates[:-1]])
    weights = alive * market.curve.discount(times)
    if weights[spread > math.log(max(count, BLOCK)) / 2].sum() > 0.01 * weights.sum():
        raise AccuracyError(
            f"with this {cause} and term, much of the value lies on paths too rare for {count:,} paths to "
            "show, so simulation would be too low; use method fourier"
        )


def _yearly_variance(market: Market) -> float:
    fund, jumps = market.fund, market.jumps
    if isinstance(fund, Heston):
        variance = fund.long_variance if fund.reversion > 0 else fund.variance
    else:
        variance = max(fund.volatilities) ** 2 if isinstance(fund, Basket) else fund.volatility**2
    return variance + (jumps.intensity * (jumps.mean**2 + jumps.volatility**2) if jumps else 0.0)


def _choice(plan: Plan) -> float:
    return 1.0 if not plan.terms.dynamic else 1.5 if plan.terms.for_life else 7.0


def _within(wanted: float, limits: tuple[int, int], block: int) -> int:
    """`wanted` within `limits`, rounded to an even number of blocks so that two cores finish together."""
    return min(max(round(wanted / (2 * block)) * 2 * block, limits[0]), limits[1])
