"""A made-up book of policies in force, for trying the batch and for measuring it."""

from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vaengine.arrays import Floats

VALUATION_DATE = date(2025, 12, 31)
_YEARS_OF_SALES = 10

_PLANS: dict[str, list[str | float | None]] = {
    "plan": ["Steady 20", "Flex 15", "Lifetime"],
    "product": ["gmwb", "gmwb", "glwb"],
    "term": [20, 15, None],
    "withdrawal_rate": [0.05, 0.07, 0.045],
    "withdrawals": ["static", "dynamic", "static"],
    "step_up": ["no", "no", "after"],
    "fee": [0.006, 0.012, 0.011],
    "penalty": [0.0, 0.08, 0.0],
}
_SHARES = (0.35, 0.25, 0.4)
_STATES = ("CA", "FL", "IL", "NY", "OH", "PA", "TX", "WA")


def sample_book(count: int, seed: int = 1) -> pa.Table:
    """`count` policies as they stand on `VALUATION_DATE`; the same seed gives the same book.

    There are three plans: a static GMWB, a GMWB with dynamic withdrawals and a GLWB with a yearly ratchet.
    Holders of both sexes are 50 to 85 years old, and bought on any day of the last ten years. The list
    holds no market, mortality table or valuation date: those are the batch's words.
    """
    random = np.random.default_rng(seed)
    today = np.datetime64(VALUATION_DATE)
    plan = random.choice(len(_SHARES), count, p=_SHARES)
    days_in_force = random.integers(0, int(365.25 * _YEARS_OF_SALES), count)
    days_alive = (365.25 * random.triangular(50.01, 67, 85, count)).astype(np.int64)
    premium = np.clip(np.round(random.lognormal(np.log(110_000), 0.7, count), -2), 10_000, 2_000_000)
    account, base = _history(random, plan, premium, days_in_force / 365.25)
    return pa.table(
        {
            "policy_id": pc.utf8_lpad(pa.array(np.arange(1, count + 1)).cast(pa.string()), 8, "0"),
            "state": pa.array(_STATES).take(random.integers(0, len(_STATES), count)),
            "sex": pa.array(["F", "M"]).take(random.integers(0, 2, count)),
            "birth_date": today - days_alive,
            "issue_date": today - days_in_force,
            **{name: pa.array(terms).take(plan) for name, terms in _PLANS.items()},
            "premium": premium,
            "account": account.round(2),
            "benefit_base": base.round(2),
        }
    )


def _history(
    random: np.random.Generator, plan: NDArray[np.int64], premium: Floats, elapsed: Floats
) -> tuple[Floats, Floats]:
    """Today's accounts and bases, after each policy's own returns, fees, withdrawals and ratchets."""
    rate, fee = np.array(_PLANS["withdrawal_rate"])[plan], np.array(_PLANS["fee"])[plan]
    for_life = np.array(_PLANS["product"])[plan] == "glwb"
    flexible = np.array(_PLANS["withdrawals"])[plan] == "dynamic"
    account, base = premium.copy(), premium.copy()
    for year in range(_YEARS_OF_SALES):
        length = np.clip(elapsed - year, 0, 1)
        account *= np.exp((0.04 - fee) * length + 0.15 * np.sqrt(length) * random.normal(size=len(plan)))
        # A flexible holder sometimes takes nothing, and sometimes an odd amount above the guaranteed one.
        habit = random.random(len(plan))
        multiple = np.where(habit < 0.2, 0, np.where(habit > 0.9, random.uniform(1, 2, len(plan)), 1))
        due = rate * np.where(for_life, base, premium) * np.where(flexible, multiple, 1)
        taken = np.where(length == 1, np.minimum(due, base), 0)
        account = np.maximum(account - taken, 0)
        base = np.where(for_life, np.where(length == 1, np.maximum(base, account), base), base - taken)
    return account, base
