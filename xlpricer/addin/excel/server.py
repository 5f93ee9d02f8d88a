"""The process that answers Excel's cells. xlwings' DLL starts it with a class id, and ends it."""

import sys

from xlpricer._version import __version__
from xlpricer.addin import home


def main(class_id: str) -> int:
    log = home.enter_background()
    log.info("xlpricer %s serves cells from %s", __version__, sys.executable)
    try:
        from xlwings.com_server import serve

        import xlpricer.udfs  # noqa: F401  A broken installation should fail here, once, not in each cell.

        serve(class_id)
    except Exception:
        log.exception("the cell server stopped")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
