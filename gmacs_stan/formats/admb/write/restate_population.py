"""The population in GMACS's terms: biology, M, recruitment and the first year's numbers."""

import math
from collections.abc import Sequence
from typing import Any

from ....assessment import Assessment
from ....assessment.base import covers
from ....assessment.biology import Biology, Growth, GrowthMatrix, NaturalMortality
from ....assessment.curves import Curve, Schedule, Supplied, in_year
from ....assessment.parameters import Vector, fixed
from ....assessment.priors import Prior
from ....assessment.problems import name_of
from ....assessment.table import fishing_fleets, walk
from ....assessment.validation.population import mortality_keys
from .findings import Findings
from .restate_parameters import centred, changed, is_estimated, listed, moved

NO_CRAB = -100.0
"""The log of the numbers in a class that starts empty."""
RECRUITMENT_BOUND = 12.0


def by_year(model: Assessment, schedule: Schedule, *, next_year: bool = False) -> Schedule:
    """Give a schedule with one entry a year. The year after the last defaults to the last."""
    last = model.last_year
    return tuple(
        Supplied(values=in_year(schedule, year) or in_year(schedule, last) or (), years=year)  # type: ignore[arg-type]
        for year in range(model.first_year, last + 1 + next_year)
    )


def runs(by_year: Sequence[Any], key: str) -> list[tuple[int, int]]:
    """List the runs of years in which a schedule with one entry a year stays the same."""
    found: list[tuple[int, int]] = []
    for i, entry in enumerate(by_year):
        year = entry.years[0][0]
        same = i and getattr(entry, key) == getattr(by_year[i - 1], key)
        found.append((found.pop()[0] if same else year, year))
    return found


def with_biology(model: Assessment, found: Findings) -> Assessment:
    sexes = model.sexes
    allometric = all(b.allometry and not (b.weight or b.immature_weight) for b in sexes.values())
    restated: dict[str, Any] = {}
    for sex, own in sexes.items():
        parts, classes = {}, own.classes or model.n_classes
        for key in ("growth", "molt", "maturation")[: 1 + model.maturity_states]:
            part = getattr(own, key)
            if part is None or getattr(part, "same_as", None):
                part = _curve_named(model, part.same_as) if part else getattr(sexes["male"], key)
                if part and is_estimated(part):
                    found.refuse(
                        f"{sex}.{key}", f"it cannot share an estimated {key} between sexes"
                    )
            parts[key] = (
                _growth(model, part, found)
                if key == "growth"
                else _probability(model, part, classes)
            )
        restated[sex] = changed(
            own,
            **parts,
            **_weights(model, own, allometric),
            mature=own.mature or (1.0,) * model.n_classes,
            legal=own.legal or (0.0,) * model.n_classes,
            classes=classes,
            recruit_classes=own.recruit_classes or classes,
        )
    seasons = model.seasons
    seasons = changed(
        seasons,
        shares=by_year(model, seasons.shares),
        growth=seasons.growth or seasons.count,
        recruitment=seasons.recruitment or seasons.count,
    )
    weights = {sex: model.spawning_weights.get(sex, 0.0) for sex in sexes}
    functional = model.functional_maturity and model.maturity_states == 2
    return changed(
        model, **restated, seasons=seasons, spawning_weights=weights, functional_maturity=functional
    )


def _curve_named(model: Assessment, name: str) -> Curve | None:
    curve = next((part for path, part in walk(model) if name_of(path) == name), None)
    if not isinstance(curve, Curve):
        return None
    return _curve_named(model, curve.same_as) if curve.same_as else curve


def _weights(model: Assessment, own: Biology, allometric: bool) -> dict[str, Any]:
    """Give each maturity state its weight, by allometry only if all groups have that."""
    fields: dict[str, Any] = {"immature_weight": (), "immature_allometry": None}
    for prefix in ("", "immature_")[: model.maturity_states]:
        weight, allometry = getattr(own, f"{prefix}weight"), getattr(own, f"{prefix}allometry")
        if not (weight or allometry):
            weight, allometry = own.weight, own.allometry
        if not allometric:
            at_size = () if weight else (allometry.a * x**allometry.b for x in model.midpoints)
            weight = by_year(model, weight or (Supplied(values=tuple(at_size)),), next_year=True)
        fields |= {
            f"{prefix}weight": weight,
            f"{prefix}allometry": allometry if allometric else None,
        }
    return fields


def _growth(model: Assessment, growth: Growth, found: Findings) -> Growth:
    if growth.form == "supplied":
        latest = growth.matrices[::-1]
        matrices = tuple(
            GrowthMatrix(rows=next(m.rows for m in latest if covers(m.years, year)), years=year)  # type: ignore[arg-type]
            for year in model.years
        )
        return changed(growth, matrices=matrices, increment="linear")
    if "scale" not in growth.keys:
        return changed(growth, increment="linear")
    if growth.increment == "linear" and growth.slope:
        slope = moved(growth.slope, found, times=-1)
        return changed(growth, increment="linear_decline", slope=slope)
    return growth


def _probability(model: Assessment, curve: Curve | None, classes: int) -> Curve:
    """Give a curve of molting or maturation. GMACS reads a table only for the sex's classes."""
    curve = curve or Curve(form="one")
    years = by_year(model, curve.supplied) if curve.supplied else ()
    supplied = tuple(changed(entry, values=entry.values[:classes]) for entry in years)
    return changed(
        curve, supplied=supplied, scaling=None if curve.scaling == "none" else curve.scaling
    )


def with_mortality(model: Assessment) -> Assessment:
    """Give each of GMACS's groups an entry. The first group that an entry serves holds it."""
    entries = model.natural_mortality

    def source(key: str) -> str:
        entry = entries[key]
        other = entry.same_as
        for name, each in entries.items():
            is_plain = not any(
                e.size_breaks or e.relative_to or e.time_pattern_of for e in (entry, each)
            )
            if is_plain and entry.rate and entry.rate.same_as == f"natural_mortality.{name}.rate":
                other = name
        return source(other) if other else key

    groups = {
        "_".join(filter(None, (sex if model.female else None, state))) or "all": source(
            next(key for key in mortality_keys(sex, state) if key in entries)
        )
        for sex, state, _ in model.groups
    }
    owners = {key: group for group, key in reversed(groups.items())}
    restated = {}
    for group, key in groups.items():
        links = {
            link: owners.get(source(other), other)
            for link in ("relative_to", "time_pattern_of")
            if (other := getattr(entries[key], link))
        }
        own = changed(entries[key], **links)
        restated[group] = own if owners[key] == group else NaturalMortality(same_as=owners[key])
    return changed(model, natural_mortality=restated)


def with_recruitment(model: Assessment, found: Findings) -> Assessment:
    for restate in (_per_sex, _with_initial_state, _with_deviations, _with_recruit_sizes):
        model = restate(model, found)
    return model


def _with(model: Assessment, **fields: Any) -> Assessment:
    return changed(model, recruitment=changed(model.recruitment, **fields))


def _per_sex(model: Assessment, found: Findings) -> Assessment:
    """Count the recruits of each sex, as GMACS does, and not those of both."""
    recruitment, initial = model.recruitment, model.initial
    if model.female and not recruitment.per_sex:

        def halved(part: Any, *keys: str) -> Any:
            given = {key: getattr(part, key) for key in keys if getattr(part, key)}
            return changed(
                part, **{k: moved(p, found, plus=-math.log(2)) for k, p in given.items()}
            )

        recruitment = halved(recruitment, "log_mean", "log_unfished")
        initial = halved(initial, "log_recruits")
    return changed(model, recruitment=changed(recruitment, per_sex=True), initial=initial)


def _with_initial_state(model: Assessment, found: Findings) -> Assessment:
    initial, penalties = model.initial, model.penalties
    if initial.state == "unfished" and initial.log_recruits:
        # Only GMACS's fished state has recruits of its own.
        initial = changed(initial, state="fished")
    if initial.state == "fished":
        fishing = fishing_fleets(model)
        f = {name: initial.f.get(name, fixed(0.0)) for name in model.fleets if name in fishing}
        initial = changed(initial, f=f)
    if initial.log_numbers:
        given = {group.label: initial.log_numbers.get(group.label, ()) for group in model.groups}
        if penalties.initial_smoothness and any(len(v) < model.n_classes for v in given.values()):
            why = "it smooths the initial numbers of every class, and some classes here have none"
            found.refuse("penalties.initial_smoothness", why)
        cells = {k: v + (fixed(NO_CRAB),) * (model.n_classes - len(v)) for k, v in given.items()}
        initial = changed(initial, log_numbers=cells)
    if initial.state != "scaled":
        penalties = changed(penalties, initial_deviations=1.0)
    return changed(model, initial=initial, penalties=penalties)


def _with_deviations(model: Assessment, found: Findings) -> Assessment:
    recruitment, first, last = model.recruitment, model.first_year, model.last_year
    years = recruitment.deviations.years or (first, last)
    deviations = changed(recruitment.deviations, years=years)
    deviations = listed(model, ("recruitment", "deviations"), deviations)
    ratio = listed(model, ("recruitment", "sex_ratio"), recruitment.sex_ratio)
    if not model.female:
        ratio = Vector(fixed=True)
    elif ratio.fixed and recruitment.sex_ratio.start and years != (first, last):
        why = "its sex ratio is 1:1 in the years without a recruitment deviation"
        found.refuse("recruitment.sex_ratio", why)
    if not deviations.fixed and min(map(abs, deviations.bounds)) < RECRUITMENT_BOUND:
        found.bounded.append("recruitment.deviations")

    ramp, corrected = recruitment.bias_ramp, recruitment.bias_correction
    if ramp:
        corrected = ramp[0] < last and max(*ramp[1:3], ramp[3] - 1) >= max(first, ramp[0] + 1)
        if not corrected or (ramp[0] < first and ramp[1] <= first and last <= ramp[2]):
            ramp = None
    sd = fixed(2.0) if ratio.fixed else recruitment.sex_ratio_sd
    model = _with(model, deviations=deviations, sex_ratio=ratio, sex_ratio_sd=sd)
    model = _with(model, bias_ramp=ramp, bias_correction=corrected)
    if recruitment.relationship == "none":
        model = _with(model, lag=1)
    if model.female and model.admb.both_sexes_in_residuals:
        model = _without_log_2(model, found)
    return _uncentred(model, found) if deviations.sum_to_zero else model


def _mean_can_trade(model: Assessment) -> bool:
    """Say whether the population sees log mean recruitment only with a deviation added to it."""
    recruitment = model.recruitment
    return (
        recruitment.relationship == "none"
        and recruitment.deviations.years == (model.first_year, model.last_year)
        and model.initial.state != "unfished"
        and bool(model.initial.state != "fished" or model.initial.log_recruits)
    )


def _without_log_2(model: Assessment, found: Findings) -> Assessment:
    """Move the log 2 that GMACS 2.20.30 and 2.20.31 add to each residual into the deviations."""
    mean, deviations = model.recruitment.log_mean, model.recruitment.deviations
    if mean is None or not _mean_can_trade(model) or deviations.sum_to_zero:
        found.refuse(
            "admb.both_sexes_in_residuals",
            "it does not add log 2 to the recruitment residuals, as 2.20.30 and 2.20.31 did, and "
            "the deviations can take that up only if every year has one",
        )
        return model
    found.remarks.append(
        "This version does not add log 2 to the recruitment residuals. For the same fit, each "
        "recruitment deviation is log 2 higher in the files, and log Rbar that much lower."
    )
    values = {year: value + math.log(2) for year, value in deviations.values.items()}
    mean = moved(mean, found, plus=-math.log(2))
    return _with(model, log_mean=mean, deviations=changed(deviations, values=values))


def _uncentred(model: Assessment, found: Findings) -> Assessment:
    """Free deviations that sum to zero, and keep the MAP estimate of every year's recruits.

    Without a bias term, the mean of n free deviations is normal about 0 with variance sigma^2 / n.
    That adds to the variance of a normal prior on log mean recruitment, so it is taken from it.
    """
    recruitment = model.recruitment
    mean, sigma, rho = recruitment.log_mean, recruitment.sigma, recruitment.autocorrelation
    deviations, shift = recruitment.deviations, 0.0
    spread = sigma.start**2 / len(deviations.values)
    prior = mean.prior if mean and mean.prior and mean.prior.family != "uniform" else None
    if (
        mean is None
        or mean.fixed
        or not _mean_can_trade(model)
        or not (sigma.fixed and rho.fixed and rho.start == 0)
        or mean.varies
        or recruitment.bias_ramp
        or (prior and (prior.family != "normal" or prior.arguments()[1] ** 2 <= spread))
    ):
        why = "its recruitment deviations are free, and this model would then have another fit"
        found.refuse("recruitment.deviations.sum_to_zero", why)
        return _with(model, deviations=changed(deviations, sum_to_zero=False))
    if prior:
        centre, sd = prior.arguments()
        shift = (mean.start - centre) * spread / sd**2
        prior = Prior(family="normal", mean=centre, sd=math.sqrt(sd**2 - spread))
        mean = changed(mean, prior=prior, start=mean.start - shift)
    found.constants.append("recruitment deviations that need not sum to zero")
    found.remarks.append(
        "GMACS cannot make the recruitment deviations sum to zero. For the same fit, they are free "
        "and have no bias correction"
        + (", and the prior of log Rbar is a little narrower." if prior else ".")
    )
    deviations = changed(deviations, values=centred(deviations.values, shift), sum_to_zero=False)
    return _with(model, log_mean=mean, deviations=deviations, bias_correction=False)


def _with_recruit_sizes(model: Assessment, found: Findings) -> Assessment:
    recruitment = model.recruitment
    form = recruitment.size_form
    if form == "first_class" or (form == "supplied" and not any((recruitment.sizes or ())[1:])):
        model = changed(model, **{s: changed(b, recruit_classes=1) for s, b in model.sexes.items()})
    if all(biology.recruit_classes == 1 for biology in model.sexes.values()):
        if recruitment.size_mean is None:
            mean, scale = fixed(model.midpoints[0]), fixed(1.0)
            model = _with(model, size_form="gamma", sizes=None, size_mean=mean, size_scale=scale)
    elif recruitment.size_form == "gamma_density" and not model.admb.recruit_shape_divided_twice:
        mean, scale = recruitment.size_mean, recruitment.size_scale  # type: ignore[assignment]
        if is_estimated(scale) or recruitment.female_size_mean or recruitment.female_size_scale:
            why = "it divides the shape by the scale twice: see admb.recruit_shape_divided_twice"
            found.refuse("recruitment.size_form", why)
        elif scale.start != 1:
            found.constants += [] if mean.fixed else ["the prior of the recruits' mean size"]
            model = _with(model, size_mean=moved(mean, found, times=scale.start))

    for key in ("size_mean", "size_scale") if model.female else ():
        male, female = (getattr(model.recruitment, f"{sex}{key}") for sex in ("", "female_"))
        if male is None or (female and female.relative_to):
            continue
        if female and not (female.fixed and male.fixed):
            why = (
                f"the females' value is an offset: write it with relative_to = 'recruitment.{key}'"
            )
            found.refuse(f"recruitment.female_{key}", why)
        offset = changed(female or fixed(0.0), relative_to=f"recruitment.{key}", scale="natural")
        offset = changed(offset, start=math.log(female.start / male.start) if female else 0.0)
        model = _with(model, **{f"female_{key}": offset})
    return model
