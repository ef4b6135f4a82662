"""The shipped rules, through Stan's one function, against values worked from their sources."""

from functools import cache

import numpy as np
import pytest
from models import two_sex

from gmacs_stan.assessment.harvest_rule import shipped_rules
from gmacs_stan.assessment.table import parameter_table
from gmacs_stan.management.reading import read_rule
from gmacs_stan.standata import stan_directory
from gmacs_stan.standata.harvest import Harvest, harvest_data
from gmacs_stan.standata.stock import Stock

stanli = pytest.importorskip("stanli")


@cache
def function():
    code = (stan_directory() / "functions" / "harvest_rule.stan").read_text()
    return stanli.Function("total_allowable_catch", mir=stanli.stan_to_mir(f"functions {{{code}}}"))


def apply(name, means=None, weight=1.0, **amounts):
    """Give a rule some amounts, and 1,000 of each other one. Every crab weighs `weight`."""
    rule, model = read_rule(name), two_sex()
    changes = {f"{key}.given": amounts.get(key, 1000) for key in rule.valued}
    changes |= {f"{k}.mean": (means or {}).get(k, 1) for k, a in rule.used.items() if a.is_relative}
    rule = read_rule(name, changes=changes | {"new_shell_share": 1})
    data = harvest_data(Stock(model, parameter_table(model)), Harvest(rule))
    ones = np.ones(len(rule.used))
    steps = function()(
        {
            "numbers": ones,
            "mass": weight * ones,
            "means": data["amount_given_mean"],
            "amounts": data["harvest_amount"],
            "mates": data["amount_mates"],
            "ramps": data["harvest_ramp"],
            "ramp_amount": data["ramp_amount"],
            "shares": data["harvest_shares"],
            "limit_amounts": data["limit_amounts"],
            "given_weights": data["limit_weights"],
        }
    )
    return dict(zip(("numbers", "weight", "open", "rate", "uncapped"), steps, strict=False))


def test_six_rules_are_shipped_with_their_sources_and_doubts():
    names = ["aleutian-east", "aleutian-west", "bristol-bay", "snow", "st-matthew", "tanner"]
    assert list(shipped_rules()) == names
    assert all(read_rule(name).source and read_rule(name).unconfirmed for name in names)


def bristol_bay(males, legal, females, spawning):
    amounts = {"mature_males": males, "legal_males": legal, "mature_females": females}
    return apply("bristol-bay", effective_spawning_biomass=spawning, **amounts)


@pytest.mark.parametrize(
    ("amounts", "crab"),
    [
        ((5.747, 4.175, 10.609, 27.791), 0.5747),
        ((5.832, 4.053, 9.922, 25.292), 0.5832),
        ((5.912, 4.165, 8.068, 21.419), 0),
        ((6.385, 4.686, 7.426, 19.255), 0),
        ((10, 1, 20, 60), 0.5),
    ],
)
def test_bristol_bay_in_2019_to_2022_and_at_its_cap(amounts, crab):
    found = bristol_bay(*amounts)
    assert found["numbers"] == pytest.approx(crab, abs=1e-12) and found["open"] == (crab > 0)


def test_bristol_bay_takes_each_step_on_reaching_it():
    rates = {14.499: 0, 14.5: 0.1, 34.749: 0.1, 34.75: 0.125, 54.999: 0.125, 55: 0.15, 99: 0.15}
    assert {esb: bristol_bay(1, 1, 8.4, esb)["numbers"] for esb in rates} == pytest.approx(rates)


@pytest.mark.parametrize(
    ("area", "males", "mean", "legal", "kg", "uncapped", "crab", "million_lb"),
    [
        ("east", 5139.932, 4692.066, 3623.617, 1.99571, 770.990, 770.990, 3.3922),
        ("west", 2230.639, 3192.917, 1430.098, 1.93447, 311.674, 311.674, 1.3292),
        ("east", 6576.058, 6484.917, 3623.617, 1.99571, 986.409, 905.904, 3.9858),
        ("west", 3387.157, 4797.353, 1430.098, 1.93447, 478.298, 357.524, 1.5248),
    ],
)
def test_aleutian(area, males, mean, legal, kg, uncapped, crab, million_lb):
    found = apply(
        f"aleutian-{area}", {"mature_males": mean}, kg, mature_males=males, legal_males=legal
    )
    assert (found["uncapped"], found["numbers"]) == pytest.approx((uncapped, crab), abs=1e-3)
    assert found["weight"] * 2204.62e-6 == pytest.approx(million_lb, abs=5e-5)


def test_snow_rates():
    rates = {0.2499: 0, 0.25: 0.1, 0.625: 0.16255, 1 - 1e-12: 0.2251, 1: 0.225, 3: 0.225}
    found = {r: apply("snow", mature_biomass=r, mature_male_biomass=1)["weight"] for r in rates}
    assert found == pytest.approx(rates, abs=1e-10)


def test_tanner_rates():
    rates = {(0.25, 0.1): 0.05, (0.25, 2): 0.05, (1, 0.25): 0.05, (0.625, 0.625): 0.0875}
    rates |= {(1, 1): 0.2, (2, 3): 0.2, (0.2499, 1): 0}
    for (m, f), rate in rates.items():
        found = apply("tanner", mature_male_biomass=m, mature_female_biomass=f)
        assert found["weight"] == pytest.approx(rate * m, abs=1e-12), (m, f)
