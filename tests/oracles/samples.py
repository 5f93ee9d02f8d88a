"""Markets and lives that the engine's tests share."""

import numpy as np

from vaengine import (
    BlackScholes,
    Cir,
    FlatCurve,
    Heston,
    HullWhite,
    Jumps,
    Life,
    Market,
    MortalityTable,
    SvenssonCurve,
    measures,
)

VALUE = 0.005
"""The accuracy that `standard` claims for a value, per 100."""
FEE = 1e-5
"""The same for a fair fee."""

FLAT = FlatCurve(0.03)
HUMPED = SvenssonCurve(1.2109, -0.1090, 4.3116, 3.9468, 10.0911, 0.7052)
NEGATIVE = SvenssonCurve(0.3202, -1.0501, 13.2616, -14.7208, 1.8168, 1.8656)
PLAIN = Market(FLAT, BlackScholes(0.2))
MARKETS = {
    "black-scholes": Market(HUMPED, BlackScholes(0.2), dividend_yield=0.01),
    "hull-white": Market(HUMPED, BlackScholes(0.2), HullWhite(0.1, 0.02, 0.5)),
    "heston": Market(FLAT, Heston(0.05, 0.04, 1.5, 0.4, -0.7)),
    "cir": Market(HUMPED, BlackScholes(0.2), Cir(0.2, 0.12, 0.04)),
    "jumps": Market(FLAT, BlackScholes(0.15), jumps=Jumps(0.5, -0.15, 0.1)),
    "heston-hull-white": Market(HUMPED, Heston(0.05, 0.04, 1.5, 0.3, -0.7), HullWhite(0.05, 0.02)),
}

GOMPERTZ = MortalityTable(50, tuple(np.minimum(0.004 * 1.1 ** np.arange(61), 1).tolist()))
OLD = Life(GOMPERTZ, 84.4)
"""Old enough for a wrong rule on deaths to show."""


def value(pricing):
    return measures.value(pricing).value
