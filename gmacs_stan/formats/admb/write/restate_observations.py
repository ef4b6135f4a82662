"""The data in GMACS's terms: only the rows that it can take, in the order of its tables."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from ....assessment import Assessment
from ....assessment.observations import (
    CatchSeries,
    Composition,
    CompositionPart,
    CompositionSeries,
    GrowthData,
    IndexSeries,
)
from ....assessment.parameters import Parameter
from ....assessment.table import fishing_fleets, live_catches, walk
from .findings import Findings
from .restate_parameters import NEAR_ZERO, changed, is_estimated, periods
from .restate_population import runs

Q_RANGE = 100.0
"""A q that was analytic may move by this factor from its value at the start."""


def with_every_series(model: Assessment) -> Assessment:
    """Give the default options to each series that has only rows."""
    sections = {}
    for key, rows, usual in (
        ("catch_series", model.catches, CatchSeries()),
        ("index_series", model.indices, IndexSeries()),
        ("composition_series", model.compositions, CompositionSeries()),
    ):
        given = getattr(model, key)
        sections[key] = given | {row.series: usual for row in rows if row.series not in given}
    return changed(model, **sections)


def with_data(model: Assessment, found: Findings, analytic_q: Mapping[str, float]) -> Assessment:
    if not model.female:
        tables = {key: getattr(model, key) for key in ("catches", "indices", "compositions")}
        males = {
            key: tuple(changed(row, sex="male") for row in rows) for key, rows in tables.items()
        }
        model = changed(model, **males)
    if unused := sum(not row.used for row in (*model.indices, *model.compositions)):
        found.remarks.append(
            f"Index and composition rows that are not fitted are left out: {unused}."
        )
    model = _with_catches(model, found)
    model = _with_indices(model, found, analytic_q)
    return _with_growth_data(_with_compositions(model, found), found)


def _by_series(rows: list[Any], series: Mapping[str, Any]) -> tuple[Any, ...]:
    order = {name: i for i, name in enumerate(series)}
    return tuple(sorted(rows, key=lambda row: order[row.series]))


def _with_catches(model: Assessment, found: Findings) -> Assessment:
    """Leave out closed seasons, and give what is not fitted a series of weight 0."""
    live, series = live_catches(model), dict(model.catch_series)
    is_scored = model.admb.empty_catch_rows_scored
    active = {(r.fleet, r.year, r.season) for r in live.values() if r.value or r.effort}
    rows = []
    for i, row in enumerate(model.catches):
        if row.year not in model.years:
            rows += [changed(row, value=row.value or None, effort=row.effort or None)] * is_scored
            continue
        if i not in live:
            continue
        row, when = live[i], (row.fleet, row.year, row.season)
        if row.used:
            rows.append(row)
        # In GMACS's files, a season whose rows are all 0 would be read as closed.
        if not row.used or when not in active:
            name = f"{row.series}_not_fitted"
            series[name] = CatchSeries(weight=0.0)
            rows.append(changed(row, series=name, used=True, value=row.value or 1.0, effort=None))
            active.add(when)
            found.remarks.append(f"Catch rows that are not fitted are in {name}, of weight 0.")

    def empty(catches: Any) -> int:
        return sum(
            r.year not in model.years or (r.value, r.effort) == (None, None) for r in catches
        )

    if empty(rows) != empty(model.catches) * is_scored:
        found.constants.append("catch rows with nothing to fit (admb.empty_catch_rows_scored)")
    series = {name: entry for name, entry in series.items() if any(r.series == name for r in rows)}
    seasons = {row.season for row in rows if row.year in model.years}
    instantaneous = tuple(sorted(seasons.intersection(model.seasons.instantaneous)))
    return changed(
        model,
        catches=_by_series(rows, series),
        catch_series=series,
        seasons=changed(model.seasons, instantaneous=instantaneous),
    )


def _with_indices(
    model: Assessment, found: Findings, analytic_q: Mapping[str, float]
) -> Assessment:
    series = dict(model.index_series)
    for name, entry in series.items():
        if entry.catchability is None:
            q = analytic_q.get(name, 1.0)
            estimated = Parameter(start=q, lower=q / Q_RANGE, upper=q * Q_RANGE)
            series[name] = changed(entry, catchability=estimated)
            found.remarks.append(
                f"An analytic q stops this version, so the q of {name} is estimated, with no "
                f"prior and within a factor of {Q_RANGE:g} of {q:.3g}. The fit is the same."
            )
    rows = [
        row
        if model.admb.extra_cv_by_row and row.extra_cv_from != row.series
        else changed(row, extra_cv_from=None)
        for row in model.indices
        if row.used
    ]
    return changed(model, index_series=series, indices=_by_series(rows, series))


def _with_compositions(model: Assessment, found: Findings) -> Assessment:
    """Give the parts of a series one after another, each with a row for every sample."""
    series, rows = {}, []
    for name, entry in model.composition_series.items():
        samples: dict[Any, dict[str, Composition]] = {}
        seen: Counter[Any] = Counter()
        for row in (row for row in model.compositions if row.series == name and row.used):
            when = (row.year, row.season) if row.sample is None else row.sample
            seen[when, row.part] += 1
            samples.setdefault((when, seen[when, row.part]), {})[row.part] = row
        kept = [s for s in samples.values() if any(row.sample_size for row in s.values())]
        parts = list(dict.fromkeys(part for sample in kept for part in sample))
        if not kept:
            found.constants += [f"the multiplier of {name}"] * is_estimated(entry)
            continue
        if any(len(sample) < len(parts) for sample in kept):
            found.refuse(f"composition_series.{name}", "it needs every part in every sample")
            kept = [sample for sample in kept if len(sample) == len(parts)] or kept[:1]
            parts = list(kept[0])
        if len(parts) > 1 and entry.joining == "as_given":
            kept = [{part: _with_some_size(row) for part, row in each.items()} for each in kept]
        rows += [
            changed(sample[part], sample=i, values=_values(model, entry, sample, part, found))
            for part in parts
            for i, sample in enumerate(kept, 1)
        ]
        series[name] = _composition_series(model, name, kept[0], parts, found)
    return changed(model, composition_series=series, compositions=tuple(rows))


def _with_some_size(row: Composition) -> Composition:
    """Keep a part's crab from being multiplied by a sample size of 0."""
    return changed(row, sample_size=row.sample_size or NEAR_ZERO)


def _values(
    model: Assessment,
    entry: CompositionSeries,
    sample: dict[str, Composition],
    part: str,
    found: Findings,
) -> tuple[float, ...]:
    """Give one value for each class of the sex, for GMACS to multiply by the sample size."""
    row, name = sample[part], f"composition_series.{sample[part].series}"
    classes = model.n_classes if row.sex == "both" else model.sexes[row.sex].classes or 0
    values = row.values
    if entry.likelihood.startswith("multinomial") and not any(values[classes:]):
        values = values[:classes]
    if len(values) != classes:
        found.refuse(name, f"it needs one bin for each of {classes} classes; found {len(values)}")
    if len(sample) == 1 or entry.joining == "times_sample_size":
        return values
    divisor = row.sample_size if entry.joining == "as_given" else sum(values)
    if not any(values):
        found.refuse(name, "it needs some crab in each part of a joined sample")
    found.remarks.append(
        "GMACS multiplies the parts of a joined composition by their sample sizes, so their values "
        "are rescaled to give the same composition."
    )
    return tuple(value / (divisor or 1.0) for value in values)


def _composition_series(
    model: Assessment, name: str, first: dict[str, Composition], parts: list[str], found: Findings
) -> CompositionSeries:
    entry, fishing = model.composition_series[name], fishing_fleets(model)
    options = {}
    for part in parts:
        given = entry.parts.get(part, CompositionPart())
        usual = "catch" if first[part].fleet in fishing else "survey"
        catchability = given.catchability if len(parts) > 1 else None
        options[part] = changed(
            given, prediction=given.prediction or usual, catchability=catchability
        )
    if len({part.tail_threshold is None for part in options.values()}) > 1:
        found.refuse(f"composition_series.{name}.parts", "it compresses all parts or none")
    likelihood = entry.likelihood
    if likelihood == "multinomial":
        likelihood = "multinomial_admb"
        found.constants.append("ADMB's form of the multinomial")
        if is_estimated(entry.multiplier):
            why = 'its multinomial is not normalised in it: use "dirichlet_multinomial"'
            found.refuse(f"composition_series.{name}.multiplier", why)
    joining = "times_sample_size" if len(parts) > 1 else "as_given"
    return changed(entry, likelihood=likelihood, joining=joining, parts=options)


def growth_periods(model: Assessment, sex: Any) -> dict[int, int]:
    """Give the number of the growth matrix that ADMB uses in each year."""
    growth = model.sexes[sex].growth
    if growth and growth.matrices:
        spans = enumerate(runs(growth.matrices, "rows"), 1)
        return {year: i for i, (first, last) in spans for year in range(first, last + 1)}
    return periods([p for _, p in walk(growth, ("",)) if isinstance(p, Parameter)], model.years)


def _with_growth_data(model: Assessment, found: Findings) -> Assessment:
    options, numbers = model.growth_data, {sex: growth_periods(model, sex) for sex in model.sexes}

    def first_year(sex: Any, year: int | None) -> int | None:
        """Name a growth period by its first year, and the first period by None."""
        number = numbers[sex].get(year or model.first_year, 1)
        return next(y for y, n in numbers[sex].items() if n == number) if number > 1 else None

    increments = tuple(changed(row, year=first_year(row.sex, row.year)) for row in model.increments)
    tags = tuple(
        changed(row, growth_year=first_year(row.sex, row.growth_year)) for row in model.tags
    )
    if any(tag.growth_year for tag in model.tags) and not model.admb.tags_use_first_molt:
        found.fit_steps.append("tags_use_first_molt")
    if increments and options.increment_weight == 0:
        found.remarks.append("The molt increments have weight 0, so they are left out.")
        increments = ()
    if increments and tags:
        found.refuse("tags", "it takes tags or molt increments, but not both")
    if not increments:
        options = GrowthData(tag_weight=options.tag_weight)
    covariates = tuple(row for row in model.covariates if row.year in model.years)
    if len(covariates) < len(model.covariates):
        found.remarks.append("Covariates outside the model's years are left out.")
    names = list(dict.fromkeys(row.covariate for row in covariates))
    covariates = tuple(sorted(covariates, key=lambda row: (names.index(row.covariate), row.year)))
    return changed(
        model, increments=increments, tags=tags, growth_data=options, covariates=covariates
    )
