"""A date's rule as a small tree, read from the root in the order that things happen.

A contract builds the tree once; the grid methods, the strategy and the illustration each interpret it.
Nodes are hashable, so dates with the same rule share their preparation.
"""

from dataclasses import dataclass

from vaengine.contracts.actions import Lapses, Move, Payoff, Withdraw


@dataclass(frozen=True)
class Continue:
    """The policy enters the next period, with or without the guarantee fee."""

    charged: bool = True


@dataclass(frozen=True)
class End:
    """The policy ends with a payoff."""

    payoff: Payoff


@dataclass(frozen=True)
class Do:
    """A move, then the rest."""

    move: Move
    then: "Rule"


@dataclass(frozen=True)
class Fork:
    """One rule for an account below `level`, another for the rest."""

    level: float
    below: "Rule"
    otherwise: "Rule"


@dataclass(frozen=True)
class Lapse:
    """A share of the holders leaves with a payoff, and the others go on."""

    share: Lapses
    leave: End
    then: "Rule"


@dataclass(frozen=True)
class AnyAmount:
    """Any withdrawal up to the base other than nothing and the guaranteed amount, then the rest.

    Attributes:
        convex: the rest is convex between multiples of the guaranteed amount, so the best of these
            withdrawals leaves such a multiple, and no other need be tried.
    """

    withdraw: Withdraw
    penalty: float
    then: "Rule"
    convex: bool


@dataclass(frozen=True)
class Choose:
    """The holder takes what is worth most, but keeps to the first option unless another gains over `inertia`."""

    options: tuple["Rule", ...]
    any_amount: AnyAmount | None = None
    inertia: float = 0.0


Rule = Continue | End | Do | Fork | Lapse | Choose
