"""Files of GMACS 2.01 give the model that later files give, but for that version's own steps."""

import math
import shutil

import numpy as np
import pytest
from admb_files import HERE, Files, as_version, essence, said
from scipy.stats import norm

import gmacs_stan as gs

CURVES = ["pot midpoint", "pot scale", "survey midpoint", "survey size95", "survey retention"]
CURVES += [f"{when}retention {key}" for when in ("", "later ") for key in ("midpoint", "scale")]


@pytest.fixture
def old(tmp_path):
    files = as_version(Files("numeric", tmp_path / "old"), 22).drop("covariate layout")
    shutil.copy(HERE / "old" / "king.ctl", files.folder)
    return files


def as_of_2022(files):
    """Rewrite the old model in the layout of 2.01.I."""
    files.drop("mass unit", "numbers unit", "stock", "last phase", "function calls")
    files.drop("reference points", "pin flag", "verbose")
    files.drop("catch layout", "index layout", "composition layout", "covariate series")
    files.drop("functional maturity", "curve deviation phase", "terminal molt", "mean sex ratio")
    for label in CURVES:
        files.set(label, " ".join(files.words(label)[:13]))
    files.after("initial phase", "0 # verbose").column("penalties", -1, None)
    files.after("stock-recruit", "10 # last phase", "-1 # calls", "1 # reference points")
    files.set("recruitment years", "2011 2021")
    return files.drop("projection type", "state rule").set("state parameters", "1 1")


def estimates(model):
    return gs.evaluate(model, engine="embedded")["estimates"]


def test_an_old_file_gives_the_later_files_model_with_its_own_constants(old, king):
    old.column("log R0", 0, 6.5).column("log mean", 6, 10)
    ours = estimates(old.read())
    later = estimates(king.read().replace({"fleets.Pot.retention.scaling": "last_class"}))
    for name in ("numbers", "predicted_catch", "predicted_index", "predicted_composition", "ofl"):
        assert np.allclose(ours[name], later[name], rtol=1e-10)
    sigma = math.exp(-0.5)
    first_year = norm.logpdf(sigma**2 / 2, scale=sigma) - norm.logpdf(
        0.5 + sigma**2 / 2, scale=sigma
    )
    # The change in M has a uniform prior too, and the node that ends its block is penalised.
    mortality = math.log(4) - norm.logpdf(0.1, scale=0.5)
    expected = first_year + mortality + math.log(10 / 20)
    assert float(ours["objective"] - later["objective"]) == pytest.approx(expected, abs=1e-8)


def test_the_layout_of_2022_is_told_apart_and_gives_the_same_fit(old):
    later = old.read()
    assert said(later, "GMACS 2.10.01, the newest") and later.mass_unit == "t"
    earlier = as_of_2022(old).read()
    assert said(earlier, "GMACS 2.01.I, the newest") and earlier.projection.levels == (0, 0.2)
    assert float(estimates(earlier)["objective"] - estimates(later)["objective"]) == 0
    model = old.set("last phase", "2").set("reference points", "0").read()
    assert model.natural_mortality["all"].rate.fixed and not model.reference_points.enabled


def test_a_curve_is_1_in_a_year_that_no_period_covers(old):
    whole = estimates(old.read())["predicted_index"].values
    model = old.column("survey midpoint", 12, 2022).read()
    assert said(model, "the male selectivity of Survey has no period for 2023")
    found = estimates(model)
    flat = estimates(model.replace({"fleets.Survey.selectivity": {"form": "one"}}))
    assert np.allclose(found["predicted_index"][:-1], whole[:-1])
    assert found["predicted_index"][-1] == pytest.approx(flat["predicted_index"][-1])


def test_high_grading_and_m_by_size_are_held_as_admb_holds_them(old):
    old.set("asymptotes", "1").after("asymptotes", "1 1 2015 0.2 0 1 3")
    old.column("M base", 3, -1).set("M size breaks", "1 4").after("M end", "1.5 0 4 3 0")
    model = old.read()
    (block,) = model.fleets["Pot"].retention.asymptote.blocks
    assert (block.years, block.value.start) == (((2015, 2015),), 0.8)
    (larger,) = model.natural_mortality["all"].size_breaks
    assert (larger.first_class, larger.value.upper) == (4, 0.8)
    assert larger.value.start == pytest.approx(0.3) and larger.value.prior.sd == pytest.approx(0.1)


def test_a_mirrored_change_in_m_is_one_parameter(old):
    old.set("M nodes", "3").set("M node years", "2015 2017 2019").after("M block", "0 -2 2 3 -1")
    first, second = old.read().natural_mortality["all"].rate.blocks
    assert first.value.start == 0.4 and second.years == ((2017, 2018),)
    assert second.value.same_as == "natural_mortality.all.rate.blocks[1].value"


@pytest.mark.parametrize(
    ("label", "position", "word", "phrase"),
    [
        ("M type", 0, 3, "M of type 3 (steps)"),
        ("pot scale", 15, 1, "deviations on a curve"),
        ("initial phase", 0, 2, "never used them"),
        ("initial state", 0, 3, "needs 4 leading parameters"),
        ("pot scale", -1, None, "expected 19 numbers"),
    ],
)
def test_what_cannot_be_honoured_is_refused_on_its_line(old, label, position, word, phrase):
    old.column(label, position, word).refuses(label, phrase)


def test_an_old_model_converts_to_our_format_but_not_to_later_gmacs(old, tmp_path):
    model = old.read()
    gs.write(model, tmp_path / "ours")
    assert essence(gs.read(tmp_path / "ours")) == essence(model)
    with pytest.raises(gs.InputError, match="first_residual_from_unfished"):
        gs.write(model, tmp_path / "theirs", format="gmacs")


def test_files_from_before_2022_are_named(king):
    (king.folder / "gmacs.dat").write_text("king.dat\nking.ctl\nking.prj\n0 0.1\n")
    assert "before 2022" in king.faults()[0].message


def test_st_matthew_of_2022_gives_admbs_objective_and_fits(other_inputs):
    folder = other_inputs / "smbkc_2.01"
    at_pin = estimates(gs.read(folder, par=folder / "gmacs.pin"))
    assert float(at_pin["objective"]) == pytest.approx(-368.394729719696, abs=1e-6)
    fit = gs.fit(gs.read(folder, pin="ignore"), starts=1, cores=1)
    assert fit.attrs["converged"]
    assert float(fit["estimates"]["bmsy"]) == pytest.approx(3255.2212, rel=1e-5)
