"""Names, tables, shared formulas and the order of calculation."""

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

import books

POLICIES = [["id", "sum insured", "fee #"], ["a", 100, 1], ["b", 200, 2], ["c", 400, 3]]


def test_names_of_ranges_constants_formulas_and_functions(calculate):
    names = {
        "Rates": "'It''s odd'!$A$1:$A$3",
        "Half": "0.5",
        "Filled": "OFFSET(Rates,0,0,2)",
        "Above": "Main!A1048576",
        "Twice": "_xlfn.LAMBDA(_xlpm.x,2*_xlpm.x)",
        "YTD2020": "7",
        "Größe": "Main!$A$1",
    }
    formulas = ["=SUM(RATES)*half", "=SUM(Filled)", "=Above+1", "=Twice(4)", "=YTD2020", "=[0]!Größe"]
    ran = calculate({"It's odd!A1": [[1], [2], [4]], "A1": [[each] for each in formulas]}, names)
    assert ran["A1:A6"] == [3.5, 3, 4, 8, 7, 3.5]


def test_a_sheets_own_name_comes_before_the_workbooks(calculate):
    def local(book):
        book["Other"].defined_names["Rate"] = DefinedName("Rate", attr_text="2")

    ran = calculate({"A1": [["=Rate", "=Other!Rate"]], "Other!A1": "=Rate"}, {"Rate": "1"}, local)
    assert (ran["A1:B1"], ran["Other!A1"]) == ([1, 2], 2)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("SUM(Book[sum insured])", 700),
        ("SUM(book[[Sum Insured]:[fee '#]])", 706),
        ("ROWS(Book)+ROWS(Book[])*10+ROWS(Book[#All])*100", 533),
        ("INDEX(Book[#Headers],2)", "sum insured"),
        ("ROWS(Book[[#Headers],[#Data],[id]])", 4),
        ("Book[[#Totals],[sum insured]]", 700),
        ("Book[[#This Row],[sum insured]]", 200),
        ("Book[@[sum insured]]+Book[@fee '#]", 202),
        ("SUM(Book[[#This Row],[sum insured]:[fee '#]])", 202),
        ("SUM(Book[[#Headers],[id]]:Book[[#This Row],[sum insured]])", 300),
        ("SUM(Book[sum insured]:Book[fee '#])", 706),
        ("Book[nothing]", "#REF!"),
    ],
)
def test_structured_references(calculate, formula, expected):
    def add_table(book):
        book["Data"].add_table(Table(displayName="Book", ref="A1:C5", totalsRowCount=1))

    cells = {"Data!A1": POLICIES, "Data!B5": "=SUBTOTAL(109,[sum insured])", "A3": f"={formula}"}
    assert calculate(cells, edit=add_table)["A3"] == expected


def test_shared_formulas_inline_strings_and_cells_without_addresses(path):
    rows = (
        '<row><c><v>1</v></c><c><f t="shared" ref="B1:C2" si="0">A1*2+$A$1&amp;"A1"</f><v>9</v></c>'
        '<c><f t="shared" si="0"/><v>9</v></c></row>'
        '<row><c><v>5</v></c><c><f t="shared" si="0"/></c></row>'
        '<row r="4"><c t="inlineStr"><is><r><t>ia</t></r><r><t>m2012</t></r>'
        '<rPh sb="0" eb="1"><t>x</t></rPh></is></c>'
        '<c><f>XLP_QX(A4,65,"male")=XLP_QX("iam2012",65,"male")</f></c></row>'
    )
    ran = books.run(books.write_xml(path, rows))
    assert (ran["B1"], ran["B2"], ran["B4"]) == ("3A1", "11A1", True)
    assert '"3A1" is used as a number' in ran.reason("C1")
    assert b'<f t="shared" si="0"/>' in books.parts(ran.out)["xl/worksheets/sheet1.xml"]


def test_long_chains_against_the_reading_order(calculate):
    size = 1500
    chain = [[f"=A{row + 1}+1"] for row in range(1, size)]
    ran = calculate({"A1": [*chain, [1]], "B1": "=" + "+".join(["A1"] * 200)})
    assert ran["A1:B1"] == [size, 200 * size]


def test_offset_and_indirect_wait_for_the_cells_that_they_land_on(calculate):
    ran = calculate(
        {"A1": [["=OFFSET(A1,2,0)", '=INDIRECT("Later!A"&1)']], "A3": "=6*7", "Later!A1": "=Main!A1+1"}
    )
    assert ran["A1:B1"] == [42, 43]


def test_a_cell_may_ask_where_it_is(calculate):
    assert calculate({"B3": "=ROW(B3)+ROWS(B$1:B3)+COLUMN()"})["B3"] == 8


def test_a_file_from_excel_takes_a_range_for_its_cell_in_the_same_row(path):
    rows = "".join(
        f'<row r="{row}"><c r="A{row}"><v>{value}</v></c><c r="B{row}"><f>{formula}</f></c></row>'
        for row, value, formula in (
            (1, 10, "A1:A3*2"),
            (2, 20, "MAX(0,A1:A3-15)"),
            (3, 30, "SUMPRODUCT(A1:A3*2)"),
            (4, 0, "A1:A3"),
        )
    )
    assert books.run(books.write_xml(path, rows, by_excel=True))["B1:B4"] == [20, 5, 120, "#VALUE!"]


def test_so_does_a_formula_filled_along_the_range_whoever_saved_it(calculate):
    ran = calculate(
        {"A1": [[value, "=MAX(0,Account-15)"] for value in (10, 20, 30)]}, {"Account": "Main!$A$1:$A$3"}
    )
    assert ran["B1:B3"] == [0, 5, 15]


def test_a_scripts_lone_formula_over_ranges_is_saved_as_the_array_formula_that_it_is(calculate):
    ran = calculate(
        {"A1": [[1, 2], [3, 4]], "C1": "=SUM(A1:A2*B1:B2)", "D2": "=_xlfn.SINGLE(A1:A2)", "E2": "=@B:B"}
    )
    assert (ran["C1"], ran["D2:E2"]) == (14, [3, 4])
    assert openpyxl.load_workbook(ran.out).active["C1"].value.ref == "C1"
    assert "saved as array formulas" in ran.printed
