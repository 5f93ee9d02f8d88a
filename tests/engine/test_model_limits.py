"""Bonds reprice under every rate model, and each model becomes a simpler one when a factor is switched off."""

from dataclasses import replace

import numpy as np
import pytest

from oracles.samples import FLAT, HUMPED, NEGATIVE, OLD, VALUE, value
from vaengine import (
    BlackScholes,
    Cir,
    FlatCurve,
    Glwb,
    Gmwb,
    Heston,
    HullWhite,
    Jumps,
    Market,
    Pricing,
    ShiftedCurve,
    TableCurve,
)

FUND = BlackScholes(0.2)
STILL = Heston(0.04, 0.04, 1.0, 0.0, -0.5)
MOVING = Heston(0.05, 0.04, 1.5, 0.3, -0.7)
RATES = HullWhite(0.1, 0.02)
CURVES = {
    "flat": FLAT,
    "below zero": FlatCurve(-0.02),
    "svensson": NEGATIVE,
    "table": TableCurve((0.5, 2.0, 7.0, 12.0), (0.05, 0.01, 0.03, 0.025)),
    "shifted": ShiftedCurve(HUMPED, (0.01, -0.01), (2.0, 10.0)),
}
RATE_MODELS = {
    "none": (FUND, None),
    "hull-white": (FUND, HullWhite(0.1, 0.02, 0.5)),
    "hull-white, no reversion": (FUND, HullWhite(0.0, 0.015, -0.9)),
    "hull-white, wild": (FUND, HullWhite(1.0, 0.2, -0.5)),
    "cir": (FUND, Cir(0.3, 0.08, 0.04, 0.5)),
    "cir, feller fails": (FUND, Cir(0.05, 0.15, 0.03)),
}
CONTRACTS = {
    "dynamic gmwb": Gmwb(term=5, fee=0.02, penalty=(0.05,), withdrawals="dynamic", surrender="account"),
    "glwb with ratchet": Glwb(
        term=8, withdrawal_rate=0.1, fee=0.015, step_up="after", elapsed=0.6, account=92.0
    ),
}
SAME = {
    "hull-white without volatility": ((FUND, HullWhite(0.1, 0.0, 0.5)), (FUND,)),
    "hull-white with next to none": ((FUND, HullWhite(0.1, 1e-6, 0.5)), (FUND,)),
    "hull-white without reversion": ((FUND, HullWhite(0.0, 0.02, 0.5)), (FUND, HullWhite(1e-5, 0.02, 0.5))),
    "heston without vol of variance": ((STILL,), (FUND,)),
    "heston with next to none": ((replace(STILL, vol_of_variance=1e-4),), (FUND,)),
    "cir without volatility": ((FUND, Cir(0.2, 0.0, 0.04, 0.5)), (FUND,)),
    "cir with next to none": ((FUND, Cir(0.2, 1e-5, 0.04, 0.5)), (FUND,)),
    "heston-hull-white with a still rate": ((MOVING, HullWhite(0.1, 0.0)), (MOVING,)),
    "heston-hull-white with a still variance": ((STILL, RATES), (FUND, RATES)),
    "jumps that never come": ((FUND, RATES, Jumps(0.0, -0.2, 0.3)), (FUND, RATES)),
    "jumps of no size": ((MOVING, None, Jumps(2.0, 0.0, 0.0)), (MOVING,)),
}


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("model", RATE_MODELS)
def test_an_empty_account_is_worth_its_bonds(model, curve):
    pricing = Pricing(Gmwb(term=25, elapsed=0.3, account=0.0), Market(CURVES[curve], *RATE_MODELS[model]))
    bonds = 4 * CURVES[curve].discount(np.arange(1, 26) - 0.3).sum()
    assert value(pricing) == pytest.approx(bonds, abs=VALUE / 5)


def test_bonds_reprice_under_heston_hull_white():
    pricing = Pricing(Gmwb(term=10, account=0.0), Market(NEGATIVE, MOVING, RATES))
    assert value(pricing) == pytest.approx(10 * NEGATIVE.discount(np.arange(1, 11)).sum(), abs=VALUE / 5)


@pytest.mark.parametrize("contract", CONTRACTS)
@pytest.mark.parametrize("limit", SAME)
def test_a_model_becomes_the_simpler_one(limit, contract):
    full, simple = (value(Pricing(CONTRACTS[contract], Market(HUMPED, *parts), OLD)) for parts in SAME[limit])
    assert full == pytest.approx(simple, abs=VALUE)


def test_hull_white_nears_black_scholes_in_step_with_its_volatility():
    def worth(rates):
        return value(Pricing(Gmwb(term=10, fee=0.01), Market(HUMPED, FUND, rates)))

    gaps = [worth(HullWhite(0.1, volatility, 0.5)) - worth(None) for volatility in (4e-3, 2e-3, 1e-3)]
    assert gaps[2] > 0
    assert [gaps[0] / gaps[1], gaps[1] / gaps[2]] == pytest.approx([2, 2], rel=0.1)


def test_a_variance_that_only_drifts_gives_black_scholes_at_its_average():
    average = 0.02 + (0.09 - 0.02) * -np.expm1(-0.7 * 6) / (0.7 * 6)
    one_payment = Gmwb(term=6, withdrawal_rate=1e-9)
    drifting = value(Pricing(one_payment, Market(FLAT, Heston(0.09, 0.02, 0.7, 0.0))))
    assert drifting == pytest.approx(
        value(Pricing(one_payment, Market(FLAT, BlackScholes(average**0.5)))), abs=VALUE
    )
