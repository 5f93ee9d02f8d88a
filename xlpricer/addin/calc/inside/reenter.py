"""Waking our functions in a workbook from Excel, where Calc reads them as unknown names.

Such a formula shows the value that was saved with it, and #NAME? as soon as an input changes. Entered again
under the function's full name, it is live.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from .formulas import formulas

# What Excel puts before an add-in's function: a link's number, a path or a file name, or a mark of its own.
_PREFIX = r"(?:(?:\[\d+\]|'(?:[^']|'')*'|[\w.]+)!)?(?:_xl(?:l|udf)\.)?"
_QUOTED = r""""(?:[^"]|"")*"|'(?:[^']|'')*'"""


def reenter_formulas(document: Any, names: Iterable[str], service: str) -> None:
    rewrite = rewriter(names, service)
    cells = [
        (sheet, [(column, row, text) for column, row, text in formulas(sheet) if rewrite(text) != text])
        for sheet in document.Sheets
    ]
    defined = [
        named
        for scope in (document, *document.Sheets)
        for named in scope.NamedRanges
        if rewrite(named.Content) != named.Content
    ]
    if not defined and not any(found for _, found in cells):
        return
    with _unnoticed(document):
        for sheet, found in cells:
            with _unprotected(sheet, any(text.startswith("{") for _, _, text in found)):
                for column, row, text in found:
                    _enter(sheet, sheet.getCellByPosition(column, row), text, rewrite(text))
        for named in defined:  # last, since Calc then compiles the cells again and their text may change
            named.Content = rewrite(named.Content)


def rewriter(names: Iterable[str], service: str) -> Callable[[str], str]:
    """The function that gives each call of one of `names` in a formula its full name."""
    # _xlfn.SINGLE is Excel's @. Round one of our functions it changes nothing in a single cell.
    call = rf"(?<![\w.])(?P<single>_xlfn\.single\()?{_PREFIX}(?P<name>{'|'.join(names)})\("
    pattern = re.compile(f"{call}|{_QUOTED}", re.IGNORECASE)

    def renamed(match: re.Match[str]) -> str:
        if not match["name"]:
            return match[0]
        return f"{'(' if match['single'] else ''}{service}.{match['name']}(".upper()

    return lambda formula: pattern.sub(renamed, formula)


def _enter(sheet: Any, cell: Any, old: str, new: str) -> None:
    if not old.startswith("{"):
        cell.setFormula(new)
    elif cell.getFormula() == old:  # or the array has been entered through an earlier one of its cells
        array = sheet.createCursorByRange(cell)
        array.collapseToCurrentArray()
        array.setArrayFormula(new[1:-1])


@contextmanager
def _unnoticed(document: Any) -> Iterator[None]:
    """Calculate once at the end, and leave nothing to undo and no question about saving."""
    automatic, modified = document.isAutomaticCalculationEnabled(), document.isModified()
    document.enableAutomaticCalculation(False)
    document.UndoManager.lock()
    try:
        yield
    finally:
        document.UndoManager.unlock()
        document.enableAutomaticCalculation(automatic)
        document.calculateAll()
        document.setModified(modified)


@contextmanager
def _unprotected(sheet: Any, needed: bool) -> Iterator[None]:
    """Calc ignores an array entered in locked cells. Behind a password, it stays #NAME?."""
    lifted = False
    if needed and sheet.isProtected():
        with suppress(Exception):
            sheet.unprotect("")
            lifted = not sheet.isProtected()
    try:
        yield
    finally:
        if lifted:
            sheet.protect("")
