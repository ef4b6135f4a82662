"""Whether a stored fit's estimates still give its results, as those of another version may not."""

import math

import xarray as xr

from ..engines import Engine
from ..standata import Program
from .optimum import WarmStart
from .outputs import Outputs

_COMPARED = {
    "objective": "an objective",
    "mature_biomass": "a last mature biomass",
    "bmsy": "a Bmsy",
    "ofl": "an OFL",
}


def outdated(fit: xr.DataTree, program: Program, engine: Engine) -> str:
    """Say how the results at a fit's estimates differ from those stored; nothing if they do not."""
    warm, stored = WarmStart.from_tree(fit), fit.children["estimates"].dataset
    said = "This version does not reproduce the stored fit"
    if list(warm.names) != [row.name for row in program.free]:
        return f"{said}: it estimates other parameters."
    found = Outputs(program, engine, ("objective", "series", "advice")).at(warm.x)
    gaps = []
    for key, words in _COMPARED.items():
        if key in found and key in stored:
            now, then = (float(each[key].values.flat[-1]) for each in (found, stored))
            share, amount = (1e-9, 1e-4) if key == "objective" else (1e-4, 1e-9)
            if math.isfinite(then) and not math.isclose(now, then, rel_tol=share, abs_tol=amount):
                gaps.append(f"{words} of {now:.8g} (stored: {then:.8g})")
    return f"{said}: its estimates give {', '.join(gaps)}." if gaps else ""
