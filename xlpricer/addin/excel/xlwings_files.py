"""What the add-in takes from the installed xlwings, found without importing it."""

import re
import sys
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from vaengine.errors import InputError

_DECLARE = re.compile(
    r'Declare PtrSafe Function XLPyDLLActivateAuto Lib "(?P<dll>xlwings(?P<bits>32|64)-[^"]+\.dll)".*As Long'
)


class EntryPoint(NamedTuple):
    """The DLL for Excel of one bitness, whose name holds xlwings' version, and the VBA that declares it."""

    dll: str
    declare: str


def version() -> str:
    return metadata.version("xlwings")


def entry_points() -> dict[int, EntryPoint]:
    """The entry point for 32-bit and for 64-bit Excel, from xlwings' own VBA module."""
    module = Path(str(metadata.distribution("xlwings").locate_file("xlwings/xlwings_custom_addin.bas")))
    source = module.read_text("cp1252") if module.is_file() else ""
    found = {int(match["bits"]): EntryPoint(match["dll"], match[0]) for match in _DECLARE.finditer(source)}
    if set(found) != {32, 64}:
        raise InputError(
            f"xlwings {version()} does not declare its DLL in {module} as expected; "
            "run `pip install --force-reinstall xlwings==0.37.8`"
        )
    return found


def dlls() -> list[Path]:
    """The DLLs that are there. Only xlwings for Windows has them, outside its package."""
    recorded = [Path(str(file.locate())) for file in metadata.files("xlwings") or () if file.suffix == ".dll"]
    found = []
    for name in sorted(entry.dll for entry in entry_points().values()):
        places = [*(path for path in recorded if path.name == name), Path(sys.prefix, name)]
        found += [path for path in places if path.is_file()][:1]
    return found
