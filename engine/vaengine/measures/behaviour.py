"""What the holder does best: the strategy on one date, and where surrender pays."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from vaengine.arrays import Floats
from vaengine.contracts.gmwb import Gmwb
from vaengine.contracts.schedule import Date
from vaengine.contracts.terms import TIME_TOLERANCE, Contract
from vaengine.errors import InputError, require
from vaengine.measures.prices import with_surrender
from vaengine.methods import registry
from vaengine.methods.grid.layout import Cover
from vaengine.methods.grid.policy import Policy
from vaengine.methods.grid.stepper import factors_today
from vaengine.models.cir import Cir
from vaengine.models.heston import Heston
from vaengine.models.market import Market
from vaengine.models.reversion import decayed
from vaengine.pricing import Pricing
from vaengine.results import Strategy, SurrenderRegion

_HIGHEST_BOUNDARY = 20.0
"""Surrender regions are looked for up to this multiple of the base."""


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
    size = _base_after_deferral(contract) or contract.premium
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
    index = _date_index(dates, at_year)
    solved = Policy(part, contract.fee, (index,))
    point = _MarketState(market, solved, index, at_rate, at_variance)
    account, base = (x.ravel() for x in np.meshgrid(np.array(accounts, float), np.array(bases, float)))
    taken, surrender = point.decide(contract, account, base)
    cells = np.where(surrender, None, np.round(taken, 9) + 0.0).reshape(len(bases), -1).tolist()  # type: ignore[call-overload]
    guaranteed = _guaranteed(contract, dates[index], np.array(bases, float)).tolist()
    return Strategy(
        dates[index].year, point.rate, point.variance, tuple(accounts), tuple(bases), tuple(guaranteed),
        tuple(tuple(row) for row in cells),
    )  # fmt: skip


def boundary(
    pricing: Pricing, rates: Sequence[float] | None = None, variances: Sequence[float] | None = None
) -> tuple[SurrenderRegion, ...]:
    """Where surrender is optimal, by date and by rate or variance.

    By default the rates are the one expected on each date and one deviation (at most 2%) to either side, and
    the variances are those of today's volatility and of half as much less and more.
    """
    pricing = with_surrender(pricing)
    contract, market = pricing.contract, pricing.market
    base = _base_after_deferral(contract)
    size = max(base, contract.account_today) or contract.premium
    cover = Cover(3 * size, base or size, base or size) if contract.frequency != "continuous" else None
    parts = registry.ladder(pricing, "a surrender boundary", cover, keeps_all=True).solver(contract.fee).parts
    policies = [Policy(part, contract.fee, range(len(part.induction.layout.dates))) for part in parts[-2:]]
    regions = []
    for date in parts[0].induction.layout.dates:
        if date.deferred or date.last:
            continue
        found = [(solved, _date_index(solved.dates, date.year)) for solved in policies]
        for rate, variance in product(_rates(market, date, rates), _variances(market, *found[-1], variances)):
            points = [_MarketState(market, solved, index, rate, variance) for solved, index in found]
            bases = [_static_base(contract, point.date) for point in points]
            intervals = [
                point.surrender_intervals(contract, b, size) for point, b in zip(points, bases, strict=True)
            ]
            held = _static_base(contract, date) if len(points) == 1 else 2 * bases[1] - bases[0]
            regions.append(
                SurrenderRegion(date.year, points[0].rate, points[0].variance, held, _limit(intervals))
            )
    require(bool(regions), "the contract has no date left on which the holder can surrender")
    return tuple(regions)


Intervals = tuple[tuple[float, float], ...]


def _limit(intervals: list[Intervals]) -> Intervals:
    """With two schedules, the second twice as fine: their limit, which a boundary nears as √(period)."""
    coarse, fine = np.array(intervals[0]), np.array(intervals[-1])
    if len(intervals) == 1 or coarse.shape != fine.shape:
        return intervals[-1]
    finite = np.isfinite(coarse) & np.isfinite(fine)
    fine[finite] += (fine[finite] - coarse[finite]) / (math.sqrt(2) - 1)
    return tuple((max(low, 0.0), high) for low, high in fine.tolist() if low < high)


class _MarketState:
    """One date of a solved policy, at one short rate and variance."""

    def __init__(
        self, market: Market, solved: Policy, index: int, rate: float | None, variance: float | None
    ) -> None:
        self._policy, self._index, self.date = solved, index, solved.dates[index]
        nodes = solved.nodes_after(index)
        self._factor, self._variance = factors_today(market)
        self.rate = self.variance = None
        if market.rates:
            offset = market.rate_offset(self.date.time)
            self.rate = offset + self._factor if rate is None else rate
            self._factor = self.rate - offset
            self._require_within("at_rate", self.rate, nodes.rates + offset)
        if isinstance(market.fund, Heston):
            if variance is not None:
                self._require_within("at_variance", variance, nodes.variances)
            self.variance = self._variance = self._variance if variance is None else variance

    def _require_within(self, name: str, given: float, nodes: Floats) -> None:
        require(
            nodes[0] - 1e-9 <= given <= nodes[-1] + 1e-9,
            f"{name} is {given:g}, which this model does not reach in year {self.date.year:g}; "
            f"{nodes[0]:.4g} to {nodes[-1]:.4g} would do",
        )

    def decide(self, contract: Contract, account: Floats, base: Floats) -> tuple[Floats, Floats]:
        ones = np.ones(len(account))
        guaranteed = contract.yearly_share * self.date.period * _guaranteed_on(contract) * ones
        taken, surrender = self._policy.decide(
            self._index, account, base, guaranteed, self._factor * ones, self._variance * ones
        )
        return taken, surrender.astype(float)

    def surrender_intervals(self, contract: Contract, base: float, size: float) -> Intervals:
        def surrenders(accounts: Floats) -> Floats:
            return self.decide(contract, accounts.ravel(), np.full(accounts.size, base))[1].reshape(
                accounts.shape
            )

        accounts = np.concatenate(([0.0], size * np.geomspace(1e-3, _HIGHEST_BOUNDARY, 300)))
        found = surrenders(accounts)
        changes = np.flatnonzero(np.diff(found))
        low, width = accounts[changes], np.diff(accounts)[changes]
        for _ in range(2 if len(changes) else 0):
            width = width / 64
            same = surrenders(low[:, None] + width[:, None] * np.arange(1, 65)) == found[changes, None]
            low = low + width * np.argmin(same, axis=1)
        ends = [0.0] * int(found[0]) + (low + width / 2).tolist() + [math.inf] * int(found[-1])
        return tuple(zip(ends[::2], ends[1::2], strict=True))


def _date_index(dates: tuple[Date, ...], year: float | None) -> int:
    open_dates = [i for i, date in enumerate(dates) if not date.deferred and not date.last]
    require(bool(open_dates), "the contract has no date left on which the holder has a choice")
    if year is None:
        return next((i for i in open_dates if dates[i].year > 1 - TIME_TOLERANCE), open_dates[0])
    nearest = min(open_dates, key=lambda i: abs(dates[i].year - year))
    if abs(dates[nearest].year - year) > 5e-3:
        raise InputError(
            f"at_year is {year:g}, which is no date with a choice; they run from {dates[open_dates[0]].year:g} "
            f"to {dates[open_dates[-1]].year:g} years after issue, and the nearest is {dates[nearest].year:g}"
        )
    return nearest


def _base_after_deferral(contract: Contract) -> float:
    """Today's base, or the least that it will be when the deferral ends."""
    return max(contract.base_today, contract.floor) if contract.in_deferral else contract.base_today


def _guaranteed_on(contract: Contract) -> float:
    return _base_after_deferral(contract) if contract.in_deferral else contract.guaranteed_on


def _guaranteed(contract: Contract, date: Date, base: Floats) -> Floats:
    return contract.withdrawal(date.period, _guaranteed_on(contract)).allowance.of(base)


def _static_base(contract: Contract, date: Date) -> float:
    """The base just before a date, after guaranteed withdrawals and no step-up."""
    base = _base_after_deferral(contract)
    if not isinstance(contract, Gmwb):
        return base
    since = max(contract.elapsed, contract.deferral)
    paid_for = max(date.year - date.period - since, 0.0)
    if contract.frequency != "continuous":
        paid_for = math.ceil(paid_for * contract.frequency - 1e-4) / contract.frequency
    return max(base - contract.yearly_share * _guaranteed_on(contract) * paid_for, 0.0)


def _rates(market: Market, date: Date, given: Sequence[float] | None) -> Sequence[float | None]:
    rates = market.rates
    if rates is None or given is not None:
        return [None] if rates is None or given is None else given
    level = factors_today(market)[0]
    deviation = rates.volatility * math.sqrt(decayed(2 * rates.mean_reversion, date.time))
    if isinstance(rates, Cir):
        deviation = min(deviation * math.sqrt(level), 0.9 * level)
    expected = market.rate_offset(date.time) + level
    return [expected + side * min(deviation, 0.02) for side in (-1, 0, 1)]


def _variances(
    market: Market, solved: Policy, index: int, given: Sequence[float] | None
) -> Sequence[float | None]:
    if not isinstance(market.fund, Heston) or given is not None:
        return given if isinstance(market.fund, Heston) and given is not None else [None]
    nodes = solved.nodes_after(index).variances
    return sorted(
        set(np.clip(market.fund.variance * np.array([0.25, 1, 2.25]), nodes[0], nodes[-1]).tolist())
    )
