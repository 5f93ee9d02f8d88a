"""Rebuild the desk workbook: python -m xlpricer.desk workbooks/desk.xlsx"""

import argparse
import sys
from pathlib import Path

from xlpricer.desk import write_desk

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m xlpricer.desk", description="Rebuild the desk workbook.")
    parser.add_argument("out", type=Path, help="the .xlsx file to write or replace")
    failures = write_desk(parser.parse_args().out).failures
    sys.exit("\n".join(map(str, failures)) or 0)
