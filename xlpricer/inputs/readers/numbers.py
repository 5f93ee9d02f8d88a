"""Text to number, as people and programs of any locale write it.

`5%`, `0,05`, `129 bp`, `−1.5`, `(1.5)`, `1 234,5` and `1,234.5` each have one meaning. `1,234` has two,
and is refused unless the caller knows the decimal mark, which `decimal_mark` finds from its neighbours.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

from vaengine.errors import InputError

_UNIT_EXPONENTS = {
    "%": -2, "pct": -2, "percent": -2, "‰": -3, "permille": -3,
    "‱": -4, "bp": -4, "bps": -4, "basispoint": -4, "basispoints": -4,
}  # fmt: skip
_TIDY = str.maketrans("−–—‐‒’`", "-----''", "\u200b\u200e\u200f\u202a\u202c\ufeff")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?[$€£¥]? ?(?P<late_sign>-?)(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)"
    r"(?:e(?P<exponent>[-+]?[0-9]{1,3}))? ?(?:[$€£¥]|(?P<unit>[%‰‱]|[a-z][a-z ]*))?"
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ])(?:[0-9]{3}\1)*[0-9]{3}|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,30})?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_ONE_MARK = re.compile(r"-?[0-9]+([.,])(?:[0-9]{1,2}|[0-9]{4,})")
_LONGEST = 80


class AmbiguousNumberError(InputError):
    """Text such as `1,234`, whose comma may be a decimal mark or may group thousands."""

    def __init__(self, text: str, as_decimal: float, as_thousands: float) -> None:
        super().__init__(text, as_decimal, as_thousands)
        self.text, self.as_decimal, self.as_thousands = text, as_decimal, as_thousands

    def __str__(self) -> str:
        return f"'{self.text}' may mean {self.as_decimal:g} or {self.as_thousands:g}; write one of these"


def to_number(value: object, decimal: str | None = None) -> float | None:
    """The finite number that a cell holds or spells, or None. TRUE and FALSE are not numbers."""
    if isinstance(value, str):
        return parse_number(value, decimal)
    if isinstance(value, float | int | Decimal | Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except (OverflowError, ValueError):
            return None
        return number if math.isfinite(number) else None
    return None


def parse_number(text: str, decimal: str | None = None) -> float | None:
    """The number that `text` spells, with its unit applied (`5%` is 0.05), or None if it spells none.

    `decimal` ("." or ",") matters only for text with two readings. Without it `1.234` is a little over 1,
    and `1,234` raises `AmbiguousNumberError`.
    """
    if decimal != "," and _PLAIN.fullmatch(text):
        return float(text)
    parts = _split(text)
    if parts is None:
        return None
    sign, digits, exponent, _ = parts
    if _EITHER.fullmatch(digits):
        mark = digits[-4]
        as_decimal, as_thousands = (float(f"{sign}{digits.replace(mark, m)}e{exponent}") for m in (".", ""))
        if decimal is None and mark == ",":
            raise AmbiguousNumberError(text.strip(), as_decimal, as_thousands)
        number = as_decimal if mark == (decimal or ".") else as_thousands
    elif (read := _read_digits(digits)) is not None:
        number = float(f"{sign}{read[0]}e{exponent}")
    else:
        return None
    return number if math.isfinite(number) else None


def has_unit(value: object) -> bool:
    """Whether `value` is text that carries its own unit, as `5%` and `129 bp` do."""
    return isinstance(value, str) and not value[-1:].isdigit() and bool((p := _split(value)) and p[3])


def decimal_mark(values: Iterable[object]) -> str | None:
    """The decimal mark that the texts among `values` show: "." or ",", or None for neither or both."""
    shown = set()
    for value in values:
        if isinstance(value, str) and (plain := _ONE_MARK.fullmatch(value)):
            shown.add(plain[1])
        elif isinstance(value, str) and ("," in value or "." in value):
            parts = _split(value)
            if parts and not _EITHER.fullmatch(parts[1]) and (read := _read_digits(parts[1])) and read[1]:
                shown.add(read[1])
    return shown.pop() if len(shown) == 1 else None


def _split(text: str) -> tuple[str, str, int, bool] | None:
    """The sign, the digits with their marks, the power of ten, and whether a unit was written."""
    if not text.isascii():
        if any(unicodedata.category(character) == "No" for character in text):
            return None  # a superscript footnote mark must not become a digit
        text = unicodedata.normalize("NFKC", text).translate(_TIDY)
    text = text.strip().removeprefix("'").lower()
    if len(text) > _LONGEST:
        return None
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-") and re.fullmatch(r"\d+[.,]\d+-", text):  # as accounting systems export
        text = "-" + text[:-1]
    match = _NUMBER.fullmatch(text)
    if match is None or (match["sign"] and match["late_sign"]):
        return None
    unit = _UNIT_EXPONENTS.get(match["unit"].replace(" ", "")) if match["unit"] else 0
    if unit is None:
        return None
    return match["sign"] + match["late_sign"], match["digits"], int(match["exponent"] or 0) + unit, unit != 0


def _read_digits(digits: str) -> tuple[str, str | None] | None:
    """Digits that have one reading, as Python writes them, and the decimal mark that they imply."""
    if digits.isdigit():
        return digits, None
    if _GROUPED.fullmatch(digits):
        return re.sub(r"\D", "", digits), "," if "." in digits else "." if "," in digits else None
    at = max(digits.rfind("."), digits.rfind(","))
    if at < 0:
        return None
    whole, mark, fraction = digits[:at], digits[at], digits[at + 1 :]
    if mark in whole or not (fraction.isdigit() or (not fraction and mark == ".")):
        return None
    if whole and not whole.isdigit() and not _GROUPED.fullmatch(whole):
        return None
    return re.sub(r"\D", "", whole) + "." + fraction, mark
