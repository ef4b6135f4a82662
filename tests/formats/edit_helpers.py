"""Ways to tell whether two descriptions are one model."""

import numpy as np

from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates
from gmacs_stan.standata.program import OUTPUTS

STOCKS = (
    "SMBKC_20250717",
    "BBRKC_20260113.25f.v20.32",
    "NSRKC_20250717",
    "AIGKC_EAG_20260706_FMEY",
    "SnowCrab_20250721",
    "TannerCrab_20250903_v20.31",
)


def estimated_names(model):
    return [row.name for row in prepare(model).free]


def assert_same_for_stan(left, right):
    """Equal Stan data give equal numbers, whatever is then computed."""
    one, other = (
        program.data(Coordinates.identity(program.free), OUTPUTS)
        for program in (prepare(left), prepare(right))
    )
    assert [key for key in one if not np.array_equal(one[key], other[key])] == []
    assert list(prepare(left).start) == list(prepare(right).start)
