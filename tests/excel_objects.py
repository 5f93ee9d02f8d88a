"""A small stand-in for Excel's COM objects, for xlwings' real Windows classes to drive.

It follows Microsoft's documentation where that matters to the buttons: text that is assigned is read as if
typed, errors come as integers, currency as `Decimal`, and a single cell comes bare. Every class has slots, so
a property that is misspelt, or not thought of here, fails. It cannot show what Excel itself does.
"""

import ast
import shutil
from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

from xlpricer import cells
from xlpricer.xlsx import Area, Package
from xlpricer.xlsx.addresses import split_sheet

AUTOMATIC, MANUAL = -4105, -4135
NAME_ERROR, NOT_AVAILABLE, SPILL, VALUE_ERROR = (-2146828288 + n for n in (2029, 2042, 2045, 2015))


class ComError(Exception):
    hresult = -2147352567


@dataclass(slots=True)
class Cell:
    value: object = None
    formula: str | None = None
    array: Area | None = None
    looks: dict = field(default_factory=dict)


class Look:
    """`Font` or `Interior`: stores what is set in each cell of its range."""

    __slots__ = ("cells", "kind")

    def __init__(self, cells, kind):
        object.__setattr__(self, "cells", cells)
        object.__setattr__(self, "kind", kind)

    def __setattr__(self, name, value):
        assert name in ("Bold", "Italic", "Size", "Color")
        self.cells.set_look(f"{self.kind}.{name}", value)


def _look(name):
    return property(fset=lambda self, value: self.set_look(name, value))


@dataclass(slots=True)
class Range:
    Worksheet: "Worksheet"
    area: Area

    Row = property(lambda self: self.area.top)
    Column = property(lambda self: self.area.left)
    Count = property(lambda self: self.area.size)
    Rows = property(lambda self: SimpleNamespace(Count=self.area.height))
    Columns = property(lambda self: SimpleNamespace(Count=self.area.width))
    Areas = SimpleNamespace(Count=1)
    Font = property(lambda self: Look(self, "Font"))
    Interior = property(lambda self: Look(self, "Interior"))
    NumberFormat, WrapText = _look("NumberFormat"), _look("WrapText")
    HorizontalAlignment, ColumnWidth = _look("HorizontalAlignment"), _look("ColumnWidth")
    HasFormula = property(lambda self: self._common(lambda cell: cell.formula is not None))
    HasArray = property(lambda self: self._common(lambda cell: cell.array is not None))
    CurrentArray = property(lambda self: Range(self.Worksheet, self._cells()[0].array))
    Value2 = property(lambda self: self._read(lambda cell: cell.value))

    @property
    def Value(self):
        def typed(cell):
            if "$" in cell.looks.get("NumberFormat", "") and isinstance(cell.value, float):
                return round(Decimal(cell.value), 4)
            return cell.value.replace(tzinfo=UTC) if isinstance(cell.value, datetime) else cell.value

        return self._read(typed)

    @Value.setter
    def Value(self, value):
        if self.HasArray is not False:
            raise ComError("You can't change part of an array.")
        self.Worksheet.changing()
        flat = [each for row in value for each in row] if isinstance(value, list) else [value] * self.Count
        for cell, entry in zip(self._cells(make=True), flat, strict=True):
            cell.value, cell.formula = _as_typed(entry)

    @property
    def Formula(self):
        return self._read(lambda cell: cell.formula or ("" if cell.value is None else str(cell.value)))

    @Formula.setter
    def Formula(self, value):
        self.Value = value

    @property
    def Formula2(self):
        if not self.Worksheet.Parent.Application.dynamic_arrays:
            raise AttributeError("Formula2")
        return self.Formula

    @Formula2.setter
    def Formula2(self, value):
        assert self.Worksheet.Parent.Application.dynamic_arrays, "xlwings would retry for ever"
        self.Value = value

    def _set_array(self, text):
        for cell in self._cells(make=True):
            cell.formula, cell.array = text, self.area

    FormulaArray = property(fset=_set_array)

    def __call__(self, row, column):
        return Range(self.Worksheet, Area.at(self.Row + row - 1, self.Column + column - 1))

    def Clear(self):
        self.Worksheet.changing()
        for place in [place for place in self.Worksheet.cells if self.area.holds(*place)]:
            del self.Worksheet.cells[place]

    def set_look(self, name, value):
        for cell in self._cells(make=True):
            cell.looks[name] = value

    def _cells(self, make=False):
        get = self.Worksheet.cells.setdefault if make else self.Worksheet.cells.get
        return [get(place, Cell()) for place in self.area.positions()]

    def _read(self, get):
        flat, width = [get(cell) for cell in self._cells()], self.area.width
        return (
            flat[0]
            if len(flat) == 1
            else tuple(tuple(flat[at : at + width]) for at in range(0, len(flat), width))
        )

    def _common(self, test):
        answers = {test(cell) for cell in self._cells()}
        return answers.pop() if len(answers) == 1 else None


def _as_typed(entry):
    if not isinstance(entry, str):
        return (float(entry) if type(entry) is int else entry), None
    if entry.startswith("'"):
        return entry[1:], None
    if entry.startswith("="):
        return 0.0, entry
    try:
        return float(entry), None
    except ValueError:
        return entry or None, None


@dataclass(slots=True, eq=False)
class Worksheet:
    Parent: "Workbook"
    Name: str
    cells: dict = field(default_factory=dict)
    ProtectContents: bool = False
    FilterMode: bool = False
    Visible: bool = True
    PageSetup: SimpleNamespace = field(default_factory=SimpleNamespace)

    Index = property(lambda self: self.Parent.Worksheets.index(self) + 1)
    Cells = property(lambda self: Range(self, Area.parse("A:XFD")))

    @property
    def UsedRange(self):
        rows, columns = zip(*(self.cells or [(1, 1)]), strict=True)
        return Range(self, Area(min(rows), min(columns), max(rows), max(columns)))

    def Range(self, first, last=None):
        return Range(self, Area.parse(first) if last is None else first.area.span(last.area))

    def Activate(self):
        self.Parent.ActiveSheet = self

    def Move(self, Before):
        sheets = self.Parent.Worksheets
        sheets.remove(self)
        sheets.insert(sheets.index(Before), self)

    def Delete(self):
        assert not self.Parent.Application.DisplayAlerts, "Excel would stop and ask"
        self.Parent.Worksheets.remove(self)

    def Calculate(self):
        """Only a call of one cell function on constants."""
        for cell in (cell for cell in self.cells.values() if cell.formula):
            name, _, arguments = cell.formula[1:].partition("(")
            loaded = self.Parent.Application.add_in_loaded
            cell.value = cells.call(name, ast.literal_eval(f"({arguments}")) if loaded else NAME_ERROR

    def changing(self):
        excel = self.Parent.Application
        if self.ProtectContents or excel.writes_left == 0:
            raise ComError("Excel refused the change")
        excel.writes_left -= 1
        excel.writes.append((self.Name, excel.Calculation, excel.ScreenUpdating))


class Collection(list):
    Count = property(len)

    def __init__(self, parent):
        self.Parent = parent

    def __call__(self, key):
        found = (
            self[key - 1 : key]
            if isinstance(key, int)
            else [x for x in self if x.Name.lower() == key.lower()]
        )
        if not found:
            raise ComError(key)
        return found[0]


class Worksheets(Collection):
    def Add(self, Before):
        sheet = Worksheet(self.Parent, f"Sheet{len(self) + 1}")
        self.insert(self.index(Before), sheet)
        sheet.Activate()
        return sheet


@dataclass(slots=True, eq=False)
class Name:
    Parent: "Workbook"
    Name: str
    RefersTo: str

    @property
    def RefersToRange(self):
        sheet, address = split_sheet(self.RefersTo[1:])
        try:
            return self.Parent.Worksheets(sheet or "").Range(address)
        except ValueError as error:
            raise ComError(self.RefersTo) from error


class Names(Collection):
    def Add(self, name, refers_to):
        self[:] = [*(each for each in self if each.Name != name), Name(self.Parent, name, refers_to)]
        return self[-1]


class Workbook:
    __slots__ = (
        "ActiveSheet",
        "Application",
        "FileFormat",
        "Name",
        "Names",
        "ProtectStructure",
        "Worksheets",
        "path",
        "window",
    )

    def __init__(self, excel, path):
        self.Application, self.path, self.Name = excel, path, path.name
        self.FileFormat, self.ProtectStructure = 51, False
        self.Worksheets, self.Names, self.window = Worksheets(self), Names(self), SimpleNamespace()
        package = Package(path)
        for name in package.sheet_names:
            sheet = package.sheet(name)
            found = {place: Cell(_from_file(value)) for place, value in sheet.values()}
            for place, formula in sheet.formulas().items():
                found.setdefault(place, Cell()).formula = f"={formula.text}"
            self.Worksheets.append(Worksheet(self, name, found))
        for entry in package.names:
            self.Names.Add(entry.name, f"={entry.formula}")
        self.ActiveSheet = self.Worksheets[0]

    def Windows(self, index):
        return self.window

    def SaveCopyAs(self, path):
        """The file as it was opened, so a test of this must not have changed any cell."""
        shutil.copyfile(self.path, path)


def _from_file(value):
    return VALUE_ERROR if hasattr(value, "code") else value


class Workbooks(Collection):
    def Open(self, path, *options):
        self.append(Workbook(self.Parent, Path(path)))
        return self[-1]


@dataclass(slots=True, eq=False)
class Application:
    Workbooks: "Workbooks" = None
    Hwnd: int = 4711
    Calculation: int = AUTOMATIC
    ScreenUpdating: bool = True
    EnableEvents: bool = True
    DisplayAlerts: bool = True
    ActiveCell: Range | None = None
    dynamic_arrays: bool = True
    add_in_loaded: bool = True
    writes_left: int = -1
    writes: list = field(default_factory=list)
    statuses: list = field(default_factory=lambda: [False])
    typed: list = field(default_factory=list)
    """What the user will answer to the file dialog and to input boxes, in turn."""

    StatusBar = property(lambda self: self.statuses[-1], lambda self, text: self.statuses.append(text))

    def __post_init__(self):
        self.Workbooks = Workbooks(self)

    def GetOpenFilename(self, FileFilter, FilterIndex, Title):
        assert len(FileFilter.split(",")) % 2 == 0
        return self.typed.pop(0)

    def InputBox(self, Prompt, Title, Type):
        assert len(Prompt) <= 255
        return self.typed.pop(0)
