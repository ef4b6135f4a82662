"""Run the jobs of a batch, and keep what each gives or why it failed."""

import os
import queue
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import EngineError, InputError
from ..progress import bar
from .checkpoints import Checkpoints, code_digest, digest
from .sharing import side_by_side

T = TypeVar("T")
Record = dict[str, np.ndarray]
Work = Callable[[Any, Any], Mapping[str, Any]]
"""A module-level function of (what all jobs share, one job), giving numbers, text or arrays.

It reads no file of the caller's, and takes any random numbers from a seed in its arguments.
"""

ATTEMPTS = 2
"""How often a job is sent when its process dies. An error that the job raises is final."""


@dataclass(frozen=True)
class Outcome:
    """What one job gave, or, with an empty record, why it failed."""

    record: Record = field(default_factory=dict)
    error: str = ""
    is_bad_input: bool = False


_Finished = Generator[tuple[int, Outcome], None, None]


class _OtherCode(EngineError):
    """A worker has another version of the package, so its results could differ."""


class Batch:
    """Where jobs run and where their results are kept. Use it in a `with` statement.

    Jobs go to `executor` if given, else to the Dask `scheduler`, else to `workers` local
    processes. With one worker they run in this process.
    """

    def __init__(
        self,
        workers: int | None = None,
        scheduler: str | None = None,
        executor: Executor | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool = False,
    ) -> None:
        if sum(choice is not None for choice in (workers, scheduler, executor)) > 1:
            raise InputError("give only one of workers, scheduler and executor")
        if workers is not None and not (isinstance(workers, int | np.integer) and workers >= 1):
            raise InputError(f"workers must be a whole number of at least 1; found {workers!r}")
        if scheduler is not None and not scheduler.strip():
            raise InputError("the scheduler's address is empty")
        self._workers = workers
        self._scheduler = scheduler
        self._executor = executor
        # Local workers share our installation. Others must show that theirs is the same.
        self._code = None if scheduler is None and executor is None else code_digest()
        self._checkpoints = Checkpoints(checkpoint)
        self._resources = ExitStack()
        self.progress = progress

    def __enter__(self) -> Self:
        # Connect first, so that a wrong address is not found only after the base fit.
        if self._scheduler is not None:
            from .cluster import dask_executor

            self._executor = self._resources.enter_context(dask_executor(self._scheduler))
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def here(self, work: Work, shared: Any, *, progress: bool) -> Record:
        """Run `work(shared, progress)` in this process, or take its checkpoint. It may raise."""
        key = _identity(work, shared)
        record = self._checkpoints.load(key)
        if record is None:
            record = _perform(work, shared, progress)
            self._checkpoints.save(key, record)
        return record

    def map(self, work: Work, shared: Any, jobs: Sequence[Any], label: str) -> list[Outcome]:
        """Run every job that has no checkpoint, and give the outcomes in the order of the jobs."""
        identity = _identity(work, shared)
        keys = [digest(identity, job) for job in jobs]
        kept = (self._checkpoints.load(key) for key in keys)
        outcomes = {i: Outcome(record) for i, record in enumerate(kept) if record is not None}
        waiting = {i: job for i, job in enumerate(jobs) if i not in outcomes}
        with (
            bar(len(jobs), label, self.progress) as meter,
            closing(self._run(work, shared, waiting)) as finished,
        ):
            meter.update(len(outcomes))
            for i, outcome in finished:
                if not outcome.error:
                    self._checkpoints.save(keys[i], outcome.record)
                outcomes[i] = outcome
                meter.update(1)
        return [outcomes[i] for i in range(len(jobs))]

    def each(self, tasks: Sequence[Callable[[dict[str, Any]], T]], label: str) -> list[T]:
        """Run tasks that have batches of their own. Each is given the arguments for those."""
        self._start_workers()
        # The tasks' threads share one setting of the linear algebra, so it must not change.
        with bar(len(tasks), label, self.progress) as meter, _single_threaded():
            if self._executor is not None:
                return side_by_side(tasks, self._executor, meter)
            results = []
            for task in tasks:
                results.append(task({"workers": 1, "progress": self.progress}))
                meter.update(1)
            return results

    def _start_workers(self) -> None:
        if self._executor is None and self._workers != 1:
            from .local import LocalProcesses, available_cores

            if (workers := self._workers or available_cores()) > 1:
                self._executor = LocalProcesses(int(workers))
                self._resources.callback(self._executor.shutdown, cancel_futures=True)

    def _run(self, work: Work, shared: Any, jobs: dict[int, Any]) -> _Finished:
        if len(jobs) > 1:
            self._start_workers()
        if self._executor is None:
            return ((i, _attempt(None, work, shared, job)) for i, job in jobs.items())
        return _as_finished(self._executor, self._code, work, shared, jobs)


def _identity(work: Work, shared: Any) -> str:
    return digest(code_digest(), work.__module__, work.__qualname__, shared)


def _as_finished(
    executor: Executor, code: str | None, work: Work, shared: Any, jobs: dict[int, Any]
) -> _Finished:
    """Submit the jobs and yield each outcome as it comes. What is left on leaving is cancelled."""
    pending: dict[Future[Outcome], tuple[int, int]] = {}
    done: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()

    def submit(i: int, attempt: int) -> None:
        try:
            future = executor.submit(_attempt, code, work, shared, jobs[i])
        except Exception as error:
            raise EngineError(f"the workers take no more fits: {_describe(error)}") from error
        pending[future] = (i, attempt)
        future.add_done_callback(done.put)

    try:
        for i in jobs:
            submit(i, 1)
        while pending:
            try:
                # On Windows a wait without a time limit cannot be interrupted.
                future = done.get(timeout=0.5)
            except queue.Empty:
                continue
            i, attempt = pending.pop(future)
            if future.cancelled():
                raise EngineError("the fits were cancelled, or the scheduler was lost")
            error = future.exception()
            if error is None:
                yield i, future.result()
            elif isinstance(error, _OtherCode):
                raise error
            # Dask reports KilledWorker only after it has tried the job on several workers.
            elif attempt < ATTEMPTS and type(error).__name__ != "KilledWorker":
                submit(i, attempt + 1)
            else:
                yield i, Outcome(error=f"its worker was lost ({_describe(error)})")
    finally:
        for future in pending:
            future.cancel()


def _attempt(code: str | None, work: Work, shared: Any, job: Any) -> Outcome:
    if code is not None and code != code_digest():
        raise _OtherCode("a worker has another version of gmacs-stan; install the same on all")
    try:
        return Outcome(_perform(work, shared, job))
    except Exception as error:
        return Outcome(error=_describe(error), is_bad_input=isinstance(error, InputError))


def _perform(work: Work, shared: Any, job: Any) -> Record:
    with _single_threaded():
        return {name: np.asarray(value) for name, value in work(shared, job).items()}


def _single_threaded() -> AbstractContextManager[object]:
    # Rounding in linear algebra depends on the number of threads, and results must not. SciPy has
    # its own copy of the library, which is limited only if it is already loaded.
    import scipy.linalg  # noqa: F401

    return threadpool_limits(1)


def _describe(error: BaseException) -> str:
    text = " ".join(str(error).split())
    if text and isinstance(error, InputError | EngineError):
        return text
    return f"{type(error).__name__}: {text}".removesuffix(": ")
