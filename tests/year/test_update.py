"""Adding a year of data."""

import json
import shutil

import pytest

import gmacs_stan as gs
from gmacs_stan.assessment.kinds import TABLES
from gmacs_stan.cli import main
from gmacs_stan.formats.native.tables import table_text
from gmacs_stan.studies.peeling import peel

M = "natural_mortality.all.rate"
CATCH = "series,year,value,cv\nlandings,2025,690,0.05\n"
SURVEY = "series,year,value,cv\nsurvey,2026,5900,0.12\n"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def data(tmp_path):
    def write(**tables):
        (tmp_path / "data").mkdir(exist_ok=True)
        for name, text in tables.items():
            (tmp_path / "data" / f"{name}.csv").write_text(text)
        return tmp_path / "data"

    return write


def undo_a_peel(model, data, tmp_path):
    short = peel(model, 1).assessment
    rows = {t: [r for r in getattr(model, t) if r not in getattr(short, t)] for t in TABLES}
    folder = data(**{table: table_text(each) for table, each in rows.items() if each})
    gs.update(gs.write(short, tmp_path / "short"), folder, out=tmp_path / "new")
    return gs.read(tmp_path / "new")


@pytest.mark.parametrize("name", ["small", "king_crab", "beverton_holt"])
def test_an_update_undoes_a_peel(name, data, tmp_path):
    model = gs.example(name)
    assert gs.diff(model, undo_a_peel(model, data, tmp_path)) == []


@pytest.mark.parametrize("name", ["SMBKC_20260114.v2.20.32b", "BBRKC_20260113.25f.v20.32"])
def test_an_update_undoes_a_peel_of_a_real_stock(name, gmacs_models, data, tmp_path):
    model = gs.read(gmacs_models / name)
    again = undo_a_peel(model, data, tmp_path)
    assert gs.diff(model, again) == []
    first, second = (gs.summary(gs.evaluate(each, engine="embedded")) for each in (model, again))
    assert second["objective"] == pytest.approx(first["objective"], rel=1e-12)
    ofl = [each["reference_points"]["ofl"]["estimate"] for each in (first, second)]
    assert ofl[1] == pytest.approx(ofl[0], rel=1e-12)


def test_what_ran_to_the_last_year_is_extended_and_the_past_is_left(small_model, data):
    blocks = [{"years": [2012, 2014], "value": 0.4}, {"years": [2020, 2024], "value": 0.3}]
    model = small_model.replace(
        {
            f"{M}.blocks": blocks,
            "fleets.survey.selectivity.scale.blocks": [{"years": [2018, 2025], "value": 9}],
            "fleets.pot.retention.midpoint.blocks": [{"years": 2024, "value": 110}],
            "seasons.shares": [
                {"values": [0.4, 0, 0.6], "years": [2010, 2023]},
                {"values": [0.3, 0, 0.7], "years": 2024},
            ],
            "recruitment.deviations.years": [2011, 2024],
            "reference_points.f_years": [2020, 2024],
            "reference_points.recruitment_years": [2018, 2024],
            "reference_points.mortality_years": [2015, 2019],
        }
    )
    done = gs.update(model, data(catches=CATCH, indices=SURVEY))
    assert done.extended == [
        "last_year: 2024 -> 2025",
        "seasons.shares[2].years: 2024 -> 2024 to 2025",
        f"{M}.blocks[2].years: 2020 to 2024 -> 2020 to 2025",
        "recruitment.deviations.years: 2011 to 2024 -> 2011 to 2025",
        "fleets.survey.selectivity.scale.blocks[1].years: 2018 to 2025 -> 2018 to 2026",
        "reference_points.recruitment_years: 2018 to 2024 -> 2018 to 2025",
        "reference_points.f_years: 2020 to 2024 -> 2021 to 2025",
        "recruitment.deviations: new for 2025, estimated",
        "fleets.pot.fishing.deviations: new for 2025:2, estimated",
    ]
    assert any("retention.midpoint" in w and "one event" in w for w in done.warnings)


def test_a_block_reaches_a_survey_of_the_next_year_that_the_old_model_lacked(small_model, data):
    rows = {t: [r for r in getattr(small_model, t) if r.year < 2025] for t in TABLES[1:3]}
    block = {"fleets.survey.selectivity.scale.blocks": [{"years": [2018, 2024], "value": 9}]}
    new = gs.update(small_model.replace(rows | block), data(catches=CATCH, indices=SURVEY)).model
    assert new.fleets["survey"].selectivity.scale.blocks[0].years == ((2018, 2026),)


def test_a_period_that_began_in_the_last_year_goes_on(small_model, data):
    blocks = [{"years": [2015, 2023], "value": 110}, {"years": 2024, "value": 120}]
    model = small_model.replace({"fleets.pot.retention.midpoint.blocks": blocks})
    new = gs.update(model, data(catches=CATCH)).model.fleets["pot"].retention.midpoint
    assert [block.years for block in new.blocks] == [((2015, 2023),), ((2024, 2025),)]


def test_a_row_that_may_be_counted_twice_is_warned_of(small_model, data):
    rows = "series,year,fleet,sex,value,cv,timing\nsurvey,2020,survey,male,9,0.1,0.5\n"
    done = gs.update(small_model, data(indices=rows + "surveys,2021,survey,male,9,0.1,0\n"))
    assert any("2020 now has two rows, which differ in timing" in w for w in done.warnings)
    assert any("if it is meant to be 'survey'" in w for w in done.warnings)


def test_comments_survive_and_a_revision_gives_both_values(small_folder, data, tmp_path, capsys):
    old = shutil.copytree(small_folder, tmp_path / "old")
    text = "# Für das Team – 2024\n" + (old / "assessment.toml").read_text()  # noqa: RUF001
    text = text.replace("last_year = 2024", "Last_Year = 2024  # crab year")
    text += "\n[reference_points]\nf_years = [\n  2020,  # from\n  2024,  # to\n]\n"
    (old / "assessment.toml").write_text(text, "utf-8")
    (old / "indices.csv").write_text("# By the survey\n" + (old / "indices.csv").read_text())
    folder, new = data(catches=CATCH + "landings,2024,735,0.05\n"), tmp_path / "new"
    assert main(["update", str(old), "--data", str(folder), "--out", str(new), "--json"]) == 0
    assert "  2024: value 707 -> 735" in json.loads(capsys.readouterr().out)["rows"]
    for before, after in (("= 2024 ", "= 2025 "), ("2020,", "2021,"), ("2024,", "2025,")):
        text = text.replace(before, after)
    assert (new / "assessment.toml").read_text("utf-8") == text
    assert (new / "indices.csv").read_bytes() == (old / "indices.csv").read_bytes()
    assert [row.value for row in gs.read(new).catches[-2:]] == [735, 690]


def test_rows_that_the_model_has_are_not_added_again(tmp_path):
    model = gs.example("king_crab", tmp_path)
    done = gs.update(model, tmp_path)
    assert done.model == model
    assert f"increments: {len(model.increments)} rows already in the model" in done.rows


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("landings,2052,1,0.1,pot", "no new row for 2026"),
        ("landings,2025,1,0.1,pot", "duplicate row"),
        ("landings,2020,1,0.1,plot", "unknown fleet 'plot'"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(small_folder, data, tmp_path, rows, cause):
    folder = data(catches=f"series,year,value,cv,fleet\nlandings,2025,690,0.05,pot\n{rows}\n")
    with pytest.raises(gs.InputError, match=rf"catches.csv, line 3: .*{cause}"):
        gs.update(small_folder, folder, out=tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_a_year_without_catches_must_be_asked_for(small_model, data):
    folder = data(indices=SURVEY.replace("2026", "2025"))
    assert gs.update(small_model, folder).model.last_year == 2024
    done = gs.update(small_model, folder, last_year=2025)
    assert done.model.last_year == 2025
    assert any("none for 2025" in warning for warning in done.warnings)


def test_inputs_are_never_overwritten(small_folder, data, tmp_path):
    old, folder = shutil.copytree(small_folder, tmp_path / "old"), data(catches=CATCH)
    for out in (old, folder):
        with pytest.raises(gs.InputError, match="never overwritten"):
            gs.update(old, folder, out=out, overwrite=True)
    with pytest.raises(gs.InputError, match="exists and is kept"):
        gs.update(small_folder, folder, out=old)


@pytest.mark.parametrize(
    "key", ["recruitment.deviations.years", "reference_points.recruitment_years"]
)
def test_recruitment_years_that_stop_short_are_warned_of(small_model, data, key):
    done = gs.update(small_model.replace({key: [2010, 2022]}), data(catches=CATCH))
    assert any(
        w.startswith(f'{key}: it still ends in 2022; end it with "last-2"') for w in done.warnings
    )


def test_a_row_that_loses_its_effort_or_comes_back_into_the_fit_is_warned_of(small_model, data):
    catches = [row.model_copy(update={"effort": 20.0}) for row in small_model.catches]
    indices = [row.model_copy(update={"used": row.year != 2013}) for row in small_model.indices]
    model = small_model.replace({"catches": catches, "indices": indices})
    tables = {
        "catches": CATCH + "landings,2024,735,0.05\n",
        "indices": SURVEY + "survey,2013,7977,0.12\n",
    }
    assert {
        "catches.landings: the new row for 2024 has no effort, unlike the row that it revises",
        "catches.landings: the new row for 2025 has no effort, unlike the row that was the latest",
        "indices.survey: the new row for 2013 is now fitted, though the model had used = false",
    } <= set(gs.update(model, data(**tables)).warnings)
