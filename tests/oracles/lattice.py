"""A yearly dynamic GMWB with a step-up before the withdrawal and a bonus, under Hull-White.

Bases lie on an even lattice that ends at `top`. Step-ups and bonuses stop there, which only takes rights from
the holder, so the value rises with `top` to that of the contract.
"""

import math

import numba
import numpy as np
from scipy.integrate import quad

from oracles.lives import alive

STEP = 2.5


def value(pricing, top, spacing=0.02, rates=15):
    """The value at issue, with accounts `spacing` apart in logarithms and that many nodes for the rate."""
    c, market = pricing.contract, pricing.market
    term, penalty, amount = round(c.term), c.penalty[0], c.premium / c.term
    below = round(math.log(c.premium) / spacing)
    logs = math.log(c.premium) + spacing * np.arange(-below, round(math.log(2 * top / c.premium) / spacing))
    accounts = np.concatenate(([0.0], np.exp(logs)))
    bases = STEP * np.arange(round(top / STEP) + 1)
    year = _Year(market, accounts, rates, term)
    floor = bases - penalty * np.maximum(bases - amount, 0)
    living = np.maximum(accounts, floor[:, None])[:, :, None] + np.zeros(rates)
    dead = np.maximum(accounts, (1 - penalty) * bases[:, None])[:, :, None]
    for t in range(term - 1, -1, -1):
        surviving = alive(pricing.life, t + 1) / alive(pricing.life, t)
        onward = year.back(surviving * living + (1 - surviving) * dead, t, c.fee + market.dividend_yield)
        if t:
            steps = round(amount / STEP), round(c.bonus * c.premium / STEP)
            living = _choose(onward, accounts, penalty, *steps, steps[0] * (term - t + 1))
    return onward[round(c.premium / STEP), below + 1, rates // 2]


class _Year:
    """One year under the risk-neutral measure, in which the factor x, its integral and the fund are Gaussian.

    The discount factor tilts their joint law. Given x at both ends, the log-return is a term in each plus
    noise, so half of the noise goes with each end and the step is three products of matrices.
    """

    def __init__(self, market, accounts, count, term):
        a, sigma, rho = market.rates.mean_reversion, market.rates.volatility, market.rates.correlation
        self.curve, self.accounts, vol = market.curve, accounts, market.fund.volatility

        def bond(s):
            return sigma * -math.expm1(-a * s) / a

        def factor(s):
            return sigma * math.exp(-a * s)

        def over_year(f):
            return quad(f, 0, 1)[0]

        self.convexity = lambda t: quad(lambda s: bond(s) ** 2, 0, t)[0] / 2
        x_variance, x_integral = over_year(lambda s: factor(s) ** 2), over_year(lambda s: factor(s) * bond(s))
        with_fund = rho * vol * over_year(bond)
        variance = 2 * self.convexity(1) + 2 * with_fund + vol**2
        slope = (x_integral + rho * vol * over_year(factor)) / x_variance
        self.x = x = np.linspace(-1, 1, count) * min(
            5 * sigma / math.sqrt(2 * a), 0.55 * count * x_variance**0.5
        )
        x_mean = math.exp(-a) * x - x_integral
        moves = np.exp(-((x - x_mean[:, None]) ** 2) / (2 * x_variance))
        bonds = np.exp(self.convexity(1) - bond(1) / sigma * x)
        self.moves = bonds[:, None] * moves / moves.sum(axis=1, keepdims=True)
        self.start = bond(1) / sigma * x - vol**2 / 2 - 2 * self.convexity(1) - with_fund - slope * x_mean
        self.noise = (variance - slope**2 * x_variance) / 2
        self.ends = np.array([self._blur(slope * end) for end in x])

    def back(self, values, t, drain):
        """Values [base, account, rate] at year t + 1, as at year t."""
        growth = math.log(self.curve.discount(t) / self.curve.discount(t + 1))
        growth += self.convexity(t + 1) - self.convexity(t)
        blurred = self.ends @ np.ascontiguousarray(values.T)
        mixed = np.tensordot(self.moves * math.exp(-growth), blurred, 1)
        starts = np.array([self._blur(shift + growth - drain) for shift in self.start])
        return np.ascontiguousarray((starts @ mixed).T)

    def _blur(self, mean):
        """The matrix of a lognormal move of the account, with values linear beyond the nodes."""
        accounts, count = self.accounts, len(self.accounts)
        spacing = math.log(accounts[2] / accounts[1])
        reach = math.ceil((abs(mean) + 7 * self.noise**0.5) / spacing)
        moves = spacing * np.arange(-reach, reach + 1)
        weights = np.exp(-((moves - mean) ** 2) / (2 * self.noise))
        weights /= weights.sum()
        reached = accounts[:, None] * np.exp(moves)
        left = np.clip(np.searchsorted(accounts, reached) - 1, 0, count - 2)
        right = (reached - accounts[left]) / (accounts[left + 1] - accounts[left])
        at = (left + count * np.arange(count)[:, None]).ravel()
        matrix = np.bincount(at, (weights * (1 - right)).ravel(), count**2)
        return (matrix + np.bincount(at + 1, (weights * right).ravel(), count**2)).reshape(count, count)


@numba.njit(fastmath=True)
def _best(onward, accounts, account, layer, penalty, free, bonus, useful, best):
    """Fill `best` [rate] for one account and layer: the bonus, any amount up to G, or to a useful base."""
    best[:] = 0.0
    spacing = math.log(accounts[2] / accounts[1])
    for target in range(layer + 1):
        steps = layer - target
        if steps > free and target > useful:
            continue
        cash = STEP * (steps - penalty * max(steps - free, 0))
        row = target if steps else min(layer + bonus, len(onward) - 1)
        left = max(account - STEP * steps, 0.0)
        if left < accounts[2]:
            at, w1, w3 = 0, 0.0, 0.0
            w2 = left / accounts[2]
            w0 = 1 - w2
        else:
            place = 1 + math.log(left / accounts[1]) / spacing
            at = min(int(place) - 1, len(accounts) - 4)
            f = place - at - 1
            w0, w1 = -f * (f - 1) * (f - 2) / 6, (f + 1) * (f - 1) * (f - 2) / 2
            w2, w3 = -(f + 1) * f * (f - 2) / 2, (f + 1) * f * (f - 1) / 6
        for k in range(len(best)):
            rest = w0 * onward[row, at, k] + w1 * onward[row, at + 1, k]
            best[k] = max(best[k], cash + rest + w2 * onward[row, at + 2, k] + w3 * onward[row, at + 3, k])


@numba.njit
def _choose(onward, accounts, penalty, free, bonus, useful):
    layers, count, rates = onward.shape
    values, level = np.empty_like(onward), np.empty((layers, rates))
    for j in range(layers):
        _best(onward, accounts, STEP * j, j, penalty, free, bonus, useful, level[j])
    for i in range(count):
        low = int(accounts[i] / STEP)
        for j in range(layers - 1, -1, -1):
            if j > low or j == layers - 1:
                _best(onward, accounts, accounts[i], j, penalty, free, bonus, useful, values[j, i])
                continue
            # Stepped up: the value where base and account are equal, or else that of the top base.
            up = accounts[i] / STEP - low
            for k in range(rates):
                if low < layers - 1:
                    values[j, i, k] = (1 - up) * level[low, k] + up * level[low + 1, k]
                else:
                    values[j, i, k] = values[layers - 1, i, k]
    return values
