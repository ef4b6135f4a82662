"""Every option goes through the Stan program and gives what the oracle gives."""

import fitting_cases
import numpy as np
import oracle
import process_cases
import pytest
from numpy.testing import assert_allclose
from stan_outputs import both, run_oracle, run_stan

from gmacs_stan.assessment.settings import ADVICE_STEPS

CASES = process_cases.CASES + fitting_cases.CASES
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
each_advising_case = pytest.mark.parametrize(
    "case",
    [case for case in CASES if case is not process_cases.varying_kappa_and_linf],
    ids=lambda case: case.__name__,
)


def close(actual, expected, name, floor=1e-9):
    """Agree to 1e-7, or, for small elements, to a share `floor` of the largest."""
    expected = np.array(list(expected) if np.iterable(expected) else expected, dtype=float)
    scale = np.nanmax(np.abs(expected), initial=0.0)
    assert np.shape(actual) == expected.shape, name
    assert_allclose(actual, expected, rtol=1e-7, atol=floor * scale, err_msg=name)


@each_case
def test_rates(case):
    stan, truth = both(case)
    years = truth.population.years.values()
    close(stan.natural_mortality, [year.mortality for year in years], "M")
    close(stan.f_by_season, [year.f for year in years], "F")
    close(stan.fishing_mortality, [year.f.sum(axis=0) for year in years], "annual F")
    close(stan.weight, [year.weight for year in years], "weight")


@each_case
def test_curves(case):
    stan, truth = both(case)
    population = truth.population
    years = population.years.values()
    close(stan.selectivity, map(population.selectivity, truth.model.years), "selectivity")
    close(stan.retention, map(population.retention, truth.model.years), "retention")
    close(stan.molt_probability, [year.molt for year in years], "molt")
    if truth.model.maturity_states == 2:
        close(stan.maturation_probability, [year.maturation for year in years], "maturation")


@each_case
def test_growth_and_recruit_sizes(case):
    stan, truth = both(case)
    population = truth.population
    labels = stan.program.coords["growth_matrix"]
    for label, matrix in zip(labels, stan.growth, strict=True):
        sex, years = label.split(" ", 1)
        expected = population.years[int(years[:4])].growth[population.sexes.index(sex)]
        close(matrix, expected, label, floor=1e-8)
    close(stan.recruit_sizes, population.years[truth.model.last_year].recruit_sizes, "sizes")


@each_case
def test_population(case):
    stan, truth = both(case)
    population = truth.population
    close(stan.numbers[0, 0], population.initial, "initial numbers")
    close(stan.recruits, population.recruits.values(), "recruits")
    close(stan.numbers, [path[:-1] for path in population.path.values()], "numbers")
    close(stan.final_numbers, population.final_numbers, "final numbers")
    close(stan.mature_biomass, population.mature_biomass.values(), "mature biomass")
    close(stan.dynamic_b0, population.dynamic_b0.values(), "dynamic B0")
    years = [(rates, population.path[year]) for year, rates in population.years.items()]
    close(stan.dead_catch, [r.catch_by_fleet(path, r.killed) for r, path in years], "dead")
    close(stan.retained_catch, [r.catch_by_fleet(path, r.landed) for r, path in years], "landed")
    sexes = [int(group.sex == "female") for group in truth.model.groups]
    selected = [(r.captured[:, sexes] * r.weight * path[0]).sum(axis=(1, 2)) for r, path in years]
    close(stan.selected_biomass, selected, "selected biomass")


@each_case
def test_predictions(case):
    stan, truth = both(case)
    predictions = truth.predictions
    close(stan.predicted_catch, predictions.catch.values(), "catch")
    close(stan.catch_target, predictions.catch_target.values(), "catch target")
    close(stan.predicted_index, predictions.index.values(), "index")
    close(stan.index_sd, predictions.index_sd.values(), "index SD")
    close(stan.catchability, predictions.catchability.values(), "catchability")
    observed = np.hstack([joined.observed for joined in predictions.compositions])
    predicted = np.hstack([joined.predicted for joined in predictions.compositions])
    close(stan.program.tables["composition_cell"]["observed"], observed, "observed shares")
    close(stan.predicted_composition, predicted, "predicted shares")
    if truth.model.increments:
        close(stan.predicted_increment, predictions.increment, "increments")
    if truth.model.ogives:
        close(stan.predicted_ogive, predictions.ogive.values(), "ogives")
    if truth.model.tags:
        close(stan.predicted_tag, predictions.tag, "tags")


@each_case
def test_objective(case):
    stan, truth = both(case)
    components = dict(zip(stan.program.coords["component"], stan.component, strict=True))
    assert components == pytest.approx(truth.objective.components, rel=1e-7, abs=1e-6)
    assert stan.objective == pytest.approx(truth.objective.total, rel=1e-7, abs=1e-6)
    assert stan.term.sum() == pytest.approx(stan.objective, abs=1e-8)
    density, _ = stan.loaded.gradients(np.array([stan.program.start]))
    assert -density[0] == pytest.approx(stan.objective, abs=1e-8)


@each_case
def test_gradient(case):
    """The derivative along a random direction is the oracle's central difference."""
    stan, truth = both(case)
    program, step = stan.program, 1e-5
    direction = np.random.default_rng(1).normal(size=len(program.start))
    up, down = (
        run_oracle(truth.model.with_values(program.natural(program.start + h * direction)))
        for h in (step, -step)
    )
    _, gradient = stan.loaded.gradients(np.array([program.start]))
    expected = (up.objective.total - down.objective.total) / (2 * step)
    assert -gradient[0] @ direction == pytest.approx(expected, rel=1e-5, abs=1e-4)


@each_advising_case
def test_advice(case):
    stan, truth = both(case)
    for name, expected in truth.advice.summary().items():
        close(getattr(stan, name), expected, name)


@each_advising_case
def test_incidence_functions(case):
    stan, truth = both(case)
    advice = truth.advice
    at_target = advice.equilibrium(advice.fmsy)
    for kind in ("biomass", "recruits", "yield", "retained", "discarded"):
        close(getattr(stan, f"target_{kind}"), at_target[kind], kind)
    for point in (0, len(stan.curve_f) // 3, -1):
        f = stan.curve_f[point]
        expected = advice.equilibrium(f)
        expected |= {"spr": advice.spr(f), "depletion": advice.depletion(f)}
        for name in ("spr", "depletion", "biomass", "recruits", "yield", "retained", "discarded"):
            close(getattr(stan, f"curve_{name}")[point], expected[name], f"{name} at F = {f}")


def test_there_is_no_advice_when_it_is_switched_off():
    stan, truth = both(process_cases.varying_kappa_and_linf)
    assert not truth.model.reference_points.enabled
    assert not hasattr(stan, "ofl")


@pytest.mark.parametrize("case", [fitting_cases.two_directed_fleets, fitting_cases.admb_advice])
def test_advice_both_ways(case):
    model = case()
    stan = run_stan(model, ["advice_both_ways"])
    on = dict.fromkeys(ADVICE_STEPS, True)
    population = oracle.Population(model)
    for i, steps in enumerate(
        (model.admb.model_copy(update=on), model.admb.with_consistent_advice())
    ):
        expected = oracle.Advice(population, steps=steps).summary()
        for name in ("ofl", "bmsy", "fmsy"):
            close(getattr(stan, f"{name}_by_steps")[i], expected[name], name)
