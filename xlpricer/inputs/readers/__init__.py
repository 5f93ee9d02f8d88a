"""Readers of mortality tables and yield curves, from ranges, files and bundled names."""

from xlpricer.inputs.readers.bundled import BUNDLED_CURVES, BUNDLED_MORTALITY, bundled_rows

__all__ = ["BUNDLED_CURVES", "BUNDLED_MORTALITY", "bundled_rows"]
