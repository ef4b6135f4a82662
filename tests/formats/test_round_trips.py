"""What is written reads back equal, and what was stored reads as it did."""

import csv
import importlib.util
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from format_helpers import STORED, TOML, Copy, stored
from hypothesis import given, settings, strategies as st
from models import one_sex, two_sex

from gmacs_stan import formats
from gmacs_stan.assessment import Assessment, limits
from gmacs_stan.assessment.problems import Unreadable
from gmacs_stan.assessment.schema import child, choices, fields
from gmacs_stan.assessment.sheets.numbers import Numbers
from gmacs_stan.assessment.table import parameter_table
from gmacs_stan.errors import InputError

ROOT = Path(__file__).parents[2]
quick = settings(max_examples=15, derandomize=True, deadline=None, database=None)
positive = st.floats(0, limits.MAGNITUDE, exclude_min=True)
finite = st.floats(-limits.MAGNITUDE, limits.MAGNITUDE)
names = st.text(
    "aZ1 ,;.=+-@#'\"\\[]\u00e9\u00a0\u2013\u0301\u200b\u87f9", min_size=1, max_size=8
).filter(str.strip) | st.sampled_from(
    ["NA", "n/a", "1998", "true", "year", "# x", "=SUM(A1)", "series"]
)


def there_and_back(model, folder):
    return formats.read(formats.write(model, folder, overwrite=True))


@pytest.mark.parametrize("make", [one_sex, two_sex, stored])
def test_models_read_back_equal(make, tmp_path):
    again = there_and_back(make(), tmp_path / "model")
    assert again == make()
    assert parameter_table(again) == parameter_table(make())


@quick
@given(value=positive, start=finite, share=st.floats(0, 1))
def test_floats_are_exact(tmp_path_factory, value, start, share):
    model = stored()
    model = model.replace(
        {
            "male.growth.slope": start,
            "male.legal": [0, 0, share, 1],
            "recruitment.deviations.values": {"2003": start},
            "indices": [row.model_copy(update={"value": value}) for row in model.indices],
        }
    )
    assert there_and_back(model, tmp_path_factory.mktemp("floats")) == model


@settings(quick, max_examples=40)
@given(name=names, text=st.text(max_size=20))
def test_any_name_survives_and_is_never_a_formula(tmp_path_factory, name, text):
    model = one_sex()

    def renamed(rows):
        changes = {"fleet": name, "series": name}
        return [row.model_copy(update=changes) if row.fleet == "pot" else row for row in rows]

    model = model.replace(
        name=text,
        notes=[text],
        kept={text: text},
        fleets={name if key == "pot" else key: fleet for key, fleet in model.fleets.items()},
        catch_series={},
        composition_series={},
        catches=renamed(model.catches),
        compositions=renamed(model.compositions),
    )
    folder = tmp_path_factory.mktemp("names")
    again = there_and_back(model, folder)
    assert again == model
    assert list(again.fleets) == list(model.fleets)
    with (folder / "catches.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row)


@settings(quick, max_examples=200)
@given(
    numbers=st.lists(st.tuples(st.integers(0, 10**7), st.integers(0, 4)), min_size=1, max_size=4),
    style=st.sampled_from(
        [
            (".", "", ","),
            (".", ",", ","),
            (".", ",", ";"),
            (",", ".", ";"),
            (",", "", ";"),
            (",", " ", "\t"),
        ]
    ),
)
def test_a_number_is_read_rightly_or_not_at_all(numbers, style):
    mark, group, delimiter = style
    values = [float(f"{digits}e-{places}") for digits, places in numbers]
    local = str.maketrans({".": mark, ",": group})
    texts = [f"{v:,.{p}f}".translate(local) for v, (_, p) in zip(values, numbers, strict=True)]
    reader = Numbers([(text, 1) for text in texts], delimiter)
    for text, value in zip(texts, values, strict=True):
        found = reader.read(text)
        assert found == value or (isinstance(found, Unreadable) and "ambiguous" in found.message)


def test_the_order_of_named_entries_is_kept(tmp_path):
    varying = {"start": 1.0, "blocks": [{"years": 2003, "value": 2.0}]}
    model = one_sex().replace(other_parameters={"z": varying, "y": 0.5, "x": {"start": 2.0}})
    assert list(there_and_back(model, tmp_path).other_parameters) == ["z", "y", "x"]


def test_defaults_are_left_out(tmp_path):
    folder = formats.write(one_sex(), tmp_path)
    assert not re.search("phase|penalties|admb|fixed", (folder / TOML).read_text())
    assert (folder / "indices.csv").read_text().startswith("series,year,fleet,sex,value,cv\n")


def test_the_stored_model_reads_as_it_did():
    """The JSON spells out every default, so this fails if one changes within a format version."""
    recorded = json.loads(STORED.with_suffix(".json").read_text())
    assert stored() == Assessment.model_validate(recorded)
    assert stored().catches[2].value == 1250.25
    assert stored().natural_mortality["all"].rate.blocks[0].years == ((2002, 2003), (2005, 2005))


def test_a_model_is_not_overwritten_unasked(tmp_path):
    copy = Copy(tmp_path)
    before = {path.name: path.read_bytes() for path in copy.folder.iterdir()}
    with pytest.raises(InputError, match="exists"):
        formats.write(one_sex(), copy.folder)
    assert {path.name: path.read_bytes() for path in copy.folder.iterdir()} == before
    assert there_and_back(one_sex(), copy.folder) == one_sex()
    assert not (copy.folder / "tags.csv").exists()


def test_a_full_disk_leaves_the_old_model(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    copy = Copy(tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    for folder in (copy.folder, tmp_path / "new"):
        with pytest.raises(InputError, match="No space left"):
            formats.write(one_sex(), folder, overwrite=True)
    assert copy.read() == stored()
    assert [path.name for path in tmp_path.iterdir()] == ["model"]


def test_reading_imports_nothing_heavy():
    code = (
        "import sys; from gmacs_stan import formats; formats.check(sys.argv[1]);"
        "print({'pandas', 'scipy', 'xarray'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code, STORED], capture_output=True, text=True)
    assert run.stdout.strip() == "set()", run.stderr


def test_the_reference_page_has_every_key_and_option():
    page = set(
        re.findall(
            r"[\w]+",
            " ".join(re.findall(r"`([^`\n]+)`", (ROOT / "docs/format.md").read_text("utf-8"))),
        )
    )
    seen, kinds, words = set(), [Assessment], set()
    while kinds:
        if (kind := kinds.pop()) is not None and kind not in seen:
            seen.add(kind)
            words |= {*fields(kind), *(c for c in choices(kind) if isinstance(c, str))}
            kinds += [child(kind, key) for key in fields(kind) or [0]]
    assert len(words) > 200
    assert words - page == set()


@pytest.mark.parametrize("kind", ["ours", "ADMB"])
def test_damaged_copies_are_refused_with_their_place_or_are_valid(tmp_path, kind):
    spec = importlib.util.spec_from_file_location("fuzz", ROOT / "reports" / "fuzz.py")
    fuzz = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(fuzz)
    outcomes = {
        number: fuzz.judge(fuzz.put(files, tmp_path / "model"))
        for number, _, _, files in fuzz.copies(7, range(50), [kind])
    }
    assert {n: o for n, o in outcomes.items() if o[0] not in fuzz.PASSES} == {}
    assert {"valid", "refused at a line"} <= {outcome for outcome, _ in outcomes.values()}


def test_the_limits_page_has_every_limit():
    page = (ROOT / "docs/limits.md").read_text("utf-8")
    values = {value for name, value in vars(limits).items() if name.isupper()}
    assert {f"{value:,}" for value in values} == set(re.findall(r"\| ([\d,e+]+) \|$", page, re.M))
