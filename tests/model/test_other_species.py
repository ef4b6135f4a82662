"""Curves in place of typed vectors, legal sizes, and the hockey-stick rule."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from stan_functions import ints, stan
from stan_outputs import run_oracle, run_stan

import gmacs_stan as gs
from gmacs_stan.assessment.biology import GROWTH_FORMS, INCREMENT_FORMS
from gmacs_stan.assessment.table import parameter_table
from gmacs_stan.standata.growth import legendre_rule

ROOT = Path(__file__).parents[2]
SIZES = np.array([20.0, 90.0, 150.0, 175.0])
SELECTIVITY = "fleets.divers.selectivity"
pytestmark = pytest.mark.filterwarnings("ignore:the new .* takes the place")


@pytest.fixture(scope="module")
def abalone():
    """The example at its true values."""
    _, truth = runpy.run_path(str(ROOT / "data" / "make_examples.py"))["describe"]("abalone")
    return gs.example("abalone").with_values(truth)


def increment(form, parameters, sizes=SIZES):
    code = INCREMENT_FORMS[form].code
    return stan.molt_increment(code, np.array(parameters), sizes, ints(*[1] * len(sizes)))


def test_inverse_logistic_growth_at_its_named_sizes():
    found = increment("inverse_logistic", [24.0, 120.0, 170.0], np.array([70.0, 120.0, 170.0]))
    assert_allclose(found, [0.95 * 24, 0.5 * 24, 0.05 * 24], 1e-12)


@pytest.mark.parametrize(
    ("form", "rate"),
    [
        ("von_bertalanffy", lambda _, size: 0.3 * (160 - size)),
        ("gompertz", lambda _, size: 0.3 * size * np.log(160 / size)),
    ],
)
def test_an_increment_is_a_year_of_its_differential_equation(form, rate):
    after = integrate.solve_ivp(rate, (0, 1), SIZES, rtol=1e-12, atol=1e-12).y[:, -1]
    assert_allclose(increment(form, [160.0, 0.3]), after - SIZES, 1e-9)


def test_a_gamma_increment_leaves_animals_above_linf_where_they_are():
    codes = GROWTH_FORMS["gamma_increment"].code, INCREMENT_FORMS["gompertz"].code
    breaks, rule = np.arange(100.0, 181.0, 10.0), legendre_rule(12)
    growth = stan.growth_matrix(*codes, np.array([2.0, 150.0, 0.4]), breaks, 8, rule, rule, 30)
    assert_allclose(growth.sum(axis=0), 1)
    assert growth.min() > -1e-12
    assert_allclose(growth[:, 5:], np.eye(8)[:, 5:], atol=1e-8)
    assert growth[4, 4] < 0.99


@pytest.mark.parametrize("mean", [-60.0, 22.0, 41.0])
def test_normal_recruit_sizes_are_a_truncated_normal(mean):
    breaks = np.arange(20.0, 61.0, 5.0)
    law = stats.truncnorm((20 - mean) / 6, (45 - mean) / 6, mean, 6)
    assert_allclose(stan.normal_recruit_sizes(mean, 6.0, breaks, 5), -np.diff(law.sf(breaks)), 1e-8)


def test_a_maturity_curve_gives_what_its_typed_values_give(abalone):
    typed = 1 / (1 + 19 ** ((110 - np.array(abalone.midpoints)) / 20))
    by_curve = run_stan(abalone, ["series", "advice"])
    by_list = run_stan(abalone.replace({"biology.mature": typed.tolist()}), ["series", "advice"])
    assert_allclose(by_curve.mature_biomass, by_list.mature_biomass, 1e-10)
    assert by_curve.ofl == pytest.approx(by_list.ofl, rel=1e-8)


ASYMPTOTIC = {"linf": {"start": 185.0}, "kappa": {"start": 0.25}, "scale": {"start": 4.0}}
RECOVERED = {
    "gompertz": {"biology.growth": {"form": "normal", "increment": "gompertz", **ASYMPTOTIC}},
    "von_bertalanffy": {"biology.growth": {"increment": "von_bertalanffy", **ASYMPTOTIC}},
    "slot_limit": {
        SELECTIVITY: {
            "form": "logistic_legal_size",
            "minimum": {"start": 128.0},
            "maximum": {"start": 171.0},
            "spread": {"start": 8.0},
        }
    },
    "maturity_and_recruits": {
        "biology.mature.midpoint": {"start": 105.0},
        "biology.mature.size95": {"start": 135.0},
        "recruitment.size_mean": {"start": 33.0},
        "recruitment.size_scale": {"start": 6.0},
    },
}


@pytest.mark.parametrize("changes", RECOVERED.values(), ids=RECOVERED)
def test_simulation_recovers_the_parameters_of_each_curve(abalone, changes):
    """The example's own test recovers inverse-logistic growth."""
    survey = [
        {"series": state, "year": year, "fleet": "survey", "maturity": state}
        | {"sample_size": 500, "values": [1] * abalone.n_classes}
        for state in ("mature", "immature")
        for year in (2000, 2010, 2020)
    ]
    known = {f"biology.growth.{key}.fixed": True for key in ("max_increment", "size50", "size95")}
    known |= {f"{SELECTIVITY}.spread.fixed": True, "recruitment.log_unfished.fixed": True}
    known |= {"recruitment.deviations.fixed": True, "reference_points.enabled": False}
    known |= {"penalties.recruitment": 0, "fleets.divers.fishing.log_mean.prior": None}
    known |= {"fleets.survey": {}, "compositions": [*abalone.compositions, *survey]}
    design = abalone.replace(known).replace(changes)
    exact = gs.simulate(design, noise=False, engine="embedded")
    truth = {r.name: r.start for r in parameter_table(exact) if r.phase and "fishing" not in r.name}
    assert len(truth) >= 3
    disturbed = exact.with_values({name: 1.04 * value for name, value in truth.items()})
    fit = gs.fit(disturbed, engine="embedded", standard_errors=False, starts=1)
    assert fit.attrs["converged"]
    assert dict(fit["estimates/parameters"].to_series()[list(truth)]) == pytest.approx(truth, 1e-3)


def test_fishing_for_ever_at_the_target_f_leaves_the_target_share_of_b0(abalone):
    found = run_stan(abalone, ["series", "advice", "equilibrium"])
    assert found.b0 == pytest.approx(found.mature_biomass[0])  # The stock starts unfished.
    assert (found.bmsy, found.limit_biomass) == pytest.approx((0.4 * found.b0, 0.2 * found.b0))
    at_target = run_oracle(abalone).advice.equilibrium(found.fmsy)
    assert at_target["biomass"] == pytest.approx(0.4 * found.b0, rel=1e-7)


@pytest.mark.parametrize(("limit", "target"), [(0.05, 0.15), (0.0, 0.5), (0.2, 0.4), (0.5, 0.6)])
def test_the_rule_is_a_line_from_the_limit_to_the_target(abalone, limit, target):
    changes = {"reference_points.limit": limit, "reference_points.target": target}
    found = run_stan(abalone.replace(changes), ["advice"])
    share = np.interp(found.projected_over_b0, [limit, target], [0, 1])
    assert found.fofl == pytest.approx(share * found.fmsy, abs=1e-9)
    assert found.abc == found.ofl


def test_a_projection_follows_the_rule_to_its_target(abalone):
    fit = gs.evaluate(abalone, engine="embedded")
    options = {"levels": [5.0], "levels_are": "f", "sigma": 0.0, "replicates": 1}
    path = gs.project(fit, last_year=2124, **options)["projection"].sel(statistic="estimate")
    b0, f = (fit["estimates"][key].item() for key in ("b0", "fmsy"))
    depletion = path["biomass"].values[0] / b0
    assert_allclose(path["f"].values[0], f * np.interp(depletion, [0.2, 0.4], [0, 1]), 1e-6)
    assert depletion[0] < 0.35
    assert depletion[-1] == pytest.approx(0.4, rel=1e-3)


def test_a_target_of_msy_is_at_the_greatest_yield(abalone):
    model = abalone.replace({"reference_points.target": "MSY"})
    found = run_stan(model, ["series", "advice", "equilibrium"])
    for name, expected in run_oracle(model).advice.summary().items():
        assert_allclose(getattr(found, name), expected, 1e-5, err_msg=name)
    assert (found.fmsy, found.bmsy) == pytest.approx((found.f_at_msy, found.biomass_at_msy))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({f"{SELECTIVITY}.minimum.2024": 195.0, f"{SELECTIVITY}.spread": 0.3}, "never killed"),
        ({"reference_points.target": "msy", "reference_points.limit": 0.45}, "not above the limit"),
    ],
)
def test_a_target_out_of_reach_gives_no_advice_and_says_why(abalone, changes, reason):
    summary = gs.summary(gs.evaluate(abalone.replace(changes), engine="embedded"))
    assert summary["reference_points"]["ofl"]["estimate"] is None
    assert reason in summary["missing_reference_points"]["ofl"]
    assert summary["reference_points"]["last_over_b0"]["estimate"] > 0


def test_even_breaks_are_exact_and_are_written_as_they_were_given(abalone, tmp_path):
    model = abalone.replace(size_breaks={"first": 112.3, "last": 141.1, "width": 0.8})
    assert model.size_breaks[:4] == (112.3, 113.1, 113.9, 114.7)
    model = model.replace(numbers_unit="crab")
    text = (gs.write(model, tmp_path) / "assessment.toml").read_text()
    assert "size_breaks = { first = 112.3, last = 141.1, width = 0.8 }" in text
    assert gs.read(tmp_path) == model


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"size_breaks": {"first": 20, "last": 202, "width": 5}}, "could be 200 or 205"),
        ({"size_breaks": {"first": 20, "last": 200, "width": 1e-300}}, "too many size classes"),
        ({"size_breaks": {"first": 20, "last": 200, "step": 5}}, "unknown key 'step'"),
        ({"female": {"weight": [1] * 36}}, "not both"),
        ({"biology": None}, "male: this is required"),
        ({"biology.legal": {"form": "legal_size", "minimum": 140}}, "selectivity or retention"),
        ({"biology.mature.midpont": 100}, "did you mean 'midpoint'"),
        ({"biology.mature": [0.5] * 35 + [-1]}, r"mature\[36\]: expected a number of 0 or more"),
        ({"biology.mature.midpoint.fixed": False}, "measures the share mature"),
        ({"biology.growth.size95": 51.5}, "above size50"),
        ({"recruitment.size_form": "first_class"}, "size_mean: this would have no effect"),
        ({f"{SELECTIVITY}.minimum": {1990: 125}}, "from 1985 on"),
        ({f"{SELECTIVITY}.minimum": {"1985-1999": 125}}, "the year in which each size begins"),
        ({f"{SELECTIVITY}.minimum": None}, "needs a minimum or a maximum"),
        ({f"{SELECTIVITY}.maximum": 135}, "is legal in 2015-2024"),
        ({f"{SELECTIVITY}.minimum": 14.0}, "check its unit"),
        ({SELECTIVITY: {"form": "legal_size", "minimum": {"start": 130}}}, "cannot be estimated"),
        ({"reference_points.rule": "tier"}, 'it needs rule = "hockey_stick"'),
        ({"reference_points.limit": None}, "limit: this is missing"),
        ({"reference_points.limit": 0.4}, "below the target"),
        ({"reference_points.target": 40}, 'between 0 and 1, or "msy"'),
        ({"reference_points.spr_target": 0.4}, "has no tiers"),
    ],
)
def test_what_cannot_be_honoured_is_refused(abalone, changes, message):
    with pytest.raises(gs.InputError, match=message):
        abalone.replace(changes)


def test_a_legal_size_that_kills_the_undersized_or_comes_too_late_is_pointed_out(abalone):
    legal = {"form": "legal_size", "minimum": {1985: 125, 2026: 150}}
    model = abalone.replace({"fleets.divers.retention": legal})
    assert ["discard_mortality is 1" in str(each) for each in gs.check(model)] == [True]
    assert "changes in 2026, after the last year" in run_stan(model, ["series"]).program.notes[0]


def test_the_real_abalone_area_needs_no_typed_vector(other_inputs, tmp_path):
    """The expected figures are those of the same model with 105 numbers typed for each curve."""
    write_area = runpy.run_path(str(ROOT / "reports" / "abalone.py"))["write_area"]
    folder = write_area(other_inputs / "abalone", tmp_path / "block_11")
    lines = (folder / "assessment.toml").read_text().splitlines()
    assert len(lines) < 80
    assert max(line.count(",") for line in lines) < 6
    model = gs.read(folder).replace(reference_points={"tier": 3})
    fit = gs.fit(model, engine="embedded", standard_errors=False)
    assert fit.attrs["converged"]
    assert fit.attrs["objective"] == pytest.approx(-225.311, abs=0.05)
    assert fit["estimates/bmsy"].item() == pytest.approx(1469.24, rel=1e-3)
