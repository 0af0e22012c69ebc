"""What every named model offers, and the few hooks through which it does so."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self, overload

import numpy as np

from .._base import checks
from .._base.arrays import Array, ArrayLike
from .._base.display import with_error
from .._base.errors import AccuracyError, InputError, UnsupportedError
from .._pricing import first_passage
from .._problem.claim import Claim
from .._problem.firm import Firm
from .._problem.method import Method
from .._problem.rates import RateModel, rate_model
from .._problem.rules import evaluate
from .._problem.state import State
from ._bond_quote import BondQuote
from ._claims import DefaultTerms, bond_claim, swap_claim
from ._parameters import Numbers, Parametrised, any_rate, numbers, parameter
from ._products import BONDS, PRODUCTS, Bond, CreditDefaultSwap, Dated, PerpetualBond, Product
from ._quote import Quote
from ._rates import discount, moved
from ._remote_tests import default_part
from ._spread_curve import SpreadCurve
from ._swap_quote import SwapQuote
from ._valuation import Part, solved


@dataclass(frozen=True, kw_only=True)
class Model(Parametrised, ABC):
    """A named model. Its parameters may be arrays in closed forms; a product is priced on single numbers."""

    products: ClassVar[tuple[type[Product], ...]] = (*BONDS, CreditDefaultSwap)
    # Of closed forms, as a share of the face.
    _accuracy: ClassVar[float] = 1e-12
    # Whether a spread depends on the face, as it does when the bond is the firm's whole debt.
    _sized: ClassVar[bool] = False
    # Whether the barrier is worked out from the rate, which a method's own rate_delta cannot see.
    _barrier_follows_rate: ClassVar[bool] = False
    # The field that delta and gamma are taken in.
    _state: ClassVar[str] = "value"

    if TYPE_CHECKING:  # every model has these fields, in its own order and words
        volatility: Numbers
        rate: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        self._ndim()

    @property
    @abstractmethod
    def firm(self) -> Firm:
        """The firm that the generic methods take."""

    def claim(self, product: Product) -> Claim:
        """The product as a claim on `firm`; a swap is seen from the buyer of protection."""
        self._accept(product)
        return self._claim(product)

    @overload
    def price(self, product: CreditDefaultSwap, method: Method | None = None) -> SwapQuote: ...
    @overload
    def price(self, product: Bond | PerpetualBond, method: Method | None = None) -> BondQuote: ...
    @overload
    def price(self, product: Product, method: Method | None = None) -> Quote: ...
    def price(self, product: Product, method: Method | None = None) -> Quote:
        """The price and all that follows from it. With no `method`: the closed form if any, else the PDE."""
        self._accept(product)
        if method is not None and not isinstance(method, Method):
            raise InputError(f"method must be None or a method such as pc.PDE(), not {method!r:.60}")
        return (SwapQuote if isinstance(product, CreditDefaultSwap) else BondQuote)._of(self, product, method)

    def spreads(
        self,
        maturities: ArrayLike,
        product: Product | str | None = None,
        method: Method | None = None,
        **terms: Any,
    ) -> SpreadCurve:
        """The term structure of spreads.

        Args:
            maturities: In years.
            product: A name in `PRODUCTS`, or a product whose maturity is to be replaced. By default the
                first of the model's `products`: a zero-coupon bond, unless the model is about another.
            terms: The product's other fields, such as `face=70`.
        """
        years = np.atleast_1d(checks.numbers("maturities", maturities, above=0))
        if years.ndim != 1 or not years.size:
            raise InputError(f"maturities must be a list of numbers, not an array of shape {years.shape}")
        kind, terms = self._template(product, terms)
        quotes = [self.price(kind(**terms, maturity=year), method) for year in years.tolist()]
        return SpreadCurve(years, tuple(quotes))

    @abstractmethod
    def _default(self, product: Any) -> DefaultTerms:
        """How default comes, and what it leaves of the product."""

    def _exact(self, bond: Any) -> float | None:
        """The bond's price in closed form, if it has one."""
        return None

    def _exact_default(self, product: Any, times: Array) -> Array | None:
        """The closed form of `_solve_default`, if any. A swap gets one only if default ignores the rate."""
        return None

    def _solve(self, bond: Any, method: Method) -> list[Part]:
        """Parts that add up to the bond's price."""
        return [self._solved(self._claim(bond), method)]

    def _solved(self, claim: Claim, method: Method) -> Part:
        return solved(self.firm, claim, method)

    def _solve_default(self, product: Any, times: Array, method: Method) -> Array:
        """The probability of default by each of the payment `times`, under that time's forward measure."""
        return self._default_curve(self._default(product), times, method)

    def _default_curve(self, terms: DefaultTerms, times: Array, method: Method) -> Array:
        """`method` has its tolerance set for probabilities."""
        plain = np.zeros(times.size, bool)
        if terms.barrier is not None and terms.intensity is None:
            plain = times < min((time for time, _ in terms.tests), default=np.inf)
        found = np.empty(times.size)
        if plain.any():
            assert terms.barrier is not None
            curve = first_passage(
                self.firm, terms.barrier, times[plain], method, "forward", dates=terms.dates
            )
            found[plain] = curve.probability
        for index in np.flatnonzero(~plain):
            time = float(times[index])
            part, riskless = default_part(self, terms, time, method), discount(self.rate, time)
            found[index] = part.value / riskless
            if not part.accurate:
                best = with_error(found[index], part.error / riskless)
                raise AccuracyError(
                    f"the probability of default by {time:g} years is only known to be {best} within the "
                    f"work limit: price with a looser rtol",
                    float(found[index]),
                )
        return np.clip(found, 0, 1)

    def _claim(self, product: Any) -> Claim:
        terms = self._default(product)
        if isinstance(product, CreditDefaultSwap):
            face = product.face
            return swap_claim(product, terms, face * (1 - product.recovery), -face * product.premium)
        return bond_claim(product, terms, self._rates)

    def _aged(self, elapsed: float) -> Self:
        """The model `elapsed` years on, in the same state."""
        return self._with(rate=moved(self.rate, elapsed=elapsed))

    def _step(self, product: Product) -> float:
        """A change of `value` that is small beside its move before the next payment, yet beyond rounding."""
        time = product.schedule.times[0] if isinstance(product, Dated) else 1.0
        return getattr(self, self._state) * min(max(0.01 * self.volatility * float(time) ** 0.5, 1e-5), 0.01)

    def _kink(self, product: Product) -> float | None:
        """The `value` at which today's closed form is not smooth, if there is one."""
        barrier, rates = self._default(product).barrier, self._rates
        today = State(rates, 0.0, None, rates._factor and rates._factor.start)
        return None if barrier is None else float(evaluate("barrier", barrier, today))

    @property
    def _rates(self) -> RateModel:
        return rate_model(self.rate)

    def _accept(self, product: Any) -> None:
        name = type(self).__name__
        if not isinstance(product, Product):
            raise InputError(
                f"product must be one such as ZeroBond(face=70, maturity=4), not {product!r:.60}"
            )
        if not isinstance(product, self.products):
            known = ", ".join(kind.__name__ for kind in self.products)
            raise UnsupportedError(f"{name} does not price a {type(product).__name__}; it prices: {known}")
        self._single()

    def _single(self) -> Self:
        """The model itself, if it is of one firm."""
        for field, value in self.__dict__.items():
            if isinstance(value, np.ndarray):
                raise InputError(
                    f"{field} holds {value.size} numbers, but a product is priced on one firm: "
                    f"make one {type(self).__name__} for each, or use its closed forms, which take arrays"
                )
        return self

    def _template(self, product: Any, terms: dict[str, Any]) -> tuple[type[Dated], dict[str, Any]]:
        """The class of a term structure's products, and all their fields but the maturity."""
        built = isinstance(product, Product)
        kind: type = type(product) if built else self.products[0]
        if not built and product is not None:
            kind = PRODUCTS[checks.choice("product", product, PRODUCTS)]
        if not issubclass(kind, Dated):
            raise InputError("a perpetual bond has no term structure: price it, and read its spread")
        fields = {each.name: each for each in kind.parameters() if each.name != "maturity"}
        for name in terms:
            checks.choice(f"a term of a {kind.__name__}", name, fields)
        if built:
            terms = {name: getattr(product, name) for name in fields} | terms
        elif not self._sized and fields["face"].required:
            terms = {"face": 100.0} | terms
        for name, field in fields.items():
            if field.required and name not in terms:
                raise InputError(f"the spreads of a {kind.__name__} need its {name}: give {name}=...")
        return kind, terms

    def _positive(self, **arguments: ArrayLike) -> list[Numbers]:
        """The arguments of a closed form, checked."""
        checked = {name: numbers(name, value, above=0) for name, value in arguments.items()}
        self._ndim(**checked)
        return list(checked.values())

    def _ndim(self, **arguments: Numbers) -> int:
        """The number of axes that the parameters and the arguments broadcast to."""
        items = (*self.__dict__.items(), *arguments.items())
        shapes = {name: value.shape for name, value in items if isinstance(value, np.ndarray)}
        try:
            return len(np.broadcast_shapes(*shapes.values())) if shapes else 0
        except ValueError:
            raise InputError(f"the arrays must have shapes that broadcast, not {shapes}") from None

    def _no_closed_form(self, reason: str) -> UnsupportedError:
        return UnsupportedError(
            f"{type(self).__name__} has no closed form {reason}: "
            f"call price() with a product, which uses the PDE"
        )


@dataclass(frozen=True, kw_only=True)
class FirmModel(Model):
    """A model of a firm whose assets are lognormal between jumps."""

    value: Numbers = parameter("Today's value of the firm's assets", above=0)
    volatility: Numbers = parameter("Of the assets", above=0)
    rate: Any = any_rate()
    payout: Numbers = parameter("The share of the assets paid out each year", 0.0)

    @property
    def firm(self) -> Firm:
        """The firm that the generic methods take."""
        return Firm(self.value, self.volatility, self.rate, self.payout, getattr(self, "correlation", 0.0))

    def _paid_by(self, horizon: float) -> Callable[[Numbers], Numbers]:
        """The integral of the payout from today, as a function of times up to `horizon`."""
        return lambda t: self.payout * t
