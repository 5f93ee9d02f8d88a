"""Mortality tables, and the survival of one life."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vaengine.arrays import Floats, Ints
from vaengine.errors import require

OLDEST_AGE = 120
_FITTED_AGES = 10


@dataclass(frozen=True)
class AgeTable:
    """One rate for each whole age from `first_age` on."""

    first_age: int
    rates: tuple[float, ...]

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.rates) - 1

    def at(self, ages: ArrayLike) -> Floats:
        """The rate at each whole age; the end rates carry on outside the table."""
        index = np.clip(np.asarray(ages, dtype=int) - self.first_age, 0, len(self.rates) - 1)
        return np.asarray(np.array(self.rates)[index])


@dataclass(frozen=True)
class MortalityTable(AgeTable):
    """The probability of dying within the year, for each whole age."""

    def __post_init__(self) -> None:
        require(len(self.rates) > 0, "mortality has no rates")
        require(all(0 <= q <= 1 for q in self.rates), "mortality has a rate outside 0 to 1")

    @property
    def needs_extension(self) -> bool:
        """Whether the table stops before age 120 with some still alive."""
        return self.last_age < OLDEST_AGE and self.rates[-1] < 1

    @cached_property
    def closed(self) -> "MortalityTable":
        """The table taken to age 120 by a log-linear fit of its last ten ages, and ended with a 1."""
        rates = list(self.rates)
        if self.needs_extension:
            rates += self._extension()
        if rates[-1] < 1:
            rates.append(1.0)
        return MortalityTable(self.first_age, tuple(rates))

    def _extension(self) -> list[float]:
        tail = np.array(self.rates[-_FITTED_AGES:])
        ahead = np.arange(1, OLDEST_AGE - self.last_age + 1)
        known = np.flatnonzero(tail > 0)
        if len(known) < 2:
            return [self.rates[-1]] * len(ahead)
        slope, level = np.polyfit(known - (len(tail) - 1), np.log(tail[known]), 1)
        return list(np.exp(np.minimum(level + slope * ahead, 0.0)).tolist())


@dataclass(frozen=True)
class Life:
    """The holder. Deaths are spread evenly over each year of age.

    Attributes:
        table: the rates for the holder's sex; it is closed here.
        age: age today, which may be fractional.
        shock: relative change of every rate below 1, capped at 1.
        improvement: yearly fall of the rates below 1, counted from today to the start of each year of age.
    """

    table: MortalityTable
    age: float
    shock: float = 0.0
    improvement: float | AgeTable = 0.0

    def __post_init__(self) -> None:
        first, last = self.table.first_age, self.table.closed.last_age
        require(
            first <= self.age < last + 1,
            f"age is {self.age:g}, outside the mortality table, which runs from {first} to {last}",
        )
        require(self.shock >= -1, f"mortality_shock is {self.shock:g}; it cannot be below -100%")

    @cached_property
    def yearly_rates(self) -> Floats:
        """The rate for the current year of age and each later one, ending with the first rate of 1."""
        rates = self._rates(np.arange(math.floor(self.age), self.table.closed.last_age + 1), self.age)
        return rates[: int(np.argmax(rates >= 1)) + 1]

    def _rates(self, ages: Ints, age_today: Floats | float) -> Floats:
        base = self.table.closed.at(ages)
        yearly = self.improvement.at(ages) if isinstance(self.improvement, AgeTable) else self.improvement
        changed = base * (1 + self.shock) * (1 - yearly) ** np.maximum(ages - age_today, 0)
        return np.where(base < 1, np.minimum(changed, 1.0), 1.0)

    @property
    def years_left(self) -> float:
        """The time from today by which the holder is surely dead."""
        return math.floor(self.age) + len(self.yearly_rates) - self.age

    @cached_property
    def _survivors(self) -> tuple[Floats, Floats]:
        alive = np.concatenate(([1.0], np.cumprod(1 - self.yearly_rates)))
        birthdays = np.arange(len(alive)) + (math.floor(self.age) - self.age)
        return birthdays, alive / np.interp(0.0, birthdays, alive)

    def survival(self, t: ArrayLike) -> Floats:
        """The probability of being alive at each time from today."""
        return np.asarray(np.interp(np.asarray(t, dtype=float), *self._survivors))

    def survival_at_ages(self, ages_today: Floats, t: Floats) -> Floats:
        """`survival` at times [life, any] for many lives that differ from this one only in age."""
        whole = np.floor(ages_today).astype(np.int64)[:, None]
        passed = ages_today[:, None] - whole
        rates = self._rates(
            whole + np.arange(math.floor((passed + t).max(initial=0)) + 1), ages_today[:, None]
        )
        at_birthdays = np.cumprod(np.column_stack((np.ones(len(rates)), 1 - rates[:, :-1])), axis=1)
        year = np.floor(passed + t).astype(np.int64)
        dying = np.take_along_axis(rates, year, axis=1) * (passed + t - year)
        alive = np.take_along_axis(at_birthdays, year, axis=1) * (1 - dying)
        return np.asarray(alive / (1 - rates[:, :1] * passed))
