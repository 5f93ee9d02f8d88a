"""A Svensson curve from its six quoted parameters."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from vaengine.arrays import Floats
from vaengine.curves import Curve, SvenssonCurve
from vaengine.errors import InputError
from xlpricer.inputs.readers.curves.labels import PARAMETERS
from xlpricer.inputs.readers.curves.quotes import Quote, read_numbers
from xlpricer.inputs.readers.curves.zero_rates import FREQUENCIES, LARGEST_DECIMAL, LARGEST_RATE
from xlpricer.inputs.readers.numbers import has_unit
from xlpricer.inputs.readers.sheet import Sheet, is_number

_NELSON_SIEGEL = {"beta0", "beta1", "beta2", "tau"}


@dataclass(frozen=True)
class CompoundedCurve(Curve):
    """A curve whose formula gives rates that compound `frequency` times a year."""

    quoted: Curve
    frequency: int

    def zero_rate(self, t: ArrayLike) -> Floats:
        return self.frequency * np.log1p(self.quoted.zero_rate(t) / self.frequency)


def missing_parameters(quotes: list[Quote]) -> list[str]:
    """What `quotes` lack of Svensson's six; Nelson and Siegel's four, with a plain `tau`, lack nothing."""
    keys = {quote.key for quote in quotes}
    return [] if keys == _NELSON_SIEGEL else [name for name in PARAMETERS if name not in keys]


def bare_parameters(sheet: Sheet, notes: list[str]) -> list[Quote]:
    """Six numbers alone in a row or column, in the usual order, unless they could as well be six rates."""
    places = [(r, c) for r, row in enumerate(sheet.rows) for c, cell in enumerate(row) if cell is not None]
    cells = [sheet.rows[row][column] for row, column in places]
    in_line = len({row for row, _ in places}) == 1 or len({column for _, column in places}) == 1
    if len(cells) != 6 or not in_line or not all(map(is_number, cells)):
        return []
    numbers = [number or 0.0 for number in sheet.numbers(cells)]
    steps = [b - a for a, b in pairwise(numbers)]
    smooth = min(steps) >= 0 or max(steps) <= 0 or max(map(abs, steps)) < 1
    if smooth or min(numbers[4:]) <= 0:
        raise InputError(
            "curve is six numbers without labels, which need not be Svensson parameters; put their names "
            f"({', '.join(PARAMETERS)}) or their maturities beside them"
        )
    notes.append(f"six numbers without names, taken in the order {', '.join(PARAMETERS)}")
    return [Quote(name, name, (), (), sheet, *place) for name, place in zip(PARAMETERS, places, strict=True)]


def svensson_curve(quotes: list[Quote], unit: str | None, compounding: str | None, notes: list[str]) -> Curve:
    values = {str(quote.key): number for quote, number in zip(quotes, read_numbers(quotes), strict=True)}
    betas = [str(quote.key) for quote in quotes if str(quote.key).startswith("beta")]
    marked = {quote.key for quote in quotes if has_unit(quote.cell)}
    bare = [abs(values[name]) for name in betas if name not in marked]
    if unit not in (None, "percent", "decimal"):
        raise InputError(
            f"curve_unit is {unit}, but the curve is Svensson parameters; give percent or decimal"
        )
    if unit is None and 0 < max(bare, default=0) < LARGEST_DECIMAL:
        raise InputError(
            "curve has Svensson betas so small that they look like decimals, where percent is usual; "
            "give curve_unit (percent or decimal)"
        )
    for name in betas:
        values[name] *= 100 if unit == "decimal" or name in marked else 1
    if "tau" in values:
        values |= {"tau1": values.pop("tau"), "beta3": 0.0, "tau2": 1.0}
        notes.append("no beta3 or tau2: a Nelson-Siegel curve")
    elif values["beta3"] == 0 and values["tau2"] <= 0:  # the Federal Reserve writes -999.99
        values["tau2"] = 1.0
        notes.append("beta3 is 0, so tau2 is not used")
    for quote in quotes:
        if quote.key in ("tau1", "tau2") and values[str(quote.key)] <= 0:
            raise InputError(
                f"curve: {quote.where} has {quote.key} = {values[str(quote.key)]:g}; it must be above 0"
            )
    curve = SvenssonCurve(**values)
    largest = float(np.abs(curve.zero_rate([1, 5, 10, 30])).max())
    if not largest <= LARGEST_RATE:
        raise InputError(
            f"curve: these Svensson parameters give a rate of {largest:.0%}; check them and curve_unit"
        )
    shown = ", ".join(f"{name} {values[name]:g}" for name in PARAMETERS)
    notes.append(f"Svensson parameters {shown} (betas in percent), {compounding or 'continuous'} compounding")
    return CompoundedCurve(curve, FREQUENCIES[compounding]) if compounding in FREQUENCIES else curve
