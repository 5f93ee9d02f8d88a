"""Sets of bases to hold a value at."""

import math
from typing import NamedTuple

import numpy as np

from vaengine.arrays import Floats


class Layers(NamedTuple):
    """Rising bases, and the indices of those at which the value has a kink."""

    bases: tuple[float, ...]
    kinks: tuple[int, ...] = ()


def multiples(base: float, amount: float, parts: int = 1) -> Layers:
    """What withdrawals from `base` reach by multiples of `amount` / `parts`, or by going to such a multiple."""
    step = amount / parts
    even = step * np.arange(math.floor(base / step + 1e-9) + 1)
    rest = base - even[-1]
    bases = even if rest < 1e-9 * step else np.sort(np.concatenate((even, even + rest)))
    return Layers(tuple(bases.tolist()), tuple(range(len(bases))))


def lattice(amount: float, parts: int, even_to: float, top: float, fineness: float) -> Layers:
    """Multiples of `amount` / `parts` from 0 up to `even_to`, and ever sparser ones from there to `top`.

    The value has a kink at each multiple of the guaranteed amount that the dates left could use up, and is
    smooth above them. With one part those kinks are too slight to matter.
    """
    step = amount / parts
    even = parts * max(math.ceil(even_to / amount - 1e-9), 1)
    counts = list(range(even + 1))
    while counts[-1] * step < top * (1 - 1e-9) or len(counts) < 4:
        widest = max(0.03 * even, 1.0) + 0.2 * (counts[-1] - even)
        counts.append(counts[-1] + max(round(widest / fineness), 1))
    kinks = range(0, even + 1, parts) if parts > 1 else ()
    return Layers(tuple(step * count for count in counts), tuple(kinks))


def parts_for(amount: float, spacing: float, bonus: float) -> int:
    """How many parts to cut `amount` into, so that none is wider than `spacing`.

    Bonuses put kinks between the multiples of `amount`. If a few more parts make `bonus` a whole number of
    them, every kink lies on a layer; if not, only many parts will do.
    """
    least, most = (max(math.ceil(amount / width - 1e-9), 1) for width in (spacing, spacing / 4))
    whole = (parts for parts in range(least, most) if abs(math.remainder(bonus * parts / amount, 1)) < 1e-9)
    return next(whole, most if bonus else least)


def geometric(low: float, kink: float, even_to: float, top: float, spacing: float) -> Layers:
    """Bases from `low` that are `spacing` apart in logarithms up to `even_to`, and ever sparser up to `top`."""
    logs: Floats = np.array([math.log(low)])
    if kink > low * (1 + 1e-9):
        width = math.log(kink / low)
        logs = logs[0] + np.linspace(0, width, max(math.ceil(width / spacing), 2) + 1)
    above = logs.tolist()
    while above[-1] < math.log(top) or len(above) < len(logs) + 3:
        above.append(above[-1] + spacing * (1 + 3 * max(above[-1] - math.log(max(even_to, low)), 0)))
    return Layers((low, *np.exp(above[1:]).tolist()), (len(logs) - 1,))
