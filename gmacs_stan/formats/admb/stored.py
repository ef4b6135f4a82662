"""Stored values of the parameters: a gmacs.pin, a gmacs.par or the table in a Gmacsall.out."""

import re
from dataclasses import dataclass, field
from itertools import groupby
from math import isnan
from pathlib import Path

from ...assessment.problems import shown
from ...errors import InputError
from ..text import Text, find_file, read_text
from .folder import Run
from .slots import Slot
from .stream import Lines, note_at, to_number
from .versions import version_in

PIN_MODES = ("auto", "auto-fixed", "ignore", "fixed", "all")
PIN, RESULTS = "gmacs.pin", "Gmacsall.out"
_ESTIMATE = re.compile(r"\s*\d+\s.*?[\s:](-?\d+\.\d+)\s+-?\d+(?:\s|$)")
_EARLY_ESTIMATE = re.compile(r"\s*\d+ : [^:]* : (-?\d\S*)\s+-?\d+(?:\s|$)")


@dataclass
class Stored:
    """Values in ADMB's order and on its scales. Gmacsall.out has fewer digits and no dummies."""

    text: Text
    values: list[float]
    is_results: bool

    def pair(self, slots: list[Slot]) -> dict[Slot, float]:
        if self.is_results:
            if lost := next((slot for slot in slots if slot.estimated and not slot.listed), None):
                message = f"this table lacks {lost.label}, which is estimated; give the gmacs.par"
                raise InputError(self.text.fault(message))
            slots = [slot for slot in slots if slot.listed]
            if len(slots) != len(self.values):
                slots = [slot for slot in slots if not slot.dummy]
        if len(slots) != len(self.values):
            message = f"expected the model's {len(slots)} parameters, found {len(self.values)}"
            raise InputError(self.text.fault(message))
        return dict(zip(slots, self.values, strict=True))

    def apply(self, values: dict[Slot, float]) -> list[Slot]:
        """Set the slots, and list the fixed ones that change by more than rounding."""
        changed = []
        for slot, value in values.items():
            rounding = 6e-9 if self.is_results else 1e-11 * max(abs(value), 1)
            if slot.estimated or abs(slot.held - value) > rounding:
                slot.hold(value)
                changed += [] if slot.estimated else [slot]
        return changed


@dataclass
class Applied:
    """What became of a file of values. `values` has all that it holds, whether taken or not."""

    notes: list[str]
    source: str = ""
    values: dict[Slot, float] = field(default_factory=dict)
    changed: list[Slot] = field(default_factory=list)

    def describe_changes(self, used: set[Slot]) -> list[str]:
        """Name the fixed values that the file changed. A vector of deviations is named once."""
        changed, parts = (slot for slot in self.changed if slot in used), []
        for name, group in groupby(
            changed, key=lambda slot: re.sub(r" in [\d:]+$", "", slot.label)
        ):
            slots = list(group)
            if len(slots) == 1:
                parts.append(f"{slots[0].label} (to {slots[0].start:.6g})")
            else:
                parts.append(f"{name} ({len(slots)} values)")
        return [f"{self.source} changed these fixed values: {'; '.join(parts)}."] if parts else []


def read_stored(path: Path) -> Stored:
    text = read_text(path)
    lines = text.lines
    table = next(
        (i for i, line in enumerate(lines) if line.lstrip("#").startswith("Parameter_count")), None
    )
    values: list[float] = []
    if table is not None:
        for number, line in enumerate(lines[table + 1 :], table + 2):
            if ">EOD<" in line or line.startswith("#"):
                break
            found = _EARLY_ESTIMATE.match(line[:500]) or _ESTIMATE.match(line[:500])
            if found and not isnan(value := to_number(found[1])):
                values.append(value)
            elif line.strip():
                message = f"expected a parameter with its estimate and phase, found {shown(line)}"
                raise InputError(text.fault(message, number))
        return Stored(text, values, True)
    written = Lines(text)
    for number, line in zip(written.numbers, written.texts, strict=True):
        for word in line.split():
            values.append(to_number(word))
            if isnan(values[-1]):
                raise InputError(text.fault(f"expected a number, found {shown(word)}", number))
    return Stored(text, values, False)


def results_heading(folder: Path) -> str:
    """Give the start of a folder's Gmacsall.out, which names its version, if there is one."""
    try:
        path = find_file(folder, RESULTS)
        if path is None or not path.is_file():
            return ""
        with path.open("rb") as file:
            return file.read(400).replace(b"\0", b"").decode("ascii", "ignore")
    except (OSError, InputError):
        return ""


def stored_version(run: Run, par: Stored | None) -> int | None:
    """Find the version that wrote the results given, or else those in the folder."""
    return version_in(
        par.text.content[:200] if par and par.is_results else results_heading(run.folder)
    )


def apply_par(par: Stored, slots: list[Slot]) -> Applied:
    values = par.pair(slots)
    name = par.text.path.name
    note = f"Starting and fixed values are taken from {name}."
    return Applied([note], name, values, par.apply(values))


def _pin_under_another_name(run: Run) -> Path | None:
    """Find the values of a run of one function call, which is made with ADMB's -pin option.

    ADMB itself writes only gmacs.par, so a lone file of another name was put there to be used.
    """
    if run.kept.get("function_call_limit") != "1":
        return None
    named = [path for path in run.folder.iterdir() if path.suffix.lower() in (".par", ".pin")]
    named = [path for path in named if path.name.lower() != "gmacs.par"]
    return named[0] if len(named) == 1 else None


def apply_pin(run: Run, mode: str, slots: list[Slot]) -> Applied:
    """Use the folder's pin file as `mode` says."""
    own, asked = find_file(run.folder, PIN), mode in ("fixed", "all")
    path = own or _pin_under_another_name(run)
    if path is None:
        by = "the pin option" if asked else "the pin flag in gmacs.dat"
        wanted = asked or (run.wants_pin and mode != "ignore")
        return Applied([f"There is no {PIN}, though {by} asks for one."] if wanted else [])
    if mode == "ignore":
        return Applied([f"{path.name} is ignored, as asked." + " ADMB would use it." * bool(own)])
    try:
        pin = read_stored(path)
        values = pin.pair(slots)
    except InputError as error:
        if asked:
            raise
        fault = error.faults[0]
        return Applied([note_at(str(path), fault.line, f"not used: {fault.message}")])
    if mode.endswith("fixed"):
        note = f"Only the fixed values are taken from {path.name}"
        taken = {slot: value for slot, value in values.items() if not slot.estimated}
    else:
        note, taken = f"Starting and fixed values are taken from {path.name}", values
        if own and not (asked or run.wants_pin):
            note += ": ADMB uses any pin file in the folder, even with the pin flag off"
    if not own:
        note += ": a run of one function call needs given values, and the folder has no others"
    return Applied([f"{note}."], path.name, values, pin.apply(taken))
