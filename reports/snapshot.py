"""Show that a change to the code changes no number.

    python reports/snapshot.py save DIR       # before the change
    python reports/snapshot.py compare DIR    # after it

Every test case, the examples, and the real stocks under GMACS_MODELS and GMACS_OTHER_INPUTS are
evaluated off their starts, simulated and projected. `compare` exits with 1 if an objective, a
gradient or an output differs by more than 1e-8 of the largest value of its array.
"""

import argparse
import os
import sys
import warnings
from pathlib import Path

import numpy as np

import gmacs_stan as gs

TOLERANCE = 1e-8
PROJECTIONS = (
    {"levels": [0.5], "levels_are": "multiplier", "recruitment": "resample"},
    {"levels": [1.0], "levels_are": "fmsy", "recruitment": "ricker", "steepness": 0.9},
)


def models():
    sys.path[:0] = [str(Path(__file__).parents[1] / "tests" / sub) for sub in ("", "model")]
    import fitting_cases
    import process_cases

    for case in process_cases.CASES + fitting_cases.CASES:
        yield case.__name__, case()
    for name in ("small", "king_crab", "beverton_holt"):
        yield f"example_{name}", gs.example(name)
    for variable in ("GMACS_MODELS", "GMACS_OTHER_INPUTS"):
        controls = Path(os.environ.get(variable, "absent")).rglob("*.ctl")
        for folder in sorted({control.parent for control in controls}):
            try:
                yield folder.name, gs.read(folder)
            except gs.InputError:
                print(f"{folder.name} cannot be read")


def off_its_start(model):
    """Move every estimated parameter a little, so that no term is hidden by a zero."""
    table = gs.evaluate(model, engine="embedded")["parameters"].dataset
    table = table.isel(name=table["phase"].values > 0)
    start = table["start"].values
    held = start + np.random.default_rng(1).normal(0, 0.002 * (np.abs(start) + 0.1))
    values = np.where(table["log_scale"], np.exp(held.clip(max=700)), held)
    inside = (table["lower"].values < held) & (held < table["upper"].values)
    return model.with_values(dict(zip(table["name"].values[inside], values[inside], strict=True)))


def numbers(model, engine):
    fit = gs.evaluate(model, engine=engine)
    found = {f"estimates {name}": each.values for name, each in fit["estimates"].data_vars.items()}
    found["gradient"] = fit["parameters/gradient"].values
    drawn = gs.simulate(model, engine=engine)
    found["simulated"] = [row.value or 0 for row in (*drawn.catches, *drawn.indices)]
    found["simulated"] += [share for row in drawn.compositions for share in row.values]
    for i, options in enumerate(PROJECTIONS if "ofl" in fit["estimates"] else ()):
        ahead = {"last_year": model.last_year + 3, "replicates": 2, "control_rule": bool(i)}
        try:
            future = gs.project(fit, engine=engine, **ahead, **options)["projection"]
        except gs.InputError:
            continue
        found |= {f"projection {i} {key}": future[key].values for key in ("biomass", "f", "catch")}
    return {name: np.asarray(values, float) for name, values in found.items()}


def difference(old, new):
    if old.shape != new.shape or (np.isnan(old) != np.isnan(new)).any():
        return np.inf
    return np.nanmax(np.abs(old - new), initial=0) / np.nanmax(np.abs(old), initial=1e-12)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("action", choices=("save", "compare"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--engine", default="embedded")
    parser.add_argument("--only", nargs="+", help="parts of the names of the models to compare")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    if args.action == "save":
        args.folder.mkdir(parents=True, exist_ok=True)
        for name, model in models():
            model = off_its_start(model)
            (args.folder / f"{name}.json").write_text(model.model_dump_json(), "utf-8")
            np.savez(args.folder / f"{name}.{args.engine}.npz", **numbers(model, args.engine))
        return 0
    worst = []
    for path in sorted(args.folder.glob("*.json")):
        if args.only and not any(part in path.stem for part in args.only):
            continue
        old = np.load(args.folder / f"{path.stem}.{args.engine}.npz")
        new = numbers(gs.Assessment.model_validate_json(path.read_text("utf-8")), args.engine)
        gaps = {key: difference(old[key], new[key]) if key in new else np.inf for key in old}
        worst.append(max(gaps.values()))
        wrong = [key for key, gap in gaps.items() if gap > TOLERANCE]
        print(f"{path.stem}: {worst[-1]:.1e} {', '.join(wrong)}", flush=True)
    print(f"{len(worst)} models; the largest difference is {max(worst):.1e}")
    return int(max(worst) > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
