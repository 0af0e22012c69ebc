"""One claim by every method, side by side."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from types import MappingProxyType
from typing import TYPE_CHECKING

from ._base import checks
from ._base.display import Tabular, frame
from ._base.errors import AccuracyError, InputError, UnsupportedError
from ._methods.monte_carlo import MonteCarlo
from ._pricing import price
from ._problem.claim import Claim
from ._problem.firm import Firm
from ._problem.method import Method
from ._problem.results import Price

if TYPE_CHECKING:
    import pandas as pd

# How many of its own errors a value may be off. Chance takes a simulation past four once in 16,000 runs.
_STANDARD_ERRORS = 4.0
_ESTIMATED_ERRORS = 3.0
_ROUNDING = 1e-12
_EXACT = "exact"
# A first call may load modules and compiled code; one that took less than this, in seconds, is timed again.
_WORTH_REPEATING = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """The values of one claim. Each mapping is by the name of the method.

    Attributes:
        prices: From each method that gave a value, and "exact" if one was supplied.
        seconds: The time that each took, without compilation.
        refusals: Why each of the other methods gave none.
        shortfalls: For a method that missed its tolerance, what it said. Its best value is in `prices`.
        disagreements: The pairs whose values are further apart than their errors allow.
    """

    prices: Mapping[str, Price]
    seconds: Mapping[str, float]
    refusals: Mapping[str, str]
    shortfalls: Mapping[str, str]
    disagreements: tuple[tuple[str, str], ...]

    @property
    def agree(self) -> bool:
        """Whether there are at least two values, and every two agree within their errors."""
        return len(self.prices) > 1 and not self.disagreements

    def to_frame(self) -> "pd.DataFrame":
        """A row for each method.

        `agrees` is False for a value that is at odds with all the others, or with a more precise one
        that does agree.
        """
        names = [*self.prices, *self.refusals]
        found = [self.prices.get(name) for name in names]
        notes = {**self.refusals, **self.shortfalls}
        columns = {
            "method": names,
            "value": [result.value if result else None for result in found],
            "error": [result.error if result else None for result in found],
            "seconds": [self.seconds.get(name) for name in names],
            "agrees": [self._agrees(name) for name in names],
            "note": [notes.get(name, "") for name in names],
        }
        return frame(columns, index="method")

    def _agrees(self, name: str) -> bool | None:
        if name not in self.prices or len(self.prices) < 2:
            return None
        rivals = [a if b == name else b for a, b in self.disagreements if name in (a, b)]
        if len(rivals) == len(self.prices) - 1:
            return False
        # Only a value that is itself in good standing counts against another.
        finer = (rival for rival in rivals if self.prices[rival].error < self.prices[name].error)
        return not any(self._agrees(rival) for rival in finer)

    def __str__(self) -> str:
        width = max(map(len, ["method", *self.prices]))
        lines = [f"{'method':<{width}}  {'value':>16}  {'error':>8}  {'time':>10}  agrees"]
        for name, result in self.prices.items():
            took = f"{1e3 * self.seconds[name]:,.1f} ms" if name in self.seconds else ""
            agrees = {True: "yes", False: "NO", None: ""}[self._agrees(name)]
            lines.append(
                f"{name:<{width}}  {result.value:>#16.10g}  {result.error:>8.1e}  {took:>10}  {agrees}"
            )
        lines += [f"{name} missed its tolerance: {why}" for name, why in self.shortfalls.items()]
        lines += [f"{name} gave no value: {why}" for name, why in self.refusals.items()]
        lines += [f"{a} and {b} differ by more than their errors allow." for a, b in self.disagreements]
        if not self.disagreements:
            lines.append("All agree within their errors." if self.agree else "There is nothing to compare.")
        return "\n".join(line.rstrip() for line in lines)

    __repr__ = __str__


def compare(
    firm: Firm, claim: Claim, methods: Iterable[Method] | None = None, *, exact: float | Price | None = None
) -> Comparison:
    """Value `claim` by every method that applies, and see whether the values agree.

    Two values agree if they differ by no more than the sum of their allowances: four standard errors for
    Monte Carlo, and three times the reported error for any other method.

    Args:
        methods: By default `PDE()`, `IntegralEquation()` and `MonteCarlo(seed=0)`.
        exact: A value known otherwise, such as a closed form: a number, or a `Price` with its error.
    """
    return compare_by(partial(price, firm, claim), methods, exact)


def compare_by(
    value: Callable[[Method], Price], methods: Iterable[Method] | None, exact: float | Price | None
) -> Comparison:
    """`compare` for what is no single claim, such as a portfolio. `value` prices it by one method."""
    prices: dict[str, Price] = {}
    seconds, refusals, shortfalls = {}, {}, {}
    if exact is not None:
        known = exact if isinstance(exact, Price) else Price(checks.number("exact", exact), 0.0, _EXACT)
        prices[_EXACT] = known
    for name, method in _named(methods).items():
        try:
            result, shortfall, took = _timed(value, method)
        except UnsupportedError as refusal:
            refusals[name] = str(refusal)
            continue
        if result is None:
            refusals[name] = shortfall
            continue
        prices[name], seconds[name] = result, took
        if shortfall:
            shortfalls[name] = shortfall
    apart = tuple((a, b) for a, b in combinations(prices, 2) if not _close(prices[a], prices[b]))
    view = MappingProxyType
    return Comparison(view(prices), view(seconds), view(refusals), view(shortfalls), apart)


def _named(methods: Iterable[Method] | None) -> dict[str, Method]:
    """The methods by the names of their classes; a second of a kind is numbered."""
    if methods is None:
        from ._methods.finite_difference import PDE
        from ._methods.integral import IntegralEquation

        methods = (PDE(), IntegralEquation(), MonteCarlo(seed=0))
    listed = list(methods) if isinstance(methods, Iterable) else []
    if not listed or not all(isinstance(method, Method) for method in listed):
        raise InputError(f"methods must be a list such as [pc.PDE(), pc.MonteCarlo()], not {methods!r:.60}")
    kinds = [type(method).__name__ for method in listed]
    return {
        f"{kind} {kinds[: index + 1].count(kind)}" if kinds.count(kind) > 1 else kind: method
        for index, (kind, method) in enumerate(zip(kinds, listed, strict=True))
    }


def _timed(value: Callable[[Method], Price], method: Method) -> tuple[Price | None, str, float]:
    """The best value, what the method said if it missed its tolerance, and the seconds of a warm call."""
    from numba.core.event import install_recorder

    def attempt() -> tuple[Price | None, str, float]:
        started = time.perf_counter()
        try:
            result, shortfall = value(method), ""
        except AccuracyError as fault:
            result, shortfall = fault.result, str(fault)
        return result, shortfall, time.perf_counter() - started

    with install_recorder("numba:compiler_lock") as compilations:
        first = attempt()
    if compilations.buffer or (first[2] < _WORTH_REPEATING and not isinstance(method, MonteCarlo)):
        return attempt()
    return first


def _close(one: Price, other: Price) -> bool:
    allowed = sum(
        (_STANDARD_ERRORS if result.method == "MonteCarlo" else _ESTIMATED_ERRORS) * result.error
        for result in (one, other)
    )
    return math.isclose(one.value, other.value, rel_tol=_ROUNDING, abs_tol=allowed)
