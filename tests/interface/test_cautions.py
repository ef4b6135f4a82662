"""Gross faults are named, above the advice, and sound assessments are left alone."""

import json
import math
import os
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st

import gmacs_stan as gs
from gmacs_stan.cautions import cautions_of
from gmacs_stan.cli import main, text
from gmacs_stan.report import page
from gmacs_stan.report.view import as_view

SWEEP = runpy.run_path(str(Path(__file__).parents[2] / "reports" / "cautions.py"))
rescaled, shifted = SWEEP["rescaled"], SWEEP["shifted"]
QUIET = ("--engine", "embedded", "--no-progress")
FREE_SD = {"start": 0.5, "scale": "log"}
NEVER_KILLED = {
    "male.mature": [1, 1, 1, 1, 1],
    "fleets.pot.retention.midpoint": 135,
    "fleets.pot.fishing.discard_mortality": 0.0,
}


def fit(model, **options):
    return gs.fit(model, engine="embedded", cores=1, **options)


def cautions(tree):
    return gs.summary(tree)["cautions"]


def altered(tree, values):
    """Copy a fit with other values in some variables, and without its stored cautions."""
    tree = tree.copy(deep=True)
    del tree.attrs["cautions"]
    for path, new in values.items():
        tree[path].values[...] = new
    return tree


@pytest.fixture(scope="module")
def cases():
    if not (folder := os.environ.get("GMACS_CASES")):
        pytest.skip("set GMACS_CASES to the folder whose tables/ holds models with known faults")
    return Path(folder, "tables")


@pytest.fixture(scope="module")
def kilograms(small_model):
    return fit(rescaled(small_model, "landings", 1000))


@pytest.mark.parametrize("name", ["small", "king_crab", "beverton_holt"])
def test_the_examples_get_none(name):
    assert gs.check(gs.example(name)) == []
    assert json.loads(fit(gs.example(name)).attrs["cautions"]) == []


def test_kilograms_are_named_first_with_the_figure(kilograms, small_model):
    catch, survey = (
        np.median([row.value for row in rows])
        for rows in (small_model.catches, small_model.indices)
    )
    first = cautions(kilograms)[0]
    assert "'landings'" in first
    assert "kilograms" in first
    assert f"{1000 * catch / survey:.0f} times" in first
    assert any("The F of 'pot'" in each for each in cautions(kilograms))
    assert any("no directed catch" in each for each in cautions(kilograms))


@pytest.mark.parametrize(
    ("name", "series"), [("small", "landings"), ("beverton_holt", "trawl_bycatch")]
)
def test_a_catch_that_is_too_small_is_named(name, series):
    assert repr(series) in cautions(fit(rescaled(gs.example(name), series, 0.001)))[0]


@pytest.mark.parametrize("bins", [1, -1])
@pytest.mark.parametrize("series", ["pot", "survey"])
def test_a_shifted_composition_is_named(small_model, series, bins):
    (found,) = cautions(fit(shifted(small_model, series, bins), standard_errors=False))
    assert f"size composition {series!r}" in found
    assert "bins line up" in found


def test_a_shift_that_selectivity_takes_up_in_part_is_named():
    model = shifted(gs.example("king_crab"), "pot_females", 2, pile=False)
    (found,) = cautions(fit(model, standard_errors=False, starts=1))
    assert "'pot_females' has no animal below" in found


def test_bins_out_of_order_are_named(small_model):
    rows = [
        row.model_copy(update={"values": (row.values[-1], *row.values[:-1])})
        if row.series == "pot"
        else row
        for row in small_model.compositions
    ]
    (found,) = cautions(fit(small_model.replace(compositions=rows), standard_errors=False))
    assert "'pot' has 1.9% of its animals at 97.5 mm" in found


@given(st.sampled_from(["catch", "index"]), st.floats(2.5, 9), st.sampled_from([1, -1]))
def test_a_series_off_by_any_large_factor_is_named(small_fit, kind, log_factor, sign):
    observed = small_fit[f"estimates/predicted_{kind}"].values * math.exp(sign * log_factor)
    found = cautions(altered(small_fit, {f"data/{kind}/observed": observed}))
    (misfit,) = [each for each in found if "the fitted value" in each]
    assert f"The {kind} {str(small_fit[f'data/{kind}/series'].values[0])!r}" in misfit
    shown = re.search(r"typically (1/)?([\d,.]+)", misfit)
    assert bool(shown[1]) == (sign < 0)
    assert float(shown[2].replace(",", "")) == pytest.approx(math.exp(log_factor), rel=0.005)


@given(st.integers(0, 2**32 - 1))
def test_three_times_the_stated_error_is_ordinary_misfit(small_fit, seed):
    rng, estimates = np.random.default_rng(seed), small_fit["estimates"]
    sds = {"catch": small_fit["data/catch/sd"].values, "index": estimates["index_sd"].values}
    values = {
        f"data/{kind}/observed": estimates[f"predicted_{kind}"].values * rng.lognormal(0, 3 * sd)
        for kind, sd in sds.items()
    }
    shares = estimates["predicted_composition"].values.reshape(-1, 5)
    drawn = rng.multinomial(11, shares / shares.sum(axis=1, keepdims=True)) / 11
    assert (
        cautions(altered(small_fit, values | {"data/composition_cell/observed": drawn.ravel()}))
        == []
    )


def test_a_few_rows_in_another_unit_are_named_by_year(small_fit):
    data = small_fit["data/index"]
    observed = data["observed"].values * np.where(data["year"].values >= 2024, 1000, 1)
    found = cautions(altered(small_fit, {"data/index/observed": observed}))
    assert found
    assert all("'survey'" in each and "in 2024-2025" in each for each in found)


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_decimal_slip_in_the_latest_survey_is_named(small_model, factor):
    *earlier, latest = small_model.indices
    slip = latest.model_copy(update={"value": latest.value * factor})
    (found,) = cautions(fit(small_model.replace(indices=[*earlier, slip])))
    assert "'survey'" in found and f"in {latest.year}" in found


def spoiled_in(model, table, series, years, change):
    rows = [
        row.model_copy(update=change(row)) if row.series == series and row.year in years else row
        for row in getattr(model, table)
    ]
    return model.replace({table: rows})


@pytest.mark.parametrize("name", ["small", "king_crab", "beverton_holt"])
@pytest.mark.parametrize(
    ("table", "years", "factor", "named"),
    [
        ("indices", range(2022, 2026), 10, "2022-2025"),
        ("catches", [2017], 1000, "2017"),
        ("catches", range(2018, 2025), 0.001, "2018-2024"),
    ],
)
def test_a_unit_that_changes_part_way_is_named(name, table, years, factor, named):
    series = getattr(gs.example(name), table)[0].series
    model = spoiled_in(
        gs.example(name), table, series, years, lambda r: {"value": r.value * factor}
    )
    found = " ".join(cautions(fit(model, starts=1, standard_errors=False)))
    shown = re.search(rf"{series!r} in {named} is (1/)?([\d,.]+) .*? another unit", found)
    ratio = float(shown[2].replace(",", "")) ** (-1 if shown[1] else 1)
    assert 0.6 < ratio / factor < 1.6
    if table == "catches":
        assert any(f"{series!r} in {named} is" in fault.message for fault in gs.check(model))


@pytest.mark.parametrize(
    ("name", "series"), [("small", "pot"), ("king_crab", "pot"), ("beverton_holt", "survey")]
)
def test_bins_that_are_reversed_part_way_are_named(name, series):
    years = range(2019, 2025)
    model = spoiled_in(
        gs.example(name), "compositions", series, years, lambda r: {"values": r.values[::-1]}
    )
    (found,) = cautions(fit(model, starts=1, standard_errors=False))
    assert f"{series!r} in 2019-2024" in found
    assert "reverse order" in found


@pytest.mark.parametrize("bounds", [{}, {"lower": -0.999, "upper": 0.999}])
def test_an_autocorrelation_that_runs_away_is_named(small_model, bounds):
    def found(model):
        free = model.replace({"recruitment.autocorrelation": {"start": 0.3} | bounds})
        return cautions(fit(free, starts=1, standard_errors=False))

    assert "recruitment.autocorrelation has run to" in found(small_model)[0]
    assert found(gs.example("beverton_holt")) == []


def test_an_interval_of_orders_of_magnitude_is_named(small_fit):
    (found,) = cautions(altered(small_fit, {"intervals/bmsy": [5000, 9000, 50, 500_000]}))
    assert "Bmsy (50 to 500,000)" in found


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"recruitment.sigma": FREE_SD | {"lower": 0.001, "upper": 3}}, "recruitment.sigma"),
        ({"recruitment.sigma": FREE_SD}, "recruitment.sigma"),
        (
            {
                "natural_mortality.all.rate": {
                    "start": 0.2,
                    "fixed": True,
                    "deviations": {
                        "sd": FREE_SD
                        | {"prior": {"family": "lognormal", "median": 0.5, "log_sd": 0.6}}
                    },
                }
            },
            "natural_mortality.all.rate.deviations.sd",
        ),
    ],
    ids=["on its bound", "with no bound", "held by a prior"],
)
def test_a_collapsed_sd_condemns_a_map_fit(small_model, changes, name):
    summary = gs.summary(fit(small_model.replace(changes), starts=1))
    assert f"{name} has collapsed" in summary["cautions"][0]
    assert "do not use this fit" in summary["cautions"][0]
    assert any(note.startswith(f"Do not use this fit: {name}") for note in summary["notes"])


def test_draws_are_not_condemned_by_their_collapsed_map(small_model):
    model = small_model.replace({"recruitment.sigma": FREE_SD | {"lower": 0.001, "upper": 3}})
    tree = fit(model, method="laplace", draws=200)
    assert tree["parameters/on_bound"].sel(name="recruitment.sigma")
    assert json.loads(tree.attrs["cautions"]) == []


def test_an_sd_or_error_that_its_upper_bound_decides_is_named(small_model):
    pulled_up = {"family": "normal", "mean": 1.0, "sd": 0.05}
    tight = {"start": 0.005, "lower": 0.001, "upper": 0.01}
    changes = {
        "recruitment.sigma": {"start": 0.2, "lower": 0.1, "upper": 0.21, "prior": pulled_up},
        "index_series.survey.extra_cv": tight,
    }
    found = " ".join(cautions(fit(small_model.replace(changes), standard_errors=False)))
    assert "recruitment.sigma is on its upper bound, 0.21" in found
    assert "index_series.survey.extra_cv is on its upper bound, 0.01" in found


@pytest.mark.parametrize("options", [{}, {"method": "laplace", "draws": 100}], ids=["map", "draws"])
def test_a_missing_ofl_comes_with_its_reason(small_model, options):
    tree = fit(small_model.replace(NEVER_KILLED), **options)
    summary = gs.summary(tree)
    missing = {k for k, point in summary["reference_points"].items() if point["estimate"] is None}
    assert {"ofl", "fmsy"} <= missing == summary["missing_reference_points"].keys()
    reason = summary["missing_reference_points"]["ofl"]
    assert "target SPR of 35%" in reason
    least = float(re.search(r"leaves ([\d.]+)%", reason)[1]) / 100
    assert least == pytest.approx(gs.quantity(tree, "spr").values[0], abs=0.002)
    assert ("of 100 draws" in reason) == bool(options)
    assert reason in summary["cautions"][-1]
    assert reason in text.overview(summary)
    assert reason in page._summary(as_view(tree))


def test_a_missing_msy_comes_with_its_reason():
    changes = {"recruitment.steepness": 0.999, "male.mature": [1] * 7}
    changes |= {f"fleets.{f}_pot.fishing.discard_mortality": 0.0 for f in ("summer", "winter")}
    changes |= {"natural_mortality.all.rate": 0.6, "reference_points.tier": 4}
    tree = gs.evaluate(gs.example("beverton_holt").replace(changes), engine="embedded")
    summary = gs.summary(tree)
    assert summary["missing_reference_points"].keys() == {"msy", "f_at_msy", "biomass_at_msy"}
    assert (np.diff(tree["estimates/curve_yield"].sum("fleet")) > 0).all()
    for shown in (text.overview(summary), page._summary(as_view(tree))):
        assert "still rises at the greatest F" in shown


def test_cautions_lead_the_terminal_and_the_report(kilograms, tmp_path, capfd):
    stock, out = tmp_path / "stock", tmp_path / "out"
    gs.write(gs.assessment_of(kilograms), stock)
    assert main(["fit", str(stock), "--out", str(out), *QUIET]) == 0
    found = json.loads((out / "summary.json").read_bytes())["cautions"]
    assert found == json.loads(gs.load(out).attrs["cautions"])
    assert capfd.readouterr().out.startswith(f"CAUTION: {found[0]}")
    html = (out / "report.html").read_text("utf-8")
    assert html.index("Are these kilograms") < html.index('id="verdict"') < html.index("<dt>OFL")

    assert main(["fit", str(stock), "--out", str(out), "--json", "--no-report", *QUIET]) == 0
    shown, notices = capfd.readouterr()
    assert json.loads(shown)["cautions"] == found
    assert f"CAUTION: {found[0]}" in notices


def test_a_fit_stored_without_cautions_is_checked(kilograms, tmp_path, capfd):
    old = altered(kilograms, {})
    assert cautions_of(old) == cautions(kilograms) != []
    assert json.loads(gs.load(gs.save(old, tmp_path / "fit")).attrs["cautions"]) == cautions(old)
    words = ["project", str(tmp_path / "fit"), "--replicates", "5", "--no-report", *QUIET]
    assert main([*words, "--out", str(tmp_path / "out")]) == 0
    assert capfd.readouterr().out.startswith("CAUTION: ")


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_check_places_a_wrong_unit(small_model, tmp_path, factor):
    gs.write(rescaled(small_model, "landings", factor), tmp_path)
    (found,) = gs.check(tmp_path)
    assert (Path(found.file).name, found.line) == ("catches.csv", 2)
    assert ("kilograms" in found.message) == (factor > 1)


@pytest.mark.parametrize("start", [0.0, 15.0])
def test_check_forgives_a_poor_start_for_the_stocks_size(small_model, start):
    poor = small_model.with_values({"recruitment.log_mean": start, "initial.log_recruits": start})
    assert gs.check(poor) == []


def test_check_finds_misaligned_bins(cases):
    (found,) = [f for f in gs.check(cases / "abalone_bins_misaligned") if "line up" in f.message]
    assert (Path(found.file).name, found.line) == ("compositions.csv", 2)
    assert gs.check(cases / "abalone_by_hand") == []


def test_an_undetermined_stock_is_named(cases):
    found = cautions(fit(cases / "abalone_tags_huge_ofl", starts=1))
    assert "orders of magnitude for the OFL" in found[0]
    assert "growth" in found[0]


@pytest.mark.parametrize(
    "name",
    [
        "SMBKC_20250717",
        "BBRKC_20250616",
        "AIGKC_EAG_20250717",
        "AIGKC_WAG_20250114",
        "NSRKC_20250130",
    ],
)
def test_accepted_assessments_get_none(gmacs_models, name):
    folder = gmacs_models / name
    said = " ".join(each.message for each in gs.check(folder))
    assert not re.search("starting values|in one step|but has no catch row", said)
    at_optimum = altered(gs.evaluate(folder, par=folder / "Gmacsall.out", engine="embedded"), {})
    at_optimum.attrs["method"] = "map"
    assert cautions(at_optimum) == []
