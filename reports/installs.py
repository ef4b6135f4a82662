"""Install the last commit in each way, away from the checkout, and fit with each install.

    python reports/installs.py --python python3.11 python3.12 python3.13 --model FOLDER

Each install goes into a new virtual environment. It then writes and fits the small example,
with its report, and fits any other model given. From Python 3.12 on, `import arviz` must work.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WAYS = ("wheel", "sdist", "git")
AGREEMENT = 1e-6
IMPORT_ARVIZ = "import sys\nif sys.version_info >= (3, 12): import arviz"


def run(*command: object, cwd: Path) -> str:
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment["XDG_CACHE_HOME"] = str(cwd / "cache")
    environment.setdefault("PIP_CACHE_DIR", str(cwd.parent / "pip-cache"))
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(words)}: status {done.returncode}\n{done.stderr[-3000:]}")
    return done.stdout.strip()


def build(root: Path) -> dict[str, str]:
    """Give what pip is to install, for each way."""
    place = root / "build"
    place.mkdir()
    run("git", "clone", "--quiet", ROOT, "source", cwd=place)
    run(sys.executable, "-m", "build", "--outdir", "dist", "source", cwd=place)
    return {
        "wheel": str(next(place.glob("dist/*.whl"))),
        "sdist": str(next(place.glob("dist/*.tar.gz"))),
        "git": f"git+{(place / 'source').as_uri()}",
    }


def trial(python: str, target: str, models: list[Path], place: Path) -> list[float]:
    """Install, and give the objective of each fit. A fit that does not converge is a failure."""
    run(python, "-m", "venv", "env", cwd=place)
    programs = place / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "python", "-m", "pip", "install", "--quiet", "--no-compile", target, cwd=place)
    run(programs / "python", "-c", IMPORT_ARVIZ, cwd=place)
    run(programs / "gmacs-stan", "example", "small", "stock", cwd=place)
    objectives = []
    for model in ("stock", *models):
        run(programs / "gmacs-stan", "fit", model, "--engine", "embedded", cwd=place)
        if not (place / "results" / "report.html").stat().st_size:
            raise RuntimeError("the report is empty")
        objectives.append(
            json.loads((place / "results" / "summary.json").read_bytes())["objective"]
        )
    return objectives


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", nargs="+", default=[sys.executable], help="interpreters")
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=WAYS)
    parser.add_argument("--model", nargs="*", type=Path, default=[], help="more models to fit")
    parser.add_argument("--out", type=Path, default=Path(__file__).with_suffix(".md"))
    args = parser.parse_args()
    models = [model.resolve() for model in args.model]

    rows, results, failed = [], [], False
    with tempfile.TemporaryDirectory() as root:
        targets = build(Path(root))
        for python in args.python:
            version = run(python, "--version", cwd=Path(root) / "build").removeprefix("Python ")
            for way in args.ways:
                with tempfile.TemporaryDirectory(dir=root) as place:
                    try:
                        results.append(trial(python, targets[way], models, Path(place)))
                        cells = [f"{objective:.5f}" for objective in results[-1]]
                    except (RuntimeError, OSError) as error:
                        print(error, file=sys.stderr)
                        cells, failed = ["FAILED"] * (1 + len(models)), True
                rows.append("| " + " | ".join([version, way, *cells]) + " |")
                print(rows[-1], flush=True)

    lines = [
        "# Installs",
        "",
        f"`python reports/installs.py`, on {platform.system()} {platform.machine()}.",
        "",
        "Each row is a new virtual environment outside the checkout, with the newest dependencies",
        "that its Python can have. Each cell is the objective of a converged `gmacs-stan fit` on",
        "the embedded engine, with its report.",
        "",
        "| " + " | ".join(["Python", "From", "small example", *(m.name for m in models)]) + " |",
        "|---|---|" + "--:|" * (1 + len(models)),
        *rows,
    ]
    args.out.write_text("\n".join(lines) + "\n", "utf-8")
    differ = any(max(column) - min(column) > AGREEMENT for column in zip(*results, strict=True))
    return int(failed or differ)


if __name__ == "__main__":
    sys.exit(main())
