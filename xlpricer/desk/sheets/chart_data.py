"""The working behind two sheets' charts: ten bars each, whatever the length of the table that they show."""

from dataclasses import fields

from vaengine.results import CashFlow
from xlpricer.desk import palette
from xlpricer.desk.canvas import HEADING, RULED, Binder, Canvas, shown_as
from xlpricer.desk.spills import spilled_column
from xlpricer.inputs.names import INPUTS
from xlpricer.xlsx import Area, qualified

FLOWS = [field.name for field in fields(CashFlow)]
PAID = ("withdrawals", "death_benefits", "surrenders", "maturity", "management_fees")

_SHEET = "Chart data"
_BARS = 10
_FLOW_TOP, _FLOW_COLUMNS = 6, ("after year", "to year", *PAID, "in_force", "empty")
_BOUNDARY_TOP, _BOUNDARY_COLUMNS = 20, ("year", "row", "from", "to", "stay", "surrender")
_MOST_DATES = 1300  # monthly for a hundred years


def flow_series(name: str) -> str:
    return qualified(_SHEET, Area.at(_FLOW_TOP, 2 + _FLOW_COLUMNS.index(name), _BARS).absolute)


def boundary_series(name: str) -> str:
    return qualified(_SHEET, Area.at(_BOUNDARY_TOP, 2 + _BOUNDARY_COLUMNS.index(name), _BARS).absolute)


def flow(canvas: Canvas, name: str) -> str:
    """A reference to one column of the cash flows."""
    return spilled_column(canvas, "CashFlowTable", FLOWS.index(name), _MOST_DATES)


def chart_data(binder: Binder) -> None:
    summary = "Working for the charts and drop-downs of other sheets. Nothing here needs changing."
    canvas = Canvas(binder, _SHEET, _SHEET, summary, [*[16] * 9, 3, 24])
    _flows(canvas)
    _boundary(canvas)
    canvas.table("L5", [["inputs"], *([name] for name in INPUTS)], [None])
    canvas.define("InputNames", Area.at(6, 12, len(INPUTS)))
    canvas.sheet.print_area("A1:J30")


def _flows(canvas: Canvas) -> None:
    canvas.put(f"B{_FLOW_TOP - 2}", "Cash flows, summed over equal spans of whole years", HEADING)
    formats = ["General", "General", *[palette.AMOUNT] * len(PAID), "0.0%", "0.0%"]
    canvas.table(f"B{_FLOW_TOP - 1}", [_FLOW_COLUMNS], formats)
    years = flow(canvas, "year")
    span = f"ROUNDUP((MAX({years})-$B${_FLOW_TOP})/{_BARS}, 0)"
    for row in range(_FLOW_TOP, _FLOW_TOP + _BARS):
        start = f"ROUNDUP(MIN({years}), 0)-1" if row == _FLOW_TOP else f"C{row - 1}"
        sums = (f'SUMIFS({flow(canvas, name)}, {years}, ">"&$B{row}, {years}, "<="&$C{row})' for name in PAID)
        last = f'COUNTIF({years}, "<="&$C{row})'
        chances = (
            f"IF(AND($B{row}<MAX({years}), {last}>0), INDEX({flow(canvas, name)}, {last}), 0)"
            for name in _FLOW_COLUMNS[-2:]
        )
        _formulas(canvas, row, [start, f"B{row}+{span}", *sums, *chances], formats)


def _boundary(canvas: Canvas) -> None:
    canvas.put(f"B{_BOUNDARY_TOP - 2}", "Surrender boundary, on evenly spaced dates", HEADING)
    formats = ["0.00", "General", *[palette.AMOUNT] * 4]
    canvas.table(f"B{_BOUNDARY_TOP - 1}", [_BOUNDARY_COLUMNS], formats)
    years, bases, lows, highs = (
        spilled_column(canvas, "BoundaryTable", at, 9 * _MOST_DATES) for at in (0, 3, 4, 5)
    )
    rows = range(_BOUNDARY_TOP, _BOUNDARY_TOP + _BARS)
    top = f"MAX(1.25*MAX($D${rows[0]}:$E${rows[-1]}), 1.5*MAX({bases}))"
    for index, row in enumerate(rows):
        at = f"1+{index}*ROUNDUP(COUNT({years})/{_BARS}, 0)"
        date = f'IF({at}>COUNT({years}), "", INDEX({years}, {at}))'
        middle = f"MATCH(B{row}, {years}, 0)+INT((COUNTIF({years}, B{row})-1)/2)"
        found = (
            f'IF(B{row}="", "", {x})' for x in (middle, f"INDEX({lows}, C{row})", f"INDEX({highs}, C{row})")
        )
        stay = f'IF(B{row}="", 0, IF(ISNUMBER(D{row}), D{row}, {top}))'
        leave = f"IF(ISNUMBER(D{row}), IF(ISNUMBER(E{row}), E{row}, {top})-D{row}, 0)"
        _formulas(canvas, row, [date, *found, stay, leave], formats)


def _formulas(canvas: Canvas, row: int, formulas: list[str], formats: list[str]) -> None:
    for column, (text, shown) in enumerate(zip(formulas, formats, strict=True), 2):
        canvas.formula(Area.at(row, column), f"={text}", RULED | shown_as(shown))
