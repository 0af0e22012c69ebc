"""Longstaff and Schwartz (1995): a flat barrier, and payments that default writes down."""

from dataclasses import dataclass

from .._problem.rates import RateModel
from . import _brownian as brownian
from ._claims import DefaultTerms
from ._model import FirmModel
from ._parameters import Numbers, parameter, rate_correlation
from ._write_down import WriteDownModel


@dataclass(frozen=True, kw_only=True)
class LongstaffSchwartz(WriteDownModel, FirmModel):
    """Default comes when V falls to a flat barrier, and leaves a share of each payment on its date."""

    barrier: Numbers = parameter("The value of the assets at which default comes", above=0)
    correlation: Numbers = rate_correlation()

    @property
    def _trigger(self) -> DefaultTerms:
        return DefaultTerms(self.barrier)

    @property
    def _obstacle(self) -> str | None:
        return f"when rate is a {type(self.rate).__name__}" if isinstance(self.rate, RateModel) else None

    @property
    def _distance(self) -> Numbers:
        return brownian.log_distance(self.value, self.barrier)

    def _defaulted(self, time: Numbers) -> Numbers:
        variance = self.volatility**2 * time
        return brownian.hits(self._distance, (self.rate - self.payout) * time - 0.5 * variance, variance)
