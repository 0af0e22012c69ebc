import pandas as pd
import pytest

import pdecredit as pc
from pdecredit._cli import main

TERMS = {"coupon": 0.06, "maturity": 3, "rate": 0.05, "frequency": 1}


def test_each_bond_gets_the_fit_of_its_own_prices(trades):
    result = pc.fit_book(trades.assign(**TERMS)[::-1], workers=1)
    assert list(result.id) == ["B", "007"]
    for row in result.itertuples():
        own = trades[trades.id == row.id]
        fit = pc.estimation.fit_bond(own.time, own.price, **TERMS)
        assert (row.volatility, row.value) == (fit.params["volatility"], fit.values[-1])
        assert row.volatility_standard_error == fit.standard_errors["volatility"]
        assert row.fit.last_model == fit.last_model


def test_a_bond_that_cannot_be_fitted_spoils_no_other(trades, tmp_path, capsys):
    first = trades[trades.id == "007"].assign(coupon="6%")
    spoilt = [
        first[:3].assign(id="few"),
        first.assign(id="two", coupon=["6%", "7%"] * 6),
        first.assign(id="no", coupon=""),
    ]
    pd.concat([first, *spoilt]).to_csv(tmp_path / "trades.csv", index=False, sep=";", decimal=",")
    flags = ["--rate", "5%", "--maturity", "3", "--frequency", "1", "--workers", "1"]
    assert main(["fit-book", str(tmp_path / "trades.csv"), "-o", str(tmp_path / "fits.csv"), *flags]) == 4
    assert "1 of 4 bonds fitted" in capsys.readouterr().err
    fits = pd.read_csv(tmp_path / "fits.csv", index_col="id")
    assert fits.volatility["007"] == pytest.approx(
        pc.estimation.fit_bond(first.time, first.price, **TERMS).params["volatility"]
    )
    assert "observations" in fits.status["few"]
    assert "both 0.06 and 0.07" in fits.status["two"]
    assert fits.status["no"] == "the fit needs coupon"


def test_rows_without_an_id_are_not_taken_for_a_bond(trades):
    result = pc.fit_book(trades[trades.id == "B"].assign(id=None), defaults=TERMS)
    assert result.status[0].startswith("12 rows have no id")


def test_a_random_rate_takes_each_trades_short_rate(trades, tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(pc.estimation, "fit_bond", lambda **arguments: seen.append(arguments) or 1 / 0)
    trades.assign(short_rate="4%").to_csv(tmp_path / "trades.csv", index=False)
    flags = "--coupon 6% --maturity 3 --rate-model cir --rate-speed 1 --rate-mean 5% --rate-volatility 0.1"
    main(["fit-book", str(tmp_path / "trades.csv"), *flags.split()])
    assert (seen[0]["rate"], seen[0]["short_rates"]) == (pc.CIR(0, 1, 0.05, 0.1), [0.04] * 12)


def test_a_table_without_ids_is_refused(trades):
    with pytest.raises(pc.InputError, match="with the bond's 'id'"):
        pc.fit_book(trades.drop(columns="id"), defaults=TERMS)
