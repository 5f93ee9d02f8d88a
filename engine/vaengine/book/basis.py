"""A few ages and waiting times whose solves, suitably weighted, stand for those of a whole group.

What follows the next date depends on the age only through the chances of living to each later date, and
for a static holder it is linear in them. So the weights that rebuild a policy's survival curve from those
of a few chosen ages also rebuild its value, whatever bumps the table has. The same goes for the time to the
next date, which only moves the later dates along the yield curve.
"""

from typing import NamedTuple

import numpy as np

from vaengine.arrays import Floats
from vaengine.models.market import Market
from vaengine.mortality import Life

_ANNUITY_ERROR = 1.5e-4
"""In the value of 1 a year, for any term. A policy pays some 5 to 10 a year for each 100 of base."""
_DISCOUNT_ERROR = 1.5e-5


class Basis(NamedTuple):
    """The chosen `nodes`, and `weights` [policy, node] that add up to 1."""

    nodes: Floats
    weights: Floats


def ages(life: Life | None, ages_then: Floats, wait: float, later: Floats, market: Market, fineness: float) -> Basis:
    """For the ages on the next date, which is about `wait` away; the other dates are `later` years after it."""
    if life is None or len(later) == 0:
        return Basis(ages_then[:1], np.ones((len(ages_then), 1)))
    distinct, index = np.unique(ages_then, return_inverse=True)
    times = np.concatenate(([0.0], later))
    thinned = times[:: max(len(times) // 120, 1)]
    alive = life.survival_at_ages(distinct - wait, np.tile(wait + thinned, (len(distinct), 1)))
    annuities = np.cumsum(alive[:, 1:] / alive[:, :1] * np.diff(thinned) * market.curve.discount(thinned[1:]), axis=1)
    chosen, weights = _spanning(annuities, _ANNUITY_ERROR / fineness**4)
    return Basis(distinct[chosen], weights[index])


def waits(given: Floats, later: Floats, market: Market, life: Life | None, bumped: bool, fineness: float) -> Basis:
    """For the times to the next date. If the curve will be `bumped`, a cubic in them is rebuilt in any case."""
    if len(later) == 0:
        return Basis(given[:1], np.ones((len(given), 1)))
    distinct, index = np.unique(np.round(given, 9), return_inverse=True)
    ahead = later[:: max(len(later) // 120, 1)]
    logs = market.curve.log_discount(distinct[:, None] + ahead) - market.curve.log_discount(distinct)[:, None]
    logs -= logs.mean(axis=0)
    drift = 1.0 if bumped else 0.01 if life and life.improvement else 0.0
    if market.rates:
        bond = market.rates.log_bond
        ends = [bond(wait + later[-1]) - bond(wait) for wait in (distinct[0], distinct[-1])]
        drift += abs(ends[1] - ends[0])
    offset = (distinct - distinct.mean())[:, None]
    smooth = drift * offset ** np.arange(1, 4) * (1.0 if bumped else np.array([1, 0.1, 0.01]))
    # The value is not linear in the discount factors, so their squares must be rebuilt too.
    chosen, weights = _spanning(np.hstack((logs, 2 * logs**2, smooth)), _DISCOUNT_ERROR / fineness**4)
    return Basis(distinct[chosen], weights[index])


def _spanning(features: Floats, tolerance: float) -> tuple[list[int], Floats]:
    """Rows, taken greedily, of which every row of `features` is an affine combination within `tolerance`."""
    chosen = [int(np.argmax(np.square(features - features.mean(axis=0)).sum(axis=1)))]
    offsets = features - features[chosen[0]]
    missed = offsets.copy()
    while missed.size and np.abs(missed).max() > tolerance:
        chosen.append(int(np.argmax(np.square(missed).sum(axis=1))))
        direction = missed[chosen[-1]] / np.linalg.norm(missed[chosen[-1]])
        missed -= np.outer(missed @ direction, direction)
    weights = np.linalg.lstsq(offsets[chosen[1:]].T, offsets.T, rcond=None)[0].T
    return chosen, np.column_stack((1 - weights.sum(axis=1), weights))
