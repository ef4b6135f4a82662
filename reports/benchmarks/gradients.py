"""The cost of one gradient, for a real stock or for a made-up one of any size.

python gradients.py FOLDER ENGINE
python gradients.py YEARS CLASSES
"""

import json
import sys
import time

import numpy as np
import psutil

import gmacs_stan as gs
from gmacs_stan.engines import get_engine
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates


def made_up(n_years: int, n_classes: int) -> gs.Assessment:
    """Describe one sex with estimated growth, a fishery and a survey, all sampled each year."""
    years = range(2020 - n_years, 2020)
    breaks = np.linspace(60, 180, n_classes + 1)
    sizes = (breaks[1:] + breaks[:-1]) / 2

    def free(start: float) -> dict[str, float]:
        return {"start": start, "lower": start - abs(start) / 2, "upper": start + abs(start) / 2}

    def logistic(midpoint: float) -> dict[str, object]:
        return {"form": "logistic", "midpoint": free(midpoint), "scale": free(8.0)}

    def rows(fleet: str, season: int, **fields: object) -> list[dict[str, object]]:
        where = {"series": fleet, "fleet": fleet, "season": season, "sex": "male"}
        return [{"year": year, **where, **fields} for year in years]

    deviations = {"lower": -8.0, "upper": 8.0}
    sample = {"sample_size": 100, "values": np.exp(-(((sizes - 115) / 25) ** 2)).tolist()}
    return gs.Assessment.model_validate(
        {
            "name": "made up",
            "first_year": years[0],
            "last_year": years[-1],
            "size_breaks": breaks.tolist(),
            "seasons": {"shares": (0.3, 0.1, 0.6), "spawning": 3},
            "male": {
                "allometry": {"a": 8e-7, "b": 3.0},
                "mature": (sizes > 105).astype(float).tolist(),
                "legal": (sizes > 120).astype(float).tolist(),
                "growth": {"intercept": free(13.0), "slope": 0.02, "scale": free(1.5)},
                "molt": {"form": "declining_logistic_cv", "midpoint": free(135.0), "cv": 0.12},
            },
            "natural_mortality": {"all": {"rate": free(0.2)}},
            "recruitment": {
                "log_mean": free(7.0),
                "sigma": 0.5,
                "deviations": deviations,
                "size_mean": free(75.0),
                "size_scale": 0.6,
            },
            "initial": {"state": "unfished", "log_recruits": free(7.0)},
            "fleets": {
                "pot": {
                    "selectivity": logistic(110.0),
                    "retention": logistic(120.0),
                    "fishing": {"log_mean": free(-1.5), "deviations": deviations},
                },
                "survey": {"selectivity": logistic(85.0)},
            },
            "catches": rows("pot", 2, kind="retained", value=300.0, cv=0.05),
            "indices": rows("survey", 1, value=4000.0, cv=0.15),
            "compositions": rows("pot", 2, **sample) + rows("survey", 1, **sample),
        }
    )


def measure(assessment: gs.Assessment, engine_name: str) -> dict[str, float]:
    """Give seconds a gradient on one core (best of 5 batches), and the model's own memory."""
    engine = get_engine(engine_name, cores=1)
    small = prepare(made_up(3, 3))  # So that compiling and first use are not counted.
    engine.load(small.data(Coordinates.identity(small.free))).gradient(small.start)
    before = psutil.Process().memory_info().rss

    program = prepare(assessment)
    coordinates = Coordinates.bounded(program.free)
    began = time.perf_counter()
    model = engine.load(program.data(coordinates))
    load = time.perf_counter() - began
    u = coordinates.to_u(program.start)

    def batch(count: int) -> float:
        # Steps along one coordinate at a time, as for a Hessian.
        points = u + 1e-7 * np.eye(len(u))[np.arange(count) % len(u)]
        began = time.perf_counter()
        densities, _ = model.gradients(points)
        if not np.isfinite(densities).all():
            raise RuntimeError("the density is not finite at the start")
        return (time.perf_counter() - began) / count

    count = int(np.clip(0.5 / batch(100), 20, 1000))
    return {
        "seconds": min(batch(count) for _ in range(5)),
        "load": load,
        "megabytes": (psutil.Process().memory_info().rss - before) / 2**20,
    }


if __name__ == "__main__":
    first, second = sys.argv[1:]
    if first.isdigit():
        print(json.dumps(measure(made_up(int(first), int(second)), "embedded")))
    else:
        print(json.dumps(measure(gs.read(first), second)))
