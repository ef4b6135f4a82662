"""What the page says, checked against the fit."""

from dataclasses import replace

import numpy as np
import pytest
from report_support import FORMULA, MATH, NAMES, SCRIPT, Page, value

import gmacs_stan as gs
from gmacs_stan import quantity
from gmacs_stan.assessment.kinds import INDEX, KINDS
from gmacs_stan.report import blocks, page
from gmacs_stan.report.outline import outline
from gmacs_stan.report.page import render
from gmacs_stan.report.view import View

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PRINTED = 6e-4


@pytest.fixture
def tables_only(monkeypatch):
    """Render a page without the cost of its figures."""
    monkeypatch.setattr(page, "build", lambda outline, form: blocks.build(outline, None))
    return lambda fit, **options: Page(render(fit, **options))


def test_it_opens_with_convergence_and_the_advice(hostile_fit, hostile_page):
    opening = hostile_page.text[: hostile_page.text.index("Table 1.")]
    ofl = quantity(hostile_fit, "ofl").values
    assert "The fit converged." in opening
    assert f"{ofl[0]:.4g}" in opening
    row = hostile_page.records("advice")["OFL"]
    printed = [value(row[key]) for key in ("Estimate", "SD", "2.5%", "97.5%")]
    assert printed == pytest.approx(ofl, rel=PRINTED)
    assert list(hostile_page.tables)[:2] == ["status_and_catch", "ofl_basis"]


def test_the_safe_tables_hold_the_fit(hostile_fit, hostile_page):
    found = hostile_fit["estimates"]
    rows = hostile_page.records("status_and_catch")
    last, coming = rows["2010/11"], rows["2011/12"]
    basis = hostile_page.records("ofl_basis")["2011/12"]
    for cell, expected in [
        (last["MSST"], found["bmsy"] / 2),
        (last["Biomass"], found["mature_biomass"][-1]),
        (last["Retained catch"], found["retained_catch"][-1].sum()),
        (last["Total catch"], found["dead_catch"][-1].sum()),
        (coming["Biomass"], found["projected_biomass"]),
        (coming["OFL"], found["ofl"]),
        (coming["ABC"], 0.8 * found["ofl"]),
        (basis["Bmsy"], found["bmsy"]),
    ]:
        assert value(cell) == pytest.approx(float(expected), rel=PRINTED)
    assert 0.25 < found["status"] < 1
    assert (basis["Tier"], basis["Natural mortality"]) == ("3b", "0.2")
    assert basis["Years to define Bmsy"] == "2001\N{EN DASH}2010"


@pytest.mark.parametrize(("status", "tier"), [(1.01, "3a"), (1.0, "3b"), (0.25, "3c")])
def test_the_tier_letter_follows_the_control_rule(small_fit, status, tier):
    fit = small_fit.copy(deep=True)
    fit["intervals"]["status"].values[0] = status
    assert page.tier_of(View(fit)) == tier


def test_official_figures_join_the_fits_and_none_is_lost(small_fit, tables_only, tmp_path):
    file = tmp_path / "official.csv"
    file.write_text(
        "year,msst,tac,retained_catch,ofl,tier\n"
        '2023/24,"1,465",380,377,505,3a\n'
        "2024,,350,349,470,\n"
        "2025,,,,999,\n"
    )
    shown = tables_only(small_fit, history=file)
    rows = shown.records("status_and_catch")
    assert list(rows) == ["2023/24", "2024/25", "2025/26, official", "2025/26, this fit"]
    assert value(rows["2023/24"]["MSST"]) == 1465
    assert value(rows["2024/25"]["Retained catch"]) == 349
    assert value(rows["2025/26, official"]["OFL"]) == 999
    ofl = float(small_fit["estimates"]["ofl"])
    assert value(rows["2025/26, this fit"]["OFL"]) == pytest.approx(ofl, rel=PRINTED)
    ours = {heading for row, heading in shown.marked["status_and_catch"] if row == 2}
    assert ours == {"MSST", "Biomass", "Total catch"}
    assert shown.records("ofl_basis")["2023/24"]["Tier"] == "3a"


def test_admb_steps_are_listed_with_the_ofl_both_ways(hostile_fit, hostile_page):
    steps = hostile_page.records("admb_steps")
    assert {name: row["Bears on"] for name, row in steps.items()} == {
        "swapped_catch_denominator": "advice",
        "empty_catch_rows_scored": "fit",
    }
    model = gs.fitted_assessment(hostile_fit)
    plain = gs.evaluate(model.replace({"admb.swapped_catch_denominator": False}), engine="embedded")
    expected = [float(fit["estimates"]["ofl"]) for fit in (hostile_fit, plain)]
    row = hostile_page.records("ofl_both_ways")["OFL"]
    printed = [value(row["With ADMB's steps"]), value(row["Consistent"])]
    assert printed == pytest.approx(expected, rel=PRINTED)
    assert printed[0] != printed[1]


def test_the_likelihood_table_adds_up(hostile_fit, hostile_page):
    rows = {
        name: value(row["Weighted"]) for name, row in hostile_page.records("likelihood").items()
    }
    total = rows.pop("Total")
    assert total == pytest.approx(hostile_fit.attrs["objective"], abs=1e-3)
    assert sum(v for name, v in rows.items() if ":" not in name) == pytest.approx(total, abs=5e-3)
    catches = [v for name, v in rows.items() if name.startswith("Catch: ")]
    assert len(catches) == 4
    assert sum(catches) == pytest.approx(rows["Catch"], abs=3e-3)


def test_every_estimated_parameter_is_listed_once(hostile_fit, hostile_page):
    table = hostile_fit["parameters"]
    listed = [
        row[0] for key in ("main_parameters", "deviations") for row in hostile_page.tables[key][1:]
    ]
    offset = f"fleets.{SCRIPT}.fishing.female_offset"
    given = [
        f"fleets.{SCRIPT}.fishing, female F {end}" for end in ("/ male F", "at zero deviations")
    ]
    names = table["name"].values[table["phase"].values > 0]
    marked = [name + " (log offset from male F)" * (name == offset) for name in names.tolist()]
    assert sorted(listed) == sorted([*marked, *given])
    row = hostile_page.records("main_parameters")["natural_mortality.female.rate"]
    assert (row["Lower bound"], row["Upper bound"]) == ("0.05", "1")
    assert row["Prior"] == "normal(mean 0.26, sd 0.05)"


def test_awkward_names_stay_text(hostile_page):
    tags = {tag for tag, _ in hostile_page.tags}
    assert "script" not in tags
    assert all(a["src"].startswith("data:") for tag, a in hostile_page.tags if tag == "img")
    assert all(name.strip() in hostile_page.text for name in NAMES.values())
    assert list(hostile_page.records("advice_by_fleet")) == [SCRIPT, FORMULA]
    assert {SCRIPT, FORMULA} <= set(hostile_page.figures["fishing_mortality"])
    assert {SCRIPT, MATH, NAMES["landings"]} <= set(hostile_page.figures["data_coverage"])
    assert f"{MATH}: female" in hostile_page.figures["selectivity"]


def test_the_page_is_whole_in_itself(hostile_page):
    ids = [attrs["id"] for _, attrs in hostile_page.tags if "id" in attrs]
    assert len(ids) == len(set(ids))
    for _, attrs in hostile_page.tags:
        link = attrs.get("href", attrs.get("src", "data:"))
        assert link.startswith("data:") or (link[0] == "#" and link[1:] in ids)
    assert "url(" not in hostile_page.html
    assert all(len(alt) > 8 for alt in hostile_page.alts.values())
    assert {"increment_fit", "tag_fit", "control_rule", "growth"} <= set(hostile_page.figures)
    assert not {"projection", "retrospective", "sampler_diagnostics"} & set(hostile_page.figures)


def test_a_fit_that_did_not_converge_says_so_first(short_nuts_fit, tables_only):
    shown = tables_only(short_nuts_fit)
    assert shown.text.index("The fit did not converge.") < shown.text.index("OFL")
    assert "The fit converged" not in shown.text
    assert all(note in shown.text for note in gs.summary(short_nuts_fit)["notes"])
    draws = short_nuts_fit["posterior"]
    median = value(shown.records("advice")["OFL"]["Median"])
    assert median == pytest.approx(np.median(draws["ofl"]), rel=PRINTED)
    below = shown.records("probabilities")["Projected biomass in 2025/26"]["Below Bmsy"]
    assert value(below.strip("<>")) == pytest.approx(
        100 * np.mean(draws["status"].values < 1), abs=1
    )
    assert {"predictive_checks", "loo", "sensitivity"} <= set(shown.tables)


@pytest.mark.parametrize(("k", "state"), [(0.3, "good"), (0.9, "bad"), (np.nan, "bad")])
def test_a_poor_laplace_approximation_is_not_passed(laplace_fit, k, state):
    fit = laplace_fit.copy()
    fit.attrs = fit.attrs | {"pareto_k": k, "converged": 1}
    assert page.verdict(View(fit)).state == state


def test_diagnostics_that_were_run_have_their_tables(reviewed_fit, tables_only):
    shown = tables_only(reviewed_fit)
    wanted = {"peels", "mase", "optima", "profile_intervals", "self_test", "weights", "projected"}
    assert wanted <= set(shown.tables)
    rho = reviewed_fit["diagnostics/retro"]["mohns_rho"].sel(quantity="mature_biomass")
    printed = shown.records("mohns_rho")["Mohn's rho"]["Mature biomass"]
    assert value(printed) == pytest.approx(float(rho), abs=PRINTED)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"reference_points.enabled": False}, "Reference points are turned off"),
        ({"reference_points.spr_target": 0.001}, "reference points could not be found"),
    ],
)
def test_a_model_without_advice_says_why(small_model, tables_only, changes, says):
    shown = tables_only(gs.evaluate(small_model.replace(changes), engine="embedded"))
    assert "Not fitted." in shown.text
    assert says in shown.text
    assert "nan" not in shown.text.split()


def test_one_broken_figure_is_reported_and_costs_nothing_else():
    def broken():
        raise ZeroDivisionError("by design")

    items = [blocks.Plot("x", "A figure", "", broken), blocks.Remark("The rest")]
    with pytest.warns(RuntimeWarning, match="by design"):
        notice, rest = blocks.build({"Section": items}, "svg")["Section"]
    assert notice.alarm
    assert "A figure" in notice.text
    assert rest.text == "The rest"


def test_bad_input_leaves_an_earlier_report(small_fit, tmp_path):
    report = tmp_path / "report.html"
    report.write_text("earlier")
    with pytest.raises(gs.InputError, match=r"none\.csv"):
        gs.write_report(small_fit, report, history=tmp_path / "none.csv")
    with pytest.raises(gs.InputError, match="found Assessment"):
        gs.write_report(gs.example("small"), report)
    assert report.read_text() == "earlier"


def test_a_new_kind_of_series_has_its_years_and_residuals_drawn(small_fit, monkeypatch):
    monkeypatch.setitem(KINDS, "echo", replace(INDEX, name="echo", table="echoes"))
    fit, found = small_fit.copy(), small_fit["estimates"]
    rows = fit["data/index"].to_dataset().rename(index_row="echo_row")
    fit["data/echo"] = rows.assign(observed=("echo_row", found["predicted_index"].values * np.e))
    fit["estimates"] = found.to_dataset().assign(
        predicted_echo=("echo_row", found["predicted_index"].values),
        echo_sd=("echo_row", np.full(rows.sizes["echo_row"], 0.5)),
    )
    fit["intervals/predicted_echo"] = fit["intervals/predicted_index"].rename(index_row="echo_row")
    drawn = {plot.name: plot for plot in outline(View(fit), {})["Catches and indices"]}
    legend = drawn["data_coverage"].draw().legends[0]
    assert "Echo" in [text.get_text() for text in legend.get_texts()]
    lines = drawn["echo_residuals"].draw().axes[0].lines
    points = np.concatenate([line.get_ydata() for line in lines if line.get_marker() == "o"])
    assert points == pytest.approx([2.0] * rows.sizes["echo_row"])
