"""Reading a sheet's formulas, in the syntax of Calc's API: English names, and `;` between arguments."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from typing import Any

_FORMULA_CELLS = 16  # com.sun.star.sheet.CellFlags.FORMULA
_TOKEN = re.compile(r"""  "(?:[^"]|"")*"  |  '(?:[^']|'')*'  |  [\w.]+\(  |  [(){};]  """, re.VERBOSE)


def formulas(sheet: Any) -> Iterator[tuple[int, int, str]]:
    """The column, row and text of each formula. An array's formula is in braces, in each of its cells."""
    for area in sheet.queryContentCells(_FORMULA_CELLS).getRangeAddresses():
        block = sheet.getCellRangeByPosition(area.StartColumn, area.StartRow, area.EndColumn, area.EndRow)
        for row, texts in enumerate(block.getFormulaArray(), area.StartRow):
            for column, text in enumerate(texts, area.StartColumn):
                yield column, row, text


def closing_bracket(formula: str, inside: int) -> int:
    """The position of the bracket that closes the one just before `inside`."""
    depth = 1
    for token in _TOKEN.finditer(formula, inside):
        depth += token[0].endswith("(") - (token[0] == ")")
        if depth == 0:
            return token.start()
    return len(formula)


def calls(formula: str, names: Container[str]) -> Iterator[tuple[str, list[str]]]:
    """Each call of one of `names` in a formula, with the text of its arguments."""
    opened: list[tuple[str, list[int]]] = []  # the name before each open bracket, and its separators so far
    for token in _TOKEN.finditer(formula):
        text = token[0]
        if text[-1] in "({":
            opened.append((text[:-1].rpartition(".")[2].upper(), [token.end() - 1]))
        elif text == ";" and opened:
            opened[-1][1].append(token.start())
        elif text in ")}" and opened:
            name, starts = opened.pop()
            if name in names:
                ends = [*starts[1:], token.start()]
                yield name, [formula[start + 1 : ends[k]].strip() for k, start in enumerate(starts)]
