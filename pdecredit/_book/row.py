"""The figures of one instrument, or the reason why it has none."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from .._base.errors import AccuracyError, InputError
from .._pricing import price
from .._problem.results import GREEKS
from ..files._case import Draft
from ..files._terms import Terms

OK = "ok"


class Figures(NamedTuple):
    """The columns of a priced book, after the id. A figure that does not apply is NaN."""

    price: float = math.nan
    error: float = math.nan
    spread_bp: float = math.nan
    default_probability: float = math.nan
    status: str = OK
    delta: float = math.nan
    gamma: float = math.nan
    theta: float = math.nan
    rate_delta: float = math.nan
    clean_price: float = math.nan
    method: str = ""


def price_row(defaults: Terms, terms: Terms) -> Figures:
    """Never raises: whatever goes wrong, also in a user's rule, belongs to this row alone."""
    try:
        draft = Draft(terms, defaults)
        return _of_claim(draft) if "claim" in terms else _of_product(draft)
    except Exception as fault:
        return Figures(status=reason(fault))


def reason(fault: Exception) -> str:
    """One line, which names the kind of an error that is not one of ours."""
    ours = isinstance(fault, InputError | AccuracyError)
    return " ".join((str(fault) if ours else f"{type(fault).__name__}: {fault}").split())


def _of_product(draft: Draft) -> Figures:
    quote = draft.case().price()
    wanted = {
        "spread_bp": lambda: 1e4 * quote.spread,
        "default_probability": lambda: quote.default_probability,
    }
    if hasattr(type(quote), "clean_price"):
        wanted["clean_price"] = lambda: quote.clean_price  # type: ignore[attr-defined]
    return _figures(quote, quote.price, wanted)


def _of_claim(draft: Draft) -> Figures:
    """A claim promises nothing, so it has no spread."""
    given, method = dict(draft.given), draft.method()
    firm, claim = given.pop("firm", None), given.pop("claim")
    if stray := [name for name in draft.unused() if name in given]:
        raise InputError(f"{stray[0]} has no use beside a claim, which takes only a firm and a method")
    result = price(firm, claim, method)
    return _figures(result, result.value, {})


def _figures(result: Any, value: float, wanted: dict[str, Callable[[], float]]) -> Figures:
    """A figure that fails leaves the price and the others standing."""
    if result.method in ("PDE", "closed form"):
        wanted |= {name: lambda name=name: getattr(result, name) for name in GREEKS}
    found: dict[str, Any] = {}
    for name, figure in wanted.items():
        try:
            found[name] = float(figure())
        except Exception as fault:
            found.setdefault("status", f"priced, but without {name}: {reason(fault)}")
    return Figures(float(value), float(result.error), method=result.method, **found)
