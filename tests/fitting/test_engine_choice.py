"""The engine that is asked for does all the work, and the package works without stanli."""

import json
import os
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import gmacs_stan as gs
from gmacs_stan.engines import get_engine

ROOT = Path(__file__).parents[2]
HOOK = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["metadata"]
HOOK = HOOK["hooks"]["custom"]

# What importing stanli does.
ABSENT = "raise ModuleNotFoundError(\"No module named 'stanli'\", name='stanli')"
UNLOADABLE = 'raise OSError("version `GLIBC_2.28\' not found")'
FORBIDDEN = (
    "import traceback\n"
    "open(__file__ + '.imported', 'w').writelines(traceback.format_stack())\n"
    "raise SystemExit('the embedded engine was used')"
)


@pytest.fixture
def run(tmp_path, small_model, small_fit):
    """Run a command in a process in which, as in its workers, stanli is the given code."""
    gs.write(small_model, tmp_path / "stock")
    robust = small_model.replace({"composition_series.pot.likelihood": "robust"})
    gs.write(robust, tmp_path / "robust")  # A fit of this tries more starts.
    gs.save(small_fit, tmp_path / "fitted", report=False)
    (tmp_path / "path").mkdir()

    def run(command, stanli, **variables):
        (tmp_path / "path" / "stanli.py").write_text(stanli)
        path = os.pathsep.join([str(tmp_path / "path"), str(ROOT)])
        return subprocess.run(
            [sys.executable, "-m", "gmacs_stan", *command.split()],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": path} | variables,
            capture_output=True,
            text=True,
        )

    return run


@pytest.mark.cmdstan
def test_auto_is_embedded_even_beside_cmdstan():
    engine = get_engine("auto")
    assert (engine.name, engine.notes) == ("embedded", [])


@pytest.mark.cmdstan
@pytest.mark.parametrize(
    "command",
    [
        "fit stock --starts 2",
        "fit robust --no-report",
        "fit stock --method laplace --draws 100 --no-report",
        "fit stock --method nuts --chains 2 --draws 50 --max-draws 50 --no-report",
        "evaluate stock",
        "simulate fitted --out simulated",
        "project fitted --replicates 5 --no-report",
        "retro fitted --peels 2 --workers 2 --no-report",
        "jitter stock --starts 2 --workers 2 --no-report",
        "profile fitted natural_mortality.all.rate --values 0.19 0.21 --workers 2 --no-report",
        "profile fitted ofl --points 3 --workers 2 --no-report",
        "selftest fitted --replicates 2 --workers 2 --no-report",
        "reweight fitted --tolerance 0.2 --no-report",
    ],
)
def test_cmdstan_does_all_the_work_of_a_command(run, tmp_path, command):
    done = run(f"{command} --engine cmdstan", FORBIDDEN)
    trace = tmp_path / "path" / "stanli.py.imported"
    assert not trace.exists(), trace.read_text()
    # So few draws cannot converge.
    assert done.returncode in ((0, 3) if "--draws" in command else (0,)), done.stderr


@pytest.mark.cmdstan
@pytest.mark.parametrize(
    ("stanli", "why"), [(ABSENT, "not installed"), (UNLOADABLE, "GLIBC")], ids=["absent", "broken"]
)
def test_without_stanli_auto_takes_cmdstan_and_says_why(run, tmp_path, small_fit, stanli, why):
    done = run("fit stock --no-report", stanli)
    assert done.returncode == 0, done.stderr
    fit = gs.load(tmp_path / "results")
    assert fit.attrs["engine"] == "cmdstan"
    assert fit.attrs["objective"] == pytest.approx(small_fit.attrs["objective"], abs=1e-6)
    assert any(why in note for note in json.loads(fit.attrs["notes"]))


def test_with_no_engine_a_fit_says_how_to_get_cmdstan(run, tmp_path):
    nowhere = {"CMDSTAN": "", "HOME": str(tmp_path), "USERPROFILE": str(tmp_path)}
    done = run("fit stock", ABSENT, **nowhere)
    assert done.returncode != 0 and "Traceback" not in done.stderr
    assert "conda install -c conda-forge cmdstan" in done.stderr
    assert not (tmp_path / "results").exists()
    assert "--engine cmdstan" in run("fit stock --engine embedded", ABSENT).stderr
    for command in ("check stock", "report fitted"):
        done = run(command, ABSENT, **nowhere)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("system", "machine", "tag", "has_wheel"),
    [
        ("linux", "x86_64", "manylinux_2_28_x86_64", True),
        ("linux", "aarch64", "manylinux_2_28_aarch64", True),
        ("darwin", "arm64", "macosx_11_0_arm64", True),
        ("darwin", "x86_64", "macosx_10_15_x86_64", True),
        ("win32", "AMD64", "win_amd64", True),
        ("win32", "ARM64", "win_arm64", False),
        ("linux", "ppc64le", "manylinux_2_28_ppc64le", False),
        ("linux", "x86_64", "manylinux_2_17_x86_64", False),
        ("linux", "x86_64", "musllinux_1_2_x86_64", False),
    ],
)
def test_stanli_is_required_only_where_it_has_a_wheel(monkeypatch, system, machine, tag, has_wheel):
    def required(built_on):
        monkeypatch.setattr("packaging.tags.platform_tags", lambda: iter([built_on]))
        hook, metadata = runpy.run_path(str(ROOT / "hatch_build.py"))["Dependencies"], {}
        hook(str(ROOT), HOOK).update(metadata)
        here = {"sys_platform": system, "platform_machine": machine}
        requirements = map(Requirement, metadata["dependencies"])
        return {r.name for r in requirements if r.marker is None or r.marker.evaluate(here)}

    assert "cmdstanpy" in required(tag)
    assert ("stanli" in required(tag)) == has_wheel
    if (system, machine) != ("linux", "x86_64"):  # A wheel built elsewhere has only its markers.
        assert ("stanli" in required("manylinux_2_28_x86_64")) == has_wheel
