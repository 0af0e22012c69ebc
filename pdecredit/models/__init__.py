"""The named models, and the products that they price."""

from collections.abc import Mapping as _Mapping
from types import MappingProxyType as _MappingProxyType

from ._black_cox import BlackCox
from ._bond_quote import BondQuote
from ._brennan_schwartz import BrennanSchwartz
from ._briys_de_varenne import BriysDeVarenne
from ._cir_intensity import CIRIntensity
from ._collin_dufresne_goldstein import CollinDufresneGoldstein
from ._consol import BlackCoxConsol
from ._geske import Geske
from ._ikeda import Ikeda
from ._kim_ramaswamy_sundaresan import KimRamaswamySundaresan
from ._leland import Leland
from ._leland_toft import LelandToft
from ._longstaff_schwartz import LongstaffSchwartz
from ._madan_unal import MadanUnal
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
from ._random_barrier import RandomBarrier
from ._spread_curve import SpreadCurve
from ._swap_quote import SwapQuote
from ._zhou import Zhou, ZhouDoubleExponential

MODELS: _Mapping[str, type[Model]] = _MappingProxyType(
    {
        "merton": Merton,
        "black_cox": BlackCox,
        "black_cox_consol": BlackCoxConsol,
        "leland": Leland,
        "leland_toft": LelandToft,
        "geske": Geske,
        "brennan_schwartz": BrennanSchwartz,
        "zhou": Zhou,
        "zhou_double_exponential": ZhouDoubleExponential,
        "madan_unal": MadanUnal,
        "cir_intensity": CIRIntensity,
        "ikeda": Ikeda,
        "longstaff_schwartz": LongstaffSchwartz,
        "collin_dufresne_goldstein": CollinDufresneGoldstein,
        "briys_de_varenne": BriysDeVarenne,
        "kim_ramaswamy_sundaresan": KimRamaswamySundaresan,
        "random_barrier": RandomBarrier,
    }
)

__all__ = [
    "MODELS",
    "PRODUCTS",
    "RECOVERIES",
    "BlackCox",
    "BlackCoxConsol",
    "BondQuote",
    "BrennanSchwartz",
    "BriysDeVarenne",
    "CIRIntensity",
    "CallableBond",
    "CollinDufresneGoldstein",
    "ConvertibleBond",
    "CouponBond",
    "CreditDefaultSwap",
    "FloatingBond",
    "Geske",
    "Ikeda",
    "KimRamaswamySundaresan",
    "Leland",
    "LelandToft",
    "LongstaffSchwartz",
    "MadanUnal",
    "Merton",
    "Model",
    "PerpetualBond",
    "Product",
    "PutableBond",
    "Quote",
    "RandomBarrier",
    "SpreadCurve",
    "SwapQuote",
    "ZeroBond",
    "Zhou",
    "ZhouDoubleExponential",
]
