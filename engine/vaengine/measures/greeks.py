"""Sensitivities. Delta and gamma are read from the grid; the rest are central bumps on that same grid."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from vaengine.curves import ShiftedCurve
from vaengine.methods import registry
from vaengine.models.market import Market
from vaengine.pricing import Pricing
from vaengine.results import Greek

KEY_RATES = (1.0, 2.0, 5.0, 10.0, 20.0, 30.0)
BASIS_POINT = 1e-4
_RATE_BUMP = 5e-4


class Bump(NamedTuple):
    """A sensitivity that is `scale` times the value under `up` less that under `down`, each a (fee, market)."""

    name: str
    unit: str
    scale: float
    up: tuple[float, Market | None]
    down: tuple[float, Market | None]


def bumps(fee: float, market: Market) -> Iterator[Bump]:
    """Vega, rho, the key-rate rhos and the sensitivity to the fee."""

    def both(name: str, unit: str, per: float, size: float, moved: Callable[[float], Market]) -> Bump:
        return Bump(name, unit, per / (2 * size), (fee, moved(size)), (fee, moved(-size)))

    volatility = math.sqrt(market.fund.variance_range(1.0)[0])
    yield both(
        "vega",
        "per +1 point of volatility"
        + (", today's and long-run" if market.model.startswith("heston") else ""),
        0.01,
        min(max(0.02 * volatility, 1e-4), 0.0025),
        lambda shift: replace(market, fund=market.fund.shifted(shift)),
    )
    shapes = [("rho", "per +1 bp on every zero rate", [1.0] * len(KEY_RATES))]
    for key in KEY_RATES:
        unit = f"per +1 bp on the {key:g}-year zero rate, fading to the next key rates"
        shapes.append((f"rho_{key:g}y", unit, [float(other == key) for other in KEY_RATES]))
    for name, unit, shape in shapes:

        def moved(shift: float, shape: list[float] = shape) -> Market:
            return replace(
                market, curve=ShiftedCurve(market.curve, tuple(shift * s for s in shape), KEY_RATES)
            )

        yield both(name, unit, BASIS_POINT, _RATE_BUMP, moved)
    scale = BASIS_POINT / (2 * _RATE_BUMP)
    yield Bump("fee", "per +1 bp of yearly fee", scale, (fee + _RATE_BUMP, None), (fee - _RATE_BUMP, None))


def is_beyond(name: str, horizon: float) -> bool:
    """Whether `name` is a key-rate rho that moves no rate within `horizon` years."""
    before = dict(zip((f"rho_{key:g}y" for key in KEY_RATES[1:]), KEY_RATES, strict=False))
    return before.get(name, 0.0) >= horizon


def greeks(pricing: Pricing) -> tuple[Greek, ...]:
    """The sensitivities of the contract's value, and of the rider's, which is the value less the account."""
    settled = registry.ladder(pricing, "the Greeks").settle()
    solver, (_, delta, gamma, _) = settled.solver, settled.result.tolist()
    horizon = solver.parts[0].induction.layout.dates[-1].time
    rows = [
        Greek("delta", delta, delta - 1, "per +1 of account"),
        Greek("gamma", gamma, gamma, "change of delta per +1 of account"),
    ]
    for bump in bumps(pricing.contract.fee, pricing.market):
        change = 0.0
        if not is_beyond(bump.name, horizon):
            change = bump.scale * float(solver.solve(*bump.up)[0] - solver.solve(*bump.down)[0])
        rows.append(Greek(bump.name, change, change, bump.unit))
    return tuple(rows)
