"""The unit labels of gmacs.dat, which ADMB only prints, checked against the weight of a crab."""

from ...assessment import Assessment
from ...assessment.units import is_likely, largest_weight


def doubt_units(model: Assessment) -> str | None:
    """Say so if the two labels give the largest males a weight that no crab has."""
    kilograms = largest_weight(model, model.mass_unit, model.numbers_unit)
    if kilograms is None or is_likely(kilograms):
        return None
    return (
        f"The units in gmacs.dat, {model.mass_unit!r} and {model.numbers_unit!r}, would make the "
        f"largest males weigh {kilograms:.3g} kg, so one of them mislabels the results. They are "
        "only labels: no number depends on them."
    )
