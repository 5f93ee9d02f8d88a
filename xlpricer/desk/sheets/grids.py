"""The two heat maps: fair fees over two inputs, and the holder's best withdrawal."""

from xlpricer.cells.layouts import SURRENDER
from xlpricer.desk import palette
from xlpricer.desk.canvas import HEADER, HEADING, INPUT, LEFT, NOTE, RULED, Binder, Canvas, shown_as
from xlpricer.desk.parts import GMWB, Line, block, detail, product_setting, setting
from xlpricer.desk.spills import spill
from xlpricer.inputs.names import INPUTS
from xlpricer.xlsx import Area

_PENALTIES = (0.05, 0.075, 0.10, 0.125, 0.15)
_VOLATILITIES = (0.12, 0.14, 0.16, 0.18, 0.20)
# Inputs that every model with a volatility uses, and whose values are percentages.
_AXES = ("penalty", "volatility", "rate_shift", "dividend_yield", "management_fee", "upfront_charge",
         "lapse_rate", "bonus", "mortality_shock", "mortality_improvement")  # fmt: skip
_CENTRED = {"align": "center"}
_ACCOUNTS, _BASES = 21, 14


def sensitivity(binder: Binder) -> None:
    summary = "The Pricer's fair fee over two inputs. It is one formula, filled across and down."
    canvas = Canvas(binder, "Sensitivity", "Sensitivity of the fair fee", summary, [18, 20, *[18] * 4])
    setting(canvas, "C4", "down", "penalty", "SensitivityDown", "the input of the first column", _AXES)
    setting(canvas, "C5", "across", "volatility", "SensitivityAcross", "the input of the first row", _AXES)
    note = "in place of the Pricer's, since 25 fees take seconds under the others; Heston ignores volatility"
    setting(canvas, "C6", "model", "black-scholes", "SensitivityModel", note, INPUTS["model"].choices)

    canvas.formula("C8:G8", "=SensitivityAcross", HEADER | _CENTRED)
    canvas.put("B8", None, HEADER)
    canvas.formula("B9", "=SensitivityDown", HEADER | _CENTRED)
    axis = INPUT | _CENTRED | {"num_format": "0.0#%", "bold": True}
    canvas.height(9, 22)
    canvas.row("C9", _VOLATILITIES, [axis] * len(_VOLATILITIES))
    cell = _CENTRED | {"num_format": "0.000%", "border": 1, "border_color": palette.WHITE, "font_size": 11}
    for row, penalty in enumerate(_PENALTIES, 10):
        canvas.height(row, 30)
        canvas.put(f"B{row}", penalty, axis)
        for column in "CDEFG":
            overrides = f'"model", SensitivityModel, SensitivityDown, $B{row}, SensitivityAcross, {column}$9'
            canvas.formula(f"{column}{row}", detail(f"GMWB_FAIRFEE({GMWB}, {overrides})"), cell)
    canvas.define("SensitivityTable", "C10:G14")
    low, middle, high = (shade.fill for shade in (palette.LESS, palette.GUARANTEED, palette.MORE))
    scale = {"type": "3_color_scale", "min_color": low, "mid_color": middle, "max_color": high}
    canvas.sheet.conditional_format("C10:G14", scale)
    canvas.put("B16", "A later value overrides an earlier one, so a table of your own needs only:", NOTE)
    canvas.put("B17", f'=GMWB_FAIRFEE({GMWB}, "penalty", $B10, "volatility", C$9)', NOTE)


def strategy(binder: Binder) -> None:
    summary = "What the holder who costs the insurer most takes on one date, under the Pricer's contract."
    canvas = Canvas(
        binder, "Strategy", "Best withdrawal", summary, [12, 10, 10, 22, 2, 15, *[5.3] * _ACCOUNTS]
    )
    canvas.put("B4", "Date and state", HEADING)
    lines = (
        Line("at_year", None, "blank: the first date"),
        Line("at_rate", None, "Hull-White, CIR: short rate"),
        Line("at_variance", None, "Heston: variance"),
    )
    block(canvas, "B5", "StrategyAt", lines)
    _legend(canvas)
    _heat_map(canvas)
    _button_choices(canvas)
    canvas.sheet.fit_to_pages(1, 1)


def _legend(canvas: Canvas) -> None:
    canvas.put("B10", "Legend", HEADING)
    for row, shade in enumerate(palette.SHADES, 11):
        look = LEFT | {"bg_color": shade.fill, "font_color": shade.text}
        canvas.put(f"B{row}:E{row}", shade.meaning + (" (S)" if shade is palette.SURRENDER else ""), look)
    # It is what a static holder takes, so the rule for it need not be written again here.
    static = f'"withdrawals", "static", "surrender", "none", "accounts", 0, "bases", MAX(G6:G{5 + _BASES})'
    formula = detail(f"INDEX(GMWB_STRATEGY({GMWB}, StrategyAt, {static}), 2, 2)")
    canvas.put("B16:C16", "guaranteed amount", RULED | LEFT)
    canvas.formula("D16", formula, RULED | shown_as(palette.AMOUNT), "GuaranteedAmount")
    canvas.put("E16", "or the base, if that is less", RULED | NOTE | LEFT)


def _heat_map(canvas: Canvas) -> None:
    canvas.put("G4", "Amount taken before any penalty: accounts across, benefit bases down", HEADING)
    amounts = _CENTRED | {"font_size": 9, "shrink": True}
    axis = amounts | {"num_format": "#,##0"}
    head = [HEADER | _CENTRED | {"font_size": 8, "text_wrap": True}, *[HEADER | axis] * _ACCOUNTS]
    body = [axis, *[amounts | {"num_format": "[>=1000]#,##0;0.0"}] * _ACCOUNTS]
    formula = detail(f"GMWB_STRATEGY({GMWB}, StrategyAt)")
    area = spill(canvas, "G5", formula, "StrategyGrid", head, body, _BASES + 1)
    for row in range(area.top, area.bottom + 1):
        canvas.height(row, 34 if row == area.top else 22)
    canvas.rule(area._replace(right=area.left), "ISNUMBER(G5)", HEADER)
    amount = "MIN(GuaranteedAmount, $G6)"
    margin = f"{palette.SAME_AMOUNT}*{amount}"
    for shade, condition in (
        (palette.SURRENDER, f'H6="{SURRENDER}"'),
        (palette.NOTHING, f"AND(ISNUMBER(H6), H6<={margin})"),
        (palette.GUARANTEED, f"AND(ISNUMBER(H6), ABS(N(H6)-{amount})<={margin})"),
        (palette.LESS, f"AND(ISNUMBER(H6), H6<{amount})"),
        (palette.MORE, f"AND(ISNUMBER(H6), H6>{amount})"),
    ):
        look = {"bg_color": shade.fill, "font_color": shade.text}
        letter = {"num_format": '0;0;0;"S"'} if shade is palette.SURRENDER else {}
        canvas.rule(area._replace(top=area.top + 1, left=area.left + 1), condition, look | letter)


def _button_choices(canvas: Canvas) -> None:
    canvas.put("B18", "For the Strategy grid button", HEADING)
    canvas.put("B19", "It draws one map for each combination of these.", NOTE)
    product_setting(canvas, "C20", "StrategyProduct")
    lists = (
        ("years", "StrategyYears", "General", (1, 3, 6)),
        ("short rates", "StrategyRates", "0.0%", (0.01, 0.04)),
        ("variances", "StrategyVariances", "General", ()),
    )
    for column, (label, name, shown, values) in enumerate(lists, 2):
        canvas.put(Area.at(21, column), label, HEADER | _CENTRED)
        for row, value in enumerate((*values, *[None] * 5)[:5], 22):
            canvas.put(Area.at(row, column), value, INPUT | _CENTRED | {"num_format": shown})
        canvas.define(name, Area.at(22, column, 5))
