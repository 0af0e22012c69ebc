"""Each picture shows the numbers that it claims to, on labelled axes."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pdecredit as pc
from pdecredit import models, plots

TERMS = {"value": 100, "volatility": 0.2, "rate": 0.05}
FIRM, MERTON = pc.Firm(**TERMS), models.Merton(**TERMS)
DEBT = pc.Claim(4, payoff=lambda s: np.minimum(s.V, 70))
COVENANT = pc.Claim(4, payoff=70, barrier=lambda s: 60 + s.t, recovery=30)


@pytest.fixture
def draw():
    def draw(plot, *arguments, **keywords):
        ax = Figure().subplots()
        assert plot(*arguments, ax=ax, **keywords) is ax
        assert ax.get_xlabel() and ax.get_ylabel()
        ax.figure.draw_without_rendering()
        return ax

    return draw


def lines(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def test_spreads_are_in_basis_points_and_in_order(draw):
    ax = draw(plots.spreads, {"ours": MERTON.spreads([5, 1, 2], face=70)})
    np.testing.assert_allclose(lines(ax)["ours"], [[1, 2, 5], 1e4 * MERTON.spread(70, [1, 2, 5])])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("maturity (years)", "spread (basis points)")


def test_the_density_is_the_inverse_gaussian(draw):
    t, density = lines(draw(plots.densities, pc.first_passage(FIRM, 60, [1, 2, 5])))["IntegralEquation"]
    gap = np.log(100 / 60)
    exact = gap / (0.2 * np.sqrt(2 * np.pi * t**3)) * np.exp(-((gap + 0.03 * t) ** 2) / (0.08 * t))
    np.testing.assert_allclose(density, exact, rtol=1e-4)


def test_the_price_curve_is_mertons(draw):
    values, prices = lines(draw(plots.price_curve, MERTON.price(models.ZeroBond(face=70, maturity=4))))[
        "Merton"
    ]
    np.testing.assert_allclose(prices, models.Merton(**TERMS | {"value": values}).debt(70, 4))


def test_a_model_without_a_firm_is_drawn_against_its_intensity(draw):
    model = models.CIRIntensity(intensity=0.02, speed=0.5, mean=0.03, volatility=0.1, rate=0.05)
    ax = draw(plots.price_curve, model.price(models.ZeroBond(face=1, maturity=4)))
    assert "intensity" in ax.get_xlabel()
    assert (np.diff(lines(ax)["CIRIntensity"][1]) < 0).all()


def test_the_surface_runs_from_the_recovery_to_the_face_and_shows_the_barrier(draw):
    ax = draw(plots.surface, pc.price(FIRM, COVENANT))
    t, barrier = lines(ax)["barrier"]
    np.testing.assert_allclose(barrier, 60 + t)
    assert (ax.collections[0].zmin, ax.collections[0].zmax) == pytest.approx((30, 70))


def test_a_perpetual_put_is_exercised_at_mertons_level(draw):
    put = pc.Claim(np.inf, floor=lambda s: np.maximum(100 - s.V, 0))
    ax = draw(plots.exercise_boundary, pc.price(FIRM, put, pc.PDE(1e-4)))
    np.testing.assert_allclose(ax.lines[0].get_ydata(), 100 * 0.05 / (0.05 + 0.02), rtol=2e-3)


def test_paths_end_on_the_barrier(draw):
    sample = pc.MonteCarlo(seed=1).sample_paths(FIRM, COVENANT, 30)
    ends = np.array([line.get_xydata()[-1] for line in draw(plots.paths, sample).lines[:30]])
    early = ends[:, 0] < 4
    assert early.sum() == np.isfinite(sample.default_times).sum() > 0
    np.testing.assert_allclose(ends[early, 1], 60 + ends[early, 0], rtol=1e-3)


def test_convergence_shows_each_schemes_order(draw):
    methods = {"second": pc.PDE(), "first": pc.files.read_grid("implicit_euler")}
    drawn = lines(draw(plots.convergence, FIRM, DEBT, methods, exact=MERTON.debt(70, 4)))
    assert [float(label.split()[-1]) for label in drawn] == pytest.approx([2, 1], abs=0.1)


def test_a_comparison_is_centred_on_the_most_precise_value(draw):
    result = pc.compare(FIRM, DEBT, [pc.MonteCarlo(2000, seed=0)], exact=(exact := MERTON.debt(70, 4)))
    gaps = draw(plots.comparison, result).containers[0][0].get_xdata()
    assert list(gaps) == [0, result.prices["MonteCarlo"].value - exact]


@pytest.mark.parametrize("times", [np.arange(40) / 250, pd.bdate_range("2026-01-01", periods=40)])
def test_a_fits_values_and_forecasts(draw, times):
    equity = 40 * np.exp(0.02 * np.random.default_rng(1).normal(size=40).cumsum())
    fit = pc.estimation.fit_equity(times, equity, 70, 0.05, 4)
    firms = models.Merton(
        value=draw(plots.implied_values, fit).lines[0].get_ydata(),
        volatility=fit.params["volatility"],
        rate=0.05,
    )
    np.testing.assert_allclose(firms.equity(70, 4), equity)
    observed, forecast = draw(plots.forecasts, fit).lines
    np.testing.assert_array_equal(observed.get_xdata()[1:], forecast.get_xdata())
    np.testing.assert_array_equal(forecast.get_ydata(), fit.forecasts)


def test_without_axes_a_new_figure_is_made():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    ax = plots.spreads(MERTON.spreads([1, 2], face=70))
    assert ax is pyplot.gca()
    pyplot.close(ax.figure)


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - {"convergence"}))
def test_the_wrong_thing_is_refused(name):
    with pytest.raises(pc.InputError, match="result of"):
        getattr(plots, name)(3.0)


def test_a_price_without_the_part_to_draw_says_so():
    with pytest.raises(pc.InputError, match="no floor or cap"):
        plots.exercise_boundary(pc.price(FIRM, DEBT))
    with pytest.raises(pc.InputError, match=r"pc\.PDE"):
        plots.surface(pc.price(FIRM, DEBT, pc.MonteCarlo(100)))
