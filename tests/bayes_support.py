"""Small problems whose posteriors can be had another way."""

import numpy as np
from arviz_stats.base import array_stats

from gmacs_stan.assessment.parameters import Parameter, Vector
from gmacs_stan.assessment.table import name_of, walk
from gmacs_stan.results.access import fitted_assessment

Q = "index_series.survey.catchability"


def frozen(fit, *free):
    """Give a fit's model with everything fixed at its estimate, but for the named parameters."""
    model = fitted_assessment(fit)
    parts = {name_of(path): part for path, part in walk(model)}
    return model.replace(
        {
            f"{name}.fixed": True
            for name, part in parts.items()
            if isinstance(part, Parameter | Vector) and name not in free
        }
    )


def draws_of(fit, name):
    posterior = fit["posterior"]
    return (
        posterior[name] if name in posterior else posterior["parameters"].sel(parameter=name)
    ).values


def z_scores(one, other):
    """Compare the means and variances of the parameters and the OFL, in Monte Carlo errors.

    ArviZ's error of an SD takes the ESS of the mean, which is too high for chains that alternate.
    """
    scores = []
    for name in ["ofl", *one["posterior"]["parameter"].values]:
        values = draws_of(one, name), draws_of(other, name)
        for a, b in (values, [(draws - draws.mean()) ** 2 for draws in values]):
            error = np.hypot(*(array_stats.mcse(draws, method="mean") for draws in (a, b)))
            scores.append((a.mean() - b.mean()) / error)
    return np.abs(scores)
