"""Every layout, and every way of saving a file, gives the same model."""

import pytest
from admb_files import Files, as_version, essence, said

from gmacs_stan.errors import InputError
from gmacs_stan.formats.admb import read_admb


@pytest.mark.parametrize(
    ("written", "newest"), [(14, 14), (22, 26), (28, 28), (30, 31), (32, 32), (33, 34), (37, 37)]
)
def test_each_layout_is_detected_and_gives_the_same_model(king, written, newest):
    expected = essence(king.read())
    model = as_version(king, written).read()
    assert essence(model) == expected
    assert said(model, f"GMACS 2.20.{newest}, the newest version that reads these files")


@pytest.mark.parametrize("written", [32, 37])
def test_keyword_frames_are_read_in_each_layout(snow, written):
    expected = essence(snow.read())
    assert essence(as_version(snow, written).read()) == expected


def test_the_keyword_and_numeric_layouts_agree(king):
    expected = essence(king.read())
    both = "undetermined undetermined"
    king.set("catch layout", "1").set("catch counts", f"BIOMASS Retained pot MALES {both} 12")
    king.after("landings 2022", f"abundance discard Pot male {both} 6")
    king.set("index layout", "1").set("index types", f"biomass SEL Survey male {both}")
    king.drop("index mark", "composition counts").set("composition layout", "1")
    king.set("bins", f"total Pot male {both} 6 5")
    king.after("pot sizes 2021", f"total Survey male {both} 12 5")
    headed = {"landings": (2, 3, 6, 7), "discards": (2, 3, 6, 7), "index": (3, 4, 5, 10)}
    headed |= {"pot sizes": range(2, 7), "survey sizes": range(2, 7)}
    text = king.path(".dat").read_text()
    for table, columns in headed.items():
        for label in (f"{table} {year}" for year in range(2011, 2024)):
            if f"# {label}\n" in text:
                words = king.words(label)
                king.set(label, " ".join(w for i, w in enumerate(words) if i not in columns))
    assert essence(king.read()) == expected


def test_comments_and_names_decide_nothing(king):
    king.after("block groups", "## GMACS Version 2.20.17", '"# From a spreadsheet, quoted"')
    king.folder = king.folder.rename(king.folder.with_name("king_v2.20.14"))
    assert said(king.read(), "GMACS 2.20.32")


@pytest.mark.parametrize("separator", ["\n", " ", "\t"])
def test_line_breaks_carry_no_meaning(snow, separator):
    expected = essence(snow.read())
    for path in snow.folder.iterdir():
        words = [w for line in path.read_text().split("\n") for w in line.partition("#")[0].split()]
        path.write_text(separator.join(words))
    assert essence(snow.read()) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_endings_give_the_same_model(snow, encoding, ending):
    expected = essence(snow.read())
    minus = "\N{EN DASH}" if encoding == "cp1252" else "\N{MINUS SIGN}"
    for path in snow.folder.iterdir():
        text = path.read_text().replace(" -", f" {minus}").replace(" ", "\N{NO-BREAK SPACE}\t")
        path.write_bytes(f"# Crabe des neiges, été\n{text}".replace("\n", ending).encode(encoding))
    assert essence(snow.read()) == expected


def test_file_names_are_found_as_on_windows(king):
    expected = essence(king.read())
    king.set("data file", "Données  2024\\King Crab.DAT").set("control file", "KING.CTL")
    king.set("projection file", "C:\\Users\\me\\king.prj")
    data = king.path(".dat")
    (king.folder / "données  2024").mkdir()
    data.rename(king.folder / "données  2024" / "king crab.dat")
    (king.folder / "gmacs.dat").rename(king.folder / "GMACS.DAT")
    model = king.read()
    assert essence(model) == expected
    assert said(model, "C:\\Users\\me\\king.prj was not found")


def test_a_folder_needs_no_gmacs_dat_even_beside_what_admb_writes(king):
    catches = king.read().catches
    (king.folder / "gmacs.dat").unlink()
    for name in ("gmacs_in.dat", "gmacs_out.ctl", "gmacs_in.prj", "gmacs_files_in.dat"):
        (king.folder / name).write_text("1")
    assert king.read().catches == catches


def test_two_control_files_are_never_guessed_between(king):
    king.set("M base", "0.3 0.05 1 0 0 0 -1")
    other = king.folder / "other.ctl"
    other.write_text(king.path(".ctl").read_text().replace("0.3 0.05 1", "0.4 0.05 1"))
    assert read_admb(king.folder).natural_mortality["all"].rate.start == 0.3
    named = read_admb(other)
    assert named.natural_mortality["all"].rate.start == 0.4
    assert said(named, "other.ctl is read in place of king.ctl")
    (king.folder / "gmacs.dat").unlink()
    assert "king.ctl, other.ctl" in king.faults()[0].message
    assert read_admb(other).natural_mortality["all"].rate.start == 0.4


def test_words_after_the_end_mark_are_noted(king):
    with king.path(".prj").open("a") as file:
        file.write("old values 1 2 3\n")
    assert said(king.read(), "what follows the end mark")


def test_the_economic_block_is_kept(king):
    as_version(king, 37).after("MSY", "1").set("future growth year", "-2022")
    model = king.after("state parameters", "1 2 3 4 5", "1 1", "900 800", "3").read()
    assert model.kept["prices"] == "1 2 3 4 5"
    assert model.kept["projection_growth_year"] == "-2022"
    assert model.projection.growth_year is None
    assert said(model, "economic data are kept") and said(model, "negative growth year")


def test_the_version_comes_from_the_flag_then_the_results_then_the_layout(king):
    results = as_version(king, 22).folder / "gmacsall.OUT"
    results.write_text("## GMACS Version 2.20.32; compiled today\n")
    assert said(king.read(), "2.20.26, the newest version that reads these files (Gmacsall.out is")
    results.write_text("## GMACS Version 2.20.17; compiled today\n")
    assert said(king.read(), "2.20.17, which wrote Gmacsall.out")
    assert said(king.read(gmacs_version="v2.20.19b"), "2.20.19, as asked.")
    assert said(king.read(gmacs_version="2.20.32"), "though the files have the layout of 2.20.15")


@pytest.mark.parametrize("version", ["2.20.13", "2.20.38", "2.21.20", "latest"])
def test_an_unknown_version_is_refused(king, version):
    with pytest.raises(InputError, match=r"2\.20\.14 to 2\.20\.37"):
        king.read(gmacs_version=version)


@pytest.fixture(scope="module")
def old_snow(tmp_path_factory):
    files = as_version(Files("keywords", tmp_path_factory.mktemp("old") / "snow"), 22)
    files.set("tag emphasis", "0.5").set("tier", "4").set(
        "survey width", "30 5 90 0 0 0 2 0 0 0 0 2 1 1"
    )
    files.drop("discards 2019", "discards 2020", "discards 2021").set("discards count", "1")
    return files.column("female index 2013", 0, 1)


@pytest.mark.parametrize(
    ("first", "behaviour", "before", "after"),
    [
        (16, lambda m: m.composition_series["Survey"].joining, "as_given", "sum_to_sample_size"),
        (18, lambda m: m.admb.full_fmsy_for_each_fleet, True, False),
        (18, lambda m: m.composition_series["Survey"].joining[:5], "sum_t", "times"),
        (20, lambda m: m.composition_series["Survey"].joining[:5], "sum_t", "times"),
        (22, lambda m: m.growth_data.increment_weight, 0, 0.5),
        (24, lambda m: m.growth_data.increment_weight, 0.5, 1),
        (27, lambda m: m.indices[13].series == m.indices[0].series, True, False),
        (27, lambda m: m.indices[13].extra_cv_from, None, "Survey_male"),
        (28, lambda m: m.fleets["Pot"].fishing.female_deviations.fixed, False, True),
        (29, lambda m: m.admb.exponential_effects_on_logs, True, False),
    ],
)
def test_behaviour_changes_with_the_version(old_snow, first, behaviour, before, after):
    assert behaviour(old_snow.read(gmacs_version=f"2.20.{first - 1}")) == before
    assert behaviour(old_snow.read(gmacs_version=f"2.20.{first}")) == after


def test_covariates_were_raw_and_linear_before_recipes(snow):
    terms = snow.read().natural_mortality["male_mature"].rate.covariates.terms
    assert [(term.power, term.standardise) for term in terms] == [
        (1, (2015, 2022)),
        (2, (2015, 2022)),
    ]
    (term,) = as_version(snow, 31).read().natural_mortality["male_mature"].rate.covariates.terms
    assert (term.covariate, term.power, term.standardise) == ("temperature", 1, None)
