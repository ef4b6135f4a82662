"""Variants that turn on the options of the data, the objective and the advice."""

import process_cases
from models import deviations, estimated, one_sex, positive, rows, two_sex
from process_cases import block, off_centre

from gmacs_stan.assessment.settings import ADVICE_STEPS, OLD_STEPS, AdmbSteps

PRIORS = [
    {"family": "uniform"},
    {"family": "uniform", "width": 7.0},
    {"family": "uniform", "on": "log"},
    {"family": "normal", "mean": 0.5, "sd": 0.3},
    {"family": "normal", "mean": -0.5, "sd": 0.3, "on": "log"},
    {"family": "lognormal", "median": 0.5, "log_sd": 0.4},
    {"family": "lognormal", "mean": 0.5, "sd": 0.4},
    {"family": "beta", "alpha": 3.0, "beta": 2.0},
    {"family": "beta", "mean": 0.9, "sd": 0.3},
    {"family": "gamma", "shape": 3.0, "rate": 5.0},
    {"family": "gamma", "mean": 0.6, "sd": 0.2},
]
LIKELIHOODS = ("multinomial", "multinomial_admb", "robust", "dirichlet", "dirichlet_multinomial")
LIKELIHOODS += ("multinomial_padded", "dirichlet_multinomial_padded")


def changed(table, where=lambda row: True, **values):
    return [row.model_copy(update=values) if where(row) else row for row in table]


def composition_likelihoods():
    model = one_sex()
    survey = [row for row in model.compositions if row.series == "survey"][:4]
    options = {"weight": 0.8, "sample_size_scale": 0.6, "multiplier": positive(1.4, 0.1, 9.0)}
    names = (*LIKELIHOODS, "none")
    return model.replace(
        composition_series=model.composition_series
        | {name: {"likelihood": name, **options} for name in names},
        compositions=changed(model.compositions, lambda row: row.year == 2004, used=False)
        + [row for name in names for row in changed(survey, series=name)],
    )


def composition_parts():
    model, years = two_sex(), (2004, 2005, 2006)
    males = {"sex": "male", "part": "males", "sample_size": 60, "values": (0, 1, 9, 25, 14, 1)}
    females = {"sex": "female", "part": "females", "sample_size": 30, "values": (2, 9, 7, 1)}
    both = {"sample_size": 40, "values": (3, 9, 7), "kind": "discarded"}
    linked = {"class_link": [(2, 2), (3, 4), (5, 6)]}
    return model.replace(
        {
            "composition_series": model.composition_series
            | {
                "compressed": {
                    "likelihood": "robust",
                    "joining": "times_sample_size",
                    "parts": {
                        "males": {"tail_threshold": 0.05},
                        "females": {"prediction": "catch"},
                    },
                },
                "with_q": {
                    "joining": "sum_to_sample_size",
                    "parts": {
                        "males": {"catchability": "survey_males", "prediction": "survey"},
                        "females": {"prediction": "survey"},
                    },
                },
                "linked": {"parts": {"all": linked}},
                "by_sample": {},
            },
            "compositions": [
                *model.compositions,
                *rows("compressed", years, 2, "pot", **males),
                *rows("compressed", years, 2, "pot", **females),
                *rows("with_q", years, 3, "trawl", **males),
                *rows("with_q", years, 3, "trawl", **females),
                *rows("linked", years, 2, "pot", **both),
                *rows("by_sample", [2011], 1, "survey", sample=1, **males),
                *rows("by_sample", [2011], 1, "survey", sample=2, **males | {"sample_size": 9}),
                *rows("by_sample", [2011], 1, "survey", sample=2, **females),
            ],
        }
    )


def priors():
    model = one_sex()
    unused = {
        f"p{i}": positive(0.7, 0.1, 2.0, prior=prior, phase=1 + i % 2)
        for i, prior in enumerate(PRIORS)
    }
    return model.replace(
        other_parameters=unused
        | {
            "natural": estimated(0.7, 0.1, 2.0, prior=PRIORS[5]),
            "fixed": estimated(0.7, 0.1, 2.0, prior=PRIORS[3], fixed=True),
        }
    )


def penalties():
    labels = [f"{year}:2" for year in range(2001, 2011)]
    plain = {"sum_to_zero": False}
    return two_sex().replace(
        {
            "penalties": {
                "recruitment": 0.9,
                "f_deviation_mean": 30.0,
                "mean_f": 1.7,
                "recruitment_differences": 0.4,
                "sex_ratio": 5.0,
                "f_deviations": 0.2,
                "female_f_deviations": 0.3,
            },
            "fleets.pot.fishing.deviations": off_centre(deviations(labels, 0.3, 1, **plain), 0.1),
            "fleets.pot.fishing.female_deviations": off_centre(
                deviations(labels, 0.3, 2, **plain), -0.2
            ),
            "fleets.pot.fishing.f_deviation_mean": 2.0,
            "fleets.pot.fishing.female_f_deviation_mean": 0.5,
            "fleets.pot.fishing.f_deviations": 3.0,
            "fleets.pot.fishing.female_f_deviations": 4.0,
            "fleets.pot.fishing.mean_f_penalty": {"target": 0.2, "female_target": 0.05},
            "fleets.trawl.fishing.mean_f_penalty": {"target": 0.01, "final_sd": 1.0},
            "fleets.trawl.fishing.deviations.values": {"2003:3": 0.5},
            "recruitment.sex_ratio": deviations(range(2001, 2011), 0.5, 3),
            "recruitment.sex_ratio_sd": 0.7,
            "recruitment.sigma": positive(0.6, 0.1, 2.0),
            "catch_series.landings.weight": 4.0,
            "catch_series.bycatch.weight": 0.0,
            "index_series.cpue.weight": 0.5,
            "index_series.cpue.precision": 2.0,
        }
    )


def _busy_fishery():
    """Two directed fleets, one in two seasons, with gaps and changes in the reference years."""
    model = two_sex()
    winter = {"sex": "male", "kind": "retained", "value": 60.0, "cv": 0.1}
    catches = [row for row in model.catches if (row.fleet, row.year) != ("trawl", 2008)]
    catches = changed(catches, lambda r: (r.series, r.year) == ("pot_males", 2005), value=None)
    catches = changed(catches, lambda r: (r.series, r.year) == ("pot_males", 2006), used=False)
    indices = changed(model.indices, lambda row: row.series == "cpue", timing=0.4)
    indices = changed(indices, lambda row: row.year == 2005, used=False)
    indices = changed(indices, lambda row: row.series == "survey_females", maturity="mature")
    return model.replace(
        {
            "fleets.winter": {
                "selectivity": {"form": "logistic", "midpoint": 100.0, "scale": 10.0},
                "retention": {"form": "logistic", "midpoint": 105.0, "scale": 5.0},
                "female_retention": {"form": "logistic", "midpoint": 110.0, "scale": 5.0},
                "retention_not_landed": ("female",),
                "fishing": {
                    "log_mean": estimated(-3.5, -9, 1),
                    "deviations": {"values": {"2007:1": 0.4, "2009:3": -0.4}, "sum_to_zero": True},
                    "discard_mortality": 0.3,
                },
            },
            "fleets.trawl.fishing.deviations.values": {"2003:3": 0.3, "2009:3": -0.3},
            "fleets.pot.retention.midpoint.blocks": [block((2009, 2010), 125.0)],
            "fleets.pot.selectivity.midpoint.blocks": [block((2009, 2010), 100.0)],
            "fleets.pot.fishing.discard_mortality_changes": [
                {"rate": 0.35, "years": (2008, 2010)},
                {"rate": 0.3, "sex": "male", "years": 2007},
                {"rate": 0.5, "sex": "female", "years": (2004, 2009)},
            ],
            "recruitment.sex_ratio": deviations(range(2001, 2011), 0.5, 3),
            "catch_series.winter": {},
            "catches": catches
            + rows("winter", range(2005, 2010), 1, "winter", **winter)
            + rows("winter", range(2007, 2011), 3, "winter", **winter),
            "indices": indices,
            "reference_points": {
                "scaled_fleets": ("pot", "winter"),
                "recruitment_years": (2002, 2008),
                "f_years": (2005, 2010),
                "selectivity_years": (2006, 2010),
                "sex_ratio_years": (2006, 2010),
                "alpha": 0.05,
                "abc_multiplier": 0.75,
            },
        }
    )


def two_directed_fleets():
    return _busy_fishery()


def allocation_and_effort():
    return _busy_fishery().replace(
        {
            "reference_points.allocation": {"pot": 1.0, "winter": 3.0},
            "reference_points.spr_target": 0.2,
            "fleets.trawl.fishing.effort_years": (2003, 2006),
        }
    )


def effort_of_totals():
    return allocation_and_effort().replace({"fleets.trawl.fishing.effort_ratio": "of_totals"})


def catch_rates():
    """A power, a drift and a prior, on an analytic catchability and on an estimated one."""
    model = one_sex()
    survey = [row for row in model.indices if row.series == "survey"]
    response = {"power": positive(0.7, 0.1, 2.0), "drift": estimated(0.02, -0.2, 0.2)}
    prior = {"family": "lognormal", "median": 0.5, "log_sd": 0.1}
    return model.replace(
        indices=[*model.indices, *changed(survey[2:], series="a"), *changed(survey, series="b")],
        index_series=model.index_series
        | {
            "a": {"analytic_prior": prior, "weight": 0.4, **response},
            "b": {"catchability": positive(0.7, 0.1, 9.0), **response},
        },
    )


def admb_analytic_prior():
    return catch_rates().replace({"admb.analytic_prior_unscored": True})


def ogives_and_limited_growth():
    model = process_cases.terminal_molt()
    low, *_, high = model.size_breaks
    small = {"lower_size": low - 5, "upper_size": low + 27, "value": 0.0, "sample_size": 20.5}
    large = {"lower_size": low + 27, "upper_size": high - 3, "value": 0.8, "sample_size": 60}
    return model.replace(
        {
            "male.growth.largest_step": 1,
            "ogive_series": {"chela": {"weight": 0.7}},
            "ogives": [
                *rows("chela", (2003, 2011), 1, "survey", sex="male", shell="new", **small),
                *rows("chela", (2003, 2011), 1, "survey", sex="male", shell="new", **large),
                *rows("pots", [2005], 2, "pot", **large),
                *rows("pots", [2006], 2, "pot", sex="female", shell="old", used=False, **large),
            ],
        }
    )


def random_effects():
    """Fixed SDs, whose densities are normalised all the same, and an AR(1) M in two runs."""
    years = [2002, 2003, 2004, 2007, 2008, 2009]
    series = deviations(years, 0.2, 3, sum_to_zero=False, random=True)
    series |= {"years": [(2002, 2004), (2007, 2009)], "sd": positive(0.2, 0.01, 2.0)}
    return two_sex().replace(
        {
            "recruitment.deviations.random": True,
            "recruitment.sex_ratio": deviations(range(2001, 2011), 0.3, 2, random=True),
            "natural_mortality.male.rate.deviations": series
            | {"autocorrelation": estimated(-0.6, -0.9, 0.9)},
            "natural_mortality.female.rate.deviations": deviations(
                range(2002, 2011), 0.2, 4, random=True
            )
            | {"sd": 0.3},
        }
    )


def tier_4():
    changes = {"reference_points.tier": 4, "reference_points.gamma": 0.9}
    return _busy_fishery().replace(changes)


def admb_advice():
    steps = dict.fromkeys(ADVICE_STEPS, True) | {"equilibrium_years": 30}
    return _busy_fishery().replace(admb=steps)


def admb_tier_4():
    return tier_4().replace(admb=dict.fromkeys(ADVICE_STEPS, True))


def closed_fishery():
    model = one_sex()
    tables = {
        name: [row for row in getattr(model, name) if row.fleet != "pot" or row.year < 2007]
        for name in ("catches", "compositions")
    }
    fishing = {"discard_mortality": 0.6, "log_mean": estimated(-1.2, -9, 2)}
    fishing["discard_mortality_changes"] = [{"rate": 0.25, "years": (2005, 2006)}]
    return model.replace(tables | {"fleets.pot.fishing": fishing})


def closed_fishery_admb():
    return closed_fishery().replace(admb=dict.fromkeys(ADVICE_STEPS, True))


def closed_fishery_admb_tier_4():
    return closed_fishery_admb().replace({"reference_points.tier": 4})


def below_the_limit():
    return one_sex().replace({"reference_points.beta": 0.9, "fleets.pot.fishing.log_mean": -0.2})


def admb_fit():
    """Every step of ADMB's that changes the fit."""
    model, growth = composition_parts(), process_cases.growth_by_class_and_period()
    steps = {name: True for name in AdmbSteps.model_fields if name not in ADVICE_STEPS}
    steps = {name: True for name in steps if name not in OLD_STEPS}
    return model.replace(
        {
            "admb": steps | {"equilibrium_years": 12},
            "male": growth.male,
            "female": growth.female,
            "tags": growth.tags,
            "increments": growth.increments,
            "recruitment": growth.recruitment,
            "recruitment.size_mean": 40.0,
            "recruitment.deviations": deviations(range(2003, 2010), 0.4, 5, years=(2003, 2009)),
            "recruitment.autocorrelation": 0.3,
            "recruitment.bias_ramp": (2001, 2004, 2007, 2010),
            "recruitment.log_mean.blocks": [block((2006, 2010), 7.5)],
            "catches": changed(
                model.catches, lambda r: (r.series, r.year) == ("pot_males", 2005), value=None
            )
            + rows("landings", [1999], 2, "pot", value=5.0, cv=0.2, used=False),
            "indices": changed(
                model.indices, lambda r: r.year == 2004 and r.season == 1, extra_cv_from="cpue"
            ),
        }
    )


def admb_old_residuals():
    steps = {"recruitment_residuals": True, "objective_constant": -3.5}
    steps |= {"males_in_residuals": True, "first_residual_from_unfished": True}
    model = two_sex()
    return model.replace(
        {
            "admb": steps,
            "recruitment.per_sex": True,
            "recruitment.log_unfished": 6.5,
            "recruitment.deviations.sum_to_zero": False,
            "recruitment.autocorrelation": 0.3,
            "recruitment.sex_ratio": deviations(model.years, 0.5, 3),
        }
    )


def admb_old_terminal_molt():
    model = process_cases._with_maturity()
    maturing = [estimated((i + 1) ** 2 / 200, 0.0, 1.0) for i in range(model.n_classes)]
    return model.replace(
        {
            "admb": {"recruitment_residuals": True, "zero_residuals": True},
            "male.maturation": {"form": "per_class", "values": maturing},
            "penalties.maturation_smoothness": 2.0,
        }
    )


def admb_stock_recruit():
    model = process_cases.beverton_holt_penalty()
    return model.replace(admb={"recruitment_residuals": True, "simple_unfished_biomass": True})


def estimated_variances():
    """Every SD and multiplier is estimated, and every vector sums to zero."""
    years = range(2001, 2011)
    varying = deviations(years[1:], 0.1, 8) | {"sd": positive(0.2, 0.01, 2.0)}
    return two_sex().replace(
        {
            "recruitment.sigma": positive(0.7, 0.05, 3.0),
            "recruitment.autocorrelation": estimated(0.4, -0.9, 0.9),
            "recruitment.bias_ramp": (2001, 2004, 2007, 2010),
            "recruitment.sex_ratio": deviations(years, 0.3, 7),
            "recruitment.sex_ratio_sd": positive(0.5, 0.05, 3.0),
            "male.growth.scale.deviations": varying,
            "composition_series.survey.likelihood": "multinomial",
            "composition_series.survey.multiplier": positive(0.6, 0.01, 10.0),
        }
    )


def admb_effects_on_logs():
    return estimated_variances().replace({"admb.exponential_effects_on_logs": True})


CASES = [
    one_sex,
    two_sex,
    composition_likelihoods,
    composition_parts,
    priors,
    penalties,
    two_directed_fleets,
    allocation_and_effort,
    effort_of_totals,
    random_effects,
    catch_rates,
    admb_analytic_prior,
    ogives_and_limited_growth,
    tier_4,
    admb_advice,
    admb_tier_4,
    closed_fishery,
    closed_fishery_admb,
    closed_fishery_admb_tier_4,
    below_the_limit,
    admb_fit,
    admb_old_residuals,
    admb_old_terminal_molt,
    admb_stock_recruit,
    estimated_variances,
    admb_effects_on_logs,
]
