"""`init` writes a model that asks for what the tables cannot tell, and then fits."""

import re
import shutil
import tomllib

import pandas as pd
import pytest

import gmacs_stan as gs
from gmacs_stan.cli import main
from gmacs_stan.examples import example_folder

ANSWERS = {
    "size_breaks": "[75, 90, 105, 120, 135, 150]",
    "shares": "[0.3, 0, 0.7]",
    "spawning": "3",
    "instantaneous": "[2]",
    "weight": "[0.45, 0.75, 1.15, 1.7, 2.4]",
    "mature": "[0, 0.3, 0.9, 1, 1]",
    "growth": "{ intercept = 13, slope = 0.02, scale = 1.5 }",
    "molt": '{ form = "declining_logistic_cv", midpoint = 135, cv = 0.12 }',
    "rate": "0.2",
    "size_mean": "87",
    "size_scale": "0.6",
    "retention": "{ midpoint = 116, scale = 4 }",
    "discard_mortality": "0.2",
    "start": "100",
}


def answer(path, answers):
    text = re.sub(r'(\w+) = "\?"', lambda m: f"{m[1]} = {answers[m[1]]}", path.read_text())
    path.write_text(text)


@pytest.fixture
def data(tmp_path):
    ignore = shutil.ignore_patterns("*.toml")
    return shutil.copytree(example_folder("small"), tmp_path / "data", ignore=ignore)


def test_the_small_example_fits_once_its_questions_are_answered(data, tmp_path):
    started = gs.init(data, tmp_path / "model")
    with pytest.raises(gs.InputError) as caught:
        gs.read(started.path)
    assert [f.line for f in caught.value.faults] == [q.line for q in started.questions]
    answer(started.path, ANSWERS)
    assert gs.check(started.path) == []
    summary = gs.summary(gs.fit(started.path, starts=1, cores=1))
    assert (summary["converged"], summary["cautions"]) == (True, [])
    # The example's own model, which knows the catchability and the first state, gives 1258.
    ofl = summary["reference_points"]["ofl"]
    assert ofl["lower"] < 1258 < ofl["upper"]


def test_bare_sheets_are_completed_under_tables(tmp_path):
    years = range(2001, 2007)
    with pd.ExcelWriter(tmp_path / "bay.xlsx") as book:
        for name, columns in {
            "Landings": {"Year": years, "Landings (kg)": [1e3, 2e4, 3e4, 3e4, 2e4, 2e4]},
            "CPUE": {"Year": years, "kg/hr": range(60, 54, -1), "Divers": 7},
            "Lengths": {"Year": 2005, "Length (mm)": [131.5, 140, 152, 178.2]},
        }.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    started = gs.init(tmp_path / "bay.xlsx", tmp_path / "model")
    written = tomllib.loads(started.path.read_text())
    assert (written["first_year"], written["last_year"]) == (2001, 2006)
    assert written["size_breaks"] == {"first": 64, "last": 180, "width": 2}
    assert written["tables"]["indices"]["rename"] == {"Divers": "?"}
    assert written["initial"] == {"state": "unfished"}
    assert set(written["biology"].values()) == {"?"}
    others = {"cv": "0.1", "Divers": '"note"', "sample_size": "20", "weight": str([1] * 58)}
    answer(started.path, ANSWERS | others | {"mature": "{ midpoint = 100, scale = 5 }"})
    model = gs.read(started.path)
    assert [row.value for row in model.catches] == [1, 20, 30, 30, 20, 20]
    assert {row.fleet for row in (*model.indices, *model.compositions)} == {"fishery"}
    assert model.index_series["CPUE"].retained
    assert sum(model.compositions[0].values) == 4


def test_one_sheet_may_hold_catches_and_catch_rates(tmp_path):
    path = tmp_path / "bay.csv"
    path.write_text("Year,Commercial landings (kg),Standardised CPUE\n2001,500,\n2002,900,7\n")
    started = gs.init(path, tmp_path / "model", size_breaks=[75, 90, 105, 120, 135, 150])
    curve = "{ midpoint = 100, scale = 5 }"
    answer(started.path, ANSWERS | {"cv": "0.1", "selectivity": curve})
    model = gs.read(started.path)
    assert [(row.value, row.kind) for row in model.catches] == [
        (0.5, "retained"),
        (0.9, "retained"),
    ]
    assert [(row.year, row.value) for row in model.indices] == [(2002, 7)]
    path.write_text("Year,Catch,CPUE,CV\n2001,500,7,0.2\n")  # Whose CV is it?
    with pytest.raises(gs.InputError):
        gs.init(path, tmp_path / "other")


def test_a_plus_group_gets_a_class_of_its_own(data, tmp_path):
    header = "year,fleet,80-89,90-99,100-109,>109"
    (data / "compositions.csv").write_text(f"{header}\n2010,survey,1,2,3,4\n")
    written = tomllib.loads(gs.init(data, tmp_path / "model").path.read_text())
    assert written["size_breaks"] == {"first": 80, "last": 120, "width": 10}


def test_the_command_lists_the_questions_and_overwrites_nothing(data, capsys):
    words = ["init", str(data), "--out", str(data), "--sizes", "75", "150", "15"]
    assert main(words) == 0
    shown = capsys.readouterr().out
    assert "natural_mortality.all.rate" in shown
    assert "size_breaks" not in shown
    answer(data / "assessment.toml", ANSWERS)
    assert main(words) == 2
    assert gs.read(data).n_classes == 5


def test_tables_without_catches_are_refused(data, tmp_path):
    (data / "catches.csv").unlink()
    with pytest.raises(gs.InputError, match="no table of catches"):
        gs.init(data, tmp_path / "model")
    assert not (tmp_path / "model").exists()
