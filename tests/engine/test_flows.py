"""Cash flows and the breakdown: their identities, and their parts against formulas."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.special import ndtr

from oracles import european
from oracles.lives import alive
from oracles.samples import HUMPED, MARKETS, NEGATIVE, OLD, PLAIN, VALUE, value
from vaengine import DynamicLapse, Glwb, Gmwb, NotCoveredError, Pricing, measures

GMWB = Gmwb(term=6, fee=0.025, penalty=(0.06, 0.04, 0.02))
GLWB = Glwb(withdrawal_rate=0.08, fee=0.02, penalty=(0.05, 0.02))
CHOICES = {"withdrawals": "dynamic", "surrender": "account"}
PRICINGS = {
    "static": Pricing(GMWB, PLAIN),
    "dynamic": Pricing(replace(GMWB, **CHOICES), MARKETS["hull-white"], OLD),
    "step-up and bonus": Pricing(replace(GMWB, term=4, step_up="before", bonus=0.05, **CHOICES), PLAIN, OLD),
    "greater": Pricing(replace(GMWB, surrender="greater", step_up="after"), MARKETS["jumps"]),
    "account reset": Pricing(replace(GMWB, deferral=2, roll_up=0.03, deferral_reset="account"), PLAIN, OLD),
    "base reset": Pricing(replace(GMWB, deferral=2, roll_up=0.03, surrender="account"), MARKETS["heston"]),
    "immediate deaths": Pricing(
        replace(GMWB, death_payment="immediate", fee_timing="period_end", management_fee=0.01),
        MARKETS["black-scholes"],
        OLD,
    ),
    "lapses": Pricing(replace(GMWB, lapse_rate=(0.1,), dynamic_lapse=DynamicLapse()), MARKETS["cir"], OLD),
    "threshold": Pricing(replace(GMWB, fee_threshold=85.0, upfront_charge=0.03, **CHOICES), PLAIN),
    "slow holder": Pricing(replace(GMWB, min_gain=0.01, **CHOICES), PLAIN),
    "in force": Pricing(
        replace(GMWB, elapsed=1.9, account=88.0, benefit_base=79.0, **CHOICES), MARKETS["hull-white"]
    ),
    "continuous": Pricing(replace(GMWB, frequency="continuous"), MARKETS["black-scholes"], OLD),
    "continuous with surrender": Pricing(replace(GMWB, frequency="continuous", surrender="account"), PLAIN),
    "glwb": Pricing(
        replace(GLWB, step_up="after", bonus=0.06, death_payment="immediate", **CHOICES), PLAIN, OLD
    ),
    "glwb, deferred": Pricing(
        replace(GLWB, deferral=3, roll_up=0.05, deferral_reset="account", lapse_rate=(0.05,)), PLAIN, OLD
    ),
    "glwb, two factors": Pricing(replace(GLWB, term=4), MARKETS["heston-hull-white"], OLD),
}


@cache
def breakdown(name):
    return measures.breakdown(PRICINGS[name])


@pytest.mark.parametrize("name", PRICINGS)
def test_discounted_flows_add_up_and_probabilities_are_in_order(name):
    pricing = PRICINGS[name]
    rows = measures.cash_flows(pricing)
    assert sum(row.present_value for row in rows) == pytest.approx(value(pricing), abs=VALUE / 5)
    for part in ("claims", "fees", "penalties", "dividends"):
        total = sum(getattr(row, part) * row.discount for row in rows)
        assert total == pytest.approx(getattr(breakdown(name), part), abs=1e-5)
    for row in rows:
        time = row.year - pricing.contract.elapsed
        assert row.discount == pytest.approx(pricing.market.curve.discount(time))
        assert row.empty - 1e-4 <= row.in_force <= alive(pricing.life, min(time, 24)) + 1e-4
        paid = (row.withdrawals, row.death_benefits, row.surrenders, row.maturity, row.management_fees)
        assert row.paid == pytest.approx(sum(paid))
        assert min(*paid, row.claims, row.fees, row.penalties) > -VALUE


@pytest.mark.parametrize("name", PRICINGS)
def test_three_ways_to_the_value(name):
    parts = breakdown(name)
    sums = (
        parts.account + parts.claims - parts.fees - parts.penalties - parts.dividends,
        parts.account + parts.rider_without_lapse + parts.lapse_option,
        parts.annuity_certain + parts.guarantee + parts.step_up + parts.bonus,
    )
    assert (parts.value, *sums) == pytest.approx([value(PRICINGS[name])] * 4, abs=VALUE)


@pytest.mark.parametrize("name", PRICINGS)
def test_the_covering_charge_covers(name):
    pricing, charge = PRICINGS[name], breakdown(name).upfront_charge
    brought = pricing.contract.account or 100.0
    if charge is None:
        assert value(pricing.with_terms(account=0.0)) >= brought
    else:
        assert value(pricing.with_terms(account=brought * (1 - charge))) == pytest.approx(brought, abs=VALUE)


def test_no_charge_covers_a_guarantee_that_is_worth_more_than_the_premium():
    assert measures.breakdown(Pricing(GMWB, replace(PLAIN, curve=NEGATIVE))).upfront_charge is None


def test_each_feature_is_what_it_adds():
    pricing, parts = PRICINGS["step-up and bonus"], breakdown("step-up and bonus")
    no_bonus, plain = value(pricing.with_terms(bonus=0.0)), value(pricing.with_terms(bonus=0.0, step_up="no"))
    assert (parts.bonus, parts.step_up) == pytest.approx((value(pricing) - no_bonus, no_bonus - plain))
    assert parts.lapse_option == pytest.approx(measures.surrender_option(pricing).value, abs=VALUE)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("static", 100 / 6 * np.exp(-0.03 * np.arange(1, 7)).sum()),
        ("account reset", 100 * 1.03**2 / 4 * np.exp(-0.03 * np.arange(3, 7)).sum()),
        ("in force", HUMPED.discount(np.arange(5) + 0.1) @ [*[100 / 6] * 4, 79 - 400 / 6]),
        ("continuous with surrender", 100 / 6 * -math.expm1(-0.18) / 0.03),
        ("glwb", sum(8 * alive(OLD, t) * math.exp(-0.03 * t) for t in range(1, 25))),
    ],
)
def test_the_annuity(name, expected):
    assert breakdown(name).annuity_certain == pytest.approx(expected, abs=VALUE / 5)


@pytest.mark.parametrize("model", MARKETS)
def test_the_parts_of_one_payment_are_a_put_and_running_charges(model):
    market = replace(MARKETS[model], dividend_yield=0.01)
    rows = measures.cash_flows(Pricing(Gmwb(term=3, withdrawal_rate=1e-9, fee=0.02), market))
    put = european.State(market).greater_of(100.0, 100.0, 3, 0.03) - 100 * math.exp(-0.09)
    drained = -100 * np.diff(np.exp(-0.03 * np.arange(4)))
    assert [row.claims * row.discount for row in rows] == pytest.approx([0, 0, put], abs=VALUE)
    assert [row.fees * row.discount for row in rows] == pytest.approx(drained * 2 / 3, abs=VALUE)
    assert [row.dividends * row.discount for row in rows] == pytest.approx(drained / 3, abs=VALUE)


@pytest.mark.parametrize("model", ["black-scholes", "hull-white", "heston"])
def test_a_static_holder_is_paid_for_as_long_as_they_live(model):
    rows = measures.cash_flows(Pricing(GMWB, MARKETS[model], OLD))
    living = np.array([alive(OLD, t) for t in range(1, 7)])
    assert [row.in_force for row in rows] == pytest.approx(living, abs=1e-5)
    assert [row.withdrawals for row in rows] == pytest.approx([*(100 / 6 * living[:-1]), 0], abs=1e-3)


@pytest.mark.parametrize("model", ["black-scholes", "hull-white"])
def test_the_chance_of_an_empty_account_is_under_the_forward_measure(model):
    market = MARKETS[model]
    first = measures.cash_flows(Pricing(replace(GMWB, account=18.0, lapse_rate=(0.2,)), market))[0]
    variance = 0.04
    if market.rates:
        spans = -np.expm1(-0.1 * (np.arange(1000) + 0.5) / 1000) / 0.1
        variance += np.mean((0.02 * spans) ** 2 + 2 * 0.5 * 0.2 * 0.02 * spans)
    forward = 18 * math.exp(-0.025 - market.dividend_yield) / HUMPED.discount(1)
    short = ndtr((math.log(100 / 6 / forward) + variance / 2) / math.sqrt(variance))
    assert (first.in_force, first.empty) == pytest.approx((0.8, 0.8 * short), abs=2e-4)


@pytest.mark.parametrize(
    "contract",
    [
        replace(GLWB, step_up="before", bonus=0.2, withdrawals="dynamic"),
        replace(GMWB, deferral=2, roll_up=0.1),
        replace(GMWB, step_up="after", fee_threshold=90.0),
    ],
    ids=["glwb", "deferred", "step-up"],
)
def test_a_growing_base_does_not_count_as_more_holders(contract):
    rows = measures.cash_flows(Pricing(contract, MARKETS["hull-white"], OLD))[:6]
    assert [row.in_force for row in rows] == pytest.approx([alive(OLD, t) for t in range(1, 7)], abs=1e-5)


def test_only_the_default_method_gives_flows():
    with pytest.raises(NotCoveredError, match="use fourier"):
        measures.cash_flows(PRICINGS["static"].with_method(name="adi"))
