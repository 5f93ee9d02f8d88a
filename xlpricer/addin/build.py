"""Writing the add-in files to a folder, on any system."""

from pathlib import Path

from vaengine.errors import InputError
from xlpricer.addin.calc.extension import EXTENSION_NAME, extension
from xlpricer.addin.excel import workbooks
from xlpricer.files import check_output, replacing


def build(folder: Path) -> list[Path]:
    """Write xlpricer.xlam, desk.xlsm and xlpricer.oxt, and return their paths."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder for the add-in")
    folder.mkdir(parents=True, exist_ok=True)
    makers = {
        folder / workbooks.ADDIN_NAME: workbooks.addin,
        folder / workbooks.DESK_NAME: workbooks.desk,
        folder / EXTENSION_NAME: extension,
    }
    for path in makers:
        check_output(path)
    # All are made before any is written, so that a failure leaves no mix of old and new.
    for path, content in {path: make() for path, make in makers.items()}.items():
        with replacing(path) as temporary:
            temporary.write_bytes(content)
    return list(makers)
