"""The small example's tables as people keep them give its own rows, or say what is in doubt."""

import json
import os
import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gmacs_stan as gs
from gmacs_stan.assessment import limits
from gmacs_stan.assessment.sheets.gathering import Gathering
from gmacs_stan.assessment.sheets.grid import Grid
from gmacs_stan.assessment.sheets.remarks import cautions_among
from gmacs_stan.assessment.sheets.target import Target
from gmacs_stan.cli import main
from gmacs_stan.examples import example_folder
from gmacs_stan.formats.tables import read_data

SMALL = example_folder("small")
CLEAN = gs.read(SMALL)
FRAMES = {
    name: pd.read_csv(SMALL / f"{name}.csv") for name in ("catches", "indices", "compositions")
}
CATCHES, INDICES, WIDE = FRAMES.values()
BINS = [f"bin_{i}" for i in range(1, 6)]
KEYS = [column for column in WIDE if column not in BINS]
EDGES = [75, 90, 105, 120, 135]
POUND = 0.45359237


def named(labels):
    return WIDE.rename(columns=dict(zip(BINS, labels, strict=True)))


def long(labels=EDGES):
    return named(labels).melt(KEYS, var_name="size", value_name="count")


def finer(offsets):
    """Deal each class's count out among bins that start at these offsets into it."""
    table, n = long(), len(offsets)
    return pd.concat(
        table.assign(size=table["size"] + offset, count=(table["count"] + i) // n)
        for i, offset in enumerate(offsets)
    )


def animals():
    table = long().loc[lambda t: t.index.repeat(t["count"])].drop(columns="count")
    sizes = table["size"] + np.random.default_rng(1).uniform(0, 14.94, len(table))
    return table.assign(size=sizes.astype(float).round(1))


def amounts(frame, heading, factor=1, **others):
    return frame.assign(value=frame["value"] * factor, **others).rename(columns={"value": heading})


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(SMALL, tmp_path / "model"))


def edit(folder, old, new):
    text = (folder / "assessment.toml").read_text()
    assert old in text
    (folder / "assessment.toml").write_text(text.replace(old, new))


def read(folder, table, frame, medium="csv"):
    if medium == "frame":
        return CLEAN.replace({table: frame})
    if medium == "xlsx":
        frame.to_excel(folder / f"{table}.xlsx", index=False)
        edit(folder, f"{table}.csv", f"{table}.xlsx")
    else:
        frame.to_csv(folder / f"{table}.csv", index=False)
    return gs.read(folder)


def rounded(row):
    return {key: round(value, 8) if isinstance(value, float) else value for key, value in row}


def assert_clean(model):
    assert cautions_among(model.notes) == []
    assert model.composition_series == CLEAN.composition_series
    for table in FRAMES:
        found, wanted = (
            sorted(getattr(m, table), key=lambda row: (row.series, row.year))
            for m in (model, CLEAN)
        )
        assert [rounded(row) for row in found] == [dict(row) for row in wanted]


SAME = {
    "kg": ("catches", lambda: amounts(CATCHES, "Catch (kg)", 1000)),
    "R's heading": ("catches", lambda: amounts(CATCHES, "catch..million.lb.", 1e-3 / POUND)),
    "a unit alone": ("catches", lambda: amounts(CATCHES, "Tonnes")),
    "column of units": ("catches", lambda: amounts(CATCHES, "value", 1000 / POUND, units="lbs")),
    "units in cells": (
        "catches",
        lambda: CATCHES.assign(value=[f"{v * 1000:.0f} kg" for v in CATCHES.value]),
    ),
    "landings": ("catches", lambda: amounts(CATCHES.drop(columns="kind"), "landings_t")),
    "spellings": ("catches", lambda: CATCHES.assign(sex="Males", kind="Landed")),
    "fishing years": (
        "catches",
        lambda: CATCHES.assign(year=[f"{y}-{y + 1}" for y in CATCHES.year]),
    ),
    "years as seasons": ("indices", lambda: INDICES.rename(columns={"year": "Season"})),
    "no series": ("catches", lambda: CATCHES.drop(columns="series")),
    "total": (
        "catches",
        lambda: pd.concat([CATCHES, pd.DataFrame([{"year": "Total", "value": 9}])]),
    ),
    "percent": ("indices", lambda: INDICES.assign(cv=12).rename(columns={"cv": "CV (%)"})),
    "se": (
        "indices",
        lambda: amounts(INDICES, "biomass (1000 t)", 1e-3, se=INDICES.value * 12e-5).drop(
            columns="cv"
        ),
    ),
    "log se": (
        "indices",
        lambda: INDICES.drop(columns="cv").assign(log_se=np.sqrt(np.log(1 + 0.12**2))),
    ),
    "a year with no survey": (
        "indices",
        lambda: pd.concat([INDICES, INDICES[:1].assign(year=2009, value=None, cv=None)]),
    ),
    "years across": (
        "indices",
        lambda: INDICES.pivot_table("value", ["series", "sex", "cv"], "year").reset_index(),
    ),
    "midpoints": ("compositions", lambda: named([edge + 7.5 for edge in EDGES])),
    "R's midpoints": ("compositions", lambda: named([f"X{edge + 7.5}" for edge in EDGES])),
    "ranges": ("compositions", lambda: named([f"{e}-{e + 14}" for e in EDGES[:4]] + ["135+"])),
    "R's ranges": (
        "compositions",
        lambda: named([f"X{e}.{e + 15}" for e in EDGES[:4]] + ["X135."]),
    ),
    "open ends": ("compositions", lambda: named(["<90", "90-104", "105-119", "120-134", ">134"])),
    "open ends, long": (
        "compositions",
        lambda: long(["<=89", "90-104", "105-119", "120-134", ">134"]).query("count > 0"),
    ),
    "open edges": ("compositions", lambda: named(["<90", 90, 105, 120, "135+"])),
    "open midpoint": ("compositions", lambda: named([82.5, 97.5, 112.5, 127.5, "142.5+"])),
    "numbered from 0": ("compositions", lambda: named(range(5))),
    "a power of ten": ("catches", lambda: amounts(CATCHES, "Catch weight (10^3 t/yr)", 1e-3)),
    "cm": ("compositions", lambda: named([f"{edge / 10} cm" for edge in EDGES])),
    "bins by size": ("compositions", lambda: named([f"bin_{edge}" for edge in EDGES])),
    "sorted as text": ("compositions", lambda: named(EDGES)[[*KEYS, *sorted(EDGES, key=str)]]),
    "blank zeros": ("compositions", lambda: named(EDGES).replace(0, None)),
    "long": ("compositions", lambda: long().query("count > 0").sample(frac=1, random_state=1)),
    "long by bin": ("compositions", lambda: long(range(1, 6)).rename(columns={"size": "bin"})),
    "long, melted": ("compositions", lambda: WIDE.melt(KEYS, var_name="name")),
    "R's cut": ("compositions", lambda: long([f"[{e},{e + 15})" for e in EDGES])),
    "two edges": (
        "compositions",
        lambda: long().assign(to=lambda t: t["size"] + 15).rename(columns={"size": "from"}),
    ),
    "long in cm": (
        "compositions",
        lambda: long([e / 10 for e in EDGES]).rename(columns={"size": "Length (cm)", "count": "n"}),
    ),
    "finer": ("compositions", lambda: finer([0, 5, 10])),
    "finer midpoints": ("compositions", lambda: finer([2.5, 7.5, 12.5])),
    "sizes down": (
        "compositions",
        lambda: long().pivot_table("count", [*KEYS[:1], *KEYS[2:], "size"], "year").reset_index(),
    ),
}


@pytest.mark.parametrize("medium", ["csv", "xlsx", "frame"])
@pytest.mark.parametrize("form", SAME)
def test_a_table_in_another_form_gives_the_clean_rows(folder, form, medium):
    table, make = SAME[form]
    assert_clean(read(folder, table, make(), medium))


@pytest.mark.parametrize("medium", ["csv", "frame"])
def test_animals_are_counted_into_classes(folder, medium):
    assert_clean(read(folder, "compositions", animals(), medium))


def test_a_pivot_table_is_read_with_its_index():
    assert_clean(CLEAN.replace(compositions=long().pivot_table(["count"], KEYS, "size")))


@pytest.mark.parametrize("delimiter", ["\t", " ", ","])
def test_the_row_names_of_write_table(folder, delimiter):
    header, *rows = (SMALL / "catches.csv").read_text().replace(",", delimiter).splitlines()
    lines = [header, *(f'"{3 * i + 2}"{delimiter}{row}' for i, row in enumerate(rows))]
    (folder / "catches.csv").write_text("\n".join(lines))
    assert gs.read(folder) == CLEAN


def test_a_row_of_units_and_a_note_on_two_lines(folder):
    header, first, *rows = amounts(CATCHES, "value", 1000).to_csv(index=False).splitlines()
    lines = [f"{header},note", ",,,,,,kg,-,", f'{first},"late\nreport"', *rows]
    (folder / "catches.csv").write_text("\n".join(lines))
    assert_clean(gs.read(folder))


def test_numbers_are_converted_to_the_models_multiple(folder):
    model = read(folder, "catches", amounts(CATCHES, "catch (millions)"))
    assert (model.catches[0].units, model.catches[0].value) == ("numbers", 2_007_000)


def test_a_catch_rate_is_not_converted(folder):
    assert_clean(read(folder, "indices", amounts(INDICES, "CPUE (kg/hr)")))


def test_a_catch_of_zero_needs_no_cv(folder):
    closed = CATCHES.assign(se=CATCHES.value * 0.05).drop(columns="cv")
    closed.loc[3, ["value", "se"]] = 0
    assert read(folder, "catches", closed).catches[3].value == 0


@pytest.mark.parametrize(
    ("frame", "link", "values"),
    [
        (named(EDGES).drop(columns=75), ((2, 2), (3, 3), (4, 4), (5, 5)), (4, 17, 23, 55)),
        (named(EDGES).drop(columns=135), ((1, 1), (2, 2), (3, 3), (4, 5)), (1, 4, 17, 23)),
        (named(EDGES).drop(columns=[90, 120]), ((1, 2), (3, 4), (5, 5)), (1, 17, 55)),
    ],
)
def test_bins_that_are_not_the_classes_are_linked_to_them(folder, frame, link, values):
    model = read(folder, "compositions", frame)
    assert model.composition_series["pot"].parts["all"].class_link == link
    assert model.compositions[0].values == values
    assert gs.read(gs.write(model, folder / "again")) == model


def sample(breaks, sizes, heading="size", **columns):
    """Read one long composition, of 10, 20, 30, ... animals, for a model with these classes."""
    counts = {"count": [10 * (i + 1) for i in range(len(sizes))]}
    frame = pd.DataFrame({heading: sizes, **(columns or counts)})
    frame = frame.assign(series="s", fleet="f", year=2010, sample_size=9)
    header, *rows = (line.split(",") for line in frame.to_csv(index=False).splitlines())
    gathering = Gathering(replace(Target.of(dict(CLEAN)), breaks=tuple(breaks)))
    gathering.add(Grid(None, "", 0, header, list(enumerate(rows, 1)), ","), "compositions")
    return gathering.rows["compositions"], gathering.target.links.get(("s", "all")), gathering.notes


@pytest.mark.parametrize(
    ("breaks", "sizes", "link"),
    [
        (range(75, 121, 5), [82.5, 97.5, 112.5], ((1, 3), (4, 6), (7, 9))),
        (range(75, 121, 5), [75, 80, "85+"], ((1, 1), (2, 2), (3, 9))),
        (range(16), ["0-4", "5-9", "10-14"], ((1, 5), (6, 10), (11, 15))),
    ],
)
def test_a_wide_bin_of_a_long_table_covers_all_its_classes(breaks, sizes, link):
    (row,), found, notes = sample(breaks, sizes)
    assert (row["values"], found, cautions_among(notes)) == ([10, 20, 30], link, [])


def test_a_long_table_that_skips_a_well_filled_class_is_questioned():
    assert "from 80 to 85" in cautions_among(sample(range(75, 121, 5), [75, 85, 90])[2])[0]
    notes = sample(range(75, 121, 5), [75, 80, 90], count=[99, 2, 1])[2]
    assert cautions_among(notes) == []


def test_size_classes_named_by_size_are_not_taken_as_numbered():
    (row,), _, _ = sample(range(10, 71, 2), [11, 13, 15], "Size class")
    assert row["values"][:4] == [10, 20, 30, 0]
    for heading, first in (("Size class", 0), ("bin", 10)):
        (row,), _, notes = sample(range(10, 71, 2), [11, 12, 13], heading)
        assert row["values"][first] == 10
        assert "the bins 11 to 13 are read as" in cautions_among(notes)[0]


def test_a_column_of_counts_for_each_sex():
    rows, _, _ = sample([75, 90, 105], [75, 90], Males=[1, 2], Females=[3, 4])
    assert {row["sex"]: row["values"] for row in rows} == {"male": [1, 2], "female": [3, 4]}


def test_numbered_animals_are_not_taken_as_counts():
    with pytest.raises(gs.InputError, match="numbers the animals"):
        sample([75, 90, 105], [80, 91, 77, 99, 84, 95], number=range(1, 7))


def test_a_plus_group_cannot_fill_finer_bins(folder):
    edit(folder, "pot = {}", "pot.parts.all.class_link = [[1, 1], [2, 2], [3, 3], [4, 4], [5, 5]]")
    with pytest.raises(gs.InputError, match="pools all sizes from 120"):
        read(folder, "compositions", named([75, 90, 105, "120+", 135]).drop(columns=135))


def test_a_bin_across_a_break_is_shared_by_overlap(folder):
    row = WIDE[KEYS][:1].assign(**{"75-85": 6, "85-95": 10, "95-105": 3, "105-115": 0})
    model = read(folder, "compositions", row)
    assert model.compositions[0].values == (11, 8, 0)
    assert "as if spread evenly" in cautions_among(model.notes)[0]


POT = WIDE.series == "pot"
DOUBTFUL = {
    "discards included": ("catches", CATCHES.drop(columns="kind")),
    "in season 1": ("compositions", WIDE.drop(columns="season")),
    "unknown catch": ("catches", CATCHES.assign(value=CATCHES.value.mask(CATCHES.year == 2015))),
    "in the model's unit": ("catches", amounts(CATCHES, "catch (numbers)")),
    "two series": ("indices", INDICES.assign(series=["survey."] + ["survey"] * 15)),
    "SEs of the log": ("indices", INDICES.rename(columns={"cv": "se"})),
    "if they are percentages": ("catches", CATCHES.assign(cv=3)),
    "as the one above": ("indices", INDICES.assign(fleet=["survey"] + [None] * 15)),
    "fills 4 bins": ("compositions", WIDE.assign(bin_5=WIDE.bin_5.mask(POT))),
    "read as 0, as the": ("compositions", WIDE.assign(bin_1=None, bin_5=WIDE.bin_5.mask(POT))),
    "other zeros": ("compositions", WIDE.assign(bin_1=0, bin_3=WIDE.bin_3.mask(WIDE.year == 2012))),
    "upper edges": ("compositions", named([*EDGES[1:], 150])),
    "80 is from 75 to 80": ("compositions", finer([5, 10, 15])),
    "could be midpoints": ("compositions", named(EDGES).drop(columns=[75, 105, 135])),
    "start at 80": ("compositions", finer([0, 5, 10]).query("size > 75")),
    "no column is for": ("compositions", named(EDGES).drop(columns=105)),
    "none were caught": ("compositions", long().query("size > 75 and count > 0")),
    "animals measured": ("compositions", long().drop(columns="sample_size")),
    "are left out": ("compositions", long([60, *EDGES[:4]])),
}


@pytest.mark.parametrize("medium", ["csv", "frame"])
@pytest.mark.parametrize("said", DOUBTFUL)
def test_a_reading_that_moves_the_answer_is_a_caution(folder, said, medium):
    model = read(folder, *DOUBTFUL[said], medium)
    assert any(said in caution for caution in cautions_among(model.notes))


def test_a_caution_reaches_check_and_the_stored_fit(folder, capsys):
    (caution,) = cautions_among(read(folder, *DOUBTFUL["discards included"]).notes)
    assert main(["check", str(folder)]) == 0
    shown = capsys.readouterr().out
    assert f"warning: {caution}" in shown
    assert re.search(r"landings +pot +male, total, season 2 +2010-2024 +15 +707 to 2251 t", shown)
    assert "5 bins, 75 to 150 mm" in shown
    assert main(["evaluate", str(folder), "--out", str(folder / "out")]) == 0
    assert caution in json.loads((folder / "out/summary.json").read_text())["cautions"]
    assert caution in json.loads(gs.load(folder / "out").attrs["cautions"])


def test_a_caution_goes_with_the_table_that_raised_it():
    doubtful = CLEAN.replace(catches=CATCHES.drop(columns="kind"))
    assert cautions_among(doubtful.replace(indices=INDICES).notes)
    assert doubtful.replace(catches=CATCHES) == CLEAN


def test_what_is_written_reads_back_with_no_doubt(tmp_path):
    model = CLEAN.replace(
        catches=[row.model_copy(update={"kind": "total"}) for row in CLEAN.catches],
        compositions=[r.model_copy(update={"values": r.values[:4]}) for r in CLEAN.compositions],
    )
    assert gs.read(gs.write(model, tmp_path)) == model


def test_sizes_that_a_frame_once_gave_in_order_are_announced():
    model = CLEAN.replace(compositions=named(EDGES).drop(columns=75))
    assert "took them in order" in cautions_among(model.notes)[0]


@pytest.mark.parametrize(
    ("table", "frame", "line", "cause"),
    [
        ("catches", amounts(CATCHES, "catch (tons)"), 1, "unknown unit"),
        ("catches", amounts(CATCHES, "catch (kg)", units="t"), 2, "both given"),
        ("catches", amounts(CATCHES, "catch (mm)"), 2, "found 'mm'"),
        ("catches", CATCHES.assign(year="2010/12"), 2, "two in a row"),
        ("catches", CATCHES.assign(sex=1), 2, "male"),
        ("catches", CATCHES.assign(catch=1), 1, "given twice"),
        ("catches", CATCHES.assign(area=1), 1, "head it 'note'"),
        ("indices", INDICES.assign(se=5000), 2, "keep one"),
        ("compositions", long([e / 10 for e in EDGES]), 1, "another unit"),
        ("compositions", named([e + 5 for e in EDGES]), 1, "across a size break"),
        ("compositions", long().assign(count=-1), 2, "155 rows have this fault"),
        ("compositions", long().assign(sample_size=range(155)), 33, "one sample size"),
        ("compositions", long().assign(count=0.2).drop(columns="sample_size"), 1, "not counts"),
    ],
)
def test_what_cannot_be_read_is_refused_at_its_line(folder, table, frame, line, cause):
    with pytest.raises(gs.InputError) as caught:
        read(folder, table, frame)
    fault = caught.value.faults[0]
    assert (Path(fault.file).name, fault.line) == (f"{table}.csv", line)
    assert cause in fault.message


def test_a_fault_in_a_frame_names_its_own_row():
    frame = INDICES.assign(value=INDICES.value.mask(INDICES.year < 2013))
    frame.loc[[5, 8], "cv"] = 0
    with pytest.raises(gs.InputError, match=r"^indices\[6\]\.cv.*2 rows have this fault[^\n]*$"):
        CLEAN.replace(indices=frame)


def test_an_entry_may_pick_rename_and_add_columns(folder):
    mine = CATCHES[["year", "value"]].rename(columns={"value": "Take"})
    both = pd.concat([mine.assign(Zone=3, Take=1), mine.assign(Zone=4)])
    keys = 'where = { zone = 4 }, rename = { Take = "value (t)" }, fleet = "pot", season = 2'
    keys += ', sex = "M", kind = "retained", cv = 0.05'
    edit(folder, '"catches.csv"', f'{{ file = "catches.csv", {keys} }}')
    assert_clean(read(folder, "catches", both))
    edit(folder, "zone = 4", "zone = 5")
    with pytest.raises(gs.InputError, match="unknown value '5'"):
        gs.read(folder)


def test_tags_may_give_sizes():
    tags = pd.DataFrame({"release_size (cm)": [8.99, 9.0], "recapture_size": [105, 160]})
    model = CLEAN.replace(tags=tags.assign(years_at_liberty=1, fleet="pot", recapture_year=2015))
    assert [(tag.release_class, tag.recapture_class) for tag in model.tags] == [(1, 3), (2, 5)]


def workbook(folder, sheets):
    with pd.ExcelWriter(folder / "data.xlsx") as book:
        pd.DataFrame({"About": ["The catch by year"]}).to_excel(book, sheet_name="Read me")
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
    for table in FRAMES:
        edit(folder, f"{table}.csv", "data.xlsx")
    return folder / "data.xlsx"


def test_one_workbook_holds_every_table(folder):
    workbook(folder, {"Survey sizes": long(), "Landings": CATCHES, "Survey": INDICES})
    assert_clean(gs.read(folder))
    edit(
        folder,
        "[tables]\n" + "".join(f'{t} = "data.xlsx"\n' for t in FRAMES),
        'tables = "data.xlsx"',
    )
    assert_clean(gs.read(folder))


def test_two_sheets_that_could_be_one_table_are_not_chosen_between(folder):
    sheets = {"Catch A": CATCHES.assign(cv=-1), "Catch B": CATCHES}
    workbook(folder, sheets | {"indices": INDICES, "compositions": WIDE})
    with pytest.raises(gs.InputError, match="found 2"):
        gs.read(folder)
    edit(folder, 'catches = "data.xlsx"', 'catches = { file = "data.xlsx", sheet = "catch a" }')
    with pytest.raises(gs.InputError, match=r"data\.xlsx, sheet Catch A, line 4: cv"):
        gs.read(folder)
    edit(folder, "catch a", "Catch B")
    assert "The sheet 'Catch A' of data.xlsx is not read." in gs.read(folder).notes


def test_merged_cells_hold_for_each_of_their_rows(folder):
    path = workbook(folder, FRAMES)
    book = openpyxl.load_workbook(path)
    book["catches"].merge_cells("G4:G18")
    book.save(path)
    assert_clean(gs.read(folder))


def test_a_formula_with_no_value_is_not_a_blank(folder):
    path = workbook(folder, FRAMES)
    book = openpyxl.load_workbook(path)
    book["compositions"]["I5"] = "=1+1"
    book.save(path)
    with pytest.raises(gs.InputError, match="line 5: the formula in column I has no value"):
        gs.read(folder)


ROW = b"<row><c><v>1</v></c></row>"
DAMAGE = {
    "damaged": lambda xml: xml[: len(xml) // 2],
    "is damaged": lambda xml: b'<!DOCTYPE a [<!ENTITY a "aaaa">]>' + xml.replace(b"<v>", b"<v>&a;"),
    "once unpacked": lambda xml: xml + b" " * limits.WORKBOOK_BYTES,
    "too many rows": lambda xml: xml.replace(b"</sheetData>", ROW * 60_000 + b"</sheetData>"),
    "below the last": lambda xml: xml.replace(b'<row r="18"', b'<row r="2000000000"'),
}


@pytest.mark.parametrize("cause", DAMAGE)
def test_a_damaged_or_huge_workbook_is_refused(folder, cause):
    path = workbook(folder, FRAMES)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet2.xml"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in (members | {sheet: DAMAGE[cause](members[sheet])}).items():
            archive.writestr(name, content)
    with pytest.raises(gs.InputError, match=f"data.xlsx.*{cause}"):
        gs.read(folder)


def test_new_rows_continue_their_series(tmp_path):
    (tmp_path / "landings.csv").write_text("year,catch (kg),cv\n\n2025/26,900000,0.05")
    (tmp_path / "lf.csv").write_text("series,year,n,80,85,90,140\npot,2025,50,1,2,3,4")
    data = read_data(tmp_path, CLEAN)
    assert data.rows == {
        "catches": [CLEAN.catches[0].model_copy(update={"year": 2025, "value": 900})],
        "compositions": [
            CLEAN.compositions[0].model_copy(
                update={"year": 2025, "sample_size": 50, "values": (3, 3, 0, 0, 4)}
            )
        ],
    }
    assert data.places["catches", 0] == (str(tmp_path / "landings.csv"), 3)


SAME_AS_SMALL = (
    "R_write_csv_twice_X",
    "R_write_table_tab",
    "xlsx",
    "long",
    "wide_sizes",
    "index_se",
    "sex_M",
    "year_slash",
)


@pytest.mark.parametrize(
    "case",
    SAME_AS_SMALL,
)
def test_the_collected_cases(case):
    if not (cases := os.environ.get("GMACS_CASES")):
        pytest.skip("set GMACS_CASES to the folder whose tables/ holds the cases")
    assert_clean(gs.read(Path(cases, "tables", case)))
