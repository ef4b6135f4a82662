"""ADMB GMACS 2.20.32, run as fast as it goes: quietly, from the control file's starts."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .timing import Run, Stalled, run

_ATTEMPTS = 20
_LAST_PHASE = 10


@contextmanager
def inputs_alone(folder: Path) -> Iterator[Path]:
    """Copy a stock's three input files, with a gmacs.dat that has the five variance flags on."""
    with tempfile.TemporaryDirectory() as name:
        for suffix in (".dat", ".ctl", ".prj"):
            (path,) = (path for path in folder.glob(f"*{suffix}") if path.name != "gmacs.dat")
            shutil.copy(path, Path(name, f"stock{suffix}"))
        _write_run_file(Path(name), calls=-1)
        yield Path(name)


def _run(executable: Path, folder: Path, *flags: object, **options: Any) -> Run:
    """Run ADMB, again if it fails as it reads: it sizes one array from memory that is not set.

    Settings of the allocator would prevent that, but would slow ADMB down.
    """
    link = folder / "gmacs"  # ADMB names its files after the executable.
    link.symlink_to(executable)
    command, sign = [link, "-nox", "-iprint", 0, *flags], ("end of control section", 2.0)
    for _ in range(_ATTEMPTS - 1):
        with suppress(Stalled):
            return run(command, cwd=folder, sign_of_life=sign, **options)
    return run(command, cwd=folder, sign_of_life=sign, **options)


def _write_run_file(folder: Path, calls: int) -> None:
    lines = ["stock.dat", "stock.ctl", "stock.prj", "t", "crab", "benchmark"]
    lines += ["0 0.1", "1 1 1 1 1", "0"]  # No jitter; all variances; no peel.
    lines += [str(_LAST_PHASE), str(calls), "1", "0", "0", "9999"]  # Advice; no pin; verbosity 0.
    (folder / "gmacs.dat").write_text("\n".join(lines) + "\n")


def fit(executable: Path, folder: Path) -> tuple[Run, float]:
    """Fit with standard errors. The mark is the start of the Hessian. Gives the objective too."""
    with inputs_alone(folder) as copy:
        done = _run(executable, copy, mark=r"Calculating Hessian|Estimating row")
        if done.at_mark is None or not list(copy.glob("*.std")):
            raise RuntimeError(f"ADMB gave no standard errors:\n{done.output[-1000:]}")
        heading = next(copy.glob("*.par")).read_text()
    return done, float(re.findall(r"Objective function value = *(\S+)", heading)[0])


def gradient_seconds(executable: Path, folder: Path, calls: tuple[int, int] = (20, 220)) -> float:
    """Time a gradient in the last phase, from two runs that stop after so many of them."""
    seconds = []
    for count in calls:
        with inputs_alone(folder) as copy:
            _write_run_file(copy, count)
            flags = ("-nohess", "-phase", _LAST_PHASE)
            done = _run(executable, copy, *flags, statuses=(0, 1), mark=r"Stopping after")
        if done.at_mark is None:
            raise RuntimeError(f"ADMB did not stop after {count} calls:\n{done.output[-1000:]}")
        seconds.append(done.at_mark.seconds)
    return (seconds[1] - seconds[0]) / (calls[1] - calls[0])
