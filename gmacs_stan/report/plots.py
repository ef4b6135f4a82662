"""Every figure of the report, as a function of a fit that returns a Matplotlib Figure.

A fit is a DataTree, or the folder or file that holds one. A function raises InputError if the fit
does not hold what it draws. The figures are not registered with pyplot: use `Figure.savefig`.
"""

from .figures.advice import control_rule, projection, rebuilding, yield_curves
from .figures.bayes import (
    advice_posterior,
    predictive_calibration,
    predictive_ranges,
    sampler_diagnostics,
)
from .figures.biology import growth, molting, natural_mortality, retention, selectivity
from .figures.compositions import composition_fit, composition_totals, mean_size
from .figures.observations import (
    catch_fit,
    data_coverage,
    increment_fit,
    index_fit,
    ogive_fit,
    tag_fit,
)
from .figures.overlays import compare_indices, compare_series
from .figures.priors import priors_and_posteriors
from .figures.residuals import (
    catch_residuals,
    composition_residuals,
    index_residuals,
    residual_quantiles,
)
from .figures.review import (
    hindcast,
    jitter_optima,
    likelihood_profile,
    retrospective,
    reweighting,
    self_test,
)
from .figures.stock import (
    abundance,
    fishing_mortality,
    mature_biomass,
    numbers_at_size,
    overview,
    recruitment,
    removals,
    stock_recruit,
)

__all__ = [
    "abundance",
    "advice_posterior",
    "catch_fit",
    "catch_residuals",
    "compare_indices",
    "compare_series",
    "composition_fit",
    "composition_residuals",
    "composition_totals",
    "control_rule",
    "data_coverage",
    "fishing_mortality",
    "growth",
    "hindcast",
    "increment_fit",
    "index_fit",
    "index_residuals",
    "jitter_optima",
    "likelihood_profile",
    "mature_biomass",
    "mean_size",
    "molting",
    "natural_mortality",
    "numbers_at_size",
    "ogive_fit",
    "overview",
    "predictive_calibration",
    "predictive_ranges",
    "priors_and_posteriors",
    "projection",
    "rebuilding",
    "recruitment",
    "removals",
    "residual_quantiles",
    "retention",
    "retrospective",
    "reweighting",
    "sampler_diagnostics",
    "selectivity",
    "self_test",
    "stock_recruit",
    "tag_fit",
    "yield_curves",
]
