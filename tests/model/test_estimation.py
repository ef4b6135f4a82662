"""Whatever may be estimated has a normalised density, and a scale never changes the model."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings, strategies as st
from models import one_sex, positive
from scipy.integrate import trapezoid

import gmacs_stan as gs
from gmacs_stan.assessment.review import review
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.bayes.prior import without_data
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates

M = "natural_mortality.all.rate"
SD = positive(1.0, 0.01, 9.0)
THREE = {"years": (2004, 2006), "sum_to_zero": True}
EFFECTS = {
    "blocks": lambda e, link: [{"years": (2003, 2005), "value": e, "link": link}],
    "deviations": lambda e, link: {"start": e, "fixed": True, "walk": True, "link": link},
    "spline": lambda e, link: {"nodes": (2001, 2012), "values": (e, 0.5), "link": link},
    "covariates": lambda e, link: {"terms": [{"covariate": "t", "coefficient": e}], "link": link},
}


def messages(model):
    return " ".join(fault.message for fault in review(model))


@settings(max_examples=6)
@given(st.floats(0.3, 2), st.floats(-0.8, 0.8), st.sampled_from(["recruitment.", f"{M}."]))
def test_deviations_that_sum_to_zero_have_the_same_mass_at_any_sd(sd, rho, owner):
    """Three such deviations lie in a plane, over which their density is integrated."""
    changes = {
        "recruitment.deviations": THREE,
        "recruitment.sigma": SD,
        "recruitment.autocorrelation": {"start": 0.0, "lower": -0.9, "upper": 0.9},
        "recruitment.bias_ramp": (2003, 2006, 2010, 2011),
        f"{M}.deviations": THREE | {"sd": SD},
    }
    program = without_data(prepare(one_sex().replace(changes)))
    names = [row.name for row in program.free]
    stan = get_engine("embedded").load(program.data(Coordinates.identity(program.free)))
    at = [names.index(f"{owner}deviations[{year}]") for year in (2004, 2005, 2006)]
    plane = np.array([[1, -1, 0] / np.sqrt(2), [1, 1, -2] / np.sqrt(6)])

    def log_mass(sd, rho):
        grid = np.linspace(-7, 7, 41) * sd
        x = np.tile(program.start, (grid.size**2, 1))
        x[:, at] = np.stack(np.meshgrid(grid, grid), axis=-1).reshape(-1, 2) @ plane
        if owner == "recruitment.":
            x[:, names.index("recruitment.autocorrelation")] = rho
        key = "recruitment.sigma" if owner == "recruitment." else f"{M}.deviations.sd"
        x[:, names.index(key)] = np.log(sd)
        density = np.nan_to_num(stan.gradients(x)[0], nan=-np.inf).reshape(41, 41)
        return np.log(trapezoid(trapezoid(np.exp(density - density.max()), grid), grid)) + (
            density.max()
        )

    assert log_mass(sd, rho) == pytest.approx(log_mass(1.0, 0.0), abs=1e-3)


@pytest.mark.parametrize("likelihood", ["multinomial", "multinomial_admb", "dirichlet"])
@pytest.mark.parametrize("truth", [0.5, 4.0])
def test_simulation_recovers_a_multiplier(likelihood, truth):
    series = {"likelihood": likelihood, "multiplier": positive(truth, 1e-3, 1e3)}
    model = one_sex()
    samples = [
        dict(row) | {"sample": 100 * i + row.year, "sample_size": 600}
        for row in model.compositions
        for i in range(0, 100, 25)
        if row.series == "survey"
    ]
    model = model.replace(composition_series={"survey": series}, compositions=samples)
    drawn = gs.simulate(model, engine="embedded").with_values(
        {"composition_series.survey.multiplier": 1}
    )
    fit = gs.fit(drawn, engine="embedded", starts=1, standard_errors=False)
    found = fit["parameters/estimate"].sel(name="composition_series.survey.multiplier").item()
    assert np.log(found / truth) == pytest.approx(0, abs=0.3)


@settings(max_examples=12)
@given(
    st.sampled_from(list(EFFECTS)),
    st.sampled_from(["exponential", "exponential", "add", "multiply"]),
    st.floats(0.05, 0.2),
)
def test_a_scale_changes_nothing_or_is_named(effect, link, size):
    covariates = [{"covariate": "t", "year": y, "value": y / 2000} for y in range(2001, 2013)]
    natural, log = (
        one_sex().replace(
            {M: {"start": 0.2, "scale": scale, effect: EFFECTS[effect](size, link)}},
            covariates=covariates,
        )
        for scale in ("natural", "log")
    )
    one, other = (
        gs.evaluate(model, engine="embedded")["estimates/natural_mortality"].values
        for model in (natural, log)
    )
    assert np.allclose(one, other, rtol=1e-12) == (link == "exponential")
    assert ("acts on the log" in messages(log)) == (link != "exponential")
    assert "acts on the log" not in messages(natural)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"penalties.recruitment": 0.5}, "penalties.recruitment is 0.5"),
        ({"penalties.recruitment_differences": 1}, "penalises the same deviations again"),
        (
            {"admb.recruitment_residuals": True, "recruitment.deviations": {"years": (2005, 2012)}},
            "years without a deviation",
        ),
    ],
)
def test_an_sd_whose_density_is_not_normalised_is_named(changes, words):
    assert words in messages(one_sex().replace(changes | {"recruitment.sigma": SD}))
    assert not messages(one_sex().replace(changes))
    assert not messages(one_sex().replace({"recruitment.sigma": SD}))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"likelihood": "dirichlet"}, "24 of its 60 bins are empty. The Dirichlet"),
        ({"likelihood": "dirichlet", "parts": {"all": {"tail_threshold": 0}}}, None),
        ({"likelihood": "robust", "multiplier": SD}, "not a density"),
        ({"likelihood": "robust"}, None),
        ({"multiplier": SD}, "estimated too low"),
        ({"likelihood": "dirichlet_multinomial", "multiplier": SD}, None),
    ],
)
def test_a_likelihood_that_cannot_serve_its_data_is_named(options, words):
    rows = [
        dict(row) | {"values": (0, 0, row.year, 3, 4)} if row.series == "pot" else row
        for row in one_sex().compositions
    ]
    found = messages(one_sex().replace({"composition_series.pot": options}, compositions=rows))
    assert words in found if words else not found


def test_a_stored_fit_keeps_the_link_that_it_was_fitted_with():
    """A fit without the setting was made when an exponential link always acted on the log."""
    rate = {"start": 0.2, "scale": "log", "deviations": {"start": 0.1, "fixed": True}}
    model = one_sex().replace({M: rate})
    fit = gs.evaluate(model, engine="embedded")
    assert gs.assessment_of(fit) == model
    stored = json.loads(fit["assessment/json"].item())
    del stored["admb"]["exponential_effects_on_logs"]
    fit["assessment/json"] = xr.DataArray(json.dumps(stored))
    m = gs.evaluate(gs.assessment_of(fit), engine="embedded")["estimates/natural_mortality"]
    assert m.values[-1, 0, 0] == pytest.approx(0.2 ** np.exp(0.1))
