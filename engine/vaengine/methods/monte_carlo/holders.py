"""Ways for a holder to decide along a path."""

from collections.abc import Callable
from threading import Lock
from typing import Protocol

import numpy as np

from vaengine.arrays import Bools, Floats
from vaengine.methods.monte_carlo.choices import Continuation
from vaengine.methods.monte_carlo.plan import Plan
from vaengine.methods.monte_carlo.rules import ACCOUNT, BASE, GUARANTEED, PAID, SCALE, SURRENDER, WEIGHT
from vaengine.methods.monte_carlo.scenarios import Move

Strategy = dict[int, Continuation]
"""A fitted strategy: the value of going on after each date with a choice."""
Holder = Callable[[Plan, int, Floats, Move], Floats]
"""From the plan, a date's index, the state and the market to the withdrawals (row, path)."""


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


def steady(plan: Plan, index: int, state: Floats, move: Move) -> Floats:
    """Always takes the guaranteed amount."""
    return GUARANTEED


def best(strategy: Strategy) -> Holder:
    """Takes what the regression values most."""
    return lambda plan, index, state, move: strategy[index].best(state, plan.terms, plan.events[index], move)[
        0
    ]


def copying_first_row(strategy: Strategy) -> Holder:
    """The first row takes what the regression values most, and the others do the like with their accounts.

    This is for delta. A best choice need not change with the account, to first order, and letting it would
    turn each small error of the regression into a jump that the difference magnifies.
    """

    def decide(plan: Plan, index: int, state: Floats, move: Move) -> Floats:
        event, terms = plan.events[index], plan.terms
        led = strategy[index].best(np.ascontiguousarray(state[:, :1]), terms, event, move)[0][0]
        account, base, scale = state[ACCOUNT], state[BASE], state[SCALE]
        available = np.maximum(base, account) if event.step_before else base
        alike = available - (available[0] - led) * scale / scale[0]
        for amounts in (account - terms.threshold, account, event.share * scale):
            same = np.flatnonzero(np.abs(amounts[0] - led) < 1e-8 * led)
            alike[:, same] = amounts[:, same] * (led[same] / amounts[0, same])
        return np.where(led > 0, np.maximum(alike, 0.0), led)

    return decide


def cashing_in(strategy: Strategy) -> Holder:
    """Is paid, at the first choice, what the regression says the contract is worth."""

    def decide(plan: Plan, index: int, state: Floats, move: Move) -> Floats:
        withdrawals, values = strategy[index].best(state, plan.terms, plan.events[index], move)
        state[PAID] += state[WEIGHT] * values
        state[WEIGHT] = 0.0
        return withdrawals

    return decide


def following(policy: Policy) -> Holder:
    """Does as `policy` says, which is asked from one thread at a time."""
    lock = Lock()

    def decide(plan: Plan, index: int, state: Floats, move: Move) -> Floats:
        account, base, scale = state[[ACCOUNT, BASE, SCALE], 0]
        guaranteed = plan.events[index].share * scale
        with lock:
            withdrawal, surrender = policy.decide(index, account, base, guaranteed, move.rate, move.variance)
        return np.where(surrender, SURRENDER, np.maximum(withdrawal, 0.0)).astype(float)[None]

    return decide
