"""How two models differ, and the models that lead from one to the other."""

import json

import pytest

import gmacs_stan as gs
from gmacs_stan.assessment.parameters import Parameter
from gmacs_stan.assessment.table import name_of, walk
from gmacs_stan.cli import main
from gmacs_stan.studies.peeling import peel
from gmacs_stan.workflows.bridging import planned

M = "natural_mortality.all.rate"
MIDPOINT = "fleets.pot.selectivity.midpoint"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def names(old, new):
    return [each.name for each in gs.diff(old, new)]


def edited(rows, position, **fields):
    return [row.model_copy(update=fields) if i == position else row for i, row in enumerate(rows)]


@pytest.mark.parametrize(
    ("changes", "kind", "text"),
    [
        ({M: 0.25}, "parameter", f"{M}: fixed at 0.2 -> fixed at 0.25"),
        ({f"{MIDPOINT}.fixed": True}, "parameter", "estimated from 105 -> fixed at 105"),
        ({f"{MIDPOINT}.start": 100}, "start", "105 -> 100"),
        ({f"{MIDPOINT}.upper": 150}, "bounds", "180 -> 150"),
        ({f"{MIDPOINT}.phase": 3}, "phase", "1 -> 3"),
        ({f"{MIDPOINT}.prior.sd": 5}, "prior", "(mean 105, sd 15) -> normal (mean 105, sd 5)"),
        ({"composition_series.pot.likelihood": "robust"}, "option", "multinomial -> robust"),
        ({"male.weight": [0.45, 0.75, 1.2, 1.7, 2.4]}, "option", "1.15, 1.7, 2.4] -> [0.45, 0."),
        ({"mass_unit": "kg"}, "label", "t -> kg"),
    ],
)
def test_one_change_is_one_difference(small_model, changes, kind, text):
    (found,) = gs.diff(small_model, small_model.replace(changes))
    assert (found.kind, text in str(found)) == (kind, True), found


def test_no_parameter_can_change_unseen():
    model = gs.example("king_crab")
    parameters = {name_of(p): x for p, x in walk(model) if isinstance(x, Parameter)}
    assert len(parameters) > 20
    for name, part in parameters.items():
        assert names(model, model.replace({f"{name}.phase": part.phase + 1})) == [f"{name}.phase"]


def test_the_way_of_writing_a_model_is_no_difference(small_model):
    def with_blocks(years):
        return small_model.replace({f"{M}.blocks": [{"years": years, "value": 0.3}]})

    rewritten = with_blocks([[2018, 2019], [2020, 2024]]).replace(
        {
            "name": "another",
            "notes": (),
            "catches": small_model.catches[::-1],
            "catch_series": {},
            "seasons.shares": [{"values": [0.3, 0, 0.7], "years": [2010, 2024]}],
            "recruitment.deviations.years": [2010, 2024],
            "reference_points.scaled_fleets": ["pot"],
        }
    )
    assert gs.diff(with_blocks([2018, "last"]), rewritten) == []
    assert names(with_blocks([2018, 2023]), rewritten) == [f"{M}.blocks[1].years"]


def test_the_order_of_fleets_counts_when_it_picks_the_target_fleet():
    model = gs.example("king_crab").replace({"reference_points.scaled_fleets": None})
    turned = model.replace(fleets=dict(reversed(model.fleets.items())))
    assert names(model, turned) == ["reference_points.scaled_fleets"]


def test_rows_are_added_revised_and_removed(small_model):
    catches = edited(small_model.catches, 3, value=1.5)[1:]
    found = gs.diff(small_model, small_model.replace(catches=catches))
    assert [str(each) for each in found] == [
        "catches.landings: 1 row revised (2013)",
        "catches.landings: 1 row removed (2010)",
    ]
    assert found[0].details == (f"2013: value {small_model.catches[3].value:g} -> 1.5",)


def test_the_command_exits_with_0_either_way(small_model, small_folder, tmp_path, capsys):
    gs.write(small_model.replace({M: 0.25}), tmp_path)
    for other, expected in ((small_folder, []), (tmp_path, [(0.2, 0.25)])):
        assert main(["diff", str(small_folder), str(other), "--json"]) == 0
        found = json.loads(capsys.readouterr().out)["differences"]
        assert [(each["old"], each["new"]) for each in found] == expected


def test_gmacs_files_equal_their_conversion(request, tmp_path):
    folder = request.config.rootpath / "tests/admb/numeric"
    assert gs.diff(folder, gs.write(gs.read(folder), tmp_path)) == []


@pytest.fixture(scope="module")
def ends(small_model):
    old = peel(small_model, 1).assessment
    extra = [r.model_copy(update={"series": "rov", "fleet": "rov"}) for r in old.indices[-3:]]
    new = small_model.replace(
        {
            M: 0.25,
            f"{MIDPOINT}.start": 100,
            "catches": edited(small_model.catches, 3, value=1500.0),
            "indices": [*small_model.indices, *extra],
            "index_series.rov": {"weight": 0.5},
            "fleets.rov": {},
        }
    )
    return old, new


@pytest.mark.parametrize("backwards", [False, True])
def test_each_step_brings_in_its_own_differences_and_no_others(ends, backwards):
    old, new = ends[::-1] if backwards else ends
    steps = planned(old, new)
    for before, step in zip([old, *(step.model for step in steps)], steps, strict=False):
        assert sorted(names(before, step.model)) == sorted(d.name for d in step.differences)
    assert steps[-1].model is new
    assert backwards or [step.label for step in steps] == [
        "revised catches.landings",
        "last year 2024 and its catches",
        "added to indices.survey",
        "new series indices.rov + fleets.rov",
        "added to compositions.pot",
        "added to compositions.survey",
        M,
        "starts and phases",
    ]


def test_the_user_orders_and_groups_the_steps(ends):
    steps = planned(*ends, {"M": "natural_mortality", "survey": ["*.survey"]})
    assert [step.label for step in steps[:2]] == ["M", "survey + last year 2024 and its catches"]
    assert names(ends[0], steps[0].model) == [f"{M}.start"]
    with pytest.raises(gs.InputError, match="did you mean 'last_year'"):
        planned(*ends, ["last_yaer"])
