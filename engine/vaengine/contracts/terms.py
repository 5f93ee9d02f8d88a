"""The terms that both products share. docs/contracts.md states the rules in full."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

from vaengine.errors import require

if TYPE_CHECKING:
    from vaengine.contracts.actions import Bonus, Withdraw

MAX_TERM = 100.0
TIME_TOLERANCE = 1e-6
"""Times closer than this, in years, are the same time."""

Frequency = int | Literal["continuous"]
Withdrawals = Literal["static", "dynamic"]
Surrender = Literal["none", "account", "greater"]
StepUp = Literal["no", "before", "after"]
FeeTiming = Literal["continuous", "period_end"]
DeferralReset = Literal["base", "account"]
DeathBenefit = Literal["account", "greater"]
DeathPayment = Literal["next_date", "immediate"]


@dataclass(frozen=True)
class DynamicLapse:
    """Multiplies the lapse rate by min(cap, max(floor, 1 − slope (base / account − trigger)))."""

    cap: float = 1.0
    floor: float = 0.5
    slope: float = 1.25
    trigger: float = 1.1

    def __post_init__(self) -> None:
        require(0 <= self.floor <= self.cap, f"lapse_floor is {self.floor:g}, above lapse_cap ({self.cap:g})")


@dataclass(frozen=True, kw_only=True)
class Contract(ABC):
    """A single-premium variable annuity with a withdrawal guarantee, new or in force.

    Each field is the input of the same name. Rates are yearly decimals, times are years from issue, and
    `penalty` and `lapse_rate` hold one rate for each policy year, the last one carrying on.
    """

    product: ClassVar[str]

    premium: float = 100.0
    upfront_charge: float = 0.0
    term: float | None = None
    frequency: Frequency = 1
    withdrawal_rate: float | None = None
    fee: float = 0.0
    fee_threshold: float | None = None
    management_fee: float = 0.0
    fee_timing: FeeTiming = "continuous"
    penalty: tuple[float, ...] = (0.0,)
    withdrawals: Withdrawals = "static"
    min_gain: float = 0.0
    surrender: Surrender = "none"
    lapse_rate: tuple[float, ...] = (0.0,)
    dynamic_lapse: DynamicLapse | None = None
    step_up: StepUp = "no"
    step_up_every: float = 1.0
    bonus: float = 0.0
    deferral: float = 0.0
    roll_up: float = 0.0
    deferral_reset: DeferralReset = "base"
    death_benefit: DeathBenefit = "account"
    death_payment: DeathPayment = "next_date"
    account: float | None = None
    benefit_base: float | None = None
    elapsed: float = 0.0

    def __post_init__(self) -> None:
        require(self.premium > 0, f"premium is {self.premium:g}; it must be above 0")
        require(self.account_today >= 0, f"account is {self.account_today:g}; it cannot be negative")
        require(self.base_today >= 0, f"benefit_base is {self.base_today:g}; it cannot be negative")
        require(self.elapsed >= 0, f"elapsed is {self.elapsed:g}; it cannot be negative")
        for name, rates in (("penalty", self.penalty), ("lapse_rate", self.lapse_rate)):
            require(bool(rates) and all(0 <= r <= 1 for r in rates), f"{name} needs rates from 0 to 100%")
        self._require_whole_periods("term", self.term or 0.0)
        self._require_whole_periods("deferral", self.deferral)
        if self.step_up != "no":
            require(self.step_up_every > 0, f"step_up_every is {self.step_up_every:g}; it must be above 0")
            self._require_whole_periods("step_up_every", self.step_up_every)
        if self.term is not None:
            require(self.term <= MAX_TERM, f"term is {self.term:g}, above the limit of {MAX_TERM:g} years")
            require(
                self.term > self.deferral,
                f"term is {self.term:g}; it includes the deferral, so it must be above {self.deferral:g}",
            )
        if self.maturity is not None:
            require(
                self.elapsed < self.maturity - TIME_TOLERANCE,
                f"elapsed is {self.elapsed:g}, but the contract ended after {self.maturity:g} years",
            )

    def _require_whole_periods(self, name: str, years: float) -> None:
        if self.frequency == "continuous":
            return
        periods = years * self.frequency
        lower, upper = math.floor(periods) / self.frequency, math.ceil(periods) / self.frequency
        require(
            abs(periods - round(periods)) < 1e-3 and (years == 0 or round(periods) > 0),
            f"{name} is {years:g}, which does not fall on a withdrawal date at frequency {self.frequency}; "
            f"{f'{lower:g} or ' if lower else ''}{upper:g} would do",
        )

    @property
    @abstractmethod
    def maturity(self) -> float | None:
        """Years from issue to the last date; None if the contract runs for life."""

    @property
    @abstractmethod
    def yearly_share(self) -> float:
        """The withdrawal rate, given or implied."""

    @abstractmethod
    def withdrawal(self, period: float, guaranteed_on: float) -> "Withdraw":
        """The guaranteed withdrawal that ends a period of this length."""

    @property
    @abstractmethod
    def bonus_move(self) -> "Bonus":
        """What taking nothing adds to the base."""

    @property
    def base_after_deferral(self) -> float:
        """Today's base, or the least that it will be when the deferral ends."""
        return max(self.base_today, self.floor) if self.in_deferral else self.base_today

    @property
    def guaranteed_on(self) -> float:
        """The amount that `yearly_share` applies to today; in a deferral, the least that it will apply to."""
        return self.base_after_deferral

    @property
    def inertia(self) -> float:
        """The gain that it takes to move the holder from the guaranteed amount."""
        return self.min_gain * self.premium if self.withdrawals == "dynamic" else 0.0

    @property
    def earns_bonus(self) -> bool:
        return self.withdrawals == "dynamic" and self.bonus > 0

    @property
    def account_today(self) -> float:
        return self.premium * (1 - self.upfront_charge) if self.account is None else self.account

    @property
    def base_today(self) -> float:
        return self.premium if self.benefit_base is None else self.benefit_base

    @property
    def floor(self) -> float:
        """The least that the base is when the deferral ends."""
        return float(self.premium * (1 + self.roll_up) ** self.deferral)

    @property
    def in_deferral(self) -> bool:
        """Whether the end of the deferral is still to come."""
        return self.elapsed < self.deferral - TIME_TOLERANCE

    @property
    def has_lapses(self) -> bool:
        return any(self.lapse_rate)

    @property
    def value_jumps(self) -> bool:
        """Whether some rule makes the value discontinuous in the account."""
        return bool(self.inertia or self.fee_threshold or self.has_lapses)

    @property
    def has_choices(self) -> bool:
        """Whether the holder decides anything."""
        return self.withdrawals == "dynamic" or self.surrender != "none"


def in_policy_year(rates: tuple[float, ...], years_since_issue: float) -> float:
    """The rate of the policy year at a time; an anniversary belongs to the year that it ends."""
    year = math.ceil(years_since_issue - TIME_TOLERANCE)
    return rates[min(max(year, 1), len(rates)) - 1]
