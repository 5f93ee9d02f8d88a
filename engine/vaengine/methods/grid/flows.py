"""State prices carried forwards through a solved grid, and what is paid along the way.

Every step here is the transpose of one in the backward induction, so each flow is summed from the states in
which it is paid, and none is the remainder of the others.
"""

from collections import defaultdict

import numpy as np

from vaengine.arrays import Floats
from vaengine.methods.grid.induction import Induction, Period, Run, Solution, death_claims
from vaengine.methods.grid.solver import Part
from vaengine.methods.grid.surface import reading

Flows = defaultdict[str, float]
"""Present values by the names of `results.CashFlow`; `in_force` and `empty` are those of a payment of 1."""


def present_values(part: Part, fee: float) -> list[Flows]:
    """The flows of each period."""
    induction = part.induction
    contract, dates = induction.contract, induction.layout.dates
    solution = part.solve(fee, keep=range(len(dates) if contract.has_choices else 0))
    on_axis = reading(solution.surface.axis, contract.account_today)[0]
    today = np.outer(on_axis, part.steppers.opening.weights_today())[None]
    flows: list[Flows] = [defaultdict(float) for _ in dates]
    _forth(
        induction,
        induction.run,
        solution,
        {solution.surface.is_charged(contract.account_today): today},
        flows,
    )
    return flows


def _forth(
    induction: Induction, run: Run, solution: Solution, prices: dict[bool, Floats], flows: list[Flows]
) -> None:
    for period in run.periods:
        paid = flows[period.index]
        arriving = np.asarray(
            sum(
                _cross(induction, period, solution, charged, start, paid) for charged, start in prices.items()
            )
        )
        onward = induction.onward(period, solution.kept.get(period, {}), solution.steppers)
        onward.flows = paid
        period.on_the_date.spread(arriving, onward)
        prices = onward.prices
        if (matrix := induction.regridding(period.index, solution.steppers)) is not None:
            prices = {charged: after @ matrix for charged, after in prices.items()}
        for staying in [arriving * (1 - period.date.death)] if period.date.last else prices.values():
            paid["in_force"] += float(staying.sum())
            paid["empty"] += float(staying[:, 0].sum())
    for layer, branch in enumerate(run.branches):
        _forth(induction, branch, solution, {c: p[layer : layer + 1] for c, p in prices.items()}, flows)


def _cross(
    induction: Induction, period: Period, solution: Solution, charged: bool, prices: Floats, paid: Flows
) -> Floats:
    """Record what leaves the account during a period, and return the state prices at its end."""
    stepper = induction.stepper(period.index, solution.steppers)
    leakage = induction.leakage(period, charged, solution)
    account = float(prices.sum(axis=(0, 2)) @ period.before.axis.accounts)
    for name in ("fees", "management_fees", "dividends", "death_benefits"):
        paid[name] += getattr(leakage, name) * account
    if period.death_claim is not None:
        claims = float(np.sum(prices * death_claims(period, stepper, leakage)))
        paid["claims"] += claims
        paid["death_benefits"] += claims
    return stepper.forth(prices, period.date.start, period.date.time, leakage.drain)
