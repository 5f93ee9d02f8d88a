"""The process that answers Excel's cells. xlwings' DLL starts it with a class id, and ends it."""

import importlib
import sys

from xlpricer._version import __version__
from xlpricer.addin import home


def main(class_id: str) -> int:
    log = home.enter_background()
    log.info("xlpricer %s serves cells from %s", __version__, sys.executable)
    try:
        # First, so that a broken installation fails here and not in each cell.
        importlib.import_module("xlpricer.udfs")
        from xlwings.com_server import serve

        serve(class_id)
    except Exception:
        log.exception("the cell server stopped")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
