"""Our own format: `assessment.toml`, with tidy CSV files beside it."""

from .layout import FORMAT_VERSION, MODEL_FILE
from .reader import read_native
from .writer import model_files, write

__all__ = ["FORMAT_VERSION", "MODEL_FILE", "model_files", "read_native", "write"]
