"""Predictive checks, cross-validation, power-scaling, probabilities, and ArviZ on our trees."""

import arviz_stats as azs
import models
import numpy as np
import pytest
from bayes_support import Q, draws_of, frozen
from scipy import stats

import gmacs_stan as gs
from gmacs_stan.cli.bayes_text import describe
from gmacs_stan.diagnostics.loo import compare_loo
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.outputs import Outputs
from gmacs_stan.results.access import fitted_assessment
from gmacs_stan.standata import prepare


def nuts(model, draws=250):
    return gs.fit(model, method="nuts", engine="embedded", chains=2, draws=draws, max_draws=draws)


def laplace(model):
    return gs.fit(model, method="laplace", engine="embedded", draws=200)


def test_a_survey_whose_catchability_halves_is_flagged(small_model, nuts_fit):
    halved = [
        dict(r) | {"value": r.value / (2 if r.year > 2017 else 1)} for r in small_model.indices
    ]
    checks = gs.predictive_checks(nuts(small_model.replace(indices=halved)))
    assert checks.loc[("index", "survey"), "flagged"]
    assert "shift or drift with time" in checks.loc[("index", "survey"), "verdict"]
    assert not gs.predictive_checks(nuts_fit)["flagged"].any()


@pytest.fixture(scope="module")
def every_kind():
    """The two-sex stock at its true values, with only a catchability to estimate."""
    truth = gs.evaluate(models.two_sex(), engine="embedded")
    return frozen(truth, "index_series.survey_males.catchability")


def test_every_kind_of_data_is_checked_and_true_models_pass(every_kind):
    fit = laplace(every_kind)
    checks = gs.predictive_checks(fit)
    assert set(checks.index.unique("data")) == {"catch", "index", "composition", "increment", "tag"}
    assert not checks["flagged"].any()
    assert np.average(checks["coverage_95"], weights=checks["n"]) == pytest.approx(0.95, abs=0.04)
    assert stats.kstest(fit["checks/predictive"]["composition_pit"], "uniform").pvalue > 0.001
    assert "multinomial" in fit["checks/predictive"].attrs["substitute"]
    # Two of the trawl's ten rows have only effort, and are not observations.
    assert checks.loc[("catch", "bycatch"), "n"] == 8
    assert np.isfinite(fit["log_likelihood"].to_dataset().sum().to_array()).all()


def test_wrong_data_of_each_kind_are_flagged(every_kind):
    def changed(rows, change):
        return [dict(row) | change(row) for row in rows]

    wrong = every_kind.replace(
        catches=changed(every_kind.catches, lambda r: {"value": r.value and 1.5 * r.value}),
        compositions=changed(every_kind.compositions, lambda r: {"values": r.values[::-1]}),
        increments=changed(every_kind.increments, lambda r: {"increment": 1.6 * r.increment}),
        tags=[tag for tag in every_kind.tags if tag.recapture_class != tag.release_class + 1],
    )
    flagged = gs.predictive_checks(laplace(wrong))["flagged"]
    assert flagged.drop("index", level="data").all()
    assert not flagged["index"].any()


def test_psis_loo_agrees_with_exact_refits(small_model, nuts_fit):
    """Refit without each of the two most influential surveys, and score it with SciPy."""
    points = gs.loo(nuts_fit, data=["index"], pointwise=True)
    for position in points["p_loo"].nlargest(2).index:
        rows = [dict(row) | {"used": i != position} for i, row in enumerate(small_model.indices)]
        x = nuts(small_model.replace(indices=rows), 600)["unconstrained_posterior"]["held"].values
        outputs = Outputs(prepare(small_model), get_engine("embedded"), ["amounts"]).at(
            np.vstack(x)
        )
        row, predicted = (
            small_model.indices[position],
            outputs["predicted_index"].values[:, position],
        )
        densities = stats.norm.pdf(np.log(row.value / predicted), 0, np.sqrt(np.log1p(row.cv**2)))
        error = densities.std() / densities.mean() / np.sqrt(len(densities))
        assert error < 0.08
        assert points["elpd"][position] == pytest.approx(np.log(densities.mean()), abs=4 * error)
        # Leaving the observation in would not pass.
        assert points["p_loo"][position] > 4 * error


def test_series_add_up_and_a_composition_is_one_observation(small_model, nuts_fit):
    table = gs.loo(nuts_fit)
    assert table.loc["composition", "n"].sum() == len(small_model.compositions)
    assert table.drop("total", level="data")["elpd"].sum() == pytest.approx(
        table.loc["total", "elpd"].item()
    )
    assert table.loc["catch", "high_k"].item() > 0


def test_a_worse_model_ranks_lower_and_other_data_are_refused(small_model, nuts_fit, laplace_fit):
    worse = nuts(small_model.replace({"fleets.survey.selectivity.midpoint": 60.0}))
    table = compare_loo({"worse": worse, "true": nuts_fit}, data=["index", "composition"])
    assert table.index.tolist() == ["true", "worse"]
    assert table.loc["worse", "difference"] < -2 * table.loc["worse", "difference_se"] < 0

    moved = [dict(row) | {"value": 1.01 * row.value} for row in small_model.indices]
    with pytest.raises(gs.InputError, match="different index data"):
        compare_loo({"a": laplace_fit, "b": laplace(small_model.replace(indices=moved))})
    lighter = {
        "a": laplace_fit,
        "b": laplace(small_model.replace({"composition_series.pot.weight": 0.5})),
    }
    with pytest.raises(gs.InputError, match="different weights"):
        compare_loo(lighter)
    assert len(compare_loo(lighter, data=["index"])) == 2


def test_power_scaling_finds_a_prior_that_conflicts_with_the_data(small_fit):
    model = frozen(small_fit, Q)
    tight, vague = (
        gs.sensitivity(laplace(model.replace({f"{Q}.prior": prior}))).loc[Q]
        for prior in (
            {"family": "lognormal", "median": 1.4, "log_sd": 0.03},
            {"family": "lognormal", "median": 1.0, "log_sd": 1.0},
        )
    )
    assert "conflict" in tight["diagnosis"]
    assert vague["prior"] < 0.05 < vague["likelihood"]
    assert vague["diagnosis"] == ""


def test_probabilities_count_the_draws(nuts_fit):
    advice = gs.probabilities(nuts_fit, p_star=0.3, msst=0.9)
    ofl, biomass, bmsy = (draws_of(nuts_fit, n) for n in ("ofl", "projected_biomass", "bmsy"))
    assert np.mean(ofl < advice["abc_at_p_star"]) == pytest.approx(0.3, abs=0.001)
    assert advice["p_below_bmsy"] == np.mean(biomass < bmsy)
    assert advice["p_below_msst"] == np.mean(biomass < 0.9 * bmsy)
    last = draws_of(nuts_fit, "mature_biomass")[..., -1]
    assert advice["p_last_year_below_bmsy"] == np.mean(last < bmsy)
    assert gs.quantity(nuts_fit, "ofl").sel(statistic="estimate") == np.median(ofl)
    with pytest.raises(gs.InputError, match="p_star"):
        gs.probabilities(nuts_fit, p_star=49)


def test_a_fit_without_draws_or_reference_points_is_refused(small_fit):
    with pytest.raises(gs.InputError, match="posterior draws are needed"):
        gs.loo(small_fit)
    fit = laplace(fitted_assessment(small_fit).replace({"reference_points.enabled": False}))
    with pytest.raises(gs.InputError, match="no reference points"):
        gs.probabilities(fit)
    assert describe(fit).startswith("Posterior predictive checks")


@pytest.mark.filterwarnings("ignore")
def test_arviz_works_on_a_saved_fit_unchanged(nuts_fit, tmp_path):
    gs.save(nuts_fit, tmp_path, report=False)
    fit = gs.load(tmp_path)
    summary = azs.summary(fit, var_names=["ofl"], round_to="none")
    assert summary.loc["ofl", "mean"] == pytest.approx(draws_of(fit, "ofl").mean())
    ours = gs.loo(fit).loc[("index", "survey"), "elpd"]
    assert azs.loo(fit, var_name="index").elpd == pytest.approx(ours, abs=0.02)
    assert azs.loo_pit(fit, var_names=["index"])["index"].size == fit["observed_data"]["index"].size
    theirs = azs.psense(fit, var_names=["ofl"], group_var_names="prior")["ofl"]
    assert float(theirs) == pytest.approx(gs.sensitivity(fit).loc["ofl", "prior"], rel=0.02)


@pytest.mark.filterwarnings("ignore")
def test_arviz_plots_a_fit(nuts_fit):
    try:
        import arviz_plots as azp
    except AttributeError as error:
        pytest.skip(f"this arviz-plots cannot be imported with this Matplotlib: {error}")
    fit = nuts_fit.isel(draw=slice(50))

    def drawn(plot, name):
        figure = plot(fit, var_names=[name], backend="matplotlib").viz["figure"].item()
        return [line.get_xydata() for axes in figure.axes for line in axes.lines]

    traces = [line[:, 1] for line in drawn(azp.plot_trace, "ofl") if len(line) == 50]
    np.testing.assert_array_equal(traces, fit["posterior/ofl"].values)
    # The last curve is the density of the observations, over their own range.
    *replicates, observed = drawn(azp.plot_ppc_dist, "index")
    values = fit["observed_data/index"].values
    assert len(replicates) > 1
    np.testing.assert_allclose(observed[[0, -1], 0], [values.min(), values.max()], rtol=0.01)
