"""The firm: how its value and the short rate move."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._base import checks
from .._base.errors import InputError
from .jumps import Jumps
from .rates import RateModel, rate_model
from .rules import Rule, checked_rule
from .state import State


@dataclass(frozen=True)
class Firm:
    """Under the pricing measure dV/V = (r - payout) dt + volatility dW, plus compensated jumps.

    Args:
        value: Today's value of the assets, in any unit of money.
        volatility: A rule: a number, or a function of the state.
        rate: A number, a `ZeroCurve`, or a random rate: `Vasicek`, `CIR` or `HullWhite`.
        payout: A rule: the share of the assets paid out each year.
        correlation: Of the shocks to V and to r.
        jumps: `LognormalJumps` or `DoubleExponentialJumps` of ln V.
    """

    value: float
    volatility: Rule
    rate: float | RateModel
    payout: Rule = 0.0
    correlation: float = 0.0
    jumps: Jumps | None = None

    if TYPE_CHECKING:

        @property
        def _rates(self) -> RateModel: ...

    def __post_init__(self) -> None:
        if self.jumps is not None and not isinstance(self.jumps, Jumps):
            raise InputError(
                f"jumps must be pc.LognormalJumps or pc.DoubleExponentialJumps, not {self.jumps!r}"
            )
        volatility = self.volatility
        checks.store(
            self,
            value=checks.positive("value", self.value),
            volatility=volatility if callable(volatility) else checks.positive("volatility", volatility),
            payout=checked_rule("payout", self.payout),
            correlation=checks.number("correlation", self.correlation, at_least=-1, at_most=1),
            _rates=rate_model(self.rate),
        )

    def _today(self, *, for_barrier: bool = False) -> State:
        """Today's state."""
        factor = self._rates._factor
        return State(self._rates, 0.0, None if for_barrier else self.value, factor.start if factor else None)
