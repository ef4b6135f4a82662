"""Each of ADMB's option codes becomes the option that it means."""

import math

import pytest
from admb_files import STILL, as_version, essence, said

from gmacs_stan.assessment.table import parameter_table


def rows(*starts, phase=2, lower=0.001):
    return [f"{start} {lower} 500 0 0 0 {phase} {STILL}" for start in starts]


def estimated(model):
    return {row.name for row in parameter_table(model) if row.phase}


def starts(part, *keys):
    return [getattr(part, key).start for key in keys]


@pytest.mark.parametrize(
    ("code", "form", "expected"),
    [
        (2, "logistic", {"midpoint": 100, "scale": 7}),
        (3, "logistic_50_95", {"midpoint": 100, "size95": 120}),
        (4, "double_normal", {"left_width": 20, "peak": 110, "right_width": 30}),
        (7, "double_normal_plateau", dict(left_width=20, peak=99, right_width=30, right_peak=130)),
        (10, "logistic_to_last_class", {"slope": 0.1}),
        (
            13,
            "double_logistic_mixture",
            dict(share=0.4, midpoint=90, scale=5, second_midpoint=130, second_scale=6),
        ),
        (14, "ascending_normal", {"left_width": 20, "peak": 110}),
    ],
)
def test_named_selectivity_forms(king, code, form, expected):
    king.after("pot scale", *rows(*expected.values())).drop("survey midpoint", "survey size95")
    curve = king.column("selectivity forms", 1, code).read().fleets["Survey"].selectivity
    assert (curve.form, curve.scaling) == (form, "none")
    assert starts(curve, *expected) == list(expected.values())
    assert {getattr(curve, key).scale for key in expected} == {"log"}


@pytest.mark.parametrize(
    ("code", "extra", "given", "form", "values", "knots"),
    [
        (0, 0, [0.1, 0.2, 0.3, 0.4, 0.5], "per_class", 5, ()),
        (1, 2, [0.1, 0.2], "per_class", 2, ()),
        (8, 2, [130, 0.1, 0.1, 0.2], "declining_logistic", 2, ()),
        (9, 3, [90, 120, 150, 0.1, 0.2, 0.3], "spline", 3, (90, 120, 150)),
        (12, 3, [90, 120, 150, 0.1, 0.2, 0.3], "spline_held_ends", 3, (90, 120, 150)),
    ],
)
def test_selectivity_forms_with_lists(king, code, extra, given, form, values, knots):
    king.after("pot scale", *rows(*given)).drop("survey midpoint", "survey size95")
    king.column("selectivity extras", 1, extra).column("reference classes", 1, 2)
    model = king.column("selectivity forms", 1, code).read()
    curve = model.fleets["Survey"].selectivity
    assert (curve.form, curve.knots, curve.reference_class) == (form, knots, 2)
    assert [value.start for value in curve.values] == given[-values:]
    assert len(model.other_parameters) == len(knots)


def test_supplied_selectivity_is_clipped_and_gathered_by_year(king):
    king.drop("survey midpoint", "survey size95").column("selectivity forms", 1, 11)
    king.after("retention block", *["0 0.5 1 1 1"] * 4, *["0.2 0.6 1 1 2"] * 9)
    early, late = king.read().fleets["Survey"].selectivity.supplied
    assert (early.years, late.years) == (((2011, 2014),), ((2015, 2023),))
    assert (early.values[0], late.values[-1]) == (1e-10, 1 - 1e-10)


def test_mirrors_copies_and_nesting(snow):
    fleets = snow.set("within", "0 3 0").read().fleets
    assert fleets["Survey"].female_selectivity.same_as == "fleets.Trawl.selectivity"
    assert fleets["Trawl"].female_selectivity is None and fleets["Trawl"].within == "Survey"
    assert fleets["Pot"].female_retention is None and fleets["Pot"].retention_not_landed == ()
    pot = snow.set("retention by sex", "0 0 0").set("female retention forms", "2 5 5").read()
    assert pot.fleets["Pot"].female_retention.same_as == "fleets.Pot.retention"
    assert pot.fleets["Pot"].retention_not_landed == ("female",)


def test_maximum_retention_is_the_last_parameter_of_its_curve(king):
    king.set("maximum retention", "1 0").after("retention scale", *rows(0.9))
    assert king.read().fleets["Pot"].retention.asymptote.start == 0.9


def test_relative_blocks_act_on_the_scale_that_admb_estimates(king):
    king.set("retention block", "1.01 0.5 2 0 0 0 2 1")
    king.column("growth intercept", 7, 1).after("growth scale", "-0.1 -1 1 0 0 0 2 1")
    model = king.read()
    (block,) = model.fleets["Pot"].retention.midpoint.blocks
    assert (block.link, block.value.start, block.value.scale) == ("multiply", 1.01, "log")
    assert block.years == ((2018, 2022),)
    (block,) = model.male.growth.intercept.blocks
    assert (block.link, block.value.start, block.value.scale) == ("exponential", -0.1, "natural")


def test_further_rows_of_mean_recruitment_are_logged(king):
    king.column("log mean", 7, 1).after("initial class 5", "2000 10 1e5 0 0 0 2 0")
    (block,) = king.read().recruitment.log_mean.blocks
    assert block.link == "replace"
    assert (block.value.start, block.value.upper) == pytest.approx((math.log(2000), math.log(1e5)))


@pytest.mark.parametrize(
    ("matrix", "model", "form", "expected"),
    [
        (4, 1, "gamma_size", {"intercept": 15, "slope": 0.02, "scale": 2}),
        (8, 1, "normal", {"intercept": 15, "slope": 0.02, "scale": 2}),
        (5, 1, "varying_kappa", {"linf": 190, "kappa": 0.2, "kappa_sd": 0.3}),
        (6, 0, "varying_linf", {"linf": 190, "kappa": 0.2, "linf_sd": 0.1}),
        (7, 0, "varying_kappa_linf", {"linf": 190, "kappa": 0.2, "linf_sd": 0.1, "kappa_sd": 0.3}),
        (
            3,
            5,
            "gamma_increment",
            dict(small_before=80, small_after=95, large_before=150, large_after=166, scale=2),
        ),
    ],
)
def test_growth_forms(king, matrix, model, form, expected):
    king.drop("growth intercept", "growth slope", "growth scale")
    king.set("growth options", f"{matrix} {model} 0").after(
        "molt options", *rows(*expected.values())
    )
    growth = king.read().male.growth
    assert growth.form == form and starts(growth, *expected) == list(expected.values())


def test_the_scale_of_power_growth_and_sigma_are_written_as_logs(snow):
    model = snow.read()
    assert (model.male.growth.increment, model.female.growth.increment) == (
        "linear_decline",
        "power",
    )
    assert model.female.growth.scale.start == pytest.approx(math.exp(-0.2))
    assert model.recruitment.sigma.start == pytest.approx(math.exp(-0.5))


def test_supplied_matrices_are_transposed_and_come_in_order_of_first_use(king):
    def matrix(stay):
        grow = 1 - stay
        return [f"{stay} 0 0 0 0", f"{grow} 1 0 0 0", "0 0 1 0 0", "0 0 0 1 0", "0 0 0 0 1"]

    king.drop("growth intercept", "growth slope", "growth scale").set("block group 1", "2011 2013")
    king.set("growth options", "1 0 1").after("molt cv", *matrix(0.25), *matrix(0.5))
    model = king.column("tag 2", 4, 2).read()
    first, second = model.male.growth.matrices
    assert (first.years, first.rows[0]) == (((2011, 2013),), (0.25, 0.75, 0, 0, 0))
    assert (second.years, second.rows[0][0]) == (((2014, 2022),), 0.5)
    assert [tag.growth_year for tag in model.tags[:2]] == [None, 2014]


def test_free_molt_and_maturation_have_a_parameter_for_each_class(snow):
    snow.set("male molt options", "3 0").set("female maturation options", "2 0")
    snow.after("female scale", *rows(0.9, 0.8, 0.7, 0.6), *rows(65, 0.1)).drop("female maturation")
    model = snow.read()
    assert [value.start for value in model.male.molt.values] == [0.9, 0.8, 0.7, 0.6]
    assert model.female.maturation.form == "logistic_cv"
    assert starts(model.female.maturation, "midpoint", "cv") == [65, 0.1]
    assert said(model, "first class's molt probability") and said(model, "its mean as its CV")


def test_copied_growth_leaves_the_females_parameters_estimated_but_unused(snow):
    count = len(estimated(snow.read()))
    model = snow.set("copy growth", "1").read()
    assert model.female.growth is None and model.female.molt is None
    assert list(model.other_parameters) == ["female_growth_intercept"]
    assert len(estimated(model)) == count


def test_natural_mortality_follows_other_groups(snow):
    m = snow.read().natural_mortality
    assert m["male_immature"].relative_to == m["female_mature"].time_pattern_of == "male_mature"
    assert m["female_immature"].same_as == "male_immature"
    assert m["male_mature"].rate.covariates.link == "exponential"


def test_the_rows_of_m_are_base_size_breaks_spline_then_blocks(king):
    king.set("M options", "0 1 3 1 0 1 0 0 0 13 2 0.2 0").after("M options", "4")
    given = (0.3, 2011, 2016, 2022, 0.1, 0.2, 0.4)
    king.after("M base", *(f"{value} -1 3000 0 0 0 -1" for value in given))
    m = king.read().natural_mortality["all"]
    assert [(b.first_class, b.value.start, b.link) for b in m.size_breaks] == [(4, 0.3, "replace")]
    assert (m.rate.spline.nodes, m.rate.spline.ends) == ((2011, 2016, 2022), "flat")
    assert [value.start for value in m.rate.spline.values] == [0.1, 0.2, 0.4]
    assert m.rate.blocks[0].link == "replace"
    walk = m.rate.deviations
    assert (walk.link, walk.walk, walk.sd.start, walk.phase) == ("exponential", True, 0.2, 3)


def test_initial_states(king):
    king.drop(*(f"initial class {i}" for i in range(1, 6)))
    assert king.set("initial state", "5").read().initial.state == "empty"
    model = king.set("initial state", "0").set("log R0", rows(7.5)[0]).read()
    assert model.initial.state == "unfished" and model.recruitment.log_mean.start == 7.5
    assert list(model.other_parameters) == ["recruitment_log_mean"]
    model = king.set("initial state", "1").after("rho", *rows(0.2, 0.1, phase=-1)).read()
    assert {fleet: f.start for fleet, f in model.initial.f.items()} == {"Pot": 0.2}


def test_the_reference_cell_of_a_scaled_state_is_fixed_at_zero(snow):
    numbers = snow.read().initial.log_numbers
    assert [(p.start, p.fixed) for p in numbers["male_immature"][:2]] == [(0, True), (-0.5, False)]
    assert numbers["female_immature"][-1].start == -4


def test_the_stock_recruit_flag_is_admbs_penalty_form(king):
    model = king.set("stock-recruit", "1").read()
    assert model.recruitment.relationship == "beverton_holt_penalty"
    assert starts(model.recruitment, "steepness", "log_unfished") == [0.75, 7]
    assert model.admb.simple_unfished_biomass


@pytest.mark.parametrize(
    ("ramp", "correction", "years"),
    [
        ("0 0 0 0", False, None),
        ("-10 20 2 0", False, None),
        ("2030 2040 2050 2060", False, None),
        ("1900 1950 2050 2051", True, None),
        ("2011 2011 2050 2050", True, (2011, 2011, 2050, 2050)),
        ("2009 2015 2018 2021", True, (2009, 2015, 2018, 2021)),
    ],
)
def test_the_bias_ramp(king, ramp, correction, years):
    recruitment = king.set("bias ramp", ramp).read().recruitment
    assert (recruitment.bias_correction, recruitment.bias_ramp) == (correction, years)


@pytest.mark.parametrize(("share", "weights"), [(1, [1]), (0.75, [0.75, 0.25]), (-1, [1, 1])])
def test_lambda_weights_the_sexes(snow, share, weights):
    assert list(snow.set("lambda", share).read().spawning_weights.values()) == weights


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ("0 5 6", {"family": "uniform"}),
        ("1 0.9 0.1", {"family": "normal", "mean": 0.9, "sd": 0.1}),
        ("2 0.9 0.1", {"family": "lognormal", "median": 0.9, "log_sd": 0.1}),
        ("3 2 3", {"family": "beta", "alpha": 2, "beta": 3}),
        ("4 2 3", {"family": "gamma", "shape": 2, "rate": 3}),
    ],
)
def test_priors(king, numbers, expected):
    q = king.set("q base", f"0.9 0.1 2 {numbers} 3").read().index_series["Survey"].catchability
    assert q.prior.model_dump(exclude_defaults=True) == expected


def test_a_multipliers_prior_is_on_its_log_with_logged_numbers(king):
    series = king.set("multiplier 2", "1 0.1 5 1 2 3 4").read().composition_series["Survey"]
    prior = series.multiplier.prior
    assert (prior.on, prior.mean, prior.sd) == ("log", math.log(2), math.log(3))
    king.set("multiplier 2", "1 0.1 5 1 2 0.3 4").refuses("multiplier 2", "above 1")


def test_a_start_not_inside_its_bounds_moves_to_their_midpoint_as_in_admb(king):
    king.set("q base", "1 0.5 1 0 0 0 -1").set("pot scale", f"50 1 36 0 0 0 2 {STILL}")
    model = king.read()
    assert model.index_series["Survey"].catchability.start == 0.75
    assert model.fleets["Pot"].selectivity.scale.start == 6
    assert said(model, f"line {king.place('q base')[1]}: q of index series 1: the start, 1, is on")
    assert said(model, "the start, 50, is outside its bounds, 1 and 36")


def test_analytic_q_is_not_a_parameter(king):
    count = len(estimated(king.read()))
    king.column("q options", 0, 1).refuses("q base", "only a uniform or a lognormal prior")
    prior = king.column("q base", 3, 2).read().index_series["Survey"].analytic_prior
    assert (prior.median, prior.log_sd) == (0.9, 0.05)
    model = king.column("q base", 3, 0).read()
    assert model.index_series["Survey"].catchability is None
    assert len(estimated(model)) == count - 1


def test_mirrored_q_and_its_deviations(snow):
    male, female = snow.read().index_series.values()
    assert female.catchability.same_as == "index_series.Survey_male.catchability"
    assert female.extra_cv.same_as == "index_series.Survey_male.extra_cv"
    assert male.catchability.deviations.years == ((2013, 2014), (2018, 2019))


@pytest.mark.parametrize(
    ("code", "likelihood"),
    [(0, "none"), (5, "dirichlet"), (6, "dirichlet_multinomial"), (7, "multinomial_padded")],
)
def test_composition_likelihoods(king, code, likelihood):
    model = king.column("likelihoods", 1, code).read()
    assert model.composition_series["Survey"].likelihood == likelihood


def test_joined_parts_take_the_last_weights_and_gaps_leave_unused_multipliers(snow):
    snow.set("aggregation", "1 3 3").after("multiplier 1", "1 0.1 5 0 0 0 2")
    snow.set("lambdas", "1 2 3").set("composition emphasis", "1 4 5")
    model = snow.set("tail flags", "0 1 1").set("tail thresholds", "0 0.05 0.1").read()
    series = model.composition_series["Survey"]
    assert (series.sample_size_scale, series.weight) == (3, 5)
    parts = [(part.tail_threshold, part.catchability) for part in series.parts.values()]
    assert parts == [(0.05, "Survey_male"), (0.1, "Survey_female_mature")]
    assert list(model.other_parameters) == ["sample_size_multiplier_2"]
    assert model.admb.compressed_bins_kept


def test_negative_prediction_types_join_parts_as_given(snow):
    series = as_version(snow, 37).set("prediction types", "-1 -2 -2").read().composition_series
    assert series["Survey"].joining == "as_given"
    assert series["Pot_total_male"].parts["all"].prediction == "catch"


def test_catches_are_multiplied_and_zero_means_none(snow):
    model = snow.set("landings 2011", "2011 2 40 0.05 2.5 0 0.5").read()
    assert model.catches[0].value == 100
    assert (model.catches[16].value, model.catches[16].effort) == (
        None,
        110,
    )
    fishing = model.fleets["Pot"].fishing
    assert fishing.discard_mortality == 0.3
    assert [(c.rate, c.years) for c in fishing.discard_mortality_changes] == [
        (0.5, ((2011, 2011),))
    ]


def test_tags_by_size_are_tags_by_class(king):
    expected = king.read().tags
    for tag in (f"tag {i}" for i in range(1, 6)):
        release, _, recapture = map(int, king.words(tag)[:3])
        king.column(tag, 0, 65 + 15 * release).column(tag, 2, 79.9 + 15 * recapture)
    assert king.set("growth data", "2").read().tags == expected


def test_only_a_season_with_fishing_is_instantaneous(king):
    king.set("season types", "0 0 1").set("shares", "0.5 0 0.5")
    assert king.read().seasons.instantaneous == (2,)


def test_rows_just_outside_the_years_are_kept_unfitted_and_noted(king):
    model = king.column("index 2011", 1, 2009).read()
    assert [row.year for row in model.indices if not row.used] == [2009]
    assert said(model, f"line {king.place('index 2011')[1]}: index rows outside")


def test_later_phases_are_fixed_and_a_survey_with_an_f_phase_still_counts(king):
    before = estimated(king.read())
    late = {row.name for row in parameter_table(king.read()) if row.phase > 2}
    assert estimated(king.set("last phase", "2").read()) == before - late != before
    model = king.column("survey F", 4, 1).read()
    assert list(model.other_parameters) == ["log_mean_F_of_Survey", "F_deviation_of_Survey"]


def test_a_peel_in_gmacs_dat_shortens_the_model(king):
    model = king.set("peel", "2").read()
    assert model.last_year == 2020 and model.recruitment.deviations.years == (2011, 2020)
    assert [row.year for row in model.indices if not row.used] == [2022, 2023]
    assert model.fleets["Pot"].retention.midpoint.blocks[0].years == ((2018, 2020),)
    assert model.reference_points.recruitment_years == (2011, 2019)


def test_an_opening_zero_is_the_first_year_or_the_last(king):
    model = king.read()
    points, projection = model.reference_points, model.projection
    assert (points.recruitment_years, points.mortality_years) == ((2011, 2021), (2022, 2022))
    assert (projection.mortality_years, projection.growth_year) == ((2011, 2022), 2022)
    assert (projection.levels, projection.first_deviation) == ((0, 0.2), None)
    assert model.admb.equilibrium_years == 199


@pytest.mark.parametrize(
    ("label", "text", "key"),
    [
        ("jitter", "1 0.2", "jitter"),
        ("function calls", "5", "function_call_limit"),
        ("state rule", "1", "state_harvest_strategy"),
    ],
)
def test_a_setting_that_bears_on_nothing_is_kept_and_noted(king, label, text, key):
    before = essence(king.read())
    model = king.set(label, text).read()
    assert key in model.kept and said(model, "kept but not used")
    assert essence(model) | {"kept": None} == before | {"kept": None}


@pytest.mark.parametrize(
    ("change", "label", "phrase"),
    [
        (lambda f: f, "mature male M options", "misplaces the parameters of M"),
        (lambda f: f, "male q options", "deviations of q"),
        (lambda f: f, "increment 1", "by the males' kind of curve"),
        (lambda f: f.column("male index header", 3, "undetermined"), "male index 2011", "an index"),
        (lambda f: f.set("extra CV base", "0.1 0.01 1 4 1 9 2"), "extra CV base", "an extra CV"),
        (
            lambda f: f.set("male selectivity forms", "2 -3 14").drop(
                "trawl midpoint", "trawl scale"
            ),
            "male selectivity forms",
            "later fleet",
        ),
        (lambda f: f.column("pot sizes 2011", 0, 2010), "pot sizes 2011", "before the first year"),
    ],
)
def test_an_option_that_admb_gets_wrong_is_noted_at_its_line(snow, change, label, phrase):
    notes = change(snow).read().notes
    place = f"line {snow.place(label)[1]}: results can differ from ADMB's"
    assert any(place in note and phrase in note for note in notes), notes


def test_unit_labels_that_give_a_crab_an_impossible_weight_are_noted(king):
    assert not said(king.read(), "mislabels")
    model = king.set("mass unit", "1000_mt").read()
    assert model.mass_unit == "1000 mt" and said(model, "weigh 2.3e+03 kg")
    assert not said(king.set("numbers unit", "Millions").read(), "mislabels")


def test_a_relative_block_in_the_first_year_is_noted(king):
    king.column("retention block", -1, 1)
    assert not said(king.read(), "wrong base")
    assert said(king.set("block group 2", "2011 0").read(), "wrong base")


def test_effort_method_1_takes_its_years_from_eff_avg(snow):
    as_version(snow, 37).set("effort method", "1")
    years = {"landings": range(2011, 2023), "discards": range(2019, 2023)}
    for series, own in (years | {"bycatch": range(2017, 2023)}).items():
        for year in own:
            label, flag = f"{series} {year}", int(series == "bycatch" and year > 2020)
            snow.column(label, -1, f"{flag} {snow.words(label)[-1]}")
    assert snow.read().fleets["Trawl"].fishing.effort_years == ((2021, 2022),)
    snow.set("bycatch 2020", "2021 3 12.32 0.2 1 104 0 0.8")
    snow.refuses("bycatch 2020", "eff_avg 1 in another season of 2021")
