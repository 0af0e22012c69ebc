"""A debt's value along V at many times and rates, for a likelihood.

One pair of grids serves every firm: the counts are fixed and the nodes move smoothly, so the result is smooth
in the firm's parameters. It has no error estimate.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..._base.arrays import Array
from ..._problem.claim import Claim
from ..._problem.firm import Firm
from ..._problem.rates import RateModel, duration_squared_integral
from ...pde._interpolation import POINTS, interpolate
from ...pde._mesh import Cluster, Mesh
from ...pde._schemes import DEFAULT_SCHEME
from ...pde._steps import IMPULSE, INSIDE
from .anchors import Kinks
from .equation import Equation
from .eras import Era
from .frames import BarrierFrame, Frame, SteadyFrame
from .meshes import RateAxis
from .plan import Plan
from .readings import Readings
from .survey import Region, Survey

_CELLS, _CELLS_WITH_RATE, _RATE_CELLS = 96, 56, 14
_BLUR = 0.9  # in cells: the least at which a step looks the same wherever it falls between two nodes


class Sections(NamedTuple):
    """`value` [reading, node] at V = level exp(x). If there is a barrier, it is the first node."""

    x: Array
    log_level: Array
    value: Array

    def at(self, log_value: Array) -> tuple[Array, Array]:
        """The value and its slope in ln V at `log_value` [reading, k].

        Above the grid the debt is safe, and below it the holders get a share of V.
        """
        x = log_value - self.log_level[:, None]
        value, slope = interpolate(self.x, self.value, x, 1, POINTS)
        if (below := x < self.x[0]).any():
            value[below] = slope[below] = value[below] * np.exp(x[below] - self.x[0])
        return value, slope * (x <= self.x[-1])


class DebtSolver:
    """Values payments of `amounts` on `dates` at given `times` and `short_rates`, without a payment due then.

    Args:
        sharp: The readings at which V may be near the debt; the grid is laid out for them.
        lowest: The least V that is of interest if there is no barrier.
    """

    def __init__(
        self,
        rates: RateModel,
        dates: Array,
        amounts: Array,
        times: Array,
        short_rates: Array,
        sharp: np.ndarray,
        lowest: float,
        fineness: int = 1,
    ) -> None:
        self._rates, self._times, self._sharp, self._lowest = rates, times, sharp, lowest
        due = dates > times.min()
        self._dates, self._amounts = dates[due], amounts[due]
        self._y = None if rates._factor is None else short_rates
        self._last = amounts[-1] * rates._bond(times[sharp], dates[-1], short_rates[sharp])
        y_range = () if self._y is None else (float(short_rates.min()), float(short_rates.max()))
        self._region = Region(float(times.min()), 1.0, 1.0, *y_range)
        self._axis = None
        if rates._factor:
            axis = RateAxis.around(rates._factor, self._region, float(dates[-1]) - self._region.t, False)
            self._axis = axis._replace(mesh=axis.mesh._replace(cells=_RATE_CELLS))
        self._readings = [
            Readings(self._dates, times, sharp, self._y, self._axis, level)
            for level in (fineness, 2 * fineness)
        ]

    def solve(self, firm: Firm, default: Claim, tested: np.ndarray, shortfall: float) -> Sections:
        """The sections for a firm with a constant volatility and payout.

        Args:
            default: Has the barrier, the dates on which it steps down, and a recovery in proportion to V.
            tested: By date, whether V below the payment is a default. The holders then get `shortfall` V.
        """
        frame = self._frame(firm, default)
        log_level = np.log(frame.level(self._times, self._y)) + np.zeros(self._times.size)
        absorbing, nothing = default.barrier is not None, np.zeros(0)
        plan = Plan(
            survey=Survey(firm, default, self._region),
            firm=firm,
            claim=default,
            eras=[Era(self._region.t, default.maturity, frame, absorbing, nothing, nothing)],
            meshes=[self._mesh(firm, frame, log_level, absorbing)],
            rate_axis=self._axis,
            runs=[],
            scheme=DEFAULT_SCHEME,
            kinks=Kinks.NONE,
            certain=True,
            plain=False,
        )
        equations = [Equation(plan, 0, readings.level) for readings in self._readings]
        coarse, fine = (
            readings.take(self._march(equation, readings, tested[-self._dates.size :], shortfall))
            for equation, readings in zip(equations, self._readings, strict=True)
        )
        return Sections(equations[0].x, log_level, (4 * fine[:, ::2] - coarse) / 3)

    def _march(self, equation: Equation, readings: Readings, tested: np.ndarray, shortfall: float) -> Array:
        """The solutions that the readings need, from the maturity backwards."""
        x, y = equation.x, None if equation.y is None else equation.y[:, None]
        frame, stepped = equation.era.frame, bool(equation.plan.claim.dates)
        dates, amounts, tested = self._dates[::-1], self._amounts[::-1], tested[::-1]
        # The kernel adds a coupon by itself, unless its date does more.
        breaks = [0, *(1 + np.flatnonzero(tested[1:] | stepped)).tolist(), dates.size]
        steps = readings.steps.copy()
        steps[readings.starts[1:-1] - 1, IMPULSE] = amounts[1:] * ~(tested[1:] | stepped)
        # Indexed [date, y, x]. Only the step is blurred, and the cap keeps its tail from meeting a huge V.
        ends, due = dates[breaks[:-1], None, None], amounts[breaks[:-1], None, None]
        levels = frame.level(ends - INSIDE, y) + 0 * ends
        gaps = x + np.log(levels / np.where(due > 0, due, 1.0))
        failed = tested[breaks[:-1], None, None] * _step(-gaps / (_BLUR * np.gradient(x)))
        short = shortfall * due * np.exp(np.minimum(gaps, 3.0))
        passed, paid = 1 - failed, due + failed * (short - due)

        u, kept = np.zeros((1 if y is None else y.size, x.size)), []
        for run, (first, last) in enumerate(pairwise(breaks)):
            if stepped and run:
                shift = np.log(levels[run] / frame.level(dates[first] + INSIDE, y))
                u = interpolate(x, u, x + shift, 0, POINTS)[0]
            some = steps[readings.starts[first] : readings.starts[last]]
            u, solutions = equation.march(passed[run] * u + paid[run], some)
            kept.append(solutions)
        return np.concatenate(kept)

    def _frame(self, firm: Firm, default: Claim) -> Frame:
        """The barrier; without one, a level that grows into the last payment as the firm is expected to."""
        start, end, barrier = self._region.t, default.maturity, default.barrier
        if barrier is None:
            earned = np.log(self._amounts[-1] / self._last[0]) / (end - self._times[self._sharp][0])
            growth = float(earned) - firm.payout  # type: ignore[operator]
            return SteadyFrame(float(self._amounts[-1]) * math.exp(-growth * end), growth)
        if not callable(barrier):
            return SteadyFrame(barrier)
        frame = BarrierFrame(barrier, self._rates)
        y = None if self._y is None else np.array([[0.0], [0.1]])
        levels = np.atleast_2d(frame.level(np.array([[start, end]]), y))
        if default.dates or (levels[0] != levels[-1]).any():
            return frame
        # One payment's barrier is exponential in time, and a steady frame is the cheaper.
        growth = math.log(levels[0, 1] / levels[0, 0]) / (end - start)
        return SteadyFrame(float(levels[0, 1]) * math.exp(-growth * end), growth)

    def _mesh(self, firm: Firm, frame: Frame, log_level: Array, absorbing: bool) -> Mesh:
        """Made of smooth functions of the parameters only."""
        volatility, payout = float(firm.volatility), float(firm.payout)  # type: ignore[arg-type]
        left = self._dates[-1] - self._times[self._sharp]
        variance = volatility**2 * left
        if (factor := self._rates._factor) and self._y is not None:
            scale = self._y.mean() + 0.01 if factor.square_root else 1.0
            from_rate = factor.volatility**2 * scale * duration_squared_integral(factor.speed, left)
            variance += from_rate + 2 * max(firm.correlation, 0.0) * np.sqrt(variance * from_rate)
        # Where, at each reading, the firm is as likely as not to fall short of the last payment.
        even = np.log(self._last) + payout * left + 0.5 * variance - log_level[self._sharp]
        at_end = math.log(self._amounts[-1] / np.mean(frame.level(self._dates[-1], self._y)))
        widest, narrowest = math.sqrt(variance.max()), math.sqrt(variance.min())
        centre = float(even.mean())
        width = math.hypot(widest, 1.5 * even.std(), 0.5 * (centre - at_end))
        top = 5 * widest + 0.2 * width * np.logaddexp.reduce(np.r_[even, at_end, 0.0] / (0.2 * width))
        clusters = [Cluster(centre - 0.5 * widest**2, width, 1.0), Cluster(at_end, narrowest, 0.4)]
        if absorbing:
            # Just before a coupon, and against a drift, the value climbs off the barrier within a thin layer.
            # A barrier that moves with the rate adds its own noise to that of V.
            noise = widest / math.sqrt(left.max()) if isinstance(frame, BarrierFrame) else volatility
            clusters.append(Cluster(0.0, noise / math.hypot(8.0, 0.1 / noise), 0.4))
            bottom = 0.0
        else:
            # What the firm does below the lowest price matters only if it can get back from there.
            bottom = math.log(self._lowest) - float(log_level[self._sharp].max()) - 2 * widest
        mesh = Mesh.spanning(bottom, float(top), clusters, 1)
        return mesh._replace(cells=_CELLS_WITH_RATE if self._axis else _CELLS)


def _step(z: Array) -> Array:
    """A smooth step from 0 to 1 that integrates quadratics as the sharp one does."""
    return ndtr(z) + z * np.exp(-0.5 * z * z) / math.sqrt(8 * math.pi)
