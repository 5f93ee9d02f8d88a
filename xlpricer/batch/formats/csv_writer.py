"""Write a list as CSV: UTF-8, commas between cells, and a decimal point in the results."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from xlpricer.batch.columns import input_name
from xlpricer.batch.table import Column, Table, blocks, is_number_type

_LIKE_A_FORMULA = r"^\s*[=+\-@]"
_UNSIGNED = r"[$€£]?[0-9.,]*[0-9][0-9.,]*([eE][-+]?[0-9]+)?\s*(%|bps?)?\s*$"


def write(path: Path, table: Table) -> None:
    header = _safe(Column("", pa.chunked_array([table.header], pa.string())))
    columns = [_safe(column) for column in table.columns]
    # Excel needs the byte-order mark to read accents, and other programs are better off without it.
    is_ascii = all(pc.all(pc.string_is_ascii(texts)).as_py() for texts in (header, *columns))
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        file.write(",".join(_quoted(header).to_pylist()) + "\r\n")
        for start, stop in blocks(len(table)):
            lines = pc.binary_join_element_wise(*(_quoted(texts[start:stop]) for texts in columns), ",")
            file.write("\r\n".join(lines.to_pylist()) + "\r\n")


def _quoted(texts: pa.ChunkedArray) -> pa.ChunkedArray:
    """Quotes where needed. Arrow's writer would quote every text, and `csv` takes several times as long."""
    texts = texts.cast(pa.string())
    needed = pc.match_substring_regex(texts, '[,"\r\n]')
    if not pc.any(needed).as_py():
        return texts
    return pc.if_else(
        needed, pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', ""), texts
    )


def _safe(column: Column) -> pa.ChunkedArray:
    """The cells as text, with an apostrophe before any that a spreadsheet would take for a formula."""
    texts = column.texts()
    if not isinstance(column.data, list) and is_number_type(column.data.type):
        return texts
    # Outside the inputs, digits after a plus are a telephone number, which must keep its sign.
    number = rf"^\s*[{'-+' if input_name(column.name) else '-'}]{_UNSIGNED}"
    risky = pc.and_not(
        pc.match_substring_regex(texts, _LIKE_A_FORMULA), pc.match_substring_regex(texts, number)
    )
    return (
        pc.if_else(risky, pc.utf8_replace_slice(texts, 0, 0, "'"), texts) if pc.any(risky).as_py() else texts
    )
