"""What the methods return."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .._base.arrays import Array, ArrayLike
from .._base.display import Tabular, frame, with_error

if TYPE_CHECKING:
    import pandas as pd

GREEKS = ("delta", "gamma", "theta", "rate_delta")


class Surface(Protocol):
    """The value of a claim at any state."""

    def __call__(self, V: ArrayLike, t: ArrayLike = 0.0, r: ArrayLike | None = None) -> Any:
        """The value at firm value `V`, time `t` and short rate `r`; the arguments broadcast."""

    def barrier(self, t: ArrayLike = 0.0, r: ArrayLike | None = None) -> Any:
        """The barrier at time `t` and short rate `r`; zero where there is none."""

    def residual(self, V: ArrayLike, t: float = 0.0, r: float | None = None) -> Any:
        """What is left, per year, when the surface is put into the valuation equation."""


@dataclass(frozen=True, eq=False)
class ExerciseBoundary(Tabular):
    """Where a floor or a cap ends the claim: at V below `lower` or above `upper`, at each of `times`.

    Where nobody stops on that side, `lower` is 0 and `upper` is infinite. Under a random rate the
    levels are those at today's value of the rate's random part.
    """

    times: Array
    lower: Array
    upper: Array

    def to_frame(self) -> "pd.DataFrame":
        return frame({"time": self.times, "lower": self.lower, "upper": self.upper}, index="time")


class Solution(Protocol):
    """What a PDE solve knows beyond the value. Each part is worked out when it is first asked for."""

    @property
    def greeks(self) -> Mapping[str, float]: ...

    @property
    def surface(self) -> Surface: ...

    @property
    def boundary(self) -> ExerciseBoundary | None: ...


class _OnDemand:
    """A field that may be given as a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> float:
        if instance is None:
            raise AttributeError(self._name)  # tells the dataclass that there is no default
        fields = vars(instance)
        if callable(fields[self._name]):
            fields[self._name] = fields[self._name]()
        return fields[self._name]

    def __set__(self, instance: object, value: float | Callable[[], float]) -> None:
        vars(instance)[self._name] = value


@dataclass(frozen=True, eq=False, repr=False)
class Price(Tabular):
    """The value of a claim today.

    Attributes:
        value: In the unit of money of the firm and the claim.
        error: An estimate of the distance to the true value; for Monte Carlo, the standard error.
        method: The name of the method.
        in_default: Whether the firm is at or below its barrier today; the value is then the recovery.
        work: What the method did, such as its grids or its paths.
    """

    value: float
    error: _OnDemand = _OnDemand()
    method: str  # type: ignore[misc]
    in_default: bool = False
    work: Mapping[str, Any] = field(default_factory=dict)
    _solution: Solution | None = None

    @property
    def delta(self) -> float:
        """∂value/∂V."""
        return self._solved("delta").greeks["delta"]

    @property
    def gamma(self) -> float:
        """∂²value/∂V²."""
        return self._solved("gamma").greeks["gamma"]

    @property
    def theta(self) -> float:
        """∂value/∂t, per year, with V and r held."""
        return self._solved("theta").greeks["theta"]

    @property
    def rate_delta(self) -> float:
        """∂value/∂r: to today's short rate if it is random, else to a parallel shift of the curve."""
        return self._solved("rate_delta").greeks["rate_delta"]

    @property
    def surface(self) -> Surface:
        """`surface(V, t=0, r=None)` is the value at any other state."""
        return self._solved("surface").surface

    @property
    def boundary(self) -> ExerciseBoundary | None:
        """Where the floor or the cap is taken; None for a claim that has neither."""
        return self._solved("boundary").boundary

    def _solved(self, name: str) -> Solution:
        if self._solution is None:
            raise AttributeError(f"{self.method} gives no {name}: price the claim with pc.PDE()")
        return self._solution

    def to_frame(self) -> "pd.DataFrame":
        row: dict[str, Any] = {"method": self.method, "value": self.value, "error": self.error}
        if self._solution is not None:
            row |= {name: getattr(self, name) for name in GREEKS}
        return frame(
            {name: [cell] for name, cell in (row | {"in_default": self.in_default}).items()}, "method"
        )

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        note = ", in default today" if self.in_default else ""
        return f"{with_error(self.value, self.error)} by {self.method}{note}"

    def __repr__(self) -> str:
        return f"Price({self})"


@dataclass(frozen=True, eq=False)
class PassageCurve(Tabular):
    """The law of the time at which the firm first falls to its barrier.

    Attributes:
        times: The horizons, in the order given.
        probability: Of default by each horizon.
        density: Of the default time at each horizon; under the forward measure, under that horizon's own.
        error: Of each probability; for Monte Carlo, the standard error.
        method: The name of the method.
        measure: "risk_neutral", "forward" or "real_world".
        terms: From a published recursion, its q terms for each horizon; else None.
    """

    times: Array
    probability: Array
    density: Array
    error: Array
    method: str
    measure: str
    terms: tuple[Array, ...] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for array in (self.times, self.probability, self.density, self.error):
            array.setflags(write=False)

    @property
    def survival(self) -> Array:
        """The probability of no default by each horizon."""
        return 1 - self.probability

    @property
    def hazard(self) -> Array:
        """The density given survival so far; zero once default is certain."""
        return np.divide(
            self.density, self.survival, out=np.zeros_like(self.density), where=self.survival > 0
        )

    def to_frame(self) -> "pd.DataFrame":
        columns = {name: getattr(self, name) for name in ("probability", "density", "hazard", "error")}
        return frame({"time": self.times} | columns, index="time")
