"""Text."""

import re

from xlpricer.headless.corrections.arguments import Corrections, rows_of, value_of
from xlpricer.headless.library import Argument, Skipped
from xlpricer.headless.operators import text, truth
from xlpricer.headless.scope import Scope
from xlpricer.headless.values import (
    Data,
    UncalculableError,
    items,
)

_SCIENTIFIC = re.compile(r"0(?:\.(0+))?E\+00", re.IGNORECASE)
_FORMAT_LITERAL = re.compile(r'"[^"]*"|\\.')


def _join(scope: Scope, separator: Argument, skip_empty: Argument, *arguments: Argument) -> Data:
    words = [text(item) for each in arguments for item in items(rows_of(scope, each))]
    skip = isinstance(skip_empty, Skipped) or truth(value_of(scope, skip_empty))
    return text(value_of(scope, separator)).join(filter(None, words) if skip else words)


def _upper(scope: Scope, value: Argument) -> Data:
    """One letter for each: Python would make SS of ß."""
    return "".join(each.upper() if len(each.upper()) == 1 else each for each in text(value_of(scope, value)))


def _lower(scope: Scope, value: Argument) -> Data:
    return text(value_of(scope, value)).lower()


def _search(scope: Scope, part: Argument, whole: Argument, *start: Argument) -> Data:
    return scope.library.call("SEARCH", [_lower(scope, part), _lower(scope, whole), *start])


def _to_number(scope: Scope, value: Argument) -> Data:
    given = value_of(scope, value)
    return scope.operators.number(text(given) if isinstance(given, bool) else given)


def _format(scope: Scope, value: Argument, pattern: Argument) -> Data:
    code, number = text(value_of(scope, pattern)), value_of(scope, value)
    if (match := _SCIENTIFIC.fullmatch(code)) and isinstance(number, float):
        return f"{number:.{len(match[1] or '')}E}"
    if re.search(r"E[+-]|[?\[*_]|^$", _FORMAT_LITERAL.sub(" ", code), re.IGNORECASE):
        raise UncalculableError("#VALUE!", f'TEXT with the format "{code}" is not supported outside Excel')
    return scope.library.call("TEXT", [value, code])


CORRECTIONS: Corrections = {
    "TEXTJOIN": _join,
    "CONCAT": lambda scope, *arguments: _join(scope, "", True, *arguments),
    "UPPER": _upper,
    "LOWER": _lower,
    "SEARCH": _search,
    "VALUE": _to_number,
    "TEXT": _format,
}
