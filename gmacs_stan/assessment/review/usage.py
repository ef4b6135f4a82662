"""Warnings about what is declared and never used."""

from ..fleets import Fishing
from ..idle import idle_parameters
from ..kinds import SERIES
from ..parameters import Parameter
from ..problems import Problem
from ..table import composition_catchabilities, fishing_fleets
from ..validation.scope import Problems, Scope, given


def series_without_rows(scope: Scope) -> Problems:
    model = scope.model
    for table, key in SERIES.items():
        rows = getattr(model, table)
        with_rows = {row.series for row in rows}
        for name, series in getattr(model, key).items():
            if name in with_rows or (
                table == "indices" and name in composition_catchabilities(model)
            ):
                continue
            message = "no row belongs to this series"
            if table == "indices" and series.catchability:
                message += ", so nothing uses its catchability"
                if takers := dict.fromkeys(r.series for r in rows if r.extra_cv_from == name):
                    message += (
                        f"; some rows of {' and '.join(map(repr, takers))} take its extra CV, and "
                        "may be meant to belong to it"
                    )
            yield Problem((key, name), message)
    for name, series in model.composition_series.items():
        parts = {row.part for row in model.compositions if row.series == name}
        for part in series.parts:
            if parts and part not in parts:
                path = ("composition_series", name, "parts", part)
                yield Problem(path, "no row belongs to this part")


def unused_parameters(scope: Scope) -> Problems:
    """Name each estimated parameter that no prediction depends on."""
    model = scope.model
    for path, reason in idle_parameters(scope).items():
        # A series with no rows has a warning of its own.
        is_rowless = path[0] == "index_series" and all(r.series != path[1] for r in model.indices)
        if not (is_rowless and path[2] == "catchability"):
            yield Problem(path, f"this is estimated, but nothing uses it: {reason}")


def unused_options(scope: Scope) -> Problems:
    model = scope.model
    fishing = fishing_fleets(model)
    for name, fleet in model.fleets.items():
        options = fleet.fishing
        if name not in fishing and options != Fishing() and not options.log_mean.fixed:
            message = "the fleet has no catch rows, so it does not fish and this is not used"
            yield Problem(("fleets", name, "fishing"), message)
    for path, parameter in scope.each(Parameter):
        if parameter.same_as and any(given(parameter, key) for key in ("start", "lower", "upper")):
            yield Problem(
                path, f"this copies {parameter.same_as}, so its start and bounds are idle"
            )
    if model.initial.log_numbers and (
        empty := [g.label for g in model.groups if g.label not in model.initial.log_numbers]
    ):
        yield Problem(("initial", "log_numbers"), f"there is no entry for {' or '.join(empty)}")
    if model.reference_points.enabled and not fishing:
        yield Problem(("reference_points",), "no fleet fishes, so there is no F to scale")
