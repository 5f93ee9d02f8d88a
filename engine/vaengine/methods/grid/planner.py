"""Turns a date's rule into a `plan.Sum` on the nodes of a space."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vaengine.arrays import Floats
from vaengine.contracts.actions import Move, Payment, RaiseBase, State
from vaengine.contracts.rules import AnyAmount, Choose, Continue, Do, End, Fork, Lapse, Rule
from vaengine.methods.grid.amounts import amount_table
from vaengine.methods.grid.kinks import smooth_step
from vaengine.methods.grid.plan import Choice, Continuation, OtherAmounts, Sum, Term
from vaengine.methods.grid.space import Space
from vaengine.methods.grid.stencil import NODE_FOR_NODE, Stencil, filled, locate


class _Place(NamedTuple):
    """The states that the nodes of `space` have reached by `moves`.

    With `diagonal` there is one more layer for each row of accounts, in which the base equals the account.
    """

    space: Space
    diagonal: bool = False
    moves: tuple[Move, ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        layers, columns = self.space.shape
        return layers + self.diagonal * len(self.space.state.account), columns


@dataclass
class _Parts:
    terms: list[Term] = field(default_factory=list)
    payments: list[tuple[Floats | float, Payment]] = field(default_factory=list)


class Planner:
    """Prepares rules, and remembers the pieces that dates have in common."""

    def __init__(self) -> None:
        self._sums: dict[tuple[Rule, _Place, Space], Sum] = {}
        self._states: dict[_Place, tuple[State, Payment | None]] = {}
        self._stencils: dict[tuple[_Place, Space], Stencil] = {}

    def plan(self, rule: Rule, before: Space, after: Space) -> Sum:
        """The value on `before` of a rule whose continuation values are on `after`."""
        return self._sum(rule, _Place(before), after)

    def _sum(self, rule: Rule, place: _Place, after: Space) -> Sum:
        key = (rule, place, after)
        if (known := self._sums.get(key)) is None:
            parts = _Parts()
            self._collect(rule, place, after, 1.0, parts)
            cash = np.zeros(place.shape)
            for share, payment in parts.payments:
                cash += share * payment.paid
            plain = not parts.payments and len(parts.terms) == 1 and parts.terms[0].stencil is NODE_FOR_NODE
            known = self._sums[key] = Sum(cash, parts.terms, parts.payments, plain)
        return known

    def _collect(self, rule: Rule, place: _Place, after: Space, share: Floats | float, parts: _Parts) -> None:
        """Add to `parts` the value of `rule` for a `share` of the holders at `place`."""
        state, _ = self._state(place)
        match rule:
            case Continue(charged):
                stencil = NODE_FOR_NODE if place == _Place(after) else self._stencil(place, after)
                parts.terms.append(
                    Term(Continuation(charged, after.shape), stencil, filled(share, place.shape))
                )
            case End(payoff):
                parts.payments.append((share, payoff(state, smooth_step)))
            case Do(RaiseBase(), Choose(any_amount=AnyAmount()) as choose):
                source = self._choice(choose, place._replace(diagonal=True), after)
                parts.terms.append(
                    Term(source, _onto_diagonal(state, place.shape), filled(share, place.shape))
                )
            case Do(move, then):
                moved = place._replace(moves=(*place.moves, move))
                if payment := self._state(moved)[1]:
                    parts.payments.append((share, payment))
                self._collect(then, moved, after, share, parts)
            case Fork(level, below, otherwise):
                under = smooth_step(level - state.account)
                self._collect(below, place, after, share * under, parts)
                self._collect(otherwise, place, after, share * (1 - under), parts)
            case Lapse(lapses, leave, then):
                leaving = lapses(state, smooth_step)
                self._collect(leave, place, after, share * leaving, parts)
                self._collect(then, place, after, share * (1 - leaving), parts)
            case Choose():
                parts.terms.append(
                    Term(self._choice(rule, place, after), NODE_FOR_NODE, filled(share, place.shape))
                )

    def _state(self, place: _Place) -> tuple[State, Payment | None]:
        """The state at `place`, and what its last move paid."""
        if (known := self._states.get(place)) is None:
            state = place.space.state
            if place.moves:
                known = place.moves[-1](self._state(place._replace(moves=place.moves[:-1]))[0], smooth_step)
            elif place.diagonal:
                account = np.vstack((filled(state.account, place.space.shape), state.account))
                base = np.vstack((filled(state.base, place.space.shape), state.account))
                known = State.of(account, base), None
            else:
                known = state, None
            self._states[place] = known
        return known

    def _stencil(self, place: _Place, after: Space) -> Stencil:
        if (known := self._stencils.get((place, after))) is None:
            known = self._stencils[place, after] = locate(self._state(place)[0], after, place.shape)
        return known

    def _choice(self, rule: Choose, place: _Place, after: Space) -> Choice:
        options = [self._sum(option, place, after) for option in rule.options]
        others = self._other_amounts(rule.any_amount, place, after) if rule.any_amount else None
        return Choice(options, others, rule.inertia)

    def _other_amounts(self, rule: AnyAmount, place: _Place, after: Space) -> OtherAmounts:
        assert not place.moves, "withdrawals to a layer must start from the nodes themselves"
        amounts, payment = amount_table(rule, place.space, place.diagonal, after)
        return OtherAmounts(amounts, payment, self._sum(rule.then, _Place(after), after))


def _onto_diagonal(state: State, shape: tuple[int, int]) -> Stencil:
    """The step-up as a blend of each node with the node of its column in the extra, diagonal layer.

    Choosing on the diagonal itself, rather than interpolating choices made on the layers, keeps their kinks.
    """
    layers, columns = shape
    rising = smooth_step(state.account - state.base).reshape(-1)
    nodes = np.arange(layers * columns)
    extra = state.account.size
    rows = np.column_stack((nodes, len(nodes) + nodes % extra)).reshape(-1)
    shares = np.column_stack((1 - rising, rising)).reshape(-1)
    used = np.flatnonzero(shares)
    starts = np.minimum(rows[used], len(nodes) + extra - 4)
    weights = np.zeros((len(used), 4))
    weights[np.arange(len(used)), rows[used] - starts] = shares[used]
    return Stencil(np.searchsorted(used, 2 * np.arange(len(nodes) + 1)), starts, weights)
