"""What a model's units of mass and numbers really are.

No number in a model depends on its two labels, so they are often wrong. Whatever converts a result
to tonnes, pounds or animals must take its factors from `confirm_units`.
"""

import re
from dataclasses import dataclass

from ..errors import InputError
from .structure import Structure

POUND = 0.45359237
"""In kilograms."""
_KILOGRAMS = {"g": 1e-3, "gram": 1e-3, "kg": 1.0, "kilogram": 1.0, "lb": POUND, "pound": POUND}
_KILOGRAMS |= dict.fromkeys(("t", "mt", "tonne", "metric ton", "metric tonne"), 1e3)
_KILOGRAMS |= dict.fromkeys(("kt", "kilotonne", "kiloton"), 1e6)
_MULTIPLES = {"one": 1.0, "1": 1.0, "1000": 1e3, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_ANIMALS = ("", "crab", "animal", "individual", "number", "lobster", "abalone", "shrimp")
_USUAL_MASSES = ("kg", "t", "thousand t", "lb", "thousand lb", "million lb")
_USUAL_NUMBERS = ("ones", "thousands", "millions", "billions")
_LIKELY = (0.05, 20.0)
"""The weight in kg that the largest animals might have. The ends are less than 1,000 apart."""
_POSSIBLE = (0.01, 50.0)
"""The same, where the user states both units."""
_ASK = (
    "State the true ones with --mass-unit and --numbers-unit (mass_unit, numbers_unit in Python)."
)


def _split(label: str) -> tuple[float, str]:
    """Divide a label such as "1000s_of_lbs" into its multiple and its noun."""
    words = re.findall(r"[^\s_]+", re.sub(r"(?<=\d),(?=\d)|['.]", "", label.lower()))
    words = [word.removesuffix("s") for word in words if word != "of"]
    if words and words[0] in _MULTIPLES:
        return _MULTIPLES[words[0]], " ".join(words[1:])
    return 1.0, " ".join(words) or "?"


def kilograms_in(label: str) -> float | None:
    """Give the kilograms in a unit such as "t" or "million lb", or None if it is not one."""
    multiple, noun = _split(label)
    return multiple * _KILOGRAMS[noun] if noun in _KILOGRAMS else None


def animals_in(label: str) -> float | None:
    """Give the animals in a unit such as "crab" or "1000s", or None if it is not one."""
    multiple, noun = _split(label)
    return multiple if noun in _ANIMALS else None


@dataclass(frozen=True)
class Units:
    """The confirmed units of a model. `basis` is a sentence that says what confirms them."""

    mass_unit: str
    numbers_unit: str
    kilograms: float
    animals: float
    basis: str

    def mass_in(self, unit: str) -> float:
        """Give the factor that takes the model's masses to a unit such as "t" or "million lb"."""
        return self.kilograms / _known(unit, "mass")

    def numbers_in(self, unit: str) -> float:
        """Give the factor that takes the model's numbers to a unit such as "millions"."""
        return self.animals / _known(unit, "numbers")


def _known(label: str, kind: str) -> float:
    read, usual = (kilograms_in, _USUAL_MASSES) if kind == "mass" else (animals_in, _USUAL_NUMBERS)
    if not isinstance(label, str) or (size := read(label)) is None:
        raise InputError(f"{label!r} is not a unit of {kind}; write one such as {', '.join(usual)}")
    return size


def largest_weight(model: Structure, mass_unit: str, numbers_unit: str) -> float | None:
    """Give the kg that the largest males weigh in these units, or None if either is unknown."""
    kilograms, animals = kilograms_in(mass_unit), animals_in(numbers_unit)
    if kilograms is None or animals is None:
        return None
    if not model.sexes["male"].weight and (allometry := model.sexes["male"].allometry):
        weight = allometry.a * min(model.midpoints[-1], 1e4) ** max(min(allometry.b, 10), 0)
    else:
        weight = max(model.sexes["male"].weight[0].values)
    return weight * kilograms / animals


def is_likely(weight: float | None) -> bool:
    return weight is not None and _LIKELY[0] <= weight <= _LIKELY[1]


def confirm_units(
    model: Structure, mass_unit: str | None = None, numbers_unit: str | None = None
) -> Units:
    """Give the model's units, if the weight of an animal or the user confirms them.

    The arguments are what the user states. The weights fix only the ratio of the two units. So
    they confirm a pair of labels, or settle the unit of numbers once that of mass is stated, but
    they cannot tell which of two labels is the wrong one. That raises an InputError.
    """
    for label, kind in ((mass_unit, "mass"), (numbers_unit, "numbers")):
        if label is not None:
            _known(label, kind)
    mass, numbers = mass_unit or model.mass_unit, numbers_unit or model.numbers_unit
    if mass_unit and not numbers_unit:
        tried = (numbers, *_USUAL_NUMBERS)
        numbers = next((n for n in tried if is_likely(largest_weight(model, mass, n))), numbers)
    weight = largest_weight(model, mass, numbers)
    least, most = _POSSIBLE if mass_unit and numbers_unit else _LIKELY
    if weight is None or not least <= weight <= most:
        raise InputError(_unconfirmed(model, mass, numbers, weight))
    if not (mass_unit or numbers_unit) and _may_be_thousands(model):
        raise InputError(
            f"the units are not confirmed: {mass!r} and {numbers!r} are only the defaults, and the "
            f"data would suit thousand t and thousands as well. {_ASK}"
        )
    of_mass = _source(mass, mass_unit, model.mass_unit)
    of_numbers = _source(numbers, numbers_unit, model.numbers_unit)
    basis = (
        f"Masses are in {mass} ({of_mass}) and numbers in {numbers} ({of_numbers}). The largest "
        f"males then weigh {weight:.3g} kg."
    )
    return Units(mass, numbers, _known(mass, "mass"), _known(numbers, "numbers"), basis)


def _source(unit: str, stated: str | None, label: str) -> str:
    """Say where a unit comes from, and which label of the model it replaces."""
    if unit == label:
        return "as stated" if stated else "the model's label"
    return f"{'as stated' if stated else 'from the weights'}, not the model's {label!r}"


def _may_be_thousands(model: Structure) -> bool:
    """Say whether default labels may hide units 1,000 times larger. No stock has 2 million t."""
    keys = ("mass_unit", "numbers_unit")
    if any(getattr(model, key) != Structure.model_fields[key].default for key in keys):
        return False
    masses = [row.value or 0 for row in model.catches if row.units == "mass"]
    masses += [row.value for row in model.indices if row.units == "mass"]
    return max(masses, default=0) <= 2000


def _unconfirmed(model: Structure, mass: str, numbers: str, weight: float | None) -> str:
    cause = "are not both units that are known"
    if weight is not None:
        cause = f"would make the largest males weigh {weight:.3g} kg"
    fitting = [
        f"{m} and {n} ({kg:.3g} kg)"
        for m in _USUAL_MASSES
        for n in _USUAL_NUMBERS
        if is_likely(kg := largest_weight(model, m, n))
    ]
    return (
        f"the units are not confirmed: {mass!r} and {numbers!r} {cause}. {_ASK}"
        + f" The weights would suit {'; '.join(fitting)}." * bool(fitting)
    )
