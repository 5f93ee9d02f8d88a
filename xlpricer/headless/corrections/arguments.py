"""Reading the arguments of a function."""

import math
from collections.abc import Callable

from xlpricer.headless.library import Argument, Skipped
from xlpricer.headless.scope import Scope
from xlpricer.headless.values import (
    TOO_LARGE,
    Data,
    Matrix,
    Ref,
    Scalar,
    as_matrix,
)

Corrections = dict[str, Callable[..., Data]]

SKIP = Skipped()


def rows_of(scope: Scope, argument: Argument) -> Matrix:
    return as_matrix(None if isinstance(argument, Skipped) else scope.for_arrays.read(argument))


def value_of(scope: Scope, argument: Argument) -> Scalar:
    return rows_of(scope, argument)[0][0]


def number_of(scope: Scope, argument: Argument) -> float:
    return scope.operators.number(value_of(scope, argument))


def shape_of(scope: Scope, argument: Argument) -> tuple[int, int]:
    if isinstance(argument, Ref):
        return argument.area.height, argument.area.width
    rows = rows_of(scope, argument)
    return len(rows), len(rows[0])


def finite(number: float) -> Scalar:
    return float(number) if math.isfinite(number) else TOO_LARGE


def transposed(rows: Matrix) -> Matrix:
    return [list(line) for line in zip(*rows, strict=True)]
