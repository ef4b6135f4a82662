"""A .prj file's control rules and State strategy mean to us what they mean to ADMB GMACS."""

import os
import subprocess

import numpy as np
import pytest
from admb_files import as_version, said
from numpy.testing import assert_allclose

import gmacs_stan as gs

ST_MATTHEW = "St_Matthew_Island_blue_king_crab"


def with_state_rule(files, stock=ST_MATTHEW):
    return files.set("stock", stock).set("state rule", 1).set("state parameters", "2 1.4 1.9")


def test_the_state_rule_is_honoured_only_where_admb_has_one(king):
    model = with_state_rule(king).read()
    settings = model.projection
    assert (settings.control_rule, settings.control_limit) == (True, "abc")
    assert (settings.harvest_rule, settings.harvest_weights) == ("st-matthew", (1.4, 1.9))
    assert "state_harvest_strategy" not in model.kept

    model = king.set("control rule", 0).read()
    assert model.projection.harvest_rule is None and said(model, "only with the control rules")
    model = king.set("control rule", 1).set("stock", "Other_crab").read()
    assert model.projection.harvest_rule is None and said(model, "only the ABC applies")


def test_a_state_rule_without_its_two_weights_is_refused(king):
    with_state_rule(king).set("state parameters", "1 1.4")
    king.refuses("state parameters", "harvest_weights")


def admb_projection(admb, folder):
    """Take one step of ADMB's search, and project from there as if it were an MCMC draw."""
    # 2.20.32 sizes an array from memory that it never set; with glibc this makes that memory zero.
    zeroed = {"GLIBC_TUNABLES": "glibc.malloc.perturb=255:glibc.malloc.tcache_count=0"}
    options = {"executable": admb, "env": os.environ | zeroed, "cwd": folder, "timeout": 60}
    subprocess.run(["gmacs", "-maxfn", "1", "-phase", "10", "-nohess", "-nox"], **options)
    active = np.loadtxt(folder / "gradient.dat", skiprows=1, usecols=1)
    (folder / "gmacs.psv").write_bytes(np.int32(len(active)).tobytes() + active.tobytes())
    subprocess.run(["gmacs", "-mceval", "-nox"], **options)

    def rows(name):
        return [line.split() for line in (folder / name).read_text().splitlines()[1:]]

    found = {"biomass": [row[-8:] for row in rows("mcoutPROJSSB.rep")]}
    names = {"Retained_catch": "retained_catch", "Total_catch": "catch", "ABC": "abc"}
    for theirs, ours in (names | {"State_TAC": "tac"}).items():
        found[ours] = [row[-8:] for row in rows("mcoutPROJCAT.rep") if row[3] == theirs]
    return {name: np.array(values, float) for name, values in found.items()}


@pytest.mark.parametrize(
    ("stock", "multiplier", "limit"),
    [(ST_MATTHEW, 0.8, "tac"), (ST_MATTHEW, 0.2, "abc"), ("Other_crab", 0.8, "abc")],
)
def test_each_year_is_admbs(admb, king, stock, multiplier, limit):
    files = with_state_rule(as_version(king, 32), stock).set("ABC", multiplier)
    files.set("levels", "0.02 1.5").set("resampled years", "2015 2015")
    theirs = admb_projection(admb, files.folder)
    fit = gs.evaluate(files.read(par=files.folder / "gmacs.par"), engine="embedded")
    ours = gs.project(fit, replicates=1)["projection"].to_dataset().sel(statistic="estimate")
    for name in theirs.keys() & ours.keys():
        assert_allclose(ours[name], theirs[name], rtol=1e-4, atol=1e-3, err_msg=name)
    limited = ours["retained_catch" if limit == "tac" else "catch"]
    assert np.isclose(limited[1], ours[limit][1]).any() and (limited[0] < ours[limit][0]).all()
