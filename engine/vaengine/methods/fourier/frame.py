"""Makes a value periodic, so that it can be transformed.

The value is carried on linearly in the account into a margin on each side, and the line through the two far
ends is taken out. That line moves exactly, by the bond and the forward; what is left is bounded and is 0 at
both ends. All of this is linear in four anchors: the value at an account of 0+, at the first node, at a node
near the top and at the last node.
"""

import math

import numpy as np

from vaengine.arrays import Floats, Ints
from vaengine.kernels import kernel
from vaengine.methods.fourier.convolution import INNER
from vaengine.methods.grid.space import FIRST, Axis


class Frame:
    """The axis with its margins.

    Attributes:
        size: the length of the transform; the axis starts at `offset` within it.
        anchors: the columns of the four anchors.
        line: [2, anchor] the constant and the slope of the line.
        filling: [anchor, size] what the anchors add to the axis' own values to give the periodic remainder.
    """

    def __init__(self, axis: Axis, margin: float) -> None:
        self.size = _fast_length(axis.count + 2 * math.ceil(margin / axis.spacing))
        self.offset = (self.size - axis.count) // 2
        self.frequencies: Floats = 2 * np.pi / (self.size * axis.spacing) * np.arange(self.size // 2)
        self.anchors = np.array([FIRST - 1, FIRST, axis.columns - INNER, axis.columns - 1])
        wide = axis.lowest * np.exp(axis.spacing * (np.arange(self.size) - self.offset))
        top = self.offset + axis.count
        inner = axis.accounts[self.anchors[2]]
        margins = np.zeros((4, self.size))
        margins[1, : self.offset] = wide[: self.offset] / axis.lowest
        margins[0, : self.offset] = 1 - margins[1, : self.offset]
        margins[3, top:] = (wide[top:] - inner) / (axis.highest - inner)
        margins[2, top:] = 1 - margins[3, top:]
        slope = (margins[:, -1] - margins[:, 0]) / (wide[-1] - wide[0])
        self.line = np.array([margins[:, 0] - slope * wide[0], slope])
        self.filling = margins - self.line[0, :, None] - slope[:, None] * wide


def _fast_length(least: int) -> int:
    """The first length from `least` on that is a power of two times a small odd factor."""
    return min(odd << max(math.ceil(math.log2(least / odd)), 2) for odd in (1, 3, 5, 9, 15, 25))


@kernel
def split(values: Floats, anchors: Ints, line: Floats, filling: Floats, offset: int) -> tuple[Floats, Floats]:
    """From [layer, column, factor]: the remainder [layer, factor, size], and [part, layer, factor].

    The parts are the value of the empty account, the value at 0+, and the line's constant and slope.
    """
    layers, columns, factors = values.shape
    remainder = np.empty((layers, factors, filling.shape[1]))
    parts = np.empty((4, layers, factors))
    f0, f1, f2, f3 = filling[0], filling[1], filling[2], filling[3]
    for j in range(layers):
        layer = values[j]
        for f in range(factors):
            a0, a1, a2, a3 = (
                layer[anchors[0], f],
                layer[anchors[1], f],
                layer[anchors[2], f],
                layer[anchors[3], f],
            )
            parts[0, j, f], parts[1, j, f] = layer[0, f], a0
            for k in range(2):
                parts[2 + k, j, f] = line[k, 0] * a0 + line[k, 1] * a1 + line[k, 2] * a2 + line[k, 3] * a3
            row = remainder[j, f]
            for n in range(len(row)):
                row[n] = a0 * f0[n] + a1 * f1[n] + a2 * f2[n] + a3 * f3[n]
            inside, given = row[offset:], layer[FIRST:]
            for i in range(columns - FIRST):
                inside[i] += given[i, f]
    return remainder, parts


@kernel
def join(
    out: Floats,
    remainder: Floats,
    parts: Floats,
    bond: Floats,
    forward: Floats,
    discount: float,
    growth: float,
    accounts: Floats,
    offset: int,
) -> None:
    """Fill `out` [layer, column, factor] with the moved remainder, after moving the `parts` of `split`."""
    layers, columns, factors = out.shape
    nodes = accounts[FIRST:]
    for j in range(layers):
        for f in range(factors):
            empty = almost = constant = slope = 0.0
            for g in range(parts.shape[2]):
                empty += bond[f, g] * parts[0, j, g]
                almost += bond[f, g] * parts[1, j, g]
                constant += bond[f, g] * parts[2, j, g]
                slope += forward[f, g] * parts[3, j, g]
            out[j, 0, f], out[j, 1, f] = discount * empty, discount * almost
            constant, slope = discount * constant, growth * slope
            inside, target = remainder[j, f, offset:], out[j, FIRST:]
            for i in range(columns - FIRST):
                target[i, f] = inside[i] + constant + slope * nodes[i]
