"""A GMWB with one date pays max(account, premium): a bond plus a call, which QuantLib can price."""

import math
from dataclasses import replace

import pytest

import needs
from oracles import european
from oracles.samples import FLAT, HUMPED, MARKETS, VALUE, value
from vaengine import BlackScholes, Cir, Gmwb, Heston, HullWhite, Jumps, Market, Pricing

FEE = 0.015
USUAL = Heston(0.05, 0.04, 1.5, 0.3, -0.7)
FELLER_FAILS = Heston(0.04, 0.05, 0.5, 0.9, -0.7)
CRASHES = Jumps(0.4, -0.2, 0.15)
QUANTLIB = {
    "black-scholes": Market(HUMPED, BlackScholes(0.25), dividend_yield=0.02),
    "hull-white": Market(HUMPED, BlackScholes(0.2), HullWhite(0.1, 0.02, 0.5), dividend_yield=0.02),
    "hull-white, wild": Market(FLAT, BlackScholes(0.15), HullWhite(1.0, 0.2, -0.8)),
    "heston": Market(HUMPED, USUAL, dividend_yield=0.02),
    "heston, feller fails": Market(FLAT, FELLER_FAILS),
    "heston, rising": Market(FLAT, Heston(0.02, 0.09, 2.0, 0.5, 0.6)),
    "bates": Market(FLAT, USUAL, jumps=CRASHES),
    "merton": Market(FLAT, BlackScholes(0.15), jumps=CRASHES),
    "heston-hull-white": Market(HUMPED, USUAL, HullWhite(0.05, 0.02)),
}
BY_INTEGRAL = {
    "cir": MARKETS["cir"],
    "cir, feller fails": Market(FLAT, BlackScholes(0.2), Cir(0.1, 0.15, 0.03)),
    "cir, falling with the fund": Market(HUMPED, BlackScholes(0.2), Cir(0.4, 0.1, 0.04, 0.7)),
    "cir, rising as the fund falls": Market(HUMPED, BlackScholes(0.2), Cir(0.4, 0.1, 0.04, -0.7)),
    "cir with jumps": replace(MARKETS["cir"], jumps=CRASHES),
    "hull-white with jumps": replace(MARKETS["hull-white"], jumps=CRASHES),
    "hull-white without reversion": Market(HUMPED, BlackScholes(0.2), HullWhite(0.0, 0.015, -0.4)),
    "heston-hull-white with jumps": replace(MARKETS["heston-hull-white"], jumps=CRASHES),
}
# Years to maturity and today's account. The longer contracts pay nothing before their last date.
OPTIONS = [(0.2, 97.0), (1.0, 100.0), (1.0, 135.0), (8.0, 80.0)]


def one_payment(market, years, account):
    term = math.ceil(years)
    contract = Gmwb(term=term, elapsed=term - years, withdrawal_rate=1e-9, fee=FEE, account=account)
    return value(Pricing(contract, market))


def quantlib_call(market, years, account):
    ql = needs.module("QuantLib")
    today, days = ql.Date(1, 1, 2025), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    offsets = range(0, 3651, 73)
    discounts = [float(market.curve.discount(offset / 365)) for offset in offsets]
    curve = ql.YieldTermStructureHandle(ql.DiscountCurve([today + d for d in offsets], discounts, days))
    drain = ql.YieldTermStructureHandle(ql.FlatForward(today, FEE + market.dividend_yield, days))
    spot, fund, rates, jumps = (
        ql.QuoteHandle(ql.SimpleQuote(account)),
        market.fund,
        market.rates,
        market.jumps,
    )
    hull_white = rates and ql.HullWhite(curve, rates.mean_reversion, rates.volatility)
    if isinstance(fund, BlackScholes) and not jumps:
        surface = ql.BlackConstantVol(today, ql.NullCalendar(), fund.volatility, days)
        process = ql.BlackScholesMertonProcess(spot, drain, curve, ql.BlackVolTermStructureHandle(surface))
        if rates:
            engine = ql.AnalyticBSMHullWhiteEngine(rates.correlation, process, hull_white)
        else:
            engine = ql.AnalyticEuropeanEngine(process)
    else:
        if isinstance(fund, BlackScholes):
            # Merton's model is that of Bates with a variance that stands still.
            fund = Heston(fund.volatility**2, fund.volatility**2, 1.0, 1e-4)
        heston = (fund.variance, fund.reversion, fund.long_variance, fund.vol_of_variance, fund.correlation)
        if jumps:
            process = ql.BatesProcess(
                curve, drain, spot, *heston, jumps.intensity, jumps.mean, jumps.volatility
            )
            engine = ql.BatesEngine(ql.BatesModel(process), 192)
        else:
            model = ql.HestonModel(ql.HestonProcess(curve, drain, spot, *heston))
            engine = ql.AnalyticHestonHullWhiteEngine(model, hull_white, 192) if rates else None
            engine = engine or ql.AnalyticHestonEngine(model, 1e-9, 100_000)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, 100.0)
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + round(365 * years)))
    option.setPricingEngine(engine)
    return option.NPV()


@pytest.mark.parametrize(("years", "account"), OPTIONS)
@pytest.mark.parametrize("name", QUANTLIB)
def test_bond_plus_call_of_quantlib(name, years, account):
    market = QUANTLIB[name]
    expected = 100 * market.curve.discount(years) + quantlib_call(market, years, account)
    assert one_payment(market, years, account) == pytest.approx(expected, abs=VALUE)


@pytest.mark.parametrize(("years", "account"), [(1.0, 100.0), (8.0, 80.0)])
@pytest.mark.parametrize("name", BY_INTEGRAL)
def test_models_that_quantlib_lacks(name, years, account):
    market = BY_INTEGRAL[name]
    drain = FEE + market.dividend_yield
    expected = european.State(market).greater_of(account, 100.0, years, drain, reach=50 / math.sqrt(years))
    assert one_payment(market, years, account) == pytest.approx(expected, abs=VALUE)


@pytest.mark.parametrize("name", ["hull-white", "bates", "heston-hull-white"])
def test_the_integral_itself_agrees_with_quantlib(name):
    market = QUANTLIB[name]
    found = european.State(market).greater_of(90.0, 100.0, 3.0, FEE + market.dividend_yield)
    assert found == pytest.approx(100 * market.curve.discount(3) + quantlib_call(market, 3, 90.0), abs=1e-5)
