"""Mistakes in ADMB files are reported where they were made."""

import re
import tempfile
from pathlib import Path

import pytest
from admb_files import HERE, STILL, Files, as_version, said
from hypothesis import given, settings, strategies as st

from gmacs_stan.errors import InputError
from gmacs_stan.formats.admb import read_admb


@pytest.mark.parametrize(
    ("label", "position", "word", "phrases"),
    [
        ("landings 2014", 4, "-507", ["the catch in catch series 1", "0 or more", "found -507"]),
        ("landings 2014", 4, "5O7", ["the catch", "found '5O7'"]),
        ("landings 2014", 4, "NaN", ["found 'NaN'"]),
        ("landings 2014", 4, "1e999", ["found '1e999'"]),
        ("landings 2014", 4, "5_07", ["found '5_07'"]),
        ("landings 2014", 4, "507,4", ["decimal mark or a separator"]),
        ("landings 2014", 5, "0", ["the CV", "above 0", "found 0"]),
        ("landings 2014", 2, "3", ["the fleet", "1 (Pot) or 2 (Survey)", "found 3"]),
        ("landings 2014", 3, "2", ["the sex", "found 2"]),
        ("landings 2014", 1, "4", ["the season", "from 1 to 3"]),
        ("landings 2014", 0, "2104", ["2011 to 2022", "found 2104"]),
        ("landings 2014", 0, "2014.5", ["a year", "found 2014.5"]),
        ("discards 2018", 10, "0.5", ["one discard mortality a year", "found 0.5"]),
        ("index 2015", 7, "0", ["the CV", "above 0"]),
        ("index 2015", 10, "2", ["the series", "found 2"]),
        ("survey sizes 2013", 9, "-0.1", ["size bin 2", "found -0.1"]),
        ("tag 3", 2, "6", ["the class at recapture", "from 1 to 5"]),
        ("tag 3", 4, "2", ["growth matrix", "at most 1"]),
        ("breaks", 2, "90", ["must rise"]),
        ("season types", 1, "2", ["1 (continuous) or 0 (instantaneous)", "found 2"]),
        ("initial state", 0, "4", ["the initial state", "5 (empty)", "found 4"]),
        ("terminal molt", 0, "1", ["two maturity states"]),
        ("last deviation", 0, "2030", ["from 2011 to 2022"]),
        ("growth options", 0, "19", ["the growth matrix", "found 19"]),
        ("growth options", 1, "0", ["needs an increment model"]),
        ("selectivity forms", 0, "16", ["Pot", "found 16"]),
        ("M base", 1, "2", ["M (all)", "lower bound, 2, is not below the upper, 1"]),
        ("M base", 3, "7", ["the prior", "4 (gamma)", "found 7"]),
        ("M base", 5, "0", ["log_sd of its lognormal prior", "above 0"]),
        ("pot scale", 0, "-8", ["its log is estimated", "found -8"]),
        ("pot scale", 7, "3", ["the block group", "from 0 to 2"]),
        ("pot scale", 9, "1", ["the covariate", "no link"]),
        ("pot F", 8, "11", ["the F deviations of Pot", "not below"]),
        ("likelihoods", 1, "3", ["matrix 2", "found 3"]),
        ("tier", 0, "5", ["the tier", "found 5"]),
        ("F years", 0, "1990", ["2011 to 2022", "found 1990"]),
        ("fixed F", 0, "1", ["a fleet whose F is scaled"]),
        ("alpha", 0, "1.5", ["alpha"]),
        ("control file", 0, "queen.ctl", ["'queen.ctl' was not found", "king.ctl"]),
    ],
)
def test_a_bad_value_is_named_with_its_line(king, label, position, word, phrases):
    king.column(label, position, word).refuses(label, *phrases)


@pytest.mark.parametrize(
    ("label", "position", "word", "phrase"),
    [
        ("discards header", 2, "Pots", "did you mean 'pot'"),
        ("discards header", 1, "dropped", "unknown type of catch 'dropped'"),
        ("female index header", 4, "matur", "did you mean 'mature'"),
        ("temperature 2017", 3, "salinity", "expected 'temperature'"),
        ("female sizes 2013", 0, "2014", "expected 2013, as on line"),
        ("sex ratio", 0, "1", "between 0 and 1"),
        ("reference class", 0, "17", "expected 1 to 16"),
        ("immature male M options", 0, "3", "comes before it"),
        ("female selectivity forms", 2, "-3", "circle"),
        ("likelihoods", 2, "1", "different likelihoods"),
        ("male q options", 8, "0", "need a block group"),
    ],
)
def test_a_bad_keyword_or_reference_is_named_with_its_line(snow, label, position, word, phrase):
    snow.column(label, position, word).refuses(label, phrase)


def test_independent_faults_of_all_files_come_in_one_pass(king):
    king.column("landings 2012", 4, -1).column("discards 2019", 2, 9).column("index 2013", 6, "x")
    king.column("survey sizes 2015", 3, None).set("pot sizes 2013", "2013 2 1 1 0 0 0 60 0 0 0 0 0")
    king.after("tag 2", "1 1 2 1 1 1 2016 3").column("M base", 1, 2).column("tier", 0, 1)
    labels = ["landings 2012", "discards 2019", "index 2013", "pot sizes 2013", "survey sizes 2015"]
    labels += ["tag 5", "M base", "tier"]
    assert [(f.file, f.line) for f in king.faults()] == [king.place(label) for label in labels]


def test_a_repeated_row_names_both_lines(king):
    king.set("index 2016", " ".join(king.words("index 2015")))
    king.refuses("index 2016", f"repeats the one on line {king.place('index 2015')[1]}")


@pytest.mark.parametrize(
    ("last", "row", "count", "message"),
    [
        ("landings 2022", "2023 2 1 1 9 .05 1 1 1 0 .2", "catch counts", "series 1 has 13 rows"),
        ("discards 2022", "2023 2 1 1 9 .2 2 2 1 0 .2", "catch counts", "series 2 has 7 rows"),
        ("index 2023", "1 2024 1 2 1 0 9 .15 1 0 1", "index count", "index table has 14 rows"),
        ("pot sizes 2021", "2022 2 1 1 0 0 0 9 1 2 3 4 5", "composition counts", "1 has 7 rows"),
        ("tag 5", "1 1 2 1 1 1 2016 3", "growth count", "tag data has 6 rows"),
    ],
)
def test_a_row_added_without_its_count_is_found_at_that_row(king, last, row, count, message):
    king.after(last, f"{row} # added")
    king.refuses("added", message, f"the count on line {king.place(count)[1]}")


def test_rows_added_to_two_series_are_both_found(king):
    king.after("landings 2022", "2023 2 1 1 9 .05 1 1 1 0 .2 # first")
    king.after("discards 2022", "2023 2 1 1 9 .2 2 2 1 0 .2 # second")
    first, second = king.faults()
    assert (first.line, second.line) == (king.place("first")[1], king.place("second")[1])
    assert "13 rows" in first.message and "7 rows" in second.message


def test_a_row_added_to_a_keyword_frame_is_found(snow):
    snow.after("discards 2022", "2023 2 9 0.2 1 0 0.3 # added")
    snow.refuses("added", "catch series 2 has 5 rows", "says 4")


@pytest.mark.parametrize(
    ("dropped", "following", "message"),
    [
        ("landings 2015", "discards 2017", "catch series 1 ends before this line, after 11 rows"),
        ("index 2015", "index mark", "after 12 rows, but the count on line"),
        ("survey sizes 2015", "growth data", "matrix 2 ends before this line, after 11 rows"),
        ("initial class 3", "weight form", "after 12 rows, but the settings call for 13"),
        ("retention block", "q options", "after 0 rows, but the settings call for 1"),
    ],
)
def test_a_missing_row_is_found_at_the_end_of_its_table(king, dropped, following, message):
    king.drop(dropped).refuses(following, message)


def test_a_parameter_row_too_many_is_found(king):
    king.after("molt cv", f"0.1 0.01 1 0 0 0 -1 {STILL} # added")
    king.refuses("molt midpoint", "growth has 4 rows", f"at line {king.place('added')[1]}")
    king.after("growth scale", "# Molting")
    king.refuses("added", "male molt has 3 rows", "call for 2")


@pytest.mark.parametrize(
    ("label", "position", "expected"),
    [
        ("landings 2011", 8, 11),
        ("landings 2016", 3, 11),
        ("discards 2022", 10, 11),
        ("index 2020", 9, 11),
        ("survey sizes 2016", 10, 13),
        ("breaks", 3, 6),
        ("rho", 3, 14),
        ("retention midpoint", 4, 14),
        ("M options", 12, 13),
        ("retention flags", 1, 2),
        ("pot F", 1, 12),
        ("F years", 1, 2),
    ],
)
def test_a_missing_column_is_found_on_its_line(king, label, position, expected):
    king.column(label, position, None)
    king.refuses(label, f"expected {expected} numbers", f"found {expected - 1}")


@pytest.mark.parametrize("label", ["landings 2016", "survey sizes 2012", "pot scale", "lambdas"])
def test_a_column_too_many_is_found_on_its_line(king, label):
    words = king.words(label)
    king.set(label, " ".join([words[0], "1", *words[1:]]))
    king.refuses(label, f"expected {len(words)} numbers", f"found {len(words) + 1}")


def test_a_column_missing_from_a_whole_series_is_one_fault(king):
    for year in range(2017, 2023):
        king.column(f"discards {year}", 9, None)
    king.refuses("discards 2017", "effort", "found 10 here and on the next 5 rows")


def test_counts_that_cancel_out_are_read_as_written_with_a_warning(king):
    model = king.set("catch counts", "11 7").read()
    assert said(model, f"line {king.place('landings 2022')[1]}: it looks as if catch series 1")


@pytest.mark.parametrize(
    ("suffix", "label", "expected"),
    [
        (".dat", "index 2015", "index table"),
        (".ctl", "pot F", "F options"),
        (".prj", "tier", "alpha"),
    ],
)
def test_a_truncated_file_says_what_was_to_come(king, suffix, label, expected):
    path, line = king.find(label)
    path.write_text("\n".join(path.read_text().split("\n")[:line]))
    king.refuses(label, expected, "found the end of the file")
    assert path.suffix == suffix


def test_a_doubled_setting_is_found(snow):
    snow.set("reference class", "5 5").refuses("reference class", "expected one number", "found 2")


@pytest.mark.parametrize(
    ("slip", "near", "phrase"),
    [
        (lambda f: f.drop("terminal molt"), "recruitment phase", "a number is missing"),
        (lambda f: f.drop("penalty 4"), "penalty 5", "a number is missing"),
        (lambda f: f.drop("growth year"), "selectivity years", "a number is missing"),
        (lambda f: f.after("initial state", "2 # stray"), "stray", "a number too many"),
        (lambda f: f.after("penalty 13", "1 # stray"), "stray", "a number too many"),
        (lambda f: f.after("last phase", "10 # stray"), "stray", "a number too many"),
    ],
)
def test_a_slip_among_single_settings_is_one_fault_with_the_lines_it_lies_between(
    snow, slip, near, phrase
):
    fault, *others = slip(snow).faults()
    assert not others and phrase in fault.message and "(read as GMACS 2.20." in fault.message, (
        others
    )
    last = re.search(r"and line (\d+)", fault.message)
    file, line = snow.place(near)
    assert fault.file == file and fault.line <= line <= (int(last[1]) if last else fault.line)


def test_a_stray_line_is_found(king):
    king.after("M block", "0.5 # stray").refuses("stray", "one too many")


def test_an_unknown_layout_gets_the_nearest_and_where_it_stops_fitting(king):
    king.after("penalty 13", "1 2 3 # penalty 14", "4")
    king.refuses("penalty 14", "expected the end mark 9999", "GMACS 2.20.32, the nearest")


def test_files_that_do_not_read_beside_older_results_get_that_version_named(king):
    (king.folder / "Gmacsall.out").write_text("## GMACS Version 2.20.06; Compiled long ago")
    assert king.read().catches
    assert "from GMACS 2.20.06, and only" in king.drop("covariate layout").faults()[-1].message


def test_files_of_versions_that_share_no_layout_are_refused(king, tmp_path):
    old = as_version(Files("numeric", tmp_path / "old"), 22)
    king.path(".ctl").write_text(old.path(".ctl").read_text())
    (fault,) = king.faults()
    assert "2.20.15 to 2.20.28" in fault.message and "2.20.29 to 2.20.34" in fault.message


@pytest.mark.parametrize(
    ("label", "text", "things"),
    [
        ("classes", "2000000000", "size classes"),
        ("fleets", "2e9", "fleets"),
        ("last year", "9000", "years"),
        ("catch series", "2000000000", "catch series"),
        ("catch counts", "2000000000 6", "rows of catch series 1"),
        ("catch counts", "40000 40000", "rows in all"),
        ("shares", "1 " * 500_000, "numbers in one file"),
        ("index count", "1e300", "rows of the index table"),
        ("block counts", "1 2000000000", "blocks in group 2"),
        ("level count", "2000000000", "projection levels"),
    ],
    ids=lambda value: value[:20],
)
def test_a_count_past_its_limit_is_refused_at_the_count(king, label, text, things):
    king.set(label, text).refuses(label, f"too many {things}", "the limit is")


def test_effort_method_1_needs_its_column(king):
    as_version(king, 37).set("effort method", "1").refuses("effort method", "eff_avg")


def test_likelihood_5_is_still_the_dirichlet_in_2_20_37(king):
    series = as_version(king, 37).set("likelihoods", "5 2").read().composition_series
    assert series["Pot_total"].likelihood == "dirichlet"


def test_a_code_that_gmacs_has_and_we_lack_is_named(snow):
    snow.set("terminal molt", "2").refuses("terminal molt", "size before the molt", "not supported")


def test_results_of_an_unpublished_version_stop_the_reading_unless_one_is_asked_for(king):
    (as_version(king, 37).folder / "Gmacsall.out").write_text("## GMACS Version 2.20.44; ** AEP")
    assert "from GMACS 2.20.44, and no source" in king.faults()[0].message
    assert "is public" in king.faults(gmacs_version="2.20.44")[0].message
    assert said(king.read(gmacs_version="2.20.37"), "though Gmacsall.out is from 2.20.44")


def test_a_list_of_files_is_found_under_any_name(king):
    expected = king.read()
    starter = (king.folder / "gmacs.dat").rename(king.folder / "run_1.dat")
    assert king.read() == expected
    (king.folder / "run_2.dat").write_text(starter.read_text())
    assert "run_1.dat, run_2.dat; name one" in king.faults()[0].message
    assert read_admb(starter) == expected
    king.path(".ctl").rename(king.folder / "queen.ctl")
    assert said(read_admb(starter), "the only control file, queen.ctl, is read")


WORDS = ["", "0", "1", "-1", "2", "7", "0.5", "1e308", "-1e308", "1e-320", "2000000000", "x", "1 1"]


@settings(max_examples=150)
@given(st.sampled_from(["numeric", "keywords"]), st.data())
def test_a_damaged_model_is_read_or_refused_with_its_place(name, data):
    with tempfile.TemporaryDirectory() as folder:
        files = Files(name, Path(folder) / name)
        path = files.folder / data.draw(
            st.sampled_from(sorted(p.name for p in (HERE / name).iterdir()))
        )
        lines = [line.partition("#")[0].split() for line in path.read_text().split("\n")]
        line = data.draw(st.sampled_from([words for words in lines if words]))
        line[data.draw(st.integers(0, len(line) - 1))] = data.draw(st.sampled_from(WORDS))
        path.write_text("\n".join(" ".join(words) for words in lines))
        try:
            assert files.read().catches
        except InputError as error:
            assert all(fault.file and fault.line for fault in error.faults), error
