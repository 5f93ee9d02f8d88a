"""Rounding and loans."""

import math
from functools import partial

from xlpricer.headless.corrections.arguments import (
    SKIP,
    Corrections,
    number_of,
)
from xlpricer.headless.library import Argument, Skipped
from xlpricer.headless.scope import Scope
from xlpricer.headless.values import (
    Data,
    Fault,
)


def _to_multiple(name: str, scope: Scope, value: Argument, *more: Argument) -> Data:
    """CEILING and FLOOR leave a multiple alone, although 0.3 / 0.1 is 2.9999999999999996."""
    result = scope.library.call(name, [value, *more])
    if isinstance(result, float):
        number = number_of(scope, value)
        step = number_of(scope, more[0]) if more and not isinstance(more[0], Skipped) else 1.0
        if step and math.isclose(number / step, round(number / step), rel_tol=5e-15):
            result = number
        return float(f"{result:.15g}")
    return result


def _payment_part(name: str, scope: Scope, rate: Argument, period: Argument, *loan: Argument) -> Data:
    """With payments in advance, the interest is that on the balance after the payment before."""
    result = scope.library.call(name, [rate, period, *loan])
    if not isinstance(result, float) or len(loan) < 4 or not number_of(scope, loan[3]):
        return result
    payment = number_of(scope, scope.library.call("PMT", [rate, *loan[:3], 1.0]))
    before = number_of(scope, period) - 2
    balance = number_of(scope, scope.library.call("FV", [rate, before, payment, loan[1], 1.0])) - payment
    interest = 0.0 if before < 0 else balance * number_of(scope, rate)
    return interest if name == "IPMT" else payment - interest


def _rate(scope: Scope, periods: Argument, payment: Argument, present: Argument, *more: Argument) -> Data:
    """The library's search can miss a rate far from its guess, so other guesses follow the first."""
    future, timing, guess = (*more, SKIP, SKIP, SKIP)[:3]
    for start in (0.1 if guess == SKIP else guess, 0.01, 0.3, 1.0):
        rate = scope.library.call("RATE", [periods, payment, present, future, timing, start])
        if not isinstance(rate, Fault):
            break
    return rate


CORRECTIONS: Corrections = {
    "RATE": _rate,
    **{name: partial(_payment_part, name) for name in ("IPMT", "PPMT")},
    **{name: partial(_to_multiple, name) for name in ("CEILING", "CEILING.MATH", "FLOOR", "FLOOR.MATH")},
}
