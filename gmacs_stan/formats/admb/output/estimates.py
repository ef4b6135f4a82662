"""The files of estimates and their errors: gmacs.par, the two std files and mcoutREF.rep."""

import math
from itertools import groupby

import numpy as np
import xarray as xr

from ....version import __version__
from ..exported_par import WRITER, names_line
from .grammar import Lines, Row, counted, line
from .parameters import Parameters
from .results import Results, title

_ADVICE = {"SSSB/R(F=0)": "b0", "BMSY": "bmsy", "Bcurr/BMSY": "status", "OFL(tot)": "ofl"}
_BY_FLEET = {"Fmsy": "fmsy_by_fleet", "Fofl": "fofl_by_fleet", "Ofl": "ofl_by_fleet"}


def both_sexes(values: np.ndarray) -> np.ndarray:
    """Give a model of males alone its 0 females, on the last axis."""
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, 2 - values.shape[-1])])


def derived_quantities(results: Results) -> list[tuple[str, float, float]]:
    """Give the label, estimate and standard error of each reference point, if there are any."""
    if not results.has_advice:
        return []
    recruits = both_sexes(results["mean_recruits"]), both_sexes(results.sd("mean_recruits"))
    found = list(zip(("Male Spr_rbar", "Female Spr_rbar"), *recruits, strict=True))
    found += [(label, float(results[n]), float(results.sd(n))) for label, n in _ADVICE.items()]
    for label, name in _BY_FLEET.items():
        pairs = enumerate(zip(results[name], results.sd(name), strict=True), 1)
        found += [(f"{label} ({k})", value, sd) for k, (value, sd) in pairs]
    return found


def par(results: Results, parameters: Parameters) -> Lines:
    """wtsGMACS takes the first line's three numbers, and then pairs of lines."""
    order = (
        "in the order of the files that `convert --to gmacs` writes"
        if parameters.in_admb_order
        else "NOT a pin file for ADMB, whose parameters for this model would differ"
    )
    lines = [
        f"# Number of parameters = {len(parameters.estimated)} Objective function value = "
        f"{results.attrs['objective']:.15g}  Maximum gradient component = "
        f"{line(counted(results.attrs['max_gradient']))} ({WRITER} v{__version__}; "
        f"{results.status}; {order})"
    ]
    for variable, rows in groupby(parameters.rows, key=lambda row: row.variable):
        lines += [f"# {variable}:", " ".join(repr(float(row.value)) for row in rows)]
    return [*lines, names_line([(row.name, row.log) for row in parameters.rows])]


def std(results: Results, parameters: Parameters) -> Lines:
    """The parameters and ADMB's reported variables. wtsGMACS allows no other heading."""

    def pairs(values: np.ndarray, errors: np.ndarray) -> list[Row]:
        return list(zip(values.T.ravel(), errors.T.ravel(), strict=True))

    recruits, biomass = pairs(*results.logs("recruits")), pairs(*results.logs("mature_biomass"))
    last = "projected_biomass"
    reported = {
        "sd_log_recruits": recruits,
        "ParsOut": [
            *((row.value, row.sd) for row in parameters.estimated),
            *(each[1:] for each in derived_quantities(results)),
            *recruits,
            *biomass,
            *pairs(results["mean_f"], results.sd("mean_f")),
            *pairs(*results.logs("dynamic_b0")),
        ],
        "sd_log_ssb": biomass,
        "sd_last_ssb": pairs(results[last], results.sd(last)) if results.has_advice else [],
    }
    rows: list[Row] = [(row.variable, row.value, row.sd) for row in parameters.estimated]
    rows += [(name, *pair) for name, each in reported.items() for pair in each]
    return ["index name value std.dev", *(line(i, *row) for i, row in enumerate(rows, 1))]


def all_std(results: Results, parameters: Parameters) -> Lines:
    rows = (
        line(first[0], rest[-1], row.label, row.value, row.sd)
        for row, first, rest in parameters.listed()
        if rest
    )
    return [title(results), "Par_No Est_No Paramter Estimate Standard_Error", *rows]


def mcout_ref(draws: xr.Dataset) -> Lines:
    """The columns are ADMB's. Its own heading does not name them all, and gmacsr skips it."""
    count = draws.sizes["chain"] * draws.sizes["draw"]

    def columns(name: str) -> np.ndarray:
        values = draws[name].transpose("chain", "draw", ...).values
        return values.reshape(count, math.prod(values.shape[2:]))

    fleets = range(1, draws.sizes["fleet"] + 1)
    heading = line(
        "Draw Mean_rec_male Mean_rec_female SSB(F=0) BMSY B/BMSY OFL",
        *(f"{name}_for_fleet_{k}" for name in ("f35", "fOFL") for k in fleets),
    )
    names = (*_ADVICE.values(), "fmsy_by_fleet", "fofl_by_fleet")
    rows = np.hstack([both_sexes(columns("mean_recruits")), *map(columns, names)])
    return [heading, *(line(i, *row) for i, row in enumerate(rows.tolist(), 1))]
