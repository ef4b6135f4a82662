"""Jitters, here and on a Dask cluster that the test starts on this machine."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import models
import numpy as np
import pytest
import xarray as xr
from shared_fits import HERE, base, group, jittered, stored_text

import gmacs_stan as gs
from gmacs_stan.batch import cluster
from gmacs_stan.inference.map.phases import Fitter
from gmacs_stan.standata import prepare

SAME = {"starts": 5, "seed": 3, "engine": "embedded"}


def assert_same(tree):
    xr.testing.assert_identical(group(tree, "jitter"), group(jittered(), "jitter"))
    xr.testing.assert_identical(tree["estimates"], jittered()["estimates"])


def test_one_optimum_is_found_from_different_starts(tmp_path):
    found = group(jittered(), "jitter")
    assert found["optimum_share"].values.tolist() == [1.0] and found.attrs["converged"]
    assert len(set(found["max_gradient"].values)) == 6
    assert jittered().attrs["objective"] == pytest.approx(base().attrs["objective"], abs=1e-7)
    np.testing.assert_allclose(
        gs.quantity(jittered(), "ofl"), gs.quantity(base(), "ofl"), rtol=1e-4
    )
    assert "5 of 5 jittered starts converged" in stored_text(jittered(), "jitter", tmp_path)


def test_two_optima_are_told_apart_and_the_better_is_kept():
    """The data see only the square of a parameter, and its prior prefers the positive root."""
    name, years = "other_parameters.root", [2001, 2012]
    factor = {"covariate": "one", "coefficient": {"same_as": name}}
    model = models.one_sex().replace(
        {
            name: models.estimated(-0.5, -1.5, 1.5, prior=models.normal(1.0, 1.0)),
            "natural_mortality.all.rate.blocks": [
                {"years": years, "link": "multiply", "value": {"same_as": name}}
            ],
            "natural_mortality.all.rate.covariates": {"terms": [factor], "link": "multiply"},
            "covariates": [{"covariate": "one", "year": y, "value": 1} for y in range(2001, 2014)],
        }
    )
    tree = gs.jitter(model, starts=8, sd=0.7, **HERE)
    found = group(tree, "jitter")
    roots = found["optimum_parameter"].sel(parameter=name).values
    assert roots[0] > 0 > roots[1] and found["optimum_of"][0] == 2
    assert found["optimum_differs"].values[1].startswith(name)
    counts = [int((found["optimum_of"][1:] == number).sum()) for number in (1, 2)]
    assert found["optimum_share"].values[:2].tolist() == [count / 8 for count in counts]
    assert tree["parameters/estimate"].sel(name=name) == pytest.approx(roots[0], rel=1e-5)
    assert tree["estimates/ofl"] == pytest.approx(found["optimum_ofl"][0].item(), rel=1e-5)
    assert "A jittered start gave this fit" in json.loads(tree.attrs["notes"])[-1]


def test_a_fit_that_is_the_best_keeps_what_it_has():
    tree = gs.jitter(gs.residuals(base()), starts=1, **HERE)
    assert set(tree["diagnostics"].children) == {"residuals", "jitter"}


def test_a_pin_file_does_not_move_the_starts(gmacs_models, tmp_path):
    folder = shutil.copytree(gmacs_models / "SMBKC_20250717", tmp_path / "pinned")
    shutil.copy(folder / "gmacs.par", folder / "gmacs.pin")
    table = gs.jitter(folder, starts=1, **HERE)["parameters"].to_dataset()
    starts = table["start"].values[table["phase"].values > 0]
    np.testing.assert_array_equal(starts, prepare(gs.read(folder, pin="ignore")).start)
    assert not np.allclose(starts, prepare(gs.read(folder)).start)


def test_an_interrupted_jitter_resumes_and_another_seed_does_not(tmp_path, monkeypatch):
    find, starts = Fitter.find, []

    def counted(self, **options):
        if options.get("start") is not None:
            starts.append(options["start"])
            if len(starts) == 4:
                raise KeyboardInterrupt
        return find(self, **options)

    monkeypatch.setattr(Fitter, "find", counted)
    with pytest.raises(KeyboardInterrupt):
        gs.jitter(models.one_sex(), workers=1, checkpoint=tmp_path, **SAME)
    assert_same(gs.jitter(models.one_sex(), workers=1, checkpoint=tmp_path, **SAME))
    assert len(starts) == 6
    gs.jitter(models.one_sex(), starts=1, seed=4, checkpoint=tmp_path, **HERE)
    assert len(starts) == 7 and not np.allclose(starts[0], starts[-1])


def test_processes_and_threads_give_the_same_results():
    assert_same(gs.jitter(models.one_sex(), workers=2, **SAME))
    with ThreadPoolExecutor(3) as threads:
        assert_same(gs.jitter(models.one_sex(), executor=threads, **SAME))


@pytest.fixture
def dask(tmp_path):
    """A scheduler on the loopback interface, and two worker processes in folders of their own."""
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 0, "host": "127.0.0.1", "protocol": "tcp://", "scheduler_port": 0}
    with distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as local:
        workers = {}
        try:
            for name in ("first", "second"):
                (tmp_path / name).mkdir()
                flags = "--no-nanny --no-dashboard --nthreads 1 --host 127.0.0.1 --name"
                command = [sys.executable, "-m", "distributed.cli.dask_worker"]
                workers[name] = subprocess.Popen(
                    [*command, local.scheduler_address, *flags.split(), name],
                    cwd=tmp_path / name,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    stderr=subprocess.DEVNULL,
                )
            local.wait_for_workers(2, timeout=120)
            yield local.scheduler, workers
        finally:
            for process in workers.values():
                process.kill()
                process.wait()


def test_dask_gives_the_local_results_even_when_a_worker_is_killed(dask):
    from distributed import SchedulerPlugin

    scheduler, workers = dask
    finished, lost = [], []

    class Watcher(SchedulerPlugin):
        victim = None

        def transition(self, key, start, finish, *args, **kwargs):
            if (start, finish) == ("processing", "memory"):
                finished.append(scheduler.workers[kwargs["worker"]].name)
                if finished[-1] == self.victim:
                    workers[self.victim].kill()
            elif (start, finish) == ("processing", "released"):
                lost.append(key)

    scheduler.add_plugin(watcher := Watcher())
    assert_same(gs.jitter(models.one_sex(), scheduler=scheduler.address, **SAME))
    assert set(finished) == {"first", "second"} and not lost

    watcher.victim = "first"
    assert_same(gs.jitter(models.one_sex(), scheduler=scheduler.address, **SAME))
    assert lost and workers["first"].poll() is not None


def test_a_scheduler_without_workers_and_a_bad_address_are_reported(monkeypatch, capsys):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "WORKER_WAIT_SECONDS", 0.2)
    options = {"n_workers": 0, "host": "127.0.0.1", "protocol": "tcp://", "scheduler_port": 0}
    with (
        distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as local,
        pytest.raises(gs.EngineError, match="no worker joined"),
    ):
        gs.jitter(models.one_sex(), scheduler=local.scheduler_address)
    assert "Waiting for a worker" in capsys.readouterr().err
    with pytest.raises(gs.InputError, match="no Dask scheduler"):
        gs.jitter(models.one_sex(), scheduler="nonsense://127.0.0.1")


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(gs.InputError, match=r"gmacs-stan\[dask\]"):
        gs.jitter(models.one_sex(), scheduler="unused")


@pytest.mark.parametrize("options", [{"starts": 0}, {"sd": 0}, {"sd": np.nan}, {"seed": -1}])
def test_bad_options_are_refused(options):
    with pytest.raises(gs.InputError, match=next(iter(options))):
        gs.jitter(models.one_sex(), **options)
