"""The best withdrawal over a grid of accounts and bases."""

from collections.abc import Sequence

import numpy as np

from vaengine.arrays import Floats
from vaengine.contracts.gmwb import Gmwb
from vaengine.contracts.schedule import Date
from vaengine.contracts.terms import Contract
from vaengine.errors import require
from vaengine.measures.decision import Decision, date_index
from vaengine.methods import registry
from vaengine.methods.grid.outlook import Cover
from vaengine.methods.grid.policy import Policy
from vaengine.pricing import Pricing
from vaengine.results import Strategy


def policy(pricing: Pricing) -> Policy:
    """The optimal strategy on every date, for a simulation to follow."""
    require(pricing.contract.frequency != "continuous", "continuous withdrawals have no dates to decide on")
    part = registry.ladder(pricing, "a strategy", keeps_all=True).solver(pricing.contract.fee).parts[0]
    return Policy(part, pricing.contract.fee, range(len(part.induction.layout.dates)))


def strategy(
    pricing: Pricing,
    at_year: float | None = None,
    at_rate: float | None = None,
    at_variance: float | None = None,
    accounts: Sequence[float] | None = None,
    bases: Sequence[float] | None = None,
) -> Strategy:
    """The best action on one date over a grid of accounts and bases, as they stand before any step-up.

    By default the date is the first with a choice from year 1 on, the rate is the one expected then, and the
    variance is today's.
    """
    contract, market = pricing.contract, pricing.market
    size = contract.base_after_deferral or contract.premium
    if accounts is None:
        accounts = (size * np.arange(21) / 10).tolist()
    if bases is None:
        tenths = (5, 16) if not isinstance(contract, Gmwb) else (1, 11)
        bases = (size * np.arange(*tenths) / 10).tolist()
    require(len(accounts) > 0 and min(accounts) >= 0, "accounts needs amounts of 0 or more")
    require(len(bases) > 0 and min(bases) > 0, "bases needs amounts above 0")
    cover = Cover(max(accounts), min(bases), max(bases), any_base=True)
    part = registry.ladder(pricing, "a strategy", cover).solver(contract.fee).parts[-1]
    dates = part.induction.layout.dates
    index = date_index(dates, at_year)
    solved = Policy(part, contract.fee, (index,))
    point = Decision(market, solved, index, at_rate, at_variance)
    account, base = (x.ravel() for x in np.meshgrid(np.array(accounts, float), np.array(bases, float)))
    taken, surrender = point.decide(contract, account, base)
    cells = np.where(surrender, None, np.round(taken, 9) + 0.0).reshape(len(bases), -1).tolist()  # type: ignore[call-overload]
    guaranteed = _guaranteed(contract, dates[index], np.array(bases, float)).tolist()
    return Strategy(
        dates[index].year, point.rate, point.variance, tuple(accounts), tuple(bases), tuple(guaranteed),
        tuple(tuple(row) for row in cells),
    )  # fmt: skip


def _guaranteed(contract: Contract, date: Date, base: Floats) -> Floats:
    return contract.withdrawal(date.period, contract.guaranteed_on).allowance.of(base)
