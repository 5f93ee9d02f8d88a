"""The reference cases, and the report that shows this installation against them."""

from xlpricer.validation.cases import Case, load_cases

__all__ = ["Case", "load_cases"]
