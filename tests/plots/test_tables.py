"""Every kind of result is a DataFrame on request, and a table in a notebook."""

import numpy as np
import pandas as pd
import pytest

import pdecredit as pc
from pdecredit import estimation, models

TERMS = {"value": 100, "volatility": 0.2, "rate": 0.05}
FIRM, MERTON, ZERO = pc.Firm(**TERMS), models.Merton(**TERMS), models.ZeroBond(face=70, maturity=4)
PUT = pc.Claim(np.inf, floor=lambda s: np.maximum(100 - s.V, 0))
TIMES, NOISE = np.arange(30) / 52, np.random.default_rng(1).normal(size=30)
RESULTS = {
    "price": lambda: pc.price(FIRM, MERTON.claim(ZERO)),
    "exercise boundary": lambda: pc.price(FIRM, PUT, pc.PDE(1e-4)).boundary,
    "first passage": lambda: pc.first_passage(FIRM, 60, [1, 2]),
    "sample paths": lambda: pc.MonteCarlo(seed=0).sample_paths(FIRM, MERTON.claim(ZERO), 2),
    "comparison": lambda: pc.compare(FIRM, MERTON.claim(ZERO), [pc.PDE()], exact=MERTON.debt(70, 4)),
    "bond quote": lambda: MERTON.price(ZERO),
    "swap quote": lambda: MERTON.price(models.CreditDefaultSwap(maturity=4, debt=70)),
    "spreads": lambda: MERTON.spreads([1, 2], face=70),
    "schedule": lambda: ZERO.schedule,
    "tranches": lambda: MERTON.tranches(50, 30, 4),
    "replication": lambda: MERTON.replication(70, 4),
    "defaults": lambda: models.Geske(**TERMS).defaults([5, 75], [1, 2]),
    "financing": lambda: models.Ikeda(**TERMS).financing(50, 10),
    "implied firm": lambda: estimation.imply_firm(40, 0.5, 70, 0.05, 4),
    "equity fit": lambda: estimation.fit_equity(TIMES, 40 + NOISE.cumsum(), 70, 0.05, 4),
    "rate fit": lambda: estimation.fit_rates(TIMES, 0.05 + 0.001 * NOISE.cumsum()),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_a_table(name):
    result = RESULTS[name]()
    table, html = result.to_frame(), result._repr_html_()
    assert isinstance(table, pd.DataFrame)
    assert not table.empty
    assert all(f"<th>{column}</th>" in html for column in table.columns)
