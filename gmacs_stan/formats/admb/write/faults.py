"""What the files of GMACS 2.20.32 can say, but the program computes wrongly or stops on.

Such files would read back as the model and give something else in ADMB, so they are refused. The
checks take a restated model. `latent` lists the same faults for the reader.
"""

from collections.abc import Iterator
from itertools import pairwise

from ....assessment import Assessment
from ....assessment.base import covers
from ....assessment.curves import Curve
from ....assessment.parameters import Parameter
from ....assessment.problems import name_of
from ....assessment.processes import marked_random
from ....assessment.table import walk
from .control_fleets import curve_parameters
from .restate_parameters import is_estimated, origin, periods
from .rows import Rows

Faults = Iterator[tuple[str, str]]
MOST_CURVES, MOST_ROWS = 100, 1000
"""The sizes of ADMB's arrays of distinct curves, and of rows of one kind."""


MOST_PACKED = 100
"""ADMB packs the row of a covariate's coefficient into two digits."""


def find_faults(rows: Rows) -> None:
    model = rows.model
    for check in (_population, _growth, _curves, _data, _parameters):
        for name, why in check(model):
            rows.found.refuse(name, why)
    for name in marked_random(model):
        why = "it has no random effects; set this to false and fix their SD, for a penalised fit"
        rows.found.refuse(f"{name}.random", why)
    # ADMB looks up the deviations of M, q, an extra CV and log Rbar by the wrong key. It finds
    # them when the parameter's last row in its table has the number of its vector of deviations.
    for number, (name, _) in enumerate(rows.deviations, 1):
        own = [p for p in rows.parameters if p.block != "par_devs" and p.label.startswith(name)]
        if own[-1].block != "T_pars_est" and own[-1].index != number:
            rows.found.refuse(f"{name}.deviations", "it would take them from the wrong place")
    for each in rows.parameters:
        is_packed = each.block in ("G_pars_est", "S_pars_est") and each.index >= MOST_PACKED
        if is_packed and ".covariates." in each.label:
            rows.found.refuse(each.label, f"it loses a coefficient after row {MOST_PACKED - 1}")
    if any(rows.count(block) > MOST_ROWS for block in ("T_pars_est", "G_pars_est", "S_pars_est")):
        rows.found.refuse("the number of parameters", f"it holds {MOST_ROWS} rows of each kind")


def _population(model: Assessment) -> Faults:
    initial, recruitment, unfished = (
        model.initial,
        model.recruitment,
        model.recruitment.log_unfished,
    )
    ratio = recruitment.sex_ratio
    if initial.state == "deviations":
        yield "initial.state", 'it has no deviations from an equilibrium: use "free" or "scaled"'
    if any(is_estimated(f) or f.start for f in initial.f.values()):
        yield "initial.f", "it never applies the F of a fished equilibrium"
    if initial.state in ("unfished", "fished") and not initial.log_recruits and model.female:
        yield "initial.state", "it halves the recruits of two sexes, unless there is log_recruits"
    elif initial.state == "fished" and model.female:
        if not ratio.fixed or len(set(ratio.values.values())) > 1:
            yield "recruitment.sex_ratio", "its initial equilibrium has the first year's sex ratio"
    elif initial.state == "fished" and not initial.log_recruits:
        yield "initial.state", "its fished equilibrium needs log_recruits"
    if recruitment.relationship == "beverton_holt":
        why = 'its stock-recruit curve is only a penalty, as in "beverton_holt_penalty"'
        yield "recruitment.relationship", why
    elif recruitment.relationship != "none" and model.maturity_states == 2:
        yield "recruitment.relationship", "it has no stock-recruit curve for two maturity states"
    elif unfished and not unfished.fixed and initial.state != "unfished":
        yield "recruitment.log_unfished", "it estimates R0 only from an unfished start"
    if recruitment.size_form not in ("gamma", "gamma_density"):
        yield "recruitment.size_form", f"it has no {recruitment.size_form} sizes of recruits"
    if model.shell_conditions == model.maturity_states == 2 and not model.terminal_molt:
        yield "terminal_molt", "with two shells and two maturity states, it adds recruits twice"
    if any(not 0.999999 <= sum(entry.values) <= 1.0000001 for entry in model.seasons.shares):
        yield "seasons.shares", "it stops unless they sum to between 0.999999 and 1.0000001"
    first = next(iter(model.natural_mortality))
    for name, entry in model.natural_mortality.items():
        followed = {entry.same_as, entry.relative_to, entry.time_pattern_of} - {None, first}
        if model.shell_conditions == 2 and followed:
            yield f"natural_mortality.{name}", "with two shells, it follows the wrong group's M"


def _growth(model: Assessment) -> Faults:
    for sex, biology in model.sexes.items():
        molt, maturation = biology.molt, biology.maturation
        if isinstance(biology.mature, Curve):
            yield f"{sex}.mature", "it takes a fixed share mature for each class"
        if molt and molt.form == "supplied":
            yield f"{sex}.molt", "it never finishes reading a supplied molt probability"
        elif molt and molt.form == "per_class":
            yield f"{sex}.molt", "it gives every class the first class's molt probability"
        if maturation and maturation.form != "supplied":
            yield f"{sex}.maturation", 'it computes every form but "supplied" wrongly'
    fitted = ["linear_decline"]
    if model.growth_data.increment_likelihood == "gamma":
        fitted += ["power", "two_point_power"]
    forms = {b.growth.increment for b in model.sexes.values() if b.growth}
    if model.increments and (len(forms) > 1 or not forms <= set(fitted)):
        yield "increments", f"it fits them only if both sexes have one of {', '.join(fitted)}"


def _curves(model: Assessment) -> Faults:
    order, distinct = list(model.fleets), 0
    for path, curve in walk(model.fleets, ("fleets",)):
        if not isinstance(curve, Curve):
            continue
        name, parameters = name_of(path), curve_parameters(curve)
        if curve.form == "double_normal_plateau":
            yield name, "it overwrites the ascending width of this curve with its peak"
        if name.endswith("retention") and curve.scaling not in (None, "none"):
            yield f"{name}.scaling", "it never rescales retention"
        if curve.asymptote and len(parameters) != 3:
            yield f"{name}.asymptote", "it takes a curve's third parameter as its maximum"
        if len(parameters) > model.n_classes:
            yield name, "it has room for no more parameters of a curve than there are classes"
        years = range(model.first_year, model.last_year + 2)
        distinct += max(periods(parameters, years).values()) if parameters else 0
    if distinct > MOST_CURVES:
        yield "fleets", f"it holds {MOST_CURVES} distinct curves, and this model has {distinct}"
    for name, fleet in model.fleets.items():
        outer = fleet.within
        if outer and model.fleets[outer].within and order.index(outer) > order.index(name):
            yield f"fleets.{name}.within", f"{outer} is within another fleet, so it must come first"
        if any(change.sex for change in fleet.fishing.discard_mortality_changes):
            yield (
                f"fleets.{name}.fishing.discard_mortality_changes",
                "it has one rate for both sexes",
            )
        if fleet.fishing.effort_years:
            yield (
                f"fleets.{name}.fishing.effort_years",
                "it has no F that follows from effort alone",
            )


def _data(model: Assessment) -> Faults:
    for table in ("catches", "indices", "compositions"):
        if not getattr(model, table):
            yield table, "it stops if there are none; give it some with a weight of 0"
    for index in model.indices:
        fleet = model.fleets[index.fleet]
        kinds = ("selectivity", "retention")[: 1 + model.index_series[index.series].retained]
        for kind in kinds if index.sex == "both" else ():
            male, female = getattr(fleet, kind), getattr(fleet, f"female_{kind}")
            if male != female and female.same_as != f"fleets.{index.fleet}.{kind}":
                why = f"it gives both sexes of an index the females' {kind}"
                yield f"index_series.{index.series}", why
    for row in model.compositions if model.maturity_states == 2 else ():
        if (row.maturity if row.sex == "both" else row.shell) != "all":
            why = "it ignores the shell, or for both sexes the maturity, of a composition"
            yield f"composition_series.{row.series}", why


def _parameters(model: Assessment) -> Faults:
    values = {(row.covariate, row.year): row.value for row in model.covariates}
    for path, parameter in walk(model):
        if not isinstance(parameter, Parameter):
            continue
        name, prior = origin(parameter), None if parameter.fixed else parameter.prior
        is_curve = path[0] == "fleets" and path[2] != "fishing"
        by_pointer = is_curve or path[0] in ("male", "female")
        if prior and prior.family == "beta" and is_curve:
            yield f"{name}.prior", "it rescales a beta prior on a curve by the logs of its bounds"
        if (
            prior
            and prior.family != "uniform"
            and path[0] == "index_series"
            and path[2] == "extra_cv"
        ):
            yield f"{name}.prior", "it evaluates the prior of an extra CV on another parameter"
        is_mean = path == ("recruitment", "log_mean") and model.initial.state != "unfished"
        if parameter.varies and path[0] in ("recruitment", "initial") and not is_mean:
            yield name, "it does not let this parameter vary over time"
        if parameter.deviations and by_pointer:
            yield f"{name}.deviations", "it misplaces the annual deviations of curves and of growth"
        if parameter.deviations and path[-1] == "extra_cv":
            yield f"{name}.deviations", "it takes the SD of an extra CV's deviations from q's row"
        covariates = parameter.covariates
        if by_pointer and parameter.blocks and covariates:
            yield name, "it applies only one of a block and a covariate"
        # Both are taken relative to the first year's row, where the base row is meant.
        relative = any(block.link != "replace" for block in parameter.blocks)
        at_first = any(
            covers(e.years, model.first_year) for e in (*parameter.blocks, covariates) if e
        )
        if by_pointer and at_first and (relative or (is_curve and covariates)):
            yield name, "it loses the base value when an effect acts in the first year"
        if parameter.spline and (parameter.blocks or covariates):
            yield f"{name}.spline", "it misplaces the parameters that follow a spline"
        if not covariates:
            continue
        if len(covariates.terms) > 1 and path[0] in ("natural_mortality", "index_series"):
            yield f"{name}.covariates", "it misplaces the second coefficient of M, q or an extra CV"
        if covers(covariates.years, model.last_year + 1):
            yield f"{name}.covariates.years", "it has no covariates in the year after the last"
        for term in covariates.terms:
            first, last = term.standardise or (0, 0)
            span = [values.get((term.covariate, year)) for year in range(first, last + 1)]
            if term.standardise and (None in span or all(a == b for a, b in pairwise(span))):
                why = "it standardises a covariate over years of the model in which it varies"
                yield f"{name}.covariates", why
