"""Values a group from a few solves.

The solves give the value just after the next date. That date's own rule, and the wait for it, are then taken
for each policy at its own account and base, many policies at a time as the layers of one space.
"""

from dataclasses import replace

import numpy as np

from vaengine.arrays import Floats, Ints
from vaengine.book.basis import Future
from vaengine.book.groups import Group
from vaengine.book.opening import Opening, band_of, opening
from vaengine.contracts.events import death_rule
from vaengine.contracts.leakage import Deaths, Leakage, death_moments, immediate_deaths
from vaengine.contracts.schedule import schedule
from vaengine.errors import TooLargeError
from vaengine.methods import fourier
from vaengine.methods.grid.outlook import Cover
from vaengine.methods.grid.plan import Onward
from vaengine.methods.grid.planner import Planner
from vaengine.methods.grid.solver import Solver, fee_band
from vaengine.methods.grid.space import Space
from vaengine.methods.grid.stepper import Stepper
from vaengine.models.market import Market
from vaengine.pricing import Pricing

_MOST_KEPT = 4e8
"""Bytes of solved values that one group may hold."""
_AT_A_TIME = 1_200_000
"""Numbers in the arrays of the policies that are taken together."""
_NEARLY_EMPTY = 1e-5

_SIDE_BY_SIDE = 96
"""Solves are joined along the factor axis up to this length, so that the kernels' inner loops are long."""

Solved = list[dict[bool, Floats]]
Joined = list[tuple[int, int, dict[bool, Floats]]]
"""The index of a first solve, how many follow it side by side, and their values."""


class SharedSolves:
    """A group prepared at one fineness.

    Raises:
        TooLargeError: if the solves would not fit in memory together.
    """

    def __init__(self, template: Pricing, group: Group, fineness: float, bumped: bool) -> None:
        self._group, self._fineness, self._market = group, fineness, template.market
        contract, life = group.contract, template.life
        assert contract.frequency != "continuous"
        self._period = 1 / contract.frequency
        ages_then = group.age + group.wait
        self._life = life and replace(
            life, age=max(float(ages_then.min()) - self._period, life.table.first_age)
        )
        cover = Cover(float(group.account.max()), contract.base_today, float(group.base.max()))
        pricing = replace(template, contract=contract, life=self._life)
        self._part = Solver(pricing, fourier, fineness, fee_band(contract.fee), cover).parts[0]
        self._first = self._part.induction.run.periods[0]
        later = np.array([date.time for date in self._part.induction.layout.dates[1:]]) - self._period
        self.horizon = self._part.induction.layout.dates[-1].time
        future = Future(self._market, life, self._period, later, contract.has_choices, fineness)
        self._basis = future.basis(ages_then, group.wait, bumped)
        self.count = len(self._basis.pairs)
        numbers = np.prod(self._first.after.shape) * self._part.steppers.main.size
        if 16 * numbers * self.count * (1 if contract.fee_threshold is None else 2) > _MOST_KEPT:
            raise TooLargeError("the shared solves do not fit in memory together")

    def solve(self, fee: float, market: Market | None = None) -> Floats:
        """Value, delta and gamma [policy, 3] in the group's units; for a bumped `market`, on the same grids."""
        steppers = self._part.steppers_for(market)
        market = market or self._market
        solved: Solved = []
        for age, wait in self._basis.pairs:
            contract = replace(self._group.contract, elapsed=self._first.date.year - wait)
            life = self._life and replace(self._life, age=age - wait)
            dates = schedule(contract, life)
            deaths = immediate_deaths(contract, life, dates)
            solved.append(self._part.induction.after_first_date(dates, deaths, fee, steppers))

        results = np.empty((len(self._group.rows), 3))
        bands = band_of(self._group.wait, self._period)
        for band in np.unique(bands).tolist():
            choices = self._group.contract.has_choices
            prices = opening(market, self._market, self._period / 2**band, self._fineness, choices)
            nearby = _side_by_side(solved, steppers.main, prices.stepper)
            targets = len(self._first.after.bases) if self._group.contract.withdrawals == "dynamic" else 0
            each = prices.axis.columns * (4 * max(prices.stepper.size, _SIDE_BY_SIDE) + 10 * targets)
            members = np.flatnonzero(bands == band)
            for index in np.array_split(members, min(len(members) * each // _AT_A_TIME + 1, len(members))):
                results[index] = self._first_period(index, nearby, prices, fee, market)
        return results

    def _first_period(
        self, index: Ints, solved: Joined, prices: Opening, fee: float, market: Market
    ) -> Floats:
        group, first = self._group.take(index), self._first
        account = np.maximum(group.account, _NEARLY_EMPTY * group.base)
        dying, deaths = self._deaths(group)
        drain, paid = self._leakage(group, dying, deaths, fee, market)
        discount = market.curve.discount(group.wait)
        stretches = account * np.exp(-drain * group.wait) / discount
        space = Space(prices.axis, tuple(group.base.tolist()), stretches=stretches)
        planner, size = Planner(), prices.stepper.size

        survivors = planner.plan(first.rule, space, first.after)
        weights = self._basis.weights[index] * (1 - dying)[:, None]
        values = np.zeros((*space.shape, size))
        for first_solve, count, after in solved:
            several = survivors.value(Onward(after, prices.stepper.factors, count * size))
            shares = weights[:, first_solve : first_solve + count]
            values += np.einsum("pcsf,ps->pcf", several.reshape(*space.shape, count, size), shares)
        if dying.any() and group.contract.death_payment == "next_date":
            dead = planner.plan(death_rule(group.contract, first.date), space, space)
            values += (dying[:, None] * dead.cash)[:, :, None]

        knots = prices.knot_weights(group.wait) * discount[:, None]
        by_knot = values.reshape(len(index), -1) @ prices.prices.reshape(3 * len(prices.prices), -1).T
        results = np.einsum("pk,pkd->pd", knots, by_knot.reshape(len(index), -1, 3))
        results /= account[:, None] ** np.arange(3)
        results[:, 0] += paid * account
        results[:, 1] += paid
        # The value is linear in so small an account, but lapses make an empty one a case of its own.
        results[:, 0] += (group.account - account) * results[:, 1]
        results[account > group.account, 2] = 0.0
        empty = group.account == 0
        results[empty, 0] = ((knots @ prices.prices[:, 0].sum(axis=1)) * values[:, 0]).sum(axis=1)[empty]
        return np.asarray(results)

    def _deaths(self, group: Group) -> tuple[Floats, list[Deaths]]:
        """Each holder's chance of dying before the next date, and when, if that is paid at once."""
        life = self._life
        if life is None:
            return np.zeros(len(group.rows)), [()] * len(group.rows)
        dying = 1 - life.survival_at_ages(group.age, group.wait[:, None])[:, 0]
        if group.contract.death_payment == "next_date":
            return dying, [()] * len(dying)
        return dying, death_moments(lambda t: life.survival_at_ages(group.age, t), group.wait, dying)

    def _leakage(
        self, group: Group, dying: Floats, deaths: list[Deaths], fee: float, market: Market
    ) -> tuple[Floats, Floats]:
        """Each policy's drain until the date, and the part of its account that is paid out before it."""
        contract = group.contract
        fees = fee * (group.account < (np.inf if contract.fee_threshold is None else contract.fee_threshold))
        leakages = [
            Leakage.of(
                contract,
                self._first.date._replace(time=wait, death=death),
                moments,
                charged,
                market.dividend_yield,
            )
            for wait, death, moments, charged in zip(
                group.wait.tolist(), dying.tolist(), deaths, fees.tolist(), strict=True
            )
        ]
        drain, paid = np.array([(each.drain, each.paid_out) for each in leakages]).T
        return drain, paid


def _side_by_side(solved: Solved, nodes: Stepper, opening_nodes: Stepper) -> Joined:
    """The solves on the factor nodes of the opening, several to an array."""
    matrix = nodes.weights_at(opening_nodes.rates, opening_nodes.variances).T
    together = max(_SIDE_BY_SIDE // opening_nodes.size, 1)
    joined: Joined = []
    for first in range(0, len(solved), together):
        some = solved[first : first + together]
        stacks = {charged: np.stack([each[charged] for each in some], axis=2) for charged in some[0]}
        values: dict[bool, Floats] = {
            charged: (stack.reshape(-1, nodes.size) @ matrix).reshape(*stack.shape[:2], -1)
            for charged, stack in stacks.items()
        }
        joined.append((first, len(some), values))
    return joined
