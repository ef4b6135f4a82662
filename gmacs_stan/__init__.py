"""Size-structured crab stock assessments in Stan.

The public API is the names in `__all__`. Each is imported on first use, so that `--help` and
`check` do not wait for xarray, SciPy and Matplotlib.
"""

from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:  # For editors and type checkers, which cannot follow __getattr__.
    from .api import check as check, evaluate as evaluate, example as example, fit as fit
    from .assessment import Assessment as Assessment, Parameter as Parameter, Prior as Prior
    from .diagnostics.identifiability import identifiability as identifiability
    from .diagnostics.loo import loo as loo
    from .diagnostics.predictive import predictive_checks as predictive_checks
    from .diagnostics.probabilities import probabilities as probabilities
    from .diagnostics.residuals import residuals as residuals
    from .diagnostics.sensitivity import sensitivity as sensitivity
    from .engines.cmdstan_build import install_cmdstan as install_cmdstan
    from .errors import EngineError as EngineError, InputError as InputError
    from .formats import read as read
    from .formats.starter import init as init
    from .inference.uncertainty import quantity as quantity
    from .management.tac import tac as tac
    from .projection import project as project
    from .report import plots as plots
    from .report.comparison import compare as compare
    from .report.exporting import export as export
    from .report.page import write_report as write_report
    from .report.safe.chapter import safe as safe
    from .results.access import (
        assessment_of as assessment_of,
        fitted_assessment as fitted_assessment,
    )
    from .results.storage import load as load
    from .results.summaries import summary as summary
    from .saving import save as save
    from .simulation import simulate as simulate
    from .studies.jitter import jitter as jitter
    from .studies.profile import profile as profile
    from .studies.retro import retro as retro
    from .studies.reweight import reweight as reweight
    from .studies.selftest import selftest as selftest
    from .workflows.bridging import bridge as bridge
    from .workflows.changes import diff as diff, update as update
    from .workflows.running import run as run
    from .writing import write as write

_MODULES = {
    "api": ("check", "evaluate", "example", "fit"),
    "assessment": ("Assessment", "Parameter", "Prior"),
    "diagnostics.identifiability": ("identifiability",),
    "diagnostics.loo": ("loo",),
    "diagnostics.predictive": ("predictive_checks",),
    "diagnostics.probabilities": ("probabilities",),
    "diagnostics.residuals": ("residuals",),
    "diagnostics.sensitivity": ("sensitivity",),
    "engines.cmdstan_build": ("install_cmdstan",),
    "errors": ("EngineError", "InputError"),
    "formats": ("read",),
    "formats.starter": ("init",),
    "inference.uncertainty": ("quantity",),
    "management.tac": ("tac",),
    "projection": ("project",),
    "report": ("plots",),
    "report.comparison": ("compare",),
    "report.exporting": ("export",),
    "report.page": ("write_report",),
    "report.safe.chapter": ("safe",),
    "results.access": ("assessment_of", "fitted_assessment"),
    "results.storage": ("load",),
    "results.summaries": ("summary",),
    "saving": ("save",),
    "simulation": ("simulate",),
    "studies.jitter": ("jitter",),
    "studies.profile": ("profile",),
    "studies.retro": ("retro",),
    "studies.reweight": ("reweight",),
    "studies.selftest": ("selftest",),
    "workflows.bridging": ("bridge",),
    "workflows.changes": ("diff", "update"),
    "workflows.running": ("run",),
    "writing": ("write",),
}
__all__ = sorted(name for names in _MODULES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(__import__(f"{__name__}.{module}", fromlist=[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
