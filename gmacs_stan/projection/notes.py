"""What a projection assumed, and where it did not do what was asked."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..assessment import Assessment
from ..assessment.problems import listed
from ..assessment.settings import FUTURE_RECRUITMENTS, Projection
from ..results.intervals import evenly
from ..standata.scenario import follows_fitted_curve, reference_years
from .harvest import gap_notes, limit_notes
from .runs import Runs, Trajectories
from .settings import UNUSED_BY

_SETTLES_WITHIN = 0.02
_LONG_RUN = 200  # Trajectories, and years, of which the first half are left out.
_ABSURD_F = 3.0  # An F is questioned above this, if it is also above this multiple of Fmsy.
_NO_F = 1e-3
_GAPS = {
    "probability_short": "the stock cannot give this catch, even at an F of 20,",
    "probability_capped": "{} lowers F",
}


def describe(
    runs: Runs,
    stored: Projection,
    given: Mapping[str, Any],
    found: Trajectories,
    group: xr.Dataset,
) -> Iterator[str]:
    """List the notes. `stored` are the model's own settings, and `given` the arguments."""
    model = runs.model
    yield from _unlikely_levels(model, found, group)
    yield _recruitment(model, found)
    yield from _setting_notes(model, stored, given)
    yield from limit_notes(runs)
    yield from _fishing(runs, found, group)
    yield from gap_notes(group)
    if model.projection.fixed_bmsy is None and np.isfinite(found.target).any():
        yield from _long_run(runs, found)
        if undefined := int(np.isnan(found.target).sum()):
            yield f"{undefined} trajectories have no Bmsy and are left out of probabilities."


def _median(found: Trajectories, name: str) -> float:
    return float(np.nanmedian(found.outputs[name].values))


def _unlikely_levels(model: Assessment, found: Trajectories, group: xr.Dataset) -> Iterator[str]:
    """Question levels that look like catches given as an F, or the reverse."""
    kind, unit = model.projection.levels_are, model.mass_unit
    fmsy = found.outputs["fmsy"].values if "fmsy" in found.outputs else np.zeros(1)
    most = _ABSURD_F * max(1, np.median(np.nan_to_num(fmsy)))
    highest = np.median(found.outputs["future_asked_f"].values, axis=0).max(axis=-1)
    for name, asked, f in zip(
        group["level_name"].values, group["asked"].values, highest, strict=True
    ):
        if kind not in ("catch", "tac") and f > most:
            yield (
                f"{name} asks for an F of {f:.4g} a year, which leaves almost none of the fully "
                f"selected animals. Are these catches in {unit}? Then set levels_are to catch."
            )
        elif kind == "catch" and 0 < asked.max() <= _ABSURD_F and f < _NO_F:
            yield (
                f"{name} is in {unit}, and takes an F of only {f:.2g}. Is it meant as an F? Then "
                "set levels_are to f."
            )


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


def _fishing(runs: Runs, found: Trajectories, group: xr.Dataset) -> Iterator[str]:
    settings, years = runs.model.projection, group["projection_year"].values
    rules = ["the control rule"] * settings.control_rule
    rules += ["the TAC"] * bool(runs.harvest and settings.levels_are != "tac")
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
                    f"{name}: {gap.format(' or '.join(rules))} in up to "
                    f"{100 * shares.max():.3g}% of the trajectories in "
                    f"{listed(years[shares > 0].tolist())}. The F and catch shown are those taken."
                )


def _mean_with_noise(runs: Runs, found: Trajectories) -> float:
    """Simulate mean biomass over Bmsy after a long time at Fmsy. It has no closed form."""
    points = runs.points[np.isfinite(found.target)]
    points = points[evenly(len(points), _LONG_RUN)]
    at_fmsy = {"levels": (1.0,), "levels_are": "fmsy", "control_rule": False}
    settings = runs.model.projection.model_copy(
        update=at_fmsy | {"last_year": runs.model.last_year + _LONG_RUN}
    )
    long = replace(runs, points=points, harvest=None).run(settings, "Long run")
    return float(np.mean(long.biomass.values[:, 0, _LONG_RUN // 2 :].mean(axis=-1) / long.target))


def _long_run(runs: Runs, found: Trajectories) -> Iterator[str]:
    """Name any gap between the target and the biomass that Fmsy leads to."""
    model, settings = runs.model, runs.model.projection
    ratio = steady = float(np.nanmedian(found.outputs["biomass_at_fmsy"].values / found.target))
    has_curve = FUTURE_RECRUITMENTS[settings.recruitment].curve
    if has_curve and steady > 0 and _median(found, "future_sigma") > 0:
        ratio = _mean_with_noise(runs, found)
    if abs(ratio - 1) <= _SETTLES_WITHIN:
        return
    causes = {
        "in Tier 4 Bmsy is a mean of past biomass": model.reference_points.tier == 4,
        "Bmsy takes mean recruitment, not the curve's": follows_fitted_curve(model, settings)
        and model.reference_points.has_tiers,
        "the curve is too flat to sustain Fmsy, so mean recruitment is taken as its R0": ratio == 0
        and not follows_fitted_curve(model, settings),
        "the projection has no bycatch": not settings.bycatch,
    }
    reasons = []
    if abs(steady - 1) > _SETTLES_WITHIN / 2:
        reasons = [cause for cause, holds in causes.items() if holds] or [
            "the projection's recruitment, M or fishery is not that of the reference points"
        ]
    if abs(ratio - steady) >= _SETTLES_WITHIN / 2:
        reasons.append(
            "recruits vary around a curve that bends, so low biomass loses more of them than high "
            f"biomass gains (with steady recruits it would be {steady:.2f})"
        )
    yield (
        f"After a long time at Fmsy, mean biomass would be {ratio:.2f} of Bmsy "
        f"({ratio * np.nanmedian(found.target):.6g} {model.mass_unit}), "
        f"as {' and '.join(reasons)}."
    )
