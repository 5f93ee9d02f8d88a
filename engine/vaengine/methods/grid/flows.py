"""State prices carried forwards through a solved grid, and what is paid along the way.

Every step here is the transpose of one in the backward induction, so each flow is summed from the states in
which it is paid, and none is the remainder of the others.
"""

from collections import defaultdict

import numpy as np

from vaengine.arrays import Floats
from vaengine.methods.grid.induction import Period, Run, death_claims
from vaengine.methods.grid.solver import Part
from vaengine.methods.grid.surface import reading

Flows = defaultdict[str, float]
"""Present values by the names of `results.CashFlow`; `in_force` and `empty` are those of a payment of 1."""

PROBABILITIES = ("in_force", "empty")


class ForwardPass:
    """One part, solved, with the holder's choices kept for every date."""

    def __init__(self, part: Part, fee: float) -> None:
        self._induction = part.induction
        self._dates = range(len(part.induction.layout.dates))
        self._solution = part.solve(fee, keep=self._dates if part.induction.contract.has_choices else ())

    def amounts(self) -> list[Flows]:
        """What is paid in each period."""
        return self._flows(counting=False)

    def probabilities(self) -> list[Flows]:
        """`PROBABILITIES` on each date."""
        return self._flows(counting=True)

    def _flows(self, counting: bool) -> list[Flows]:
        solution, account = self._solution, self._induction.contract.account_today
        on_axis = reading(solution.surface.axis, account)[0]
        today = np.zeros((*self._induction.run.periods[0].before.shape, solution.steppers.opening.size))
        today[-1] = np.outer(on_axis, solution.steppers.opening.weights_today())
        flows: list[Flows] = [defaultdict(float) for _ in self._dates]
        self._forth(self._induction.run, {solution.surface.is_charged(account): today}, flows, counting)
        return [
            defaultdict(float, {name: x for name, x in each.items() if (name in PROBABILITIES) == counting})
            for each in flows
        ]

    def _forth(self, run: Run, prices: dict[bool, Floats], flows: list[Flows], counting: bool) -> None:
        induction, solution = self._induction, self._solution
        for period in run.periods:
            paid = flows[period.index]
            arriving = np.asarray(
                sum(self._cross(period, charged, start, paid) for charged, start in prices.items())
            )
            onward = induction.onward(period, solution.kept.get(period, {}), solution.steppers)
            onward.flows, onward.counting = paid, counting
            period.on_the_date.spread(arriving, onward)
            prices = onward.prices
            if (matrix := induction.regridding(period.index, solution.steppers)) is not None:
                prices = {charged: after @ matrix for charged, after in prices.items()}
            for staying in [arriving * (1 - period.date.death)] if period.date.last else prices.values():
                paid["in_force"] += float(staying.sum())
                paid["empty"] += float(staying[:, 0].sum())
        for layer, branch in enumerate(run.branches):
            self._forth(branch, {c: p[layer : layer + 1] for c, p in prices.items()}, flows, counting)

    def _cross(self, period: Period, charged: bool, prices: Floats, paid: Flows) -> Floats:
        """Record what leaves the account during a period, and return the state prices at its end."""
        stepper = self._induction.stepper(period.index, self._solution.steppers)
        leakage = self._induction.leakage(period, charged, self._solution)
        account = float(prices.sum(axis=(0, 2)) @ period.before.axis.accounts)
        for name in ("fees", "management_fees", "dividends", "death_benefits"):
            paid[name] += getattr(leakage, name) * account
        if period.death_claim is not None:
            claims = float(np.sum(prices * death_claims(period, stepper, leakage)))
            paid["claims"] += claims
            paid["death_benefits"] += claims
        return stepper.forth(prices, period.date.start, period.date.time, leakage.drain)
