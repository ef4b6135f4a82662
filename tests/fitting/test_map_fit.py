"""MAP fits of small made-up stocks, against the oracle and against what must hold."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from models import one_sex, two_sex
from oracle import Objective, Population, Predictions

import gmacs_stan as gs
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.map.fit import (
    ESTIMATES,
    find_optimum,
    fit_map,
    tree_of,
)
from gmacs_stan.inference.map.multistart import group_optima, jittered_start, report
from gmacs_stan.inference.map.phases import Fitter
from gmacs_stan.inference.optimum import WarmStart
from gmacs_stan.inference.outputs import Outputs
from gmacs_stan.results.access import notes_of
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates

ENGINE = get_engine("embedded")
MIDPOINT = "fleets.pot.selectivity.midpoint"


@pytest.fixture(scope="module")
def program():
    return prepare(one_sex())


@pytest.fixture(scope="module")
def optimum(program):
    return find_optimum(program, ENGINE)


@pytest.fixture(scope="module")
def plain(program):
    """The model with no transform between Stan and the held parameters."""
    return ENGINE.load(program.data(Coordinates.identity(program.free)))


def refit(changes, **options):
    return find_optimum(prepare(one_sex().replace(changes)), ENGINE, **options)


def oracle_objective(program, x):
    model = program.assessment.with_values(program.natural(x))
    return sum(Objective(Predictions(Population(model))).components.values())


def plain_hessian(model, x):
    steps = 1e-5 * np.eye(len(x))
    return (model.gradients(x - steps)[1] - model.gradients(x + steps)[1]) / 2e-5


def test_the_optimum_is_a_minimum_of_the_oracles_objective(program, optimum, plain):
    assert optimum.converged and not optimum.on_bound.any() and optimum.notes == []
    assert np.abs(plain.gradient(optimum.x)[1]).max() < 1e-6
    assert oracle_objective(program, optimum.x) == pytest.approx(optimum.objective, abs=1e-4)
    # One SD along any column of the factor costs a half.
    for step in optimum.factor.T[[5, 20, -1]]:
        sides = [oracle_objective(program, optimum.x + 0.1 * sign * step) for sign in (-1, 1)]
        assert (np.mean(sides) - optimum.objective) / 0.01 == pytest.approx(0.5, rel=0.03)


def test_the_covariance_inverts_the_hessian_of_the_held_parameters(optimum, plain):
    expected = np.linalg.inv(plain_hessian(plain, optimum.x))
    sd = np.sqrt(expected.diagonal())
    np.testing.assert_allclose((optimum.covariance - expected) / np.outer(sd, sd), 0, atol=1e-4)


def test_the_delta_method_equals_the_sandwich_of_the_jacobian(program, optimum):
    groups, steps = ("series", "advice"), 1e-4 * np.eye(len(optimum.x))
    intervals = Outputs(program, ENGINE, groups).intervals(optimum)
    around = Outputs(program, ENGINE, groups).at(np.vstack([optimum.x + steps, optimum.x - steps]))
    for name in ("mature_biomass", "recruits", "bmsy", "fmsy", "ofl"):
        ahead, behind = np.split(around[name].values, 2)
        jacobian = ((ahead - behind) / 2e-4).reshape(len(steps), -1)
        expected = np.sqrt(np.diag(jacobian.T @ optimum.covariance @ jacobian))
        np.testing.assert_allclose(intervals[name][1].ravel(), expected, rtol=1e-3, err_msg=name)


def test_the_result_does_not_depend_on_the_cores(program, optimum):
    alone = find_optimum(program, get_engine("embedded", cores=1))
    np.testing.assert_array_equal(alone.covariance, optimum.covariance)


def test_phases_hold_parameters_back_and_end_at_the_same_optimum(optimum, monkeypatch):
    phased = prepare(one_sex().replace({f"{MIDPOINT}.phase": 4, "recruitment.deviations.phase": 2}))
    fitter, seen = Fitter(phased, ENGINE), []
    evaluate = fitter.density.model.gradient
    monkeypatch.setattr(fitter.density.model, "gradient", lambda u: seen.append(u) or evaluate(u))
    found = fitter.find()
    first_move = (np.array([np.ravel(u) for u in seen]) != seen[0]).argmax(axis=0)
    by_phase = {p: first_move[[row.phase == p for row in phased.free]] for p in (1, 2, 4)}
    assert by_phase[1].max() < by_phase[2].min() and by_phase[2].max() < by_phase[4].min()
    np.testing.assert_allclose(found.x, optimum.x, atol=1e-6)


@pytest.mark.parametrize(("side", "bound"), [("upper", 100.0), ("lower", 120.0)])
def test_a_parameter_on_a_bound_is_named_and_treated_as_fixed(side, bound):
    found = refit({f"{MIDPOINT}.{side}": bound})
    fixed = refit({f"{MIDPOINT}.start": bound, f"{MIDPOINT}.fixed": True})
    at = list(found.names).index(MIDPOINT)
    assert found.converged and list(np.flatnonzero(found.on_bound)) == [at]
    assert f"{MIDPOINT} ({side}, {bound:g})" in found.notes[-1]
    assert "outside their bounds" in found.notes[0] and MIDPOINT in found.notes[0]
    assert found.max_gradient < 1e-5 < 0.1 < found.gradient[at] * (1 if side == "lower" else -1)
    assert np.isnan(found.covariance[at]).all()
    np.testing.assert_allclose(np.delete(found.x, at), fixed.x, atol=1e-6)
    others = np.delete(found.covariance.diagonal(), at)
    np.testing.assert_allclose(others, fixed.covariance.diagonal(), rtol=1e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {"start": 100.0, "lower": 100.0},
        {"start": 100.0, "lower": 100.0, "upper": None},
        {"start": 125.0, "lower": None, "upper": 125.0},
        {"lower": None, "upper": None},
        {"lower": -1e5, "upper": 1e5},
    ],
)
def test_bounds_that_do_not_bind_change_nothing(optimum, changes):
    found = refit({f"{MIDPOINT}.{key}": value for key, value in changes.items()})
    assert found.converged and found.notes == []
    np.testing.assert_allclose(found.x, optimum.x, atol=1e-6)
    np.testing.assert_allclose(found.covariance.diagonal(), optimum.covariance.diagonal(), 1e-3)


def test_a_warm_start_matches_by_name_and_saves_gradients(program, optimum):
    variant = prepare(one_sex().replace({f"{MIDPOINT}.fixed": True}))
    cold, warm = find_optimum(variant, ENGINE), find_optimum(variant, ENGINE, warm=optimum.warm)
    np.testing.assert_allclose(warm.x, cold.x, atol=1e-6)
    assert warm.evaluations < 0.7 * cold.evaluations
    # And back again, from a stored fit, to a model with a parameter that the start lacks.
    back = find_optimum(program, ENGINE, warm=WarmStart.from_tree(tree_of(variant, ENGINE, warm)))
    np.testing.assert_allclose(back.x, optimum.x, atol=1e-6)


def test_a_flat_direction_is_named_and_spares_the_other_standard_errors(program, optimum):
    # Without centring or a penalty on their mean, F deviations trade off against mean F.
    fishing = "fleets.trawl.fishing"
    model = one_sex().replace({f"{fishing}.deviations.sum_to_zero": False})
    tree = fit_map(prepare(model), ENGINE)
    (direction,) = json.loads(tree["parameters"].attrs["flat_directions"])
    mean = direction.pop(f"{fishing}.log_mean")
    assert len(direction) == 12 and all(name.startswith(fishing) for name in direction)
    np.testing.assert_allclose(list(direction.values()), -mean, atol=0.01)
    assert any("not positive definite" in note and fishing in note for note in notes_of(tree))
    assert np.isnan(tree["parameters"]["sd"].sel(name=f"{fishing}.log_mean"))
    expected = Outputs(program, ENGINE, ["advice"]).intervals(optimum)["ofl"]
    np.testing.assert_allclose(gs.quantity(tree, "ofl"), expected, rtol=1e-3)
    assert tree.attrs["converged"]


def test_a_flat_direction_that_moves_the_advice_is_not_convergence():
    # Compositions alone cannot tell the size of the stock.
    unseen = {"catch_series.landings.weight": 0, "catch_series.bycatch.weight": 0}
    unseen |= {"index_series.survey.weight": 0, "fleets.trawl.fishing.deviations.fixed": True}
    unseen |= {"fleets.trawl.fishing.log_mean.fixed": True}
    tree = fit_map(prepare(one_sex().replace(unseen)), ENGINE, starts=1)
    directions = json.loads(tree["parameters"].attrs["flat_directions"])
    scale = {"recruitment.log_mean": 1, "initial.log_recruits": 1}
    assert pytest.approx(scale, abs=0.01) in directions
    assert not tree.attrs["converged"]
    assert "flat direction changes mature_biomass, bmsy, ofl" in notes_of(tree)[-1]
    assert np.isfinite(gs.quantity(tree, "fmsy")).all()


def test_a_model_with_nothing_to_estimate_is_evaluated(program):
    names = {row.vector or row.name for row in program.free}
    fixed = prepare(one_sex().replace({f"{name}.fixed": True for name in names}))
    tree = fit_map(fixed, ENGINE)
    assert tree.attrs["converged"] and tree.attrs["n_parameters"] == 0
    assert tree.attrs["objective"] == pytest.approx(oracle_objective(fixed, []), abs=1e-4)


def test_without_standard_errors_there_are_none(program, optimum):
    tree = fit_map(program, ENGINE, standard_errors=False)
    assert tree.attrs["objective"] == pytest.approx(optimum.objective, abs=1e-8)
    assert tree.attrs["converged"] and np.isnan(gs.quantity(tree, "ofl").sel(statistic="sd"))


def test_jittered_starts_are_seeded_and_within_bounds(program):
    first, same, other = (jittered_start(program, np.random.default_rng(s), 3) for s in (1, 1, 2))
    assert (first == same).all() and (first != other).all()
    assert all(row.lower <= x <= row.upper for row, x in zip(program.free, first, strict=True))


def test_a_search_from_many_starts_is_seeded_and_reports_what_it_found(program, optimum):
    first, again = (fit_map(program, ENGINE, starts=3, seed=4) for _ in range(2))
    assert first.attrs["objective"] == pytest.approx(optimum.objective, abs=1e-8)
    assert "3 of 3 starts reached the best optimum" in notes_of(first)[0]
    np.testing.assert_array_equal(first["parameters"]["held"], again["parameters"]["held"])


def test_other_optima_are_grouped_and_told_apart(optimum):
    x = optimum.x.copy()
    x[list(optimum.names).index(MIDPOINT)] += 30
    other = replace(optimum, x=x, objective=optimum.objective + 2)
    failed = replace(optimum, objective=optimum.objective - 1, converged=False)
    found = [other, optimum, failed, replace(optimum, objective=optimum.objective + 1e-5)]
    assert group_optima(found) == [[1, 3], [0]]
    text = " ".join(report(found, group_optima(found), 4))
    assert f"2.0000 higher, which differs most in {MIDPOINT}" in text
    assert "2 of 4 starts" in text and "1 did not converge" in text


def test_the_program_loads_on_a_thread_that_has_no_autodiff_stack():
    # With nothing estimated, stanli works out every operation as it loads.
    names = {row.vector or row.name for row in prepare(two_sex()).free}
    fixed = prepare(two_sex().replace({f"{name}.fixed": True for name in names}))
    with ThreadPoolExecutor(1) as pool:
        values = pool.submit(lambda: Outputs(fixed, ENGINE, ESTIMATES).at([])).result()
    assert values["objective"].values[0] == pytest.approx(oracle_objective(fixed, []), abs=1e-4)


@pytest.mark.parametrize("run", [gs.fit, gs.evaluate])
def test_a_start_that_is_not_finite_names_the_component_and_the_observation(run):
    model = one_sex()
    # No crab are caught at a weight of zero.
    impossible = model.replace({"male.weight": (0.0,) * 5})
    with pytest.raises(gs.InputError) as caught:
        run(impossible, engine="embedded")
    assert "the index component is not finite" in str(caught.value)
    assert "series survey, year 2001, season 1" in str(caught.value)


def test_a_prior_that_is_not_finite_names_its_parameter():
    prior = {"family": "lognormal", "median": 1.0, "log_sd": 1.0}
    with pytest.raises(gs.InputError, match=r"priors component .* fleets.pot.fishing.log_mean"):
        refit({"fleets.pot.fishing.log_mean.prior": prior})


@pytest.mark.cmdstan
@pytest.mark.parametrize("model", [one_sex, two_sex])
def test_cmdstan_gives_the_same_fit(model):
    ours, theirs = (gs.fit(model(), engine=name) for name in ("embedded", "cmdstan"))
    assert theirs.attrs["engine"] == "cmdstan" and theirs.attrs["converged"]
    assert theirs.attrs["objective"] == pytest.approx(ours.attrs["objective"], abs=1e-7)
    for name in ("mature_biomass", "bmsy", "ofl"):
        np.testing.assert_allclose(gs.quantity(theirs, name), gs.quantity(ours, name), rtol=1e-4)


@pytest.mark.cmdstan
def test_cmdstan_runs_a_model_with_nothing_estimated():
    names = {row.vector or row.name for row in prepare(two_sex()).free}
    fixed = two_sex().replace({f"{name}.fixed": True for name in names})
    expected = oracle_objective(prepare(fixed), [])
    for run in (gs.evaluate, gs.fit):
        assert run(fixed, engine="cmdstan").attrs["objective"] == pytest.approx(expected, abs=1e-4)
