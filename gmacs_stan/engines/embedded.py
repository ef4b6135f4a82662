"""The embedded engine: stanli, which needs no compiler."""

import contextlib
import functools
import math
import os
import threading
from collections.abc import Callable, Iterator

import numpy as np
import stanli
from numpy.typing import ArrayLike

from ..errors import EngineError
from . import cache
from .base import Advance, Array, Chains, Data, Engine, Model, Sampling, stan_seed, threads
from .bridge import Bridge
from .embedded_nuts import run_nuts
from .exchange import Columns, to_json

_CHUNK = 8  # Points that a thread takes at a time.
_compiling = threading.Lock()


class EmbeddedEngine(Engine):
    """Stan's compiler, mathematics and sampler in this process."""

    name = "embedded"
    in_process = True

    @property
    def version(self) -> str:
        return str(stanli.__version__)

    def load(self, data: Data) -> "EmbeddedModel":
        return EmbeddedModel(_compile(cache.flatten(self.source)), to_json(data), self.cores)


class EmbeddedModel(Model):
    """A model that stanli has unrolled for its data. Any thread may use it."""

    def __init__(self, mir: str, data: str, cores: int) -> None:
        self._mir, self._data = mir, data
        self._cores = cores if stanli.thread_safe() else 1
        self._bridge = Bridge(mir, data)
        self.size = self._bridge.size

    def gradient(self, point: Array) -> tuple[float, Array]:
        gradient = np.empty(self.size)
        density = self._bridge.gradient(self._points(point), gradient)
        if isinstance(density, str) or not (math.isfinite(density) and np.isfinite(gradient).all()):
            return -math.inf, np.full(self.size, np.nan)
        return density, gradient

    def gradients(self, points: ArrayLike) -> tuple[Array, Array]:
        rows = self._points(points)
        densities, gradients = np.empty(len(rows)), np.empty(rows.shape)

        def evaluate(i: int) -> None:
            densities[i], gradients[i] = self.gradient(rows[i])

        self._for_each(len(rows), evaluate)
        return densities, gradients

    def refusal(self, point: Array) -> str | None:
        outcome = self._bridge.gradient(self._points(point), np.empty(self.size))
        return outcome if isinstance(outcome, str) else None

    def generate(
        self, points: ArrayLike, seed: int = 1, progress: Advance | None = None
    ) -> dict[str, Array]:
        rows = self._points(points)
        output = np.empty((len(rows), self._columns.count))
        seeds = np.random.SeedSequence(stan_seed(seed)).generate_state(len(rows)).tolist()

        def evaluate(i: int) -> None:
            if self._bridge.row(rows[i], seeds[i], output[i]) is not None:
                output[i] = np.nan

        self._for_each(len(rows), evaluate, progress)
        return self._columns.split(output)

    def laplace(self, mode: Array, draws: int, seed: int = 1) -> Array:
        steps = np.diag(np.cbrt(np.finfo(float).eps) * np.maximum(1, np.abs(mode)))
        _, gradients = self.gradients(np.vstack([mode - steps, mode + steps]))
        hessian = (gradients[: self.size] - gradients[self.size :]) / (2 * steps.diagonal())[
            :, None
        ]
        try:
            factor = np.linalg.cholesky(np.nan_to_num(hessian + hessian.T) / 2)
        except np.linalg.LinAlgError:
            raise EngineError("the Hessian at the mode is not positive definite") from None
        normal = np.random.default_rng(stan_seed(seed)).standard_normal((draws, self.size))
        return mode + np.linalg.solve(factor.T, normal.T).T

    def _sample(self, settings: Sampling, progress: Advance) -> Chains:
        return run_nuts(self._sampler, settings, self._cores, progress)

    @functools.cached_property
    def _sampler(self) -> stanli.Model:
        """The same model behind stanli's own interface, which alone can sample."""
        try:
            return stanli.Model(mir=self._mir, data=self._data)
        except RuntimeError as error:
            raise EngineError(f"stanli could not load the model: {error}") from None

    @functools.cached_property
    def _columns(self) -> Columns:
        return Columns(self._bridge.column_names())

    def _for_each(
        self, count: int, task: Callable[[int], None], progress: Advance | None = None
    ) -> None:
        """Do a task for each point, on all cores."""

        def run(first: int) -> int:
            chunk = range(first, min(first + _CHUNK, count))
            for i in chunk:
                task(i)
            return len(chunk)

        firsts = range(0, count, _CHUNK)
        with threads(self._cores) as pool:
            for done in (pool.map if self._cores > 1 and count > _CHUNK else map)(run, firsts):
                if progress:
                    progress(done)


@functools.cache
def _compile(code: str) -> str:
    """Give stanc's intermediate form of a program, from the user's cache if it is there."""
    name = f"stanli-{cache.key(code, stanli.__version__, stanli.build_id())}.mir"
    with _compiling:
        if (mir := cache.read(name)) is None:
            try:
                with _without_standard_error():
                    mir = str(stanli.stan_to_mir(code))
            except RuntimeError as error:
                raise EngineError(f"stanli could not compile the program: {error}") from None
            cache.write(name, mir)
    return mir


@contextlib.contextmanager
def _without_standard_error() -> Iterator[None]:
    """Hide the compiler's remark that it skips its optimisations on so long a program."""
    try:
        kept = os.dup(2)
    except OSError:  # There is none.
        yield
        return
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
