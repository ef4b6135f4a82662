"""The blocks on the stock that Gmacsall.out and gmacs.rep1 share."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from .estimates import both_sexes
from .grammar import Lines, Row, matrix, rows_of, vector
from .results import Results


class Growth(NamedTuple):
    """One of a sex's growth matrices, with a row for each size before the molt."""

    sex: str
    block: int
    increments: np.ndarray
    at_molt: np.ndarray
    in_a_year: np.ndarray
    """With the crab that do not molt. As in ADMB, these are the first year's."""


def summary_rows(results: Results) -> list[Row]:
    """ADMB's column log(f) holds no log: it is the males' F, averaged over seasons and classes."""
    model, recruits = results.model, results["recruits"]
    by_sex = np.stack([recruits, *results.logs("recruits")], axis=-1).reshape(len(recruits), -1)
    columns = [
        *(results["mature_biomass"], *results.logs("mature_biomass"), results["mature_numbers"]),
        *(results["dynamic_b0"], *results.logs("dynamic_b0"), by_sex),
        *(results["mean_f"], results.sd("mean_f"), results["retained_catch"].sum(axis=1)),
        *(results["dead_catch"].sum(axis=1), results["dead_catch"]),
        [results.parameter(f"recruitment.deviations[{year}]", 0.0) for year in model.years],
        np.log(recruits[:, 0] / recruits[:, 1]) if model.female else [math.nan] * len(recruits),
        results["recruitment_residual"],
    ]
    return [(year, *row) for year, row in zip(model.years, np.column_stack(columns), strict=True)]


def maturity(results: Results) -> Lines:
    return matrix("maturity", results["share_mature"][-1].tolist())


def curves(results: Results) -> xr.DataArray:
    """The shares caught, and of those the shares retained and discarded."""
    capture, retention = results.values["selectivity"], results.values["retention"]
    found = xr.concat([capture, retention, 1 - retention], "type")
    return found.assign_coords(type=["capture", "retained", "discard"])


def reported(results: Results, name: str = "numbers") -> xr.DataArray:
    """Numbers or biomass in the reporting season. If that is the first, next year's are known."""
    model, values = results.model, results.values
    numbers = values["numbers"].sel(season=model.seasons.reporting, drop=True)
    weight = values["weight"]
    if model.seasons.reporting == 1:
        year = {"year": [model.last_year + 1]}
        numbers = xr.concat([numbers, values["final_numbers"].expand_dims(year)], "year")
        weight = xr.concat([weight, values["final_weight"].expand_dims(year)], "year")
    return numbers if name == "numbers" else numbers * weight


def growths(results: Results) -> Iterator[Growth]:
    blocks = dict.fromkeys(results.model.sexes, 0)
    for label, growth, increments in zip(
        results["growth_matrix"], results["growth"], results["mean_increment"], strict=True
    ):
        sex = label.split()[0]
        blocks[sex] += 1
        molt = results.values["molt_probability"].sel(sex=sex).values[0]
        yield Growth(
            sex, blocks[sex], increments, growth, np.diag(1 - molt) + molt[:, None] * growth
        )


def by_sex_and_year(results: Results, name: str) -> Iterator[Row]:
    return rows_of(results.values[name], "sex year size")


def reference_years(results: Results) -> Lines:
    """The years of the reference points, and the mean recruits and share of males in them."""
    model, recruits = results.model, results.values["recruits"]
    years = model.reference_points.recruitment_years or (model.first_year, model.last_year)
    future = model.projection.recruitment_years or years
    kept = tuple(map(int, model.kept.get("reference_sex_ratio_years", "").split()))
    of_ratio = model.reference_points.sex_ratio_years or kept or years
    males = (recruits.isel(sex=0) / recruits.sum("sex")).sel(year=slice(*of_ratio)).values
    mean = results["mean_recruits"] if "mean_recruits" in results.values else np.full(2, math.nan)
    ahead = recruits.sel(year=slice(*future)).values
    return [
        *vector("spr_syr", [int(years[0])]),
        *vector("spr_nyr", [int(years[1])]),
        *vector("spr_rbar", both_sexes(mean)),
        *vector("proj_rbar", both_sexes(ahead.mean(axis=0)) if len(ahead) else [math.nan] * 2),
        *vector("spr_sexr", [males.mean() if len(males) else math.nan]),
    ]


def control_rule(results: Results) -> Lines:
    """ADMB's spr_fofl is Fofl over Fmsy."""
    share = retained = math.nan
    if results.has_advice:
        share = float(results["fofl"] / results["fmsy"]) if results["fmsy"] else math.nan
        retained = float(results["ofl_retained"])
    return [*vector("spr_fofl", [share]), *vector("spr_cofl_ret", [retained])]
