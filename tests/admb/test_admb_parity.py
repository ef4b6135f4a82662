"""Real assessments give ADMB's stored figures, and the same model in our own format."""

import importlib.util
import sys
from pathlib import Path

import pytest
from admb_files import HERE, essence, said

import gmacs_stan as gs
from gmacs_stan.assessment.table import parameter_table
from gmacs_stan.engines import get_engine
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates

spec = importlib.util.spec_from_file_location("parity", Path(HERE, "../../reports/parity.py"))
parity = sys.modules["parity"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(parity)

# The version whose behaviour is taken, ADMB's objective, and its Bmsy and OFL where it has them.
TARGETS = {
    "SMBKC_20250114": (17, -410.266838769593, 2934.66071120, 129.45547578),
    "SMBKC_20250717": (31, -410.266838769593, 2934.66071120, 129.45547578),
    "AIGKC_EAG_20250717": (31, 3061.50491368, 6904.19967757, 2821.51666435),
    "AIGKC_WAG_20250114": (17, 3041.42040453, 5071.16867276, 837.51427514),
    "NSRKC_20250130": (18, 4182.60850617103, 4296.79681797, 576.67131927),
    "BBRKC_20250114": (17, -27118.1374577268, 18816.14668771, 5510.50418300),
    "BBRKC_20250616": (30, -27123.1344895404, None, None),
    "BBRKC_20260113.25f.v20.32": (32, -27754.69254989, 18524.40542724, 5851.79110574),
    "SnowCrab_20250127": (19, -26505.4277488918, 177.35001709, 27.64540186),
    "SnowCrab_20250721": (31, -22420.3169378774, None, None),
    "TannerCrab_20250903_v20.31": (31, 20309.0214997324, None, None),
}
OTHERS = {
    "SMBKC_20260114.v2.20.32b": 159,
    "v_2-20-14/SMBKC_2024Asmt": 159,
    "NSRKC_20250717": 226,
    "AIGKC_EAG_20260706_FMEY": 159,
    "AIGKC_2Sex_20260114_v2.20.33": None,
    "bbrkc_v2.20.37": 391,
}


def objective(model):
    program = prepare(model)
    stan = get_engine("embedded").load(program.data(Coordinates.identity(program.free)))
    return -stan.gradient(program.start)[0]


@pytest.mark.parametrize("name", TARGETS)
def test_every_stored_figure_is_met_at_admbs_parameters(gmacs_models, name):
    version, total, bmsy, ofl = TARGETS[name]
    found = parity.compare(gmacs_models / name, "embedded")
    assert list(found.failures()) == []
    assert found.version == f"2.20.{version}"
    assert found.objective[1] == pytest.approx(total, abs=1e-3)
    if bmsy:
        assert found.advice["bmsy"][1] == pytest.approx(bmsy, rel=1e-3)
        assert found.advice["ofl"][1] == pytest.approx(ofl, rel=1e-3)
    if (gmacs_models / name / "Gmacsall.out").exists():
        assert len(found.errors) == 5 and len(found.components) == 8


def test_a_figure_out_of_tolerance_is_a_failure(gmacs_models, tmp_path):
    for path in (gmacs_models / "SMBKC_20250717").iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes().replace(b"0.1761", b"0.1762"))
    failures = " ".join(parity.compare(tmp_path, "embedded").failures())
    assert "numbers: a relative error" in failures and "index: 76.736" in failures


@pytest.mark.parametrize("name", ["SMBKC_20260114.v2.20.32b", "v_2-20-14/SMBKC_2024Asmt"])
def test_other_layouts_of_one_assessment_give_its_objective(gmacs_models, name):
    model = gs.read(gmacs_models / name, par=gmacs_models / "SMBKC_20250717" / "gmacs.par")
    assert objective(model) == pytest.approx(-410.266838769569, abs=1e-3)


def test_the_later_norton_sound_files_match_once_the_first_column_picks_q(gmacs_models):
    folder = gmacs_models / "NSRKC_20250717"
    model = gs.read(folder, par=folder / "gmacs.par", gmacs_version="2.20.18")
    assert objective(model) == pytest.approx(4182.60850617103, abs=1e-3)


@pytest.mark.parametrize("name", ["TannerCrab_20250903_v20.31", "SnowCrab_20250721"])
def test_inputs_and_a_pin_alone_give_the_stored_objective(gmacs_models, tmp_path, name):
    for path in (gmacs_models / name).iterdir():
        if path.suffix in (".dat", ".ctl", ".prj", ".pin"):
            (tmp_path / path.name).write_bytes(path.read_bytes())
    assert objective(gs.read(tmp_path)) == pytest.approx(TARGETS[name][1], abs=1e-3)


def test_the_tanner_model_of_2026_gives_admbs_figures(other_inputs):
    folder = other_inputs / "tanner_2026"
    model = gs.read(folder, par=next(folder.glob("*.par")))
    block = gs.read(folder, pin="ignore").recruitment.log_mean.blocks[0].value
    assert (block.start, block.lower, block.upper) == (5.424553, 0, 20)
    estimates = gs.evaluate(model, engine="embedded")["estimates"]
    assert float(estimates["objective"]) == pytest.approx(3440.72131, abs=1e-3)
    assert float(estimates["bmsy"]) == pytest.approx(43.2187, abs=1e-4)
    assert float(estimates["ofl"]) == pytest.approx(47.3726, abs=1e-4)


def test_a_run_of_one_function_call_takes_the_values_beside_it(other_inputs):
    model = gs.read(other_inputs / "tanner_2026", pin="fixed")
    assert said(model, "a run of one function call needs given values")
    fit = gs.fit(model, starts=1, standard_errors=False)
    assert fit.attrs["converged"] and 3435 < fit.attrs["objective"] < 3440.7213


def test_a_pin_from_an_older_layout_is_not_used(gmacs_models):
    assert said(gs.read(gmacs_models / "NSRKC_20250130"), "not used: expected the model's 333")


@pytest.mark.parametrize("name", [*TARGETS, *OTHERS])
def test_every_folder_passes_check_and_converts_to_the_same_model(request, tmp_path, name):
    is_other = name.startswith("bbrkc")
    folder = request.getfixturevalue("other_inputs" if is_other else "gmacs_models") / name
    assert all(warning.file for warning in gs.check(folder))
    model = gs.read(folder)
    assert not said(model, "results can differ")
    if count := OTHERS.get(name):
        assert sum(row.phase > 0 for row in parameter_table(model)) == count
    gs.write(model, tmp_path / "ours")
    converted = gs.read(tmp_path / "ours")
    assert essence(converted) == essence(model)
    assert objective(converted) == pytest.approx(objective(model), abs=1e-8, rel=0)


@pytest.mark.parametrize("name", ["numeric", "keywords"])
def test_the_made_up_models_convert_and_fit(tmp_path, name):
    model = gs.read(HERE / name)
    gs.write(model, tmp_path / "ours")
    assert essence(gs.read(tmp_path / "ours")) == essence(model)
    fit = gs.fit(HERE / name, engine="embedded")
    assert fit.attrs["converged"] and fit.attrs["objective"] < objective(model)
