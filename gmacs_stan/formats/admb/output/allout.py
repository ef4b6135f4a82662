"""Gmacsall.out. gmacsr counts its 15 rules and the lines between them, so none is spare."""

import json
from itertools import product

from . import observations, population
from .estimates import derived_quantities
from .grammar import RULE, Lines, counted, line, matrix, rows_of, table
from .objective import Objective
from .parameters import Parameters
from .results import Results, general_information, title


def allout(results: Results, parameters: Parameters) -> Lines:
    objective, compositions = Objective(results, parameters), observations.Compositions(results)
    sections = [
        _opening(results, parameters, objective),
        [*_derived(results, parameters), *objective.sigma(" :")],
        _summary(results),
        _weights(results),
        _catches(results),
        _indices(results),
        table(
            "Size_fit_summary",
            "Original_series Modified_series Year Fleet Season Sex Type Shell Maturity Nsamp "
            "DataVec_(obs) DataVec_(pred)",
            compositions.wide_rows(),
        ),
        _sample_sizes(compositions),
        _selectivity(results),
        _mortality(results),
        _numbers(results),
        _growth(results),
        _fished_seasons(results),
        ["#- Reference points and OFL -"],
        [
            *population.reference_years(results),
            "SR_alpha_prj: NA",
            "SR_beta_prj: NA",
            *population.control_rule(results),
        ],
        ["#Simple likelihood", *objective.simple(), *objective.vectors(), *_increments(results)],
    ]
    return [*(text for section in sections for text in (RULE, *section)), ""][1:]


def _opening(results: Results, parameters: Parameters, objective: Objective) -> Lines:
    attrs = results.attrs
    rows = (
        # gmacsr expects the colon of these rows, and no others, as a field of its own.
        (count, row.label + (" :" if row.label.startswith("Log_vn_size") else ":"), *first, *rest)
        for row, (count, *first), rest in parameters.listed({-1: "*-", 0: "ok", 1: "*+"})
    )
    return [
        title(results),
        f"#--Fitted by release {attrs['package_version']}, by the method {attrs['method']}",
        "#--The values of a fit are at the optimum, with standard errors from the Hessian",
        "#--NA, or Inf for a standard error or a raw penalty, is a value that the fit lacks",
        f"#--Cautions, which summary.json lists: {len(json.loads(attrs.get('cautions', '[]')))}",
        "#" + "*" * 43,
        *general_information(results),
        "#--Likelihoods-by-type (raw and weighted)",
        *objective.by_type(),
        "#Likelihoods_by_type_and_fleet",
        *objective.by_series(),
        *objective.penalties(),
        *table(
            "--Estimated parameters",
            "Parameter_count Parameter_type Estimate Phase Lower_bound Upper_bound Status Penalty "
            "Gradient Standard_error Estimated_parameter_count",
            rows,
        ),
    ]


def _derived(results: Results, parameters: Parameters) -> Lines:
    numbered = enumerate(derived_quantities(results), len(parameters.estimated) + 1)
    return table(
        "--Derived quatities",
        "Parameter_name Estimate Standard_error Estimated_quantity_count",
        ((label, ":", value, counted(sd), count) for count, (label, value, sd) in numbered),
    )


def _summary(results: Results) -> Lines:
    header = line(
        "Year SSB log(SSB) SD(log(SSB)) SSA Dynamic_B0 log(DynB0) SD(log(DynB0))",
        *(f"Recruit_{sex} log(Recruits) SD(log(Recruits))" for sex in results.model.sexes),
        "log(f) SD(log(f)) Retained_mortality Total_mortality",
        *results["fleet"],
        "Rec_dev logit_rec_prop res_recruit",
    )
    return ["#Overall_summary", *table("Summary", header, population.summary_rows(results))]


def _weights(results: Results) -> Lines:
    model = results.model
    weight = results.values["weight"].assign_coords(maturity=range(1, model.maturity_states + 1))
    rows = [["# Maturity 1 is mature"], *rows_of(weight, "sex maturity year size")]
    header = line("Sex Maturity Year", *model.midpoints)
    return [*table("BiomassByXM", header, rows), *population.maturity(results)]


def _catches(results: Results) -> Lines:
    header = "Series Year Fleet Season Sex Catch CV Type Units Mult Effort HM Predicted Residual"
    rows = observations.catch_rows(results, as_rep1=False)
    return [*table("Catch_fit_summary", header, rows), *observations.log_q_catch(results)]


def _indices(results: Results) -> Lines:
    header = (
        "index iq Year Fleet Season Sex Maturity Index base_CV actual_CV Units q Time Predicted"
    )
    rows = (row[:-1] for row in observations.index_rows(results))
    return [*table("Index_fit_summary", header, rows), *observations.index_spread(results)]


def _sample_sizes(compositions: observations.Compositions) -> Lines:
    header = "series row multiplier effective_ss input_ss"
    return [
        *table("Sample_size_multipliers", header, compositions.multiplier_rows()),
        "#Size data: standard deviation and median",
        *compositions.spread(),
        "#Size data: Francis multipliers",
        *compositions.francis_weights(),
    ]


def _selectivity(results: Results) -> Lines:
    """ADMB 2.20.32 adds the year after the last, which makes gmacsr lose its place."""
    names = {"slx_capture": "Selectivity", "slx_retaind": "Retention", "slx_discard": "Discard"}
    lines = ["#--Selectivity"]
    for (name, word), curve in zip(names.items(), population.curves(results), strict=True):
        lines += table(name, f"Year Sex Fleet {word}", rows_of(curve, "year sex fleet size"))
    return lines


def _mortality(results: Results) -> Lines:
    model, values = results.model, results.values
    seasons, classes = line(*results["season"]), line(*range(1, model.n_classes + 1))
    sizes, coded = line(*model.midpoints), {"maturity": range(1, model.maturity_states + 1)}
    lines = [
        "# Natural, Fishing and Total mortality",
        "# Proportion of M by season",
        *table("m_prop", f"Year {seasons}", rows_of(values["season_shares"], "year season")),
        *table(
            "Natural_mortality-by-class",
            f"Year Sex Maturity {classes}",
            rows_of(values["natural_mortality"], "sex maturity year size", "year sex maturity"),
        ),
    ]
    for comment, name, header, rows in (
        (
            "Fully selected capture rate",
            "Fully-selected_FM_by_season_sex_and_fishery",
            f"Sex Fleet Year {seasons}",
            rows_of(values["f_by_season"], "sex fleet year season"),
        ),
        (
            "The same by fleet",
            "Fully-selected_FM_by_fleet",
            line("Sex Year Season", *results["fleet"]),
            rows_of(values["f_by_season"], "sex year season fleet"),
        ),
        (
            "Rate of deaths from fishing",
            "FM-at-size_by_sex_and_season_(continuous)",
            f"Sex Year Season {sizes}",
            rows_of(values["death_rate"], "sex year season size"),
        ),
        (
            "Rate of capture",
            "FM-at-size_by_sex_and_season_(discrete)",
            f"Sex Year Season {classes}",
            rows_of(values["capture_rate"], "sex year season size"),
        ),
        (
            "M and the rate of deaths from fishing",
            "TM-by-size-class_(continuous)",
            f"Sex Maturity Year Season {sizes}",
            rows_of(values["total_death_rate"], "sex maturity year season size"),
        ),
        (
            "M and the rate of capture",
            "TM-by-size-class_(discrete)",
            f"Sex Maturity Year Season {classes}",
            rows_of(
                values["total_capture_rate"].assign_coords(coded), "sex maturity year season size"
            ),
        ),
    ):
        lines += [f"# {comment}", *table(name, header, rows)]
    return lines


def _numbers(results: Results) -> Lines:
    model, numbers = results.model, population.reported(results)
    states = {"shell": ["new", "old"], "maturity": ["mature", "immature"]}
    every = numbers.reindex(states, fill_value=0.0)
    sums = {"total": every} | {f"{sex}s": every.sel(sex=[sex]) for sex in model.sexes}
    for dim, labels in states.items():
        for label, sex in product(labels, model.sexes):
            sums[f"{sex}s_{label}"] = every.sel({"sex": [sex], dim: [label]})
    lines, header = ["# Numbers-at-size"], line("Year", *range(1, model.n_classes + 1))
    for name, part in sums.items():
        rows = rows_of(part.sum(["sex", *states]), "year size")
        lines += [f"# N({name})", *table(f"N({name})", header, rows)]

    by_group: list = []
    for sex, maturity, shell in product(model.sexes, results["maturity"][::-1], results["shell"]):
        own = numbers.sel(sex=sex, maturity=maturity, shell=shell)
        by_group.append([f"# N({sex}s_{maturity.replace('imm', 'im')}_{shell})"])  # So spelt.
        by_group += [
            (year, sex, maturity, f"{shell}_shell", *row)
            for year, *row in rows_of(own, "year size")
        ]
    header = line("year sex maturity shell_con", *model.midpoints)
    return [*lines, *table("N(sex_maturity_shell_con)", header, by_group)]


def _growth(results: Results) -> Lines:
    header, growths = line("Sex Year", *results.model.midpoints), list(population.growths(results))
    lines = [
        "#Molting and growth",
        *table("Molt probability", header, population.by_sex_and_year(results, "molt_probability")),
        "# Growth_transition_matrix",
    ]
    for each in growths:
        lines.append(f"#growth_matrix for (sex, increment_no): {each.sex} {each.block}")
        lines += matrix(f"growth_matrix_{each.sex}_{each.block}", each.at_molt.T.tolist())
    lines.append("# Size_transition_matrices")
    for position, each in enumerate(growths, 1):
        lines.append(f"#size_matrix for (sex, increment_no): {each.sex} {each.block}")
        lines += matrix(f"size_matrix_{each.sex}_{each.block}", each.in_a_year.tolist())
        # gmacsr looks for this table after the second matrix, however many follow.
        if results.model.maturity_states == 2 and position == min(2, len(growths)):
            rows = population.by_sex_and_year(results, "maturation_probability")
            lines += ["# Mature probability", *table("mature_probability", header, rows)]
    return lines


def _fished_seasons(results: Results) -> Lines:
    fished = (results.values["f_by_season"] > 0).any(["year", "sex"]).astype(int)
    return [
        "# Reference points",
        "# The seasons (rows) in which each fleet (columns) has fished",
        *matrix("fhitfut", rows_of(fished, "season fleet")),
    ]


def _increments(results: Results) -> Lines:
    rows = [
        (
            1 + (row.sex == "female"),
            *(row.size, row.size + row.observed, row.size + row.predicted_increment),
            row.increment_term,
        )
        for row in observations.records(results.data["increment"])
    ]
    header = "sex premolt_size obs_postmolt_size prd_postmolt_size nll"
    return table("growth_data", header, rows) if rows else []
