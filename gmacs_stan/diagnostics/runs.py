"""Runs of like observations: one series may hold two sexes, maturity states or units."""

from collections.abc import Sequence

import pandas as pd

RUN_KEYS = ("fleet", "sex", "maturity", "kind", "units")
"""The columns that set runs apart, in the kinds of data that have them."""


def split(table: pd.DataFrame, columns: Sequence[str] = RUN_KEYS) -> list[tuple[str, pd.DataFrame]]:
    """Divide rows into runs of like observations, each named by its series and what sets it apart.

    Seasons are set apart only where a year would otherwise have two observations.
    """
    runs = []
    for series, rows in table.groupby("series", sort=False):
        keys = [key for key in columns if key in rows and rows[key].nunique() > 1]
        repeated = rows.drop_duplicates([*keys, "year", "season"]).duplicated([*keys, "year"])
        if repeated.any():
            keys.append("season")
        if not keys:
            runs.append((str(series), rows.sort_values("year", kind="stable")))
            continue
        for values, run in rows.groupby(keys, sort=False):
            pairs = zip(keys, values, strict=True)
            detail = ", ".join(f"season {v}" if key == "season" else str(v) for key, v in pairs)
            runs.append((f"{series}: {detail}", run.sort_values("year", kind="stable")))
    return runs
