"""The mass of the mode that some chains have sampled, by bridge sampling (Meng and Wong 1996)."""

import numpy as np

from ...standata.coordinates import Array, Coordinates
from .approximation import in_coordinates
from .chains import Run

_MOST_DRAWS = 1000
_PROPOSALS = 8000
_ITERATIONS = 500


def log_mass(run: Run) -> tuple[float, float]:
    """Give the log mass, up to a constant that all runs of a program share, and its error.

    The first half of each chain fits a normal distribution. The second half is compared with it.
    """
    assert run.normal is not None
    sampler, x = run.sampler, run.x[:, -_MOST_DRAWS:]
    size, half = x.shape[-1], x.shape[1] // 2
    z = run.normal.to_z(x[:, :half]).reshape(-1, size)
    normal = run.normal.refined(z, run.model.gradients(z)[1], size / 2)
    coordinates, model = normal.whitened, sampler.load(normal.whitened)

    def log_ratio(z: Array) -> Array:
        inside = coordinates.within(coordinates.to_x(z))
        return np.where(inside, model.gradients(z)[0] + (z**2).sum(axis=1) / 2, -np.inf)

    z = normal.to_z(x[:, half:]).reshape(-1, size)
    proposed = log_ratio(sampler.rng.standard_normal((_PROPOSALS, size)))
    estimate, error = bridge(log_ratio(z).reshape(len(x), -1), proposed)

    # Stan leaves the constants out of each Jacobian, so measure them against shared coordinates.
    plain, at = Coordinates.posterior(sampler.program), x[0, half]
    shared = sampler.load(plain).gradient(plain.to_u(at))[0]
    shared += np.linalg.slogdet(in_coordinates(normal, plain, at).factor)[1]
    return estimate + shared - model.gradient(z[0])[0], error


def bridge(sampled: Array, proposed: Array) -> tuple[float, float]:
    """Give the log of the ratio of the masses of p and q, and its standard error.

    The arguments are log(p / q) at chains from p, one a row, and at independent draws from q.
    """
    from arviz_stats.base import array_stats

    effective = min(float(array_stats.ess(sampled, method="bulk")), sampled.size)
    log_odds, estimate = np.log(effective / proposed.size), float(np.median(sampled))
    for _ in range(_ITERATIONS):
        # The chance that each draw came from the other distribution.
        from_p = np.exp(-np.logaddexp(0, estimate - log_odds - proposed))
        from_q = np.exp(-np.logaddexp(0, sampled + log_odds - estimate))
        step = np.log(from_p.mean() + 1e-300) - np.log(from_q.mean()) - log_odds
        estimate += float(step)
        if abs(step) < 1e-8:
            break
    variance = from_p.var() / proposed.size / (from_p.mean() ** 2 + 1e-300)
    variance += from_q.var() / effective / from_q.mean() ** 2
    return estimate, float(np.sqrt(variance))
