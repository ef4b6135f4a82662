"""The data of a harvest rule: which crab each amount counts, and what the rule makes of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..assessment.harvest_rule import Amount, HarvestRule
from ..assessment.problems import listed, unknown
from ..assessment.structure import Group
from ..errors import InputError
from .advice import year_weights
from .listing import Data, ints, reals
from .sheet import Array, Labelled, Sheet
from .snapshots import is_predictable
from .stock import Stock

_MOMENTS = {"start": 1, "last_spawning": 2}
_NEAR_BREAK = 1.0
"""A size limit this near to a break between classes is taken to be on it."""
_WEIGHT_MARGIN = 1.5
_OF_LIMIT = ("numbers", "weight", "mean_weight")
_STEPS: tuple[str, ...] = ("numbers", "weight", "open", "rate")
_STEPS += tuple(f"{limit}_{key}" for limit in ("rate", "cap") for key in _OF_LIMIT)


@dataclass(frozen=True)
class Harvest:
    """A rule for one model. `numbers` and `mass` take the model's units to the rule's."""

    rule: HarvestRule
    numbers: float = 1.0
    mass: float = 1.0

    def to_rule_unit(self, amount: Amount) -> float:
        return self.mass if amount.measure == "mass" else self.numbers


def no_harvest() -> Data:
    """Write out the absence of a rule."""
    lists = ("harvest_amount", "harvest_ramp", "ramp_amount", "survey_gear", "survey_row")
    by_amount = ("counts", "moment", "mates", "is_surveyed", "year_weights", "given_mean")
    return {
        **dict.fromkeys(("n_harvest_amounts", "n_surveyed", "n_ramps"), 0),
        **dict.fromkeys((*lists, *(f"amount_{key}" for key in by_amount)), ints(())),
        "harvest_shares": np.zeros(3),
        "limit_amounts": np.zeros((2, 2), dtype=int),
        "limit_weights": np.zeros(2),
    }


def harvest_data(stock: Stock, harvest: Harvest) -> Data:
    """Write out a rule, or refuse one that asks for what the model does not have."""
    model, rule = stock.model, harvest.rule
    amounts = rule.used
    place = {name: i for i, name in enumerate(amounts, start=1)}
    if faults := [f"{name}: {x}" for name in amounts for x in _gaps(stock, rule, amounts[name])]:
        raise InputError(*(f"the rule's {fault}" for fault in faults))
    columns = [(g, year) for year in (*model.years, model.last_year + 1) for g in stock.groups]
    surveyed = [a for a in amounts.values() if rule.survey and a.surveyed and a.given is None]
    seen = [_survey(stock, rule, surveyed, *column) for column in columns] if surveyed else []
    ramps = [
        (place[name], a[0], b[0] - a[0], b[1] - a[1])
        for name, amount in amounts.items()
        for a, b in pairwise(amount.rate_factor)
    ]
    return {
        "n_harvest_amounts": len(amounts),
        "harvest_amount": reals(
            (
                a.measure == "mass",
                harvest.to_rule_unit(a),
                -1 if a.given is None else a.given,
                a.closed_below,
                a.rate_factor[0][1] if a.rate_factor else 1,
            )
            for a in amounts.values()
        ),
        "amount_counts": ints(
            [_counts(stock, rule, a, *column) for column in columns] for a in amounts.values()
        ),
        "amount_moment": ints(_MOMENTS[a.timing] for a in amounts.values()),
        "amount_mates": ints(place.get(a.mated_by or "", 0) for a in amounts.values()),
        "amount_is_surveyed": ints(a in surveyed for a in amounts.values()),
        "amount_year_weights": reals(
            harvest.to_rule_unit(a) * year_weights(model, mean_years(stock, a))
            for a in amounts.values()
        ),
        "amount_given_mean": reals(a.mean or (not a.is_relative) for a in amounts.values()),
        "n_surveyed": len(seen),
        "survey_gear": ints(gear for gear, _ in seen),
        "survey_row": ints(row for _, row in seen),
        "n_ramps": len(ramps),
        "harvest_ramp": reals(ramp[1:] for ramp in ramps),
        "ramp_amount": ints(ramp[0] for ramp in ramps),
        "harvest_shares": reals((rule.rate.base, rule.rate.share, rule.cap.share)),
        "limit_amounts": ints(
            (place[each.of], place.get(each.weight_of or "", place[each.of]))
            for each in rule.limits.values()
        ),
        "limit_weights": reals(_given_weight(stock, harvest, name) for name in rule.limits),
    }


def mean_years(stock: Stock, amount: Amount) -> range:
    """Give the years over which the model's values of an amount are averaged."""
    if amount.mean or not amount.mean_years:
        return range(0)
    return amount.years_of_mean(stock.model.first_year, stock.model.last_year)


def _share_by_class(stock: Stock, amount: Amount, group: Group) -> Array:
    """Give the share of each class that counts by its sex and size."""
    model, sizes = stock.model, np.array(stock.model.midpoints)
    by_sex = {"both": 1.0, "spawning": model.spawning_weights.get(group.sex, 0.0)}
    shares = by_sex.get(amount.sex, float(amount.sex == group.sex)) * (
        sizes >= (amount.from_size or 0)
    )
    if amount.times_by_size:
        starts, multiples = zip(*amount.times_by_size, strict=True)
        shares = shares * reals((0, *multiples))[np.searchsorted(starts, sizes, side="right")]
    if amount.only == "legal":
        shares = shares * np.array(model.sexes[group.sex].legal or 0.0)
    return shares * (amount.only != "mature" or group.maturity != "immature")


def _counts(stock: Stock, rule: HarvestRule, amount: Amount, group: Group, year: int) -> int:
    """Give the place of the shares by class that an amount counts of one group."""
    last = stock.model.last_year
    if amount.timing == "last_spawning":
        year = min(year, last)
    area = amount.area_share
    new = float(group.shell != "old") if rule.new_shell_share is None else rule.new_shell_share
    shares = _share_by_class(stock, amount, group) * (new + (1 - new) * amount.old_shell)
    shares = shares * (area.get(year, 0.0) if isinstance(area, dict) else area)
    if amount.only == "mature" and group.maturity is None:
        return stock.by_maturity(tuple(shares.tolist()), group.sex, min(year, last))
    return stock.weights.place(tuple(shares.tolist()))


def _gaps(stock: Stock, rule: HarvestRule, amount: Amount) -> list[str]:
    """List what an amount needs and the model lacks."""
    model, years = stock.model, mean_years(stock, amount)
    gaps: list[str] = []
    weighed = [
        rule.used[each.weight_of or each.of] for each in rule.limits.values() if not each.weight
    ]
    if amount.given is not None and amount not in weighed:
        return gaps
    limits = [size for size, _ in amount.times_by_size] + [amount.from_size or 0]
    if any(limits) and model.size_unit != rule.size_unit:
        return [f"its sizes are in {rule.size_unit}, and the model's are in {model.size_unit}"]
    if amount.sex in ("female", "both") and "female" not in model.sexes:
        gaps.append("it counts females, and the model has none")
    elif not any(_share_by_class(stock, amount, group).any() for group in stock.groups):
        gaps.append(f"the model has no {amount.only or 'such'} crab in any size class")
    elif amount.only == "mature" and model.maturity_states == 1:
        counted = {g.sex for g in stock.groups if _share_by_class(stock, amount, g).any()}
        if missing := [
            sex for sex in model.sexes if sex in counted and not model.sexes[sex].mature
        ]:
            gaps.append(f"the model does not say which {missing[0]}s are mature")
    if amount.mean_years and not amount.mean and not (years and set(years) <= set(model.years)):
        gaps.append(
            f"its mean is over {years.start}-{years.stop - 1}, and the model has "
            f"{listed(model.years)}; set its mean_years, or its mean"
        )
    if isinstance(amount.area_share, dict):
        needed = {*years, model.last_year + (amount.timing == "start")}
        if missing_years := needed - amount.area_share.keys():
            gaps.append(f"its area_share has no value for {listed(missing_years)}")
    if amount.old_shell < 1 and model.shell_conditions == 1 and rule.new_shell_share is None:
        gaps.append(
            "it counts old-shell crab for less, and the model has no shell condition; set "
            "new_shell_share, as in --set new_shell_share=0.8"
        )
    off = [s for s in limits if s and min(abs(s - b) for b in model.size_breaks[:-1]) > _NEAR_BREAK]
    if off and not gaps:
        stock.note(
            f"No size class starts at the rule's {', '.join(f'{size:g}' for size in off)} "
            f"{rule.size_unit}. A class counts in full if its midpoint is that large, and else not."
        )
    return gaps


def _survey(
    stock: Stock, rule: HarvestRule, amounts: list[Amount], group: Group, year: int
) -> tuple[int, int]:
    """Give the gear of the survey that last saw a group, and the place of that index row."""
    model = stock.model
    rows = dict(enumerate((row for row in model.indices if is_predictable(stock, row)), start=1))
    known = dict.fromkeys(name for r in rows.values() if r.used for name in (r.fleet, r.series))
    for name in rule.survey:
        if name not in known:
            raise InputError(
                f"the rule's survey: {unknown('fleet or series with an index', name, known)}. "
                "Set survey to one of them, or to [] for the population's own scale"
            )
    rows = {i: r for i, r in rows.items() if r.used and {r.fleet, r.series} & set(rule.survey)}
    if not any(_share_by_class(stock, amount, group).any() for amount in amounts):
        return stock.fisheries.gear(rows[min(rows)].fleet, group.sex, model.last_year), min(rows)
    rows = {i: r for i, r in rows.items() if r.sex in ("both", group.sex)}
    if not rows:
        raise InputError(f"the rule's survey has no index of {group.sex}s, and so no q for them")
    rows = {i: r for i, r in rows.items() if r.maturity in ("all", group.maturity)} or rows
    years = [row.year for row in rows.values()]
    latest = max((each for each in years if each <= year), default=min(years))
    rows = {i: row for i, row in rows.items() if row.year == latest}
    if len(series := sorted({row.series for row in rows.values()})) > 1:
        raise InputError(
            f"the rule's survey could take the q of {group.label} in {year} from any of "
            f"{', '.join(series)}; set survey to the series that are meant"
        )
    row = rows[min(rows)]
    options = model.index_series.get(row.series)
    if options and (options.retained or options.power or options.drift):
        raise InputError(
            f"the rule's survey cannot be {row.series}, which has retention, a power or a drift"
        )
    curve_year = min(year, max(model.last_year, row.year))
    return stock.fisheries.gear(row.fleet, group.sex, curve_year), min(rows)


def _given_weight(stock: Stock, harvest: Harvest, key: str) -> float:
    """Give a limit's mean weight in the model's units, if the crab could have it; 0 for none."""
    limit, model = harvest.rule.limits[key], stock.model
    if limit.weight is None:
        return 0.0
    amount = harvest.rule.amounts[limit.of]
    weights = [
        weight * harvest.mass / harvest.numbers
        for group in stock.groups
        for weight, share in zip(
            stock.mass(group, model.last_year), _share_by_class(stock, amount, group), strict=True
        )
        if share
    ] or [limit.weight]
    if not min(weights) / _WEIGHT_MARGIN <= limit.weight <= max(weights) * _WEIGHT_MARGIN:
        raise InputError(
            f"the rule's {key}.weight is {limit.weight:.6g}, but in the same units the model's "
            f"{limit.of} weigh from {min(weights):.4g} to {max(weights):.4g}; set another weight"
        )
    return limit.weight * harvest.numbers / harvest.mass


def check_defined(outputs: Mapping[str, Labelled]) -> None:
    """Refuse a rule that has no answer in the first projected year."""
    if not all(
        np.isfinite(outputs[f"tac_{k}"].values[:, :, 0]).all() for k in ("weight", "status")
    ):
        raise InputError("the rule gives no TAC: one of its amounts, or the mean of one, is 0")


def label_harvest(sheet: Sheet, data: Data) -> None:
    """Label a projection's ABC and the steps of its harvest rule, where it has them."""
    model, dims = sheet.model, "level projection_year"
    shape = (data["n_levels"], data["n_projected"], -1)
    if sheet.has("future_abc"):
        dead, retained = np.moveaxis(sheet.take("future_abc", *shape), -1, 0)
        sheet.put("future_abc", dead, dims, model.mass_unit, "Acceptable biological catch")
        sheet.put("future_abc_retained", retained, dims, model.mass_unit, "Its retained part")
    if sheet.has("harvest"):
        steps = sheet.take("harvest", *shape)
        units = {"numbers": model.numbers_unit, "weight": model.mass_unit}
        for i, name in enumerate(_STEPS):
            text = f"Total allowable catch: {name.replace('_', ' ')}"
            unit = units.get(name.removeprefix("rate_").removeprefix("cap_"), "")
            sheet.put(f"tac_{name}", steps[..., i], dims, unit, text)
        values, status = np.split(steps[..., len(_STEPS) :], 2, axis=-1)
        sheet.put("tac_amounts", values, f"{dims} amount", "", "The rule's amounts")
        sheet.put("tac_status", status, f"{dims} amount", "", "Each amount over its mean")
        sheet.put("tac_means", sheet.take("amount_means"), "amount", "", "Each amount's mean")
