"""Dropping a fleet or a series gives the model that would have been written without it."""

import pytest
from edit_helpers import STOCKS, assert_same_for_stan, estimated_names
from models import logistic, one_sex, two_sex

import gmacs_stan as gs
from gmacs_stan.assessment.idle import idle_parameters
from gmacs_stan.assessment.validation.scope import Scope

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def with_second_survey(fleet=None, series=None):
    model = one_sex()
    copied = {"series": "dive", "fleet": "dive"}
    return model.replace(
        {
            "fleets.dive": fleet or {"selectivity": logistic(80.0, 5.0)},
            "index_series.dive": series or {"catchability": {"start": 0.5, "scale": "log"}},
        },
        indices=[*model.indices, *(dict(row) | copied for row in model.indices)],
        compositions=[*model.compositions, dict(model.compositions[-1]) | copied],
    )


@pytest.mark.parametrize(
    "names", [["fleets.dive"], ["index_series.dive", "composition_series.dive"]]
)
def test_a_survey_goes_without_trace(names):
    dropped = with_second_survey().replace(dict.fromkeys(names))
    assert "fleets.dive" in dropped.notes[-1]
    assert dropped.replace(notes=()) == one_sex()


def test_a_series_leaves_the_curve_that_other_data_inform():
    model = with_second_survey()
    lost = set(estimated_names(model)) - set(
        estimated_names(model.replace({"index_series.dive": None}))
    )
    assert lost == {"index_series.dive.catchability"}


@pytest.mark.parametrize(
    "selectivity",
    [
        {"form": "same_as", "same_as": "fleets.survey.selectivity"},
        {key: {"same_as": f"fleets.survey.selectivity.{key}"} for key in ("midpoint", "scale")},
    ],
)
def test_shared_parameters_are_handed_on(selectivity):
    q = {"catchability": {"same_as": "index_series.survey.catchability"}}
    dropped = with_second_survey({"selectivity": selectivity}, q).replace({"fleets.survey": None})
    assert dropped.fleets["dive"] == one_sex().fleets["survey"]
    assert dropped.index_series == {"dive": one_sex().index_series["survey"]}


def test_the_base_of_an_offset_is_kept():
    q = {
        "catchability": {
            "start": 0.0,
            "fixed": True,
            "relative_to": "index_series.survey.catchability",
        }
    }
    dropped = with_second_survey(series=q).replace({"index_series.survey": None})
    ((name, kept),) = dropped.other_parameters.items()
    assert kept == one_sex().index_series["survey"].catchability
    assert dropped.index_series["dive"].catchability.relative_to == f"other_parameters.{name}"


def test_a_fishery_goes_from_the_reference_points():
    model = one_sex().replace({"reference_points.scaled_fleets": ("pot", "trawl")})
    by_hand = dict(one_sex()) | {
        "fleets": {name: one_sex().fleets[name] for name in ("pot", "survey")},
        "catch_series": {"landings": {}},
        "catches": [row for row in model.catches if row.fleet == "pot"],
    }
    for name in ("fleets.trawl", "catch_series.bycatch"):
        assert_same_for_stan(model.replace({name: None}), gs.Assessment(**by_hand))


def test_a_parameter_that_loses_its_data_is_fixed_and_named():
    model = two_sex().replace({"fleets.survey.female_selectivity": logistic(70.0, 9.0)})
    dropped = model.replace(
        {"index_series.survey_females": None, "composition_series.survey": None}
    )
    name = "fleets.survey.female_selectivity.midpoint"
    assert name in estimated_names(model) and name not in estimated_names(dropped)
    assert name in dropped.notes[-1]


@pytest.mark.parametrize(
    ("first", "name", "cause"),
    [
        ({"fleets.pot.within": "dive"}, "fleets.dive", "fleets.pot.within"),
        ({}, "fleets.pot", "reference_points.scaled_fleets"),
        ({}, "catch_series.landings", "reference_points.scaled_fleets"),
        (
            {"composition_series.pot.parts.all.catchability": "dive"},
            "index_series.dive",
            "composition_series.pot.parts.all",
        ),
        ({}, "fleets.diver", "did you mean 'dive'"),
    ],
)
def test_what_depends_on_it_is_named(first, name, cause):
    with pytest.raises(gs.InputError, match=cause):
        with_second_survey().replace(first).replace({name: None})


def test_the_remedy_goes_in_the_same_call():
    model = with_second_survey().replace({"fleets.pot.within": "dive"})
    dropped = model.replace({"fleets.dive": None, "fleets.pot.within": None})
    assert dropped.replace(notes=()) == one_sex()


def test_taking_only_the_rows_names_the_orphans_and_the_step():
    model = one_sex()
    with pytest.warns(
        UserWarning, match=r'dive.selectivity.midpoint.*dive.catchability.*"fleets.dive": None'
    ):
        with_second_survey().replace(indices=model.indices, compositions=model.compositions)


@pytest.mark.parametrize("stock", STOCKS[:2])
def test_no_drop_from_a_real_stock_leaves_an_orphan(gmacs_models, stock):
    model, refused = gs.read(gmacs_models / stock), []
    for section in ("fleets", "index_series"):
        for name in getattr(model, section):
            try:
                dropped = model.replace({f"{section}.{name}": None})
            except gs.InputError as error:
                assert "cannot be dropped, because" in str(error)
                refused.append(name)
                continue
            assert idle_parameters(Scope(dropped)).keys() <= idle_parameters(Scope(model)).keys()
            assert len(estimated_names(dropped)) <= len(estimated_names(model))
    assert set(refused) <= {"Pot_Fishery", "BSFRF"}
