"""Try every GMACS input set in some repositories, and write reports/census.md.

    python reports/census.py CHECKOUTS [--stages read,equal,fit] [--only TEXT] [--again]

CHECKOUTS has a folder OWNER+REPOSITORY for each repository: a git checkout, or its files with the
commit in a file named COMMIT. Each set is read; evaluated at the parameters of its stored ADMB
result; and fitted from the starts in its control file. The causes that no
message gives are in census.toml. Outcomes are kept in CHECKOUTS/census, so a run that is stopped
goes on where it was, and `--again` repeats the stages asked for.
"""

import argparse
import hashlib
import json
import re
import shutil
import subprocess
import tempfile
import time
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from parity import ADVICE_TOLERANCE, OBJECTIVE_TOLERANCE, markdown

import gmacs_stan as gs

HERE = Path(__file__).parent
NOTES = tomllib.loads((HERE / "census.toml").read_text())
WRITTEN = ("gmacs_in.", "gmacs_out.", "gmacs_files_", "echoinput.", "checkfile.")
EARLY = "before 2022"
LARGEST_SHIFT = 4
FIT_TOLERANCE = 0.01
"""How far above ADMB's objective a cold fit may end."""

Outcome = dict[str, Any]


@dataclass
class Result:
    """A stored ADMB result: the file with its parameters, and its figures."""

    parameters: Path
    version: str
    objective: float
    derived: list[float]
    """The table of derived quantities, from the row labelled Bmsy."""


@dataclass
class InputSet:
    """A folder with a model. `copies` are the later folders with the same numbers."""

    folder: Path
    name: str
    result: Result | None
    key: str
    copies: list[str] = field(default_factory=list)


def words(path: Path) -> list[str]:
    return re.sub(r"#.*", "", path.read_text(errors="replace")).split()


def stored_result(folder: Path) -> Result | None:
    """Read a folder's result. A par file has more digits, if it is of the same run."""
    files = {path.name.lower(): path for path in folder.iterdir()}
    report = files.get("gmacsall.out")
    text = report.read_text(errors="replace") if report else ""
    version = re.search(r"GMACS (?:development )?ver\w+ (\d[\w.]+)", text[:400], re.IGNORECASE)
    total = re.search(r"\nTotal\s*:\s*(-?\d+\.\d+)", text)
    pars = [files[name] for name in sorted(files) if re.fullmatch(r"gmacs.*\.par", name)]
    heading = re.search(r"function value = (-?\d\S+)", pars[0].read_text()) if pars else None
    if heading and not (total and abs(float(total[1]) - float(heading[1])) > OBJECTIVE_TOLERANCE):
        parameters, objective = pars[0], float(heading[1])
    elif report and total:
        parameters, objective = report, float(total[1])
    else:
        return None
    table = text[text.find("\nBMSY") :][:2000] if "\nBMSY" in text else ""
    derived = [float(value) for value in re.findall(r":\s*(-?\d+\.\d+)", table)]
    return Result(parameters, version[1].rstrip(".") if version else "", objective, derived)


def find_sets(checkouts: Path) -> list[InputSet]:
    """List the folders with a control file and a gmacs.dat or a .prj, each distinct one once."""
    found: dict[str, InputSet] = {}
    for folder in sorted({path.parent for path in checkouts.rglob("*.[cC][tT][lL]")}):
        inputs = sorted(
            path
            for path in folder.iterdir()
            if path.suffix.lower() in (".dat", ".ctl", ".prj")
            and not path.name.lower().startswith(WRITTEN)
        )
        names = [path.name.lower() for path in inputs]
        if "gmacs.dat" in names:
            listed = " ".join(words(inputs[names.index("gmacs.dat")])).lower()
            inputs = [path for path in inputs if path.name.lower() in f"gmacs.dat {listed}"]
        elif not any(name.endswith(".prj") for name in names):
            continue
        name = folder.relative_to(checkouts).as_posix()
        result = stored_result(folder)
        if given := NOTES["results_elsewhere"].get(name):
            derived = [given["bmsy"], 0.0, given["ofl"]]
            result = Result(
                folder / given["parameters"], given["version"], given["objective"], derived
            )
        contents = sorted(" ".join(words(path)) for path in inputs)
        key = hashlib.sha1(repr((contents, result and result.objective)).encode()).hexdigest()[:12]
        if key in found:
            found[key].copies.append(name)
        else:
            found[key] = InputSet(folder, name, result, key)
    return list(found.values())


def read(each: InputSet) -> Outcome:
    """Read a set, and check one that no later stage will run."""
    if each.result is None:
        gs.check(each.folder)
    version = re.search(r"GMACS ([\w.]+\w)", gs.read(each.folder).notes[0])
    return {"passed": True, "version": version and version[1]}


def equal(each: InputSet) -> Outcome:
    assert each.result
    model = gs.read(each.folder, par=each.result.parameters)
    estimates = gs.evaluate(model)["estimates"]
    gap = float(estimates["objective"]) - each.result.objective
    faults = [] if abs(gap) <= OBJECTIVE_TOLERANCE else [f"the objective differs by {gap:.4g}"]
    stored, remark = each.result.derived, ""
    if len(stored) > 2 and stored[0] and "ofl" in estimates:
        ours = [float(estimates[name].sum()) for name in ("bmsy", "ofl")]
        # Some builds print this table some rows below its labels.
        shifts = range(min(LARGEST_SHIFT + 1, len(stored) - 2))
        pairs = [(stored[shift], stored[shift + 2]) for shift in shifts]
        same = [np.allclose(ours, pair, rtol=ADVICE_TOLERANCE, atol=1e-6) for pair in pairs]
        if not any(same):
            faults.append(
                "Bmsy and the OFL are {:.6g} and {:.6g}, and ADMB's {:.6g} and {:.6g}".format(
                    *ours, *pairs[0]
                )
            )
        elif not same[0]:
            remark = f"ADMB prints Bmsy and the OFL {same.index(True)} rows below their labels"
    return {"passed": not faults, "gap": gap, "cause": "; ".join(faults) or remark}


def fit(each: InputSet) -> Outcome:
    """Fit with the default search. Only fixed values are taken from a pin."""
    assert each.result
    started = time.process_time()
    with tempfile.TemporaryDirectory() as scratch:
        folder = each.folder
        if pin := NOTES["results_elsewhere"].get(each.name, {}).get("pin"):
            folder = Path(shutil.copytree(each.folder, Path(scratch) / "model"))
            shutil.copy(folder / pin, folder / "gmacs.pin")
        model = gs.read(folder, pin="auto-fixed")
    # We take catches of 0 as a closure. Blanking them gives ADMB's reading.
    blanked = [row.model_copy(update={"value": row.value or None}) for row in model.catches]
    tree = gs.fit(model.replace({"catches": blanked}), cores=1)
    gap = float(tree["estimates"]["objective"]) - each.result.objective
    faults = [f"the fit ends {gap:.4g} above ADMB's"] if not gap <= FIT_TOLERANCE else []
    faults += [] if tree.attrs["converged"] else ["the fit is not converged"]
    seconds = round(time.process_time() - started)
    return {"passed": not faults, "gap": gap, "cause": "; ".join(faults), "seconds": seconds}


STAGES: dict[str, Callable[[InputSet], Outcome]] = {"read": read, "equal": equal, "fit": fit}


class Outcomes:
    """The outcomes so far, a file each, so that several runs can share the work."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(exist_ok=True)

    def get(self, each: InputSet, stage: str) -> Outcome | None:
        path = self.folder / f"{each.key}.{stage}.json"
        return json.loads(path.read_text()) if path.exists() else None

    def passed(self, each: InputSet, stage: str) -> bool:
        return bool((self.get(each, stage) or {}).get("passed"))

    def is_due(self, each: InputSet, stage: str) -> bool:
        before = list(STAGES)[: list(STAGES).index(stage)]
        return not before or (bool(each.result) and all(self.passed(each, s) for s in before))

    def run(self, each: InputSet, stage: str) -> Outcome:
        try:
            outcome = STAGES[stage](each)
        except (gs.InputError, gs.EngineError) as error:
            cause = str(error).split("\n")[0].replace(f"{each.folder}/", "")
            outcome = {"passed": False, "cause": cause.replace(str(each.folder), "the folder")}
        (self.folder / f"{each.key}.{stage}.json").write_text(json.dumps(outcome))
        return outcome


def commit_of(checkout: Path) -> str:
    if (checkout / "COMMIT").exists():
        return (checkout / "COMMIT").read_text().strip()[:8]
    command = ["git", "-C", str(checkout), "rev-parse", "--short=8", "HEAD"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def summary(sets: list[InputSet], outcomes: Outcomes, stale: set[str]) -> str:
    def row(label: str, chosen: list[InputSet]) -> list[str]:
        stored = [each for each in chosen if each.result]
        counts = [sum(outcomes.passed(each, stage) for each in stored) for stage in STAGES]
        n_read = sum(outcomes.passed(each, "read") for each in chosen)
        share = f"{counts[-1] / len(stored):.0%}" if stored else ""
        return [label, *map(str, (len(chosen), n_read, len(stored), *counts)), share]

    early = {s.name for s in sets if EARLY in (outcomes.get(s, "read") or {}).get("cause", "")}
    later = [each for each in sets if each.name not in early]
    header = ["", "Sets", "Read", "With a result", "Read", "Equal", "Reached", "All three"]
    rows = [row("All", sets), row("From 2022 on", later)]
    rows.append(
        row(
            "The same, less results that are not their own",
            [s for s in later if s.name not in stale],
        )
    )
    return markdown(header, rows)


def report(checkouts: Path, sets: list[InputSet], outcomes: Outcomes) -> str:
    causes = NOTES["not_their_own"] | NOTES["other_causes"]

    def row(each: InputSet) -> list[str]:
        found = [
            outcomes.get(each, stage) if outcomes.is_due(each, stage) else {} for stage in STAGES
        ]
        marks = [
            "not run" if o is None else {True: "yes", False: "no"}.get(o.get("passed"), "")
            for o in found
        ]
        said = [o["cause"] for o in found if o and o.get("cause")]
        if found[-1] and found[-1].get("gap", 0) < -FIT_TOLERANCE:
            said.append(f"the fit ends {-found[-1]['gap']:.4g} below ADMB's")
        if EARLY in "".join(said):
            said = ["files from before 2022"]
        said += [causes[each.name]] if each.name in causes and "no" in marks else []
        path = each.name.partition("/")[2] + f" (+{len(each.copies)})" * bool(each.copies)
        signed = (each.result.version or "unsigned") if each.result else ""
        return [path, (found[0] or {}).get("version", ""), signed, *marks, "; ".join(said)]

    parts = ["# Census of public GMACS models", NOTES["opening"].strip()]
    parts += [summary(sets, outcomes, set(NOTES["not_their_own"])), NOTES["closing"].strip()]
    header = ["Path", "Read as", "Result", "Read", "Equal", "Reached", "Cause"]
    for repository in dict.fromkeys(each.name.partition("/")[0] for each in sets):
        rows = [row(each) for each in sets if each.name.startswith(f"{repository}/")]
        parts.append(f"## {repository.replace('+', '/')} at {commit_of(checkouts / repository)}")
        parts.append(markdown(header, rows).replace("---:", "---"))
    return "\n\n".join(parts) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("checkouts", type=Path)
    parser.add_argument("--stages", default="read,equal,fit", help="the stages to run, or none")
    parser.add_argument("--only", default="", help="a pattern that a set's path must hold")
    parser.add_argument("--again", choices=("all", "failed"), help="repeat stages already run")
    parser.add_argument("--out", type=Path, default=HERE / "census.md")
    options = parser.parse_args()
    sets, outcomes = find_sets(options.checkouts), Outcomes(options.checkouts / "census")
    for stage in (stage for stage in STAGES if stage in options.stages.split(",")):
        for each in sets:
            known = outcomes.get(each, stage)
            wanted = not known or options.again == "all" or (options.again and not known["passed"])
            if wanted and re.search(options.only, each.name) and outcomes.is_due(each, stage):
                version = (each.result.version or "?") if each.result else "-"
                print(stage, each.name, version, outcomes.run(each, stage), flush=True)
    options.out.write_text(report(options.checkouts, sets, outcomes))


if __name__ == "__main__":
    main()
