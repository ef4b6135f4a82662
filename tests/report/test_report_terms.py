"""The report and the terminal speak of crab, males, molts and tiers only where the model does."""

import re

import pytest
from report_support import Page, value

import gmacs_stan as gs
from gmacs_stan.assessment.terms import Terms
from gmacs_stan.cli.text import overview
from gmacs_stan.report.page import render

ALASKAN = r"(?i)\b(?:crab|(?:fe)?males?|molt\w*|mating|tier|f?ofl|abc|msst|mature biomass)\b.{,30}"


@pytest.fixture(scope="module")
def fit():
    return gs.fit(gs.example("abalone"), engine="embedded", method="laplace", draws=200)


def test_an_abalone_report_has_its_own_words_and_figures(fit):
    page, summary = Page(render(fit)), gs.summary(fit)
    drawn = [text for texts in page.figures.values() for text in texts if text]
    said = "\n".join([page.text, *drawn, *page.alts.values(), overview(summary)])
    assert re.findall(ALASKAN, said) == []
    assert "could not be made" not in said
    assert "Spawning biomass in 2024 is estimated" in page.text
    assert "between the limit and the target" in page.text
    assert {"Btarget", "Limit", "Spawning biomass (t)"} <= set(page.figures["mature_biomass"])
    depletion = summary["reference_points"]["last_over_b0"]["estimate"]
    assert value(page.records("series")["2024"]["Depletion"]) == pytest.approx(depletion, abs=1e-3)


def test_the_chance_of_a_low_stock_is_against_the_rule_s_own_limit(fit):
    posterior = fit["posterior"].to_dataset().copy()
    middle = posterior["projected_biomass"].median()
    posterior["limit_biomass"] = 0 * posterior["limit_biomass"] + middle
    moved = fit.copy()
    moved["posterior"] = posterior
    assert gs.probabilities(moved)["p_below_msst"] == pytest.approx(0.5, abs=0.05)
    assert gs.probabilities(fit)["p_below_msst"] < 0.1


@pytest.mark.parametrize(
    ("name", "changes", "biomass", "year"),
    [
        ("small", {}, "Mature male biomass", "2024/25"),
        ("small", {"numbers_unit": "1000s"}, "Mature male biomass", "2024/25"),
        ("small", {"numbers_unit": "thousand lobsters"}, "Male spawning biomass", "2024"),
        ("king_crab", {"spawning_weights.female": 1.0}, "Mature biomass", "2024/25"),
        ("abalone", {"numbers_unit": "millions"}, "Spawning biomass", "2024"),
    ],
)
def test_the_words_follow_the_model(name, changes, biomass, year):
    terms = Terms(gs.example(name).replace(changes))
    assert (terms.biomass, terms.year(2024)) == (biomass, year)


def test_a_molting_curve_of_one_is_no_molt():
    model = gs.example("abalone")
    assert not Terms(model.replace({"biology.molt": {"form": "one"}})).molts
    assert Terms(model.replace({"biology.molt": {"form": "one", "asymptote": 0.8}})).molts
