"""From terms to a model, a product and a method."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from .._base import checks
from .._base.errors import InputError
from .._problem.method import Method
from .._problem.rates import CIR, HullWhite, RateModel, Vasicek, ZeroCurve
from ..models import MODELS, PRODUCTS, Model, Product, Quote
from ._terms import CURVE, METHODS, RATE_MODELS, Terms

# Without a `product`, the first of these terms that is given names it.
_MARKS = {
    "conversion": "convertible",
    "call_price": "callable",
    "put_price": "putable",
    "margin": "floating",
    "premium": "cds",
    "coupon": "coupon",
}
# Two ways to say one thing. A term of either kind displaces a default of the other.
_RIVALS = ((("rate",), CURVE), (("barrier",), ("barrier_fraction",)), (("rtol",), ("grid",)))
# A table is often filled down through rows that have no use for a column.
_IDLE_AT_ZERO = ("coupon", "margin", "payout", "correlation")
_SETTINGS = {name for own in METHODS.values() for name in own}
_IDLE = ("frequency", "day_count", "treatment", "settlement")


@dataclass(frozen=True)
class Case:
    """A product in a model, and the method to price it by: None for the closed form if any, else the PDE."""

    model: Model
    product: Product
    method: Method | None = None

    def price(self) -> Quote:
        return self.model.price(self.product, self.method)


class Draft:
    """Terms on their way to a case. Each of `given` must find a use; `defaults` serve where they apply."""

    def __init__(self, given: Terms, defaults: Terms | None = None) -> None:
        self.given, self.terms = given, overlay(defaults or {}, given)
        self._used: set[str] = set()
        self._chosen: list[str] = []

    def case(self) -> Case:
        model = self._model()
        case = Case(model, self._product(model), self.method())
        for name in self.unused():
            if name in self.given:
                raise InputError(
                    f"{name} has no use in {', '.join(self._chosen)}: leave it out{self._remedy(name, model)}"
                )
        return case

    def unused(self) -> list[str]:
        """The terms that the case has no use for, though they would matter to another."""
        idle = self._used.union(_IDLE)
        return [
            name
            for name, value in self.terms.items()
            if name not in idle and not (name in _IDLE_AT_ZERO and value == 0)
        ]

    def method(self) -> Method | None:
        chosen = self._take("method")
        if not isinstance(chosen, str | Method | None):
            raise InputError(f"method must be a name, or one such as pc.PDE(), not {chosen!r:.60}")
        settings = self.given.keys() & _SETTINGS
        if "method" not in self.given and not settings.issubset(METHODS.get(str(chosen), ())):
            chosen = None  # a setting of another method goes before a default
        if isinstance(chosen, Method):
            return chosen
        settings = settings or self.terms.keys() & _SETTINGS
        chosen = chosen or next((name for name, own in METHODS.items() if settings.intersection(own)), "auto")
        if settings:
            self._chosen.append(f"by {chosen}")
        return _method(chosen, self._present(METHODS[chosen]))

    def _model(self) -> Model:
        name = self._take("model")
        if isinstance(name, Model):
            self._chosen.append(f"a ready {type(name).__name__}")
            return name
        if name is None:
            raise InputError("model is missing: name one, such as merton; `pdecredit models` lists them")
        kind = MODELS[checks.choice("model", name, MODELS)]
        self._chosen.append(name)
        fields = self._present(_fields(kind))
        if (rate := self.rate()) is not None:
            fields["rate"] = rate
        _require(name, _required(kind), fields)
        return kind(**fields)

    def _product(self, model: Model) -> Product:
        name = self._take("product")
        if isinstance(name, Product):
            self._chosen.append(f"with a ready {type(name).__name__}")
            return name
        offered = product_names(type(model))
        if name is None:
            marked = [kind for mark, kind in _MARKS.items() if self._marks(mark)]
            name = next(kind for kind in (*marked, "zero", *offered) if kind in offered)
        if checks.choice("product", name, PRODUCTS) not in offered:
            raise InputError(f"{self._chosen[0]} has no product {name!r}; it prices: {', '.join(offered)}")
        self._chosen.append(f"with the product {name!r}")
        fields = self._present(_fields(PRODUCTS[name]))
        _require(f"the product {name!r}", _required(PRODUCTS[name]), fields)
        return PRODUCTS[name](**fields)

    def _marks(self, mark: str) -> bool:
        return mark in self.terms and (mark != "coupon" or self.terms[mark] != 0)

    def rate(self) -> Any:
        """A number or a rate model; None if the terms give neither."""
        level = self._take("rate")
        if isinstance(level, RateModel):
            return level
        name = checks.choice("rate_model", self._take("rate_model") or "flat", RATE_MODELS)
        own = self._present(RATE_MODELS[name])
        _require(f"rate_model {name!r}", RATE_MODELS[name], own)
        if curve := self._present(CURVE):
            _require("a zero curve", CURVE, curve)
            if level is not None or name in ("vasicek", "cir"):
                raise InputError("a zero curve stands in place of rate, alone or with rate_model hull_white")
        try:
            level = ZeroCurve(*curve.values()) if curve else level
            if level is None or name == "flat":
                return level
            return {"vasicek": Vasicek, "cir": CIR, "hull_white": HullWhite}[name](level, *own.values())
        except InputError as fault:
            raise InputError(f"in the riskless rate, {fault}") from None

    def _take(self, name: str) -> Any:
        self._used.add(name)
        return self.terms.get(name)

    def _present(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self._take(name) for name in names if name in self.terms}

    def _remedy(self, name: str, model: Model) -> str:
        if name in RATE_MODELS["vasicek"]:
            return ", or give rate_model vasicek or cir"
        for product in product_names(type(model)):
            if name in _fields(PRODUCTS[product]):
                return f", or give the product {product!r}"
        akin = [own for own in _fields(type(model)) if set(own.split("_")) & set(name.split("_"))]
        return f", or give {' or '.join(akin)}" if akin else ""


def overlay(below: Terms, above: Terms) -> dict[str, Any]:
    """The terms of both, with those `above` in place of any `below` that say the same thing."""
    displaced: set[str] = set()
    for one, other in _RIVALS if below else ():
        displaced.update(other if above.keys() & one else (), one if above.keys() & other else ())
    return {name: value for name, value in below.items() if name not in displaced} | dict(above)


@cache
def product_names(model: type[Model]) -> tuple[str, ...]:
    return tuple(name for kind in model.products for name in PRODUCTS if PRODUCTS[name] is kind)


def _fields(kind: type[Model | Product]) -> Iterable[str]:
    return _needs(kind.parameters).keys()


def _required(kind: type[Model | Product]) -> Iterable[str]:
    return [name for name, required in _needs(kind.parameters).items() if required]


@cache
def _needs(parameters: Callable[[], Any]) -> dict[str, bool]:
    return {each.name: each.required for each in parameters()}


def _require(owner: str, names: Iterable[str], present: Terms) -> None:
    if missing := [name for name in names if name not in present]:
        raise InputError(f"{owner} needs {', '.join(missing)}")


def _method(name: str, settings: dict[str, Any]) -> Method | None:
    if name == "auto":
        return None
    if name == "pde":
        from .._methods.finite_difference import PDE

        if len(settings) > 1:
            raise InputError("give rtol or grid, not both: a recipe has its own tolerance or grid")
        return settings.get("grid") or PDE(**settings)
    if name == "monte_carlo":
        from .._methods.monte_carlo import MonteCarlo

        settings.setdefault("seed", 0)  # the same terms give the same price
        return MonteCarlo(**settings)
    from .._methods.integral import CDG2001, LS1995, IntegralEquation

    return {"integral_equation": IntegralEquation, "ls1995": LS1995, "cdg2001": CDG2001}[name](**settings)
