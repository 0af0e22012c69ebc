"""How methods converge, and whether they agree."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from .._base import checks
from .._base.errors import InputError
from .._compare import Comparison
from .._methods.finite_difference import PDE, Grid
from .._pricing import price
from .._problem.claim import Claim
from .._problem.firm import Firm
from ._axes import labelled, prepared, require

_COARSEST = Grid(space=50, rate=12, time=25)
_REFINEMENTS = (1, 2, 4, 8)


def convergence(
    firm: Firm,
    claim: Claim,
    methods: PDE | Sequence[PDE] | Mapping[str, PDE] | None = None,
    *,
    exact: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The error of plain solves as each method's grid is doubled three times, with the observed order.

    Args:
        methods: `PDE`s, whose schemes and first grids are used; a dict gives them their labels.
        exact: The true value; by default the extrapolated one, to 1e-7.
    """
    pairs = labelled("methods", PDE() if methods is None else methods, PDE, "a pc.PDE", _label)
    exact = price(firm, claim, PDE(rtol=1e-7)).value if exact is None else checks.number("exact", exact)
    ax = prepared(ax, "intervals in firm value (the others in proportion)", "absolute error (money)")
    for label, method in pairs:
        first = method.grid or _COARSEST
        grids = [Grid(times * first.space, times * first.rate, times * first.time) for times in _REFINEMENTS]
        values = np.array([price(firm, claim, replace(method, grid=grid)).value for grid in grids])
        errors = np.maximum(np.abs(values - exact), 1e-16 * (abs(exact) or 1.0))
        sizes = [grid.space for grid in grids]
        ax.loglog(sizes, errors, "o-", label=f"{label}: order {np.log2(errors[-2] / errors[-1]):.2f}")
    ax.set_xticks(sizes, map(str, sizes))
    ax.set_xticks([], minor=True)
    ax.legend()
    return ax


def comparison(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """Each value from `compare` less the most precise one, with a bar of twice its reported error."""
    require("result", result, Comparison, "the result of pc.compare()")
    if not result.prices:
        raise InputError("no method gave a value, so there is nothing to draw")
    best = min(result.prices.values(), key=lambda each: each.error)
    gaps = np.array([each.value - best.value for each in result.prices.values()])
    errors = 2 * np.array([each.error for each in result.prices.values()])
    ax = prepared(ax, f"value less {best.value:.9g}, ± twice the error (money)", "method")
    ax.axvline(0, color="black", linewidth=0.6)
    ax.errorbar(gaps, range(gaps.size), xerr=errors, fmt="o", capsize=4)
    # The errors of a simulation and of a PDE are orders of magnitude apart.
    reach = 10 ** np.ceil(np.log10(max((np.abs(gaps) + errors).max(), 1e-12)))
    ticks = reach * np.array([1e-4, 1e-2, 1])
    ax.set_xscale("symlog", linthresh=ticks[0], linscale=2)
    ax.set(xticks=np.r_[-ticks, 0, ticks], xlim=(-1.5 * reach, 1.5 * reach), ylim=(gaps.size - 0.5, -0.5))
    ax.set_yticks(range(gaps.size), result.prices)
    return ax


def _label(method: PDE) -> str:
    return "PDE" if method.scheme is None else f"θ = {method.scheme.theta:.3g}"
