"""Fit rate models, zero curves and firms to market prices."""

from ._bond import fit_bond, fit_bond_models
from ._bond_fit import BondFit
from ._cds import CdsFit, fit_cds
from ._curve import par_yield, zero_curve
from ._duan import FirmFit
from ._equity import EquityFit, fit_equity
from ._fit import Fit, compare_fits
from ._price_of_risk import PriceOfRisk, fit_price_of_risk
from ._short_rate import RateFit, fit_rates
from ._two_equations import ImpliedFirm, imply_firm

__all__ = [
    "BondFit",
    "CdsFit",
    "EquityFit",
    "FirmFit",
    "Fit",
    "ImpliedFirm",
    "PriceOfRisk",
    "RateFit",
    "compare_fits",
    "fit_bond",
    "fit_bond_models",
    "fit_cds",
    "fit_equity",
    "fit_price_of_risk",
    "fit_rates",
    "imply_firm",
    "par_yield",
    "zero_curve",
]
