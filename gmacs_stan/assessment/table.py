"""The table of parameters: every number that can be estimated, under a name that is its path."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .base import Part, each_year
from .biology import RecruitmentDeviations
from .kinds import KINDS, TABLES
from .observations import Catch, Index
from .parameters import Deviations, Parameter, Vector
from .priors import Prior
from .problems import Path, name_of
from .structure import Structure


@dataclass(frozen=True)
class ParameterRow:
    """One parameter. Start and bounds are on the estimated scale; phase 0 means fixed.

    `vector` names the vector of deviations that the row belongs to, if any.
    """

    name: str
    start: float
    lower: float
    upper: float
    phase: int
    log_scale: bool = False
    prior: Prior | None = None
    vector: str | None = None
    sum_to_zero: bool = False
    random: bool = False


def walk(node: Any, path: Path = ()) -> Iterator[tuple[Path, Part]]:
    """Visit every part of a model, apart from its data rows, with its path."""
    if isinstance(node, Part):
        yield path, node
        for key, child in node.__dict__.items():
            if child is not None and (path or key not in TABLES):
                yield from walk(child, (*path, key))
    elif isinstance(node, dict):
        for key, child in node.items():
            yield from walk(child, (*path, key))
    elif isinstance(node, tuple) and node and isinstance(node[0], Part):
        for position, child in enumerate(node):
            yield from walk(child, (*path, position))


def survey_rows(model: Structure) -> list[Any]:
    """List the rows of series that see the stock at one time, and so may be of the next year."""
    kinds = [kind for kind in KINDS.values() if kind.series and kind.next_year]
    return [row for kind in kinds for row in getattr(model, kind.table)]


def fleet_rows(model: Structure) -> list[Any]:
    """List the observations of every kind that a fleet makes."""
    kinds = [kind for kind in KINDS.values() if "fleet" in kind.row.model_fields]
    return [row for kind in kinds for row in getattr(model, kind.table)]


def uses_retention(model: Structure, row: Any) -> bool:
    """Say whether a row is of only the retained, or only the discarded, crab."""
    if isinstance(row, Index):
        return row.series in model.index_series and model.index_series[row.series].retained
    return getattr(row, "kind", "total") != "total"


def composition_catchabilities(model: Structure) -> set[str | None]:
    """Name the index series whose catchability multiplies a part of some composition."""
    return {p.catchability for s in model.composition_series.values() for p in s.parts.values()}


def closures(model: Structure) -> set[tuple[str, int, int]]:
    """Give each fleet, year and season with a catch of 0, and no catch or effort above 0."""
    if zero := {(row.fleet, row.year, row.season) for row in model.catches if row.value == 0}:
        zero -= {(r.fleet, r.year, r.season) for r in model.catches if r.value or r.effort}
    return zero


def live_catches(model: Structure) -> dict[int, Catch]:
    """Give the catch rows that the model takes, by position.

    A lognormal catch cannot be 0, so a row of 0 is kept only for its effort, if it has one. The
    rows of a closed season are left out.
    """
    closed = closures(model)
    return {
        i: row.model_copy(update={"value": None}) if row.value == 0 else row
        for i, row in enumerate(model.catches)
        if (row.value != 0 or row.effort) and (row.fleet, row.year, row.season) not in closed
    }


def fishing_rows(model: Structure, fleet: str | None = None) -> list[Catch]:
    """List the rows which say that a fleet, or any, fished in a year of the model."""
    years = model.years
    return [r for r in live_catches(model).values() if r.year in years and fleet in (None, r.fleet)]


def fishing_fleets(model: Structure) -> set[str]:
    return {row.fleet for row in fishing_rows(model)}


def fished(model: Structure, fleet: str, sex: str | None = None) -> list[tuple[int, int]]:
    """List the (year, season) pairs in which a fleet has catch rows, or rows of one sex."""
    rows = fishing_rows(model, fleet)
    return sorted({(row.year, row.season) for row in rows if sex in (None, row.sex)})


def effort_driven(model: Structure, fleet: str) -> dict[tuple[int, int], float]:
    """Give the effort of each season whose F follows from mean catchability."""
    if model.fleets[fleet].fishing.effort_years is None:
        return {}
    rows = fishing_rows(model, fleet)
    observed = {(row.year, row.season) for row in rows if row.value is not None}
    efforts = {(row.year, row.season): row.effort for row in rows if row.effort is not None}
    return {when: effort for when, effort in efforts.items() if when not in observed}


def labels(model: Structure, path: Path, vector: Vector) -> list[str]:
    """Label the elements of a vector of deviations."""
    if isinstance(vector, Deviations):
        years = each_year(vector.years) if vector.years else model.years[1:]
        return [str(year) for year in years]
    if isinstance(vector, RecruitmentDeviations) or path == ("recruitment", "sex_ratio"):
        if path[-1] == "sex_ratio" and model.female is None:
            return []
        first, last = model.recruitment.deviations.years or (model.first_year, model.last_year)
        return [str(year) for year in range(first, last + 1)]
    if path[0] == "initial":
        return [str(size_class + 1) for size_class in range(model.n_classes)]
    fleet, female = str(path[1]), path[-1] == "female_deviations"
    driven = effort_driven(model, fleet)
    times = fished(model, fleet, "female" if female else None)
    return [f"{year}:{season}" for year, season in times if (year, season) not in driven]


def parameter_table(model: Structure) -> list[ParameterRow]:
    """List every parameter of a model, fixed ones too, in the order of its description."""
    fishing = fishing_fleets(model)
    rows = []
    for path, part in walk(model):
        if not isinstance(part, Parameter | Vector):
            continue
        if path[0] == "fleets" and path[2] == "fishing" and path[1] not in fishing:
            continue
        name, phase = name_of(path), 0 if part.fixed else part.phase
        lower, upper = part.bounds
        if isinstance(part, Vector):
            rows += [
                ParameterRow(
                    f"{name}[{label}]",
                    part.values.get(label, part.start),
                    lower,
                    upper,
                    phase,
                    vector=name,
                    sum_to_zero=part.sum_to_zero,
                    random=part.random,
                )
                for label in labels(model, path, part)
            ]
        elif part.same_as is None:
            start, lower, upper = (part.held(value) for value in (part.start, lower, upper))
            rows.append(
                ParameterRow(name, start, lower, upper, phase, part.scale == "log", part.prior)
            )
    return rows
