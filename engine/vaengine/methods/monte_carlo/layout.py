"""The bases and scales at which the value of going on is fitted."""

import math
from typing import NamedTuple

import numpy as np

from vaengine.arrays import Floats
from vaengine.contracts.gmwb import Gmwb
from vaengine.methods.monte_carlo.plan import Plan

_RISE = 1.3
"""The ratio of neighbouring levels where only a step-up or a bonus can take the base."""
_HEADROOM = 6.0
"""How far above today's level those go. Beyond it the value is taken as proportional to the level."""


class Layout(NamedTuple):
    """A regression is run for each fee state, layer and line; `Continuation` says what these are."""

    fee_states: Floats
    layers: Floats
    lines: Floats

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.fee_states), len(self.layers), len(self.lines)


def layouts(plan: Plan, most_lines: int) -> dict[int, Layout]:
    """The layout just after each date with a choice."""
    contract = plan.contract
    fee_states = np.array([1.0] if contract.fee_threshold is None else [0.0, 1.0])
    layers = _layers(plan)
    if not isinstance(contract, Gmwb):
        return {index: Layout(fee_states, layers, np.ones(1)) for index in plan.decisions}

    base = 1.0 if contract.in_deferral else contract.base_today / layers[0]
    account = 1.0 if contract.in_deferral else contract.account_today / layers[0]
    found, left, bonuses = {}, base, 0.0
    for made, index in enumerate(plan.decisions, 1):
        share = plan.events[index].share
        left = max(left - share, 0.0)
        bonuses += plan.terms.bonus / layers[0] if plan.terms.dynamic else 0.0
        lowest, highest = (0.0, base + bonuses) if plan.terms.dynamic else (left, left)
        if contract.step_up == "no":
            lines = _even_lines(lowest, highest, share, most_lines)
        else:
            highest = max(highest, min(1.5 * max(base, account), 2.0))
            rising = _rising(highest, _HEADROOM * max(base, account, 0.5))
            lines = np.append(_even_lines(lowest, highest, share, most_lines), rising[1:])
        # A base that is no multiple of the guaranteed amount stays so while the holder takes that amount.
        reached = base - share * np.arange(made + 1)
        if plan.terms.dynamic and len(lines) + len(reached) <= most_lines:
            lines = np.append(lines, reached[reached > 0])
        lines = np.sort(lines)
        found[index] = Layout(fee_states, layers, lines[np.diff(lines, prepend=-1) > 1e-9])
    return found


def _layers(plan: Plan) -> Floats:
    """One layer serves all scales, unless the scale can change and some term is a fixed amount."""
    contract, terms = plan.contract, plan.terms
    fixed_amounts = contract.fee_threshold is not None or terms.min_gain > 0
    if isinstance(contract, Gmwb):
        scale, changes = plan.scale, False
        fixed_amounts |= terms.dynamic and terms.bonus > 0
    else:
        scale, changes = plan.scale, contract.step_up != "no" or (terms.dynamic and terms.bonus > 0)
    if contract.in_deferral:
        scale, changes = max(contract.base_today, contract.floor), True
    if not (changes and fixed_amounts):
        return np.array([float(scale)])
    top = _HEADROOM * max(scale, contract.account_today)
    return np.geomspace(scale, top, 4 if isinstance(contract, Gmwb) else 8)


def _even_lines(lowest: float, highest: float, share: float, most: int) -> Floats:
    """The two ends and the multiples of the guaranteed amount between them, thinned to about `most`."""
    step = share * max(math.ceil((highest - lowest) / share / most - 1e-9), 1)
    between = step * np.arange(math.ceil(lowest / step), math.floor(highest / step) + 1)
    return np.concatenate(([lowest], between, [highest]))


def _rising(start: float, top: float) -> Floats:
    steps = min(max(math.ceil(math.log(top / start) / math.log(_RISE)), 1), 12)
    return np.geomspace(start, max(top, start * _RISE), steps + 1)
