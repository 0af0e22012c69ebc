"""QuantLib's finite differences on the benchmark's problems. Each call builds everything, as ours do."""

import itertools
import math
from collections.abc import Callable

import QuantLib as ql

_TODAY = ql.Date(2, 1, 2025)
_DAYS = ql.Actual365Fixed()


def barrier_option(sign: int, steps: int, nodes: int) -> float:
    """V=100, strike 70, barrier 60, σ=0.2, r=0.05, T=4; `sign` is 1 for the call and -1 for the put."""
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(_TODAY, ql.NullCalendar(), 0.2, _DAYS))
    process = ql.BlackScholesMertonProcess(ql.makeQuoteHandle(100), _flat(0), _flat(0.05), volatility)
    return _down_and_out(sign, 70, 60, 4, ql.FdBlackScholesBarrierEngine(process, steps, nodes))


def heston_call(steps: int, nodes: int, variances: int, strike: float = 100) -> float:
    """The defaults of examples/heston_barrier.py."""
    process = ql.HestonProcess(_flat(0.05), _flat(0), ql.makeQuoteHandle(100), 0.04, 1.5, 0.04, 0.3, -0.7)
    engine = ql.FdHestonBarrierEngine(ql.HestonModel(process), steps, nodes, variances)
    return _down_and_out(1, strike, 80, 1, engine)


def cheapest_grid(
    axes: int, accuracy: float, *problems: tuple[Callable[..., float], float]
) -> tuple[int, ...]:
    """Of the grids with 25, 50, 100, … points along each axis, the smallest that gets each value right."""
    sizes = [25 * 2**doubling for doubling in range(10 if axes == 2 else 6)]
    for grid in sorted(itertools.product(sizes, repeat=axes), key=math.prod):
        if all(abs(value(*grid) / exact - 1) <= accuracy for value, exact in problems):
            return grid
    raise RuntimeError(f"QuantLib reached {accuracy:g} on none of the grids")


def _flat(rate: float) -> ql.YieldTermStructureHandle:
    return ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, rate, _DAYS))


def _down_and_out(sign: int, strike: float, barrier: float, years: int, engine: ql.PricingEngine) -> float:
    ql.Settings.instance().evaluationDate = _TODAY
    payoff, exercise = ql.PlainVanillaPayoff(sign, strike), ql.EuropeanExercise(_TODAY + 365 * years)
    option = ql.BarrierOption(ql.Barrier.DownOut, barrier, 0, payoff, exercise)
    option.setPricingEngine(engine)
    return option.NPV()
