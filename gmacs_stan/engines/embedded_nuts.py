"""stanli's NUTS, called below its Python wrapper, which can only print its progress."""

import ctypes
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import stanli

from ..errors import EngineError
from .base import STATISTICS, Advance, Chains, Sampling

_REFRESH = 10  # Iterations between reports of progress.
_IMPORTING_THREAD = threading.current_thread()


def run_nuts(model: stanli.Model, settings: Sampling, cores: int, progress: Advance) -> Chains:
    """Sample. Ctrl-C stops every chain after its current iteration."""
    inits, wanted = settings.inits, len(settings.inits)
    if threading.current_thread() is not _IMPORTING_THREAD:
        # With one core or one chain stanli would sample on this thread, which has no autodiff
        # stack. Each thread that it starts itself has one.
        cores, inits = max(cores, 2), np.tile(inits, (2, 1)) if wanted == 1 else inits
    chains, size = inits.shape

    run = stanli._SampleOpts()
    stanli._lib.stanli_sample_opts_init(ctypes.byref(run))
    run.seed, run.chains, run.num_threads = settings.seed, chains, min(cores, chains)
    run.warmup, run.samples = settings.warmup, settings.draws
    run.delta, run.max_depth = settings.target_accept, settings.max_depth
    run.inits = stanli._dptr(inits)

    metric = stanli._MetricOpts()
    stanli._lib.stanli_metric_opts_init(ctypes.byref(metric))
    metric.metric = stanli._METRICS.index(settings.metric)
    metric.step_size, metric.adapt_engaged = settings.step_size, int(settings.warmup > 0)

    reached: dict[int, int] = {}

    def report(chain: int, iteration: int, total: int, warming: int, _: object) -> None:
        if chain <= wanted:
            progress(iteration - reached.get(chain, 0))
        reached[chain] = iteration

    draws = np.empty((chains, run.samples, size))
    columns = np.empty((chains, run.samples, len(STATISTICS)))
    error, interrupted = ctypes.create_string_buffer(4096), ctypes.c_int(0)
    with _termination_deferred() as terminated, stanli._InterruptWatch() as watch:
        poll = stanli._SamplePollCallback(lambda _: int(watch.tripped or terminated.is_set()))
        failed = stanli._lib.stanli_sample_multi_metric(
            model._m,
            ctypes.byref(run),
            ctypes.byref(metric),
            _REFRESH,
            stanli._dptr(draws),
            stanli._dptr(columns),
            None,  # No generated quantities.
            stanli._SampleProgressCallback(report),
            None,
            poll,
            None,
            ctypes.byref(interrupted),
            None,
            error,
            len(error),
        )
    if watch.tripped:
        watch.raise_interrupt()
    if terminated.is_set():
        raise EngineError("sampling was terminated")
    if failed:
        raise EngineError(f"sampling failed: {error.value.decode(errors='replace')}")
    return Chains.from_columns(draws[:wanted], columns[:wanted])


@contextmanager
def _termination_deferred() -> Iterator[threading.Event]:
    """Hold SIGTERM back from its Python handler, whose exception would be lost in a callback."""
    terminated, handler = threading.Event(), signal.getsignal(signal.SIGTERM)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield terminated
        return
    signal.signal(signal.SIGTERM, lambda *_: terminated.set())
    try:
        yield terminated
    finally:
        signal.signal(signal.SIGTERM, handler)
        if terminated.is_set():
            handler(signal.SIGTERM, None)
