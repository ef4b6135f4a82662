"""ADMB GMACS 2.20.32 itself, on the files that we write."""

import os
import re
import shutil
import subprocess

import pytest
from test_admb_writing import write
from written_models import EXPRESSIBLE

import gmacs_stan as gs
from gmacs_stan.files import publish
from gmacs_stan.formats.admb.write import Computed, gmacs_files


def run(admb, folder, *flags):
    # 2.20.32 sizes an array from memory that it never set; with glibc this makes that memory zero.
    zeroed = {"GLIBC_TUNABLES": "glibc.malloc.perturb=255:glibc.malloc.tcache_count=0"}
    done = subprocess.run(
        ["gmacs", "-nox", *flags],
        executable=admb,
        env=os.environ | zeroed,
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=600,
    )
    assert (folder / "Gmacsall.out").exists(), done.stdout[-1000:] + done.stderr[-1000:]


def at_start(admb, folder):
    """Give ADMB's objective and OFL at the starting values, with the priors of every phase."""
    run(admb, folder, "-phase", "10", "-stopAfterFnCall", "1")
    text = (folder / "Gmacsall.out").read_text(errors="replace")
    labels = ("Total", r"OFL\(tot\)")
    return [float(re.search(rf"^{label}\s*:\s*(\S+)", text, re.MULTILINE)[1]) for label in labels]


def assert_same(theirs, result):
    objective, ofl = theirs
    assert objective == pytest.approx(float(result["estimates"]["objective"]), abs=1e-3)
    assert ofl == pytest.approx(float(result["estimates"]["ofl"]), rel=1e-4)


@pytest.mark.parametrize("name", EXPRESSIBLE)
def test_admb_agrees_on_what_was_a_native_model(admb, tmp_path, name):
    files = gmacs_files(EXPRESSIBLE[name](), Computed())
    publish(tmp_path, files.with_notes([]))
    assert_same(at_start(admb, tmp_path), gs.evaluate(files.model))


@pytest.mark.parametrize("stock", ["SMBKC_20250717", "BBRKC_20260113.25f.v20.32"])
def test_admb_has_our_objective_and_ofl_at_a_real_optimum(admb, gmacs_models, tmp_path, stock):
    model = gs.read(gmacs_models / stock, par=gmacs_models / stock / "Gmacsall.out")
    write(model, tmp_path)
    assert_same(at_start(admb, tmp_path), gs.evaluate(model))


def test_admb_fits_the_small_example_to_our_estimates(admb, small_model, small_fit, tmp_path):
    write(small_model, tmp_path)
    ours = gs.fit(tmp_path, starts=1, cores=1, standard_errors=False)
    assert gs.summary(ours)["converged"]
    run(admb, tmp_path, "-nohess")
    shutil.copy(tmp_path / "gmacs.par", tmp_path / "gmacs.pin")
    theirs = at_start(admb, tmp_path)
    assert_same(theirs, ours)

    # The example itself has that fit, and that OFL once it takes ADMB's steps.
    at_admbs = gs.evaluate(tmp_path, par=tmp_path / "gmacs.par")["estimates"]["mature_biomass"]
    assert at_admbs.values == pytest.approx(
        small_fit["estimates"]["mature_biomass"].values, rel=1e-4
    )
    with_steps = gs.fitted_assessment(small_fit).replace(admb=gs.read(tmp_path).admb)
    assert theirs[1] == pytest.approx(float(gs.evaluate(with_steps)["estimates"]["ofl"]), rel=1e-4)
