"""Wall time, CPU time and peak memory of whole commands. Needs Linux or macOS."""

import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

OURS = [sys.executable, "-m", "gmacs_stan"]
_MB = 2**20 if sys.platform == "darwin" else 2**10  # The unit of ru_maxrss differs.


class Stalled(RuntimeError):
    """A command gave no sign of life."""


@dataclass(frozen=True)
class Usage:
    """CPU time includes the child processes; memory is that of the largest process."""

    seconds: float
    cpu: float
    megabytes: float

    def __str__(self) -> str:
        return f"{figure(self.seconds)} s ({figure(self.cpu)} s CPU, {self.megabytes:.0f} MB)"


@dataclass(frozen=True)
class Run:
    usage: Usage
    output: str
    at_mark: Usage | None


def figure(value: float) -> str:
    """Write three significant figures, with no exponent."""
    return f"{value:,.0f}" if value >= 99.5 else f"{value:.3g}"


def run(
    command: Sequence[object],
    *,
    cwd: Path | None = None,
    statuses: Sequence[int] = (0,),
    mark: str | None = None,
    sign_of_life: tuple[str, float] | None = None,
) -> Run:
    """Run a command. `at_mark` is what it had used when it first printed a match of `mark`.

    With `sign_of_life`, it raises Stalled unless it prints those words within so many seconds.
    """
    # Users have no limit on BLAS threads, so neither has the benchmark.
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    began = time.perf_counter()
    process = subprocess.Popen(
        [str(word) for word in command],
        cwd=cwd,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    assert process.stdout is not None
    lines, at_mark = [], None
    words, patience = sign_of_life or ("", 0)
    watchdog, alive = threading.Timer(patience, process.kill), not words
    if not alive:
        watchdog.start()
    with process.stdout:
        for line in process.stdout:
            lines.append(line)
            if not alive and words in line:
                watchdog.cancel()
                alive = True
            if mark and at_mark is None and re.search(mark, line):
                so_far = psutil.Process(process.pid)
                cpu, memory = sum(so_far.cpu_times()[:2]), so_far.memory_info().rss / 2**20
                at_mark = Usage(time.perf_counter() - began, cpu, memory)
    watchdog.cancel()
    _, status, used = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    process.returncode = os.waitstatus_to_exitcode(status)
    if not alive:
        raise Stalled("".join(lines[-15:]))
    if process.returncode not in statuses:
        ending = "".join(lines[-15:])
        raise RuntimeError(f"{process.args} ended with status {process.returncode}:\n{ending}")
    usage = Usage(seconds, used.ru_utime + used.ru_stime, used.ru_maxrss / _MB)
    return Run(usage, "".join(lines), at_mark)


def best_of(repeats: int, measure: Callable[[], Run]) -> Run:
    return min((measure() for _ in range(repeats)), key=lambda done: done.usage.seconds)
