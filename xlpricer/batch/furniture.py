"""Rows that stand in a list without being policies: units under the header, totals and footnotes.

Words would fill their blanks, so left alone they would be valued as policies and swell the totals.
"""

import math
import re
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow.compute as pc

from vaengine import InputError
from xlpricer.batch.table import Cell, Table, as_text
from xlpricer.inputs import is_blank
from xlpricer.inputs.names import INPUTS
from xlpricer.inputs.readers.numbers import to_number
from xlpricer.inputs.values import is_number

_TOTAL = r"(?i)^\s*(grand |sub-?)?(totals?|sum|summe|gesamt|totaal|totale):?\s*$"
_FOOTNOTE = re.compile(r"```|[#*].*|.*:\s.*|\S+(\s+\S+){2,}", re.DOTALL)
_PLAIN_UNIT = re.compile(
    r"[$€£¥]|usd|eur|gbp|chf|jpy|cad|amount|decimal|number|years?|yrs?|(a|per) year|p\.?a\.?|-"
)
_SCALING_UNIT = re.compile(
    r"(in )?(%|‰|bps?|percent|months?|days?|thousands?|millions?|[km]?\W?000s?|[km][$€£])( .*)?"
)


def mark(table: Table, places: Mapping[str, int]) -> None:
    """Add such rows to `table.passive`, and say so in its notes."""
    for kind, rows in (
        ("units", _units(table, places)),
        ("a footnote", _footnotes(table)),
        ("totals", _totals(table, places)),
    ):
        lines = []
        for row in rows:
            table.passive.add(row)
            table.problems.pop(row, None)
            lines.append(int(table.lines[row]))
        if lines:
            listed = ", ".join(map(str, sorted(lines)[:5])) + (" and more" if len(lines) > 5 else "")
            table.notes.append(f"not valued, since it holds {kind} and no policy: row {listed}")


def _units(table: Table, places: Mapping[str, int]) -> Iterator[int]:
    row = table.row(0)
    cells = {
        name: as_text(row[place]).strip(" ()[]").lower()
        for name, place in places.items()
        if name in INPUTS and INPUTS[name].kind in ("number", "rate", "rates") and not is_blank(row[place])
    }
    if any(is_number(text) and text.strip("'0") for text in cells.values()):
        return
    for name, text in cells.items():
        if _SCALING_UNIT.fullmatch(text):
            raise InputError(
                f'row {table.lines[0]} gives the unit "{text}" for {name}, but a row of units is not '
                "applied; delete it, and give rates as 5% or 0.05, times in years and amounts in full"
            )
    if cells and all(map(_PLAIN_UNIT.fullmatch, cells.values())) and set(cells.values()) != {"-"}:
        yield 0


def _from_the_end(table: Table) -> Iterator[int]:
    return (row for row in range(len(table) - 1, -1, -1) if row not in table.passive)


def _footnotes(table: Table) -> Iterator[int]:
    """The last rows, as long as each is a sentence alone in the first column."""
    for row in _from_the_end(table):
        first, *others = table.row(row)
        alone = len(others) >= 2 and all(map(is_blank, others))
        if not (alone and isinstance(first, str) and _FOOTNOTE.fullmatch(first.strip())):
            return
        yield row


def _totals(table: Table, places: Mapping[str, int]) -> Iterator[int]:
    """Rows of nothing but numbers and the word `Total`, and a last row that adds up the amounts above it."""
    labelled = np.zeros(len(table), dtype=bool)
    for column in table.columns:
        if column.is_text or isinstance(column.data, list):
            labelled |= pc.match_substring_regex(column.texts(), _TOTAL).to_numpy()
    last = next(_from_the_end(table), None)
    for row in np.flatnonzero(labelled).tolist():
        cells = table.row(row)
        if _count_words(cells) == 1 and (row == last or any(is_blank(cells[at]) for at in places.values())):
            yield row
    if last is not None and last >= 2 and not labelled[last]:
        cells = table.row(last)
        amounts = [at for name, at in places.items() if name in INPUTS and INPUTS[name].unit == "amount"]
        unnamed = _count_words(cells) == 0 and any(map(is_blank, cells)) and 0 not in places.values()
        if (
            unnamed
            and is_blank(cells[0])
            and any(_adds_up(table.columns[at].cells(0, last + 1)) for at in amounts)
        ):
            yield last


def _count_words(cells: list[Cell]) -> int:
    return sum(not is_blank(cell) and not is_number(as_text(cell)) for cell in cells)


def _adds_up(cells: list[Cell]) -> bool:
    for decimal in ".,":
        *parts, total = (to_number(cell, decimal) or 0.0 for cell in cells)
        if total and math.isclose(math.fsum(parts), total, rel_tol=1e-6):
            return True
    return False
