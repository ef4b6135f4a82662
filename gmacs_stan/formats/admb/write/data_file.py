"""The .dat file: dimensions, seasons and fleets, then the observations."""

from itertools import groupby
from typing import Any

from ....assessment import Assessment
from .. import data_tables as tables
from .restate_observations import growth_periods
from .restate_population import runs
from .rows import codes
from .sheet import Sheet, words

_SEXES = {"both": 0, "male": 1, "female": 2}
_KINDS, _UNITS = codes(tables.KINDS), codes(tables.UNITS)
_MATURITIES, _SHELLS = codes(tables.MATURITIES), codes(tables.SHELLS)
_WHO = ("Year", "Season", "Fleet", "Sex")
_SEX = "Sex: 0 both, 1 male, 2 female."
_KIND = "Type: 0 total, 1 retained, 2 discarded."
_UNIT = "Units: 1 mass, 2 numbers."
_MATURITY = "Maturity: 0 all, 1 mature, 2 immature."


def write_data(sheet: Sheet, model: Assessment) -> None:
    for section in (_dimensions, _catches, _indices, _compositions, _growth, _covariates):
        section(sheet, model)


def _dimensions(sheet: Sheet, model: Assessment) -> None:
    seasons = model.seasons
    sheet.section("Dimensions")
    sheet.put("First year", model.first_year)
    sheet.put("Last year", model.last_year)
    sheet.put("Number of seasons", seasons.count)
    sheet.put("Number of fleets, surveys included", len(model.fleets))
    sheet.put("Number of sexes", len(model.sexes))
    sheet.put("Number of shell conditions", model.shell_conditions)
    sheet.put("Number of maturity states", model.maturity_states)
    sheet.put("Number of size classes", model.n_classes)
    sheet.put("Season of recruitment", seasons.recruitment or 0)
    sheet.put("Season of molting and growth", seasons.growth or 0)
    sheet.put("Season at whose start spawning biomass is taken", seasons.spawning)
    sheet.put("Season at whose start numbers are reported", seasons.reporting)
    sheet.put("Largest class, by sex", *(own.classes or 0 for own in model.sexes.values()))
    sheet.put(f"Size breaks ({model.size_unit})", *model.size_breaks)

    by_year = len(runs(seasons.shares, "values")) > 1
    numbers = range(1, seasons.count + 1)
    sheet.section("Seasons and fleets")
    sheet.put("Each season's share of M (1 one row, 2 a row a year)", 1 + by_year)
    shares = [entry.values for entry in seasons.shares[: None if by_year else 1]]
    sheet.table(numbers, shares, [str(year) for year in model.years] if by_year else [])
    sheet.comment("Names of the fleets")
    sheet.lines.append(" ".join(words(model.fleets, "fleet")))
    kinds = (season not in seasons.instantaneous for season in numbers)
    sheet.put("Fishing in each season (0 instantaneous, 1 continuous)", *kinds)


def _who(model: Assessment, row: Any) -> list[int]:
    return [row.year, row.season, list(model.fleets).index(row.fleet) + 1, _SEXES[row.sex]]


def _catches(sheet: Sheet, model: Assessment) -> None:
    rates = {
        (name, change.years[0][0]): change.rate
        for name, fleet in model.fleets.items()
        for change in fleet.fishing.discard_mortality_changes
        if change.years
    }
    series = {name: list(rows) for name, rows in groupby(model.catches, lambda row: row.series)}
    sheet.section("Catches", f"{_SEX} {_KIND} {_UNIT} A catch or an effort of 0 is not known.")
    sheet.put("Layout (0 numeric)", 0)
    sheet.put("Number of series", len(series))
    sheet.put("Number of rows in each", *map(len, series.values()))
    heads = (*_WHO, "Catch", "CV", "Type", "Units", "Multiplier", "Effort", "Discard_mortality")
    for number, (name, rows) in enumerate(series.items(), 1):
        sheet.comment(f"Series {number}: {name}")
        table = [
            [
                *(*_who(model, row), row.value or 0.0, row.cv, _KINDS[row.kind], _UNITS[row.units]),
                *(1, row.effort or 0.0, rates.get((row.fleet, row.year), 0.0)),
            ]
            for row in rows
        ]
        sheet.table(heads, table)


def _indices(sheet: Sheet, model: Assessment) -> None:
    numbers = {name: i for i, name in enumerate(model.index_series, 1)}
    sheet.section(
        "Indices",
        f"{_SEX} {_MATURITY} {_UNIT} Timing is the share of the season that has passed. The first "
        "column is the series whose additional CV is used, and the last is the row's own series.",
    )
    sheet.put("Layout (0 numeric)", 0)
    sheet.put("Number of series", len(numbers))
    kinds = (1 + series.retained for series in model.index_series.values())
    sheet.put("Type of each (1 selected, 2 selected and retained)", *kinds)
    sheet.put("Number of rows in all", len(model.indices))
    heads = ("CV_series", *_WHO, "Maturity", "Index", "CV", "Units", "Timing", "Series")
    for name, rows in groupby(model.indices, lambda row: row.series):
        sheet.comment(f"Series {numbers[name]}: {name}")
        table = [
            [
                *(numbers[row.extra_cv_from or name], *_who(model, row), _MATURITIES[row.maturity]),
                *(row.value, row.cv, _UNITS[row.units], row.timing, numbers[name]),
            ]
            for row in rows
        ]
        sheet.table(heads, table)
    sheet.put("End of the indices", tables.INDEX_MARK)


def _compositions(sheet: Sheet, model: Assessment) -> None:
    parts = groupby(model.compositions, lambda row: (row.series, row.part))
    matrices = {key: list(rows) for key, rows in parts}
    sheet.section("Size compositions", f"{_SEX} {_KIND} Shell: 0 all, 1 new, 2 old. {_MATURITY}")
    sheet.put("Layout (0 numeric)", 0)
    sheet.put("Number of matrices", len(matrices))
    sheet.put("Number of rows in each", *map(len, matrices.values()))
    sheet.put("Number of size classes in each", *(len(m[0].values) for m in matrices.values()))
    for number, ((name, part), rows) in enumerate(matrices.items(), 1):
        sheet.comment(f"Matrix {number}: {name}" + f" ({part})" * (part != "all"))
        sizes = model.midpoints[: len(rows[0].values)]
        table = [
            [
                *(*_who(model, row), _KINDS[row.kind], _SHELLS[row.shell]),
                *(_MATURITIES[row.maturity], row.sample_size, *row.values),
            ]
            for row in rows
        ]
        sheet.table((*_WHO, "Type", "Shell", "Maturity", "Sample_size", *sizes), table)


def _growth(sheet: Sheet, model: Assessment) -> None:
    kind, heads, table = tables.NO_GROWTH, [], []
    if model.increments:
        is_gamma = model.growth_data.increment_likelihood == "gamma"
        kind = tables.GAMMA_INCREMENTS if is_gamma else tables.LOGNORMAL_INCREMENTS
        heads = ["Size", "Sex", "Increment", "CV"]
        table = [[r.size, _SEXES[r.sex], r.increment, r.cv or 0.0] for r in model.increments]
    elif model.tags:
        kind, periods = (
            tables.TAGS_BY_CLASS,
            {sex: growth_periods(model, sex) for sex in model.sexes},
        )
        heads = ["Release", "Sex", "Recapture", "Years_free", "Matrix", "Fleet", "Year", "Number"]
        table = [
            [
                *(tag.release_class, _SEXES[tag.sex], tag.recapture_class, tag.years_at_liberty),
                periods[tag.sex][tag.growth_year or model.first_year],
                *(list(model.fleets).index(tag.fleet) + 1, tag.recapture_year, tag.count),
            ]
            for tag in model.tags
        ]
    sheet.section("Growth data")
    sheet.put("Type (0 none, 1 lognormal increments, 3 tags by class, 4 gamma increments)", kind)
    sheet.put("Number of rows", len(table))
    sheet.table(heads, table)


def _covariates(sheet: Sheet, model: Assessment) -> None:
    series = {name: list(rows) for name, rows in groupby(model.covariates, lambda r: r.covariate)}
    names = words(series, "covariate")
    sheet.section("Environmental series")
    sheet.put("Layout (0 numeric, 1 with names)", bool(series))
    sheet.put("Number of series", len(series))
    # GMACS reads as many rows as there are years from the first to the last.
    spans = [
        [i, rows[0].year, rows[0].year + len(rows) - 1, names[i - 1]]
        for i, rows in enumerate(series.values(), 1)
    ]
    sheet.table(("Series", "First", "Last", "Name"), spans)  # type: ignore[arg-type]
    table = [
        [i, row.year, row.value, names[i - 1]]
        for i, rows in enumerate(series.values(), 1)
        for row in rows
    ]
    sheet.table(("Series", "Year", "Value", "Name"), table)  # type: ignore[arg-type]
