"""The long table that NOAA's stockplotr and asar take in place of their `convert_output`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ..tidy import to_csv
from ..view import View

FILES = {"stockplotr.csv": "The long table for stockplotr and asar"}

_COLUMNS = (
    "module_name label time era year month season subseason birthseas initial estimate uncertainty "
    "uncertainty_label likelihood fleet platoon area age sex growth_pattern bio_pattern settlement "
    "morph beg_mid type factor part kind nsim bin age_a length_bins count block"
)
_SERIES = {
    "spawning_biomass": "mature_biomass",
    "biomass": "total_biomass",
    "recruitment": "total_recruits",
    "fishing_mortality": "directed_f",
}
_BY_FLEET = {"landings_weight": "retained_catch", "discard_weight": "dead_discards"}
_REFERENCE_POINTS = {
    "spawning_biomass_msy": "bmsy",
    "spawning_biomass_unfished": "b0",
    "fishing_mortality_msy": "fmsy",
    "ofl": "ofl",
    "abc": "abc",
}
_WITHOUT_TIERS = {
    "spawning_biomass_target": "bmsy",
    "spawning_biomass_limit": "limit_biomass",
    "spawning_biomass_unfished": "b0",
    "fishing_mortality_target": "fmsy",
}


def files(view: View) -> dict[str, str]:
    parts = [rows.assign(label=label, module_name=module) for module, label, rows in _parts(view)]
    table = pd.concat(parts, ignore_index=True).reindex(columns=_COLUMNS.split())
    table = table[table["estimate"].notna()].astype({"year": "Int64"})
    table["era"] = pd.Series("time", table.index).where(table["year"].notna())
    table["uncertainty_label"] = table["uncertainty_label"].where(table["uncertainty"].notna())
    return dict.fromkeys(FILES, to_csv(table))


def _parts(view: View) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each label is in one module alone, or stockplotr would ask its user to choose."""
    for label, name in _SERIES.items():
        yield "TIME_SERIES", label, _rows(view.quantities[name])
    yield "TIME_SERIES", "recruitment_deviations", _deviations(view)
    for label, name in _BY_FLEET.items():
        rows = _rows(view.quantities[name])
        yield "CATCH", label, rows[rows.groupby("fleet")["estimate"].transform("max") > 0]
    points = _REFERENCE_POINTS if view.model.reference_points.has_tiers else _WITHOUT_TIERS
    for label, name in points.items():
        if view.has(name):
            yield "DERIVED_QUANTITIES", label, _rows(view.quantities[name])
    if not view.table("index").empty:
        observed, predicted = _indices(view)
        yield "INDEX", "index_observed", observed
        yield "INDEX", "index_predicted", predicted
        # plot_index fails on a table whose rows of indices are all of one fleet.
        misfit = view.estimates["components"].sel(component=["index"]).values
        yield "INDEX", "index_likelihood", pd.DataFrame({"estimate": misfit})
    yield "SELECTIVITY", "selectivity", _selectivity(view)


def _rows(values: xr.DataArray) -> pd.DataFrame:
    """stockplotr draws 1.96 times an "se" to each side of the estimate."""
    estimate, sd = (values.sel(statistic=key, drop=True) for key in ("estimate", "sd"))
    rows = estimate.to_series().index.to_frame(index=False) if estimate.dims else pd.DataFrame()
    return rows.assign(
        estimate=estimate.values.ravel(), uncertainty=sd.values.ravel(), uncertainty_label="se"
    )


def _selectivity(view: View) -> pd.DataFrame:
    """Give the first and last years, and each year in which some curve changes."""
    changes = np.diff(view.values("selectivity"), axis=0).any(axis=(1, 2, 3))
    years = np.unique([0, *np.flatnonzero(changes) + 1, len(view.years) - 1])
    rows = _rows(view.quantities["selectivity"].isel(year=years))
    rows = rows.rename(columns={"size": "length_bins"})
    return rows.drop(columns="sex") if view.model.biology else rows


def _deviations(view: View) -> pd.DataFrame:
    names = {f"recruitment.deviations[{year}]": year for year in view.years}
    estimated = [name for name in view.labels("parameter") if name in names]
    if not estimated:
        return pd.DataFrame({"year": [], "estimate": []}, dtype=float)
    rows = _rows(view.quantities["parameters"].sel(parameter=estimated))
    return rows.assign(year=[names[name] for name in estimated])


def _indices(view: View) -> tuple[pd.DataFrame, pd.DataFrame]:
    """stockplotr joins the points of each fleet, so a fleet here is a run of like rows."""
    table = view.table("index").assign(error=view.get("predicted_index").sd)
    table = table[[view.model.indices[row].used for row in table["row"]]]
    names = table["series"].astype(object)
    for key in ("fleet", "sex", "maturity", "units", "season"):
        varies = table.groupby("series")[key].transform("nunique") > 1
        names = names.mask(varies, names + "_" + table[key].astype(str))
    rows = pd.DataFrame({"year": table["year"], "fleet": names})
    return (
        rows.assign(estimate=table["observed"], uncertainty=table["cv"], uncertainty_label="cv"),
        rows.assign(
            estimate=table["predicted"], uncertainty=table["error"], uncertainty_label="se"
        ),
    )
