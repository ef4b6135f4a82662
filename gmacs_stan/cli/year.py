"""The commands of an assessment's year: `update`, `diff`, `bridge` and `run`."""

import json
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gmacs_stan as gs

from ..errors import Fault, InputError
from ..results.names import is_saved_fit
from . import text
from .commands import Outcome, _engine, _given, _notices


def update(args: Namespace) -> Outcome:
    if is_saved_fit(args.model):
        cause = "this is a fit, and `update` takes a model; `convert` writes a fit's model"
        raise InputError(Fault(cause, args.model))
    options = _given(args, "out", "last_year", "overwrite", "gmacs_version", "pin")
    done = gs.update(args.model, args.data, **options)
    notices = [*_notices(done.notes), *(f"warning: {warning}" for warning in done.warnings)]
    if "json" in args:
        lists = {key: getattr(done, key) for key in ("rows", "extended", "warnings", "notes")}
        return Outcome(json.dumps({"last_year": done.model.last_year} | lists, indent=2), notices)
    model = done.model
    written = f"Wrote {model.name!r}, {model.first_year}-{model.last_year}, to {args.out}"
    sections = {"Data": done.rows, "Years and settings": done.extended}
    return Outcome("\n\n".join([*_sections(sections), written]), notices)


def diff(args: Namespace) -> Outcome:
    from ..assessment.differences import KINDS_OF_DIFFERENCE

    found = gs.diff(args.old, args.new)
    if "json" in args:
        document = {"format": "gmacs-stan diff", "format_version": 1}
        return Outcome(
            json.dumps(document | {"differences": [d.as_dict() for d in found]}, indent=2)
        )
    sections = {
        heading: _lines([each for each in found if each.kind == kind])
        for kind, heading in KINDS_OF_DIFFERENCE.items()
    }
    count = {0: "no differences", 1: "1 difference"}.get(len(found), f"{len(found)} differences")
    return Outcome("\n\n".join([*_sections(sections), f"From {args.old} to {args.new}: {count}"]))


def bridge(args: Namespace) -> Outcome:
    from ..batch.checkpoints import discard

    steps = _steps(getattr(args, "step", []))
    if "list" in args:
        return _planned(args, steps)
    checkpoints = Path(args.out) / "checkpoints"
    table = gs.bridge(args.old, args.new, steps=steps, checkpoint=checkpoints, **_where(args))
    discard(checkpoints)
    notices, converged = _notices(table.attrs["notes"]), bool(table["converged"].all())
    written = f"Wrote bridge.html, bridge.png and bridge.csv to {args.out}"
    if "json" in args:
        rows = json.loads(table.to_json(orient="records", double_precision=15))
        shown = json.dumps({"steps": rows, "notes": table.attrs["notes"]}, indent=2)
        return Outcome(shown, [*notices, written], converged)
    keys = {"objective": "objective", "mature_biomass": "biomass", "bmsy": "Bmsy", "ofl": "OFL"}
    shown = _table(table.to_dict("records"), "step", keys | {"ofl_change": "change"})
    return Outcome(f"{shown}\n\n{written}", notices, converged)


def run(args: Namespace) -> Outcome:
    study = gs.run(args.study, **_where(args))
    models, notices = study["models"], _notices(study["notes"])
    converged = all(
        model["converged"] and all(each["converged"] for each in model["diagnostics"].values())
        for model in models
    )
    cautions = [f"{m['name']}: {caution}" for m in models for caution in m.get("cautions", ())]
    written = (
        f"Fitted {len(study['fitted'])} of {len(models)} models, and took "
        f"{len(models) - len(study['fitted'])} from the cache. "
        f"Wrote compare.html and the fits to {args.out}"
    )
    if "json" in args:
        notices = [*text.caution_lines(cautions), *notices, written]
        return Outcome(json.dumps(study, indent=2), notices, converged)
    keys = {"n_parameters": "parameters", "objective": "objective", "bmsy": "Bmsy", "ofl": "OFL"}
    parts = [_table(models, "name", keys)]
    if ensemble := study["ensemble"]:
        mean, lower, upper = (
            text.figure(ensemble["ofl"][k]) for k in ("estimate", "lower", "upper")
        )
        parts.append(f"Ensemble OFL {mean} {ensemble['ofl']['units']} (95%: {lower} to {upper})")
    return Outcome(text.cautioned(cautions, "\n\n".join([*parts, written])), notices, converged)


def _where(args: Namespace) -> dict[str, Any]:
    options = _engine(args) | _given(args, "out", "workers", "scheduler")
    return options | {"progress": getattr(args, "progress", True)}


def _steps(given: list[list[str]]) -> dict[str, list[str]]:
    """Read each `--step [LABEL=]NAME ...`."""
    steps: dict[str, list[str]] = {}
    for first, *rest in given:
        label, _, name = first.rpartition("=")
        names = [each for each in (name, *rest) if each]
        steps.setdefault(label or " + ".join(names), []).extend(names)
    return steps


def _planned(args: Namespace, steps: dict[str, list[str]]) -> Outcome:
    from ..workflows.bridging import planned
    from ..workflows.changes import model_of

    found = planned(model_of(args.old), model_of(args.new), steps)
    names = {step.label: [each.name for each in step.differences] for step in found}
    if "json" in args:
        rows = [{"step": label, "differences": each} for label, each in names.items()]
        return Outcome(json.dumps({"steps": rows}, indent=2))
    return Outcome("\n".join(_sections(names)) or "The models do not differ")


def _lines(differences: Sequence[Any]) -> list[str]:
    from ..assessment.differences import summarised

    if any(each.details for each in differences):
        return [line for d in differences for line in (str(d), *(f"  {x}" for x in d.details))]
    return summarised(differences)


def _sections(sections: dict[str, list[str]]) -> list[str]:
    return ["\n  ".join([heading, *lines]) for heading, lines in sections.items() if lines]


def _table(rows: Sequence[Any], name: str, headings: dict[str, str]) -> str:
    cells = [
        [
            row[name],
            *(text.figure(row.get(key)) for key in headings),
            "" if row["converged"] else "NOT CONVERGED",
        ]
        for row in rows
    ]
    return text.aligned([["", *headings.values(), ""], *cells], text_last=True)
