"""The commands as a user meets them: their files, their two streams and their exit status."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

import gmacs_stan as gs
from gmacs_stan.cli import main

EMBEDDED = ("--engine", "embedded")


@pytest.fixture
def run(tmp_path, monkeypatch, capfd, small_folder):
    """Run a command in a new folder that holds the small example as `stock`."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(small_folder, "stock")
    return lambda *words: (main([str(word) for word in words]), *capfd.readouterr())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_fit_writes_a_result_and_prints_json_alone(run, tmp_path, small_fit):
    status, out, err = run("fit", "stock", "--no-report", "--json", *EMBEDDED)
    assert status == 0
    summary = json.loads(out)
    assert summary == json.loads((tmp_path / "results" / "summary.json").read_bytes())
    assert sorted(os.listdir("results")) == ["fit.nc", "summary.json"]
    assert "note: The data are simulated" in err
    assert summary["objective"] == pytest.approx(small_fit.attrs["objective"], abs=1e-8)
    assert sum(summary["components"].values()) == pytest.approx(summary["objective"], abs=1e-8)
    named = {"catch", "index", "size_composition", "recruitment", "growth", "penalties", "priors"}
    assert named <= summary["components"].keys()
    assert (summary["converged"], summary["engine"]) == (True, "embedded")
    assert summary["n_parameters"] == 36
    assert summary["max_gradient"] < 1e-4
    assert summary["seconds"] > 0
    for name in ("bmsy", "fmsy", "ofl", "abc"):
        point = summary["reference_points"][name]
        assert 0 < point["sd"] < point["estimate"]


def test_evaluate_prints_a_table_and_writes_nothing(run):
    status, out, _ = run("evaluate", "stock", *EMBEDDED)
    _, as_json, _ = run("evaluate", "stock", "--json", *EMBEDDED)
    assert status == 0
    assert f"{json.loads(as_json)['objective']:.5f}" in out
    assert "OFL" in out
    assert os.listdir() == ["stock"]


def test_a_fit_that_has_not_converged_is_written_and_marked(run, tmp_path):
    short = ("--method", "nuts", "--chains", 2, "--draws", 20, "--max-draws", 20)
    status, out, err = run("fit", "stock", *short, "--no-report", *EMBEDDED)
    summary = json.loads((tmp_path / "results" / "summary.json").read_bytes())
    assert (status, summary["converged"]) == (3, False)
    assert "NOT CONVERGED" in out
    assert "NOT converged" in err
    keys = {"max_rhat", "min_ess_bulk", "min_ess_tail", "divergences", "draws"}
    assert summary["sampler"].keys() == keys
    assert summary["sampler"]["draws"] == 40


@pytest.mark.parametrize("command", ["check", "fit", "evaluate", "retro"])
def test_bad_input_gives_its_place_and_no_result(run, tmp_path, command):
    table = tmp_path / "stock" / "catches.csv"
    lines = table.read_text().splitlines()
    lines[3] = lines[3].replace("2012", "2O12")
    table.write_text("\n".join(lines))
    status, out, err = run(command, "stock")
    assert (status, out) == (2, "")
    assert "catches.csv, line 4" in err
    assert "2O12" in err
    assert os.listdir() == ["stock"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "COMMAND"),
        ("fit nowhere", "nowhere: there is no such file"),
        ("fit stock --seed -1", "expected a whole number from 0"),
        ("fit stock --chains 2", "chains is not an option of the map method"),
        ("fit stock --out stock/catches.csv", "this is a file"),
        ("fit stock --history none.csv", "none.csv"),
        ("fit stock --history none.csv --no-report", "shown only in the report"),
        ("fit stock --gmacs-version 2.20.32", "is for ADMB files"),
        ("fit stock --method nuts --draws 2000000000 --engine embedded", "draws"),
        ("fit results/fit.nc", "this is a fit"),
        ("retro results/fit.nc --pin all", "--pin applies to GMACS files"),
        ("report stock", "fit.nc: there is no such file"),
        ("project stock/catches.csv", "not a fit"),
        ("project results --probability 0.9", "needs --rebuild-by"),
        ("compare a b --labels A A", "2 different labels"),
        ("convert stock --out stock --overwrite", "inputs are never overwritten"),
        ("simulate stock/assessment.toml --out stock --overwrite", "inputs are never overwritten"),
        ("example king_crab stock", "this file exists and is kept"),
        ("example nothing here", "invalid choice"),
    ],
)
def test_a_command_that_cannot_be_honoured_changes_nothing(
    run, tmp_path, small_folder, words, cause
):
    status, out, err = run(*words.split())
    assert (status, out) == (2, "")
    assert cause in err
    assert os.listdir() == ["stock"]
    assert contents(tmp_path / "stock") == contents(small_folder)


def test_a_missing_cmdstan_is_bad_input(run, monkeypatch, tmp_path):
    monkeypatch.setenv("CMDSTAN", str(tmp_path / "nowhere"))
    status, _, err = run("fit", "stock", "--engine", "cmdstan")
    assert status == 2
    assert "CmdStan" in err


def test_an_engine_failure_is_a_message(run, monkeypatch):
    def fail(*_, **__):
        raise gs.EngineError("the compiler stopped")

    monkeypatch.setattr("gmacs_stan.engines.cmdstan_build.install_cmdstan", fail)
    assert run("install-cmdstan") == (1, "", "error: the compiler stopped\n")


def test_convert_of_a_fit_starts_at_its_estimates(run, small_fit):
    gs.save(small_fit, "results")
    assert run("convert", "results", "--out", "fitted")[0] == 0
    assert gs.read("fitted") == gs.fitted_assessment(small_fit)


@pytest.mark.parametrize(
    ("target", "answer"), [(4500, "F = 0."), (1e6, "No F"), (1, "Every F tried")]
)
def test_project_says_which_f_rebuilds(run, small_fit, target, answer):
    gs.save(small_fit, "results")
    question = ("--rebuild-by", 2030, "--target", target, "--replicates", 20)
    status, out, _ = run("project", "results", *question, "--no-report", *EMBEDDED)
    assert status == 0
    assert out.splitlines()[-3].startswith(answer)
    assert gs.load("results-project")["projection/target"].item() == target


def test_simulate_replaces_a_model_only_when_told_to(run, small_model):
    assert run("simulate", "stock", "--out", "new", "--seed", 2, *EMBEDDED)[0] == 0
    assert run("simulate", "stock", "--out", "new", "--seed", 3, *EMBEDDED)[0] == 2
    assert run("simulate", "stock", "--out", "new", "--seed", 3, "--overwrite", *EMBEDDED)[0] == 0
    assert gs.read("new") == gs.simulate(small_model, seed=3, engine="embedded")


@pytest.mark.parametrize(
    ("words", "written"),
    [
        ("results", "results/report.html"),
        ("results/base.nc", "results/base.html"),
        ("results --out new", "new/report.html"),
        ("results --out new/page.html", "new/page.html"),
    ],
)
def test_report_never_takes_the_place_of_another_fits(run, tmp_path, monkeypatch, words, written):
    monkeypatch.setattr("gmacs_stan.results.storage.load", lambda path: None)
    monkeypatch.setattr("gmacs_stan.report.page.write_report", lambda fit, path: path.as_posix())
    (tmp_path / "results").mkdir()
    assert run("report", *words.split()) == (0, f"Wrote {written}\n", "")


def test_a_fault_in_the_report_does_not_lose_the_fit(small_fit, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("no fonts")

    monkeypatch.setattr("gmacs_stan.report.page.render", fail)
    with pytest.raises(RuntimeError, match="no fonts") as caught:
        gs.save(small_fit, tmp_path, report=True)
    assert "without a report" in caught.value.__notes__[0]
    assert sorted(os.listdir(tmp_path)) == ["fit.nc", "summary.json"]


def test_a_console_that_cannot_show_a_name_still_gets_the_message(tmp_path):
    command = [sys.executable, "-m", "gmacs_stan", "example", "small", "蟹 é"]
    environment = os.environ | {"PYTHONIOENCODING": "cp437"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.decode("cp437").strip().endswith(r"\u87f9 é")
    assert gs.read(tmp_path / "蟹 é") == gs.example("small")


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_an_interrupt_leaves_no_traceback_and_no_files(run, monkeypatch, small_fit, name):
    monkeypatch.setattr("gmacs_stan.api.fit", lambda *_, **__: small_fit)
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(getattr(signal, name)))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert run("fit", "stock", "--no-report") == (130, "", "Interrupted.\n")
    finally:
        signal.signal(signal.SIGINT, before)
    assert os.listdir() == ["stock"]


def test_project_takes_levels_by_year(run, small_fit):
    gs.save(small_fit, "results")
    levels = ["--levels", "0.1", "--by-year", "0.3", "0.2", "--last-year", "2027"]
    status, _, _ = run("project", "results", *levels, "--replicates", "2", "--no-report", *EMBEDDED)
    assert status == 0
    applied = gs.load("results-project")["projection/f"].sel(statistic="estimate")
    assert applied.values.tolist() == [[0.1, 0.1, 0.1], [0.3, 0.2, 0.2]]
