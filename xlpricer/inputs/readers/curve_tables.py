"""Curves laid out as a table: maturities or parameter names down one column, and a curve in each of the others."""

import re
from dataclasses import dataclass
from itertools import pairwise

from vaengine.errors import InputError
from xlpricer.inputs.readers import rate_labels as words
from xlpricer.inputs.readers.choices import fold
from xlpricer.inputs.readers.dates import to_date
from xlpricer.inputs.readers.headers import Header, read_header
from xlpricer.inputs.readers.life_labels import is_age_heading
from xlpricer.inputs.readers.quotes import Quote
from xlpricer.inputs.readers.rate_labels import Key
from xlpricer.inputs.readers.sheet import Cell, Sheet, is_error, is_number, show

_LONGEST_YEARS = 200
_MOST_ROWS = 60_000
_EIOPA_ROWS = {"coupon freq", "llp", "convergence", "ufr", "alpha", "cra", "va"}
_NOT_RATES = re.compile(r"index|id|no|nr|notes?|weights?|unnamed \d+|(?:calendar )?year|.*\bdate")
_LONGEST_LABEL = 24


@dataclass(frozen=True)
class _Keys:
    """A column of keys by row. The higher `rank`, the surer it is that they are the keys."""

    sheet: Sheet
    column: int
    keys: dict[int, Key]
    rank: tuple[int, float, int]


def find_table(sheet: Sheet) -> list[tuple[Cell, list[Quote]]]:
    """Each curve of the sheet, in either orientation, with the date that heads it, if one does."""
    if len(sheet.rows) > _MOST_ROWS:
        return []
    sheets = [sheet, sheet.transposed()] if len(sheet.rows) <= 200 else [sheet]
    found = [
        keys for each in sheets for column in range(min(each.width, 60)) if (keys := _keys(each, column))
    ]
    for best in sorted(found, key=lambda keys: keys.rank, reverse=True)[:1]:
        # Tables side by side each have their own headed column of keys.
        alike = [k for k in found if k.sheet is best.sheet and k.rank[0] == best.rank[0] >= 2] or [best]
        spans = pairwise([0, *(keys.column for keys in alike[1:]), best.sheet.width])
        return [
            curve for keys, ends in zip(alike, spans, strict=True) for curve in _curves(keys, range(*ends))
        ]
    return []


def _keys(sheet: Sheet, column: int) -> _Keys | None:
    cells = sheet.column(column, range(len(sheet.rows)))
    short = {row: cell for row, cell in enumerate(cells) if type(cell) is str}
    named: dict[int, Key] = {row: name for row, cell in short.items() if (name := words.parameter_in(cell))}
    if len(set(named.values())) > 1:
        return _Keys(sheet, column, named, (4, 1, len(named)))
    tenors = {
        row: t for row, cell in short.items() if len(cell) <= _LONGEST_LABEL and (t := words.tenor_in(cell))
    }
    start = next((row for row, cell in enumerate(cells) if words.is_maturity_heading(cell)), -1)
    numbers = {row: n for row, n in enumerate(sheet.numbers(cells)) if n is not None and row > start}
    if len(tenors) > len(numbers) or (tenors and start >= 0):
        tenors = {row: tenor for row, tenor in tenors.items() if row > start}
        mixed = {row: n for row, n in numbers.items() if start >= 0}
        keys: dict[int, Key] = dict(sorted((tenors | mixed).items()))
        return _Keys(sheet, column, keys, (3 if len(keys) > 1 else 1, 1, len(keys))) if keys else None
    if not numbers or (start < 0 and any(is_age_heading(cell) for cell in short.values())):
        return None
    years = list(numbers.values())
    if start >= 0 and not all(1900 < year < 2300 for year in years):
        scale = words.per_year(show(cells[start]))
        return _Keys(sheet, column, {row: n / scale for row, n in numbers.items()}, (2, 1, len(years)))
    # Without a heading, maturities are known by being in order, and mostly whole months.
    rises = sum(a < b for a, b in pairwise(years))
    whole = sum(abs(12 * year - round(12 * year)) < 0.05 and (year > 0.08 or year == 0) for year in years)
    in_order = max(rises, len(years) - 1 - rises) >= 0.7 * (len(years) - 1)
    in_range = min(years) >= 0 and 0.25 <= max(years) < 1900 and (2 * whole >= len(years) or max(years) > 2)
    if in_order and in_range and len(set(years)) > 0.7 * len(years):
        return _Keys(sheet, column, dict(numbers), (0, round(whole / len(years)), len(years)))
    return None


def _curves(found: _Keys, span: range) -> list[tuple[Cell, list[Quote]]]:
    sheet, key = found.sheet, found.column
    curves, start = [], 0
    header: Header | None = None
    for rows in _blocks(found):
        data = [
            column
            for column in span
            if column != key and any(sheet.rows[row][column] is not None for row in rows)
        ]
        figures = [column for column in data if _holds_rates(sheet.column(column, rows))]
        if not figures:
            continue
        above = range(start, rows[0])
        is_eiopa = {"llp", "ufr"} <= {fold(show(sheet.rows[row][key])) for row in above}
        while above and fold(show(sheet.rows[above[-1]][key])) in _EIOPA_ROWS:
            above = above[:-1]
        header = read_header(sheet, above, span, key, data, words.is_maturity_heading).under(header)
        start = rows[-1] + 1
        if not isinstance(found.keys[rows[0]], str):
            _check_maturities(found, rows, figures)
        for column in figures:
            headings = header.headings.get(column, ())
            if headings and (
                _NOT_RATES.fullmatch(fold(headings[0])) or words.is_maturity_heading(headings[0])
            ):
                continue
            day = next((text for text in (*headings, *header.titles[:1]) if to_date(text, True)), None)
            series = tuple(text for text in headings[::-1] if text != day)
            context = header.titles + ("EIOPA",) * (is_eiopa or any("_UFR_" in text for text in headings))
            place = (*header.titles[:1], sheet.column_name(column))
            labels = [show(cell) for cell in sheet.column(key, rows)]
            quotes = [
                Quote(found.keys[row], label, series, context, sheet, row, column, place)
                for row, label in zip(rows, labels, strict=True)
            ]
            curves.append((day, quotes))
    return curves


def _blocks(found: _Keys) -> list[list[int]]:
    """Runs of rows; a new table starts where, after other rows, a key comes round again."""
    blocks: list[list[int]] = []
    seen: set[Key] = set()
    for row, key in found.keys.items():
        beside = (cell for column, cell in enumerate(found.sheet.rows[row]) if column != found.column)
        if (not blocks or key in seen) and not any(is_number(cell) or is_error(cell) for cell in beside):
            continue  # a title or footnote that happens to hold a key
        if not blocks or (key in seen and row > blocks[-1][-1] + 1):
            blocks.append([])
            seen = set()
        blocks[-1].append(row)
        seen.add(key)
    return blocks


def _holds_rates(cells: list[Cell]) -> bool:
    """Whether a column has figures, other than dates and a count of the rows."""
    if [show(cell) for cell in cells] == [str(row) for row in range(len(cells))] and len(cells) > 2:
        return False
    return any(is_error(cell) or (is_number(cell) and not to_date(cell, True)) for cell in cells)


def _check_maturities(found: _Keys, rows: list[int], figures: list[int]) -> None:
    """Refuse a maturity out of range, and a row of figures whose maturity cannot be read."""
    sheet, key = found.sheet, found.column
    for row in range(max(rows[0] - 1, 0), min(rows[-1] + 2, len(sheet.rows))):
        cell, years = sheet.rows[row][key], found.keys.get(row)
        if isinstance(years, float) and not 0 <= years <= _LONGEST_YEARS:
            raise InputError(
                f"curve: {sheet.where(row, key)} has the maturity {show(cell)}; it must be 0 to {_LONGEST_YEARS} "
                "years. If these are months or days, say so in the heading"
            )
        like_key = cell is None or is_error(cell) or re.match(r"\d", show(cell)) or rows[0] < row < rows[-1]
        rates = [
            c for c in sheet.rows[row][figures[0] : figures[-1] + 1] if is_number(c) and not to_date(c, True)
        ]
        is_heading = row < rows[0] and all(show(rate).isdigit() for rate in rates)
        if years is None and like_key and rates and not is_heading:
            problem = "no maturity" if cell is None else f"'{show(cell)}', which is not a maturity"
            raise InputError(
                f"curve: {sheet.where(row, key)} has {problem}; write years (0.5) or a label (6M)"
            )
