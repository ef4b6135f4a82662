"""Run default NUTS and Laplace on real stocks, and check them against each other.

    python reports/sampling.py --models GMACS_Models
    python reports/sampling.py --models GMACS_Models --parts smbkc plain --seeds 1

Each part runs whole commands and replaces only its own section of sampling.md. Use an idle machine.
"""

import argparse
import itertools
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats
from benchmarks.timing import OURS, figure, run
from scipy import stats

import gmacs_stan as gs
from gmacs_stan.diagnostics.convergence import by_name, varies
from gmacs_stan.engines.base import available_cores
from gmacs_stan.results.access import notes_of

STOCKS = {
    "smbkc": ("SMBKC", "SMBKC_20260114.v2.20.32b"),
    "bbrkc": ("BBRKC", "BBRKC_20260113.25f.v20.32"),
    "eag": ("Eastern Aleutian golden king crab", "AIGKC_EAG_20250717"),
    "wag": ("Western Aleutian golden king crab", "AIGKC_WAG_20250114"),
    "nsrkc": ("Norton Sound red king crab", "NSRKC_20250130"),
    "snow": ("Snow crab", "SnowCrab_20250721"),
    "tanner": ("Tanner crab", "TannerCrab_20250903_v20.31"),
}
PARTS = (*STOCKS, "engines", "plain", "laplace")
LEVEL = 0.01


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def quantities(fit):
    """Give the draws of each parameter and reference point that varies."""
    posterior = fit["posterior"].dataset
    named = by_name(posterior["parameter"].values.tolist(), posterior["parameters"].values)
    named |= {name: values.values for name, values in posterior.items() if values.ndim == 2}
    return {name: v for name, v in named.items() if varies(v) and np.isfinite(v).all()}


def agreement(label, one, other):
    """Compare the mean and the 10% and 90% points of each quantity, in Monte Carlo errors."""
    first, second = quantities(one), quantities(other)
    names = [name for name in first if name in second]
    scores = []
    for name in names:
        pair = first[name], second[name]
        cuts = np.quantile(np.concatenate([draws.ravel() for draws in pair]), [0.1, 0.9])
        for a, b in (pair, *([1.0 * (draws < cut) for draws in pair] for cut in cuts)):
            error = np.hypot(*(array_stats.mcse(draws, method="mean") for draws in (a, b)))
            scores.append((a.mean() - b.mean()) / error)
    worst, limit = np.nanargmax(np.abs(scores)), stats.norm.isf(LEVEL / 2 / len(scores))
    largest = abs(scores[worst])
    spread = np.sqrt(np.nanmean(np.square(scores)))
    verdict = "yes" if largest < limit else "NO"
    where = f"{largest:.2f} (`{names[worst // 3]}`)"
    return [label, len(scores), f"{spread:.2f}", where, f"{limit:.2f}", verdict]


def agreements(rows):
    header = ["Comparison", "Figures", "RMS z", "Largest z", "Limit", "Agree"]
    return (
        f"{table(header, rows)}\n\nEach z is the difference in a mean, or in the share below the "
        "pooled 10% or 90% point, over its Monte Carlo error. The limit is Bonferroni's at level "
        f"{LEVEL}."
    )


def median_ofl(fit):
    """Give the median and its Monte Carlo error. A draw without an OFL counts as the median."""
    draws = fit["posterior/ofl"].values
    median = np.nanmedian(draws)
    return median, array_stats.mcse(np.nan_to_num(draws, nan=median), method="median")


def diagnostics(label, fit, usage):
    found = fit.attrs
    least = min(found["min_ess_bulk"], found["min_ess_tail"])
    return [
        label,
        "yes" if found["converged"] else "NO",
        f"{found['max_rhat']:.4f}",
        figure(found["min_ess_bulk"]),
        figure(found["min_ess_tail"]),
        f"{found['divergences']} of {found['draws']:,}",
        figure(fit["sample_stats"].attrs["gradients"] / least),
        usage,
        figure(found["min_ess_bulk"] / usage.seconds),
        "{:.5g} ({:.2g})".format(*median_ofl(fit)),
    ]


def runs(rows):
    header = ["Run", "Passes", "R-hat", "Bulk ESS", "Tail ESS", "Divergences", "Gradients per ESS"]
    return table([*header, "Whole command", "Bulk ESS a second", "Median OFL (MCSE)"], rows)


class Study:
    def __init__(self, options, folder):
        self.options, self.folder = options, folder
        self.done = {}

    def fit(self, model, method, *flags, seed=1, engine="embedded"):
        """Run a command, once however many parts need it."""
        path = self.options.models / STOCKS[model][1] if model in STOCKS else model
        words = ("fit", path, "--method", method, "--engine", engine, "--seed", seed, *flags)
        if words not in self.done:
            out = self.folder / str(len(self.done))
            self.done[words] = out, run([*OURS, *words, "--out", out], statuses=(0, 3)).usage
        out, usage = self.done[words]
        return gs.load(out), usage

    def stock(self, key):
        seeds = self.options.seeds or ([1, 2] if key in ("snow", "tanner") else [1, 2, 3, 4, 5])
        fits = {seed: self.fit(key, "nuts", seed=seed) for seed in seeds}
        text = runs([diagnostics(f"Seed {seed}", *result) for seed, result in fits.items()])
        pairs = itertools.combinations([median_ofl(fit) for fit, _ in fits.values()], 2)
        if gaps := [abs(a - b) / np.hypot(one, other) for (a, one), (b, other) in pairs]:
            text += f"\n\nTwo seeds' median OFLs differ by at most {max(gaps):.1f} standard errors."
        for seed, (fit, _) in fits.items():
            if "mode_weights" in fit["checks"]:
                weights = fit["checks/mode_weights/weight"].values.round(3)
                text += f" Seed {seed} weighs its modes {', '.join(map(str, weights))}."
        for seed, (fit, _) in fits.items():
            if not fit.attrs["converged"]:
                notes = notes_of(fit)
                first = next(i for i, note in enumerate(notes) if "has not converged" in note)
                text += f"\n\nSeed {seed} says:\n\n> " + "\n>\n> ".join(notes[first:])
        return f"NUTS on {STOCKS[key][0]}", text

    def engines(self):
        rows, times = [], []
        for method, flags in (("nuts", ()), ("laplace", ("--draws", 4000))):
            embedded, _ = self.fit("smbkc", method, *flags)
            cmdstan, usage = self.fit("smbkc", method, *flags, seed=11, engine="cmdstan")
            rows.append(agreement(method, embedded, cmdstan))
            if method == "nuts":
                times.append(diagnostics("CmdStan, seed 11", cmdstan, usage))
        return "The two engines on SMBKC", f"{agreements(rows)}\n\n{runs(times)}"

    def plain(self):
        ours = self.fit("smbkc", "nuts")
        default = self.fit("smbkc", "nuts", "--plain", "--max-draws", 1000, seed=21)
        long = self.fit("smbkc", "nuts", "--plain", "--draws", 3000, "--max-draws", 3000, seed=22)
        labels = ("Ours", "Stan's defaults", "Stan's defaults, 3,000 draws a chain")
        rows = [diagnostics(n, *fit) for n, fit in zip(labels, (ours, default, long), strict=True)]
        agreed = agreements([agreement("Long run", ours[0], long[0])])
        return "Plain NUTS on SMBKC", f"{runs(rows)}\n\n{agreed}"

    def laplace(self):
        model = gs.fit(gs.example("king_crab"), engine="embedded")
        rich = gs.simulate(richer(gs.fitted_assessment(model)), engine="embedded")
        gs.write(rich, folder := self.folder / "rich")
        nuts, _ = self.fit(folder, "nuts", "--draws", 2000)
        normal, _ = self.fit(folder, "laplace", "--draws", 8000)
        exact, approximate = quantities(nuts), quantities(normal)
        ratios = [approximate[name].std() / draws.std() for name, draws in exact.items()]
        rows = []
        for key in ("smbkc", "bbrkc"):
            fit, usage = self.fit(key, "laplace")
            rows.append([STOCKS[key][0], f"{fit.attrs['pareto_k']:.2f}", usage])
        return "Laplace", (
            "The king crab example was simulated again with 10 times the sample sizes and a third "
            f"of the CVs. There Laplace's SDs are {min(ratios):.3f} to {max(ratios):.3f} times "
            f"those of NUTS, over {len(ratios)} parameters and reference points, and its Pareto k "
            f"is {normal.attrs['pareto_k']:.2f}.\n\n"
            + table(["Stock", "Pareto k", "Whole command"], rows)
        )


def richer(model):
    return model.replace(
        catches=[dict(row) | {"cv": row.cv / 3} for row in model.catches],
        indices=[dict(row) | {"cv": row.cv / 3} for row in model.indices],
        compositions=[dict(r) | {"sample_size": 10 * r.sample_size} for r in model.compositions],
    )


def update(path, part, title, text):
    """Replace one section of the report, and keep the others."""
    old = path.read_text(encoding="utf-8") if path.exists() else ""
    pieces = re.split(r"<!-- (\w+) -->\n", old)
    sections = dict(zip(pieces[1::2], pieces[2::2], strict=True))
    machine = f"{available_cores()} cores, {platform.machine()}, Python {platform.python_version()}"
    command = f"python reports/sampling.py --models GMACS_Models --parts {part}"
    sections[part] = f"## {title}\n\n`{command}` on {machine}.\n\n{text}\n\n"
    body = "".join(f"<!-- {name} -->\n{sections[name]}" for name in PARTS if name in sections)
    head = "# Sampling\n\nDiagnostics are the worst over all parameters and reference points.\n\n"
    path.write_text((head + body).rstrip() + "\n", encoding="utf-8")
    print(sections[part], flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--models", type=Path, default=os.environ.get("GMACS_MODELS"))
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seeds", nargs="+", type=int)
    parser.add_argument("--out", type=Path, default=Path(__file__).with_suffix(".md"))
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep the fits")
    options = parser.parse_args()
    if options.models is None:
        parser.error("give --models, or set GMACS_MODELS")
    with tempfile.TemporaryDirectory() as scratch:
        study = Study(options, options.keep or Path(scratch))
        for part in options.parts:
            section = study.stock(part) if part in STOCKS else getattr(study, part)()
            update(options.out, part, *section)


if __name__ == "__main__":
    sys.exit(main())
