"""Fits that the report's tests share."""

import json

import models
import pytest
from report_support import NAMES, Page

import gmacs_stan as gs
from gmacs_stan.report.page import render


@pytest.fixture(scope="session")
def hostile_fit():
    """A MAP fit with every kind of data, whose fleets, series and units have awkward names."""
    text = models.two_sex().model_dump_json()
    for plain, hostile in NAMES.items():
        text = text.replace(json.dumps(plain), json.dumps(hostile))
    model = gs.Assessment.model_validate_json(text)
    steps = {"admb.swapped_catch_denominator": True, "admb.empty_catch_rows_scored": True}
    return gs.fit(model.replace(steps), engine="embedded")


@pytest.fixture(scope="session")
def hostile_page(hostile_fit):
    return Page(render(hostile_fit))


@pytest.fixture(scope="session")
def laplace_fit(small_model):
    return gs.fit(small_model, method="laplace", draws=200, engine="embedded")


@pytest.fixture(scope="session")
def short_nuts_fit(small_model):
    """Too few draws to converge."""
    options = {"chains": 2, "draws": 60, "max_draws": 60}
    return gs.fit(small_model, method="nuts", engine="embedded", **options)


@pytest.fixture(scope="session")
def reviewed_fit(small_fit):
    """The small example with every diagnostic and a projection."""
    serial = {"engine": "embedded", "workers": 1}
    fit = gs.jitter(small_fit, starts=2, **serial)
    fit = gs.retro(fit, peels=2, **serial)
    fit = gs.profile(fit, "mature_biomass", points=3, **serial)
    fit = gs.selftest(fit, replicates=3, **serial)
    fit = gs.project(fit, rebuild_by=2032, replicates=30, engine="embedded")
    weighted = gs.reweight(small_fit, max_iterations=1, engine="embedded")
    fit["diagnostics/reweight"] = weighted["diagnostics/reweight"]
    return fit
