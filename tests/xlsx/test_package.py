"""Edits through `Package`, read back with openpyxl."""

from datetime import date, datetime

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from lxml import etree
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

import books
from xlpricer import InputError
from xlpricer.xlsx import Area, ErrorValue, Formula, Package, Style

SHEET = "xl/worksheets/sheet1.xml"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def saved(package):
    package.save(package.path)
    return openpyxl.load_workbook(package.path)


def add_part(path, name, kind, xml):
    books.pack(path, books.parts(path) | {f"xl/{name}": xml})
    link = f'<Relationship Id="{kind}" Type="{LINKS}/{kind}" Target="{name}"/>'
    books.patch(path, "xl/_rels/workbook.xml.rels", "</Relationships>", f"{link}</Relationships>")
    override = f'<Override PartName="/xl/{name}" ContentType="application/xml"/>'
    return books.patch(path, "[Content_Types].xml", "</Types>", f"{override}</Types>")


def test_reading(path):
    row = [1.5, "text", True, "#N/A", date(2024, 2, 29), "=A1*2"]
    package = Package(books.write(path, {"B2": [row]}, {"Row": "Main!$B$2:$G$2", "Half": "0.5"}))
    sheet = package.sheet("MAIN")
    assert sheet.read("A2:F2") == [[None, 1.5, "text", True, ErrorValue("#N/A"), 45351]]
    assert sheet.read("E2:F2", dates=True) == [[ErrorValue("#N/A"), datetime(2024, 2, 29)]]
    assert (sheet.formulas(), sheet.extent) == ({(2, 7): Formula("A1*2")}, Area(1, 1, 2, 7))
    assert (package.named_area("row"), package.named_area("Half")) == (("Main", Area(2, 2, 2, 7)), None)
    with pytest.raises(InputError, match="no sheet Other; it has Main"):
        package.sheet("Other")


def test_written_values_keep_their_types_and_land_in_order(path):
    package = Package(books.write(path, {"C3": "old", "A5": "=1"}))
    row = [np.float32(0.5), np.int64(3), np.True_, date(2024, 2, 29), float("nan"), 0.1 + 0.2, Formula("A1")]
    package.sheet("Main").write(3, 1, [row, [], [None]])
    package.sheet("Main").write(1, 2, [["first"]])
    sheet = saved(package).active
    assert [cell.value for cell in sheet[3]] == [
        0.5,
        3,
        True,
        datetime(2024, 2, 29),
        "#NUM!",
        0.1 + 0.2,
        "=A1",
    ]
    assert sheet["A5"].value is None
    addresses = [cell.get("r") for cell in etree.fromstring(books.parts(path)[SHEET]).iter("{*}c")]
    assert addresses == sorted(addresses, key=Area.parse)


def test_text_stays_text(path):
    texts = ["=1+1", "+x", "-x", "@x", "00123", "#N/A", " a\n", "<&>é😀", "bell\x07\r", "_x0041_"]
    package = Package(books.write(path, {}))
    package.sheet("Main").write(1, 1, [texts])
    cells = saved(package).active[1]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [bool(cell.quotePrefix) for cell in cells[:5]] == [True] * 4 + [False]
    assert Package(path).sheet("Main").read("A1:J1") == [texts]


def test_styles_are_laid_over_the_cells_own_and_stored_once(path):
    def italic(book):
        book.active["A1"].font = Font(name="Arial", italic=True)

    books.write(path, {"A1": [[1, 2]]}, edit=italic)
    style = Style(
        number_format="0.0000", bold=True, colour="#112233", fill="#FFEEDD", align="right", wrap=True
    )
    sizes = []
    for _ in range(2):
        package = Package(path)
        package.sheet("Main").style("A1", style)
        sheet = saved(package).active
        sizes.append(len(books.parts(path)["xl/styles.xml"]))
    font = sheet["A1"].font
    assert (font.name, font.italic, font.bold, font.color.rgb) == ("Arial", True, True, "FF112233")
    assert (sheet["A1"].number_format, sheet["A1"].fill.fgColor.rgb) == ("0.0000", "FFFFEEDD")
    assert (sheet["A1"].alignment.horizontal, sheet["B1"].font.bold, sizes[0]) == ("right", False, sizes[1])


def test_new_cells_take_their_columns_format_and_widths_split(path):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Main").set_column("A:E", 5, book.add_format({"num_format": "0.0%"}))
    package = Package(path)
    package.sheet("Main").write(1, 2, [[0.5]])
    package.sheet("Main").layout.set_widths({3: 30, 7: 12})
    sheet = saved(package).active
    assert sheet["B1"].number_format == "0.0%"
    spans = [(each.min, each.max, int(each.width)) for each in sheet.column_dimensions.values()]
    assert spans == [(1, 2, 5), (3, 3, 30), (4, 5, 5), (7, 7, 12)]


def test_adding_and_replacing_a_sheet(path):
    package = Package(books.write(path, {"A1": "=Grid!A1"}))
    for size in (3, 2):
        sheet = package.add_sheet("Grid", replace=True)
        sheet.write(1, 1, [[1] * size] * size)
        sheet.layout.add_colour_scale(Area.at(1, 1, size, size), ["#FFFFFF", "#FFFF00", "#FF0000"])
        sheet.layout.add_rule("A1", "A1>0", Style(bold=True, fill="#00FF00"))
        sheet.layout.freeze(1, 1)
        package.set_name("Cells", "Grid", Area.at(1, 1, size, size))
        package.activate("Grid")
        book = saved(package)
        package = Package(path)
    grid = book.active
    assert (book.sheetnames, grid.title, grid.dimensions, grid.freeze_panes) == (
        ["Main", "Grid"],
        "Grid",
        "A1:B2",
        "B2",
    )
    rules = {str(each.sqref): each.rules[0] for each in grid.conditional_formatting}
    assert (list(rules), rules["A1"].dxf.fill.bgColor.rgb) == (["A1:B2", "A1"], "FF00FF00")
    assert book.defined_names["Cells"].attr_text == "Grid!$A$1:$B$2"
    assert not book["Main"].sheet_view.tabSelected
    for name, why in (("grid", "already has"), ("a/b", "cannot name"), ("x" * 32, "cannot name")):
        with pytest.raises(InputError, match=why):
            package.add_sheet(name)


def test_resizing_a_table_names_its_new_columns(path):
    def add_table(book):
        book.active.add_table(Table(displayName="Book", ref="A1:B2"))

    package = Package(books.write(path, {"A1": [["id", "value"], [1, 2]]}, edit=add_table))
    package.sheet("Main").write(1, 3, [["Value", 2024]])
    package.resize_table("book", "A1:E4")
    sheet = saved(package).active
    names = ["id", "value", "Value2", "2024", "Column5"]
    assert (sheet.tables["Book"].ref, sheet.tables["Book"].autoFilter.ref) == ("A1:E4", "A1:E4")
    assert sheet.tables["Book"].column_names == [cell.value for cell in sheet[1]] == names
    package.add_sheet("Main", replace=True)
    assert not saved(package).active.tables


def test_overwriting_the_first_of_a_filled_formula_keeps_the_rest(path):
    rows = '<row r="1"><c r="B1"><f t="shared" ref="B1:C1" si="0">A1+1</f></c>'
    rows += '<c r="C1"><f t="shared" si="0"/></c></row>'
    package = Package(add_part(books.write_xml(path, rows), "calcChain.xml", "calcChain", "<calcChain/>"))
    package.sheet("Main").clear("B:B")
    assert [cell.value for cell in saved(package).active[1]] == [None, None, "=B1+1"]
    assert not any(b"calcChain" in name.encode() + data for name, data in books.parts(path).items())


def test_rewriting_formulas_keeps_their_kind_and_values(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Main")
        sheet.write_dynamic_array_formula("A1:A2", "=OLD()", None, 5)
        sheet.write_array_formula("B1:B2", "=OLD()")
        sheet.write_formula("C1", "=1")
        book.define_name("Named", "=OLD()")
    package = Package(path)
    assert package.sheet("Main").rewrite_formulas(lambda text: text.replace("OLD", "NEW")) == 2
    assert package.rewrite_names(lambda text: text.replace("OLD", "NEW")) == 1
    package.save(path)
    sheet = Package(path).sheet("Main")
    assert [(each.text, each.kind) for each in sheet.formulas().values()] == [
        ("NEW()", "dynamic"),
        ("NEW()", "array"),
        ("1", "plain"),
    ]
    assert (sheet.value(1, 1), Package(path).names[0].formula) == (5, "NEW()")


def test_a_link_is_dropped_only_when_nothing_cites_it(path):
    add_part(
        books.write(path, {"A1": "=[1]!F()"}),
        "externalLinks/externalLink1.xml",
        "externalLink",
        "<externalLink/>",
    )
    listed = (
        f'<externalReferences><externalReference xmlns:r="{LINKS}" r:id="externalLink"/></externalReferences>'
    )
    package = Package(books.patch(path, "xl/workbook.xml", "</sheets>", f"</sheets>{listed}"))
    assert package.drop_unused_links() == 0
    package.sheet("Main").set_formula(1, 1, "F()")
    assert package.drop_unused_links() == 1
    package.save(path)
    assert not any(b"external" in name.encode() + data for name, data in books.parts(path).items())


def test_the_dynamic_mark_joins_metadata_that_is_already_there(path):
    rich = (
        '<metadata xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        '<metadataTypes count="1"><metadataType name="XLRICHVALUE"/></metadataTypes>'
        '<futureMetadata name="XLRICHVALUE"/><valueMetadata/></metadata>'
    )
    package = Package(add_part(books.write(path, {}), "metadata.xml", "sheetMetadata", rich))
    package.sheet("Main").set_formula(1, 1, Formula("F()", "dynamic"))
    package.save(path)
    root = etree.fromstring(books.parts(path)["xl/metadata.xml"])
    sections = ["metadataTypes", "futureMetadata", "futureMetadata", "cellMetadata", "valueMetadata"]
    assert [etree.QName(each).localname for each in root] == sections
    assert dict(root.find(".//{*}rc").attrib) == {"t": "2", "v": "0"}


def test_the_dynamic_mark_is_the_one_that_xlsxwriter_writes(path, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "model.xlsx") as book:
        book.add_worksheet().write_dynamic_array_formula("A1", "=F()")
    package = Package(books.write(path, {}))
    package.sheet("Main").set_formula(1, 1, Formula("F()", "dynamic"))
    package.save(path)
    ours, model = (
        etree.fromstring(books.parts(each)["xl/metadata.xml"]) for each in (path, tmp_path / "model.xlsx")
    )
    assert [(each.tag, dict(each.attrib)) for each in ours.iter()] == [
        (each.tag, dict(each.attrib)) for each in model.iter()
    ]


def test_strict_files_with_prefixed_tags(path):
    books.write(path, {"A1": "a"})
    strict = "http://purl.oclc.org/ooxml"
    contents = {
        name: data.replace(
            b"http://schemas.openxmlformats.org/spreadsheetml/2006", f"{strict}/spreadsheetml".encode()
        ).replace(LINKS.encode(), f"{strict}/officeDocument/relationships".encode())
        for name, data in books.parts(path).items()
    }
    cell = '<x:c t="d"><x:v>2024-02-29T12:00:00</x:v></x:c>'
    contents[SHEET] = (
        f'<x:worksheet xmlns:x="{strict}/spreadsheetml/main">'
        f"<x:sheetData><x:row>{cell}</x:row></x:sheetData></x:worksheet>"
    )
    package = Package(books.pack(path, contents))
    package.sheet("Main").write(1, 2, [["b"]])
    package.add_sheet("New")
    package.save(path)
    assert (Package(path).sheet("Main").read("A1:B1"), Package(path).sheet_names) == (
        [[45351.5, "b"]],
        ["Main", "New"],
    )
