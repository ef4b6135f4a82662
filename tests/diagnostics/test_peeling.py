"""Taking years off an assessment."""

from itertools import combinations_with_replacement

import models
import pytest
from models import estimated, positive

from gmacs_stan.assessment.table import parameter_table
from gmacs_stan.errors import InputError
from gmacs_stan.studies.peeling import peel, year_ahead


def block(years, start, **options):
    return {"years": years, "value": estimated(start, start / 4, start * 4), **options}


def names(model):
    return [row.name for row in parameter_table(model) if row.phase]


def last_years(rows):
    return {row.series: row.year for row in sorted(rows, key=lambda row: row.year)}


@pytest.mark.parametrize("model", [models.one_sex(), models.two_sex()], ids=["one", "two"])
def test_no_years_off_is_the_same_model(model):
    assert peel(model, 0).assessment == model


def test_only_a_series_that_has_next_years_survey_keeps_it():
    model = models.two_sex()
    cut = peel(model, 3)
    assert cut.assessment.last_year == 2007
    assert last_years(cut.assessment.indices) == {
        "survey_males": 2008,
        "survey_females": 2007,
        "cpue": 2007,
    }
    assert set(last_years(cut.assessment.compositions + cut.assessment.catches).values()) == {2007}
    assert [model.indices[i] for i in cut.index_rows] == list(cut.assessment.indices)
    later = ("[2008", "[2009", "[2010")
    assert names(cut.assessment) == [n for n in names(model) if not any(y in n for y in later)]


def test_growth_data_from_later_years_go():
    model = models.two_sex()
    dated = [row.model_copy(update={"year": 2008}) for row in model.increments[:2]]
    model = model.replace(increments=[*dated, *model.increments[2:]])
    assert (
        len(peel(model, 2).assessment.increments),
        len(peel(model, 3).assessment.increments),
    ) == (12, 10)
    assert peel(model, 5).assessment.tags == model.tags
    assert peel(model, 6).assessment.tags == ()


def test_blocks_are_clipped_or_dropped_and_references_follow():
    blocks = [block([2009, 2010], 0.5), block([[2002, 2003], [2006, 2010]], 0.3)]
    first, second = (f"natural_mortality.male.rate.blocks[{i}].value" for i in (1, 2))
    model = models.two_sex().replace(
        {
            "natural_mortality.male.rate.blocks": blocks,
            "natural_mortality.female.rate.blocks": [
                {"years": 2002, "value": {"same_as": second}},
                {"years": 2004, "value": {"same_as": first}},
            ],
        }
    )
    cut = peel(model, 3)
    mortality = cut.assessment.natural_mortality
    assert [b.years for b in mortality["male"].rate.blocks] == [((2002, 2003), (2006, 2008))]
    starts = {row.name: row.start for row in parameter_table(cut.assessment)}
    copied = [b.value.same_as for b in mortality["female"].rate.blocks]
    assert [starts[name] for name in copied] == [0.3, 0.5]
    assert [cut.full_name(name) for name in copied] == [second, first]


def test_a_block_that_starts_next_year_stays_only_if_that_years_survey_sees_it():
    model = models.two_sex().replace(
        {
            f"fleets.{fleet}.selectivity.midpoint.blocks": [block([2008, 2011], 90.0)]
            for fleet in ("pot", "survey")
        }
    )
    fleets = peel(model, 3).assessment.fleets
    assert fleets["pot"].selectivity.midpoint.blocks == ()
    assert fleets["survey"].selectivity.midpoint.blocks[0].years == ((2008, 2008),)
    assert peel(model, 4).assessment.fleets["survey"].selectivity.midpoint.blocks == ()


def test_deviations_splines_covariates_and_schedules_are_cut():
    yearly = {"years": [2004, 2012], "sd": 0.1, "values": {"2005": 0.1, "2011": 0.2}}
    term = {"covariate": "cold", "coefficient": estimated(0.0, -1.0, 1.0)}
    model = models.one_sex().replace(
        {
            "fleets.pot.selectivity.midpoint.deviations": yearly,
            "fleets.survey.selectivity.midpoint.deviations": {"years": [2009, 2012], "sd": 0.1},
            "natural_mortality.all.rate.spline": {
                "nodes": (2001, 2005, 2009, 2012),
                "values": [estimated(0.0, -2.0, 2.0)] * 4,
            },
            "recruitment.log_mean.covariates": {"terms": [term], "years": [2010, 2012]},
            "covariates": [
                {"covariate": "cold", "year": y, "value": y % 3} for y in range(2001, 2013)
            ],
            "male.weight": [{"values": [1.0] * 5}, {"values": [2.0] * 5, "years": [2011, 2013]}],
            "fleets.pot.fishing.discard_mortality_changes": [{"rate": 0.5, "years": [2005, 2012]}],
        }
    )
    cut = peel(model, 5).assessment
    deviations = cut.fleets["pot"].selectivity.midpoint.deviations
    assert (deviations.years, deviations.values) == (((2004, 2007),), {"2005": 0.1})
    assert cut.fleets["survey"].selectivity.midpoint.deviations is None
    assert cut.natural_mortality["all"].rate.spline.nodes == (2001, 2005, 2009)
    assert cut.recruitment.log_mean.covariates is None
    assert [entry.values[0] for entry in cut.male.weight] == [1.0]
    assert cut.fleets["pot"].fishing.discard_mortality_changes[0].years == ((2005, 2008),)


def test_what_is_tied_to_the_last_year_moves_back():
    model = models.one_sex().replace(
        {
            "recruitment.deviations.years": [2002, 2011],
            "recruitment.deviations.values": {},
            "recruitment.bias_ramp": (2001, 2003, 2009, 2012),
            "reference_points": {
                "recruitment_years": (2005, 2011),
                "f_years": (2008, 2012),
                "mortality_years": (2002, 2012),
                "selectivity_years": (2002, 2003),
                "growth_year": 2010,
            },
            "projection.last_year": 2030,
        }
    )
    cut = peel(model, 3).assessment
    rule = cut.reference_points
    assert (rule.recruitment_years, rule.f_years) == ((2005, 2008), (2005, 2009))
    assert (rule.mortality_years, rule.selectivity_years) == ((2002, 2009), (2002, 2003))
    assert (rule.growth_year, cut.projection.last_year) == (2009, 2030)
    assert cut.recruitment.deviations.years == (2002, 2008)
    assert cut.recruitment.bias_ramp == (2001, 2003, 2006, 2009)


@pytest.mark.parametrize("key", ["recruitment_years", "f_years", "mortality_years"])
def test_a_past_period_stays_and_every_change_is_recorded(key):
    for start, end in combinations_with_replacement(range(2001, 2013, 2), 2):
        model = models.one_sex().replace({f"reference_points.{key}": (start, end)})
        for years in (1, 4):
            cut, last = peel(model, years), 2012 - years
            found = getattr(cut.assessment.reference_points, key)
            if (key, end) == ("recruitment_years", 2011):
                assert found[1] == last - 1
            elif start <= last:
                assert found == (start, min(end, last))
            else:
                assert found == (last - (end - start), last)
            assert bool(cut.changes) == (found != (start, end))


def test_a_past_ramp_and_past_deviations_stay():
    changes = {"bias_ramp": (2001, 2002, 2005, 2007), "deviations.years": (2002, 2007)}
    changes["deviations.values"] = {}
    model = models.one_sex().replace({f"recruitment.{k}": v for k, v in changes.items()})
    assert peel(model, 4).assessment.recruitment == model.recruitment
    assert peel(model, 4).changes == {}
    assert peel(model, 7).changes == {"recruitment.deviations.years": ("2002-2007", "2002-2005")}


@pytest.mark.parametrize("years", range(5))
def test_open_ends_are_where_an_earlier_last_year_would_put_them(years):
    term = {"covariate": "cold", "coefficient": 0.1, "standardise": ("first", "last")}
    q = "index_series.survey_males.catchability"
    model = models.two_sex().replace(
        {
            f"{q}.blocks": [block((2002, "last-3"), 0.5), block(("last-2", "last"), 0.7)],
            f"{q}.deviations": {"years": (2003, "last"), "sd": 0.1},
            f"{q}.covariates": {"terms": [term]},
            "covariates": [
                {"covariate": "cold", "year": y, "value": y % 3} for y in range(2001, 2012)
            ],
            "fleets.trawl.fishing.effort_years": (2003, "last"),
            "fleets.trawl.fishing.deviations.values": {},
            "recruitment.deviations.years": ("first", "last-1"),
            "recruitment.deviations.values": {},
            "recruitment.bias_ramp": (2001, 2002, "last-2", "last"),
            "reference_points.f_years": ("last-2", "last"),
            "reference_points.mortality_years": (2005, "last"),
        }
    )
    cut = peel(model, years).assessment
    kept = ("index_series", "recruitment", "reference_points")
    assert cut == cut.replace({key: getattr(model, key) for key in kept})
    assert cut.fleets["trawl"].fishing.effort_years == ((2003, 2010 - years),)
    assert set(names(year_ahead(model, years).assessment)) >= set(names(cut))


@pytest.mark.parametrize(
    ("years", "change"),
    [
        (("last-2", "last"), {".years": ("2010-2012", "2007-2010")}),
        ((2003, "last-2"), {".years": ("2003-2010", "2003-2007")}),
        ((2003, "last"), {}),
        ((2003, 2011), {}),
    ],
)
def test_a_schedule_that_moves_is_recorded_and_one_that_is_cut_is_not(years, change):
    rates, weight = "fleets.pot.fishing.discard_mortality_changes", "male.weight"
    model = models.one_sex().replace(
        {
            rates: [{"rate": 0.5, "years": years}],
            weight: [{"values": [1.0] * 5}, {"values": [2.0] * 5, "years": years}],
        }
    )
    names = (f"{rates}[1]", f"{weight}[2]")
    assert peel(model, 3).changes == {n + k: v for n in names for k, v in change.items()}


def test_a_series_or_a_fleet_that_begins_later_goes_with_its_parameters():
    model = models.one_sex()
    late = [row.model_copy(update={"series": "new"}) for row in model.indices[-2:]]
    model = model.replace(
        {
            "indices": [*model.indices, *late],
            "index_series.new": {"catchability": positive(1.0, 0.1, 3.0)},
            "catches": [r for r in model.catches if r.fleet == "pot" or r.year > 2010],
            "fleets.trawl.fishing.deviations.values": {},
            "reference_points.scaled_fleets": ("pot", "trawl"),
        }
    )
    cut = peel(model, 2).assessment
    assert not [name for name in names(cut) if "new" in name or "trawl" in name]
    assert cut.reference_points.scaled_fleets == ("pot",)
    no_target = model.replace({"reference_points.scaled_fleets": ("trawl",)})
    assert not peel(no_target, 2).assessment.reference_points.enabled


def test_the_year_ahead_has_the_catches_and_withholds_the_rest():
    blocks = [block([2004, 2007], 100.0), block([2008, 2010], 120.0)]
    model = models.two_sex().replace({"fleets.pot.selectivity.midpoint.blocks": blocks})
    cut, ahead = peel(model, 3).assessment, year_ahead(model, 3).assessment
    assert {(r.series, r.year) for r in ahead.indices if not r.used} == {
        ("survey_males", 2009),
        ("survey_females", 2008),
        ("cpue", 2008),
    }
    assert ahead.compositions == cut.compositions
    assert ahead.catches == peel(model, 2).assessment.catches
    assert [name for name in names(ahead) if "[2008" not in name] == names(cut)
    (in_force,) = ahead.fleets["pot"].selectivity.midpoint.blocks
    assert in_force.years == ((2004, 2007), (2008, 2009))


def test_too_many_years_are_refused():
    with pytest.raises(InputError, match="at most 10"):
        peel(models.one_sex(), 11)


def test_real_assessments_can_be_peeled(gmacs_models):
    from gmacs_stan import read

    for folder in ("SMBKC_20250717", "NSRKC_20250717", "TannerCrab_20250903_v20.31"):
        model = read(gmacs_models / folder)
        cut = peel(model, 7)
        kept = {cut.full_name(name) for name in names(cut.assessment)}
        assert kept < set(names(model))
        assert set(names(year_ahead(model, 7).assessment)) > set(names(cut.assessment))
