"""Today's value as a function of today's account."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vaengine.arrays import Floats
from vaengine.methods.grid.interpolation import three_derivatives
from vaengine.methods.grid.space import FIRST, Axis

_POINTS = 6


@dataclass(frozen=True)
class Surface:
    """The value in every column, by whether the current period's fee is charged."""

    axis: Axis
    values: dict[bool, Floats]
    fee_threshold: float | None

    def is_charged(self, account: float) -> bool:
        return self.fee_threshold is None or account < self.fee_threshold

    def at(self, account: float) -> Floats:
        """Value, delta and gamma."""
        return np.asarray(reading(self.axis, account) @ self.values[self.is_charged(account)])

    @property
    def when_empty(self) -> float:
        """The value of the guaranteed amounts alone."""
        return float(self.values[True][0])


@lru_cache(maxsize=16)
def reading(axis: Axis, account: float) -> Floats:
    """Weights [3, column] that give the value and its first two derivatives at `account`."""
    accounts = axis.accounts
    weights = np.zeros((3, axis.columns))
    if account < axis.lowest:
        share = account / axis.lowest
        weights[0, [0, FIRST - 1, FIRST]] = (0, 1 - share, share) if account > 0 else (1, 0, 0)
        weights[1, [FIRST - 1, FIRST]] = -1 / axis.lowest, 1 / axis.lowest
    else:
        # A node, as today's account often is, must fall in the same cell whatever the rounding.
        cell = bisect_left(accounts, account * (1 + 1e-9))
        first = min(max(cell - _POINTS // 2 - 1, FIRST), axis.columns - _POINTS - 1)
        near = slice(first, first + _POINTS + 1)
        weights[:, near] = three_derivatives(accounts[near], account)
    return weights
