"""Kill fits at random moments, and look at what each leaves in its output folder.

    python reports/kills.py [--kills 20] [--no-report]

Writing takes a few milliseconds of a run of seconds, so a second set of kills is aimed at it.
"""

import argparse
import json
import os
import platform
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import gmacs_stan as gs
from gmacs_stan.examples import example_folder

BEFORE = ("no folder", "a result", "a result and a file of the user's")
OLD_NAME = "An earlier result"
NOTES = "Not ours to touch."
OUTCOMES = ("none", "old, whole", "new, whole", "BROKEN")


def start_fit(folder: Path, report: bool) -> subprocess.Popen:
    command = [sys.executable, "-m", "gmacs_stan", "fit", str(example_folder("small"))]
    command += ["--engine", "embedded", "--out", str(folder), *([] if report else ["--no-report"])]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def wait_for_writing(process: subprocess.Popen, folder: Path) -> None:
    """Return when the run has begun to stage its files, beside the folder or in it."""
    while process.poll() is None:
        places = [folder.parent, *([folder] if folder.exists() else [])]
        if any(name.startswith(".") for place in places for name in os.listdir(place)):
            return
        time.sleep(0.0002)


def inspect(folder: Path, before: str, report: bool) -> str:
    """Say what a folder holds, as the kill left it: nothing is repaired first."""
    files = {path.name: path.read_bytes() for path in folder.glob("[!.]*")}
    if before == BEFORE[2] and files.pop("notes.txt", None) != NOTES.encode():
        return "BROKEN"
    if not files:
        return "none" if before == BEFORE[0] else "BROKEN"
    if not {"fit.nc", "summary.json"} <= files.keys():
        return "BROKEN"
    try:
        summary = gs.summary(gs.load(folder))
        agrees = summary == json.loads(files["summary.json"])
    except ValueError:
        return "BROKEN"
    old, page = summary["name"] == OLD_NAME, files.get("report.html", b"").decode()
    if old or report:
        agrees = agrees and summary["name"] in page and page.rstrip().endswith("</html>")
    else:
        agrees = agrees and "report.html" not in files
    return "BROKEN" if not agrees else "old, whole" if old else "new, whole"


def study(kills: int, report: bool, seed: int, root: Path) -> tuple[dict, float]:
    old = gs.fit(gs.example("small").replace(name=OLD_NAME), engine="embedded")
    gs.save(old, root / "old", report=True)
    began = time.perf_counter()
    if start_fit(root / "timed", report).wait() != 0:
        raise SystemExit("the fit fails even when it is left alone")
    duration = time.perf_counter() - began

    rng, counts = random.Random(seed), {}
    for moment in ("at random", "while writing"):
        done = attempt = 0
        while done < kills:
            if (attempt := attempt + 1) > 5 * kills:
                raise SystemExit(f"too many runs ended before they could be killed {moment}")
            before, folder = BEFORE[done % len(BEFORE)], Path(tempfile.mkdtemp(dir=root)) / "out"
            if before != BEFORE[0]:
                shutil.copytree(root / "old", folder)
            if before == BEFORE[2]:
                (folder / "notes.txt").write_text(NOTES)
            process = start_fit(folder, report)
            if moment == "at random":
                time.sleep(rng.uniform(0, duration))
            else:
                wait_for_writing(process, folder)
                time.sleep(rng.uniform(0, 0.01))
            process.kill()
            if process.wait() != 0:
                done += 1
                counts.setdefault((moment, before), Counter())[inspect(folder, before, report)] += 1
    return counts, duration


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=20, help="of each of the two kinds")
    parser.add_argument("--no-report", dest="report", action="store_false")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path(__file__).with_suffix(".md"))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as root:
        counts, duration = study(args.kills, args.report, args.seed, Path(root))

    flags = f"--kills {args.kills} --seed {args.seed}" + ("" if args.report else " --no-report")
    lines = [
        "# Kills",
        "",
        f"`python reports/kills.py {flags}`, on {platform.system()} {platform.machine()}.",
        "",
        f"Each run is `gmacs-stan fit` of the small example ({duration:.1f} s), killed without",
        "warning: at a random moment, or within 10 ms of starting to write. A result is whole if",
        "`fit.nc` loads, `summary.json` is its summary, and any report is complete and its own.",
        "A lost result or a changed file of the user's counts as broken.",
        "",
        "| Killed | The folder held | " + " | ".join(map(str.capitalize, OUTCOMES)) + " |",
        "|---|---|" + "--:|" * len(OUTCOMES),
        *(
            f"| {moment} | {before} | " + " | ".join(str(seen[key]) for key in OUTCOMES) + " |"
            for (moment, before), seen in counts.items()
        ),
    ]
    args.out.write_text("\n".join(lines) + "\n", "utf-8")
    print(*lines, sep="\n")
    return int(any(seen["BROKEN"] for seen in counts.values()))


if __name__ == "__main__":
    sys.exit(main())
