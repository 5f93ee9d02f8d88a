"""The accounts and bases at which a value is held."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vaengine.arrays import Floats, Ints
from vaengine.contracts.actions import ALMOST_EMPTY, State

FIRST = 2
"""The column of the lowest account on the logarithmic grid."""


@dataclass(frozen=True)
class Axis:
    """`count` accounts from `lowest` up, each exp(`spacing`) times the one before."""

    lowest: float
    spacing: float
    count: int

    @classmethod
    def covering(cls, low: float, high: float, spacing: float, anchor: float) -> "Axis":
        """The axis from below `low` to above `high` whose nodes, carried on, would meet `anchor`."""
        first = math.floor(math.log(low / anchor) / spacing)
        last = math.ceil(math.log(high / anchor) / spacing)
        return cls(anchor * math.exp(first * spacing), spacing, max(last - first + 1, 12))

    @property
    def columns(self) -> int:
        return FIRST + self.count

    @property
    def highest(self) -> float:
        return self.lowest * math.exp(self.spacing * (self.count - 1))

    @cached_property
    def accounts(self) -> Floats:
        """The account of every column."""
        nodes = self.lowest * np.exp(self.spacing * np.arange(self.count))
        return np.concatenate(([0.0, ALMOST_EMPTY], nodes))


@dataclass(frozen=True, eq=False)
class Space:
    """An axis of accounts for each of some bases.

    A value between layers is interpolated along the ray on which account and base keep their ratio, where
    it is nearly linear. With a single layer, that is the assumption that the value scales with the policy.

    Attributes:
        kinks: the layers at which the value has a kink in the base; no interpolation crosses one.
        stretches: a multiplier of the accounts for each layer. Such layers are separate policies, in any
            order: a rule can start from them, but no value is read between them.
    """

    axis: Axis
    bases: tuple[float, ...]
    kinks: tuple[int, ...] = ()
    stretches: Floats | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.bases), self.axis.columns

    @cached_property
    def levels(self) -> Floats:
        return np.array(self.bases)

    @cached_property
    def pieces(self) -> Ints:
        """The layers that bound the smooth pieces, both ends included."""
        return np.array(sorted({0, *self.kinks, len(self.bases) - 1}))

    @cached_property
    def state(self) -> State:
        stretches = np.ones(1) if self.stretches is None else self.stretches
        return State.of(stretches[:, None] * self.axis.accounts, self.levels[:, None])
