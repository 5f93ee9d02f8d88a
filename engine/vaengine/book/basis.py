"""A few ages and waiting times whose solves, suitably weighted, stand for those of a whole group.

What follows the next date depends on the age only through the chances of living to each later date, and
for a static holder it is linear in them. So the weights that rebuild a policy's survival curve from those
of a few chosen ages also rebuild its value, whatever bumps the table has. The same goes for the time to the
next date, which only moves the later dates along the yield curve. A holder's choices bend the value, most of
all when no random rate smooths them, and then the weights must rebuild splines as well.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vaengine.arrays import Floats
from vaengine.models.market import Market
from vaengine.mortality import Life

_ANNUITY_ERROR = 1.5e-4
"""In the value of 1 a year, for any term. A policy pays some 5 to 10 a year for each 100 of base."""
_DISCOUNT_ERROR = 1.5e-5
_MOST_DATES = 120


class Basis(NamedTuple):
    """The chosen `nodes`, and `weights` [policy, node] that add up to 1."""

    nodes: Floats
    weights: Floats


@dataclass(frozen=True)
class Future:
    """What a group faces after its next date.

    Attributes:
        later: years from the next date to each one after it.
    """

    market: Market
    life: Life | None
    period: float
    later: Floats
    choices: bool
    fineness: float

    def ages(self, given: Floats) -> Basis:
        """For the ages on the next date."""
        if self.life is None or len(self.later) == 0:
            return Basis(given[:1], np.ones((len(given), 1)))
        distinct, index = np.unique(np.round(given, 9), return_inverse=True)
        times, wait = np.concatenate(([0.0], self._thinned)), self.period / 2
        alive = self.life.survival_at_ages(distinct - wait, np.tile(wait + times, (len(distinct), 1)))
        paid = np.diff(times) * self.market.curve.discount(times[1:])
        features = np.cumsum(alive[:, 1:] / alive[:, :1] * paid, axis=1)
        if self.choices:
            features = np.hstack(
                (features, _splines(distinct, (5.0 if self.market.rates else 2.2) / self.fineness))
            )
        chosen, weights = _spanning(features, _ANNUITY_ERROR / self.fineness**4)
        return Basis(distinct[chosen], weights[index])

    def waits(self, given: Floats, bumped: bool) -> Basis:
        """For the times to the next date. If the curve will be `bumped`, a cubic in them is always rebuilt."""
        if len(self.later) == 0:
            return Basis(given[:1], np.ones((len(given), 1)))
        distinct, index = np.unique(np.round(given, 9), return_inverse=True)
        curve, rates = self.market.curve, self.market.rates
        logs = curve.log_discount(distinct[:, None] + self._thinned) - curve.log_discount(distinct)[:, None]
        logs -= logs.mean(axis=0)
        drift = 0.01 if self.life and self.life.improvement else 0.0
        if rates:
            first, last = (rates.log_bond(t + self.later[-1]) - rates.log_bond(t) for t in distinct[[0, -1]])
            drift += abs(last - first)
        powers = (distinct - distinct.mean())[:, None] ** np.arange(1, 4)
        # The value is not linear in the discount factors, so their squares must be rebuilt too.
        features = [logs, 2 * logs**2, powers * (1.0 if bumped else drift * np.array([1, 0.1, 0.01]))]
        if self.choices and not rates and np.abs(logs).max() > 3e-4:
            features.append(_splines(distinct, 0.34 / self.fineness))
        chosen, weights = _spanning(np.hstack(features), _DISCOUNT_ERROR / self.fineness**4)
        return Basis(distinct[chosen], weights[index])

    @property
    def _thinned(self) -> Floats:
        return self.later[:: max(len(self.later) // _MOST_DATES, 1)]


def _splines(points: Floats, spacing: float) -> Floats:
    """The cubic B-splines [point, spline] on even knots that are at most `spacing` apart."""
    width = points[-1] - points[0]
    pieces = max(math.ceil(width / spacing), 1)
    away = np.abs((points[:, None] - points[0]) * pieces / max(width, spacing) - np.arange(-1, pieces + 2))
    return np.asarray(np.maximum(2 - away, 0) ** 3 - 4 * np.maximum(1 - away, 0) ** 3)


def _spanning(features: Floats, tolerance: float) -> tuple[list[int], Floats]:
    """Rows, taken greedily, of which every row of `features` is an affine combination within `tolerance`."""
    chosen = [int(np.argmax(np.square(features - features.mean(axis=0)).sum(axis=1)))]
    offsets = features - features[chosen[0]]
    missed = offsets.copy()
    while np.abs(missed).max() > tolerance:
        chosen.append(int(np.argmax(np.square(missed).sum(axis=1))))
        direction = missed[chosen[-1]] / np.linalg.norm(missed[chosen[-1]])
        missed -= np.outer(missed @ direction, direction)
    weights = np.linalg.lstsq(offsets[chosen[1:]].T, offsets.T, rcond=None)[0].T
    return chosen, np.column_stack((1 - weights.sum(axis=1), weights))
