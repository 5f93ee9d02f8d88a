"""Which accounts to hold."""

import math

from vaengine.contracts.gmwb import Gmwb
from vaengine.methods.grid.chain import Chain
from vaengine.methods.grid.outlook import Outlook
from vaengine.methods.grid.space import Axis

_FARTHEST = math.log(1e5)
"""The discounted account is at most a martingale, so it passes this multiple of itself too rarely to matter."""
_PER_DEVIATION = 4.2
"""Nodes to the deviation of a year's log-return, at standard accuracy."""


def main_axis(outlook: Outlook, chain: Chain, finer: float) -> Axis:
    """From where the value is linear in a small account to where it is linear in a large one.

    Args:
        finer: how many times finer than the Fourier method the stepper needs it.
    """
    contract = outlook.contract
    depth = 2.2 + 0.6 * math.log(outlook.fineness)
    spacing = _spacing(outlook, chain) / finer
    anchor = contract.base_today or contract.premium
    return Axis.covering(_bottom(outlook, chain, depth), _top(outlook, chain, depth), spacing, anchor)


def _spacing(outlook: Outlook, chain: Chain) -> float:
    """A few nodes to a period's deviation; fewer where periods are short and many of them smooth each kink."""
    contract = outlook.contract
    per_deviation = 2.0 + (_PER_DEVIATION - 2.0) * math.sqrt(min(outlook.period, 1.0))
    spacing = min(max(outlook.narrow(outlook.period) / per_deviation, 4e-4), 0.07) / outlook.fineness
    free_amounts = isinstance(contract, Gmwb) and contract.withdrawals == "dynamic"
    # Where the value jumps and the holder decides, an error of first order is left.
    if contract.fee_threshold and contract.has_choices:
        return spacing / (4 if free_amounts else 8)
    if contract.inertia or (contract.has_lapses and free_amounts):
        return spacing / (4 if contract.inertia else 2.5)
    # Two kinks are not blended exactly: a step-up to near the floor of a deferral, and one that follows a
    # free choice of amount.
    meets_floor = contract.in_deferral and any(layers.kinks > (0,) for layers in chain.layers)
    return spacing / 1.7 if meets_floor or (free_amounts and contract.step_up == "after") else spacing


def _top(outlook: Outlook, chain: Chain, depth: float) -> float:
    """What lies above matters only to paths that get there and come back.

    So `depth` is half the usual number of deviations, and drift, which hinders one way or the other, is left out.
    """
    contract, jumps = outlook.contract, outlook.market.jumps
    extra = 0.2 + (0.5 * jumps.large_move if jumps else 0.0)
    entry = max(each.layers[0].bases[-1] for each in (chain, *chain.branches))
    highest_base = max(layers.bases[-1] for layers in chain.everything)
    yearly = contract.yearly_share * contract.guaranteed_on
    size = max(outlook.account, outlook.high_base, entry, yearly)
    between_step_ups = 1.5 * depth * outlook.wide(contract.step_up_every + outlook.period) + extra
    if outlook.steps_up and not isinstance(contract, Gmwb) and highest_base == entry:
        return size * math.exp(min(between_step_ups + outlook.growth(contract.step_up_every), _FARTHEST))
    # The way up starts from the account, and the way back ends where the guarantee is.
    guarantee = max(outlook.high_base, entry, yearly * min(max(outlook.horizon, 1.0), 30.0))
    high = math.sqrt(max(size, guarantee) * guarantee)
    reach = min(depth * outlook.wide(outlook.horizon) + 0.1 + extra, _FARTHEST)
    threshold = contract.fee_threshold or 0.0
    if threshold:
        threshold = min(threshold, high * math.exp(2 * reach + outlook.growth(outlook.horizon)))
    return max(
        high * math.exp(reach), max(size, highest_base, threshold) * math.exp(min(between_step_ups, reach))
    )


def _bottom(outlook: Outlook, chain: Chain, depth: float) -> float:
    """An account that one period cannot lift to the smallest amount that any rule compares it with."""
    contract, cover = outlook.contract, outlook.cover
    smallest = contract.yearly_share * outlook.period * contract.guaranteed_on
    if isinstance(contract, Gmwb):
        lowest = (base for layers in chain.everything for base in layers.bases[:2] if base > 1e-9 * smallest)
        smallest = min(smallest, max(min(lowest, default=smallest), 3e-3 * contract.guaranteed_on))
    elif cover:
        smallest *= min(cover.low_base / outlook.base, 1.0)
    fall = depth * outlook.wide(outlook.period) + outlook.growth(outlook.period) + 0.2
    return min(smallest, contract.fee_threshold or smallest) * math.exp(-min(fall, 3.5))


def opening_axis(outlook: Outlook, periods: int, main: Axis, drain: float, finer: float) -> Axis:
    """A finer axis for some short first `periods`, so that a date that is days away keeps its kinks sharp."""
    contract, market, dates = outlook.contract, outlook.market, outlook.dates[:periods]
    end = dates[-1].time
    deviation = market.narrow_deviation(min(date.length for date in dates), end)
    spacing = min(
        max(deviation / (_PER_DEVIATION * outlook.fineness * finer), main.spacing / 48), main.spacing
    )
    account = max(contract.account_today, 1e-3 * main.lowest)
    if periods > 1:
        return Axis.covering(main.lowest, main.highest, max(spacing, main.spacing / 4), account)
    deviation = market.wide_deviation(end, end)
    reach = 6 * deviation + deviation**2 + abs(float(market.curve.log_discount(end))) + 12 * spacing
    reach += drain * (dates[0].period if contract.fee_timing == "period_end" else end)
    reach += 1.5 * market.jumps.large_move if market.jumps else 0.0
    return Axis.covering(account * math.exp(-reach), account * math.exp(reach), spacing, account)
