"""Jobs for the tests of batches. Worker processes import them from here."""

import os
import time
import uuid
from pathlib import Path

import numpy as np

from gmacs_stan.progress import bar


def draw(folder, job):
    """Leave a mark, then do as the job says, or give a seeded number."""
    earlier = len(list(Path(folder).glob(f"{job}.*")))
    (Path(folder) / f"{job}.{os.getpid()}.{uuid.uuid4().hex}").touch()
    if job == "raise":
        raise ZeroDivisionError("no crab")
    if job == "die" or (job == "die_once" and not earlier):
        os._exit(9)
    if job == "interrupt" and not earlier:
        raise KeyboardInterrupt
    if job.startswith("slow"):
        with bar(1, job, False):
            time.sleep(120)
    return {"value": np.random.default_rng(list(job.encode())).random(3), "job": job}


def runs(folder, job):
    return len(list(Path(folder).glob(f"{job}.*")))
