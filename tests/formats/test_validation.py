"""A model whose parts do not fit together cannot be built in Python either."""

import pickle

import numpy as np
import pandas as pd
import pytest
from format_helpers import stored
from models import one_sex

import gmacs_stan as gs
from gmacs_stan.assessment import Parameter
from gmacs_stan.errors import InputError

MIDPOINT = "fleets.pot.selectivity.midpoint"
M = "natural_mortality.all"
BLOCK = {"years": 2003, "value": 0.3}


def rows(table, **changes):
    first, *rest = getattr(one_sex(), table)
    return {table: [first.model_dump() | changes, *rest]}


def prior(**keys):
    return {MIDPOINT: {"start": 100.0, "lower": 50.0, "prior": keys}}


ONE_SEX = [
    ({"seasons.growth": 4}, "seasons.growth: expected a season from 1 to 3"),
    ({"seasons.shares": [0.3, 0.1, 0.6]}, "its share of M must be 0"),
    ({"seasons.shares": [{"values": [0.3, 0, 0.7], "years": [2001, 2009]}]}, "covers 2010-2012"),
    ({"male.weight": ()}, "give weight or allometry"),
    ({"male.allometry": {"a": 1, "b": 3}}, "male.allometry: this would have no effect"),
    ({"male.mature": None}, "mature biomass needs it"),
    ({"male.mature": [0, 30, 90, 100, 100]}, "expected a share from 0 to 1, found 30"),
    ({"male.growth": None}, "male.growth: this is missing"),
    ({"male.growth.scale": -1.0}, "expected a value above 0"),
    ({"male.classes": 6}, "expected a size class from 1 to 5"),
    ({"male.maturation": {"form": "one"}}, "one maturity state"),
    ({"terminal_molt": True}, "one maturity state"),
    ({"maturity_states": 2}, "male.maturation: this is missing"),
    ({"spawning_weights": {"female": 1}}, "no females"),
    ({"natural_mortality": {"female": {"rate": 0.2}}}, "no group 'female'"),
    ({"natural_mortality": {}}, "no entry serves male"),
    ({f"{M}.rate": -0.2}, "of 0 or more"),
    ({f"{M}.relative_to": "all"}, "in a circle"),
    ({"recruitment.steepness": 0.7}, "no stock-recruit relationship"),
    ({"recruitment.log_mean": None}, "recruitment.log_mean: this is missing"),
    ({"recruitment.autocorrelation": 1.0}, "between -1 and 1"),
    ({f"{M}.rate.deviations": {"sd": {"start": 0.1, "blocks": [BLOCK]}}}, "takes no time effects"),
    ({"recruitment.bias_ramp": [2004, 2002, 2008, 2010]}, "each no earlier"),
    ({"recruitment.sizes": [1, 0, 0, 0, 0]}, "no effect"),
    ({"recruitment.deviations.years": [1990, 2012]}, "expected years from 2001"),
    ({"recruitment.deviations.values": {"1999": 0.1}}, "no deviation labelled '1999'"),
    ({"recruitment.deviations.lower": 1.0}, "either side of zero"),
    ({"initial.state": "fished"}, "initial.f: this is missing"),
    ({"initial.f": {"pot": 0.1}}, "no effect"),
    ({"initial": {"state": "free", "log_numbers": {"males": [1.0] * 5}}}, "did you mean 'male'"),
    ({"fleets.pot.within": "trawl", "fleets.trawl.within": "pot"}, "pot -> trawl -> pot"),
    ({"fleets.pot.female_retention": {"form": "one"}}, "no females"),
    ({"fleets.pot.retention": {"form": "same_as", "same_as": MIDPOINT}}, "unknown curve"),
    ({"fleets.pot.retention": {"form": "same_as", "same_as": "fleets.pot.retention"}}, "circle"),
    ({"fleets.pot.retention": {"form": "per_class", "values": [1.0] * 6}}, "at most 5"),
    ({"fleets.pot.retention": {"form": "spline", "knots": [1, 2], "values": [1.0]}}, "one a knot"),
    ({MIDPOINT: {"same_as": "fleets.trawl.selectivity.midpont"}}, "did you mean"),
    ({MIDPOINT: {"same_as": MIDPOINT}}, "in a circle"),
    ({f"{MIDPOINT}.blocks": [BLOCK | {"value": {"same_as": MIDPOINT}}]}, "in a circle"),
    ({f"{MIDPOINT}.deviations": {"years": [[2002, 2005], [2005, 2007]]}}, "2005 is given twice"),
    ({f"{MIDPOINT}.spline": {"nodes": [2001, 2012], "values": [0.0]}}, "one a node"),
    (prior(family="beta", alpha=2, beta=2), "needs a finite lower and upper bound"),
    (prior(family="uniform"), "needs a finite lower and upper bound"),
    (prior(family="normal", on="log", mean=4, sd=1), 'scale = "log"'),
    ({f"{MIDPOINT}.prior": {"family": "beta", "mean": 100, "sd": 70}}, "no beta distribution"),
    ({"reference_points.f_years": [2010, 2014]}, "found 2010 to 2014"),
    ({"reference_points.scaled_fleets": ["survey"]}, "no F to scale"),
    ({"reference_points.allocation": {"pot": 0}}, "a share above 0"),
    ({"catch_series": {"landing": {"weight": 2}}}, "did you mean 'landing'"),
    ({"composition_series.pot.parts": {"males": {}}}, "unknown part 'males'"),
    ({"composition_series.pot.parts": {"all": {"catchability": "cpue"}}}, "'cpue'"),
    ({"increments": [{"size": 90, "increment": 12}]}, "lognormal likelihood needs it"),
    (rows("indices", sex="female"), "indices[1].sex: found female"),
    (rows("indices", year=2013, season=2), "or season 1 of 2013"),
    (rows("compositions", shell="old"), "one shell condition"),
    (rows("compositions", fleet="survey", kind="retained"), "no retention curve"),
    (rows("compositions", values=[1, 2]), "expected 5 bins"),
]
STORED = [
    ({"recruitment.compensation": 4.0}, "one of steepness and compensation"),
    ({"recruitment.steepness": 0.1}, "above 0.2"),
    (
        {
            "natural_mortality.immature.same_as": "all",
            "natural_mortality.immature.relative_to": None,
        },
        "no effect",
    ),
    ({"covariates": stored().covariates[2:]}, "no value for 2001-2002"),
    ({"fleets.other gear.fishing.effort_years": 2006}, "catchability is unknown"),
    ({"composition_series.survey.parts.females.class_link": [[1, 2], [2, 4]]}, "do not overlap"),
    ({"increments": [{"sex": "female", "size": 50, "increment": 9, "cv": 1}]}, "no mean increment"),
]


@pytest.mark.parametrize(
    ("make", "changes", "cause"),
    [(one_sex, *case) for case in ONE_SEX] + [(stored, *case) for case in STORED],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named_once(make, changes, cause):
    with pytest.raises(InputError) as caught:
        make().replace(changes)
    assert cause in str(caught.value)
    assert len({fault.message.partition(": ")[2] for fault in caught.value.faults}) == 1


def test_an_unused_row_may_repeat_another_or_lie_outside_the_years():
    model = one_sex()
    extra = [model.indices[0].model_copy(update={"used": False, "year": y}) for y in (1990, 2001)]
    assert len(model.replace(indices=[*model.indices, *extra]).indices) == len(model.indices) + 2


def test_a_block_may_be_relative_to_its_own_parameter():
    value = {"start": 0.1, "relative_to": MIDPOINT}
    model = one_sex().replace({f"{MIDPOINT}.blocks": [BLOCK | {"value": value}]})
    estimates = gs.evaluate(model, engine="embedded")["estimates"]
    curves = estimates["selectivity"].sel(fleet="pot", sex="male")
    base = model.fleets["pot"].selectivity
    for year, factor in ((2002, 1), (2003, np.exp(0.1)), (2004, 1)):
        logits = (np.array(model.midpoints) - factor * base.midpoint.start) / base.scale.start
        logistic = 1 / (1 + np.exp(-logits))
        np.testing.assert_allclose(curves.sel(year=year), logistic / logistic[-1], rtol=1e-10)


def test_faults_in_a_data_frame_carry_their_rows():
    frame = pd.DataFrame([row.model_dump() for row in one_sex().indices])
    frame.loc[1, "cv"] = 0
    frame.loc[4, "fleet"] = "boat"
    with pytest.raises(InputError) as caught:
        one_sex().replace(indices=frame)
    error = pickle.loads(pickle.dumps(caught.value))
    assert [p.path for p in error.problems] == [("indices", 1, "cv"), ("indices", 4, "fleet")]


def test_a_single_part_explains_itself():
    with pytest.raises(ValueError, match="did you mean 'start'"):
        Parameter(strat=1)
