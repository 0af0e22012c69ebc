"""Reads the coefficients of a Gaussian problem off the user's rules, and refuses any other problem.

With L = ln(V / today's V), and Y the rate's shock, which has mean zero under the measure in use:

    dL = (drift + pull L + coupling Y) dt + volatility dW,    dY = -speed Y dt + dZ
    ln(barrier / today's V) = level + tilt Y
"""

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import UnsupportedError
from ..._problem.firm import Firm
from ..._problem.rates import duration
from ..._problem.rules import Rule, evaluate
from ..._problem.state import State

_FLAT = 1e-11  # what rounding may leave of a rule, once the form that it must have is taken away
_SHOCKS = np.linspace(-1, 1, 9)
_HEIGHTS = np.r_[np.geomspace(1e-5, 0.02, 12), np.linspace(0.03, 1, 36)]


def refuse(need: str, remedy: str = "use pc.PDE() or pc.MonteCarlo()") -> NoReturn:
    raise UnsupportedError(f"an integral equation needs {need}: {remedy}")


@dataclass(frozen=True)
class GaussianRate:
    """The rate's random part as centre(t) + volatility Y, under the risk-neutral or a forward measure."""

    firm: Firm
    horizon: float
    forward: bool

    def __post_init__(self) -> None:
        factor = self.firm._rates._factor
        if factor and factor.square_root and factor.volatility:
            refuse("a Gaussian short rate, but rate is pc.CIR")

    @property
    def speed(self) -> float:
        factor = self.firm._rates._factor
        return factor.speed if factor and factor.volatility else 0.0

    @property
    def volatility(self) -> float:
        factor = self.firm._rates._factor
        return factor.volatility if factor else 0.0

    @property
    def reach(self) -> float:
        """How far from its centre the rules are probed."""
        return 7 * self.volatility * float(self.variance(self.horizon)) ** 0.5

    def variance(self, t: Any) -> Any:
        """Of Y."""
        return duration(2 * self.speed, t)

    def bond_volatility(self, t: Any, maturity: Any) -> Any:
        return self.volatility * duration(self.speed, maturity - t)

    def centre(self, t: Any, maturity: Any = None) -> Any:
        """The mean of the random part; under the forward measure of `maturity`, if one is given."""
        factor = self.firm._rates._factor
        if factor is None:
            return 0.0 * t
        mean = factor.mean + (factor.start - factor.mean) * np.exp(-factor.speed * t)
        if not self.forward:
            return mean
        left = self.bond_volatility(t, self.horizon if maturity is None else maturity)
        return mean - 0.5 * self.bond_volatility(0.0, t) ** 2 - self.volatility * left * self.variance(t)

    def state(self, t: Array, offset: Any = 0.0, V: Any = None) -> State:
        """The state in which the rate is `offset` above its mean."""
        rates = self.firm._rates
        return State(rates, t, V, self.centre(t) + offset if rates._factor else None)

    def line(self, name: str, rule: Rule, t: Array, V: Any = None, *, log: bool = False) -> tuple[Any, Any]:
        """The rule at the mean rate and its slope in Y; it, or its log, must be affine in the rate."""
        offsets = self.reach * _SHOCKS if self.volatility else np.zeros(1)
        values = evaluate(name, rule, self.state(t[..., None], offsets, V))
        if log:
            if not values.all():
                refuse("a barrier that is in force throughout, but barrier is 0 at some times or rates")
            values = np.log(values / self.firm.value)
        if not values.ndim or values.shape[-1] == 1:
            return np.broadcast_to(values, (*t.shape, 1))[..., 0], np.zeros(t.shape)
        values = np.broadcast_to(values, (*t.shape, offsets.size))
        middle, rise = values[..., offsets.size // 2], 0.5 * (values[..., -1] - values[..., 0])
        if not _is_flat(values - middle[..., None] - rise[..., None] * _SHOCKS, values):
            refuse(f"{'the log of ' * log}{name} to be affine in the short rate, but it is not")
        return middle, rise * (self.volatility / self.reach)


def coefficients(rate: GaussianRate, barrier: Rule, t: Array) -> Array:
    """Rows of volatility, drift, pull, coupling, level and tilt, each in the shape of `t`."""
    firm = rate.firm
    level, tilt = rate.line("barrier", barrier, t, log=True)
    above = np.maximum(level + np.abs(tilt) * rate.reach / (rate.volatility or 1), 0) + 0.1
    V = firm.value * np.exp(above)
    volatility = evaluate("volatility", firm.volatility, rate.state(t, V=V))
    payout, payout_slope, pull = firm.payout, 0.0, 0.0
    if callable(firm.payout):
        payout, payout_slope = rate.line("payout", firm.payout, t, V[..., None])
        pull = payout - evaluate("payout", firm.payout, rate.state(t, V=V * np.e))
        payout = payout + pull * above
    drift = firm._rates._shift(t) + rate.centre(t) - payout - 0.5 * volatility**2
    if rate.forward:
        drift = drift - firm.correlation * volatility * rate.bond_volatility(t, rate.horizon)
    return np.stack(np.broadcast_arrays(volatility, drift, pull, rate.volatility - payout_slope, level, tilt))


def require_gaussian(rate: GaussianRate, t: Array, values: Array, height: float) -> None:
    """Check the `coefficients` against the rules from the barrier to `height` above it, in logs."""
    firm = rate.firm
    if not (callable(firm.volatility) or callable(firm.payout)):
        return
    every = slice(None, None, 1 + t.size // 400)
    t = t.ravel()[every, None, None]
    volatility, _, pull, coupling, level, tilt = values.reshape(6, -1, 1, 1)[:, every]
    shock = _SHOCKS[::2, None] * rate.reach / rate.volatility if rate.volatility else np.zeros((1, 1))
    L = level + tilt * shock + min(height, 200) * _HEIGHTS
    state = rate.state(t, rate.volatility * shock, lambda: firm.value * np.exp(L))
    if not _is_flat(evaluate("volatility", firm.volatility, state) - volatility, volatility):
        refuse("a volatility that depends on time alone, but volatility varies with V or r")
    payout = evaluate("payout", firm.payout, state)
    rest = payout + pull * L + (coupling - rate.volatility) * shock
    if not _is_flat(rest - rest[:, :1, :1], payout):
        refuse("a payout that is affine in ln V and r, but payout is not")


def _is_flat(rest: Array, size: Array) -> bool:
    return bool(np.abs(rest).max() <= _FLAT * max(1.0, np.abs(size).max()))
