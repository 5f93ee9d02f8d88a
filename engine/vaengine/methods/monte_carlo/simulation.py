"""One simulation: fit the holder's strategy if there is one, then walk the contract along fresh paths."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from vaengine.arrays import Floats
from vaengine.contracts.schedule import schedule
from vaengine.errors import AccuracyError
from vaengine.methods.monte_carlo import budget, rules
from vaengine.methods.monte_carlo.budget import BLOCK, EFFORTS, FITTING_BLOCK, Effort
from vaengine.methods.monte_carlo.controls import HEDGES, Exposure, Tally, exposures, hedge
from vaengine.methods.monte_carlo.holders import Holder, Strategy
from vaengine.methods.monte_carlo.layout import Layout, layouts
from vaengine.methods.monte_carlo.noise import Noise, Purpose, each_block
from vaengine.methods.monte_carlo.plan import Period, Plan
from vaengine.methods.monte_carlo.regressions import BASES
from vaengine.methods.monte_carlo.scenarios import Scenarios, Scheme
from vaengine.methods.monte_carlo.training import Training
from vaengine.pricing import Pricing, Regression
from vaengine.results import Estimate

DEFAULT_REGRESSION: Regression = "lines"


@dataclass(frozen=True)
class Outcome:
    """What is estimated: the sum of the values at `accounts`, each times its entry in `weights`."""

    accounts: tuple[float, ...]
    weights: tuple[float, ...] = (1.0,)


class Simulation:
    """A pricing with its market paths set up. Every fee meets the same random numbers.

    Making one is quick, and raises if the work is past a limit.

    Continuous withdrawals run on two schedules along the same paths, one with half the other's step, and
    twice the finer value less the coarser removes the first-order error. Other contracts have one schedule.
    """

    def __init__(self, p: Pricing, scheme: Scheme) -> None:
        self.p, self.effort = p, EFFORTS[p.method.accuracy]
        self.regression = p.method.regression or DEFAULT_REGRESSION
        cuts = {1: -1.0, 2: 2.0} if p.contract.frequency == "continuous" else {1: 1.0}
        self._schedules = [schedule(p.contract, p.life, (self.effort.continuous, cut)) for cut in cuts]
        self._shares = list(cuts.values())
        plans = self.plans(p.contract.fee)
        per_year = budget.substeps_a_year(p.market, self.effort, plans[-1].times)
        self.paths = budget.paths(
            p, self.effort, sum(budget.path_work(plan, p.market, per_year) for plan in plans)
        )
        budget.require_visible_tails(plans[0], p.market, self.paths)
        for plan in plans:
            self._fitting_size(plan, self.effort)
        times = np.sort(np.concatenate([[0.0], *(plan.times for plan in plans)]))
        self._grid = times[np.diff(times, prepend=-1.0) > 1e-11]
        self._scenarios = Scenarios(p.market, self._grid, scheme, per_year)
        self._fitting_paths: dict[tuple[int, int], list[Period]] = {}

    def plans(self, fee: float) -> list[Plan]:
        return [Plan.of(self.p.with_terms(fee=fee), dates) for dates in self._schedules]

    def fit(self, fee: float, effort: Effort | None = None) -> list[Strategy]:
        """The strategy on each schedule; empty where the holder decides nothing."""
        return [self._fit(which, plan, effort or self.effort) for which, plan in enumerate(self.plans(fee))]

    def run(
        self, fee: float, holders: list[Holder], outcome: Outcome | None = None, paths: int = 0
    ) -> Estimate:
        """The value, or another outcome, on fresh paths, with a holder for each schedule."""
        outcome, count = outcome or Outcome((self.p.contract.account_today,)), paths or self.paths
        plans = self.plans(fee)
        hedges = [exposures(plan, self.p.market) for plan in plans]
        centre = float(np.dot(outcome.accounts, outcome.weights))

        def tally(block: int) -> Tally:
            size = min(BLOCK, count - block * BLOCK)
            paid, gains = np.zeros(size), np.zeros((HEDGES, size))
            for plan, exposure, holder, share in zip(plans, hedges, holders, self._shares, strict=True):
                state = plan.start(outcome.accounts, size)
                gained = _walk(
                    plan, exposure, holder, state, self._periods(plan, Purpose.VALUING, block, size)
                )
                for row, weight in enumerate(outcome.weights):
                    paid += share * weight * state[rules.PAID, row]
                    gains += share * weight * gained[:, row]
            return Tally.of(paid, gains, centre)

        found = reduce(add, each_block(tally, -(-count // BLOCK))).estimate()
        if not math.isfinite(found.value + (found.error or 0.0)):
            raise AccuracyError("the simulated amounts overflow with these volatilities and this term")
        return found

    def _periods(self, plan: Plan, purpose: Purpose, block: int, paths: int) -> Iterator[Period]:
        return plan.periods(
            self._scenarios.moves(Noise(self.p.method.seed, purpose, block, paths)), self._grid
        )

    def _fitting_size(self, plan: Plan, effort: Effort) -> tuple[dict[int, Layout], int]:
        """The regression's layouts and number of paths. Raises if they are too large."""
        if not plan.decisions:
            return {}, 0
        layout = layouts(plan, effort.lines)
        return layout, budget.samples(plan, self.p.market, layout, effort, BASES[self.regression].realised)

    def _fit(self, which: int, plan: Plan, effort: Effort) -> Strategy:
        if not plan.decisions:
            return {}
        basis, (layout, samples) = BASES[self.regression], self._fitting_size(plan, effort)

        def paths(block: int) -> list[Period]:
            if (which, block) not in self._fitting_paths:
                self._fitting_paths[which, block] = list(
                    self._periods(plan, Purpose.FITTING, block, FITTING_BLOCK)
                )
            return self._fitting_paths[which, block]

        blocks = list(each_block(paths, samples // FITTING_BLOCK))
        hedges = exposures(plan, self.p.market)
        return Training(plan, hedges, layout, blocks, basis, effort.pieces, self.p.method.seed).fit()


def _walk(
    plan: Plan, exposure: list[Exposure], holder: Holder, state: Floats, periods: Iterator[Period]
) -> Floats:
    """Take `state` to the end of the contract, and return the hedges' gains (hedge, row, path)."""
    gains = np.zeros((HEDGES, *state.shape[1:]))
    rate: Floats = np.zeros(state.shape[2])
    for index, (event, period) in enumerate(zip(plan.events, periods, strict=True)):
        hedge(gains, state, exposure[index], rate, period[-1])
        rate = period[-1].rate
        plan.arrive(index, state, period)
        if not (event.deferred or event.last):
            chosen = holder(plan, index, state, period[-1]) if plan.decisions else rules.GUARANTEED
            rules.act(state, plan.terms, event, chosen)
        if not state[rules.WEIGHT].any():
            break
    return gains
