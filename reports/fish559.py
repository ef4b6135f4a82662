"""Punt's FISH 559 example IV: fit a small size-structured model, then find a rebuilding F.

    python reports/fish559.py EX4.DAT

The model is an ordinary assessment. The last line printed is JSON.
"""

import argparse
import json
import math
from pathlib import Path

import numpy as np

import gmacs_stan as gs

CATCH_SD = 0.05
SIGMA_R = 0.6
TARGET = 1000.0
PROJECTED_YEARS = 20


def cv(log_sd: float) -> float:
    return math.sqrt(math.expm1(log_sd**2))


def read_example(path: Path) -> gs.Assessment:
    """Describe the example of the handout, with flat priors on the logs.

    The handout's recruits arrive at the start of a year, and ours at the end of the year before.
    Its first deviation therefore has no counterpart, and our last lies beyond its data.
    """
    lines = path.read_text(encoding="latin-1").splitlines()
    numbers = iter(float(word) for line in lines for word in line.partition("#")[0].split())

    def take(*shape: int) -> np.ndarray:
        return np.array([next(numbers) for _ in range(math.prod(shape))]).reshape(shape)

    n_years, n_classes = take(2).astype(int).tolist()
    sizes, weights, growth = take(n_classes), take(n_classes), take(n_classes, n_classes)
    fishery, survey, m = take(2), take(2), float(take())
    catches, counts, sample_size = take(n_years), take(n_years, n_classes), float(take())
    indices, index_sd = take(n_years), float(take())

    def logistic(points: np.ndarray) -> dict[str, object]:
        midpoint, size95 = points.tolist()
        return {"form": "logistic_50_95", "midpoint": midpoint, "size95": size95, "scaling": "none"}

    def rows(fleet: str, key: str, values: np.ndarray, **shared: object) -> list[dict[str, object]]:
        return [
            {"series": fleet, "fleet": fleet, "year": year, key: value, **shared}
            for year, value in enumerate(values.tolist(), start=1)
        ]

    half_width = (sizes[1] - sizes[0]) / 2
    return gs.Assessment(
        name="FISH 559 example IV",
        first_year=1,
        last_year=n_years,
        size_breaks=[*(sizes - half_width).tolist(), float(sizes[-1] + half_width)],
        size_unit="cm",
        male={
            "weight": weights.tolist(),
            "mature": [1.0] * n_classes,
            "growth": {"form": "supplied", "matrices": [{"rows": growth.tolist()}]},
        },
        natural_mortality={"all": {"rate": m}},
        recruitment={
            "log_mean": {"start": 0.0},
            "sigma": SIGMA_R,
            "bias_correction": False,
            "size_form": "supplied",
            "sizes": [1.0] + [0.0] * (n_classes - 1),
        },
        initial={"state": "free", "log_numbers": {"male": [{"start": 0.0}] * n_classes}},
        fleets={
            "fishery": {"selectivity": logistic(fishery), "retention": {"form": "one"}},
            "survey": {"selectivity": logistic(survey)},
        },
        reference_points={"enabled": False},
        catches=rows("fishery", "value", catches, cv=cv(CATCH_SD)),
        indices=rows("survey", "value", indices, cv=cv(index_sd)),
        compositions=rows("fishery", "values", counts, sample_size=sample_size),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path, help="EX4.DAT")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--engine", default="auto")
    args = parser.parse_args()
    model = read_example(args.file)

    fit = gs.fit(model, method="nuts", draws=2000, seed=args.seed, engine=args.engine)
    at_mode = fit["estimates"]["selected_biomass"].sel(fleet="survey").values
    drawn = fit["posterior"]["selected_biomass"].sel(fleet="survey", year=model.last_year)
    final = np.quantile(drawn, [0.05, 0.5, 0.95])
    print(f"Survey-selected biomass at the mode: {at_mode[0]:.2f} first, {at_mode[-1]:.2f} last")
    print("Its last year's 5%, 50% and 95% points:", ", ".join(f"{b:.0f}" for b in final))

    year = model.last_year + PROJECTED_YEARS
    future = gs.project(
        fit,
        levels=[0.0],
        recruitment="lognormal",
        selected_by="survey",
        target=TARGET,
        rebuild_by=year,
        replicates=drawn.size,
        seed=args.seed,
        engine=args.engine,
    )["projection"]
    print(f"F, and the chance of more than {TARGET:.0f} t in year {year}:")
    curve = zip(
        future["rebuilding_f_grid"].values, future["rebuilding_probability"].values, strict=True
    )
    for f, chance in list(curve)[::10]:
        print(f"  {f:.2f}  {chance:.3f}")
    print(
        json.dumps({"final_biomass": final.tolist(), "rebuilding_f": future["rebuilding_f"].item()})
    )


if __name__ == "__main__":
    main()
