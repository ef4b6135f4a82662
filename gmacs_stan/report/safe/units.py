"""A fit under the units that are confirmed for it, and its summary tables in other units."""

import copy
import json
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...assessment.units import Units, confirm_units, kilograms_in
from ...errors import InputError
from ..history import Official
from ..tables.advice import ofl_basis, status_and_catch
from ..tables.table import Table
from ..view import Absent, View

TONNES, POUNDS = "t", "million lb"
_UNKNOWN_MASS, _UNKNOWN_NUMBERS = "model units", "model numbers"
_MASSES = (
    *("msst", "biomass", "tac", "retained_catch", "total_catch", "ofl", "abc"),
    *("bmsy", "projected_biomass"),
)


class Measured(NamedTuple):
    """A fit with labels that can be trusted. `units` is None if they are not confirmed."""

    view: View
    units: Units | None
    basis: str


def all_measured(
    views: dict[str, View], chosen: str, mass_unit: str | None, numbers_unit: str | None
) -> dict[str, Measured]:
    """What the user states holds for the chosen model, and for those with the same labels."""
    labels = {name: (view.model.mass_unit, view.model.numbers_unit) for name, view in views.items()}
    return {
        name: _measured(view, mass_unit, numbers_unit)
        if labels[name] == labels[chosen]
        else _measured(view, None, None)
        for name, view in views.items()
    }


def _measured(view: View, mass_unit: str | None, numbers_unit: str | None) -> Measured:
    """Confirm a fit's units. A label that is not confirmed is never printed beside a number."""
    try:
        units = confirm_units(view.model, mass_unit, numbers_unit)
    except InputError as error:
        if mass_unit is not None or numbers_unit is not None:
            raise
        basis = f"Nothing is converted to tonnes or pounds, since {error}"
        return Measured(_relabelled(view, _UNKNOWN_MASS, _UNKNOWN_NUMBERS), None, basis)
    mass = TONNES if units.kilograms == kilograms_in(TONNES) else units.mass_unit
    numbers = {"ones": "individuals", "1000s": "thousands"}.get(units.numbers_unit)
    return Measured(_relabelled(view, mass, numbers or units.numbers_unit), units, units.basis)


def _relabelled(view: View, mass: str, numbers: str) -> View:
    """Change a fit's labels, and none of its numbers."""
    old_mass, old_numbers = view.model.mass_unit, view.model.numbers_unit
    if (mass, numbers) == (old_mass, old_numbers):
        return view
    labels = {old_numbers: numbers, old_mass: mass}
    labels[f"{old_mass} / {old_numbers}"] = f"{mass} / {numbers}"
    after_a_number = re.compile(rf"(?<=\d )({re.escape(old_mass)}|{re.escape(old_numbers)})(?!\w)")
    tree = view.tree.copy()
    for node in tree.subtree:
        for name, variable in list(node.to_dataset(inherit=False).variables.items()):
            if variable.attrs.get("units") in labels:
                node.variables[name].attrs["units"] = labels[variable.attrs["units"]]
            if str(name).endswith("units") and node.path.startswith("/diagnostics/"):
                texts = [labels.get(text, text) for text in variable.values.tolist()]
                node[str(name)] = variable.copy(data=np.array(texts, str))
        for key in {"notes", "cautions"} & set(node.attrs):
            texts = json.loads(node.attrs[key])
            texts = [after_a_number.sub(lambda found: labels[found[0]], text) for text in texts]
            node.attrs[key] = json.dumps(texts)
    return _with_labels(View(tree), mass_unit=mass, numbers_unit=numbers)


def _with_labels(view: View, **labels: str) -> View:
    other = copy.copy(view)
    other.model = view.model.model_copy(update=labels)
    return other


def summary_tables(fit: Measured, official: Official) -> list[Table]:
    """Give the two tables of the executive summary, each in tonnes and then in million pounds."""
    factors = {"": (fit.view.model.mass_unit, 1.0)}
    if fit.units:
        units = {"": TONNES, "_lb": POUNDS}
        factors = {suffix: (unit, fit.units.mass_in(unit)) for suffix, unit in units.items()}
    tables = []
    for make in (status_and_catch, ofl_basis):
        for suffix, (unit, factor) in factors.items():
            try:
                table = make(_with_labels(fit.view, mass_unit=unit), official)
            except Absent:
                continue
            masses = {key: table.frame[key] * factor for key in _MASSES if key in table.frame}
            frame = table.frame.assign(**masses)
            tables.append(replace(table, name=table.name + suffix, frame=frame))
    return tables
