"""Reading a harvest rule, with the user's changes, and setting it to a model's units."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..assessment import Assessment
from ..assessment.harvest_rule import FORMAT_VERSION, HarvestRule, shipped_rules
from ..assessment.problems import InvalidModel, name_of, unknown
from ..assessment.units import Units, confirm_units
from ..errors import Fault, InputError
from ..formats.native.toml_text import parse
from ..formats.text import read_text
from ..standata.harvest import Harvest

Source = str | os.PathLike[str]
_SURVEY_Q = (0.05, 5.0)
"""A catchability outside these holds a change of units, and is no share of the stock."""


def read_rule(
    rule: Source, reading: str | None = None, changes: Mapping[str, Any] | None = None
) -> HarvestRule:
    """Read a shipped rule or a file, under one of its readings, with changes by dotted key."""
    text = read_text(_file(rule))
    document, lines = parse(text)
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        cause = f"this gmacs-stan reads rules up to format version {FORMAT_VERSION}; upgrade it"
        raise InputError(text.fault(cause, lines[("format_version",)]))
    readings = document.pop("readings", {})
    if not isinstance(readings, dict) or not all(isinstance(r, dict) for r in readings.values()):
        cause = "readings: expected a table of changes for each"
        raise InputError(text.fault(cause, lines.get(("readings",))))
    if reading is not None:
        if reading not in readings:
            cause = (
                unknown("reading", reading, readings) if readings else "the rule has no readings"
            )
            raise InputError(text.fault(cause))
        _lay_over(document, readings[reading])
        lines |= {path[2:]: n for path, n in lines.items() if path[:2] == ("readings", reading)}
    if not isinstance(changes or {}, Mapping):
        raise InputError("the changes to a rule are a dict, such as {'new_shell_share': 0.8}")
    changed = [_change(document, str(key), value) for key, value in (changes or {}).items()]
    try:
        return HarvestRule.model_validate(document)
    except InvalidModel as error:
        faults = []
        for problem in error.problems:
            prefixes = [problem.path[:n] for n in range(len(problem.path), 0, -1)]
            if any(path in changed for path in prefixes):
                faults.append(Fault(f"the change to the rule's {problem}"))
            else:
                line = next((lines[path] for path in prefixes if path in lines), None)
                faults.append(text.fault(str(problem), line))
        raise InputError(*faults) from None


def _file(rule: Source) -> Path:
    if not isinstance(rule, str | os.PathLike):
        raise InputError(f"a rule is a name or a file; found {rule!r:.80}")
    shipped = shipped_rules()
    if isinstance(rule, str) and rule in shipped:
        return shipped[rule]
    if not os.path.exists(rule):
        raise InputError(
            f"there is no rule or file {os.fspath(rule)!r}; the rules are {', '.join(shipped)}"
        )
    return Path(rule)


def _lay_over(table: dict[str, Any], changes: Mapping[str, Any]) -> None:
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _lay_over(table[key], value)
        else:
            table[key] = value


def _change(document: dict[str, Any], key: str, value: Any) -> tuple[str, ...]:
    """Set one key, and give its path. An amount's name needs no "amounts." before it."""
    path, amounts = tuple(key.split(".")), document.get("amounts")
    if len(path) > 1 and path[0] not in document and isinstance(amounts, dict):
        path = ("amounts", *path)
    table = document
    for depth, part in enumerate(path[:-1]):
        if not isinstance(table.get(part), dict):
            tables = [name for name, each in table.items() if isinstance(each, dict)]
            what = "amount" if path[:depth] == ("amounts",) else "table"
            raise InputError(f"the change to {name_of(path)}: {unknown(what, part, tables)}")
        table = table[part]
    table[path[-1]] = value.to_dict() if hasattr(value, "to_dict") else value
    return path


def for_fit(
    rule: HarvestRule,
    fit: xr.DataTree,
    model: Assessment,
    mass_unit: str | None = None,
    numbers_unit: str | None = None,
) -> tuple[Harvest, Units | None, list[str]]:
    """Set a rule to a model's units. Give those too, if they are confirmed, and some notes.

    A rule that holds only ratios needs no units.
    """
    try:
        units = confirm_units(model, mass_unit, numbers_unit)
        notes = [units.basis]
    except InputError as error:
        if rule.needs_units or mass_unit is not None or numbers_unit is not None:
            raise
        units = None
        notes = [
            f"Results are in the model's own units, on which this TAC does not depend; {error}"
        ]
    harvest = Harvest(rule)
    if units and rule.mass_unit and rule.numbers_unit:
        harvest = Harvest(rule, units.numbers_in(rule.numbers_unit), units.mass_in(rule.mass_unit))
    notes += _survey_scale(rule, fit)
    return harvest, units, notes + [f"Unconfirmed: {each}" for each in rule.unconfirmed]


def _survey_scale(rule: HarvestRule, fit: xr.DataTree) -> list[str]:
    """Name the survey's catchability, and refuse one that cannot be a share of the crab."""
    surveyed = any(a.surveyed and a.given is None for a in rule.used.values())
    if not (rule.survey and surveyed and "catchability" in fit["estimates"]):
        return []
    rows = fit["data/index"]
    chosen = np.isin(rows["fleet"], rule.survey) | np.isin(rows["series"], rule.survey)
    if not (q := fit.children["estimates"].dataset["catchability"].values[chosen]).size:
        return []
    said = " to ".join(dict.fromkeys(f"{each:.3g}" for each in (q.min(), q.max())))
    if q.min() < _SURVEY_Q[0] or q.max() > _SURVEY_Q[1]:
        raise InputError(
            f"the rule's survey has a catchability of {said}, so its index is not an estimate of "
            "the stock in the model's units; set survey to another, or to []"
        )
    return [
        f"Amounts are on the scale of {', '.join(rule.survey)}: numbers times its selectivity and "
        f"its catchability ({said})."
    ]
