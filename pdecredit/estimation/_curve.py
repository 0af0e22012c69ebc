"""Par yields, and the zero curve that reprices them."""

import math
from typing import Any

import numpy as np
from scipy.optimize import root

from .._base import checks
from .._base.arrays import Array, ArrayLike
from .._base.errors import InputError
from .._problem.rates import RateModel, ZeroCurve, rate_model
from ._observations import LONGEST_MATURITY, as_decimals, by_maturity


def par_yield(
    rates: float | RateModel, maturity: float, r: ArrayLike | None = None, frequency: int = 2
) -> Any:
    """The coupon rate at which a riskless bond is worth its face, when the short rate is `r`.

    Coupons fall every 1/frequency years back from the maturity, and a short first one is paid pro rata.
    Within one period this is simple interest, as bills are quoted.
    """
    model = rate_model(rates)
    maturity = checks.number("maturity", checks.positive("maturity", maturity), at_most=LONGEST_MATURITY)
    dates, accruals = _schedule(maturity, checks.count("frequency", frequency, at_most=12))
    short = checks.numbers("r", model._today if r is None else r)[..., None]
    logs = model._log_bond(0.0, dates, short) + np.zeros_like(short)
    return (-np.expm1(logs[..., -1]) / (np.exp(logs) @ accruals))[()]


def zero_curve(maturities: ArrayLike, par_yields: ArrayLike, frequency: int = 2) -> ZeroCurve:
    """The smooth curve on which a bond with each maturity and par yield is worth exactly its face.

    Maturities are in years and yields are decimals. `frequency` is the number of coupons in a year.
    """
    times, yields = by_maturity(maturities, "par_yields", par_yields, above=-0.5)
    as_decimals("par_yields", yields)
    frequency = checks.count("frequency", frequency, at_most=12)

    # The spline is linear in the zero rates, so ln P at every coupon date is a fixed matrix times them.
    schedules = [_schedule(time, frequency) for time in times]
    dates = np.concatenate([dates for dates, _ in schedules])
    exposure = np.array([ZeroCurve(times, unit)._log_bond(0.0, dates, 0.0) for unit in np.eye(times.size)]).T
    payments = np.zeros((times.size, dates.size))
    end = 0
    for bond, (_, accruals) in enumerate(schedules):
        start, end = end, end + accruals.size
        payments[bond, start:end] = yields[bond] * accruals
        payments[bond, end - 1] += 1

    def premium(zeros: Array) -> tuple[Array, Array]:
        values = payments * np.exp(np.minimum(exposure @ zeros, 50))
        return values.sum(axis=1) - 1, values @ exposure

    zeros = root(premium, frequency * np.log1p(yields / frequency), jac=True, tol=1e-14).x
    misses = np.abs(premium(zeros)[0])
    if not misses.max() < 1e-11:
        worst = int(np.argmax(misses))
        raise InputError(
            f"no curve of positive discount factors reprices par_yields; the worst is {yields[worst]:g} at "
            f"{times[worst]:g} years: check it and its neighbours"
        )
    return ZeroCurve(times, zeros)


def _schedule(maturity: float, frequency: int) -> tuple[Array, Array]:
    """The coupon dates, and the years over which each coupon accrues."""
    count = max(math.ceil(maturity * frequency - 1e-9), 1)
    dates = maturity - np.arange(count)[::-1] / frequency
    return dates, np.diff(dates, prepend=0.0)
