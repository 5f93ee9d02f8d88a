"""The sheets of Greeks and breakdown, surrender boundary, cash flows and verification."""

from dataclasses import fields

from vaengine.results import CashFlow
from xlpricer.desk import palette
from xlpricer.desk.canvas import HEADER, HEADING, NOTE, RULED, Binder, Canvas, shown_as
from xlpricer.desk.parts import (
    GMWB,
    Line,
    add_bars,
    add_line,
    block,
    chart,
    place,
    product_setting,
    setting,
)
from xlpricer.inputs.names import INPUTS
from xlpricer.xlsx import Area, qualified

CHART_DATA = "Chart data"

_FLOWS = [field.name for field in fields(CashFlow)]
_FLOWS_AT = Area.at(23, 2, 1300, len(_FLOWS))  # monthly for a hundred years
_PAID = {
    "withdrawals": palette.BLUE,
    "death_benefits": palette.PURPLE,
    "surrenders": palette.RED,
    "maturity": palette.TEAL,
    "management_fees": palette.AMBER,
}
_BOUNDARY_AT = Area.at(13, 2, 9000, 6)
_BARS = 10
_FLOW_DATA, _BOUNDARY_DATA = 6, 21  # the first rows on the sheet of chart data


def greeks(binder: Binder) -> None:
    summary = "The Pricer's contract at its own fee. The rider is the value less the account."
    canvas = Canvas(binder, "Greeks", "Greeks and breakdown", summary, [12, 13, 13, 52, 2, 21, 13, 50])
    canvas.put("B4", "Greeks", HEADING)
    canvas.spill_table("B5", f"=GMWB_GREEKS({GMWB})", [None, "0.00000", "0.00000", None], 14, "GreeksTable")
    canvas.put("G4", "Breakdown of the value", HEADING)
    canvas.spill_table("G5", f"=GMWB_BREAKDOWN({GMWB})", [None, palette.PRECISE, None], 15, "BreakdownTable")
    canvas.rule("G6:I19", '$G6="value"', {"bold": True})

    rhos = chart(canvas, "column", "The rider's key-rate rhos", "", "", "General")
    add_bars(rhos, "rider", canvas.reference("B10:B15"), canvas.reference("D10:D15"), palette.BLUE)
    parts = chart(canvas, "column", "What the guarantee pays and earns, in present value", "", "", "General")
    add_bars(parts, "amount", canvas.reference("G7:G10"), canvas.reference("H7:H10"), palette.TEAL)
    for where, made, width in (("B21", rhos, 650), ("G21", parts, 603)):
        made.set_legend({"none": True})
        place(canvas, where, made, width, 300)
    canvas.sheet.fit_to_pages(1, 1)


def boundary(binder: Binder) -> None:
    summary = "The accounts at which a holder does best to surrender, for the Pricer's contract with the terms below."
    canvas = Canvas(binder, "Boundary", "Surrender boundary", summary, [13, 12, 12, 12, 15, 15, 2, 84])
    canvas.put("B4", "Terms that override the Pricer's", HEADING)
    lines = (
        Line("surrender", "account", "what the holder leaves with"),
        Line("penalty", 0.03, "a high one puts the boundary out of reach"),
        Line("fee", 0.025, "the more it costs to stay, the sooner one leaves"),
        Line("at_rate", 0.025, "Hull-White, CIR: one short rate or several"),
        Line("at_variance", 0.0256, "Heston: one variance or several"),
    )
    area = block(canvas, "B5", "BoundaryTerms", lines, prefix="Boundary")
    canvas.row("F5", [None, None], [HEADER] * 2)
    for row in range(area.top, area.bottom + 1):
        canvas.row(f"F{row}", [None, None], [RULED] * 2)
    canvas.put("B12", "Where surrender is optimal", HEADING)
    formats = ["0.00", palette.PERCENT, "0.0000", *[palette.AMOUNT] * 3]
    canvas.format_columns(2, formats)
    canvas.spill_table("B13", f"=GMWB_BOUNDARY({GMWB}, BoundaryTerms)", formats, 60, "BoundaryTable")

    made = chart(canvas, "column stacked", "Stay or surrender, by account", "year", "account", "#,##0")
    for column, (name, colour) in enumerate(
        (("stay", palette.LESS.fill), ("surrender", palette.SURRENDER.fill)), 6
    ):
        add_bars(made, name, _data(_BOUNDARY_DATA, 3), _data(_BOUNDARY_DATA, column), colour)
    place(canvas, "I5", made, 590, 380)


def cash_flows(binder: Binder) -> None:
    summary = (
        "What the Pricer's contract is expected to pay on each date. The present values add up to its value."
    )
    canvas = Canvas(binder, "Cash flows", "Expected cash flows", summary, [8, 10, 10, 10, *[14.5] * 11])
    formats = ["0.00", "0.0000", "0.0%", "0.0%", *["#,##0.000"] * (len(_FLOWS) - 4)]
    canvas.format_columns(2, formats)
    canvas.spill_table(f"B{_FLOWS_AT.top - 1}", f"=GMWB_CASHFLOWS({GMWB})", formats, 121, "CashFlowTable")
    canvas.put("B20:E20", "Sum of the present values", HEADING)
    canvas.formula(
        "F20", f"=SUM({_flow('present_value')})", HEADING | shown_as(palette.PRECISE), "PresentValue"
    )

    paid = chart(canvas, "column stacked", "Paid out", "year", "", "#,##0")
    for column, (name, colour) in enumerate(_PAID.items(), 4):
        add_bars(paid, name.replace("_", " "), _data(_FLOW_DATA, 3), _data(_FLOW_DATA, column), colour)
    place(canvas, "B4", paid, 715, 305)
    alive = chart(canvas, "line", "Probabilities", "year", "", "0%", max=1, min=0)
    add_line(alive, "in force", _data(_FLOW_DATA, 3), _data(_FLOW_DATA, 9), palette.BLUE)
    add_line(
        alive, "in force with an empty account", _data(_FLOW_DATA, 3), _data(_FLOW_DATA, 10), palette.RED
    )
    place(canvas, "J4", alive, 735, 305, offset=8)


def verify(binder: Binder) -> None:
    summary = "The Pricer's contract by every method that covers it. The methods share no stepping code."
    canvas = Canvas(binder, "Verify", "Verification", summary, [22, 14, 14, 12, 90])
    note = "yes fills the table below, and makes each change of an input take seconds"
    setting(canvas, "C4", "calculate here", "no", "VerifyHere", note, ("no", "yes"))
    setting(
        canvas,
        "C5",
        "measure",
        "value",
        "VerifyMeasure",
        "what the methods compute",
        INPUTS["measure"].choices,
    )
    product_setting(
        canvas, "C6", "VerifyProduct", "for the Verify button, which runs once and writes a sheet of its own"
    )
    off = '{"method","result","error","seconds","note"' + ';"","","","",""' * 7 + "}"
    formula = f'=IF(VerifyHere="yes", GMWB_VERIFY({GMWB}, "measure", VerifyMeasure), {off})'
    canvas.spill_table("B8", formula, [None, "#,##0.000000", "0.000000", "0.00", None], 12, "VerifyTable")
    canvas.formula("B21", '=IF(VerifyHere="yes", "", "The table is switched off.")', NOTE)
    canvas.put(
        "B22",
        "The error is one standard error for a simulation, and for a grid the distance to a coarser grid.",
        NOTE,
    )


def chart_data(binder: Binder) -> None:
    """Ten bars for each chart, whatever the length of the table that it shows."""
    summary = "Working for the charts and drop-downs of other sheets. Nothing here needs changing."
    canvas = Canvas(binder, CHART_DATA, CHART_DATA, summary, [*[16] * 9, 3, 24])
    _flow_data(canvas)
    _boundary_data(canvas)
    canvas.table("L5", [["inputs"], *([name] for name in INPUTS)], [None])
    canvas.define("InputNames", Area.at(6, 12, len(INPUTS)))


def _flow_data(canvas: Canvas) -> None:
    canvas.put("B4", "Cash flows, summed over equal spans of whole years", HEADING)
    formats = ["General", "General", *[palette.AMOUNT] * len(_PAID), "0.0%", "0.0%"]
    canvas.table(f"B{_FLOW_DATA - 1}", [["after year", "to year", *_PAID, "in_force", "empty"]], formats)
    years = _flow("year")
    start = f"ROUNDUP(MIN({years}), 0)-1"
    span = f"ROUNDUP((MAX({years})-$B${_FLOW_DATA})/{_BARS}, 0)"
    for row in range(_FLOW_DATA, _FLOW_DATA + _BARS):
        within = f'{years}, ">"&$B{row}, {years}, "<="&$C{row}'
        formulas = [
            start if row == _FLOW_DATA else f"C{row - 1}",
            f"B{row}+{span}",
            *(f"SUMIFS({_flow(name)}, {within})" for name in _PAID),
            *(
                f"IF($B{row}<MAX({years}), LOOKUP($C{row}, {years}, {_flow(name)}), 0)"
                for name in ("in_force", "empty")
            ),
        ]
        _formulas(canvas, row, formulas, formats)


def _boundary_data(canvas: Canvas) -> None:
    canvas.put(f"B{_BOUNDARY_DATA - 2}", "Surrender boundary, at evenly spaced rows of its table", HEADING)
    formats = ["General", "General", *[palette.AMOUNT] * 4]
    canvas.table(f"B{_BOUNDARY_DATA - 1}", [["row", "year", "from", "to", "stay", "surrender"]], formats)
    years, lows, highs = (
        _column("Boundary", _BOUNDARY_AT._replace(top=_BOUNDARY_AT.top + 1), at) for at in (0, 4, 5)
    )
    rows = range(_BOUNDARY_DATA, _BOUNDARY_DATA + _BARS)
    top = f"MAX(1.25*MAX($D${rows[0]}:$E${rows[-1]}), 2*MAX({_column('Boundary', _BOUNDARY_AT, 3)}))"
    for index, row in enumerate(rows):
        low, high = (f'IF(B{row}>COUNT({years}), "", INDEX({each}, B{row}))' for each in (lows, highs))
        formulas = [
            f"1+{index}*ROUNDUP(COUNT({years})/{_BARS}, 0)",
            f'IF(B{row}>COUNT({years}), "", ROUND(INDEX({years}, B{row}), 2))',
            low,
            high,
            f'IF(C{row}="", 0, IF(ISNUMBER(D{row}), D{row}, {top}))',
            f"IF(ISNUMBER(D{row}), IF(ISNUMBER(E{row}), E{row}, {top})-D{row}, 0)",
        ]
        _formulas(canvas, row, formulas, formats)


def _formulas(canvas: Canvas, row: int, formulas: list[str], formats: list[str]) -> None:
    for column, (text, shown) in enumerate(zip(formulas, formats, strict=True), 2):
        canvas.formula(Area.at(row, column), f"={text}", RULED | shown_as(shown))


def _column(sheet: str, area: Area, offset: int) -> str:
    return qualified(sheet, Area.at(area.top, area.left + offset, area.height).absolute)


def _flow(name: str) -> str:
    return _column("Cash flows", _FLOWS_AT, _FLOWS.index(name))


def _data(top: int, column: int) -> str:
    return qualified(CHART_DATA, Area.at(top, column, _BARS).absolute)
