"""The short guide."""

from collections.abc import Sequence

from xlpricer.buttons import BUTTONS
from xlpricer.desk import palette
from xlpricer.desk.canvas import HEADING, LEFT, RULED, WRAPPED, Binder, Canvas
from xlpricer.desk.parts import GMWB

_START = (
    ("Change an input", "Yellow cells are yours, and a blank one takes its default. Select one for help."),
    ("Write a formula", f'=GMWB_FAIRFEE({GMWB}, "fee_timing", "period_end")'),
    ("", "Give names with values, or blocks of them. A later value overrides an earlier one."),
    ("Speed it up", "Set detail to off at the top of the Pricer. The GMWB's other sheets then wait."),
    ("Mend an error", "The line under the Pricer's results gives the reason, as does Explain error."),
    ("Mend #NAME?", "The add-in is not loaded. Run: xlpricer addin install"),
    ("Find a table's formula", "Press + above the columns at the right of its sheet. It spills there."),
    ("Work without Excel", "xlpricer run desk.xlsx --out calculated.xlsx"),
)
_SHEETS = (
    ("Pricer", "The GMWB's terms, the market, and the fair fee, value and delta."),
    ("Curve", "The yield curve, with the zero rates read from it."),
    ("Mortality", "The mortality table, with the holder's survival."),
    ("Sensitivity", "The fair fee over two inputs of your choice."),
    ("Strategy", "The withdrawal that costs the insurer most, by account and benefit base."),
    ("GLWB", "The lifetime guarantee, with an illustration along given returns."),
    ("Greeks", "Sensitivities for hedging, and the value split into its parts."),
    ("Boundary", "The accounts at which a holder does best to surrender."),
    ("Cash flows", "Expected payments by date."),
    ("Verify", "The same price by independent methods."),
    ("Batch", "A list of policies, for the button Run batch."),
    ("Stress", "Shocks, for the button Stress."),
    ("Inputs", "Every input as it was understood."),
)


def guide(binder: Binder) -> None:
    summary = (
        "The value is the expected present value of all payments. At the fair fee it equals the account."
    )
    canvas = Canvas(binder, "Guide", "Guide", summary, [22, 105])
    row = _section(canvas, 4, "How to", _START)
    end = _section(canvas, row, "Sheets", _SHEETS)
    link = binder.format(RULED | LEFT | {"font_color": palette.BLUE, "underline": 1})
    for at, (name, _) in enumerate(_SHEETS, row):
        canvas.sheet.write_url(at, 1, f"internal:'{name}'!A1", link, name)
    _section(canvas, end, "Buttons on the xlpricer tab", [(button.label, button.tip) for button in BUTTONS])
    canvas.sheet.fit_to_pages(1, 1)


def _section(canvas: Canvas, row: int, heading: str, lines: Sequence[tuple[str, str]]) -> int:
    """Write a heading and its lines, and return the row for the next heading."""
    canvas.put(f"B{row}", heading, HEADING)
    for at, line in enumerate(lines, row + 1):
        canvas.row(f"B{at}", line, [RULED | LEFT | {"bold": True}, RULED | LEFT | WRAPPED])
    return row + len(lines) + 2
