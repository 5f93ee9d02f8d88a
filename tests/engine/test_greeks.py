"""Greeks against formulas, against bumps of the value, and along fine sweeps."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from oracles import european
from oracles.samples import HUMPED, MARKETS, OLD, PLAIN, value
from vaengine import BlackScholes, Glwb, Gmwb, Heston, Market, Pricing, ShiftedCurve, measures

KEYS = (1, 2, 5, 10, 20, 30)
DYNAMIC = Gmwb(term=6, fee=0.02, penalty=(0.05,), withdrawals="dynamic", surrender="account")
PRICINGS = {
    "static gmwb": Pricing(Gmwb(term=25, fee=0.01), MARKETS["black-scholes"]),
    "dynamic gmwb": Pricing(DYNAMIC, MARKETS["hull-white"], OLD),
    "in force": Pricing(replace(DYNAMIC, elapsed=1.9, account=70.0, benefit_base=81.0), MARKETS["jumps"]),
    "step-up": Pricing(Gmwb(term=8, fee=0.02, step_up="after"), PLAIN),
    "deferred": Pricing(
        Gmwb(term=12, deferral=4, roll_up=0.04, fee=0.02, lapse_rate=(0.04,)), MARKETS["cir"]
    ),
    "continuous": Pricing(Gmwb(term=10, fee=0.01, frequency="continuous"), PLAIN),
    "threshold": Pricing(Gmwb(term=10, fee=0.03, fee_threshold=110.0), PLAIN),
    "glwb": Pricing(Glwb(withdrawal_rate=0.09, fee=0.01, step_up="after"), MARKETS["heston"], OLD),
}


def greeks(pricing):
    return {greek.name: greek.contract for greek in measures.greeks(pricing)}


def bumped(worth, pricing):
    """Each Greek, in its unit, as a central difference of `worth`."""
    market, account = pricing.market, pricing.contract.account_today

    def fund(shift):
        if isinstance(market.fund, Heston):
            today, later = (math.sqrt(v) + shift for v in (market.fund.variance, market.fund.long_variance))
            return replace(market.fund, variance=today**2, long_variance=later**2)
        return BlackScholes(market.fund.volatility + shift)

    def slope(moved, size):
        return (worth(moved(size)) - worth(moved(-size))) / (2 * size)

    down, middle, up = (worth(pricing.with_terms(account=account + change)) for change in (-0.5, 0, 0.5))
    return {
        "delta": up - down,
        "gamma": 4 * (up - 2 * middle + down),
        "vega": 0.01 * slope(lambda x: pricing.with_market(fund=fund(x)), 0.005),
        "rho": 1e-4 * slope(lambda x: pricing.with_market(curve=ShiftedCurve(market.curve, (x,))), 1e-3),
        "fee": 1e-4 * slope(lambda x: pricing.with_terms(fee=pricing.contract.fee + x), 1e-3),
    }


@pytest.mark.parametrize("account", [60.0, 100.0, 150.0])
def test_one_payment_has_the_greeks_of_a_bond_and_a_call(account):
    years, fee, volatility = 4.0, 0.015, 0.25
    contract = Gmwb(term=years, withdrawal_rate=1e-9, fee=fee, account=account)
    kept, bond, spread = math.exp(-fee * years), 100 * HUMPED.discount(years), volatility * math.sqrt(years)
    d = math.log(account * kept / bond) / spread + spread / 2
    density = math.exp(-(d**2) / 2) / math.sqrt(2 * math.pi)
    rho = -1e-4 * years * bond * ndtr(spread - d)
    expected = {f"rho_{key}y": 0.0 for key in KEYS} | {
        "delta": kept * ndtr(d),
        "gamma": kept * density / (account * spread),
        "vega": 0.01 * account * kept * density * math.sqrt(years),
        "rho": rho,
        "rho_2y": rho / 3,
        "rho_5y": rho * 2 / 3,
        "fee": -1e-4 * years * account * kept * ndtr(d),
    }
    found = greeks(Pricing(contract, Market(HUMPED, BlackScholes(volatility))))
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("model", ["hull-white", "heston", "cir", "jumps"])
def test_one_payment_under_each_model(model):
    def formula(pricing):
        return european.State(pricing.market).greater_of(
            pricing.contract.account_today, 100, 3, pricing.contract.fee
        )

    pricing = Pricing(Gmwb(term=3, withdrawal_rate=1e-9, fee=0.01, account=95.0), MARKETS[model])
    found, expected = greeks(pricing), bumped(formula, pricing)
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("name", PRICINGS)
def test_greeks_are_bumps_of_the_value_and_key_rates_add_up(name):
    pricing = PRICINGS[name]
    found, expected = greeks(pricing), bumped(value, pricing)
    assert found["delta"] == pytest.approx(expected.pop("delta"), abs=5e-4)
    assert found["delta"] == pytest.approx(measures.delta(pricing).value)
    assert found["gamma"] == pytest.approx(expected.pop("gamma"), rel=0.03)
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.01)
    assert sum(found[f"rho_{key}y"] for key in KEYS) == pytest.approx(found["rho"], rel=1e-3)


def test_the_rider_differs_only_in_delta():
    for greek in measures.greeks(PRICINGS["step-up"]):
        assert greek.rider == pytest.approx(greek.contract - (greek.name == "delta"))
        assert greek.unit


SWEEPS = {
    "account": lambda pricing, x: pricing.with_terms(account=90 + 8 * x),
    "volatility": lambda pricing, x: pricing.with_market(fund=BlackScholes(0.19 + 0.02 * x)),
    "fee": lambda pricing, x: pricing.with_terms(fee=0.018 + 0.004 * x),
}


@pytest.mark.parametrize("swept", SWEEPS)
@pytest.mark.parametrize("contract", [DYNAMIC, PRICINGS["step-up"].contract], ids=["dynamic", "step-up"])
def test_greeks_are_smooth_along_a_fine_sweep(contract, swept):
    steps = np.linspace(0, 1, 11)
    rows = [greeks(SWEEPS[swept](Pricing(contract, PLAIN), x)) for x in steps.tolist()]
    for name, share in {"delta": 2e-4, "gamma": 5e-3, "vega": 5e-3, "rho": 5e-3, "fee": 5e-3}.items():
        found = np.array([row[name] for row in rows])
        curve = np.polyval(np.polyfit(steps, found, 3), steps)
        assert np.abs(found - curve).max() < share * np.abs(found).max(), name
