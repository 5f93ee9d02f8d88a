"""The sheets that buttons write, and the rule that no user's cell is lost without asking.

A page ends its stamp with a checksum of all that the button wrote. While the cells still match it, they are
the button's own and the next press replaces them freely. Otherwise the user is asked first.
"""

import hashlib
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from xlpricer._version import __version__
from xlpricer.buttons.book import Book, Host, Rows, count, find_sheet
from xlpricer.desk import palette
from xlpricer.inputs import Request
from xlpricer.xlsx import Area, Style, qualified

HEADER = Style(bold=True, colour=palette.WHITE, fill=palette.NAVY)
HEADING = Style(bold=True, size=12, colour=palette.BLUE)
NOTE = Style(colour=palette.GREY)
BAD = Style(colour=palette.RED, fill=palette.BAD_FILL)
GOOD = Style(colour=palette.GOOD_TEXT, fill=palette.GOOD_FILL)

LEFT = 2
_STAMP = Area.at(3, LEFT)

Place = tuple[str, Area]


class Page:
    """A sheet of results, put together from the top down and then written at once."""

    def __init__(self, sheet: str, title: str, summary: str, widths: Sequence[float]) -> None:
        self.sheet = sheet
        self._widths = dict(enumerate([2, *widths], 1))
        self._rows: Rows = [[title], [summary], [], []]
        self._styles = [
            (Area.at(1, LEFT), Style(bold=True, size=18, colour=palette.NAVY)),
            (Area.at(2, LEFT, 2), NOTE),
        ]

    def add(self, rows: Iterable[Sequence[Any]], style: Style | None = None) -> Area:
        """Append rows, and return where they will be."""
        added = [[None if cell == "" else cell for cell in row] for row in rows]
        area = Area.at(len(self._rows) + 1, LEFT, len(added), max([1, *map(len, added)]))
        self._rows += added
        if style and added:
            self.paint(area, style)
        return area

    def paint(self, area: Area, style: Style) -> None:
        self._styles.append((area, style))

    def heading(self, text: str) -> None:
        """Start a section."""
        if self._rows[-1]:
            self.add([[]])
        self.add([[text]], HEADING)

    def notes(self, lines: Iterable[str]) -> None:
        self.add([[line] for line in lines], NOTE)

    def table(self, rows: Sequence[Sequence[Any]], formats: Sequence[str | None] = ()) -> Area:
        """Append a header and its rows. A column with a number format is aligned right, the others left."""
        area = self.add(rows)
        self.paint(area._replace(bottom=area.top), HEADER)
        for offset in range(area.width):
            shown = formats[offset] if offset < len(formats) else None
            column = area._replace(left=area.left + offset, right=area.left + offset)
            self.paint(column, Style(number_format=shown, align="right" if shown else "left"))
        return area

    def inputs(self, request: Request) -> None:
        """Append the inputs, since a page does not follow later changes to them."""
        self.heading("Inputs used")
        used = [row for row in request.describe() if row.source == "given" or row.input == "product"]
        # A table is better known by how it was read than by its size.
        rows = [[row.input, row.note if row.input in ("curve", "mortality") else row.value] for row in used]
        self.table([["input", "value"], *rows])

    def write(self, book: Book, beside: Place | None = None) -> None:
        """Replace the sheet, which must have been claimed. `beside` holds more cells of the same press."""
        width = max(map(len, self._rows))
        book.blank_sheet(self.sheet)
        book.write(self.sheet, 1, LEFT, [row + [None] * (width - len(row)) for row in self._rows])
        for area, style in self._styles:
            book.style(self.sheet, area, style)
        book.set_widths(self.sheet, self._widths)
        checksum = _checksum(_page_contents(book, self.sheet)[1] + _contents(book, beside))
        stamp = f"Written by xlpricer {__version__} on {datetime.now():%Y-%m-%d at %H:%M}. Check {checksum}"
        book.write(self.sheet, _STAMP.top, _STAMP.left, [[stamp]])

    def publish(self, book: Book, host: Host, seen: list[str]) -> None:
        """Write and show the page. `seen` is what `claim` returned before the work began."""
        claim(book, host, self.sheet, seen=seen)
        with book.editing():
            self.write(book)
        book.show(self.sheet)


def claim(
    book: Book, host: Host, sheet: str, beside: Place | None = None, *, seen: list[str] | None = None
) -> list[str]:
    """Make sure that a page's sheet, and the cells `beside`, may be replaced; return what they hold.

    An action claims before its work, so that a refusal comes at once. Excel stays usable during the work,
    so it claims again before writing, with `seen`: the user is asked anew only if the cells have changed.
    """
    for name in (sheet, beside[0]) if beside else (sheet,):
        book.check_writable(name)
    stamp, on_page = _page_contents(book, sheet)
    elsewhere = _contents(book, beside)
    contents = [*stamp, *on_page, *elsewhere]
    if contents == seen or not contents:
        return contents
    if any(text.endswith(f"Check {_checksum(on_page + elsewhere)}") for text in stamp):
        return contents
    losses = (
        [f"{count(len(elsewhere), 'cell')} in {qualified(beside[0], str(beside[1]))}"]
        if beside and elsewhere
        else []
    )
    if stamp or on_page:
        losses.append(f"all that is on the sheet {sheet}")
    host.permit(f"this would replace {' and '.join(losses)}, and not all of that is this button's own output")
    return contents


def _page_contents(book: Book, sheet: str) -> tuple[list[str], list[str]]:
    """What the stamp's cell holds, and what the rest of the sheet does."""
    extent = book.extent(sheet) if find_sheet(book, sheet) else None
    if extent is None:
        return [], []
    stamp, contents = _contents(book, (sheet, _STAMP)), _contents(book, (sheet, extent))
    for text in stamp:
        contents.remove(text)
    return stamp, contents


def _contents(book: Book, place: Place | None) -> list[str]:
    if place is None:
        return []
    values = (value for row in book.read(*place) for value in row if value not in (None, ""))
    return [f"{value:.12g}" if isinstance(value, float) else str(value) for value in values] + book.formulas(
        *place
    )


def _checksum(contents: list[str]) -> str:
    """Blind to order, so that sorting the rows or inserting a column is not taken for an edit."""
    return hashlib.sha256("\n".join(sorted(contents)).encode(errors="replace")).hexdigest()[:10]
