"""The text of a first model: starts from the data, and a question for all that they cannot tell."""

import math
import textwrap
from bisect import bisect_left
from collections import Counter
from itertools import accumulate, pairwise
from statistics import mean
from typing import Any

from ...assessment.kinds import SERIES
from ...assessment.problems import listed
from ...assessment.sheets.sizes import usual_link
from ...errors import Fault
from ..native import FORMAT_VERSION
from ..native.keywords import UNKNOWN
from ..native.toml_layout import inline, toml_key
from .findings import MASS_UNIT, NUMBERS_UNIT, Findings

_HEAD = f"""\
# A first model, written by `gmacs-stan init` from the tables beside it.
# Put a value in place of each "{UNKNOWN}", and check each line marked ASSUMED.
# A number is held fixed. {{ start = 1, lower = 0, upper = 5 }} is estimated.
format_version = {FORMAT_VERSION}"""
_OF_A_TABLE = {
    "cv": "the CV of every row, as 0.05 for catches or 0.2 for an index",
    "sample_size": "the effective sample size of every composition, as 50",
    "kind": '"retained" for landings, "discarded", or "total" for both',
    "season": "the season of the catches",
    "sex": '"male", "female" or "both"',
    "fleet": "the name of the fleet that these rows are of",
    "rename": 'what each of these columns is: its proper heading, or "note" if it does not matter. '
    "To read only some rows, put where = { HEADING = VALUE } in its place",
}
_GROWTH = (
    '{ form = "gamma_increment", intercept = 12, slope = 0.05, scale = 1 }',
    '{ form = "normal", increment = "von_bertalanffy", linf = 160, kappa = 0.25, scale = 4 }',
    '{ form = "normal", increment = "inverse_logistic", max_increment = 25, size50 = 120, '
    "size95 = 170, scale = 4 }",
)


class Draft:
    """The lines of the file, with the questions and the assumptions among them."""

    def __init__(self, found: Findings, file: str) -> None:
        self.found, self.file = found, file
        self.questions: list[Fault] = []
        self.assumptions: list[Fault] = []
        self._lines, self._section = _HEAD.split("\n"), ""
        self._rows = found.used(*SERIES)
        self._sexes = {row.sex for row in found.used(*found.rows) if hasattr(row, "series")}
        self._fishing = list(dict.fromkeys(row.fleet for row in found.used("catches") if row.value))
        self._put("name", found.name)
        self._years()
        self._sizes()
        self._tables()
        self._seasons()
        self._biology()
        self._recruitment()
        named = [row.fleet for rows in found.rows.values() for row in rows if hasattr(row, "fleet")]
        for fleet in dict.fromkeys(named):
            self._fleet(fleet)
        self._series()
        self._open("reference_points")
        self._assume(
            "tier",
            3,
            "the Alaskan Tier 3 rule, with F35%. For depletion against B0, put rule = "
            '"hockey_stick", target = 0.4 and limit = 0.2 in its place',
        )
        self.text = "\n".join(self._lines) + "\n"

    def _open(self, *keys: str) -> None:
        self._section = ".".join(map(toml_key, keys))
        self._lines += ["", f"[{self._section}]"]

    def _comment(self, text: str, *examples: str) -> None:
        sentence = text[0].upper() + text[1:] + (". For example:" if examples else ".")
        self._lines += [f"# {line}" for line in textwrap.wrap(sentence, 98)]
        self._lines += [f"#   {example}" for example in examples]

    def _put(self, key: str, value: Any) -> None:
        self._lines.append(f"{key} = {inline(value)}")

    def _listed(self, key: str, text: str) -> Fault:
        return Fault(f"{self._section}.{key}: {text}".lstrip("."), self.file, len(self._lines))

    def _ask(self, key: str, what: str, *examples: str, value: Any = UNKNOWN) -> None:
        shown = [e if e.startswith("allometry") else f"{key} = {e}" for e in examples]
        self._comment(what, *shown)
        self._put(key, value)
        self.questions.append(self._listed(key, what))

    def _assume(self, key: str, value: Any, what: str) -> None:
        self._comment(f"ASSUMED: {what}")
        self._put(key, value)
        self.assumptions.append(self._listed(key, what))

    def _years(self) -> None:
        caught = {row.year for row in self.found.used("catches")}
        first = min(row.year for row in self._rows)
        # A survey may be at the start of the year after the last.
        last = max(*caught, *(row.year - (row.season == 1) for row in self._rows))
        self._put("first_year", first)
        if unfished := set(range(first, last + 1)) - caught:
            self._assume("last_year", last, f"no fishing in {listed(unfished)}, with no catch rows")
        else:
            self._put("last_year", last)

    def _sizes(self) -> None:
        found, breaks = self.found, [_short(b, 12) for b in self.found.breaks]
        widths = {round(b - a, 9) for a, b in pairwise(breaks)}
        value: Any = breaks
        if len(widths) == 1:
            value = {"first": breaks[0], "last": breaks[-1], "width": _short(widths.pop(), 12)}
        if found.breaks_are_given:
            self._put("size_breaks", value)
        elif breaks:
            what = "these size classes. They should run from recruits to the largest animals"
            self._assume("size_breaks", value, what)
        else:
            bins = max((len(row.values) for row in found.used("compositions")), default=0)
            what = "the edges of the size classes"
            what += f", of which the compositions have {bins}" if bins > 1 else ""
            even = f"{{ first = 40, last = {40 + 10 * (bins if bins > 1 else 12)}, width = 10 }}"
            self._ask("size_breaks", what, even)
        self._put("size_unit", found.size_unit)
        if found.states_units:
            self._put("mass_unit", MASS_UNIT)
        else:
            what = (
                "masses are in tonnes and numbers in thousands, where a table states no unit. If "
                'not, put the unit in the heading, as "value (kg)"'
            )
            self._assume("mass_unit", MASS_UNIT, what)
        self._put("numbers_unit", NUMBERS_UNIT)
        if any(getattr(row, "shell", "") == "old" for row in self._rows):
            self._put("shell_conditions", 2)

    def _tables(self) -> None:
        self._open("tables")
        for table in dict.fromkeys(source.table for source, _ in self.found.entries):
            entries = []
            asked: dict[str, Any] = {}
            for source, keys in self.found.entries:
                if source.table == table:
                    keys = ({"sheet": source.sheet} if source.sheet else {}) | keys
                    entries.append({"file": source.path.name} | keys if keys else source.path.name)
                    asked |= {k: v for k, v in keys.items() if v == UNKNOWN or k == "rename"}
            value = entries if len(entries) > 1 else entries[0]
            guessed = {e.get("fleet", UNKNOWN) for e in entries if isinstance(e, dict)} - {UNKNOWN}
            what = f"the {table} are of the fleet {' and '.join(map(repr, sorted(guessed)))}"
            is_guess = bool(guessed) and table != "catches"
            if is_guess:
                self._comment(f"ASSUMED: {what}")
            if asked:
                self._ask(
                    table, "; ".join(f"for {k}, {_OF_A_TABLE[k]}" for k in asked), value=value
                )
            else:
                self._put(table, value)
            self.assumptions += [self._listed(table, what)] * is_guess

    def _seasons(self) -> None:
        count = max(row.season for row in self._rows)
        self._open("seasons")
        if count == 1:
            what = "one season: spawning at its start, then fishing and deaths, growth and recruits"
            self._assume("shares", [1], what)
            return
        what = (
            f"the share of natural mortality in each season. The tables use {count}, and there may "
            "be more. Growth and recruitment are at the end of the last"
        )
        self._ask("shares", what, inline([0.4, *[0] * (count - 1), 0.6]))
        self._ask("spawning", "the season at whose start mature biomass is taken", "1")
        what = "the seasons whose fishery is a short pulse, with a share of 0"
        self._ask("instantaneous", what, "[]", f"[{count}]")

    def _biology(self) -> None:
        sections = ["male", "female"] if "female" in self._sexes else ["male"]
        unit = self.found.size_unit
        for section in sections if self._sexes != {"both"} else ["biology"]:
            self._open(section)
            self._ask(
                "weight",
                "the weight of an animal in kg, as numbers are in thousands and masses in tonnes: "
                f"one for each class, or a x^b at x {unit}",
                "[0.2, 0.5, ...]",
                "allometry = { a = 4e-7, b = 3.1 }",
            )
            curve = '{ form = "logistic_50_95", midpoint = 90, size95 = 110 }'
            self._ask("mature", "the share mature at each size", curve, "[0, 0.5, ...]")
            what = "the growth at a molt, or in a year, and its spread"
            if self.found.used("increments", "tags"):
                what += ". With these growth data, its parameters can be estimated"
            self._ask("growth", what, *_GROWTH)
            self._ask(
                "molt",
                "the chance of growing in a year; the first is for animals that all do",
                '{ form = "one" }',
                '{ form = "declining_logistic_cv", midpoint = 140, cv = 0.1 }',
            )
        sized = [
            r for r in self.found.used("compositions") if (r.series, r.part) not in self.found.links
        ]
        bins = max((len(row.values) for row in sized if row.sex != "male"), default=0)
        if "female" in self._sexes and 0 < bins < max(len(row.values) for row in sized):
            what = f"females grow no further than class {bins}, where their compositions end"
            self._assume("classes", bins, what)
        self._open("natural_mortality", "all")
        self._ask("rate", "natural mortality, a year", "0.18")

    def _recruitment(self) -> None:
        catches: Counter[int] = Counter()
        for row in self.found.used("catches"):
            catches[row.year] += row.value or 0
        # Thousands of recruits to each tonne caught. Too many is a safer start than too few.
        start = round(math.log(10 * mean(value for value in catches.values() if value)))
        level = {"start": start, "lower": start - 15, "upper": start + 15}
        self._open("recruitment")
        self._assume(
            "log_mean",
            level,
            "recruits vary about a mean, whatever the spawning biomass. For a stock-recruit curve, "
            'put relationship = "beverton_holt" and a steepness here, and call this log_unfished',
        )
        self._assume("sigma", 0.6, "the SD of log recruitment is 0.6")
        self._put("deviations", {"lower": -5, "upper": 5, "sum_to_zero": True})
        what = 'the mean size of recruits. Or put size_form = "first_class" for this and the next'
        self._ask("size_mean", what, "55")
        self._ask("size_scale", "the variance of the recruits' sizes over their mean", "1")
        self._open("initial")
        first, fleet = min(catches), self._main_fleet()
        if (
            min(row.year for row in self._rows) < first
            or catches[first] < max(catches.values()) / 5
        ):
            self._assume("state", "unfished", "an unfished stock at first, as catches start low")
        else:
            what = (
                'a stock that was fished before the first year. If not, put "unfished", with no f'
            )
            self._assume("state", "fished", what)
            self._put("f", {fleet: _positive(0.1, 1)})

    def _main_fleet(self) -> str:
        def caught(fleet: str) -> float:
            return sum(row.value or 0 for row in self.found.used("catches", fleet=fleet))

        return max(self._fishing, key=caught)

    def _fleet(self, fleet: str) -> None:
        self._open("fleets", fleet)
        sized = self.found.used("compositions", fleet=fleet)
        females = [row for row in sized if row.sex == "female"]
        self._selectivity("selectivity", [row for row in sized if row.sex != "female"] or sized)
        if females and len(females) < len(sized):
            self._selectivity("female_selectivity", females)
        if fleet not in self._fishing:
            return
        legal = '{ form = "legal_size", minimum = { 1960 = 120, 2005 = 130 } }'
        for key in ("retention", "female_retention")[: 1 + ("female" in self._sexes)]:
            what = "the share of the catch that is kept, by size: all, none, or above a legal size"
            self._ask(key, what, '{ form = "one" }', '{ form = "zero" }', legal)
        self._ask("fishing.discard_mortality", "the share of discards that die", "0.2")
        if any(row.sex == "female" for row in self.found.used("catches", fleet=fleet)):
            self._put("fishing.female_offset", {"start": -1, "lower": -12, "upper": 5})
            self._put("fishing.female_deviations", {"lower": -12, "upper": 12, "sum_to_zero": True})

    def _selectivity(self, key: str, rows: list[Any]) -> None:
        if not rows:
            what = "the share caught at each size, which cannot be estimated with no compositions"
            curve = '{ form = "logistic_50_95", midpoint = 100, size95 = 120 }'
            self._ask(key, what, curve, '{ form = "legal_size", minimum = 120 }')
            return
        what = "selectivity rises with size, and is the same in every year"
        if rows[0].fleet in self._fishing and all(row.kind == "total" for row in rows):
            what += ". The compositions are of all that is caught; for landings, give kind"
        self._assume(f"{key}.form", "logistic_cv", what)
        first, breaks = self._small_class(rows), self.found.breaks
        if breaks:
            start = _short((breaks[first - 1] + breaks[first]) / 2)
            self._put(f"{key}.midpoint", _positive(start, 0.5))
        else:
            what = f"a start for the size at 50% selection: about the middle of class {first}"
            self._ask(f"{key}.midpoint", what, value={"start": UNKNOWN, "lower": 0})
        self._put(f"{key}.cv", _positive(0.08, 0.75))

    def _small_class(self, rows: list[Any]) -> int:
        """Give the class below which lie a fifth of the animals in some compositions."""
        counts: Counter[int] = Counter()
        for row in rows:
            link = self.found.links.get((row.series, row.part))
            link = link or usual_link(len(row.values), len(row.values))
            for (first, _), value in zip(link, row.values, strict=True):
                counts[first] += value / (sum(row.values) or 1)
        classes = sorted(counts)
        running = list(accumulate(counts[c] for c in classes))
        found = classes[bisect_left(running, running[-1] / 5)]
        return min(found, len(self.found.breaks) - 1) if self.found.breaks else found

    def _series(self) -> None:
        for name, fleet in {row.series: row.fleet for row in self.found.used("indices")}.items():
            self._open("index_series", name)
            what = (
                "a relative index, whose catchability is estimated. For an absolute one, add "
                "catchability = 1, or a start with a prior"
            )
            if is_catch_rate := fleet in self._fishing:
                what = "a catch rate of the animals that are kept, in proportion to their abundance"
            self._assume("retained", is_catch_rate, what)


def _positive(start: float, log_sd: float) -> dict[str, Any]:
    """Describe a parameter with a weak prior about its start, and bounds far out in that."""
    reach = math.exp(5 * log_sd)
    bounds = {"lower": _short(start / reach, 1), "upper": _short(min(start * reach, start * 50), 1)}
    prior = {"family": "lognormal", "median": start, "log_sd": log_sd}
    return {"start": start, **bounds, "scale": "log", "prior": prior}


def _short(value: float, digits: int = 3) -> float:
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if rounded.is_integer() else rounded
