"""How one factor carries a spectrum over a period."""

from abc import ABC, abstractmethod

from vaengine.arrays import Complexes, Floats

NEGLIGIBLE = 1e-6
"""A frequency that one period damps below this is dropped. The value's own spectrum falls as 1/u² on top."""


class Transition(ABC):
    """The matrices T(u)[i, j] = E[discount × exp(iuY) × weight of end node j | start node i].

    Y is the log-return over the period, leaving out what does not depend on the factor or the fund's
    diffusion: the curve, fees and jumps.

    Attributes:
        kept: the number of frequencies, from 0 up, that the period does not damp away.
        bond, forward: the real matrices T(0) and T(−i), which move a constant and the account itself.
    """

    kept: int
    bond: Floats
    forward: Floats

    @abstractmethod
    def apply(self, spectrum: Complexes, transpose: bool) -> Complexes:
        """Multiply [any, node, any, frequency] along its nodes by T, or by its conjugate transpose."""

    @abstractmethod
    def row_sums(self) -> Complexes:
        """T(u) applied to a value that is the same at every node, as [node, frequency]."""
