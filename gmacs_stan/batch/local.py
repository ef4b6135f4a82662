"""Worker processes on this machine."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

import loky
from tqdm import tqdm

_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # loky replaces a worker that grows by 300 MB, which a large loaded model does.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "4e9",
}


def available_cores() -> int:
    """Count the cores that this process may use, within any limit set by a container."""
    return int(loky.cpu_count())


class LocalProcesses(Executor):
    """Fresh processes, of which one may die without harm to the work of the others.

    A process pool fails every pending call when one worker dies. So each worker here is a pool of
    one, tended by its own thread, and is replaced if it breaks. The pools are loky's, which do not
    import the caller's script again: a script needs no `if __name__ == "__main__"`.
    """

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="gmacs-stan")
        self._pools: dict[int, Any] = {}
        self._lock = threading.Lock()
        self._stopped = False
        # Workers read from this pipe, and so learn when this process has ended.
        self._pipe, self._parent_end = multiprocessing.Pipe(duplex=False)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, fn, args, kwargs)

    def _call(self, fn: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if self._stopped:
                raise RuntimeError("the workers were stopped")
            if thread not in self._pools:
                self._pools[thread] = loky.ProcessPoolExecutor(
                    1, initializer=_start_worker, initargs=(self._pipe,), env=_ENVIRONMENT
                )
            if hasattr(signal, "pthread_sigmask"):
                # The worker inherits the mask, which shields it from Ctrl-C while it starts.
                signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                future = self._pools[thread].submit(fn, *args, **kwargs)
            except loky.BrokenProcessPool:
                self._pools.pop(thread).shutdown(wait=False)
                raise
        try:
            return future.result()
        except loky.BrokenProcessPool:
            with self._lock:
                if broken := self._pools.pop(thread, None):
                    broken.shutdown(wait=False)
            raise

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop the workers. With `cancel_futures`, calls that are running are ended too."""
        self._threads.shutdown(wait=not cancel_futures, cancel_futures=cancel_futures)
        with self._lock:
            self._stopped = True
            pools, self._pools = list(self._pools.values()), {}
        for pool in pools:
            pool.shutdown(wait=wait, kill_workers=cancel_futures)
        self._parent_end.close()
        self._pipe.close()


def _start_worker(pipe: Any) -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, even if it is killed."""

    def watch() -> None:
        try:
            pipe.recv_bytes()
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Even a hidden bar makes a semaphore, which would be reported as leaked when the worker ends.
    tqdm.set_lock(threading.RLock())
    threading.Thread(target=watch, daemon=True).start()
