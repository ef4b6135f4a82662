"""What is written for GMACS reads back as the same model, or is refused by name."""

import warnings

import numpy as np
import oracle
import pytest
from admb_files import Files, as_version
from models import estimated
from test_admb_peer import KING
from written_models import EXPRESSIBLE, INEXPRESSIBLE, one, rows

import gmacs_stan as gs
from gmacs_stan.assessment.table import parameter_table
from gmacs_stan.cli import main
from gmacs_stan.formats.admb.write import Computed, admb_parameters, gmacs_files

REAL = (
    "SMBKC_20250717",
    "BBRKC_20260113.25f.v20.32",
    "AIGKC_EAG_20250717",
    "AIGKC_WAG_20250114",
    "NSRKC_20250130",
    "SnowCrab_20250721",
)


def and_back(model):
    return gmacs_files(model, Computed()).model


def objective(model):
    return sum(oracle.Objective(oracle.Predictions(oracle.Population(model))).components.values())


def disturbed(model):
    """Move every estimated parameter a little, within its bounds."""
    noise, values = np.random.default_rng(1), {}
    for row in (row for row in parameter_table(model) if row.phase):
        held = row.start + noise.uniform(0.002, 0.01) * min(row.upper - row.start, 20)
        values[row.name] = np.exp(held) if row.log_scale else held
    moved = model.with_values(values)
    # Deviations that sum to zero have a penalty on the mean that is taken from them.
    for vector in {row.vector for row in parameter_table(model) if row.sum_to_zero and row.phase}:
        own = {name: value for name, value in values.items() if name.startswith(f"{vector}[")}
        mean = np.mean(list(own.values()))
        moved = moved.with_values({name: value - mean for name, value in own.items()})
    return moved


def write(model, folder, **options):
    """Write GMACS's files, and give the notes as one text."""
    with warnings.catch_warnings(record=True, action="always") as said:
        gs.write(model, folder, format="gmacs", **options)
    return "\n".join(str(warning.message) for warning in said)


@pytest.mark.parametrize("name", EXPRESSIBLE)
def test_a_native_model_keeps_its_objective_up_to_a_constant(name):
    model = EXPRESSIBLE[name]()
    steps = {"admb.compositions_omit_female_f": True}
    first, second = (each.replace(steps) for each in (model, disturbed(model)))
    assert abs(objective(first) - objective(second)) > 0.1
    gaps = [objective(and_back(each)) - objective(each) for each in (first, second)]
    # ADMB's multinomial adds 1e-8 to each predicted share.
    assert gaps[0] == pytest.approx(gaps[1], abs=2e-4)


@pytest.mark.parametrize("name", INEXPRESSIBLE)
def test_what_gmacs_lacks_is_refused_by_name(name):
    with pytest.raises(gs.InputError) as refusal:
        and_back(INEXPRESSIBLE[name]())
    assert f"{name}: GMACS 2.20.32 cannot express this" in str(refusal.value)


@pytest.mark.parametrize("name", KING)
def test_each_option_of_admbs_files_comes_back(tmp_path, name):
    files = as_version(Files("numeric", tmp_path / "king"), 32)
    KING[name](files)
    # A parameter that ADMB estimates and never uses is left out, and with it a constant.
    model = files.read().model_copy(update={"other_parameters": {}})
    assert objective(and_back(model)) == pytest.approx(objective(model), abs=1e-7)


@pytest.mark.parametrize("stock", REAL)
def test_a_real_model_comes_back_with_the_same_objective(gmacs_models, stock):
    model = gs.read(gmacs_models / stock)
    assert objective(and_back(model)) == pytest.approx(objective(model), abs=1e-6)


def test_random_effects_are_refused_in_plain_words(small_model, tmp_path):
    model = small_model.replace({"recruitment.deviations.random": True})
    with pytest.raises(gs.InputError, match="has no random effects"):
        gs.write(model, tmp_path, format="gmacs")


def test_tanner_crab_is_refused_for_what_the_version_lacks(gmacs_models):
    with pytest.raises(gs.InputError) as refusal:
        and_back(gs.read(gmacs_models / "TannerCrab_20250903_v20.31"))
    names = [fault.message.partition(":")[0] for fault in refusal.value.faults]
    assert names == ["admb.both_sexes_in_residuals", "fleets.TCF.selectivity.midpoint.deviations"]


def test_the_order_of_parameters_is_that_of_a_real_par_file(gmacs_models):
    folder = gmacs_models / "SMBKC_20250717"
    values = [each.value for each in admb_parameters(gs.read(folder, par=folder / "gmacs.par"))]
    named = [bool(each.name) for each in admb_parameters(gs.read(folder))]
    stored = np.array(
        [w for line in (folder / "gmacs.par").open() if line[0] != "#" for w in line.split()], float
    )
    np.testing.assert_allclose(np.array(values)[named], stored[named], atol=1e-9)


def test_the_notes_name_admbs_steps_and_give_both_ofls(small_model, tmp_path):
    said = write(small_model, tmp_path)
    assert "ADMB will give another OFL" in said
    assert "admb.swapped_catch_denominator" in said
    ofl = float(gs.evaluate(tmp_path)["estimates"]["ofl"])
    assert f"{ofl:.10g} for the files" in said
    assert "admb.swapped_catch_denominator" in (tmp_path / "gmacs.dat").read_text()


def test_an_analytic_q_fixed_curves_and_a_closure_give_the_same_predictions(tmp_path):
    model = one(
        {
            "index_series.survey.catchability": None,
            "catches": rows(one().catches, lambda r: (r.year, r.fleet) == (2007, "trawl"), value=0),
            "fleets.trawl.fishing.deviations.values": {},
            "fleets.pot.retention": {"form": "legal_size", "minimum": {"2001": 112, "2008": 125}},
            "male.mature": {"form": "logistic_50_95", "midpoint": 100.0, "size95": 120.0},
        }
    )
    write(model, tmp_path)
    ours, theirs = (gs.evaluate(each)["estimates"] for each in (model, tmp_path))
    for key in ("predicted_index", "dead_catch", "mature_biomass"):
        np.testing.assert_allclose(theirs[key], ours[key], rtol=1e-7)


def test_a_result_that_no_note_accounts_for_is_refused(tmp_path):
    """Its 95% size is below its 50% size, so this curve's maximum is not at its last class."""
    falling = {"form": "logistic_50_95", "midpoint": estimated(110, 40, 160), "size95": 60.0}
    with pytest.raises(gs.InputError, match="would not be this model: at the starts"):
        write(one({"fleets.survey.selectivity": falling}), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_starts_that_a_control_file_cannot_hold_go_in_a_pin_file():
    name = "fleets.pot.selectivity.midpoint"
    assert (
        "gmacs.pin"
        not in gmacs_files(gs.read(gs.examples.example_folder("small")), Computed()).texts
    )
    back = and_back(one().with_values({name: 160.0}))
    assert back.fleets["pot"].selectivity.midpoint.start == pytest.approx(160.0)


def test_names_that_admb_cannot_read_are_made_into_words():
    data = one().model_dump()
    odd = {"pot": "pot #1", "trawl": "pot_1", "survey": "relevé"}
    data["fleets"] = {odd[name]: fleet for name, fleet in data["fleets"].items()}
    for row in (*data["catches"], *data["indices"], *data["compositions"]):
        row["fleet"] = odd[row["fleet"]]
    files = gmacs_files(gs.Assessment(**data | {"name": "gmacs\n# 雪"}), Computed())
    assert list(files.model.fleets) == ["pot_1", "pot_1_2", "releve"]
    assert all(text.isascii() for text in files.with_notes([]).values())
    assert "stock.ctl" in files.texts


def test_nothing_is_replaced_unasked_and_an_old_pin_does_not_stay(king, tmp_path):
    model, out = king.read(), tmp_path / "out"
    out.mkdir()
    (out / "gmacs.pin").write_text("1 2 3")
    with pytest.raises(gs.InputError, match="this file exists and is kept"):
        write(model, out)
    assert [path.name for path in out.iterdir()] == ["gmacs.pin"]
    assert write(model, out, overwrite=True) == ""
    assert sorted(path.suffix for path in out.iterdir()) == [".ctl", ".dat", ".dat", ".prj"]


def test_the_command_keeps_its_input_and_leaves_nothing_when_it_refuses(king, tmp_path, capsys):
    before = {path: path.read_bytes() for path in king.folder.iterdir()}
    folder = str(king.folder)
    assert main(["convert", folder, "--to", "gmacs", "--out", folder, "--overwrite"]) == 2
    assert {path: path.read_bytes() for path in king.folder.iterdir()} == before

    native, out = tmp_path / "native", tmp_path / "out"
    gs.write(INEXPRESSIBLE["initial.f"](), native)
    assert main(["convert", str(native), "--to", "gmacs", "--out", str(out)]) == 2
    assert "initial.f: GMACS 2.20.32 cannot express this" in capsys.readouterr().err
    assert not out.exists()
    assert main(["convert", folder, "--to", "gmacs", "--out", str(native)]) == 2
    assert "a folder holds a model in one format" in capsys.readouterr().err
