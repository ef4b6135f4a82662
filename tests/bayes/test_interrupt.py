"""Ctrl-C in the middle of real sampling."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

import gmacs_stan as gs

# The command itself, but for a line of output when the chains first report progress.
COMMAND = """
import os
import runpy
from gmacs_stan.engines.base import Model

sample = Model.sample

def announced(self, *, draws, progress, **options):
    def advance(steps):
        os.write(1, b"sampling\\n")
    if draws < 300:
        return sample(self, draws=draws, progress=progress, **options)
    return sample(self, draws=100_000, progress=advance, **options)

Model.sample = announced
runpy.run_module("gmacs_stan", run_name="__main__")
"""


@pytest.mark.skipif(os.name == "nt", reason="Windows sends Ctrl-C to a whole console")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("engine", ["embedded", pytest.param("cmdstan", marks=pytest.mark.cmdstan)])
def test_ctrl_c_leaves_no_process_and_the_earlier_result(
    small_folder, small_fit, tmp_path, engine, name
):
    gs.save(small_fit, tmp_path)
    earlier = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    words = ["fit", small_folder, "--method", "nuts", "--engine", engine, "--out", tmp_path]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", COMMAND, *words], **pipes) as process:
        try:
            assert process.stdout.readline() == "sampling\n"
            children = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(getattr(signal, name))
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, errors.splitlines()[-1]) == (130, "Interrupted.")
    assert bool(children) == (engine == "cmdstan")
    assert not [child for child in children if child.is_running()]
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == earlier
