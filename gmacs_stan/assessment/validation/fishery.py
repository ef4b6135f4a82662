"""Checks of curves, fleets, reference points and projections."""

from .. import limits
from ..base import covers
from ..biology import RELATIONSHIPS
from ..curves import NO_LIMIT, Curve, limit_in
from ..parameters import Parameter
from ..problems import Path, Problem, listed, name_of, shown
from ..settings import TIER_KEYS, ReferenceYears
from ..table import effort_driven, fishing_fleets, fishing_rows
from .population import NO_FEMALES, check_schedule, is_plain
from .scope import YEARS, Problems, Scope, check_spline, circles, needs, unused, within_limit


def check_curves(scope: Scope) -> Problems:
    copies, paths = {}, {}
    for path, curve in scope.each(Curve):
        if curve.same_as is not None:
            yield from scope.reference((*path, "same_as"), curve.same_as, Curve, "curve")
            copies[name_of(path)], paths[name_of(path)] = [curve.same_as], path
        is_share = not str(path[-1]).endswith("selectivity") and curve.scaling in (None, "none")
        yield from check_schedule(scope, (*path, "supplied"), curve.supplied, shares=is_share)
        yield from scope.size_class((*path, "reference_class"), curve.reference_class)
        if curve.knots:
            yield from check_spline(path, "knots", curve.knots, curve.values)
            yield from within_limit((*path, "knots"), "knots", len(curve.knots), limits.CLASSES)
        else:
            yield from scope.one_a_class((*path, "values"), curve.values, at_most=True)
        if curve.is_legal_size and scope.has(*YEARS):
            yield from _check_legal_size(scope, path, curve)
        if curve.form == "zero" and curve.scaling not in (None, "none"):
            yield Problem((*path, "scaling"), "a curve that is zero cannot be rescaled")
    for name, message in circles(paths, copies):
        yield Problem((*paths[name], "same_as"), message)


def _check_legal_size(scope: Scope, path: Path, curve: Curve) -> Problems:
    years = scope.model.years
    known = {key: [size] * len(years) for key, size in NO_LIMIT.items()}
    for key in NO_LIMIT:
        limit = getattr(curve, key)
        if isinstance(limit, Parameter):
            known[key] = [limit.start] * len(years) if is_plain(limit) else known[key]
        elif limit and (first := min(map(int, limit))) > years[0]:
            none = "0" if key == "minimum" else "one above all animals"
            message = f"expected a size from {years[0]} on, but the first is from {first}"
            yield Problem((*path, key), f"{message}; for no limit until then, give {none}")
        elif limit:
            known[key] = [limit_in(limit, year) for year in years]
    for at, part in scope.each(Parameter) if curve.form == "legal_size" else ():
        is_limit = at[: len(path)] == path and at[len(path)] in NO_LIMIT
        if is_limit and not (part.fixed or part.same_as):
            message = 'a sharp limit cannot be estimated; fix it, or use "logistic_legal_size"'
            yield Problem(at, message)
    if scope.has("size_breaks"):
        least, *_, most = scope.model.size_breaks
        slots = zip(years, known["minimum"], known["maximum"], strict=True)
        if empty := [year for year, low, high in slots if max(low, least) >= min(high, most)]:
            message = f"no size of the model, {least:g} to {most:g}, is legal in {listed(empty)}"
            yield Problem(path, f"{message}; check the limits and their unit")
        elif 0 < (highest := max(known["minimum"])) < most / 8:
            message = f"{highest:g} is too small a legal size for classes up to {most:g}"
            yield Problem((*path, "minimum"), f"{message} {scope.model.size_unit}; check its unit")


def check_fleets(scope: Scope) -> Problems:
    model = scope.model
    fleets = model.fleets
    for name, fleet in fleets.items():
        path = ("fleets", name)
        if fleet.within is not None:
            yield from scope.fleet((*path, "within"), fleet.within)
        if scope.has("female") and model.female is None:
            yield from unused(path, fleet, ["female_selectivity", "female_retention"], NO_FEMALES)
            for i, change in enumerate(fleet.fishing.discard_mortality_changes):
                if change.sex == "female":
                    yield Problem((*path, "fishing", "discard_mortality_changes", i), NO_FEMALES)
        if fleet.fishing.effort_years and scope.has("catches", *YEARS):
            yield from _check_effort_years(scope, name)
    for name, message in circles(fleets, {name: [fleet.within] for name, fleet in fleets.items()}):
        yield Problem(("fleets", name, "within"), message)


def _check_effort_years(scope: Scope, fleet: str) -> Problems:
    model = scope.model
    years, driven = model.fleets[fleet].fishing.effort_years, effort_driven(model, fleet)
    rows = fishing_rows(model, fleet)
    if driven and not any(
        row.effort and covers(years, row.year) and (row.year, row.season) not in driven
        for row in rows
    ):
        message = "none of these years has both a catch and an effort, so catchability is unknown"
        yield Problem(("fleets", fleet, "fishing", "effort_years"), message)


def check_advice(scope: Scope) -> Problems:
    model = scope.model
    for key in ("reference_points", "projection"):
        for name in ReferenceYears.model_fields:
            yield from scope.within_years((key, name), getattr(getattr(model, key), name))
    projection = model.projection
    yield from scope.within_years(("projection", "resample_years"), projection.resample_years)
    horizon = (projection.last_year or 0) - model.last_year if scope.has(*YEARS) else 0
    for path, what, count, limit in (
        (("projection", "last_year"), "years", horizon, limits.YEARS),
        (("projection", "lag"), "years", projection.lag, limits.YEARS),
        (("projection", "replicates"), "replicates", projection.replicates, limits.DRAWS),
        (("admb", "equilibrium_years"), "years", model.admb.equilibrium_years, limits.YEARS),
    ):
        yield from within_limit(path, what, count, limit)
    if abs(projection.autocorrelation or 0) >= 1:
        message = f"expected a value between -1 and 1, found {projection.autocorrelation:g}"
        yield Problem(("projection", "autocorrelation"), message)
    yield from _check_scaled_fleets(scope)
    yield from _check_rule(scope)


def _check_rule(scope: Scope) -> Problems:
    model, path = scope.model, ("reference_points",)
    rule, who = model.reference_points, 'rule = "hockey_stick"'
    if rule.has_tiers:
        yield from unused(path, rule, ["target", "limit"], f"it needs {who}")
        return
    yield from needs(path, rule, ["target", "limit"], who)
    yield from unused(path, rule, TIER_KEYS, f"{who} has no tiers")
    if isinstance(rule.target, float) and (rule.limit or 0) >= rule.target:
        message = f"expected a share of B0 below the target, {rule.target:g}, found {rule.limit:g}"
        yield Problem((*path, "limit"), message)
    seeks_msy = rule.target == "msy" and scope.has("recruitment")
    if seeks_msy and not RELATIONSHIPS[model.recruitment.relationship].has_curve:
        message = "MSY needs a stock-recruit curve; set recruitment.relationship"
        yield Problem((*path, "target"), f"{message}, or give a share of B0")


def _check_scaled_fleets(scope: Scope) -> Problems:
    model, root = scope.model, "reference_points"
    rule = model.reference_points
    scaled, allocation = rule.scaled_fleets, rule.allocation
    named: list[tuple[Path, str]] = [((root, "scaled_fleets"), name) for name in scaled or ()]
    named += [((root, "allocation", name), name) for name in allocation or ()]
    knows_fishing = rule.enabled and scope.has("catches", *YEARS) and named
    fishing = fishing_fleets(model) if knows_fishing else None
    for path, name in named:
        yield from scope.fleet(path, name)
        if name in model.fleets and fishing is not None and name not in fishing:
            yield Problem(path, f"{shown(name)} has no catch rows, so has no F to scale")
        elif scaled and name not in scaled:
            yield Problem(path, f"{shown(name)} is not one of scaled_fleets")
    if scaled is not None and (not scaled or len(set(scaled)) < len(scaled)):
        yield Problem((root, "scaled_fleets"), "expected at least one fleet, and each only once")
    if allocation is not None and not any(allocation.values()):
        yield Problem((root, "allocation"), "expected a share above 0 for at least one fleet")
