"""Yield curves. Times are years from today and rates are continuously compounded decimals."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from vaengine.arrays import Floats
from vaengine.errors import require


class Curve(ABC):
    """A term structure of zero rates."""

    @abstractmethod
    def zero_rate(self, t: ArrayLike) -> Floats:
        """The zero rate to each time; at 0, the short rate."""

    def log_discount(self, t: ArrayLike) -> Floats:
        """The logarithm of today's price of 1 paid at each time."""
        return -self.zero_rate(t) * np.asarray(t, dtype=float)

    def discount(self, t: ArrayLike) -> Floats:
        """Today's price of 1 paid at each time."""
        return np.exp(self.log_discount(t))


@dataclass(frozen=True)
class FlatCurve(Curve):
    """The same rate at every maturity."""

    rate: float

    def zero_rate(self, t: ArrayLike) -> Floats:
        return np.full(np.shape(t), self.rate, dtype=float)

    def log_discount(self, t: ArrayLike) -> Floats:
        return -self.rate * np.asarray(t, dtype=float)


@dataclass(frozen=True)
class SvenssonCurve(Curve):
    """Svensson's curve, with the betas in percent as central banks publish them.

    With s(x) = (1 − exp(−x)) / x, the zero rate in percent is
    β0 + β1 s(t/τ1) + β2 (s(t/τ1) − exp(−t/τ1)) + β3 (s(t/τ2) − exp(−t/τ2)).
    """

    beta0: float
    beta1: float
    beta2: float
    beta3: float
    tau1: float
    tau2: float

    def __post_init__(self) -> None:
        require(self.tau1 > 0, f"tau1 is {self.tau1:g}; it must be above 0")
        require(self.tau2 > 0, f"tau2 is {self.tau2:g}; it must be above 0")

    def zero_rate(self, t: ArrayLike) -> Floats:
        time = np.maximum(np.asarray(t, dtype=float), 1e-300)
        x1, x2 = time / self.tau1, time / self.tau2
        s1, s2 = -np.expm1(-x1) / x1, -np.expm1(-x2) / x2
        humps = self.beta2 * (s1 - np.exp(-x1)) + self.beta3 * (s2 - np.exp(-x2))
        return (self.beta0 + self.beta1 * s1 + humps) / 100


@dataclass(frozen=True)
class TableCurve(Curve):
    """Zero rates at given maturities.

    The forward rate is constant between maturities (discount factors are log-linear). The first zero rate
    holds before the first maturity, and the last forward rate carries on after the last.
    """

    maturities: tuple[float, ...]
    zero_rates: tuple[float, ...]

    def __post_init__(self) -> None:
        require(0 < len(self.maturities) == len(self.zero_rates), "curve needs one rate for each maturity")
        rising = all(a < b for a, b in pairwise((0.0, *self.maturities)))
        require(rising, "curve needs maturities that are above 0 and rise")

    def zero_rate(self, t: ArrayLike) -> Floats:
        time = np.maximum(np.asarray(t, dtype=float), self.maturities[0])
        knots = np.array((0.0, *self.maturities))
        growth = knots * np.array((0.0, *self.zero_rates))
        last_forward = (growth[-1] - growth[-2]) / (knots[-1] - knots[-2])
        return (np.interp(time, knots, growth) + last_forward * np.maximum(time - knots[-1], 0)) / time


@dataclass(frozen=True)
class ShiftedCurve(Curve):
    """A curve with its zero rates moved: linearly between `keys`, and flat outside them."""

    curve: Curve
    shifts: tuple[float, ...]
    keys: tuple[float, ...] = (0.0,)

    @classmethod
    def parallel(cls, curve: Curve, shift: float) -> Curve:
        """`curve` with every zero rate moved by `shift`."""
        return cls(curve, (shift,)) if shift else curve

    def zero_rate(self, t: ArrayLike) -> Floats:
        return self.curve.zero_rate(t) + np.interp(np.asarray(t, dtype=float), self.keys, self.shifts)
