"""Where the time of a MAP fit goes, on one core.

python stages.py FOLDER ENGINE OUT
"""

import importlib
import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager


def main(folder: str, engine_name: str, out: str) -> None:
    seconds: dict[str, float] = {}

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        seconds[name] = time.perf_counter() - began

    with stage("imports"):
        import gmacs_stan as gs
        from gmacs_stan.engines import get_engine
        from gmacs_stan.inference.map.fit import tree_of
        from gmacs_stan.inference.map.phases import Fitter
        from gmacs_stan.standata import prepare

        importlib.import_module("gmacs_stan.saving")
        engine = get_engine(engine_name, cores=1)
    with stage("reading"):
        program = prepare(gs.read(folder))
    with stage("loading"):
        fitter = Fitter(program, engine)
        _ = fitter.density
    with stage("search"):
        optimum = fitter.find()
    seconds[f"search and Hessian ({optimum.evaluations:,} gradients)"] = seconds.pop("search")
    with stage("outputs and their standard errors"):
        tree = tree_of(program, engine, optimum)
    with stage("saving"):
        gs.save(tree, out, report=False)
    print(json.dumps(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
