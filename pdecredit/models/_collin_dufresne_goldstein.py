"""Collin-Dufresne and Goldstein (2001): a firm that steers its leverage towards a target."""

from dataclasses import dataclass, replace

import numpy as np

from .._problem.firm import Firm
from .._problem.rates import CIR, Vasicek
from .._problem.state import State
from ._longstaff_schwartz import LongstaffSchwartz
from ._parameters import Numbers, fraction, parameter


@dataclass(frozen=True, kw_only=True)
class CollinDufresneGoldstein(LongstaffSchwartz):
    """The barrier follows the firm's value, so that leverage reverts to a mean.

    With k its log, dk = speed (ln V - target_distance - rate_sensitivity (r - reference_rate) - k) dt.
    """

    barrier: Numbers = parameter("Today's barrier", above=0)
    speed: Numbers = parameter("At which the barrier follows the firm's value", at_least=0)
    target_distance: Numbers = parameter("The ln(V / barrier) above which the firm issues debt")
    rate_sensitivity: Numbers = parameter("The rise of that target with the short rate", 0.0)
    reference_rate: Numbers = parameter(
        "The short rate at which the target holds; without it, the rate's mean, or else today's rate", None
    )
    coupon_recovery: Numbers = fraction("The share of each coupon that is paid after a default", 0.0)

    @property
    def firm(self) -> Firm:
        """The firm that the generic methods take. Its value is V times today's barrier over that at t."""
        reference = self.reference_rate
        if reference is None:
            reference = self.rate.mean if isinstance(self.rate, Vasicek | CIR) else self._rates._today

        def payout(s: State) -> Numbers:
            target = self.target_distance + self.rate_sensitivity * (s.r - reference)
            return self.payout + self.speed * (np.log(s.V / self.barrier) - target)

        return replace(super().firm, payout=payout)

    @property
    def _obstacle(self) -> str | None:
        return "when speed is above 0" if np.any(self.speed) else super()._obstacle
