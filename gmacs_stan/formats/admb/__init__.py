"""Read the input files of ADMB GMACS, versions 2.01 to 2.20.37.

The `*_file` modules parse each file, `stored` applies a pin or estimates, and the `to_*` modules
translate the result. No other part of the package knows ADMB's codes.
"""

import os
from functools import partial
from pathlib import Path
from typing import Any

from ...assessment import Assessment
from ...assessment.model import build
from ...assessment.places import Places, in_order
from ...errors import Fault, InputError
from ..text import Text, read_text
from . import stored, versions
from .attempts import Reading, read_file
from .closures import close_fisheries
from .control_file import Control, parse_control
from .data_file import Data, parse_data
from .folder import Run, find_run
from .latent import differences
from .old.control_file import parse_old_control
from .open_ends import with_open_ends
from .projection_file import Advice, parse_projection
from .residual_builds import scores_both_sexes
from .stream import Lines, note_at, to_number
from .to_assessment import assessment_tree
from .translation import Translation
from .tree import unwrap
from .units import doubt_units
from .vectors import make_vectors

__all__ = ["read_admb"]

FEWEST_LEADING = 9


def read_admb(
    path: str | os.PathLike[str],
    *,
    gmacs_version: str | None = None,
    pin: str = "auto",
    par: str | os.PathLike[str] | None = None,
    places: Places | None = None,
) -> Assessment:
    """Read a GMACS model from its folder, its gmacs.dat, or its .dat, .ctl or .prj file.

    The options are those of `read`. The default version is that of a Gmacsall.out in the folder,
    if it reads these files, and otherwise the newest that does. `places` is filled with the file
    and line of each part of the assessment.
    """
    if pin not in stored.PIN_MODES:
        raise InputError(f"pin: expected one of {', '.join(stored.PIN_MODES)}, found {pin!r}")
    asked = None if gmacs_version is None else versions.parse_version(gmacs_version)
    try:
        run = find_run(Path(path))
        data, control, advice, fitting, notes = _parse_files(run)
    except InputError as error:
        folder = Path(path) if os.path.isdir(path) else Path(path).parent
        if hint := versions.unknown_version(stored.results_heading(folder)):
            raise InputError(*error.faults, Fault(hint, str(folder / stored.RESULTS), 1)) from None
        raise
    estimates = None if par is None else stored.read_stored(Path(par))
    writer = stored.stored_version(run, estimates)
    if writer and writer > versions.NEWEST and asked is None and versions.NEWEST in fitting:
        results = estimates.text.path if estimates and estimates.is_results else None
        raise InputError(
            Fault(versions.too_new(writer), str(results or run.folder / stored.RESULTS), 1)
        )
    version, why = versions.choose(fitting, asked, writer)
    vectors = make_vectors(data, control, version, run.last_phase)
    if estimates:
        # One build of 2.01.D had no dummy deviations.
        lean = version == versions.D and len(estimates.values) < len(vectors.slots)
        applied = stored.apply_par(estimates, [s for s in vectors.slots if not (lean and s.dummy)])
    else:
        applied = stored.apply_pin(run, pin, vectors.slots)

    translation = Translation(data, control, vectors, version)
    close_fisheries(translation, at_estimates=estimates is not None)
    tree = assessment_tree(translation, run, advice)
    tree["admb"]["both_sexes_in_residuals"] = scores_both_sexes(
        translation, applied, wrote_results=version == writer, asked=asked is not None
    )
    said = [why, *applied.notes, *applied.describe_changes(translation.used), *run.notes]
    if run.peel:
        said.append(f"The model ends in {data.dimensions.last_year}: gmacs.dat peels off years.")
    tree["notes"] = tuple(
        dict.fromkeys([*said, *notes, *translation.notes, *differences(translation)])
    )
    places = Places() if places is None else places
    faults = translation.faults
    try:
        assessment = build(unwrap(tree, places), places)
    except InputError as error:
        lines = {(fault.file, fault.line) for fault in faults}
        faults = faults + [f for f in error.faults if (f.file, f.line) not in lines]
    if faults:
        raise InputError(*in_order(faults))
    assessment = with_open_ends(assessment)
    if len(run.units) == 2 and (doubt := doubt_units(assessment)):
        return assessment.model_copy(update={"notes": (*assessment.notes, doubt)})
    return assessment


def _parse_files(run: Run) -> tuple[Data, Control, Advice, set[int], list[str]]:
    """Parse the three files, each in its own layout, and give the versions that read them."""
    texts = _read_all(run)
    is_old, parse_rows = _is_old(texts[".ctl"]), partial(parse_data, peel=run.peel)
    layouts = versions.OLD_DATA_LAYOUTS if is_old else versions.DATA_LAYOUTS
    data = read_file(texts[".dat"], layouts, parse_rows)
    if data.contents is None:
        raise InputError(*data.faults)
    control: Reading[Any, Any]
    if is_old:
        parse_old = partial(parse_old_control, data=data.contents, last_phase=run.last_phase)
        control = read_file(texts[".ctl"], versions.OLD_CONTROL_LAYOUTS, parse_old)
    else:
        parse = partial(parse_control, data=data.contents, last_phase=run.last_phase)
        control = read_file(texts[".ctl"], versions.CONTROL_LAYOUTS, parse)
    parse_advice = partial(parse_projection, dims=data.contents.dimensions, stock=run.name)
    of_advice = versions.OLD_PROJECTION_LAYOUTS if is_old else versions.PROJECTION_LAYOUTS
    advice = read_file(texts[".prj"], of_advice, parse_advice)
    faults = [fault for file in (data, control, advice) for fault in in_order(file.faults)]
    of_data, of_control = versions.readers(data.layouts), versions.readers(control.layouts)
    if not faults and not of_data & of_control:
        faults.append(texts[".ctl"].fault(versions.disagreement(of_data, of_control)))
    elif data.faults and control.faults and not is_old:
        older = read_file(texts[".dat"], versions.OLD_DATA_LAYOUTS[:1], parse_rows)
        faults = faults if older.faults else [texts[".ctl"].fault(versions.IN_BETWEEN), *faults]
    if faults or control.contents is None or advice.contents is None:
        raise InputError(*faults)
    notes = data.notes + control.notes + advice.notes
    if "last_phase" in (controls := control.contents.controls).values:
        run.last_phase = controls["last_phase"]
        for key, take in (("calls", run.limit_calls), ("reference_points", run.switch_advice)):
            line = controls.lines[key]
            notes += [note_at(control.contents.file, line, note) for note in take(controls[key])]
    return data.contents, control.contents, advice.contents, of_data & of_control, notes


def _is_old(control: Text) -> bool:
    """Say whether a .ctl file opens with a count of parameters and M, not with counts of blocks."""
    words = [*" ".join(Lines(control).texts[:2]).split(), "", ""]
    return to_number(words[0]) >= FEWEST_LEADING and to_number(words[1]) % 1 > 0


def _read_all(run: Run) -> dict[str, Text]:
    texts: dict[str, Text] = {}
    faults: list[Fault] = []
    for suffix, path in run.files.items():
        try:
            texts[suffix] = read_text(path)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return texts
