"""Writing the chapter."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...files import check_writable
from ...studies.study_folder import Study, is_study, load_study
from ..history import History, read_history
from ..view import Fit, as_view
from . import folder
from .numbers import as_yaml, flattened
from .parts import all_numbers, generated_files
from .statements import doubts
from .units import Measured, all_measured

_HEADING = (
    "# Written by gmacs-stan safe, which replaces it. In the text, {{< var ofl >}} gives the OFL."
)


class Chapter(NamedTuple):
    """A written chapter: the file to render, the cautions that it opens with, and notes."""

    source: Path
    cautions: list[str]
    notes: list[str]


def safe(
    source: "Fit | Study",
    out: str | os.PathLike[str],
    *,
    model: str | None = None,
    history: History = None,
    mass_unit: str | None = None,
    numbers_unit: str | None = None,
    progress: bool = False,
) -> Chapter:
    """Write a SAFE chapter as a Quarto project, which `quarto render` turns into Word and HTML.

    A second run replaces the figures, tables and numbers. It never replaces the author's outline,
    prose or styles.

    Parameters
    ----------
    source : xarray.DataTree, study or path
        A fit or a study, or its folder.
    out : path
        The project's folder. It is made if need be.
    model : str, optional
        The model of a study whose results the chapter gives. The default is the base.
    history : path or pandas.DataFrame, optional
        Past years' official figures in the model's units, as for `write_report`.
    mass_unit, numbers_unit : str, optional
        What the model's units really are, such as "t" and "thousands". Without them, masses are
        converted to tonnes and pounds only if the weights confirm the model's own labels.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    Chapter
        `source` is the file to render, `cautions` are the reasons not to use the results, and
        `notes` are for the author: the units, and any number or figure that the text asks for and
        this fit lacks.
    """
    target = Path(out)
    check_writable(target)
    earlier, official = folder.earlier_run(target), read_history(history)
    if isinstance(source, str | os.PathLike) and is_study(source):
        source = load_study(source)
    study = source if isinstance(source, Study) else None
    views = {
        name: as_view(fit)
        for name, fit in (source.fits if isinstance(source, Study) else {"": source}).items()
    }
    chosen = _chosen(model, study)
    if not all(view.terms.has_tiers for view in views.values()):
        raise InputError(
            "a SAFE chapter gives a tier, an MSST and an ABC, and reference_points.rule = "
            '"hockey_stick" has none; `report` and `export` give its figures and tables'
        )
    fits = all_measured(views, chosen, mass_unit, numbers_unit)

    numbers = all_numbers(fits, chosen, study, official)
    files = generated_files(fits, chosen, study, official, numbers, progress)
    files[folder.VARIABLES] = "\n".join([_HEADING, *as_yaml(numbers)]) + "\n"
    options = {"model": model, "mass_unit": mass_unit, "numbers_unit": numbers_unit}
    folder.write(target, files, options | {"history": "given" if official else None})

    notes = [*dict.fromkeys(fit.basis for fit in fits.values())]
    if official and not views[chosen].has("ofl"):
        notes.append("the history is not tabled, since the fit has no reference points")
    for name, value in (options | {"history": official or None}).items():
        if value is None and earlier["options"].get(name) is not None:
            flag = "--" + name.replace("_", "-")
            notes.append(f"the last run had {flag} and this one has not, so the chapter differs")
    notes += folder.loose_ends(target, flattened(numbers))
    return Chapter(target / folder.SOURCE, [*_cautions(fits)], notes)


def _chosen(model: str | None, study: Study | None) -> str:
    if study is None:
        if model is not None:
            raise InputError("a model is chosen from a study, and this is one fit")
        return ""
    if model is None:
        return study.models[0].name
    if model not in study.fits:
        known = ", ".join(map(repr, study.fits))
        raise InputError(f"the study has no fitted model {model!r}; it has {known}")
    return model


def _cautions(fits: dict[str, Measured]) -> Iterator[str]:
    for name, fit in fits.items():
        yield from (f"{name}: {doubt}" if name else doubt for doubt in doubts(fit.view))
