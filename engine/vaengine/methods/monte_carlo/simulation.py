"""One simulation: fit the holder's strategy if there is one, then walk the contract along fresh paths."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import add
from threading import Lock
from typing import Protocol

import numpy as np

from vaengine.arrays import Bools, Floats
from vaengine.contracts.schedule import schedule
from vaengine.methods.monte_carlo import budget, rules
from vaengine.methods.monte_carlo.budget import BLOCK, EFFORTS, FITTING_BLOCK, Effort
from vaengine.methods.monte_carlo.choices import Continuation
from vaengine.methods.monte_carlo.controls import HEDGES, Tally, exposures, hedge
from vaengine.methods.monte_carlo.layout import Layout, layouts
from vaengine.methods.monte_carlo.noise import Noise, Purpose, each_block
from vaengine.methods.monte_carlo.plan import Period, Plan
from vaengine.methods.monte_carlo.regressions import BASES
from vaengine.methods.monte_carlo.scenarios import Move, Scenarios, Scheme
from vaengine.methods.monte_carlo.training import Training
from vaengine.pricing import Pricing, Regression
from vaengine.results import Estimate

DEFAULT_REGRESSION: Regression = "lines"


class Policy(Protocol):
    """A strategy from elsewhere, such as a grid's."""

    def decide(
        self,
        date_index: int,
        account: Floats,
        base: Floats,
        guaranteed: Floats,
        rate: Floats,
        variance: Floats,
    ) -> tuple[Floats, Bools]:
        """The withdrawal, and whether to surrender, after deaths and lapses and before any step-up."""


Strategy = dict[int, Continuation]
"""A fitted strategy: the value of going on after each date with a choice."""
Decide = Callable[[Plan, int, Floats, Move], Floats]
"""From the plan, a date's index, the state and the market to the withdrawals (row, path)."""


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
        per_year = budget.substeps_a_year(p.market, self.effort, plans[0].dates[-1].time)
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

    def low(
        self, fee: float, strategies: list[Strategy], outcome: Outcome | None = None, paths: int | None = None
    ) -> Estimate:
        """The value of following `strategies` on paths that they have not seen: at most the true value."""
        return self._run(fee, [_following(strategy) for strategy in strategies], outcome, paths)

    def high(self, fee: float, strategies: list[Strategy]) -> float:
        """The regression's own value on the first date with a choice, brought to today.

        Each date took the greatest of noisy values, so this tends to lie above the true value.
        """
        plans, total = self.plans(fee), 0.0
        for plan, strategy, share in zip(plans, strategies, self._shares, strict=True):
            total += share * self._high(plan, strategy)
        return total

    def following(self, policy: Policy) -> Estimate:
        """The value of following a strategy from elsewhere. It is called from one thread at a time."""
        lock = Lock()

        def decide(plan: Plan, index: int, state: Floats, move: Move) -> Floats:
            account, base, scale = state[[rules.ACCOUNT, rules.BASE, rules.SCALE], 0]
            with lock:
                withdrawal, surrender = policy.decide(
                    index, account, base, plan.events[index].share * scale, move.rate, move.variance
                )
            return np.where(surrender, rules.SURRENDER, np.maximum(withdrawal, 0.0)).astype(float)[None]

        return self._run(self.p.contract.fee, [decide], None, None)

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

    def _run(
        self, fee: float, deciders: list[Decide], outcome: Outcome | None, paths: int | None
    ) -> Estimate:
        outcome, count = outcome or Outcome((self.p.contract.account_today,)), paths or self.paths
        plans = self.plans(fee)
        hedges = [exposures(plan, self.p.market) for plan in plans]
        centre = float(np.dot(outcome.accounts, outcome.weights))

        def tally(block: int) -> Tally:
            size = min(BLOCK, count - block * BLOCK)
            paid, gains = np.zeros(size), np.zeros((HEDGES, size))
            for plan, exposure, decide, share in zip(plans, hedges, deciders, self._shares, strict=True):
                state = plan.start(outcome.accounts, size)
                gained = np.zeros((HEDGES, *state.shape[1:]))
                for index, period in enumerate(self._periods(plan, Purpose.VALUING, block, size)):
                    hedge(gained, state, exposure[index], period[-1])
                    plan.arrive(index, state, period)
                    event = plan.events[index]
                    if not (event.deferred or event.last):
                        chosen = (
                            decide(plan, index, state, period[-1]) if plan.decisions else rules.GUARANTEED
                        )
                        rules.act(state, plan.terms, event, chosen)
                for row, weight in enumerate(outcome.weights):
                    paid += share * weight * state[rules.PAID, row]
                    gains += share * weight * gained[:, row]
            return Tally.of(paid, gains, centre)

        return reduce(add, each_block(tally, -(-count // BLOCK))).estimate()

    def _high(self, plan: Plan, strategy: Strategy) -> float:
        account, first, exposure = (
            self.p.contract.account_today,
            plan.decisions[0],
            exposures(plan, self.p.market),
        )

        def tally(block: int) -> Tally:
            size = min(BLOCK, self.paths - block * BLOCK)
            state, gains = plan.start((account,), size), np.zeros((HEDGES, 1, size))
            for index, period in zip(
                range(first + 1), self._periods(plan, Purpose.VALUING, block, size), strict=False
            ):
                hedge(gains, state, exposure[index], period[-1])
                plan.arrive(index, state, period)
            values = strategy[first].best(state, plan.terms, plan.events[first], period[-1])[1]
            return Tally.of((state[rules.PAID] + state[rules.WEIGHT] * values)[0], gains[:, 0], account)

        return reduce(add, each_block(tally, -(-self.paths // BLOCK))).estimate().value


def _following(strategy: Strategy) -> Decide:
    return lambda plan, index, state, move: strategy[index].best(state, plan.terms, plan.events[index], move)[
        0
    ]
