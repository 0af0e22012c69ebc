"""What every fit reports, and the table that compares fits."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._base.display import Tabular, frame
from .._base.errors import InputError
from ._likelihood import Maximum

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Tabular):
    """Estimates by maximum likelihood.

    Attributes:
        model: The name of the model.
        likelihood: The name of the likelihood.
        params: The estimates, by name.
        standard_errors: From the outer product of the scores; infinite where the data give none.
        undetermined: The parameters that the data do not determine.
        log_likelihood: Of the observations after the first.
        observations: How many were used.
        converged: Whether the search ended at a maximum.
        dropped: The reason for leaving out an observation, by its place in the input.
        notes: What a reader of the estimates should know.
    """

    model: str
    likelihood: str
    params: Mapping[str, float]
    standard_errors: Mapping[str, float]
    undetermined: tuple[str, ...]
    log_likelihood: float
    observations: int
    converged: bool
    dropped: Mapping[int, str]
    notes: tuple[str, ...]

    @property
    def aic(self) -> float:
        """Akaike's criterion; lower is better."""
        return 2 * (len(self.params) - self.log_likelihood)

    @property
    def bic(self) -> float:
        """Schwarz's criterion; lower is better."""
        return len(self.params) * math.log(self.observations - 1) - 2 * self.log_likelihood

    def to_frame(self) -> "pd.DataFrame":
        columns = {
            "parameter": list(self.params),
            "estimate": list(self.params.values()),
            "standard_error": [self.standard_errors[name] for name in self.params],
            "determined": [name not in self.undetermined for name in self.params],
        }
        return frame(columns, index="parameter")

    def _name(self) -> str:
        return f"{self.model}, {self.likelihood}"

    def _title(self) -> str:
        return (
            f"{self.model}, {self.likelihood} likelihood: {self.observations:,} observations, "
            f"log-likelihood {self.log_likelihood:.2f}{'' if self.converged else ', NOT CONVERGED'}"
        )

    def _measures(self) -> dict[str, float]:
        """Further columns for the comparison of fits."""
        return {}

    def _repr_html_(self) -> str:
        return "".join(
            [f"<p>{self._title()}</p>", super()._repr_html_(), *(f"<p>{n}</p>" for n in self.notes)]
        )

    def __str__(self) -> str:
        return "\n".join([self._title(), super().__str__(), *self.notes])

    def __repr__(self) -> str:
        estimates = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        return (
            f"{type(self).__name__}({self.model}, {estimates}{'' if self.converged else ', NOT CONVERGED'})"
        )


def fit_fields(
    found: Maximum, notes: Iterable[str] = (), dropped: Mapping[int, str] | None = None
) -> dict[str, Any]:
    """The fields of a `Fit` but its two names. Warns, at the user's call, if the search did not converge."""
    said = list(notes)
    if not found.converged:
        said.insert(
            0,
            f"The fit did not converge: it stopped about {found.shortfall:.2g} standard errors short of a "
            f"maximum. Do not rely on it; try more data or a simpler model.",
        )
        warnings.warn(said[0], stacklevel=3)
    said += [f"{name} is at the end of the range that was searched." for name in found.at_bound]
    if found.undetermined:
        said.append(f"The data do not determine {' or '.join(found.undetermined)}.")
    return {
        "params": found.params,
        "standard_errors": found.standard_errors,
        "undetermined": found.undetermined,
        "log_likelihood": found.log_likelihood,
        "observations": found.observations + 1,
        "converged": found.converged,
        "dropped": dict(dropped or {}),
        "notes": tuple(said),
    }


def compare_fits(fits: Iterable[Fit] | Mapping[str, Fit]) -> "pd.DataFrame":
    """One row for each fit, the best by Akaike's criterion first. A mapping gives the rows their names.

    The criteria rank only fits to the same observations: see the column "observations".
    """
    import pandas as pd

    named: list[tuple[str | None, Any]]
    if isinstance(fits, Mapping):
        named = list(fits.items())
    else:
        named = [(None, fit) for fit in fits] if isinstance(fits, Iterable) else []
    if not named or not all(isinstance(fit, Fit) for _, fit in named):
        raise InputError(f"fits must be a list or a dict of the results of fits, not {fits!r:.60}")
    parameters = dict.fromkeys(name for _, fit in named for name in fit.params)
    rows = [
        {"fit": fit._name() if name is None else name}
        | {parameter: fit.params.get(parameter, math.nan) for parameter in parameters}
        | {column: getattr(fit, column) for column in ("log_likelihood", "aic", "bic", "observations")}
        | fit._measures()
        | {"converged": fit.converged, "undetermined": ", ".join(fit.undetermined)}
        for name, fit in named
    ]
    return pd.DataFrame(rows).set_index("fit").sort_values("aic", kind="stable")
