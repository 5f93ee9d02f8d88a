"""The dates that are still to come, and what applies on each."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vaengine.arrays import Floats
from vaengine.contracts.glwb import Glwb
from vaengine.contracts.terms import TIME_TOLERANCE, Contract, in_policy_year
from vaengine.mortality import Life

_NOBODY = 1e-9
"""The share of survivors at which a contract for life is closed."""


class Date(NamedTuple):
    """One date, with the period that it ends.

    Attributes:
        start, time: years from today to the start of the period and to the date.
        year: years from issue to the date.
        period: the whole period's length, which `time − start` falls short of if it began before today.
            The guaranteed amount, lapses and a `period_end` fee are for this length.
        death: the probability of dying in the period, for a holder alive at its start.
        deferred: no withdrawal, lapse or surrender on this date.
        resets: the deferral ends on this date.
        steps_up: the base steps up on this date.
        last: the contract ends on this date.
    """

    start: float
    time: float
    year: float
    period: float
    death: float
    penalty: float
    lapse_rate: float
    deferred: bool
    resets: bool
    steps_up: bool
    last: bool

    @property
    def length(self) -> float:
        """The part of the period that is still to run."""
        return self.time - self.start

    @property
    def terms(self) -> tuple[float | bool, ...]:
        """All that the date's rule depends on."""
        return (
            self.period,
            self.penalty,
            self.lapse_rate,
            self.deferred,
            self.resets,
            self.steps_up,
            self.last,
        )


def survival(contract: Contract, life: Life | None, t: ArrayLike) -> Floats:
    """The probability that the holder is alive at each time from today.

    The holder of a GLWB with a term dies in its last policy year at the latest, evenly over that year.
    """
    time = np.asarray(t, dtype=float)
    closing = np.ones_like(time)
    if isinstance(contract, Glwb) and contract.term is not None:
        end = contract.term - contract.elapsed
        last_year = max(end - 1, 0.0)
        closing = np.clip((end - time) / (end - last_year), 0, 1)
        time = np.minimum(time, last_year)
    return closing if life is None else closing * life.survival(time)


def schedule(contract: Contract, life: Life | None, steps: tuple[int, int] = (12, 1)) -> tuple[Date, ...]:
    """The dates after today. A date that falls today has already happened.

    Continuous withdrawals are approximated by dates: with `steps` = (n, k), each stretch between today,
    anniversaries and maturity is cut into periods of at most 1/n years, and each of these into k. The error
    of the value is then smooth in 1/k.
    """
    if contract.frequency == "continuous":
        years = _continuous_years(contract, *steps)
        # Rounding keeps even periods equal, so that their dates share one rule.
        periods = np.round(np.diff(years, prepend=contract.elapsed), 12)
    else:
        years = _regular_years(contract, life, contract.frequency)
        periods = np.full(len(years), 1 / contract.frequency)
    times = np.concatenate(([0.0], years - contract.elapsed))
    alive = survival(contract, life, times)
    count = min(len(years), int(np.count_nonzero(alive > _NOBODY)))
    deaths = 1 - alive[1 : count + 1] / alive[:count]
    if count < len(years) or isinstance(contract, Glwb):
        deaths[-1] = 1.0
    # A typed deferral or step-up interval may be a rounded fraction, such as 0.0833 for a month.
    deferral, every = _on_a_date(contract, contract.deferral), _on_a_date(contract, contract.step_up_every)
    steps_up = contract.step_up != "no"
    columns = zip(
        times.tolist(), times[1:].tolist(), years.tolist(), periods.tolist(), deaths.tolist(), strict=False
    )
    return tuple(
        Date(
            start=start,
            time=time,
            year=year,
            period=period,
            death=death,
            penalty=in_policy_year(contract.penalty, year),
            lapse_rate=in_policy_year(contract.lapse_rate, year),
            deferred=year < deferral + TIME_TOLERANCE,
            resets=abs(year - deferral) < TIME_TOLERANCE,
            steps_up=steps_up and abs(math.remainder(year, every)) < TIME_TOLERANCE,
            last=index == count - 1,
        )
        for index, (start, time, year, period, death) in enumerate(columns)
    )


def _on_a_date(contract: Contract, years: float) -> float:
    if contract.frequency == "continuous":
        return years
    return round(years * contract.frequency) / contract.frequency


def _regular_years(contract: Contract, life: Life | None, frequency: int) -> Floats:
    first = math.floor((contract.elapsed + TIME_TOLERANCE) * frequency) + 1
    if contract.maturity is not None:
        last = round(contract.maturity * frequency)
    else:
        assert life is not None
        last = math.ceil((contract.elapsed + life.years_left - TIME_TOLERANCE) * frequency)
    return np.arange(first, max(first, last) + 1) / frequency


def _continuous_years(contract: Contract, per_year: int, cuts: int) -> Floats:
    assert contract.maturity is not None
    start, end = contract.elapsed, contract.maturity
    events = {contract.deferral}
    if contract.step_up != "no":
        events.update(np.arange(0, end, contract.step_up_every).tolist())
    # An anniversary only changes the penalty, so it gives way to any break that is close to it.
    near = 0.5 / per_year
    events.update([y for y in range(math.ceil(end)) if all(abs(y - e) > near for e in (*events, end))])
    breaks = [start, *sorted(y for y in events if start + TIME_TOLERANCE < y < end - TIME_TOLERANCE), end]
    stretches = [
        np.linspace(a, b, cuts * max(math.ceil((b - a) * per_year - 1e-6), 1) + 1)[1:]
        for a, b in pairwise(breaks)
    ]
    return np.concatenate(stretches)
