"""The one vocabulary of flags, case files and books: each term's name, and its value from text."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

from .._base import checks
from .._base.errors import InputError
from .._problem.method import Method
from ..models import MODELS, PRODUCTS, RECOVERIES
from ._dates import lone_date, split_date
from ._layout import key
from ._numbers import is_percent, parse_number
from ._recipes import read_grid

Terms = Mapping[str, Any]

RATE_MODELS = {
    "vasicek": ("rate_speed", "rate_mean", "rate_volatility"),
    "cir": ("rate_speed", "rate_mean", "rate_volatility"),
    "hull_white": ("rate_speed", "rate_volatility"),
    "flat": (),
}
CURVE = ("curve_times", "curve_rates")
METHODS = {
    "pde": ("rtol", "grid"),
    "monte_carlo": ("paths", "seed"),
    "integral_equation": ("rtol",),
    "ls1995": (),
    "cdg2001": (),
    "auto": (),
}
SELECTORS: Mapping[str, Mapping[str, Any]] = {
    "model": MODELS,
    "product": PRODUCTS,
    "rate_model": RATE_MODELS,
    "method": METHODS,
}
_PARAMETERS = [each for kind in (*MODELS.values(), *PRODUCTS.values()) for each in kind.parameters()]
KINDS = (
    dict.fromkeys(SELECTORS, "choice")
    | {each.name: "number" if each.kind in ("rate", "rule") else each.kind for each in _PARAMETERS}
    | dict.fromkeys((*RATE_MODELS["vasicek"], "rtol"), "number")
    | dict.fromkeys(CURVE, "list")
    | dict.fromkeys(METHODS["monte_carlo"], "count")
    | {"grid": "recipe"}
)

# A bare number this large was meant as per cent. Whoever means it writes the sign: 500%.
# fmt: off
_SURELY_PERCENT = dict.fromkeys(("volatility", "barrier_volatility", "jump_volatility"), 5) | dict.fromkeys((
    "rate", "rate_mean", "rate_volatility", "curve_rates", "reference_rate", "payout", "barrier_payout",
    "coupon", "margin", "premium", "barrier_growth",
), 1)
_AMOUNTS = ("value", "face", "barrier", "debt", "call_price", "put_price")
_FREQUENCIES = {"continuous": 0, "annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
_DAY_COUNTS = {"act/365": "actual/365", "act/act": "actual/actual"}
# fmt: on
_LONGEST_YEARS = 1000
_TENOR = re.compile(r"(.*\d) ?(y|yrs?|years?|m|months?)", re.IGNORECASE)
_BASIS_POINTS = re.compile(r"(.*\d) ?bps?", re.IGNORECASE)
_NAMES = {
    selector: {re.sub("[^a-z0-9]", "", name): name for name in known} for selector, known in SELECTORS.items()
}


def term_name(written: str) -> str:
    """The term that a flag or a key names, in any case and with any separator."""
    name = key(written)
    if name not in KINDS:
        hint = checks.suggestion(name, KINDS) or "; `pdecredit models` lists the names"
        raise InputError(f"{written!r:.40} is not a parameter of any model or product{hint}")
    return name


def typed(name: str, value: Any, decimal: str = "point") -> Any:
    """A term's value from text such as `20%`. Models, products and rules pass as they are."""
    kind = KINDS[name]
    if kind == "recipe":
        return value if isinstance(value, Method) else read_grid(value)
    if kind == "list":
        return tuple(_number(name, each, decimal) for each in listed_values(name, value, decimal))
    if not isinstance(value, str):
        if isinstance(value, list | tuple | Mapping):
            raise InputError(f"{name} must be one value, not {value!r:.40}")
        return _number(name, value, decimal)
    text = value.strip()
    if kind == "choice":
        return _choice(name, text)
    if kind == "recovery" and text[:1].isalpha():
        return checks.choice(f"{name}, if not a number,", key(text), RECOVERIES)
    if name == "frequency" and key(text).replace("_", "") in _FREQUENCIES:
        return _FREQUENCIES[key(text).replace("_", "")]
    if kind == "date" or (kind == "time" and (split_date(text) or re.fullmatch(r"\d{8}", text))):
        return _date(name, text)
    return _number(name, value, decimal)


def listed_values(name: str, value: Any, decimal: str = "point") -> list[Any]:
    """The items of a list, or of text such as `1, 2, 5`."""
    if isinstance(value, str):
        return re.findall(r"[^;\s]+" if decimal == "comma" else r"[^,;\s]+", value.strip(" []"))
    try:
        return list(value)
    except TypeError:
        raise InputError(f"{name} must be a list of numbers, not {value!r:.40}") from None


def _choice(name: str, text: str) -> str:
    if name == "day_count":
        return _DAY_COUNTS.get(text.lower(), text.lower())
    if name not in SELECTORS:
        return key(text)
    found = _NAMES[name].get(key(text).replace("_", ""))
    if found is None and (hint := checks.suggestion(key(text), SELECTORS[name])):
        raise InputError(f"there is no {name} {text!r:.40}{hint}")
    return found or checks.choice(name, text, SELECTORS[name])


def _date(name: str, text: str) -> datetime.date:
    if (day := lone_date(name, text)) is None:
        raise InputError(f"{name} must be a date like 2030-06-15, not {text!r:.40}")
    return day


def _number(name: str, value: Any, decimal: str) -> Any:
    in_years = KINDS[name] == "time" or name == "curve_times"
    if isinstance(value, str):
        if in_years and (tenor := _TENOR.fullmatch(value)):
            return _parsed(name, tenor[1], decimal) / (12 if tenor[2][0] in "mM" else 1)
        points = _BASIS_POINTS.fullmatch(value)
        if points or is_percent(value.strip()):
            if in_years or name in _AMOUNTS:
                raise InputError(f"{name} must be in {'years' if in_years else 'money'}, not {value!r:.40}")
            return _parsed(name, points[1], decimal) / 1e4 if points else _parsed(name, value, decimal)
        value = _parsed(name, value, decimal)
    if isinstance(value, int | float) and not isinstance(value, bool):
        if _SURELY_PERCENT.get(name, float("inf")) <= abs(value) < 1e6:
            raise InputError(
                f"{name} is {value:g}, which is {value:.0%}: write {value:g}% or {value / 100:g}"
            )
        if in_years and _LONGEST_YEARS < value < 1e15:
            raise InputError(f"{name} is {value:g} years: give the years left, or a date like 2030-06-15")
    return value


def _parsed(name: str, text: str, decimal: str) -> float:
    value = parse_number(text if text == text.strip() else text.strip(), decimal)
    if value is None:
        example = "0,05" if decimal == "comma" else "0.05"
        like = "years or a date" if KINDS[name] == "time" else f"a number like {example}, 5% or 1e9"
        raise InputError(f"{name} must be {like}, not {text!r:.40}")
    return value
