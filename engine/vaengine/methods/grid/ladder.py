"""Accuracy by comparison: a result counts once the next coarser grid nearly agrees with it.

Each level is `RATIO` times finer than the one below, in every direction. The default method converges at
about fourth order, so a result is some five times closer to the truth than to the level below.
"""

import math
from dataclasses import dataclass

from vaengine.arrays import Floats
from vaengine.errors import AccuracyError, NoFairFeeError, TooLargeError
from vaengine.methods.fee_search import search
from vaengine.methods.grid.outlook import Cover
from vaengine.methods.grid.size import WORK_LIMIT, Limits
from vaengine.methods.grid.solver import GridMethod, Solver, fee_band
from vaengine.pricing import Pricing
from vaengine.results import Estimate

RATIO = 1.6
FIRST_LEVEL = {"draft": 0, "standard": 1, "high": 2}
_TOP_LEVEL = 5
VALUE_GAP = {"standard": 1e-4, "high": 2.5e-5}
"""The most that two levels may differ, as a share of the policy's size."""
_FEE_GAP = {"standard": 3e-5, "high": 1e-5}
_CHECK_GAP = 3e-3
"""The most that two levels of a checking method may differ, on the scale of `VALUE_GAP`."""
_CLIMBING_WORK = WORK_LIMIT / 5
"""A finer grid than was asked for is tried only up to this, so that a refusal does not take long."""
_AT_THE_TOP = 3.0
"""How many times the allowed gap is still accepted when no finer grid fits."""


def allowed_gap(pricing: Pricing) -> float:
    """`VALUE_GAP`; less where choices meet jumps in the value, since the error then falls more slowly."""
    contract = pricing.contract
    slow = contract.has_choices and contract.value_jumps
    return VALUE_GAP[pricing.method.accuracy] * (0.5 if slow else 1.0)


def fineness_of(level: int) -> float:
    return RATIO ** (level - 1)


@dataclass(frozen=True)
class Settled:
    """A grid that proved fine enough, with its `Solver.solve` result and that of the level below, if any."""

    solver: Solver
    result: Floats
    coarser: Floats | None

    def estimate(self, index: int) -> Estimate:
        """The value (0), delta (1) or gamma (2)."""
        error = None if self.coarser is None else abs(float(self.result[index] - self.coarser[index]))
        return Estimate(float(self.result[index]), error)


class Ladder:
    """The grids of one pricing, built as they are needed.

    Only the default method climbs. The others are there to check it, and report their gap as it is.

    Args:
        level: the first level to try, in place of the one that the method's accuracy sets.
    """

    def __init__(
        self,
        pricing: Pricing,
        method: GridMethod,
        cover: Cover | None = None,
        keeps_all: bool = False,
        level: int | None = None,
    ) -> None:
        self.pricing, self._method, self._cover, self._keeps_all = pricing, method, cover, keeps_all
        self._first = FIRST_LEVEL[pricing.method.accuracy] if level is None else level
        self._solvers: dict[tuple[int, float], Solver] = {}

    def solver(self, fee: float, level: int | None = None, work: float = WORK_LIMIT) -> Solver:
        """The solver for `fee`, by default on the first level of the accuracy that was asked for."""
        level = self._first if level is None else level
        key = (level, fee_band(fee))
        if key not in self._solvers:
            limits = Limits(self._keeps_all, work)
            self._solvers[key] = Solver(
                self.pricing, self._method, fineness_of(level), key[1], self._cover, limits
            )
        return self._solvers[key]

    def settle(self) -> Settled:
        """Solve at the contract's fee, on finer grids until two agree."""
        fee, level = self.pricing.contract.fee, self._first
        solver = self.solver(fee)
        if level == 0:
            return Settled(solver, self._solve(fee, level), None)
        coarser = self._solve(fee, level - 1)
        while True:
            result = self._solve(fee, level)
            if self._is_final(level, fee, abs(result[0] - coarser[0]) / self._allowed_gap(result[0])):
                return Settled(self.solver(fee, level), result, coarser)
            level, coarser = level + 1, result

    def fair_fee(self) -> Estimate:
        """Search on the coarser level, and finish on the finer one with its slope, often in a single solve."""
        level, account = self._first, self.pricing.contract.account_today
        self.solver(0.0)
        fee, slope = self._search(max(level - 1, 0), 0.01, None)
        if level == 0:
            return Estimate(fee)
        while True:
            coarser, (fee, slope) = fee, self._search(level, fee, slope)
            gap = abs(fee - coarser)
            # Where the fee runs to tens of percent, the value hardly depends on it and its digits mean less.
            allowed = _FEE_GAP[self.pricing.method.accuracy] * max(abs(fee) / 0.03, 1.0)
            if self._is_final(level, fee, max(gap / allowed, gap * abs(slope) / self._allowed_gap(account))):
                return Estimate(fee, gap)
            level += 1

    def _solve(self, fee: float, level: int) -> Floats:
        result = self.solver(fee, level).solve(fee)
        if not math.isfinite(result.sum()):
            raise AccuracyError("these inputs are too extreme for the grid: the value overflows")
        return result

    def _search(self, level: int, guess: float, slope: float | None) -> tuple[float, float]:
        contract = self.pricing.contract
        account = contract.account_today
        # Lapses forfeit the guarantee, and a topped-up account pays fees again: there only the search can tell.
        bounded = not contract.has_lapses and not (
            contract.in_deferral and contract.deferral_reset == "account"
        )
        guaranteed = 0.0

        def too_rich() -> NoFairFeeError:
            return NoFairFeeError(
                f"there is no fair fee: the guaranteed amounts alone are worth {guaranteed:,.2f}, and no fee can "
                f"bring the value down to the account of {account:,.2f}"
            )

        def excess(fee: float) -> float:
            nonlocal guaranteed
            value, _, _, guaranteed = self._solve(fee, level).tolist()
            if bounded and guaranteed >= account * (1 - 1e-9):
                raise too_rich()
            return float(value) - account

        try:
            return search(excess, guess, 2e-4 if slope is None else 2e-5, slope)
        except NoFairFeeError as error:
            raise (too_rich() if guaranteed >= account else error) from None

    def _allowed_gap(self, value: float) -> float:
        contract = self.pricing.contract
        size = max(contract.account_today, contract.base_today, abs(value), 1e-6 * contract.premium)
        return allowed_gap(self.pricing) * size

    def _is_final(self, level: int, fee: float, excess: float) -> bool:
        """Whether to stop at a level whose gap is `excess` times what is allowed; raises if none will do."""
        method = self.pricing.method
        if excess <= 1:
            return True
        if method.name != "fourier":
            if excess * allowed_gap(self.pricing) <= _CHECK_GAP:
                return True
            raise AccuracyError(
                f"method {method.name} is not accurate for these inputs: its two grids differ by {excess:.0f} "
                f"times what accuracy {method.accuracy} aims at; use method fourier"
            )
        try:
            if level < _TOP_LEVEL:
                self.solver(fee, level + 1, _CLIMBING_WORK)
                return False
        except TooLargeError:
            pass
        if excess <= _AT_THE_TOP:
            return True
        raise AccuracyError(
            f"these inputs are too extreme for accuracy {self.pricing.method.accuracy}: the two finest grids "
            f"that fit still differ by {excess:.3g} times what it allows; accuracy draft gives an unchecked "
            "figure, and method monte-carlo an independent one"
        )
