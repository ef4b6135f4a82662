"""Catch rates with a power, a drift or a prior, and maturity ogives, from a known truth."""

import fitting_cases
import pytest
from models import estimated, positive
from report.figure_audit import faults

import gmacs_stan as gs
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.bayes.posterior_model import posterior_model
from gmacs_stan.standata import prepare

PRIOR = {"family": "lognormal", "median": 0.5, "log_sd": 0.05}


def estimate(fit, name):
    return fit["parameters/estimate"].sel(name=name).item()


def with_catch_rate(model, **options):
    rows = fitting_cases.changed(model.indices, series="rate", cv=0.05)
    return model.replace({"indices": [*model.indices, *rows], "index_series.rate": options})


@pytest.mark.parametrize("q", [None, positive(3.0, 1e-3, 1e3)], ids=["analytic", "estimated"])
def test_simulation_recovers_a_power_and_a_drift(small_model, q):
    response = {"power": positive(0.6, 0.05, 3.0), "drift": estimated(0.02, -0.3, 0.3)}
    drawn = gs.simulate(with_catch_rate(small_model, catchability=q, **response), noise=False)
    start = drawn.with_values({"index_series.rate.power": 1.0, "index_series.rate.drift": 0.0})
    fit = gs.fit(start, starts=1, standard_errors=False)
    assert estimate(fit, "index_series.rate.power") == pytest.approx(0.6, abs=0.02)
    assert estimate(fit, "index_series.rate.drift") == pytest.approx(0.02, abs=0.002)


def test_an_analytic_q_with_a_prior_is_the_estimated_one_with_that_prior(small_model):
    analytic = with_catch_rate(small_model, analytic_prior=PRIOR, weight=0.3)
    sampled = posterior_model(prepare(analytic), get_engine("embedded")).stored.assessment
    assert sampled.index_series["rate"].catchability.prior.sd == 0.05
    one, other = (gs.fit(model, starts=1, standard_errors=False) for model in (analytic, sampled))
    assert one.attrs["objective"] == pytest.approx(other.attrs["objective"], abs=1e-6)
    assert float(one["estimates/ofl"]) == pytest.approx(float(other["estimates/ofl"]), rel=1e-5)


def test_ogives_are_stored_simulated_checked_and_drawn(tmp_path):
    model = fitting_cases.ogives_and_limited_growth()
    gs.write(model, tmp_path)
    assert gs.read(tmp_path).ogives == model.ogives
    large = model.replace(ogives=fitting_cases.changed(model.ogives, sample_size=1e6))
    fit = gs.evaluate(gs.simulate(large))
    residuals = gs.residuals(fit)["diagnostics/residuals/ogive"].dropna("ogive_row")
    assert len(residuals) == 5 and 0.1 < abs(residuals).max() < 4
    figure = gs.plots.ogive_fit(fit)
    assert len(figure.axes) == 4 and faults(figure) == []


def test_what_cannot_be_honoured_is_refused(small_model):
    row = {"series": "a", "year": small_model.last_year, "fleet": "survey", "value": 0.5}
    row |= {"lower_size": 90, "upper_size": 100, "sample_size": 9}
    with pytest.raises(gs.InputError, match="maturity_states = 2"):
        small_model.replace(ogives=[row])
    with pytest.raises(gs.InputError, match="no catchability"):
        with_catch_rate(small_model, analytic_prior=PRIOR, catchability=1.0)
