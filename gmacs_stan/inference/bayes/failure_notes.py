"""Why a run of NUTS failed its diagnostics, and what to try."""

import numpy as np
import xarray as xr

from ...diagnostics.convergence import MAX_DIVERGENT, MAX_RHAT, MIN_ESS, Convergence
from ...engines.base import Engine
from ...standata import Program
from ..map.bounds import listing
from ..optimum import Optimum
from .chains import MAX_DEPTH, Run
from .multimodality import describe_peaks, disputed_peaks, separate_modes

_DISAGREEMENT = 1.05
"""The R-hat above which the chains are searched for separate modes."""


def explain(
    tree: xr.DataTree,
    program: Program,
    engine: Engine,
    optimum: Optimum,
    run: Run,
    convergence: Convergence,
) -> list[str]:
    """Write the notes of a failed run. Evidence of separate modes is also added to the tree."""
    names = np.array([row.name for row in program.free])
    notes = [
        f"NUTS has not converged: it needs R-hat below {MAX_RHAT}, bulk and tail ESS of "
        f"{MIN_ESS}, and under {MAX_DIVERGENT:.1%} divergences. Do not use these draws for advice."
    ]
    if worst := convergence.worst(5):
        notes.append(f"The worst are {'; '.join(worst)}.")
    apart = False
    if np.nanmax(convergence.rhat, initial=1) > _DISAGREEMENT:
        modes = list(separate_modes(tree, program, engine, optimum, run))
        notes, apart = notes + modes, bool(modes)
    if peaks := disputed_peaks(program, run, convergence):
        note, confirmed = describe_peaks(program, engine, optimum, run, peaks)
        notes, apart = [*notes, note], apart or confirmed
    if apart:
        notes.append(
            "Map the optima with `jitter`, then choose between them with priors or by fixing "
            "parameters, or report each."
        )
    elif worst:
        wanted = run.iterations * min(convergence.shortfall, 100)
        notes.append(
            f"At this rate the chains need about {float(f'{wanted:.2g}'):.0f} draws each. Raise "
            "max_draws and max_minutes, or give the worst parameters priors, or fix them."
        )
    if convergence.diverges:
        notes.append(_divergences(run, names))
    if (share := np.mean(run.statistics["tree_depth"] >= MAX_DEPTH)) > 0.1:
        notes.append(
            f"{share:.0%} of the iterations stopped at the longest trajectory: the posterior has a "
            "long curved ridge. Look for confounded parameters with `identifiability`."
        )
    return notes


def _divergences(run: Run, names: np.ndarray) -> str:
    """Name the parameters that are unusual in the draws from which trajectories diverged."""
    x, diverging = run.x.reshape(-1, len(names)), run.statistics["diverging"].ravel()
    ranks = x.argsort(axis=0).argsort(axis=0) / len(x) - 0.5
    shift = ranks[diverging].sum(axis=0) / max(diverging.sum(), 1)
    notable = np.abs(shift) > max(0.1, 3.5 / np.sqrt(12 * max(diverging.sum(), 1)))
    places = [
        f"{names[i]} is {'high' if shift[i] > 0 else 'low'}"
        for i in np.argsort(-np.abs(shift))[:4]
        if notable[i]
    ]
    where = f", mostly where {listing(places)}" if places else ""
    return (
        f"{run.divergences} of {len(run.x) * run.iterations} iterations diverged{where}. A prior "
        "that keeps out of that region helps most; otherwise raise target_accept."
    )
