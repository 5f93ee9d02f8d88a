"""A date's rule prepared for a grid: stencils and payments are worked out once, and used for every solve.

`value` reads the rule backwards, from the values after the date. `spread` is its exact transpose: it carries
state prices forwards through the same choices and records what is paid.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vaengine.arrays import Floats
from vaengine.contracts.actions import Payment
from vaengine.methods.grid import choice
from vaengine.methods.grid.kinks import blend_choices, room_for_blends
from vaengine.methods.grid.stencil import NODE_FOR_NODE, Stencil, gather, scatter

_NO_BLENDS = np.empty((0, 4))


@dataclass(slots=True)
class Onward:
    """The values just after a date, by whether the next period's fee is charged; and state prices for them.

    Attributes:
        factors: the numbers of rate nodes and of variance nodes.
        size: the length of the values' last axis: their product, or a multiple for several solves side by side.
        counting: the state prices count policies. Otherwise, where one layer stands for all bases, a policy
            that has grown to twice the layer's base counts as two.
    """

    values: dict[bool, Floats]
    factors: tuple[int, int]
    size: int
    counting: bool = False
    prices: dict[bool, Floats] = field(default_factory=dict)
    flows: dict[str, float] = field(default_factory=dict)

    def record(self, payment: Payment, prices: Floats) -> None:
        """Add a payment's present value at state prices [layer, column]."""
        parts = {payment.flow: payment.paid, "claims": payment.claim, "penalties": payment.penalty}
        for name, amount in parts.items():
            self.flows[name] = self.flows.get(name, 0.0) + float(np.sum(prices * amount))


@dataclass(frozen=True)
class Continuation:
    """The value of entering the next period."""

    charged: bool
    shape: tuple[int, int]

    def value(self, onward: Onward) -> Floats:
        return onward.values[self.charged]

    def spread(self, prices: Floats, onward: Onward) -> None:
        onward.prices[self.charged] = onward.prices.get(self.charged, 0.0) + prices


class Term(NamedTuple):
    """`scale` times a source's value, read through `stencil`."""

    source: "Continuation | Choice"
    stencil: Stencil
    scale: Floats


@dataclass(frozen=True)
class Sum:
    """A value that is cash plus terms.

    Attributes:
        payments: the parts of `cash`, each with the share of holders that gets it.
        plain: the value is that of its one source, node for node.
    """

    cash: Floats
    terms: list[Term]
    payments: list[tuple[Floats | float, Payment]]
    plain: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cash.shape

    def value(self, onward: Onward, out: Floats | None = None) -> Floats:
        """The value, in `out` if that is given. Otherwise it may be one of `onward`'s arrays."""
        if out is None:
            if self.plain:
                return self.terms[0].source.value(onward)
            out = np.empty((*self.cash.shape, onward.size))
        if not self.terms:
            out[...] = self.cash[:, :, None]
        for index, (source, stencil, scale) in enumerate(self.terms):
            gather(out, self.cash, scale, source.value(onward), *stencil, index > 0)
        return out

    def mixed(self, share: float, other: "Sum") -> "Sum":
        """This value for all but `share` of the holders, who get the cash of `other`."""
        rest = 1 - share
        return Sum(
            rest * self.cash + share * other.cash,
            [Term(source, stencil, rest * scale) for source, stencil, scale in self.terms if rest],
            [(w * part, paid) for w, side in ((rest, self), (share, other)) for part, paid in side.payments],
        )

    def spread(self, prices: Floats, onward: Onward) -> None:
        totals = prices.sum(axis=2)
        for share, payment in self.payments:
            onward.record(payment, share * totals)
        for source, stencil, scale in self.terms:
            scaled = prices * scale[:, :, None]
            if stencil is not NODE_FOR_NODE:
                if onward.counting:
                    scaled /= np.add.reduceat(stencil.weights.sum(axis=1), stencil.bounds[:-1]).reshape(
                        *self.shape, 1
                    )
                moved = np.zeros((*source.shape, onward.size))
                scatter(moved.reshape(-1, onward.size), scaled.reshape(-1, onward.size), *stencil)
                scaled = moved
            source.spread(scaled, onward)


class OtherAmounts(NamedTuple):
    """Withdrawals to the layers of `target`, with their `payment` by row and column of `amounts`."""

    amounts: choice.Amounts
    payment: Payment
    target: Sum


@dataclass(frozen=True)
class Choice:
    """The best of some options and of other amounts to withdraw."""

    options: list[Sum]
    others: OtherAmounts | None
    inertia: float

    @property
    def shape(self) -> tuple[int, ...]:
        return self.options[0].shape

    def value(self, onward: Onward) -> Floats:
        return self._decide(onward, record=False)[0]

    def spread(self, prices: Floats, onward: Onward) -> None:
        _, winner, blends = self._decide(onward, record=True)
        amounts = self.others.amounts if self.others else choice.NO_AMOUNTS
        to_options = np.zeros((len(self.options), *prices.shape))
        to_source = np.zeros((*(self.others.target.shape if self.others else (0, 0)), onward.size))
        to_rows = np.zeros(amounts.table.shape[:2])
        nodes, losers, gainers = (column.astype(np.int64) for column in blends.T[:3])
        moved = prices.reshape(-1)[nodes] * blends[:, 3]
        for flat, candidates, part in (
            (np.arange(prices.size), winner.reshape(-1).astype(np.int64), prices.reshape(-1)),
            (nodes, losers, -moved),
            (nodes, gainers, moved),
        ):
            choice.spread_choice(
                flat, candidates, part, to_options, to_source, to_rows, amounts.rows, amounts.table
            )
        for option, option_prices in zip(self.options, to_options, strict=True):
            option.spread(option_prices, onward)
        if self.others:
            onward.record(self.others.payment, to_rows)
            self.others.target.spread(to_source, onward)

    def _decide(self, onward: Onward, record: bool) -> tuple[Floats, choice.Winners, Floats]:
        options = np.empty((len(self.options), *self.options[0].cash.shape, onward.size))
        for index, option in enumerate(self.options):
            option.value(onward, options[index])
        others, inertia = self.others, self.inertia
        source, amounts = (
            (others.target.value(onward), others.amounts) if others else (options[0], choice.NO_AMOUNTS)
        )
        best, winner = np.empty(options.shape[1:]), np.empty(options.shape[1:], np.int32)
        choice.best_choice(best, winner, options, inertia, source, *amounts)
        rates, variances = onward.factors
        blends = room_for_blends(winner, variances) if record else _NO_BLENDS
        rows, table = amounts.rows, amounts.table
        count = blend_choices(best, winner, rates, variances, options, inertia, source, rows, table, blends)
        return best, winner, blends[:count]
