"""Contracts of a few dates against a brute-force search: the value, and each flow on its own."""

import pytest

from oracles.brute_force import FLOWS, BruteForce
from oracles.samples import FLAT, HUMPED, NEGATIVE, OLD, VALUE, value
from vaengine import BlackScholes, DynamicLapse, Glwb, Gmwb, Market, Pricing, measures

USUAL = Market(HUMPED, BlackScholes(0.2), dividend_yield=0.01)
CALM, WILD = Market(NEGATIVE, BlackScholes(0.12)), Market(FLAT, BlackScholes(0.3))
LAPSES = {"lapse_rate": (0.1, 0.2), "dynamic_lapse": DynamicLapse()}
IN_FORCE = {"elapsed": 0.7, "account": 90.0, "benefit_base": 87.3}
CHARGES = {"fee_timing": "period_end", "management_fee": 0.01, "death_payment": "immediate"}
DEFERRED = {"deferral": 1, "roll_up": 0.06}


def gmwb(market=USUAL, **terms):
    usual = {"term": 3, "fee": 0.04, "penalty": (0.08, 0.04, 0.02), "withdrawals": "dynamic"}
    return Pricing(Gmwb(**usual | terms), market, OLD)


def glwb(market=USUAL, **terms):
    usual = {
        "term": 4,
        "withdrawal_rate": 0.2,
        "fee": 0.04,
        "penalty": (0.05, 0.02),
        "withdrawals": "dynamic",
    }
    return Pricing(Glwb(**usual | terms), market, OLD)


WITH_FLOWS = {
    "dynamic": gmwb(),
    "dynamic, surrender": gmwb(surrender="account", **CHARGES),
    "static, greater": gmwb(withdrawals="static", surrender="greater"),
    "static, lapses, threshold": gmwb(withdrawals="static", fee_threshold=80.0, **LAPSES),
    "static, step-up, in force": gmwb(withdrawals="static", step_up="before", **IN_FORCE, **CHARGES),
    "static, account reset": gmwb(withdrawals="static", deferral_reset="account", **DEFERRED, **LAPSES),
    "bonus": gmwb(bonus=0.12),
    "glwb, bonus, surrender": glwb(bonus=0.3, surrender="account", death_benefit="greater", **CHARGES),
    "glwb, ratchet, lapses": glwb(term=3, withdrawals="static", step_up="after", **LAPSES),
}
VALUE_ONLY = {
    "six years": gmwb(term=6, fee=0.02, surrender="account"),
    "greater": gmwb(surrender="greater"),
    "base off the multiples": gmwb(withdrawal_rate=0.23, **IN_FORCE),
    "step-up before, bonus": gmwb(step_up="before", bonus=0.05),
    "step-up after, surrender": gmwb(step_up="after", surrender="account", elapsed=0.3, benefit_base=112.0),
    "step-up every other year": gmwb(term=4, withdrawals="static", step_up="after", step_up_every=2),
    "min_gain": gmwb(min_gain=0.01, surrender="account", bonus=0.05),
    "threshold": gmwb(fee_threshold=80.0),
    "lapses": gmwb(surrender="account", **LAPSES),
    "lapses that an emptied account escapes": gmwb(WILD, fee=0.0, withdrawal_rate=0.23, lapse_rate=(0.2,)),
    "min_gain, lapses": gmwb(CALM, fee=0.01, penalty=(0.1,), min_gain=0.02, lapse_rate=(0.2,), **IN_FORCE),
    "base reset": gmwb(surrender="account", **DEFERRED),
    "account reset, lapses": gmwb(
        CALM, fee=0.01, penalty=(0.1,), deferral_reset="account", **DEFERRED, **LAPSES
    ),
    "account reset, lapses, greater": gmwb(
        Market(NEGATIVE, WILD.fund),
        fee=0.02,
        penalty=(0.1,),
        surrender="greater",
        deferral_reset="account",
        **DEFERRED,
        **LAPSES,
    ),
    "bonus, fee worth escaping": gmwb(fee=0.06, penalty=(0.1,), bonus=0.05, upfront_charge=0.04, **CHARGES),
    "glwb, step-up before, min_gain": glwb(step_up="before", bonus=0.3, min_gain=0.01, surrender="account"),
    "glwb, deferred, in force": glwb(deferral=2, roll_up=0.05, step_up="after", **IN_FORCE),
    "glwb, threshold": glwb(
        WILD, term=2, frequency=2, withdrawal_rate=0.6, fee=0.06, fee_threshold=120.0, bonus=0.12
    ),
}


@pytest.mark.parametrize("name", VALUE_ONLY)
def test_value(name):
    assert value(VALUE_ONLY[name]) == pytest.approx(BruteForce(VALUE_ONLY[name]).today()["value"], abs=VALUE)


@pytest.mark.parametrize("name", WITH_FLOWS)
def test_value_and_each_flow(name):
    pricing = WITH_FLOWS[name]
    expected = BruteForce(pricing, flows=True).today()
    assert value(pricing) == pytest.approx(expected.pop("value"), abs=VALUE)
    # Where the holder is nearly indifferent, money moves between flows at no cost in value.
    claimed = {"standard": 0.15, "high": 0.05} if pricing.contract.has_choices else {"standard": VALUE}
    for accuracy, tolerance in claimed.items():
        rows = measures.cash_flows(pricing.with_method(accuracy=accuracy))
        found = {flow: sum(getattr(row, flow) * row.discount for row in rows) for flow in FLOWS[1:]}
        assert found == pytest.approx(expected, abs=tolerance), accuracy
