"""Size-structured crab stock assessments in Stan.

The public API is the names in `__all__`. Each is imported on first use, so that the command
line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .api import check, evaluate, example, fit
    from .assessment import Assessment, Parameter, Prior
    from .diagnostics.identifiability import identifiability
    from .diagnostics.loo import loo
    from .diagnostics.predictive import predictive_checks
    from .diagnostics.probabilities import probabilities
    from .diagnostics.residuals import residuals
    from .diagnostics.sensitivity import sensitivity
    from .engines.cmdstan_build import install_cmdstan
    from .errors import EngineError, InputError
    from .formats import read, write
    from .projection import project
    from .report import compare, export, plots, write_report
    from .results.access import assessment_of, fitted_assessment, quantity
    from .results.storage import load, save
    from .results.summaries import summary
    from .simulation import simulate
    from .studies.jitter import jitter
    from .studies.profile import profile
    from .studies.retro import retro
    from .studies.reweight import reweight
    from .studies.selftest import selftest

_HOMES = {
    "api": ("check", "evaluate", "example", "fit"),
    "assessment": ("Assessment", "Parameter", "Prior"),
    "diagnostics.probabilities": ("probabilities",),
    "diagnostics.loo": ("loo",),
    "diagnostics.identifiability": ("identifiability",),
    "studies.jitter": ("jitter",),
    "diagnostics.predictive": ("predictive_checks",),
    "studies.profile": ("profile",),
    "diagnostics.residuals": ("residuals",),
    "studies.retro": ("retro",),
    "studies.reweight": ("reweight",),
    "studies.selftest": ("selftest",),
    "diagnostics.sensitivity": ("sensitivity",),
    "engines.cmdstan_build": ("install_cmdstan",),
    "errors": ("EngineError", "InputError"),
    "formats": ("read", "write"),
    "projection": ("project",),
    "report": ("compare", "export", "plots", "write_report"),
    "results.access": ("assessment_of", "fitted_assessment", "quantity"),
    "results.storage": ("load", "save"),
    "results.summaries": ("summary",),
    "simulation": ("simulate",),
}

__all__ = [
    "Assessment",
    "EngineError",
    "InputError",
    "Parameter",
    "Prior",
    "assessment_of",
    "check",
    "compare",
    "evaluate",
    "example",
    "export",
    "fit",
    "fitted_assessment",
    "identifiability",
    "install_cmdstan",
    "jitter",
    "load",
    "loo",
    "plots",
    "predictive_checks",
    "probabilities",
    "profile",
    "project",
    "quantity",
    "read",
    "residuals",
    "retro",
    "reweight",
    "save",
    "selftest",
    "sensitivity",
    "simulate",
    "summary",
    "write",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
