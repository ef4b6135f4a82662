"""One fit as the figures and tables see it: read once, and joined to its predictions."""

import difflib
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..assessment import Assessment
from ..assessment.kinds import KINDS
from ..assessment.table import fishing_fleets
from ..assessment.terms import Terms
from ..diagnostics.identifiability import identifiability
from ..diagnostics.probabilities import MSST
from ..diagnostics.residuals import residuals
from ..errors import InputError
from ..inference.uncertainty import Quantities
from ..results.access import assessment_of, stored_quantity
from ..results.storage import load
from ..results.sums import directed_fleets
from ..results.tree import stored_name
from ..standata.meanings import Meanings
from ..studies.hindcast import index_runs
from .text import QUANTITIES, words

Fit: TypeAlias = "xr.DataTree | str | os.PathLike[str] | View"
Fits: TypeAlias = "Mapping[str, Fit] | Sequence[Fit]"
Names: TypeAlias = str | Sequence[str] | None

_COVARIANCE = ("parameter", "parameter_2")

METHODS = {
    "evaluate": "Evaluated at given parameters",
    "marginal": "Maximum marginal likelihood (Laplace's approximation)",
    "map": "Maximum a posteriori (penalised likelihood)",
    "laplace": "Laplace approximation",
    "nuts": "No-U-turn sampler",
}


class Absent(InputError):
    """The fit does not hold what a figure or table shows."""


class Estimate(NamedTuple):
    """Values with their SD and 95% interval, which are NaN where the fit has none."""

    estimate: NDArray
    sd: NDArray
    lower: NDArray
    upper: NDArray

    def at(self, *index: int | slice | NDArray) -> "Estimate":
        return Estimate(*(part[index] for part in self))


class View:
    """A fit, with what several figures share worked out at most once."""

    def __init__(self, tree: xr.DataTree) -> None:
        self.tree = tree
        self.estimates = tree.children["estimates"].to_dataset()
        self.method = str(tree.attrs["method"])
        self.quantities = Quantities(tree)
        self._tables: dict[str, pd.DataFrame] = {}

    @cached_property
    def model(self) -> Assessment:
        return assessment_of(self.tree)

    @property
    def years(self) -> NDArray:
        return self.estimates["year"].values

    @property
    def sizes(self) -> NDArray:
        return np.array(self.model.midpoints)

    @property
    def has_draws(self) -> bool:
        return self.holds("posterior")

    def drawn_as(self, subject: str, centre: str = "medians") -> str:
        """Say, for a caption, what stands for the draws in a result that the fit does not store."""
        if not self.has_draws:
            return ""
        shown = "at the MAP" if self.quantities.failure else f"posterior {centre}"
        return f" {subject} are {shown}."

    @property
    def share_centre(self) -> str:
        """What stands for the draws of a predicted share. Early fits did not store the means."""
        return "means" if self.holds("posterior_mean") else "medians"

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.model)

    @property
    def names(self) -> dict[str, str]:
        """What the main results are called. A hockey stick has no ABC."""
        hidden = () if self.terms.has_tiers else ("abc",)
        return {key: self.terms.say(text) for key, text in QUANTITIES.items() if key not in hidden}

    def title(self, label: str) -> str:
        """Put in words one of the package's labels that begins with a sex."""
        return words(self.terms.sexed(label))

    def series_name(self, kind: str, series: str) -> str:
        """Name a series of some kind of data. A kind that has none is known by its sex."""
        return self.terms.sexed(series) if kind in KINDS and not KINDS[kind].series else series

    @property
    def limit_share(self) -> float:
        """The MSST, or a hockey stick's limit, as a share of Bmsy."""
        return MSST if self.terms.has_tiers else self.corners[1]

    @property
    def corners(self) -> tuple[float, float]:
        return self.model.reference_points.corners(self.scalar("depletion"))

    @property
    def biomass_name(self) -> str:
        return self.terms.biomass

    @property
    def biomass_label(self) -> str:
        return f"{self.biomass_name} ({self.model.mass_unit})"

    @property
    def size_label(self) -> str:
        return f"Size ({self.model.size_unit})"

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """Every parameter at the MAP, fixed ones too, by name."""
        return self.group("parameters", "").drop_dims(_COVARIANCE, errors="ignore").to_dataframe()

    @cached_property
    def meanings(self) -> Meanings:
        return Meanings(self.model)

    def readable(self, name: str) -> str:
        """Give a parameter's name with years for a block, and marked if it is an offset."""
        return self.meanings[name].text

    @cached_property
    def fishing_fleets(self) -> list[str]:
        fished = fishing_fleets(self.model)
        return [fleet for fleet in self.model.fleets if fleet in fished]

    @property
    def scaled_fleets(self) -> list[str]:
        """The fleets whose F the control rule sets."""
        return directed_fleets(self.model)

    def labels(self, dim: str) -> list[str]:
        return [str(label) for label in self.estimates[dim].values]

    def has(self, name: str) -> bool:
        return name in self.quantities

    def values(self, name: str) -> NDArray:
        """Give a quantity at the MAP."""
        self._require(name)
        return self.estimates.variables[stored_name(name)].values

    def get(self, name: str) -> Estimate:
        """Give an output or a sum with its uncertainty, from the draws if there are any."""
        self._require(name)
        return Estimate(*self.quantities[name].values)

    def scalar(self, name: str) -> float:
        """Give the best estimate of one number, or NaN if the fit has none."""
        return float(self.get(name).estimate) if self.has(name) else math.nan

    def units(self, name: str) -> str:
        return str(self.estimates[stored_name(name)].attrs.get("units", ""))

    def holds(self, path: str) -> bool:
        return f"/{path}" in self._groups

    def group(self, path: str, remedy: str) -> xr.Dataset:
        """Give a group of the tree, or say what would make it."""
        if not self.holds(path):
            raise Absent(f"the fit has no group {path!r}; {remedy}")
        return self._groups[f"/{path}"].to_dataset()

    def table(self, kind: str) -> pd.DataFrame:
        """Give one kind of data with `predicted`, `lower` and `upper`. It may have no rows."""
        if kind not in self._tables:
            self._tables[kind] = self._joined(kind)
        return self._tables[kind]

    def rows(self, kind: str, series: Names = None) -> pd.DataFrame:
        """Give the rows of some series, refusing a kind or a series that the fit lacks."""
        table = self.table(kind)
        if table.empty:
            raise Absent(f"the fit has no {kind.removesuffix('_cell')} data")
        if series is None:
            return table
        return table[table["series"].isin(chosen(series, table["series"], "series"))]

    @cached_property
    def residuals(self) -> xr.Dataset:
        path, seed = "diagnostics/residuals", 1
        if self.holds(path):
            stored = self.group(path, "")
            if not self.has_draws or stored.attrs.get("at") == "posterior":
                return stored
            seed = int(stored.attrs.get("seed", seed))
        return View(residuals(self.tree, seed=seed)).group(path, "")

    @cached_property
    def hindcasts(self) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
        """Each run of like indices that the peels forecast: its rows, and those forecasts."""
        found = self.group("diagnostics/retro", "run `retro` first")
        if not found.sizes.get("hindcast"):
            raise Absent("no index has observations in the years that were peeled")
        names = [name for name in map(str, found) if name.startswith("hindcast_")]
        casts = found[names].to_dataframe().rename(columns=lambda n: n.removeprefix("hindcast_"))
        table, runs = self.table("index"), {}
        for label, members in index_runs(self.model).items():
            rows = table[table["row"].isin(members)].sort_values("year", kind="stable")
            if "label" in casts:
                own = casts[casts["label"] == label]
            else:  # The first release did not store the run.
                own = casts.merge(rows[["series", "year", "observed"]].drop_duplicates())
            if len(own):
                runs[label] = rows, own
        return runs

    @cached_property
    def identifiability(self) -> xr.Dataset:
        if self.holds("diagnostics/identifiability"):
            return self.group("diagnostics/identifiability", "")
        return View(identifiability(self.tree)).group("diagnostics/identifiability", "")

    @cached_property
    def _groups(self) -> dict[str, xr.DataTree]:
        return {node.path: node for node in self.tree.subtree}

    def _require(self, name: str) -> None:
        if not self.has(name):
            raise Absent(f"the fit has no {name!r}")

    def _joined(self, kind: str) -> pd.DataFrame:
        if not self.holds(f"data/{kind}"):
            return pd.DataFrame()
        columns = self.group(f"data/{kind}", "").data_vars
        table = pd.DataFrame({str(key): column.values for key, column in columns.items()})
        if table.empty:
            return table
        if kind == "composition":
            return table.assign(sample_size=stored_quantity(self.tree, "sample_size").values[0])
        predicted = self.get(f"predicted_{kind.removesuffix('_cell')}")
        table = table.assign(
            predicted=predicted.estimate, lower=predicted.lower, upper=predicted.upper
        )
        if kind == "catch":
            return table.assign(target=self.get("catch_target").estimate)
        if kind == "index":
            q, sd = self.get("catchability"), self.get("index_sd").estimate
            return table.assign(sd=sd, q=q.estimate, q_lower=q.lower, q_upper=q.upper)
        if kind == "composition_cell":
            whole = self.table("composition").iloc[table["composition"].to_numpy()]
            shared = ("season", "fitted", "sample_size")
            return table.assign(**{key: whole[key].to_numpy() for key in shared})
        return table


def as_view(fit: Fit) -> View:
    """Take a fit as a tree, or as the folder or file that holds one."""
    if isinstance(fit, View):
        return fit
    if isinstance(fit, str | os.PathLike):
        fit = load(fit)
    if not isinstance(fit, xr.DataTree) or "estimates" not in fit.children:
        raise InputError(
            f"a fit is a result of fit, evaluate or load, or its path; found {type(fit).__name__}"
        )
    return View(fit)


def as_views(fits: Fits) -> dict[str, View]:
    """Label several fits: by their keys, or else by their folders or names."""
    if isinstance(fits, str | os.PathLike | xr.DataTree) or len(fits) < 2:
        raise InputError("a comparison takes at least two fits, as a list or as {label: fit}")
    if isinstance(fits, Mapping):
        return {str(label): as_view(fit) for label, fit in fits.items()}
    views = [as_view(fit) for fit in fits]
    names = [_name_of(fit, view) for fit, view in zip(fits, views, strict=True)]
    if len(set(names)) < len(names):
        names = [f"{name} ({position})" for position, name in enumerate(names, 1)]
    return dict(zip(names, views, strict=True))


def _name_of(fit: Fit, view: View) -> str:
    if not isinstance(fit, str | os.PathLike):
        return str(view.tree.attrs["name"])
    path = Path(os.path.abspath(fit))
    if path.is_dir():
        return path.name
    return path.parent.name if path.stem == "fit" else path.stem


def as_frame(values: xr.DataArray, rows: str, columns: str) -> pd.DataFrame:
    """Give an array of two dimensions as a table."""
    cells = values.transpose(rows, columns).values
    return pd.DataFrame(cells, values[rows].values, values[columns].values)


def chosen(wanted: Names, known: Iterable[object], what: str) -> list[str]:
    """Check the names that a user asks for. None stands for all."""
    names = list(dict.fromkeys(map(str, known)))
    if wanted is None:
        return names
    asked = [wanted] if isinstance(wanted, str) else list(wanted)
    if not asked:
        raise InputError(f"name at least one {what}")
    for name in asked:
        if name not in names:
            near = difflib.get_close_matches(str(name), names, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"it has {names[:12]}"
            raise InputError(f"the fit has no {what} {name!r} to draw here; {hint}")
    return asked
