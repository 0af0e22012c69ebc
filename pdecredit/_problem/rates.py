"""Models of the short rate.

Every model is r(t) = shift(t) + y(t): a known function of time, plus at most one random factor.
The methods read nothing else, so they need no branch for each model.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.arrays import Array, ArrayLike
from .._base.errors import InputError


class Factor(NamedTuple):
    """dy = speed (mean - y) dt + volatility dW, with √y on the shock if `square_root`."""

    start: float
    speed: float
    mean: float
    volatility: float
    square_root: bool = False


class RateModel(ABC):
    """The short rate under the pricing measure."""

    def bond(self, maturity: ArrayLike, t: ArrayLike = 0.0, r: ArrayLike | None = None) -> Any:
        """The riskless price at `t`, when the short rate is `r`, of 1 paid at `maturity`.

        `r` defaults to today's short rate. A payment that is already due is worth 1.
        """
        t = checks.numbers("t", t, at_least=0)
        r = checks.numbers("r", self._today if r is None else r)
        return self._bond(t, checks.numbers("maturity", maturity, at_least=0), r)[()]

    def _bond(self, t: Any, maturity: Any, r: Any) -> Array:
        return np.exp(self._log_bond(t, np.maximum(maturity, t), r))

    @abstractmethod
    def _log_bond(self, t: Any, maturity: Any, r: Any) -> Any: ...

    @property
    def _factor(self) -> Factor | None:
        return None

    @property
    def _shift_moves(self) -> bool:
        return False

    @property
    def _knots(self) -> tuple[float, ...]:
        """Times at which the shift is continuous but not smooth."""
        return ()

    def _shift(self, t: Any) -> Any:
        """The known part of the short rate; it broadcasts with `t`."""
        return 0.0

    def _shift_integral(self, t: Any) -> Any:
        """The integral of the shift from today to `t`."""
        return self._shift(t) * t

    @property
    def _today(self) -> float:
        return float(self._shift(0.0)) + (self._factor.start if self._factor else 0.0)


@dataclass(frozen=True)
class FlatRate(RateModel):
    """What a plain number stands for."""

    rate: float

    def _shift(self, t: Any) -> Any:
        return self.rate

    def _log_bond(self, t: Any, maturity: Any, r: Any) -> Any:
        return self.rate * (t - maturity)


@dataclass(frozen=True)
class ZeroCurve(RateModel):
    """Continuously compounded zero `rates` at `times`, in years.

    The log discount factor is a natural cubic spline through them and through today, so forward rates
    are smooth. Past the last time the forward rate is flat.
    """

    times: ArrayLike
    rates: ArrayLike

    def __post_init__(self) -> None:
        times = np.atleast_1d(checks.numbers("times", self.times, at_least=0))
        rates = np.atleast_1d(checks.numbers("rates", self.rates))
        if times.ndim != 1 or times.shape != rates.shape:
            raise InputError(
                f"times and rates must be lists of one length, not {times.shape} and {rates.shape}"
            )
        if not times.any() or (np.diff(times) <= 0).any():
            raise InputError(f"times must rise, to a time after today, not {times.tolist()}")
        checks.store(self, times=tuple(times.tolist()), rates=tuple(rates.tolist()))

    def zero_rate(self, maturity: ArrayLike) -> Any:
        """The continuously compounded yield to `maturity`."""
        later = np.maximum(checks.numbers("maturity", maturity, at_least=0), 1e-100)
        return (self._shift_integral(later) / later)[()]

    def forward_rate(self, t: ArrayLike) -> Any:
        """The instantaneous forward rate at `t`."""
        return self._shift(checks.numbers("t", t, at_least=0))[()]

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        times, rates = np.asarray(self.times, float), np.asarray(self.rates, float)
        later = times > 0
        # A rate given for time zero is today's short rate: it fixes the slope there.
        first = "natural" if later[0] else (1, rates[0])
        return CubicSpline(
            np.r_[0, times[later]], np.r_[0, (times * rates)[later]], bc_type=(first, "natural")
        )

    @property
    def _shift_moves(self) -> bool:
        return True

    @property
    def _knots(self) -> tuple[float, ...]:
        return tuple(self._spline.x[1:].tolist())

    def _shift(self, t: Any) -> Any:
        return self._spline(np.minimum(t, self._spline.x[-1]), 1)

    def _shift_integral(self, t: Any) -> Any:
        last = self._spline.x[-1]
        return self._spline(np.minimum(t, last)) + self._spline(last, 1) * np.maximum(t - last, 0)

    def _log_bond(self, t: Any, maturity: Any, r: Any) -> Any:
        return self._shift_integral(t) - self._shift_integral(maturity)


@dataclass(frozen=True)
class Vasicek(RateModel):
    """dr = speed (mean - r) dt + volatility dW."""

    r0: float
    speed: float
    mean: float
    volatility: float

    def __post_init__(self) -> None:
        checks.store(self, r0=checks.number("r0", self.r0), mean=checks.number("mean", self.mean))
        _store_non_negative(self, "speed", "volatility")

    @property
    def _factor(self) -> Factor:
        return Factor(self.r0, self.speed, self.mean, self.volatility)

    def _log_bond(self, t: Any, maturity: Any, r: Any) -> Any:
        left = maturity - t
        convexity = 0.5 * self.volatility**2 * duration_squared_integral(self.speed, left)
        return convexity - self.mean * left - (r - self.mean) * duration(self.speed, left)


@dataclass(frozen=True)
class CIR(RateModel):
    """dr = speed (mean - r) dt + volatility √r dW. The rate may reach zero."""

    r0: float
    speed: float
    mean: float
    volatility: float

    def __post_init__(self) -> None:
        _store_non_negative(self, "r0", "speed", "mean", "volatility")

    @property
    def _factor(self) -> Factor:
        return Factor(self.r0, self.speed, self.mean, self.volatility, square_root=True)

    def _log_bond(self, t: Any, maturity: Any, r: Any) -> Any:
        left = maturity - t
        root = (self.speed**2 + 2 * self.volatility**2) ** 0.5
        if root == 0:
            return -r * left
        # Arranged so that nothing overflows at long maturities or cancels as the volatility vanishes.
        span = duration(root, left)
        damping = np.maximum(self.volatility**2 / (root + self.speed) * span, 1e-300)
        level = 2 * self.speed * self.mean / (root + self.speed)
        return -level * (left + span * np.log1p(-damping) / damping) - r * span / (1 - damping)


@dataclass(frozen=True)
class HullWhite(RateModel):
    """dr = (θ(t) - speed r) dt + volatility dW, with θ such that `curve` is repriced.

    `curve` is a `ZeroCurve`, or a number for a flat one.
    """

    curve: ZeroCurve | float
    speed: float
    volatility: float

    def __post_init__(self) -> None:
        if not isinstance(self.curve, ZeroCurve):
            checks.store(self, curve=checks.number("curve (a pc.ZeroCurve, or a flat rate)", self.curve))
        _store_non_negative(self, "speed", "volatility")

    @cached_property
    def _curve(self) -> RateModel:
        return rate_model(self.curve)

    @property
    def _factor(self) -> Factor:
        return Factor(0.0, self.speed, 0.0, self.volatility)

    @property
    def _shift_moves(self) -> bool:
        return True

    @property
    def _knots(self) -> tuple[float, ...]:
        return self._curve._knots

    def _shift(self, t: Any) -> Any:
        return self._curve._shift(t) + 0.5 * (self.volatility * duration(self.speed, t)) ** 2

    def _shift_integral(self, t: Any) -> Any:
        return self._curve._shift_integral(t) + 0.5 * self.volatility**2 * duration_squared_integral(
            self.speed, t
        )

    def _log_bond(self, t: Any, maturity: Any, r: Any) -> Any:
        left = maturity - t
        convexity = 0.5 * self.volatility**2 * duration_squared_integral(self.speed, left)
        known = self._shift_integral(maturity) - self._shift_integral(t)
        return convexity - known - (r - self._shift(t)) * duration(self.speed, left)


def rate_model(rate: Any) -> RateModel:
    """The model that a `rate` argument stands for."""
    if type(rate) is not float and isinstance(rate, RateModel):
        return rate
    return FlatRate(checks.number("rate", rate))


def duration(speed: float, time: Any) -> Any:
    """B = (1 - exp(-speed time)) / speed, which is `time` at zero speed."""
    return np.expm1(-speed * time) / -speed if speed > 1e-100 else time


def duration_squared_integral(speed: float, time: Any) -> Any:
    """The integral of B² from 0 to `time`."""
    x = speed * time
    # The closed form cancels to nothing as x vanishes; the series is exact to rounding below 0.03.
    series = 1 / 3 + x * (
        -1 / 4 + x * (7 / 60 + x * (-1 / 24 + x * (31 / 2520 + x * (-1 / 320 + x * 127 / 181440))))
    )
    large = np.maximum(x, 0.03)
    decay = np.expm1(-large)
    closed = (large + decay * (1 - 0.5 * decay)) / (large * large * large)
    return np.where(x < 0.03, series, closed) * (time * time * time)


def _store_non_negative(model: RateModel, *names: str) -> None:
    checks.store(model, **{name: checks.number(name, getattr(model, name), at_least=0) for name in names})
