"""The fields of models and products: each says what it is and checks itself."""

import datetime
from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from types import MappingProxyType
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from .._base import checks
from .._base.errors import InputError
from .._problem.rates import RateModel

# A float, or an array of them: closed forms take and return either.
Numbers: TypeAlias = Any

# Mean recoveries by seniority in Altman and Kishore (1996).
RECOVERIES = MappingProxyType(
    {
        "senior_secured": 0.58,
        "senior_unsecured": 0.48,
        "senior_subordinated": 0.34,
        "junior_subordinated": 0.31,
    }
)


class Parameter(NamedTuple):
    """One field of a model or a product, for programs that build them from text.

    `kind` is "number"; "rate" (a number or a rate model); "recovery" (a fraction or a name in `RECOVERIES`);
    "rule" (a number or a function of the state); "time" (years or a date); "date"; "count"; or "choice".
    """

    name: str
    kind: str
    required: bool
    default: Any
    description: str
    choices: tuple[Any, ...] = ()


# Each field of a class, with its bounds.
_Specs = tuple[tuple[Parameter, dict[str, float]], ...]


def parameter(
    description: str, default: Any = MISSING, kind: str = "number", choices: tuple = (), **bounds: float
) -> Any:
    """A dataclass field. `bounds`: `at_least`, `at_most`, `above`, `below`. A default of None allows None."""
    metadata = {"description": description, "kind": kind, "choices": choices, "bounds": bounds}
    return field(default=default, metadata=metadata)


def fraction(description: str, default: float | None) -> Any:
    """A field for a share that is recovered."""
    return parameter(description, default, "recovery", at_least=0, at_most=1)


def any_rate() -> Any:
    """The field of the models that take every kind of riskless rate."""
    return parameter("The riskless rate: a number, a curve or a random rate", kind="rate")


def flat_rate(**bounds: float) -> Any:
    """The field of the models that need a constant riskless rate."""
    return parameter("The riskless rate, a number", MISSING, "number", (), **bounds)


def rate_correlation() -> Any:
    """The field of the models that take a random rate."""
    return parameter("Of the shocks to the assets and to a random rate", 0.0, at_least=-1, at_most=1)


@dataclass(frozen=True, kw_only=True)
class Parametrised:
    """A frozen dataclass whose fields all come from `parameter`."""

    def __post_init__(self) -> None:
        own = self.__dict__
        for spec, bounds in _specs(type(self)):
            if own[spec.name] is not spec.default or spec.required:
                own[spec.name] = _checked(spec, bounds, own[spec.name])

    @classmethod
    def parameters(cls) -> tuple[Parameter, ...]:
        """The name, kind, default and description of each field; the required ones come first."""
        return tuple(sorted((spec for spec, _ in _specs(cls)), key=lambda spec: not spec.required))

    def _with(self, **changes: Any) -> Self:
        """A copy with changes that need no check, and with nothing cached."""
        copy = self._unchecked(**self.__dict__)
        copy.__dict__.update(changes)
        return copy

    @classmethod
    def _unchecked(cls, **values: Any) -> Self:
        """An instance from sound values for all its fields; other names are ignored."""
        made = object.__new__(cls)
        made.__dict__.update({spec.name: values[spec.name] for spec, _ in _specs(cls)})
        return made


def numbers(name: str, value: Any, below: float = np.inf, **bounds: float) -> Numbers:
    """A float, or a read-only array, within the bounds."""
    if type(value) in (float, int) and bounds.get("above", -np.inf) < value < below:
        low, high = bounds.get("at_least", -np.inf), bounds.get("at_most", np.inf)
        return checks.number(name, value, at_least=low, at_most=high)
    array = checks.numbers(name, value, **bounds)
    if (array >= below).any():
        raise InputError(f"{name} must be below {below:g}, not {array.max():g}")
    array.setflags(write=False)
    return array if array.ndim else float(array)


def date(name: str, value: Any) -> datetime.date:
    """A date from a date, a timestamp or ISO text."""
    try:
        if isinstance(value, datetime.date):
            return datetime.date(value.year, value.month, value.day)
        if isinstance(value, np.datetime64):
            value = str(value.astype("datetime64[D]"))
        return datetime.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a date such as '2030-06-15', not {value!r:.60}") from None


def _read_specs(cls: type) -> _Specs:
    specs = []
    for each in fields(cls):
        about, required = each.metadata, each.default is MISSING
        default = None if required else each.default
        spec = Parameter(each.name, about["kind"], required, default, about["description"], about["choices"])
        specs.append((spec, about["bounds"]))
    return tuple(specs)


_specs: Callable[[type], _Specs] = cache(_read_specs)


def _checked(spec: Parameter, bounds: dict[str, float], value: Any) -> Any:
    name, kind = spec.name, spec.kind
    if (kind == "rate" and isinstance(value, RateModel)) or (kind == "rule" and callable(value)):
        return value
    if isinstance(value, RateModel):
        raise InputError(f"{name} must be a number in this model, not a {type(value).__name__}")
    if kind == "choice":
        return checks.choice(name, value, spec.choices)
    if kind == "count":
        whole = checks.count(name, value, at_least=0)
        if whole not in spec.choices:
            raise InputError(f"{name} must be one of {', '.join(map(str, spec.choices))}, not {whole}")
        return whole
    if kind == "date" or (kind == "time" and isinstance(value, str | datetime.date | np.datetime64)):
        return date(name, value)
    if kind == "recovery" and isinstance(value, str):
        return RECOVERIES[checks.choice(f"{name}, if not a number,", value, RECOVERIES)]
    return numbers(name, value, **bounds)
