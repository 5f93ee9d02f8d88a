"""Formulas that return a table.

Each spills in folded columns at the right of its sheet, where nothing can block it however it grows, and the
visible table refers to it cell by cell. That is for LibreOffice, which keeps the stored result of a plain
formula but not of an array: without the add-in it would show every table as #NAME?.
"""

from collections.abc import Sequence

from xlpricer.desk import palette
from xlpricer.desk.canvas import HEADER, RULED, Canvas, Look, shown_as
from xlpricer.xlsx import Area, qualified

_MORE = "The table is longer than this. To see all of it, press + above the columns at the right."


def spill(
    canvas: Canvas, where: str, text: str, name: str, head: Sequence[Look], body: Sequence[Look], rows: int
) -> Area:
    """Show up to `rows` rows of a table, and return their area. `name` names the formula's own cell.

    `head` and `body` have each column's look in the first row and in the others.
    """
    shown = Area.at(*Area.of(where)[:2], rows, len(body))
    left = canvas.fold([look.get("num_format") for look in body])
    source = shown._replace(left=left, right=left + shown.width - 1)
    canvas.array_formula(source.top, left, text, name)
    for place, origin in zip(shown.positions(), source.positions(), strict=True):
        look = (head if place[0] == shown.top else body)[place[1] - shown.left]
        cell, first = Area.at(*origin), Area.at(origin[0], left)
        # A gap in a row gets a dash, because LibreOffice does not keep an empty result either.
        canvas.formula(Area.at(*place), f'=IF(${first}="","",IF({cell}="","–",{cell}))', look)
    beyond = f"{Area.at(source.bottom + 1, left)}&{Area.at(source.top, source.right + 1)}"
    warning = {"font_color": palette.RED, "bold": True}
    canvas.formula(Area.at(shown.bottom + 1, shown.left), f'=IF({beyond}="","","{_MORE}")', warning)
    return shown


def spill_table(
    canvas: Canvas, where: str, text: str, name: str, formats: Sequence[str | None], rows: int
) -> Area:
    """A table with a header row, ruled as far down as it reaches."""
    looks = [shown_as(each) | ({"shrink": True} if each else {}) for each in formats]  # a large premium fits
    area = spill(canvas, where, text, name, [HEADER | look for look in looks], looks, rows)
    canvas.rule(area._replace(top=area.top + 1), f'${Area.at(area.top + 1, area.left)}<>""', RULED)
    return area


def spilled_column(canvas: Canvas, name: str, offset: int, rows: int) -> str:
    """A reference to one column of a whole spill, below its header."""
    sheet, first = canvas.binder.names[name]
    return qualified(sheet, Area.at(first.top + 1, first.left + offset, rows).absolute)
