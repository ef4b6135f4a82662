"""Variants of the small assessments that turn on the options of the population and the fleets.

A case turns on several options that do not hide each other, because each case loads Stan once.
"""

import math

import numpy as np
from models import deviations, estimated, one_sex, positive, rows, two_sex

CURVES = {
    "one": {},
    "zero": {},
    "supplied": {
        "supplied": [
            {"values": (0.1, 0.4, 0.8, 1.0, 0.9)},
            {"values": (0.2, 0.3, 0.6, 0.7, 0.7), "years": [(2003, 2004), (2009, 2009)]},
        ]
    },
    "per_class": {"values": [positive(0.2, 0.01, 2.0), 0.9, 0.6]},
    "logistic": {"midpoint": 100.0, "scale": 9.0, "scaling": "none"},
    "logistic_50_95": {"midpoint": 100.0, "size95": 150.0, "scaling": "last_class"},
    "logistic_slope": {"midpoint": 105.0, "slope": 0.08, "asymptote": 0.7},
    "logistic_cv": {"midpoint": 95.0, "cv": 0.1, "scaling": "maximum"},
    "declining_logistic": {"midpoint": 130.0, "slope": 0.1, "values": [0.15, 0.5]},
    "declining_logistic_cv": {"midpoint": 120.0, "cv": 0.1},
    "logistic_to_last_class": {"slope": 0.15, "scaling": "none"},
    "double_logistic_mixture": {
        "midpoint": 85.0,
        "scale": 5.0,
        "second_midpoint": 125.0,
        "second_scale": 7.0,
        "share": 0.3,
    },
    "ascending_normal": {"left_width": 20.0, "peak": 112.8},
    "double_normal": {"left_width": 15.0, "peak": estimated(112.2, 80, 150), "right_width": 25.0},
    "double_normal_share": {
        "left_width": 15.0,
        "peak": 98.0,
        "right_width": 12.0,
        "share": estimated(0.4, 0.0, 1.0),
        "right_peak": 150.0,
    },
    "double_normal_plateau": {
        "left_width": 15.0,
        "peak": 98.0,
        "right_width": 12.0,
        "right_peak": 127.0,
        "scaling": "reference_class",
        "reference_class": 4,
    },
    "legal_size": {"minimum": {1990: 100, 2005: 111.5, 2009: 105}, "maximum": 141.0},
    "logistic_legal_size": {"minimum": 104.0, "maximum": {2001: 130, 2008: 140}, "spread": 9.0},
    "spline": {"knots": (85.0, 105.0, 135.0), "values": [0.2, positive(0.9, 0.1, 2.0), 0.6]},
    "spline_held_ends": {"knots": (90.0, 110.0, 120.0, 135.0), "values": [0.2, 0.7, 1.0, 0.8]},
    "same_as": {"same_as": "fleets.double_normal.selectivity"},
}
TEMPERATURE = [
    {"covariate": name, "year": year, "value": value}
    for year in range(2001, 2014)
    for name, value in (("temperature", 2 + math.sin(year)), ("constant", 1.5))
]
SUPPLIED_GROWTH = np.triu(0.4 ** np.abs(np.arange(5) - np.arange(5)[:, None] - 1))
SUPPLIED_GROWTH /= SUPPLIED_GROWTH.sum(axis=1, keepdims=True)


def block(years, value, link="replace"):
    return {"years": years, "value": value, "link": link}


def covariate(link, coefficient, name="temperature", years=None, **options):
    term = {"covariate": name, "coefficient": coefficient, **options}
    return {"terms": [term], "link": link, "years": years}


def annual(years, seed, sd=0.1, **options):
    labels = [year for first, last in years for year in range(first, last + 1)]
    return deviations(labels, sd, seed, years=years, **{"sum_to_zero": False} | options)


def off_centre(vector, shift):
    return vector | {"values": {label: v + shift for label, v in vector["values"].items()}}


def log_numbers(model, level):
    return {
        group.label: [
            estimated(level - 0.2 * g + math.sin(size + g) / 3, -9.0, 15.0, fixed=g + size == 0)
            for size in range(model.n_classes)
        ]
        for g, group in enumerate(model.groups)
    }


def curve_forms():
    model = one_sex()
    surveys = {form: {"selectivity": {"form": form, **keys}} for form, keys in CURVES.items()}
    surveys["logistic"]["within"] = "survey"
    surveys["logistic_cv"]["within"] = "logistic"
    by_block = {"start": 0.5, "fixed": True, "blocks": [block((2004, 2006), 0.8)]}
    return model.replace(
        {
            "fleets": model.fleets | surveys,
            "male.molt": {"form": "per_class", "values": [1.0, 0.9, by_block, 0.4, 0.2]},
            "penalties": {"selectivity_smoothness": 0.7, "molt_smoothness": 1.3},
        }
    )


def time_effects():
    years = [(2003, 2005), (2008, 2011)]
    quadratic = [
        {"covariate": "temperature", "coefficient": c, "power": p, "standardise": (2002, 2008)}
        for p, c in ((1, estimated(0.1, -1, 1)), (2, -0.05))
    ]
    return one_sex().replace(
        {
            "covariates": TEMPERATURE,
            "recruitment.log_mean.blocks": [block((2007, 2012), -0.3, "add")],
            "recruitment.log_mean.covariates": {"terms": quadratic},
            "male.growth.intercept.blocks": [block((2004, 2006), 1.1, "multiply")],
            "male.growth.scale.blocks": [block((2005, 2009), 0.3, "exponential")],
            "male.molt.midpoint.covariates": covariate("exponential", 0.02, years=(2005, 2010)),
            "male.molt.cv.covariates": covariate("multiply", 0.7, "constant"),
            "recruitment.size_mean.covariates": covariate(
                "add", 3.0, "constant", standardise=(2001, 2012)
            ),
            "fleets.pot.selectivity.midpoint.deviations": annual(years, 1, 2.0, link="add"),
            "fleets.pot.selectivity.scale": positive(
                8.0, 1.0, 30.0, deviations=annual(years, 2, link="add", walk=True) | {"sd": 0.2}
            ),
            "fleets.pot.retention.asymptote": {
                "start": 1.0,
                "fixed": True,
                "blocks": [block(2005, 0.72), block(2006, 0.0)],
            },
            "catches": [r for r in one_sex().catches if (r.year, r.series) != (2006, "landings")]
            + rows("pot_total", [2006], 2, "pot", sex="male", value=900.0, cv=0.1),
            "catch_series.pot_total": {},
            "fleets.trawl.selectivity.midpoint": {
                "relative_to": "fleets.pot.selectivity.midpoint",
                "start": -0.1,
                "fixed": True,
            },
            "fleets.trawl.selectivity.scale": {"same_as": "fleets.pot.selectivity.scale"},
            "fleets.survey.selectivity.midpoint.spline": {
                "nodes": (2001, 2005, 2012),
                "values": [0.0, estimated(4.0, -20, 20), -3.0],
                "link": "add",
                "ends": "flat",
            },
            "fleets.survey.selectivity.scale.deviations": {
                "years": (2004, 2006),
                "start": 1.2,
                "link": "multiply",
                "fixed": True,
            },
            "natural_mortality.all.rate.spline": {
                "nodes": (2002, 2006, 2011),
                "values": [1.0, 1.3, 0.8],
                "link": "multiply",
            },
            "recruitment.deviations.sum_to_zero": False,
            "index_series.survey.catchability.blocks": [block((2009, 2012), positive(0.6, 0.1, 3))],
            "index_series.survey.extra_cv": positive(0.1, 0.01, 1, blocks=[block(2003, 0.3)]),
            "penalties.annual_deviations": 1.5,
        }
    )


def mortality_blocks_and_sizes():
    raised = "natural_mortality.male.rate.blocks[1].value"
    blocks = [
        block([(2002, 2003), (2007, 2007)], estimated(0.5, -2, 2), "exponential"),
        block(2009, {"same_as": raised}, "exponential"),
        block(2005, 0.45),
    ]
    return two_sex().replace(
        {
            "natural_mortality": {
                "male": {
                    "rate": estimated(0.2, 0.05, 1, blocks=blocks),
                    "size_breaks": [{"first_class": 5, "value": 0.3}],
                },
                "female": {
                    "rate": estimated(0.25, -1, 1),
                    "relative_to": "male",
                    "time_pattern_of": "male",
                    "size_breaks": [{"first_class": 3, "value": -0.2, "link": "exponential"}],
                },
            },
            "reference_points.mortality_years": (2004, 2009),
            "initial": {"state": "fished", "f": {"pot": estimated(0.3, 0, 2), "trawl": 0.05}},
            "male.growth.form": "gamma_size",
            "female.growth.form": "normal",
            "female.growth.scale": 6.0,
            "spawning_weights": {"male": 0.6, "female": 0.4},
        }
    )


def mortality_walks():
    years = [(2002, 2010)]
    walk = annual(years, 3, walk=True, sum_to_zero=True)
    return two_sex().replace(
        {
            "natural_mortality.male.rate.deviations": off_centre(walk, 0.01) | {"sd": 0.15},
            "natural_mortality.female.rate": estimated(
                0.26, 0.05, 1, deviations=walk | {"sd": 0.1, "penalty": "differences"}
            ),
            "initial.state": "deviations",
            "initial.deviations": off_centre(deviations(range(1, 7), 0.3, 4), 0.02),
            "male.growth": {"increment": "power", "intercept": 0.55, "slope": 0.91, "scale": 1.2},
            "female.growth": {
                "increment": "two_point_power",
                "small_before": 60.0,
                "small_after": estimated(72.0, 61, 90),
                "large_before": 120.0,
                "large_after": 127.0,
                "scale": 1.0,
            },
            "growth_data": {"increment_likelihood": "gamma", "increment_weight": 0.8},
            "recruitment.deviations": off_centre(deviations(range(2003, 2010), 0.4, 5), 0.03),
            "recruitment.deviations.years": (2003, 2009),
            "recruitment.sex_ratio": off_centre(deviations(range(2003, 2010), 0.3, 6), -0.02),
            "recruitment.autocorrelation": estimated(0.4, -0.9, 0.9),
            "recruitment.bias_ramp": (2002, 2005, 2007, 2010),
            "recruitment.female_size_mean": {
                "relative_to": "recruitment.size_mean",
                "start": -0.05,
                "fixed": True,
            },
            "recruitment.female_size_scale": 0.9,
            "female.recruit_classes": 2,
            "male.recruit_classes": 3,
        }
    )


def mortality_spline_and_supplied_growth():
    spline = {"nodes": (2001, 2004, 2009, 2012), "values": [0.0, 0.3, estimated(-0.2, -2, 2), 0.1]}
    matrices = [{"rows": SUPPLIED_GROWTH.tolist()}]
    matrices.append({"rows": (SUPPLIED_GROWTH @ SUPPLIED_GROWTH).tolist(), "years": (2005, 2008)})
    return one_sex().replace(
        {
            "natural_mortality.all.rate.spline": spline,
            "male.growth": {"form": "supplied", "matrices": matrices},
            "male.molt": {"form": "supplied", "supplied": (1.0, 0.9, 0.7, 0.5, 0.3)},
            "male.weight": [
                {"values": one_sex().male.weight[0].values},
                {"values": (0.5, 0.8, 1.2, 1.8, 2.7), "years": (2006, 2009)},
            ],
            "seasons.shares": [
                {"values": (0.3, 0.0, 0.7)},
                {"values": (0.5, 0.0, 0.5), "years": (2008, 2011)},
            ],
            "seasons.growth": 1,
            "seasons.recruitment": 2,
            "recruitment.size_form": "supplied",
            "recruitment.sizes": (0.7, 0.3, 0.0, 0.0, 0.0),
            "recruitment.size_mean": None,
            "recruitment.size_scale": None,
            "recruitment.bias_correction": False,
            "initial": {"state": "free", "log_numbers": log_numbers(one_sex(), 6.5)},
            "penalties": {"initial_smoothness": 2.0, "recruitment_differences": 0.5},
            "reference_points": {"growth_year": 2007, "season_years": (2005, 2012)},
        }
    )


def growth_by_class_and_period():
    offset = {"relative_to": "male.growth.scale", "start": 0.3, "fixed": True}
    later = {"start": 9.0, "fixed": True, "blocks": [block((2006, 2010), 6.0)]}
    model = two_sex()
    return model.replace(
        {
            "male.growth": {
                "increment": "linear_decline",
                "intercept": 22.0,
                "slope": 0.06,
                "scale": positive(1.5, 0.2, 6.0),
            },
            "female.growth": {
                "increment": "per_class",
                "increments": [13.0, estimated(11.0, 1, 30), later, 1.1, 1.0, 1.0],
                "scale": offset,
            },
            "male.molt.midpoint.blocks": [block((2006, 2010), 115.0)],
            "tags": [
                row.model_copy(update={"growth_year": 2008, "sex": sex})
                for row in model.tags
                for sex in ("male", "female")
                if row.recapture_class < 6
            ],
            "increments": [
                row.model_copy(update={"size": size, "year": 2008})
                for row, size in zip(model.increments[3:9], [67.5, 82.5, 97.5] * 2, strict=True)
            ],
            "growth_data.tag_weight": 0.5,
            "recruitment.size_form": "gamma_density",
            "recruitment.size_mean": 12.0,
            "recruitment.size_scale": 4.0,
            "recruitment.per_sex": True,
            "male.recruit_classes": 2,
            "female.recruit_classes": 3,
            "initial": {
                "state": "scaled",
                "log_total": estimated(9.0, 3, 15),
                "log_numbers": log_numbers(model, 0.0),
            },
            "penalties.initial_deviations": 0.6,
        }
    )


def _von_bertalanffy(form, **sds):
    return {"form": form, "linf": estimated(185.0, 100, 300), "kappa": 0.17, **sds}


def varying_kappa_or_linf():
    return two_sex().replace(
        {
            "male.growth": _von_bertalanffy("varying_kappa", kappa_sd=0.3),
            "female.growth": _von_bertalanffy("varying_linf", linf_sd=0.15),
            "increments": [],
        }
    )


def varying_kappa_and_linf():
    growth = _von_bertalanffy("varying_kappa_linf", linf_sd=0.12, kappa_sd=0.25)
    unneeded = {"recruitment.deviations.fixed": True, "reference_points.enabled": False}
    return one_sex().replace({"male.growth": growth} | unneeded)


def _with_maturity(**changes):
    model = two_sex()
    mature_crab = rows("survey_females", model.years, 3, "survey", value=900.0, cv=0.2, timing=0.5)
    sample = {"sex": "male", "sample_size": 50, "values": (1, 4, 9, 12, 6, 2)}
    return model.replace(
        {
            "maturity_states": 2,
            "male.maturation": {"form": "logistic_cv", "midpoint": 105.0, "cv": 0.1},
            "male.immature_allometry": {"a": 7e-7, "b": 3.0},
            "female.maturation": {"form": "supplied", "supplied": (0.1, 0.4, 0.8, 1.0, 1.0, 1.0)},
            "natural_mortality": {
                "male_mature": {"rate": 0.25},
                "female_mature": {"rate": positive(0.3, 0.05, 1)},
                "male_immature": {"rate": 0.3, "relative_to": "male_mature"},
                "female_immature": {"same_as": "male_immature"},
            },
            "indices": [row for row in model.indices if row.series != "survey_females"]
            + [
                row | {"maturity": ("mature", "immature", "all")[i % 3]}
                for i, row in enumerate(mature_crab)
            ],
            "composition_series.trawl": {},
            "compositions": [
                *model.compositions,
                *rows("trawl", (2004, 2005), 3, "trawl", maturity="immature", **sample),
                *rows("trawl", (2006,), 3, "trawl", maturity="mature", shell="new", **sample),
            ],
        }
        | changes
    )


def terminal_molt():
    return _with_maturity(terminal_molt=True, tags=[], **{"reference_points.spr_target": 0.5})


def maturity_with_further_molts():
    return _with_maturity(functional_maturity=True)


def maturity_without_shell():
    model = terminal_molt()
    return model.replace(
        {
            "shell_conditions": 1,
            "compositions": [r.model_copy(update={"shell": "all"}) for r in model.compositions],
            "male.molt": None,
            "female.molt": None,
            "female.growth": None,
            "admb.mature_mortality_in_observations": True,
        }
    )


def empty_start():
    model = one_sex()
    late = {
        table: [row for row in getattr(model, table) if row.year > 2002]
        for table in ("catches", "indices", "compositions")
    }
    unlabelled = {f"fleets.{fleet}.fishing.deviations.values": {} for fleet in ("pot", "trawl")}
    return model.replace(late | unlabelled | {"initial": {"state": "empty"}})


def _beverton_holt(model, log_unfished, **changes):
    return model.replace(
        {
            "recruitment.relationship": "beverton_holt",
            "recruitment.log_mean": None,
            "recruitment.log_unfished": estimated(log_unfished, 2, 13),
            "initial": {"state": "unfished"},
        }
        | changes
    )


def beverton_holt():
    changes = {"recruitment.steepness": estimated(0.7, 0.21, 0.99), "recruitment.lag": 3}
    return _beverton_holt(two_sex(), 8.0, **changes, **{"recruitment.autocorrelation": 0.3})


def beverton_holt_from_a_fished_start():
    initial = {"state": "fished", "f": {"pot": 0.25}}
    return _beverton_holt(one_sex(), 7.2, initial=initial, **{"recruitment.compensation": 6.0})


def beverton_holt_penalty():
    return one_sex().replace(
        {
            "recruitment.relationship": "beverton_holt_penalty",
            "recruitment.log_unfished": estimated(7.3, 2, 13),
            "recruitment.steepness": 0.75,
            "recruitment.autocorrelation": 0.2,
        }
    )


def hockey_stick(target, limit):
    return {"rule": "hockey_stick", "target": target, "limit": limit}


def unsexed_with_a_legal_size():
    """Biology as curves, with an estimated maturity that rows of mature and immature measure."""
    model = one_sex()
    midpoint = estimated(100.0, 70, 140, blocks=[block((2008, "last"), 0.05, "exponential")])
    biology = {
        "allometry": {"a": 8e-7, "b": 3.0},
        "mature": {"form": "logistic_50_95", "midpoint": midpoint, "size95": 125.0},
        "growth": {
            "form": "normal",
            "increment": "inverse_logistic",
            "max_increment": estimated(22.0, 5, 40),
            "size50": estimated(112.0, 80, 130),
            "size95": estimated(150.0, 135, 200),
            "scale": 4.0,
        },
    }
    tables = {
        key: [dict(row) | {"sex": "both"} for row in getattr(model, key)]
        for key in ("catches", "indices", "compositions")
    }
    tables["indices"][3]["maturity"] = tables["compositions"][-1]["maturity"] = "mature"
    tables["indices"][9]["maturity"] = tables["compositions"][-2]["maturity"] = "immature"
    changes = {
        **tables,
        "male": None,
        "biology": biology,
        "recruitment.size_form": "normal",
        "recruitment.size_mean": estimated(84.0, 60, 110),
        "recruitment.size_scale": positive(9.0, 1, 30),
        "recruitment.steepness": 0.7,
        "natural_mortality.all.rate.blocks": [block((2010, "last"), 0.23)],
        "fleets.pot.retention": {
            "form": "logistic_legal_size",
            "minimum": {2001: 110, 2007: 116},
            "spread": positive(8.0, 1, 30),
        },
        "reference_points": hockey_stick(0.6, 0.15),
        "initial": {"state": "unfished", "log_recruits": None},
    }
    return _beverton_holt(model, 7.2, **changes)


def growth_to_an_asymptote():
    growth = {"linf": estimated(170.0, 100, 200), "kappa": positive(0.25, 0.05, 2), "scale": 1.5}
    return two_sex().replace(
        {
            "male.growth": growth | {"increment": "gompertz"},
            "female.growth": growth | {"increment": "von_bertalanffy", "form": "gamma_size"},
            "female.mature": {"form": "logistic", "midpoint": 88.0, "scale": 6.0},
            "spawning_weights": {"male": 0.5, "female": 1.0},
            "recruitment.size_form": "first_class",
            "recruitment.size_mean": None,
            "recruitment.size_scale": None,
            "reference_points": hockey_stick(0.7, 0.1),
        }
    )


CASES = [
    curve_forms,
    time_effects,
    mortality_blocks_and_sizes,
    mortality_walks,
    mortality_spline_and_supplied_growth,
    growth_by_class_and_period,
    varying_kappa_or_linf,
    varying_kappa_and_linf,
    terminal_molt,
    maturity_with_further_molts,
    maturity_without_shell,
    empty_start,
    beverton_holt,
    beverton_holt_from_a_fished_start,
    beverton_holt_penalty,
    unsexed_with_a_legal_size,
    growth_to_an_asymptote,
]
