"""What single events do to a policy, and what they pay. Everything works on arrays of states."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import numpy as np

from vaengine.arrays import Floats
from vaengine.contracts.terms import DynamicLapse

Flow = Literal["withdrawals", "death_benefits", "surrenders", "maturity"]

Step = Callable[[Floats], Floats]
"""The indicator of x > 0. Rules never call `maximum` on the account but multiply by a step, so that a grid
can pass one that is smoothed over its cells and have every kink and jump integrated to high order."""

ALMOST_EMPTY = 1e-100


def exact_step(x: Floats) -> Floats:
    return (x > 0).astype(float)


def _positive(x: Floats, step: Step) -> Floats:
    return x * step(x)


class State(NamedTuple):
    """Arrays that broadcast together. `funded` is the indicator of an account that is not empty."""

    account: Floats
    base: Floats
    funded: Floats

    @classmethod
    def of(cls, account: Floats, base: Floats) -> "State":
        return cls(account, base, exact_step(account))


class Payment(NamedTuple):
    """`paid` reaches the holder; `claim` is what the insurer adds to the account's money, `penalty` what it keeps."""

    flow: Flow
    paid: Floats | float
    claim: Floats | float = 0.0
    penalty: Floats | float = 0.0


@dataclass(frozen=True)
class Allowance:
    """The guaranteed amount of one date: `fixed` plus `share` of the base, and at most the base."""

    fixed: float = 0.0
    share: float = 0.0

    def of(self, base: Floats) -> Floats:
        return np.minimum(self.fixed + self.share * base, base)


class Move(Protocol):
    """An event after which the policy goes on."""

    def __call__(self, state: State, step: Step) -> tuple[State, Payment | None]: ...


class Payoff(Protocol):
    """An event that ends the policy."""

    def __call__(self, state: State, step: Step) -> Payment: ...


@dataclass(frozen=True)
class Withdraw:
    """Take the guaranteed amount, from the account and, if `uses_base`, from the base."""

    allowance: Allowance
    uses_base: bool

    def __call__(self, state: State, step: Step) -> tuple[State, Payment]:
        return self.amount(self.allowance.of(state.base), 0.0, state, step)

    def amount(self, amount: Floats, penalty: float, state: State, step: Step) -> tuple[State, Payment]:
        """Take any `amount` up to the base, with `penalty` on the part above the guaranteed amount."""
        left = state.account - amount
        covered = step(left)
        account = left * covered
        base = state.base - amount if self.uses_base else state.base
        charge = penalty * np.maximum(amount - self.allowance.of(state.base), 0) if penalty else 0.0
        return State(account, base, covered), Payment("withdrawals", amount - charge, account - left, charge)


@dataclass(frozen=True)
class Exhaust:
    """Withdraw exactly the account, which ends lapses. What lies above the base is forfeited, so it never pays then."""

    withdraw: Withdraw
    penalty: float

    def __call__(self, state: State, step: Step) -> tuple[State, Payment]:
        amount = np.minimum(state.account, state.base)
        return self.withdraw.amount(amount, self.penalty, state._replace(account=amount), exact_step)


@dataclass(frozen=True)
class RaiseBase:
    """The base rises to the account, and to `floor`."""

    floor: float = 0.0

    def __call__(self, state: State, step: Step) -> tuple[State, None]:
        base = np.maximum(state.base, self.floor)
        return state._replace(base=base + _positive(state.account - base, step)), None


@dataclass(frozen=True)
class Bonus:
    """The base grows by `fixed` plus `share` of itself."""

    fixed: float = 0.0
    share: float = 0.0

    def __call__(self, state: State, step: Step) -> tuple[State, None]:
        return state._replace(base=state.base * (1 + self.share) + self.fixed), None


@dataclass(frozen=True)
class TopUp:
    """The insurer makes the account up to `level`."""

    level: float

    def __call__(self, state: State, step: Step) -> tuple[State, Payment]:
        account = np.full_like(state.account, self.level)
        return State.of(account, state.base), Payment("withdrawals", 0.0, account - state.account)


@dataclass(frozen=True)
class AccountOrBase:
    """Pays max(A, B − penalty (B − G)⁺)."""

    flow: Flow
    penalty: float
    allowance: Allowance = Allowance()

    def __call__(self, state: State, step: Step) -> Payment:
        floor = state.base - self.penalty * (state.base - self.allowance.of(state.base))
        claim = _positive(floor - state.account, step)
        return Payment(self.flow, state.account + claim, claim)


@dataclass(frozen=True)
class AccountLessPenalty:
    """Pays g + (1 − penalty)(A − g)⁺, where g is the guaranteed amount."""

    flow: Flow
    penalty: float = 0.0
    allowance: Allowance = Allowance()

    def __call__(self, state: State, step: Step) -> Payment:
        free = self.allowance.of(state.base)
        above = _positive(state.account - free, step)
        return Payment(
            self.flow, free + (1 - self.penalty) * above, free + above - state.account, self.penalty * above
        )


@dataclass(frozen=True)
class Lapses:
    """The share of holders who surrender on a date whatever it is worth to them."""

    yearly_rate: float
    period: float
    dynamic: DynamicLapse | None

    def __call__(self, state: State, step: Step) -> Floats:
        rate: Floats | float = self.yearly_rate
        if rule := self.dynamic:
            line = 1 - rule.slope * (
                state.base / np.maximum(state.account, 1e-9 * state.base + ALMOST_EMPTY) - rule.trigger
            )
            rate = rate * (rule.floor + _positive(line - rule.floor, step) - _positive(line - rule.cap, step))
        return state.funded * (1 - np.maximum(1 - rate, 0.0) ** self.period)
