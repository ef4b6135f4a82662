"""The largest inputs that are accepted, each well above any real assessment.

A reader compares a count with its limit before it allocates anything of that size.
"""

FILE_BYTES = 16_000_000
WORKBOOK_BYTES = 50_000_000
"""The size of an Excel workbook once it is unpacked."""
TOML_BYTES = 1_000_000
YEARS = 1_000
CALENDAR_YEAR = 9_999
SEASONS = 52
CLASSES = 200
FLEETS = 100
SERIES = 500
ROWS = 50_000
MEASUREMENTS = 500_000
"""The rows of a table of sizes, before they are gathered into compositions."""
COLUMNS = 1_000
LIST = 1_000
PARAMETERS = 20_000
PHASES = 100
YEARS_AT_LIBERTY = 50
COVARIATE_POWER = 10
MAGNITUDE = 1e50
"""The largest size of any number but a bound, so that squares and ratios stay finite."""
CELLS = 10_000_000
"""Years x seasons x groups x size classes: the size of the array of numbers."""
DRAWS = 1_000_000
"""Posterior draws over all chains, or replicates of a projection."""


def excess(what: str, count: float, limit: int) -> str | None:
    """Say that a count is past its limit, or return None if it is not."""
    if count <= limit:
        return None
    found = f"{count:,.0f}" if count < 10**15 else "more than 10^15"
    return f"too many {what}: found {found}, and the limit is {limit:,}"
