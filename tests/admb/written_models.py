"""Changes to the two made-up native models that GMACS can express, and some that it cannot."""

import warnings
from functools import cache

import models
from models import estimated, normal, positive

import gmacs_stan as gs

YEARS = range(2001, 2013)
TEMPERATURE = [{"covariate": "sea temp", "year": y, "value": (y * 7) % 5} for y in YEARS]
POT, SURVEY = "fleets.pot.selectivity", "fleets.survey.selectivity"
Q, M = "index_series.survey.catchability", "natural_mortality.all.rate"


def edit(model, changes):
    with warnings.catch_warnings(action="ignore"):
        return model.replace(changes)


def one(changes=None):
    return edit(models.one_sex(), changes or {})


@cache
def _two():
    q = {"catchability": estimated(1.0, 1e-3, 10.0)}
    changes = {f"index_series.{name}": q for name in ("survey_females", "cpue")}
    model = models.two_sex()
    rows = [
        row.model_copy(update={"values": (*row.values[:4], sum(row.values[4:]))})
        if row.sex == "female"
        else row
        for row in model.compositions
    ]
    return edit(model, changes | {"tags": (), "compositions": rows})


def two(changes=None):
    return edit(_two(), changes or {})


def block(years, value, link="replace"):
    return {"years": years, "value": value, "link": link}


def covariate(link="add", **options):
    term = {"covariate": "sea temp", "coefficient": estimated(0.05, -1, 1)}
    return {"link": link, "terms": [term | {"standardise": (2001, 2012)} | options]}


def rows(table, where, **values):
    return [row.model_copy(update=values) if where(row) else row for row in table]


def log_numbers(count, level=5.0):
    return [estimated(level + 0.1 * i, -5, 15) for i in range(count)]


EXPRESSIBLE = {
    "one sex": one,
    "two sexes": two,
    "series without sections": lambda: gs.Assessment(
        **dict(one()) | {"catch_series": {}, "composition_series": {}}
    ),
    "a prior on mean F": lambda: one({"fleets.pot.fishing.log_mean.prior": normal(-1.5, 0.3)}),
    "a fixed mean F with free deviations": lambda: one(
        {
            "fleets.trawl.fishing.log_mean": -4.0,
            "fleets.trawl.fishing.deviations.sum_to_zero": False,
        }
    ),
    "a prior on mean recruitment": lambda: two({"recruitment.log_mean.prior": normal(7.0, 0.3)}),
    "a mean-F penalty for one fleet": lambda: one(
        {"fleets.pot.fishing.mean_f_penalty": {"target": 0.2}}
    ),
    "priors on logs and on values": lambda: one(
        {
            Q: positive(0.9, 0.1, 3, prior=normal(0.1, 0.3) | {"on": "log"}),
            "recruitment.sigma": estimated(
                0.5, 0.1, 2, prior={"family": "lognormal", "mean": 0.6, "sd": 0.2}
            ),
            "recruitment.deviations.sum_to_zero": False,
        }
    ),
    "a growth slope with a prior and a block": lambda: one(
        {
            "male.growth.slope": estimated(
                0.02,
                -0.05,
                0.2,
                prior={"family": "beta", "alpha": 2, "beta": 5},
                blocks=[block((2005, 2008), estimated(0.01, -0.05, 0.2, prior=normal(0.03, 0.02)))],
            )
        }
    ),
    "M as a log with blocks and a covariate": lambda: one(
        {
            "covariates": TEMPERATURE,
            M: positive(
                0.2,
                0.05,
                1,
                blocks=[block([(2003, 2004), (2008, 2009)], 0.3, "exponential")],
                covariates=covariate("exponential"),
            ),
        }
    ),
    "a covariate of selectivity": lambda: one(
        {
            "covariates": TEMPERATURE,
            f"{POT}.midpoint.covariates": covariate("exponential") | {"years": (2003, 2012)},
        }
    ),
    "a walk in M": lambda: one(
        {M: positive(0.2, 0.05, 1, deviations={"walk": True, "sd": 0.1, "start": 0.02})}
    ),
    "a block within a block": lambda: one(
        {
            f"{POT}.midpoint.blocks": [
                block((2004, "last"), estimated(105, 40, 160)),
                block((2006, 2007), estimated(115, 40, 160)),
            ]
        }
    ),
    "the curve of a later fleet": lambda: one(
        {"fleets.trawl.selectivity": {"form": "same_as", "same_as": SURVEY}}
    ),
    "the females' curve from another fleet's males": lambda: two(
        {
            "fleets.pot.female_selectivity": {
                "form": "same_as",
                "same_as": "fleets.trawl.selectivity",
            }
        }
    ),
    "the q of a later series": lambda: two(
        {
            "index_series.survey_males.catchability": {
                "same_as": "index_series.survey_females.catchability"
            }
        }
    ),
    "one M for both sexes": lambda: two(
        {"natural_mortality": {"all": {"rate": estimated(0.2, 0.05, 1)}}}
    ),
    "females with the males' fixed molt": lambda: two(
        {"male.molt.midpoint": 130.0, "female.molt": None, "recruitment.female_size_mean": 68.0}
    ),
    "retention by class": lambda: one(
        {
            "fleets.pot.retention": {
                "form": "per_class",
                "values": [0.02, estimated(0.4, 0.01, 1), 0.9],
            }
        }
    ),
    "a falling curve": lambda: one(
        {
            "fleets.trawl.selectivity": {
                "form": "declining_logistic",
                "midpoint": estimated(120, 80, 200),
                "slope": 0.05,
            }
        }
    ),
    "recruit sizes as a density": lambda: one(
        {"recruitment.size_form": "gamma_density", "recruitment.size_mean": 12.0}
        | {"recruitment.size_scale": 3.0}
    ),
    "free numbers": lambda: one(
        {"initial": {"state": "free", "log_numbers": {"male": log_numbers(5)}}}
    ),
    "scaled numbers": lambda: one(
        {
            "initial": {
                "state": "scaled",
                "log_total": estimated(8, 0, 15),
                "log_numbers": {"male": [*log_numbers(2, 0.1), 0.0, *log_numbers(2, -1)]},
            }
        }
    ),
    "log 2 in the residuals": lambda: two(
        {"admb.both_sexes_in_residuals": True, "admb.recruitment_residuals": True}
        | {"recruitment.deviations.sum_to_zero": False, "recruitment.autocorrelation": 0.3}
    ),
    "rows that are not fitted": lambda: one(
        {
            table: rows(getattr(one(), table), lambda row: row.year == 2004, used=False)
            for table in ("catches", "indices", "compositions")
        }
    ),
    "supplied growth and weights by year": lambda: one(
        {
            "male.weight": [
                {"values": (0.45, 0.75, 1.15, 1.7, 2.4)},
                {"values": (0.5, 0.8, 1.2, 1.8, 2.5), "years": (2005, 2007)},
            ],
            "male.growth": {
                "form": "supplied",
                "matrices": [
                    {"rows": _growth(0.3)},
                    {"rows": _growth(0.6), "years": [(2003, 2004), (2010, 2012)]},
                ],
            },
        }
    ),
}


def _growth(stay):
    return [
        [stay * (j == i) + (1 - stay) * (j == min(i + 1, 4)) for j in range(5)] for i in range(5)
    ]


INEXPRESSIBLE = {
    "fleets.pot.fishing.female_offset.prior": lambda: two(
        {"fleets.pot.fishing.female_offset.prior": normal(-1.5, 1.0)}
    ),
    "recruitment.deviations.sum_to_zero": lambda: one({"initial": {}}),
    "initial.state": lambda: two({"initial": {}, "recruitment.deviations.sum_to_zero": False}),
    "initial.f": lambda: one({"initial.state": "fished", "initial.f": {"pot": 0.2}}),
    "tags": lambda: two({"tags": models.two_sex().tags}),
    f"{POT}.midpoint.deviations": lambda: one({f"{POT}.midpoint.deviations": {"sd": 0.1}}),
    f"{SURVEY}.midpoint.same_as": lambda: one(
        {f"{SURVEY}.midpoint": {"same_as": f"{POT}.midpoint"}}
    ),
    f"{M}.blocks[1]": lambda: one(
        {f"{M}.blocks": [block([(2003, 2004), (2008, 2009)], estimated(0.3, 0.1, 1))]}
    ),
    f"{M}.covariates": lambda: one(
        {"covariates": TEMPERATURE, f"{M}.covariates": covariate(standardise=None)}
    ),
    f"{Q}.deviations": lambda: one(
        {f"{name}.deviations": {"sd": 0.1} for name in (M, Q)},
    ),
    f"{POT}.midpoint": lambda: one(
        {"covariates": TEMPERATURE, f"{POT}.midpoint.covariates": covariate("exponential")}
    ),
    "indices": lambda: one({"index_series.survey": None}),
    "male.molt": lambda: one(
        {"male.molt": {"form": "supplied", "supplied": [1, 1, 0.9, 0.8, 0.5]}}
    ),
    # The writer does not know these. They are found when the files are read back.
    "penalties.recruitment": lambda: one({"penalties.recruitment": 0.5}),
    "index_series.survey.power": lambda: one({"index_series.survey.power": 0.8}),
    "male.growth.largest_step": lambda: one({"male.growth.largest_step": 2}),
    "reference_points.allocation": lambda: one(
        {"reference_points.allocation": {"pot": 0.9, "trawl": 0.1}}
    ),
    "compositions.maturity": lambda: one(
        {"compositions": rows(one().compositions, lambda row: True, maturity="mature")}
    ),
}
