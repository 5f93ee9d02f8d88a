"""Builds the operators that the kernels of `rows` apply."""

import numpy as np

from vaengine.arrays import Floats, Ints
from vaengine.methods.grid.interpolation import lagrange_weights
from vaengine.methods.marching.rows import BASELINE, GROUP, Blend, Solve

_AROUND = np.arange(GROUP) - (GROUP // 2 - 1)


def blending(rows: Ints, offsets: Ints | int, weights: Floats) -> Blend:
    """The blend with these terms, which broadcast to [new row, ...]."""
    terms = [term.reshape(len(term), -1) for term in np.broadcast_arrays(rows, offsets, weights)]
    size, given = terms[0].shape
    full = [np.zeros((size, given + -given % GROUP), kind) for kind in (np.int64, np.int64, np.float64)]
    full[0][:] = terms[0][:, :1]
    for padded, term in zip(full, terms, strict=True):
        padded[:, :given] = term
    sources = int(full[0][full[1] != 0].max(initial=-1)) + 1
    return Blend(full[0], full[1], full[2], sources, int(np.abs(full[1]).max()))


def moved(shifts: Floats, spacing: float) -> tuple[Ints, Floats]:
    """Offsets and weights [..., 6] that read a row at the account times exp(shift).

    They interpolate by a polynomial in the account, so a value that is linear in it moves exactly.
    """
    cells = np.floor(shifts / spacing)
    points = np.expm1(shifts - cells * spacing)[..., None, None]
    nodes = np.expm1(spacing * _AROUND)
    same = np.eye(GROUP, dtype=bool)
    ratios = np.where(same, 1.0, (points - nodes) / (nodes[:, None] - nodes + same))
    return cells.astype(np.int64)[..., None] + _AROUND, ratios.prod(axis=-1)


def shifting(shifts: Floats, spacing: float) -> Blend:
    """Reads each row at the account times exp(its shift)."""
    return blending(np.arange(len(shifts))[:, None], *moved(shifts, spacing))


def regridding(nodes: Floats, points: Floats) -> Blend:
    """Interpolates from rows at the factor's `nodes` to rows at `points`."""
    rows, weights = lagrange_weights(nodes, points, GROUP)
    return blending(rows, 0, weights)


def on_constants(how: Blend, values: Floats) -> Floats:
    """What a blend does to values [row, any] that do not depend on the account."""
    new = np.zeros((len(how.rows), values.shape[1]))
    for rows, weights in zip(how.rows.T, how.weights.T, strict=True):
        new += weights[:, None] * values[rows]
    return new


def solving(stencils: Floats, spacing: float) -> Solve:
    """The inverse of the operator with weights [row, 5] at offsets −2 to 2, on an endless grid.

    Its LU factors are those that elimination settles to, far from any end.
    """
    a, b, c, d, e = stencils.T
    pivot, upper, pivot_before, upper_before = c, d, c, d
    for _ in range(20_000):
        far = a / pivot_before
        near = (b - far * upper_before) / pivot
        pivot_before, upper_before = pivot, upper
        pivot, upper = c - near * upper_before - far * e, d - near * e
        if np.abs(pivot / pivot_before - 1).max() + np.abs((upper - upper_before) / pivot).max() < 1e-14:
            break
    recursions = np.array([[np.ones_like(c), -near, -far], [1 / pivot, -upper / pivot, -e / pivot]])
    recursions = np.ascontiguousarray(recursions.transpose(0, 2, 1))

    # Beyond an end the row is a constant plus a multiple of the account. A recursion scales each of the two.
    starts = np.empty((2, len(stencils), 2, 2))
    for start, (r0, r1, r2), outwards in zip(
        starts, recursions.transpose(0, 2, 1), (-spacing, spacing), strict=True
    ):
        growth = np.exp(outwards * np.array([1.0, 2.0]))
        of_constant, of_account = r0 / (1 - r1 - r2), r0 / (1 - r1 * growth[0] - r2 * growth[1])
        start[:, :, 0] = of_constant[:, None]
        start[:, :, 1] = (np.outer(of_account, growth) - of_constant[:, None]) / -np.expm1(
            -BASELINE * outwards
        )
    return Solve(recursions, starts)
