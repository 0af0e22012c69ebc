"""How many time steps a span needs, and how they are spaced."""

import math

from .eras import Era
from .reach import SPREAD, rate_spread
from .survey import Survey

_ROUGH_DAMPING = 3  # with two, what is left of a jump shows in gamma before the extrapolation is done


class Pace:
    """How many steps a span needs: more with drift, discounting, reversion of the rate, or jumps.

    Attributes:
        graded: Whether steps start short after each date. Even ones can share a factorisation.
    """

    def __init__(self, survey: Survey, eras: list[Era], steps: float, graded: bool) -> None:
        firm, claim, factor = survey.firm, survey.claim, survey.firm._rates._factor
        self.start, self.years, self.graded = survey.region.t, eras[-1].end - survey.region.t, graded
        self._least = steps * (1 + claim._bounded * (0.4 if factor else 1.0))
        # After a fixed coupon, and with steps as short as the dates make them, even steps do better.
        fixed = {time for time, coupon in claim.coupons if not callable(coupon)}
        others = {time for time, rule in (*claim.coupons, *claim.events) if callable(rule)}
        plain = not (claim._bounded or firm.jumps)
        self._mild = fixed - others - {era.end for era in eras} if graded and plain else set()
        self._travel = sum(era.travel for era in eras)
        if factor and any(era.absorbing for era in eras):
            # Splitting a step between the axes errs most at a barrier, and more as the axes move together.
            swing, spread = float(rate_spread(factor, survey.region, self.years)), eras[-1].reach[SPREAD, -1]
            self._least *= 1 + min(firm.correlation**2 + (swing / spread) ** 2, 1.0) + min(2 * swing**2, 2.0)
        self._speed = factor.speed if factor else 0.0
        self._decay = abs(firm._rates._today) + (abs(factor.mean) if factor else 0.0)
        self._decay += firm.jumps.intensity if firm.jumps else 0.0
        self._decay += claim.intensity if isinstance(claim.intensity, float) else 0.0

    def steps_to(self, date: float) -> float:
        years = date - self.start
        drifted = self._travel * math.sqrt(years / self.years)
        extra = 0.15 * drifted**1.5 + 0.15 * self._decay * years + 0.08 * min(self._speed * years, 25)
        return self._least * (1 + extra)

    def period(self, rough: float, span: float, steps: float, start: float, end: float) -> list[float]:
        """A row of the table of periods: part of a `span` that begins at the time `rough` and has `steps`."""
        graded = self.graded and not (steps < 2.3 and rough in self._mild)
        begun, done = ((abs(time - rough) / span) ** (0.5 if graded else 1) for time in (start, end))
        count = max(1, math.ceil(steps * (done - begun) - 0.3))
        damping = (_ROUGH_DAMPING if count > 1 else 1) * (start == rough)
        return [start, end, count, damping, graded * (done - begun) / (done + begun), 0, 0, 0]
