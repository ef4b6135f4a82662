"""Simulate the example stocks. Run `python data/make_examples.py [NAME...]` to write them again.

Each stock is described with round starting values. Its true values are set apart, and only the
data drawn at them are written, so that fitting an example is a real search.
"""

import sys
from pathlib import Path

import numpy as np

import gmacs_stan as gs


def free(start, lower, upper, **options):
    return {"start": start, "lower": lower, "upper": upper, **options}


def positive(start, lower, upper, log_sd, **options):
    """Describe a parameter estimated as a log, with a lognormal prior about its start."""
    prior = {"family": "lognormal", "median": start, "log_sd": log_sd}
    return free(start, lower, upper, scale="log", prior=prior, **options)


def normal(start, sd, **options):
    """Describe a parameter with a normal prior about its start, and bounds far in its tails."""
    prior = {"family": "normal", "mean": start, "sd": sd}
    return free(start, start - 5 * sd, start + 5 * sd, prior=prior, **options)


def log_f(start):
    return normal(start, 2.0) | {"lower": -12, "upper": 2}


def logistic(midpoint, scale):
    return {"form": "logistic", "midpoint": normal(midpoint, 15), "scale": scale}


def rows(series, years, season, fleet, **fields):
    """Lay out a series. Its values are placeholders for the draws."""
    return [
        {"series": series, "year": year, "season": season, "fleet": fleet, **fields}
        for year in years
    ]


def deviations(name, labels, values):
    """Name some true deviations, centred on zero."""
    centred = np.asarray(values) - np.mean(values)
    return {f"{name}[{label}]": value for label, value in zip(labels, centred, strict=True)}


def fishing_history(fleet, years, season, levels, rng, name="deviations"):
    """Let log F wander about a line through `levels`, which are spread evenly over the years."""
    trend = np.interp(years, np.linspace(years[0], years[-1], len(levels)), np.log(levels))
    values = trend + rng.normal(0, 0.12, len(years))
    prefix, labels = f"fleets.{fleet}.fishing", [f"{year}:{season}" for year in years]
    mean = "log_mean" if name == "deviations" else "female_offset"
    return {f"{prefix}.{mean}": values.mean()} | deviations(f"{prefix}.{name}", labels, values)


RECRUITMENT_DEVIATIONS = {"lower": -5, "upper": 5, "sum_to_zero": True}


def small(rng):
    years, surveys = range(2010, 2025), range(2010, 2026)
    sample = {"sex": "male", "values": [1] * 5}
    model = gs.Assessment(
        name="Small stock (simulated)",
        first_year=years[0],
        last_year=years[-1],
        size_breaks=(75, 90, 105, 120, 135, 150),
        numbers_unit="thousand crab",
        seasons={"shares": (0.3, 0.0, 0.7), "instantaneous": (2,), "spawning": 3},
        male={
            "weight": (0.45, 0.75, 1.15, 1.7, 2.4),
            "mature": (0.0, 0.3, 0.9, 1.0, 1.0),
            "legal": (0.0, 0.0, 0.5, 1.0, 1.0),
            "growth": {"intercept": 13.0, "slope": 0.02, "scale": 1.5},
            "molt": {"form": "declining_logistic_cv", "midpoint": 135.0, "cv": 0.12},
        },
        natural_mortality={"all": {"rate": 0.2}},
        recruitment={
            "log_mean": normal(7.0, 2.0),
            "sigma": 0.5,
            "deviations": RECRUITMENT_DEVIATIONS,
            "size_mean": 87.0,
            "size_scale": 0.6,
        },
        initial={"state": "unfished", "log_recruits": normal(7.0, 2.0)},
        fleets={
            "pot": {
                "selectivity": logistic(105, 8.0),
                "retention": {"form": "logistic", "midpoint": 116.0, "scale": 4.0},
                "fishing": {"log_mean": log_f(-1.5), "discard_mortality": 0.2},
            },
            "survey": {"selectivity": logistic(85, 10.0)},
        },
        catch_series={"landings": {}},
        index_series={"survey": {"catchability": positive(1.0, 0.2, 3.0, 0.15)}},
        composition_series={"pot": {}, "survey": {}},
        projection={"last_year": 2034, "levels": (0.0, 0.2, 0.4)},
        catches=rows("landings", years, 2, "pot", sex="male", kind="retained", value=1, cv=0.05),
        indices=rows("survey", surveys, 1, "survey", sex="male", value=1, cv=0.12),
        compositions=rows("pot", years, 2, "pot", sample_size=100, **sample)
        + rows("survey", surveys, 1, "survey", sample_size=200, **sample),
    )
    return model, {
        "recruitment.log_mean": 7.3,
        "initial.log_recruits": 7.35,
        "fleets.pot.selectivity.midpoint": 110.0,
        "fleets.survey.selectivity.midpoint": 90.0,
        "index_series.survey.catchability": 0.95,
        **deviations("recruitment.deviations", years, rng.normal(0, 0.45, len(years))),
        **fishing_history("pot", years, 2, (0.2, 0.65, 0.5, 0.2), rng),
    }


def king_crab(rng):
    years, surveys = range(2005, 2025), range(2005, 2026)
    males, females = {"sex": "male", "values": [1] * 10}, {"sex": "female", "values": [1] * 8}
    survey = {"sample_size": 120}
    model = gs.Assessment(
        name="King crab (simulated)",
        first_year=years[0],
        last_year=years[-1],
        size_breaks=tuple(range(65, 166, 10)),
        numbers_unit="thousand crab",
        shell_conditions=2,
        seasons={"shares": (0.25, 0.0, 0.35, 0.4), "instantaneous": (2,), "spawning": 4},
        male={
            "allometry": {"a": 5e-7, "b": 3.1},
            "mature": (0, 0, 0, 0, 0.1, 0.5, 0.9, 1, 1, 1),
            "legal": (0, 0, 0, 0, 0, 0, 0, 1, 1, 1),
            "growth": {
                "intercept": normal(15.0, 2.5),
                "slope": 0.01,
                "scale": positive(1.0, 0.1, 6.0, 0.5),
            },
            "molt": {"form": "declining_logistic_cv", "midpoint": normal(140, 10), "cv": 0.1},
        },
        female={
            "allometry": {"a": 3.5e-6, "b": 2.65},
            "mature": (0, 0.1, 0.5, 0.9, 1, 1, 1, 1, 1, 1),
            "classes": 8,
            "growth": {"intercept": normal(18.0, 1.5), "slope": -0.07, "scale": 1.0},
            "molt": {"form": "one"},
        },
        natural_mortality={
            "male": {"rate": 0.18},
            "female": {"rate": positive(0.2, 0.05, 1.0, 0.3)},
        },
        recruitment={
            "log_mean": normal(9.0, 2.0),
            "sigma": 0.6,
            "deviations": RECRUITMENT_DEVIATIONS,
            "size_mean": 75.0,
            "size_scale": 0.6,
        },
        initial={"state": "unfished", "log_recruits": normal(9.0, 2.0)},
        fleets={
            "pot": {
                "selectivity": logistic(115, positive(8.0, 1.0, 40.0, 0.5)),
                "female_selectivity": logistic(100, 9.0),
                "retention": logistic(130, 3.0),
                "fishing": {
                    "log_mean": log_f(-1.5),
                    "female_offset": normal(-2.0, 1.5),
                    "female_deviations": {"lower": -8, "upper": 8, "sum_to_zero": True},
                    "discard_mortality": 0.2,
                },
            },
            "trawl": {
                "selectivity": {"form": "logistic", "midpoint": 110.0, "scale": 15.0},
                "fishing": {"log_mean": log_f(-4.0), "discard_mortality": 0.8},
            },
            "survey": {"selectivity": logistic(75, 9.0)},
        },
        catch_series={"landings": {}, "pot_males": {}, "pot_females": {}, "trawl_bycatch": {}},
        index_series={
            "survey_males": {"catchability": positive(0.9, 0.2, 3.0, 0.1)},
            "survey_females": {
                "catchability": {"same_as": "index_series.survey_males.catchability"}
            },
        },
        composition_series={"landings": {}, "pot": {}, "pot_females": {}, "survey": {}},
        projection={"last_year": 2034, "levels": (0.0, 0.15, 0.3)},
        catches=rows("landings", years, 2, "pot", sex="male", kind="retained", value=1, cv=0.03)
        + rows("pot_males", years[5:], 2, "pot", sex="male", value=1, cv=0.1)
        + rows("pot_females", years, 2, "pot", sex="female", kind="discarded", value=1, cv=0.1)
        + rows("trawl_bycatch", years, 3, "trawl", kind="discarded", value=1, cv=0.1),
        indices=rows("survey_males", surveys, 1, "survey", sex="male", value=1, cv=0.15)
        + rows("survey_females", surveys, 1, "survey", sex="female", value=1, cv=0.2),
        compositions=rows("landings", years, 2, "pot", kind="retained", sample_size=150, **males)
        + rows("pot", years[5:], 2, "pot", sample_size=100, **males)
        + rows("pot_females", years[5:], 2, "pot", sample_size=50, **females)
        + rows("survey", surveys, 1, "survey", part="new_males", shell="new", **survey, **males)
        + rows("survey", surveys, 1, "survey", part="old_males", shell="old", **survey, **males)
        + rows("survey", surveys, 1, "survey", part="females", **survey, **females),
        increments=[
            {"sex": sex, "size": size, "increment": 1, "cv": 0.2}
            for sex, largest in (("male", 140), ("female", 120))
            for size in range(70, largest + 1, 5)
        ],
    )
    return model, {
        "male.growth.intercept": 14.5,
        "male.growth.scale": 1.2,
        "male.molt.midpoint": 136.0,
        "female.growth.intercept": 17.5,
        "natural_mortality.female.rate": 0.24,
        "recruitment.log_mean": 9.4,
        "initial.log_recruits": 9.4,
        "fleets.pot.selectivity.midpoint": 118.0,
        "fleets.pot.selectivity.scale": 9.0,
        "fleets.pot.female_selectivity.midpoint": 96.0,
        "fleets.pot.retention.midpoint": 135.0,
        "fleets.survey.selectivity.midpoint": 78.0,
        "index_series.survey_males.catchability": 0.88,
        **deviations("recruitment.deviations", years, rng.normal(0, 0.55, len(years))),
        **fishing_history("pot", years, 2, (0.25, 0.6, 0.45, 0.15), rng),
        **fishing_history("pot", years, 2, (0.1, 0.1), rng, "female_deviations"),
        **fishing_history("trawl", years, 3, (0.02, 0.008), rng),
    }


def beverton_holt(rng):
    years, surveys, warm = range(1995, 2025), range(1995, 2026), (2008, 2012)
    sample = {"sex": "male", "values": [1] * 7}
    landed = {"sex": "male", "kind": "retained", "value": 1, "cv": 0.05}
    model = gs.Assessment(
        name="Beverton-Holt stock (simulated)",
        first_year=years[0],
        last_year=years[-1],
        size_breaks=tuple(range(60, 145, 12)),
        numbers_unit="thousand crab",
        seasons={"shares": (0.4, 0.3, 0.3), "spawning": 3},
        male={
            "allometry": {"a": 6e-7, "b": 3.05},
            "mature": (0, 0, 0.2, 0.7, 1, 1, 1),
            "legal": (0, 0, 0, 0.5, 1, 1, 1),
            "growth": {"intercept": 12.0, "slope": 0.02, "scale": 1.2},
            "molt": {"form": "declining_logistic_cv", "midpoint": 128.0, "cv": 0.12},
        },
        natural_mortality={
            "all": {
                "rate": positive(
                    0.2,
                    0.05,
                    1.0,
                    0.2,
                    blocks=[{"years": warm, "value": positive(0.3, 0.05, 2.0, 0.7)}],
                )
            }
        },
        recruitment={
            "relationship": "beverton_holt",
            "log_unfished": normal(8.0, 2.0),
            "steepness": free(0.7, 0.2, 1.0, prior={"family": "beta", "alpha": 6, "beta": 4}),
            "lag": 3,
            "sigma": 0.3,
            "deviations": RECRUITMENT_DEVIATIONS,
            "size_mean": 69.0,
            "size_scale": 0.6,
        },
        initial={"state": "unfished"},
        fleets={
            "summer_pot": {
                "selectivity": logistic(95, 6.0),
                "retention": {"form": "logistic", "midpoint": 100.0, "scale": 3.0},
                "fishing": {"log_mean": log_f(-1.5), "discard_mortality": 0.2},
            },
            "winter_pot": {
                "selectivity": logistic(100, 7.0),
                "retention": {"form": "same_as", "same_as": "fleets.summer_pot.retention"},
                "fishing": {"log_mean": log_f(-2.5), "discard_mortality": 0.3},
            },
            "trawl": {
                "selectivity": {"form": "logistic", "midpoint": 90.0, "scale": 14.0},
                "fishing": {"log_mean": log_f(-4.0), "discard_mortality": 0.8},
            },
            "survey": {"selectivity": logistic(70, 8.0)},
        },
        catch_series={"summer_landings": {}, "winter_landings": {}, "trawl_bycatch": {}},
        index_series={
            "survey": {"catchability": positive(1.0, 0.2, 3.0, 0.15)},
            "summer_cpue": {"retained": True},
        },
        composition_series={"summer_pot": {}, "winter_pot": {}, "survey": {}},
        reference_points={"scaled_fleets": ("summer_pot", "winter_pot")},
        projection={"last_year": 2039, "levels": (0.0, 0.15, 0.3), "recruitment": "beverton_holt"},
        catches=rows("summer_landings", years, 1, "summer_pot", **landed)
        + rows("winter_landings", years[10:], 2, "winter_pot", **landed)
        + rows("trawl_bycatch", years, 2, "trawl", sex="male", kind="discarded", value=1, cv=0.1),
        indices=rows("survey", surveys, 1, "survey", sex="male", value=1, cv=0.12)
        + rows(
            "summer_cpue", years[5:], 1, "summer_pot", units="numbers", timing=0.5, value=1, cv=0.2
        ),
        compositions=rows("summer_pot", years, 1, "summer_pot", sample_size=120, **sample)
        + rows("winter_pot", years[10:], 2, "winter_pot", sample_size=60, **sample)
        + rows("survey", surveys, 1, "survey", sample_size=200, **sample),
    )
    return model, {
        "natural_mortality.all.rate": 0.22,
        "natural_mortality.all.rate.blocks[1].value": 0.5,
        "recruitment.log_unfished": 8.4,
        "recruitment.steepness": 0.65,
        "fleets.summer_pot.selectivity.midpoint": 98.0,
        "fleets.winter_pot.selectivity.midpoint": 104.0,
        "fleets.survey.selectivity.midpoint": 73.0,
        "index_series.survey.catchability": 0.95,
        **deviations("recruitment.deviations", years, rng.normal(0, 0.3, len(years))),
        **fishing_history("summer_pot", years, 1, (0.15, 0.7, 0.8, 0.15, 0.15), rng),
        **fishing_history("winter_pot", years[10:], 2, (0.12, 0.04, 0.05), rng),
        **fishing_history("trawl", years, 2, (0.02, 0.01), rng),
    }


def abalone(rng):
    years = range(1985, 2025)
    growth = {
        "form": "normal",
        "increment": "inverse_logistic",
        "max_increment": normal(25, 4),
        "size50": normal(120, 5),
        "size95": normal(175, 5),
        "scale": 4,
    }
    model = gs.Assessment(
        name="Abalone-like stock (simulated)",
        first_year=years[0],
        last_year=years[-1],
        size_breaks={"first": 20, "last": 200, "width": 5},
        biology={
            "allometry": {"a": 6e-11, "b": 3.15},
            "mature": {"form": "logistic_50_95", "midpoint": 110, "size95": 130},
            "growth": growth,
        },
        natural_mortality={"all": {"rate": 0.15}},
        recruitment={
            "relationship": "beverton_holt",
            "log_unfished": normal(14, 1),
            "steepness": 0.6,
            "sigma": 0.4,
            "deviations": {"years": (1990, "last-4")},
            "size_form": "normal",
            "size_mean": 30,
            "size_scale": 5,
        },
        fleets={
            "divers": {
                "selectivity": {
                    "form": "logistic_legal_size",
                    "minimum": {1985: 125, 2000: 130, 2015: 140},
                    "spread": positive(5, 1, 20, 0.5),
                },
                "retention": {"form": "one"},
                "fishing": {"log_mean": log_f(-2.0)},
            }
        },
        reference_points={"rule": "hockey_stick", "target": 0.4, "limit": 0.2},
        projection={
            "last_year": 2039,
            "levels": (0.0, 1.0),
            "levels_are": "fmsy",
            "control_rule": True,
            "recruitment": "beverton_holt",
        },
        catches=rows("landings", years, 1, "divers", kind="retained", value=1, cv=0.02),
        indices=rows("cpue", years[5:], 1, "divers", value=1, cv=0.1),
        compositions=rows("lengths", years[10:], 1, "divers", sample_size=200, values=[1] * 36),
        increments=[{"size": size, "increment": 1, "cv": 0.25} for size in range(60, 160, 2)],
    )
    recruiting = range(1990, 2021)
    return model, {
        "recruitment.log_unfished": 13.7,
        "biology.growth.max_increment": 27.0,
        "biology.growth.size50": 123.0,
        "biology.growth.size95": 172.0,
        "fleets.divers.selectivity.spread": 4.0,
        **deviations("recruitment.deviations", recruiting, rng.normal(0, 0.4, len(recruiting))),
        **fishing_history("divers", years, 1, (0.05, 0.25, 0.35, 0.3, 0.2), rng),
    }


STOCKS = {
    "small": small,
    "king_crab": king_crab,
    "beverton_holt": beverton_holt,
    "abalone": abalone,
}
SEED = 1


def describe(name):
    """Give a stock with placeholder data, and the true value of each estimated parameter."""
    return STOCKS[name](np.random.default_rng(SEED))


def rounded(row, key):
    return dict(row) | {key: float(f"{getattr(row, key):.4g}")}


def counted(drawn):
    """Write the shares of each joined composition as the counts that they were drawn as."""
    totals = {}
    for row in drawn.compositions:
        totals[row.series, row.year] = totals.get((row.series, row.year), 0) + row.sample_size
    return [
        dict(row) | {"values": [round(v * totals[row.series, row.year]) for v in row.values]}
        for row in drawn.compositions
    ]


def make(name):
    """Draw a stock's data at its true values, rounded as real data would be."""
    model, truth = describe(name)
    drawn = gs.simulate(model.with_values(truth), seed=SEED, engine="embedded")
    return model.replace(
        notes=["The data are simulated by gmacs-stan. This is not a real stock."],
        catches=[rounded(row, "value") for row in drawn.catches],
        indices=[rounded(row, "value") for row in drawn.indices],
        increments=[rounded(row, "increment") for row in drawn.increments],
        compositions=counted(drawn),
    )


if __name__ == "__main__":
    for stock in sys.argv[1:] or STOCKS:
        gs.write(make(stock), Path(__file__).parent / stock, overwrite=True)
