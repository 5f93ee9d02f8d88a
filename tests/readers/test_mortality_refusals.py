"""What is wrong with a table is named with its row, and what is left open is put to the user."""

import re

import pytest

from pasting import transposed
from vaengine import InputError
from xlpricer.inputs.readers import read_mortality


def table(scale=1.0, header=("age", "qx")):
    return [
        list(header),
        *([float(age), scale * min(0.008 * 1.1 ** (age - 60), 1)] for age in range(60, 112)),
    ]


@pytest.mark.parametrize(
    ("row", "cells", "message"),
    [
        (6, None, "age 65 is missing: row 7 has age 66 after 64"),
        (6, [64, 0.01], "age 64 is repeated, in row 6 and row 7"),
        (6, [65, 1.2], "row 7 (age 65) has the rate 1.2, outside 0 to 1"),
        (6, [65, -0.01], "row 7 (age 65) has the rate -0.01, outside 0 to 1"),
        (6, [65, None], "row 7 (age 65) has no rate"),
        (6, [65, float("nan")], "row 7 (age 65) has no rate"),
        (6, [65, "#DIV/0!"], "row 7 (age 65) has the error value #DIV/0!"),
        (6, [65, "O.01"], "row 7 (age 65) has 'O.01', not a number"),
        (6, [65, True], "row 7 (age 65) has 'True', not a number"),
        (6, ["#REF!", 0.01], "row 7 has no readable age"),
        (6, [65.5, 0.01], "row 7 has no readable age"),
        (1, [60, 1000.0], "row 2 (age 60) has the rate 1000"),
        (1, ["6O", 0.008], "row 2 has '6O', which is not a whole age"),
        (52, [111, "#N/A"], "row 53 (age 111) has the error value #N/A"),
        (52, [111, "one"], "row 53 (age 111) has 'one', not a number"),
        (52, ["#N/A", 1.0], "row 53 has '#N/A'"),
        (52, [None, 1.0], "row 53 has no age"),
    ],
)
def test_bad_row_is_named(row, cells, message):
    rows = table()
    rows[row : row + 1] = [cells] if cells else []
    with pytest.raises(InputError, match=re.escape(message)):
        read_mortality(rows)


def test_places_count_blank_rows_and_follow_orientation():
    rows = table()
    rows[6][1] = 2.0
    with pytest.raises(InputError, match="row 9 "):
        read_mortality([[None, None], [], *rows])
    with pytest.raises(InputError, match="row 2, column 7 "):
        read_mortality(transposed(rows))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "empty range"),
        ([[None, ""]] * 3, "empty range"),
        ([["age", "qx"]], "no whole ages"),
        ([[0.01], [0.02], [0.03]], "no whole ages"),
        ([["maturity", "rate"], [1, 0.02], [2, 0.03]], "no whole ages"),
        ([["age", "qx"], ["0", 0.01], ["1-4", 0.02], ["5-9", 0.03]], "ages 2 to 4 are missing"),
        ([["age", "ex"], [60, 20.1], [61, 19.3]], "no death rates (qx) or survivors (lx) in 'ex'"),
        ([["age", "lx"], [60, 900], [61, 950]], "row 3 (age 61) has 950 survivors after 900"),
        ([[60, 0.99], [61, 0.98]], "head the column 'px'"),
        ([[0, 60, 0.01], [1, 61, 0.02], [2, 62, 0.03]], "could be the ages"),
        (table(header=("age", "qx (%)")), "headed percent, but no figure is above 1; give mortality_unit"),
        (table(1000)[:30], "give mortality_unit"),
    ],
)
def test_unusable_table(rows, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_mortality(rows)


@pytest.mark.parametrize(("scale", "unit"), [(100, "percent"), (1000, "per-mille"), (1e5, "per 100,000")])
def test_unit_by_input_or_by_closure(scale, unit):
    expected = [q for _, q in table()[1:]]
    assert read_mortality(table(scale)[:30], unit=unit).table.rates == pytest.approx(expected[:29])
    closed = read_mortality(table(scale))
    assert closed.table.rates == pytest.approx(expected)
    assert any("since the table closes at" in note for note in closed.notes)


@pytest.mark.parametrize(
    "rows",
    [
        [["age", "smoker", "non-smoker"], [60, 0.1, 0.2], [61, 0.1, 0.2]],
        [["age", "DAV 1994", "RP 2014"], [60, 0.1, 0.2], [61, 0.1, 0.2]],
        [[60, 0.1, 0.2], [61, 0.1, 0.2]],
        [
            [None, "A", None, "B", None],
            ["age", "qx", "ex", "qx", "ex"],
            [60, 0.1, 9, 0.2, 9],
            [61, 0.1, 8, 0.2, 8],
        ],
        [["country", "age", "qx"], ["UK", 60, 0.1], ["UK", 61, 0.1], ["US", 60, 0.2], ["US", 61, 0.2]],
        [["sex", "age", "qx"], [1, 60, 0.1], [1, 61, 0.1], [2, 60, 0.2], [2, 61, 0.2]],
        [["age", "qx"], [60, 0.1], [61, 0.1], ["age", "qx"], [60, 0.2], [61, 0.2]],
    ],
)
def test_each_option_in_the_message_picks_its_column(rows):
    with pytest.raises(InputError, match="give mortality_column") as raised:
        read_mortality(rows, sex="male")
    options = re.findall(r"'([^']+)'", str(raised.value))
    assert [read_mortality(rows, column=option).table.rates[0] for option in options] == [0.1, 0.2]


def test_inputs_that_do_not_fit():
    rows = table(header=("age", "male"))
    with pytest.raises(InputError, match="sex is female, but mortality has only male rates"):
        read_mortality(rows, sex="female")
    with pytest.raises(
        InputError, match="mortality_column is 'other', which the table does not have; it has 'male'"
    ):
        read_mortality(rows, column="other")
    with pytest.raises(InputError, match="mortality_unit is 'kg'; it must be one of decimal"):
        read_mortality(rows, unit="kg")
    with pytest.raises(InputError, match="it must be a year"):
        read_mortality(rows, year="soon")
    assert any("mortality_year is not used" in note for note in read_mortality(rows, year=2020).notes)


def test_notes_tell_of_extension_and_closure():
    assert [note.split()[0] for note in read_mortality(table()[:30]).notes[1:]] == ["extended", "closed"]
    assert read_mortality(table()).notes == ("'qx', ages 60 to 111",)
    assert read_mortality("iam2012", sex="male").notes[-1] == "closed with a rate of 1 at age 121"
