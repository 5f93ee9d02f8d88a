"""What is wrong with a curve is named with its row, and what is left open is put to the user."""

import re

import pytest

from vaengine import InputError
from xlpricer.inputs.readers import bundled_rows, read_curve

HEAD = ["maturity", "rate"]
SIX = bundled_rows("ecb-2022-12-30")
HISTORY = [
    ["Date", "1Y", "5Y"],
    ["2024-01-02", 2.0, 3.0],
    ["2024-01-03", "ND", None],
    ["2024-01-05", 4.0, 5.0],
]
EITHER_ORDER = [["Date", "1Y", "5Y"], ["01/02/2024", 2.0, 3.0], ["02/01/2024", 4.0, 5.0]]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([HEAD, [1, 0.02], [2, "#N/A"], [3, 0.03]], {}, "row 3 (2) has the error value #N/A"),
        ([HEAD, [1, "abc"], [2, 0.02], [3, 0.03]], {}, "row 2 (1) has 'abc', not a number"),
        ([HEAD, [1, 0.02], [2, 0.02], [3, "abc"]], {}, "row 4 (3) has 'abc', not a number"),
        ([HEAD, [1, 0.02], ["two", 0.02], [3, 0.03]], {}, "row 3 has 'two', which is not a maturity"),
        ([HEAD, [1, 0.02], [2, 0.02], [None, 0.03]], {}, "row 4 has no maturity"),
        ([HEAD, [1, 0.02], [1, 0.03]], {}, "1 is repeated with different values, in row 2 and row 3"),
        ([[1, 0.02], [2, 0.02], [2, 0.03], [5, 0.03]], {}, "2 is repeated with different values"),
        ([HEAD, [-1, 0.02], [1, 0.03]], {}, "row 2 has the maturity -1"),
        ([HEAD, [30, 0.02], [360, 0.03]], {}, "If these are months or days"),
        ([HEAD, [1, 0.02], [2, 2.5], [3, 0.03]], {}, "row 3 has 2.5, out of scale"),
        ([HEAD, [1, 2.0], [2, 0.025], [3, 3.0]], {}, "row 3 has 0.025, out of scale"),
        ([HEAD, [1, 2.0], [2, 3.0]], {"unit": "decimal"}, "row 2 has 2, a rate of 200%"),
        ([HEAD, [1, 0.3], [10, 0.6]], {}, "give curve_unit"),
        ([HEAD, [1, 1.005], [10, 1.02]], {}, "discount factors or rates in percent"),
        ([["maturity", "rate (%)"], [1, 0.02], [2, 0.03]], {}, "as if decimals; give curve_unit"),
        ([["maturity", "discount factor"], [1, 0.98], [2, -0.9]], {}, "row 3 has -0.9"),
        ([["maturity", "forward rate"], [1, 0.02], [2, 0.03]], {}, "holds forward rates"),
        (
            [["maturity", "par yield"], [1, 0.02], [2, 0.03]],
            {},
            "give curve_compounding (annual or semiannual)",
        ),
        ([["date", "factor"], ["2025-01-01", 0.98], ["2026-01-01", 0.95]], {}, "not dates"),
        ([["age", "qx"], [60, 0.01], [61, 0.02]], {}, "neither Svensson"),
        ([[0.02], [0.03], [0.04]], {}, "neither Svensson"),
        ([[2.0, 2.2, 2.3, 2.25, 2.4, 2.5]], {}, "need not be Svensson parameters"),
        ([["<4 weeks", 0.2], ["1-2 months", 1.5], ["3-5 months", 4]], {}, "neither Svensson"),
        ([HEAD, ["n/a", 0.01], [2, 0.02]], {}, "row 2 has 'n/a', which is not a maturity"),
        (
            [["t", "zero", "df"], [1, 0.03, 1 / 1.03], [9, 0.03, 1.03**-9]],
            {},
            "does not agree with the zero rate",
        ),
        ([*SIX[:-1], ["tau2", None]], {}, "row 7 has no value for tau2"),
        (SIX[:-1], {}, "lacks the Svensson parameters tau2"),
        ([*SIX[:-1], ["tau2", -1]], {}, "row 7 has tau2 = -1"),
        ([*SIX, ["beta0", 2]], {}, "beta0"),
        ([[name, value / 100] for name, value in SIX[1:]], {}, "look like decimals"),
        (HISTORY, {"date": "2024-01-03"}, "nearest dates with values are 2024-01-02 and 2024-01-05"),
        (HISTORY, {"date": "2030-01-01"}, "nearest date with values is 2024-01-05"),
        (HISTORY, {"date": "01/02/2024"}, "may mean 2024-02-01 or 2024-01-02"),
        (HISTORY, {"date": "soon"}, "not a date"),
        (HISTORY, {"column": "Euro"}, "curve_column is 'Euro', which the curve does not have"),
        ([*HISTORY, ["2024-13-45", 1.0, 2.0]], {}, "row 5 has '2024-13-45', which is not a date"),
        (EITHER_ORDER, {}, "day or the month first"),
        (EITHER_ORDER, {"date": "2024-01-02"}, "day or the month first"),
        ("ecb-2022-12-30", {"date": "2021-12-31"}, "curve_date is 2021-12-31"),
    ],
)
def test_refusal(rows, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_curve(rows, **options)


def test_the_named_input_settles_it():
    assert read_curve([HEAD, [1, 0.3], [10, 0.6]], unit="percent").curve.zero_rate(10) == pytest.approx(0.006)
    assert read_curve([HEAD, [1, 1.005], [10, 1.02]], unit="discount_factor").curve.discount(
        10
    ) == pytest.approx(1.02)
    assert read_curve(EITHER_ORDER, date="02/01/2024").curve.zero_rate(1) == pytest.approx(0.04)


@pytest.mark.parametrize(
    "rows",
    [
        [["maturity", "EUR", "USD"], [1, 0.02, 0.04], [2, 0.02, 0.04]],
        [[1, 0.02, 0.04], [2, 0.02, 0.04], [3, 0.02, 0.04]],
        [["EUR"], HEAD, [1, 0.02], [2, 0.02], ["USD"], HEAD, [1, 0.04], [2, 0.04]],
        [["EUR"], HEAD, [1, 0.02], [2, 0.02], ["USD"], HEAD, [0.5, 0.04], [1, 0.04], [2, 0.04]],
        [["EUR", None, "USD", None], HEAD * 2, [1, 0.02, 3, 0.04], [2, 0.02, 4, 0.04]],
        [["Currency", "1Y", "2Y"], ["EUR", 0.02, 0.02], ["USD", 0.04, 0.04]],
        [["ccy", *HEAD], ["EUR", 1, 0.02], ["EUR", 2, 0.02], ["USD", 1, 0.04], ["USD", 2, 0.04]],
        [
            ["Date", "Currency", "1Y", "2Y"],
            ["2024-01-02", "EUR", 0.02, 0.02],
            ["2024-01-02", "USD", 0.04, 0.04],
        ],
        [
            ["date", "ccy", *HEAD],
            ["2024-01-02", "EUR", 1, 0.02],
            ["2024-01-02", "USD", 1, 0.04],
            ["2024-01-03", "EUR", 1, 0.02],
        ],
        [
            [None, "low", "high"],
            ["beta0", 2, 4],
            *([f"beta{i}", 0, 0] for i in (1, 2, 3)),
            ["tau1", 1, 1],
            ["tau2", 2, 2],
        ],
    ],
)
def test_each_option_in_the_message_picks_its_curve(rows):
    with pytest.raises(InputError, match="give curve_column") as raised:
        read_curve(rows)
    options = re.findall(r"'([^']+)'", str(raised.value))
    assert [read_curve(rows, column=option).curve.zero_rate(1) for option in options] == pytest.approx(
        [0.02, 0.04]
    )


def test_options_keep_what_was_already_chosen():
    rows = [
        [None, "base", None, "stressed", None],
        ["maturity", *["EUR", "USD"] * 2],
        [1, 0.01, 0.02, 0.03, 0.04],
    ]
    with pytest.raises(InputError, match="'USD / base', 'USD / stressed'"):
        read_curve(rows, column="USD")
    assert read_curve(rows, column="USD / stressed").curve.zero_rate(1) == pytest.approx(0.04)
