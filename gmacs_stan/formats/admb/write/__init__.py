"""Write a model as the input files of ADMB GMACS 2.20.32.

`restate` says the model in GMACS's terms, and the `*_file` modules write that. `faults` refuses
what ADMB would compute wrongly. The files are then read back, and `comparison` refuses whatever
they have lost.
"""

import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from ....assessment import Assessment
from ....errors import InputError
from ....version import __version__
from .. import read_admb
from ..folder import STARTER
from ..stored import PIN
from .comparison import differences
from .computed import Computed, curves_to_supply
from .control_file import write_control
from .data_file import write_data
from .faults import find_faults
from .findings import VERSION, Findings, some
from .projection_file import write_projection
from .restate import restate, with_admbs_steps
from .rows import AdmbParameter, Rows
from .sheet import Sheet, plain, words

__all__ = [
    "PIN",
    "VERSION",
    "AdmbParameter",
    "Computed",
    "GmacsFiles",
    "admb_parameters",
    "curves_to_supply",
    "gmacs_files",
    "with_admbs_steps",
]

_KEPT = ("state_harvest", "mean_sex_ratio", "aggregation", "projection_", "reference_", "penalty_")
"""How the kept settings begin that are written again, or that ADMB never uses."""


@dataclass(frozen=True)
class GmacsFiles:
    """A model's files, the model that they read back as, and how that differs from it."""

    name: str
    texts: dict[str, str]
    model: Assessment
    found: Findings

    def with_notes(self, notes: Sequence[str]) -> dict[str, str]:
        """Give each file under its heading. The notes go in gmacs.dat, which comes last."""
        files = {}
        for name, text in self.texts.items():
            head = Sheet()
            head.comment(f"{self.name}: {name}, for GMACS {VERSION}.")
            head.comment(f"Written by gmacs-stan {__version__}.")
            if name == STARTER and notes:
                head.section("How these files differ from the model that was converted")
                for note in notes:
                    head.comment(f"- {note}")
            files[name] = "\n".join([*head.lines, text])
        return files


def admb_parameters(model: Assessment) -> list[AdmbParameter]:
    """List the numbers of the gmacs.par of a model's files, at its starting values.

    A model that would be refused still gets a list, which may then lack some of its parameters.
    """
    found = Findings()
    rows = Rows(restate(model, found, Computed()), found)
    write_control(Sheet(), rows)
    return rows.parameters


def gmacs_files(model: Assessment, computed: Computed) -> GmacsFiles:
    """Give a model's files, or refuse by name all that they cannot say."""
    found = Findings()
    restated = restate(model, found, computed)
    rows = Rows(restated, found)
    data, control, projection = Sheet(), Sheet(), Sheet()
    write_control(control, rows)
    find_faults(rows)
    _refuse(model, found)
    write_data(data, restated)
    write_projection(projection, restated)

    # ADMB writes files of its own whose names start with "gmacs".
    stem = re.sub(r"[^a-z0-9]+", "_", plain(model.name).lower())[:40].strip("_")
    stem = stem if stem and not re.match("gmacs|simdata|fmin", stem) else "stock"
    sheets = {f"{stem}.dat": data, f"{stem}.ctl": control, f"{stem}.prj": projection}
    texts = {name: sheet.text() for name, sheet in sheets.items()}
    if rows.needs_pin:
        texts[PIN] = _pin(rows.parameters)
        found.remarks.append(
            f"Some starting or fixed values can only be given in {PIN}. ADMB takes every value "
            "from that file, so after a change to the .ctl file, change or remove it too."
        )
    texts[STARTER] = _starter(restated, list(sheets), rows)

    back = _read_back(texts)
    lost = [f"kept.{key}" for key in model.kept if not key.startswith(_KEPT)]
    for name, how in differences(restated, restate(back, Findings(), Computed())):
        if name.startswith("projection."):
            lost.append(name.partition("[")[0])
        else:
            # One row of a table stands for all that differ in the same column.
            found.refuse(re.sub(r"^(\w+)\[\d+\]", r"\1", name), how)
    _refuse(model, found)
    if lost:
        found.remarks.append(
            f"These bear on neither the fit nor the OFL, and are lost: {some(lost)}."
        )
    return GmacsFiles(model.name, texts, back, found)


def _refuse(model: Assessment, found: Findings) -> None:
    """Raise an error with a line for each cause, if there is any."""
    names: dict[str, list[str]] = {}
    for name, why in found.refusals.items():
        names.setdefault(why, []).append(re.sub(r"^male\b", model.section("male"), name))
    faults = [
        f"{some(own)}: GMACS {VERSION} cannot express this: {why}" for why, own in names.items()
    ]
    if faults:
        raise InputError(*faults)


def _read_back(texts: Mapping[str, str]) -> Assessment:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in texts.items():
            (Path(folder) / name).write_text(text, encoding="ascii")
        try:
            return read_admb(folder, pin="all" if PIN in texts else "ignore")
        except InputError as error:
            causes = (
                f"GMACS {VERSION} cannot express this model: {f.message}" for f in error.faults
            )
            raise InputError(*dict.fromkeys(causes)) from None


def _starter(model: Assessment, names: list[str], rows: Rows) -> str:
    sheet = Sheet()
    sheet.section("Files and labels")
    labels = ("Data file", "Control file", "Projection file", "Unit of mass", "Unit of numbers")
    given = [
        words([text], "stock")[0] for text in (model.mass_unit, model.numbers_unit, model.name)
    ]
    for label, word in zip((*labels, "Name of the stock"), (*names, *given), strict=True):
        sheet.comment(label)
        sheet.lines.append(word)
    advice = model.reference_points.enabled
    sheet.section("The run")
    sheet.put("Jitter (0 no, 1 yes), and its SD", 0, 0.1)
    sheet.put("Standard errors of the reference points (0 no, 1 yes)", advice)
    for output in ("recruits", "spawning biomass", "mean F", "dynamic B0"):
        sheet.put(f"Standard errors of {output}", 1)
    sheet.put("Years to peel off", 0)
    sheet.put("Last phase", max(10, *(each.phase for each in rows.parameters)))
    sheet.put("Most function calls (-1 for no limit)", -1)
    sheet.put("Compute reference points (0 no, 1 yes)", advice)
    sheet.put(f"Use {PIN} (0 no, 1 yes)", rows.needs_pin)
    sheet.put("Verbosity", 0)
    return sheet.text()


def _pin(parameters: list[AdmbParameter]) -> str:
    sheet = Sheet()
    for block, own in groupby(parameters, lambda each: each.block):
        sheet.section(block)
        for each in own:
            sheet.put(each.label, repr(each.value))
    return "\n".join([*sheet.lines, ""])
