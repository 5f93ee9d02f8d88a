"""CPU time to read a mortality table or curve for the first time: `python benchmarks/readers.py`."""

import time
import timeit
from collections.abc import Callable

from xlpricer.inputs.readers import bundled_rows, read_curve, read_mortality

EXCEL_ROWS = 1_048_576


def main() -> None:
    table = bundled_rows("iam2012")
    columns = [*table, *([None] * 3 for _ in range(EXCEL_ROWS - len(table)))]
    years = [["Year", "Age", "qx"], *([float(y), *row[:2]] for y in range(1930, 2020) for row in table[1:])]
    curve = [["maturity", "zero rate"], *([float(t), 0.03] for t in range(1, 121))]
    history = [["Date", "1 Mo", "1 Yr", "10 Yr"], *([float(d), 2.0, 2.5, 3.0] for d in range(37_000, 45_000))]
    jobs: dict[str, Callable[[], object]] = {
        "table of 121 ages": lambda: read_mortality(table, sex="male"),
        "the same as whole columns": lambda: read_mortality(columns, sex="male"),
        "tables for 90 years": lambda: read_mortality(years),
        "curve of 120 maturities": lambda: read_curve(curve),
        "par yields for 8,000 dates": lambda: read_curve(history),
    }
    for name, job in jobs.items():
        seconds = min(timeit.repeat(job, timer=time.process_time, number=3, repeat=5)) / 3
        print(f"{name:28}{seconds * 1e3:8.1f} ms")


if __name__ == "__main__":
    main()
