"""Calculates formulas in the order that they need, and places the results that spill.

A formula is simply evaluated. When it reads a cell that is still to come, it is set aside until that cell is
done, so OFFSET, INDIRECT and branches not taken need no special care. Where a spill will land is only known
afterwards, so a pass in which one landed on unexpected cells is repeated, without pricing again.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from xlpricer.headless import functions, syntax
from xlpricer.headless.library import Library
from xlpricer.headless.operators import Operators
from xlpricer.headless.pricing import Pricer
from xlpricer.headless.scope import NeedsArraysError, Scope, Trace
from xlpricer.headless.source import Source
from xlpricer.headless.store import NotReadyError, Store
from xlpricer.headless.values import (
    OUTSIDE,
    PADDING,
    Cell,
    Data,
    Fault,
    Matrix,
    Ref,
    Scalar,
    UncalculableError,
    as_matrix,
    item_at,
)
from xlpricer.xlsx import Area, Formula, cell_address
from xlpricer.xlsx.addresses import MAX_ROW

MAX_PASSES = 30

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Outcome:
    """What one formula gave: the values of the cells that it fills, from its own cell on."""

    rows: Matrix
    dynamic: bool = False
    """Whether the file has to mark it as a dynamic array formula."""
    calculated: bool = True
    cut_from: tuple[int, int] | None = None
    """The rows and columns of a result too large for its fixed array."""
    trace: Trace | None = None


def calculate_cells(
    source: Source, cells: Sequence[Cell], progress: Progress | None = None
) -> dict[Cell, Outcome]:
    """The outcomes of the formulas in `cells` and of all that they read."""
    pricer = Pricer()
    reach: dict[Cell, Area] = {}
    restless: set[Cell] = set()
    for count in itertools.count(1):
        current = _Pass(source, pricer, reach, restless)
        for done, cell in enumerate(cells, start=1):
            current.calculate(cell)
            if progress:
                progress(done, len(cells))
        expected = current.store.expected_area
        spans = {cell: area.span(expected(cell)) for cell, area in current.store.spills.items()}
        grown = {cell: area for cell, area in spans.items() if area != expected(cell)}
        if not grown:
            break
        reach |= grown
        if count >= MAX_PASSES:
            restless |= set(grown)
    return current.outcomes


class _Pass:
    def __init__(
        self, source: Source, pricer: Pricer, reach: Mapping[Cell, Area], restless: set[Cell]
    ) -> None:
        self.store = Store(source, reach)
        self.outcomes: dict[Cell, Outcome] = {}
        self._source, self._restless = source, restless
        library = Library(self.store)
        operators = Operators(library.read_number)
        self._scope = partial(Scope, self.store, library, operators, partial(functions.call, pricer))

    def calculate(self, target: Cell) -> None:
        """Calculate a formula after all that it reads, without recursion: chains can be a million long."""
        waiting: dict[Cell, Ref | None] = {} if target in self.outcomes else {target: None}
        while waiting:
            cell, awaited = waiting.popitem()
            needed = None if awaited is None else self.store.next_awaited(awaited)
            if needed is None:
                try:
                    self._settle(cell, self._outcome(cell))
                except NotReadyError as error:
                    waiting[cell] = error.ref
                continue
            waiting[cell] = awaited
            if needed not in waiting:
                waiting[needed] = None
                continue
            circle = [waiting.popitem()[0]]
            while circle[-1] != needed:
                circle.append(waiting.popitem()[0])
            path = [*map(str, reversed(circle)), str(needed)]
            shown = " -> ".join(path if len(path) <= 7 else [*path[:4], "...", *path[-2:]])
            for member in circle:
                self._settle(member, self._refusal(member, Fault("#REF!", f"circular reference: {shown}")))

    def _formula(self, cell: Cell) -> Formula:
        return self._source.sheet(cell.sheet).formulas[cell.row, cell.column]

    def _outcome(self, cell: Cell) -> Outcome:
        formula = self._formula(cell)
        if formula.kind == "data table":
            advice = "write the formula in each cell, with its inputs as arguments"
            return self._refusal(
                cell, Fault("#N/A", f"only Excel can calculate a what-if data table; {advice}")
            )
        if cell in self._restless:
            return self._refusal(cell, Fault("#SPILL!", "the size of its result does not settle"))
        try:
            tree = syntax.parse(formula.text)
            try:
                scope, data = self._evaluate(tree, cell, arrays=formula.kind != "plain")
            except NeedsArraysError:
                scope, data = self._evaluate(tree, cell, arrays=True)
        except UncalculableError as error:
            return self._refusal(cell, error.fault)
        except RecursionError:
            return self._refusal(
                cell, Fault("#NUM!", "a name or LAMBDA refers to itself, or nests too deeply")
            )
        return self._placed(cell, formula, data, scope)

    def _evaluate(self, tree: syntax.Node, cell: Cell, *, arrays: bool) -> tuple[Scope, Data]:
        """Whole columns are cut short, unless one more blank row changes the result: then all rows count."""

        def attempt(margin: int) -> tuple[Scope, Data]:
            self.store.margin, self.store.cut = margin, False
            scope = self._scope(cell, arrays)
            return scope, scope.read(scope.evaluate(tree, outermost=True))

        scope, data = attempt(1)
        return attempt(MAX_ROW) if self.store.cut and attempt(2)[1] != data else (scope, data)

    def _placed(self, cell: Cell, formula: Formula, data: Data, scope: Scope) -> Outcome:
        rows = as_matrix(data)
        height, width = len(rows), len(rows[0])
        if formula.kind == "array" and (area := formula.area):
            fitted = [
                [item_at(data, down, across) for across in range(area.width)] for down in range(area.height)
            ]
            # Excel pads a result that is too small with #N/A, which is no failure of the formula.
            for down, across in Area.at(0, 0, area.height, area.width).positions():
                if fitted[down][across] is OUTSIDE and (down >= height or across >= width):
                    fitted[down][across] = PADDING
            cut = (height, width) if height > area.height or width > area.width else None
            return Outcome(fitted, cut_from=cut, trace=scope.trace)
        if not scope.arrays and self._source.saved_by_spreadsheet and not scope.trace.priced:
            return Outcome([[rows[0][0]]], trace=scope.trace)
        area = Area.at(cell.row, cell.column, height, width)
        if area.size > 1 and (obstacle := self._obstacle(cell, area)):
            rows = [[Fault("#SPILL!", f"its {height} by {width} result needs {area}, but {obstacle}")]]
        return Outcome(rows, dynamic=scope.arrays or area.size > 1, trace=scope.trace)

    def _obstacle(self, cell: Cell, area: Area) -> str | None:
        """What keeps a result from spilling to an area."""
        if not area.on_sheet:
            return "the sheet ends before that"
        sheet, state = self._source.sheet(cell.sheet), self.store.sheet(cell.sheet)
        for place in itertools.islice(area.positions(), 1, None):
            others = [self._formula(other) for other in state.awaited.get(place, []) if other != cell]
            if place in state.values or place in sheet.formulas or any(_is_fixed(other) for other in others):
                return f"{cell_address(*place)} is not empty"
        if merged := next((each for each in sheet.merged if each.overlap(area)), None):
            return f"{merged} is merged"
        if table := self._source.table_at(Ref(cell.sheet, area)):
            return f"nothing can spill in the table {table.name}"
        return None

    def _refusal(self, cell: Cell, fault: Fault) -> Outcome:
        """The outcome of a formula that cannot be calculated. Its last spill is unknown now, not blank."""
        formula = self._formula(cell)
        area = formula.area or Area.at(cell.row, cell.column)
        if area.size > 1 and not _is_fixed(formula) and self._obstacle(cell, area):
            area = Area.at(cell.row, cell.column)
        rows: Matrix = [[fault] * area.width for _ in range(area.height)]
        return Outcome(rows, dynamic=formula.kind == "dynamic", calculated=False)

    def _settle(self, cell: Cell, outcome: Outcome) -> None:
        def stored(value: Scalar) -> Scalar:
            if isinstance(value, Fault) and value.origin is None:
                return replace(value, origin=cell)
            return 0.0 if value is None else value

        self.outcomes[cell] = outcome
        rows = [[stored(value) for value in row] for row in outcome.rows]
        self.store.settle(cell, rows, uncalculable=not outcome.calculated)


def _is_fixed(formula: Formula) -> bool:
    return formula.kind in ("array", "data table")
