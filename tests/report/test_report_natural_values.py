"""Offsets and blocks are shown as what they come to, against the oracle and by hand."""

import re

import models
import numpy as np
import pandas as pd
import pytest
from model import process_cases
from oracle.parameters import Values
from report_support import Page, value

import gmacs_stan as gs
from gmacs_stan.assessment.table import name_of, walk
from gmacs_stan.report.tables import parameters
from gmacs_stan.report.view import as_view

MALE, FEMALE = "natural_mortality.male.rate", "natural_mortality.female.rate"
BLOCK = f"{MALE}.blocks[1].value"


def with_offsets(years=(2004, 2006)):
    offset = models.estimated(0.2, -1.0, 1.0, prior=models.normal(0.2, 0.1))
    block = {"years": years, "link": "exponential", "value": offset}
    female = {"rate": offset, "relative_to": "male", "time_pattern_of": "male"}
    male = {"rate": {"start": 0.2, "fixed": True, "blocks": [block]}}
    return models.two_sex().replace({"natural_mortality": {"male": male, "female": female}})


@pytest.fixture(scope="module")
def fit():
    return gs.fit(with_offsets(), engine="embedded", starts=1)


def shown(fit):
    return parameters.readable_frame(as_view(fit)).set_index("label")


def test_an_offset_is_marked_and_its_value_has_an_interval(fit):
    table, numbers = shown(fit), ["estimate", "lower", "upper"]
    for label, mark, base in (
        (FEMALE, f"{FEMALE} (log offset from male)", 0.2),
        (f"{MALE}, 2004-2006", f"{MALE}, 2004-2006 (log offset)", 0.2),
        (
            "fleets.pot.fishing, female F / male F",
            "fleets.pot.fishing.female_offset (log offset from male F)",
            1.0,
        ),
    ):
        offset = table.loc[mark, numbers].to_numpy(float)
        assert table.loc[label, numbers].tolist() == pytest.approx(base * np.exp(offset), rel=1e-3)
    in_block = fit["estimates/natural_mortality"].sel(year=2005).values[-1, 0]
    assert table.loc[f"{FEMALE}, 2004-2006", "estimate"] == pytest.approx(in_block)


def test_the_page_names_blocks_by_years_and_files_keep_stored_names(fit):
    rows = parameters.estimated(as_view(fit))
    assert not any("blocks[" in cell.text for row in rows.rows() for cell in row)
    assert BLOCK in rows.frame["parameter"].tolist()
    exported = parameters.exported_frame(as_view(fit)).set_index("parameter")
    assert exported.index.tolist() == fit["parameters/name"].values.tolist()
    offsets = exported.loc[[FEMALE, BLOCK]]
    np.testing.assert_allclose(offsets["natural_estimate"], 0.2 * np.exp(offsets["estimate"]))
    assert fit["parameters/offset"].sel(name=BLOCK) == "log offset"


def test_a_comparison_sets_like_beside_like(fit, tmp_path):
    others = {"direct": models.two_sex(), "later": with_offsets((2008, 2009))}
    fits = {"offset": fit} | {k: gs.evaluate(m, engine="embedded") for k, m in others.items()}
    table = gs.compare(fits, out=tmp_path)["parameters"]
    female = fit["estimates/natural_mortality"].values[0, -1, 0]
    assert table.loc[FEMALE].tolist() == pytest.approx([female, 0.26, 0.2 * np.exp(0.2)])
    assert table.loc[f"{MALE}, 2004-2006"].notna().tolist() == [True, False, False]
    assert table.loc[BLOCK, "later"] == 0.2
    page = Page((tmp_path / "compare.html").read_text("utf-8")).records("parameters")
    assert value(page[FEMALE]["direct"]) == 0.26 and BLOCK not in page


def test_each_draw_has_its_own_natural_values():
    fit = gs.fit(with_offsets(), method="laplace", draws=100, engine="embedded")
    draws = 0.2 * np.exp(fit["posterior/parameters"].sel(parameter=FEMALE).values)
    np.testing.assert_allclose(fit["posterior/natural_value"].sel(natural=FEMALE), draws)
    expected = np.quantile(draws, [0.5, 0.025, 0.975])
    assert shown(fit).loc[FEMALE, ["estimate", "lower", "upper"]].tolist() == pytest.approx(
        expected
    )


def test_a_fit_that_did_not_store_them_still_shows_the_values(fit):
    old = fit.copy()
    for group in ("estimates", "intervals"):
        old[group] = old[group].to_dataset().drop_dims("natural")
    pd.testing.assert_series_equal(shown(old)["estimate"], shown(fit)["estimate"])
    assert "at the MAP and have no interval" in parameters.estimated(as_view(old)).caption


@pytest.mark.parametrize(
    "case",
    [
        process_cases.time_effects,
        process_cases.mortality_blocks_and_sizes,
        process_cases.mortality_spline_and_supplied_growth,
    ],
    ids=lambda case: case.__name__,
)
def test_a_value_is_the_oracles_in_every_year_that_its_label_names(case):
    model = case()
    oracle, parts = Values(model), {name_of(path): part for path, part in walk(model)}
    table = shown(gs.evaluate(model, engine="embedded"))
    assert table.index.is_unique
    checked = 0
    for label, row in table[table["parameter"] == ""].iterrows():
        name, *rest = label.split(", ")
        if name.endswith(".fishing"):
            continue
        at = next((int(text.split()[-1]) - 1 for text in rest if "class" in text), 0)
        spans = [text.split("-") for text in rest if re.fullmatch(r"[\d-]+", text)]
        years = [year for span in spans for year in range(int(span[0]), int(span[-1]) + 1)]
        if name.startswith("natural_mortality"):
            entry = parts[name.removesuffix(".rate")]
            truths = [oracle.mortality(entry, year)[at] for year in years]
            truths = truths or [oracle.base_mortality(entry)[at]]
        else:
            truths = [oracle.at(parts[name], year) for year in years] or [oracle.base(parts[name])]
        np.testing.assert_allclose(truths, row["estimate"], rtol=1e-9, err_msg=label)
        checked += 1
    assert checked > 1


def test_bristol_bays_mortality(gmacs_models):
    folder = gmacs_models / "BBRKC_20260113.25f.v20.32"
    table = shown(gs.evaluate(folder, par=folder / "Gmacsall.out", engine="embedded"))["estimate"]
    assert table[[FEMALE, f"{MALE}, 1980-1984"]].tolist() == pytest.approx([0.263, 1.016], abs=6e-4)
