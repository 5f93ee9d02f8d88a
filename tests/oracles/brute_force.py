"""A contract of a few dates under Black-Scholes, by dense quadrature and a search over withdrawals.

Values are tabulated on hundreds of accounts and of bases and read back linearly. Cells that hold
a kink or a jump are averaged over finer points. The error is about 0.001 per 100.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import fftconvolve
from scipy.special import ndtr

from oracles.lives import alive

FLOWS = (
    "value", "claims", "fees", "penalties", "dividends", "withdrawals", "death_benefits", "surrenders",
    "maturity", "management_fees",
)  # fmt: skip
_TINY = 1e-9


def _of_year(rates, year):
    return rates[min(math.ceil(year - 1e-9), len(rates)) - 1]


class BruteForce:
    """Dates are numbered from 0. Arrays of amounts have the flows on their first axis: all, or the value alone."""

    def __init__(self, pricing, flows=False, spacing=0.0125, other_bases=()):
        self.pricing, self.c, self.spacing, self.other_bases = pricing, pricing.contract, spacing, other_bases
        c = self.c
        self.names = FLOWS if flows else FLOWS[:1]
        self.gmwb, self.dynamic = c.product == "gmwb", c.withdrawals == "dynamic"
        self.period = 1 / c.frequency
        dates = np.arange(1, round(c.term * c.frequency) + 1) * self.period
        self.years = dates[dates > c.elapsed + 1e-9].tolist()
        self.account = c.premium * (1 - c.upfront_charge) if c.account is None else c.account
        self.base = c.premium if c.benefit_base is None else c.benefit_base
        self.share = (c.withdrawal_rate or 1 / (c.term - c.deferral)) * self.period
        self.amount = self.share * (getattr(c, "reset_base", None) or c.premium)
        self.accounts = np.exp(np.arange(math.log(1.5), math.log(6 * max(self.base, self.account)), spacing))
        self.nodes = np.concatenate(([0, _TINY], self.accounts, [1e3 * self.accounts[-1]]))
        self._table, self._started = cache(self._table), cache(self._started)

    def today(self, account=None):
        """The present value of each flow."""
        account = self.account if account is None else account
        charged = self.c.fee_threshold is None or account < self.c.fee_threshold
        z = np.linspace(-7, 7, 2001)
        weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
        discount, mean, deviation = self._law(0, charged)
        ends = self._averaged(0, account * np.exp(mean + deviation * z), np.array([self.base]))[:, 0]
        total = discount * ends @ weights + self._between(0, charged, np.array(account), self.base)
        return dict(zip(self.names, total.tolist(), strict=True))

    def guaranteed(self, base):
        return np.minimum(self.amount, base) if self.gmwb else self.share * base

    def cash_out(self, i, account, base):
        """Surrender for the account."""
        g, penalty = self.guaranteed(base), _of_year(self.c.penalty, self.years[i])
        above = np.maximum(account - g, 0)
        kept = {"claims": np.maximum(g - account, 0), "penalties": penalty * above}
        return self._paid("surrenders", g + (1 - penalty) * above, **kept)

    def surrender(self, i, account, base):
        if self.c.surrender == "account":
            return self.cash_out(i, account, base)
        return self._at_least_base("surrenders", i, account, base)

    def withdraw(self, i, account, base, amount, count=None):
        """What taking `amount` and going on is worth; the first `count` flows of it."""
        c, base = self.c, self._stepped(i, "before", account, base)
        penalty = _of_year(c.penalty, self.years[i]) * np.maximum(amount - self.guaranteed(base), 0)
        left, claims = np.maximum(account - amount, 0), np.maximum(amount - account, 0)
        bonus = c.bonus * (c.premium if self.gmwb else base) * self.dynamic
        base = self._stepped(i, "after", left, base - amount * self.gmwb + bonus * (amount == 0))
        paid = self._paid("withdrawals", amount - penalty, count, claims=claims, penalties=penalty)
        return paid + self._onward(i, left, base, count)

    def best_amount(self, i, account, base):
        """The withdrawal that is worth most, and its worth."""
        raised = self._stepped(i, "before", account, base)
        g = self.guaranteed(raised) + 0 * account
        trials = [0 * g] if self.dynamic else []
        if self.dynamic and self.gmwb:
            # To a lattice of bases; the least that forgoes the bonus; to an empty account; to the fee's threshold.
            trials += [raised - target for target in self._targets(i)] + [_TINY + 0 * g, account]
            if self.c.fee_threshold:
                trials += [account - self.c.fee_threshold - _TINY]
        amount, worth = g.copy(), self.withdraw(i, account, base, g, 1)[0]
        for trial in trials:
            at = np.flatnonzero((trial >= 0) & (trial <= raised))
            found = self.withdraw(i, account[at], base[at], trial[at], 1)[0]
            better = found > worth[at] + 1e-9
            amount[at[better]], worth[at[better]] = trial[at[better]], found[better]
        return amount, worth

    def _survivor(self, i, account, base):
        c, year = self.c, self.years[i]
        if i == len(self.years) - 1:
            return self._at_least_base("maturity", i, account, base)
        if year < c.deferral + 1e-9:
            if year > c.deferral - 1e-9:
                return self._reset(i, account, base)
            return self._onward(i, account, self._stepped(i, c.step_up, account, base))
        best = self.withdraw(i, account, base, self.best_amount(i, account, base)[0])
        if c.surrender != "none":
            leaving = self.surrender(i, account, base)
            best = np.where(leaving[0] > best[0], leaving, best)
        if self.dynamic and c.min_gain:
            usual = self.withdraw(
                i, account, base, self.guaranteed(self._stepped(i, "before", account, base))
            )
            best = np.where(best[0] > usual[0] + c.min_gain * c.premium, best, usual)
        rate = _of_year(c.lapse_rate, year)
        if rule := c.dynamic_lapse:
            line = 1 - rule.slope * (base / np.maximum(account, 1e-30) - rule.trigger)
            rate = np.minimum(rate * np.clip(line, rule.floor, rule.cap), 1)
        lapsing = (1 - (1 - rate) ** self.period) * (account > 0)
        return best + lapsing * (self.cash_out(i, account, base) - best)

    def _reset(self, i, account, base):
        floor = self.c.premium * (1 + self.c.roll_up) ** self.c.deferral
        topped = np.maximum(account, floor) if self.c.deferral_reset == "account" else account
        claim = self._paid("withdrawals", 0 * account, claims=topped - account)
        if not self.gmwb:
            return claim + self._onward(i, topped, np.maximum(np.maximum(base, floor), account))
        assert i == 0, "a GMWB's base must be known when its deferral ends"
        least = max(self.base, floor)
        below = self._started(least)._onward(-1, np.minimum(topped, least), least + 0 * account)
        levels = least * (1 + 3 * np.linspace(0, 1, 21 if self.c.fee_threshold else 9) ** 2)

        def above(charged):
            ends = [self._started(x)._read(0, charged, np.array(x), np.array(x)) / x for x in levels.tolist()]
            return CubicSpline(levels, ends)(np.clip(account, least, levels[-1])).T * account

        return claim + np.where(account > least, self._by_fee(account, above), below)

    def _started(self, base):
        """The GMWB just after its deferral has ended with this base."""
        c, life = self.c, self.pricing.life
        terms = replace(c, elapsed=c.deferral, benefit_base=base, account=base, reset_base=base)
        older = life and replace(life, age=life.age + c.deferral - c.elapsed)
        started = BruteForce(
            replace(self.pricing, contract=terms, life=older), len(self.names) > 1, self.spacing
        )
        started._discount = self._discount
        return started

    def _date(self, i, account, base):
        """The date, for a holder who was alive when its period began, from the account before any fee on it."""
        c = self.c
        death = 1 - self._alive(self.years[i]) / self._alive(self._start(i))
        dead = 0.0 if c.death_payment == "immediate" else death
        floor = (1 - _of_year(c.penalty, self.years[i])) * base * (c.death_benefit == "greater")
        paid = self._paid("death_benefits", np.maximum(account, floor), claims=np.maximum(floor - account, 0))
        return dead * paid + (1 - death) * self._survivor(i, account, base)

    def _averaged(self, i, accounts, bases):
        """`_date` as [flow, base, account], averaged over the cell wherever it is not smooth."""
        account, base = np.meshgrid(accounts, bases)
        values = self._date(i, account.ravel(), base.ravel()).reshape(-1, *account.shape)
        if len(accounts) > 2 and accounts[0] > 0:
            width = math.log(accounts[1] / accounts[0])
            bends = np.pad(np.diff(values, 2), ((0, 0), (0, 0), (1, 1)))
            rough = (np.abs(bends) > 0.05 * width * (account + 20)).any(axis=0)
            finer = account[rough][:, None] * np.exp(width * (np.arange(32) - 15.5) / 32)
            found = self._date(i, finer.ravel(), np.repeat(base[rough], 32))
            # An average exceeds the value at the middle by a 24th of the bend.
            values[:, rough] = found.reshape(len(values), -1, 32).mean(axis=2) - bends[:, rough] / 24
        return values

    def _table(self, i, charged):
        """The bases, and the values [flow, base, node] at the start of period `i`."""
        bases, (discount, mean, deviation) = self._bases(i), self._law(i, charged)
        # Reading the table linearly spreads each account a little, so the move is narrowed by as much.
        mean, deviation = mean + self.spacing**2 / 12, math.sqrt(deviation**2 - self.spacing**2 / 6)
        reach = math.ceil((6 * deviation + abs(mean)) / self.spacing)
        moves = self.spacing * np.arange(-reach, reach + 1)
        weights = np.exp(-(((moves - mean) / deviation) ** 2) / 2)
        wide = self.accounts[0] * np.exp(self.spacing * np.arange(-reach, len(self.accounts) + reach))
        inner = (
            fftconvolve(self._averaged(i, wide, bases), weights[None, None, ::-1], "valid", 2) / weights.sum()
        )
        slope = (inner[..., -1:] - inner[..., -21:-20]) / (self.nodes[-2] - self.nodes[-22])
        far = inner[..., -1:] + slope * (self.nodes[-1] - self.nodes[-2])
        values = discount * np.concatenate((self._averaged(i, self.nodes[:2], bases), inner, far), axis=2)
        return bases, values + self._between(i, charged, *np.meshgrid(self.nodes, bases))

    def _onward(self, i, account, base, count=None):
        return self._by_fee(account, lambda charged: self._read(i + 1, charged, account, base, count))

    def _by_fee(self, account, worth):
        threshold = self.c.fee_threshold
        return worth(True) if threshold is None else np.where(account < threshold, worth(True), worth(False))

    def _read(self, i, charged, account, base, count=None):
        bases, values = self._table(i, charged)
        row = np.clip(np.searchsorted(bases, base) - 1, 0, len(bases) - 2)
        up = (base - bases[row]) / (bases[row + 1] - bases[row])
        at = np.clip(np.searchsorted(self.nodes, account) - 1, 0, len(self.nodes) - 2)
        right = (account - self.nodes[at]) / (self.nodes[at + 1] - self.nodes[at])
        flat, at = values[:count].reshape(len(values[:count]), -1), at + row * len(self.nodes)
        low, high = (
            flat.take(k, axis=1) * (1 - right) + flat.take(k + 1, axis=1) * right
            for k in (at, at + len(self.nodes))
        )
        return low + up * (high - low)

    def _targets(self, i):
        """The bases that a dynamic holder may withdraw to. Beyond what the dates left can use, few will do."""
        useful = self.amount * (len(self.years) - 1 - i)
        a_bonus_short = np.arange(useful, 0, -self.amount) - self.c.bonus * self.c.premium
        even, sparse = np.arange(0, useful, self.amount / 8), useful * 1.12 ** np.arange(9)
        return np.unique(np.concatenate((even, sparse, np.maximum(a_bonus_short, 0))).round(9))

    def _bases(self, i):
        """The bases at the start of period `i`: those that can be reached exactly, and a lattice for the rest."""
        c = self.c
        bases = np.array(
            [self.base, max(self.base, c.premium * (1 + c.roll_up) ** c.deferral), *self.other_bases]
        )
        for k in range(i):
            bonus = c.bonus * (c.premium if self.gmwb else bases)
            bases = np.concatenate((bases, bases + bonus, bases - self.guaranteed(bases) * self.gmwb))
            if self.gmwb and self.dynamic:
                bases = np.concatenate((bases, self._targets(k)))
        searches = self.gmwb and self.dynamic
        rises = c.step_up != "no" or (c.deferral and not self.gmwb)
        if rises or (searches and c.fee_threshold):
            # Even in the square root, and sparser where every node costs a search.
            step = 0.05 if searches and i < len(self.years) - 1 else 0.025
            high = 2 * max(self.base, self.account) if rises else bases.max()
            bases = np.concatenate((bases, np.arange(bases.min() ** 0.5, high**0.5, step) ** 2))
            bases = np.concatenate((bases, high * 1.04 ** np.arange(28 if rises else 0)))
        if self.gmwb:
            bases = np.concatenate((bases, self.amount * np.arange(len(self.years) + 1)))
        return np.unique(np.append(bases, 1.01 * bases.max()).round(9))

    def _between(self, i, charged, account, base):
        """Fees, dividends and immediate deaths over period `i`, for an account and a base at its start."""
        c, market, start, end = self.c, self.pricing.market, self._start(i), self.years[i]
        fee, at_once, at_end = c.fee * charged, c.death_payment == "immediate", c.fee_timing == "period_end"
        both = fee + c.management_fee
        drain = market.dividend_yield + both * (not at_end)
        edges = (end - start) * np.linspace(0, 1, 401) ** 2
        times = (edges[1:] + edges[:-1]) / 2
        living = np.array([self._alive(start + t) if at_once else 1.0 for t in edges])
        living /= living[0]
        held = np.sum(np.exp(-drain * times) * np.diff(edges) * (living[1:] + living[:-1]) / 2)
        per_fee = held
        if at_end and both:
            per_fee = living[-1] * math.exp(-drain * edges[-1]) * -math.expm1(-both * self.period) / both
        claims, floor = 0 * account, (1 - _of_year(c.penalty, end)) * base + _TINY
        if at_once and c.death_benefit == "greater":
            for t, dying in zip(edges[10::20], -np.diff(living[::20]), strict=True):
                strike = floor * self._discount(start + t) / self._discount(start)
                forward, spread = account * math.exp(-drain * t) + _TINY, market.fund.volatility * t**0.5
                d = np.log(strike / forward) / spread + spread / 2
                claims = claims + dying * (strike * ndtr(d) - forward * ndtr(d - spread))
        deaths = account * np.sum(np.exp(-drain * times) * -np.diff(living)) + claims
        kept = {"fees": fee * per_fee * account, "dividends": market.dividend_yield * held * account}
        managed = self._paid("management_fees", c.management_fee * per_fee * account)
        return managed + self._paid("death_benefits", deaths, claims=claims, **kept)

    def _law(self, i, charged):
        """The period's discount factor, and the mean and deviation of the account's log-return after fees."""
        c, market, length = self.c, self.pricing.market, self.years[i] - self._start(i)
        discount = self._discount(self.years[i]) / self._discount(self._start(i))
        fees = (c.fee * charged + c.management_fee) * (
            self.period if c.fee_timing == "period_end" else length
        )
        variance = market.fund.volatility**2 * length
        return (
            discount,
            -math.log(discount) - fees - market.dividend_yield * length - variance / 2,
            variance**0.5,
        )

    def _start(self, i):
        return self.years[i - 1] if i else self.c.elapsed

    def _discount(self, year):
        return float(self.pricing.market.curve.discount(year - self.c.elapsed))

    def _alive(self, year):
        if self.gmwb:
            return alive(self.pricing.life, year - self.c.elapsed)
        last = max(self.c.term - 1, self.c.elapsed)
        closing = min((self.c.term - year) / (self.c.term - last), 1)
        return closing * alive(self.pricing.life, min(year, last) - self.c.elapsed)

    def _stepped(self, i, when, account, base):
        due = abs(math.remainder(self.years[i], self.c.step_up_every)) < 1e-9
        return np.maximum(account, base) if due and when == self.c.step_up != "no" else base

    def _at_least_base(self, flow, i, account, base):
        floor = base - _of_year(self.c.penalty, self.years[i]) * (base - self.guaranteed(base))
        return self._paid(flow, np.maximum(account, floor), claims=np.maximum(floor - account, 0))

    def _paid(self, flow, amount, count=None, **others):
        amounts = {"value": amount, flow: amount, **others}
        return np.array([amounts.get(name, 0) + 0 * amount for name in self.names[:count]])
