"""The day count, and dates as people write them."""

from datetime import date, datetime

import numpy as np
import pytest

from policy_lists import MARKET, alone
from xlpricer import InputError
from xlpricer.batch import value_rows
from xlpricer.batch.dates import years_between

LIFE = {"term": 15, "mortality": "iam2012", "sex": "F"}
TODAY = {"valuation_date": "2025-03-04"}


def days(*texts):
    return np.array(texts, "datetime64[D]").astype(float)


def value(header, rows, **defaults):
    return value_rows(header, rows, MARKET | LIFE | defaults)


@pytest.mark.parametrize(
    ("start", "end", "years"),
    [
        ("2020-01-15", "2023-03-01", 3.125),
        ("2019-05-06", "2025-05-06", 6),
        ("2020-02-29", "2021-02-28", 1),
        ("2020-02-29", "2024-02-29", 4),
        ("2020-02-29", "2024-02-28", (47 + 30 / 31) / 12),
        ("2021-01-15", "2021-07-15", 0.5),
        ("2021-01-31", "2021-04-30", 0.25),
        ("1940-12-31", "2025-12-31", 85),
        ("2024-06-01", "2024-06-01", 0),
    ],
)
def test_day_count(start, end, years):
    assert years_between(days(start), days(end)) == years


def test_every_day_adds_about_a_day_from_any_start():
    for start in days("2019-01-31", "2020-02-29", "1955-08-30", "2021-03-01"):
        steps = np.diff(years_between(np.full(1500, start), start + np.arange(1500)))
        assert steps.min() > 1 / 373 and steps.max() < 1 / 335


@pytest.mark.parametrize(
    ("born", "issued"),
    [
        (date(1940, 3, 4), datetime(2020, 3, 4, 9, 30)),
        ("1940-03-04", "2020/03/04"),
        (14674, 43894.0),
        ("14674", "20200304"),
        ("04.03.1940", "4 Mar 2020"),
        ("4-Mar-40", "March 4, 2020"),
    ],
)
def test_spellings(born, issued):
    result = value(["birth_date", "issue_date"], [[born, issued]], **TODAY)
    assert result.rows() == [[alone(**LIFE, age=85, elapsed=5), None]]


def test_the_order_of_day_and_month_is_shown_by_the_list_or_asked_for():
    header, march = ["issue_date"], alone(**LIFE, age=60, elapsed=5)
    with pytest.raises(InputError, match=r'"04/03/2020".*date_order=dmy'):
        value(header, [["04/03/2020"]], age=60, **TODAY)
    with pytest.raises(InputError, match="date_order"):
        value(header, [["04/03/2020"], ["13/01/2020"], ["01/13/2020"]], age=60, **TODAY)
    assert value(header, [["04/03/2020"], ["13/01/2020"]], age=60, **TODAY).rows()[0][0] == march
    assert value(header, [["03.04.2020"], ["01.13.2020"]], age=60, **TODAY).rows()[0][0] == march
    result = value(header, [["3/4/2020"], ["13/01/2020"]], age=60, date_order="mdy", **TODAY)
    assert result.rows()[0][0] == march and "date_order is mdy" in result.errors[1]
    with pytest.raises(InputError, match=r"valuation_date.*date_order"):
        value(header, [["13/01/2020"]], age=60, valuation_date="04/03/2025")


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ([1960, "2020-03-04", None], "must be a date"),
        (["1960-02-30", "2020-03-04", None], "must be a date"),
        (["4 Mar 25", "2020-03-04", None], "year in full"),
        (["1860-01-01", "2020-03-04", None], "over 130 years"),
        (["1960-03-04", "2025-03-05", None], "after valuation_date (2025-03-04)"),
        (["1960-03-04", "2020-03-04", 3], "elapsed is 3, but the dates make it 5.000"),
        (["2022-03-04", "2016-03-04", None], "less than elapsed"),
    ],
)
def test_a_bad_date_fails_its_row(row, reason):
    result = value(["birth_date", "issue_date", "elapsed"], [row, ["1960-03-04", "2020-03-04", 5]], **TODAY)
    assert list(result.errors) == [0] and reason in result.errors[0]


def test_a_rows_own_date_or_number_beats_the_words():
    header = ["issue_date", "valuation_date", "elapsed"]
    rows = [
        ["2020-03-04", "2022-03-04", None],
        ["2020-03-04", None, None],
        [None, None, 1],
        [None, "2030-01-01", None],
    ]
    result = value(header, rows, age=60, elapsed=7, **TODAY)
    assert result.values["value"].tolist() == [alone(**LIFE, age=60, elapsed=years) for years in (2, 5, 1, 7)]


def test_today_is_never_assumed():
    with pytest.raises(InputError, match="issue_date needs valuation_date"):
        value(["issue_date"], [["2020-03-04"]], age=60)
    assert value(["issue_date", "elapsed"], [["2020-03-04", 5]], age=60).valued == 1
    rows = [["2020-03-04", None], ["2020-03-04", "2021-01-01"]]
    assert "valuation_date is blank" in value(["issue_date", "valuation_date"], rows, age=60).errors[0]
