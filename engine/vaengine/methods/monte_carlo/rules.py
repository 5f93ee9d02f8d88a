"""The contract's rules along paths, as docs/contracts.md states them.

They are written here a second time on purpose: simulation is the check on the grid methods, so it shares
none of their rules. Nobody is drawn to die or lapse; each path carries the share of holders still in force.

`state` is an array (field, row, path). Rows are policies that face the same market.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from vaengine.arrays import Floats

ACCOUNT, BASE, SCALE, CHARGED, WEIGHT, PAID = range(6)
"""The fields. SCALE is the amount that the withdrawal rate applies to, CHARGED is 1 if the fee runs in the
coming period, WEIGHT is the share in force times the discount factor, and PAID is the value paid so far."""
FIELDS = 6
SURRENDER = -1.0
"""Stands for surrender in an array of withdrawals."""


class Terms(NamedTuple):
    """The contract as kernels read it. `bonus` is an amount for a GMWB and a share of the base for a GLWB."""

    for_life: bool
    dynamic: bool
    may_surrender: bool
    surrender_greater: bool
    death_greater: bool
    reset_account: bool
    has_lapses: bool
    dynamic_lapse: bool
    lapse_cap: float
    lapse_floor: float
    lapse_slope: float
    lapse_trigger: float
    threshold: float
    bonus: float
    min_gain: float
    floor: float


class Event(NamedTuple):
    """One date and the period before it. Pairs are for a period without and with the fee.

    Attributes:
        kept: what fees and dividends leave of the account.
        early: the value of management fees and of accounts paid at death within the period, for each unit of
            account at its start. Both are linear in the fund, so their expectation is exact.
        death, death_due: the share who die in the period, and the share whose benefit is paid on the date.
        share: the guaranteed amount for each unit of SCALE.
    """

    kept: tuple[float, float]
    early: tuple[float, float]
    death: float
    death_due: float
    penalty: float
    lapse_rate: float
    period: float
    share: float
    step_before: bool
    step_after: bool
    deferred: bool
    resets: bool
    last: bool


@njit(cache=True, nogil=True, error_model="numpy")
def cash_value(terms: Terms, event: Event, account: float, base: float, scale: float) -> float:
    """What a lapse pays, and a surrender for `account`."""
    free = event.share * scale if terms.for_life else min(event.share * scale, base)
    return free + (1 - event.penalty) * max(account - free, 0.0)


@njit(cache=True, nogil=True, error_model="numpy")
def greater_value(event: Event, account: float, base: float, scale: float) -> float:
    """What a GMWB pays at maturity, and on a surrender for `greater`."""
    return max(account, base - event.penalty * max(base - event.share * scale, 0.0))


@njit(cache=True, nogil=True, error_model="numpy")
def surrender_value(terms: Terms, event: Event, account: float, base: float, scale: float) -> float:
    if terms.surrender_greater:
        return greater_value(event, account, base, scale)
    return cash_value(terms, event, account, base, scale)


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def withdraw(
    terms: Terms, event: Event, account: float, base: float, scale: float, wanted: float
) -> tuple[float, float, float, float]:
    """Step up, withdraw or earn the bonus, and step up: the cash, then the account, base and scale left.

    A GMWB pays no more than its base. A GLWB pays the guaranteed amount if anything at all is wanted.
    """
    if event.step_before:
        base = max(base, account)
    if terms.for_life:
        taken = cash = event.share * base if wanted > 0 else 0.0
        if wanted <= 0 and terms.dynamic:
            base *= 1 + terms.bonus
    else:
        taken = min(wanted, base)
        cash = taken - event.penalty * max(taken - event.share * scale, 0.0)
        base -= taken
        if taken <= 0 and terms.dynamic:
            base += terms.bonus
    account = max(account - taken, 0.0)
    if event.step_after:
        base = max(base, account)
    return cash, account, base, base if terms.for_life else scale


@njit(cache=True, nogil=True, error_model="numpy")
def pay_shortfall(
    state: Floats, event: Event, deaths: float, kept: tuple[float, float], growth: Floats, discount: Floats
) -> None:
    """Add what a `greater` death benefit pays above the account, to those who die at one time in a period."""
    for row in range(state.shape[1]):
        for i in range(state.shape[2]):
            account = state[ACCOUNT, row, i] * (kept[1] if state[CHARGED, row, i] else kept[0]) * growth[i]
            benefit = (1 - event.penalty) * state[BASE, row, i] * discount[i]
            state[PAID, row, i] += state[WEIGHT, row, i] * deaths * max(benefit - account, 0.0)


@njit(cache=True, nogil=True, error_model="numpy")
def arrive(state: Floats, terms: Terms, event: Event, growth: Floats, discount: Floats) -> None:
    """Run a period, and its date up to any choice: fees, deaths, then maturity, deferral or lapses."""
    plain_lapses = 1 - (1 - event.lapse_rate) ** event.period
    for row in range(state.shape[1]):
        for i in range(state.shape[2]):
            account, base, scale = state[ACCOUNT, row, i], state[BASE, row, i], state[SCALE, row, i]
            weight, charged = state[WEIGHT, row, i], state[CHARGED, row, i] > 0
            paid = weight * account * (event.early[1] if charged else event.early[0])
            account *= (event.kept[1] if charged else event.kept[0]) * growth[i] / discount[i]
            weight *= discount[i]

            benefit = max(account, (1 - event.penalty) * base) if terms.death_greater else account
            paid += weight * event.death_due * benefit
            weight *= 1 - event.death

            if event.last:
                if not terms.for_life:
                    paid += weight * greater_value(event, account, base, scale)
            elif event.deferred:
                if event.step_before or event.step_after:
                    base = max(base, account)
                if event.resets:
                    base = max(base, account, terms.floor)
                    if terms.reset_account:
                        account = max(account, terms.floor)
                if event.resets or terms.for_life:
                    state[SCALE, row, i] = base
                state[BASE, row, i] = base
                state[CHARGED, row, i] = account < terms.threshold
            elif event.lapse_rate > 0 and account > 0:
                lapses = plain_lapses
                if terms.dynamic_lapse:
                    factor = 1 - terms.lapse_slope * (base / account - terms.lapse_trigger)
                    rate = event.lapse_rate * min(terms.lapse_cap, max(terms.lapse_floor, factor))
                    lapses = 1 - (1 - min(rate, 1.0)) ** event.period
                paid += weight * lapses * cash_value(terms, event, account, base, scale)
                weight *= 1 - lapses
            state[ACCOUNT, row, i], state[WEIGHT, row, i] = account, weight
            state[PAID, row, i] += paid


@njit(cache=True, nogil=True, error_model="numpy")
def act(state: Floats, terms: Terms, event: Event, withdrawals: Floats) -> None:
    """Carry out the choices (row, path) on a date. With no rows, all take the guaranteed amount."""
    for row in range(state.shape[1]):
        for i in range(state.shape[2]):
            account, base, scale = state[ACCOUNT, row, i], state[BASE, row, i], state[SCALE, row, i]
            wanted = withdrawals[row, i] if len(withdrawals) else event.share * scale
            if wanted == SURRENDER:
                state[PAID, row, i] += state[WEIGHT, row, i] * surrender_value(
                    terms, event, account, base, scale
                )
                state[WEIGHT, row, i] = 0.0
                continue
            cash, account, base, scale = withdraw(terms, event, account, base, scale, wanted)
            state[PAID, row, i] += state[WEIGHT, row, i] * cash
            state[ACCOUNT, row, i], state[BASE, row, i], state[SCALE, row, i] = account, base, scale
            state[CHARGED, row, i] = account < terms.threshold


GUARANTEED = np.empty((0, 0))
"""The choices of holders who all take the guaranteed amount."""
