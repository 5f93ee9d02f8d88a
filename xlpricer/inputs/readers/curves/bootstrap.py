"""Zero rates from par yields."""

import math

import numpy as np

from vaengine.curves import TableCurve
from vaengine.errors import InputError


def bootstrap(maturities: list[float], yields: list[float], frequency: int) -> TableCurve:
    """The curve, with constant forward rates between maturities, on which each par bond is worth 1.

    A bond pays yield / `frequency` at maturity and each period before it, and a shorter first period pays pro
    rata. So a bill, which has no coupon before maturity, earns simple interest.
    """
    knots, growth = [0.0], [0.0]  # growth is minus the logarithm of the discount factor
    for maturity, coupon in zip(maturities, yields, strict=True):
        count = max(math.ceil(maturity * frequency - 1e-6), 1)
        times = maturity - np.arange(count - 1, -1, -1) / frequency
        flows = coupon * np.diff(times, prepend=0.0)
        flows[-1] += 1
        known = np.interp(times, knots, growth)
        beyond = np.maximum(times - knots[-1], 0)
        forward = coupon
        for _ in range(50):  # Newton's method: the price is smooth and falls with the last forward rate
            values = flows * np.exp(-known - forward * beyond)
            excess = float(values.sum()) - 1
            if abs(excess) < 1e-14:
                break
            forward += min(max(excess / max(float(values @ beyond), 1e-12), -0.05), 0.05)
        else:
            raise InputError(
                f"curve: no discount factor fits the par yield {coupon:.4%} at {maturity:g} years"
            )
        growth.append(growth[-1] + forward * (maturity - knots[-1]))
        knots.append(maturity)
    return TableCurve(tuple(maturities), tuple(g / t for g, t in zip(growth[1:], maturities, strict=True)))
