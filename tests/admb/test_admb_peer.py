"""The made-up models and their variants mean to us what they mean to ADMB GMACS 2.20.32."""

import os
import re
import subprocess

import numpy as np
import oracle
import pytest
from admb_files import STILL, Files, as_version, said

from gmacs_stan.assessment.table import parameter_table


def row(start, lower, upper, phase=2):
    return f"{start} {lower} {upper} 0 0 0 {phase} {STILL}"


def survey_curve(files, code, extra, *rows):
    files.column("selectivity forms", 1, code).column("selectivity extras", 1, extra)
    return (
        files.drop("survey midpoint", "survey size95").after("pot scale", *rows).set("penalty 9", 1)
    )


def without_initial_numbers(files, state):
    return files.set("initial state", state).drop(*(f"initial class {i}" for i in range(1, 6)))


KING = {
    "as it is": lambda f: f,
    "starts on and past bounds": lambda f: f.set("q base", "1 0.5 1 0 0 0 -1").set(
        "survey size95", row(300, 141, 200, -1)
    ),
    "relative blocks": lambda f: (
        f.set("retention block", "1.01 0.5 2 1 1 0.1 2 1")
        .column("growth intercept", 7, 1)
        .after("growth scale", "-0.1 -1 1 0 0 0 2 1")
        .column("tag 2", 4, 2)
    ),
    "a block of mean recruitment": lambda f: f.column("log mean", 7, 1).after(
        "initial class 5", "2000 10 1e5 1 1500 2 2 0"
    ),
    "priors on logs": lambda f: (
        f.set("multiplier 1", "1 0.1 5 0 0 0 2")
        .set("multiplier 2", "1 0.1 5 1 2 3 2")
        .set("log sigma", f"-0.5 -5 2 3 2 3 2 {STILL}")
        .set("extra CV base", "0.05 0.001 1 0 0 0 2")
    ),
    "coefficients": lambda f: survey_curve(f, 1, 2, row(0.4, 0.01, 1), row(0.8, 0.01, 1)),
    "mixture": lambda f: survey_curve(
        f, 13, 0, row(0.4, 0.1, 1), *(row(v, 1, 200) for v in (90, 5, 130, 6))
    ),
    "a walk in M": lambda f: (
        f.set("M options", "0 0 0 0 0 0 0 0 0 13 2 0.2 0").drop("M block").set("penalty 13", 1)
    ),
    "a spline in M": lambda f: (
        f.set("M options", "0 1 3 0 0 0 0 0 0 0 0 0.2 0")
        .drop("M block")
        .after("M base", *(f"{v} -1 3000 0 0 0 -1" for v in (2011, 2016, 2022, 0.1, -0.2, 0.3)))
    ),
    "a covariate of selectivity": lambda f: (
        f.set("covariate series", "1 2018 2022")
        .after("covariate series", *(f"1 {2018 + i} {v}" for i, v in enumerate((3, 1, 4, 1, 5))))
        .set("treatments", "1 1 1 2 2018 2022")
        .set("pot midpoint", "110 60 160 0 0 0 2 0 0 1 1 0 2 0")
        .after("pot scale", "0.02 -1 1 0 0 0 2 0", "-0.01 -1 1 0 0 0 2 0")
    ),
    "unfished": lambda f: (
        without_initial_numbers(f, 0).set("log R0", row(7, 0, 20)).set("penalty 10", 2)
    ),
    "empty": lambda f: (
        without_initial_numbers(f, 5).set("first year", 2005).set("first deviation", 2007)
    ),
    "a bias ramp": lambda f: f.set("bias ramp", "2009 2015 2018 2021").set("penalty 6", 2),
    "mean F and a survey that is given F": lambda f: f.set("penalty 2", 1).column("survey F", 4, 1),
    "a peel": lambda f: f.set("peel", 2).set("block group 2", "2018 0"),
    "an early last phase": lambda f: f.set("last phase", 2),
    "retention not landed": lambda f: f.set("retention flags", "0 0"),
}
SNOW = {
    "as it is": lambda f: f,
    "nested and mirrored": lambda f: f.set("within", "0 1 0").set("retention by sex", "0 0 0"),
    "tails": lambda f: f.set("tail flags", "1 1 1").set("tail thresholds", "0.1 0.1 0.05"),
    "fixed sex ratio and lambda": lambda f: (
        f.set("sex ratio phase", -1).set("sex ratio", 0.6).set("lambda", 0.7).set("penalty 2", 1)
    ),
    "every F penalty": lambda f: (
        f.set("pot penalties", "1 2 3 4").set("penalty 11", 0.5).set("penalty 12", 0.25)
    ),
    "an extra CV from another series": lambda f: (
        f.set("female extra CV options", "0 0 0 0 0 0 0.3")
        .after("extra CV base", "0.3 0.001 1 0 0 0 2")
        .column("female index 2013", 0, 1)
    ),
}


def run(admb, folder):
    """Evaluate in the last phase without moving, and give the par's count, objective and values."""
    par = folder / "gmacs.par"
    par.unlink(missing_ok=True)
    # ADMB names its files after the command.
    command = ["gmacs", "-maxfn", "0", "-phase", "10", "-nohess", "-nox"]
    # 2.20.32 sizes an array from memory that it never set; with glibc this makes that memory zero.
    zeroed = {"GLIBC_TUNABLES": "glibc.malloc.perturb=255:glibc.malloc.tcache_count=0"}
    done = subprocess.run(
        command,
        executable=admb,
        env=os.environ | zeroed,
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert par.exists(), done.stdout[-1000:] + done.stderr[-1000:]
    header, *lines = par.read_text().split("\n")
    count, objective = re.findall(r"= (\S+)", header)[:2]
    values = [float(word) for line in lines if not line.startswith("#") for word in line.split()]
    return int(count), float(objective), np.array(values)


@pytest.mark.parametrize(
    ("name", "change"),
    [pytest.param("numeric", change, id=f"king, {key}") for key, change in KING.items()]
    + [pytest.param("keywords", change, id=f"snow, {key}") for key, change in SNOW.items()],
)
def test_the_objective_is_admbs_at_a_disturbed_point(admb, tmp_path, name, change):
    files = as_version(Files(name, tmp_path / name), 32)
    if name == "keywords":
        # ADMB misplaces the second coefficient of a covariate of M, and fits the females'
        # increments with the males' kind of curve.
        files.set("female growth options", "3 1 0").set("female scale", row(0.8, 0.1, 5, -1))
        files.set("female intercept", row(12, 1, 20)).set("female slope", row(-0.07, -1, 1, -1))
        files.column("treatment 1", 1, 1).drop("M square term")
    change(files)
    count, _, starts = run(admb, files.folder)
    model = files.read(par=files.folder / "gmacs.par")
    assert not said(model, "changed these fixed values"), model.notes
    assert sum(row.phase > 0 for row in parameter_table(model)) == count

    noise = np.random.default_rng(1).normal(0, 0.01, len(starts))
    np.savetxt(files.folder / "gmacs.pin", starts + noise * np.where(starts, abs(starts) / 2, 10))
    _, objective, _ = run(admb, files.folder)
    model = files.read(par=files.folder / "gmacs.par")
    ours = oracle.Objective(oracle.Predictions(oracle.Population(model))).components
    assert sum(ours.values()) == pytest.approx(objective, abs=1e-3)
