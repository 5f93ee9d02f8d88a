"""Continuous withdrawals against finite differences."""

import pytest

from oracles import continuous
from oracles.samples import FEE, VALUE, value
from vaengine import BlackScholes, FlatCurve, Gmwb, Market, Pricing, measures

MARKET = Market(FlatCurve(0.05), BlackScholes(0.2))
SCHEDULE = (0.08, 0.07, 0.06, 0.05, 0.04, 0.03, 0.02, 0.01, 0.0)
IN_FORCE = {"elapsed": 2.6, "account": 90.0, "benefit_base": 74.0}
TERMS = {
    "plain": {"term": 10, "fee": 0.01},
    "seven percent": {"withdrawal_rate": 0.07, "fee": 0.005, "management_fee": 0.01},
    "in force": {"term": 10, "fee": 0.01, **IN_FORCE},
    "free surrender": {"term": 10, "fee": 0.02, "surrender": "account"},
    "one penalty": {"term": 10, "fee": 0.02, "surrender": "account", "penalty": (0.03,)},
    "falling penalty": {"term": 10, "fee": 0.03, "surrender": "account", "penalty": SCHEDULE},
    "cliff": {"term": 5, "fee": 0.03, "surrender": "account", "penalty": (0.1, 0.1, 0.0)},
    "surrender in force": {"term": 10, "fee": 0.02, "surrender": "account", "penalty": SCHEDULE, **IN_FORCE},
}


def priced(name):
    return Pricing(Gmwb(frequency="continuous", **TERMS[name]), MARKET)


@pytest.mark.parametrize("name", TERMS)
def test_value(name):
    assert value(priced(name)) == pytest.approx(continuous.solve(priced(name))[0], abs=VALUE)


def test_the_fair_fee_with_surrender_is_bracketed():
    pricing = priced("falling penalty")
    fee = measures.fair_fee(pricing).value
    low, high = (continuous.solve(pricing.with_terms(fee=fee + change))[0] for change in (FEE, -FEE))
    assert low < 100 < high


@pytest.mark.parametrize("name", ["free surrender", "one penalty"])
def test_the_surrender_boundary(name):
    expected = continuous.solve(priced(name))[1]
    regions = [region for region in measures.boundary(priced(name)) if region.year in (1, 3, 5)]
    assert len(regions) == 3
    for region in regions:
        assert region.base == pytest.approx(100 - 10 * region.year)
        assert region.intervals[0][0] == pytest.approx(expected[region.year], rel=0.02)
