"""The .prj file: the settings of the reference points and of projections."""

from dataclasses import dataclass, field
from typing import Any

from ...assessment import limits
from ...assessment.harvest_rule import rule_of_gmacs
from . import columns as c
from .dimensions import Dimensions
from .stream import Stream
from .tree import Node
from .versions import ProjectionLayout

RECRUITMENT = {1: "resample", 2: "ricker", 3: "beverton_holt", 4: "lognormal"}
LEVELS = {1: "f", 2: "multiplier"}
DRAWN = -998
"""A first deviation below this means "draw it at random"."""
_DEVIATION_KEYS = ("sigma", "autocorrelation", "first_deviation")
_PLACEHOLDERS = {
    "resample": ("mean_recruitment", "sex_ratio_years", *_DEVIATION_KEYS),
    "lognormal": ("resample_years",),
    "ricker": ("resample_years", "mean_recruitment"),
    "beverton_holt": ("resample_years", "mean_recruitment"),
}
"""Settings that the file must hold but its recruitment does not use. They may be nonsense."""


@dataclass
class Advice:
    """The two parts of the assessment that the file sets, and which fleets have their F scaled."""

    reference_points: Node
    projection: Node
    scaled: list[str]
    kept: dict[str, str] = field(default_factory=dict)


def parse_projection(
    stream: Stream, layout: ProjectionLayout, dims: Dimensions, stock: str = ""
) -> Advice:
    points, projection = Node(), Node()
    advice = Advice(points, projection, [])

    def take(node: Node, key: str, column: c.Column) -> float:
        node[key], node.places[key] = stream.number(column), (stream.file, stream.line)
        return float(node[key])

    def keep(key: str, value: Any, message: str) -> None:
        advice.kept[key] = " ".join(f"{v:.15g}" for v in value)
        stream.note(f"{message} is kept but not used")

    msy = stream.whole(c.flag("the MSY flag", shapes=True))
    if layout.economics and stream.whole(c.flag("the MEY flag", shapes=True)):
        keep("mey", [1], "the request for maximum economic yield")
    fixed = stream.row("the flags for a fixed F", [c.flag(f, shapes=True) for f in dims.fleets])
    advice.scaled = [
        fleet for fleet, flag in zip(dims.fleets, fixed.values, strict=True) if not flag
    ]
    points.places["scaled_fleets"] = (stream.file, fixed.line)
    _reference_years(stream, layout, dims, points, advice, "the reference points")
    take(points, "spr_target", c.share("the SPR target"))
    points["tier"] = stream.whole(c.between("the tier", 3, 4))
    for key in ("alpha", "beta", "gamma", "abc_multiplier"):
        take(points, key, c.non_negative(key.replace("abc_", "the ABC ")))
    stream.whole(c.whole("the yield-curve flag"))

    last = int(take(projection, "last_year", c.year("the last year of projections")))
    projection["last_year"] = last if last > dims.last_year else None
    projection["levels_are"], projection["levels"] = _levels(stream, layout)
    projection["bycatch"] = bool(stream.whole(c.flag("the bycatch flag")))
    # ADMB's count is for each MCMC draw, and ours is the total.
    replicates = stream.whole(c.whole("the replicates for each draw"))
    advice.kept["projection_replicates_per_draw"] = str(replicates)
    bmsy = stream.number(c.number("the fixed Bmsy"))
    projection["fixed_bmsy"] = bmsy if bmsy > 0 else None
    _reference_years(stream, layout, dims, projection, advice, "projections")

    form = RECRUITMENT[stream.whole(c.code("future recruitment", RECRUITMENT))]
    projection["recruitment"] = form
    projection["lag"] = max(stream.whole(c.whole("the age at recruitment")), 0) or None
    years = _range(stream, dims, "resampled recruitment", dims.first_year, peeled=False)
    projection["resample_years"] = tuple(min(year, dims.last_year) for year in years)
    mean = stream.number(c.number("mean future recruitment"))
    projection["mean_recruitment"] = mean if mean > 0 else None
    take(projection, "sigma", c.non_negative("the SD of future recruitment"))
    take(projection, "autocorrelation", c.number("the autocorrelation of future recruitment"))
    first = stream.number(c.number("the first future deviation"))
    projection["first_deviation"] = None if first < DRAWN else first
    for key in _PLACEHOLDERS[form]:
        if (value := projection.pop(key)) is not None:
            numbers = value if isinstance(value, tuple) else (value,)
            advice.kept[f"projection_{key}"] = " ".join(f"{v:.15g}" for v in numbers)
    rule = stream.whole(c.flag("the control-rule flag"))
    projection["control_rule"] = bool(rule) and projection["levels_are"] == "f"
    if projection["control_rule"]:
        projection["control_limit"] = "abc"
    if msy and form in ("ricker", "beverton_holt"):
        keep("msy", [msy], "the MSY flag, which tunes a stock-recruit curve and then stops ADMB,")

    state, count = rule, 2
    if not layout.level_range:
        state = stream.whole(c.whole("the flag for the State's harvest strategy"))
        count = stream.whole(c.count("parameters of the State's strategy", limits.COLUMNS))
    values = [stream.number(c.number("a parameter of the State's strategy")) for _ in range(count)]
    if state == 1 and projection["control_rule"] and (name := rule_of_gmacs(stock)):
        projection["harvest_rule"], projection["harvest_weights"] = name, values[:2]
        projection.places["harvest_weights"] = (stream.file, stream.line)
    elif state:
        why = "ADMB applies only with the control rules and a flag of 1"
        if state == 1 and projection["control_rule"]:
            why = f"ADMB does not have for a stock named {stock!r}, so that only the ABC applies"
        keep("state_harvest_strategy", [state, *values], f"the State's strategy, which {why},")
    if layout.economics:
        sizes = {"prices": dims.classes, "days per F": len(dims.fleets)}
        sizes |= {"costs per day": len(dims.fleets), "recruitment for MEY": 1}
        for name, size in sizes.items():
            row = stream.row(f"the {name}", [c.number(f"value {i + 1}") for i in range(size)])
            advice.kept[name.lower().replace(" ", "_")] = " ".join(f"{v:.15g}" for v in row.values)
        stream.note("the economic data are kept but not used")
    stream.whole(c.whole("the limit on MCMC draws"))
    if layout.diagnostics_flag:
        stream.whole(c.whole("the flag for full diagnostics"))
    stream.end()
    return advice


def _levels(stream: Stream, layout: ProjectionLayout) -> tuple[str, list[float]]:
    kind = 1 if layout.level_range else stream.whole(c.code("the type of projection", LEVELS))
    count = stream.whole(c.count("projection levels", limits.SERIES))
    if not layout.level_range:
        columns = [c.non_negative(f"level {i + 1}") for i in range(count)]
        return LEVELS[kind], stream.row("the projection levels", columns).values
    ends = [c.non_negative("the lowest"), c.non_negative("the highest")]
    low, high = stream.row("the range of F", ends).values
    levels = (low + (high - low) * i / max(count - 1, 1) for i in range(count))
    return LEVELS[kind], list(dict.fromkeys(levels))


def _reference_years(
    stream: Stream, layout: ProjectionLayout, dims: Dimensions, node: Node, advice: Advice, of: str
) -> None:
    """Read the years that stand for the future. What an opening 0 means differs among them."""
    last, is_projection = dims.last_data_year, node is advice.projection
    first = last if layout.level_range else dims.first_year
    late = first if is_projection else last
    ranges = {
        "recruitment_years": ("recruitment", first),
        "sex_ratio_years": ("the sex ratio", first),
        "f_years": ("mean F", first),
        "mortality_years": ("M", late),
        "season_years": ("the season shares", late),
    }
    for key, (name, opening) in ranges.items():
        second = key == "recruitment_years" and not is_projection
        node[key] = _range(stream, dims, f"{name} in {of}", opening, second_year_code=second)
        node.places[key] = (stream.file, stream.line)

    column = _year(f"the year of growth in {of}", dims)
    if is_projection:
        column = column._replace(accepts=lambda x, test=column.accepts: test(abs(x)))  # type: ignore[misc]
    year = stream.whole(column)
    if year < 0:
        advice.kept["projection_growth_year"] = str(year)
        stream.note(
            f"the meaning of a negative growth year, {year}, is not published; it is kept, and "
            "projections use the growth of the reference points"
        )
    else:
        node["growth_year"] = max((year or last) - dims.peel, dims.first_year)
    node["selectivity_years"] = _range(stream, dims, f"selectivity in {of}", late)


def _year(name: str, dims: Dimensions, codes: tuple[int, ...] = (0,)) -> c.Column:
    column = c.between(name, dims.first_year, dims.last_data_year)
    expected = f"0 or a year from {dims.first_year} to {dims.last_data_year}"
    return c.Column(name, expected, lambda x: x in codes or column.accepts(x))


def _range(
    stream: Stream,
    dims: Dimensions,
    what: str,
    opening: int,
    *,
    peeled: bool = True,
    second_year_code: bool = False,
) -> tuple[int, int]:
    codes = (0, -1) if second_year_code else (0,)
    row = stream.row(
        f"the years of {what}", [_year("the first year", dims, codes), _year("the last year", dims)]
    )
    first = {0: opening, -1: dims.first_year + 1}.get(row.wholes[0], row.wholes[0])
    last = row.wholes[1] or dims.last_data_year
    if first > last and row.sound:
        stream.fault(f"the years of {what} end in {last}, before they start in {first}", row.line)
    last = max(last - dims.peel * peeled, dims.first_year)
    return min(first, last), last
