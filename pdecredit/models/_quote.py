"""What a model says about a product. The price is found at once, every other figure when first asked for."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from .._base.arrays import Array
from .._base.display import Tabular, frame, with_error
from .._base.errors import AccuracyError, UnsupportedError
from .._problem.method import Method, in_default
from .._problem.results import GREEKS
from ._products import Dated
from ._valuation import CLOSED_FORM, Part, default_method, difference, for_probability

if TYPE_CHECKING:
    import pandas as pd

    from ._model import Model

IN_DEFAULT = "The firm is in default today: its value is at or below the barrier."


@dataclass(frozen=True, eq=False, repr=False)
class Quote(Tabular):
    """A product's price in a model. Spreads and yields are decimals, continuously compounded for bonds."""

    model: "Model"
    product: Any
    _method: Method | None
    _parts: tuple[Part, ...]

    # The columns of the table, after the price and its error.
    _figures: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def _of(cls, model: "Model", product: Any, method: Method | None) -> Self:
        parts = None if method is not None else cls._exact(model, product)
        if parts is None:
            method = method or default_method()
            parts = cls._solve(model, product, method)
        quote = cls(model, product, method, tuple(parts))
        if not all(part.accurate for part in parts):
            raise AccuracyError(
                f"the tolerance was not reached within the work limit; the best price is "
                f"{with_error(quote.price, quote.error)} by {quote.method}. "
                f"Loosen rtol (in Python, this error's .result is that quote)",
                quote,
            )
        return quote

    @staticmethod
    @abstractmethod
    def _exact(model: "Model", product: Any) -> list[Part] | None: ...

    @staticmethod
    @abstractmethod
    def _solve(model: "Model", product: Any, method: Method) -> list[Part]: ...

    @property
    @abstractmethod
    def spread(self) -> float:
        """What the risk of default costs a year."""

    @property
    @abstractmethod
    def _spread_error(self) -> float: ...

    @cached_property
    def price(self) -> float:
        """Today's value: a bond's dirty price, or a swap's value to the buyer of protection."""
        return float(sum(part.value for part in self._parts))

    @property
    def error(self) -> float:
        """An estimate of the distance to the true price; for Monte Carlo, the standard error."""
        return float(sum(part.error for part in self._parts))

    @property
    def method(self) -> str:
        """The name of the method, or "closed form"."""
        return CLOSED_FORM if self._method is None else type(self._method).__name__

    @cached_property
    def in_default(self) -> bool:
        """Whether the firm is at or below its barrier today, so that the price is what default leaves."""
        return in_default(self.model.firm, self.model._default(self.product).barrier)

    @cached_property
    def default_probability(self) -> float:
        """Of default by the maturity, under that date's forward measure, whether or not a right is used."""
        return float(self._defaults(self._times[-1:], smallest=0.01)[0])

    @cached_property
    def survival(self) -> Array:
        """The probability that each payment of the schedule is made, under its own forward measure."""
        survival = 1 - self._defaults(self._times, smallest=0.5)
        survival.setflags(write=False)
        return survival

    @property
    def delta(self) -> float:
        """∂price/∂value; in an intensity model, ∂price/∂intensity."""
        return self._greek("delta")

    @property
    def gamma(self) -> float:
        """∂²price/∂value²."""
        return self._greek("gamma")

    @property
    def theta(self) -> float:
        """∂price/∂t, per year, with the state held."""
        return self._greek("theta")

    @cached_property
    def rate_delta(self) -> float:
        """∂price/∂r: to today's short rate if it is random, else to a parallel shift of the curve."""
        if self.model._barrier_follows_rate and self.method == "PDE":
            return self._sensitivity("rate", 0.005 * self.model.rate)
        return self._greek("rate_delta")

    @cached_property
    def vega(self) -> float:
        """∂price/∂volatility, from two more prices."""
        if self.method == "MonteCarlo":
            raise UnsupportedError("MonteCarlo gives no vega: price with pc.PDE(), or no method")
        share = 1e-4 if self._method is None else 5e-3
        return self._sensitivity("volatility", share * (self.model.volatility or 0.01))

    def _greek(self, name: str) -> float:
        return float(sum(part.greek(name) for part in self._parts))

    def _sensitivity(self, name: str, step: float) -> float:
        def repriced(change: float) -> float:
            model = self.model._with(**{name: abs(getattr(self.model, name) + change)})
            return self._of(model, self.product, self._method).price

        return difference(repriced, step)

    @property
    def _times(self) -> Array:
        return self.product.schedule.times if isinstance(self.product, Dated) else np.array([math.inf])

    def _defaults(self, times: Array, smallest: float) -> Array:
        """Probabilities below `smallest` are found to the same absolute error as it is."""
        if self._method is None or not isinstance(self.product, Dated):
            exact = self.model._exact_default(self.product, times)
            if exact is not None:
                return exact
        method = for_probability(self._method or default_method(), smallest)
        return self.model._solve_default(self.product, times, method)

    def _row(self) -> dict[str, Any]:
        row = {
            "method": self.method,
            "price": self.price,
            "error": self.error,
            "spread_bp": 1e4 * self.spread,
        }
        greeks = (*GREEKS, "vega") if self.method in (CLOSED_FORM, "PDE") else ()
        figures = (name for name in self._figures if greeks or name != "duration")
        return row | {name: getattr(self, name) for name in (*figures, "default_probability", *greeks)}

    def to_frame(self) -> "pd.DataFrame":
        """One row with every figure that the method gives."""
        return frame({name: [cell] for name, cell in self._row().items()}, index="method")

    def __float__(self) -> float:
        return self.price

    def __str__(self) -> str:
        cells = {name: cell if isinstance(cell, str) else f"{cell:.7g}" for name, cell in self._row().items()}
        cells["error"] = f"{self.error:.1e}"
        lines = [f"{name:<21}{cell}" for name, cell in cells.items()]
        return "\n".join(lines + [IN_DEFAULT] * self.in_default)

    def __repr__(self) -> str:
        priced = f"{with_error(self.price, self.error)} by {self.method}"
        return f"{type(self).__name__}({priced}, spread {1e4 * self.spread:.2f} bp)"
