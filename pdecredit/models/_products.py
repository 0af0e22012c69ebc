"""The contracts: what is promised. A model adds how default comes and what it costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError
from .._problem.rates import FlatRate, RateModel
from ._parameters import Parametrised, fraction, parameter
from ._rates import forward_rate
from ._schedule import DAY_COUNTS, Schedule, from_dates, from_years, years_between

_EXERCISE = ("any_time", "coupon_dates")


@dataclass(frozen=True, kw_only=True)
class Product(Parametrised):
    """A contract that a model can price."""

    face: float = parameter("The principal, in the unit of the firm's value", above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, value in self.__dict__.items():
            if isinstance(value, np.ndarray):
                raise InputError(
                    f"{name} must be one number, not {value.size}: a product is one contract. "
                    f"A model's spreads() and its closed forms take arrays"
                )


@dataclass(frozen=True, kw_only=True)
class PerpetualBond(Product):
    """Pays a coupon continuously until default."""

    coupon: float = parameter("The yearly coupon, as a fraction of the face", above=0)


@dataclass(frozen=True, kw_only=True)
class Dated(Product):
    """A product with a maturity."""

    maturity: float | date = parameter("Years from today, or a date", kind="time", above=0)
    settlement: date | None = parameter("Today's date, if other times are dates", None, "date")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._years("maturity") <= 0:
            raise InputError(f"maturity must be after the settlement, {self.settlement}, not {self.maturity}")

    @cached_property
    def schedule(self) -> Schedule:
        """The payment times in years from today, and what each pays for."""
        return self._schedule(0, DAY_COUNTS[0])

    def _schedule(self, frequency: int, day_count: str) -> Schedule:
        if isinstance(self.maturity, date) and self.settlement is not None:
            return from_dates(self.settlement, self.maturity, frequency, day_count)
        return from_years(self._years("maturity"), frequency)

    def _years(self, name: str) -> float:
        time = getattr(self, name)
        if not isinstance(time, date):
            return time
        if self.settlement is None:
            raise InputError(f"{name} is a date, {time}, so give today's date as settlement")
        return years_between(self.settlement, time)

    @property
    def _horizon(self) -> float:
        return float(self.schedule.times[-1])

    def _aged(self, elapsed: float) -> Self:
        return self._with(schedule=self.schedule._aged(elapsed))


@dataclass(frozen=True, kw_only=True)
class Bond(Dated):
    """A product that repays its face."""

    def _coupon_rate(self, short_rate: Any) -> Any:
        return 0.0

    @property
    def _flow(self) -> float:
        """What is paid continuously, per year."""
        return 0.0

    def _coupons(self, rates: RateModel) -> Array:
        """The coupon at each of the schedule's times; a floating one is set at the forward rate."""
        return self.face * self._coupon_rate(None) * self.schedule.fractions

    def _payments(self, rates: RateModel) -> Array:
        """The coupons, the last one merged with the face."""
        amounts = self._coupons(rates)
        amounts[-1] += self.face
        return amounts


@dataclass(frozen=True, kw_only=True)
class ZeroBond(Bond):
    """Pays its face at maturity."""


@dataclass(frozen=True, kw_only=True)
class Periodic(Dated):
    """A product with regular payments."""

    frequency: int = parameter("Payments a year", 2, "count", (1, 2, 3, 4, 6, 12))
    day_count: str = parameter("How payments accrue between dates", DAY_COUNTS[0], "choice", DAY_COUNTS)

    @cached_property
    def schedule(self) -> Schedule:
        """The payment times in years from today, and what each pays for."""
        return self._schedule(self.frequency, self.day_count)


@dataclass(frozen=True, kw_only=True)
class FixedBond(Periodic, Bond):
    """A bond with a fixed coupon."""

    coupon: float = parameter("The yearly coupon, as a fraction of the face", at_least=0)
    frequency: int = parameter("Coupons a year; 0 pays continuously", 2, "count", (0, 1, 2, 3, 4, 6, 12))

    @property
    def payments(self) -> Array:
        """The amount due at each of `schedule.times`; the last includes the face."""
        return self._payments(FlatRate(0.0))  # a fixed coupon reads no rate

    def _coupon_rate(self, short_rate: Any) -> float:
        return self.coupon

    @property
    def _flow(self) -> float:
        return 0.0 if self.frequency else self.face * self.coupon


@dataclass(frozen=True, kw_only=True)
class CouponBond(FixedBond):
    """Pays a fixed coupon, and its face at maturity."""

    treatment: str = parameter(
        "'consistent': the first default ends all payments; 'portfolio': each is a bond of its own",
        "consistent",
        "choice",
        ("consistent", "portfolio"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.treatment == "portfolio" and not self.frequency:
            raise InputError("treatment='portfolio' needs separate payments: give a frequency above 0")


@dataclass(frozen=True, kw_only=True)
class FloatingBond(Periodic, Bond):
    """Each coupon is the short rate on its own date, plus a margin."""

    margin: float = parameter("Added to the short rate", 0.0)

    def _coupon_rate(self, short_rate: Any) -> Any:
        return short_rate + self.margin

    def _coupons(self, rates: RateModel) -> Array:
        forwards = forward_rate(rates, 0.0, self.schedule.times, rates._today)
        return self.face * self._coupon_rate(forwards) * self.schedule.fractions


@dataclass(frozen=True, kw_only=True)
class CallableBond(FixedBond):
    """The issuer may redeem it for the call price and the accrued coupon."""

    call_price: float = parameter("The clean price of a call, in the unit of the face", above=0)
    call_from: float | date = parameter("The first time of a call: years or a date", 0.0, "time", at_least=0)
    exercise: str = parameter("When it may be called", "any_time", "choice", _EXERCISE)


@dataclass(frozen=True, kw_only=True)
class PutableBond(FixedBond):
    """The holder may hand it back for the put price and the accrued coupon."""

    put_price: float = parameter("The clean price of a put, in the unit of the face", above=0)
    put_from: float | date = parameter("The first time of a put: years or a date", 0.0, "time", at_least=0)
    exercise: str = parameter("When it may be put", "coupon_dates", "choice", _EXERCISE)


@dataclass(frozen=True, kw_only=True)
class ConvertibleBond(FixedBond):
    """The holders may exchange it for a share of the firm at any time, also in answer to a call."""

    coupon: float = parameter("The yearly coupon, as a fraction of the face", 0.0, at_least=0)
    conversion: float = parameter("The share of the firm that the issue converts into", above=0, at_most=1)
    call_price: float | None = parameter("The clean price of a call, if it is callable", None, above=0)
    call_from: float | date = parameter("The first time of a call: years or a date", 0.0, "time", at_least=0)


@dataclass(frozen=True, kw_only=True)
class CreditDefaultSwap(Periodic):
    """Protection, bought today. At default the buyer gets the loss and pays the premium accrued."""

    face: float = parameter("The notional", 1.0, above=0)
    frequency: int = parameter("Premiums a year", 4, "count", (1, 2, 3, 4, 6, 12))
    premium: float = parameter("The yearly premium, as a fraction of the notional", 0.01, at_least=0)
    recovery: float = fraction("The share of the notional that is not lost", 0.4)
    debt: float | None = parameter(
        "The face of the firm's debt, due with the swap, where default depends on it", None, above=0
    )

    @cached_property
    def schedule(self) -> Schedule:
        """The payment times in years from today, and what each pays for. The first period starts today."""
        return self._schedule(self.frequency, self.day_count)._from_today()


BONDS = (ZeroBond, CouponBond, FloatingBond, CallableBond, PutableBond)

PRODUCTS: Mapping[str, type[Product]] = MappingProxyType(
    {
        "zero": ZeroBond,
        "coupon": CouponBond,
        "floating": FloatingBond,
        "callable": CallableBond,
        "putable": PutableBond,
        "convertible": ConvertibleBond,
        "perpetual": PerpetualBond,
        "cds": CreditDefaultSwap,
    }
)
