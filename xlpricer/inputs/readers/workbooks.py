"""The values of an .xlsx or .xls file's sheets."""

import io
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from vaengine.errors import InputError
from xlpricer.inputs.readers.sheet import Sheet, check_size, make_sheet

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_Named = Iterator[tuple[str, list[Sequence[object]]]]


def is_workbook(data: bytes) -> bool:
    """Told by content, since downloads often carry the wrong extension."""
    return data.startswith((_ZIP, _COMPOUND))


def workbook_sheets(data: bytes, file: str) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about features that it would not save
            found = list(_xlsx(data, file) if data.startswith(_ZIP) else _xls(data))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the two libraries raise errors of many kinds for a damaged file
        raise InputError(
            f"{file} cannot be read as a workbook ({error}); it may be damaged, protected by a password, "
            "an archive or of another format. Save the table as .xlsx or .csv"
        ) from error
    sheets = [make_sheet(rows, name if len(found) > 1 else "", file) for name, rows in found]
    return [sheet for sheet in sheets if sheet.rows]


def _xlsx(data: bytes, file: str) -> _Named:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    cells = 0
    try:
        for worksheet in book.worksheets:
            worksheet.reset_dimensions()  # some programs state a wrong extent
            rows: list[Sequence[object]] = []
            for row in worksheet.iter_rows(values_only=True):
                rows.append(row if row.count(None) < len(row) else ())  # blanks may be formatted far down
                cells += len(rows[-1]) or 1
                check_size(cells, file)
            yield worksheet.title, rows
    finally:
        book.close()


def _xls(data: bytes) -> _Named:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for worksheet in book.sheets():
        yield worksheet.name, [[value(cell) for cell in row] for row in worksheet.get_rows()]
