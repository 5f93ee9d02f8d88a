"""Curves, mortality tables and survival against their formulas."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from oracles.lives import alive
from oracles.samples import GOMPERTZ, HUMPED, OLD
from vaengine import Cir, FlatCurve, InputError, Life, MortalityTable, ShiftedCurve, SvenssonCurve, TableCurve


@pytest.mark.parametrize("t", [0.01, 1.0, 7.5, 60.0])
def test_a_svensson_zero_rate_is_the_average_of_its_forward_rates(t):
    def forward(s):
        x, y = s / 10.0911, s / 0.7052
        return 1.2109 - 0.1090 * math.exp(-x) + 4.3116 * x * math.exp(-x) + 3.9468 * y * math.exp(-y)

    assert HUMPED.discount(t) == pytest.approx(math.exp(-quad(forward, 0, t)[0] / 100))
    assert HUMPED.zero_rate(0.0) == pytest.approx(forward(0) / 100)


def test_a_table_has_constant_forward_rates_between_and_beyond_its_maturities():
    curve = TableCurve((1.0, 3.0), (0.02, 0.04))
    times = [0.0, 0.5, 1.0, 2.0, 3.0, 10.0]
    assert -np.log(curve.discount(times)) == pytest.approx([0, 0.01, 0.02, 0.07, 0.12, 0.47])
    assert TableCurve((5.0,), (-0.01,)).zero_rate(times) == pytest.approx(-0.01)


def test_a_shift_is_linear_between_its_keys_and_flat_outside():
    curve = ShiftedCurve(FlatCurve(0.02), (0.01, 0.0), (2.0, 6.0))
    assert curve.zero_rate([0.0, 2.0, 5.0, 30.0]) == pytest.approx([0.03, 0.03, 0.0225, 0.02])


def test_the_default_cir_level_is_the_ten_year_rate_and_at_least_one_percent():
    assert [Cir.default_level(FlatCurve(rate)) for rate in (0.04, -0.01)] == [0.04, 0.01]


def test_a_short_table_is_extended_by_a_log_linear_fit_of_its_last_ten_ages():
    law = 0.01 * 1.06 ** np.arange(61)
    closed = MortalityTable(60, (0.5,) * 5 + tuple(law[5:15].tolist())).closed
    assert closed.rates[5:] == pytest.approx([*law[5:], 1.0])


def test_an_extension_is_capped_at_one():
    closed = MortalityTable(50, GOMPERTZ.rates[:40]).closed
    assert closed.rates[:61] == pytest.approx(GOMPERTZ.rates)
    assert set(closed.rates[60:]) == {1.0}


def test_a_table_is_closed_once():
    assert MortalityTable(119, (0.4, 0.5)).closed.rates == (0.4, 0.5, 1.0)
    assert MortalityTable(80, (0.4, 1.0)).closed.rates == (0.4, 1.0)


def test_deaths_are_even_over_each_year_of_age():
    times = [0.0, 0.3, 0.6, 1.0, 7.77, 23.9]
    assert OLD.survival(times) == pytest.approx([alive(OLD, t) for t in times])
    assert OLD.survival(OLD.years_left) == 0


def test_a_shock_is_capped_and_spares_the_closing_rate():
    table = MortalityTable(90, (0.2, 0.8, 1.0))
    assert Life(table, 90, shock=0.5).survival([1, 2]) == pytest.approx([0.7, 0])
    assert Life(table, 90, shock=-0.5).survival([1, 2, 3]) == pytest.approx([0.9, 0.54, 0])


def test_improvement_counts_from_today_to_the_start_of_each_year_of_age():
    life = Life(MortalityTable(90, (0.2, 0.3, 0.4, 1.0)), 90.75, improvement=0.1)
    assert life.yearly_rates == pytest.approx([0.2, 0.3 * 0.9**0.25, 0.4 * 0.9**1.25, 1])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TableCurve((2.0, 1.0), (0.01, 0.02)), "maturities that are above 0 and rise"),
        (lambda: SvenssonCurve(1, 1, 1, 1, 0, 1), "tau1 is 0"),
        (lambda: MortalityTable(60, (0.1, 1.2)), "outside 0 to 1"),
        (lambda: Life(GOMPERTZ, 49.5), "age is 49.5, outside the mortality table"),
    ],
)
def test_what_is_no_curve_or_life_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
