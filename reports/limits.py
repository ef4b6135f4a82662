"""Give `gmacs-stan check` an input past each limit, under a cap on memory and time.

    python reports/limits.py [--runs 3] [--match TEXT]

Each must be refused, with status 2 and no traceback, within 2 s and 300 MB. Needs Linux or macOS.
"""

import argparse
import os
import platform
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from gmacs_stan.assessment import limits

ROOT = Path(__file__).resolve().parent.parent
OURS = ROOT / "tests" / "formats" / "stored" / "version_1"
ADMB = ROOT / "tests" / "admb" / "numeric"
TOML = "assessment.toml"
HUGE = 2_000_000_000
BUDGET_SECONDS, BUDGET_MB = 2.0, 300
CAP_SECONDS, CAP_BYTES = 20, 2 * 2**30

Change = Callable[[Path], object]


def edit(name: str, pattern: str, replacement: object) -> Change:
    """Replace the first match, or its first group if it has one."""

    def change(folder: Path) -> None:
        path = next(folder.glob(name))
        text = path.read_text("utf-8")
        match = re.search(pattern, text, re.MULTILINE)
        if match is None:
            raise LookupError(f"{path.name} has nothing like {pattern!r}")
        start, end = match.span(match.re.groups)
        path.write_text(f"{text[:start]}{replacement}{text[end:]}", "utf-8")

    return change


def append(name: str, line: Callable[[int], str], count: int) -> Change:
    def change(folder: Path) -> None:
        with next(folder.glob(name)).open("a", encoding="utf-8") as file:
            file.writelines(map(line, range(count)))

    return change


def grow(name: str, size: int) -> Change:
    return lambda folder: os.truncate(next(folder.glob(name)), size)


def both(*changes: Change) -> Change:
    return lambda folder: [change(folder) for change in changes]


_COUNTS = (
    *("last year", "seasons", "fleets", "classes", "catch series", "catch counts", "index series"),
    *("index count", "matrices", "composition counts", "bins", "growth count", "covariate series"),
)
"""The comments beside the counts of the ADMB data file."""

_SAMPLE = "survey,2001,1,survey,male,males,total,60," + "1234567.1234567890123456789," * 3 + "1\n"
CASES: list[tuple[str, Path, Change]] = [
    ("TOML file of 4 GB", OURS, grow(TOML, 2**32)),
    ("CSV file of 4 GB", OURS, grow("catches.csv", 2**32)),
    ("Last year of two billion", OURS, edit(TOML, r"last_year = (2006)", HUGE)),
    ("One year too many", OURS, edit(TOML, r"last_year = (2006)", 2001 + limits.YEARS)),
    ("Block to the year two billion", OURS, edit(TOML, r"years = (2001),", [2001, HUGE])),
    ("Deviations to the year two billion", OURS, edit(TOML, r"\[2003, (2005)\]", HUGE)),
    ("50,000 size classes", OURS, edit(TOML, r"\[40, 60.*", list(range(50_001)))),
    ("50,000 seasons", OURS, edit(TOML, r"\[0\.4, 0, 0\.6\]", [0] * 50_000)),
    ("10,000 fleets", OURS, append(TOML, "[fleets.f{}]\n".format, 10_000)),
    ("10,000 series", OURS, append(TOML, "[index_series.s{}]\n".format, 10_000)),
    (
        "Too many parameters",
        OURS,
        both(
            edit(TOML, r"last_year = (2006)", 2900),
            append(TOML, "[other_parameters.p{}.deviations]\n".format, 100),
        ),
    ),
    (
        "Too many cells of numbers",
        OURS,
        both(
            edit(TOML, r"last_year = (2006)", 2900),
            edit(TOML, r"\[40, 60.*", list(range(limits.CLASSES + 1))),
            edit(TOML, r"\[0\.4, 0, 0\.6\]", [0] * limits.SEASONS),
            edit(TOML, r"\[0\.5, 0, 0\.5\]", [0] * limits.SEASONS),
        ),
    ),
    ("One row too many", OURS, append("compositions.csv", lambda _: _SAMPLE, limits.ROWS - 5)),
    ("Two million rows", OURS, append("increments.csv", lambda _: "5,1,1\n", 2_000_000)),
    ("Five million columns", OURS, edit("tags.csv", "count", "count" + ",x" * 5_000_000)),
    ("Two billion years at liberty", OURS, edit("tags.csv", r"^2,3,(1)", HUGE)),
    ("Two billion replicates", OURS, edit(TOML, "last_year = 2012", f"replicates = {HUGE}")),
    ("Projection to the year two billion", OURS, edit(TOML, r"last_year = (2012)", HUGE)),
    ("Data file of 4 GB", ADMB, grow("king.dat", 2**32)),
    ("Control file of 4 GB", ADMB, grow("king.ctl", 2**32)),
    *(
        (f"Two billion for the {label}", ADMB, edit("king.dat", rf"^(\d+).*# {label}$", HUGE))
        for label in _COUNTS
    ),
]


def _cap() -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_SECONDS, CAP_SECONDS))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))


def run(arguments: list[str]) -> tuple[bool, float, float, str]:
    """Run a command, and give whether it was refused, its seconds, its peak MB and its message."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        command = [sys.executable, "-m", "gmacs_stan", *arguments]
        child = subprocess.Popen(command, stdout=output, stderr=output, preexec_fn=_cap)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        message = output.read().decode(errors="replace")
    refused = child.returncode == 2 and "Traceback" not in message
    return refused, seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), message


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=3, help="the time is the best of these")
    parser.add_argument("--match", default="", help="only the cases with this in their name")
    parser.add_argument("--out", type=Path, default=Path(__file__).with_suffix(".md"))
    args = parser.parse_args()

    rows, failures = [], 0
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch) / "model", str(Path(scratch) / "out")
        draws = ["fit", str(folder), "--method", "nuts", "--draws", str(HUGE), "--out", out]
        cases = [(*case, ["check", str(folder)]) for case in CASES]
        cases.append(("Two billion draws", OURS, both(), draws))
        for name, original, change, arguments in (c for c in cases if args.match in c[0]):
            shutil.rmtree(folder, ignore_errors=True)
            change(Path(shutil.copytree(original, folder)))
            refusals, times, peaks, messages = zip(
                *(run(arguments) for _ in range(args.runs)), strict=True
            )
            met = all(refusals) and min(times) <= BUDGET_SECONDS and max(peaks) < BUDGET_MB
            failures += not met
            lines = messages[0].replace(f"{folder}{os.sep}", "").strip().splitlines() or [""]
            said = next((line for line in lines if "limit" in line), lines[-1]).strip()[:140]
            rows.append(
                f"| {name} | {'ADMB' if original == ADMB else 'ours'} | {min(times):.2f} | "
                f"{max(peaks):.0f} | {'yes' if met else 'NO'} | {said} |"
            )
            print(rows[-1], flush=True)
    machine = f"{platform.system()} {platform.machine()} with {os.cpu_count()} cores"
    heading = [
        "# Inputs past a limit\n",
        f"`python reports/limits.py --runs {args.runs}`, on {machine} and Python",
        f"{platform.python_version()}. Each row is a new process of the command line, start-up",
        f"included, capped at {CAP_BYTES // 2**30} GiB of address space and {CAP_SECONDS} s.",
        "The time is the best of the runs and the memory the worst. The budget is",
        f"{BUDGET_SECONDS:g} s and {BUDGET_MB} MB.\n",
        "| Input | Format | Seconds | Peak MB | Refused in budget | Message |",
        "|---|---|--:|--:|---|---|",
    ]
    args.out.write_text("\n".join([*heading, *rows, ""]), encoding="utf-8")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
