"""Fit one area of the Tasmanian blacklip abalone data that come with aMSE.

    python reports/abalone.py FOLDER OUT [--block 11]

FOLDER holds controlBC.csv, saudataBC.csv and lf_WZ90-20.csv, from data-raw/exampledata of
https://github.com/haddonm/aMSE. OUT gets the area's tables and an assessment.toml, ready for
`gmacs-stan fit OUT`.
"""

import argparse
import csv
import math
from pathlib import Path

import pandas as pd

MODEL = """\
format_version = 1
name = "Blacklip abalone, Tasmanian block {block}"
first_year = {first_year}
last_year = {last_year}
size_breaks = {{ first = 1, last = 211, width = 2 }}
numbers_unit = "abalone"

[tables]
catches = "catches.csv"
indices = "indices.csv"
compositions = "compositions.csv"

[biology]
allometry = {{ a = {tonnes:.6g}, b = {Wtb} }}
mature = {{ form = "logistic_slope", midpoint = {L50Mat}, slope = {slope:.6g} }}

[biology.growth]
form = "normal"
increment = "inverse_logistic"
max_increment = {DLMax:.6g}
size50 = {L50}
size95 = {size95:.6g}
scale = {SigMax}

[natural_mortality.all]
rate = {Me}

[recruitment]
relationship = "beverton_holt"
log_unfished = {{ start = {log_unfished:.1f} }}
steepness = {defsteep}
sigma = 0.5
deviations = {{ years = [1982, 2014] }}
size_form = "first_class"

[fleets.dive]
retention = {{ form = "one" }}

[fleets.dive.selectivity]
form = "logistic_legal_size"
minimum = {{ {minimum} }}
# The lengths inform the spread only in these years.
spread.start = 4
spread.fixed = true
spread.blocks = [{{ years = [1990, "last-1"], value = {{ start = 4 }} }}]

[reference_points]
rule = "hockey_stick"
target = 0.4
limit = 0.2
"""


def rows_of(path: Path) -> list[list[str]]:
    with path.open(encoding="latin-1", newline="") as file:
        return [[cell.strip() for cell in row] for row in csv.reader(file) if row]


def section(rows: list[list[str]], heading: str, skipped: int) -> list[list[str]]:
    """Give the rows under a heading, which says how many there are."""
    at = next(i for i, row in enumerate(rows) if row[0] == heading)
    return rows[at + 1 + skipped :][: int(rows[at][1])]


def write_area(folder: Path, out: Path, block: int = 11) -> Path:
    """Write one block's tables and model."""
    control, stated = rows_of(folder / "controlBC.csv"), rows_of(folder / "saudataBC.csv")
    column = next(row for row in stated if row[0] == "saunames").index(str(block))
    biology = {row[0]: float(row[column]) for row in section(stated, "PDFs", 0)}
    history = section(control, "CATCHES", 1)
    legal = pd.Series({int(row[0]): row[1] for row in history})
    catches = pd.DataFrame({"year": legal.index, "value": [row[column + 1] for row in history]})
    rates = [(row[0], row[column]) for row in section(control, "CEYRS", 0) if row[column]]

    counts = pd.read_csv(folder / "lf_WZ90-20.csv").query("sau == @block").drop(columns="sau")
    counts = counts.set_index("length").T.rename_axis("year").loc[lambda c: c.sum(axis=1) > 0]
    # Animals of one landing are alike, so a sample is worth far fewer than were measured.
    counts.insert(0, "sample_size", counts.sum(axis=1).map(math.sqrt).round(1))
    tables = {
        "catches": catches.query("value != '0'").assign(
            series="landings", kind="retained", cv=0.01
        ),
        "indices": pd.DataFrame(rates, columns=["year", "value"]).assign(series="cpue", cv=0.1),
        "compositions": counts.reset_index().assign(series="lengths"),
    }
    out.mkdir(parents=True)
    for name, table in tables.items():
        table.assign(fleet="dive").to_csv(out / f"{name}.csv", index=False)
    changes = legal[legal != legal.shift()]
    text = MODEL.format(
        block=block,
        first_year=legal.index[0],
        last_year=legal.index[-1],
        tonnes=biology["Wta"] / 1e6,
        slope=-biology["SaMa"] / biology["L50Mat"],
        size95=biology["L50"] + biology["L50inc"],
        log_unfished=math.log(biology["AvRec"]),
        minimum=", ".join(f"{year} = {size}" for year, size in changes.items()),
        **biology,
    )
    (out / "assessment.toml").write_text(text, "utf-8")
    return out


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--block", type=int, default=11, choices=range(6, 14))
    write_area(**vars(parser.parse_args()))
