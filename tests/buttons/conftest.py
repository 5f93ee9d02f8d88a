import atexit
import ctypes
import datetime
import importlib
import sys
from types import SimpleNamespace
from unittest import mock

import pytest

import excel_objects
from workbook_edits import DESK
from xlpricer.buttons.excel import press
from xlpricer.cli import main

PYWIN32 = (
    "pythoncom pywintypes win32api win32con win32gui win32process win32timezone win32com win32com.client"
)
OK, YES, NO = 1, 6, 7


@pytest.fixture
def button(tmp_path, capsys):
    """Run `xlpricer button`; the result has the status, the text printed and the path written."""
    outs = (tmp_path / f"out{number}.xlsx" for number in range(100))

    def run(name, book=DESK, *words):
        out = next(outs)
        status = main(["button", name, str(book), "--out", str(out), *map(str, words)])
        printed = capsys.readouterr()
        return SimpleNamespace(status=status, text=printed.out + printed.err, out=out)

    return run


@pytest.fixture(scope="module")
def xlwindows():
    """xlwings' own Windows module, loaded over stand-ins for pywin32 and removed again afterwards."""
    import xlwings

    stand_ins = {name: mock.MagicMock(name=name) for name in PYWIN32.split()}
    stand_ins["pywintypes"].configure_mock(TimeType=datetime.datetime, com_error=excel_objects.ComError)
    stand_ins["pythoncom"].__file__ = "pythoncom.dll"
    stand_ins["win32con"].configure_mock(MB_OK=0, MB_YESNO=4, MB_ICONWARNING=0x30, MB_ICONINFORMATION=0x40)
    stand_ins["win32timezone"].TimeZoneInfo.utc.return_value = datetime.UTC
    libraries = {name: mock.MagicMock() for name in ("windll", "oledll", "PyDLL")}
    with mock.patch.dict(sys.modules, stand_ins), mock.patch.multiple(ctypes, create=True, **libraries):
        sys.modules.pop("xlwings._xlwindows", None)
        before = getattr(xlwings, "_xlwindows", None)
        module = importlib.import_module("xlwings._xlwindows")
    atexit.unregister(module.cleanup)
    yield module
    if before is None:
        del xlwings._xlwindows
    else:
        xlwings._xlwindows = before


class Session:
    """An Excel with a workbook open. `answers` go to its yes-or-no boxes; `boxes` is what was shown."""

    def __init__(self):
        self.excel = excel_objects.Application()
        self.book, self.answers, self.boxes = None, [], []

    def open(self, path):
        self.book = self.excel.Workbooks.Open(path)

    def press(self, name):
        return press(name, hwnd=self.excel.Hwnd, book_name=self.book and self.book.Name)

    def rows(self, sheet):
        found = self.book.Worksheets(sheet)
        return [list(row) for row in found.Range(found.Cells(1, 1), found.UsedRange).Value2]

    def message_box(self, hwnd, text, title, style):
        assert hwnd == self.excel.Hwnd and self.excel.ScreenUpdating
        self.boxes.append(text)
        return (YES if self.answers.pop(0) else NO) if style == 4 else OK


@pytest.fixture
def session(xlwindows, monkeypatch):
    made = Session()
    made.open(DESK)
    monkeypatch.setattr(xlwindows, "get_xl_app_from_hwnd", {made.excel.Hwnd: made.excel}.__getitem__)
    monkeypatch.setattr(xlwindows, "win32api", SimpleNamespace(MessageBox=made.message_box))
    return made
