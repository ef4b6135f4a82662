"""Each figure is legible, and shows the fit's own numbers."""

import io
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from figure_audit import faults
from hypothesis import given, strategies as st
from matplotlib.figure import Figure
from report_support import MATH, NAMES, SCRIPT
from scipy import stats

import gmacs_stan as gs
from gmacs_stan import quantity
from gmacs_stan.report import blocks, plots, text
from gmacs_stan.report.figures import priors, stamping, style

WITH_DRAWS = ["advice_posterior", "predictive_calibration", "predictive_ranges"]
OF_REVIEWS = [
    "hindcast",
    "jitter_optima",
    "likelihood_profile",
    "projection",
    "rebuilding",
    "retrospective",
    "reweighting",
    "self_test",
]
OF_SEVERAL = ["compare_indices", "compare_series"]
OF_SOME = ["ogive_fit", "sampler_diagnostics"]
OF_ANY_FIT = sorted(set(plots.__all__) - {*WITH_DRAWS, *OF_REVIEWS, *OF_SEVERAL, *OF_SOME})


def test_the_audit_finds_each_kind_of_fault():
    figure = Figure()
    figure.subplots()
    for words, x in (("one", 0.5), ("two", 0.5), ("far beyond the edge", 0.95)):
        figure.text(x, 0.95, words)
    kinds = {fault.split()[0] for fault in faults(figure)}
    assert kinds == {"overlap:", "cut", "unlabelled", "empty"}


@pytest.mark.parametrize(
    ("fixture", "name"),
    [("hostile_fit", name) for name in OF_ANY_FIT]
    + [("laplace_fit", name) for name in (*WITH_DRAWS, "sampler_diagnostics", "composition_fit")]
    + [("short_nuts_fit", name) for name in ("sampler_diagnostics", "priors_and_posteriors")]
    + [("reviewed_fit", name) for name in OF_REVIEWS],
)
@pytest.mark.filterwarnings("ignore:Glyph")
def test_no_overlap_no_empty_panel_no_unlabelled_axis(request, fixture, name):
    assert faults(getattr(plots, name)(request.getfixturevalue(fixture))) == []


@pytest.mark.parametrize("name", OF_SEVERAL)
@pytest.mark.filterwarnings("ignore:Glyph")
def test_overlays_of_unlike_fits_are_legible(small_fit, hostile_fit, name):
    figure = getattr(plots, name)({"_first": small_fit, MATH: hostile_fit})
    assert faults(figure) == []
    labels = [entry.get_text() for entry in figure.legends[0].get_texts()]
    assert {"_first (t, thousand crab)", f"{MATH} (t, $<b>$)"} <= set(labels)


@pytest.mark.parametrize("name", [*WITH_DRAWS, *OF_REVIEWS, "sampler_diagnostics", "tag_fit"])
def test_a_figure_of_what_the_fit_lacks_is_refused(small_fit, name):
    with pytest.raises(gs.InputError, match="the fit has no"):
        getattr(plots, name)(small_fit)


def test_an_unknown_name_gets_a_suggestion(small_fit):
    with pytest.raises(gs.InputError, match="did you mean 'survey'"):
        plots.index_fit(small_fit, series="survy")
    with pytest.raises(gs.InputError, match="osa"):
        plots.composition_residuals(small_fit, kind="deviance")


def has_line(axes, x, y):
    lines = (line.get_xydata() for line in axes.lines)
    wanted = np.column_stack([x, y])
    return any(xy.shape == wanted.shape and np.allclose(xy, wanted) for xy in lines)


def test_biomass_has_its_interval_and_reference_lines(small_fit):
    (axes,) = plots.mature_biomass(small_fit).axes
    biomass, bmsy = quantity(small_fit, "mature_biomass"), float(small_fit["estimates"]["bmsy"])
    assert has_line(axes, biomass["year"], biomass.sel(statistic="estimate"))
    outline = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert set(outline) == set(biomass.sel(statistic=["lower", "upper"]).values.ravel())
    assert has_line(axes, [0, 1], [bmsy] * 2)
    assert has_line(axes, [0, 1], [bmsy / 2] * 2)
    assert axes.get_ylabel() == "Mature male biomass (t)"


def test_each_series_and_fleet_gets_its_own_numbers(hostile_fit):
    found, model = hostile_fit["estimates"], gs.assessment_of(hostile_fit)
    own = [i for i, row in enumerate(model.indices) if row.series == "survey_females"]
    years = [model.indices[i].year for i in own]
    (axes,) = plots.index_fit(hostile_fit, series="survey_females", log=True).axes
    assert has_line(axes, years, [model.indices[i].value for i in own])
    assert has_line(axes, years, found["predicted_index"][own])
    assert axes.get_yscale() == "log"
    (axes,) = plots.fishing_mortality(hostile_fit, fleets=SCRIPT).axes
    assert has_line(axes, years, found["fishing_mortality"].sel(fleet=SCRIPT, sex="female"))
    male, female = plots.selectivity(hostile_fit, fleets=SCRIPT).axes
    curves = found["selectivity"].sel(fleet=SCRIPT, year=2010).values
    assert not np.allclose(*curves)
    assert has_line(male, found["size"], curves[0])
    assert has_line(female, found["size"][:5], curves[1, :5])


def test_the_ofl_lies_on_the_control_rule_as_drawn(hostile_fit):
    axes = plots.control_rule(hostile_fit).axes[0]
    rule = next(line for line in axes.lines if line.get_color() == style.INK).get_xydata()
    (point,) = next(line for line in axes.lines if line.get_marker() == "D").get_xydata()
    assert 0.25 < point[0] < 1
    assert np.interp(point[0], *rule.T) == pytest.approx(point[1], rel=1e-6)


def test_each_year_of_a_composition_is_over_its_label(small_fit):
    (axes,) = plots.composition_fit(small_fit, series="pot").axes
    rows = [row for row in gs.assessment_of(small_fit).compositions if row.series == "pot"]
    observed = {row.year: np.array(row.values) / sum(row.values) for row in rows}
    ticks = axes.get_yticks().reshape(-1, 2)
    levels = [float(label.get_text()) for label in axes.get_yticklabels()[1::2]]
    assert len(axes.texts) == len(observed)
    for label, bars in zip(axes.texts, axes.collections[0].get_paths(), strict=True):
        row = list(ticks[:, 0]).index(np.floor(label.get_position()[1]))
        heights = (bars.vertices[1:-2:2, 1] - ticks[row, 0]) / np.ptp(ticks[row]) * levels[row]
        assert np.floor(bars.vertices[0, 0]) == np.floor(label.get_position()[0])
        assert heights == pytest.approx(observed[int(label.get_text()[:4])], abs=1e-6)


@pytest.mark.parametrize(
    ("prior", "reference"),
    [
        ({"family": "normal", "mean": 2, "sd": 0.5}, stats.norm(2, 0.5)),
        ({"family": "lognormal", "median": 2, "log_sd": 0.3}, stats.lognorm(0.3, scale=2)),
        ({"family": "gamma", "shape": 3, "rate": 2}, stats.gamma(3, scale=0.5)),
        ({"family": "beta", "alpha": 2, "beta": 5}, stats.beta(2, 5, loc=1, scale=3)),
    ],
)
def test_priors_are_drawn_in_their_shape_however_written(prior, reference):
    x = np.linspace(1.1, 3.9, 9)
    moments = {"family": prior["family"], "mean": reference.mean(), "sd": reference.std()}
    for written in (prior, moments):
        gap = priors.log_prior(gs.Prior(**written), x, 1, 4) - reference.logpdf(x)
        assert np.ptp(gap) < 1e-9


def svg_texts(figure):
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, format="svg")
    texts = ElementTree.fromstring(file.getvalue()).iter("{http://www.w3.org/2000/svg}text")
    return sorted((t.text, *(round(float(t.get(key, 0)), 1) for key in "xy")) for t in texts)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_names_stay_text_whatever_the_users_settings(hostile_fit):
    with matplotlib.rc_context({"text.usetex": True}):
        before = dict(matplotlib.rcParams)
        figure = plots.data_coverage(hostile_fit)
        assert dict(matplotlib.rcParams) == before
    assert {MATH, SCRIPT, NAMES["landings"]} <= {words for words, *_ in svg_texts(figure)}


@pytest.mark.parametrize("name", ["mature_biomass", "data_coverage", "composition_fit"])
def test_the_pages_quick_ticks_are_where_matplotlib_puts_them(small_fit, name):
    plain, stamped = (getattr(plots, name)(small_fit) for _ in range(2))
    with style.house_style():
        stamping.stamp_ticks(stamped)
        assert svg_texts(stamped) == svg_texts(plain)


def test_pyplot_is_never_imported():
    code = (
        "import sys, gmacs_stan.report.comparison, gmacs_stan.report.exporting;"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@given(st.text(), st.floats(0.6, 4), st.integers(1, 2))
def test_any_name_is_fitted_to_its_place(name, inches, lines):
    with style.house_style():
        shown = style.fitted(name, inches, lines=lines).split("\n")
        assert len(shown) <= lines
        assert max(map(style.text_width, shown)) <= inches


@given(st.floats(1e-12, 1e14), st.sampled_from([1, -1]))
def test_printed_numbers_read_back(size, sign):
    printed = text.number(sign * size).replace(",", "").replace(text.MINUS, "-")
    assert float(printed) == pytest.approx(sign * size, rel=5e-3)


@given(st.integers(-8, 16), st.sampled_from([1, 2, 2.5, 5]))
def test_tick_labels_are_short_and_exact(power, step):
    ticks = [i * step * 10.0**power for i in range(5)]
    labels = style.ShortTicks().format_ticks(ticks)
    suffixes = str.maketrans(
        {"k": "e3", "M": "e6", "G": "e9", "T": "e12", ",": "", text.MINUS: "-"}
    )
    assert [float(label.translate(suffixes)) for label in labels] == pytest.approx(ticks, 1e-9, 0)
    assert max(map(len, labels)) <= 7


@given(st.lists(st.integers(1, 3), max_size=30), st.integers(4, 12))
def test_a_long_figure_is_divided_without_loss(counts, most):
    panels = {f"s{i}": count for i, count in enumerate(counts)}
    whole = blocks.Plot("x", "X", "", lambda series=tuple(panels): list(series))
    parts = [plot.draw() for plot in blocks.in_parts(whole, "series", panels, most)]
    assert [name for part in parts for name in part] == list(panels)
    assert all(0 < sum(map(panels.get, part)) <= most for part in parts)
