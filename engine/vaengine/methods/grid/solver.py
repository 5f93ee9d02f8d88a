"""One pricing on one grid: sizes it, refuses what is too large, and solves it."""

import math
from collections.abc import Container
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from vaengine.arrays import Floats
from vaengine.contracts.schedule import Date, schedule
from vaengine.methods.grid.induction import Induction, Solution, Steppers
from vaengine.methods.grid.layout import Layout
from vaengine.methods.grid.outlook import Cover, Outlook
from vaengine.methods.grid.size import USUAL_LIMITS, Limits
from vaengine.methods.grid.space import Axis
from vaengine.methods.grid.stepper import Stepper, Stretch
from vaengine.models.market import Market
from vaengine.pricing import Pricing

_FEE_BANDS = (0.1, 0.3, 1.0)


class GridMethod(Protocol):
    """The module of a grid method.

    Attributes:
        ACCOUNT_FINENESS: how many times finer than the Fourier method's its account grid must be.
    """

    ACCOUNT_FINENESS: float

    def stepper(self, market: Market, stretch: Stretch) -> Stepper: ...


def fee_band(fee: float) -> float:
    """The size of fee that grids must allow for. It moves in few steps, so that a fee search keeps its grids."""
    return next((band for band in _FEE_BANDS if abs(fee) <= band), abs(fee))


@dataclass(frozen=True)
class Part:
    """An induction with its steppers, and its weight in the result."""

    weight: float
    induction: Induction
    steppers: Steppers

    def steppers_for(self, market: Market | None) -> Steppers:
        """The steppers, or for a bumped `market` ones with the same nodes."""
        opening, main = self.steppers
        if market is None:
            return self.steppers
        bumped = main.with_market(market)
        return Steppers(bumped if opening is main else opening.with_market(market), bumped)

    def solve(self, fee: float, market: Market | None = None, keep: Container[int] = ()) -> Solution:
        return self.induction.solve(fee, self.steppers_for(market), keep)


class Solver:
    """A pricing prepared at one fineness, for fees up to `band` in size.

    It has one part, but for continuous withdrawals: those are the limit of ever more frequent dates, and are
    extrapolated from three schedules.
    """

    def __init__(
        self,
        pricing: Pricing,
        method: GridMethod,
        fineness: float,
        band: float,
        cover: Cover | None = None,
        limits: Limits = USUAL_LIMITS,
    ) -> None:
        self.pricing, self.fineness = pricing, fineness
        contract, market = pricing.contract, pricing.market
        drain = band + abs(contract.management_fee) + abs(market.dividend_yield)
        sized = []
        for weight, dates in _schedules(pricing, fineness):
            layout = Layout(Outlook(contract, market, dates, fineness, cover), drain, method.ACCOUNT_FINENESS)
            steppers = _steppers(layout, method)
            limits.check(layout, steppers)
            sized.append((weight, layout, steppers))
        self.parts = [
            Part(weight, Induction(layout, pricing.life), steppers) for weight, layout, steppers in sized
        ]

    def solve(self, fee: float, market: Market | None = None) -> Floats:
        """Value, delta, gamma, and the value with an empty account; for a bumped `market`, on the same grids."""
        total = np.zeros(4)
        for part in self.parts:
            surface = part.solve(fee, market).surface
            total[:3] += part.weight * surface.at(self.pricing.contract.account_today)
            total[3] += part.weight * surface.when_empty
        return total


_dates = lru_cache(maxsize=4)(schedule)
"""The levels of one pricing share their dates."""


def _schedules(pricing: Pricing, fineness: float) -> list[tuple[float, tuple[Date, ...]]]:
    contract = pricing.contract
    if contract.frequency != "continuous":
        return [(1.0, _dates(contract, pricing.life))]
    assert contract.maturity is not None
    # The right to surrender between dates adds an error of order 3/2 in their distance.
    surrenders = contract.surrender != "none"
    orders = (0, 1, 1.5) if surrenders else (0, 1, 2)
    per_year = max(4 if surrenders else 2, 12 / (contract.maturity - contract.elapsed)) * fineness
    cuts = np.array([1, 2, 4])
    weights = np.linalg.solve([cuts ** -float(order) for order in orders], [1.0, 0.0, 0.0])
    return [
        (float(weight), schedule(contract, pricing.life, (math.ceil(per_year), int(cut))))
        for weight, cut in zip(weights, cuts, strict=True)
    ]


def _steppers(layout: Layout, method: GridMethod) -> Steppers:
    contract, market, dates, opening = layout.contract, layout.market, layout.dates, layout.opening
    times = (0.0, *(date.time for date in dates))

    def stepper(axis: Axis, times: tuple[float, ...], drain: float) -> Stepper:
        return method.stepper(
            market, Stretch(market, axis, times, drain, layout.fineness, contract.has_choices)
        )

    # A fee for the whole of the current period may be due after only a part of it.
    first_drain = layout.drain * (
        dates[0].period / dates[0].length if contract.fee_timing == "period_end" else 1
    )
    if not opening:
        only = stepper(layout.axis, times, layout.drain)
        return Steppers(only, only)
    first = stepper(layout.opening_axis, times[: opening + 1], first_drain)
    return Steppers(
        first, first if opening == len(dates) else stepper(layout.axis, times[opening:], layout.drain)
    )
