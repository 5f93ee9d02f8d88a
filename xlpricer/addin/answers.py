"""Calling a cell function for a spreadsheet, which needs a result or an error value, not an exception."""

import logging
from collections.abc import Sequence
from typing import Any

from vaengine.errors import InputError
from xlpricer import cells

Rows = list[list[float | str]]

_log = logging.getLogger("xlpricer")


def rows_for(name: str, args: Sequence[Any]) -> Rows | None:
    """The function's result as a full rectangle of floats and texts, or None where the cell is an error."""
    try:
        result = cells.call(name, args)
    except InputError:
        return None  # the _INPUTS functions give the reason; a line for each such cell would flood the log
    except Exception:
        _log.exception("%s failed", name)
        return None
    rows = result if isinstance(result, list) else [[result]]
    width = max(map(len, rows))
    return [[*row, *[""] * (width - len(row))] for row in rows]
