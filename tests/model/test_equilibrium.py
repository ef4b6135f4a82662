"""Equilibria are where the dynamics lead, and reference points are what they claim to be."""

import fitting_cases
import numpy as np
import process_cases
import pytest
from models import estimated, one_sex, rows
from numpy.testing import assert_allclose
from stan_functions import stan
from stan_outputs import both, run_stan

STRUCTURES = [
    one_sex,
    fitting_cases.two_directed_fleets,
    process_cases.mortality_blocks_and_sizes,
    process_cases.mortality_spline_and_supplied_growth,
    process_cases.terminal_molt,
    process_cases.maturity_with_further_molts,
    process_cases.beverton_holt,
]


def named(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.__name__)


def steady_stock(first_year, initial):
    """Two sexes, shells and maturity states, a lagged Beverton-Holt curve, and a constant F."""
    return process_cases.terminal_molt().replace(
        {
            "first_year": first_year,
            "recruitment.relationship": "beverton_holt",
            "recruitment.log_mean": None,
            "recruitment.log_unfished": estimated(8.0, 2, 13),
            "recruitment.steepness": 0.8,
            "recruitment.lag": 2,
            "recruitment.deviations": {"fixed": True},
            "initial": initial,
            "fleets.pot.fishing": {
                "log_mean": np.log(0.4),
                "deviations": {"fixed": True},
                "female_offset": -1.0,
                "discard_mortality": 0.2,
            },
            "fleets.trawl": {},
            "catches": rows("landings", range(first_year, 2011), 2, "pot", cv=0.1),
        }
        | dict.fromkeys(("compositions", "indices", "increments"), ())
        | {key: {} for key in ("catch_series", "index_series", "composition_series")}
    )


def one_fleet_stock():
    return steady_stock(2001, {"state": "fished", "f": {"pot": 0.4}})


@named(STRUCTURES)
def test_the_solved_equilibrium_is_the_oracle_run_for_500_years(case):
    result, truth = both(case)
    advice, lag = truth.advice, truth.model.recruitment.lag
    rates = advice.rates(result.fmsy_by_fleet, at_equilibrium=True)
    numbers, recruits, biomass = truth.population.final_numbers, advice.recruits, []
    for _ in range(500):
        if advice.has_curve and len(biomass) >= lag:
            total = truth.population.beverton_holt(biomass[-lag])
            recruits = total * advice.recruits / advice.recruits.sum()
        path = rates.run(numbers, recruits)
        numbers = path[-1]
        biomass.append(rates.mature_biomass(path))
    assert result.target_biomass == pytest.approx(biomass[-1], rel=1e-8)
    assert result.target_recruits == pytest.approx(recruits.sum(), rel=1e-8)
    assert_allclose(result.target_yield, rates.catch_by_fleet(path, rates.killed), rtol=1e-8)
    assert_allclose(result.target_retained, rates.catch_by_fleet(path, rates.landed), rtol=1e-8)


def test_stans_own_dynamics_reach_the_fished_equilibrium_in_500_years():
    solved, _ = both(one_fleet_stock)
    long_run = run_stan(steady_stock(1511, {"state": "unfished"}), ["detail"])
    assert not np.allclose(long_run.numbers[0, 0], solved.numbers[0, 0], rtol=0.1)
    assert_allclose(long_run.final_numbers, solved.numbers[0, 0], rtol=1e-8, atol=1e-9)
    assert_allclose(solved.final_numbers, solved.numbers[0, 0], rtol=1e-8, atol=1e-9)


def test_recruitment_is_r0_with_no_fishing():
    result, _ = both(one_fleet_stock)
    assert result.curve_f[0] == 0
    assert result.curve_recruits[0] == pytest.approx(np.exp(8), rel=1e-10)
    assert result.curve_spr[0] == pytest.approx(1)
    assert np.all(result.curve_yield[0] == 0)


def test_depletion_is_below_spr_only_under_a_stock_recruit_curve():
    with_curve, without = both(one_fleet_stock)[0], both(one_sex)[0]
    assert np.all(with_curve.curve_depletion[1:] < with_curve.curve_spr[1:])
    assert_allclose(without.curve_depletion, without.curve_spr)


@named(STRUCTURES)
def test_yield_is_retained_plus_discarded(case):
    result, truth = both(case)
    rates = truth.advice.rates(result.fmsy_by_fleet, at_equilibrium=True)
    assert_allclose(result.curve_yield, result.curve_retained + result.curve_discarded)
    assert np.all(result.target_discarded[rates.f.sum(axis=(0, 2)) > 0] > 0)


@named([process_cases.beverton_holt, process_cases.beverton_holt_from_a_fished_start])
def test_fmsy_is_the_maximum_of_the_yield_curve(case):
    result, truth = both(case)
    best = truth.advice.f_at_msy()
    there = truth.advice.equilibrium(best)
    assert result.f_at_msy == pytest.approx(best, rel=1e-5)
    assert result.msy == pytest.approx(there["yield"].sum(), rel=1e-9)
    assert result.biomass_at_msy == pytest.approx(there["biomass"], rel=1e-5)
    assert result.curve_f[0] < result.f_at_msy < result.curve_f[-1]
    assert result.msy >= result.curve_yield.sum(axis=1).max()


def test_the_spr_target_is_met_with_the_given_allocation():
    result, truth = both(fitting_cases.allocation_and_effort)
    by_fleet = dict(zip(truth.model.fleets, result.fmsy_by_fleet, strict=True))
    assert result.spr == pytest.approx(0.2, rel=1e-9)
    assert by_fleet["winter"] == pytest.approx(3 * by_fleet["pot"])


@named([fitting_cases.closed_fishery, fitting_cases.closed_fishery_admb])
def test_a_closed_fishery_has_an_f35_and_says_how(case):
    result, _ = both(case)
    assert result.spr == pytest.approx(0.35, rel=1e-9)
    assert any("2006, the last year fished" in note for note in result.program.notes)


@pytest.mark.parametrize("fixed_iterations", [False, True])
@pytest.mark.parametrize("target", [0.01, 0.95])
def test_a_target_out_of_reach_is_not_a_number(target, fixed_iterations):
    """Crab spawn before they are landed, and the bycatch alone takes more than 5%."""
    changes = {"reference_points.spr_target": target, "admb.fixed_iterations": fixed_iterations}
    model = one_sex().replace(changes | {"fleets.pot.fishing.discard_mortality": 0.0})
    result = run_stan(model, ["advice"])
    assert np.isnan([result.fmsy, result.bmsy, result.fofl, result.ofl, result.abc]).all()
    assert 0.01 < result.spr < 0.95


@pytest.mark.parametrize(("shift", "expected"), [(0.0, np.log(3)), (9.0, -2.0), (-9.0, 3.0)])
def test_the_root_search_finds_the_root_or_the_nearer_end(shift, expected):
    bracket = stan.open_bracket(-2.0, 3.0)
    for step in range(1, 15):
        x = stan.next_point(bracket, step, 14)
        bracket = stan.narrow(bracket, step, x, 1 / (1 + np.exp(x)) - 0.25 - shift)
    assert stan.next_point(bracket, 15, 14) == pytest.approx(expected, abs=1e-10)
