"""The unit labels of gmacs.dat, which ADMB only prints, checked against the weight of a crab."""

import re

from ...assessment import Assessment

_KILOGRAMS = {"kg": 1.0, "t": 1e3, "mt": 1e3, "tonne": 1e3, "ton": 1e3, "kt": 1e6, "lb": 0.45359}
_MULTIPLES = {"": 1.0, "one": 1.0, "crab": 1.0, "1000": 1e3, "thousand": 1e3, "million": 1e6}
LIGHTEST, HEAVIEST = 0.05, 20.0
"""The weight in kg that the largest crab of a stock might have."""


def doubt_units(model: Assessment) -> str | None:
    """Say so if the two labels give the largest males a weight that no crab has."""
    numbers = _MULTIPLES.get(model.numbers_unit.lower().removesuffix("s"))
    mass = re.fullmatch(r"(1000|thousand|million|)s? ?([a-z]+?)s?", model.mass_unit.lower())
    if numbers is None or mass is None or mass[2] not in _KILOGRAMS:
        return None
    if allometry := model.sexes["male"].allometry:
        weight = allometry.a * min(model.midpoints[-1], 1e4) ** max(min(allometry.b, 10), 0)
    else:
        weight = max(model.sexes["male"].weight[0].values)
    kilograms = weight * _MULTIPLES[mass[1]] * _KILOGRAMS[mass[2]] / numbers
    if LIGHTEST <= kilograms <= HEAVIEST:
        return None
    return (
        f"The units in gmacs.dat, {model.mass_unit!r} and {model.numbers_unit!r}, would make the "
        f"largest males weigh {kilograms:.3g} kg, so one of them mislabels the results. They are "
        "only labels: no number depends on them."
    )
