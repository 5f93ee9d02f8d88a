"""The strategy and the surrender boundary against a search of our own.

Near a tie any of the tied actions is right, so an action is judged by what it gives up against the best.
"""

import math

import numpy as np
import pytest

from oracles import european
from oracles.brute_force import BruteForce
from oracles.samples import MARKETS, OLD, PLAIN, VALUE
from vaengine import Glwb, Gmwb, InputError, NotCoveredError, Pricing, measures

ACCOUNTS = (0.0, 12.0, 35.0, 60.0, 80.0, 95.0, 110.0, 140.0, 200.0)
BASES = (25.0, 50.0, 71.3, 100.0, 118.0)
CHOICES = {"fee": 0.06, "penalty": (0.03,), "withdrawals": "dynamic", "surrender": "account"}
IN_FORCE = {"elapsed": 1.7, "account": 85.0, "benefit_base": 77.0}
LONGER = {
    "gmwb": Gmwb(term=4, **CHOICES),
    "gmwb, static, greater": Gmwb(term=4, fee=0.06, penalty=(0.1, 0.05, 0.0), surrender="greater"),
    "gmwb, bonus": Gmwb(term=3, bonus=0.04, **CHOICES),
    "gmwb, step-up before": Gmwb(term=3, step_up="before", **CHOICES),
    "gmwb, in force": Gmwb(term=4, **CHOICES, **IN_FORCE),
    "glwb, bonus": Glwb(term=4, withdrawal_rate=0.15, bonus=0.25, **CHOICES),
    "glwb, ratchet": Glwb(term=4, withdrawal_rate=0.2, step_up="after", **CHOICES),
}
# Year 2 is the last date with a choice, so what follows it is a European option under any model.
ENDING = {
    "gmwb": Gmwb(term=3, **CHOICES),
    "gmwb, in force": Gmwb(term=3, **CHOICES, **IN_FORCE),
    "gmwb, deferred": Gmwb(term=3, deferral=1, roll_up=0.05, **CHOICES),
    "glwb": Glwb(term=3, withdrawal_rate=0.1, bonus=0.08, death_benefit="greater", **CHOICES),
    "glwb, deferred": Glwb(term=3, deferral=1, withdrawal_rate=0.1, death_benefit="greater", **CHOICES),
}
STATES = [
    ("black-scholes", None, None),
    ("jumps", None, None),
    ("hull-white", -0.01, None),
    ("hull-white", 0.07, None),
    ("cir", 0.06, None),
    ("heston", None, 0.015),
    ("heston", None, 0.11),
    ("heston-hull-white", 0.05, 0.08),
]


@pytest.mark.parametrize("name", LONGER)
def test_strategy_against_brute_force(name):
    pricing = Pricing(LONGER[name], PLAIN, OLD)
    grid = measures.strategy(pricing, accounts=ACCOUNTS, bases=BASES)
    brute = BruteForce(pricing, other_bases=BASES)
    assert grid.year == brute.years[0]
    account, base = (x.ravel() for x in np.meshgrid(ACCOUNTS, BASES))
    taken = np.array(grid.withdrawals, float).ravel()
    leaving, staying = brute.surrender(0, account, base)[0], brute.best_amount(0, account, base)[1]
    worth = np.where(np.isnan(taken), leaving, brute.withdraw(0, account, base, np.nan_to_num(taken))[0])
    assert worth == pytest.approx(np.maximum(leaving, staying), abs=2 * VALUE)
    assert len({amount for row in grid.withdrawals for amount in row}) > 1


@pytest.mark.parametrize(
    "name", ["gmwb", "gmwb, static, greater", "gmwb, in force", "glwb, bonus", "glwb, ratchet"]
)
def test_boundary_against_brute_force(name):
    pricing = Pricing(LONGER[name], PLAIN, OLD)
    regions, brute = measures.boundary(pricing), BruteForce(pricing)
    assert [region.year for region in regions] == brute.years[:-1]
    for i, region in enumerate(regions):
        assert region.base == pytest.approx(brute.base - i * brute.amount * brute.gmwb)

        def gain(account, i=i, base=region.base):
            return (
                brute.surrender(i, account, base + 0 * account)[0]
                - brute.best_amount(i, account, base + 0 * account)[1]
            )

        assert_bounds(region, gain)


def assert_bounds(region, gain):
    """Surrender gains inside the region, loses outside it, and does neither at its ends."""
    ends = [end for interval in region.intervals for end in interval if 0 < end < math.inf]
    accounts = np.array([*ends, *np.linspace(1, 300, 24)])
    gains = gain(accounts)
    inside = np.array([any(low <= x <= high for low, high in region.intervals) for x in accounts])
    assert gains[: len(ends)] == pytest.approx(0, abs=VALUE)
    assert np.all(np.where(inside, gains, -gains) > -VALUE)


class LastChoice:
    """Year 2 of a contract in `ENDING`."""

    def __init__(self, contract, market, rate, variance):
        self.c, self.gmwb = contract, contract.product == "gmwb"
        self.state = european.State(market, 2 - contract.elapsed, rate, variance)
        self.drain = contract.fee + market.dividend_yield

    def guaranteed(self, base):
        return np.minimum(105 / 2 if self.c.deferral else 100 / 3, base) if self.gmwb else 0.1 * base

    def surrender(self, account, base):
        return self.guaranteed(base) + 0.97 * np.maximum(account - self.guaranteed(base), 0)

    def withdraw(self, account, base, amount):
        left = base - amount if self.gmwb else base * (1 + self.c.bonus * (amount == 0))
        floor = left - 0.03 * (left - self.guaranteed(left) * self.gmwb)
        rest = self.state.greater_of(np.maximum(account - amount, 0), floor, 1.0, self.drain)
        return amount - 0.03 * np.maximum(amount - self.guaranteed(base), 0) + rest

    def best(self, account, base):
        g = self.guaranteed(base)
        amounts = [0 * g, g, *([base - g, *(base * np.linspace(0, 1, 21)[:, None])] if self.gmwb else [])]
        return self.withdraw(account, base, np.array(amounts)).max(axis=0)


CASES = [(name, *state) for name in ("gmwb", "glwb") for state in STATES]
CASES += [(name, *STATES[k]) for name in ENDING if "," in name for k in (0, 3, 5)]


@pytest.mark.parametrize(("name", "model", "rate", "variance"), CASES)
def test_the_last_choice_under_each_model(name, model, rate, variance):
    pricing, last = (
        Pricing(ENDING[name], MARKETS[model]),
        LastChoice(ENDING[name], MARKETS[model], rate, variance),
    )
    grid = measures.strategy(pricing, 2, rate, variance, ACCOUNTS, BASES)
    assert (grid.year, grid.rate, grid.variance) == (2, rate, variance)
    assert grid.guaranteed == pytest.approx(last.guaranteed(np.array(BASES)))
    account, base = (x.ravel() for x in np.meshgrid(ACCOUNTS, BASES))
    taken, leaving = np.array(grid.withdrawals, float).ravel(), last.surrender(account, base)
    worth = np.where(np.isnan(taken), leaving, last.withdraw(account, base, np.nan_to_num(taken)))
    assert np.max(np.maximum(leaving, last.best(account, base)) - worth) < 2 * VALUE

    region = measures.boundary(pricing, rate and [rate], variance and [variance])[-1]
    assert (region.year, region.rate, region.variance) == (2, rate, variance)
    assert region.intervals
    assert_bounds(
        region, lambda x: last.surrender(x, region.base + 0 * x) - last.best(x, region.base + 0 * x)
    )


def test_a_static_holder_takes_the_guaranteed_amount():
    grid = measures.strategy(Pricing(Gmwb(term=10, frequency=2), PLAIN), bases=[3.0, 60.0])
    assert (grid.year, grid.rate, grid.variance) == (1, None, None)
    assert [set(row) for row in grid.withdrawals] == [{3.0}, {5.0}]


def test_nobody_surrenders_a_free_guarantee():
    regions = measures.boundary(Pricing(Gmwb(term=5, penalty=(0.01,)), PLAIN))
    assert [region.intervals for region in regions] == [()] * 4


def test_the_default_rates_of_the_boundary_lie_around_the_expected_rate():
    low, middle, high = measures.boundary(Pricing(ENDING["gmwb"], MARKETS["hull-white"]))[:3]
    curve = MARKETS["hull-white"].curve
    forward = math.log(curve.discount(0.999) / curve.discount(1.001)) / 0.002
    assert middle.rate == pytest.approx(forward + (0.02 * -math.expm1(-0.1) / 0.1) ** 2 / 2, abs=1e-7)
    deviation = 0.02 * math.sqrt(-math.expm1(-0.2) / 0.2)
    assert (middle.rate - low.rate, high.rate - middle.rate) == pytest.approx((deviation, deviation))


@pytest.mark.parametrize(
    ("model", "asked", "message"),
    [
        ("black-scholes", {"at_year": 1.4}, "at_year is 1.4.*from 1 to 2.*nearest is 1"),
        ("black-scholes", {"at_year": 3}, "at_year is 3.*nearest is 2"),
        ("black-scholes", {"accounts": [-1.0]}, "accounts needs amounts of 0 or more"),
        ("black-scholes", {"bases": [0.0]}, "bases needs amounts above 0"),
        ("hull-white", {"at_rate": 0.8}, "at_rate is 0.8.*does not reach.*would do"),
        ("cir", {"at_rate": -0.05}, "at_rate is -0.05.*does not reach"),
        ("heston", {"at_variance": 2.9}, "at_variance is 2.9.*does not reach"),
    ],
)
def test_a_strategy_that_cannot_be_given_says_why(model, asked, message):
    with pytest.raises(InputError, match=message):
        measures.strategy(Pricing(ENDING["gmwb"], MARKETS[model]), **asked)


@pytest.mark.parametrize("measure", [measures.strategy, measures.boundary])
def test_no_date_left_or_a_simulation_says_so(measure):
    pricing = Pricing(ENDING["gmwb"], PLAIN)
    with pytest.raises(InputError, match="no date left"):
        measure(pricing.with_terms(elapsed=2.5))
    with pytest.raises(NotCoveredError, match=r"monte-carlo.*use fourier"):
        measure(pricing.with_method(name="monte-carlo"))
