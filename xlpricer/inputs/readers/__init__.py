"""Readers of mortality tables and yield curves, from ranges, files and bundled names.

A source becomes sheets (`sources`). In them the readers find every column that could be meant (`age_columns` and
`soa`; `curve_tables` and `curve_history`), choose one by the user's inputs (`life_choice`; `curve`), and only then
read and check its figures (`life_rates`; `zero_rates` and `svensson`). What the content settles goes into the
notes; what it leaves open is an error that lists the options.
"""

from xlpricer.inputs.readers.bundled import BUNDLED_CURVES, BUNDLED_MORTALITY, bundled_rows
from xlpricer.inputs.readers.curve import COMPOUNDINGS, CURVE_UNITS, CurveReading, read_curve
from xlpricer.inputs.readers.mortality import (
    MORTALITY_UNITS,
    ImprovementReading,
    MortalityReading,
    read_improvement,
    read_mortality,
)
from xlpricer.inputs.readers.sources import find_files, load_sheets

__all__ = [
    "BUNDLED_CURVES", "BUNDLED_MORTALITY", "COMPOUNDINGS", "CURVE_UNITS", "MORTALITY_UNITS", "CurveReading",
    "ImprovementReading", "MortalityReading", "bundled_rows", "find_files", "load_sheets", "read_curve",
    "read_improvement", "read_mortality",
]  # fmt: skip
