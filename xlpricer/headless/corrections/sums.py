"""Sums and counts."""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from functools import partial

from xlpricer.headless.corrections.arguments import (
    SKIP,
    Corrections,
    finite,
    rows_of,
    shape_of,
)
from xlpricer.headless.library import Argument
from xlpricer.headless.operators import text
from xlpricer.headless.scope import Scope
from xlpricer.headless.values import (
    Data,
    Fault,
    Ref,
    fail,
    items,
    simplest,
)
from xlpricer.xlsx import Area

_PERCENTAGE = re.compile(r"(<>|<=|>=|<|>|=)?(.*%)")


def _sum_product(scope: Scope, first: Argument, *more: Argument) -> Data:
    """TRUE counts as 0 here, which is why formulas write `--(A1:A9>0)`."""
    arrays = [rows_of(scope, each) for each in (first, *more)]
    if len({(len(rows), len(rows[0])) for rows in arrays}) > 1:
        raise fail("#VALUE!", "the ranges of SUMPRODUCT differ in size")
    factors = ([each if isinstance(each, float) else 0.0 for each in items(rows)] for rows in arrays)
    return finite(sum(map(math.prod, zip(*factors, strict=True))))


def _count(scope: Scope, *arguments: Argument) -> Data:
    return scope.library.call("COUNT", ["" if isinstance(each, Fault) else each for each in arguments])


def _count_blank(scope: Scope, cells: Argument) -> Data:
    filled = sum(item not in (None, "") for item in items(rows_of(scope, cells)))
    return float(math.prod(shape_of(scope, cells)) - filled)


def _mode(scope: Scope, *arguments: Argument) -> Data:
    """Of values that are equally frequent, the first."""
    values = (item for each in arguments for item in items(rows_of(scope, each)))
    for value, count in Counter(each for each in values if isinstance(each, float)).most_common(1):
        if count > 1:
            return value
    return Fault("#N/A", "MODE finds no value twice")


def _frequency(scope: Scope, data: Argument, bins: Argument) -> Data:
    """Each count stands beside its own bin, in whatever order the bins are."""
    values, edges = (
        [item for item in items(rows_of(scope, each)) if isinstance(item, float)] for each in (data, bins)
    )
    order = sorted(range(len(edges)), key=edges.__getitem__)
    rising, places = sorted(edges), [*order, len(edges)]
    counts = Counter(places[bisect_left(rising, value)] for value in values)
    return simplest([[float(counts[place])] for place in range(len(places))])


def _conditional(name: str, scope: Scope, first: Argument, second: Argument, *more: Argument) -> Data:
    """SUMIF and its kin. The library would skip an error among the values, such as a failed price."""
    given = [first, second, *more]
    if name.startswith("COUNT"):
        values, tests = None, given
    elif name.endswith("S"):
        values, tests = given[0], given[1:]
    else:
        values, tests = more[0] if more and more[0] != SKIP else first, given[:2]
        if isinstance(values, Ref):  # only its first cell counts
            values = Ref(values.sheet, Area.at(*values.area[:2], *shape_of(scope, first)))
    ranges = [*tests[::2], *([] if values is None else [values])]
    for each in ranges:
        if isinstance(each, Fault):
            return each
    if len(tests) % 2 or len({shape_of(scope, each) for each in ranges}) > 1:
        raise fail("#VALUE!", f"{name} needs ranges of one size, each with a criterion")
    tests[1::2] = [_criterion(scope, each) for each in tests[1::2]]
    if values is not None and (fault := _selected_fault(scope, values, tests)):
        return fault
    blank_meets = [_blank_meets(scope, each) for each in tests[1::2]]
    cut_off = first.area.size - scope.store.trimmed(first).size if isinstance(first, Ref) else 0
    if any(blank_meets):  # the library loses the blanks that lie past the last value of a sheet
        tests[::2] = [rows_of(scope, each) for each in tests[::2]]
        values = None if values is None else rows_of(scope, values)
    result = scope.library.call(name.removesuffix("S") + "S", tests if values is None else [values, *tests])
    return result + cut_off if values is None and all(blank_meets) and isinstance(result, float) else result


def _blank_meets(scope: Scope, criterion: Argument) -> bool:
    may_meet = isinstance(criterion, str) and (criterion in ("", "=") or criterion.startswith("<>"))
    return may_meet and scope.library.call("COUNTIFS", [[[None], [None]], criterion]) == 2


def _criterion(scope: Scope, criterion: Argument) -> Argument:
    if isinstance(criterion, float):
        return float(f"{criterion:.15g}")
    match = _PERCENTAGE.fullmatch(criterion) if isinstance(criterion, str) else None
    if match and (number := scope.library.read_number(match[2])) is not None:
        return (match[1] or "=") + text(number)
    return criterion


def _selected_fault(scope: Scope, values: Argument, tests: Sequence[Argument]) -> Fault | None:
    """The first error among the values that meet the criteria."""
    if isinstance(values, Ref):
        scope.store.require(values)
        if not any(scope.store.faults(values)):
            return None

    def at(cells: Argument, down: int, across: int) -> Argument:
        if isinstance(cells, Ref):
            return Ref(cells.sheet, Area.at(cells.area.top + down, cells.area.left + across))
        return [[rows_of(scope, cells)[down][across]]]

    for down, row in enumerate(rows_of(scope, values)):
        for across, value in enumerate(row):
            if isinstance(value, Fault):
                own = [each if index % 2 else at(each, down, across) for index, each in enumerate(tests)]
                if scope.library.call("COUNTIFS", own):
                    return value
    return None


_CONDITIONAL = ("SUMIF", "SUMIFS", "COUNTIF", "COUNTIFS", "AVERAGEIF", "AVERAGEIFS", "MAXIFS", "MINIFS")

CORRECTIONS: Corrections = {
    "SUMPRODUCT": _sum_product,
    "COUNT": _count,
    "COUNTBLANK": _count_blank,
    "MODE": _mode,
    "MODE.SNGL": _mode,
    "FREQUENCY": _frequency,
    **{name: partial(_conditional, name) for name in _CONDITIONAL},
}
