"""What each command does: it calls a public function, and says what came of it."""

import json
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings

import gmacs_stan as gs

from ..errors import EngineError, Fault, InputError
from ..files import check_writable
from ..results.names import FIT_FILE, REPORT_FILE, check_result_folder, fit_file, is_saved_fit
from . import text
from .saving import load, save

if TYPE_CHECKING:
    from xarray import DataTree

_RULE = ("rule", "reading", "mass_unit", "numbers_unit")
_READING = ("gmacs_version", "pin", "par")


@dataclass(frozen=True)
class Outcome:
    """`text` is for standard output, and `notices` are for standard error."""

    text: str
    notices: Sequence[str] = ()
    converged: bool = True
    folder: Path = Path()
    """Where the result went."""
    displaced: bool = False
    """Whether that is not where it was asked for, since a newer result is there."""


def example(args: Namespace) -> Outcome:
    gs.example(args.name, args.folder)
    return Outcome(f"Wrote the simulated stock {args.name!r} to {args.folder}")


def init(args: Namespace) -> Outcome:
    options = _given(args, "overwrite")
    if "sizes" in args:
        options["size_breaks"] = dict(zip(("first", "last", "width"), args.sizes, strict=True))
    path, questions, assumptions, notes = gs.init(args.data, args.out, **options)
    return Outcome(text.started(path, questions, assumptions), _notices(notes))


def check(args: Namespace) -> Outcome:
    from ..assessment.sheets.remarks import without_cautions

    model = _read(args)
    warnings = gs.check(args.model, **_given(args, *_READING))
    shown = f"{text.understood(model)}\n{text.review(args.model, warnings)}"
    return Outcome(shown, _notices(without_cautions(model.notes)))


def fit(args: Namespace) -> Outcome:
    model = _read(args)
    options = _given(args, "method", "seed", "cores", "starts", "standard_errors", "draws", "prior")
    options |= _given(args, "chains", "max_draws", "max_minutes", "target_accept", "plain")
    options |= _given(args, "bias_correction")
    tree = gs.fit(model, **_run_options(args), **options)
    return _saved(args, tree, text.overview(gs.summary(tree)))


def evaluate(args: Namespace) -> Outcome:
    tree = gs.evaluate(_read(args), **_engine(args))
    if "out" in args:
        gs.save(tree, args.out)
    summary = gs.summary(tree)
    notices, cautions = _notices(summary["notes"]), summary["cautions"]
    if "json" in args:
        return Outcome(json.dumps(summary, indent=2), [*text.caution_lines(cautions), *notices])
    return Outcome(text.cautioned(cautions, text.overview(summary)), notices)


def convert(args: Namespace) -> Outcome:
    model = _read_model_or_fit(args)
    if not isinstance(model, gs.Assessment):
        model = gs.fitted_assessment(model)
    _check_model_folder(args, Path(args.out))
    with catch_warnings(record=True, action="always", category=UserWarning) as said:
        gs.write(model, args.out, **_given(args, "format", "overwrite"))
    notes = [*model.notes, *(str(warning.message) for warning in said)]
    return Outcome(f"Wrote {model.name!r} to {args.out}", _notices(notes))


def simulate(args: Namespace) -> Outcome:
    model = _read_model_or_fit(args)
    _check_model_folder(args, Path(args.out))
    drawn = gs.simulate(model, **_engine(args), **_given(args, "seed", "noise", "recruitment"))
    gs.write(drawn, args.out, **_given(args, "overwrite"))
    return Outcome(f"Wrote {drawn.name!r} to {args.out}", _notices(drawn.notes))


def retro(args: Namespace) -> Outcome:
    return _batch(args, _read_model_or_fit(args), **_given(args, "peels", "standard_errors"))


def jitter(args: Namespace) -> Outcome:
    # A pin file gives the fixed parameters, and never the starts that are to be jittered.
    model = _read_model_or_fit(args, pin="auto-fixed")
    return _batch(args, model, **_given(args, "starts", "sd", "seed"))


def profile(args: Namespace) -> Outcome:
    names = [*args.names, *args.over] or ["mature_biomass"]
    options = _given(args, "values", "points", "width")
    return _batch(args, _read_model_or_fit(args), names, **options)


def selftest(args: Namespace) -> Outcome:
    options = _given(args, "replicates", "seed", "recruitment")
    return _batch(args, _read_model_or_fit(args), **options)


def reweight(args: Namespace) -> Outcome:
    model, folder = _read_model_or_fit(args), Path(args.out) / "model"
    _check_model_folder(args, folder)
    if (folder / "assessment.toml").exists() and "overwrite" not in args:
        cause = "a model is already here; give --overwrite to replace it, or another --out"
        raise InputError(Fault(cause, str(folder)))
    options = _given(args, "method", "series", "max_iterations", "tolerance")
    tree = gs.reweight(model, **_run_options(args), **options)
    outcome = _diagnosed(args, tree)
    folder = outcome.folder / "model"
    gs.write(gs.assessment_of(tree), folder, **_given(args, "overwrite"))
    return replace(outcome, text=f"{outcome.text}\n\nWrote the reweighted model to {folder}")


def project(args: Namespace) -> Outcome:
    if "probability" in args and "rebuild_by" not in args:
        raise InputError("--probability is the chance of rebuilding, and needs --rebuild-by")
    options = _given(args, "seed", "last_year", "levels", "levels_are", "control_rule", "bycatch")
    options |= _given(
        args, "recruitment", "steepness", "sigma", "replicates", "parameter_uncertainty"
    )
    options |= _given(args, "target", "selected_by", "rebuild_by", "probability")
    options |= _rule(args) | _given(args, "control_limit")
    if "by_year" in args:
        options["levels"] = [*options.get("levels", ()), *args.by_year]
    tree = gs.project(load(args, args.fit), **_run_options(args), **options)
    outcome = _saved(args, tree, text.projection(tree))
    notes = _notices(json.loads(tree["projection"].attrs["notes"]))
    return replace(outcome, notices=list(dict.fromkeys([*outcome.notices, *notes])))


def tac(args: Namespace) -> Outcome:
    from .tac_text import describe

    tree = gs.load(args.fit)
    found = gs.tac(tree, **_rule(args), **_engine(args), progress=getattr(args, "progress", True))
    notices, cautions = _notices(found["notes"]), gs.summary(tree)["cautions"]
    if not (converged := found["converged"] is not False):
        notices.append("warning: the fit has NOT converged; do not use this TAC for advice")
    if "json" in args:
        notices = [*text.caution_lines(cautions), *notices]
        return Outcome(json.dumps(found, indent=2), notices, converged)
    return Outcome(text.cautioned(cautions, describe(found)), notices, converged)


def posterior(args: Namespace) -> Outcome:
    from .bayes_text import describe

    tree = gs.load(args.fit)
    shown = describe(tree, **_given(args, "p_star", "msst"))
    return Outcome(text.cautioned(gs.summary(tree)["cautions"], shown))


def report(args: Namespace) -> Outcome:
    source = fit_file(args.fit)
    # A fit under a name of its own must not take the report of the folder's fit.nc.
    beside = source.parent if source.name == FIT_FILE else source.with_suffix(".html")
    path = Path(getattr(args, "out", beside))
    if path.suffix.lower() not in (".html", ".htm"):
        check_writable(path)
        path /= REPORT_FILE
    return Outcome(f"Wrote {gs.write_report(args.fit, path, **_given(args, 'history'))}")


def compare(args: Namespace) -> Outcome:
    fits = args.fits
    if "labels" in args:
        if not len(set(args.labels)) == len(args.labels) == len(fits):
            raise InputError(f"--labels needs {len(fits)} different labels, one for each fit")
        fits = dict(zip(args.labels, fits, strict=True))
    tables = gs.compare(fits, out=args.out)
    short = {name: table for name, table in tables.items() if name != "parameters"}
    shown = f"{text.frames(short)}\n\nWrote the comparison to {args.out}"
    cautions = [
        f"{label}: {caution}"
        for label, path in zip(getattr(args, "labels", args.fits), args.fits, strict=True)
        for caution in gs.summary(path)["cautions"]
    ]
    return Outcome(text.cautioned(cautions, shown), _notices(tables["fits"].attrs["notes"]))


def export(args: Namespace) -> Outcome:
    options = _given(args, "format", "figures", "history")
    if options.get("figures") == "none":
        options["figures"] = None
    return Outcome(f"Wrote {len(gs.export(args.fit, args.out, **options))} files to {args.out}")


def safe(args: Namespace) -> Outcome:
    options = _given(args, "model", "history", "mass_unit", "numbers_unit")
    chapter = gs.safe(args.source, args.out, progress=getattr(args, "progress", True), **options)
    shown = f"Wrote {chapter.source}. For Word and HTML, run `quarto render` in {args.out}"
    return Outcome(text.cautioned(chapter.cautions, shown), _notices(chapter.notes))


def install_cmdstan(args: Namespace) -> Outcome:
    return Outcome(f"CmdStan is in {gs.install_cmdstan(progress=True, **_given(args, 'version'))}")


def _given(args: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if name in args}


def _rule(args: Namespace) -> dict[str, Any]:
    return _given(args, *_RULE) | ({"changes": dict(args.set)} if "set" in args else {})


def _read(args: Namespace, **defaults: Any) -> "gs.Assessment":
    if is_saved_fit(args.model):
        cause = f"this is a fit, and `{args.command}` takes a model; `convert` writes a fit's model"
        raise InputError(Fault(cause, args.model))
    return gs.read(args.model, **defaults | _given(args, *_READING))


def _read_model_or_fit(args: Namespace, **defaults: Any) -> "gs.Assessment | DataTree":
    if not is_saved_fit(args.model):
        return _read(args, **defaults)
    if options := _given(args, *_READING):
        flags = ", ".join("--" + name.replace("_", "-") for name in options)
        raise InputError(Fault(f"{flags} applies to GMACS files, and this is a fit", args.model))
    return load(args, args.model)


def _check_model_folder(args: Namespace, folder: Path) -> None:
    """Refuse to write a model where the one that was read has files of the same kind."""
    check_writable(folder)
    model = Path(args.model)
    home, files = (model, model.iterdir()) if model.is_dir() else (model.parent, [model])
    native = any(".toml" in path.name.lower() for path in files)
    if (
        (native or getattr(args, "format", None) == "gmacs")
        and folder.is_dir()
        and folder.samefile(home)
    ):
        cause = "the input model is here, and inputs are never overwritten; choose another folder"
        raise InputError(Fault(cause, str(folder)))


def _engine(args: Namespace) -> dict[str, Any]:
    """Pass the engine on. Asking for one that is not installed is bad input, not a failure."""
    if getattr(args, "engine", None) == "cmdstan" and "scheduler" not in args:
        from ..engines import get_engine

        try:
            get_engine("cmdstan")
        except EngineError as error:
            raise InputError(str(error)) from error
    return _given(args, "engine")


def _run_options(args: Namespace) -> dict[str, Any]:
    """Give the options of any long run, having first made sure that its result can be written."""
    check_result_folder(Path(args.out))
    if "history" in args:
        if "report" in args:
            raise InputError("--history is shown only in the report; leave out --no-report")
        from ..report.history import read_history

        read_history(args.history)
    return _engine(args) | {"progress": getattr(args, "progress", True)}


def _batch(args: Namespace, *positional: Any, **options: Any) -> Outcome:
    from ..batch.checkpoints import discard

    checkpoints = Path(args.out) / "checkpoints"
    options |= _run_options(args) | _given(args, "workers", "scheduler")
    tree = getattr(gs, args.command)(*positional, checkpoint=checkpoints, **options)
    outcome = _diagnosed(args, tree)
    discard(checkpoints)
    return outcome


def _diagnosed(args: Namespace, tree: "DataTree") -> Outcome:
    from .studies_text import describe

    converged = bool(tree[f"diagnostics/{args.command}"].attrs["converged"])
    return _saved(args, tree, describe(tree, args.command), converged=converged, first=False)


def _saved(
    args: Namespace, tree: "DataTree", table: str, *, converged: bool = True, first: bool = True
) -> Outcome:
    """Save a result, and say so after its table, or before it unless the table comes `first`."""
    with_report = getattr(args, "report", True)
    folder, messages = save(args, tree, report=with_report, **_given(args, "history"))
    summary = gs.summary(tree)
    names = "fit.nc, summary.json and report.html" if with_report else "fit.nc and summary.json"
    written = f"Wrote {names} to {args.out if folder == Path(args.out) else folder}"
    notices = [*_notices(summary["notes"]), *messages]
    if summary["converged"] is False:
        converged = False
        notices.append("warning: the fit has NOT converged; its results are written and marked so")
    if "json" in args:
        shown = json.dumps(summary, indent=2)
        notices = [*text.caution_lines(summary["cautions"]), *notices, written]
    else:
        shown = "\n\n".join((table, written) if first else (written, table))
        shown = text.cautioned(summary["cautions"], shown)
    return Outcome(shown, notices, converged, folder, displaced=folder != Path(args.out))


def _notices(notes: Sequence[str]) -> list[str]:
    return [f"note: {note}" for note in notes]
