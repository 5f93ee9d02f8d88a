"""The table of withdrawals that lead from the layers before a date to each layer after it."""

import numpy as np

from vaengine.arrays import Floats, Ints
from vaengine.contracts.actions import Payment, State
from vaengine.contracts.rules import AnyAmount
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
    along_diagonals = before.axis == after.axis and before.stretches is None and len(before.bases) > 1
    if along_diagonals:
        rows, spans, taken, accounts = _by_amount(before, after.levels, amount, tiny)
        below = before.axis.accounts - np.diff(before.levels, prepend=before.bases[0])[:, None]
        under = np.clip(np.searchsorted(before.axis.accounts, below) - 1, 0, before.axis.columns - 2)
    else:
        rows, spans, taken, accounts = _by_layer(
            state.base, filled(state.account, before.shape), after.levels, tiny
        )
        under = np.zeros((0, 0), np.int64)
    if diagonal:
        more_rows, more_spans, more_taken, more_accounts = _by_layer(
            state.account, state.account, after.levels, tiny
        )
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


def _by_amount(before: Space, targets: Floats, guaranteed: float, tiny: float) -> _Rows:
    """Layers on one axis share a row for each amount, and inherit their candidates from the layer below."""
    gaps = np.maximum(before.levels[:, None] - targets, 0.0)
    _, first, rows = np.unique(np.rint(gaps / tiny), return_index=True, return_inverse=True)
    spans = np.zeros((len(gaps), 3), np.int64)
    spans[:, 1], spans[:, 2] = (gaps > guaranteed + tiny).sum(axis=1), (gaps > tiny).sum(axis=1)
    spans[1:, 0] = spans[:-1, 1]
    return rows.reshape(gaps.shape), spans, gaps.reshape(-1)[first][:, None], before.state.account


def _by_layer(bases: Floats, accounts: Floats, targets: Floats, tiny: float) -> _Rows:
    """Each layer has its own rows, and tries every target."""
    reachable = bases.max(axis=1, keepdims=True) - targets > tiny
    layer, target = np.nonzero(reachable)
    rows, spans = np.zeros(reachable.shape, np.int64), np.zeros((len(bases), 3), np.int64)
    rows[layer, target] = np.arange(len(layer))
    spans[:, 2] = reachable.sum(axis=1)
    return rows, spans, bases[layer] - targets[target, None], accounts[layer]
