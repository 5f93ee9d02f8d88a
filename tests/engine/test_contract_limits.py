"""Contracts at the edges of their terms, where the value is known or equals that of another contract."""

import math
from dataclasses import replace

import numpy as np
import pytest

from oracles.lives import alive
from oracles.samples import FEE, FLAT, GOMPERTZ, HUMPED, MARKETS, NEGATIVE, OLD, PLAIN, VALUE, value
from vaengine import (
    AgeTable,
    BlackScholes,
    FlatCurve,
    Glwb,
    Gmwb,
    InputError,
    Life,
    Market,
    MortalityTable,
    NoFairFeeError,
    Pricing,
    measures,
)

DYNAMIC = {
    "gmwb": Pricing(
        Gmwb(term=8, fee=0.03, penalty=(0.05,), withdrawals="dynamic", surrender="account"), PLAIN
    ),
    "glwb": Pricing(
        Glwb(withdrawal_rate=0.08, fee=0.02, withdrawals="dynamic", surrender="account", bonus=0.1),
        PLAIN,
        OLD,
    ),
}


def test_without_a_fair_fee_the_error_has_the_figures():
    guaranteed = 10 * NEGATIVE.discount(np.arange(1, 11)).sum()
    with pytest.raises(
        NoFairFeeError, match=rf"guaranteed amounts alone are worth {guaranteed:.2f}.*100\.00"
    ):
        measures.fair_fee(Pricing(Gmwb(term=10), Market(NEGATIVE, BlackScholes(0.2))))


def test_an_empty_account_has_no_fair_fee():
    with pytest.raises(NoFairFeeError, match="account is 0"):
        measures.fair_fee(Pricing(Gmwb(term=10, account=0.0), PLAIN))


def test_the_fair_fee_gives_dividends_back_and_so_may_be_negative():
    pricing = Pricing(Gmwb(term=10), Market(FlatCurve(0.05), BlackScholes(0.2)))
    fee = measures.fair_fee(pricing.with_market(dividend_yield=0.03)).value
    assert fee < 0
    assert fee == pytest.approx(measures.fair_fee(pricing).value - 0.03, abs=FEE)


def test_seven_percent_pays_fourteen_full_amounts_and_the_rest():
    amounts = np.array([7.0] * 14 + [2.0])
    pricing = Pricing(Gmwb(withdrawal_rate=0.07, fee=0.01), Market(HUMPED, BlackScholes(0.2)))
    discounts = HUMPED.discount(np.arange(1, 16))
    assert value(pricing.with_terms(account=0.0)) == pytest.approx(amounts @ discounts, abs=1e-6)
    # An account that can never run out pays for each withdrawal, and loses only its fees.
    left = 5000 * math.exp(-0.15) - amounts * discounts @ np.exp(-0.01 * np.arange(14, -1, -1))
    assert value(pricing.with_terms(account=5000.0)) == pytest.approx(amounts @ discounts + left, abs=VALUE)


def test_a_fund_that_hardly_moves_gives_the_certain_value():
    account, worth = 100.0, 0.0
    for year in range(1, 11):
        account = max(account * math.exp(0.03 - 0.01) - 10, 0)
        worth += 10 * math.exp(-0.03 * year)
    pricing = Pricing(Gmwb(term=10, fee=0.01), Market(FLAT, BlackScholes(0.01)))
    assert value(pricing) == pytest.approx(worth + account * math.exp(-0.3), abs=VALUE)


@pytest.mark.parametrize("model", ["black-scholes", "hull-white", "heston", "jumps"])
@pytest.mark.parametrize("step_up", ["no", "before", "after"])
@pytest.mark.parametrize("product", [Gmwb, Glwb])
def test_the_value_just_before_a_date_is_its_rule_applied_to_the_value_just_after(product, step_up, model):
    contract = product(
        term=8, withdrawal_rate=0.125, fee=0.02, penalty=(0.06,), step_up=step_up, lapse_rate=(0.1,)
    )
    account, base = 96.0, 81.0

    def worth(elapsed, account, base):
        return value(
            Pricing(replace(contract, elapsed=elapsed, account=account, benefit_base=base), MARKETS[model])
        )

    def guaranteed(base):
        return 12.5 if product is Gmwb else 0.125 * base

    raised = account if step_up == "before" else base
    taken = guaranteed(raised)
    left = raised - taken * (product is Gmwb)
    staying = taken + worth(3.0, account - taken, max(left, account - taken) if step_up == "after" else left)
    lapsing = guaranteed(base) + 0.94 * (account - guaranteed(base))
    assert worth(3 - 1e-5, account, base) == pytest.approx(0.9 * staying + 0.1 * lapsing, abs=VALUE)


@pytest.mark.parametrize("account", [30.0, 75.0, 140.0])
def test_a_dynamic_holder_just_before_a_date_takes_the_best_that_follows_it(account):
    def worth(elapsed, account, base):
        return value(DYNAMIC["gmwb"].with_terms(elapsed=elapsed, account=account, benefit_base=base))

    amounts = [0.0, 12.5, *(71.0 - 12.5 * np.arange(6)).tolist()]
    going_on = [w - 0.05 * max(w - 12.5, 0) + worth(3.0, max(account - w, 0), 71.0 - w) for w in amounts]
    best = max(*going_on, 12.5 + 0.95 * (account - 12.5))
    assert worth(3 - 1e-5, account, 71.0) == pytest.approx(best, abs=VALUE)


@pytest.mark.parametrize("product", DYNAMIC)
def test_a_policy_an_instant_old_is_worth_what_it_was_at_issue(product):
    pricing = DYNAMIC[product]
    assert value(pricing.with_terms(elapsed=1e-5)) == pytest.approx(value(pricing), abs=VALUE)


@pytest.mark.parametrize("product", DYNAMIC)
def test_min_gain_runs_from_dynamic_to_static(product):
    pricing = DYNAMIC[product]
    values = [value(pricing.with_terms(min_gain=gain)) for gain in (1e-8, 0.005, 0.02, 0.1, 50.0)]
    assert values[0] == pytest.approx(value(pricing), abs=VALUE)
    assert values[0] > values[1] > values[2] > values[3] > values[4] - VALUE
    assert values[-1] == pytest.approx(
        value(pricing.with_terms(withdrawals="static", surrender="none")), abs=VALUE
    )


@pytest.mark.parametrize("product", DYNAMIC)
def test_the_fee_threshold_runs_from_no_fee_to_the_whole_fee(product):
    pricing = DYNAMIC[product].with_terms(management_fee=0.01)
    tiny, middle, huge = (value(pricing.with_terms(fee_threshold=level)) for level in (1e-6, 90.0, 1e9))
    assert tiny == pytest.approx(value(pricing.with_terms(fee=0.0)), abs=VALUE)
    assert huge == pytest.approx(value(pricing), abs=VALUE)
    assert tiny > middle > huge


@pytest.mark.parametrize("timing", ["continuous", "period_end"])
@pytest.mark.parametrize("payment", ["next_date", "immediate"])
def test_without_a_guarantee_or_its_fee_the_whole_account_is_paid_out(timing, payment):
    contract = Glwb(
        withdrawal_rate=1e-9, management_fee=0.02, fee_timing=timing, death_payment=payment, elapsed=0.3
    )
    assert value(Pricing(contract, MARKETS["hull-white"], OLD)) == pytest.approx(100, abs=VALUE)


@pytest.mark.parametrize("frequency", [1, 12])
def test_an_empty_glwb_is_a_life_annuity(frequency):
    times = np.arange(1, 25 * frequency) / frequency
    annuity = 5 / frequency * sum(alive(OLD, t) * HUMPED.discount(t) for t in times)
    contract = Glwb(withdrawal_rate=0.05, frequency=frequency, account=0.0, lapse_rate=(0.3,))
    assert value(Pricing(contract, MARKETS["black-scholes"], OLD)) == pytest.approx(annuity, abs=1e-4)


@pytest.mark.parametrize(
    ("shock", "improvement"), [(0.25, 0.0), (-0.4, 0.0), (0.0, 0.02), (0.1, AgeTable(50, (0.015,) * 30))]
)
def test_a_shock_or_an_improvement_equals_a_table_changed_by_hand(shock, improvement):
    yearly = 0.015 if isinstance(improvement, AgeTable) else improvement
    rates = [
        q if q == 1 else min(q * (1 + shock) * (1 - yearly) ** k, 1)
        for k, q in enumerate(GOMPERTZ.rates[20:])
    ]
    contract = Glwb(withdrawal_rate=0.06, fee=0.01)
    changed = value(Pricing(contract, PLAIN, Life(GOMPERTZ, 70, shock, improvement)))
    assert changed == pytest.approx(
        value(Pricing(contract, PLAIN, Life(MortalityTable(70, tuple(rates)), 70)))
    )
    assert abs(changed - value(Pricing(contract, PLAIN, Life(GOMPERTZ, 70)))) > 0.1


def test_the_mortality_shock_prices_the_table_up_and_down():
    pricing = Pricing(Glwb(withdrawal_rate=0.05, fee=0.01), PLAIN, Life(GOMPERTZ, 70, shock=-0.2))
    base, up, down = measures.mortality_shock(pricing)
    assert [row.shock for row in (base, up, down)] == [0, 0.2, -0.2]
    assert up.fair_fee < base.fair_fee < down.fair_fee
    assert (down.value, down.fair_fee) == pytest.approx((value(pricing), measures.fair_fee(pricing).value))
    with pytest.raises(InputError, match="needs mortality and age"):
        measures.mortality_shock(Pricing(Gmwb(term=5), PLAIN))
