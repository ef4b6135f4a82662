"""Running a study: a base model and its variants, with their diagnostics and one comparison."""

import contextlib
import hashlib
import json
import os
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from ..assessment.differences import Difference, differences, summarised
from ..batch import Batch
from ..batch.checkpoints import Checkpoints, digest
from ..engines import get_engine
from ..errors import Fault, InputError
from ..files import check_writable, publish
from ..formats.study_file import Plan, Variant, read_study
from ..report.text import file_stem
from ..results.names import FIT_FILE, REPORT_FILE, SUMMARY_FILE, check_result_folder
from ..results.storage import load
from ..studies import study_folder
from ..studies.study_folder import STUDY_FILE
from .fitting import Result, as_array, result_of, versions

CACHE = "cache"


def run(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Fit a base model and its variants, with the diagnostics asked for, and compare them.

    Work is cached by content in `out`, so a second run does only what has changed, and an
    interrupted one resumes.

    Parameters
    ----------
    study : path
        The study's TOML file.
    out : path
        A folder for `study.json`, `compare.html` with its tables, and `models/NAME/fit.nc`.
    engine, workers, scheduler, executor, progress
        As for `retro`.

    Returns
    -------
    dict
        The contents of `study.json`, and under "fitted" the models that were not in the cache.
    """
    plan, folder = read_study(Path(study)), Path(out)
    taken: set[str] = set()
    homes = [f"models/{file_stem(variant.name, taken)}" for variant in plan.variants]
    before = _earlier_files(folder, homes)
    base, stan, cache = plan.variants[0], get_engine(engine), folder / CACHE
    with Batch(workers, scheduler, executor, progress=progress) as batch:
        tasks = [partial(result_of, each, each is base, stan, cache) for each in plan.variants]
        results = batch.each(tasks, "Models")

    changes = [differences(base.model, variant.model) for variant in plan.variants]
    index: dict[str, Any] = {
        "format": study_folder.FORMAT,
        "format_version": study_folder.FORMAT_VERSION,
        "name": plan.name,
        "models": list(map(_entry, plan.variants, results, changes, homes)),
        "notes": _notes(plan, results, changes),
    }
    files: dict[str, bytes] = {}
    for home, result in zip(homes, results, strict=True):
        if not result.error:
            files[f"{home}/{FIT_FILE}"] = result.contents
            files[f"{home}/{SUMMARY_FILE}"] = _json(result.facts["summary"])
    files |= _comparison(plan, results, index, Checkpoints(cache))
    index |= {"inputs": plan.files, "versions": versions(stan)}
    index["files"] = {name: _checksum(contents) for name, contents in files.items()}
    _publish(folder, files, index, before)
    fitted = [v.name for v, result in zip(plan.variants, results, strict=True) if not result.cached]
    return index | {"fitted": fitted}


def _earlier_files(folder: Path, homes: list[str]) -> dict[str, str]:
    """Give the checksums of what an earlier run wrote, having made sure that this one can write."""
    check_writable(folder / CACHE)
    for home in homes:
        check_result_folder(folder / home)
    if not study_folder.is_study(folder):
        if (table := folder / "study.csv").exists():
            cause = "`run` did not write this file, and would replace it; choose another folder"
            raise InputError(Fault(cause, str(table)))
        return {}
    listed = study_folder.read_index(folder).get("files", {})
    return {
        name: checksum
        for name, checksum in listed.items()
        if not Path(name).anchor and ".." not in Path(name).parts
    }


def _entry(
    variant: Variant, result: Result, changes: list[Difference], home: str
) -> dict[str, Any]:
    entry = {
        "name": variant.name,
        "description": variant.description,
        "changes": summarised(changes),
        "folder": None if result.error else home,
        "error": result.error or None,
    }
    if result.error:
        return entry | {"converged": False}
    summary, diagnostics = result.facts["summary"], result.facts["diagnostics"]
    return entry | {
        "converged": summary["converged"],
        "objective": summary["objective"],
        "n_parameters": summary["n_parameters"],
        **{key: summary["reference_points"][key]["estimate"] for key in ("bmsy", "ofl", "abc")},
        "cautions": summary["cautions"],
        "diagnostics": diagnostics,
        "provenance": result.facts["provenance"],
    }


def _notes(plan: Plan, results: list[Result], changes: list[list[Difference]]) -> list[str]:
    notes = []
    for variant, result, found in zip(plan.variants, results, changes, strict=True):
        said = list(variant.warnings)
        if not found and variant is not plan.variants[0] and variant.fit == plan.variants[0].fit:
            said.append("it does not differ from the base")
        if result.error:
            said.append(f"it could not be fitted, and is left out: {result.error}")
        elif not result.facts["summary"]["converged"]:
            said.append("its fit did NOT converge")
        for name, ending in result.facts.get("diagnostics", {}).items():
            said += (
                []
                if ending["converged"]
                else [f"its {name} is NOT complete: {' '.join(ending['notes'][:1])}"]
            )
        notes += [f"{variant.name}: {text.rstrip('.')}." for text in said]
    return notes


def _comparison(
    plan: Plan, results: list[Result], index: dict[str, Any], kept: Checkpoints
) -> dict[str, bytes]:
    """Give the page and its tables, and add the ensemble and what the page says to the index."""
    key = digest("comparison", index, plan.weights, [_checksum(r.contents) for r in results])
    if (record := kept.load(key)) is None:
        from ..report.study import study_files  # Matplotlib takes a second to import.

        fits = {v.name: r.tree for v, r in zip(plan.variants, results, strict=True) if not r.error}
        files, findings = study_files(index, fits, plan.weights)
        record = {name: as_array(text.encode()) for name, text in files.items()}
        record["findings"] = as_array(_json(findings))
        kept.save(key, record)
    contents = {name: array.tobytes() for name, array in record.items()}
    index |= json.loads(contents.pop("findings"))
    return contents


def _publish(
    folder: Path, files: dict[str, bytes], index: dict[str, Any], before: dict[str, str]
) -> None:
    """Write what has changed. A fit that another command has added to stays while it is current."""
    keys = {m["folder"]: m["provenance"]["key"] for m in index["models"] if m["folder"]}
    now = {name: _checksum_of(folder / name) for name in files.keys() | before.keys()}
    changed = {name: data for name, data in files.items() if now[name] != index["files"][name]}
    stale = [name for name in before if name not in files and now[name] == before[name]]
    for home, key in keys.items():
        fit, summary = f"{home}/{FIT_FILE}", f"{home}/{SUMMARY_FILE}"
        if fit in changed and now[summary] and _made_from(folder / fit) == key:
            del changed[fit]
            changed.pop(summary, None)
    replaced = [Path(name) for name in (*changed, *stale) if Path(name).name == FIT_FILE]
    stale += [path.with_name(REPORT_FILE).as_posix() for path in replaced]
    if changed or stale or _checksum_of(folder / STUDY_FILE) != _checksum(_json(index)):
        publish(folder, changed | {STUDY_FILE: _json(index)}, stale=stale)
    for path in replaced:
        with contextlib.suppress(OSError):
            (folder / path.parent).rmdir()


def _made_from(path: Path) -> str | None:
    try:
        return str(json.loads(load(path).attrs["provenance"])["key"])
    except (InputError, KeyError):
        return None


def _json(value: Any) -> bytes:
    return (json.dumps(value, indent=2, allow_nan=False) + "\n").encode()


def _checksum(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()


def _checksum_of(path: Path) -> str | None:
    try:
        return _checksum(path.read_bytes())
    except OSError:
        return None
