"""The output files of ADMB GMACS, against ADMB's own and against the fit."""

import numpy as np
import pytest
from export_support import blocks, frame, numbers

import gmacs_stan as gs
from gmacs_stan.cli import main
from gmacs_stan.errors import InputError
from gmacs_stan.examples import example_folder

NAMES = {"Gmacsall.out", "gmacs.rep1", "gmacs.par", "gmacs.std", "Gmacsall.std", "contents.csv"}


@pytest.fixture(scope="module")
def exported(small_fit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    gs.save(small_fit, folder / "fit", report=False)
    arguments = ["export", str(folder / "fit"), "--format", "gmacs", "--out", str(folder / "out")]
    assert main(arguments) == 0
    return folder / "out"


def written(fit, folder, name="gmacs.rep1"):
    gs.export(fit, folder, format="gmacs")
    return blocks(folder / name)


def test_the_files_name_their_writer_and_hold_the_fit(exported, small_fit):
    assert {path.name for path in exported.iterdir()} == NAMES
    for name in ("Gmacsall.out", "gmacs.rep1", "gmacs.par", "Gmacsall.std"):
        assert "Written by gmacs-stan" in (exported / name).read_text().splitlines()[0]
    found = blocks(exported / "gmacs.rep1")
    summary, biomass = frame(found["Summary"]), gs.quantity(small_fit, "mature_biomass").values
    assert summary["SSB"].values == pytest.approx(biomass[0])
    assert summary["SD(log(SSB))"].values == pytest.approx(biomass[1] / biomass[0])
    ofl = frame(found["Derived quatities"]).set_index("param").loc["OFL(tot)", ["est", "se"]]
    assert ofl.values == pytest.approx(gs.quantity(small_fit, "ofl").values[:2])
    q = frame(found["Estimated parameters"]).set_index("par_type").loc["Survey_q_survey_1"]
    own = small_fit["parameters"].dataset.sel(name="index_series.survey.catchability")
    assert (q["est"], q["se"], q["lb"]) == pytest.approx(
        (own["estimate"].item(), own["sd"].item(), 0.2)
    )
    allout = blocks(exported / "Gmacsall.out")
    types = list(allout)[list(allout).index("Catch_data") : list(allout).index("Total")]
    total = sum(float(allout[name][0][-1]) for name in types)
    assert total == pytest.approx(small_fit.attrs["objective"])


def test_rates_at_size_agree_with_the_population(tmp_path):
    fit = gs.evaluate(gs.example("king_crab"))
    found, model, values = written(fit, tmp_path), gs.example("king_crab"), fit["estimates"]
    allout = blocks(tmp_path / "Gmacsall.out")
    shape = (len(model.sexes), len(model.years), model.seasons.count, model.n_classes)
    dead, met = (
        numbers([row[4:] for row in allout[f"TM-by-size-class_({kind})"][1:]]).reshape(shape)
        for kind in ("continuous", "discrete")
    )
    n = values["numbers"].values.reshape(*shape[1:3], shape[0], -1, shape[3]).sum(axis=3)
    n = n.transpose(2, 0, 1, 3)
    changing = (model.seasons.growth, model.seasons.recruitment, model.seasons.count)
    plain = [j for j in range(model.seasons.count) if j + 1 not in changing]
    assert any(values["f_by_season"].values[:, j].any() for j in plain)
    for j in plain:
        survival = np.exp(-dead[:, :, j])
        if j + 1 in model.seasons.instantaneous:
            survival = 1 + dead[:, :, j] / met[:, :, j] * np.expm1(-met[:, :, j])
        assert n[:, :, j + 1] == pytest.approx(n[:, :, j] * survival, rel=1e-8)
    # An evaluation has no standard errors, and none is made up.
    assert frame(found["Summary"])["SD(log(SSB))"].isna().all()
    assert {row[-2] for row in allout["Derived quatities"][1:]} == {"Inf"}


def test_a_maturity_curve_and_awkward_names(small_model, tmp_path):
    curve = {"form": "logistic", "midpoint": 100.0, "scale": 8.0}
    text = small_model.replace({"male.mature": curve}).model_dump_json()
    model = gs.Assessment.model_validate_json(text.replace('"pot"', '"pot: #1 fleet"'))
    fit = gs.evaluate(model)
    found = written(fit, tmp_path)
    assert found["Fleets"] == [["pot_1_fleet", "survey"]]
    assert set(frame(found["Catch_fit_summary"])["fleet"]) == {"pot_1_fleet"}
    mature = 1 / (1 + np.exp((100 - np.array(model.midpoints)) / 8))
    assert numbers(found["maturity"])[0] == pytest.approx(mature)
    spawning = fit["estimates/numbers"].sel(season=model.seasons.spawning).sum("group").values
    assert frame(found["Summary"])["SSA"].values == pytest.approx(spawning @ mature)


def test_evaluate_takes_the_exported_parameters(exported, small_folder, small_fit, tmp_path):
    again = gs.evaluate(small_folder, par=exported / "gmacs.par")
    assert again.attrs["objective"] == pytest.approx(small_fit.attrs["objective"], abs=1e-9)

    lines = (exported / "gmacs.par").read_text().splitlines()
    place = lines.index("# survey_q[1]:") + 1
    edited = tmp_path / "gmacs.par"
    edited.write_text("\n".join([*lines[:place], "0.5", *lines[place + 1 :]]))
    assert gs.read(small_folder, par=edited).index_series["survey"].catchability.start == 0.5
    for text, cause in (
        ([*lines[:place], *lines[place + 1 :]], "numbers that this line names"),
        ([*lines[:-1], lines[-1][:-9]], "damaged"),
        (lines[:-1], "only a whole"),
    ):
        edited.write_text("\n".join(text))
        with pytest.raises(InputError, match=cause):
            gs.read(small_folder, par=edited)
    with pytest.raises(InputError, match="the file lacks them"):
        gs.read(example_folder("king_crab"), par=exported / "gmacs.par")
    with pytest.raises(InputError, match="only a whole"):
        gs.read(small_folder, par=exported / "Gmacsall.out")


def test_draws_go_to_mcoutref_and_the_rest_stays_at_the_optimum(small_model, exported, tmp_path):
    fit = gs.fit(small_model, method="laplace", draws=100, cores=1)
    summary = frame(written(fit, tmp_path)["Summary"])
    at_map = frame(blocks(exported / "gmacs.rep1")["Summary"])
    for column in ("SSB", "SD(log(SSB))", "SD(log(f))"):
        assert summary[column].values == pytest.approx(at_map[column].values, rel=1e-3)
    draws = np.loadtxt(tmp_path / "mcoutREF.rep", skiprows=1)
    assert draws.shape == (100, 7 + 2 * len(small_model.fleets))
    for column, name in ((3, "b0"), (4, "bmsy"), (6, "ofl"), (7, "fmsy")):
        assert draws[:, column] == pytest.approx(fit["posterior"][name].values.ravel())
    gs.export(gs.evaluate(small_model), tmp_path, format="gmacs")
    assert not (tmp_path / "mcoutREF.rep").exists()


def test_a_marginal_fit_keeps_laplaces_term_out_of_the_likelihoods(small_model, tmp_path):
    sigma = {"start": 0.5, "lower": 0.05, "upper": 3.0}
    model = small_model.replace({"recruitment.sigma": sigma})
    fit = gs.fit(model, method="marginal", starts=1, cores=1)
    assert frame(written(fit, tmp_path)["Summary"])["SD(log(f))"].gt(0).all()
    allout = blocks(tmp_path / "Gmacsall.out")
    assert allout["Growth_data"] == [["0", "0"]]
    assert float(allout["Total"][0][0]) == pytest.approx(fit.attrs["objective"])
    assert float(allout["Penalties"][0][0]) == pytest.approx(
        fit["random_effects"].attrs["integral_term"]
    )


@pytest.mark.parametrize("likelihood", ["dirichlet_multinomial", "dirichlet_multinomial_padded"])
def test_the_effective_sample_size_of_a_dirichlet_multinomial(small_model, tmp_path, likelihood):
    series = {"likelihood": likelihood, "multiplier": 2.0}
    fit = gs.evaluate(small_model.replace({"composition_series.pot": series}))
    first = frame(written(fit, tmp_path, "Gmacsall.out")["Sample_size_multipliers"]).iloc[0]
    assert (first["input_ss"], first["effective_ss"]) == pytest.approx((100, 201 / 3))


def test_nothing_of_admbs_or_of_another_format_is_replaced(small_model, tmp_path):
    fit = gs.evaluate(small_model)
    gs.export(fit, tmp_path, format="gmacs")
    gs.export(fit, tmp_path, format="stockplotr")
    assert {path.name for path in tmp_path.iterdir()} == {*NAMES, "stockplotr.csv"}
    (tmp_path / "Gmacsall.out").write_text("## GMACS Version 2.20.32")
    with pytest.raises(InputError, match="not from an earlier export"):
        gs.export(fit, tmp_path, format="gmacs")
    assert (tmp_path / "Gmacsall.out").read_text() == "## GMACS Version 2.20.32"
    with pytest.raises(InputError, match="format is one of"):
        gs.export(fit, tmp_path, format="admb")
    with pytest.raises(InputError, match="has neither"):
        gs.export(fit, tmp_path, format="gmacs", figures="svg")


def test_a_fit_that_is_not_reproduced_or_converged_says_so(small_fit, tmp_path):
    fit = small_fit.copy()
    fit["estimates/objective"] = fit["estimates/objective"] + 1
    fit.attrs.update(converged=0)
    with pytest.warns(match="written as missing"), pytest.warns(match="has not converged"):
        summary = frame(written(fit, tmp_path)["Summary"])
    assert summary["SD(log(f))"].isna().all() and summary["SD(log(SSB))"].notna().all()
    assert "NOT CONVERGED" in (tmp_path / "Gmacsall.out").read_text().splitlines()[0]


def test_tanner_crab_equals_admbs_own_files(gmacs_models, tmp_path):
    folder = gmacs_models / "TannerCrab_20250903_v20.31"
    fit = gs.evaluate(folder, par=folder / "gmacs.par")
    ours, theirs = written(fit, tmp_path), blocks(folder / "gmacs.rep1")
    assert set(theirs) <= set(ours)
    tables = [name for name, rows in theirs.items() if len(rows) > 20]
    assert len(tables) > 20
    for name in set(tables) - {"Estimated parameters", "logFM_parameters"}:
        a, b = frame(ours[name]), frame(theirs[name])
        assert list(a) == list(b) and len(a) == len(b), name
        for column in b:
            if b[column].dtype != float:
                assert a[column].tolist() == b[column].tolist(), (name, column)
            elif b[column].any() or name != "Summary":  # ADMB was not asked for these.
                np.testing.assert_allclose(a[column], b[column], 1e-5, 1e-4, err_msg=name)
    a, b = (frame(each["Estimated parameters"]) for each in (ours, theirs))
    alike = a[a["phz"] > 0].merge(b, on="par_type", suffixes=("", "_admb"))
    common = b["par_type"].str.match(r"Rec_dev|M_base|Survey_q|Log\(|.*base_Logistic")
    assert set(b["par_type"][common & (b["phz"] > 0)]) == set(alike["par_type"])
    for column in ("est", "status", "pen", "est_par_cnt"):
        np.testing.assert_allclose(alike[column], alike[f"{column}_admb"], atol=1e-7)
    again = gs.evaluate(folder, par=tmp_path / "gmacs.par")
    assert again.attrs["objective"] == pytest.approx(fit.attrs["objective"], abs=1e-8)
