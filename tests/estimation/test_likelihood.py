import numpy as np
import pytest

from pdecredit.estimation import Fit
from pdecredit.estimation._fit import fit_fields
from pdecredit.estimation._likelihood import Parameter, assess, gaussian_terms, maximise

SAMPLE = np.random.default_rng(1).normal(3, 2, 400)
NORMAL = [Parameter("mean", 0), Parameter("deviation", 1, 1e-3, 1e3, logarithmic=True)]


def normal(params):
    return gaussian_terms(SAMPLE - params["mean"], params["deviation"] ** 2)


def test_a_normal_sample_has_its_moments_and_the_errors_of_its_analytic_scores():
    found = maximise(normal, NORMAL)
    z = (SAMPLE - SAMPLE.mean()) / SAMPLE.std()
    scores = np.c_[z, z * z - 1] / SAMPLE.std()
    assert list(found.params.values()) == pytest.approx([SAMPLE.mean(), SAMPLE.std()], rel=1e-7)
    expected = np.sqrt(np.diag(np.linalg.inv(scores.T @ scores)))
    assert list(found.standard_errors.values()) == pytest.approx(expected, rel=1e-6)
    assert found.converged and not found.undetermined


def test_idle_and_interchangeable_parameters_are_flagged():
    unknowns = [*NORMAL, Parameter("shift", 1), Parameter("idle", 1)]
    found = maximise(lambda params: normal(params | {"mean": params["mean"] + params["shift"]}), unknowns)
    assert found.converged and found.undetermined == ("mean", "shift", "idle")
    assert found.standard_errors["deviation"] == pytest.approx(2 / np.sqrt(800), rel=0.2)


def test_a_bound_that_binds_is_reported():
    found = maximise(normal, [Parameter("mean", 0, high=2), NORMAL[1]])
    assert found.converged and found.at_bound == ("mean",)
    assert found.params["deviation"] == pytest.approx(np.sqrt(np.mean((SAMPLE - 2) ** 2)))


def test_the_search_gets_round_rejected_parameters():
    found = maximise(lambda p: None if p["deviation"] > 2.2 or p["mean"] > 3.1 else normal(p), NORMAL)
    assert found.converged and found.params["mean"] == pytest.approx(SAMPLE.mean(), rel=1e-6)


def test_a_fit_that_stopped_short_says_so():
    assert not maximise(lambda params: None if params["mean"] > 2 else normal(params), NORMAL).converged
    with pytest.warns(UserWarning, match="did not converge"):
        fit = Fit(model="normal", likelihood="exact", **fit_fields(assess(normal, NORMAL)))
    assert all("NOT CONVERGED" in text for text in (str(fit), repr(fit), fit._repr_html_()))
