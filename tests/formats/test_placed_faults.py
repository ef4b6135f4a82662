"""A mistake is reported once, on the line where it was made."""

import pytest
from format_helpers import TOML, Copy

from gmacs_stan import formats
from gmacs_stan.assessment import limits
from gmacs_stan.errors import InputError

CATCHES, INDICES, COMPOSITIONS = "catches.csv", "indices.csv", "compositions.csv"

INDEPENDENT = [
    (CATCHES, "410.5", "-410.5", "value: expected a number above 0, found -410.5"),
    (CATCHES, "390,0.05", "390,0", "cv: expected a number above 0, found 0"),
    (CATCHES, "275", "NaN", "expected a number, found 'NaN'"),
    (CATCHES, "2006,2,pot", "2006,2,pto", "unknown fleet 'pto'; did you mean 'pot'?"),
    (CATCHES, "bycatch,2004", "bycatch,2014", "expected a year from 2001 to 2006, found 2014"),
    (INDICES, "survey,2003", "survey,2001", "duplicate row"),
    (INDICES, "nearshore,2004", "Nearshore,2004", "did you mean 'nearshore'?"),
    (COMPOSITIONS, "16,19,17", "16,x,17", "bin_2: expected a number, found 'x'"),
    ("tags.csv", "2,4,2,", "2,5,2,", "expected a size class from 1 to 4, found 5"),
    ("deviations.csv", ",0.4", ",x", "expected a number, found 'x'"),
    (TOML, "lower = 5, upper = 25", "lower = 25, upper = 5", "is not below the upper"),
    (TOML, "slope = 0.1", "slope = 0,1", "found a comma in a number"),
    (TOML, "[0, 0, 0.5, 1]", "[0, 0.5, 1]", "expected 4 values, one a class, found 3"),
    (TOML, 'relative_to = "all"', 'relative_to = "al"', "did you mean 'all'?"),
    (TOML, "f_deviations =", "f_deviatons =", "did you mean 'f_deviations'?"),
    (TOML, 'within = "survey"', 'within = "survy"', "did you mean 'survey'?"),
    (TOML, 'joining = "sum_to_sample_size"', "joining = sum", "text in quotes"),
]
OTHERS = [
    (TOML, "format_version = 1", "format_version = 2", "upgrade gmacs-stan"),
    (TOML, "last_year = 2006", "last_year = 1906", "before the first"),
    (TOML, "first_year =", "frist_year =", "did you mean 'first_year'?"),
    (TOML, "[recruitment]", "[recruitmnet]", "did you mean 'recruitment'?"),
    (TOML, "[40, 60, 80,", "[40, 80, 60,", "expected rising values, found 60 after 80"),
    (TOML, "lag = 2", "lag = true", "true is not a value"),
    (TOML, "size_mean = 55", "size_mean = nan", "expected a finite number"),
    (TOML, "size_mean = 55", 'size_mean = "55"', "expected a number, or a table"),
    (TOML, 'name = "stored"', "name = \u201cstored\u201d", "curly"),
    (TOML, "size_scale = 1.2", "size_scale = .2", "a digit on each side"),
    (TOML, "size_scale = 1.2", "lag = 3", "given twice"),
    (TOML, "size_scale = 1.2", "LAG = 3\nsize_scale = 1.2", "given twice"),
    (TOML, '"robust"', '"robsut"', "did you mean 'robust'?"),
    (TOML, "[0, 0.4, 0.6, 0]", "[0, 0.4, 0.6]", "expected 4 values"),
    (TOML, "values = [0.5, 0, 0.5]", "values = [0.5, 0.5]", "expected 3 shares"),
    (TOML, "[0.05, 0.14, 0.28, 0.5]", "[0.05, 0.14]", "female.weight: expected 4 values"),
    (TOML, '"tags.csv"', '"tag.csv"', "there is no file 'tag.csv'"),
    (TOML, 'catches = "', 'catch = "', "did you mean 'catches'?"),
    (CATCHES, ",cv,", ",cvs,", "did you mean 'cv'?"),
    (CATCHES, "2002,2,pot", "2002,4,pot", "expected a season from 1 to 3"),
    (CATCHES, "2003,2,pot", "2003.5,2,pot", "expected a whole number"),
    (COMPOSITIONS, "bin_3", "bin_5", "bin_3 is missing"),
    (COMPOSITIONS, "50,19,31,,", "50,19,31,2,", "expected 2 bins, as in class_link, found 3"),
    (COMPOSITIONS, "landings,2005", "landings,2002", "duplicate row"),
    ("covariates.csv", "temperature,2007", "temperature,2006", "duplicate row"),
    ("deviations.csv", "[2003]", "[2001]", "has no deviation"),
]


@pytest.mark.parametrize(("file", "old", "new", "cause"), INDEPENDENT + OTHERS)
def test_one_mistake_is_one_fault(tmp_path, file, old, new, cause):
    copy = Copy(tmp_path)
    line = copy.edit(file, old, new)
    ((found_file, found_line, message),) = copy.faults()
    assert (found_file, found_line) == (file, line)
    assert cause in message


def test_independent_mistakes_are_found_in_one_pass(tmp_path):
    copy = Copy(tmp_path)
    made = sorted((file, copy.edit(file, old, new)) for file, old, new, _ in INDEPENDENT)
    assert [fault[:2] for fault in copy.faults()] == made


def test_an_unreadable_table_does_not_hide_other_faults(tmp_path):
    copy = Copy(tmp_path)
    copy.save(CATCHES, b"PK\x03\x04")
    line = copy.edit(INDICES, "2002,nearshore", "2002,offshore")
    assert [fault[:2] for fault in copy.faults()] == [(CATCHES, None), (INDICES, line)]


def test_a_list_that_is_not_closed_points_to_where_it_opens(tmp_path):
    copy = Copy(tmp_path)
    line = copy.edit(TOML, "100, 120]", "100, 120")
    assert f"opens on line {line}" in copy.faults()[0][2]


def test_a_bad_line_inside_a_long_string_is_not_swallowed(tmp_path):
    copy = Copy(tmp_path)
    line = copy.edit(TOML, '"stored"', '"""first\nx = \\q\n"""')
    assert copy.faults()[0][:2] == (TOML, line + 1)


def test_a_missing_model_is_named(tmp_path):
    with pytest.raises(InputError, match="no such file or folder"):
        formats.read(tmp_path / "absent")
    with pytest.raises(InputError, match="found neither"):
        formats.read(tmp_path)


def test_admb_options_are_refused_for_our_format(tmp_path):
    folder, par = Copy(tmp_path).folder, tmp_path / "gmacs.par"
    par.write_text("# Number of parameters = 1\n# theta[1]:\n0.18\n")
    with pytest.raises(InputError, match="par is for ADMB files"):
        formats.read(folder, par=par)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("last_year = 2006", "last_year = 2000000000"),
        ("last_year = 2006", f"last_year = {2001 + limits.YEARS}"),
        ("[40, 60, 80, 100, 120]", str(list(range(limits.CLASSES + 2)))),
        ("[0.4, 0, 0.6]", str([0] * (limits.SEASONS + 1))),
        ("years = 2001,", "years = [2001, 2000000000],"),
        ("sd = 0.03", "sd = 1e308"),
        ("last_year = 2012", "replicates = 2000000000"),
        ("[admb]", "".join(f"[fleets.f{i}]\n" for i in range(limits.FLEETS)) + "[admb]"),
        ("[admb]", "#" * limits.TOML_BYTES + "\n[admb]"),
    ],
    ids=lambda value: value[:24],
)
def test_input_past_a_limit_is_refused(tmp_path, old, new):
    copy = Copy(tmp_path)
    copy.edit(TOML, old, new)
    assert any("the limit is" in fault[2] for fault in copy.faults())


def test_too_many_rows_are_refused(tmp_path):
    copy = Copy(tmp_path)
    copy.save("increments.csv", "size,increment,cv\n" + "52,17.5,0.2\n" * (limits.ROWS + 1))
    assert copy.faults() == [
        ("increments.csv", limits.ROWS + 2, "too many rows: the limit is 50,000")
    ]


def test_a_fault_that_repeats_down_a_column_is_reported_once(tmp_path):
    copy = Copy(tmp_path)
    rows = "".join(f"52,{-i},0.2\n" for i in range(250))
    copy.save("increments.csv", f"size,increment,cv\n52,1,0.2\n{rows}52,1,x\n")
    (_, line, message), other = copy.faults()
    assert line == 3
    assert message.endswith("found 0.0 (250 rows have this fault; this is the first)")
    assert other == ("increments.csv", 253, "cv: expected a number, found 'x'")


def test_a_long_list_of_faults_is_cut_without_hiding_another_file(tmp_path):
    copy = Copy(tmp_path)
    copy.save(
        INDICES, "series,year,fleet,value,cv\n" + "".join(f"s,2001,f{i},1,1\n" for i in range(250))
    )
    copy.edit("tags.csv", "pot", "pit")
    faults = copy.faults()
    assert [fault[0] for fault in faults].count("tags.csv") == 1
    assert faults[-2] == (INDICES, None, "and 150 more faults")
