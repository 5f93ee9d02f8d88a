"""Excel's operators on single values, with its conversions between numbers, text and blanks."""

import math
import operator
import unicodedata
from collections.abc import Callable
from decimal import Decimal

from xlpricer.headless.values import Fault, FaultError, Scalar, fail

_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_MAX_PLAIN_WIDTH = 20


class Operators:
    """`read_number` reads text such as `5%` or a date, and gives None if it is no number."""

    def __init__(self, read_number: Callable[[str], float | None]) -> None:
        self._read_number = read_number

    def number(self, value: Scalar) -> float:
        if isinstance(value, Fault):
            raise FaultError(value)
        if not isinstance(value, str):
            return float(value or 0)
        number = self._read_number(value)
        if number is None:
            raise fail("#VALUE!", f'the text "{value[:40]}" is used as a number')
        return number

    def unary(self, sign: str, value: Scalar) -> Scalar:
        if sign == "+":
            return value
        return -self.number(value) if sign == "-" else self.number(value) / 100

    def binary(self, sign: str, left: Scalar, right: Scalar) -> Scalar:
        if sign == "&":
            return text(left) + text(right)
        if sign in _COMPARISONS:
            return bool(_COMPARISONS[sign](_order(left, right), _order(right, left)))
        first, second = self.number(left), self.number(right)
        if (sign == "/" and second == 0) or (sign == "^" and first == 0 and second < 0):
            raise fail("#DIV/0!", "it divides by zero")
        try:
            result = math.nan if sign == "^" and first == second == 0 else _ARITHMETIC[sign](first, second)
        except (ValueError, OverflowError):
            result = math.nan
        if not math.isfinite(result):
            raise fail("#NUM!", f"{text(first)} {sign} {text(second)} has no value that a cell can hold")
        return float(result)

    def last(self, sign: str, left: Scalar, right: Scalar) -> Scalar:
        """A formula's final operator: there, Excel makes 0 of a difference that is only rounding error."""
        result = self.binary(sign, left, right)
        if sign in ("+", "-") and isinstance(result, float) and abs(result) < 1e-15 * abs(self.number(left)):
            return 0.0
        return result


def text(value: Scalar) -> str:
    """A value as `&` spells it: numbers to 15 digits."""
    if isinstance(value, Fault):
        raise FaultError(value)
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, float):
        return value or ""
    short = f"{value + 0.0:.15G}"
    plain = f"{Decimal(short):f}"
    return plain if len(plain.lstrip("-")) <= _MAX_PLAIN_WIDTH else short


def truth(value: Scalar) -> bool:
    """A value as the condition of IF."""
    if isinstance(value, Fault):
        raise FaultError(value)
    if not isinstance(value, str):
        return bool(value)
    if value.upper() not in ("TRUE", "FALSE"):
        raise fail("#VALUE!", f'the text "{value[:40]}" is used as a condition')
    return value.upper() == "TRUE"


def _order(value: Scalar, other: Scalar) -> tuple[int, float, str, str]:
    """Numbers come before text and text before FALSE and TRUE; a blank is the other side's 0, "" or FALSE."""
    if isinstance(value, Fault):
        raise FaultError(value)
    if value is None:
        value = "" if isinstance(other, str) else False if isinstance(other, bool) else 0.0
    if isinstance(value, bool):
        return 2, value, "", ""
    if isinstance(value, str):
        letters = unicodedata.normalize("NFD", value.lower())
        return 1, 0, "".join(each for each in letters if not unicodedata.combining(each)), letters
    return 0, float(f"{value:.15g}"), "", ""
