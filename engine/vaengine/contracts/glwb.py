"""The guaranteed lifetime withdrawal benefit: withdrawals leave the base whole, and go on for life."""

from dataclasses import dataclass
from typing import ClassVar

from vaengine.contracts.actions import Allowance, Bonus, Withdraw
from vaengine.contracts.terms import Contract
from vaengine.errors import require


@dataclass(frozen=True, kw_only=True)
class Glwb(Contract):
    """A GLWB. With a `term`, the holder dies in that policy year at the latest."""

    product: ClassVar[str] = "glwb"

    def __post_init__(self) -> None:
        require(self.withdrawal_rate is not None, "a GLWB needs withdrawal_rate, for example 5%")
        require(self.yearly_share > 0, f"withdrawal_rate is {self.yearly_share:g}; it must be above 0")
        require(
            self.frequency != "continuous",
            "frequency is continuous, which only a static GMWB can have; a GLWB takes 1, 2, 4 or 12",
        )
        require(
            self.surrender != "greater",
            "surrender is greater, which only a GMWB can have; a GLWB takes none or account",
        )
        require(self.base_today > 0, f"benefit_base is {self.base_today:g}; a GLWB needs a base above 0")
        super().__post_init__()

    @property
    def maturity(self) -> float | None:
        return self.term

    @property
    def yearly_share(self) -> float:
        return self.withdrawal_rate or 0.0

    def withdrawal(self, period: float, guaranteed_on: float) -> Withdraw:
        return Withdraw(Allowance(share=self.yearly_share * period), uses_base=False)

    @property
    def bonus_move(self) -> Bonus:
        return Bonus(share=self.bonus)
