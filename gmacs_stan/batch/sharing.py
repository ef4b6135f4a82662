"""Several batches at once on the same workers, so that none waits for another's last fit."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

T = TypeVar("T")

_MOST_AT_ONCE = 32


class _Lent(Executor):
    """An executor on loan. Our work on it is cancelled at the end, but it is left running."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self._lock, self._ended = executor, threading.Lock(), False
        self._futures: set[Future[Any]] = set()
        self.finished = 0

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        with self._lock:
            if self._ended:
                raise RuntimeError("the run was stopped")
            future = self._executor.submit(fn, *args, **kwargs)
            self._futures.add(future)
        future.add_done_callback(self._done)
        return future

    def _done(self, future: Future[Any]) -> None:
        with self._lock:
            self._futures.discard(future)
            self.finished += 1

    def end(self) -> None:
        with self._lock:
            self._ended, futures = True, list(self._futures)
        for future in futures:
            future.cancel()


def side_by_side(
    tasks: Sequence[Callable[[dict[str, Any]], T]], executor: Executor, meter: Any
) -> list[T]:
    """Run tasks in threads that all send their fits to one executor, and give results in order.

    The first error stops the rest.
    """
    lent, threads = _Lent(executor), ThreadPoolExecutor(_MOST_AT_ONCE)
    try:
        futures = [threads.submit(task, {"executor": lent}) for task in tasks]
        pending = set(futures)
        while pending:
            # On Windows a wait without a time limit cannot be interrupted.
            done, pending = wait(pending, 0.5, FIRST_COMPLETED)
            for future in done:
                future.result()
            meter.set_postfix_str(f"{lent.finished} fits", refresh=False)
            meter.update(len(done))
        return [future.result() for future in futures]
    finally:
        lent.end()
        threads.shutdown(wait=False, cancel_futures=True)
