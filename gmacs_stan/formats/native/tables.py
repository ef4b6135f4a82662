"""Write the rows of a table as CSV."""

import csv
import io
from collections.abc import Container, Sequence
from typing import Any

from ...assessment.base import Part
from ...assessment.observations import BIN_PREFIX
from ...assessment.schema import fields
from ...assessment.sheets.grid import LITERAL, MISSING, plain
from ...assessment.sheets.headings import BINS


def table_text(rows: Sequence[Part], stated: Container[str] = ()) -> str:
    """Write rows without the columns that hold only their default, unless these are `stated`."""
    names = [
        name
        for name, field in fields(type(rows[0])).items()
        if name != BINS
        and (name in stated or any(getattr(row, name) != field.default for row in rows))
    ]
    n_bins = max(len(getattr(row, BINS, ())) for row in rows)
    counts_bins = "bins" in stated
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    bin_names = [f"{BIN_PREFIX}{i + 1}" for i in range(n_bins)]
    writer.writerow([*names, *["bins"] * counts_bins, *bin_names])
    for row in rows:
        bins = getattr(row, BINS, ())
        values = [*(getattr(row, name) for name in names), *[len(bins)] * counts_bins, *bins]
        writer.writerow(map(_cell, values + [None] * (n_bins - len(bins))))
    return output.getvalue()


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return repr(value).removesuffix(".0")
    # The apostrophe stops a spreadsheet from running a formula, and the reader from tidying.
    unsafe = value.startswith(("=", "+", "-", "@", "#", LITERAL)) or value.lower() in MISSING
    return LITERAL + value if unsafe or value != plain(value).strip() else value
