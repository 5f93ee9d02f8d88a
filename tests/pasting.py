"""The forms in which Excel hands over a text file that was pasted into a sheet."""

import csv
import io
import re
from datetime import datetime

FORMS = ("text", "numbers", "serials", "ragged", "padded", "lines")


def paste(text, form, delimiter=","):
    """`delimiter` None stands for columns aligned with spaces; with ";" the decimal mark is the comma."""
    if form == "lines":
        return [line.split("\t") if line else [None] for line in text.splitlines()]
    if delimiter is None:
        rows = [line.split() for line in text.splitlines()]
    else:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))
    if form != "text":
        rows = [[_typed(cell, delimiter, form == "serials") for cell in row] for row in rows]
    if form == "ragged":
        return rows
    width = max(map(len, rows))
    rows = [row + ["" if form == "text" else None] * (width - len(row)) for row in rows]
    if form == "padded":
        blank = [None] * (width + 3)
        return [blank, *([None, *row, None, None] for row in rows), *[blank] * 500]
    return rows


def transposed(rows):
    return [list(cells) for cells in zip(*rows, strict=True)]


def _typed(cell, delimiter, serials):
    if re.fullmatch(r"-?\d+(,\d+)?" if delimiter == ";" else r"-?\d+(\.\d+)?([eE]-?\d+)?", cell):
        return float(cell.replace(",", "."))
    if re.fullmatch(r"\d{4}-\d\d-\d\d|\d\d/\d\d/\d{4}", cell):
        day = datetime.strptime(cell, "%m/%d/%Y" if "/" in cell else "%Y-%m-%d")
        return float((day - datetime(1899, 12, 30)).days) if serials else day
    return cell or None
