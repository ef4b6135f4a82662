"""Variants of Bristol Bay red king crab, for the options that need two sexes, growth or effort."""

from .edits import Change, Place, Stock, columns, extra, fixed, followed_by, full, short
from .st_matthew import control

MALE_FORM, FEMALE_FORM = (control("Growth-transition Males", skip) for skip in (0, 1))
MALE_GROWTH = control("Inputs for sex * type 1", count=21)
FEMALE_GROWTH = control("Inputs for sex * type 2", count=61)
FEMALE_SCALE = control("Inputs for sex * type 2", 20)
FEMALE_BLOCKS = control("Inputs for sex * type 2", 21, 40)
M_FORMS = control("Mirror_RW: Should", count=2)
M = control("Mirror_RW: Should", 2, 3)
FEMALE_RECRUIT_SIZE = control("recruitment expected value (females)")
FLEET_PENALTIES = control("# Pot fishery", count=4)
PENALTY = {n: control("10000 # Log_fdevs", n - 1) for n in range(1, 14)}
FORMS, EXTRAS = (control("# male selectivity type", skip) for skip in (0, 3))
TRAWL = control("# Gear-2; males", count=2)
GROWTH_DATA = Place(".dat", "Type of growth increment", count=2)
TANNER_MALES = Place(".dat", "Tanner crab fishery discards males", count=26)

INCREMENTS = "".join(
    f"{size} {sex} {increment + step} 0.2;"
    for sex, increment in ((1, 15.0), (2, 8.0))
    for size, step in ((70, 1.2), (81, -0.8), (94, 2.1), (103, -1.5), (118, 0.3))
)
TAGS = "".join(
    f"{release} 1 {release + 3 * years - step} {years} 1 1 2000 {4 + step};"
    for release in (3, 7, 11)
    for years in (1, 2)
    for step in (0, 1)
)


def male_growth(form: int, increment: int, rows: str) -> dict[Place, Change]:
    return {MALE_FORM: f"{form} {increment} 0", MALE_GROWTH: rows}


def both_sexes(increment: int, males: str, females: str) -> dict[Place, Change]:
    return male_growth(3, increment, males) | {
        FEMALE_FORM: f"3 {increment} 0",
        FEMALE_GROWTH: females,
    }


def trawl_curve(form: int, rows: str, extras: int = 0) -> dict[Place, Change]:
    """ADMB has room for these curves' parameters only where there are more classes."""
    return {FORMS: f"2 {form} 2 2 2 2", EXTRAS: f"0 {extras} 0 0 0 0", TRAWL: rows}


LINEAR = both_sexes(1, full(17.5, 5, 30, 3) + fixed(0.012, 1.0), fixed(19, 0.11, 1.5))

VARIANTS: dict[str, dict[Place, Change]] = {
    "as published": {},
    "both sexes in spawning biomass": {control("Lambda (proportion"): "0.6"},
    "instantaneous fisheries": {Place(".dat", "Are the seasons instant"): "1 1 0 1 0 1 1"},
    "recruit sizes by sex": {FEMALE_RECRUIT_SIZE: full(-0.04, -1, 1, 3)},
    "recruit sizes as a density": {
        control("recruitment size distribution option"): "1",
        control("recruitment expected value (males", count=2): fixed(30, 3),
    },
    "linear increment": LINEAR,
    "per-class increments, code 2": {MALE_FORM: "3 2 0"},
    "power increment": both_sexes(4, fixed(0.85, 0.85, 0.1), fixed(0.75, 0.86, 0.3)),
    "two-point power increment": both_sexes(
        5, fixed(70, 86, 150, 166, 1.0), fixed(70, 82, 160, 163, 1.5)
    ),
    "gamma post-molt size": male_growth(4, 1, fixed(17.5, 0.012, 0.15)),
    "normal increment": male_growth(8, 1, fixed(17.5, 0.012, 4)),
    "varying kappa": male_growth(5, 0, fixed(260, 0.11, 0.25)),
    "varying Linf": male_growth(6, 0, fixed(260, 0.11, 0.15)),
    "offset on the growth variance": {
        FEMALE_SCALE: columns(c8=2),
        FEMALE_BLOCKS: followed_by(extra(-0.2, -2, 2, 6, 1) + extra(0.3, -2, 2, 6, 1)),
    },
    "lognormal increment data": LINEAR | {GROWTH_DATA: f"1; 10; {INCREMENTS}"},
    "gamma increment data": LINEAR | {GROWTH_DATA: f"4; 10; {INCREMENTS}"},
    "tags": {GROWTH_DATA: f"3; 12; {TAGS}"},
    "M mirrored between the sexes": {
        M_FORMS: columns(c1=0, c5=1, c13=0, only=slice(1, 2)),
        M: lambda lines: lines[:2],
    },
    "M with a time pattern for each sex": {
        M_FORMS: columns(c6=4, c7=1, c13=0, only=slice(1, 2)),
        M: followed_by(short(0.2, -2, 2, 4)),
    },
    "selectivity: spline": trawl_curve(
        9, fixed(70, 110, 160) + full(0.2, 0.001, 2, 4) * 2 + fixed(1), extras=3
    ),
    "selectivity: spline with held ends": trawl_curve(
        12, fixed(85, 110, 150) + full(0.2, 0.001, 2, 4) * 2 + fixed(1), extras=3
    ),
    "selectivity: stacked logistic": trawl_curve(
        13, full(0.2, 0.01, 0.99, 4) + fixed(85, 5, 140, 10)
    ),
    "effort for both sexes together": {TANNER_MALES: columns(c4=0)},
    "penalties on F of both sexes": {
        PENALTY[2]: "1",
        PENALTY[11]: "0.5",
        PENALTY[12]: "2",
        FLEET_PENALTIES: columns(c3=0.1, c4=0.3),
    },
    "Tier 4 for two fleets": {
        Place(".prj", "Tier, choose"): "4",
        Place(".prj", "Set to 0 if F35%"): "0 0 1 1 1 1",
    },
}

BRISTOL_BAY = Stock("BBRKC", "BBRKC_20260113.25f.v20.32", fitted=False, variants=VARIANTS)
