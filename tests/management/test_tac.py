"""A TAC from a model: each rule is written out again here, on the oracle's numbers at size."""

import json

import numpy as np
import oracle
import pytest
from models import two_sex
from numpy.testing import assert_allclose

import gmacs_stan as gs
from gmacs_stan.assessment.harvest_rule import shipped_rules
from gmacs_stan.assessment.settings import Projection
from gmacs_stan.cli import main

PAST = range(2003, 2009)
YEARS = {"mature_males.mean_years": [2003, 2008]}
SIZES = np.array(two_sex().midpoints)
MILLION_LB = 453.59237  # t


@pytest.fixture(scope="module")
def fit():
    return gs.evaluate(two_sex(), engine="embedded")


@pytest.fixture(scope="module")
def stock():
    return oracle.Population(two_sex())


def by_sex(numbers):
    return numbers[:2].sum(axis=0), numbers[2:].sum(axis=0)


def aleutian(stock, season):
    """The west's rule in t, with mature males counted in the first season or at spawning."""
    mean = np.mean([by_sex(stock.numbers(y, season))[0] @ (SIZES >= 116) for y in PAST])

    def tac(numbers, spawned):
        mature = by_sex(numbers if season == 1 else spawned)[0] @ (SIZES >= 116)
        legal = by_sex(numbers)[0] * (SIZES >= 136)
        crab = min(0.2 * min(mature / mean, 1) * mature, 0.25 * legal.sum())
        return (mature / mean >= 0.25) * crab * (legal @ stock.weight(2010)[0]) / legal.sum()

    return tac


def test_bristol_bay_on_the_scale_of_a_survey(fit, stock):
    changes = {"survey": "survey", "mature_females.closed_below": 1}
    found = gs.tac(
        fit, "bristol-bay", changes=changes | {"effective_spawning_biomass.closed_below": 1}
    )
    series = fit["data/index/series"].values
    q = [fit["estimates/catchability"].values[series == f"survey_{s}s"][0] for s in stock.sexes]
    males, females = by_sex(stock.final_numbers) * stock.selectivity(2010)[2] * np.c_[q]
    weight = stock.weight(2010)
    mature, mates = females * (SIZES >= 90), males @ [0, 0, 0, 0, 1.2, 1.8]
    spawning = mature @ weight[2] * min(1, mates / mature.sum()) / MILLION_LB
    assert mates < mature.sum() and 1 < spawning < 34.75
    values = {name: each["value"] for name, each in found["amounts"].items()}
    assert values["mature_females"] == pytest.approx(mature.sum() / 1000)
    assert values["effective_spawning_biomass"] == pytest.approx(spawning)
    assert found["numbers"] == pytest.approx(0.1 * males[4:].sum())
    assert found["weight"] == pytest.approx(found["numbers"] * weight[0, -1])
    assert found["million_lb"] == pytest.approx(found["weight"] / MILLION_LB)
    assert (found["closed"], found["binding"]) == (False, "rate")


def test_tanner_with_shell_conditions_and_an_area(fit, stock):
    area = {year: 0.3 + 0.05 * (year - 2003) for year in (*PAST, 2011)}
    changes = {f"mature_{sex}_biomass.mean_years": [2003, 2008] for sex in stock.sexes}
    changes |= {"mature_male_biomass.area_share": area, "exploited_legal_males.area_share": 0.2}
    found = gs.tac(fit, "tanner", changes=changes)

    def biomass(year, sex):
        mature = stock.model.sexes[stock.sexes[sex]].mature * stock.weight(2010)[2 * sex]
        return by_sex(stock.numbers(year, 1))[sex] @ mature * (1 if sex else area[year])

    m, f = (biomass(2011, sex) / np.mean([biomass(y, sex) for y in PAST]) for sex in (0, 1))
    rate = 0.05 + 0.15 * np.clip((np.array([m, f]) - 0.25) / 0.75, 0, 1).prod()
    new, old = stock.final_numbers[:2] * (SIZES >= 125)
    each = (new + old) @ stock.weight(2010)[0] / (new + old).sum()
    assert found["amounts"]["mature_male_biomass"]["status"] == pytest.approx(m)
    assert found["limits"]["rate"]["weight"] == pytest.approx(rate * biomass(2011, 0))
    assert found["weight"] == pytest.approx(0.5 * 0.2 * (new + 0.4 * old).sum() * each)
    assert found["binding"] == "cap"
    assert any("No size class starts at the rule's 125 mm" in note for note in found["notes"])


@pytest.mark.parametrize(
    ("reading", "options"),
    [
        ("adfg", {"levels": (0.5, 1.0), "levels_are": "tac"}),
        (None, {"levels": (0.05, 2.0), "control_rule": True, "control_limit": "abc"}),
    ],
)
def test_a_projection_applies_the_rule_each_year(stock, reading, options):
    # At this multiplier the ABC is the limit in some years, and the TAC in others.
    model = two_sex().replace({"reference_points.abc_multiplier": 0.57})
    options = {"last_year": 2015, "resample_years": (2004, 2004), **options}
    fit = gs.evaluate(model, engine="embedded")
    found = (
        gs.project(
            fit, rule="aleutian-west", reading=reading, changes=YEARS, replicates=1, **options
        )["projection"]
        .to_dataset()
        .sel(statistic="estimate")
    )
    rule = aleutian(stock, 4 if reading else 1)
    truth = oracle.Projection(oracle.Population(model), Projection(**options), rule)
    for i, level in enumerate(options["levels"]):
        expected = truth.run(level, [stock.recruits[2004]] * 5)
        for key, name in (("f", "f"), ("catch", "catch"), ("biomass", "mature_biomass")):
            assert_allclose(found[key][i], expected[name], rtol=1e-6, err_msg=key)
    last = found.isel(level=1)
    on_tac = np.isclose(last["retained_catch"], last["tac"], rtol=1e-6)
    if reading:
        assert on_tac.all() and not last["probability_capped"].any()
    else:
        assert (on_tac ^ np.isclose(last["catch"], last["abc"], rtol=1e-6)).all()
        assert on_tac.any() and not on_tac.all()
        assert last["abc"][0] == pytest.approx(fit["estimates/abc"].item())


def test_a_posterior_gives_the_chance_of_a_closure(small_model):
    fit = gs.fit(small_model, method="laplace", draws=100, cores=1, engine="embedded")
    # At this timing the amount is the model's mature biomass, whose draws the fit stores.
    biomass = fit["posterior/mature_biomass"].values.reshape(-1, len(small_model.years))
    status = biomass[:, -1] / biomass.mean(axis=1)
    least = float(np.quantile(status, 0.3)) + 1e-9
    changes = {"timing": "last_spawning", "mean_years": ["first", "last"], "closed_below": least}
    changes = {f"mature_males.{key}": value for key, value in changes.items()}
    changes |= {"mature_males.from_size": 0, "mature_males.only": "mature", "cap.share": 1}
    found = gs.tac(fit, "aleutian-east", changes=changes | {"mature_males.measure": "mass"})
    expected = (status >= least) * 0.15 * np.minimum(status, 1) * biomass[:, -1]
    assert found["posterior"]["probability_closed"] == pytest.approx((status < least).mean())
    assert found["posterior"]["weight"]["mean"] == pytest.approx(expected.mean(), rel=1e-5)
    assert found["posterior"]["weight"]["2.5%"] == 0


def test_pounds_are_never_applied_in_unconfirmed_units():
    fit = gs.evaluate(two_sex().replace({"mass_unit": "1000 mt"}), engine="embedded")
    with pytest.raises(gs.InputError, match="not confirmed"):
        gs.tac(fit, "bristol-bay", changes={"survey": []})
    with pytest.raises(gs.InputError, match="not confirmed"):
        gs.project(fit, rule="aleutian-west", changes=YEARS | {"cap.weight": 4.41})
    relative = gs.tac(fit, "aleutian-west", changes=YEARS)
    assert relative["weight"] > 0 and relative["million_lb"] is None
    weights = {"cap.weight": 4.41, "rate.weight": 4.41}
    stated = gs.tac(fit, "aleutian-west", changes=YEARS | weights, mass_unit="t")
    assert stated["million_lb"] == pytest.approx(relative["numbers"] * 4.41e-3)


def test_the_command_gives_json_and_the_deaths_at_the_tac(fit, stock, tmp_path, capsys):
    gs.save(fit, tmp_path, report=False)
    words = ["tac", str(tmp_path), "--rule", "aleutian-west"]
    assert main([*words, "--set", "mature_males.mean_years=[2003, 2008]", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    settings = Projection(last_year=2011, levels_are="tac")
    truth = oracle.Projection(stock, settings, aleutian(stock, 1))
    year = truth.run(1.0, [truth.advice.recruits])
    assert found["weight"] == pytest.approx(year["retained_catch"][0])
    assert found["abc"]["dead_catch_at_tac"] == pytest.approx(year["catch"][0])
    assert found["abc"]["exceeded"] == (year["catch"][0] > fit["estimates/abc"].item())


@pytest.mark.parametrize(
    ("rule", "changes", "cause"),
    [
        ("norton-sound", {}, "no rule or file 'norton-sound'; the rules are aleutian-east"),
        ("aleutian-east", {}, "mean is over 1985-2017, and the model has 2010-2024"),
        ("aleutian-east", {"mature_males.given": 3}, "give its `mean` too"),
        ("aleutian-east", {"mature_male.given": 3}, "did you mean 'mature_males'"),
        ("bristol-bay", {}, "it counts females, and the model has none"),
        ("snow", {"preferred_males.given": 3}, "it would change nothing"),
        ("snow", {"preferred_males.area_share": 40}, "expected a share from 0 to 1"),
        ("snow", {}, "set new_shell_share"),
        ("st-matthew", {"mature_males.mean_years": 2012}, "rate.weight is 0.00172963, but"),
    ],
)
def test_what_the_model_cannot_honour_is_refused(small_fit, rule, changes, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.tac(small_fit, rule, changes=changes)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("closed_below", "closed_belov", "did you mean 'closed_below'"),
        ('of = "legal_males"\nshare', 'of = "legal"\nshare', "unknown amount 'legal'"),
        ("share = 0.25", "share = 25", "1 or less"),
        ("[[0, 0], [1, 1]]", "[[1, 1], [0, 0]]", "in order of status"),
        ("format_version = 1", "format_version = 2", "up to format version 1"),
        ('"million lb"', '"stone"', "expected a unit"),
    ],
)
def test_a_fault_in_a_file_has_its_line(small_fit, tmp_path, old, new, cause):
    text, path = shipped_rules()["aleutian-east"].read_text(), tmp_path / "rule.toml"
    path.write_text(text.replace(old, new))
    with pytest.raises(gs.InputError, match=cause) as caught:
        gs.tac(small_fit, path)
    (fault,) = caught.value.faults
    assert (fault.file, fault.line) == (str(path), text[: text.index(old)].count("\n") + 1)
