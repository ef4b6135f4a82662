"""Two small made-up assessments for tests. Their parameters start at the true values."""

from functools import cache

import numpy as np
from oracle import Population, Predictions

from gmacs_stan.assessment import Assessment


def estimated(start, lower, upper, **options):
    """Describe a parameter that is estimated on its natural scale."""
    return {"start": start, "lower": lower, "upper": upper, **options}


def positive(start, lower, upper, **options):
    """Describe a parameter that is estimated as a log."""
    return estimated(start, lower, upper, scale="log", **options)


def normal(mean, sd):
    return {"family": "normal", "mean": mean, "sd": sd}


def deviations(labels, sd, seed, **options):
    """Describe a vector of seeded deviations that sum to zero."""
    draws = np.random.default_rng(seed).normal(0, sd, len(labels))
    values = dict(zip(map(str, labels), (draws - draws.mean()).tolist(), strict=True))
    return {"values": values, "lower": -6.0, "upper": 6.0, "sum_to_zero": True, **options}


def fishing(log_mean, years, season, seed, **options):
    return {
        "log_mean": estimated(log_mean, -12.0, 2.0),
        "deviations": deviations([f"{year}:{season}" for year in years], 0.35, seed),
        **options,
    }


def logistic(midpoint, scale, **options):
    return {
        "form": "logistic",
        "midpoint": estimated(midpoint, 40.0, 160.0, prior=normal(midpoint, 15.0)),
        "scale": scale,
        **options,
    }


def rows(series, years, season, fleet, **fields):
    return [
        {"series": series, "year": year, "season": season, "fleet": fleet, **fields}
        for year in years
    ]


@cache
def one_sex():
    """Males in 5 classes, 2001-2012, 3 seasons, a pot fishery, trawl bycatch and a survey."""
    years = range(2001, 2013)
    catch = {"sex": "male", "value": 1.0}
    sample = {"sex": "male", "values": [1.0] * 5}
    model = Assessment(
        name="one sex",
        first_year=2001,
        last_year=2012,
        size_breaks=(75, 90, 105, 120, 135, 150),
        numbers_unit="thousand crab",
        seasons={
            "shares": (0.3, 0.0, 0.7),
            "instantaneous": (2,),
            "spawning": 3,
        },
        male={
            "weight": (0.45, 0.75, 1.15, 1.7, 2.4),
            "mature": (0.0, 0.3, 0.9, 1.0, 1.0),
            "legal": (0.0, 0.0, 0.5, 1.0, 1.0),
            "growth": {"intercept": 13.0, "slope": 0.02, "scale": 1.5},
            "molt": {"form": "declining_logistic_cv", "midpoint": 135.0, "cv": 0.12},
        },
        natural_mortality={"all": {"rate": 0.2}},
        recruitment={
            "log_mean": estimated(7.0, 2.0, 12.0),
            "sigma": 0.5,
            "deviations": deviations(years, 0.45, seed=1),
            "size_mean": 87.0,
            "size_scale": 0.6,
        },
        initial={"state": "unfished", "log_recruits": estimated(6.9, 2.0, 12.0)},
        fleets={
            "pot": {
                "selectivity": logistic(110.0, 8.0),
                "retention": {"form": "logistic", "midpoint": 116.0, "scale": 4.0},
                "fishing": fishing(-1.2, years, 2, seed=2, discard_mortality=0.2),
            },
            "trawl": {
                "selectivity": {"form": "logistic", "midpoint": 100.0, "scale": 15.0},
                "fishing": fishing(-4.0, years, 1, seed=3, discard_mortality=0.8),
            },
            "survey": {"selectivity": logistic(90.0, 10.0)},
        },
        catch_series={"landings": {}, "bycatch": {}},
        index_series={
            "survey": {"catchability": positive(0.9, 0.1, 3.0, prior=normal(0.9, 0.1))},
        },
        composition_series={"pot": {}, "survey": {}},
        catches=rows("landings", years, 2, "pot", kind="retained", cv=0.03, **catch)
        + rows("bycatch", years, 1, "trawl", kind="discarded", cv=0.1, **catch),
        indices=rows("survey", years, 1, "survey", sex="male", value=1.0, cv=0.12),
        compositions=rows("pot", years, 2, "pot", sample_size=100, **sample)
        + rows("survey", years, 1, "survey", sample_size=150, **sample),
    )
    return _observed(model, seed=11)


@cache
def two_sex():
    """Both sexes and shell conditions in 6 classes, 2001-2010, 4 seasons, every kind of data."""
    years = range(2001, 2011)
    early, late = years[:2], years[2:]
    sample = {"values": [1.0] * 6, "sample_size": 80}
    trawl_years = {"kind": "discarded", "cv": 0.1, "sex": "both"}
    model = Assessment(
        name="two sexes",
        first_year=2001,
        last_year=2010,
        size_breaks=(60, 75, 90, 105, 120, 135, 150),
        numbers_unit="thousand crab",
        shell_conditions=2,
        seasons={
            "shares": (0.2, 0.0, 0.45, 0.35),
            "instantaneous": (2,),
            "spawning": 4,
        },
        male={
            "allometry": {"a": 8e-7, "b": 3.0},
            "mature": (0.0, 0.0, 0.3, 0.9, 1.0, 1.0),
            "legal": (0.0, 0.0, 0.0, 0.5, 1.0, 1.0),
            "growth": {
                "intercept": estimated(13.0, 2.0, 30.0),
                "slope": 0.02,
                "scale": positive(1.5, 0.2, 6.0),
            },
            "molt": {
                "form": "declining_logistic_cv",
                "midpoint": estimated(130.0, 90.0, 180.0),
                "cv": 0.12,
            },
        },
        female={
            "allometry": {"a": 2e-6, "b": 2.75},
            "mature": (0.0, 0.4, 0.9, 1.0, 1.0, 1.0),
            "classes": 5,
            "growth": {"intercept": estimated(14.0, 8.0, 30.0), "slope": -0.05, "scale": 1.2},
            "molt": {"form": "declining_logistic_cv", "midpoint": 150.0, "cv": 0.1},
        },
        natural_mortality={
            "male": {"rate": 0.2},
            "female": {"rate": positive(0.26, 0.05, 1.0, prior=normal(0.26, 0.05))},
        },
        recruitment={
            "log_mean": estimated(8.0, 3.0, 13.0),
            "sigma": 0.5,
            "deviations": deviations(years, 0.45, seed=4),
            "size_mean": 72.0,
            "size_scale": 0.7,
        },
        initial={"state": "unfished", "log_recruits": estimated(7.9, 3.0, 13.0)},
        fleets={
            "pot": {
                "selectivity": logistic(108.0, 8.0),
                "female_selectivity": {"form": "logistic", "midpoint": 95.0, "scale": 9.0},
                "retention": logistic(116.0, 4.0),
                "fishing": fishing(
                    -1.1,
                    years,
                    2,
                    seed=5,
                    discard_mortality=0.2,
                    female_offset=estimated(-1.5, -6.0, 2.0),
                    female_deviations=deviations([f"{year}:2" for year in years], 0.2, seed=6),
                ),
            },
            "trawl": {
                "selectivity": {"form": "logistic", "midpoint": 100.0, "scale": 15.0},
                "fishing": fishing(-4.0, years, 3, seed=7, discard_mortality=0.8),
            },
            "survey": {"selectivity": logistic(78.0, 10.0)},
        },
        catch_series={"landings": {}, "pot_males": {}, "pot_females": {}, "bycatch": {}},
        index_series={
            "survey_males": {"catchability": positive(0.9, 0.1, 3.0, prior=normal(0.9, 0.1))},
            "survey_females": {},
            "cpue": {"retained": True, "extra_cv": 0.1},
        },
        composition_series={
            "landings": {"likelihood": "robust"},
            "pot": {},
            "survey": {},
        },
        catches=rows("landings", years, 2, "pot", sex="male", kind="retained", value=1.0, cv=0.03)
        + rows("pot_males", late, 2, "pot", sex="male", units="numbers", value=1.0, cv=0.1)
        + rows("pot_females", years, 2, "pot", sex="female", kind="discarded", value=1.0, cv=0.1)
        + rows("bycatch", early, 3, "trawl", effort=1.0, **trawl_years)
        + rows("bycatch", late, 3, "trawl", effort=1.0, value=1.0, **trawl_years),
        indices=rows("survey_males", range(2001, 2012), 1, "survey", sex="male", value=1.0, cv=0.12)
        + rows("survey_females", years, 1, "survey", sex="female", value=1.0, cv=0.15)
        + rows("cpue", late, 2, "pot", sex="male", units="numbers", value=1.0, cv=0.15),
        compositions=rows("landings", years, 2, "pot", sex="male", kind="retained", **sample)
        + rows("pot", late, 2, "pot", sex="male", **sample)
        + rows("survey", years, 1, "survey", sex="male", shell="new", part="new_males", **sample)
        + rows("survey", years, 1, "survey", sex="male", shell="old", part="old_males", **sample)
        + rows(
            "survey",
            years,
            1,
            "survey",
            sex="female",
            part="females",
            sample_size=80,
            values=[1.0] * 5,
        ),
        increments=[
            {"sex": sex, "size": size, "increment": 1.0, "cv": 0.15}
            for sex in ("male", "female")
            for size in (66.0, 74.0, 83.0, 95.0, 104.0, 117.0)
        ],
        tags=[
            {
                "release_class": release,
                "recapture_class": recapture,
                "years_at_liberty": liberty,
                "fleet": "pot",
                "recapture_year": 2005,
            }
            for release in (2, 3)
            for liberty in (1, 2)
            for recapture in range(release, release + liberty + 2)
        ],
    )
    return _observed(model, seed=12)


def _observed(model, seed):
    """Replace the placeholders with a seeded draw about the oracle's predictions."""
    rng = np.random.default_rng(seed)
    population = Population(model)
    predicted = Predictions(population)

    def changed(row, **values):
        return row.model_copy(update=values)

    def noisy(mean, sd):
        return float(f"{mean * rng.lognormal(0, sd):.5g}")

    catches = []
    for i, row in enumerate(model.catches):
        f = population.f[row.fleet][row.year, row.season]
        value, effort = row.value and noisy(predicted.catch[i], row.cv), row.effort
        catches.append(changed(row, value=value, effort=effort and noisy(500 * f, 0.1)))
    counts = {}
    for joined in predicted.compositions:
        draw = iter(rng.multinomial(int(joined.input_size), joined.predicted).tolist())
        counts |= {row: tuple(float(next(draw)) for _ in row.values) for row in joined.rows}
    return model.replace(
        catches=catches,
        indices=[
            changed(row, value=noisy(_true_index(predicted, i), predicted.index_sd[i]))
            for i, row in enumerate(model.indices)
        ],
        compositions=[changed(row, values=counts[row]) for row in model.compositions],
        increments=[
            changed(row, increment=noisy(mean, row.cv))
            for row, mean in zip(model.increments, predicted.increment, strict=True)
        ],
        tags=[
            changed(row, count=float(rng.poisson(40 * p)))
            for row, p in zip(model.tags, predicted.tag, strict=True)
        ],
    )


def _true_index(predicted, i):
    """Where catchability is analytic, the truth is taken to be 0.8."""
    series = predicted.model.index_series[predicted.model.indices[i].series]
    return predicted.index[i] * (1 if series.catchability else 0.8 / predicted.catchability[i])
