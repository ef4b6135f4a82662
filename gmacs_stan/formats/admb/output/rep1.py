"""gmacs.rep1, whose blocks wtsGMACS finds by name."""

import math
from collections.abc import Iterator

from . import observations, population
from .estimates import derived_quantities
from .grammar import Lines, Row, line, rows_of, table
from .objective import Objective
from .parameters import Parameters
from .results import Results, general_information, title

_F_VECTORS = {"log_fbar": "male", "log_foff": "female", "log_fdev": "male", "log_fdov": "female"}


def rep1(results: Results, parameters: Parameters) -> Lines:
    objective = Objective(results, parameters)
    return [
        title(results),
        *general_information(results),
        *_estimates(results, parameters),
        *objective.sigma(":"),
        *_recruits(results),
        *_fits(results),
        *_at_size(results),
        *_growth(results),
        *population.reference_years(results),
        *population.control_rule(results),
        *objective.vectors(),
        "",
    ]


def _estimates(results: Results, parameters: Parameters) -> Lines:
    rows = (
        (count, row.label, *first, *(rest or [math.nan] * 7))
        for row, (count, *first), rest in parameters.listed()
    )
    derived = (
        (_one_word(label), *rest, count)
        for count, (label, *rest) in enumerate(
            derived_quantities(results), len(parameters.estimated) + 1
        )
    )
    header = "par_count par_type est phz lb ub status pen grd se est_par_cnt"
    return [
        *table("Estimated parameters", header, rows),
        *table("logFM_parameters", "param fleet index sex est", _f_rows(results, parameters)),
        *table("Derived quatities", "param est se qty_cnt", derived),
    ]


def _one_word(label: str) -> str:
    if label.endswith("rbar"):
        return label.lower().replace(" ", "_")
    return label.replace("Ofl ", "OFL").replace(" ", "")


def _f_rows(results: Results, parameters: Parameters) -> Iterator[Row]:
    for name, fleet in results.fleets.items():
        own = [
            row for row in parameters.rows if (row.name or "").startswith(f"fleets.{name}.fishing.")
        ]
        for block, sex in _F_VECTORS.items():
            for index, row in enumerate((row for row in own if row.block == block), 1):
                is_vector = block in ("log_fdev", "log_fdov")
                yield block, fleet, index if is_vector else math.nan, sex, row.value


def _recruits(results: Results) -> Lines:
    model, values = results.model, results.values
    header = line(
        "year SSB log(SSB) SD(log(SSB)) SSA DynB0 log(DynB0) SD(log(DynB0))",
        *(f"rec_{sex} log(rec_{sex}) SD(log(rec_{sex}))" for sex in model.sexes),
        "log(f) SD(log(f)) ret_mortality tot_mortality",
        *results["fleet"],
        "rec_dev logit_rec_prop res_rec",
    )
    recruits, sizes = (values[name].expand_dims("est") for name in ("recruits", "recruit_sizes"))
    return [
        *table("Summary", header, population.summary_rows(results)),
        *table("R_z", "sex size est", rows_of(sizes, "sex size est")),
        *table("R_y", "year est", rows_of(recruits.sum("sex"), "year est")),
        *table("R_yx", "year sex est", rows_of(recruits, "year sex est")),
    ]


def _fits(results: Results) -> Lines:
    compositions = observations.Compositions(results)
    return [
        *table(
            "Catch_fit_summary",
            "series year fleet season sex obs cv type units mult effort HM prd rsd",
            observations.catch_rows(results, as_rep1=True),
        ),
        *observations.log_q_catch(results),
        *table(
            "Index_fit_summary",
            "index iq year fleet season sex maturity obs base_CV actual_CV units q time prd "
            "prsn_res",
            observations.index_rows(results),
        ),
        *observations.index_spread(results),
        *table(
            "Size_fit_summary",
            "origID aggID year season fleet comp_type sex maturity shell size inpSS inpN aggObs "
            "aggPrd aggRes",
            compositions.long_rows(),
        ),
        *compositions.spread(),
        *compositions.francis_weights(),
    ]


def _at_size(results: Results) -> Lines:
    model, values = results.model, results.values
    sizes, groups = line(*model.midpoints), "sex maturity shell year"
    lines = [
        "#--Weights are in the model's unit of mass for each of its unit of numbers",
        *table(
            "IndivWeightByXM",
            f"Sex Maturity Year {sizes}",
            rows_of(values["weight"], "sex maturity year size"),
        ),
        *population.maturity(results),
    ]
    # Scripts ask for this block, and for the mean growth, under either name.
    for rate in ("capture_rate", "FM"):
        lines += table(
            f"Fully-selected_{rate}_by_season_sex_and_fishery",
            line("sex fleet year", *results["season"]),
            rows_of(values["f_by_season"], "sex fleet year season"),
        )
    for name, array, order, shown in (
        ("selfcns", population.curves(results), "year sex fleet type", "type year sex fleet"),
        (
            "Natural_mortality-by-class",
            values["natural_mortality"],
            "sex maturity year",
            "year sex maturity",
        ),
        (
            "Predicted_capture_abundance-at-size",
            values["numbers_caught"].sum("season"),
            "year fleet sex",
            None,
        ),
        (
            "Predicted_capture_biomass-at-size",
            values["biomass_caught"].sum("season"),
            "year fleet sex",
            None,
        ),
        (
            "FM-at-size_by_sex_and_season_(continuous)",
            values["death_rate"],
            "sex year season",
            None,
        ),
        (
            "TM-by-size-class_(continuous)",
            values["total_death_rate"],
            "sex maturity year season",
            None,
        ),
        ("N_YXMSZ", population.reported(results), groups, "year sex maturity shell"),
        ("B_YXMSZ", population.reported(results, "biomass"), groups, "year sex maturity shell"),
    ):
        lines += table(name, f"{shown or order} {sizes}", rows_of(array, f"{order} size", shown))
    return lines


def _growth(results: Results) -> Lines:
    midpoints, growths = results.model.midpoints, list(population.growths(results))
    by_year = line("sex year", *midpoints)
    lines = table(
        "Molt probability", by_year, population.by_sex_and_year(results, "molt_probability")
    )
    means = [
        (each.sex, each.block, size, increment, size + increment)
        for each in growths
        for size, increment in zip(midpoints, each.increments, strict=True)
    ]
    for name in ("Mean growth", "Mean_growth"):
        lines += table(name, "sex block premolt_size mean_increment mean_postmolt_size", means)
    for name, key in (("growth_matrix", "at_molt"), ("size_matrix", "in_a_year")):
        rows = (
            (each.sex, each.block, size, *row)
            for each in growths
            for size, row in zip(midpoints, getattr(each, key), strict=True)
        )
        lines += table(name, line("sex block premolt_size", *midpoints), rows)
    if results.model.maturity_states == 2:
        maturing = population.by_sex_and_year(results, "maturation_probability")
        lines += table("prMature", by_year, maturing)
    return lines
