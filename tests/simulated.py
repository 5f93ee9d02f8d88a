"""What the tests of simulation share."""

import numpy as np

import needs
from vaengine import (
    BlackScholes,
    Cir,
    FlatCurve,
    Heston,
    HullWhite,
    Jumps,
    Life,
    Market,
    MortalityTable,
    SvenssonCurve,
)
from xlpricer.inputs import build
from xlpricer.validation import load_cases

FLAT = FlatCurve(0.03)
HUMPED = SvenssonCurve(1.2109, -0.1090, 4.3116, 3.9468, 10.0911, 0.7052)
BLACK_SCHOLES = Market(FLAT, BlackScholes(0.2))
HULL_WHITE = Market(HUMPED, BlackScholes(0.2), HullWhite(0.1, 0.02, 0.5))
HESTON = Market(FLAT, Heston(0.05, 0.04, 1.5, 0.3, -0.7))
CIR = Market(HUMPED, BlackScholes(0.2), Cir(0.3, 0.15, 0.04, -0.6))
JUMPS = Market(FLAT, BlackScholes(0.15), jumps=Jumps(0.5, -0.15, 0.1), dividend_yield=0.01)
HESTON_HULL_WHITE = Market(HUMPED, HESTON.fund, HullWhite(0.05, 0.02))

# Old, so that deaths weigh enough for a wrong death rule to show.
GOMPERTZ = MortalityTable(50, tuple(np.minimum(0.004 * 1.1 ** np.arange(61), 1).tolist()))
OLD = Life(GOMPERTZ, 84.4)

CASES = {case.name: case for case in load_cases()}


def reference(name, **method):
    """A reference case and its pricing."""
    case = CASES[name]
    data = needs.shared("data") if case.outside_table else None
    return case, build(case.resolved(data)).pricing.with_method(**method)


def reference_value(name, **method):
    """A pricing and its known value: at its fair fee, a contract is worth its account."""
    case, pricing = reference(name, **method)
    if case.measure == "value":
        return pricing, case.expected
    return pricing.with_terms(fee=case.expected), pricing.contract.account_today


def assert_agrees(estimate, expected, largest_error):
    """Within 3.5 standard errors, which must be small enough for that to mean something."""
    assert estimate.error < largest_error
    assert abs(estimate.value - expected) < 3.5 * estimate.error
