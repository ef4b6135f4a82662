"""Turn on one GMACS option at a time in two real assessments, and compare with ADMB 2.20.32.

    python reports/variants.py --models GMACS_Models --admb ./gmacs

Every variant is evaluated at ADMB's parameters. Each St Matthew variant is also fitted from the
control file's starts by both programs. For Bristol Bay, ADMB takes a few steps in each phase and
the programs are compared there. ADMB's runs are kept in a cache, so each is made once.
"""

import argparse
import hashlib
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import platformdirs
from admb_variants.bristol_bay import BRISTOL_BAY
from admb_variants.edits import Stock, edited
from admb_variants.quadrature import with_summed_growth
from admb_variants.st_matthew import ST_MATTHEW

import gmacs_stan as gs

STOCKS = {stock.label: stock for stock in (ST_MATTHEW, BRISTOL_BAY)}
FEW_STEPS = 12
LAST_PHASE = 10
PATIENCE = 600
ZEROED_MEMORY = {"GLIBC_TUNABLES": "glibc.malloc.perturb=255:glibc.malloc.tcache_count=0"}
"""ADMB GMACS reads memory that it has not set. This makes that memory zero."""
AT_PARAMETERS, COLD_START, ADVICE = 1e-3, 0.01, 1e-3
"""Tolerances: the objective at ADMB's parameters and after a fit, and Bmsy and OFL (relative)."""

SUMMED_IN_ADMB = ("varying kappa", "varying Linf")
ADMB_DECIMALS = 5
NOT_COMPARED = {
    "Fished initial equilibrium": "never passes its F to the equilibrium",
    "Unfished start with two sexes": "halves the recruits",
    "Analytic catchability": "stops",
    "Supplied molt probability": "loops for ever while reading it",
    "Free molt or maturation probability": "uses the first parameter for every class",
    "Logistic maturation": "uses its mean as its CV",
    "Two shells and two maturity states without a terminal molt": "adds the recruits twice",
    "Annual deviations on selectivity or growth": "indexes outside their vector",
    "Flat-topped double normal": "overwrites its ascending width with its peak",
    "An index of both sexes": "gives both the females' selectivity",
    "A prior other than uniform on an extra CV": "evaluates it on an unset variable",
    "MSY with a stock-recruit curve": "stops",
    "Growth with both kappa and Linf varying": "nests three quadratures, and is too slow",
}


class Figures(NamedTuple):
    objective: float
    bmsy: float
    ofl: float

    def against(self, admb: "Figures") -> "Figures":
        """Give the difference in the objective, and the relative differences in the advice."""
        return Figures(
            self.objective - admb.objective, self.bmsy / admb.bmsy - 1, self.ofl / admb.ofl - 1
        )

    def within(self, tolerance: float) -> bool:
        return abs(self.objective) <= tolerance and all(abs(x) <= ADVICE for x in self[1:])


@dataclass
class Result:
    stock: str
    variant: str
    admb: Figures | None = None
    at_parameters: Figures | None = None
    cold_start: Figures | None = None
    error: str = ""
    by_rule: tuple[float, float] | None = None
    """The difference in the objective if we use ADMB's quadrature: exact, then cut as it is."""

    @property
    def verdict(self) -> str:
        if self.at_parameters is None or self.error:
            return f"FAILED: {self.error}"
        if not self.at_parameters.within(AT_PARAMETERS):
            if self.by_rule and self.at_parameters._replace(objective=self.by_rule[1]).within(
                AT_PARAMETERS
            ):
                return (
                    "ADMB's error: with its quadrature we differ by {:.0e}, and by {:.0e} once we "
                    "cut the points and weights to five decimals as it does"
                ).format(*self.by_rule)
            return "FAILED at ADMB's parameters"
        if self.cold_start is None or self.cold_start.within(COLD_START):
            return "agrees"
        return "lower optimum" if self.cold_start.objective < -COLD_START else "FAILED to fit"


def run_file(evaluations: int) -> str:
    """Write a gmacs.dat with no jitter, no extra variances, reference points on and no chatter."""
    return (
        "stock.dat\nstock.ctl\nstock.prj\nt\ncrab\nvariant\n0 0.1\n1 0 0 0 0\n0\n"
        f"{LAST_PHASE}\n{evaluations}\n1\n0\n0\n9999\n"
    )


def inputs(models: Path, stock: Stock, variant: str) -> dict[str, str]:
    files = {"gmacs.dat": run_file(-1)}
    for suffix in (".dat", ".ctl", ".prj"):
        (path,) = (models / stock.folder).glob(f"*{suffix}")
        text = path.read_text(encoding="utf-8", errors="replace")
        files[f"stock{suffix}"] = edited(text, suffix, stock.variants[variant])
    return files


def write(folder: Path, files: dict[str, str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)


def run_admb(executable: Path, files: dict[str, str], flags: list[str], kept: Path) -> None:
    """Fit, then evaluate once at the estimates in the last phase, and keep the two results."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(arguments: list[str], result: str) -> None:
            (folder / result).unlink(missing_ok=True)
            command = [str(folder / "gmacs"), "-nohess", "-nox", "-iprint", "0", *arguments]
            done = subprocess.run(
                command,
                cwd=folder,
                env=os.environ | ZEROED_MEMORY,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                check=False,
                timeout=PATIENCE,
            )
            if not (folder / result).exists():
                last_words = b" ".join((done.stdout + done.stderr).split()[-25:])
                raise RuntimeError(f"ADMB wrote no {result}: {last_words.decode(errors='replace')}")

        # ADMB names its files after the executable.
        (folder / "gmacs").symlink_to(executable)
        write(folder, files)
        run(flags, "gmacs.par")
        pin = shutil.copy(folder / "gmacs.par", folder / "gmacs.pin")
        write(folder, {"gmacs.dat": run_file(1)})
        run(["-phase", str(LAST_PHASE)], "Gmacsall.out")
        write(kept / "inputs", files)
        shutil.copy(pin, kept / "gmacs.par")
        shutil.copy(folder / "Gmacsall.out", kept / "partial.out")
        (kept / "partial.out").replace(kept / "Gmacsall.out")


def admb_figures(path: Path) -> Figures:
    text = path.read_text(errors="replace")
    found = [
        re.search(rf"^{label}\s*:\s*(\S+)", text, re.MULTILINE)
        for label in ("Total", "BMSY", r"OFL\(tot\)")
    ]
    return Figures(*(float(match[1]) if match else math.nan for match in found))


def our_figures(tree: object) -> Figures:
    estimates = tree["estimates"]  # type: ignore[index]
    return Figures(*(float(estimates[name]) for name in Figures._fields))


def compare(options: argparse.Namespace, label: str, variant: str) -> Result:
    stock, result = STOCKS[label], Result(label, variant)
    fitted = stock.fitted and not options.quick
    flags = [] if fitted else ["-maxfn", str(FEW_STEPS)]
    files = inputs(options.models, stock, variant)
    key = hashlib.sha256(repr((files, flags, options.admb_digest)).encode()).hexdigest()
    kept = options.cache / key[:16]
    try:
        if not (kept / "Gmacsall.out").exists():
            run_admb(options.admb, files, flags, kept)
        result.admb = admb_figures(kept / "Gmacsall.out")
        there = gs.evaluate(kept / "inputs", par=kept / "gmacs.par", engine=options.engine)
        result.at_parameters = our_figures(there).against(result.admb)
        if variant in SUMMED_IN_ADMB:
            model = gs.read(kept / "inputs", par=kept / "gmacs.par")
            exact, cut = (
                our_figures(
                    gs.evaluate(with_summed_growth(model, decimals=n), engine=options.engine)
                )
                for n in (None, ADMB_DECIMALS)
            )
            result.by_rule = (
                exact.against(result.admb).objective,
                cut.against(result.admb).objective,
            )
        if fitted:
            fit = gs.fit(kept / "inputs", engine=options.engine)
            result.cold_start = our_figures(fit).against(result.admb)
    except (RuntimeError, gs.InputError, subprocess.TimeoutExpired) as error:
        result.error = " ".join(str(error).split())
    print(row(result), kept.name, file=sys.stderr, flush=True)
    return result


def row(result: Result) -> str:
    cells = [result.stock, result.variant]
    cells += [f"{x:.4f}" for x in result.admb] if result.admb else [""] * 3
    for differences in (result.at_parameters, result.cold_start):
        cells += [f"{x:.0e}" for x in differences] if differences else [""] * 3
    return f"| {' | '.join([*cells, result.verdict])} |"


def table(results: list[Result]) -> str:
    agreeing = sum(result.verdict == "agrees" for result in results)
    return "\n".join(
        [
            "# One option at a time, against ADMB GMACS 2.20.32",
            "",
            "Written by `python reports/variants.py`; the variants are in `admb_variants/`.",
            f"{agreeing} of {len(results)} agree.",
            "",
            "Differences are ours minus ADMB's; for Bmsy and the OFL they are relative.",
            f"To agree, the objective is within {AT_PARAMETERS} at ADMB's parameters and within",
            f"{COLD_START} after a cold start, and Bmsy and the OFL are within {ADVICE:.1%}.",
            f"BBRKC is compared where ADMB stands after {FEW_STEPS} evaluations in each phase.",
            "",
            "| Stock | Variant | ADMB: objective | Bmsy | OFL | At its parameters: objective | Bmsy"
            " | OFL | Cold start: objective | Bmsy | OFL | Verdict |",
            "|---|---|" + "--:|" * 9 + "---|",
            *map(row, results),
            "",
            "These options are checked against the oracle in `tests/model/` instead.",
            "",
            "| Option | ADMB 2.20.32 |",
            "|---|---|",
            *(f"| {option} | It {reason} |" for option, reason in NOT_COMPARED.items()),
            "",
        ]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--models", type=Path, default=os.environ.get("GMACS_MODELS"))
    parser.add_argument("--admb", type=Path, default=os.environ.get("GMACS_ADMB"))
    cache = platformdirs.user_cache_path("gmacs-stan") / "variants"
    parser.add_argument("--cache", type=Path, default=cache, help="where ADMB's results are kept")
    parser.add_argument("--only", default="", help='a pattern to find in "STOCK variant"')
    parser.add_argument("--quick", action="store_true", help="no cold starts")
    parser.add_argument("--engine", default="embedded")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    if options.models is None or options.admb is None:
        parser.error("give --models and --admb, or set GMACS_MODELS and GMACS_ADMB")
    options.admb = options.admb.resolve()
    options.admb_digest = hashlib.sha256(options.admb.read_bytes()).hexdigest()
    chosen = [
        (label, variant)
        for label, stock in STOCKS.items()
        for variant in stock.variants
        if re.search(options.only, f"{label} {variant}")
    ]
    if not chosen:
        parser.error(f"no variant matches {options.only!r}")
    with ProcessPoolExecutor(options.workers) as pool:
        results = list(pool.map(partial(compare, options), *zip(*chosen, strict=True)))
    if not options.only and not options.quick:
        Path(__file__).with_suffix(".md").write_text(table(results))
    return int(any(result.verdict.startswith("FAILED") for result in results))


if __name__ == "__main__":
    sys.exit(main())
