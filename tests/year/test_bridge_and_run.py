"""Fitting a bridge, and running a study."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import gmacs_stan as gs
from gmacs_stan.batch import runner
from gmacs_stan.cli import main
from gmacs_stan.report import study as page
from gmacs_stan.studies.peeling import peel
from gmacs_stan.studies.study_folder import load_study

M = "natural_mortality.all.rate"
STUDY = """\
format_version = 1

[models.base]
model = "stock"
diagnostics = { retro = { peels = 1, standard_errors = false } }

[models."<b>M</b>"]
natural_mortality.all.rate = 0.25
composition_series.pot.weight = 0.5

[ensemble]
base = 3
"<b>M</b>" = 1
"""


def ofl(fit):
    return gs.summary(fit)["reference_points"]["ofl"]


@pytest.fixture(scope="module")
def high_m(small_model):
    return gs.fit(small_model.replace({M: 0.25, "composition_series.pot.weight": 0.5}), cores=1)


def test_each_row_of_a_bridge_is_the_fit_of_its_model(small_model, small_fit, high_m, tmp_path):
    old = gs.write(peel(small_model, 1).assessment, tmp_path / "old")
    new, out = gs.write(gs.assessment_of(high_m), tmp_path / "new"), tmp_path / "out"
    steps = ["--step", "data=last_year", "*.added", "--step", M, "composition_series"]
    assert main(["bridge", str(old), str(new), "--out", str(out), "--workers", "1", *steps]) == 0
    table = pd.read_csv(out / "bridge.csv")
    assert table["step"].tolist() == ["old", "data", f"{M} + composition_series"]
    for (_, row), fit in zip(table.iterrows(), (gs.fit(old), small_fit, high_m), strict=True):
        assert row["objective"] == pytest.approx(fit.attrs["objective"], abs=1e-6)
        assert row["ofl"] == pytest.approx(ofl(fit)["estimate"], rel=1e-6)
    assert table["ofl_change"].sum() == pytest.approx(np.diff(table["ofl"]).sum())
    assert 'id="figure-waterfall"' in (out / "bridge.html").read_text("utf-8")
    assert not (out / "checkpoints").exists()


@pytest.fixture(scope="module")
def first_run(small_folder, tmp_path_factory):
    home = tmp_path_factory.mktemp("study")
    shutil.copytree(small_folder, home / "stock")
    (home / "study.toml").write_text(STUDY)
    with ThreadPoolExecutor(1) as executor:
        return home, gs.run(home / "study.toml", home / "out", executor=executor)


@pytest.fixture
def home(first_run, tmp_path):
    return shutil.copytree(first_run[0], tmp_path / "home")


@pytest.fixture
def work(monkeypatch):
    """The functions that the batches run. The page is left blank, to save drawing it."""
    done, perform = [], runner._perform
    monkeypatch.setattr(runner, "_perform", lambda w, *a: done.append(w.__name__) or perform(w, *a))
    monkeypatch.setattr(page, "build", lambda *_: {})
    return done


def rerun(home, text=STUDY):
    (home / "study.toml").write_text(text)
    return gs.run(home / "study.toml", home / "out", workers=1)


def test_each_model_is_fitted_as_it_would_be_alone(first_run, small_fit, high_m):
    home, index = first_run
    study = load_study(home / "out")
    assert [ofl(fit) for fit in study.fits.values()] == [ofl(small_fit), ofl(high_m)]
    assert [("diagnostics" in fit.children) for fit in study.fits.values()] == [True, False]
    assert "stock/catches.csv" in index["inputs"]
    made = json.loads(study.models[1].fit.attrs["provenance"])
    assert made["versions"]["gmacs-stan"] == gs.__version__
    assert made["inputs"]["catches.csv"] == index["inputs"]["stock/catches.csv"]
    html = (home / "out/compare.html").read_text("utf-8")
    assert "objectives cannot be compared between these sets: base; &lt;b&gt;M" in html
    assert "<b>M</b>" not in html


def test_the_ensemble_is_the_mixture_of_its_models(first_run, small_fit, high_m):
    pooled, weights = first_run[1]["ensemble"]["ofl"], np.array([0.75, 0.25])
    centres, sds = np.array([[ofl(f)["estimate"], ofl(f)["sd"]] for f in (small_fit, high_m)]).T
    each = stats.lognorm(sds / centres, scale=centres)
    assert pooled["estimate"] == pytest.approx(weights @ centres)
    variance = weights @ (each.var() + each.mean() ** 2) - (weights @ each.mean()) ** 2
    assert pooled["sd"] == pytest.approx(variance**0.5, rel=1e-3)
    for key, share in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
        expected = optimize.brentq(lambda x, p=share: weights @ each.cdf(x) - p, 1, 1e5)
        assert pooled[key] == pytest.approx(expected, rel=1e-3)


def test_a_second_run_redoes_only_what_changed(first_run, home, work):
    assert rerun(home, STUDY + "# A remark\n")["models"] == first_run[1]["models"]
    assert work == []
    (home / "out/models/b_m_b/report.html").write_text("gmacs-stan")
    assert rerun(home, STUDY.replace("0.25", "0.3"))["fitted"] == ["<b>M</b>"]
    assert work == ["_fit"]
    assert not (home / "out/models/b_m_b/report.html").exists()
    assert rerun(home, STUDY.replace("<b>M</b>", "renamed"))["fitted"] == []
    assert sorted(path.name for path in (home / "out/models").iterdir()) == ["base", "renamed"]


def test_an_interrupted_run_resumes_to_the_same_numbers(first_run, home, work, monkeypatch):
    shutil.rmtree(home / "out")
    perform = runner._perform

    def stop_at_the_third(*arguments):
        if len(work) == 2:
            raise KeyboardInterrupt
        return perform(*arguments)

    monkeypatch.setattr(runner, "_perform", stop_at_the_third)
    with pytest.raises(KeyboardInterrupt):
        rerun(home)
    assert [path.name for path in (home / "out").iterdir()] == ["cache"]
    monkeypatch.setattr(runner, "_perform", perform)
    rerun(home)
    assert work == ["_fit", "_fit_peel", "_fit_peel", "_fit"]
    assert (home / "out/study.csv").read_text() == (first_run[0] / "out/study.csv").read_text()


def test_a_damaged_fit_is_restored_and_an_added_to_one_is_kept(home, work):
    base, other = home / "out/models/base", home / "out/models/b_m_b/fit.nc"
    fit, whole = gs.load(base), other.read_bytes()
    fit.attrs["mine"] = "kept"
    gs.save(fit, base)
    other.write_bytes(whole[:999])
    rerun(home)
    assert (gs.load(base).attrs["mine"], other.read_bytes(), work) == ("kept", whole, [])


@pytest.mark.parametrize(
    ("before", "after", "line", "cause"),
    [
        ("all.rate", "all.rat", 8, "did you mean 'rate'"),
        ("natural_mortality.all.rate", "descripton", 8, "did you mean 'description'"),
        ("peels", "peals", 5, "did you mean 'peels'"),
        ("base = 3", "bass = 3", 12, "did you mean 'base'"),
        ('"stock"', '"stack"', 4, "no file or folder"),
        ("weight = 0.5", 'weight = 0.5\nmass_unit = "kg"', 14, "cannot be pooled"),
        ("format_version = 1", "format_version = 2", 1, "expected 1"),
    ],
)
def test_a_mistake_is_refused_before_any_fit(home, work, before, after, line, cause):
    with pytest.raises(gs.InputError, match=rf"study.toml, line {line}: .*{cause}"):
        rerun(home, STUDY.replace(before, after))
    assert work == []


def test_braces_replace_a_whole_setting_and_dots_change_one_key(home):
    from gmacs_stan.formats.study_file import read_study

    text = f"{STUDY}[models.a]\n{M} = {{ start = 0.3 }}\n[models.b]\n{M}.start = 0.3\n"
    (home / "study.toml").write_text(text)
    variants = read_study(home / "study.toml").variants[2:]
    assert [v.model.natural_mortality["all"].rate.fixed for v in variants] == [False, True]


def test_the_ensemble_follows_a_fit_that_was_replaced(first_run, home, small_fit):
    assert load_study(home / "out").notes == first_run[1]["notes"]
    gs.save(small_fit, home / "out/models/b_m_b")
    study = load_study(home / "out")
    assert study.ensemble["ofl"]["estimate"] == pytest.approx(ofl(small_fit)["estimate"])
    assert "<b>M</b> was replaced after the study ran" in study.notes[-1]


def test_marginal_fits_are_ranked_by_aic_and_never_against_others(home, work):
    marginal = 'fit = { method = "marginal", starts = 1, standard_errors = false }'
    text = f"""format_version = 1
[models.a]
model = "stock"
recruitment.deviations = {{ random = true }}
{marginal}
[models.b]
"""
    notes = rerun(home, text + 'fit = { method = "map", starts = 1 }')["notes"]
    assert any("nor do the objectives compare: not all the fits are marginal" in n for n in notes)
    table = pd.read_csv(home / "out/study.csv")
    assert table["method"].tolist() == ["marginal", "map"] and "aic" not in table
    rerun(home, text + marginal)
    table = pd.read_csv(home / "out/study.csv")
    n_fixed = 6 + 14  # The 15 F deviations sum to zero.
    assert table["aic"].tolist() == pytest.approx((2 * (table["objective"] + n_fixed)).tolist())
