"""Fits that the Bayesian tests share. Copy one before changing it."""

import pytest

import gmacs_stan as gs


@pytest.fixture(scope="session")
def nuts_fit(small_model):
    return gs.fit(small_model, method="nuts", engine="embedded", draws=500)


@pytest.fixture(scope="session")
def laplace_fit(small_model):
    return gs.fit(small_model, method="laplace", engine="embedded")
