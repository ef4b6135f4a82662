"""Checks that involve more than one part of an assessment, and faults in plain words."""

from .building import build, explain
from .consistency import check_consistency
from .problems import InvalidModel, Places, Problem

__all__ = ["InvalidModel", "Places", "Problem", "build", "check_consistency", "explain"]
