"""What Merton, Black-Cox and Briys-de Varenne share: the bond is the firm's whole debt.

Each payment has a barrier in proportion to it, and V below a payment on its date is a default.
"""

from abc import abstractmethod
from dataclasses import dataclass
from itertools import compress
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._base.arrays import Array, ArrayLike
from .._base.errors import InputError, UnsupportedError
from .._problem.claim import Claim
from .._problem.method import Method
from .._problem.rules import Rule, evaluate
from .._problem.state import State
from . import _brownian as brownian
from ._claims import DefaultTerms, floating_payments
from ._model import FirmModel, Model
from ._parameters import Numbers, fraction, rate_correlation
from ._portfolio import is_portfolio, payment_zeros, portfolio_parts
from ._products import CouponBond, CreditDefaultSwap, FloatingBond, ZeroBond
from ._rates import discount, high_rate, random_factor, state_at
from ._remote_tests import bond_part
from ._valuation import Part, over_life


class Motion(NamedTuple):
    """ln(V / barrier) up to the maturity, as a Brownian motion under the forward measure.

    Attributes:
        gap: How far it may fall and still leave V above the face.
        discount: The riskless price of 1 at maturity.
        retained: The share of the assets that is not paid out by then.
    """

    distance: Numbers
    gap: Numbers
    drift: Numbers
    variance: Numbers
    discount: Numbers
    retained: Numbers

    def above(self, gap: Numbers, *, in_assets: bool = False) -> Numbers:
        """The chance of no default before maturity and a fall of less than `gap`; V may be the numeraire."""
        drift = self.drift + self.variance if in_assets else self.drift
        return brownian.ends_above(self.distance, gap, drift, self.variance)

    def hit_by(self, share: Numbers) -> Numbers:
        """The probability of reaching the barrier in that share of the time, if the rate is not random."""
        return brownian.hits(self.distance, self.drift * share, self.variance * share)


@dataclass(frozen=True, kw_only=True)
class CovenantModel(FirmModel):
    """The closed forms take the `face` and the `maturity` of a zero-coupon debt, and broadcast."""

    _sized: ClassVar[bool] = True

    correlation: Numbers = rate_correlation()
    maturity_recovery: Numbers = fraction("The share of V recovered if it falls short of a payment", 1.0)

    def debt(self, face: ArrayLike, maturity: ArrayLike) -> Numbers:
        """The value of the debt."""
        return self._debt(*self._checked(face, maturity))

    def spread(self, face: ArrayLike, maturity: ArrayLike) -> Numbers:
        """The debt's yield less the riskless one."""
        face, maturity = self._checked(face, maturity)
        motion = self._motion(face, maturity)
        recovered = self._recovered(motion, maturity) / (face * motion.discount)
        loss = brownian.fails(*motion[:4]) - recovered
        with np.errstate(divide="ignore", invalid="ignore"):  # a worthless bond has an infinite spread
            kept = np.where(loss < 0.5, np.log1p(-loss), np.log(motion.above(motion.gap) + recovered))
        return (0.0 - kept) / maturity

    def equity(self, face: ArrayLike, maturity: ArrayLike) -> Numbers:
        """The value of V less the face at maturity, and of the payouts until then, if no default comes."""
        face, maturity = self._checked(face, maturity)
        motion = self._motion(face, maturity)
        assets = motion.retained * motion.above(motion.gap, in_assets=True) + self._paid_out(motion, maturity)
        return np.maximum(self.value * assets - face * motion.discount * motion.above(motion.gap), 0.0)

    def equity_delta(self, face: ArrayLike, maturity: ArrayLike) -> Numbers:
        """∂equity/∂value."""
        face, maturity = self._checked(face, maturity)
        motion = self._motion(face, maturity)
        distance, gap, drift, variance, _, retained = motion
        slope = brownian.ends_above_slope
        assets = motion.above(gap, in_assets=True) + slope(distance, gap, drift + variance, variance)
        delta = retained * assets - face * motion.discount / self.value * slope(
            distance, gap, drift, variance
        )
        if self._pays_out:
            kept = retained * slope(distance, distance, drift + variance, variance)
            delta = (
                delta + self._paid_out(motion, maturity) - kept - self._seized(motion, maturity, slope=True)
            )
        return delta * (distance > 0)

    def default_probability(self, face: ArrayLike, maturity: ArrayLike) -> Numbers:
        """Of a default at or before maturity, under that date's forward measure."""
        return brownian.fails(*self._motion(*self._checked(face, maturity))[:4])

    @property
    @abstractmethod
    def _has_closed_form(self) -> bool: ...

    @abstractmethod
    def _motion(self, face: Numbers, maturity: Numbers) -> Motion: ...

    @abstractmethod
    def _barrier(self, payment: float, time: float) -> Rule | None:
        """The barrier that protects one payment."""

    @property
    def _barrier_share(self) -> Numbers:
        """The share of V that is recovered at the barrier."""
        return getattr(self, "barrier_recovery", 0.0)

    def _for_debt(self, product: Any, payments: Array) -> "CovenantModel":
        """The model with its barrier as a fraction of each payment. A floating bond's protects the face."""
        if isinstance(product, FloatingBond) and self._fraction:
            return self._with(barrier_fraction=self._fraction * product.face / float(payments[-1]))
        return self

    def _seized(self, motion: Motion, maturity: Numbers, slope: bool = False) -> Numbers:
        """The value of the assets at the barrier as a share of V, or its derivative in ln V."""
        hit = brownian.discounted_hit_slope if slope else brownian.discounted_hit
        return hit(motion.distance, motion.drift + motion.variance, motion.variance, self.payout * maturity)

    @property
    def _pays_out(self) -> bool:
        return callable(self.payout) or bool(np.any(self.payout))

    def _paid_out(self, motion: Motion, maturity: Numbers) -> Numbers:
        if not self._pays_out:
            return 0.0
        left = motion.retained * motion.above(motion.distance, in_assets=True)
        return (1 - left - self._seized(motion, maturity)) * (motion.distance > 0)

    def _short_at_maturity(self, motion: Motion, gap: Numbers) -> Numbers:
        """The value of what is recovered at maturity after a fall of more than `gap`."""
        distance, drift = motion.distance, motion.drift + motion.variance
        short = brownian.fails(distance, gap, drift, motion.variance) - brownian.hits(
            distance, drift, motion.variance
        )
        return self.maturity_recovery * self.value * motion.retained * short

    def _recovered(self, motion: Motion, maturity: Numbers) -> Numbers:
        early = self._barrier_share * self.value * self._seized(motion, maturity)
        return early + self._short_at_maturity(motion, motion.gap)

    def _debt(self, face: Numbers, maturity: Numbers) -> Numbers:
        motion = self._motion(face, maturity)
        return face * motion.discount * motion.above(motion.gap) + self._recovered(motion, maturity)

    def _senior_at_maturity(self, motion: Motion, senior: Numbers, face: Numbers) -> Numbers:
        whole = senior / np.maximum(self.maturity_recovery, senior / face)  # the least V that repays it
        gap = motion.gap + np.log(face / whole)
        return senior * motion.discount * motion.above(gap) + self._short_at_maturity(motion, gap)

    def _checked(self, face: ArrayLike, maturity: ArrayLike) -> list[Numbers]:
        if not self._has_closed_form:
            raise self._no_closed_form(f"when rate is a {type(self.rate).__name__}")
        return self._positive(face=face, maturity=maturity)

    def _owed(self, product: Any) -> tuple[Array, Array]:
        """The times and the amounts of the payments that can bring default."""
        if not isinstance(product, CreditDefaultSwap):
            return product.schedule.times, product._payments(self._rates)
        if product.debt is None:
            raise InputError(
                f"default in {type(self).__name__} depends on the firm's debt: give the swap the debt's "
                f"face, like debt=70, or on the command line --debt 70"
            )
        return product.schedule.times[-1:], np.array([product.debt])

    def _default(self, product: Any) -> DefaultTerms:
        (times, amounts), rates, share = self._owed(product), self._rates, self._barrier_share
        model, floating = self._for_debt(product, amounts), isinstance(product, FloatingBond)
        levels = floating_payments(product, rates) if floating else amounts.tolist()
        last = model._barrier(float(amounts[-1]), float(times[-1]))
        tested = (amounts > 0) | floating
        barrier, dates = last, times[:0]
        if last is not None and times.size > 1:
            # V cannot fall short of a coupon that is below the last payment's barrier, and a coupon's own
            # barrier matters only if it can be the higher. Both are likeliest at a high rate.
            early = times[:-1]
            high = state_at(rates, early, high_rate(rates, early))
            lowest = evaluate("barrier", last, high)
            tested[:-1] &= (
                lowest < product.face * product._coupon_rate(high.r) * product.schedule.fractions[:-1]
            )
            if not floating and (lowest < model._fraction * amounts[:-1]).any():
                barrier, dates = _highest(model, times, amounts), early
        return DefaultTerms(
            barrier,
            recovery=(lambda s: share * s.V) if barrier is not None and share else 0.0,
            dates=tuple(dates.tolist()),
            tests=tuple(compress(zip(times.tolist(), levels, strict=True), tested)),
            shortfall=self.maturity_recovery,
        )

    @property
    def _fraction(self) -> float:
        return getattr(self, "barrier_fraction", 0.0)

    def _claim(self, product: Any) -> Claim:
        if is_portfolio(product):
            raise UnsupportedError(
                "a portfolio of zeros is not one claim: take the claim of a ZeroBond(face=1, ...) and scale "
                "it by the bond's payments, or use treatment='consistent'"
            )
        return super()._claim(product)

    def _solve(self, bond: Any, method: Method) -> list[Part]:
        if is_portfolio(bond):
            return portfolio_parts(self._for_debt(bond, bond.payments), bond, method)
        return [bond_part(self, bond, self._default(bond), method, self._solved)]

    def _solve_default(self, product: Any, times: Array, method: Method) -> Array:
        if not is_portfolio(product):
            return super()._solve_default(product, times, method)
        model = self._for_debt(product, product.payments)
        zeros = payment_zeros(product, times)
        return np.array([Model._solve_default(model, zero, zero.schedule.times, method)[0] for zero in zeros])

    def _one_barrier(self, product: Any) -> bool:
        """Whether only the last payment and its barrier can bring default, whatever the rate does."""
        if random_factor(self.rate) or not self._has_closed_form:
            return False
        terms = self._default(product)
        return len(terms.tests) <= 1 and not terms.dates

    def _is_zeros(self, product: Any) -> bool:
        """Whether each payment is a zero-coupon bond with a closed form."""
        if isinstance(product, CouponBond) and (is_portfolio(product) or not product.coupon):
            return self._has_closed_form
        single = type(product) is CouponBond and product.schedule.times.size == 1 and not product._flow
        return (single or isinstance(product, ZeroBond)) and self._has_closed_form

    def _exact(self, bond: Any) -> float | None:
        times, amounts = self._owed(bond)
        model = self._for_debt(bond, amounts)
        if self._is_zeros(bond) and not is_portfolio(bond):
            return model._debt(float(amounts[-1]), float(times[-1]))
        if self._is_zeros(bond):
            return model._debt(amounts, times).sum()
        if not (isinstance(bond, CouponBond | FloatingBond) and self._one_barrier(bond)):
            return None
        motion = model._motion(amounts[-1], times[-1])
        kept = lambda t: discount(self.rate, t) * (1 - motion.hit_by(t / times[-1]))
        flow = bond._flow and bond._flow * over_life(self, bond, kept)
        return model._debt(amounts[-1], times[-1]) + amounts[:-1] @ kept(times[:-1]) + flow

    def _exact_default(self, product: Any, times: Array) -> Array | None:
        due, amounts = self._owed(product)
        model = self._for_debt(product, amounts)
        if self._is_zeros(product) and (is_portfolio(product) or times.size == 1):
            return brownian.fails(*model._motion(amounts[np.searchsorted(due, times)], times)[:4])
        if not self._one_barrier(product):
            return None
        motion = model._motion(amounts[-1], due[-1])
        by_maturity = np.full(times.shape, brownian.fails(*motion[:4]))
        return np.where(times < due[-1], motion.hit_by(times / due[-1]), by_maturity)


def _highest(model: CovenantModel, times: Array, amounts: Array) -> Rule:
    """The highest barrier among the payments that are still due."""
    *early, (_, last) = [
        (time, model._barrier(amount, time) or 0.0)
        for time, amount in zip(times.tolist(), amounts.tolist(), strict=True)
        if amount > 0
    ]

    def barrier(s: State) -> Any:
        level: Any = last(s) if callable(last) else last
        for time, own in early:
            level = np.maximum(level, np.where(s.t < time, own(s) if callable(own) else own, 0.0))
        return level

    return barrier
