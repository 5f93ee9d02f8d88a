"""Backward induction: each date's rule, then a step to the date before."""

from collections.abc import Container
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vaengine.arrays import Floats
from vaengine.contracts.events import death_rule, survivor_rule
from vaengine.contracts.leakage import Deaths, Leakage, immediate_deaths
from vaengine.contracts.rules import Rule
from vaengine.contracts.schedule import Date
from vaengine.methods.grid.chain import Chain
from vaengine.methods.grid.layout import Layout
from vaengine.methods.grid.plan import Onward, Sum
from vaengine.methods.grid.planner import Planner
from vaengine.methods.grid.space import Space
from vaengine.methods.grid.stepper import Stepper
from vaengine.methods.grid.surface import Surface
from vaengine.mortality import Life


@dataclass(eq=False)
class Period:
    """One date with the period before it, prepared for its spaces."""

    index: int
    date: Date
    before: Space
    after: Space
    rule: Rule
    survivors: Sum
    dead: Sum | None
    deaths: Deaths

    @property
    def on_the_date(self) -> Sum:
        """What the date is worth for each holder who was alive when the period began."""
        if self.dead is None or not self.date.death:
            return self.survivors
        paid = Sum(np.zeros(self.before.shape), [], []) if self.deaths else self.dead
        return self.survivors.mixed(self.date.death, paid)

    @cached_property
    def death_claim(self) -> Floats | None:
        """What the insurer adds to the account for a death that is paid at once, if anything."""
        if self.dead is None or not self.deaths:
            return None
        claim = self.dead.cash - self.before.state.account
        return claim if np.abs(claim).max() > 1e-9 * self.before.bases[-1] else None


@dataclass(frozen=True)
class Run:
    """The periods of a `Chain`, and of its branches."""

    periods: list[Period]
    guaranteed_on: float
    branches: list["Run"]


class Steppers(NamedTuple):
    """The stepper of the opening periods, and that of the rest. They are one if there is no short opening."""

    opening: Stepper
    main: Stepper


@dataclass
class Solution:
    """Today's value, and for the periods that were asked for, the values just after their date."""

    fee: float
    steppers: Steppers
    surface: Surface = field(init=False)
    leakages: dict[tuple[bool, float, float, Deaths], Leakage] = field(default_factory=dict)
    kept: dict[Period, dict[bool, Floats]] = field(default_factory=dict)


class Induction:
    """A contract prepared on a layout, ready to be solved for any fee and any bump of the market."""

    def __init__(self, layout: Layout, life: Life | None) -> None:
        self.layout, self.contract = layout, layout.contract
        self._deaths = immediate_deaths(self.contract, life, layout.dates)
        self._mortal = life is not None or any(date.death for date in layout.dates)
        self._planner = Planner()
        self.run = self._prepare(layout.chain)
        del self._planner

    def _prepare(self, chain: Chain) -> Run:
        contract, layout = self.contract, self.layout
        spaces = [layout.space(chain.first + k, layers) for k, layers in enumerate(chain.layers)]
        entries = tuple(branch.layers[0].bases[0] for branch in chain.branches)
        if entries:
            spaces.append(
                Space(layout.space(chain.branches[0].first, chain.branches[0].layers[0]).axis, entries)
            )
        else:
            spaces.append(spaces[-1])
        periods = []
        prepared: dict[tuple[object, ...], tuple[Rule, Sum, Sum | None]] = {}
        for index, (before, after) in enumerate(pairwise(spaces), chain.first):
            date = layout.dates[index]
            key = (date.terms, before, after)
            if key not in prepared:
                rule = survivor_rule(contract, date, chain.guaranteed_on)
                dead = (
                    self._planner.plan(death_rule(contract, date), before, before) if self._mortal else None
                )
                prepared[key] = rule, self._planner.plan(rule, before, after), dead
            periods.append(Period(index, date, before, after, *prepared[key], self._deaths[index]))
        return Run(periods, chain.guaranteed_on, [self._prepare(branch) for branch in chain.branches])

    def solve(self, fee: float, steppers: Steppers, keep: Container[int] = ()) -> Solution:
        """Value the contract, keeping what follows the dates whose index is in `keep`."""
        solution = Solution(fee, steppers)
        values = self._back(self.run, solution, keep)
        today = steppers.opening.weights_today()
        by_fee = {charged: layers[-1] @ today for charged, layers in values.items()}
        solution.surface = Surface(self.run.periods[0].before.axis, by_fee, self.contract.fee_threshold)
        return solution

    def after_first_date(
        self, dates: tuple[Date, ...], deaths: list[Deaths], fee: float, steppers: Steppers
    ) -> dict[bool, Floats]:
        """The values just after the first date, for a policy whose `dates` fall in the same policy years.

        Their times and their deaths may differ, and there may be fewer of them. Nothing is prepared anew.
        """

        def retimed(run: Run, first: int) -> Run:
            periods = [
                replace(period, date=dates[period.index], deaths=deaths[period.index])
                for period in run.periods
                if first <= period.index < len(dates)
            ]
            branches = [retimed(branch, first) for branch in run.branches]
            return Run(periods, run.guaranteed_on, [branch for branch in branches if branch.periods])

        return self._back(retimed(self.run, 1), Solution(fee, steppers), ())

    def stepper(self, index: int, steppers: Steppers) -> Stepper:
        return steppers.opening if index < self.layout.opening else steppers.main

    def regridding(self, index: int, steppers: Steppers) -> Floats | None:
        """The matrix from the factor nodes after the date `index` to those before it, if they differ."""
        if index + 1 != self.layout.opening or steppers.main.size == 1 or steppers.main is steppers.opening:
            return None
        return steppers.main.weights_at(steppers.opening.rates, steppers.opening.variances)

    def onward(self, period: Period, values: dict[bool, Floats], steppers: Steppers) -> Onward:
        """The values just after a date, on the factor nodes of the period before it."""
        stepper = self.stepper(period.index, steppers)
        if (matrix := self.regridding(period.index, steppers)) is not None:
            values = {charged: after @ matrix.T for charged, after in values.items()}
        return Onward(values, stepper.factors, stepper.size)

    def leakage(self, period: Period, charged: bool, solution: Solution) -> Leakage:
        date = period.date
        # Deaths matter only if they are paid at once, so most periods of a solve leak alike.
        key = (charged, date.length, date.period, period.deaths)
        if (known := solution.leakages.get(key)) is None:
            fee, dividend_yield = solution.fee * charged, solution.steppers.main.market.dividend_yield
            known = solution.leakages[key] = Leakage.of(
                self.contract, date, period.deaths, fee, dividend_yield
            )
        return known

    def _back(self, run: Run, solution: Solution, keep: Container[int]) -> dict[bool, Floats]:
        """The values at the start of the run's first period, by whether its fee is charged."""
        cases = (True,) if self.contract.fee_threshold is None else (True, False)
        values: dict[bool, Floats] = {}
        if run.branches:
            starts = [self._back(branch, solution, keep) for branch in run.branches]
            values = {charged: np.concatenate([start[charged] for start in starts]) for charged in cases}
        for period in reversed(run.periods):
            stepper = self.stepper(period.index, solution.steppers)
            if period.index in keep:
                solution.kept[period] = values
            on_the_date = period.on_the_date.value(self.onward(period, values, solution.steppers))
            values = {}
            for charged in cases:
                values[charged] = _step(period, on_the_date, stepper, self.leakage(period, charged, solution))
        return values


def _step(period: Period, on_the_date: Floats, stepper: Stepper, leakage: Leakage) -> Floats:
    date = period.date
    values = stepper.back(on_the_date, date.start, date.time, leakage.drain)
    if paid := leakage.paid_out:
        values += paid * period.before.axis.accounts[:, None]
    if period.deaths and period.death_claim is not None:
        values += death_claims(period, stepper, leakage)
    return values


def death_claims(period: Period, stepper: Stepper, leakage: Leakage) -> Floats:
    """The value, at the start of the period, of the claims for deaths that are paid at once."""
    assert period.death_claim is not None
    start, claim = period.date.start, period.death_claim
    parts = (
        share * stepper.back_payoff(claim, start, start + t, leakage.running) for t, share in period.deaths
    )
    return np.asarray(sum(parts))
