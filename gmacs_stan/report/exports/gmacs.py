"""Gather what ADMB GMACS's output files hold, running the fitted model for what a fit lacks."""

import math
import warnings
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from ...assessment.biology import GROWTH_FORMS
from ...assessment.curves import Curve
from ...assessment.observations import Increment
from ...assessment.settings import Penalties
from ...assessment.table import parameter_table
from ...engines import engine_like
from ...engines.base import Advance, Engine
from ...errors import EngineError, InputError
from ...formats.admb.output import Results, gmacs_files
from ...inference.outputs import Outputs
from ...inference.uncertainty import spread_of
from ...results.access import fitted_assessment
from ...standata import Labelled, Program, prepare
from ...standata.stock import Stock
from ..view import View
from . import rates

_DATA = ("catch", "index", "composition", "composition_cell", "increment", "tag")
_WITH_ERRORS = (
    *("mature_biomass", "dynamic_b0", "recruits", "mean_recruits", "b0", "bmsy", "status", "ofl"),
    *("projected_biomass", "fmsy_by_fleet", "fofl_by_fleet", "ofl_by_fleet"),
)
_BATCH = 50


def files(view: View) -> dict[str, str]:
    rerun = _Rerun(view)
    model = rerun.model
    stock = Stock(model, parameter_table(model))
    mature = ("year", "sex", "size"), rerun.share_mature()
    values = rates.with_rates(stock, view.estimates.assign(share_mature=mature))
    values["mean_increment"] = ("growth_matrix", "size"), rerun.increments()
    errors = rerun.errors(rates.inputs(stock, view.estimates))
    if not view.has_draws and view.holds("intervals"):
        stored = view.group("intervals", "").sel(statistic="sd")
        errors |= {name: stored[name].values for name in _WITH_ERRORS if name in stored}
    draws = view.group("posterior", "") if view.has_draws else None
    return gmacs_files(
        Results(
            model=model,
            attrs=view.tree.attrs,
            values=values,
            errors=errors,
            parameters=view.parameters,
            data={kind: _table(view, kind) for kind in _DATA},
            penalties=rerun.penalties(),
            draws=draws if draws is not None and "ofl" in draws else None,
        )
    )


def _table(view: View, kind: str) -> pd.DataFrame:
    """Give one table of data, with each value at the MAP that is by its rows."""
    data = view.group(f"data/{kind}", "")
    dims = tuple(data.dims)
    beside = {name: v for name, v in view.estimates.data_vars.items() if v.dims == dims}
    return pd.DataFrame({name: v.values for name, v in {**data.data_vars, **beside}.items()})


class _Rerun:
    """The stored model at its MAP. If this release does not reproduce it, the answers are NaN."""

    def __init__(self, view: View) -> None:
        self._view, self.model = view, fitted_assessment(view.tree)

    @cached_property
    def _engine(self) -> Engine | None:
        view, why = self._view, "this release does not reproduce the fit"
        try:
            engine, program = engine_like(view.tree.attrs["engine"], cores=1), prepare(self.model)
            if [row.name for row in program.free] == view.labels("parameter"):
                found = Outputs(program, engine, ["objective"]).at(program.start)["objective"]
                stored = view.tree["estimates/objective"].item()  # With no integral, if marginal.
                if math.isclose(found.values[0], stored, abs_tol=1e-5):
                    return engine
        except (EngineError, InputError) as error:
            why = str(error).rstrip(".")
        text = f"Values that the fit does not store are written as missing: {why}."
        warnings.warn(text, RuntimeWarning, stacklevel=1)
        return None

    def _at_map(self, group: str, **changes: object) -> tuple[Program, dict[str, Labelled]]:
        assert self._engine
        program = prepare(self.model.model_copy(update=changes))
        return program, Outputs(program, self._engine, [group]).at(program.start)

    def penalties(self) -> dict[str, float]:
        """Give each penalty with a weight of 1. A fit leaves out those of weight 0."""
        names = list(Penalties.model_fields)
        if not self._engine:
            return dict.fromkeys(names, math.nan)
        program, found = self._at_map("objective", penalties=Penalties(**dict.fromkeys(names, 1.0)))
        terms = dict(zip(program.coords["term"], found["term"].values[0], strict=True))
        return {name: terms.get(f"penalties:{name}", 0.0) for name in names}

    def share_mature(self) -> NDArray:
        """Give the share mature by year, sex and class. Stan reports a curve as the molt's."""
        model = self.model
        shares = np.full((len(model.years), len(model.sexes), model.n_classes), math.nan)
        for position, (sex, own) in enumerate(model.sexes.items()):
            if not isinstance(own.mature, Curve):
                shares[:, position] = own.mature or 1.0
            elif self._engine:
                section = model.section(sex)
                molt = Curve(form="same_as", same_as=f"{section}.mature")
                _, found = self._at_map(
                    "detail", **{section: own.model_copy(update={"molt": molt})}
                )
                shares[:, position] = found["molt_probability"].values[0, :, position]
        return shares

    def increments(self) -> NDArray:
        """Give the mean molt increment of each growth matrix and class.

        It is that of the growth curve where there is one, and else the mean of the matrix.
        """
        model, view = self.model, self._view
        growth = view.values("growth")
        with np.errstate(invalid="ignore"):
            means = growth @ view.sizes / growth.sum(axis=-1) - view.sizes
        growth_of: dict[str, Any] = {
            sex: own.growth or model.sexes["male"].growth for sex, own in model.sexes.items()
        }
        rows, with_curve = [], []
        for position, label in enumerate(view.labels("growth_matrix")):
            sex, years = label.split()[:2]
            form = GROWTH_FORMS[growth_of[sex].form]
            if form.has_increment:
                with_curve.append(position)
                crab: dict[str, Any] = {
                    "sex": sex,
                    "year": int(years.rstrip(",").split("-")[0]),
                    "cv": 1.0,
                }
                rows += [Increment(size=size, increment=1.0, **crab) for size in model.midpoints]
        means[with_curve] = math.nan
        if rows and self._engine:
            _, found = self._at_map("predictions", increments=tuple(rows))
            means[with_curve] = found["predicted_increment"].values.reshape(len(with_curve), -1)
        return means

    def errors(self, inputs: xr.Dataset) -> dict[str, NDArray]:
        """Give standard errors by the delta method, which a fit with draws does not store."""
        tree = self._view.tree
        if "covariance" not in tree["parameters"] or not self._engine:
            return {}
        if (spread := spread_of(tree)) is None:
            return {}
        groups = ["detail", "series", "advice"] if self._view.has_draws else ["detail"]
        outputs = _WithMeanF(prepare(self.model), self._engine, groups, inputs)
        errors = outputs.errors(spread, batch=_BATCH if self._engine.in_process else None)
        return {name: sd for name, (_, sd) in errors.items()}


class _WithMeanF(Outputs):
    def __init__(
        self, program: Program, engine: Engine, groups: list[str], inputs: xr.Dataset
    ) -> None:
        super().__init__(program, engine, groups)
        self._inputs = inputs

    def at(self, points: ArrayLike, progress: Advance | None = None) -> dict[str, Labelled]:
        found = super().at(points, progress)
        needed = {
            name: (("point", *found[name].dims), found[name].values)
            for name in ("f_by_season", "selectivity", "retention")
        }
        mean_f = rates.mean_f(self._inputs.assign(needed)).transpose("point", "year").values
        kept = {name: found[name] for name in _WITH_ERRORS if name in found}
        return kept | {"mean_f": Labelled(mean_f, ("year",), "", "")}
