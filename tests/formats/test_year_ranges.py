"""Open-ended ranges of years, and ranges that stop just short of the end."""

import pickle

import pytest
from edit_helpers import STOCKS, assert_same_for_stan, estimated_names
from format_helpers import TOML
from models import estimated, one_sex, two_sex

import gmacs_stan as gs
from gmacs_stan.results.access import assessment_of

Q, POT = "index_series.survey_males.catchability", "fleets.pot.selectivity.midpoint"
COLD = [{"covariate": "cold", "year": year, "value": year % 3} for year in range(2001, 2013)]
TERM = {"covariate": "cold", "coefficient": estimated(0.1, -1.0, 1.0)}
IDENTITY = [[float(i == j) for j in range(6)] for i in range(6)]
GROWS = [[float(j == min(i + 1, 5)) for j in range(6)] for i in range(6)]

# A key, its value for a range, and the year that "last" means there. two_sex ends in 2010, and
# its survey of males in 2011.
USES = [
    (f"{Q}.blocks", lambda years: [{"years": years, "value": 0.5}], 2011),
    (f"{POT}.blocks", lambda years: [{"years": years, "value": 100.0}], 2010),
    (f"{Q}.deviations", lambda years: {"years": years, "walk": True, "sd": 0.1}, 2011),
    (f"{POT}.deviations", lambda years: {"years": years, "sd": 0.1}, 2010),
    (f"{Q}.covariates", lambda years: {"terms": [TERM], "years": years}, 2011),
    (f"{POT}.covariates", lambda years: {"terms": [TERM | {"standardise": years}]}, 2010),
    (
        "male.molt",
        lambda years: {
            "form": "supplied",
            "supplied": [{"values": [1.0] * 6}, {"values": [0.5] * 6, "years": years}],
        },
        2010,
    ),
    (
        "male.growth",
        lambda years: {
            "form": "supplied",
            "matrices": [{"rows": GROWS}, {"rows": IDENTITY, "years": years}],
        },
        2010,
    ),
    ("fleets.pot.fishing.discard_mortality_changes", lambda y: [{"rate": 0.5, "years": y}], 2010),
    ("fleets.trawl.fishing.effort_years", lambda years: years, 2010),
    ("recruitment.deviations.years", lambda years: years, 2010),
    ("reference_points.recruitment_years", lambda years: years, 2010),
    ("reference_points.f_years", lambda years: years, 2010),
]
each_use = pytest.mark.parametrize(("key", "value", "end"), USES, ids=[use[0] for use in USES])


def using(key, value, years):
    unset = {f"{name}.deviations.values": {} for name in ("recruitment", "fleets.trawl.fishing")}
    return two_sex().replace(unset | {key: value(years)}, covariates=COLD, increments=(), tags=())


def short(model):
    return [fault.message for fault in gs.check(model) if " before the " in fault.message]


@each_use
def test_an_open_end_is_the_year_that_it_stands_for(key, value, end):
    model = using(key, value, (2005, "last"))
    assert_same_for_stan(model, using(key, value, (2005, end)))
    assert short(model) == short(using(key, value, (2005, end))) == []


@each_use
def test_it_follows_the_last_year_through_files_and_copies(key, value, end, tmp_path):
    model = using(key, value, ("last-5", None))
    toml = gs.write(model, tmp_path) / TOML
    assert '["last-5", "last"]' in toml.read_text()
    toml.write_text(toml.read_text().replace("last_year = 2010", "last_year = 2011"))
    copied = gs.Assessment.model_validate_json(pickle.loads(pickle.dumps(model)).model_dump_json())
    meant = using(key, value, (2006, end)).replace({key: value((2006, 2011))}, last_year=2011)
    assert gs.read(tmp_path) == copied.replace(last_year=2011) == meant


@each_use
def test_a_range_that_stops_a_year_short_is_named_unless_that_is_meant(key, value, end):
    (message,) = short(using(key, value, (2005, end - 1)))
    assert message.startswith(key) and f"in {end};" in message
    assert short(using(key, value, (2005, "last-1"))) == []
    assert short(using(key, value, (2003, 2006))) == []


def test_a_fit_keeps_the_open_end_and_notes_the_short_one(tmp_path):
    blocks = [{"years": (2005, 2011), "value": 100.0}]
    model = one_sex().replace(
        {"reference_points.f_years": ("last-2", "last"), f"{POT}.blocks": blocks}
    )
    fit = gs.evaluate(model, engine="embedded")
    later = assessment_of(fit).replace(last_year=2013)
    assert later.reference_points.f_years == (2011, 2013)
    assert "the block 2005-2011 stops before the last year" in fit.attrs["notes"]


def test_a_block_that_another_follows_or_that_ends_with_its_data_is_not_named():
    blocks = [{"years": years, "value": 100.0} for years in ((2003, 2009), 2010)]
    assert short(two_sex().replace({f"{POT}.blocks": blocks})) == []
    ended = [row for row in two_sex().indices if row.year <= 2009]
    block = {"years": (2005, 2009), "value": 0.5}
    assert short(two_sex().replace({f"{Q}.blocks": [block]}, indices=ended)) == []


def test_the_survey_is_seen_through_a_copy_and_by_default_deviations():
    block = {"years": (2005, 2010), "value": 100.0}
    copy = {"form": "same_as", "same_as": "fleets.pot.selectivity"}
    for changes in (
        {f"{POT}.blocks": [block], "fleets.survey.selectivity": copy},
        {f"{Q}.deviations": {"sd": 0.1}},
    ):
        (message,) = short(two_sex().replace(changes))
        assert "before the survey of 2011" in message


@pytest.mark.parametrize(
    ("years", "cause"),
    [
        ((2020, "last"), "the first year, 2020, is after the last, 2010"),
        ((2005, "end"), 'expected a year, "first", "last" or "last-N", found \'end\''),
        (("last-30", "last"), "expected years from 2001 to 2010, found 1980 to 2010"),
    ],
)
def test_a_bad_open_range_is_refused(years, cause):
    with pytest.raises(gs.InputError, match=cause):
        two_sex().replace({"reference_points.f_years": years})


@pytest.mark.parametrize("stock", STOCKS[:4])
def test_a_converted_stock_takes_a_new_year(gmacs_models, stock, tmp_path):
    model = gs.read(gs.write(gs.read(gmacs_models / stock), tmp_path))
    assert short(model) == []
    year = model.last_year + 1
    schedules = {"seasons.shares": model.seasons.shares, "male.weight": model.male.weight}
    changes = {
        key: [*entries, {"values": entries[-1].values, "years": year}]
        for key, entries in schedules.items()
        if entries
    }
    later = model.replace(changes, last_year=year)
    assert f"recruitment.deviations[{year}]" in estimated_names(later)
    assert all("growth_year" in message for message in short(later))
