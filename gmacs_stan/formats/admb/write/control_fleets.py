"""The second half of the .ctl file: selectivity, q, F, compositions and weights."""

import math
from typing import Any, NamedTuple

from ....assessment import limits
from ....assessment.curves import CURVES, Curve
from ....assessment.parameters import Parameter, Vector, fixed
from ....assessment.table import fishing_fleets
from ..control_file import CURVE_FORMS, F_FLOOR, LIKELIHOODS, N_PENALTIES
from ..parameter_rows import LINKS
from ..slots import Scale
from ..to_assessment import PENALTIES
from .projection_file import kept_numbers
from .restate_fleets import F_BOUND, FEMALE_BOUND, KINDS, key_of
from .restate_parameters import changed
from .rows import EFFECT_HEADS, Rows, codes, further_rows
from .sheet import Sheet, words

_FORMS = codes(CURVE_FORMS) | {"zero": 5, "one": 6}
_FIRST_CLASSES = 1
_LIKELIHOODS = {name: code for code, name in LIKELIHOODS.items() if code in (0, 1, 2, 6)}
_LIKELIHOODS["dirichlet"] = 5
_PENALTIES = {
    1: "Square of the average F deviation",
    2: "Mean F",
    6: "First differences of the recruitment deviations",
    7: "Sex ratio of all recruits",
    8: "Smoothness of molting",
    9: "Smoothness of selectivity",
    10: "Smoothness of the initial numbers",
    11: "Squares of the F deviations",
    12: "Squares of the female F deviations",
    13: "Annual deviations of parameters",
}


class _Entry(NamedTuple):
    """How one sex of one fleet gets a curve. One that is not its `own` is the males'."""

    curve: Curve
    code: int
    extra: int = 0
    own: bool = True


def write(sheet: Sheet, rows: Rows) -> None:
    for section in (_curves, _indices, _fishing, _compositions, _weights):
        section(sheet, rows)


def _entry(rows: Rows, kind: str, sex: str, fleet: str) -> _Entry:
    fleets, key = rows.model.fleets, key_of(kind, sex)

    def holder(name: str, key: str) -> str:
        return getattr(fleets[name], key).same_as or f"fleets.{name}.{key}"

    curve = getattr(fleets[fleet], key)
    if curve.same_as is None:
        if curve.form not in _FORMS:
            rows.found.refuse(f"fleets.{fleet}.{key}.form", f"it has no {curve.form} curve")
        if curve.form == "per_class" and len(curve.values) < rows.model.n_classes:
            return _Entry(curve, _FIRST_CLASSES, len(curve.values))
        extra = 0 if curve.form == "per_class" else len(curve.values)
        return _Entry(curve, _FORMS.get(curve.form, 0), extra)
    first = next(name for name in fleets if holder(name, key) == curve.same_as)
    if first != fleet:
        return _Entry(curve, -list(fleets).index(first) - 1)
    # The females' code is then any that has parameters.
    male = _entry(rows, kind, "male", fleet)
    return _Entry(curve, male.code if male.code >= 0 else _FORMS["logistic"], male.extra, own=False)


def curve_parameters(curve: Curve) -> list[Parameter]:
    """List the parameters of a curve in the order of their rows."""
    keys = sorted(CURVES[curve.form].parameters, key=lambda key: key != "share")
    knots = [changed(fixed(knot), scale="log") for knot in curve.knots]
    every = (*(getattr(curve, key) for key in keys), *knots, *curve.values, curve.asymptote)
    return [each for each in every if isinstance(each, Parameter)]


def _curves(sheet: Sheet, rows: Rows) -> None:
    model = rows.model
    fleets, sexes = model.fleets, list(model.sexes)
    entries = {(k, s): [_entry(rows, k, s, name) for name in fleets] for k in KINDS for s in sexes}
    for sex in sexes:
        # ADMB counts a retention curve's parameters by the selectivity's extra number.
        pairs = zip(fleets, entries["selectivity", sex], entries["retention", sex], strict=True)
        for k, (name, selectivity, retention) in enumerate(pairs):
            if retention.own and retention.extra not in (0, selectivity.extra):
                entries["selectivity", sex][k] = selectivity._replace(extra=retention.extra)
                if selectivity.extra or selectivity.curve.form == "declining_logistic":
                    why = "it needs as many values here as the fleet's selectivity has"
                    rows.found.refuse(f"fleets.{name}.{key_of('retention', sex)}", why)

    table: dict[str, list[Any]] = {}

    def by_sex(kind: str, label: str, value: Any) -> None:
        for sex in sexes:
            table[f"{sex} {kind}: {label}"] = [value(entry) for entry in entries[kind, sex]]

    for kind in KINDS:
        own = [len(sexes) == 2 and entry.own for entry in entries[kind, sexes[-1]]]
        table[f"females have their own {kind} (0 no, 1 yes)"] = own
        by_sex(kind, "form", lambda entry: entry.code)
        if kind == "selectivity":
            within = [[None, *fleets].index(fleet.within) for fleet in fleets.values()]
            table["the fleet whose selectivity multiplies this one's"] = within
        for sex in sexes if kind == "retention" else ():
            table[f"{sex} retention: retained crab are landed"] = [
                entry.curve.form != "zero" and sex not in fleet.retention_not_landed
                for entry, fleet in zip(entries[kind, sex], fleets.values(), strict=True)
            ]
        by_sex(kind, "number of values, for forms 1, 8, 9 and 12", lambda entry: entry.extra)
        if kind == "selectivity":
            by_sex(kind, "the last class is 1", lambda e: e.curve.scaling == "last_class")
            by_sex(kind, "or else this class is 1", lambda e: e.curve.reference_class or 0)
        else:
            by_sex(kind, "a parameter for its maximum", lambda e: e.curve.asymptote is not None)

    sheet.section(
        "Selectivity and retention",
        "Forms: -k that of fleet k, 0 by class, 1 by class for the first classes, 2 logistic, "
        "3 logistic by its 50% and 95% sizes, 4 double normal, 5 zero, 6 one, 7 double normal with "
        "a plateau, 8 declining logistic, 9 spline, 10 logistic with one parameter, 11 supplied, "
        "12 spline with held ends, 13 stacked logistic, 14 ascending normal.",
    )
    sheet.table(words(fleets, "fleet"), table.values(), list(table))
    curves = {
        f"{sex} {kind} of {name}": (kind, entry.curve)
        for (kind, sex), each in entries.items()
        for name, entry in zip(fleets, each, strict=True)
    }
    for label, (kind, curve) in curves.items():
        if kind == "selectivity" and curve.asymptote:
            rows.found.refuse(f"the asymptote of the {label}", "only retention has a maximum")
        parameters = [(label, each, Scale.LOG) for each in curve_parameters(curve)]
        rows.varying(sheet, "S_pars_est", parameters, {"exponential": 1, "add": 2})
    for label, (_, curve) in curves.items():
        labels = [f"{label} in {entry.years[0][0]}" for entry in curve.supplied if entry.years]
        sheet.table(model.midpoints, [entry.values for entry in curve.supplied], labels)


def _indices(sheet: Sheet, rows: Rows) -> None:
    series = rows.model.index_series
    for key, title, block, scale in (
        ("catchability", "Catchability", "survey_q", Scale.PLAIN),
        ("extra_cv", "Additional CV of the indices", "log_add_cv", Scale.LOG),
    ):
        numbers = {f"index_series.{name}.{key}": i for i, name in enumerate(series, 1)}
        options, parameters = [], []
        for name, entry in series.items():
            parameter, label = getattr(entry, key), f"index_series.{name}.{key}"
            own = [0, entry.precision, entry.weight] if key == "catchability" else []
            mirror, group = numbers.get(parameter.same_as, 0), rows.blocks_of(parameter)
            options.append([*own, mirror, group, *rows.effects(parameter, codes(LINKS))])
            if not mirror:
                parameters += [(label, parameter, scale), *further_rows(label, parameter, scale)]
        own_heads = ("Analytic", "Lambda", "Emphasis") if key == "catchability" else ()
        sheet.section(title, "Mirror names the series whose parameter is used.")
        sheet.table((*own_heads, "Mirror", "Block", *EFFECT_HEADS), options, list(series))
        rows.plain(sheet, block, parameters)


def _f_column(
    rows: Rows, block: str, name: str | None, mean: Parameter, target: float
) -> tuple[float, float, float]:
    """Give the F that is both a start and a penalty's target, and the bounds of its log."""
    start, (lower, upper) = mean.start, mean.bounds
    if mean.fixed and not -math.inf < lower < start < upper < math.inf:
        lower, upper = min(start - 1, -F_BOUND), max(start + 1, 4.0)
    phase = -mean.phase if mean.fixed else mean.phase
    rows.hold(block, name or f"{block} (not used)", name, start, lower, upper, phase)
    f = float(f"{max(math.exp(start) - F_FLOOR, 0.0):.13g}") if math.isnan(target) else target
    written = math.log(f + F_FLOOR)
    rows.needs_pin |= bool(name) and not (lower < written < upper and abs(written - start) < 1e-11)
    return f, lower, upper


def _fishing(sheet: Sheet, rows: Rows) -> None:
    model, table = rows.model, []
    fishing = fishing_fleets(model)
    for k, (name, fleet) in enumerate(model.fleets.items(), 1):
        entry, at, fishes = fleet.fishing, f"fleets.{name}.fishing", name in fishing
        mean, offset, penalty = entry.log_mean, entry.female_offset, entry.mean_f_penalty
        targets = [math.nan if fishes else 0.0, math.nan if fishes and model.female else 0.0]
        if penalty and model.penalties.mean_f:
            targets = [penalty.target or 0.0, max((penalty.female_target or 0.0) - F_FLOOR, 0.0)]
        names = [f"{at}.log_mean", f"{at}.female_offset"][: fishes * len(model.sexes)] + [None] * 2
        male = _f_column(rows, "log_fbar", names[0], mean, targets[0])
        female = _f_column(rows, "log_foff", names[1], offset, targets[1])
        phase, female_phase = (-each.phase if each.fixed else each.phase for each in (mean, offset))

        deviations = entry.deviations if fishes else Vector(fixed=True)
        # ADMB starts the deviations midway between their bounds.
        bounds = (-F_BOUND, F_BOUND) if deviations.fixed else deviations.bounds
        start = 0.0 if bounds[0] < 0 < bounds[1] else sum(bounds) / 2
        rows.vector("log_fdev", f"{at}.deviations", deviations, bounds, phase, index=k, start=start)
        deviations, limits = entry.female_deviations, (-FEMALE_BOUND, FEMALE_BOUND)
        own_phase = female_phase if len(deviations.values) > 1 else -1
        rows.vector("log_fdov", f"{at}.female_deviations", deviations, limits, own_phase, index=k)
        sds = (penalty.early_sd, penalty.final_sd) if penalty else (1.0, 1.0)
        table.append(
            [male[0], female[0], *sds, phase, female_phase, *male[1:], *bounds, *female[1:]]
        )
    sheet.section(
        "Fishing mortality",
        "The first two columns are the starts of mean F and of female F over male F, and the "
        "targets of the mean-F penalty. Its SDs follow. The bounds are on the log scale.",
    )
    heads = ["Male_F", "Female_F", "Early_SD", "Final_SD", "Phase", "Female_phase"]
    heads += [f"{name}_{end}" for name in ("Mean", "Dev", "Offset") for end in ("lower", "upper")]
    sheet.table(heads, table, list(model.fleets))


def _compositions(sheet: Sheet, rows: Rows) -> None:
    model = rows.model
    indices, columns, labels = [None, *model.index_series], [], []
    # Codes with gaps are kept, so that a gmacs.par fits both these files and the model's own.
    usual = range(1, len(model.composition_series) + 1)
    numbers = [int(code) for code in kept_numbers(model, "aggregation_codes", *usual)]
    if numbers != sorted(set(numbers).intersection(range(1, limits.SERIES + 1))):
        numbers = list(usual)
    by_code = dict(zip(numbers, model.composition_series.items(), strict=True))
    for code, (name, series) in by_code.items():
        if series.likelihood not in _LIKELIHOODS:
            why = f"it has no {series.likelihood} likelihood"
            rows.found.refuse(f"composition_series.{name}.likelihood", why)
        for label, part in series.parts.items():
            tail, prediction = part.tail_threshold, 1 if part.prediction == "catch" else 2
            columns.append([_LIKELIHOODS.get(series.likelihood, 0), tail is not None, tail or 0.0])
            columns[-1] += [code, prediction, series.sample_size_scale, series.weight]
            columns[-1].append(indices.index(part.catchability))
            labels.append(name if len(series.parts) == 1 else f"{name} ({label})")
    matrices = "; ".join(f"{i} {label}" for i, label in enumerate(labels, 1))
    sheet.section("Size compositions", f"One column for each matrix: {matrices}.")
    meanings = (
        "likelihood (0 none, 1 multinomial, 2 robust, 5 Dirichlet, 6 Dirichlet-multinomial)",
        "tail compression (0 no, 1 yes)",
        "share at which a tail is compressed",
        "aggregation code: matrices with the same code are joined",
        "prediction (1 as a catch, 2 as a survey)",
        "lambda, which multiplies the sample size",
        "emphasis",
        "the index series whose q multiplies the prediction",
    )
    sheet.table(range(1, len(columns) + 1), zip(*columns, strict=True), meanings)
    sheet.comment("Multipliers of the sample size, one for each aggregation code")
    unused = "not used", changed(fixed(1.0), scale="log")
    own = {code: (name, series.multiplier) for code, (name, series) in by_code.items()}
    every = (own.get(code, unused) for code in range(1, max(own, default=0) + 1))
    rows.plain(sheet, "log_vn", [(*each, Scale.LOG_WITH_PRIOR) for each in every])


def _weights(sheet: Sheet, rows: Rows) -> None:
    model = rows.model
    sheet.section("Emphasis")
    sheet.put("Tags", model.growth_data.tag_weight)
    for name, series in model.catch_series.items():
        sheet.put(f"Catch series {name}", series.weight)
    sheet.comment("Each fleet's weight in penalties 1 (male and female), 11 and 12")
    keys = ("f_deviation_mean", "female_f_deviation_mean", "f_deviations", "female_f_deviations")
    fishing = fishing_fleets(model)
    weights = [
        [getattr(fleet.fishing, key) if name in fishing else 0.0 for key in keys]
        for name, fleet in model.fleets.items()
    ]
    sheet.table(("Mean", "Female_mean", "Squares", "Female_squares"), weights, list(model.fleets))
    sheet.comment("Penalties")
    for number in range(1, N_PENALTIES + 1):
        weight = getattr(model.penalties, PENALTIES[number]) if number in _PENALTIES else 0.0
        sheet.put(f"{number}: {_PENALTIES.get(number, 'not used')}", weight)
