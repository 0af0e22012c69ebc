"""Value any claim on a firm that can default, with an error bar that holds."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._base.errors import AccuracyError, InputError
from ._base.version import __version__ as __version__
from ._pricing import first_passage, price
from ._problem.claim import Claim
from ._problem.firm import Firm
from ._problem.jumps import DoubleExponentialJumps, LognormalJumps
from ._problem.rates import CIR, HullWhite, Vasicek, ZeroCurve
from ._problem.results import PassageCurve, Price
from ._problem.state import State

if _TYPE_CHECKING:
    from . import estimation, files, models, pde, plots
    from ._book import fit_book, price_book
    from ._compare import compare
    from ._methods.finite_difference import PDE, Grid
    from ._methods.integral import CDG2001, LS1995, IntegralEquation
    from ._methods.monte_carlo import MonteCarlo

__all__ = [
    "CDG2001",
    "CIR",
    "LS1995",
    "PDE",
    "AccuracyError",
    "Claim",
    "DoubleExponentialJumps",
    "Firm",
    "Grid",
    "HullWhite",
    "InputError",
    "IntegralEquation",
    "LognormalJumps",
    "MonteCarlo",
    "PassageCurve",
    "Price",
    "State",
    "Vasicek",
    "ZeroCurve",
    "compare",
    "estimation",
    "files",
    "first_passage",
    "fit_book",
    "models",
    "pde",
    "plots",
    "price",
    "price_book",
]

# These load on first use, so that a price does not wait for pandas, SciPy or Matplotlib.
_PACKAGES = ("estimation", "files", "models", "pde", "plots")
_HOMES = {
    "PDE": "_methods.finite_difference",
    "Grid": "_methods.finite_difference",
    "IntegralEquation": "_methods.integral",
    "LS1995": "_methods.integral",
    "CDG2001": "_methods.integral",
    "MonteCarlo": "_methods.monte_carlo",
    "compare": "_compare",
    "price_book": "_book",
    "fit_book": "_book",
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _PACKAGES:
            return _import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
