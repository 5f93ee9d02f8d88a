"""Numbers, dates and delimited text as people write them."""

import pickle
from datetime import date, datetime
from decimal import Decimal

import pytest

from vaengine import InputError
from xlpricer.inputs.readers.dates import AmbiguousDateError, day_first, to_date
from xlpricer.inputs.readers.numbers import (
    AmbiguousNumberError,
    decimal_mark,
    has_unit,
    parse_number,
    to_number,
)
from xlpricer.inputs.readers.text import decode, split_rows

NUMBERS = {
    "5%": 0.05, "5 %": 0.05, "0,05": 0.05, "0,050": 0.05, ",5": 0.5, "129 bp": 0.0129, "129BPS": 0.0129,
    "7 ‰": 0.007, "−1.5": -1.5, "(1.5)": -1.5, "1.5-": -1.5, "+2": 2, "1e-3": 0.001, "1,5E-03": 0.0015,
    " 12\u00a0": 12, "'12": 12, "1 234,5": 1234.5, "1\u202f234": 1234, "1,234.5": 1234.5,
    "1.234,5": 1234.5, "1'234.5": 1234.5, "1.234": 1.234, "1,234,567": 1234567, "1.234.567": 1234567,
    "12,34,567": 1234567, "$1,200.00": 1200, "100 €": 100, "１２": 12,
}  # fmt: skip


@pytest.mark.parametrize("text", NUMBERS)
def test_number(text):
    assert parse_number(text) == NUMBERS[text]


@pytest.mark.parametrize(
    "cell",
    ["", "-", "nan", "inf", "1e999", "1_000", "1,2,3", "1 2", "1.2.3", "12,34.5", "--1", "5x", "0.1²",
     "2020-01", True, None, float("nan"), 10**400],
)  # fmt: skip
def test_not_a_number(cell):
    assert to_number(cell) is None


def test_two_readings_are_named_unless_the_mark_is_known():
    with pytest.raises(AmbiguousNumberError, match=r"'1,234' may mean 1\.234 or 1234") as raised:
        parse_number("1,234")
    assert pickle.loads(pickle.dumps(raised.value)).as_thousands == 1234
    assert [parse_number(text, mark) for text in ("1,234", "1.234") for mark in ".,"] == [
        1234,
        1.234,
        1.234,
        1234,
    ]
    columns = (["1,234", "0,5"], ["1,234", "1,234,567"], ["1,234", 0.5, "12"], ["0,5", "0.5"])
    assert list(map(decimal_mark, columns)) == [",", ".", None, None]


def test_other_cells():
    assert to_number(Decimal("0.25")) == 0.25
    assert list(map(has_unit, ("5%", "3 bp", "5", 0.05, "%"))) == [True, True, False, False, False]


@pytest.mark.parametrize(
    "cell",
    [date(2022, 12, 30), datetime(2022, 12, 30, 9), 44925, 44925.5, "44925", 20221230,
     "2022-12-30T10:00:00Z", "2022/12/30", "30.12.2022", "30/12/22", "12/30/2022 0:00", "30-Dec-22",
     "December 30, 2022", "30. Dez 2022"],
)  # fmt: skip
def test_date(cell):
    assert to_date(cell) == date(2022, 12, 30)


def test_order_of_day_and_month():
    with pytest.raises(AmbiguousDateError, match="2024-02-01 or 2024-01-02"):
        to_date("01/02/2024")
    assert to_date("01.02.2024") == to_date("01/02/2024", day_first(["13/02/2024"])) == date(2024, 2, 1)
    assert [day_first(texts) for texts in (["02/13/2024"], ["01/02/2024"])] == [False, None]
    assert [to_date(cell) for cell in (2022, 0.05, "2022-13-01", "10 Yr", None)] == [None] * 5


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("a,b\n1,2\n", ["1", "2"]),
        ("Title, with, commas\na;b\r0;0,5\r1;0,25", ["1", "0,25"]),
        ("0,5;0,1\n1,5;0,2\n", ["1,5", "0,2"]),
        ("name\tvalue\nSmith, J\t1,5\n", ["Smith, J", "1,5"]),
        ('a,b\n"x;y;z",1\n"u;v;w",2\n', ["u;v;w", "2"]),
        ("id,penalty\nA,0.05;0.04\nB,0.03;0.02\n", ["B", "0.03;0.02"]),
        ("sep=|\na|b\n1,2|3\n", ["1,2", "3"]),
        ('"A stray quote\na,b\n1,2', ["1", "2"]),
    ],
)
def test_separator(text, last):
    assert split_rows(text)[-1] == last


def test_decoding():
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"):
        assert decode("âge;qx – 5 €".encode(encoding)) == "âge;qx – 5 €"
    with pytest.raises(InputError, match="not a text file"):
        decode(bytes(range(256)))
