"""Text files as programs really save them: the encoding, and the character between the cells."""

import codecs
import csv
import io
import re
from collections import Counter
from typing import NamedTuple

from vaengine.errors import InputError

SAMPLE_BYTES = 1 << 16

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_DECLARED = re.compile(r'\ufeff?"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_LINE_END = re.compile(r"\r\n|\r|\n")
_COMMA_IN_TEXT = re.compile(r"(?<!\d),|,(?!\d)")


class Dialect(NamedTuple):
    """The character between cells, and the lines to skip before the first row (Excel's `sep=;` line)."""

    delimiter: str
    skip_lines: int = 0


def detect_encoding(data: bytes) -> str:
    """The codec for a file's bytes, or its first bytes: by its mark, else UTF-8 if valid, else Windows-1252.

    A legacy code page cannot be told from its bytes. Digits and separators are the same in all of them, so
    only accented letters depend on that last choice.
    """
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data, final=len(data) < SAMPLE_BYTES)
    except UnicodeDecodeError:
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    return "utf-8"


def decode(data: bytes, name: str = "the file") -> str:
    """A file's text, without byte-order mark or end-of-file padding. `name` is for messages."""
    encoding = detect_encoding(data)
    try:
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x00\x1a")
    except UnicodeDecodeError as error:
        raise InputError(f"{name} is not valid {encoding} at byte {error.start}; save it again") from error
    if "\x00" in text:
        raise InputError(f"{name} is not a text file; save it as .csv or .xlsx")
    return text


def detect_dialect(text: str) -> Dialect:
    """Tab, semicolon, bar or comma: the one that cuts most lines into the same number of cells.

    Titles and footers do not mislead it, nor do decimal commas. Text with none of the four gets the comma.
    """
    if declared := _DECLARED.match(text):
        return Dialect(declared[1], 1)
    lines = [line for line in split_lines(_QUOTED.sub("q", text[:SAMPLE_BYTES]))[:500] if line.strip()]
    agreeing = {}
    for delimiter in "\t;|,":
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        agreeing[delimiter] = max(counts.values(), default=0)
    best = max("\t;|", key=agreeing.__getitem__)
    if agreeing[best] == 0 or 2 * agreeing[best] < agreeing[","]:
        return Dialect(",")
    with_words = sum(bool(_COMMA_IN_TEXT.search(line)) for line in lines if best in line)
    return Dialect("," if agreeing[","] > agreeing[best] and 2 * with_words > agreeing[best] else best)


def split_lines(text: str) -> list[str]:
    """The lines of `text`, whichever system ended them."""
    return _LINE_END.split(text)


def split_rows(text: str, dialect: Dialect | None = None) -> list[list[str]]:
    """The cells of delimited text, untrimmed, one row for each row that a spreadsheet would show."""
    delimiter, skip = dialect or detect_dialect(text)
    try:
        lines = io.StringIO(text, newline="")
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))[skip:]
    except csv.Error:
        # A stray quote would swallow every later line, so let no cell run past the end of its own.
        return [_split_line(line, delimiter) for line in split_lines(text)[skip:]]


def _split_line(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return line.split(delimiter)
