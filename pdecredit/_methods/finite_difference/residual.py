"""Puts a surface back into the valuation equation, with derivatives that owe nothing to the solver."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import findiff
import numpy as np

from ..._base import checks
from ..._base.arrays import Array, ArrayLike
from ..._base.errors import InputError
from ..._problem.claim import SAME_TIME
from ..._problem.rules import evaluate
from ..._problem.state import State
from .jump_laws import jump_size, jump_weights

if TYPE_CHECKING:
    from .surface import ValueSurface

_OFFSETS = np.arange(7)


def residual(surface: "ValueSurface", V: ArrayLike, t: float, r: float | None) -> Any:
    """The left side of the valuation equation at each `V`."""
    firm, claim, rates, factor = surface.firm, surface.claim, surface.firm._rates, surface.firm._rates._factor
    t, asked = checks.number("t", t, at_least=0), checks.numbers("V", V, at_least=1e-300)
    if not asked.size:
        return asked
    _, y = surface.coordinates(t, r if r is None else checks.number("r", r))
    V, barrier = asked.ravel(), surface.barrier(t, r)
    if t >= claim.maturity - SAME_TIME or barrier >= V.min():
        raise InputError(
            f"the equation holds before maturity and above the barrier, {barrier:g}: "
            f"not at V={V.min():g}, t={t:g}"
        )
    state = State(rates, t, V, y)
    volatility = evaluate("volatility", firm.volatility, state)
    to_date = min(min(date for date in claim._times if date > t + SAME_TIME) - t, 1.0)

    # Differences go upwards from each state, in x = ln(V / barrier), so none crosses the barrier.
    dx, dt, dy = 0.02 * max(float(volatility.min()), 0.01) * math.sqrt(to_date), 0.01 * to_date, 1e-3

    def rate(time: Any, bump: Any) -> Any:
        return None if y is None else rates._shift(time) + y + bump

    def lifted(time: Any, bump: Any) -> Array:
        level = surface.barrier(time, rate(time, bump))
        return np.log(level / barrier) if barrier else np.zeros(np.shape(level))

    bumps, times = dy * _OFFSETS[: 7 if factor else 1], t + dt * _OFFSETS
    lift = lifted(t, bumps) + 0 * bumps
    u = surface(V[:, None, None] * np.exp(dx * _OFFSETS[:, None] + lift), t, rate(t, bumps))
    later = surface(V[:, None] * np.exp(lifted(times, 0.0)), times, rate(times, 0.0))
    u_x, u_xx = _derivative(u[:, :, 0], dx, 1), _derivative(u[:, :, 0], dx, 2)
    value, short_rate = u[:, 0, 0], state.r
    total = _derivative(later, dt, 1) - u_x * _derivative(lifted(times, 0.0), dt, 1)
    total += 0.5 * volatility**2 * (u_xx - u_x) + (short_rate - evaluate("payout", firm.payout, state)) * u_x
    total += evaluate("coupon_flow", claim.coupon_flow, state) - short_rate * value
    if claim.intensity:
        total += evaluate("intensity", claim.intensity, state) * (
            evaluate("recovery", claim.recovery, state) - value
        )
    if factor and y is not None:
        slope, bend = _derivative(lift, dy, 1), _derivative(lift, dy, 2)
        u_xy = _derivative(_derivative(u, dy, 1), dx, 1)
        u_yy = _derivative(u[:, 0], dy, 2) - 2 * slope * u_xy + slope**2 * u_xx - bend * u_x
        shock = factor.volatility * (np.sqrt(y) if factor.square_root else 1.0)
        total += factor.speed * (factor.mean - y) * (_derivative(u[:, 0], dy, 1) - slope * u_x)
        total += 0.5 * shock**2 * u_yy + firm.correlation * volatility * shock * (u_xy - slope * u_xx)
    if firm.jumps:
        spacing = 2e-3 * jump_size(firm.jumps)[1]
        falls, shares = jump_weights(firm.jumps, spacing)
        loose = replace(
            surface, settings=surface.settings._replace(atol=surface.settings.rtol * np.abs(value).max())
        )
        landed = loose(V[:, None] * np.exp(spacing * (np.arange(shares.size) - falls)), t, r) @ shares
        total += firm.jumps.intensity * (landed - value) - firm.jumps._compensator * u_x
    return total.reshape(asked.shape)[()]


def _derivative(values: Array, spacing: float, order: int) -> Any:
    """At the first of the samples along the last axis."""
    stencil = findiff.coefficients(order, offsets=_OFFSETS.tolist())["coefficients"]
    return (values - values[..., :1]) @ np.asarray(stencil, float) / spacing**order
