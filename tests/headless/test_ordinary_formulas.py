"""Ordinary formulas give what LibreOffice gives or, where that cannot serve, a result written in the list."""

import re
from datetime import date
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.worksheet.cell_range import CellRange

import books
from xlpricer.headless.signatures import SIGNATURES

COLUMNS = {
    "A": [1, 2, 3, 4, 5],
    "B": [10.5, -20.25, 25, 7, 40],
    "C": ["apple", "pear", "fig", "pear", "Plum"],
    "D": [5, "text", None, True, 6, "7"],
    "E": [1, None, 3],
    "F": [-100, 20, 30, 40, 50],
    "G": [date(2020, 1, 31), date(2020, 12, 31), date(2021, 1, 3), date(2022, 8, 31), date(2024, 2, 29)],
    "H": [2, 5, None, 4, 9],
    "I": [1, None, 2, 7, 8],
    "J": ["age", 1, 2, 3, 4],
    "K": ["rate", 0.1, 0.2, 0.3, 0.4],
}
LINES = Path(__file__).with_name("ordinary_formulas.txt").read_text("utf-8").splitlines()
CASES = [line.split(" => ") for line in LINES if line and not line.startswith("# ")]


def place(index):
    return f"AE{20 + 7 * index}"


def write(path, formulas, areas=None):
    """Each formula spills, or fills its given area. None has a stored result that could be taken on trust."""
    with xlsxwriter.Workbook(path, {"use_future_functions": True}) as book:
        data, other = book.add_worksheet("Data"), book.add_worksheet("Other")
        for column, values in COLUMNS.items():
            data.write_column(f"{column}1", values)
        data.write_formula("E2", "=NA()", None, "")
        data.write_formula("E4", "=1/0", None, "")
        other.write_column("A1", [100, 200, 300])
        other.write_formula("A4", "=SUBTOTAL(9,A1:A2)", None, "")
        other.set_row(2, options={"hidden": True})
        for index, formula in enumerate(formulas):
            if areas:
                data.write_array_formula(areas[index], f"={formula}", None, "")
            else:
                data.write_dynamic_array_formula(place(index), f"={formula}")
    return path


def values(sheet, area):
    return [sheet.cell(*cell).value for cell in CellRange(area).cells]


def calculated(path, formulas):
    """The area and values of each formula, by `run`."""
    ran = books.run(write(path, formulas))
    sheet = openpyxl.load_workbook(ran.out)["Data"]
    areas = [sheet[place(index)].value.ref for index in range(len(formulas))]
    return areas, [values(ran.book["Data"], area) for area in areas]


def differences(formulas, ours, expected):
    def near(row):
        return [pytest.approx(each, rel=1e-10, abs=0) if isinstance(each, float) else each for each in row]

    return [case for case in zip(formulas, ours, expected, strict=True) if case[1] != near(case[2])]


def test_results_equal_libreoffice(tmp_path):
    formulas = [case[0] for case in CASES if len(case) == 1]
    areas, ours = calculated(tmp_path / "ours.xlsx", formulas)
    saved = books.through_libreoffice(write(tmp_path / "theirs.xlsx", formulas, areas), tmp_path)
    sheet = openpyxl.load_workbook(saved, data_only=True)["Data"]

    def plain(rows):  # LibreOffice has no logical values in arrays, and gives formats to dates and times
        to_number = openpyxl.utils.datetime.to_excel
        return [
            [
                v if isinstance(v, str | None) else float(v) if isinstance(v, int | float) else to_number(v)
                for v in row
            ]
            for row in rows
        ]

    assert differences(formulas, plain(ours), plain(values(sheet, area) for area in areas)) == []


def test_results_where_libreoffice_lacks_the_function_or_differs_from_excel(tmp_path):
    formulas, constants = zip(*(case for case in CASES if len(case) == 2), strict=True)
    areas, ours = calculated(tmp_path / "ours.xlsx", formulas)
    expected_areas, expected = calculated(tmp_path / "expected.xlsx", constants)
    assert differences(formulas, ours, expected) == []
    assert areas == expected_areas


def test_every_function_that_counts_as_checked_has_a_case():
    used = {name for case in CASES for name in re.findall(r"([A-Z][A-Z0-9.]*)\(", case[0])}
    assert set(SIGNATURES) - used == set()


def test_other_functions_are_calculated_and_named_as_unchecked(calculate):
    ran = calculate({"A1": "=GCD(12,18)"})
    assert (ran.status, ran["A1"]) == (0, 6)
    assert "not checked against a spreadsheet program: GCD" in ran.printed


def test_random_numbers_differ_by_cell_and_repeat_by_run(calculate):
    cells = {"A1": [["=RAND()", "=RAND()", "=RANDBETWEEN(3,5)", "=RANDARRAY(1,2,10,20,TRUE)"]]}
    first, second, between, *array = drawn = calculate(cells)["A1:E1"]
    assert 0 <= first < 1 and first != second and between in (3, 4, 5) and set(array) <= set(range(10, 21))
    assert calculate(cells)["A1:E1"] == drawn


def test_subtotal_skips_filtered_rows_but_counts_rows_hidden_by_hand(calculate):
    def hide(book):
        book.active.row_dimensions[3].hidden = True

    def filter_out(book):
        hide(book)
        book.active.auto_filter.ref = "A1:A4"
        book.active.auto_filter.add_filter_column(0, ["1", "4"])

    cells = {"A1": [["n"], [1], [2], [4]], "C1": "=SUBTOTAL(9,A2:A4)"}
    assert (calculate(cells, edit=hide)["C1"], calculate(cells, edit=filter_out)["C1"]) == (7, 5)
