"""The fleets in GMACS's terms: which of them holds each curve, and how F is estimated."""

import math
from typing import Any

from ....assessment import Assessment
from ....assessment.base import covers
from ....assessment.curves import CURVES, Curve
from ....assessment.fleets import DiscardMortality, Fishing, MeanFPenalty
from ....assessment.parameters import Parameter, Vector, fixed
from ....assessment.problems import name_of
from ....assessment.table import fished, fishing_fleets, walk
from .findings import Findings
from .restate_parameters import centred, changed, is_estimated, listed
from .restate_population import by_year

KINDS = ("selectivity", "retention")
WITHOUT_PARAMETERS = ("one", "zero", "supplied")
SUPPLIED_MARGIN = 1e-10
CENTRING_WEIGHT = 1e4
HELD_WIDTH = 1e-4
"""The distance between the bounds of a mean F that must be estimated and must not move.

Between much closer bounds, our own search cannot tell that it has reached one.
"""
NO_PENALTY_SD = 1e6
F_BOUND, FEMALE_BOUND = 12.0, 10.0


def key_of(kind: str, sex: str) -> str:
    return kind if sex == "male" else f"female_{kind}"


def scaling_of(curve: Curve, name: str) -> str:
    is_shaped = curve.form not in WITHOUT_PARAMETERS and not curve.is_legal_size
    return curve.scaling or ("maximum" if is_shaped and name.endswith("selectivity") else "none")


def with_curves(model: Assessment, found: Findings) -> Assessment:
    """Give each curve to the first fleet that uses it, since ADMB mirrors only an earlier one.

    Afterwards every sex of every fleet has both curves, and a mirror names the one that holds it.
    """
    curves = {name_of(path): part for path, part in walk(model) if isinstance(part, Curve)}

    def source(name: str) -> str:
        if name not in curves:
            male = name.replace(".female_selectivity", ".selectivity")
            return name if male == name else source(male)
        return source(other) if (other := curves[name].same_as) else name

    fleets = dict(model.fleets)
    owners: dict[str, str] = {}
    for kind in KINDS:
        for sex in model.sexes:
            earlier: set[str] = set()
            for fleet in fleets:
                name = f"fleets.{fleet}.{key_of(kind, sex)}"
                first = source(name)
                curve = _own_curve(model, curves.get(first, Curve(form="zero")), first, found)
                copies_males = sex == "female" and first == source(f"fleets.{fleet}.{kind}")
                if first in owners and (first in earlier or copies_males):
                    if curve.form not in WITHOUT_PARAMETERS:
                        curve = Curve(form="same_as", same_as=owners[first])
                elif is_estimated(curve) and (first in owners or not first.startswith("fleets.")):
                    why = "it shares a curve only among fleets, or between the sexes of a fleet"
                    found.refuse(name, why)
                else:
                    owners[first] = name
                earlier.add(first)
                fleets[fleet] = changed(fleets[fleet], **{key_of(kind, sex): curve})
    for name, entry in fleets.items():
        kept = (s for s in model.sexes if getattr(entry, key_of("retention", s)).form != "zero")
        not_landed = tuple(sex for sex in kept if sex in entry.retention_not_landed)
        fleets[name] = changed(entry, retention_not_landed=not_landed)
    return changed(model, fleets=fleets)


def _own_curve(model: Assessment, curve: Curve, name: str, found: Findings) -> Curve:
    if curve.form == "supplied":
        low, high = SUPPLIED_MARGIN, 1 - SUPPLIED_MARGIN
        if any(value > 1 for entry in curve.supplied for value in entry.values):
            found.refuse(name, "it cuts a supplied curve off at 1")
        supplied = tuple(
            changed(entry, values=tuple(min(max(v, low), high) for v in entry.values))
            for entry in by_year(model, curve.supplied, next_year=True)
        )
        curve = changed(curve, supplied=supplied)
    slope = curve.slope
    if curve.form == "logistic_slope" and slope and slope.fixed and not slope.varies:
        curve = changed(curve, form="logistic", slope=None, scale=fixed(1 / slope.start))

    scaling = scaling_of(curve, name)
    trend = "any" if curve.values else CURVES[curve.form].trend
    if scaling == "maximum" and trend == "rising":
        scaling = "last_class"
    elif scaling == "maximum" and trend == "falling":
        return changed(curve, scaling="reference_class", reference_class=1)
    elif scaling == "maximum":
        why = 'it divides a curve by one class, not its maximum: use "reference_class" or "none"'
        found.refuse(f"{name}.scaling", why)
    return changed(curve, scaling=scaling)


def with_fishing(model: Assessment, found: Findings) -> Assessment:
    """Restate each fleet's F. A penalty whose weight is 0 is turned on for those that need it."""
    penalties, fishing = model.penalties, fishing_fleets(model)
    entries = {name: model.fleets[name].fishing for name in model.fleets if name in fishing}
    weights: dict[tuple[str, str], float] = {}
    for name, entry in entries.items():
        entry = changed(entry, **_discard_mortality(model, name, entry))
        if not model.female:
            entry = changed(entry, female_offset=fixed(0.0), female_deviations=Vector(fixed=True))
        for prefix in ("", "female_")[: len(model.sexes)]:
            entry, weight = _with_mean(model, name, entry, prefix, found)
            if weight:
                weights[name, f"{prefix}f_deviation_mean"] = weight
        entries[name] = entry

    if weights and not penalties.f_deviation_mean:
        penalties = changed(penalties, f_deviation_mean=1.0)
        off = {"f_deviation_mean": 0.0, "female_f_deviation_mean": 0.0}
        entries = {name: changed(entry, **off) for name, entry in entries.items()}
    for (name, key), weight in weights.items():
        entries[name] = changed(entries[name], **{key: weight / penalties.f_deviation_mean})

    if not any(entry.mean_f_penalty for entry in entries.values()):
        penalties = changed(penalties, mean_f=0.0)
    for name, entry in entries.items() if penalties.mean_f else ():
        entries[name] = changed(entry, mean_f_penalty=_mean_f_penalty(model, entry, found))
    fleets = {
        name: changed(fleet, fishing=entries.get(name, Fishing(log_mean=fixed(0.0))))
        for name, fleet in model.fleets.items()
    }
    return changed(model, fleets=fleets, penalties=penalties)


def _discard_mortality(model: Assessment, fleet: str, entry: Fishing) -> dict[str, Any]:
    """Give the rate of each year with a catch row, and of each sex if they differ."""
    changes = []
    for year in dict.fromkeys(year for year, _ in fished(model, fleet)):
        later = [c for c in entry.discard_mortality_changes[::-1] if covers(c.years, year)]
        rates = {
            sex: next((c.rate for c in later if c.sex in (None, sex)), entry.discard_mortality)
            for sex in model.sexes
        }
        by_sex: Any = rates if len(set(rates.values())) > 1 else {None: rates["male"]}
        changes += [DiscardMortality(rate=r, years=year, sex=sex) for sex, r in by_sex.items()]  # type: ignore[arg-type]
    return {"discard_mortality": 0.0, "discard_mortality_changes": tuple(changes)}


def _with_mean(
    model: Assessment, fleet: str, entry: Fishing, prefix: str, found: Findings
) -> tuple[Fishing, float]:
    """Restate a mean and its deviations, and give the weight that their average needs, if any.

    GMACS estimates both or neither, and has no prior on the mean. So a mean that is fixed is held
    between close bounds. A mean with a normal prior is held likewise at the prior's centre: the
    average of the deviations then takes its place, and the penalty on that average is its prior.
    """
    keys = ("female_offset", "female_deviations") if prefix else ("log_mean", "deviations")
    names = [f"fleets.{fleet}.fishing.{key}" for key in keys]
    mean: Parameter = getattr(entry, keys[0])
    deviations = listed(model, ("fleets", fleet, "fishing", keys[1]), getattr(entry, keys[1]))
    values, weight = deviations.values, 0.0
    prior = None if mean.fixed else mean.prior
    if prior and prior.family == "uniform":
        found.constants.append("the widths of uniform priors")
        prior = None

    if not values or (prefix and len(values) == 1 and deviations.sum_to_zero):
        deviations = Vector(fixed=True, values=dict.fromkeys(values, 0.0))
    elif prefix and len(values) == 1 and not deviations.fixed:
        found.refuse(names[1], "it does not estimate a fleet's only female deviation")
    elif deviations.fixed and not mean.fixed and (len(values) > 1 or not prefix):
        found.refuse(names[1], f"it estimates them whenever it estimates {keys[0]}")
    elif deviations.sum_to_zero:
        values, weight = centred(values), CENTRING_WEIGHT
        squared = f"{prefix}f_deviations"
        is_penalised = getattr(model.penalties, squared) * getattr(entry, squared)
        if mean.fixed:
            found.refuse(f"{names[1]}.sum_to_zero", f"that needs an estimated {keys[0]}")
        elif prior and prior.family == "normal" and not (prefix or is_penalised):
            centre, sd = prior.arguments()
            values, weight = centred(values, mean.start - centre), 0.5 / sd**2
            mean, prior = _held(mean, centre), None
            found.constants.append("the priors of mean F")
            found.remarks.append(
                "GMACS has no prior on log mean F. For the same fit, it is held at the centre of "
                "its prior, and the penalty on the average of the F deviations serves as the prior."
            )
        deviations = changed(deviations, values=values, sum_to_zero=False)
    elif mean.fixed and not deviations.fixed:
        mean = changed(_held(mean, mean.start), phase=deviations.phase)
        found.remarks.append(
            f"GMACS cannot fix {names[0]} and estimate its deviations, so close bounds hold it."
        )
    if prior:
        found.refuse(f"{names[0]}.prior", f"it has no prior on {keys[0]}")

    lower, upper = deviations.bounds
    if not deviations.fixed and prefix and min(-lower, upper) < FEMALE_BOUND:
        found.bounded.append(names[1])
    elif not (deviations.fixed or prefix or math.isfinite(upper - lower)):
        lower, upper = max(lower, -F_BOUND), min(upper, F_BOUND)
        deviations = changed(deviations, lower=lower, upper=upper)
        found.bounded.append(names[1])
    return changed(entry, **{keys[0]: changed(mean, prior=None), keys[1]: deviations}), weight


def _held(mean: Parameter, at: float) -> Parameter:
    return changed(
        mean, start=at, lower=at - HELD_WIDTH / 2, upper=at + HELD_WIDTH / 2, fixed=False
    )


def _mean_f_penalty(model: Assessment, entry: Fishing, found: Findings) -> MeanFPenalty:
    """Give a fleet without the penalty one that is too wide to act."""
    if penalty := entry.mean_f_penalty:
        return penalty if model.female else changed(penalty, female_target=None)
    found.constants.append("the mean-F penalty, which every fleet has")
    return MeanFPenalty(
        target=math.exp(entry.log_mean.start),
        female_target=math.exp(entry.female_offset.start) if model.female else None,
        early_sd=NO_PENALTY_SD,
        final_sd=NO_PENALTY_SD,
    )
