"""One pricing on one grid: sizes it, refuses what is too large, and solves it."""

import math
from collections.abc import Container
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from vaengine.arrays import Floats
from vaengine.contracts.schedule import Date, schedule
from vaengine.errors import TooLargeError
from vaengine.methods.grid.induction import Induction, Solution, Steppers
from vaengine.methods.grid.layout import Cover, Layout
from vaengine.methods.grid.space import Axis
from vaengine.methods.grid.stepper import Stepper, Stretch
from vaengine.models.market import Market
from vaengine.pricing import Pricing

MEMORY_LIMIT = 4e9
WORK_LIMIT = 4e9
"""Numbers stepped in one solve, at the cost of a Fourier step: about two minutes."""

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

    Args:
        keeps_all: the values after every date will be kept, so their memory counts.
    """

    def __init__(
        self,
        pricing: Pricing,
        method: GridMethod,
        fineness: float,
        band: float,
        cover: Cover | None = None,
        keeps_all: bool = False,
    ) -> None:
        self.pricing, self.fineness = pricing, fineness
        contract, market = pricing.contract, pricing.market
        drain = band + abs(contract.management_fee) + abs(market.dividend_yield)
        sized = []
        for weight, dates in _schedules(pricing, fineness):
            layout = Layout(contract, market, dates, drain, fineness, method.ACCOUNT_FINENESS, cover)
            steppers = _steppers(layout, method)
            _check_size(layout, steppers, keeps_all)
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


def _check_size(layout: Layout, steppers: Steppers, keeps_all: bool) -> None:
    contract, stepper = layout.contract, steppers.main
    counts = [len(layers.bases) for layers in layout.chain.everything]
    cases = 1 if contract.fee_threshold is None else 2
    columns = layout.axis.columns
    copies = 8 if contract.has_choices else 4
    numbers = cases * columns * stepper.size * sum(counts)
    tables = (
        400 * sum({id(layers): len(layers.bases) for layers in layout.chain.everything}.values()) * columns
    )
    memory = 8 * (copies * cases * columns * stepper.size * max(counts) + keeps_all * numbers) + tables
    memory += 8 * copies * cases * layout.opening_axis.columns * steppers.opening.size
    memory += stepper.memory + steppers.opening.memory
    work = numbers * (stepper.cost + contract.has_choices)
    claims_at_once = contract.death_payment == "immediate" and contract.death_benefit == "greater"
    work += (5 if claims_at_once else 1) * sum(each.preparation for each in set(steppers))
    if memory > MEMORY_LIMIT or work > WORK_LIMIT:
        need = (
            f"about {memory / 1e9:,.1f} GB, above the limit of {MEMORY_LIMIT / 1e9:.0f} GB"
            if memory > MEMORY_LIMIT
            else f"{work / WORK_LIMIT:,.1f} times the work that one solve may take (about two minutes)"
        )
        raise TooLargeError(
            f"this solve needs {need}: {len(layout.dates):,} dates, {max(counts):,} bases, {columns:,} accounts "
            f"and {stepper.size:,} market states; a lower frequency, a shorter term or accuracy draft needs less"
        )
