"""The fit and the diagnostics of one model of a study, cached by their content."""

import hashlib
import json
import platform
import textwrap
import threading
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .. import api
from ..assessment import Assessment
from ..batch import Batch
from ..batch.checkpoints import Checkpoints, code_digest, digest
from ..engines import Engine
from ..errors import EngineError, Fault, InputError
from ..formats.native import model_files
from ..formats.study_file import Variant
from ..results import netcdf
from ..results.storage import file_contents
from ..results.summaries import summary
from ..studies.jitter import jitter
from ..studies.profile import profile
from ..studies.refit import Setup
from ..studies.retro import retro
from ..studies.selftest import selftest
from ..version import __version__

_DIAGNOSTICS: dict[str, Any] = {each.__name__: each for each in (jitter, retro, profile, selftest)}
_HDF5 = threading.Lock()
_LONGEST_ERROR = 300


@dataclass
class Result:
    """A model's fit.nc and plain facts about it, or else the `error` that stopped it."""

    contents: bytes = b""
    facts: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    cached: bool = False
    _tree: xr.DataTree | None = None

    @property
    def tree(self) -> xr.DataTree:
        """The fit. It is parsed only if needed, which a run with nothing to do never does."""
        if self._tree is None:
            with _HDF5:
                self._tree = netcdf.from_bytes(self.contents)
        return self._tree


def versions(engine: Engine) -> dict[str, str]:
    """Name the software that makes a result. "source" changes with any edit of this package."""
    return {
        "gmacs-stan": __version__,
        "source": code_digest(),
        "engine": f"{engine.name} {engine.version}",
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy")},
    }


def result_of(
    variant: Variant, is_base: bool, engine: Engine, cache: Path, where: dict[str, Any]
) -> Result:
    """Take a model's result from the cache, or do whatever part of the work is not there."""
    setup, kept = Setup.of(variant.model, engine), Checkpoints(cache)
    key = digest(versions(engine), setup, variant.fit, variant.diagnostics)
    if (record := kept.load(key)) is not None:
        return Result(record["fit"].tobytes(), json.loads(record["facts"].item()), cached=True)

    with Batch(**where, checkpoint=cache) as batch:
        (outcome,) = batch.map(_fit, variant.fit, [setup], variant.name)
    if outcome.error and is_base:
        fault = Fault(
            f"the base, {variant.name!r}, cannot be fitted: {outcome.error}", *variant.place
        )
        raise InputError(fault) if outcome.is_bad_input else EngineError(str(fault))
    if outcome.error:
        return Result(error=textwrap.shorten(outcome.error, _LONGEST_ERROR, placeholder=" ..."))
    tree = Result(outcome.record["fit"].tobytes()).tree
    for name, options in variant.diagnostics.items():
        try:
            tree = _DIAGNOSTICS[name](
                tree, engine=engine.name, checkpoint=cache, **options, **where
            )
        except InputError as error:
            faults = (f"model {variant.name!r}, {name}: {fault}" for fault in error.faults)
            raise InputError(*(Fault(fault, *variant.place) for fault in faults)) from None

    provenance = {
        "key": key,
        "inputs": _hashes(variant.model),
        "options": {"fit": variant.fit, "diagnostics": variant.diagnostics},
        "versions": versions(engine),
    }
    tree.attrs["provenance"] = json.dumps(provenance)
    groups = {name: tree[f"diagnostics/{name}"] for name in variant.diagnostics}
    facts = {
        "summary": summary(tree),
        "provenance": json.loads(tree.attrs["provenance"]),
        "diagnostics": {
            name: {"converged": bool(g.attrs["converged"]), "notes": json.loads(g.attrs["notes"])}
            for name, g in groups.items()
        },
    }
    with _HDF5:
        contents = file_contents(tree)
    # A fit that was lost with its worker is tried again by the next run.
    if not any("error" in group and any(np.ravel(group["error"])) for group in groups.values()):
        kept.save(key, {"fit": as_array(contents), "facts": np.array(json.dumps(facts))})
    return Result(contents, facts, _tree=tree)


def _fit(options: dict[str, Any], setup: Setup) -> dict[str, Any]:
    """Fit exactly as `fit` does, so that no model's result depends on the others of its study."""
    tree = api.fit(setup.model, engine=setup.engine().name, cores=1, **options)
    with _HDF5:
        return {"fit": as_array(file_contents(tree))}


def as_array(contents: bytes) -> np.ndarray:
    return np.frombuffer(contents, np.uint8)


def _hashes(model: Assessment) -> dict[str, str]:
    """Give the SHA-256 of each file that `write` would make of a model."""
    return {name: hashlib.sha256(data).hexdigest() for name, data in model_files(model).items()}
