"""Fit one small model by `--method marginal` and by TMB, and compare the results.

python reports/against_tmb.py FOLDER

Rscript must be on the PATH, with TMB. The template is compiled in FOLDER, once.
"""

import argparse
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
from random_effects import M, replace_section

import gmacs_stan as gs

HERE = Path(__file__).resolve()
YEARS = range(1995, 2025)
BASE_M, CATCH_CV, INDEX_CV, SAMPLE_SIZE = 0.2, 0.05, 0.08, 300
BREAKS = np.arange(75.0, 151.0, 15.0)
WEIGHT, MATURE = [0.45, 0.75, 1.15, 1.7, 2.4], [0.0, 0.3, 0.9, 1.0, 1.0]
RECRUIT_SIZES = [0.8, 0.2, 0.0, 0.0, 0.0]
GROWTH = [
    [0.2, 0.7, 0.1, 0.0, 0.0],
    [0.0, 0.3, 0.6, 0.1, 0.0],
    [0.0, 0.0, 0.4, 0.55, 0.05],
    [0.0, 0.0, 0.0, 0.6, 0.4],
    [0.0, 0.0, 0.0, 0.0, 1.0],
]
CURVES = {"pot": (115.0, 6.0), "survey": (88.0, 8.0)}
NAMES = {
    "log_mean": ["recruitment.log_mean"],
    "log_initial": ["initial.log_recruits"],
    "sigma": ["recruitment.sigma"],
    "q": ["index_series.survey.catchability"],
    **{k: [f"fleets.{k}.selectivity.{key}" for key in ("midpoint", "scale")] for k in CURVES},
    "log_mean_f": ["fleets.pot.fishing.log_mean"],
    "m_sd": [f"{M}.sd"],
    "m_rho": [f"{M}.autocorrelation"],
    "recruit_deviations": [f"recruitment.deviations[{year}]" for year in YEARS],
    "m_deviations": [f"{M}[{year}]" for year in YEARS[1:]],
}
"""Our names of the template's parameters."""


def simulated(m_varies: bool) -> gs.Assessment:
    """Give a model with simulated data, which starts with all its deviations at 0."""

    def on_log(start: float) -> dict:
        return {"start": start, "scale": "log"}

    def rows(series: str, **columns: object) -> list[dict]:
        return [{"series": series, "fleet": series, "year": year, **columns} for year in YEARS]

    shares = {"values": [1.0] * len(WEIGHT), "sample_size": SAMPLE_SIZE}
    fleets: dict = {
        name: {"selectivity": {"midpoint": {"start": a}, "scale": {"start": b}, "scaling": "none"}}
        for name, (a, b) in CURVES.items()
    }
    fleets["pot"] |= {"retention": {"form": "one"}, "fishing": {"log_mean": {"start": -1.2}}}
    model = gs.Assessment(
        first_year=YEARS[0],
        last_year=YEARS[-1],
        size_breaks=BREAKS.tolist(),
        male={
            "weight": WEIGHT,
            "mature": MATURE,
            "growth": {"form": "supplied", "matrices": [{"rows": GROWTH}]},
        },
        natural_mortality={"all": {"rate": BASE_M}},
        recruitment={
            "log_mean": {"start": 7.0},
            "sigma": on_log(0.6),
            "deviations": {},
            "size_form": "supplied",
            "sizes": RECRUIT_SIZES,
        },
        initial={"log_recruits": {"start": 7.0}},
        fleets=fleets,
        index_series={"survey": {"catchability": on_log(1.0)}},
        catches=rows("pot", kind="retained", value=1.0, cv=CATCH_CV),
        indices=rows("survey", value=1.0, cv=INDEX_CV),
        compositions=rows("pot", **shares) + rows("survey", **shares),
    )
    f = np.sin(np.linspace(0, 4 * np.pi, len(YEARS)))
    truth = {f"fleets.pot.fishing.deviations[{y}:1]": v for y, v in zip(YEARS, f, strict=True)}
    if m_varies:
        rho = {"start": 0.6, "lower": -0.99, "upper": 0.99}
        model = model.replace({M: {"sd": on_log(0.5), "autocorrelation": rho}})
        lags = np.abs(np.subtract.outer(YEARS[1:], YEARS[1:]))
        drawn = np.linalg.cholesky(0.5**2 * 0.6**lags) @ np.random.default_rng(1).normal(
            size=len(lags)
        )
        truth |= dict(zip(NAMES["m_deviations"], drawn, strict=True))
    stock = gs.simulate(model.with_values(truth), recruitment="new", seed=1)
    return stock.with_values(dict.fromkeys([*truth, *NAMES["recruit_deviations"]], 0.0))


def r_list(items: dict) -> str:
    """Write numbers, vectors and matrices as an R list."""

    def written(value: np.ndarray) -> str:
        numbers = f"c({', '.join(map(repr, value.ravel().tolist()))})"
        return f"matrix({numbers}, {len(value)}, byrow = TRUE)" if value.ndim == 2 else numbers

    entries = (f"{key} = {written(np.array(value, float))}" for key, value in items.items())
    return "list(" + ",\n".join(entries) + ")"


def by_tmb(model: gs.Assessment, m_varies: bool, folder: Path) -> pd.DataFrame:
    """Fit the same data in TMB, from the same start."""

    def counts(series: str) -> np.ndarray:
        values = np.array([row.values for row in model.compositions if row.series == series])
        return SAMPLE_SIZE * values / values.sum(axis=1, keepdims=True)

    data = {
        "size": (BREAKS[1:] + BREAKS[:-1]) / 2,
        "weight": WEIGHT,
        "mature": MATURE,
        "recruit_sizes": RECRUIT_SIZES,
        "growth": GROWTH,
        "base_m": BASE_M,
        "catches": [row.value for row in model.catches],
        "catch_cv": CATCH_CV,
        "indices": [row.value for row in model.indices],
        "index_cv": INDEX_CV,
        "pot_counts": counts("pot"),
        "survey_counts": counts("survey"),
        "m_varies": m_varies,
    }
    start = CURVES | {
        "log_mean": 7.0,
        "log_initial": 7.0,
        "log_sigma": np.log(0.6),
        "log_q": 0.0,
        "log_f": np.full(len(YEARS), -1.2),
        "log_m_sd": np.log(0.5),
        "atanh_m_rho": np.arctanh(0.6),
        "recruit_deviations": np.zeros(len(YEARS)),
        "m_deviations": np.zeros(len(YEARS) - 1),
    }
    (folder / "inputs.R").write_text(f"data <- {r_list(data)}\nstart <- {r_list(start)}\n")
    subprocess.run(["Rscript", HERE.with_suffix(".R")], cwd=folder, check=True)
    return pd.read_csv(folder / "results.csv", index_col="name")


def compile_template(folder: Path) -> None:
    source, copy = HERE.with_suffix(".cpp"), folder / "against_tmb.cpp"
    if not any(folder.glob("against_tmb.so")) or copy.read_bytes() != source.read_bytes():
        shutil.copy(source, copy)
        command = 'TMB::compile("against_tmb.cpp", flags = "-O1")'
        subprocess.run(["Rscript", "-e", command], cwd=folder, check=True)


def compared(m_varies: bool, folder: Path) -> dict[str, str]:
    """Give one column of the table."""
    model = simulated(m_varies)
    theirs = by_tmb(model, m_varies, folder)
    began = time.process_time()
    gs.fit(model, method="marginal", starts=1, cores=1)
    seconds = time.process_time() - began
    fit = gs.fit(model, method="marginal", starts=1, cores=1, bias_correction=True)
    assert fit.attrs["converged"] and theirs["estimate"]["gradient"] < 1e-6

    parameters = fit["parameters"].to_dataset()[["estimate", "sd"]].to_dataframe()
    used = [key for key in NAMES if m_varies or not key.startswith("m_")]
    random = [key for key in used if key.endswith("deviations")]
    fixed = [key for key in used if key not in random]

    def gap(keys: list[str], column: str, *, relative: bool = True) -> str:
        ours = parameters[column][[name for key in keys for name in NAMES[key]]].to_numpy()
        return largest(ours, theirs[column][keys].to_numpy(), relative=relative)

    def largest(ours: np.ndarray, other: np.ndarray, *, relative: bool = True) -> str:
        return f"{np.abs((ours - other) / (other if relative else 1)).max():.1e}"

    biomass, sd = fit["intervals/mature_biomass"].values[:2]
    corrected = fit["random_effects/bias_corrected/mature_biomass"].values
    mode, their_sd, mean = theirs.loc["biomass"].to_numpy().T
    objectives = fit.attrs["objective"], theirs["estimate"]["objective"]
    sigmas = parameters.loc["recruitment.sigma"], theirs.loc["sigma"]
    return {
        "Random effects": str(fit["random_effects"].attrs["n_random"]),
        "Marginal objective: ours, TMB's": ", ".join(f"{each:.6f}" for each in objectives),
        "Recruitment SD (SE): ours, TMB's": ", ".join(
            f"{each['estimate']:.5f} ({each['sd']:.5f})" for each in sigmas
        ),
        "Fixed effects, with F as its mean": gap(fixed, "estimate"),
        "Their SEs": gap(fixed, "sd"),
        "Random effects, as a plain difference": gap(random, "estimate", relative=False),
        "SEs of the random effects": gap(random, "sd"),
        "Mature biomass": largest(biomass, mode),
        "Its SEs": largest(sd, their_sd),
        "Bias-corrected biomass": largest(corrected, mean),
        "TMB's bias correction itself, for scale": largest(mean, mode),
        "CPU seconds with SEs: ours, TMB's": f"{seconds:.1f}, {theirs['estimate']['seconds']:.1f}",
    }


def section(folder: Path) -> list[str]:
    compile_template(folder)
    plain, with_m = compared(False, folder), compared(True, folder)
    return [
        "## Against TMB",
        "`python reports/against_tmb.py FOLDER`. The template, `against_tmb.cpp`, is written from "
        f"the manual's equations. The stock is simulated over {len(YEARS)} years, with catches, "
        "an index and two series of compositions. Both programs start from the same values, and "
        "estimate every SD and correlation. A lone figure is the largest relative difference. The "
        "times are on one core, and leave out TMB's compilation, which is at `-O1`. Ours includes "
        "the reference points and the check by importance sampling, which TMB's does not.",
        "",
        "| | Random recruitment | With an AR(1) M too |",
        "|---|--:|--:|",
        *(f"| {row} | {plain[row]} | {with_m[row]} |" for row in plain),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    (folder := parser.parse_args().folder).mkdir(parents=True, exist_ok=True)
    replace_section(section(folder))
