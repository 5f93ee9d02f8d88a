"""A date's rule prepared for a grid: stencils and payments are worked out once, and used for every solve.

`value` reads the rule backwards, from the values after the date. `spread` is its exact transpose: it carries
state prices forwards through the same choices and records what is paid.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vaengine.arrays import Floats, Ints
from vaengine.contracts.actions import Payment
from vaengine.methods.grid import choice
from vaengine.methods.grid.stencil import Stencil, copy_scaled, gather, scatter


@dataclass
class Onward:
    """The values just after a date, by whether the next period's fee is charged; and state prices for them.

    Attributes:
        factors: the numbers of rate nodes and of variance nodes.
        size: the length of the values' last axis: their product, or a multiple for several solves side by side.
    """

    values: dict[bool, Floats]
    factors: tuple[int, int]
    size: int
    prices: dict[bool, Floats] = field(default_factory=dict)
    flows: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))

    def record(self, payment: Payment, prices: Floats) -> None:
        """Add a payment's present value at state prices [layer, column]."""
        parts = {payment.flow: payment.paid, "claims": payment.claim, "penalties": payment.penalty}
        for name, amount in parts.items():
            self.flows[name] += float(np.sum(prices * amount))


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
    """`scale` times a source's value, read through `stencil` or, without one, node for node."""

    source: "Continuation | Choice"
    stencil: Stencil | None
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
            out = np.empty((*self.shape, onward.size))
        if not self.terms:
            out[...] = self.cash[:, :, None]
        rows, cash = out.reshape(-1, onward.size), self.cash.reshape(-1)
        for index, (source, stencil, scale) in enumerate(self.terms):
            values = source.value(onward).reshape(-1, onward.size)
            if stencil is None:
                copy_scaled(rows, cash, scale.reshape(-1), values, index > 0)
            else:
                gather(rows, cash, scale.reshape(-1), values, *stencil, index > 0)
        return out

    def mixed(self, share: float, other: "Sum") -> "Sum":
        """This value for all but `share` of the holders, who get the cash of `other`."""
        rest = 1 - share
        return Sum(
            rest * self.cash + share * other.cash,
            [term._replace(scale=rest * term.scale) for term in self.terms if rest],
            [(w * part, paid) for w, side in ((rest, self), (share, other)) for part, paid in side.payments],
        )

    def spread(self, prices: Floats, onward: Onward) -> None:
        totals = prices.sum(axis=2)
        for share, payment in self.payments:
            onward.record(payment, share * totals)
        for source, stencil, scale in self.terms:
            scaled = prices * scale[:, :, None]
            if stencil is not None:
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
        best, _, blends, shares = self._decide(onward)
        choice.apply_corrections(best, blends, shares)
        return best

    def spread(self, prices: Floats, onward: Onward) -> None:
        _, winner, blends, shares = self._decide(onward)
        amounts = self._amounts
        to_options = np.zeros((len(self.options), *prices.shape))
        to_source = np.zeros((*(self.others.target.shape if self.others else (0, 0)), onward.size))
        to_rows = np.zeros(amounts.cash.shape)
        nodes, losers, gainers = (np.ascontiguousarray(column) for column in blends.T)
        moved = prices.reshape(-1)[nodes] * shares[:, 0]
        for part in (
            (np.arange(prices.size), winner.reshape(-1).astype(np.int64), prices.reshape(-1)),
            (nodes, losers, -moved),
            (nodes, gainers, moved),
        ):
            choice.spread_choice(*part, to_options, to_source, to_rows, *amounts[:3])
        for option, option_prices in zip(self.options, to_options, strict=True):
            option.spread(option_prices, onward)
        if self.others:
            onward.record(self.others.payment, to_rows)
            self.others.target.spread(to_source, onward)

    @property
    def _amounts(self) -> choice.Amounts:
        return self.others.amounts if self.others else choice.NO_AMOUNTS

    def _decide(self, onward: Onward) -> tuple[Floats, choice.Winners, Ints, Floats]:
        options = np.empty((len(self.options), *self.shape, onward.size))
        for option, out in zip(self.options, options, strict=True):
            option.value(onward, out)
        source = self.others.target.value(onward) if self.others else options[0]
        best, winner = np.empty(options.shape[1:]), np.empty(options.shape[1:], np.int32)
        amounts = self._amounts
        choice.best_choice(best, winner, options, self.inertia, source, *amounts)
        blends, shares = choice.kink_corrections(
            winner, *onward.factors, options, self.inertia, source, *amounts[:4]
        )
        return best, winner, blends, shares
