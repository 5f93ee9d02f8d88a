"""The evidence in docs/methods.md for where our figures differ from the papers'."""

from dataclasses import dataclass

import numpy as np
import pytest

from simulated import CASES, assert_agrees, reference
from vaengine import SvenssonCurve, measures
from vaengine.curves import Curve

YEARS = np.arange(1, 11)


@dataclass(frozen=True)
class ForwardAsZero(Curve):
    """A mistake: Svensson's instantaneous forward rate, used as if it were the zero rate."""

    curve: SvenssonCurve

    def zero_rate(self, t):
        c = self.curve
        x, y = np.asarray(t) / c.tau1, np.asarray(t) / c.tau2
        return (c.beta0 + (c.beta1 + c.beta2 * x) * np.exp(-x) + c.beta3 * y * np.exp(-y)) / 100


def mistaken(pricing):
    return pricing.with_market(curve=ForwardAsZero(pricing.market.curve))


def ten_payments(pricing):
    return 10 * float(pricing.market.curve.discount(YEARS).sum())


def test_fontana_and_rotondi_price_a_contract_below_its_certain_payments():
    case, pricing = reference("gmwb-2021-static-no-mortality")
    assert ten_payments(pricing) == pytest.approx(101.99, abs=0.005)
    assert case.published == 100.58 < ten_payments(pricing) < measures.value(pricing).value


def test_forward_rates_as_zero_rates_give_their_payments_of_2021_but_not_of_2022():
    early, late = (reference(f"gmwb-{year}-static-no-mortality")[1] for year in (2021, 2022))
    assert ten_payments(mistaken(early)) == pytest.approx(99.88, abs=0.005)  # Their table 8 has 99.91,
    assert ten_payments(mistaken(late)) == pytest.approx(86.83, abs=0.005)  # and 86.10.
    assert ten_payments(late) == pytest.approx(87.36, abs=0.005)


@pytest.mark.parametrize(
    ("name", "with_the_mistake", "explains"),
    [
        ("gmwb-2021-static-stepup-no", 98.94, True),
        ("gmwb-2021-dynamic-stepup-no", 100.02, True),
        ("gmwb-2021-static-stepup-before", 101.39, True),
        ("gmwb-2021-dynamic-stepup-before", 102.55, True),
        ("gmwb-2021-static-no-mortality", 100.09, False),
        ("gmwb-2021-surrender-stepup-no", 103.18, False),
        ("gmwb-2022-static-stepup-no", 100.86, False),
        ("gmwb-2022-dynamic-stepup-no", 101.96, False),
        ("gmwb-2022-static-stepup-before", 107.70, False),
        ("gmwb-2022-static-no-mortality", 100.83, False),
    ],
)
def test_the_same_mistake_explains_their_four_headline_values_of_2021(name, with_the_mistake, explains):
    case, pricing = reference(name)
    found = measures.value(mistaken(pricing.with_method(name="binomial"))).value
    assert found == pytest.approx(with_the_mistake, abs=0.01)
    assert (abs(found - case.published) < 0.2) == explains
    assert case.expected - case.published > 1.5


@pytest.mark.parametrize("year", [2021, 2022])
@pytest.mark.parametrize("terms", ["no-mortality", "stepup-no", "stepup-before"])
def test_exact_simulation_confirms_our_static_values_and_not_theirs(year, terms):
    case, pricing = reference(f"gmwb-{year}-static-{terms}", paths=2**17)
    simulated = measures.value(pricing.with_method(name="monte-carlo"))
    assert_agrees(simulated, case.expected, largest_error=0.03)
    assert simulated.value - case.published > 30 * simulated.error


@pytest.mark.parametrize("method", ["fourier", "adi", "hybrid-tree", "binomial"])
def test_the_twenty_year_dynamic_fee_is_not_molents(method):
    """His table 4.23 has 66.42 bp for annual dates and 68.59 bp for half-yearly ones."""
    case, half_yearly = reference("gmwb-bs-dynamic-20y-2")
    half_yearly = half_yearly.with_method(name=method, accuracy="high")
    assert 1e4 * measures.fair_fee(half_yearly.with_terms(frequency=1)).value == pytest.approx(
        66.73, abs=0.01
    )
    assert measures.fair_fee(half_yearly).value == pytest.approx(case.expected, abs=1e-6)


def test_molents_static_fees_are_within_a_quarter_of_a_basis_point():
    static = [
        case
        for case in CASES.values()
        if case.measure == "fair_fee" and "Molent" in case.source and "-static" in case.name
    ]
    assert len(static) > 20
    assert max(abs(case.published - case.expected) for case in static) < 0.25e-4
