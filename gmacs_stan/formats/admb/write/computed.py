"""The numbers that GMACS's files need and only a run of the model can give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ....assessment import Assessment
from ....assessment.base import Part
from ....assessment.curves import CURVES, Curve, Supplied
from ....assessment.parameters import Parameter
from ....assessment.problems import Path, name_of
from ....assessment.ranges import with_changes
from ....assessment.table import walk
from ..control_file import CURVE_FORMS
from .findings import Findings
from .restate_fleets import WITHOUT_PARAMETERS, scaling_of
from .restate_parameters import changed, is_estimated


@dataclass(frozen=True)
class Computed:
    """A start for each analytic q, and each of `curves_to_supply` by year and class.

    Without them the files have the right shape, and only stand-ins for these numbers.
    """

    catchabilities: Mapping[str, float] = field(default_factory=dict)
    curves: Mapping[str, Sequence[Sequence[float]]] = field(default_factory=dict)


def curves_to_supply(model: Assessment) -> dict[str, Curve]:
    """Find the fixed curves that GMACS can take only as a table, and spell out their scaling."""
    found = {}
    for path, curve in walk(model):
        if not isinstance(curve, Curve) or curve.same_as or is_estimated(curve):
            continue
        name, is_gear = name_of(path), path[0] == "fleets"
        scaling = scaling_of(curve, name)
        if is_gear:
            has_form = curve.form in (*CURVE_FORMS.values(), "one", "zero")
            can_scale = path[-1] not in ("retention", "female_retention")
            can_scale &= curve.form not in WITHOUT_PARAMETERS and not curve.asymptote
            if scaling == "maximum":
                can_scale &= CURVES[curve.form].trend != "any" and not curve.values
            is_lacking = not has_form or (scaling != "none" and not can_scale)
            is_lacking |= curve.form == "double_normal_plateau"
        else:
            is_lacking = path[-1] != "molt" and (curve.form != "supplied" or path[-1] == "mature")
        if is_lacking and _is_known(model, curve):
            found[name] = changed(curve, scaling=scaling)
    return found


def _is_known(model: Assessment, curve: Curve) -> bool:
    """Say whether the model's years tell all of a curve: the year after them is like the last."""
    limits = [
        year for each in (curve.minimum, curve.maximum) if isinstance(each, dict) for year in each
    ]
    return (
        not any(isinstance(part, Parameter) and part.varies for _, part in walk(curve, ("",)))
        and all(int(year) <= model.last_year for year in limits)
        and all(last <= model.last_year for e in curve.supplied for _, last in e.years or ())
    )


def with_supplied_curves(
    model: Assessment, names: Sequence[str], computed: Computed, found: Findings
) -> Assessment:
    def tables(path: Path, part: Part) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, curve in part:
            if (name := name_of((*path, key))) not in names:
                continue
            rows = computed.curves.get(name, [[1.0] * model.n_classes] * len(model.years))
            schedule = tuple(
                Supplied(values=tuple(values), years=year)  # type: ignore[arg-type]
                for year, values in zip(model.years, rows, strict=True)
            )
            fields[key] = Curve(form="supplied", supplied=schedule)
            if key == "mature":
                is_steady = len({entry.values for entry in schedule}) == 1
                fields[key] = schedule[0].values if is_steady else curve
            if curve.values and model.penalties.selectivity_smoothness:
                found.constants.append("the smoothness of fixed curves")
            found.remarks.append(f"{name} is given by its value in each class.")
        return fields

    return with_changes(model, tables)
