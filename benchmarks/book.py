"""Value and delta for a generated book, through the real command: time, peak memory and accuracy.

    python benchmarks/book.py                       100,000 policies, under both models
    python benchmarks/book.py --policies 1000000

The time runs from starting `xlpricer batch` to its exit, files included, with numba's cache warm. The memory
is the largest sum of the resident sizes of all its processes, which counts shared libraries more than once.
A random sample of the output is then priced one policy at a time. Needs psutil (the `test` extra).
"""

import argparse
import csv
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil
import pyarrow.csv

import xlpricer
from vaengine import threads
from xlpricer.batch.dates import years_between
from xlpricer.batch.sample import VALUATION_DATE, sample_book
from xlpricer.inputs.names import INPUTS

TOLERANCE = 0.005
"""The most that a value may differ from the policy's own, per 100 of base."""

_COMMON = {"mortality": "iam2012", "curve": "ecb-2022-12-30", "volatility": "18%"}
MARKETS = {
    "black-scholes": _COMMON,
    "hull-white": _COMMON | {"mean_reversion": "0.1", "rate_volatility": "1%", "rate_correlation": "-0.2"},
}


def run_batch(book: Path, out: Path, words: dict[str, str]) -> tuple[float, int]:
    """The seconds that the command takes, and its peak memory in bytes."""
    command = [
        sys.executable,
        "-m",
        "xlpricer",
        "batch",
        str(book),
        "--out",
        str(out),
        "--measures",
        "value,delta",
    ]
    command += [f"valuation_date={VALUATION_DATE}", *(f"{name}={value}" for name, value in words.items())]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    if process.returncode != 0:
        sys.exit(f"xlpricer batch ended with status {process.returncode}")
    return time.perf_counter() - start, peak


def largest_gaps(out: Path, words: dict[str, str], chosen: set[int]) -> tuple[float, float]:
    """How far the chosen rows are from being priced alone: in value per 100 of base, and in delta."""
    value_gap = delta_gap = 0.0
    with out.open(encoding="utf-8-sig", newline="") as file:
        for row in (row for index, row in enumerate(csv.DictReader(file)) if index in chosen):
            inputs: dict[str, Any] = words | {
                name: cell for name, cell in row.items() if name in INPUTS and cell
            }
            days = np.array([row["issue_date"], row["birth_date"], VALUATION_DATE], "datetime64[D]").astype(
                float
            )
            inputs["elapsed"], inputs["age"] = years_between(days[:2], days[2:]).tolist()
            base = float(row["benefit_base"]) or float(row["premium"])
            value_gap = max(value_gap, abs(float(row["value"]) - xlpricer.value(**inputs)) * 100 / base)
            delta_gap = max(delta_gap, abs(float(row["delta"]) - xlpricer.delta(**inputs)))
    return value_gap, delta_gap


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--policies", type=int, default=100_000)
    parser.add_argument("--models", nargs="+", choices=MARKETS, default=list(MARKETS))
    parser.add_argument("--sample", type=int, default=100, help="policies to price one by one")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    chosen = set(np.random.default_rng(args.seed).permutation(args.policies)[: args.sample].tolist())
    print(f"{args.policies:,} policies on {threads.cores()} cores; {len(chosen)} checked one by one\n")
    print(
        "| model | seconds | policies a second | peak GB | largest gap in value per 100 of base | in delta |"
    )
    print("|---|---|---|---|---|---|")
    worst = 0.0
    with TemporaryDirectory() as folder:
        book, warm_up, out = (Path(folder) / name for name in ("book.csv", "warm_up.csv", "out.csv"))
        pyarrow.csv.write_csv(sample_book(args.policies, args.seed), book)
        pyarrow.csv.write_csv(sample_book(12), warm_up)
        for model in args.models:
            words = {"model": model, **MARKETS[model]}
            run_batch(warm_up, out, words)
            seconds, peak = run_batch(book, out, words)
            value_gap, delta_gap = largest_gaps(out, words, chosen)
            worst = max(worst, value_gap)
            cost = f"{seconds:.1f} | {args.policies / seconds:,.0f} | {peak / 1e9:.2f}"
            print(f"| {model} | {cost} | {value_gap:.5f} | {delta_gap:.5f} |", flush=True)
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
