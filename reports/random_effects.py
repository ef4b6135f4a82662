"""Marginal fits: bias and coverage over simulated stocks, and real stocks beside NUTS.

python reports/random_effects.py --parts simulation [--stocks 200]
python reports/random_effects.py --parts real --models GMACS_Models
"""

import argparse
import math
import re
import time
from pathlib import Path

import numpy as np
from loky import get_reusable_executor

import gmacs_stan as gs
from gmacs_stan.assessment.processes import with_random_effects
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.map.fit import find_optimum
from gmacs_stan.inference.outputs import Outputs
from gmacs_stan.standata import prepare

REPORT = Path(__file__).with_suffix(".md")
SIGMA, M = "recruitment.sigma", "natural_mortality.all.rate.deviations"
YEARS = range(1975, 2025)
SD = {"start": 0.5, "scale": "log", "fixed": False}
M_SD, M_RHO, WRONG_SIGMA = 0.4, 0.6, 0.2


def design() -> gs.Assessment:
    """Give the small example 50 years, a fishery that comes and goes, and no priors but q's."""
    model = gs.example("small")
    rows = {
        table: [
            dict(row) | {"year": year}
            for row in getattr(model, table)
            if row.year == model.first_year
            for year in YEARS
        ]
        for table in ("catches", "indices", "compositions")
    }
    f = 0.7 * np.sin(np.linspace(0, 4 * math.pi, len(YEARS)))
    changes = {
        "first_year": YEARS[0],
        "recruitment.deviations.sum_to_zero": False,
        "recruitment.deviations.lower": None,
        "recruitment.deviations.upper": None,
        "fleets.pot.fishing.deviations.values": {
            f"{year}:2": value for year, value in zip(YEARS, f - f.mean(), strict=True)
        },
    }
    plain = ("recruitment.log_mean", "initial.log_recruits", "fleets.pot.fishing.log_mean")
    plain += ("fleets.pot.selectivity.midpoint", "fleets.survey.selectivity.midpoint")
    return model.replace(changes | rows | {f"{name}.prior": None for name in plain})


def one_stock(sigma: float, with_m: bool, seed: int) -> dict[str, list[float]]:
    """Give the truth, estimate and 95% interval of each quantity, for one simulated stock."""
    truth, rng = design().replace({SIGMA: sigma}), np.random.default_rng(seed)
    # The prior on q is data too, so its truth is drawn from it.
    truth = truth.with_values({"index_series.survey.catchability": math.exp(rng.normal(0, 0.15))})
    if with_m:
        lags = np.abs(np.subtract.outer(YEARS[1:], YEARS[1:]))
        drawn = rng.multivariate_normal(np.zeros(len(lags)), M_SD**2 * M_RHO**lags)
        values = dict(zip(map(str, YEARS[1:]), drawn.tolist(), strict=True))
        truth = truth.replace({M: {"sd": M_SD, "autocorrelation": M_RHO, "values": values}})
    stock, engine = (
        gs.simulate(truth, seed=seed, recruitment="new"),
        get_engine("embedded", cores=1),
    )
    program = prepare(stock)
    true = {SIGMA: sigma, f"{M}.sd": M_SD, f"{M}.autocorrelation": M_RHO}
    true["ofl"] = Outputs(program, engine, ("advice",)).at(program.start)["ofl"].values[0]

    cold = stock.with_values({r.name: 0.0 for r in program.free if r.vector})
    estimated = {SIGMA: SD}
    if with_m:
        rho = {"start": 0.0, "lower": -0.99, "upper": 0.99, "fixed": False}
        estimated |= {f"{M}.sd": SD | {"start": 0.2}, f"{M}.autocorrelation": rho}
    models = {"marginal": with_random_effects(cold.replace(estimated))}
    wrong = {f"{M}.sd": M_SD / 4, f"{M}.autocorrelation": 0.0} if with_m else {SIGMA: WRONG_SIGMA}
    models["penalised"] = cold.replace(wrong)
    found = {}
    for method, model in models.items():
        program = prepare(model)
        try:
            optimum = find_optimum(program, engine)
        except (gs.InputError, gs.EngineError):
            continue
        if optimum.converged:
            intervals = Outputs(program, engine, ("parameters", "advice")).intervals(optimum)
            columns = dict(zip(optimum.names, intervals["parameter"].T, strict=True))
            for name, column in (columns | {"ofl": intervals["ofl"]}).items():
                if name in true:
                    found[method, name] = [true[name], *column[[0, 2, 3]]]
    return found


def simulation(stocks: int) -> list[str]:
    lines = [
        "## Simulated stocks",
        f"`python reports/random_effects.py --parts simulation --stocks {stocks}`. Each stock is "
        f"the small example over {len(YEARS)} years, with new recruits and data, fitted from "
        f"deviations of 0. The penalised fit has a recruitment SD of {WRONG_SIGMA}, or in the last "
        f"case the true one and independent M with an SD of {M_SD / 4}. Errors are relative. An SD "
        "with no interval counts as a miss.",
        "",
        "| Truth | Fit | Quantity | Converged | Median error | Median absolute error | Coverage |",
        "|---|---|---|--:|--:|--:|--:|",
    ]
    for sigma, with_m in ((0.3, False), (0.6, False), (1.0, False), (0.6, True)):
        seeds = range(1, stocks + 1)
        runs = get_reusable_executor().map(one_stock, [sigma] * stocks, [with_m] * stocks, seeds)
        runs, label = list(runs), f"Recruitment SD {sigma}"
        label += f", AR(1) M with SD {M_SD} and correlation {M_RHO}" * with_m
        for key in sorted({key for run in runs for key in run}):
            true, estimate, lower, upper = np.array([run[key] for run in runs if key in run]).T
            error, hit = estimate / true - 1, (lower <= true) & (true <= upper)
            lines.append(
                f"| {label} | {key[0]} | `{key[1]}` | {len(true)} | {np.median(error):+.1%} "
                f"| {np.median(np.abs(error)):.1%} | {hit.mean():.1%} |"
            )
            print(lines[-1], flush=True)
    return lines


def real(models: Path, nuts: bool) -> list[str]:
    lines = [
        "## Real stocks",
        "`python reports/random_effects.py --parts real --models GMACS_Models`, on two cores. Each "
        "has `recruitment.sigma` estimated, flat on its log. NUTS samples the model that the "
        "marginal fit stores. Snow crab has independent deviations of mature male M too. The "
        "error is that of the approximation, by importance sampling.",
        "",
        "| Stock | Random effects | Converged | Seconds | Sigma (SE) | NUTS quartiles | Error |",
        "|---|--:|---|--:|--:|--:|--:|",
    ]
    stocks = ("SMBKC_20250717", "BBRKC_20260113.25f.v20.32", "SnowCrab_20250721")
    for stock in stocks:
        model = gs.read(models / stock)
        sigma = {"fixed": False, "scale": "log", "lower": 0.01, "upper": 5.0, "prior": None}
        changes: dict = {f"{SIGMA}.{key}": value for key, value in sigma.items()}
        if is_snow := stock == stocks[-1]:
            changes["natural_mortality.male_mature.rate.deviations"] = {"sd": SD | {"start": 0.2}}
            changes["penalties.annual_deviations"] = 1.0
        began = time.perf_counter()
        fit = gs.fit(model.replace(changes), method="marginal")
        seconds, found = time.perf_counter() - began, gs.summary(fit)["random_effects"]
        quartiles = "-"
        if nuts and not is_snow:
            draws = gs.fit(gs.assessment_of(fit), method="nuts")
            ends = np.quantile(
                draws["posterior/parameters"].sel(parameter=SIGMA), [0.25, 0.5, 0.75]
            )
            quartiles = ", ".join(f"{end:.3f}" for end in ends)
            quartiles += "" if draws.attrs["converged"] else " (not converged)"
        own = found["variances"][SIGMA]
        lines.append(
            f"| {stock} | {found['n_random']} | {'yes' if fit.attrs['converged'] else 'NO'} "
            f"| {seconds:.1f} | {own['estimate']:.3f} ({own['sd']:.3f}) | {quartiles} "
            f"| {found['approximation_error']:+.2f} ({'good' if found['adequate'] else 'poor'}) |"
        )
        print(lines[-1], flush=True)
    return lines


def replace_section(lines: list[str]) -> None:
    """Put a section in the report, in the place of any with its heading."""
    text = REPORT.read_text("utf-8") if REPORT.exists() else "# Random effects\n"
    sections = {part.partition("\n")[0]: part for part in re.split(r"\n(?=## )", text)}
    sections[lines[0]] = "\n".join([lines[0], "", *lines[1:], ""])
    REPORT.write_text("\n".join(sections.values()), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=("simulation", "real"), required=True)
    parser.add_argument("--stocks", type=int, default=200)
    parser.add_argument("--models", type=Path)
    parser.add_argument("--no-nuts", dest="nuts", action="store_false")
    args = parser.parse_args()
    if "simulation" in args.parts:
        replace_section(simulation(args.stocks))
    if "real" in args.parts:
        replace_section(real(args.models, args.nuts))
