"""Checks of a series of observations and of the times at which they were made."""

import datetime
import re
from typing import Any

import numpy as np

from .._base import checks
from .._base.arrays import Array
from .._base.errors import InputError

DAYS_IN_YEAR = 365
FEWEST_OBSERVATIONS = 5
MOST_OBSERVATIONS = 2_000_000
LONGEST_MATURITY = 200
_MOST_MATURITIES = 200


def checked_times(times: Any) -> tuple[np.ndarray, Array]:
    """The times as given, dates or years, and in years (actual/365 from the first date)."""
    raw = np.asarray(times)
    if raw.ndim != 1 or not FEWEST_OBSERVATIONS <= raw.size <= MOST_OBSERVATIONS:
        raise InputError(
            f"times must be a list of {FEWEST_OBSERVATIONS} to {MOST_OBSERVATIONS:,} observations, "
            f"but has {raw.size if raw.ndim == 1 else f'shape {raw.shape}'}"
        )
    # Of dates as text, only those with the year first are beyond doubt.
    iso = isinstance(raw[0], str) and all(re.match(r"\d{4}-\d\d-\d\d", str(time)) for time in raw)
    if iso or raw.dtype.kind == "M" or isinstance(raw[0], datetime.date):
        import pandas as pd

        try:
            labels = pd.DatetimeIndex(raw.tolist() if iso else raw).tz_localize(None).to_numpy(copy=True)
        except (TypeError, ValueError) as fault:
            raise InputError(f"times must be all dates or all numbers of years: {fault}") from None
        years = checks.numbers("times", (labels - labels[0]) / np.timedelta64(DAYS_IN_YEAR, "D"))
    else:
        labels = years = checks.numbers("times (in years, or as dates like 2024-01-31)", raw)
    if (stalls := np.diff(years) <= 0).any():
        at = int(np.argmax(stalls)) + 1
        raise InputError(
            f"times must rise, but times[{at}] is {label(labels[at])} after {label(labels[at - 1])}: "
            f"sort the observations and merge repeats"
        )
    return labels, years


def along(name: str, values: Any, size: int, *, constant: bool = True, **bounds: float) -> Array:
    """One number for each of `size` times; one number serves for all, if it may be `constant`."""
    array = checks.numbers(name, values, **bounds)
    if array.shape != (size,) and not (constant and array.ndim == 0):
        either = "one number, or " if constant else ""
        raise InputError(
            f"{name} must be {either}one number for each of {size} times, not of shape {array.shape}"
        )
    return np.full(size, array)


def by_maturity(maturities: Any, name: str, quotes: Any, *, above: float) -> tuple[Array, Array]:
    """The maturities of a curve and its quotes, shortest first."""
    times = np.atleast_1d(checks.numbers("maturities", maturities, above=0, at_most=LONGEST_MATURITY))
    values = np.atleast_1d(checks.numbers(name, quotes, above=above))
    if times.ndim != 1 or times.shape != values.shape or not 0 < times.size <= _MOST_MATURITIES:
        raise InputError(
            f"maturities and {name} must be lists of one length, from 1 to {_MOST_MATURITIES}, "
            f"not of shapes {times.shape} and {values.shape}"
        )
    order = np.argsort(times)
    times, values = times[order], values[order]
    if (repeated := np.diff(times) == 0).any():
        raise InputError(f"maturities has {times[np.argmax(repeated)]:g} twice: give one quote for each")
    return times, values


def as_decimals(name: str, rates: Array) -> Array:
    """The rates, unless they are plainly in per cent."""
    if rates.size and np.median(np.abs(rates)) > 1:
        typical = np.median(rates)
        raise InputError(
            f"{name} must be in decimals, but {typical:g} would be {100 * typical:g}%: divide by 100"
        )
    return rates


def label(time: Any) -> str:
    """A date or a time in years, as messages show it."""
    return str(np.datetime_as_string(time, unit="auto")) if isinstance(time, np.datetime64) else f"{time:g}"
