"""What a projection assumed, and where it did not do what was asked."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..assessment import Assessment
from ..assessment.problems import listed
from ..assessment.settings import FUTURE_RECRUITMENTS, Projection
from ..standata.scenario import follows_fitted_curve, reference_years
from .runs import Trajectories
from .settings import UNUSED_BY

_SETTLES_WITHIN = 0.02
_GAPS = {
    "probability_short": "the stock cannot give this catch, even at an F of 20,",
    "probability_capped": "the control rule lowers F",
}


def describe(
    model: Assessment,
    stored: Projection,
    given: Mapping[str, Any],
    found: Trajectories,
    group: xr.Dataset,
) -> Iterator[str]:
    """List the notes. `stored` are the model's own settings, and `given` the arguments."""
    yield _recruitment(model, found)
    yield from _setting_notes(model, stored, given)
    yield from _fishing(model, found, group)
    if model.projection.fixed_bmsy is None and np.isfinite(found.target).any():
        yield from _long_run(model, found)
        if undefined := int(np.isnan(found.target).sum()):
            yield f"{undefined} trajectories have no Bmsy and are left out of probabilities."


def _median(found: Trajectories, name: str) -> float:
    return float(np.nanmedian(found.outputs[name].values))


def _recruitment(model: Assessment, found: Trajectories) -> str:
    settings, years = model.projection, reference_years(model, model.projection)
    past = "those of {}-{}".format(*years.recruitment_years or (model.first_year, model.last_year))
    if settings.recruitment == "resample":
        text = f"are drawn from {past}"
    else:
        if follows_fitted_curve(model, settings):
            factor = _median(found, "mean_over_curve")
            centre = f"{factor:.3g} times the fitted Beverton-Holt curve (from {past})"
        elif curve := FUTURE_RECRUITMENTS[settings.recruitment].curve:
            centre = f"a {curve} curve made from the mean of {past}"
        elif settings.mean_recruitment:
            centre = f"a mean of {settings.mean_recruitment:.6g} {model.numbers_unit}"
        else:
            centre = f"the mean of {past}"
        sigma, rho = (_median(found, f"future_{key}") for key in ("sigma", "autocorrelation"))
        text = f"vary around {centre}, with SD {sigma:.3g} and autocorrelation {rho:.2g}"
    if model.female and years.sex_ratio_years:
        text += ", in the sex ratio of {}-{}".format(*years.sex_ratio_years)
    return f"Future recruits {text}."


def _setting_notes(
    model: Assessment, stored: Projection, given: Mapping[str, Any]
) -> Iterator[str]:
    """Note stored settings that only this run uses, and arguments that have little effect."""
    settings = model.projection
    now_used = UNUSED_BY[stored.recruitment] - UNUSED_BY[settings.recruitment] - {"lag", *given}
    if values := [
        f"{k} = {v:g}" for k in sorted(now_used) if (v := getattr(stored, k)) is not None
    ]:
        yield (
            f"The model's own projection ({stored.recruitment}) does not use its settings "
            f"{', '.join(values)}, and this one does. If they are only placeholders, give others."
        )
    has_own_mean = settings.recruitment == "lognormal" and settings.mean_recruitment
    if has_own_mean and (unused := sorted(given.keys() & {"recruitment_years", "resample_years"})):
        yield f"{unused[0]} sets only the sex ratio here, as mean_recruitment is given."


def _fishing(model: Assessment, found: Trajectories, group: xr.Dataset) -> Iterator[str]:
    settings, years = model.projection, group["projection_year"].values
    if settings.levels_are == "multiplier" and not found.outputs["recent_f"].values.any():
        yield (
            "The directed fishery was closed in all of f_years, so recent F and every multiple of "
            "it are 0. Name other f_years, or give the levels as an F."
        )
    for i, (level, name) in enumerate(
        zip(settings.levels, group["level_name"].values, strict=True)
    ):
        if isinstance(level, tuple) and len(level) < len(years):
            yield f"{name}: the last value also serves {listed(years[len(level) :].tolist())}."
        for key, gap in _GAPS.items():
            if (shares := group[key].values[i]).any():
                yield (
                    f"{name}: {gap} in up to {100 * shares.max():.3g}% of the trajectories in "
                    f"{listed(years[shares > 0].tolist())}. The F and catch shown are those taken."
                )


def _long_run(model: Assessment, found: Trajectories) -> Iterator[str]:
    """Name any gap between the target and the biomass that Fmsy leads to."""
    settled, settings = found.outputs["biomass_at_fmsy"].values, model.projection
    ratio = float(np.nanmedian(settled / found.target))
    if abs(ratio - 1) <= _SETTLES_WITHIN:
        return
    causes = {
        "in Tier 4 Bmsy is a mean of past biomass": model.reference_points.tier == 4,
        "Bmsy takes mean recruitment, not the curve's": follows_fitted_curve(model, settings),
        "the curve is too flat to sustain Fmsy, so mean recruitment is taken as its R0": ratio == 0
        and not follows_fitted_curve(model, settings),
        "the projection has no bycatch": not settings.bycatch,
    }
    reason = " and ".join(cause for cause, holds in causes.items() if holds) or (
        "the projection's recruitment, M or fishery is not that of the reference points"
    )
    yield (
        f"After a long time at Fmsy, mean biomass would be {ratio:.2f} of Bmsy "
        f"({_median(found, 'biomass_at_fmsy'):.6g} {model.mass_unit}), as {reason}."
    )
