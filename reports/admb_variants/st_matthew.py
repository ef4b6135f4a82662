"""Variants of St Matthew blue king crab: one sex, three classes, five fleets."""

from .edits import Change, Place, Stock, columns, extra, fixed, followed_by, full, short


def control(anchor: str, skip: int = 0, count: int = 1) -> Place:
    return Place(".ctl", anchor, skip, count)


BLOCK_COUNTS = control("Number of blocks per group")
LAST_BLOCK_GROUP = control("Block Group 5: tests")
DEVIATION_YEARS = control("First rec_dev", count=2)
INITIAL_STATE = control("Initial conditions (0", count=2)
BIAS_RAMP = control("First year of bias-correction", count=4)
LOG_R0, LOG_R_INITIAL, LOG_R_MEAN = (control("log(R0)", skip) for skip in range(3))
RECRUIT_SIZES = control("log(R0)", 3, 2)
SIGMA, RHO = control("log(sigma_R)"), control("log(sigma_R)", 2)
INITIAL_NUMBERS = control("logN0 vector", count=3)
WEIGHTS = control("weight-at-length input method", count=48)
GROWTH_FORM, MOLT_FORM = control("Growth-transition Males"), control("Molt probability Males")
MOLT = control("molt_mu males", count=2)
GROWTH_MATRIX = control("Size1....Size2", count=3)
M_FORM, M = control("group 1: males"), control("M for males", count=2)
FORMS, WITHIN, EXTRAS, TO_ONE, REFERENCE_CLASS = (
    control("male selectivity type", skip) for skip in range(5)
)
MAXIMUM_RETENTION = control("should maximum retention")
TRAWL = control("Selectivity male trawl bycatch", count=2)
SURVEY = control("Selectivity NMFS trawl survey", count=3)
POT_SURVEY = control("Selectivity ADFG pot survey", count=3)
RETENTION = control("Retention male Pot_Fishery", count=2)
Q_FORMS, Q = (control("## Analytic? LAMBDA", skip, 2) for skip in (0, 2))
CV_FORMS, CV = (control("## Mirror Block Env_L", skip, 2) for skip in (0, 2))
MEAN_F = control("## Mean_F Female Offset", count=3)
LIKELIHOODS, COMPRESS, THRESHOLDS = (control("# Type of likelihood", skip) for skip in range(3))
PREDICTIONS, LAMBDAS, EMPHASES = (control("# Type of likelihood", skip) for skip in (4, 5, 6))
MULTIPLIERS = control("MAXIMUM composition splicer", count=3)
CATCH_WEIGHTS = control("Ret_POT Disc_POT")
FLEET_PENALTIES = control("by fleet: Fdev_total", count=3)
PENALTY = {n: control("Penalty on log_fdev", n - 1) for n in range(1, 14)}

SHELLS, MATURITY_STATES = (Place(".dat", "Number of shell condition", skip) for skip in (0, 1))
SEASON_ORDER = Place(".dat", "Season recruitment occurs", count=3)
SEASON_KINDS = Place(".dat", "Are the fleets instantaneous")
TRAWL_CATCH = Place(".dat", "Trawl fishery discards", count=33)
INDEX_KINDS = Place(".dat", "Index Type (1=")
TRAWL_INDEX = Place(".dat", "# q_index, Year", count=46)
POT_INDEX = Place(".dat", "# q_index, Year", 46, 12)
POT_SURVEY_SIZES = Place(".dat", "length proportions of pot survey", count=12)

SCALED_FLEETS = Place(".prj", "Set to 0 if F35%")
REFERENCE_YEARS = Place(".prj", "average F for discards (computing", count=5)
TARGET, TIER = (Place(".prj", "Target SPR ratio", skip) for skip in (0, 1))
CONTROL_RULE = Place(".prj", "Alpha (cut-off)", count=4)

M_AS_GIVEN = short(0.23, 0.01, 1, -4)
M_1998 = short(1.6, 0, 2, 3)
COVARIATE_YEARS = {LAST_BLOCK_GROUP: "1992 2023"}
TIER_3 = {TIER: "3", REFERENCE_YEARS: "2009 2015; 2010 2015; 2010 2015; 2015; 2009 2012"}
UNFISHED = {
    INITIAL_STATE: "0; 1",
    LOG_R0: full(14.3, 5, 30, 1),
    LOG_R_MEAN: fixed(13.39),
    INITIAL_NUMBERS: "",
}


def m_prior(prior: str) -> dict[Place, Change]:
    return {M: short(0.23, 0.01, 1, 4, prior) + M_1998}


def survey_curve(form: int, rows: str, extras: int = 0) -> dict[Place, Change]:
    return {FORMS: f"0 3 3 {form} 0", EXTRAS: f"0 0 0 {extras} 0", SURVEY: rows}


def multipliers(start: float, upper: float) -> dict[Place, Change]:
    return {MULTIPLIERS: short(start, 0.01, upper, 4) * 3}


def two_maturity_states(shells: int, terminal: int, functional: int) -> dict[Place, Change]:
    return {
        SHELLS: str(shells),
        MATURITY_STATES: "2",
        control("Terminal molting"): str(terminal),
        control("use functional maturity"): str(functional),
        INITIAL_NUMBERS: fixed(12, 12, 12) * (2 * shells - 1) + full(14, 5, 20, 1) * 3,
        WEIGHTS: "2; 0.00075 0.0012 0.0019; 0.0007 0.0011 0.0018",
        MOLT_FORM: "2 0; 0 0",
        GROWTH_MATRIX: followed_by("0.05 0.3 0.9"),
        M_FORM: followed_by("1 0 0 0 0 0 0 0 0 0 0 0.3 0"),
        M: followed_by(short(0.1, -1, 1, -4)),
    }


VARIANTS: dict[str, dict[Place, Change]] = {
    "as published": {},
    "unfished start": UNFISHED,
    "scaled initial numbers": {
        INITIAL_STATE: "3; 2",
        LOG_R_INITIAL: full(15.0, 5, 25, 1),
        INITIAL_NUMBERS: full(0.0, -5, 5, 2) * 2,
    },
    "years of recruit deviations": {DEVIATION_YEARS: "1980; 2020"},
    "bias ramp": {BIAS_RAMP: "1976; 1982; 2015; 2022"},
    "estimated sigmaR and autocorrelation": {
        SIGMA: full(-0.2, -3, 0.75, 4, "1 -0.2 0.2"),
        RHO: full(0.3, 0, 1, 4, "3 2 3"),
    },
    "Beverton-Holt penalty": UNFISHED | {control("Stock-Recruit-Relationship"): "1"},
    "block on mean recruitment": {
        LOG_R_MEAN: full(13.39, -7, 20, 1, time="2 0 0 0 0 0 1"),
        INITIAL_NUMBERS: followed_by(extra(300000, 100, 10000000, 2)),
    },
    "covariate on mean recruitment": COVARIATE_YEARS
    | {
        LOG_R_MEAN: full(13.39, -7, 20, 1, time="0 0 1 1 0 5 1"),
        INITIAL_NUMBERS: followed_by(extra(1.1, 0.2, 5, 3)),
    },
    "recruits in two classes": {
        control("Maximum size-class for recruitment"): "2",
        RECRUIT_SIZES: full(95, 60, 120, 3, "1 95 5") + fixed(0.7),
    },
    "order of the seasons": {SEASON_ORDER: "2; 4; 3"},
    "instantaneous fishery": {SEASON_KINDS: "1 1 0 1 1"},
    "two shell conditions": {SHELLS: "2", INITIAL_NUMBERS: followed_by(fixed(11, 12, 12))},
    "maturity states": two_maturity_states(shells=1, terminal=0, functional=0),
    "terminal molt, two shells": two_maturity_states(shells=2, terminal=1, functional=0),
    "functional maturity": two_maturity_states(shells=1, terminal=1, functional=1),
    "allometric weight": {WEIGHTS: "1; 0.0000000005 3.1"},
    "supplied size transition": {GROWTH_FORM: "2 -1 0", MOLT_FORM: "1 0", MOLT: ""},
    "block on molting": {
        MOLT: full(121.5, 65, 145, -4, time="2 0 0 0 0 0 1") + fixed(0.06) + extra(115, 90, 145, 4),
    },
    "covariate on molting": COVARIATE_YEARS
    | {
        MOLT: full(121.5, 65, 145, -4, time="0 0 3 1 0 5 1")
        + fixed(0.06)
        + extra(0.01, -0.1, 0.1, 4),
    },
    "M: multiplied in separate blocks": {
        BLOCK_COUNTS: "1 1 1 1 2",
        LAST_BLOCK_GROUP: "1982 1984 1998 1998",
        M_FORM: "0 0 0 0 0 5 1 0 0 0 0 0.3 0",
        M: M_AS_GIVEN + short(0.5, -2, 3, 3) * 2,
    },
    "M: by size": {
        M_FORM: "0 0 0 1 0 3 1 0 0 0 0 0.3 0; 3",
        M: M_AS_GIVEN + short(0.3, 0.05, 1, 4) + short(1.5, 0, 3, 3),
    },
    "M: random walk": {
        LAST_BLOCK_GROUP: "1995 2005",
        M_FORM: "0 0 0 0 0 0 0 0 0 13 5 0.5 0",
        M: M_AS_GIVEN,
        PENALTY[13]: "1",
    },
    "M: annual deviations": {
        LAST_BLOCK_GROUP: "1995 2005",
        M_FORM: "0 0 0 0 0 0 0 0 0 3 5 0.7 0",
        M: M_AS_GIVEN,
        PENALTY[13]: "2",
    },
    "M: spline": {
        M_FORM: "0 1 4 0 0 3 0 0 0 0 0 0.3 0",
        M: M_AS_GIVEN
        + "".join(short(year, 1900, 2100, -1) for year in (1978, 1992, 2008, 2023))
        + short(0.0, -2, 2, 4, "1 0 0.3") * 4
        + M_1998,
    },
    "M: covariate": COVARIATE_YEARS
    | {
        M_FORM: "0 0 0 0 0 3 0 3 1 0 5 0.3 0",
        M: M_AS_GIVEN + M_1998 + short(0.0, -1, 1, 4),
    },
    "prior: normal": m_prior("1 0.23 0.03"),
    "prior: lognormal": m_prior("2 0.23 0.1"),
    "prior: beta": m_prior("3 20 70"),
    "prior: gamma": m_prior("4 50 220"),
    "selectivity: coefficients": survey_curve(1, full(0.7, 0.01, 2, 4) + fixed(1), extras=2),
    "selectivity: logistic": survey_curve(2, full(90, 40, 130, 4) + fixed(10)),
    "selectivity: double normal": survey_curve(4, full(20, 5, 99, 4) + fixed(113, 40)),
    "selectivity: flat": survey_curve(6, ""),
    "selectivity: declining logistic": survey_curve(
        8, fixed(150, 0.1) + full(0.6, 0.01, 2, 4), extras=1
    ),
    "selectivity: one-parameter logistic": survey_curve(10, full(0.2, 0.01, 2, 4)),
    "selectivity: supplied": survey_curve(11, "")
    | {RETENTION: followed_by("0.6 0.9 1;" * 20 + "0.7 1 0.9;" * 27)},
    "selectivity: ascending normal": survey_curve(14, full(20, 5, 99, 4) + fixed(115)),
    "selectivity: mirrored": {FORMS: "0 3 3 0 -4", POT_SURVEY: ""},
    "selectivity: within another": {WITHIN: "0 0 0 0 4"},
    "selectivity: reference class": {TO_ONE: "1 1 1 0 0", REFERENCE_CLASS: "3 3 3 2 0"},
    "selectivity: covariate": COVARIATE_YEARS
    | survey_curve(
        2, full(90, 40, 130, 4, time="0 0 1 1 0 5 1") + fixed(10) + extra(0.0, -0.3, 0.3, 4)
    ),
    "asymptotic retention": {
        MAXIMUM_RETENTION: "1 0 0 0 0",
        RETENTION: followed_by(full(0.9, 0.3, 1, 4)),
    },
    "discard mortality by year": {TRAWL_CATCH: columns(c11=0.3, only=slice(15, 31))},
    "emphasis factors": {
        CATCH_WEIGHTS: "2 0.5 1 3",
        Q_FORMS: "0 2 0.8 0 0 0 0 0 0 0.3; 0 0.5 1.5 0 0 0 0 0 0 0.3",
        LAMBDAS: "2 0.5 0.7",
        EMPHASES: "0.5 1.2 1",
    },
    "extra CV, estimated and mirrored": {
        CV_FORMS: "0 0 0 0 0 0 0.3; 1 0 0 0 0 0 0.3",
        CV: short(0.2, 0.001, 5, 4),
    },
    "catchability: block": {
        Q_FORMS: columns(c5=2, only=slice(1, 2)),
        Q: followed_by(short(0.003, 0, 5, 3)),
    },
    "catchability: covariate": COVARIATE_YEARS
    | {
        Q_FORMS: columns(c6=3, c7=1, c9=5, only=slice(1, 2)),
        Q: followed_by(short(0.0, -1, 1, 4)),
    },
    "catchability: random walk": {
        LAST_BLOCK_GROUP: "2010 2019",
        Q_FORMS: columns(c8=13, c9=5, c10=0.2, only=slice(1)),
        PENALTY[13]: "1",
    },
    "index within a season": {POT_INDEX: columns(c3=4, c10=0.5)},
    "index of mature crab": {TRAWL_INDEX: columns(c6=1)},
    "multinomial": {LIKELIHOODS: "1 1 1"},
    "Dirichlet": {LIKELIHOODS: "5 5 5"} | multipliers(1, 20),
    "Dirichlet-multinomial": {LIKELIHOODS: "6 6 6"} | multipliers(1, 20),
    "estimated sample sizes": multipliers(1, 20),
    "a composition not fitted": {LIKELIHOODS: "2 2 0", POT_SURVEY: fixed(0.4, 0.8, 1)},
    "tail compression": {COMPRESS: "1 1 1", THRESHOLDS: "0.15 0.2 0.1"},
    "survey-like catch composition": {PREDICTIONS: "2 2 2"},
    "penalty: mean F": {PENALTY[2]: "1", MEAN_F: columns(c3=0.3, c4=1.0)},
    "penalties: smoothness": {PENALTY[6]: "1", PENALTY[9]: "3", PENALTY[10]: "2"},
    "penalty: F deviations": {PENALTY[11]: "2", FLEET_PENALTIES: columns(c3=0.05)},
    "Tier 3": TIER_3,
    "short equilibrium": TIER_3 | UNFISHED | {control("Years to compute equilibria"): "15"},
    "Tier 3, F40 for two fleets": TIER_3 | {TARGET: "0.4", SCALED_FLEETS: "0 1 0 1 1"},
    "Tier 4 control rule": {CONTROL_RULE: "0.05; 0.2; 0.8; 0.9"},
    "Tier 4 below the limit": {CONTROL_RULE: "0.1; 0.6; 1; 0.75"},
}

ST_MATTHEW = Stock("SMBKC", "SMBKC_20260114.v2.20.32b", fitted=True, variants=VARIANTS)
