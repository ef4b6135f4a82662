"""The files of a model."""

FORMAT_VERSION = 1
"""Defaults are left out of the files, so a changed default needs a new version too."""

MODEL_FILE = "assessment.toml"


def usual_file(table: str) -> str:
    return f"{table}.csv"
