"""The named models, and the products that they price."""

from collections.abc import Mapping as _Mapping
from types import MappingProxyType as _MappingProxyType

from ._black_cox import BlackCox
from ._bond_quote import BondQuote
from ._briys_de_varenne import BriysDeVarenne
from ._cir_intensity import CIRIntensity
from ._merton import Merton
from ._model import Model
from ._parameters import RECOVERIES
from ._products import (
    PRODUCTS,
    CallableBond,
    ConvertibleBond,
    CouponBond,
    CreditDefaultSwap,
    FloatingBond,
    PerpetualBond,
    Product,
    PutableBond,
    ZeroBond,
)
from ._quote import Quote
from ._spread_curve import SpreadCurve
from ._swap_quote import SwapQuote

MODELS: _Mapping[str, type[Model]] = _MappingProxyType(
    {
        "merton": Merton,
        "black_cox": BlackCox,
        "briys_de_varenne": BriysDeVarenne,
        "cir_intensity": CIRIntensity,
    }
)

__all__ = [
    "MODELS",
    "PRODUCTS",
    "RECOVERIES",
    "BlackCox",
    "BondQuote",
    "BriysDeVarenne",
    "CIRIntensity",
    "CallableBond",
    "ConvertibleBond",
    "CouponBond",
    "CreditDefaultSwap",
    "FloatingBond",
    "Merton",
    "Model",
    "PerpetualBond",
    "Product",
    "PutableBond",
    "Quote",
    "SpreadCurve",
    "SwapQuote",
    "ZeroBond",
]
