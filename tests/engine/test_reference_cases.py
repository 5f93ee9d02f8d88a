"""Every reference case, through the cell functions, at default accuracy."""

import pytest

import needs
from oracles import lattice
from xlpricer import cells
from xlpricer.inputs import build
from xlpricer.validation import load_cases

CASES = {case.name: case for case in load_cases()}
DISPUTED = "gmwb-2022-dynamic-stepup-bonus"
TOO_LOW = pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="the reference, 121.3015, is 0.08 too low, as a lattice of bases that ends too soon would make it",
)


def through_the_cell(case):
    data = needs.shared("data") if case.outside_table else None
    return cells.call(case.function, case.arguments(data))


@pytest.mark.parametrize("name", [pytest.param(n, marks=TOO_LOW) if n == DISPUTED else n for n in CASES])
def test_reference_case(name):
    case = CASES[name]
    assert through_the_cell(case) == pytest.approx(case.expected, abs=case.tolerance)


def test_the_disputed_case_on_a_lattice_of_bases():
    """A lattice that ends only takes rights from the holder, so its value nears the true one from below."""
    case = CASES[DISPUTED]
    pricing = build(case.resolved(needs.shared("data"))).pricing
    short, long = (lattice.value(pricing, top, spacing=0.04, rates=21) for top in (400, 1200))
    assert short < case.expected < long - 3 * case.tolerance
    assert through_the_cell(case) == pytest.approx(long, abs=case.tolerance)
