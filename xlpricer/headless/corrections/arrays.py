"""Matrices, and functions that reshape arrays."""

from functools import partial
from itertools import compress

import numpy as np

from xlpricer.headless.corrections.arguments import (
    SKIP,
    Corrections,
    finite,
    number_of,
    rows_of,
    shape_of,
    transposed,
    value_of,
)
from xlpricer.headless.library import Argument, Skipped
from xlpricer.headless.operators import truth
from xlpricer.headless.scope import Scope
from xlpricer.headless.values import (
    OUTSIDE,
    Data,
    Fault,
    Matrix,
    check_size,
    elementwise,
    fail,
    items,
    simplest,
)


def _numeric(scope: Scope, argument: Argument) -> np.ndarray:
    rows = rows_of(scope, argument)
    if not all(isinstance(item, float) for item in items(rows)):
        raise fail("#VALUE!", "the matrix has a blank or text")
    return np.array(rows)


def _square(scope: Scope, argument: Argument) -> np.ndarray:
    matrix = _numeric(scope, argument)
    if matrix.shape[0] != matrix.shape[1]:
        raise fail("#VALUE!", "the matrix is not square")
    return matrix


def _matrix_product(scope: Scope, first: Argument, second: Argument) -> Data:
    left, right = _numeric(scope, first), _numeric(scope, second)
    if left.shape[1] != len(right):
        raise fail("#VALUE!", f"MMULT is given {left.shape[1]} columns and {len(right)} rows")
    check_size(len(left), right.shape[1])
    return simplest(elementwise(finite, (left @ right).tolist()))


def _inverse(scope: Scope, matrix: Argument) -> Data:
    try:
        return simplest(elementwise(finite, np.linalg.inv(_square(scope, matrix)).tolist()))
    except np.linalg.LinAlgError:
        return Fault("#NUM!", "the matrix has no inverse")


def _sequence(scope: Scope, *arguments: Argument) -> Data:
    given = [1.0 if isinstance(each, Skipped) else number_of(scope, each) for each in arguments]
    check_size(*[*given, 1, 1][:2])
    return scope.library.call("SEQUENCE", given)


def _filter(scope: Scope, array: Argument, include: Argument, otherwise: Argument = SKIP) -> Data:
    rows, flags = rows_of(scope, array), rows_of(scope, include)
    by_row = (len(flags), len(flags[0])) == (len(rows), 1)
    keep = [truth(flag) for flag in items(flags)]
    if not by_row and (len(flags), len(flags[0])) != (1, len(rows[0])):
        raise fail("#VALUE!", "the ranges of FILTER differ in size")
    kept = list(compress(rows if by_row else transposed(rows), keep))
    if not kept:
        return (
            Fault("#CALC!", "FILTER keeps nothing")
            if otherwise == SKIP
            else simplest(rows_of(scope, otherwise))
        )
    return simplest(kept if by_row else transposed(kept))


def _unique(scope: Scope, array: Argument, by_column: Argument = SKIP, once: Argument = SKIP) -> Data:
    """Text that differs only in case is the same."""
    turned, only_once = truth(value_of(scope, by_column)), truth(value_of(scope, once))
    groups: dict[str, Matrix] = {}
    for line in transposed(rows_of(scope, array)) if turned else rows_of(scope, array):
        key = repr([(item.code,) if isinstance(item, Fault) else item for item in line]).lower()
        groups.setdefault(key, []).append(line)
    kept = [lines[0] for lines in groups.values() if len(lines) == 1 or not only_once]
    if not kept:
        return Fault("#CALC!", "UNIQUE keeps nothing")
    return simplest(transposed(kept) if turned else kept)


def _take(scope: Scope, array: Argument, rows: Argument, columns: Argument = SKIP) -> Data:
    counts = (
        float(size) if count == SKIP else count
        for count, size in zip((rows, columns), shape_of(scope, array), strict=True)
    )
    return scope.library.call("TAKE", [array, *counts])


def _stack(sideways: bool, scope: Scope, first: Argument, *more: Argument) -> Data:
    arrays = (rows_of(scope, each) for each in (first, *more))
    lines = [line for rows in arrays for line in (transposed(rows) if sideways else rows)]
    width = max(map(len, lines))
    check_size(len(lines), width)
    padded: Matrix = [[*line, *[OUTSIDE] * (width - len(line))] for line in lines]
    return simplest(transposed(padded) if sideways else padded)


CORRECTIONS: Corrections = {
    "MMULT": _matrix_product,
    "MINVERSE": _inverse,
    "MDETERM": lambda scope, matrix: finite(np.linalg.det(_square(scope, matrix))),
    "SEQUENCE": _sequence,
    "FILTER": _filter,
    "UNIQUE": _unique,
    "TAKE": _take,
    "HSTACK": partial(_stack, True),
    "VSTACK": partial(_stack, False),
}
