"""Schedules, day counts and accrued coupons, against QuantLib."""

from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from pdecredit import models

SAFE = models.LongstaffSchwartz(value=1e9, volatility=0.1, rate=0.05, barrier=1)


def test_years_are_counted_back_from_the_maturity():
    bond = models.CouponBond(face=100, coupon=0.08, maturity=1.2)
    assert bond.schedule.times == pytest.approx([0.2, 0.7, 1.2])
    assert bond.payments.tolist() == [4, 4, 104]
    quote = SAFE.price(bond)
    assert quote.accrued == pytest.approx(8 * 0.3)
    assert quote.dirty_price == pytest.approx(np.exp(-0.05 * bond.schedule.times) @ [4, 4, 104])
    assert quote.clean_price == pytest.approx(quote.dirty_price - 2.4)


def test_rounding_makes_no_extra_coupon():
    assert models.CouponBond(face=100, coupon=0.08, maturity=0.1 * 30, frequency=12).schedule.times.size == 36


@pytest.mark.parametrize("day_count", ["30/360", "actual/365", "actual/actual"])
@pytest.mark.parametrize("frequency", [1, 2, 4])
@pytest.mark.parametrize(
    ("settlement", "maturity"),
    [("2024-03-07", "2029-06-15"), ("2024-02-29", "2027-08-31"), ("2024-06-15", "2026-06-15")],
)
def test_dates_agree_with_quantlib(settlement, maturity, frequency, day_count):
    today, end = (ql.DateParser.parseISO(text) for text in (settlement, maturity))
    rules = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, True)
    dates = ql.Schedule(ql.Date(1, 1, 2020), end, ql.Period(12 // frequency, ql.Months), *rules)
    counter = {
        "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
        "actual/365": ql.Actual365Fixed(),
        "actual/actual": ql.ActualActual(ql.ActualActual.ISMA),
    }[day_count]
    theirs = ql.FixedRateBond(0, 100, dates, [0.07], counter)
    coupons = [flow for flow in theirs.cashflows()[:-1] if flow.date() > today]

    ours = models.CouponBond(
        face=100,
        coupon=0.07,
        settlement=settlement,
        maturity=maturity,
        frequency=frequency,
        day_count=day_count,
    )
    assert ours.schedule.dates == tuple(date.fromisoformat(flow.date().ISO()) for flow in coupons)
    assert ours.schedule.times == pytest.approx([(flow.date() - today) / 365 for flow in coupons])
    assert 7 * ours.schedule.fractions == pytest.approx([flow.amount() for flow in coupons])
    assert SAFE.price(ours).accrued == pytest.approx(theirs.accruedAmount(today))
