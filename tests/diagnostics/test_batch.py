"""Batches: order, failures, checkpoints, and stopping."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import models
import numpy as np
import psutil
import pytest
from batch_jobs import draw, runs

from gmacs_stan.batch import Batch, runner
from gmacs_stan.batch.checkpoints import Checkpoints, digest, discard
from gmacs_stan.errors import EngineError, InputError


def run(marks, jobs, **options):
    with Batch(**options) as batch:
        return batch.map(draw, str(marks), jobs, "test")


def values(outcomes):
    return [outcome.record["value"].tolist() for outcome in outcomes]


def test_failures_are_recorded_and_the_rest_go_on(tmp_path):
    a, raised, died, b, revived = run(tmp_path, ["a", "raise", "die", "b", "die_once"], workers=2)
    assert raised.error == "ZeroDivisionError: no crab" and runs(tmp_path, "raise") == 1
    assert "worker was lost" in died.error and runs(tmp_path, "die") == 2
    assert runs(tmp_path, "a") == runs(tmp_path, "b") == 1
    assert values([a, b, revived]) == values(run(tmp_path, ["a", "b", "die_once"], workers=1))


def test_any_executor_serves_and_is_left_running(tmp_path):
    with ThreadPoolExecutor(3) as pool:
        outcomes = run(tmp_path, list("abcde"), executor=pool)
        assert pool.submit(int, "3").result() == 3
    assert [str(outcome.record["job"]) for outcome in outcomes] == list("abcde")


def test_an_interrupted_batch_resumes(tmp_path):
    jobs, options = ["a", "raise", "interrupt", "b"], {"workers": 1, "checkpoint": tmp_path / "c"}
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, jobs, **options)
    outcomes = run(tmp_path, jobs, **options)
    assert [runs(tmp_path, job) for job in jobs] == [1, 2, 2, 1]
    assert values(outcomes[:1]) == values(run(tmp_path, ["a"]))


def test_a_checkpoint_serves_only_the_same_inputs_and_code(tmp_path, monkeypatch):
    other = tmp_path / "other"
    other.mkdir()
    for marks in (tmp_path, tmp_path, other):
        run(marks, ["a"], checkpoint=tmp_path / "c")
    assert runs(tmp_path, "a") == runs(other, "a") == 1
    monkeypatch.setattr(runner, "code_digest", lambda: "a later release")
    run(tmp_path, ["a"], checkpoint=tmp_path / "c")
    assert runs(tmp_path, "a") == 2


def test_the_digest_sees_one_changed_number():
    model = models.one_sex()
    changed = model.replace({"natural_mortality.all.rate": 0.2 + 1e-12})
    assert digest(model) == digest(model.replace(name=model.name)) != digest(changed)
    assert digest([1, [2]]) != digest([[1], 2])
    assert digest(np.zeros((2, 3))) != digest(np.zeros((3, 2)))


def test_damaged_and_pickled_checkpoints_are_not_read(tmp_path):
    store = Checkpoints(tmp_path)
    store.save("key", {"value": np.arange(3.0)})
    whole = (tmp_path / "key.npz").read_bytes()
    assert store.load("key")["value"].tolist() == [0, 1, 2]
    flipped = whole.replace(np.float64(2).tobytes(), np.float64(3).tobytes())
    for content in (b"", whole[:-30], flipped):
        (tmp_path / "key.npz").write_bytes(content)
        assert store.load("key") is None
    np.savez(tmp_path / "key.npz", value=np.array([{}], dtype=object))
    assert store.load("key") is None


def test_discard_leaves_other_files(tmp_path):
    folder = tmp_path / "c"
    run(tmp_path, ["a"], checkpoint=folder)
    (folder / "mine.npz").touch()
    discard(folder)
    assert [path.name for path in folder.iterdir()] == ["mine.npz"]


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"file.*checkpoint cannot be written"):
        run(tmp_path, ["a"], checkpoint=tmp_path / "file" / "c")


def test_a_worker_with_other_code_stops_the_batch(tmp_path, monkeypatch):
    with ThreadPoolExecutor(1) as pool, Batch(executor=pool) as batch:
        monkeypatch.setattr(runner, "code_digest", lambda: "a later release")
        with pytest.raises(EngineError, match="another version"):
            batch.map(draw, str(tmp_path), ["a"], "test")


@pytest.mark.parametrize(
    "options", [{"workers": 0}, {"workers": 1.5}, {"scheduler": ""}, {"workers": 2, "executor": 1}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        Batch(**options)


SCRIPT = """
import sys
from batch_jobs import draw
from gmacs_stan.batch import Batch
try:
    with Batch(workers=2, checkpoint=sys.argv[1] + "/c") as batch:
        batch.map(draw, sys.argv[1], ["a", "slow1", "slow2", "b"], "test")
except KeyboardInterrupt:
    sys.exit(130)
"""


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def under_way(folder):
    """One job is kept, and both workers are in slow ones."""
    return len([*folder.glob("slow*"), *folder.glob("c/*.npz")]) == 3


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(os.name != "posix", reason="signals to a process group")
@pytest.mark.parametrize("ending", ["ctrl-c", "kill"])
def test_no_worker_outlives_a_script_that_has_no_main_guard(tmp_path, ending):
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py", tmp_path],
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parent), *sys.path])},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as script:
        try:
            wait_until(lambda: script.poll() is not None or under_way(tmp_path))
            workers = [int(path.name.split(".")[1]) for path in tmp_path.glob("slow*")]
            if ending == "ctrl-c":
                os.killpg(script.pid, signal.SIGINT)
                assert script.communicate(timeout=60)[1] == ""
                assert script.returncode == 130
        finally:
            script.kill()
    wait_until(lambda: not any(map(is_alive, workers)))
    assert under_way(tmp_path) and not runs(tmp_path, "b")
