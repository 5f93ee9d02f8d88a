"""Files that cannot be used, and what becomes of those that can."""

import struct

import pytest

import books
from xlpricer import files
from xlpricer.xlsx import archive

COMPOUND = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(504)
SHEET = "xl/worksheets/sheet1.xml"


def refusal(path, out=None):
    ran = books.run(path, out)
    assert ran.status == 2 and (out or not ran.out.exists())
    return ran.printed


@pytest.mark.parametrize(
    ("name", "content", "why"),
    [
        ("a.xlsx", b"", "is empty"),
        ("a.csv", b"a,b\n1,2\n", "not an Excel workbook"),
        ("a.xls", COMPOUND, "old .xls format"),
        ("a.xlsx", COMPOUND, "encrypted"),
        ("a.xlsx", b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_files_of_another_kind(tmp_path, name, content, why):
    (tmp_path / name).write_bytes(content)
    assert why in refusal(tmp_path / name)


def test_missing_files_and_other_zips(path):
    assert "there is no file" in refusal(path)
    assert "not an .xlsx or .xlsm" in refusal(
        books.pack(path, {"mimetype": "spreadsheet", "content.xml": "<a/>"})
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("</sheetData>", ""),
        ("<v>1</v>", "<v>one</v>"),
        ('t="n"', 't="s"'),
        ('r="A1"', 'r="ZZZZ1"'),
        ('r="B1"', 'r="B"'),
        ('<row r="1"', '<row r="x"'),
        ("<f>", '<f t="array" ref="B1:">'),
        ("<f>A1</f>", '<f t="shared" si="4"/>'),
        ("</sheetData>", '</sheetData><mergeCells><mergeCell ref="?"/></mergeCells>'),
        ("<worksheet", '<!DOCTYPE worksheet [<!ENTITY a "b">]><worksheet'),
    ],
)
def test_damage_inside_a_sheet(path, old, new):
    assert "is damaged" in refusal(books.patch(books.write(path, {"A1": [[1, "=A1"]]}), SHEET, old, new))


def test_a_missing_part_and_a_broken_download(path):
    whole = books.write(path, {"A1": "=1"}).read_bytes()
    assert "has no part" in refusal(
        books.pack(path, {k: v for k, v in books.parts(path).items() if k != SHEET})
    )
    for broken in (whole[:-200], whole[:100] + bytes(40) + whole[140:]):
        path.write_bytes(broken)
        assert "is damaged" in refusal(path)
    assert [each.name for each in path.parent.iterdir()] == [path.name]


def test_sizes_are_refused_from_the_zips_directory(path):
    data = bytearray(books.write(path, {"A1": "=1"}).read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, files.MAX_UNPACKED_BYTES)
    path.write_bytes(data)
    assert "above the limit" in refusal(path)


def test_too_many_cells(path, monkeypatch):
    monkeypatch.setattr(archive, "MAX_TAGS", 2000)
    assert "too large" in refusal(books.write(path, {"A1": [["=1"] * 1000]}))


def test_outputs_that_cannot_be_used(path, tmp_path):
    before = books.write(path, {"A1": "=1"}).read_bytes()
    assert "never changed" in refusal(path, path)
    assert "must end in .xlsx" in refusal(path, tmp_path / "out.xlsm")
    assert "does not exist" in refusal(path, tmp_path / "no" / "out.xlsx")
    assert path.read_bytes() == before


def test_an_old_output_survives_a_refusal(path, tmp_path):
    path.write_bytes(b"junk")
    (tmp_path / "out.xlsx").write_bytes(b"old")
    refusal(path, tmp_path / "out.xlsx")
    assert (tmp_path / "out.xlsx").read_bytes() == b"old"


def test_a_workbook_without_formulas_is_copied(path):
    ran = books.run(books.write(path, {"A1": 1}))
    assert (ran.status, books.parts(ran.out)) == (0, books.parts(path))


def test_a_file_saved_by_libreoffice(calculate, tmp_path):
    cells = {"A1": [["a", "=1+1", "=B1>1", "={1;2}*B1", '=XLP_QX("iam2012",65,"male")', "=SUM(Data)"]]}
    first = calculate(cells, {"Data": "Main!$D$1:$D$2"})
    ran = books.run(books.through_libreoffice(first.out, tmp_path))
    assert (ran.status, ran["A1:F2"]) == (0, first["A1:F2"])
