"""From an assessment to the data of the Stan program, and from its output to labelled arrays."""

from .labels import Labelled
from .program import OUTPUTS, Program, prepare, stan_directory

__all__ = ["OUTPUTS", "Labelled", "Program", "prepare", "stan_directory"]
