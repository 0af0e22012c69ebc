"""Checks of arguments. Each returns the cleaned value, or raises an `InputError` that names it."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from .arrays import Array
from .errors import InputError


def number(name: str, value: Any, *, at_least: float = -math.inf, at_most: float = math.inf) -> float:
    """A finite real number within the bounds."""
    if type(value) is not float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Real)):
            raise InputError(f"{name} must be a number, not {type(value).__name__} {_shown(value)}")
        value = float(value)
    if not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value}")
    if not at_least <= value <= at_most:
        raise InputError(f"{name} must be {_range(at_least, at_most)}, not {value:g}")
    return value


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    checked = number(name, value)
    if checked <= 0:
        raise InputError(f"{name} must be positive, not {checked:g}")
    return checked


def count(name: str, value: Any, *, at_least: int = 1, at_most: float = math.inf) -> int:
    """A whole number within the bounds; 1e6 passes for one."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {_shown(value)}")
    whole = int(value)
    if not at_least <= whole <= at_most:
        raise InputError(f"{name} must be {_range(at_least, at_most)}, not {whole}")
    return whole


def numbers(
    name: str,
    values: Any,
    *,
    at_least: float = -math.inf,
    at_most: float = math.inf,
    above: float = -math.inf,
) -> Array:
    """A new array of finite numbers within the bounds, of any shape."""
    try:
        raw = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be numbers in rows of one length, not {_shown(values)}") from None
    if raw.dtype.kind not in "iuf" and not (
        raw.dtype == object and all(isinstance(x, Real) for x in raw.flat)
    ):
        raise InputError(f"{name} must be numbers, not {_shown(values)}")
    array = raw.astype(float)
    sound = np.isfinite(array) & (array >= at_least) & (array <= at_most) & (array > above)
    if not sound.all():
        first = int(np.argmin(sound))
        label = f"{name}[{first}]" if array.ndim == 1 else name
        culprit = number(label, float(array.flat[first]), at_least=at_least, at_most=at_most)
        raise InputError(
            f"{label} must be {'positive' if above == 0 else f'above {above:g}'}, not {culprit:g}"
        )
    return array


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    """One of the options; a near miss is answered with a suggestion."""
    known = list(options)
    if isinstance(value, str) and value in known:
        return value
    listed = ", ".join(map(repr, known))
    raise InputError(f"{name} must be one of {listed}, not {_shown(value)}{suggestion(str(value), known)}")


def suggestion(word: str, options: Iterable[str]) -> str:
    """The end of a message that offers the nearest option, or nothing if none is near."""
    near = difflib.get_close_matches(word.lower(), list(options), n=1)
    return f"; did you mean {near[0]!r}?" if near else ""


def store(frozen: object, **fields: Any) -> None:
    """Put cleaned values into a frozen dataclass from its `__post_init__`."""
    frozen.__dict__.update(fields)


def _range(low: float, high: float) -> str:
    if high == math.inf:
        return f"at least {low:,.12g}"
    return f"at most {high:,.12g}" if low == -math.inf else f"in [{low:,.12g}, {high:,.12g}]"


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
