"""An interval stays within what its quantity can be, and is not narrowed for that."""

import models
import numpy as np
import process_cases
import pytest
from hypothesis import given, strategies as st
from scipy import special

import gmacs_stan as gs
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.outputs import Outputs
from gmacs_stan.results.intervals import delta_interval
from gmacs_stan.standata import prepare

Z = 1.959963984540054


@given(st.floats(0, 1), st.floats(0, 1e3), st.floats(0.01, 5), st.booleans(), st.booleans())
def test_an_interval_holds_its_estimate_within_its_limits(share, sd, top, positive, logit):
    found = delta_interval(share * top, sd, positive=positive, lower=0, upper=top, logit=logit)
    assert found[:2].tolist() == [share * top, sd]
    assert 0 <= found[2] <= found[0] <= found[3] <= top


@given(st.floats(-12, 12), st.floats(0.01, 4))
def test_a_logistics_interval_is_that_of_its_logit(logit, sd):
    p = special.expit(logit)
    found = delta_interval(p, sd * p * (1 - p), positive=True, upper=1, logit=True)
    np.testing.assert_allclose(found[2:], special.expit([logit - Z * sd, logit + Z * sd]), 1e-6)


def test_zeros_unknown_errors_and_estimates_beyond_a_limit():
    found = delta_interval([0, 0, 1, 2], [0, 1, np.nan, 0.1], positive=True, upper=1.5)
    np.testing.assert_allclose(found[2:, :3], [[0, 0, np.nan], [0, 1.5, np.nan]])
    np.testing.assert_allclose(found[2:, 3], 2 * np.exp([-Z / 20, Z / 20]))


def scaled_curves():
    free = {"form": "per_class", "values": [models.positive(0.5, 0.1, 0.9)] * 5}
    rising = models.logistic(100.0, models.positive(9.0, 2.0, 30.0))
    return models.one_sex().replace(
        {
            "fleets.pot.selectivity": rising | {"scaling": "reference_class", "reference_class": 3},
            "fleets.pot.retention.asymptote": models.estimated(0.8, 0.2, 0.95),
            "fleets.trawl.selectivity": free | {"scaling": "last_class"},
            "fleets.survey.selectivity": rising | {"asymptote": models.estimated(1.0, 0.5, 2.0)},
        }
    )


@pytest.mark.parametrize(
    "case",
    [
        scaled_curves,
        process_cases.curve_forms,
        process_cases.time_effects,
        process_cases.mortality_blocks_and_sizes,
    ],
    ids=lambda case: case.__name__,
)
def test_no_parameters_give_an_output_beyond_its_range(case):
    program, rng = prepare(case()), np.random.default_rng(1)
    bounds = np.array([(row.lower, row.upper) for row in program.free]).T
    points = (program.start + rng.normal(0, 0.5, (40, len(program.free)))).clip(*bounds)
    groups = ("parameters", "curves", "detail", "predictions")
    outputs = Outputs(program, get_engine("embedded"), groups).at(points)
    for name, item in outputs.items():
        assert not (item.values < np.subtract(item.range.lower, 1e-9)).any(), name
        assert not (item.values > np.add(item.range.upper, 1e-9)).any(), name
    if case is scaled_curves:
        pot, trawl, survey = outputs["final_selectivity"].range.upper[:, 0]
        assert pot.tolist() == [1, 1, 1, np.inf, np.inf] and (survey == 2).all()
        np.testing.assert_allclose(trawl, [9, 9, 9, 9, 1])
        assert (outputs["final_retention"].range.upper[0] == 0.95).all()


def test_a_weakly_informed_fit_has_possible_intervals():
    model = models.one_sex()
    vague = {"start": 0.7, "prior": models.normal(0.7, 0.4)}
    model = model.replace(
        {
            "compositions": [r.model_copy(update={"sample_size": 0.5}) for r in model.compositions],
            "fleets.trawl.selectivity": process_cases.CURVES["double_logistic_mixture"]
            | {"form": "double_logistic_mixture", "share": vague},
            "male.molt.midpoint": models.estimated(135, 100, 160, prior=models.normal(135, 20)),
            "index_series.survey.catchability": models.positive(
                0.9, 0.7, 1.0, prior=models.normal(0.85, 0.1)
            ),
        }
    )
    fit = gs.fit(model, engine="embedded", starts=1)
    found = fit["intervals"].to_dataset()
    lower, upper = (found.sel(statistic=side) for side in ("lower", "upper"))
    shares = ("final_selectivity", "final_retention", "final_molt_probability", "curve_spr")
    for name in (*shares, "curve_depletion", "depletion", "catchability"):
        assert lower[name].min() >= 0 and upper[name].max() <= 1 + 1e-9, name
    estimate, sd = found["final_selectivity"].values[:2]
    assert (estimate + Z * sd).max() > 1.01
    for name in ("selectivity", "retention", "molt_probability", "growth", "pooled_composition"):
        ends = gs.quantity(fit, name).values[2:]
        assert ends.min() >= 0 and ends.max() <= 1 + 1e-9, name
    assert upper["fofl"] <= upper["fmsy"]
    table = fit["parameters"].to_dataset().sel(name=found["parameter"])
    for side, end, sign in (("lower", lower, -1), ("upper", upper, 1)):
        bound = np.where(table["log_scale"], np.exp(table[side].clip(max=9)), table[side])
        single = np.array(["[" not in name for name in found["parameter"].values])
        beyond = (sign * (end["parameters"].values - bound))[single]
        assert np.nanmax(beyond) == pytest.approx(0, abs=1e-12)
    assert upper["parameters"].sel(parameter="fleets.trawl.selectivity.share") == 1
    np.testing.assert_allclose(found["parameters"].sel(statistic="sd"), table["sd"], rtol=1e-3)
