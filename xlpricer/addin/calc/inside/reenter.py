"""Waking our functions in a workbook from Excel, where Calc reads them as unknown names.

Such a formula shows the value that was saved with it, and #NAME? as soon as an input changes. Entered again
under the function's full name, it is live.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from .formulas import closing_bracket, formulas

# What Excel puts before an add-in's function: a link's number, a path or a file name, or a mark of its own.
_PREFIX = r"(?:(?:\[\d+\]|'(?:[^']|'')*'|[\w.]+)!)?(?:_xl(?:l|udf)\.)?"
_QUOTED = r""""(?:[^"]|"")*"|'(?:[^']|'')*'"""


def reenter_formulas(document: Any, functions: Mapping[str, Mapping[str, bool]], service: str) -> None:
    rewrite = rewriter(functions, service)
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


def rewriter(functions: Mapping[str, Mapping[str, bool]], service: str) -> Callable[[str], str]:
    """The function that turns a formula as Excel saved it into one that Calc can calculate."""
    # _xlfn.SINGLE is Excel's @. Round one of our functions it changes nothing in a single cell.
    start = rf"(?<![\w.])(?P<single>_xlfn\.single\()?{_PREFIX}(?P<name>{'|'.join(functions)})\("
    pattern = re.compile(f"{start}|{_QUOTED}", re.IGNORECASE)

    def rewrite(formula: str, in_array: bool) -> str:
        match = next((match for match in pattern.finditer(formula) if match["name"]), None)
        if match is None:
            return formula
        name, end = match["name"].upper(), closing_bracket(formula, match.end())
        call = f"{service.upper()}.{name}({rewrite(formula[match.end() : end], in_array)})"
        if in_array and functions[name]["returns_labels"]:
            # Calc leaves the texts of an add-in's table out of its pool of strings, and compares texts by
            # their place in that pool. So = and VLOOKUP go wrong on them, unless Calc has made them anew.
            # Outside an array formula, ISTEXT would judge all cells by the first and turn numbers to text.
            call = f'IF(ISTEXT({call});{call}&"";{call})'
        return (
            formula[: match.start()]
            + ("(" if match["single"] else "")
            + call
            + rewrite(formula[end + 1 :], in_array)
        )

    return lambda formula: rewrite(formula, formula.startswith("{"))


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
