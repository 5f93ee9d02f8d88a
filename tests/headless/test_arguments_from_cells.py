"""What reaches our functions from a formula, and how often."""

from datetime import date, datetime

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import books
from xlpricer import cells
from xlpricer.cells import CellError


def test_blanks_stay_blank_and_types_survive(calculate, calls):
    sheet = {
        "A1": [[0, None], [True, "5"]],
        "D1": '=GMWB_VALUE("fee",,B1,A1,A2,A1:B2,INDEX(B:B,1),IF(TRUE,B1),"",)',
    }
    calculate(sheet)
    assert repr(calls) == repr(
        [["fee", None, None, 0.0, True, [[0.0, None], [True, "5"]], None, None, "", None]]
    )


def test_error_values_are_told_from_text(calculate, calls):
    calculate({"A1": [["#N/A", "=1/0", '="#N/A"']], "A2": "=GMWB_VALUE(A1,A1:C1)"})
    assert calls == [[CellError("#N/A"), [[CellError("#N/A"), CellError("#DIV/0!"), "#N/A"]]]]


def test_a_whole_column_ends_with_the_values(calculate, calls):
    calculate({"Table!A1": [["age", "q"], [60, 0.01]], "A1": "=GMWB_VALUE(Table!A:B)"})
    assert calls == [[[["age", "q"], [60, 0.01], [None, None]]]]


def test_a_branch_not_taken_prices_nothing(calculate, calls):
    price = "GMWB_VERIFY(1)"
    formulas = [
        f"=IF(FALSE,{price},2)",
        f"=IFERROR(2,{price})",
        f"=CHOOSE(2,{price},2)",
        f"=IFS(TRUE,2,TRUE,{price})",
    ]
    assert (calculate({"A1": [formulas]})["A1:D1"], calls) == ([2] * 4, [])


def test_each_price_is_found_once_and_never_from_a_stale_value(path, calls):
    rows = (
        '<row r="1"><c r="A1"><f>GMWB_VALUE(1)+GMWB_VALUE(A2)</f></c><c r="B1"><f>{1;2}</f></c></row>'
        '<row r="2"><c r="A2"><f>1+1</f><v>99</v></c></row>'
    )
    books.run(books.write_xml(path, rows))
    assert calls == [[1], [2]]


@pytest.mark.parametrize(
    "prefix",
    [
        *("[1]!", "_xll.", "_xludf.", "xlpricer.xlam!", "ORG.XLPRICER.FUNCTIONS.", "[1]!_xludf."),
        r"'C:\Users\O''Neil (x)\AppData\Roaming\Microsoft\AddIns\xlpricer.xlam'!",
    ],
)
def test_prefixes_are_understood_and_kept(calculate, prefix):
    formula = f'={prefix}xlp_version()&"{prefix}XLP_VERSION()"'
    ran = calculate({"A1": formula})
    assert ran["A1"] == cells.call("XLP_VERSION") + f"{prefix}XLP_VERSION()"
    assert books.openpyxl.load_workbook(ran.out).active["A1"].value == formula


@pytest.mark.parametrize("in_1904", [False, True])
def test_a_date_picks_the_same_curve_in_either_date_system(calculate, in_1904):
    def set_epoch(book):
        book.epoch = CALENDAR_MAC_1904 if in_1904 else book.epoch
        book.active["H5"].number_format = "yyyy-mm-dd"

    days = [date(2018, 12, 30), date(2018, 12, 31), date(2022, 12, 31)]  # the last two are 1,461 days apart
    curve = [
        ["date", "1Y", "5Y", "10Y"],
        *([day, *[f"{rate}%"] * 3] for rate, day in enumerate(days, start=1)),
    ]
    formulas = [
        '=XLP_ZERORATE(A1:D4,5,"curve_date",A4)',
        '=XLP_ZERORATE(A1:D4,5,"curve_date",DATE(2022,12,31))',
    ]
    more = ["=YEAR(A4)", '=A4-"2022-12-01"', "=EDATE(A4,2)"]
    ran = calculate({"A1": curve, "H1": [[each] for each in formulas + more]}, edit=set_epoch)
    assert ran["H1:H4"] == pytest.approx([0.03, 0.03, 2022, 30])
    assert (ran["H5"], ran["A4"]) == (datetime(2023, 2, 28), datetime(2022, 12, 31))
