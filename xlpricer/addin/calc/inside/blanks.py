"""Telling an empty cell from a zero.

Calc passes a reference to one empty cell as 0.0, so `"fee"; B3` with nothing in B3 would be priced at a fee
of zero. Nor does it say which cell is calling. So, when an argument is zero, we look through the document for
a call that has an empty cell in that place and could have given these very arguments. If two formulas fit and
only one has the empty cell, both show an error, which is the safe side.
"""

from __future__ import annotations

import re
import time
from collections.abc import Container
from typing import Any

from .formulas import calls, formulas

_ADDRESS = re.compile(r"(?:\$?(?:'((?:[^']|'')+)'|([^'.\s():]+))\.)?(\$?[A-Z]{1,3}\$?\d+)")
_NUMBER = re.compile(r"[-+]?\d+\.?\d*(?:E[-+]?\d+)?")
_EMPTY, _UNKNOWN = object(), object()

# Searching a large document for each of its cells would take quadratic time. So a slow search also serves the
# calls that follow hard on each other, which belong to one recalculation: nobody edits a cell that quickly.
_SLOW_SECONDS, _PAUSE_SECONDS = 0.25, 0.05


class BlankFinder:
    def __init__(self, names: Container[str]) -> None:
        self._names = names
        self._kept: tuple[Any, list[tuple[str, list[Any]]]] | None = None
        self._last_answer = 0.0

    def restore(self, document: Any, name: str, args: list[Any]) -> list[Any]:
        """`args`, with None for each zero that stands for an empty cell."""
        if time.monotonic() - self._last_answer > _PAUSE_SECONDS:
            self._kept = None
        if document is None or 0.0 not in args:
            return args
        for called, known in self._calls_with_empty_cells(document):
            if called == name and len(known) == len(args) and all(map(_could_give, known, args)):
                return [None if known[k] is _EMPTY else arg for k, arg in enumerate(args)]
        return args

    def answered(self) -> None:
        """Note the end of a call."""
        self._last_answer = time.monotonic()

    def _calls_with_empty_cells(self, document: Any) -> list[tuple[str, list[Any]]]:
        if self._kept is not None and self._kept[0] == document:
            return self._kept[1]
        started, found = time.monotonic(), []
        for sheet in document.Sheets:
            values: dict[str, Any] = {}
            for formula in {text for _, _, text in formulas(sheet)}:
                for name, texts in calls(formula, self._names):
                    while texts and not texts[-1]:  # skipped arguments at the end are not passed on
                        texts.pop()
                    values.update(
                        {text: _value(document, sheet, text) for text in texts if text not in values}
                    )
                    if any(values[text] is _EMPTY for text in texts):
                        found.append((name, [values[text] for text in texts]))
        self._kept = (document, found) if time.monotonic() - started > _SLOW_SECONDS else None
        return found


def _could_give(known: Any, given: Any) -> bool:
    if known is _EMPTY:
        return given == 0.0
    if isinstance(known, float) and isinstance(given, float):
        return abs(known - given) <= 1e-13 * abs(given)  # a formula's text has 15 digits
    return known is _UNKNOWN or known == given


def _value(document: Any, sheet: Any, text: str) -> Any:
    """What an argument gives, where that is known without calculating: a constant, or a cell with one."""
    if re.fullmatch(r'"(?:[^"]|"")*"', text):
        return text[1:-1].replace('""', '"')
    if _NUMBER.fullmatch(text):
        return float(text)
    cell = _single_cell(document, sheet, text)
    kind = cell.Type.value if cell is not None else None
    if kind == "EMPTY":
        return _EMPTY
    if kind == "VALUE":
        return cell.Value
    return cell.String if kind == "TEXT" else _UNKNOWN


def _single_cell(document: Any, sheet: Any, text: str) -> Any:
    address = _ADDRESS.fullmatch(text)
    for scope in (sheet, document):
        if scope.NamedRanges.hasByName(text):
            named = scope.NamedRanges.getByName(text)
            fixed = re.fullmatch(r".*\$[A-Z]+\$\d+", named.Content) and _ADDRESS.fullmatch(named.Content)
            address = fixed or None  # a relative name means another cell in each formula
            break
    if address is None:
        return None
    other = (address[1] or address[2] or "").replace("''", "'")
    if other and not document.Sheets.hasByName(other):
        return None
    try:
        return (document.Sheets.getByName(other) if other else sheet).getCellRangeByName(address[3])
    except Exception:  # UNO's answer to a word that only looks like an address
        return None
