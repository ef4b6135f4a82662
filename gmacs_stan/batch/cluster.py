"""A Dask cluster as an Executor."""

import importlib.util
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from ..errors import EngineError, InputError

WORKER_WAIT_SECONDS = 300


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connect to a scheduler. On leaving, our tasks are cancelled and the cluster stays up."""
    try:
        from distributed import Client
    except ImportError as error:
        message = (
            'a scheduler needs Dask, the extra gmacs-stan[dask]: pip install "dask[distributed]"'
        )
        raise InputError(message) from error
    try:
        # By default a client takes over every Dask computation of the caller's session.
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler could be reached at {address!r}: {error}") from error
    try:
        _check_cluster(client, address)
        # A pure task is named by a hash of its arguments, and shares its fate, a cancellation or
        # a worker's death included, with the same task of any other client.
        yield client.get_executor(pure=False)
    finally:
        client.close()


def _check_cluster(client: Any, address: str) -> None:
    if not client.nthreads():
        print(f"Waiting for a worker to join {address}", file=sys.stderr)
        try:
            client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except TimeoutError as error:
            message = f"no worker joined {address} within {WORKER_WAIT_SECONDS} s"
            raise EngineError(message) from error

    def has_package() -> bool:
        # A nested function travels by value, so it runs where this package is missing.
        return importlib.util.find_spec("gmacs_stan") is not None

    # The scheduler unpickles each task, so it needs the package as the workers do.
    found = {"the scheduler": client.run_on_scheduler(has_package)}
    found |= client.run(has_package, on_error="ignore")
    if missing := [place for place, present in found.items() if not present]:
        raise EngineError(f"gmacs-stan is not installed on {', '.join(missing)}")
