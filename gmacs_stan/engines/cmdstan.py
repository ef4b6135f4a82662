"""The reference engine: CmdStan, through cmdstanpy.

cmdstanpy builds the program and runs `optimize`, `sample` and `laplace_sample`. It can give
`generate_quantities` only the draws of a fit of its own, and drops all that `log_prob` computed
if one point is refused, so those two methods of the executable are called directly.
"""

import contextlib
import functools
import math
import re
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import EngineError
from . import cmdstan_build
from .base import STATISTICS, Advance, Array, Chains, Data, Engine, Model, Sampling, stan_seed
from .exchange import Columns, read_csv, to_json, write_points

_FIGURES = 18  # CmdStan's default of 6 or 8 would ruin every finite difference.
_FEWEST_POINTS = 16  # Fewer do not pay for a process of their own.
_POINTS_A_STREAM = 200  # Generated points that share a process, and so a random stream.
_POLL_SECONDS = 0.2
_FAILURES = (OSError, RuntimeError, ValueError)  # What cmdstanpy raises.
T = TypeVar("T")


class CmdStanEngine(Engine):
    """The program as a compiled executable, which is started for each request."""

    name = "cmdstan"
    in_process = False

    @property
    def version(self) -> str:
        return cmdstan_build.locate()[1]

    def load(self, data: Data) -> "CmdStanModel":
        return CmdStanModel(_program(cmdstan_build.executable(self.source)), data, self.cores)


@functools.cache
def _program(executable: Path) -> Any:
    try:
        return cmdstan_build.wrapper().CmdStanModel(exe_file=executable)
    except _FAILURES as error:
        raise EngineError(f"{executable} does not run; delete it to rebuild it: {error}") from None


class CmdStanModel(Model):
    """The executable with a file of data, in a folder that lasts as long as this object."""

    def __init__(self, program: Any, data: Data, cores: int) -> None:
        self._program, self._cores = program, cores
        self.size = int(data["n_u"])
        if not self.size:
            # CmdStan refuses a program without parameters, so it gets one that stays at zero.
            data = {**data, "n_u": 1, "affine_is_selection": 1}
        if "," in tempfile.gettempdir():  # CmdStan would read a list of files.
            raise EngineError(
                f"CmdStan cannot write in {tempfile.gettempdir()}, whose name has a comma: "
                "set TMPDIR to another folder"
            )
        self._folder = Path(tempfile.mkdtemp(prefix="gmacs-stan-"))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._data = self._folder / "data.json"
        self._data.write_text(to_json(data), encoding="ascii")

    def gradients(self, points: ArrayLike) -> tuple[Array, Array]:
        rows = self._points(points)
        results = np.full((len(rows), 1 + self.size), np.nan)
        usable = np.flatnonzero(np.isfinite(rows).all(axis=1))
        parts = np.array_split(usable, max(1, min(self._cores, len(usable) // _FEWEST_POINTS)))

        def evaluate(part: Any) -> None:
            while len(part):  # CmdStan stops at the first point that it refuses.
                done, _ = self._log_prob(rows[part])
                results[part[: len(done)]] = done
                part = part[len(done) + 1 :]

        self._in_parallel(evaluate, parts)
        failed = ~np.isfinite(results).all(axis=1)
        results[failed] = np.nan
        return np.where(failed, -np.inf, results[:, 0]), results[:, 1:]

    def refusal(self, point: Array) -> str | None:
        return self._log_prob(self._points(point))[1]

    def _log_prob(self, rows: Array) -> tuple[Array, str | None]:
        _, results, failure = self._run(rows, "log_prob", "constrained_params")
        results = results[:, : 1 + self.size]
        if failure is None:
            return results, None
        _, refused, reason = failure.partition("Error during log_prob calculation:")
        if not refused:
            raise EngineError(f"CmdStan failed: {failure}")
        return results, reason.strip()

    def generate(
        self, points: ArrayLike, seed: int = 1, progress: Advance | None = None
    ) -> dict[str, Array]:
        rows = self._points(points)
        parts = np.array_split(rows, math.ceil(len(rows) / _POINTS_A_STREAM))
        seeds = np.random.SeedSequence(stan_seed(seed)).generate_state(len(parts))
        finished: list[int] = []

        def evaluate(i: int) -> tuple[list[str], Array]:
            names, results, failure = self._run(
                parts[i], "generate_quantities", "fitted_params", stan_seed(seeds[i])
            )
            if failure is not None and "doesn't generate any quantities" in failure:
                return [], np.empty((len(parts[i]), 0))
            if failure is not None or len(results) != len(parts[i]):
                raise EngineError(f"CmdStan failed to generate quantities: {failure}")
            finished.append(len(results))
            return names, results

        outputs = self._in_parallel(evaluate, range(len(parts)), lambda: sum(finished), progress)
        return Columns(outputs[0][0]).split(np.vstack([results for _, results in outputs]))

    def optimize(
        self, start: Array, *, iterations: int, history: int, tolerance: float
    ) -> tuple[Array, int]:
        """Maximise from a point by L-BFGS until an iteration expects to gain less than `tolerance`.

        `tolerance` is relative to the log density. Gives the point reached, also where the line
        search gave up, and the number of iterations.
        """
        with self._scratch() as folder:
            self._in_parallel(
                lambda _: self._optimize(
                    folder,
                    start,
                    iter=iterations,
                    history_size=history,
                    tol_rel_grad=max(tolerance / np.finfo(float).eps, 1.0),
                    tol_rel_obj=1.0,
                    tol_param=1e-13,
                ),
                [0],
            )
            console = next(folder.glob("*stdout.txt")).read_text(errors="replace")
            counts = re.findall(r"^ +(\d+) +-?\d", console, re.MULTILINE)
            return self._draws(folder)[-1], int(counts[-1]) if counts else 0

    def _optimize(self, folder: Path, start: Array, **options: Any) -> Any:
        # The program bounds its own parameters, so CmdStan's Jacobian is zero either way.
        return self._program.optimize(
            inits={"u": start},
            algorithm="lbfgs",
            jacobian=False,
            require_converged=False,
            **self._common(folder, seed=1),
            **options,
        )

    def laplace(self, mode: Array, draws: int, seed: int = 1) -> Array:
        def draw(_: int) -> Array:
            with self._scratch() as first, self._scratch() as second:
                # cmdstanpy takes a mode only as the result of an optimisation.
                found = self._optimize(first, mode, iter=1)
                self._program.laplace_sample(
                    mode=found, draws=draws, jacobian=False, **self._common(second, seed)
                )
                return self._draws(second)

        points = self._in_parallel(draw, [0])[0]
        if len(points) != draws or not np.isfinite(points).all():
            raise EngineError("CmdStan could not draw from the Laplace approximation at the mode")
        return points

    def _sample(self, settings: Sampling, progress: Advance) -> Chains:
        options: dict[str, Any] = {
            "iter_warmup": settings.warmup,
            "iter_sampling": settings.draws,
            "metric": settings.metric,
            "step_size": settings.step_size,
            "max_treedepth": settings.max_depth,
            "adapt_engaged": settings.warmup > 0,
            "save_warmup": settings.warmup > 0,  # For the count of progress.
        }
        if settings.warmup:
            options["adapt_delta"] = settings.target_accept
        if settings.warmup and not settings.adapt_metric:
            # A first window of no length never closes, so the metric is never replaced.
            options |= {"adapt_init_phase": 0, "adapt_metric_window": 0, "adapt_step_size": 0}

        def run(chain: int) -> tuple[Array, Array]:
            folder = parent / str(chain)
            self._program.sample(
                chains=1,
                chain_ids=[chain + 1],
                inits={"u": settings.inits[chain]},
                show_progress=False,
                **self._common(folder, settings.seed),
                **options,
            )
            names, rows = read_csv(next(folder.glob("*.csv")))
            kept, first = rows[settings.warmup :], names.index("u.1")
            return kept[:, first : first + self.size], kept[:, list(map(names.index, STATISTICS))]

        with self._scratch() as parent:
            chains = self._in_parallel(run, range(len(settings.inits)), _RowCount(parent), progress)
        draws, columns = zip(*chains, strict=True)
        return Chains.from_columns(np.stack(draws), np.stack(columns))

    def _common(self, folder: Path, seed: int) -> dict[str, Any]:
        return {
            "data": str(self._data),
            "seed": stan_seed(seed),
            "output_dir": str(folder),
            "sig_figs": _FIGURES,
        }

    def _draws(self, folder: Path) -> Array:
        names, rows = read_csv(next(folder.glob("*.csv")))
        if "u.1" not in names:
            return np.empty((0, self.size))
        return rows[:, names.index("u.1") :][:, : self.size]

    def _run(
        self, points: Array, method: str, argument: str, seed: int = 1
    ) -> tuple[list[str], Array, str | None]:
        """Run a method at some points. Give its columns, its rows, and its error if it failed."""
        with self._scratch() as folder:
            given, output = folder / "points.csv", folder / "output.csv"
            write_points(given, points if self.size else np.zeros((len(points), 1)))
            command = [self._program.exe_file, method, f"{argument}={given}"]
            command += ["data", f"file={self._data}", "random", f"seed={seed}"]
            command += ["output", f"file={output}", f"sig_figs={_FIGURES}"]
            done = subprocess.run(
                command, capture_output=True, stdin=subprocess.DEVNULL, text=True, errors="replace"
            )
            names, rows = read_csv(output) if output.is_file() else ([], np.empty((0, 0)))
        failure = done.stderr.strip() or f"exit status {done.returncode}"
        return names, rows, failure if done.returncode else None

    @contextlib.contextmanager
    def _scratch(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self._folder, ignore_cleanup_errors=True) as folder:
            yield Path(folder)

    def _in_parallel(
        self,
        task: Callable[[Any], T],
        items: Sequence[Any],
        count: Callable[[], int] = int,
        progress: Advance | None = None,
    ) -> list[T]:
        """Do tasks that each wait for a process. An error or Ctrl-C ends all the processes."""
        reported = 0
        with ThreadPoolExecutor(self._cores) as pool:
            futures = [pool.submit(task, item) for item in items]
            try:
                running = set(futures)
                while running:
                    done, running = wait(running, _POLL_SECONDS)
                    for future in done:
                        future.result()
                    if progress and (reached := count()) > reported:
                        progress(reached - reported)
                        reported = reached
            except BaseException as error:
                started = [future for future in futures if not future.cancel()]
                while wait(started, timeout=0.05).not_done:
                    self._end_processes()
                if isinstance(error, _FAILURES) and not isinstance(error, EngineError):
                    reason = str(error).partition("Command and output files")[0].strip()
                    raise EngineError(f"CmdStan failed: {reason}") from None
                raise
        return [future.result() for future in futures]

    def _end_processes(self) -> None:
        """End the children of this process that read this model's data."""
        import psutil  # cmdstanpy gives no handle to its processes.

        for child in psutil.Process().children():
            with contextlib.suppress(psutil.Error):
                if f"file={self._data}" in child.cmdline():
                    child.kill()


class _RowCount:
    """Counts the draws in the files that chains are writing, reading only what is new."""

    def __init__(self, parent: Path) -> None:
        self._parent = parent
        self._offsets: dict[Path, int] = {}
        self._rows = 0

    def __call__(self) -> int:
        for path in self._parent.glob("*/*.csv"):
            with path.open("rb") as file:
                file.seek(offset := self._offsets.get(path, 0))
                lines = file.read().split(b"\n")[:-1]
            self._offsets[path] = offset + sum(len(line) + 1 for line in lines)
            self._rows += sum(line[:1] in b"-0123456789" for line in lines if line.strip())
        return self._rows
