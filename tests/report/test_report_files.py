"""Exports and comparisons."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from report_support import FORMULA, MATH, SCRIPT, Page, value

import gmacs_stan as gs
from gmacs_stan import quantity
from gmacs_stan.report import blocks, exporting
from gmacs_stan.report.tidy import to_csv

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def read(path):
    return pd.read_csv(path, engine="python")


def runs_as_formula(cell):
    try:
        float(cell)
    except ValueError:
        return cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return False


@pytest.fixture(scope="module")
def exported(hostile_fit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    return folder, gs.export(hostile_fit, folder, figures=None)


def test_results_are_tidy_and_exact(hostile_fit, exported):
    folder, _ = exported
    table = read(folder / "estimates/fishing_mortality.csv")
    assert list(table) == ["year", "fleet", "sex", "estimate", "sd", "lower", "upper", "units"]
    own = table[(table["fleet"] == SCRIPT) & (table["sex"] == "female")]
    expected = quantity(hostile_fit, "fishing_mortality").sel(fleet=SCRIPT, sex="female")
    assert np.array_equal(own[["estimate", "sd", "lower", "upper"]], expected.T)
    assert set(table["fleet"]) == {SCRIPT, f"'{FORMULA}", MATH}
    advice = read(folder / "advice.csv").set_index("quantity")
    assert advice.loc["ofl", "estimate"] == quantity(hostile_fit, "ofl").values[0]


def test_data_come_with_predictions_and_residuals(hostile_fit, exported):
    folder, _ = exported
    index = read(folder / "data/index.csv")
    rows = gs.assessment_of(hostile_fit).indices
    assert [rows[i - 1].value for i in index["row"]] == list(index["observed"])
    by_hand = np.log(index["observed"] / index["predicted"]) / index["sd"]
    assert index["residual"].to_numpy() == pytest.approx(by_hand.to_numpy())
    cells = read(folder / "data/composition_cell.csv")
    joined = cells.merge(read(folder / "data/composition.csv"), on="composition_row")
    assert len(joined) == len(cells)
    assert (joined["year_x"] == joined["year_y"]).all()
    assert np.allclose(cells.groupby("composition_row")["predicted"].sum(), 1)
    catch = (folder / "data/catch.csv").read_text()
    assert all(word in catch for word in (",NA,", ",TRUE,", ",FALSE,"))


def test_no_file_holds_a_formula(exported):
    folder, files = exported
    assert set(files) == set(folder.rglob("*.csv"))
    for file in files:
        with open(file, newline="", encoding="utf-8") as stream:
            rows = list(csv.reader(stream))
        assert len({len(row) for row in rows}) == 1, file
        assert not [cell for row in rows for cell in row if runs_as_formula(cell)], file


@given(st.text("=+-@ \t\r\n\",1a'", min_size=1))
def test_any_text_survives_as_one_cell(text):
    written = to_csv(pd.DataFrame({text: [text], "number": [-1.5]}))
    (heading, _), (cell, number) = csv.reader(io.StringIO(written, newline=""))
    assert heading == cell in (text, f"'{text}")
    assert not runs_as_formula(cell)
    assert number == "-1.5"


def test_draws_and_diagnostics_are_exported(short_nuts_fit, reviewed_fit, tmp_path):
    gs.export(short_nuts_fit, tmp_path, figures=None)
    draws = read(tmp_path / "draws.csv").set_index([".chain", ".iteration"])
    posterior = short_nuts_fit["posterior"].dataset.isel(chain=1, draw=4)
    assert draws.loc[(2, 5), "recruits[2015,male]"] == posterior["recruits"].sel(year=2015).item()
    level = posterior["parameters"].sel(parameter="recruitment.log_mean").item()
    assert draws.loc[(2, 5), "recruitment.log_mean"] == level

    (tmp_path / "mine.csv").write_text("kept")
    files = gs.export(reviewed_fit, tmp_path, figures=None)
    assert len(files) == len(set(files))
    assert set(tmp_path.rglob("*.csv")) == {*files, tmp_path / "mine.csv"}
    paths = read(tmp_path / "diagnostics/retro_trajectory.csv").set_index(
        ["peel", "quantity", "year"]
    )
    expected = reviewed_fit["diagnostics/retro"]["trajectory"].sel(statistic="estimate")
    key = {"peel": 2, "quantity": "recruits", "year": 2020}
    assert paths.loc[tuple(key.values()), "trajectory_estimate"] == expected.sel(key).item()


def test_an_export_keeps_files_that_are_not_its_own(small_fit, tmp_path):
    (tmp_path / "parameters.csv").write_text("mine")
    with pytest.raises(gs.InputError, match=r"parameters\.csv.*kept"):
        gs.export(small_fit, tmp_path, figures=None)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
    with pytest.raises(gs.InputError, match="png, svg, pdf"):
        gs.export(small_fit, tmp_path, figures="jpeg")


@pytest.mark.parametrize(
    ("form", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_figures_are_files_with_safe_names(hostile_fit, tmp_path, monkeypatch, form, start):
    def two_figures(outline, form):
        items = outline["Size compositions"]
        named = [item for item in items if SCRIPT in item.name or "females" in item.name]
        return blocks.build({"Two": named}, form)

    monkeypatch.setattr(exporting, "build", two_figures)
    monkeypatch.setattr(exporting, "tidy_tables", lambda view: ())
    *figures, contents = gs.export(hostile_fit, tmp_path, figures=form)
    names = ["composition_fit_script_alert_1_script", "composition_fit_x_1_females"]
    assert figures == [tmp_path / "figures" / f"{name}.{form}" for name in names]
    assert all(file.read_bytes().startswith(start) for file in figures)
    assert SCRIPT in read(contents)["caption"][0]


@pytest.fixture(scope="module")
def higher_m(small_model):
    model = small_model.replace({"natural_mortality.all.rate": 0.3})
    return gs.fit(model, method="laplace", draws=200, engine="embedded")


def trusted(fit):
    copy = fit.copy()
    copy.attrs = copy.attrs | {"pareto_k": 0.3, "converged": 1}
    return copy


def test_a_comparison_sets_fits_side_by_side(small_fit, higher_m, tmp_path):
    fits = {SCRIPT: small_fit, FORMULA: higher_m}
    (tmp_path / "compare_loo.csv").write_text("from an earlier comparison")
    tables = gs.compare(fits, out=tmp_path)
    objectives = [fit.attrs["objective"] for fit in fits.values()]
    assert list(tables["likelihood"].loc[("total", "")]) == objectives
    assert list(tables["advice"].loc[("ofl", "t")]) == [
        quantity(f, "ofl")[0] for f in fits.values()
    ]
    assert tables["parameters"].loc["natural_mortality.all.rate", FORMULA] == 0.3
    assert tables["fits"]["same_data"].all()
    assert "loo" not in tables
    assert not (tmp_path / "compare_loo.csv").exists()
    assert list(read(tmp_path / "compare_advice.csv"))[2:] == [SCRIPT, f"'{FORMULA}"]
    page = Page((tmp_path / "compare.html").read_text("utf-8"))
    total = page.records("likelihood")["Total"]
    assert [value(total[label]) for label in fits] == pytest.approx(objectives, abs=0.006)
    assert {SCRIPT, FORMULA} <= set(page.figures["series"])
    assert "needs posterior draws" in page.text
    assert "script" not in {tag for tag, _ in page.tags}


def test_loo_is_given_only_where_it_is_valid(laplace_fit, higher_m):
    fits = {"base": trusted(laplace_fit), "higher": trusted(higher_m)}
    ranking = gs.compare(fits)["loo"]
    for label, fit in fits.items():
        assert ranking.loc[label, "elpd"] == pytest.approx(gs.loo(fit)["elpd"].iloc[-1])

    fits["higher"].attrs["pareto_k"] = 1.2
    tables = gs.compare(fits)
    assert "loo" not in tables
    assert "higher did not pass" in tables["fits"].attrs["notes"][0]

    other = trusted(higher_m.copy(deep=True))
    other["observed_data"]["index"].values[0] *= 2
    other["data/index"]["observed"].values[0] *= 2
    tables = gs.compare({"base": fits["base"], "other": other})
    assert "loo" not in tables
    assert list(tables["fits"]["same_data"]) == [True, False]
    assert "do not compare their objectives" in tables["fits"].attrs["notes"][0]


def test_fits_in_a_list_get_distinct_labels(small_fit, tmp_path):
    assert gs.compare([small_fit, small_fit])["fits"].index.is_unique
    folder = gs.save(small_fit, tmp_path / "base")
    assert gs.compare([folder / "fit.nc", small_fit])["fits"].index[0] == "base"
    with pytest.raises(gs.InputError, match="at least two"):
        gs.compare([small_fit])
