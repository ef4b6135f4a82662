"""Simulation-based calibration of NUTS (Talts and others, 2018).

    python reports/calibration.py [--replicates 200] [--workers 2]

Each replicate draws parameters from their priors here, data from them in Stan, and then a posterior
with the sampler that `fit` uses. If that posterior is right, the rank of each true value among its
draws is uniform. The stock is tiny, but meets every reparameterisation: recruits by sex, initial
shares, soft bounds, non-centred deviations, and priors on the values of logs.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy import stats

import gmacs_stan as gs
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.bayes.approximation import posterior_mode
from gmacs_stan.inference.bayes.chains import Sampler
from gmacs_stan.inference.bayes.nuts import TARGET_ACCEPT
from gmacs_stan.inference.map.fit import find_optimum
from gmacs_stan.inference.outputs import Outputs
from gmacs_stan.standata import prepare

YEARS = range(2001, 2007)
CHAINS, KEPT, THINNING = 3, 33, 6
BINS = 10
LEVEL = 0.01
F_SD, SEX_RATIO_SD, INITIAL_SD = 0.3, 0.4, 0.5
SIGMA, WOBBLE = "recruitment.sigma", "fleets.survey.selectivity.midpoint.deviations"
DERIVED = ("mature_biomass", "ofl", "log_likelihood")


def normal(mean, sd, reach=6.0):
    prior = {"family": "normal", "mean": mean, "sd": sd}
    return {"start": mean, "lower": mean - reach * sd, "upper": mean + 6 * sd, "prior": prior}


def gamma(mean, sd):
    return {"start": mean, "scale": "log", "prior": {"family": "gamma", "mean": mean, "sd": sd}}


def stock():
    """Both sexes in three classes for six years, with a proper prior on every parameter."""

    def rows(series, fleet, **fields):
        return [{"series": series, "fleet": fleet, "year": year, **fields} for year in YEARS]

    biology = {
        "weight": (0.6, 1.2, 2.0),
        "mature": (0.0, 0.8, 1.0),
        "growth": {"intercept": 15.0, "slope": 0.0, "scale": 2.0},
    }
    cell, sample = {"start": 0.0}, {"values": [1, 1, 1], "sample_size": 30}
    return gs.Assessment(
        first_year=YEARS[0],
        last_year=YEARS[-1],
        size_breaks=(80, 100, 120, 140),
        male=biology,
        female=biology,
        natural_mortality={"all": {"rate": 0.3}},
        recruitment={
            "log_mean": normal(6.0, 0.5),
            "sigma": gamma(0.7, 0.15),
            "bias_correction": False,
            "deviations": {},
            "sex_ratio": {"fixed": False},
            "sex_ratio_sd": SEX_RATIO_SD,
            "size_form": "supplied",
            "sizes": (0.9, 0.1, 0.0),
        },
        initial={
            "state": "scaled",
            "log_total": normal(7.0, 0.3) | {"lower": None, "upper": None},
            "log_numbers": {"male": (0.0, cell, cell), "female": (cell, cell, cell)},
        },
        fleets={
            "pot": {
                "selectivity": {"form": "logistic", "midpoint": normal(110, 6, 1), "scale": 8.0},
                "fishing": {"log_mean": normal(-1.3, 0.3), "deviations": {}},
                "retention": {"form": "one"},
            },
            "survey": {
                "selectivity": {
                    "form": "logistic",
                    "midpoint": {"start": 85.0, "fixed": True}
                    | {"deviations": {"link": "add", "sd": gamma(3.0, 1.5)}},
                    "scale": 10.0,
                }
            },
        },
        penalties={
            "f_deviations": 1 / (2 * F_SD**2),
            "initial_deviations": 1 / (2 * INITIAL_SD**2),
        },
        index_series={"survey": {"catchability": gamma(1.0, 0.2)}},
        catches=rows("landings", "pot", sex="male", value=1.0, cv=0.1),
        indices=rows("survey", "survey", value=1.0, cv=0.15),
        compositions=rows("survey", "survey", sex="male", part="males", **sample)
        + rows("survey", "survey", sex="female", part="females", **sample),
    )


def from_prior(free, rng):
    """Draw natural values from SciPy's distributions, which share no code with the Stan priors."""
    values = {}
    for row in (row for row in free if row.prior):
        mean, sd = row.prior.mean, row.prior.sd
        if row.prior.family == "gamma":
            prior = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
        else:
            prior = stats.truncnorm((row.lower - mean) / sd, (row.upper - mean) / sd, mean, sd)
        values[row.name] = prior.rvs(random_state=rng)
    sds = {
        "recruitment.deviations": values[SIGMA],
        "recruitment.sex_ratio": SEX_RATIO_SD,
        "fleets.pot.fishing.deviations": F_SD,
        WOBBLE: values[f"{WOBBLE}.sd"],
        None: INITIAL_SD,
    }
    return values | {row.name: rng.normal(0, sds[row.vector]) for row in free if not row.prior}


def replicate(number):
    """Give the rank of each true value among thinned draws, and the share of divergences."""
    rng, engine = np.random.default_rng([1, number]), get_engine("embedded", cores=1)
    model = stock()
    truth = model.with_values(from_prior(prepare(model).free, rng))
    drawn = gs.simulate(truth, seed=number, engine="embedded")
    program = prepare(
        model.replace({k: getattr(drawn, k) for k in ("catches", "indices", "compositions")})
    )
    mode = posterior_mode(program, engine, find_optimum(program, engine))
    run = Sampler(program, engine, rng, CHAINS, TARGET_ACCEPT, False).start(mode.normal)
    run.extend(KEPT * THINNING, "Sampling")
    kept = run.x[:, THINNING - 1 :: THINNING].reshape(-1, len(program.free))
    x = np.vstack([prepare(truth).start, kept])
    outputs = Outputs(program, engine, ("series", "advice", "objective")).at(x)
    log_likelihood = -outputs["objective"].values - outputs["log_prior"].values
    derived = outputs["mature_biomass"].values[:, -1], outputs["ofl"].values, log_likelihood
    values = np.column_stack([x, *derived])
    return (values[1:] < values[0]).sum(axis=0), run.statistics["diverging"].mean()


def uniformity(ranks):
    """Give the counts in each tenth of the ranks, and the p-value of a chi-squared test."""
    counts = np.bincount(ranks * BINS // (CHAINS * KEPT + 1), minlength=BINS)
    return counts, stats.chisquare(counts).pvalue


def report(ranks, divergent):
    names = [row.name for row in prepare(stock()).free] + list(DERIVED)
    tests = [uniformity(column) for column in ranks.T]
    least = min(p for _, p in tests)
    uniform = least * len(names) > LEVEL
    share = (ranks + 0.5) / (CHAINS * KEPT + 1)
    covered = [np.mean(np.abs(share - 0.5) < level / 2) for level in (0.5, 0.9)]
    lines = [
        "# Simulation-based calibration",
        "",
        f"Written by `python reports/calibration.py --replicates {len(ranks)}`, which describes "
        f"the stock. Each true value is ranked among {CHAINS * KEPT} draws, one in {THINNING} of "
        f"{CHAINS} chains.",
        "",
        f"The ranks are {'' if uniform else 'NOT '}consistent with uniform. The least of "
        f"{len(names)} chi-squared p-values is {least:.3g}; the Bonferroni limit at level {LEVEL} "
        f"is {LEVEL / len(names):.2g}. Over all quantities, 50% intervals cover {covered[0]:.1%} "
        f"of the true values and 90% intervals {covered[1]:.1%}. {np.mean(divergent):.2%} of "
        "iterations diverged.",
        "",
        "| Quantity | Replicates in each tenth of the ranks | p |",
        "|---|---|---|",
    ]
    for name, (counts, p) in zip(names, tests, strict=True):
        lines.append(f"| `{name}` | {' '.join(map(str, counts))} | {p:.3f} |")
    return "\n".join(lines) + "\n", uniform


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--workers", type=int, default=None)
    parser.add_argument("--out", type=Path, default=Path(__file__).with_suffix(".md"))
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers, get_context("spawn")) as pool:
        ranks, divergent = zip(*pool.map(replicate, range(1, options.replicates + 1)), strict=True)
    text, uniform = report(np.array(ranks), divergent)
    options.out.write_text(text, encoding="utf-8")
    print(text)
    return 0 if uniform else 1


if __name__ == "__main__":
    sys.exit(main())
