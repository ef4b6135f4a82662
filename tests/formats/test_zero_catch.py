"""A catch of 0 is a closure, unless the fleet has other catch or effort in that season."""

import pytest
from edit_helpers import assert_same_for_stan
from models import two_sex

import gmacs_stan as gs
from gmacs_stan.standata import prepare


def edited(where, **changes):
    """Give the model with some catch rows changed, or left out if there are no changes."""
    vectors = (
        "pot.fishing.deviations",
        "pot.fishing.female_deviations",
        "trawl.fishing.deviations",
    )
    rows = [
        dict(r) | changes if where(r) else r for r in two_sex().catches if changes or not where(r)
    ]
    return two_sex().replace({f"fleets.{name}.values": {} for name in vectors}, catches=rows)


def said(model):
    return " ".join(fault.message for fault in gs.check(model))


@pytest.mark.parametrize(
    ("where", "words"),
    [
        (lambda r: r.fleet == "pot" and r.year in (2004, 2010), "'pot' is taken as closed"),
        (lambda r: r.fleet == "trawl", "'trawl' is taken as closed"),
        (lambda r: r.series == "pot_females" and r.year == 2004, "still fishes"),
        (lambda r: r.series == "landings" and r.year == 2004, "still fishes"),
    ],
)
def test_rows_of_zero_give_the_model_without_them(where, words, tmp_path):
    model = edited(where, value=0, effort=0)
    assert_same_for_stan(model, edited(where))
    assert words in said(model)
    assert gs.read(gs.write(model, tmp_path)) == model
    table = prepare(model).tables["catch"]
    assert [model.catches[i].year for i in table["row"]] == list(table["year"])


def test_a_blank_beside_a_zero_does_not_open_the_fishery():
    def where(row):
        return row.fleet == "pot" and row.year == 2004

    blank = edited(where, value=None)
    rows = [
        dict(r) | {"value": 0} if where(r) and r.kind == "retained" else r for r in blank.catches
    ]
    assert_same_for_stan(blank.replace(catches=rows), edited(where))


def test_a_zero_with_effort_is_fishing():
    def where(row):
        return row.fleet == "trawl" and row.year == 2004

    assert_same_for_stan(edited(where, value=0), edited(where, value=None))
    assert "only its effort is used" in said(edited(where, value=0))
    with pytest.raises(gs.InputError, match="an effort of 0 goes only with a catch of 0"):
        edited(where, effort=0)


@pytest.mark.parametrize("changes", [{"value": None}, {"used": False}])
def test_an_f_that_nothing_informs_is_named(changes):
    model = edited(lambda row: row.fleet == "pot" and row.year == 2004, **changes)
    assert "the F of 'pot' in 2004 is estimated with no catch" in said(model)


def test_a_fitted_model_takes_a_closure_in_python_and_in_its_files(small_fit, tmp_path):
    model = gs.fitted_assessment(small_fit)
    closed = model.replace(
        catches=[dict(r) | {"value": 0} if r.year == 2020 else r for r in model.catches]
    )
    starts = dict(model.fleets["pot"].fishing.deviations.values)
    del starts[next(label for label in starts if label.startswith("2020:"))]
    assert closed.fleets["pot"].fishing.deviations.values == starts
    assert_same_for_stan(
        closed, model.replace(catches=[r for r in model.catches if r.year != 2020])
    )

    gs.write(model, tmp_path / "open")
    (tmp_path / "open/deviations.csv").replace(
        gs.write(closed, tmp_path / "shut") / "deviations.csv"
    )
    assert gs.read(tmp_path / "shut") == closed


def test_a_fixed_deviation_is_not_lost_in_silence(small_fit):
    model = gs.fitted_assessment(small_fit).replace({"fleets.pot.fishing.deviations.fixed": True})
    with pytest.warns(UserWarning, match=r"no longer has the fixed .*deviations\[2020:"):
        model.replace(catches=[r for r in model.catches if r.year != 2020])


def test_a_steady_fleet_with_no_row_in_the_last_year_is_questioned():
    def in_years(*years):
        return lambda row: row.fleet == "pot" and row.year in years

    words = "'pot' fished in each of 2005-2009 but has no catch row in 2010"
    assert words in said(edited(in_years(2010)))
    assert "no catch row" not in said(edited(in_years(2010), value=0, effort=0))
    assert "no catch row" not in said(edited(in_years(2008, 2010)))
