"""The spaces of every date, chosen from the inputs alone."""

import math
from dataclasses import dataclass, field

from vaengine.contracts.gmwb import Gmwb
from vaengine.contracts.schedule import Date
from vaengine.contracts.terms import Contract
from vaengine.methods.grid import bases
from vaengine.methods.grid.bases import Layers
from vaengine.methods.grid.space import Axis, Space
from vaengine.models.market import Market

_FARTHEST = math.log(1e5)
"""The discounted account is at most a martingale, so it passes this multiple of itself too rarely to matter."""


@dataclass(frozen=True)
class Cover:
    """Accounts and bases, today, for which values are wanted beside the policy's own.

    With `any_base`, they are wanted on later dates too, whether or not the policy can reach them.
    """

    account: float
    low_base: float
    high_base: float
    any_base: bool = False


@dataclass(frozen=True)
class Chain:
    """Consecutive dates from index `first`, with the layers of the base just before each.

    A GMWB's guaranteed amount is set when its deferral ends. The chain then stops, and one of `branches`
    takes over for each level of that base; a single one stands for all, if the contract scales.
    """

    first: int
    layers: list[Layers]
    guaranteed_on: float
    branches: list["Chain"] = field(default_factory=list)

    @property
    def everything(self) -> list[Layers]:
        return [*self.layers, *(layers for branch in self.branches for layers in branch.layers)]


class Layout:
    """The grids for one contract at one fineness.

    Attributes:
        opening: the number of leading periods that are too short for `axis`, and use `opening_axis`.
        drain: a bound on the yearly rate at which the account is drained.
    """

    def __init__(
        self,
        contract: Contract,
        market: Market,
        dates: tuple[Date, ...],
        drain: float,
        fineness: float,
        account_fineness: float = 1.0,
        cover: Cover | None = None,
    ) -> None:
        self.contract, self.market, self.dates, self.drain = contract, market, dates, drain
        self.fineness, self.cover = fineness, cover
        self._horizon = dates[-1].time
        self._period = max(date.period for date in dates[:50])
        self._account = max(contract.account_today, cover.account if cover else 0.0)
        self._base = max(contract.base_today, contract.floor if contract.in_deferral else 0.0)
        self._steps_up = any(date.steps_up and not date.last for date in dates)
        self.chain = self._chain()
        self.axis = self._axis(self._spacing(self._period) / account_fineness)
        self.opening = next(
            (i for i, date in enumerate(dates) if date.length > 0.55 * self._period), len(dates)
        )
        self.opening_axis = self._opening_axis(account_fineness) if self.opening else self.axis
        self._spaces: dict[tuple[int, bool], Space] = {}

    def space(self, index: int, layers: Layers) -> Space:
        """The space just before the date `index`. Equal ones are one object, and so share their arrays."""
        key = (id(layers), index < self.opening)
        if key not in self._spaces:
            self._spaces[key] = Space(self.opening_axis if index < self.opening else self.axis, *layers)
        return self._spaces[key]

    def _wide(self, years: float) -> float:
        return self.market.wide_deviation(min(years, self._horizon), self._horizon)

    def _narrow(self, years: float) -> float:
        return self.market.narrow_deviation(years, self._horizon)

    def _growth(self, years: float) -> float:
        """What interest adds to the log-account, if anything."""
        return max(-float(self.market.curve.log_discount(min(years, self._horizon))), 0.0)

    # ---- the base

    @property
    def _scales(self) -> bool:
        """Whether, once the deferral is over, twice the account and base make twice the value."""
        contract = self.contract
        fixed_bonus = contract.earns_bonus and isinstance(contract, Gmwb)
        return contract.fee_threshold is None and not contract.inertia and not fixed_bonus

    def _chain(self) -> Chain:
        contract, count = self.contract, len(self.dates)
        deferred = sum(date.deferred for date in self.dates)
        layers = [Layers((contract.base_today,))]
        if deferred:
            layers += [self._in_deferral(layers[0])] * (deferred - 1)
        if deferred == count:
            return Chain(0, layers, contract.guaranteed_on)
        if not isinstance(contract, Gmwb):
            later = self._lifetime(deferred > 0)
            later = layers[0] if later == layers[0] else later
            return Chain(0, layers + [later] * (count - len(layers)), contract.guaranteed_on)
        if not deferred:
            return self._payout(0, contract.base_today, contract.guaranteed_on)
        levels = (self._base,) if self._scales else self._rising(self._base, contract.deferral).bases
        return Chain(
            0, layers, contract.guaranteed_on, [self._payout(deferred, level, level) for level in levels]
        )

    def _in_deferral(self, today: Layers) -> Layers:
        contract = self.contract
        several = self.cover is not None and self.cover.high_base > self.cover.low_base
        if not several and not any(
            date.steps_up and date.deferred and not date.resets for date in self.dates
        ):
            return today
        if self._scales and contract.deferral_reset == "base" and contract.floor <= contract.base_today:
            return today
        return self._rising(
            max(contract.base_today, 1e-3 * contract.floor), contract.deferral, contract.floor
        )

    def _lifetime(self, resets: bool) -> Layers:
        if self._scales or not (resets or self._steps_up or self.contract.earns_bonus or self.cover):
            return Layers((self._base,))
        return self._rising(min(self._base, self.cover.low_base) if self.cover else self._base, self._horizon)

    def _rising(self, low: float, years: float, kink: float = 0.0) -> Layers:
        """Layers for a base that can only rise, in a contract that does not scale."""
        start = max(self._base, self._account, self.cover.high_base if self.cover else 0.0)
        reach = min(2 * self._wide(years) + 0.5 * self._growth(years) + 0.4, 6.0)
        top = start * math.exp(reach)
        special = min(max(self._base, self.contract.fee_threshold or 0.0), top)
        spacing = min(max(0.5 * self._narrow(self._period), 0.02), 0.1) / self.fineness
        return bases.geometric(low, kink, special * math.exp(self._wide(1.0)), top, spacing)

    def _payout(self, first: int, base: float, guaranteed_on: float) -> Chain:
        """The dates on which a GMWB pays."""
        contract, dates = self.contract, self.dates[first:]
        amount = contract.yearly_share * self._period * guaranteed_on
        layers = [Layers((base,))]
        steps_up = any(date.steps_up for date in dates[:-1])
        if steps_up or contract.earns_bonus or self._covers_bases(first, base):
            later = self._lattice(base, amount, len(dates), steps_up, first > 0)
        elif contract.withdrawals == "dynamic":
            # Only a fee threshold can make it worth stopping between multiples of the guaranteed amount.
            parts = (
                math.ceil(30 * self.fineness * amount / max(base, amount)) if contract.fee_threshold else 1
            )
            later = bases.chains(base, amount, parts)
        else:
            for date in dates[:-1]:
                base -= min(contract.withdrawal(date.period, guaranteed_on).allowance.fixed, base)
                layers.append(Layers((base,)))
            return Chain(first, layers, guaranteed_on)
        return Chain(first, layers + [later] * (len(dates) - 1), guaranteed_on)

    def _covers_bases(self, first: int, base: float) -> bool:
        """Whether values are wanted at bases that a payout from `base` would not otherwise hold."""
        cover = self.cover
        return cover is not None and (
            cover.any_base or (first == 0 and not cover.low_base == cover.high_base == base)
        )

    def _lattice(
        self, base: float, amount: float, count: int, steps_up: bool, after_deferral: bool
    ) -> Layers:
        contract = self.contract
        bonus = contract.bonus_move.fixed if contract.earns_bonus else 0.0
        top = max(base, self.cover.high_base if self.cover else 0.0) + bonus * count
        if steps_up:
            years = count * self._period
            reach = min(1.5 * self._wide(years) + 0.3 * self._growth(years) + 0.4, 6.0)
            start = max(top, self._account if self.cover or not after_deferral else 0.0, amount)
            top = start * math.exp(reach)
        even_to = min(amount * count + 2 * bonus, top)
        fine = min(max(0.25 * self._narrow(1.0), 0.015), 0.05) / self.fineness
        parts = bases.parts_for(amount, fine * max(even_to, amount), bonus)
        if contract.frequency == "continuous":
            amount, parts = fine * even_to / 2, 1
        return bases.lattice(amount, parts, even_to, top, self.fineness)

    # ---- the account

    def _spacing(self, length: float) -> float:
        """A few nodes to a period's deviation; fewer where periods are short and many smooth each kink."""
        per_deviation = 2.0 + 2.2 * min(length, 1.0) ** 0.5
        spacing = min(max(self._narrow(length) / per_deviation, 4e-4), 0.07) / self.fineness
        contract = self.contract
        free_amounts = isinstance(contract, Gmwb) and contract.withdrawals == "dynamic"
        if contract.inertia or (contract.fee_threshold and contract.has_choices):
            # The value jumps where the holder decides, which leaves an error of first order.
            return spacing / (4 if free_amounts or not contract.fee_threshold else 8)
        # Two kinks are not blended exactly: a step-up to near the floor of a deferral, and one that follows
        # a free choice of amount.
        meets_floor = contract.in_deferral and any(layers.kinks > (0,) for layers in self.chain.layers)
        return spacing / 1.7 if meets_floor or (free_amounts and contract.step_up == "after") else spacing

    def _axis(self, spacing: float) -> Axis:
        """From where the value is linear in a small account to where it is linear in a large one.

        What lies above the top matters only to paths that get there and come back, so half the usual number
        of deviations is enough, and drift can only help.
        """
        contract, chain = self.contract, self.chain
        depth = 2.2 + 0.6 * math.log(self.fineness)
        jump = self.market.jumps.large_move if self.market.jumps else 0.0
        entry = max(layers.bases[-1] for layers in (chain.layers[0], *(b.layers[0] for b in chain.branches)))
        highest_base = max(layers.bases[-1] for layers in chain.everything)
        guaranteed_on = self._base if contract.in_deferral else contract.guaranteed_on
        yearly = contract.yearly_share * guaranteed_on
        size = max(self._account, self._base, entry, self.cover.high_base if self.cover else 0.0, yearly)
        high = max(size, yearly * min(self._horizon, 30.0))
        reach = min(depth * self._wide(self._horizon) + 0.3 + 0.5 * jump, _FARTHEST)
        between_step_ups = 1.5 * depth * self._wide(contract.step_up_every + self._period) + 0.2 + 0.5 * jump
        if self._steps_up and not isinstance(contract, Gmwb) and highest_base == entry:
            top = size * math.exp(min(between_step_ups + self._growth(contract.step_up_every), _FARTHEST))
        else:
            threshold = min(
                contract.fee_threshold or 0.0, high * math.exp(2 * reach + self._growth(self._horizon))
            )
            top = max(
                high * math.exp(reach), max(highest_base, threshold) * math.exp(min(between_step_ups, reach))
            )

        smallest = (
            yearly
            * self._period
            * (self.cover.low_base / self._base if self.cover and not isinstance(contract, Gmwb) else 1)
        )
        if isinstance(contract, Gmwb):
            odd = min(
                (b for layers in chain.everything for b in layers.bases[:2] if b > 1e-9 * size), default=size
            )
            smallest = min(smallest, max(odd, 3e-3 * guaranteed_on))
        smallest = min(smallest, contract.fee_threshold or smallest)
        fall = depth * self._wide(self._period) + self._growth(self._period) + 0.2
        bottom = smallest * math.exp(-min(fall, 3.5))
        return Axis.covering(bottom, top, spacing, contract.base_today or contract.premium)

    def _opening_axis(self, account_fineness: float) -> Axis:
        """A finer axis around today's account, so that a date that is days away keeps its kinks sharp."""
        contract, dates = self.contract, self.dates[: self.opening]
        end = dates[-1].time
        shortest = min(date.length for date in dates)
        spacing = self.market.narrow_deviation(shortest, end) / (4.2 * self.fineness * account_fineness)
        spacing = min(max(spacing, self.axis.spacing / 48), self.axis.spacing)
        deviation = self.market.wide_deviation(end, end)
        reach = 6 * deviation + deviation**2 + abs(float(self.market.curve.log_discount(end))) + 12 * spacing
        reach += self.drain * (dates[0].period if contract.fee_timing == "period_end" else end)
        reach += 1.5 * self.market.jumps.large_move if self.market.jumps else 0.0
        account = max(contract.account_today, 1e-3 * self.axis.lowest)
        if len(dates) > 1:
            return Axis.covering(
                self.axis.lowest, self.axis.highest, max(spacing, self.axis.spacing / 4), account
            )
        return Axis.covering(account * math.exp(-reach), account * math.exp(reach), spacing, account)
