"""An edit changes what it names, and says so if it changes more."""

import random

import numpy as np
import pytest
from edit_helpers import STOCKS, estimated_names
from format_helpers import stored
from models import estimated, one_sex, positive, two_sex

import gmacs_stan as gs
from gmacs_stan.assessment.kinds import TABLES
from gmacs_stan.assessment.parameters import Parameter
from gmacs_stan.assessment.table import name_of, parameter_table, walk
from gmacs_stan.standata.parameters import Parameters

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

M = "natural_mortality.male.rate"
BLOCK = {"years": [2003, 2004], "link": "exponential", "value": estimated(0.5, -2.0, 2.0)}


def by_year(model, name):
    parameters = Parameters(model, parameter_table(model))
    return np.array([parameters.values.at_start(value) for value in parameters.by_year(name)])


def with_effects():
    term = {"covariate": "cold", "coefficient": estimated(0.1, -1.0, 1.0)}
    return two_sex().replace(
        {
            f"{M}.blocks": [BLOCK],
            f"{M}.spline": {"nodes": (2001, 2010), "values": [0.0, estimated(0.3, -2.0, 2.0)]},
            f"{M}.covariates": {"terms": [term], "link": "exponential"},
            "covariates": [
                {"covariate": "cold", "year": y, "value": y % 3} for y in range(2001, 2011)
            ],
        }
    )


def own_values(model):
    """Give each path with the value that it has, in each way that a user could write it."""
    for path, part in walk(model):
        if path:
            yield name_of(path), part
            yield name_of(path), part.model_dump()
        if isinstance(part, Parameter) and part.fixed and not part.same_as:
            yield name_of(path), part.start
        for key, value in part:
            if path or key not in TABLES:
                yield name_of((*path, key)), value
            if isinstance(value, tuple) and value and isinstance(value[0], Parameter):
                plain = [p.start if p.fixed and not p.same_as else p for p in value]
                yield name_of((*path, key)), plain


def assert_own_values_change_nothing(model, singly):
    edits = list(own_values(model))
    for name, value in random.Random(1).sample(edits, singly):
        assert model.replace({name: value}) == model, name
    numbers = {name: value for name, value in edits if type(value) in (float, list)}
    for changes in (dict(edits), dict(reversed(edits)), numbers):
        assert model.replace(changes) == model
    parts = {name_of(path): part for path, part in walk(model)}
    starts = {r.name: r.start if r.vector else parts[r.name].start for r in parameter_table(model)}
    assert model.with_values(starts) == model


@pytest.mark.parametrize("make", [one_sex, with_effects, stored, lambda: gs.example("small")])
def test_setting_anything_to_its_own_value_changes_nothing(make):
    assert_own_values_change_nothing(make(), singly=40)


@pytest.mark.parametrize("stock", STOCKS[:3])
def test_nor_does_it_on_a_real_stock(gmacs_models, stock):
    assert_own_values_change_nothing(gs.read(gmacs_models / stock), singly=3)


@pytest.mark.parametrize("number", [0.3, np.float32(0.25), np.int64(1)])
def test_a_number_scales_every_year_and_keeps_the_effects_estimated(number):
    model = with_effects().replace({f"{M}.deviations": {"start": 0.1, "sd": 0.2}})
    edited = model.replace({M: number})
    assert by_year(edited, M) == pytest.approx(by_year(model, M) * float(number) / 0.2)
    assert estimated_names(edited) == estimated_names(model)


def test_a_number_fixes_an_estimated_parameter_and_keeps_its_scale():
    name = "natural_mortality.female.rate"
    model = two_sex().replace({f"{name}.blocks": [BLOCK | {"link": "add"}]})
    edited = model.replace({name: 0.3})
    assert set(estimated_names(model)) - set(estimated_names(edited)) == {name}
    assert by_year(edited, name)[1:3] == pytest.approx([0.3, 0.3 * np.exp(0.5)])


def test_zero_can_be_given_to_a_parameter_on_the_log_scale():
    name = "index_series.cpue.extra_cv"
    model = two_sex().replace({name: positive(0.1, 0.01, 1.0)})
    assert not by_year(model.replace({name: 0}), name).any()


def test_a_list_of_numbers_keeps_the_blocks_of_each_element():
    name = "fleets.trawl.selectivity"
    values = [{"start": 0.2, "fixed": True, "blocks": [BLOCK]}, 1.0]
    model = two_sex().replace({name: {"form": "per_class", "values": values}})
    edited = model.replace({f"{name}.values": [0.4, 0.9]})
    first = f"{name}.values[1]"
    assert by_year(edited, first) == pytest.approx(2 * by_year(model, first))


def test_a_copy_that_is_given_a_number_goes_on_sharing_the_effects():
    name = "natural_mortality.female.rate"
    model = with_effects().replace({name: {"same_as": M}})
    edited = model.replace({name: 0.3})
    assert by_year(edited, name) == pytest.approx(1.5 * by_year(model, M))
    assert estimated_names(edited) == estimated_names(model)
    with pytest.warns(UserWarning, match="loses that parameter's deviations"):
        model.replace({f"{M}.deviations": {"sd": 0.1}}).replace({name: 0.3})
    with pytest.warns(UserWarning, match=f"copies {M}"):
        model.with_values({name: 0.3})


@pytest.mark.parametrize(
    ("key", "source"),
    [
        ("natural_mortality.female.relative_to", "male"),
        ("natural_mortality.female.rate.relative_to", M),
    ],
)
def test_a_number_for_an_offset_is_questioned(key, source):
    name = "natural_mortality.female.rate"
    model = two_sex().replace({name: -0.1, key: source})
    with pytest.warns(UserWarning, match=f"log offset.*1.297 times.*{key} to None"):
        model.replace({name: 0.26})
    assert by_year(model.replace({name: 0.26, key: None}), name) == pytest.approx(0.26)


def test_a_number_that_holds_in_no_year_is_questioned():
    model = two_sex().replace({f"{M}.blocks": [{"years": ["first", "last"], "value": 0.3}]})
    with pytest.warns(UserWarning, match="replace it in every year"):
        model.replace({M: 0.25})


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({M: estimated(0.2, 0.1, 0.5)}, f"{M}.spline, {M}.blocks, {M}.covariates"),
        ({M: Parameter(start=0.2)}, f"{M}.blocks"),
        ({"natural_mortality.male": {"rate": 0.2}}, f"{M}.blocks"),
        ({"natural_mortality": {"all": {"rate": 0.2}}}, "natural_mortality.male"),
        ({"natural_mortality.female.rate": {"start": 0.3}}, "female.rate.prior"),
        ({"fleets.pot.fishing": {"log_mean": -1.0}}, "fishing.discard_mortality"),
        ({"recruitment.deviations": {"phase": 2}}, "deviations.sum_to_zero"),
        ({"index_series.cpue": {"weight": 2}}, "cpue.retained"),
    ],
)
def test_a_whole_new_part_names_what_the_old_one_had(changes, named):
    with pytest.warns(UserWarning) as caught:
        with_effects().replace(changes)
    assert named in str(caught[0].message)
    assert caught[0].filename == __file__


def test_what_is_dropped_explicitly_or_with_its_form_is_not_named():
    model = with_effects().replace(
        {M: {"start": 0.2, "blocks": [], "spline": None, "covariates": None}}
    )
    assert not model.natural_mortality["male"].rate.varies
    model = model.replace({"fleets.pot.selectivity.midpoint.blocks": [BLOCK]})
    assert model.replace({"fleets.survey.selectivity": {"form": "one"}}) != model
    with pytest.warns(UserWarning, match=r"has fleets.pot.selectivity.midpoint.blocks;"):
        model.replace({"fleets.pot.selectivity": {"form": "one"}})


def test_values_by_year_and_a_wider_entry_of_m_are_not_lost_in_silence():
    weights = [{"values": [1.0] * 5}, {"values": [2.0] * 5, "years": 2005}]
    model = one_sex().replace(
        {"male.weight": weights, "natural_mortality.all.rate.blocks": [BLOCK]}
    )
    with pytest.warns(UserWarning, match="male.weight by year"):
        model.replace({"male.weight": [1.0] * 5})
    with pytest.warns(UserWarning, match="no longer have natural_mortality.all.rate.blocks"):
        model.replace({M: 0.2})


def predictions(model):
    fit = gs.evaluate(model, engine="embedded")
    return fit.attrs["objective"], float(fit["estimates/ofl"])


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("natural_mortality.all.rate", 0.5, "a more specific entry"),
        ("fleets.survey.fishing.discard_mortality", 0.5, "does not fish"),
        ("fleets.pot.fishing.f_deviations", 5.0, "penalties.f_deviations, which is 0"),
        ("index_series.survy.weight", 5.0, "no rows"),
        ("catch_series.landing.weight", 5.0, "no rows"),
        ("reference_points.gamma", 0.5, "only Tier 4"),
        ("growth_data.tag_weight", 5.0, "no tags"),
        (f"{M}.prior", {"family": "normal", "mean": 0.5, "sd": 0.01}, "it is fixed"),
        ("natural_mortality.female.rate.start", 0.5, f"copies {M}"),
    ],
)
def test_a_change_with_no_effect_is_named(name, value, reason):
    own = {"male": {"rate": 0.2}, "female": {"rate": {"same_as": M}}}
    model = gs.Assessment(**dict(gs.example("king_crab")) | {"natural_mortality": own})
    with pytest.warns(UserWarning, match=f"{name} has no effect.*{reason}"):
        edited = model.replace({name: value})
    assert predictions(edited) == predictions(model)


def test_taking_the_weight_off_data_that_are_not_there_is_no_mistake():
    assert gs.example("small").replace({"growth_data.tag_weight": 0}).growth_data.tag_weight == 0


def test_an_entry_that_only_a_copy_uses_is_not_idle():
    wide = "natural_mortality.all.rate"
    model = two_sex().replace({wide: 0.2, f"{M}.same_as": wide})
    assert by_year(model.replace({wide: 0.3}), M) == pytest.approx(0.3)


def test_a_discard_mortality_that_is_overridden_is_named_with_the_years():
    name = "fleets.pot.fishing.discard_mortality"
    model = one_sex().replace({f"{name}_changes": [{"rate": 0.9, "years": [2003, 2005]}]})
    with pytest.warns(UserWarning, match=f"overrides {name} in 2003-2005"):
        model.replace({name: 0.45})
    model.replace({name: 0.45, f"{name}_changes": []})


@pytest.mark.parametrize("scales", [("natural", "log"), ("log", "natural")])
@pytest.mark.parametrize("link", ["add", "multiply", "exponential", "replace"])
def test_a_new_scale_is_questioned_if_it_changes_the_values(scales, link, recwarn):
    model = two_sex().replace({f"{M}.scale": scales[0]})
    model = model.replace({f"{M}.blocks": [BLOCK | {"link": link}]})
    edited = model.replace({f"{M}.scale": scales[1]})
    is_same = np.allclose(by_year(edited, M), by_year(model, M))
    assert [f"{M}.blocks[1]" in str(w.message) for w in recwarn] == ([] if is_same else [True])
