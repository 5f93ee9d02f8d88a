"""The table of withdrawals that lead from the layers before a date to each layer after it."""

import numpy as np

from vaengine.arrays import Bools, Floats, Ints
from vaengine.contracts.actions import Payment, State
from vaengine.contracts.rules import AnyAmount
from vaengine.kernels import kernel
from vaengine.methods.grid.choice import BARRED, CASH, Amounts
from vaengine.methods.grid.kinks import smooth_step
from vaengine.methods.grid.space import Space
from vaengine.methods.grid.stencil import filled, locate_accounts

_Rows = tuple[Ints, Ints, Floats, Floats]
"""`Amounts.rows` and `Amounts.spans`, and for each row the amount taken and the account that it comes from."""


def amount_table(rule: AnyAmount, before: Space, diagonal: bool, after: Space) -> tuple[Amounts, Payment]:
    """The table, and the payment of each of its rows and columns.

    Args:
        diagonal: add the layers in which the base equals the account.
    """
    amount, state = rule.withdraw.allowance.fixed, before.state
    tiny = 1e-9 * amount
    multiples = after.levels / amount
    tried = np.abs(multiples - np.rint(multiples)) < (1e-7 if rule.convex else 1.0)
    if before.axis == after.axis and before.stretches is None and len(before.bases) > 1:
        rows, spans, taken, accounts = _by_amount(before, after.levels, tried, amount, tiny)
        under = _under_diagonals(before.axis.accounts, before.levels)
    else:
        accounts = filled(state.account, before.shape)
        rows, spans, taken, accounts = _by_layer(state.base, accounts, after.levels, tried, tiny)
        under = np.zeros((0, 0), np.int64)
    if diagonal:
        on_it = state.account
        more_rows, more_spans, more_taken, more_accounts = _by_layer(on_it, on_it, after.levels, tried, tiny)
        shape = (len(taken), before.axis.columns)
        rows, spans = np.vstack((rows, more_rows + len(taken))), np.vstack((spans, more_spans))
        taken = np.vstack((filled(taken, shape), more_taken))
        accounts = np.vstack((filled(accounts, shape), more_accounts))

    # Any base that allows the amount gives the same payment.
    start = State.of(accounts, np.maximum(taken, 0.0))
    left, payment = rule.withdraw.amount(taken, rule.penalty, start, smooth_step)
    table = locate_accounts(left, after.axis)
    # Nothing and the guaranteed amount are listed options, and a tie with them would blur the kinks.
    table[:, :, CASH] = np.where((taken < tiny) | (np.abs(taken - amount) < tiny), BARRED, payment.paid)
    return Amounts(rows, table, spans, under), payment


def _by_amount(before: Space, targets: Floats, tried: Bools, guaranteed: float, tiny: float) -> _Rows:
    """Layers on one axis share a row for each amount, and inherit their candidates from the layer below.

    A target that is not `tried` gets the row of withdrawing nothing, which is barred.
    """
    codes, spans = _codes(before.levels, targets, tried, guaranteed, tiny)
    distinct = np.array(sorted(set(codes.ravel().tolist())))
    rows = distinct.searchsorted(codes)
    taken = np.zeros((len(distinct), 1))
    taken[rows, 0] = (before.levels[:, None] - targets) * (codes > 0)
    return rows, spans, taken, before.state.account


@kernel
def _codes(bases: Floats, targets: Floats, tried: Bools, guaranteed: float, tiny: float) -> tuple[Ints, Ints]:
    """Each withdrawal [layer, target] in whole `tiny` units, so that equal ones match; and `Amounts.spans`."""
    codes, spans = np.zeros((len(bases), len(targets)), np.int64), np.zeros((len(bases), 3), np.int64)
    for j in range(len(bases)):
        spans[j, 0] = spans[j - 1, 1] if j else 0
        for t in range(len(targets)):
            gap = bases[j] - targets[t]
            spans[j, 1] += gap > guaranteed + tiny
            spans[j, 2] += gap > tiny
            codes[j, t] = int(gap / tiny + 0.5) if tried[t] and gap > tiny else 0
    return codes, spans


@kernel
def _under_diagonals(accounts: Floats, bases: Floats) -> Ints:
    """`Amounts.diagonal`."""
    under = np.zeros((len(bases), len(accounts)), np.int64)
    for j in range(1, len(bases)):
        column = 0
        for i in range(len(accounts)):
            while column < len(accounts) - 2 and accounts[column + 1] < accounts[i] - (
                bases[j] - bases[j - 1]
            ):
                column += 1
            under[j, i] = column
    return under


def _by_layer(bases: Floats, accounts: Floats, targets: Floats, tried: Bools, tiny: float) -> _Rows:
    """Each layer has its own rows, and tries every target. Row 0 withdraws nothing."""
    reachable = bases.max(axis=1, keepdims=True) - targets > tiny
    layer, target = np.nonzero(reachable & tried)
    rows, spans = np.zeros(reachable.shape, np.int64), np.zeros((len(bases), 3), np.int64)
    rows[layer, target] = np.arange(1, len(layer) + 1)
    spans[:, 2] = reachable.sum(axis=1)
    taken = np.concatenate((np.zeros((1, bases.shape[1])), bases[layer] - targets[target, None]))
    return rows, spans, taken, accounts[np.concatenate(([0], layer))]
