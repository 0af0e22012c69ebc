"""`pdecredit demo`."""

import time

import numpy as np

from .._base.arrays import Array
from .._pricing import price
from .._problem.claim import Claim
from .._problem.firm import Firm
from .._problem.rates import Vasicek
from .._problem.results import GREEKS
from . import options, output
from .compiling import compile_notice

_FACE, _COUPON_RATE, _MATURITY, _WRITE_DOWN = 100.0, 0.07875, 10.0, 0.56
_DESCRIPTION = """\
A 7.875% ten-year bond of face 100, with the rates of June 1996
The firm is worth 250, with volatility 25% and payout 3%, and defaults at 100.
Default ends the coupons and leaves 44 at maturity. The short rate is Vasicek,
fitted to Treasury bills, and its correlation with the firm is -0.2."""


def demo(as_json: options.Json = False) -> None:
    """Price a ten-year coupon bond under random interest rates."""
    rates = Vasicek(r0=0.0512, speed=0.0804, mean=0.0895, volatility=0.00733)
    firm = Firm(value=250, volatility=0.25, rate=rates, payout=0.03, correlation=-0.2)
    dates = np.arange(1, 2 * _MATURITY + 1) / 2
    coupon = _FACE * _COUPON_RATE / 2
    bond = Claim(
        maturity=_MATURITY,
        payoff=_FACE,
        barrier=100,
        recovery=lambda s: (1 - _WRITE_DOWN) * _FACE * s.bond(_MATURITY),
        coupons=[(date, coupon) for date in dates],
    )
    with compile_notice():
        # The first price loads or compiles the code; the second is what every further one costs.
        first = price(firm, bond)
        greeks = {name: getattr(first, name) for name in GREEKS}
        started = time.perf_counter()
        result = price(firm, bond)
        seconds = time.perf_counter() - started

    payments = coupon + _FACE * (dates == _MATURITY)
    riskless = float(payments @ rates.bond(dates))
    bond_yield = _yield(result.value, payments)
    spread = 1e4 * (bond_yield - _yield(riskless, payments))
    if as_json:
        figures = {"price": result.value, "error": result.error, "riskless_price": riskless}
        output.print_json(
            figures | {"yield": bond_yield, "spread_bp": spread} | greeks | {"seconds": seconds}
        )
        return
    rows = [
        ["price", f"{result.value:.4f}"],
        ["error", f"{result.error:.1e}"],
        ["price without default", f"{riskless:.4f}"],
        ["yield, semiannual", f"{bond_yield:.4%}"],
        ["spread", f"{spread:.2f} bp"],
        *([name.replace("_", " "), f"{value:.5g}"] for name, value in greeks.items()),
        ["time to price", f"{1e3 * seconds:.1f} ms"],
    ]
    output.print_table(_DESCRIPTION, ["", ""], rows)


def _yield(value: float, payments: Array) -> float:
    """The semiannual yield: the price is a polynomial in the half-year discount, with one positive root."""
    roots = np.polynomial.Polynomial(np.r_[-value, payments]).roots().astype(complex)
    return 2 * (1 / float(roots[np.argmin(np.abs(np.angle(roots)))].real) - 1)
