"""Polynomial interpolation and differences on a few neighbouring nodes."""

import numpy as np

from vaengine.arrays import Floats, Ints
from vaengine.kernels import kernel


def windows(nodes: Floats, points: Floats, size: int) -> Ints:
    """For each point, the indices of the `size` nodes around it (all of them, if there are fewer)."""
    size = min(size, len(nodes))
    first = np.clip(np.searchsorted(nodes, points) - size // 2, 0, len(nodes) - size)
    return np.asarray(first[:, None] + np.arange(size))


def derivative_weights(neighbours: Floats, points: Floats) -> Floats:
    """Weights [point, order, neighbour] for the derivatives, from order 0 up, of the polynomial through them."""
    offsets = neighbours - points[:, None]
    scale = np.abs(offsets).max(axis=1, keepdims=True) + 1e-300
    orders = np.arange(neighbours.shape[1])
    inverse = np.linalg.inv((offsets / scale)[:, :, None] ** orders)
    return np.asarray(inverse * (np.cumprod(np.maximum(orders, 1)) / scale**orders)[:, :, None])


@kernel
def three_derivatives(neighbours: Floats, point: float) -> Floats:
    """Orders 0 to 2 of `derivative_weights` at one point, by multiplying out each Lagrange polynomial."""
    weights = np.empty((3, len(neighbours)))
    for k in range(len(neighbours)):
        value, first, second = 1.0, 0.0, 0.0
        for other in range(len(neighbours)):
            if other != k:
                slope = 1 / (neighbours[k] - neighbours[other])
                factor = (point - neighbours[other]) * slope
                value, first, second = (
                    value * factor,
                    first * factor + value * slope,
                    second * factor + 2 * first * slope,
                )
        weights[0, k], weights[1, k], weights[2, k] = value, first, second
    return weights


def lagrange_weights(nodes: Floats, points: Floats, size: int) -> tuple[Ints, Floats]:
    """Indices and weights [point, neighbour] that interpolate; beyond the nodes the end value holds."""
    points = np.clip(points, nodes[0], nodes[-1])
    index = windows(nodes, points, size)
    near = nodes[index]
    weights = np.ones(index.shape)
    for other in range(index.shape[1]):
        gaps = near - near[:, other, None]
        gaps[:, other] = 1.0
        ratios = (points - near[:, other])[:, None] / gaps
        ratios[:, other] = 1.0
        weights *= ratios
    return index, weights


def lagrange_matrix(nodes: Floats, points: Floats, size: int = 6) -> Floats:
    """The same as a dense matrix [point, node]."""
    index, weights = lagrange_weights(nodes, points, size)
    matrix = np.zeros((len(points), len(nodes)))
    np.put_along_axis(matrix, index, weights, axis=1)
    return matrix
