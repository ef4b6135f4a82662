"""No option escapes the comparison with the oracle, and none costs a model that does not use it."""

import re
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Literal, get_args, get_origin

import fitting_cases
import numpy as np
import process_cases
import pytest
from models import one_sex
from stan_functions import sources
from stan_outputs import both, run_oracle, run_stan

import gmacs_stan as gs
from gmacs_stan.assessment.kinds import TABLES
from gmacs_stan.assessment.model import Assessment
from gmacs_stan.assessment.settings import AdmbSteps, Penalties, Projection
from gmacs_stan.assessment.table import walk
from gmacs_stan.errors import InputError
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates

ROOT = Path(__file__).parents[2]
EQUATIONS = [f"T{t}.{i}" for t, n in enumerate((17, 7, 8, 3, 9, 3), 2) for i in range(1, n + 1)]


@cache
def models():
    return [case() for case in process_cases.CASES + fitting_cases.CASES]


def choices(annotation):
    if get_origin(annotation) is Literal:
        return set(get_args(annotation))
    if annotation is bool:
        return {True, False}
    return set().union(*map(choices, get_args(annotation)))


def test_every_choice_is_made_by_some_case():
    made = defaultdict(set)
    for model in models():
        parts = [part for _, part in walk(model)]
        for part in parts + [row for table in TABLES for row in getattr(model, table)]:
            for name, value in part:
                if isinstance(value, str | int) and not isinstance(part, Projection):
                    made[type(part), name].add(value)
    missing = {
        f"{kind.__name__}.{name}": left
        for (kind, name), values in made.items()
        if (left := choices(kind.model_fields[name].annotation) - values)
    }
    assert (Assessment, "terminal_molt") in made
    assert missing == {}


def test_every_penalty_and_admb_step_is_set_by_some_case():
    for name, part in (("penalties", Penalties()), ("admb", AdmbSteps())):
        for key, usual in part:
            assert any(getattr(getattr(model, name), key) != usual for model in models()), key


def test_the_mean_f_penalty_is_tighter_before_the_last_phase():
    final, truth = both(fitting_cases.penalties)
    early = run_stan(truth.model, ["objective"], final_phase=False)
    expected = type(truth.objective)(truth.predictions, final_phase=False).total
    assert early.objective == pytest.approx(expected, rel=1e-9)
    assert abs(early.objective - final.objective) > 0.1


def test_terms_with_a_weight_of_one_equal_the_unweighted_ones():
    estimates = gs.evaluate(fitting_cases.estimated_variances(), engine="embedded")["estimates"]
    terms = estimates.dataset.drop_sel(term="penalties:sum_to_zero")
    assert np.allclose(terms["terms"], terms["term_unweighted"])


def test_sum_to_zero_is_exact():
    model = process_cases.mortality_walks()
    shifted = model.replace(
        {"recruitment.deviations.values": {}, "recruitment.deviations.start": 1}
    )
    level = model.replace({"recruitment.deviations.values": {}})
    assert np.allclose(
        run_stan(shifted, ["series"]).recruits, list(run_oracle(level).population.recruits.values())
    )


@pytest.mark.parametrize(
    ("case", "changes", "cause"),
    [
        (one_sex, {"natural_mortality.all.rate": -0.1}, "rate"),
        (one_sex, {"recruitment.size_scale": -1.0}, "size_scale"),
        (
            process_cases.beverton_holt_from_a_fished_start,
            {"recruitment.compensation": 0.9},
            "compensation",
        ),
        (one_sex, {"seasons.instantaneous": (1,)}, "instantaneous"),
    ],
)
def test_constraints_of_the_papers_are_enforced(case, changes, cause):
    with pytest.raises(InputError, match=cause):
        case().replace(changes)


def density_data(model):
    program = prepare(model)
    return program.data(Coordinates.identity(program.free))


def test_unused_options_have_no_entries():
    data = density_data(one_sex().replace({"initial": {"state": "empty"}}))
    unused = ("efforts", "analytic", "pools", "increments", "tags", "deviations", "smooths")
    unused += ("squares", "fitted_typical_years", "ogives", "index_powers", "index_drifts")
    unused += ("by_maturity",)
    assert {name: data[f"n_{name}"] for name in unused} == dict.fromkeys(unused, 0)
    assert (data["n_rules"], data["n_levels"], data["stock_recruit"]) == (0, 0, 0)
    assert (data["n_growths"], data["n_mortalities"], data["n_gears"]) == (1, 1, 3)


def test_settings_that_do_not_act_leave_the_density_its_size():
    idle = {
        "covariates": process_cases.TEMPERATURE,
        "penalties": {"molt_smoothness": 1.0, "selectivity_smoothness": 1.0, "sex_ratio": 1.0},
        "reference_points": {"tier": 4, "selectivity_years": (2001, 2012)},
        "projection": {"last_year": 2050, "levels": (0.1, 0.2)},
    }
    plain, with_idle = density_data(one_sex()), density_data(one_sex().replace(idle))
    assert {k: np.shape(v) for k, v in plain.items()} == {
        k: np.shape(v) for k, v in with_idle.items()
    }


def table_rows():
    """The rows of the manual's tables that name Stan functions and tests."""
    lines = (ROOT / "docs" / "model.md").read_text().partition("## From the papers")[2].splitlines()
    cells = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]
    return [row for row in cells if len(row) == 4 and row[0] not in ("Source", "---")]


def test_the_manual_has_a_row_for_every_equation():
    listed = {name for row in table_rows() for name in row[0].split(", ")}
    numbered = {"Eq.": 4, "Martell": 5, "FISH": 9, "Punt": 17}
    wanted = [f"{paper} {i}" for paper, n in numbered.items() for i in range(1, n + 1)]
    wanted += [f"Martell T2.{i}" for i in range(1, 7)]
    assert [name for name in EQUATIONS + wanted if name not in listed] == []


def header(name):
    found = re.search(rf"/\*\*((?:(?!\*/).)*)\*/\n\S[^(\n]* {name}\(", sources(), re.DOTALL)
    assert found, f"no Stan function {name} with a header"
    return found[1]


def test_the_manual_names_functions_and_tests_that_exist():
    """Each row's functions are called by the program, and their headers cite its equations."""
    program = "\n".join(path.read_text() for path in (ROOT / "stan").rglob("*.stan"))
    tests = "\n".join(path.read_text() for path in (ROOT / "tests").rglob("*.py"))
    cases = {case.__name__ for case in process_cases.CASES + fitting_cases.CASES}
    uncited = []
    for source, _, functions, checks in table_rows():
        functions, checks = (re.findall(r"`([^`]+)`", cell) for cell in (functions, checks))
        assert functions and checks, source
        headers = " ".join(" ".join(map(header, functions)).replace("*", "").split())
        for equation in re.findall(r"(?:^|, )((?:T\d\.|Eq\. |FISH )\d+)", source):
            if not re.search(rf"{re.escape(equation)}\b", headers):
                uncited.append((equation, functions))
        for name in functions:
            assert len(re.findall(rf"\b{name}\(", program)) > 1, f"nothing calls {name}"
        for name, _, case in (check.rstrip("]").partition("[") for check in checks):
            assert f"def {name}(" in tests, name
            assert not case or case in cases, case
    assert uncited == []


def test_a_steepness_of_one_gives_recruits_that_do_not_depend_on_biomass():
    changes = {"recruitment.steepness": 1, "recruitment.deviations.values": {}}
    model = gs.example("beverton_holt").replace(changes)
    recruits = run_stan(model, ["series"]).recruits
    assert np.allclose(recruits, np.exp(model.recruitment.log_unfished.start), 1e-9)
