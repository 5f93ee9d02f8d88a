"""The row and cell elements of one sheet, found by position."""

from collections.abc import Iterator
from functools import cache

from xlpricer.xlsx.addresses import MAX_ROW, Area, Position, cell_address, column_number
from xlpricer.xlsx.archive import Archive, Element, add, child, is_true, tag
from xlpricer.xlsx.layout import SHEET_ORDER, Layout


class Grid:
    """New rows and cells are appended as they come, and put in order once, by `finish`."""

    def __init__(self, archive: Archive, part: str, layout: Layout) -> None:
        self._archive, self._part, self._layout = archive, part, layout
        self._root = archive.xml(part)
        self.data = child(self._root, "sheetData", SHEET_ORDER)
        self.cells: dict[Position, Element] = {}
        self._rows: dict[int, Element] = {}
        self._grown: set[int] = set()
        self._column_styles: dict[int, str | None] = {}
        try:
            self._index()
        except ValueError as error:
            raise archive.damaged(f"{part} has a row or cell with no valid address") from error

    def _index(self) -> None:
        """Addresses are optional in a file; they are filled in, since new cells would displace the rest."""
        number, cell_tag = 0, tag(self.data, "c")
        for row in self.data.iterchildren(tag(self.data, "row")):
            number = int(row.get("r") or number + 1)
            row.set("r", digits := str(number))
            self._rows[number] = row
            column = 0
            for cell in row.iterchildren(cell_tag):
                if address := cell.get("r"):
                    column = _column(address.removesuffix(digits) if address.endswith(digits) else "")
                else:
                    column += 1
                    cell.set("r", cell_address(number, column))
                self.cells[number, column] = cell
            if not 1 <= number <= MAX_ROW:
                raise ValueError(number)

    def within(self, area: Area) -> Iterator[tuple[Position, Element]]:
        """The cells that exist in an area, however large it is."""
        if area.size < len(self.cells):
            return ((place, self.cells[place]) for place in area.positions() if place in self.cells)
        return ((place, cell) for place, cell in self.cells.items() if area.holds(*place))

    def touch(self) -> None:
        """Note that the sheet has changed."""
        self._archive.edit(self._part)

    def edit(self, row: int, column: int) -> Element:
        """A cell to change. A new one takes the format of its row or column, as it does in Excel."""
        self.touch()
        if (row, column) not in self.cells:
            if row not in self._rows:
                self._rows[row] = add(self.data, "row", r=row)
            parent = self._rows[row]
            cell = self.cells[row, column] = add(parent, "c", r=cell_address(row, column))
            self._grown.add(row)
            if column not in self._column_styles:
                self._column_styles[column] = self._layout.column_style(column)
            if (
                style := parent.get("s")
                if is_true(parent.get("customFormat"))
                else self._column_styles[column]
            ):
                cell.set("s", style)
        return self.cells[row, column]

    def drop_if_bare(self, row: int, column: int) -> None:
        """Remove a cell that has neither content nor format."""
        cell = self.cells[row, column]
        if len(cell) == 0 and cell.get("s") is None:
            cell.getparent().remove(self.cells.pop((row, column)))

    def finish(self) -> None:
        """Put rows and cells in order, and state the sheet's size, on which streaming readers rely."""
        if not self._grown:
            return
        for number in self._grown:
            row = self._rows[number]
            row.attrib.pop("spans", None)
            row[:] = sorted(row, key=_cell_order)
        self._grown.clear()
        self.data[:] = [self._rows[number] for number in sorted(self._rows)]
        rows, columns = zip(*(self.cells or [(1, 1)]), strict=True)
        used = Area(min(rows), min(columns), max(rows), max(columns))
        child(self._root, "dimension", SHEET_ORDER).set("ref", str(used))


@cache
def _column(letters: str) -> int:
    if not letters.isalpha():
        raise ValueError(letters)
    return Area.parse(f"{letters}1").left


def _cell_order(cell: Element) -> float:
    address = cell.get("r")
    return column_number(address.rstrip("0123456789")) if address else float("inf")
