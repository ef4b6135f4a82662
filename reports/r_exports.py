"""Compare what gmacsr and wtsGMACS read from our export and from ADMB's own results.

Needs GMACS_MODELS, GMACS_RSCRIPT, and GMACS_ADMB, an executable of GMACS 2.20.32. Writes
r_exports.md beside this file. It takes some ten CPU minutes, nearly all of them in R's readers.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import gmacs_stan as gs

HERE = Path(__file__).parent
MODELS = Path(os.environ["GMACS_MODELS"])
OPENING = """\
# The exports in R

`python reports/r_exports.py` reads our export and ADMB's own results with the same R package, and
compares every value, to 1e-4 plus 1e-4 of its size. *Unset* counts the values that ADMB's file
gives as 0 or missing and ours does not, or that ours gives as `NA` in place of that 0. The tables
list each column with any such or any other difference. [The manual](../docs/r.md) gives the causes.
gmacsr's one-step-ahead residuals differ because ADMB rounds the shares to four decimals, and it
misreads ADMB's row for the females' recruit sizes, whose label has spaces.
"""


def run_admb(fit, pin, folder):
    """Have ADMB evaluate our gmacs.par, on the files that we write for the model."""
    gs.write(gs.fitted_assessment(fit), folder, format="gmacs")
    shutil.copy(pin, folder / "gmacs.pin")
    command = [os.environ["GMACS_ADMB"], "-nohess", "-maxfn", "0", "-phase", "20"]
    subprocess.run(command, cwd=folder, capture_output=True)
    return folder


def section(title, package, fit, model, work, theirs=None):
    ours = work / model.name
    gs.export(fit, ours, format="gmacs")
    theirs = theirs or run_admb(fit, ours / "gmacs.par", work / "admb")
    gap = gs.evaluate(model, par=ours / "gmacs.par").attrs["objective"] - fit.attrs["objective"]
    command = [os.environ["GMACS_RSCRIPT"], HERE / "r_exports.R", package, ours, theirs]
    printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    lines = [line.split("\t") for line in printed.splitlines()]
    rows = [line[1:6] for line in lines if line[0] == "ROW"]
    plots = [f"{line[1]} ({line[2]})" for line in lines if line[0] == "PLOT"]
    odd = [row for row in rows if row[2:] != ["0", "0", ""]]
    text = [
        f"## {title}, with {package}",
        "",
        f"{sum(int(row[1]) for row in rows):,} values are equal, and {len(rows) - len(odd)} of "
        f"{len(rows)} columns are wholly so. `evaluate --par` on our `gmacs.par` is {abs(gap):.1g} "
        "from the objective." + (f" Figures drawn: {', '.join(plots)}." if plots else ""),
        "",
        "| Column | Equal | Unset | Other | First other: ours against ADMB's |",
        "|---|--:|--:|--:|---|",
        *(f"| `{row[0]}` | {' | '.join(row[1:])} |" for row in odd),
        "",
    ]
    print(*text, sep="\n", flush=True)
    return text


def main():
    bristol = MODELS / "BBRKC_20260113.25f.v20.32"
    tanner, snow = MODELS / "TannerCrab_20250903_v20.31", MODELS / "SnowCrab_20250721"
    text = [OPENING]
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        title, fit = "Bristol Bay: our own fit against ADMB's", gs.fit(bristol, starts=1, cores=1)
        text += section(title, "gmacsr", fit, bristol, work, bristol)
        title, fit = (
            "Tanner crab at ADMB's estimates",
            gs.evaluate(tanner, par=tanner / "gmacs.par"),
        )
        text += section(title, "wtsGMACS", fit, tanner, work, tanner)
        title = "Snow crab at ADMB's estimates, against a run of 2.20.32 on our gmacs.par"
        text += section(title, "wtsGMACS", gs.evaluate(snow, par=snow / "gmacs.par"), snow, work)
    (HERE / "r_exports.md").write_text("\n".join(text))


if __name__ == "__main__":
    main()
