"""Policy lists in Parquet files, whose columns keep their types."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from vaengine import InputError
from xlpricer import files
from xlpricer.batch import formats
from xlpricer.batch.columns import input_name
from xlpricer.batch.table import Column, Table, free_name


def read(path: Path) -> Table:
    try:
        with pq.ParquetFile(path) as file:
            formats.check_count(file.metadata.num_rows, path)
            groups = range(file.metadata.num_row_groups)
            _check_size(path, sum(file.metadata.row_group(group).total_byte_size for group in groups))
            # The stated size counts a repeated text once, so a first pass measures it and keeps nothing.
            size = 0
            for batch in file.iter_batches(batch_size=1024, use_threads=False):
                size += sum(_plain(column).nbytes for column in batch.columns)
                _check_size(path, size)
            data = file.read(use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} is damaged or no Parquet file ({str(error).splitlines()[0]})") from error
    columns = [
        Column(name, _plain(column)) for name, column in zip(data.column_names, data.columns, strict=True)
    ]
    blank = np.all([column.is_null().to_numpy() for column in data.columns], axis=0)
    return Table(columns, np.arange(data.num_rows) + 1, passive=set(np.flatnonzero(blank).tolist()))


def _check_size(path: Path, size: int) -> None:
    if size > files.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} holds more than the limit of {files.MAX_UNPACKED_BYTES / 1e6:.0f} MB unpacked; split it"
        )


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Categories as their values, which is how the file stores them anyway."""
    if pa.types.is_dictionary(column.type):
        return column.cast(column.type.value_type)
    return column.cast(pa.large_string()) if str(column.type) == "string_view" else column


def write(path: Path, table: Table) -> None:
    """Write the table. Parquet wants names that differ, so a repeated one gets a number."""
    names: list[str] = []
    for label in table.header:
        names.append(free_name(label, names, reserved=table.header) if label in names else label)
    arrays = [_typed(column, table) for column in table.columns]
    pq.write_table(pa.table(arrays, names=names), path)


def _typed(column: Column, table: Table) -> pa.ChunkedArray:
    """One type for the column: the one that all its cells have, else text."""
    if not isinstance(column.data, list):
        if not (table.untyped and column.is_text and input_name(column.name)):
            return column.data
        texts = pc.if_else(pc.equal(column.data, ""), None, column.data)
        plain = r"^-?(0|[1-9][0-9]{0,14})" + (r"(\.[0-9]+)?$" if table.decimal_mark == "." else "$")
        return (
            texts.cast(pa.float64())
            if pc.all(pc.match_substring_regex(texts, plain)).as_py()
            else column.data
        )
    kinds = {type(cell) for cell in column.data} - {type(None)}
    padded = any(len(style) > 1 and not style.strip("0") for style in set(column.formats or ()))
    if kinds and not padded and (kinds <= {int, float} or kinds in ({bool}, {datetime})):
        try:
            return pa.chunked_array([pa.array(column.data)])
        except (pa.ArrowException, OverflowError):
            pass  # a number too long for the column's type keeps its digits as text
    texts = column.texts()
    return pc.if_else(pc.equal(texts, ""), None, texts)
