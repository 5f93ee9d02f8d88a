"""A static GMWB with continuous withdrawals under Black-Scholes, by finite differences.

V_t + ((r − fees − dividends) A − G) V_A + σ² A² V_AA / 2 − r V + G + management_fee A = 0, where an empty
account is worth the annuity, maturity pays A, and with surrender V is at least (1 − penalty) A.
"""

import math

import numpy as np
from scipy.linalg.lapack import dgttrf, dgttrs


def solve(pricing, width=0.5, per_year=500):
    """Today's value, and for each step's year from issue the least account at which surrender is optimal."""
    c, market = pricing.contract, pricing.market
    rate, amount = market.curve.rate, c.premium * (c.withdrawal_rate or 1 / c.term)
    left = (c.premium if c.benefit_base is None else c.benefit_base) / amount
    steps, dt = round(left * per_year), left / round(left * per_year)
    far = 300 * np.exp(np.arange(0, 2.5, width / 300 * 4))
    accounts = np.concatenate((np.arange(0, 300, width), far))
    below, above, inner = np.diff(accounts)[:-1], np.diff(accounts)[1:], accounts[1:-1]
    drift = (rate - c.fee - c.management_fee - market.dividend_yield) * accounts - amount
    spread = (market.fund.volatility * inner) ** 2
    last = drift[-1] / above[-1]
    down = np.concatenate(([0], (spread - drift[1:-1] * above) / (below * (below + above)), [-last]))
    up = np.concatenate(([0], (spread + drift[1:-1] * below) / (above * (below + above)), [0]))
    factors = dgttrf(-dt / 2 * down[1:], 1 + dt / 2 * (up + down + rate), -dt / 2 * up[:-1])[:5]
    income = dt / 2 * (amount + c.management_fee * accounts)
    values, boundary = accounts.copy(), {}
    for step in range(steps - 1, -1, -1):
        values = 2 * dgttrs(*factors, values + income)[0] - values
        if c.surrender == "account":
            year = c.elapsed + step * dt
            # Just after an anniversary, the next year's penalty applies.
            cash = (1 - c.penalty[min(math.floor(year + 1e-9), len(c.penalty) - 1)]) * accounts
            boundary[round(year, 6)] = accounts[cash > values].min(initial=math.inf)
            values = np.maximum(values, cash)
    return float(np.interp(c.premium if c.account is None else c.account, accounts, values)), boundary
