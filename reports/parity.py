"""Compare this package with the stored results of ADMB GMACS, at ADMB's own parameters.

    python reports/parity.py GMACS_MODELS [--only TEXT] [--engine ENGINE] [--out FILE]

Each folder of GMACS_MODELS that holds stored results is read, given those results' parameters and
evaluated. The tables go to reports/parity.md. The exit status is 1 if a figure is out of tolerance.
"""

import argparse
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import gmacs_stan as gs

OBJECTIVE_TOLERANCE = 1e-3
VALUE_TOLERANCE = 1e-5
ADVICE_TOLERANCE = 1e-3

NOT_A_TARGET = {
    "NSRKC_20250717": "its results are copies of NSRKC_20250130's, and its data file gives three "
    "CPUE series one series number, so that they share a q",
}
COMPONENTS = {
    "catch": ["Catch_data"],
    "index": ["Index_data"],
    "size_composition": ["Size_data"],
    "recruitment": ["Stock_recruitment"],
    "growth": ["Tagging_data", "Growth_data", "Positive_growth_penalty"],
    "penalties": ["Penalties"],
    "priors": ["Priors"],
    "initial_state": ["Initial_size_structure"],
}


@dataclass
class Stored:
    """The figures of one ADMB run. Each array comes with the half unit of its last decimal."""

    parameters: Path
    objective: float
    n_parameters: int
    components: dict[str, float] = field(default_factory=dict)
    advice: dict[str, float] = field(default_factory=dict)
    arrays: dict[str, tuple[np.ndarray, float]] = field(default_factory=dict)
    numbers: dict[tuple[str, ...], list[float]] = field(default_factory=dict)


@dataclass
class Parity:
    """One folder's figures as pairs of ADMB's and ours, and each array's worst relative error."""

    name: str
    version: str
    stored: Stored
    n_parameters: int
    objective: tuple[float, float]
    components: dict[str, tuple[float, float]]
    advice: dict[str, tuple[float, float]]
    errors: dict[str, float]
    ofl_by_steps: dict[str, float]

    def failures(self) -> Iterator[str]:
        if self.n_parameters != self.stored.n_parameters:
            yield f"parameters: {self.stored.n_parameters} and {self.n_parameters}"
        for name, (theirs, ours) in {"objective": self.objective, **self.components}.items():
            if not abs(ours - theirs) <= OBJECTIVE_TOLERANCE:
                yield f"{name}: {theirs} and {ours}"
        for name, (theirs, ours) in self.advice.items():
            if not abs(ours / theirs - 1) <= ADVICE_TOLERANCE:
                yield f"{name}: {theirs} and {ours}"
        for name, error in self.errors.items():
            if not error <= VALUE_TOLERANCE:
                yield f"{name}: a relative error of {error:.1e}"


def table(text: str, title: str) -> list[list[str]]:
    """Give the rows of a table in a Gmacsall.out, without its header."""
    body = text.split(f"\n{title}: dataframe", 1)[1].split(">EOD<", 1)[0]
    return [line.split() for line in body.split("\n") if line.strip() and line[0] != "#"][1:]


def read_stored(folder: Path) -> Stored | None:
    """Read a folder's results. A par file has more digits than Gmacsall.out, so it comes first."""
    results, pars = folder / "Gmacsall.out", sorted(folder.glob("gmacs*.par"))
    if not results.exists():
        if not pars:
            return None
        count, objective = re.findall(r"= (\S+)", pars[0].read_text())[:2]
        return Stored(pars[0], float(objective), int(count))

    text = results.read_text(errors="replace")
    totals = re.search(r"Catch_data.*?Total:\s*\S+", text, re.DOTALL)
    assert totals, f"{results} has no table of likelihoods"
    weighted = {row[0][:-1]: float(row[-1]) for row in map(str.split, totals[0].split("\n"))}
    estimates = text.split("Parameter_count", 1)[1].split(">EOD<", 1)[0]
    count = len(re.findall(r" (?:ok|\*[-+]) ", estimates))
    stored = Stored(pars[0] if pars else results, weighted["Total"], count)
    stored.components = {
        name: sum(weighted.get(key, 0.0) for key in keys) for name, keys in COMPONENTS.items()
    }
    for name, label in {"bmsy": r"\nBMSY", "ofl": r"OFL\(tot\)"}.items():
        if (found := re.search(rf"{label}\s*:\s*(\S+)", text)) and float(found[1]):
            stored.advice[name] = float(found[1])
    for name in ("Fmsy", "Fofl"):
        if total := sum(map(float, re.findall(rf"{name} \(\d+\)\s*:\s*(\S+)", text))):
            stored.advice[f"{name.lower()}_by_fleet"] = total

    def column(title: str, position: int) -> np.ndarray:
        return np.array([float(row[position]) for row in table(text, title)])

    shares = []
    for row in table(text, "Size_fit_summary"):
        # After the sample size come the observed shares, then as many predicted.
        cells = [float(word) for word in row if "." in word][1:]
        shares += cells[len(cells) // 2 :]
    stored.arrays = {
        "mature_biomass": (column("Summary", 1), 5e-9),
        "predicted_catch": (column("Catch_fit_summary", -2), 5e-5),
        "predicted_index": (column("Index_fit_summary", -1), 5e-5),
        "predicted_composition": (np.array(shares), 5e-5),
    }
    stored.numbers = {
        tuple(row[:4]): [float(word) for word in row[4:]]
        for row in table(text, "N(sex_maturity_shell_con)")
    }
    return stored


def worst_error(theirs: np.ndarray, ours: np.ndarray, rounding: float) -> float:
    """Find the largest relative difference that the printed precision does not account for."""
    if theirs.shape != ours.shape:
        return np.inf
    beyond = np.maximum(np.abs(ours - theirs) - rounding, 0)
    return float(np.max(beyond / np.maximum(np.abs(theirs), rounding)))


def numbers_error(model: gs.Assessment, stored: Stored, estimates: Any) -> float:
    numbers = estimates["numbers"].sel(season=model.seasons.reporting)
    theirs, ours = [], []
    for group in model.groups:
        key = (group.sex, group.maturity or "mature", f"{group.shell or 'new'}_shell")
        theirs.append([stored.numbers[(str(year), *key)] for year in model.years])
        ours.append(numbers.sel(group=group.label).transpose("year", "size").values)
    return worst_error(np.array(theirs), np.array(ours), 5e-9)


def compare(folder: Path, engine: str = "auto") -> Parity | None:
    if (stored := read_stored(folder)) is None:
        return None
    model = gs.read(folder, par=stored.parameters).replace({"reference_points.enabled": True})
    tree = gs.evaluate(model, engine=engine)
    estimates = tree["estimates"]
    errors = {
        name: worst_error(theirs, estimates[name].values, rounding)
        for name, (theirs, rounding) in stored.arrays.items()
    }
    if stored.numbers:
        errors["numbers"] = numbers_error(model, stored, estimates)
    components, ofl = estimates["components"], estimates["ofl_by_steps"]
    return Parity(
        name=folder.name,
        version=re.findall(r"2\.20\.\d+", model.notes[0])[0],
        stored=stored,
        n_parameters=int(tree.attrs["n_parameters"]),
        objective=(stored.objective, float(estimates["objective"])),
        components={
            name: (theirs, float(components.sel(component=name)))
            for name, theirs in stored.components.items()
        },
        advice={name: (v, float(estimates[name].sum())) for name, v in stored.advice.items()},
        errors=errors,
        ofl_by_steps={steps: float(ofl.sel(steps=steps)) for steps in ("admb", "consistent")},
    )


def markdown(header: list[str], rows: list[list[str]]) -> str:
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def report(found: list[Parity], engine: str) -> str:
    def triple(pair: tuple[float, float] | None, digits: int, relative: bool) -> list[str]:
        if pair is None:
            return ["not stored", "", ""]
        gap = pair[1] / pair[0] - 1 if relative else pair[1] - pair[0]
        return [f"{pair[0]:.{digits}f}", f"{pair[1]:.{digits}f}", f"{gap:.1e}"]

    figures = [
        [
            p.name,
            p.version,
            str(p.n_parameters),
            *triple(p.objective, 5, relative=False),
            *triple(p.advice.get("bmsy"), 3, relative=True),
            *triple(p.advice.get("ofl"), 3, relative=True),
            *(f"{ofl:.3f}" for ofl in p.ofl_by_steps.values()),
            f"{p.ofl_by_steps['consistent'] / p.ofl_by_steps['admb'] - 1:+.1%}",
        ]
        for p in found
    ]
    header = ["Folder", "GMACS", "Parameters"]
    for name in ("Objective", "Bmsy", "OFL"):
        header += [f"{name}, ADMB", "Ours", "Difference"]
    header += ["OFL, ADMB's steps", "OFL, consistent", "Change"]
    arrays = ["numbers", "mature_biomass", "predicted_catch", "predicted_index"]
    arrays += ["predicted_composition"]
    worst = [
        [
            p.name,
            f"{max(abs(ours - theirs) for theirs, ours in p.components.values()):.1e}",
            *(f"{p.errors[name]:.1e}" for name in arrays),
        ]
        for p in found
        if p.components
    ]
    worst_header = ["Folder", "Component", "Numbers at size", "Mature biomass", "Catch", "Index"]
    failures = [f"- {p.name}: {failure}" for p in found for failure in p.failures()]
    left_out = [f"{name} is left out: {why}." for name, why in NOT_A_TARGET.items()]
    parts = [
        "# Parity with ADMB GMACS",
        f"Written by `python reports/parity.py GMACS_MODELS --engine {engine}`. Each model is "
        "evaluated at the parameters of its stored ADMB fit, with the behaviour of the GMACS "
        "version shown. The objective's difference is absolute; those of Bmsy and the OFL are "
        "relative. The last three columns give our OFL with ADMB's doubtful steps and without "
        "them. Masses are in each model's own unit.",
        markdown(header, figures),
        "The worst difference in any component of the objective, and the worst relative "
        "difference in each array beyond the rounding of ADMB's output:",
        markdown([*worst_header, "Composition"], worst),
        f"The tolerances are {OBJECTIVE_TOLERANCE:g} for the objective and its components, "
        f"{VALUE_TOLERANCE:g} for the arrays, and {ADVICE_TOLERANCE:.1%} for Bmsy, Fmsy, Fofl and "
        "the OFL. " + ("These figures miss them:" if failures else "Every figure meets them."),
        *(["\n".join(failures)] if failures else []),
        *left_out,
    ]
    return "\n\n".join(parts) + "\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("models", type=Path, help="a folder of GMACS assessments")
    parser.add_argument("--only", default="", help="only folders whose names hold this text")
    parser.add_argument("--engine", default="embedded", choices=["embedded", "cmdstan"])
    parser.add_argument("--out", type=Path, help="default: reports/parity.md, unless --only")
    arguments = parser.parse_args()
    found = []
    folders = sorted({path.parent for path in arguments.models.rglob("*.ctl")})
    for folder in (folder for folder in folders if arguments.only in folder.name):
        if folder.name not in NOT_A_TARGET and (parity := compare(folder, arguments.engine)):
            print(folder.name, *(list(parity.failures()) or ["matches"]), sep="\n  ", flush=True)
            found.append(parity)
    if not found:
        parser.error(f"no folder in {arguments.models} has stored results")
    text = report(found, arguments.engine)
    if arguments.out or not arguments.only:
        (arguments.out or Path(__file__).with_suffix(".md")).write_text(text, "utf-8")
    else:
        print(text)
    return int(any(True for parity in found for _ in parity.failures()))


if __name__ == "__main__":
    sys.exit(main())
