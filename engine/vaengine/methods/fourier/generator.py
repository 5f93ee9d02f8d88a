"""A square-root factor, Heston's variance or the CIR rate: T(u) is the exponential of its generator."""

from collections.abc import Callable

import numpy as np

from vaengine.arrays import Complexes, Floats, Ints
from vaengine.methods.fourier.transition import NEGLIGIBLE, Transition
from vaengine.methods.grid.interpolation import derivative_weights
from vaengine.models.reversion import SquareRoot

Coupling = Callable[[Complexes, Floats], tuple[Complexes, Complexes]]
_BLOCK = 16


class GeneratorTransition(Transition):
    """The generator ½σ²v ∂² + (κ(θ − v) + drift(u, v)) ∂ + growth(u, v), by five-point differences.

    The end nodes keep only a drift that points inwards. At v = 0 that is the equation itself, so no boundary
    condition is needed whether or not the Feller condition holds. Where the drift outweighs the diffusion,
    its differences lean the way it points, because central ones are unstable on a stretched grid.
    """

    def __init__(
        self, process: SquareRoot, coupling: Coupling, nodes: Floats, length: float, u: Floats
    ) -> None:
        from scipy.linalg import expm

        inside = np.ones(len(nodes))
        inside[[0, -1]] = 0.0
        drift = process.reversion * (process.level - nodes)
        drift[0], drift[-1] = max(drift[0], 0.0), min(drift[-1], 0.0)
        diffusion = 0.5 * process.volatility**2 * nodes * inside
        first, second = _differences(nodes, np.zeros(len(nodes), np.int64))
        leaning, _ = _differences(nodes, np.sign(drift).astype(np.int64))
        carried = (drift * np.gradient(nodes)) ** 2
        lean = (carried / (carried + 4 * diffusion**2 + 1e-300))[:, None]
        alone = diffusion[:, None] * second + drift[:, None] * (first + lean * (leaning - first))

        def matrices(frequencies: Complexes) -> Complexes:
            added, growth = coupling(frequencies[:, None], nodes)
            generator = alone + (added * inside)[:, :, None] * first + growth[:, :, None] * np.eye(len(nodes))
            return np.asarray(expm(length * generator))

        self.bond, self.forward = np.ascontiguousarray(matrices(np.array([0, -1j])).real)
        blocks = []
        for start in range(0, len(u), _BLOCK):
            blocks.append(matrices(u[start : start + _BLOCK].astype(complex)))
            if np.abs(blocks[-1][-1].sum(axis=1)).max() < 10 * NEGLIGIBLE:
                break
        self._matrices = np.concatenate(blocks)
        self.kept = len(self._matrices)

    def apply(self, spectrum: Complexes, transpose: bool) -> Complexes:
        outer, size, inner, kept = spectrum.shape
        matrices = self._matrices[:kept].conj().swapaxes(1, 2) if transpose else self._matrices[:kept]
        columns = np.ascontiguousarray(spectrum.transpose(3, 1, 0, 2)).reshape(kept, size, -1)
        return np.asarray((matrices @ columns).reshape(kept, size, outer, inner).transpose(2, 1, 3, 0))

    def row_sums(self) -> Complexes:
        return np.asarray(self._matrices.sum(axis=2).T)


def _differences(nodes: Floats, shifts: Ints) -> tuple[Floats, Floats]:
    """Matrices for the first and second derivative, from the points around each node moved by its shift.

    There are five points, and three at and beside the ends.
    """
    first, second = np.zeros((2, len(nodes), len(nodes)))
    rows = np.arange(len(nodes))
    narrow = (rows >= len(nodes) - 2) | (rows <= 1)
    for chosen, size in ((rows[~narrow], 5), (rows[narrow], 3)):
        index = np.clip(chosen + shifts[chosen] - size // 2, 0, len(nodes) - size)[:, None] + np.arange(size)
        weights = derivative_weights(nodes[index], nodes[chosen])
        first[chosen[:, None], index], second[chosen[:, None], index] = weights[:, 1], weights[:, 2]
    return first, second
