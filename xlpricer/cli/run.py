"""`xlpricer run`: calculate a workbook's formulas without Excel."""

import argparse
import sys
from pathlib import Path

from xlpricer.cli import DONE, SOME_FAILED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "book", type=Path, metavar="BOOK", help="an .xlsx or .xlsm workbook; it is never changed"
    )
    parser.add_argument("--out", type=Path, required=True, help="where to write the calculated copy")


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from xlpricer.headless import calculate

    with tqdm(unit=" formulas", delay=2, leave=False, disable=None if sys.stderr else True) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        report = calculate(args.book, args.out, progress=progress)

    # Causes come first, so that they are not lost among the cells that only follow from them.
    for failure in sorted(report.failures, key=lambda each: each.origin is not None):
        print(failure)
    for note in report.notes:
        print(f"Note: {note}")
    count = f"{report.formulas:,} formula{'' if report.formulas == 1 else 's'}"
    failed = f"{len(report.failures):,} failed" if report.failures else "all calculated"
    print(f"Wrote {args.out}: {count} ({report.pricing_formulas:,} with xlpricer functions), {failed}.")
    return SOME_FAILED if report.failures else DONE
