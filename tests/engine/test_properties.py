"""What must hold for any contract, on seeded draws of wide inputs."""

import random
from dataclasses import replace

import pytest

from oracles.samples import GOMPERTZ, HUMPED, MARKETS, NEGATIVE, VALUE, value
from vaengine import (
    BlackScholes,
    FlatCurve,
    Glwb,
    Gmwb,
    Heston,
    HullWhite,
    Life,
    Market,
    NoFairFeeError,
    Pricing,
    measures,
)

SEEDS = range(16)


def draw(seed):
    """A static contract with no extra right. One in four has a second factor, and is short."""
    rng = random.Random(seed)
    curve = rng.choice([HUMPED, NEGATIVE, FlatCurve(rng.uniform(-0.01, 0.1)), FlatCurve(0.05)])
    volatility = rng.uniform(0.06, 0.45)
    market = Market(curve, BlackScholes(volatility), dividend_yield=rng.choice([0, 0.02]))
    if seed % 8 == 3:
        market = replace(
            market, rates=HullWhite(rng.uniform(0, 1), rng.uniform(0.002, 0.03), rng.uniform(-1, 1))
        )
    elif seed % 8 == 7:
        market = replace(market, fund=Heston(volatility**2, 0.05, 2.0, rng.uniform(0.1, 0.5), -0.6))
    elif seed % 8 == 5:
        market = replace(market, jumps=MARKETS["jumps"].jumps)
    short = seed % 4 == 3
    terms = {
        "frequency": 1 if short else rng.choice([1, 1, 2]),
        "fee": rng.uniform(0, 0.04),
        "management_fee": rng.choice([0, 0.01]),
        "fee_timing": rng.choice(["continuous", "period_end"]),
        "penalty": rng.choice([(0.0,), (0.1,), (0.07, 0.05, 0.03, 0.0)]),
        "death_payment": rng.choice(["next_date", "immediate"]),
        "death_benefit": "account",
    }
    life = Life(GOMPERTZ, rng.uniform(55, 90))
    if seed % 3 == 0:
        contract = Glwb(withdrawal_rate=rng.uniform(0.02, 0.06), term=6 if short else None, **terms)
    else:
        contract = Gmwb(term=rng.randint(3, 4 if short else 10), **terms)
    return Pricing(contract, market, life)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_added_right_adds_value(seed):
    pricing = draw(seed)
    rights = [
        {"withdrawals": "dynamic"},
        {"surrender": "account"},
        {"step_up": "after"},
        {"death_benefit": "greater"},
        {"bonus": 0.05},
    ]
    random.Random(seed).shuffle(rights)
    if pricing.contract.product == "gmwb":
        rights.append({"surrender": "greater"})
    worth = value(pricing)
    for right in rights:
        pricing = pricing.with_terms(**right)
        before, worth = worth, value(pricing)
        assert worth > before - VALUE, right


def with_choices(seed):
    rng = random.Random(-seed)
    return draw(seed).with_terms(
        withdrawals=rng.choice(["static", "dynamic"]), surrender=rng.choice(["none", "none", "account"])
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_dynamic_is_worth_at_least_static(seed):
    pricing = with_choices(seed + 100)
    static, dynamic = (value(pricing.with_terms(withdrawals=kind)) for kind in ("static", "dynamic"))
    assert dynamic > static - VALUE


@pytest.mark.parametrize("seed", SEEDS)
def test_value_falls_with_the_fee(seed):
    low, middle, high = (value(with_choices(seed).with_terms(fee=fee)) for fee in (-0.01, 0.02, 0.12))
    assert low > middle > high


@pytest.mark.parametrize("seed", SEEDS)
def test_value_scales_with_the_premium(seed):
    pricing = with_choices(seed).with_terms(bonus=0.05 * (seed % 2), min_gain=0.002 * (seed % 5 == 0))
    scale = 10 ** random.Random(seed).uniform(-3, 7)
    scaled = value(pricing.with_terms(premium=100 * scale))
    assert scaled / scale == pytest.approx(value(pricing), abs=VALUE / 10)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_fair_fee_reprices_to_par_or_there_is_none(seed):
    pricing = with_choices(seed).with_terms(upfront_charge=0.03 * (seed % 2))
    account = 100 - 3 * (seed % 2)
    try:
        fee = measures.fair_fee(pricing).value
    except NoFairFeeError:
        assert value(pricing.with_terms(fee=1.0)) > account
    else:
        assert value(pricing.with_terms(fee=fee)) == pytest.approx(account, abs=VALUE)
