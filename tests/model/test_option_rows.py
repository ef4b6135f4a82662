"""Each option's row agrees with Stan, and an option with no row or no Stan code is refused."""

import re
from typing import get_args

import numpy as np
import pytest
from models import one_sex
from scipy import stats

import gmacs_stan as gs
from gmacs_stan.assessment.biology import (
    GROWTH_FORMS,
    INCREMENT_FORMS,
    INITIAL_STATES,
    RELATIONSHIPS,
)
from gmacs_stan.assessment.curves import CURVES, Curve
from gmacs_stan.assessment.kinds import KINDS
from gmacs_stan.assessment.observations import LIKELIHOODS
from gmacs_stan.assessment.priors import FAMILIES
from gmacs_stan.assessment.settings import FUTURE_RECRUITMENTS, LEVEL_KINDS, TARGET_KINDS
from gmacs_stan.standata import prepare, stan_directory


def codes(rows, prefix=""):
    return {prefix + name.upper(): row.code for name, row in rows.items()}


def stan_constants(file):
    text = (stan_directory() / file).read_text()
    found = re.findall(r"int ([A-Z][A-Z0-9_]*)(?: =|\(\) \{ return) (\d+);", text)
    return [(name, int(code)) for name, code in found]


CODES = {
    "functions/selectivity.stan": [
        (name.upper() if form.parameters else "PER_CLASS", form.code)
        for name, form in CURVES.items()
    ],
    "functions/growth.stan": [
        *((name, code) for name, code in codes(GROWTH_FORMS).items() if name != "SUPPLIED"),
        *codes(INCREMENT_FORMS).items(),
    ],
    "functions/compositions.stan": [
        ("MULTINOMIAL" if name == "NONE" else name, code)
        for name, code in codes(LIKELIHOODS).items()
    ],
    "functions/priors.stan": codes(FAMILIES).items(),
    "functions/codes.stan": codes(RELATIONSHIPS).items(),
    "functions/initial_state.stan": [
        ("EQUILIBRIUM" if form.is_equilibrium else name.upper(), form.code)
        for name, form in INITIAL_STATES.items()
    ],
    "functions/projection.stan": codes(FUTURE_RECRUITMENTS, "FUTURE_").items(),
    "functions/reference_points.stan": [
        (f"TARGET_{kind.upper()}", code) for kind, code in TARGET_KINDS.items()
    ],
    "outputs/projection.stan": [(f"LEVEL_{k.upper()}", code) for k, code in LEVEL_KINDS.items()],
}


@pytest.mark.parametrize("file", CODES)
def test_each_code_is_that_of_the_stan_constant_of_its_name(file):
    assert set(CODES[file]) - set(stan_constants(file)) == set()


def test_no_two_curves_or_likelihoods_share_a_code():
    for file in ("functions/selectivity.stan", "functions/compositions.stan"):
        pairs = set(CODES[file])
        assert len({code for _, code in pairs}) == len(pairs)


def test_each_parameter_of_a_curve_is_a_field():
    assert {key for form in CURVES.values() for key in form.parameters} <= set(Curve.model_fields)


def test_a_likelihood_that_stan_lacks_is_refused(monkeypatch):
    model = one_sex()
    name = model.compositions[0].series
    model = model.replace({f"composition_series.{name}.likelihood": "robust"})
    monkeypatch.setitem(LIKELIHOODS, "robust", LIKELIHOODS["robust"]._replace(code=99))
    with pytest.raises((gs.InputError, gs.EngineError), match="unknown likelihood"):
        gs.evaluate(model, engine="embedded")


def test_a_likelihood_without_residuals_gets_none(monkeypatch):
    fit = gs.evaluate(one_sex(), engine="embedded")
    assert np.isfinite(gs.residuals(fit)["diagnostics/residuals/osa"]).any()
    for name, row in LIKELIHOODS.items():
        monkeypatch.setitem(LIKELIHOODS, name, row._replace(residuals=None))
    assert np.isnan(gs.residuals(fit)["diagnostics/residuals/osa"]).all()


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_kind_names_fields_and_columns_that_exist(kind):
    model = one_sex()
    assert get_args(gs.Assessment.model_fields[kind.table].annotation)[0] is kind.row
    assert {kind.value, *kind.years, *kind.unique} <= set(kind.row.model_fields)
    columns = {*prepare(model).tables[kind.name], "sample_size"}
    assert {*kind.identity, *kind.scored, "fitted"} <= columns
    assert kind.trend_along in columns or kind.residual == "recaptures"
    assert "series" in columns or "sex" in columns


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("normal", stats.norm),
        ("lognormal", lambda median, log_sd: stats.lognorm(log_sd, scale=median)),
        ("beta", lambda alpha, beta: stats.beta(alpha, beta, loc=1, scale=3)),
        ("gamma", lambda shape, rate: stats.gamma(shape, scale=1 / rate)),
    ],
)
def test_a_prior_written_by_mean_and_sd_has_them(family, law):
    found = law(*gs.Prior(family=family, mean=2.2, sd=0.4).arguments(1, 4))
    assert (found.mean(), found.std()) == pytest.approx((2.2, 0.4), rel=1e-12)
