"""What a calculation of a workbook did, and which cells failed."""

from dataclasses import dataclass

from xlpricer.xlsx import qualified


@dataclass(frozen=True)
class Failure:
    """A formula that ended in an error value, or that could not be calculated."""

    sheet: str
    address: str
    error: str
    """The error value that the cell now holds, such as `#VALUE!`."""
    reason: str
    origin: str | None = None
    """For a cell that fails only because another does: that cell, with its sheet."""

    @property
    def cell(self) -> str:
        """The address with its sheet."""
        return qualified(self.sheet, self.address)

    def __str__(self) -> str:
        return f"{self.cell}: {self.error} {self.reason}"


@dataclass(frozen=True)
class RunReport:
    """The outcome of `calculate`."""

    formulas: int
    """How many formulas the workbook has."""
    pricing_formulas: int
    """How many of them call an xlpricer function."""
    failures: tuple[Failure, ...]
    """In the order of sheets, rows and columns."""
    notes: tuple[str, ...] = ()
    """What the user should know although no cell failed over it."""
