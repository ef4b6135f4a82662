"""Products of a fit's outputs that ADMB GMACS also reports: rates and catches by size class."""

import numpy as np
import xarray as xr

from ...standata.stock import Stock

_STATES = {"maturity": ["mature", "immature"], "shell": ["new", "old"]}


def inputs(stock: Stock, estimates: xr.Dataset) -> xr.Dataset:
    """Give the model's own data as the Stan program takes them."""
    model = stock.model
    deaths = [
        [
            [stock.fisheries.discard_mortality(k, sex, y) for sex in model.sexes]
            for k in model.fleets
        ]
        for y in model.years
    ]
    lands = [[s not in k.retention_not_landed for s in model.sexes] for k in model.fleets.values()]
    next_year = [stock.mass(group, model.last_year + 1) for group in model.groups]
    found = {
        "discard_mortality": (("year", "fleet", "sex"), deaths),
        "lands": (("fleet", "sex"), lands),
        "season_shares": (("year", "season"), stock.season_shares),
        "final_weight": (("group", "size"), next_year),
    }
    return xr.Dataset(found, estimates.coords)


def death_rate(values: xr.Dataset) -> xr.DataArray:
    """F at size, over all fleets: the crab landed, and the discards that die."""
    landed = values["retention"] * values["lands"]
    killed = values["selectivity"] * (landed + (1 - landed) * values["discard_mortality"])
    return xr.dot(values["f_by_season"], killed, dim="fleet")


def mean_f(values: xr.Dataset) -> xr.DataArray:
    """The males' F at size, averaged over the seasons and classes."""
    return death_rate(values.isel(sex=0, drop=True)).mean(["season", "size"])


def with_rates(stock: Stock, estimates: xr.Dataset) -> xr.Dataset:
    """Add the rates, and put sex, maturity and shell in the place of the group."""
    model = stock.model
    values = _by_state(stock, estimates.merge(inputs(stock, estimates)))
    for name in ("natural_mortality", "weight", "final_weight"):
        values[name] = values[name].isel(shell=0, drop=True)
    natural = values["natural_mortality"] * values["season_shares"]
    values["death_rate"] = death_rate(values)
    values["capture_rate"] = xr.dot(values["f_by_season"], values["selectivity"], dim="fleet")
    values["total_death_rate"] = natural + values["death_rate"]
    values["total_capture_rate"] = natural + values["capture_rate"]
    values["mean_f"] = mean_f(values)

    at_once = values["season"].isin(model.seasons.instantaneous)
    z = values["total_capture_rate"].where(at_once, values["total_death_rate"]) + 1e-12
    present = values["numbers"].sum("shell") * -np.expm1(-z) / z
    caught = present * values["f_by_season"] * values["selectivity"]
    values["numbers_caught"] = caught.sum("maturity")
    values["biomass_caught"] = (caught * values["weight"]).sum("maturity")

    mature = values["numbers"].sel(season=model.seasons.spawning, maturity="mature", drop=True)
    if model.maturity_states == 1 or model.functional_maturity:
        mature = mature * values["share_mature"]
    counted = xr.DataArray(
        [model.spawning_weights.get(sex, 0.0) for sex in model.sexes], dims="sex"
    )
    values["mature_numbers"] = (mature * counted).sum(["sex", "shell", "size"], skipna=False)
    return values


def _by_state(stock: Stock, values: xr.Dataset) -> xr.Dataset:
    model = stock.model
    counts = {"maturity": model.maturity_states, "shell": model.shell_conditions}
    states = {dim: labels[: counts[dim]] for dim, labels in _STATES.items()}
    shape = (len(model.sexes), *counts.values())
    positions = xr.DataArray(np.arange(len(model.groups)).reshape(shape), dims=("sex", *states))
    return values.drop_vars("group").isel(group=positions).assign_coords(states)
