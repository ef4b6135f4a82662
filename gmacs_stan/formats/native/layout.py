"""The files of a model, and the columns of each table."""

from ...assessment import Assessment
from ...assessment.base import Part
from ...assessment.kinds import TABLES
from ...assessment.schema import child

FORMAT_VERSION = 1
"""Defaults are left out of the files, so a changed default needs a new version too."""

MODEL_FILE = "assessment.toml"
DEVIATIONS = "deviations"
BINS = "values"
"""The field of a composition that is spread over the columns bin_1, bin_2, ..."""


class DeviationStart(Part):
    """The start, or fixed value, of one deviation, as "recruitment.deviations[1998]"."""

    name: str
    start: float


ROW_TYPES: dict[str, type[Part]] = {
    **{table: child(child(Assessment, table), 0) for table in TABLES},
    DEVIATIONS: DeviationStart,
}


def usual_file(table: str) -> str:
    return f"{table}.csv"
