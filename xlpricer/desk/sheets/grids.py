"""The two heat maps: fair fees over two inputs, and the holder's best withdrawal."""

from xlpricer.desk import palette
from xlpricer.desk.canvas import HEADER, HEADING, INPUT, LEFT, NOTE, RULED, Binder, Canvas, shown_as
from xlpricer.desk.parts import GMWB, Line, block, product_setting, setting
from xlpricer.inputs.names import INPUTS
from xlpricer.xlsx import Area

_PENALTIES = (0.02, 0.05, 0.08, 0.10, 0.15)
_VOLATILITIES = (0.12, 0.14, 0.16, 0.18, 0.20)
_AXES = ("penalty", "volatility", "rate_shift", "dividend_yield", "management_fee", "upfront_charge",
         "lapse_rate", "bonus", "mortality_shock", "rate_volatility", "rate_correlation", "variance")  # fmt: skip
_CENTRED = {"align": "center"}
_GRID_ROOM = 45


def sensitivity(binder: Binder) -> None:
    summary = "The Pricer's fair fee over two inputs. It is one formula, filled across and down."
    canvas = Canvas(binder, "Sensitivity", "Sensitivity of the fair fee", summary, [14, *[16] * 5, 16])
    setting(
        canvas,
        "C4",
        "down",
        "penalty",
        "SensitivityDown",
        "the input whose values stand in the first column",
        _AXES,
    )
    setting(
        canvas,
        "C5",
        "across",
        "volatility",
        "SensitivityAcross",
        "the input whose values stand in the first row",
        _AXES,
    )
    note = (
        "this sheet's own, since another model makes 25 fees slow; an input that it ignores changes nothing"
    )
    setting(canvas, "C6", "model", "black-scholes", "SensitivityModel", note, INPUTS["model"].choices)

    canvas.formula("C8:G8", "=SensitivityAcross", HEADER | _CENTRED)
    canvas.put("B8", None, HEADER)
    canvas.formula("B9", "=SensitivityDown", HEADER | _CENTRED)
    axis = INPUT | _CENTRED | {"num_format": "0.0#%", "bold": True}
    canvas.row("C9", _VOLATILITIES, [axis] * len(_VOLATILITIES))
    cell = _CENTRED | {"num_format": "0.000%", "border": 1, "border_color": palette.WHITE, "font_size": 11}
    for row, penalty in enumerate(_PENALTIES, 10):
        canvas.height(row, 30)
        canvas.put(f"B{row}", penalty, axis)
        for column in "CDEFG":
            overrides = f'"model", SensitivityModel, SensitivityDown, $B{row}, SensitivityAcross, {column}$9'
            canvas.formula(f"{column}{row}", f"=GMWB_FAIRFEE({GMWB}, {overrides})", cell)
    canvas.height(9, 22)
    canvas.define("SensitivityTable", "C10:G14")
    colours = {
        "min_color": palette.LESS.fill,
        "mid_color": palette.GUARANTEED.fill,
        "max_color": palette.MORE.fill,
    }
    canvas.sheet.conditional_format("C10:G14", {"type": "3_color_scale"} | colours)
    canvas.put(
        "B16",
        "A later value overrides an earlier one, so each cell changes just two of the Pricer's inputs:",
        NOTE,
    )
    canvas.put("B17", f'GMWB_FAIRFEE({GMWB}, "penalty", $B10, "volatility", C$9)', NOTE)


def strategy(binder: Binder) -> None:
    summary = (
        "What a holder who costs the insurer most takes on one date: accounts across, benefit bases down."
    )
    canvas = Canvas(
        binder, "Strategy", "Best withdrawal", summary, [13, 9, 8, 22, 2, 14, *[5.3] * (_GRID_ROOM - 1)]
    )
    canvas.put("B4", "Date and state", HEADING)
    lines = (
        Line("at_year", 3, "from issue"),
        Line("at_rate", None, "Hull-White, CIR: short rate"),
        Line("at_variance", None, "Heston: variance"),
    )
    block(canvas, "B5", "StrategyAt", lines)

    canvas.put("B10", "Legend", HEADING)
    for row, shade in enumerate(palette.SHADES, 11):
        look = LEFT | {"bg_color": shade.fill, "font_color": shade.text}
        canvas.put(f"B{row}:E{row}", shade.meaning + (" (S)" if shade is palette.SURRENDER else ""), look)
    canvas.put("B16:C16", "guaranteed amount", RULED | LEFT)
    canvas.formula("D16", _guaranteed(), RULED | shown_as(palette.AMOUNT), "GuaranteedAmount")
    canvas.put("E16", "a date, or the base if less", RULED | NOTE | LEFT)

    canvas.put("B18", "For the Strategy grid button", HEADING)
    canvas.put("B19", "It draws one map for each combination.", NOTE)
    product_setting(canvas, "C20", "StrategyProduct")
    lists = (("years", "StrategyYears", "General", (1, 3, 6)), ("short rates", "StrategyRates", "0.0%", (0.0, 0.04)),
             ("variances", "StrategyVariances", "General", ()))  # fmt: skip
    for column, (label, name, shown, values) in enumerate(lists, 2):
        canvas.put(Area.at(22, column), label, HEADER | _CENTRED | {"shrink": True})
        for row, value in enumerate((*values, *[None] * 5)[:5], 23):
            canvas.put(Area.at(row, column), value, INPUT | _CENTRED | {"num_format": shown})
        canvas.define(name, Area.at(23, column, 5))

    amounts = _CENTRED | {"font_size": 9, "shrink": True}
    axis = amounts | {"num_format": "#,##0"}
    head = [HEADER | _CENTRED | {"font_size": 9, "shrink": True}, *[axis] * (_GRID_ROOM - 1)]
    body = [axis, *[amounts | {"num_format": '0.0;-0.0;0;"S"'}] * (_GRID_ROOM - 1)]
    canvas.put("G4", "Amount taken, before any penalty", HEADING)
    area = canvas.spill("G5", f"=GMWB_STRATEGY({GMWB}, StrategyAt)", head, body, _GRID_ROOM, "StrategyGrid")
    canvas.rule(area._replace(bottom=area.top), "ISNUMBER(G5)", HEADER)
    canvas.rule(area._replace(right=area.left), "ISNUMBER(G5)", HEADER)
    amount = "MIN(GuaranteedAmount, $G6)"
    margin = f"{palette.SAME_AMOUNT}*{amount}"
    for shade, condition in (
        (palette.SURRENDER, "ISTEXT(H6)"),
        (palette.NOTHING, f"AND(ISNUMBER(H6), H6<={margin})"),
        (palette.GUARANTEED, f"AND(ISNUMBER(H6), ABS(H6-{amount})<={margin})"),
        (palette.LESS, f"AND(ISNUMBER(H6), H6<{amount})"),
        (palette.MORE, "ISNUMBER(H6)"),
    ):
        look = {"bg_color": shade.fill, "font_color": shade.text}
        canvas.rule(area._replace(top=area.top + 1, left=area.left + 1), condition, look)
    canvas.sheet.fit_to_pages(1, 1)


def _guaranteed() -> str:
    rate, premium, dates = (
        f'VLOOKUP("{name}", Inputs!$B$6:$C$104, 2, FALSE)'
        for name in ("withdrawal_rate", "premium", "frequency")
    )
    return f"={rate}*{premium}/{dates}"
