"""The kinds of observation. Readers, checks, peeling, diagnostics and exports loop over these."""

from dataclasses import dataclass
from typing import Literal

from .base import Part
from .observations import Catch, Composition, Increment, Index, Ogive, Tag


@dataclass(frozen=True, kw_only=True)
class Kind:
    """One kind of observation. "Columns" are those of a fit's group "data/<name>"."""

    name: str
    """Its name in a fit: "data/<name>", "predicted_<name>", "<name>_row" and so on."""
    table: str
    """The key of its rows in an assessment, and the name of their CSV file."""
    row: type[Part]
    value: str
    """The field of a row that holds what was observed."""
    component: str
    """The component of the objective that it adds to."""
    residual: Literal["log_ratio", "difference", "composition", "recaptures"]
    """How it is compared with its prediction. The first two are for one number a row."""
    identity: tuple[str, ...]
    """The columns that say what was observed, whatever the series and fleets are called."""
    scored: tuple[str, ...]
    """The columns that two fits must share for their objectives to be comparable."""
    series: str | None = None
    """The section with the options and `weight` of each series, if the rows are a `Row`."""
    weight: str | None = None
    """Otherwise, the dotted name of the weight of all the rows."""
    unique: tuple[str, ...] = ()
    """The fields in which no two used rows of a series may all be the same."""
    years: tuple[str, ...] = ("year",)
    """The fields that hold a year. The first is that of the observation."""
    next_year: bool = False
    """Whether it may be observed at the start of the year after the last."""
    trend_along: Literal["year", "size"] = "year"
    """What its residuals are checked for a trend along."""

    def __post_init__(self) -> None:
        if (self.series is None) == (self.weight is None):
            raise TypeError(f"the kind {self.name!r} needs either series or weight")

    @property
    def is_one_number(self) -> bool:
        return self.residual in ("log_ratio", "difference")

    @property
    def cells(self) -> str:
        """The table of a fit that has a row for each observed number."""
        return f"{self.name}_cell" if self.residual == "composition" else self.name


CATCH = Kind(
    name="catch",
    table="catches",
    row=Catch,
    value="value",
    component="catch",
    residual="log_ratio",
    identity=("year", "season", "sex", "kind", "units"),
    scored=("year", "season", "observed", "sd", "weight"),
    series="catch_series",
    unique=("series", "year", "season", "fleet", "sex", "kind", "units"),
)
INDEX = Kind(
    name="index",
    table="indices",
    row=Index,
    value="value",
    component="index",
    residual="log_ratio",
    identity=("year", "season", "sex", "units"),
    scored=("year", "season", "observed", "cv", "weight"),
    series="index_series",
    unique=("series", "year", "season", "fleet", "sex", "maturity", "units", "timing"),
    next_year=True,
)
COMPOSITION = Kind(
    name="composition",
    table="compositions",
    row=Composition,
    value="values",
    component="size_composition",
    residual="composition",
    identity=("year", "season", "n_cells"),
    scored=("year", "season", "likelihood", "sample_size", "weight"),
    series="composition_series",
    next_year=True,
)
INCREMENT = Kind(
    name="increment",
    table="increments",
    row=Increment,
    value="increment",
    component="growth",
    residual="log_ratio",
    identity=("sex", "size"),
    scored=("size", "observed"),
    weight="growth_data.increment_weight",
    trend_along="size",
)
TAG = Kind(
    name="tag",
    table="tags",
    row=Tag,
    value="count",
    component="growth",
    residual="recaptures",
    identity=("sex", "release_class", "recapture_class", "years_at_liberty"),
    scored=("release_class", "recapture_class", "observed"),
    weight="growth_data.tag_weight",
    years=("recapture_year", "growth_year"),
    next_year=True,
    trend_along="size",
)
OGIVE = Kind(
    name="ogive",
    table="ogives",
    row=Ogive,
    value="value",
    component="maturity",
    residual="difference",
    identity=("year", "season", "sex", "lower_size", "upper_size"),
    scored=("year", "season", "observed", "sample_size", "weight"),
    series="ogive_series",
    unique=("series", "year", "season", "fleet", "sex", "shell", "lower_size", "upper_size"),
    next_year=True,
)
KINDS = {kind.name: kind for kind in (CATCH, INDEX, COMPOSITION, INCREMENT, TAG, OGIVE)}

TABLES = (*(kind.table for kind in KINDS.values()), "covariates")
"""The keys of an assessment that hold rows."""
SERIES = {kind.table: kind.series for kind in KINDS.values() if kind.series}
"""The section of options for each table whose rows belong to series."""
SERIES_COMPONENTS = {kind.component for kind in KINDS.values() if kind.series}
"""The components of the objective that have a term for each series."""
