"""The desk workbook. `python -m xlpricer.desk workbooks/desk.xlsx` rebuilds the committed copy."""

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xlpricer.headless import RunReport

__all__ = ["free_path", "write_desk"]


def write_desk(path: Path, *, vba_project: bytes | None = None) -> "RunReport":
    """Write the desk workbook with every formula calculated; with `vba_project`, as an .xlsm."""
    from xlpricer.desk.build import build  # the buttons import this package for its palette alone

    return build(Path(path), vba_project)


def free_path(path: Path, may_replace: Callable[[Path], bool] = lambda _: False) -> Path:
    """`path`, or if that is taken the first free one of name-2, name-3 and so on."""
    names = (path.with_stem(f"{path.stem}-{number}") if number > 1 else path for number in count(1))
    return next(name for name in names if not name.exists() or may_replace(name))
