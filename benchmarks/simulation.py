"""Heston path-steps a second: both simulation methods beside QuantLib's Monte Carlo Heston engine.

    python benchmarks/simulation.py

All three value a ten-year European put on the same time steps, with antithetic paths, on one thread, timed
in CPU seconds (the best of three runs). Ours do it as a GMWB with no withdrawals to speak of, so their time
includes the contract's yearly rules and the control variates. A second table times the accuracies on a
ten-year GMWB, on all threads. Needs QuantLib (the `test` extra).
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import QuantLib as ql

from vaengine import BlackScholes, FlatCurve, Gmwb, Heston, HullWhite, Market, Method, Pricing, threads
from vaengine.methods import hybrid_monte_carlo, monte_carlo
from vaengine.methods.monte_carlo import budget
from vaengine.results import Estimate

YEARS, RATE, TARGET = 10, 0.05, 5
FUND = Heston(variance=0.04, long_variance=0.04, reversion=1.0, vol_of_variance=0.2, correlation=-0.5)
HESTON = Market(FlatCurve(RATE), FUND)
HULL_WHITE = Market(FlatCurve(RATE), BlackScholes(0.2), HullWhite(1.0, 0.2, -0.5))
STEPS = round(YEARS * budget.substeps_a_year(HESTON, budget.EFFORTS["standard"], np.arange(1.0, YEARS + 1)))
METHODS = {"monte-carlo": monte_carlo.value, "hybrid-monte-carlo": hybrid_monte_carlo.value}


def timed(job: Callable[[], Estimate], clock: Callable[[], float]) -> tuple[float, Estimate]:
    started = clock()
    result = job()
    return clock() - started, result


def quantlib_put(paths: int | None) -> Estimate:
    """By simulation with QuantLib's default scheme, or without `paths` by its closed form."""
    today = ql.Settings.instance().evaluationDate
    rate, none = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, r, ql.Actual365Fixed())) for r in (RATE, 0)
    )
    parameters = FUND.variance, FUND.reversion, FUND.long_variance, FUND.vol_of_variance, FUND.correlation
    process = ql.HestonProcess(rate, none, ql.QuoteHandle(ql.SimpleQuote(100)), *parameters)
    put = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.EuropeanExercise(today + 365 * YEARS)
    )
    if paths is None:
        put.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(process)))
        return Estimate(put.NPV())
    # One of its samples is a path and its mirror image.
    put.setPricingEngine(
        ql.MCEuropeanHestonEngine(
            process,
            "pseudorandom",
            timeSteps=STEPS,
            antitheticVariate=True,
            requiredSamples=paths // 2,
            seed=1,
        )
    )
    return Estimate(put.NPV(), put.errorEstimate())


def our_put(value: Callable[[Pricing], Estimate], paths: int) -> Estimate:
    found = value(Pricing(Gmwb(term=YEARS, withdrawal_rate=1e-12), HESTON, method=Method(paths=paths)))
    return Estimate(found.value - 100, found.error)


def path_steps() -> None:
    threads.limit(1)
    jobs: dict[str, tuple[Callable[[int], Estimate], int]] = {"QuantLib": (quantlib_put, 2**15)}
    jobs |= {name: (partial(our_put, value), 2**19) for name, value in METHODS.items()}
    exact = quantlib_put(None).value
    print(f"Heston put, {STEPS} steps; closed form {exact:.4f}; target {TARGET} times QuantLib\n")
    print("| engine | paths | put | standard error | million path-steps a second | times QuantLib |")
    print("|---|---|---|---|---|---|")
    speeds = {}
    for name, (job, paths) in jobs.items():
        runs = [timed(partial(job, paths), time.process_time) for _ in range(3)]
        speeds[name], put = paths * STEPS / min(seconds for seconds, _ in runs), runs[0][1]
        print(
            f"| {name} | {paths:,} | {put.value:.4f} | {put.error:.4f} | {speeds[name] / 1e6:.1f} "
            f"| {speeds[name] / speeds['QuantLib']:.1f} |"
        )


def default_accuracy() -> None:
    threads.limit(threads.cores())
    print(f"\nGMWB, {YEARS} years, standard accuracy, {threads.count()} threads\n")
    print("| model | withdrawals | method | value | standard error | seconds |")
    print("|---|---|---|---|---|---|")
    static, dynamic = (
        Gmwb(term=YEARS, fee=0.01),
        Gmwb(term=YEARS, fee=0.01, withdrawals="dynamic", penalty=(0.1,)),
    )
    for market in (HULL_WHITE, HESTON):
        for contract in (static, dynamic):
            for name, value in METHODS.items():
                value(Pricing(contract, market, method=Method(accuracy="draft")))
                seconds, found = timed(partial(value, Pricing(contract, market)), time.perf_counter)
                print(
                    f"| {market.model} | {contract.withdrawals} | {name} | {found.value:.3f} "
                    f"| {found.error:.3f} | {seconds:.2f} |"
                )


if __name__ == "__main__":
    path_steps()
    default_accuracy()
