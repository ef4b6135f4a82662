"""The fits that the tests of the diagnostics share."""

from functools import cache

import models
import xarray as xr

import gmacs_stan as gs
from gmacs_stan.cli.studies_text import describe

HERE = {"engine": "embedded", "workers": 1}


def fit(model, **options):
    return gs.fit(model, engine="embedded", **options)


@cache
def base():
    return fit(models.one_sex())


@cache
def jittered():
    return gs.jitter(models.one_sex(), starts=5, seed=3, **HERE)


def group(tree, name):
    return tree[f"diagnostics/{name}"].to_dataset()


def stored(tree, name, folder):
    """Check that a diagnostic survives being saved, and give the fit that is loaded."""
    loaded = gs.load(gs.save(tree, folder))
    xr.testing.assert_equal(group(loaded, name), group(tree, name))
    return loaded


def stored_text(tree, name, folder):
    return describe(stored(tree, name, folder), name)
