"""A series that holds both sexes is never averaged, overplotted or scored as one."""

import models
import numpy as np
import pytest

import gmacs_stan as gs
from gmacs_stan.report.tables import checks, fitting
from gmacs_stan.report.view import as_view

SEXES = ("male", "female")
RUNS = [f"survey_males: {sex}" for sex in SEXES]


def one_series(*sexes):
    """The survey's rows of some sexes, all under one name."""
    model = models.two_sex()
    rows = [row for row in model.indices if row.fleet == "survey" and row.sex in sexes]
    return model.replace(
        indices=[row.model_copy(update={"series": "survey_males"}) for row in rows],
        index_series={"survey_males": model.index_series["survey_males"]},
    )


@pytest.fixture(scope="module")
def fit():
    tree = gs.fit(one_series(*SEXES), engine="embedded", starts=1, standard_errors=False)
    return gs.retro(tree, peels=2, standard_errors=False, engine="embedded", workers=1)


def panels(figure):
    return {axes.get_title("left").replace("\n", " "): axes for axes in figure.axes}


def has_line(axes, values):
    lines = (np.asarray(line.get_ydata(), float) for line in axes.lines)
    return any(len(y) >= len(values) and np.allclose(y[-len(values) :], values) for y in lines)


def test_each_sex_has_its_own_hindcast_panel_and_mase(fit):
    retro, data = fit["diagnostics/retro"].to_dataset(), fit["data/index"].to_dataset()
    drawn, table = panels(gs.plots.hindcast(fit)), checks.hindcast_skill(as_view(fit)).frame
    assert list(drawn) == retro["series"].values.tolist() == table["series"].tolist() == RUNS
    for sex, run, in_table in zip(SEXES, RUNS, table["mase"], strict=True):
        own = np.flatnonzero(data["sex"] == sex)
        assert has_line(drawn[run], fit["estimates/predicted_index"].values[own[-5:]])
        observed, years = np.log(data["observed"].values[own]), data["year"].values[own]
        at = np.flatnonzero(years > 2009)  # A peel keeps the survey of the year after its last.
        forecast = np.log(retro["predicted_index"].values[2012 - years[at], own[at]])
        expected = np.abs(observed[at] - forecast).sum() / np.abs(np.diff(observed)[at - 1]).sum()
        assert [retro["mase"].sel(series=run).item(), in_table] == pytest.approx([expected] * 2)


def test_hindcasts_stored_without_their_labels_are_split_too(fit):
    old = fit.copy()
    old["diagnostics/retro"] = fit["diagnostics/retro"].to_dataset().drop_vars("hindcast_label")
    tables = [checks.hindcast_skill(as_view(tree)).frame for tree in (old, fit)]
    assert tables[0].equals(tables[1])


def test_each_part_has_its_own_mean_size(fit):
    cells = as_view(fit).rows("composition_cell", "survey")
    drawn = panels(gs.plots.mean_size(fit, series="survey"))
    assert len(drawn) == cells["part"].nunique() > 1
    for part, own in cells.groupby("part"):
        for key in ("observed", "predicted"):
            sums = own.assign(moment=own[key] * own["size"]).groupby("year")[["moment", key]].sum()
            assert has_line(drawn[f"survey: {part}"], sums["moment"] / sums[key])


def test_each_sex_has_its_own_sdnr(fit):
    table = fitting.residual_summary(as_view(fit)).frame.set_index("series")
    residuals = gs.residuals(fit)["diagnostics/residuals/index"].values
    drawn = panels(gs.plots.index_residuals(fit))
    for sex, run in zip(SEXES, RUNS, strict=True):
        expected = residuals[fit["data/index/sex"] == sex].std(ddof=1)
        assert table.loc[run, "sdnr"] == pytest.approx(expected)
        assert f"SDNR {expected:.2f}" in drawn[run].texts[0].get_text()


def test_one_fits_males_do_not_share_a_panel_with_anothers_females():
    fits = {sex: gs.evaluate(one_series(sex), engine="embedded") for sex in SEXES}
    assert list(panels(gs.plots.compare_indices(fits))) == RUNS
