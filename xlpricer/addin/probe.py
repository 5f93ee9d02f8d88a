"""Price a reference case as a spreadsheet's Python would, and print what happened as one line of JSON."""

import json
import sys

from xlpricer import udfs
from xlpricer._version import __version__


def main(case_name: str) -> None:
    if sys.platform == "win32":
        import xlwings

        if not xlwings.has_pywin32:
            sys.exit("xlwings cannot load pywin32, which Excel's calls come through")
    from numba.core import event

    from xlpricer.validation import load_cases

    case = next(case for case in load_cases() if case.name == case_name)
    with event.install_recorder("numba:compile") as compilations:
        fee = getattr(udfs, case.function)(*case.arguments())
    print(json.dumps({"version": __version__, "fee": fee, "compiled": bool(compilations.buffer)}))


if __name__ == "__main__":
    main(sys.argv[1])
