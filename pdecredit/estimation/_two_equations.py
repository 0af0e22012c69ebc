"""A firm's value and volatility from those of its equity (Ronn and Verma)."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.arrays import ArrayLike
from .._base.display import Tabular, frame
from .._base.errors import InputError
from ._observations import as_decimals

if TYPE_CHECKING:
    import pandas as pd

_MOST_FIRMS = 10_000_000


@dataclass(frozen=True, eq=False)
class ImpliedFirm(Tabular):
    """The `value` and the `volatility` of the assets: numbers, or arrays of the arguments' common shape."""

    value: Any
    volatility: Any

    def to_frame(self) -> "pd.DataFrame":
        return frame({"value": np.ravel(self.value), "volatility": np.ravel(self.volatility)})


def imply_firm(
    equity: ArrayLike,
    equity_volatility: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    maturity: ArrayLike,
    *,
    barrier_ratio: ArrayLike = 0.0,
) -> ImpliedFirm:
    """Solve E = call(V, σ) and σ_E E = σ V ∂E/∂V for V and σ. The arguments broadcast.

    Args:
        equity: The market value of all shares, in the unit of `debt`.
        debt: The face value, due at `maturity`, in years.
        barrier_ratio: The firm defaults when V falls to this multiple of the debt; 0 is Merton's model.
            A barrier can give the equations two solutions: the one with the higher σ is returned.
    """
    from ._equity_kernels import implied_firms

    given = {
        "equity": checks.numbers("equity", equity, above=0),
        "equity_volatility": checks.numbers("equity_volatility", equity_volatility, above=0),
        "debt": checks.numbers("debt", debt, at_least=0),
        "rate": as_decimals("rate", checks.numbers("rate", rate)),
        "maturity": checks.numbers("maturity", maturity, above=0),
        "barrier_ratio": checks.numbers("barrier_ratio", barrier_ratio, at_least=0),
    }
    try:
        shape = np.broadcast_shapes(*(array.shape for array in given.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in given.items() if array.ndim)
        raise InputError(f"the shapes of {shapes} do not broadcast: give arrays of one length") from None
    if math.prod(shape) > _MOST_FIRMS:
        raise InputError(
            f"the arguments broadcast to {shape}, past {_MOST_FIRMS:,} firms: solve them in parts"
        )
    columns = {name: np.broadcast_to(array, shape).ravel() for name, array in given.items()}
    shares, volatility, face, rates, years, ratio = columns.values()

    face = np.maximum(face, 1e-30 * shares)  # a firm without debt is its equity
    floor = np.log(ratio, out=np.full(ratio.size, -np.inf), where=ratio > 0)
    x, spread = implied_firms(shares / face, volatility * np.sqrt(years), floor, rates * years)
    if (failed := ~(spread > 0)).any():
        first = int(np.argmax(failed))
        firm = ", ".join(f"{name}={column[first]:g}" for name, column in columns.items())
        which = f" for {failed.sum():,} of the firms, the first at place {first}" if shape else ""
        remedy = (
            "so near its barrier, equity would be more volatile than that: lower barrier_ratio"
            if ratio[first]
            else "check that equity and debt are in one unit"
        )
        raise InputError(f"the two equations have no solution{which} ({firm}); {remedy}")
    results = (face * np.exp(x)).reshape(shape), (spread / np.sqrt(years)).reshape(shape)
    for array in results:
        array.setflags(write=False)
    return ImpliedFirm(*(array if shape else float(array) for array in results))
