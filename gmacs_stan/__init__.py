"""Size-structured crab stock assessments in Stan."""

__version__ = "0.1.0"
