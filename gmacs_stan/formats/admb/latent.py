"""Options that ADMB GMACS computes wrongly. We compute what they mean, and say that we differ."""

from collections.abc import Iterator

from . import data_tables as tables
from .control_biology import INITIAL_STATES
from .slots import Varying
from .stream import note_at
from .translation import Translation
from .versions import INCREMENTS_FITTED, LAST_OLD, M01, OLDEST

Difference = tuple[int, str]
"""A line, and what ADMB does with it."""


def differences(t: Translation) -> list[str]:
    """Note each kind of difference once, at its first line."""
    notes: dict[str, str] = {}
    for file, found in (
        (t.control.file, _population(t)),
        (t.control.file, _curves(t)),
        (t.control.file, _indices(t)),
        (t.data.file, _data(t)),
    ):
        for line, wrong in found:
            message = f"results can differ from ADMB's, which {wrong}"
            notes.setdefault(wrong, note_at(file, line, message))
    return list(notes.values())


def _varies(parameter: Varying) -> bool:
    return bool(parameter.blocks or parameter.terms or parameter.deviations)


def _population(t: Translation) -> Iterator[Difference]:
    control, dims = t.control, t.dims
    state = INITIAL_STATES[control.controls["initial_state"]]
    line = control.controls.lines["initial_state"]
    if state == "fished":
        yield line, "never applies the F of a fished initial state"
    if state == "unfished" and dims.sexes == 2:
        yield line, "starts a two-sex equilibrium with half the recruits of later years"
    if dims.shells == dims.states == 2 and not control.controls["terminal_molt"]:
        yield control.controls.lines["terminal_molt"], "adds recruits twice without a terminal molt"
    if t.version == LAST_OLD and dims.states == 2:
        yield line, "takes the molt probability for that of maturing in its reference points"
    others = [source for key, source in control.leading.items() if key != "log_mean"]
    for source in filter(_varies, [*others, *control.initial]):
        yield source.base.line, "lets no leading parameter but mean recruitment vary over time"

    for (process, _), entry in control.processes.items():
        if t.version < OLDEST:
            if entry.form == "logistic" and len(entry.parameters[0].blocks) > 1:
                yield entry.line, "uses only the first and the last period of logistic molting"
        elif process != "growth" and entry.form == "per_class":
            yield entry.line, f"gives every class the first class's {process} probability"
        elif process == "maturation" and entry.form == "logistic":
            yield entry.line, "makes logistic maturation fall with size, with its mean as its CV"
        elif process == "maturation" and entry.form == "one":
            yield entry.line, "takes a constant probability of maturing to be 0, not 1"
        yield from _together(entry.parameters)
        yield from _from_first_year(t, entry.parameters, covariates=False)
    if dims.sexes == 2 and control.controls.values["sex_ratio"] != 0.5:
        years = control.controls["first_deviation"], control.controls["last_deviation"]
        if years != (dims.first_year, dims.last_year) and control.controls["sex_ratio_phase"] <= 0:
            wrong = "takes a fixed sex ratio as 1:1 outside the years of the deviations"
            yield control.controls.lines["sex_ratio"], wrong
    for group in control.mortality:
        if group.rate is None:
            continue
        if group.rate.deviations:
            yield group.line, "can take the deviations of M from the wrong place"
        if len(group.rate.terms) > 1 or (group.spline and (group.rate.blocks or group.rate.terms)):
            yield group.line, "misplaces the parameters of M after a spline or a polynomial"
        if dims.shells == 2 and max(group.relative_to, group.mirror, group.time_pattern_of) > 1:
            yield group.line, "follows the wrong group's M when there are two shell conditions"


def _together(parameters: list[Varying]) -> Iterator[Difference]:
    for source in parameters:
        if sum(map(bool, (source.blocks, source.terms, source.deviations))) > 1:
            yield source.base.line, "applies only the last effect in a year that has several"


def _from_first_year(
    t: Translation, parameters: list[Varying], *, covariates: bool
) -> Iterator[Difference]:
    for source in parameters if t.version >= OLDEST else ():
        years = [pair for own, link, _ in source.blocks if link != "replace" for pair in own]
        years += source.effect_years if covariates and source.terms else []
        if any(first <= t.dims.first_year <= last for first, last in years):
            yield source.base.line, "takes the wrong base for an effect that acts in the first year"


def _curves(t: Translation) -> Iterator[Difference]:
    for (_, _, fleet), entry in t.control.curves.items():
        if entry.form == "double_normal_plateau":
            yield entry.line, "overwrites the ascending width of curve 7 with its peak"
        if entry.mirror > fleet + 1:
            yield entry.line, "cannot mirror the curve of a later fleet"
        priors = {
            p.base.prior["family"] for p in entry.parameters if p.base.estimated and p.base.prior
        }
        if t.version <= M01 and entry.form == "per_class" and priors - {"uniform"}:
            yield entry.line, "takes the prior of a selectivity s in a class at s / (1 + s)"
        if t.version >= OLDEST and "asymptote" in entry.keys and len(entry.keys) != 3:
            yield entry.line, "always takes a curve's third parameter as its maximum retention"
        for slot in (source.base for source in entry.parameters):
            if slot.estimated and slot.prior and slot.prior["family"] == "beta":
                yield slot.line, "rescales a beta prior on a curve by the logs of its bounds"
        yield from _together(entry.parameters)
        yield from _from_first_year(t, entry.parameters, covariates=True)


def _indices(t: Translation) -> Iterator[Difference]:
    for option in (*t.control.catchability, *t.control.extra_cv):
        if option.parameter and option.parameter.deviations:
            yield option.line, "can take the deviations of q and extra CVs from the wrong place"
        if option.parameter and len(option.parameter.terms) > 1:
            yield option.line, "misplaces the parameters of q and extra CVs after a polynomial"
    for slot in (option.parameter.base for option in t.control.extra_cv if option.parameter):
        is_wrong = t.version >= OLDEST and slot.estimated
        if is_wrong and slot.prior and slot.prior["family"] != "uniform":
            yield slot.line, "evaluates the prior of an extra CV on another parameter"


def _data(t: Translation) -> Iterator[Difference]:
    dims = t.dims
    for index in t.data.indices:
        if dims.sexes == 2 and index.sex == 0:
            yield index.line, "gives both sexes of an index the females' selectivity"
    for row in (row for rows in t.data.compositions for row in rows):
        if row.year < dims.first_year:
            yield row.line, "adds a constant for each composition before the first year"
        if dims.states == 2 and (row.maturity if row.sex == 0 else row.shell and dims.shells == 2):
            yield row.line, "ignores the shell, or for both sexes the maturity, of a composition"

    kind = t.data.growth_kind
    fitted = {
        tables.LOGNORMAL_INCREMENTS: {"linear_decline"},
        tables.GAMMA_INCREMENTS: {"linear_decline", "power", "two_point_power"},
    }
    if kind in fitted and t.data.growth and t.version >= INCREMENTS_FITTED:
        male, *female = (t.control.processes["growth", sex].increment for sex in dims.sex_names)
        if male not in fitted[kind]:
            yield t.data.growth[0].line, "does not fit increments under this increment model"
        elif female not in ([], [male]) and not t.control.controls["copy_growth"]:
            yield t.data.growth[0].line, "fits the females' increments by the males' kind of curve"
