"""`pdecredit demo`."""

import math
import time

from .._problem.rates import Vasicek
from .._problem.results import GREEKS
from . import options, output
from .compiling import compile_notice

_DESCRIPTION = """\
A 7.875% ten-year bond of face 100, with the rates of June 1996
The firm is worth 250, with volatility 25% and payout 3%, and defaults at 100.
Default ends the coupons and leaves 44 at maturity. The short rate is Vasicek,
fitted to Treasury bills, and its correlation with the firm is -0.2."""


def demo(as_json: options.Json = False) -> None:
    """Price a ten-year coupon bond under random interest rates."""
    from ..models import CouponBond, LongstaffSchwartz

    model = LongstaffSchwartz(
        value=250,
        volatility=0.25,
        rate=Vasicek(r0=0.0512, speed=0.0804, mean=0.0895, volatility=0.00733),
        payout=0.03,
        correlation=-0.2,
        barrier=100,
        recovery=0.44,
        coupon_recovery=0,
    )
    bond = CouponBond(face=100, coupon=0.07875, maturity=10)
    with compile_notice():
        # The first price loads or compiles the code; the second is what every further one costs.
        first = model.price(bond)
        greeks = {name: getattr(first, name) for name in GREEKS}
        started = time.perf_counter()
        quote = model.price(bond)
        seconds = time.perf_counter() - started

    bond_yield = _semiannual(quote.yield_to_maturity)
    spread = 1e4 * (bond_yield - _semiannual(quote.yield_to_maturity - quote.spread))
    if as_json:
        figures = {"price": quote.price, "error": quote.error, "riskless_price": quote.riskless_price}
        output.print_json(
            figures | {"yield": bond_yield, "spread_bp": spread} | greeks | {"seconds": seconds}
        )
        return
    rows = [
        ["price", f"{quote.price:.4f}"],
        ["error", f"{quote.error:.1e}"],
        ["price without default", f"{quote.riskless_price:.4f}"],
        ["yield, semiannual", f"{bond_yield:.4%}"],
        ["spread", f"{spread:.2f} bp"],
        *([name.replace("_", " "), f"{value:.5g}"] for name, value in greeks.items()),
        ["time to price", f"{1e3 * seconds:.1f} ms"],
    ]
    output.print_table(_DESCRIPTION, ["", ""], rows)


def _semiannual(continuous: float) -> float:
    return 2 * math.expm1(continuous / 2)
