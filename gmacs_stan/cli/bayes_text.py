"""The checks of a Bayesian fit, as text for a terminal."""

from collections.abc import Callable

import pandas as pd

from ..diagnostics.draws import Fit, with_draws
from ..diagnostics.loo import loo
from ..diagnostics.predictive import predictive_checks
from ..diagnostics.probabilities import P_STAR, probabilities
from ..diagnostics.sensitivity import sensitivity
from ..errors import InputError


def describe(fit: Fit, *, p_star: float = P_STAR, msst: float | None = None) -> str:
    """Give the probabilities, predictive checks, cross-validation and sensitivity of a fit."""
    tree = with_draws(fit, "these checks")
    parts = []
    if not tree.attrs["converged"]:
        parts.append("This fit has not converged. Do not use these figures for advice.")
    elif tree.attrs["method"] == "laplace" and not tree["sample_stats"].attrs.get("reweighted"):
        parts.append("These draws are only a normal approximation. Use NUTS for advice.")
    if "checks/advice" in (path.lstrip("/") for path in tree.groups):
        advice = probabilities(tree, p_star=p_star, msst=msst)
        parts.append(f"Advice\n{advice.to_string(float_format=_figure)}")
    parts.append(_section("Posterior predictive checks", lambda: predictive_checks(tree)))
    parts.append(tree["checks/predictive"].attrs["substitute"])
    parts.append(_section("Leave-one-out cross-validation", lambda: loo(tree)))
    title = "Sensitivity to power-scaling (prior_and_process is what ArviZ calls the prior)"
    parts.append(_section(title, lambda: sensitivity(tree)))
    return "\n\n".join(part for part in parts if part)


def _section(title: str, table: Callable[[], pd.DataFrame]) -> str:
    try:
        return f"{title}\n{table().to_string(float_format=_figure, na_rep='-')}"
    except InputError as error:
        return f"{title}\nNot available: {error}."


def _figure(value: float) -> str:
    return f"{value:.3f}" if abs(value) < 100 else f"{value:.1f}"
