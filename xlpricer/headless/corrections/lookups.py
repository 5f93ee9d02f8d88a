"""Look-ups that pass over blanks, errors and values of another type."""

from bisect import bisect_left
from collections.abc import Iterable

from xlpricer.headless.corrections.arguments import (
    SKIP,
    Corrections,
    number_of,
    rows_of,
    shape_of,
    transposed,
)
from xlpricer.headless.library import Argument
from xlpricer.headless.scope import Scope
from xlpricer.headless.values import Data, Fault, FaultError, Ref, Scalar, fail, items, simplest
from xlpricer.xlsx import Area


def _keys(values: Iterable[Scalar], target: Scalar) -> list[tuple[int, Scalar]]:
    """The values that can be compared with `target`, with their indices."""
    if isinstance(target, Fault):
        raise FaultError(target)
    return [(index, key) for index, key in enumerate(values) if key is not None and type(key) is type(target)]


def _lookup(scope: Scope, target: Scalar, among: Argument, results: Argument = SKIP) -> Data:
    """A binary search, as `LOOKUP(2,1/(...))` relies on."""
    table = rows_of(scope, among)
    lines = table if len(table[0]) > len(table) else transposed(table)
    keys = _keys(lines[0], target)
    found = bisect_left(keys, True, key=lambda pair: bool(scope.operators.binary(">", pair[1], target)))
    answers = lines[-1] if results == SKIP else list(items(rows_of(scope, results)))
    if found == 0 or keys[found - 1][0] >= len(answers):
        raise fail("#N/A", "LOOKUP finds no match")
    return answers[keys[found - 1][0]]


def _match(
    scope: Scope, target: Scalar, among: Argument, mode: Argument = SKIP, order: Argument = SKIP
) -> Data:
    """XMATCH. The library finds exact matches; the nearest smaller or larger value is found here."""
    side = 0 if mode == SKIP else number_of(scope, mode)
    exact = scope.library.call(
        "XMATCH", [target, among, 2.0 if side == 2 else 0.0, 1.0 if order == SKIP else order]
    )
    if (
        side not in (-1, 1)
        or isinstance(target, Fault)
        or not (isinstance(exact, Fault) and exact.code == "#N/A")
    ):
        return exact
    keys = _keys(items(rows_of(scope, among)), target)
    sign, best = "<" if side < 0 else ">", None
    for index, key in reversed(keys) if order == -1 else keys:
        if scope.operators.binary(sign, key, target) and (
            best is None or scope.operators.binary(sign, best[1], key)
        ):
            best = index, key
    return exact if best is None else best[0] + 1.0


def _xlookup(
    scope: Scope,
    target: Scalar,
    among: Argument,
    results: Argument,
    otherwise: Argument = SKIP,
    *how: Argument,
) -> Data:
    for each in (target, among, results):
        if isinstance(each, Fault):
            return each
    keys, (height, width) = shape_of(scope, among), shape_of(scope, results)
    if keys not in ((height, 1), (1, width)):
        raise fail("#VALUE!", "the ranges of XLOOKUP differ in size")
    found = _match(scope, target, among, *how[:2])
    if not isinstance(found, float):
        return (
            Fault("#N/A", "XLOOKUP finds no match")
            if otherwise == SKIP
            else simplest(rows_of(scope, otherwise))
        )
    part = (
        Area.at(int(found) - 1, 0, 1, width) if keys == (height, 1) else Area.at(0, int(found) - 1, height, 1)
    )
    if isinstance(results, Ref):
        area = Area.at(results.area.top + part.top, results.area.left + part.left, part.height, part.width)
        return simplest(rows_of(scope, Ref(results.sheet, area)))
    return simplest(
        [row[part.left : part.right + 1] for row in rows_of(scope, results)[part.top : part.bottom + 1]]
    )


CORRECTIONS: Corrections = {"LOOKUP": _lookup, "XMATCH": _match, "XLOOKUP": _xlookup}
