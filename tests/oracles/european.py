"""Calls on the fund from a later state of the market, by formula or by an integral over frequencies."""

import math

import numpy as np
from scipy.linalg import solve_banded

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(160)


def _hull_white(rates, t):
    """B(t), ∫B and ∫B² of a Hull-White rate, by quadrature."""
    a, s = rates.mean_reversion, t * (_NODES + 1) / 2
    spans = -np.expm1(-a * np.append(s, t)) / a if a else np.append(s, t)
    return spans[-1], t / 2 * _WEIGHTS @ spans[:-1], t / 2 * _WEIGHTS @ spans[:-1] ** 2


def _affine(speed, pull, volatility, weight, start, t):
    """ln E[exp(−weight ∫v)] for dv = (pull − speed v) dt + volatility √v dZ. Complex arguments are fine."""
    root = np.sqrt(speed**2 + 2 * volatility**2 * weight + 0j)
    ratio, fade = (speed - root) / (speed + root), np.exp(-root * t)
    slope = (speed - root) * (1 - fade) / (1 - ratio * fade)
    level = pull * ((speed - root) * t - 2 * np.log((1 - ratio * fade) / (1 - ratio)))
    return (level + slope * start) / volatility**2


def _log_factor(market, weight, x, t):
    """ln E[exp(−weight ∫x)] over `t` years, for the rate model's factor x."""
    rates = market.rates
    if rates is None:
        return 0.0
    if hasattr(rates, "level"):
        return _affine(
            rates.mean_reversion, rates.mean_reversion * rates.level, rates.volatility, weight, x, t
        )
    span, _, squares = _hull_white(rates, t)
    return -weight * span * x + (weight * rates.volatility) ** 2 * squares / 2


def _fitted(market, t):
    """∫φ to time `t`."""
    today = getattr(market.rates, "level", 0.0)
    return np.real(_log_factor(market, 1.0, today, t)) - math.log(market.curve.discount(t))


class State:
    """The market at time `t`, at a short rate and a variance; by default today's factors."""

    def __init__(self, market, t=0.0, rate=None, variance=None):
        self.market, self.t = market, t
        self.variance = getattr(market.fund, "variance", None) if variance is None else variance
        self.x = getattr(market.rates, "level", 0.0)
        if rate is not None:
            self.x = rate - (_fitted(market, t + 1e-4) - _fitted(market, t - 1e-4)) / 2e-4

    def transform(self, z, length):
        """E[discount × (the fund's growth, dividends put back)^z] over `length` years."""
        market, fund, rates = self.market, self.market.fund, self.market.rates
        drift = _fitted(market, self.t + length) - _fitted(market, self.t)
        log = (z - 1) * drift
        if jumps := market.jumps:
            mean = math.expm1(jumps.mean + jumps.volatility**2 / 2)
            moment = np.exp(z * jumps.mean + (z * jumps.volatility) ** 2 / 2)
            log = log + jumps.intensity * length * (moment - 1 - z * mean)
        if self.variance is not None:
            speed, xi = fund.reversion - z * fund.correlation * fund.vol_of_variance, fund.vol_of_variance
            pull = fund.reversion * fund.long_variance
            log = log + _affine(speed, pull, xi, z * (1 - z) / 2, self.variance, length)
        else:
            log = log + z * (z - 1) * fund.volatility**2 * length / 2
        if rates and rates.correlation:
            mixed = rates.correlation * rates.volatility * fund.volatility
            if hasattr(rates, "level"):
                return np.exp(log) * _correlated_cir(rates, mixed, z, self.x, length)
            log = log + z * (z - 1) * mixed * _hull_white(rates, length)[1]
        return np.exp(log + _log_factor(market, 1 - z, self.x, length))

    def bond(self, length):
        return float(self.transform(np.zeros(1), length).real[0])

    def greater_of(self, account, strike, length, drain, reach=80.0):
        """The value of max(account, strike) after `length` years, by Lewis's integral up to `reach`."""
        u = reach * ((_NODES + 1) / 2) ** 2
        weights = _WEIGHTS * reach * (_NODES + 1) / 2 * self.transform(0.5 + 1j * u, length) / (u**2 + 0.25)
        forward, strike = np.broadcast_arrays(account * math.exp(-drain * length), strike)
        # Beyond this ratio the lesser of the two is certain, and the integrand only oscillates.
        log_ratio = np.log((forward + 1e-300) / (strike + 1e-200))
        near = np.abs(log_ratio) < 3
        lesser = np.minimum(forward, strike * self.bond(length), out=np.empty(forward.shape))
        waves = np.exp(1j * log_ratio[near][:, None] * u) @ weights
        lesser[near] = np.sqrt(forward * strike)[near] * waves.real / math.pi
        return forward + strike * self.bond(length) - lesser


def _correlated_cir(rates, mixed, z, x, length, count=240, steps=120):
    """E[exp((z − 1) ∫x)] once the fund has tilted the drift of x by z × mixed × √x, by Crank-Nicolson."""
    width = x / 24
    nodes = width * np.arange(count)
    drift = (rates.mean_reversion * (rates.level - nodes) + z[:, None] * mixed * np.sqrt(nodes)) / width + 0j
    spread = rates.volatility**2 * nodes / (2 * width**2)
    up, down = spread + drift / 2, spread - drift / 2
    up[:, 0], down[:, 0], up[:, -1], down[:, -1] = drift[:, 0], 0, 0, -drift[:, -1]
    middle = (z[:, None] - 1) * nodes - up - down
    bands = (
        np.array([np.roll(up.ravel(), 1), middle.ravel(), np.roll(down.ravel(), -1)]) * -length / steps / 2
    )
    bands[1] += 1
    values = np.ones(bands.shape[1], complex)
    for _ in range(steps):
        values = 2 * solve_banded((1, 1), bands, values) - values
    return values.reshape(len(z), count)[:, 24]
