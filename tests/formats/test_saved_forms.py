"""Files as Notepad and spreadsheets save them give the clean model, or say why they cannot."""

import codecs
import csv
import io
import re
import unicodedata

import pytest
from format_helpers import FILES, TOML, Copy, stored

from gmacs_stan import formats
from gmacs_stan.errors import InputError
from gmacs_stan.formats.text import find_file, read_text

TABLES = [name for name in FILES if name != TOML]


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


def typeset(text):
    return re.sub(r"(?<![a-z])-(?=\d)", "\u2013", text).replace(" ", "\u00a0")


ENCODINGS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: typeset(text).encode("cp1252"),
    "windows line ends": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "typographic": lambda text: typeset(text).replace("\u2013", "\u2212").encode(),
}


@pytest.mark.parametrize("form", ENCODINGS)
def test_every_file_in_any_encoding(copy, form):
    for name in FILES:
        copy.save(name, ENCODINGS[form](copy.text(name)))
    assert copy.read() == stored()


def saved(rows, delimiter=",", **options):
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter, **options).writerows(rows)
    return output.getvalue()


def cells(rows, pattern, replacement):
    return [rows[0], *([re.sub(pattern, replacement, cell) for cell in row] for row in rows[1:])]


def decimal_commas(rows):
    return cells(rows, r"^(-?\d+)\.(\d+)$", r"\1,\2")


def thousands(rows, mark):
    amounts = [name == "value" for name in rows[0]]
    return [
        [
            re.sub(r"^(\d)(\d{3})\b", rf"\1{mark}\2", c) if a else c
            for c, a in zip(row, amounts, strict=True)
        ]
        for row in rows
    ]


LAYOUTS = {
    "semicolons": lambda rows: saved(rows, ";"),
    "semicolons and decimal commas": lambda rows: saved(decimal_commas(rows), ";"),
    "quoted decimal commas": lambda rows: saved(decimal_commas(rows)),
    "excel's sep line": lambda rows: "sep=;\n" + saved(rows, ";"),
    "tabs": lambda rows: saved(rows, "\t"),
    "title": lambda rows: saved([["Table 3. Data by year, as of 2006"], ["value"], [], *rows]),
    "comments": lambda rows: saved([["# 1", "2", "3"], *rows[:2], ["# was", *rows[1]], *rows[2:]]),
    "empty rows": lambda rows: saved([r for row in rows for r in (row, [""] * len(row), [])]),
    "empty columns": lambda rows: saved([["", row[0], "", *row[1:], "", ""] for row in rows]),
    "columns reversed": lambda rows: saved([row[::-1] for row in rows]),
    "NA": lambda rows: saved(cells(rows, "^$", "NA")),
    "all quoted": lambda rows: saved(rows, quoting=csv.QUOTE_ALL),
    "padded": lambda rows: "\n".join(" , ".join(f'\t"{c}" ' for c in row) for row in rows),
    "thousands commas": lambda rows: saved(thousands(rows, ",")),
    "thousands points": lambda rows: saved(thousands(decimal_commas(rows), "."), ";"),
    "thousands spaces": lambda rows: saved(thousands(decimal_commas(rows), "\u202f"), ";"),
    "whole numbers as floats": lambda rows: saved(cells(rows, r"^\d+$", r"\g<0>.0")),
    "titled headings": lambda rows: saved(
        [[h.title().replace("_", " ") for h in rows[0]], *rows[1:]]
    ),
    "upper-case options": lambda rows: saved(
        cells(rows, "^(male|both|mass|retained|true|false|mature)$", lambda m: m[0].upper())
    ),
    "row numbers": lambda rows: saved([[i or "", *row] for i, row in enumerate(rows)]),
    "notes": lambda rows: saved([[*row, "x, y" if i else "Note"] for i, row in enumerate(rows)]),
}


@pytest.mark.parametrize("form", LAYOUTS)
def test_every_table_in_any_layout(copy, form):
    for name in TABLES:
        copy.save(name, LAYOUTS[form](list(csv.reader(io.StringIO(copy.text(name))))))
    assert copy.read() == stored()


def test_toml_keywords_in_any_case(copy):
    for old, new in (
        ("first_year = 2001", "First_Year\t=\t2001.0"),
        ("terminal_molt = true", "TERMINAL_MOLT = TRUE"),
        ("[natural_mortality.immature]", "[Natural_Mortality.Immature]"),
        ('form = "logistic"', 'Form = "Logistic"'),
        ("{ male = 0.7", "{ Male = 0.7"),
        ("[tables]\ncatches", "[Tables]\nCatches"),
        ("years = [2005, 2006]", "years = [2005.0, 2006.0]"),
    ):
        copy.edit(TOML, old, new)
    assert copy.read() == stored()


def test_windows_paths_with_spaces_and_accents(copy):
    folder = copy.folder / unicodedata.normalize("NFD", "Données brutes")
    folder.mkdir()
    for name in ("tags.csv", "catches.csv"):
        (copy.folder / name).rename(folder / name.upper())
        copy.edit(TOML, f'"{name}"', f'"données brutes\\{name}"')
    (copy.folder / TOML).rename(copy.folder / "Assessment.TOML")
    assert copy.read() == stored()


def test_a_table_may_be_several_files(copy):
    header, *rows = copy.text("indices.csv").splitlines()
    copy.save("indices.csv", "\n".join([header, *rows[:4]]))
    copy.save("more.csv", "\n".join([header, *rows[4:]]))
    copy.edit(TOML, '"indices.csv"', '["indices.csv", "more.csv"]')
    assert copy.read() == stored()


def test_a_guessed_code_page_is_noted(copy):
    copy.save(TOML, copy.text(TOML).replace('"stored"', '"Baie-Côté"').encode("cp1252"))
    model = copy.read()
    assert model.name == "Baie-Côté"
    assert "Windows-1252" in model.notes[0]


def test_a_name_in_another_code_page_does_not_lose_its_options(copy):
    name = "\u043f\u0440\u0438\u043b\u043e\u0432"
    copy.edit(TOML, "catch_series.bycatch", f'catch_series."{name}"')
    copy.save("catches.csv", copy.text("catches.csv").replace("bycatch", name).encode("cp1251"))
    assert f"did you mean {name!r}" in copy.faults()[0][2]


def test_a_table_that_is_not_listed_is_noted(copy):
    copy.edit(TOML, 'tags = "tags.csv"', "")
    assert copy.read().notes == ("tags.csv is not named under [tables], so is not read.",)


@pytest.mark.parametrize(
    ("rows", "line", "cause"),
    [
        ("size;increment;cv\n52;1,750;1", 2, "ambiguous"),
        ("size;increment;cv\n52;1.750;1", 2, "ambiguous"),
        ("size;increment;cv\n52;17,5;0,2\n71;1.825;0,2", 3, "write 1,8250 or 1825"),
        ("size;increment;cv\n52;17,5;0,2\n71;18.25;0,2", 3, "expected a decimal comma"),
        ('size,increment,cv\n52,"1,750",1', 2, "ambiguous"),
        ("size,increment,cv\n52,17,5,0.2", 2, "a number with a comma needs quotes"),
        ("size,increment,cv,year\n52,17.5,0.2,\n52,17.5,0.2,\n71,18,2,2001,", 4, "found 5"),
        ("size,increment,cv\n52,0.2", 2, "expected 3 cells"),
        ("52,17.5,0.2\nsize,increment,cv\n71,18.25,0.2", 1, "above the header"),
        ("size,increment,cv\n52,17.5,0.2\nsize,increment,cv", 3, "repeated"),
        ("size,increment,cv,\n52,17.5,0.2,2003", 2, "no heading"),
        ('size,increment,cv,note\n52,17.5,0.2,"open\n71,18.25,0.2,x', 2, "quote"),
        ("size,increment,cv\n#N/A,17.5,0.2", 2, "#N/A"),
        ("size,increment,cv\n52,17.5%,0.2", 2, "expected a unit of length"),
        ("sex,size,increment,cv\nfemale,52,17.5,0.2\n,71,18.25,0.2", 3, "same as above"),
        ("size:increment:cv\n52:17.5:0.2", 1, "separated by commas"),
    ],
)
def test_a_doubtful_table_is_never_guessed_at(copy, rows, line, cause):
    copy.save("increments.csv", rows)
    assert any(f[:2] == ("increments.csv", line) and cause in f[2] for f in copy.faults())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04rest", "Excel workbook"),
        (b"1 2\n3\x004 5 6 7 8 9", "line 2: expected text"),
        (codecs.BOM_UTF8 + b"1\n2\n\xe9", "line 3: the file starts as UTF-8"),
        ("1\n2".encode("utf-16")[:-1], "line 2: the file starts as UTF-16"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file")


def test_names_that_differ_only_in_case_are_not_chosen_between(tmp_path):
    for name in ("a.csv", "A.csv"):
        (tmp_path / name).touch()
    if len(list(tmp_path.iterdir())) == 1:
        pytest.skip("this file system ignores case")
    assert find_file(tmp_path, "A.csv").name == "A.csv"
    with pytest.raises(InputError, match="could be"):
        find_file(tmp_path, "A.CSV")


def test_a_folder_with_two_models_is_not_chosen_between(copy):
    copy.save("gmacs.dat", "")
    assert "holds both" in copy.faults()[0][2]
    assert formats.read(copy.folder / TOML) == stored()
