"""Read a workbook and edit it in place, keeping every part that is not edited byte for byte.

Loading and saving through openpyxl drops cached values, dynamic-array marks, sparklines, text boxes,
form buttons and the ribbon, so a user's workbook is only ever changed through `Package`.
Rows and columns count from 1.
"""

from xlpricer.xlsx.addresses import Area, cell_address, qualified
from xlpricer.xlsx.cells import ErrorValue, Formula, Value
from xlpricer.xlsx.package import DefinedName, Package
from xlpricer.xlsx.sheet import Sheet
from xlpricer.xlsx.styles import Style
from xlpricer.xlsx.tables import Table

__all__ = [
    "Area",
    "DefinedName",
    "ErrorValue",
    "Formula",
    "Package",
    "Sheet",
    "Style",
    "Table",
    "Value",
    "cell_address",
    "qualified",
]
