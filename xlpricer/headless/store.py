"""The values of cells during one pass of calculation, and which of them are still to come."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce

from xlpricer.headless.source import Source
from xlpricer.headless.values import Cell, Fault, Matrix, Ref, Scalar, UncalculableError, check_size
from xlpricer.xlsx import Area
from xlpricer.xlsx.addresses import MAX_COLUMN, MAX_ROW, Position


class NotReadyError(Exception):
    """A formula read a range that has cells still to be calculated."""

    def __init__(self, ref: Ref) -> None:
        super().__init__()
        self.ref = ref


class CellSet:
    """Positions on a sheet, kept by column so that a range can be searched without walking it."""

    def __init__(self) -> None:
        self._rows: dict[int, list[int]] = {}

    def add(self, row: int, column: int) -> None:
        insort(self._rows.setdefault(column, []), row)

    def remove(self, row: int, column: int) -> None:
        rows = self._rows[column]
        del rows[bisect_left(rows, row)]

    def within(self, area: Area) -> Iterator[Position]:
        narrow = area.width <= len(self._rows)
        for column in range(area.left, area.right + 1) if narrow else sorted(self._rows):
            if area.left <= column <= area.right and (rows := self._rows.get(column)):
                for index in range(bisect_left(rows, area.top), bisect_right(rows, area.bottom)):
                    yield rows[index], column


@dataclass
class SheetState:
    values: dict[Position, Scalar]
    used: Area
    """Holds every cell that has a value or may get one."""
    awaited: dict[Position, list[Cell]] = field(default_factory=lambda: defaultdict(list))
    """For each cell still to come, the formulas that may fill it."""
    pending: CellSet = field(default_factory=CellSet)
    errors: CellSet = field(default_factory=CellSet)
    uncalculable: CellSet = field(default_factory=CellSet)
    fresh: list[Position] = field(default_factory=list)
    """Cells whose values the function library has not been given yet."""


class Store:
    """`reach` has, for each formula known to spill, all the cells that it has spilled to in any pass."""

    def __init__(self, source: Source, reach: Mapping[Cell, Area]) -> None:
        self.source = source
        self.spills: dict[Cell, Area] = {}
        self.margin = 1
        """How many blank rows are kept below the values when a whole column is read."""
        self.cut = False
        """Set when reading has left out the blank end of a whole column or row."""
        self._reach = dict(reach)
        self._sheets: dict[str, SheetState] = {}

    def sheet(self, name: str) -> SheetState:
        if name not in self._sheets:
            self._sheets[name] = self._start(name)
        return self._sheets[name]

    def expected_area(self, cell: Cell) -> Area:
        """The cells that cannot be read before the formula in `cell` is calculated."""
        formula = self.source.formula(cell)
        return self._reach.get(cell) or (formula and formula.area) or Area.at(cell.row, cell.column)

    def next_awaited(self, ref: Ref) -> Cell | None:
        """A formula that has to be calculated before a range can be read."""
        state = self.sheet(ref.sheet)
        place = next(state.pending.within(ref.area), None)
        return None if place is None else state.awaited[place][0]

    def require(self, ref: Ref) -> None:
        """Raise unless every cell of a range has its value."""
        if self.next_awaited(ref):
            raise NotReadyError(ref)
        state = self.sheet(ref.sheet)
        for place in state.uncalculable.within(ref.area):
            fault = state.values[place]
            assert isinstance(fault, Fault)
            raise UncalculableError(fault.code, fault.reason, fault.origin)

    def value(self, ref: Ref) -> Scalar:
        """The value of a single cell."""
        self.require(ref)
        return self.sheet(ref.sheet).values.get((ref.area.top, ref.area.left))

    def read(self, ref: Ref) -> Matrix:
        self.require(ref)
        area, values = self.trimmed(ref), self.sheet(ref.sheet).values
        check_size(area.height, area.width)
        self.cut |= area != ref.area
        columns = range(area.left, area.right + 1)
        return [[values.get((row, column)) for column in columns] for row in range(area.top, area.bottom + 1)]

    def trimmed(self, ref: Ref) -> Area:
        """A range without the vast blank end of a whole column. All sheets are cut alike, so they line up."""
        top, left, bottom, right = ref.area
        if bottom == MAX_ROW:
            bottom = min(bottom, max(top, self._used.bottom) + self.margin)
        if right == MAX_COLUMN:
            right = min(right, max(left, self._used.right) + self.margin)
        return Area(top, left, bottom, right)

    def faults(self, ref: Ref) -> Iterator[Fault]:
        """The error values in a range."""
        state = self.sheet(ref.sheet)
        values = (state.values[place] for place in state.errors.within(ref.area))
        return (value for value in values if isinstance(value, Fault))

    def settle(self, cell: Cell, rows: Matrix, *, uncalculable: bool) -> None:
        """Record the values that a formula gives, from its own cell on."""
        state = self.sheet(cell.sheet)
        for row, values in enumerate(rows, start=cell.row):
            for column, value in enumerate(values, start=cell.column):
                state.values[row, column] = value
                state.fresh.append((row, column))
                if isinstance(value, Fault):
                    state.errors.add(row, column)
                    if uncalculable:
                        state.uncalculable.add(row, column)
        self.spills[cell] = Area.at(cell.row, cell.column, len(rows), len(rows[0]))
        for place in self.expected_area(cell).positions():
            if cell in (formulas := state.awaited.get(place, [])):
                formulas.remove(cell)
                if not formulas:
                    del state.awaited[place]
                    state.pending.remove(*place)

    @cached_property
    def _used(self) -> Area:
        return reduce(Area.span, (self.sheet(name).used for name in self.source.sheet_names.values()))

    def _start(self, name: str) -> SheetState:
        source = self.source.sheet(name)
        state = SheetState(dict(source.constants), Area.at(1, 1), fresh=list(source.constants))
        for place, value in source.constants.items():
            if isinstance(value, Fault):
                state.errors.add(*place)
        for own in source.formulas:
            cell = Cell(name, *own)
            for place in self.expected_area(cell).positions():
                if place == own or not (place in source.formulas or place in source.constants):
                    state.awaited[place].append(cell)
        for place in sorted(state.awaited):
            state.pending.add(*place)
        rows, columns = zip((1, 1), *state.values, *state.awaited, strict=True)
        state.used = Area(1, 1, max(rows), max(columns))
        return state
