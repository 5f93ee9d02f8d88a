"""What a piece of a formula evaluates to."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from xlpricer.xlsx import Area, cell_address, qualified

MAX_ARRAY_CELLS = 5_000_000


class Cell(NamedTuple):
    """A cell of the workbook."""

    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        return qualified(self.sheet, cell_address(self.row, self.column))


@dataclass(frozen=True)
class Fault:
    """An error value that remembers why it arose and, once stored in a cell, where."""

    code: str
    reason: str
    origin: Cell | None = None


@dataclass(frozen=True)
class Ref:
    """A range that has not been read yet."""

    sheet: str
    area: Area

    @classmethod
    def to(cls, cell: Cell) -> "Ref":
        return cls(cell.sheet, Area.at(cell.row, cell.column))

    @property
    def first(self) -> Cell:
        return Cell(self.sheet, self.area.top, self.area.left)

    def __str__(self) -> str:
        return qualified(self.sheet, str(self.area))


@dataclass(frozen=True)
class Refs:
    """Several ranges: `(A1:A3,C1:C3)`, or one range on several sheets."""

    parts: tuple[Ref, ...]


@dataclass(frozen=True)
class Lambda:
    """What `LAMBDA` makes."""

    call: Callable[[Sequence["Result"]], "Result"]


Scalar: TypeAlias = float | str | bool | Fault | None
Matrix: TypeAlias = list[list[Scalar]]
Data: TypeAlias = Scalar | Matrix
Result: TypeAlias = Data | Ref | Refs | Lambda

OUTSIDE = Fault("#N/A", "the arrays in the formula differ in size")
TOO_LARGE = Fault("#NUM!", "a number is too large for a cell")
PADDING = Fault("#N/A", "has an array range larger than its result")
DELIBERATE = Fault("#N/A", "gives #N/A on purpose, by NA()")


class UncalculableError(Exception):
    """Excel might have a value here, but we cannot find it. Unlike an error value, no IFERROR hides this."""

    def __init__(self, code: str, reason: str, origin: Cell | None = None) -> None:
        super().__init__(reason)
        self.fault = Fault(code, reason, origin)


class FaultError(Exception):
    """Ends the function being evaluated, with an error value as its result."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(fault.reason)
        self.fault = fault


def fail(code: str, reason: str) -> FaultError:
    return FaultError(Fault(code, reason))


def check_size(height: float, width: float) -> None:
    if height * width > MAX_ARRAY_CELLS:
        raise UncalculableError(
            "#NUM!", f"it needs an array of {height * width:,.0f} cells; the limit is {MAX_ARRAY_CELLS:,}"
        )


def as_matrix(data: Data) -> Matrix:
    return data if isinstance(data, list) else [[data]]


def simplest(data: Data) -> Data:
    """A table of one cell as that cell."""
    return data[0][0] if isinstance(data, list) and len(data) == len(data[0]) == 1 else data


def items(data: Data) -> Iterator[Scalar]:
    return (item for row in as_matrix(data) for item in row)


def item_at(data: Data, row: int, column: int) -> Scalar:
    """An element of `data` stretched as Excel does: a single row or column repeats, and the rest is #N/A."""
    if not isinstance(data, list):
        return data
    row, column = (row if len(data) > 1 else 0), (column if len(data[0]) > 1 else 0)
    return data[row][column] if row < len(data) and column < len(data[0]) else OUTSIDE


def elementwise(function: Callable[..., Scalar], *operands: Data) -> Data:
    """Apply a function of single values, element by element if any operand is an array."""

    def guarded(*scalars: Data) -> Scalar:
        try:
            return function(*scalars)
        except FaultError as error:
            return error.fault

    arrays = [operand for operand in operands if isinstance(operand, list)]
    if not arrays:
        return guarded(*operands)
    height, width = max(len(array) for array in arrays), max(len(array[0]) for array in arrays)
    check_size(height, width)
    return [
        [guarded(*[item_at(operand, row, column) for operand in operands]) for column in range(width)]
        for row in range(height)
    ]
