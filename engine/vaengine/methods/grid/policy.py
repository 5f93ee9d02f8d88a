"""The holder's best action at any state, by reading a date's rule there against the solved values."""

from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vaengine.arrays import Bools, Floats, Ints
from vaengine.contracts.actions import State, exact_step
from vaengine.contracts.rules import AnyAmount, Choose, Continue, Do, End, Fork, Lapse, Rule
from vaengine.methods.grid.induction import Period, Run
from vaengine.methods.grid.interpolation import lagrange_weights
from vaengine.methods.grid.solver import Part
from vaengine.methods.grid.space import Space
from vaengine.methods.grid.stencil import filled, locate, sample
from vaengine.methods.grid.stepper import Stepper

_INDIFFERENCE = 1e-6
"""A gain below this share of the policy's size is within the grid's noise, and moves nobody."""


class Outcome(NamedTuple):
    """What an action is worth, what it withdraws, and whether it ends the policy."""

    value: Floats
    withdrawal: Floats
    ends: Bools

    def unless(self, condition: Bools, other: "Outcome") -> "Outcome":
        return Outcome(*(np.where(condition, theirs, ours) for ours, theirs in zip(self, other, strict=True)))


class Policy:
    """The optimal strategy of one solved part, on the dates whose index is in `keep`."""

    def __init__(self, part: Part, fee: float, keep: Container[int]) -> None:
        self._part = part
        self._kept = part.solve(fee, keep=keep).kept
        self.dates = part.induction.layout.dates

    def nodes_after(self, date_index: int) -> Stepper:
        """The stepper whose factor nodes bound the states that `decide` can be asked about."""
        return self._part.induction.stepper(date_index + 1, self._part.steppers)

    def decide(
        self,
        date_index: int,
        account: Floats,
        base: Floats,
        guaranteed: Floats,
        rate: Floats,
        variance: Floats,
    ) -> tuple[Floats, Bools]:
        """The withdrawal, and whether to surrender, for holders who have neither died nor lapsed on the date.

        Args:
            guaranteed: each holder's guaranteed amount, which tells a GMWB's base at the end of its deferral.
            rate: the rate model's factor x, not the short rate.
        """
        stepper = self.nodes_after(date_index)
        by_rate, rate_shares = lagrange_weights(stepper.rates, rate, 4)
        by_variance, variance_shares = lagrange_weights(stepper.variances, variance, 4)
        nodes = (by_rate[:, :, None] * len(stepper.variances) + by_variance[:, None, :]).reshape(
            len(rate), -1
        )
        shares = (rate_shares[:, :, None] * variance_shares[:, None, :]).reshape(len(rate), -1)
        withdrawal, surrender = np.zeros(len(account)), np.zeros(len(account), bool)
        for period, chosen, scale in self._periods(date_index, guaranteed):
            reader = _Reader(self._kept[period], period.after, nodes[chosen], shares[chosen])
            best = reader.read(period.rule, State.of(account[chosen] / scale, base[chosen] / scale))
            withdrawal[chosen], surrender[chosen] = best.withdrawal * scale, best.ends
        return withdrawal, surrender

    def _periods(self, date_index: int, guaranteed: Floats) -> list[tuple[Period, Ints, Floats | float]]:
        """The periods to read, each with the holders that it serves and their size relative to it."""
        induction = self._part.induction
        run: Run = induction.run
        if date_index < len(run.periods):
            return [(run.periods[date_index], np.arange(len(guaranteed)), 1.0)]
        resets = guaranteed / (induction.contract.yearly_share * self.dates[date_index].period)
        levels = np.array([branch.guaranteed_on for branch in run.branches])
        nearest = np.abs(np.log(resets[:, None] / levels)).argmin(axis=1)
        return [
            (branch.periods[date_index - len(run.periods)], chosen, resets[chosen] / branch.guaranteed_on)
            for index, branch in enumerate(run.branches)
            if len(chosen := np.flatnonzero(nearest == index))
        ]


@dataclass(frozen=True)
class _Reader:
    values: dict[bool, Floats]
    space: Space
    nodes: Ints
    shares: Floats

    def read(self, rule: Rule, state: State) -> Outcome:
        shape = (len(self.nodes),)
        nothing, goes_on = np.zeros(shape), np.zeros(shape, bool)
        match rule:
            case Continue(charged):
                source = self.values[charged].reshape(-1, self.values[charged].shape[2])
                return Outcome(
                    sample(source, self.nodes, self.shares, *locate(state, self.space, shape)),
                    nothing,
                    goes_on,
                )
            case End(payoff):
                return Outcome(filled(payoff(state, exact_step).paid, shape), nothing, ~goes_on)
            case Do(move, then):
                moved, payment = move(state, exact_step)
                rest = self.read(then, moved)
                paid, penalty = (payment.paid, payment.penalty) if payment else (0.0, 0.0)
                return Outcome(rest.value + paid, rest.withdrawal + paid + penalty, rest.ends)
            case Fork(level, below, otherwise):
                return self.read(otherwise, state).unless(state.account < level, self.read(below, state))
            case Lapse(then=then):
                return self.read(then, state)
            case Choose(options, any_amount, inertia):
                noise = _INDIFFERENCE * np.maximum(state.account, state.base)
                best = self.read(options[0], state)
                bar = best.value + inertia + noise
                rivals = [self.read(option, state) for option in options[1:]]
                for rival in rivals + (self._other_amounts(any_amount, state) if any_amount else []):
                    best = best.unless(rival.value > bar, rival)
                    bar = np.where(rival.value > bar, rival.value + noise, bar)
                return best

    def _other_amounts(self, rule: AnyAmount, state: State) -> list[Outcome]:
        """One outcome for each layer that a withdrawal can reach, the smallest withdrawal first."""
        outcomes = []
        for target in self.space.levels[self.space.levels < state.base.max()][::-1]:
            amount = np.maximum(state.base - target, 0.0)
            moved, payment = rule.withdraw.amount(amount, rule.penalty, state, exact_step)
            rest = self.read(rule.then, moved)
            outcomes.append(
                Outcome(np.where(amount > 0, rest.value + payment.paid, -np.inf), amount, rest.ends)
            )
        return outcomes
