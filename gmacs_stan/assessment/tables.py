"""Rows from a DataFrame."""

from typing import Any

BIN_PREFIX = "bin_"


def rows_from_frame(table: Any) -> Any:
    """Turn a DataFrame into rows, leaving out blanks and gathering columns bin_1, bin_2, ..."""
    if not hasattr(table, "to_dict"):
        return table
    bins = [c for c in table.columns if str(c).removeprefix(BIN_PREFIX).isdigit()]
    bins.sort(key=lambda column: int(str(column).removeprefix(BIN_PREFIX)))
    rows = []
    for record in table.astype(object).where(table.notna(), None).to_dict("records"):
        values = [record.pop(column) for column in bins]
        while values and values[-1] is None:
            values.pop()
        row = {key: value for key, value in record.items() if value is not None}
        rows.append(row | {"values": values} if bins else row)
    return rows
