"""The rows of a .ctl file that declare parameters, with their blocks and other effects."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...assessment import limits
from . import columns as c
from .dimensions import Dimensions
from .slots import PLAIN_ROW, Scale, Slot, Term, Varying, Years, make_slot
from .stream import Row, Stream

LINKS = {1: "add", 2: "multiply", 3: "exponential"}
DEVIATION_BOUND = 12.0
_DEVIATIONS = {0: "none"} | LINKS | {10 + key: f"{link}, as a walk" for key, link in LINKS.items()}
_EXTRA_ROW = [*PLAIN_ROW, c.flag("the relative flag")]

Role = tuple[str, Scale]
"""A parameter's label, and the scale of its row."""


@dataclass
class Effects:
    """The columns that say how a parameter varies over time."""

    line: int
    block_group: int
    block_function: int
    link: int
    covariate: int
    deviation_code: int
    effect_group: int
    deviation_sd: float


@dataclass
class ParameterRows:
    """Reads parameter rows, and lists their slots in the order of a gmacs.par."""

    stream: Stream
    dims: Dimensions
    last_phase: int
    block_groups: list[Years] = field(default_factory=list)
    recipes: list[list[Term]] = field(default_factory=list)
    deviation_phase: int = -1
    logs_leading_blocks: bool = True
    """Up to 2.20.34, ADMB takes the log of a leading parameter's block row. 2.20.37 does not."""
    slots: list[Slot] = field(default_factory=list)
    deviations: list[Slot] = field(default_factory=list)

    def read_blocks(self) -> None:
        stream = self.stream
        n_groups = stream.whole(c.count("block groups", limits.SERIES))
        columns = [c.count(f"blocks in group {i + 1}", limits.YEARS) for i in range(n_groups)]
        sizes = stream.row("the sizes of the block groups", columns)
        years = [c.year("the first year", shapes=True), c.year("the last year", shapes=True)]
        for group, size in enumerate(sizes.wholes, 1):
            blocks = []
            for row in stream.table(f"block group {group}", size, years, counted_at=sizes.line):
                first, last = row.wholes[0], row.wholes[1] or self.dims.last_year
                if first > (row.wholes[1] or self.dims.last_data_year):
                    stream.stop(f"a block ends in {last}, before its first year, {first}", row.line)
                blocks.append((first, last))
            self.block_groups.append(blocks)

    def read_recipes(self, n_covariates: int) -> None:
        """Read the polynomials of standardised covariates that an environmental link names."""
        stream = self.stream
        n_recipes = stream.whole(c.count("environmental treatments", limits.SERIES))
        columns = [c.count(f"terms in treatment {i + 1}", limits.SERIES) for i in range(n_recipes)]
        sizes = stream.row("the sizes of the environmental treatments", columns)
        columns = [
            c.between("the series", 1, n_covariates, shapes=True),
            c.between("the degree", 0, limits.COVARIATE_POWER, shapes=True),
            c.year("the first year of its standardisation"),
            c.year("the last year"),
        ]
        if any(sizes.wholes) and not n_covariates:
            stream.stop("there are environmental treatments, but the data have no such series")
        for recipe, size in enumerate(sizes.wholes, 1):
            what, terms = f"environmental treatment {recipe}", []
            for row in stream.table(what, size, columns, counted_at=sizes.line):
                series, degree, first, last = row.wholes
                if first > last or last - first > limits.YEARS:
                    stream.fault(f"{what}: expected a range of years, found {first} to {last}")
                terms += [Term(series, power, (first, last)) for power in range(1, degree + 1)]
            self.recipes.append(terms)

    def group_column(self, name: str = "the block group") -> c.Column:
        return c.between(name, 0, len(self.block_groups), shapes=True)

    def effect_columns(self) -> list[c.Column]:
        return [
            c.code("the covariate link", {0: "none"} | LINKS, shapes=True),
            c.whole("the covariate"),
            c.code("the deviation type", _DEVIATIONS),
            c.whole("the block group of the covariate or deviations"),
            c.number("the deviation SD"),
        ]

    def effects(self, line: int, values: Sequence[float]) -> Effects:
        """Check the values of a block group, a block function and `effect_columns`."""
        group, function, link, covariate, code, effect_group = map(int, values[:6])
        if line in self.stream.edits:
            link = code = 0
        if link and not 1 <= covariate <= len(self.recipes):
            expected = f"one from 1 to {len(self.recipes)}" if self.recipes else "no link"
            self.stream.stop(f"the covariate: expected {expected}, found {covariate}", line)
        if (link or code) and not 1 <= effect_group <= len(self.block_groups):
            self.stream.stop(
                "a covariate or deviations need a block group for their years: expected one of "
                f"the {len(self.block_groups)} groups, found {effect_group}",
                line,
            )
        return Effects(line, group, function, link, covariate, code, effect_group, values[6])

    def slot(self, role: Role, row: Row) -> Slot:
        self.slots.append(make_slot(self.stream, role[0], row, role[1], self.last_phase))
        self._check_count(0)
        return self.slots[-1]

    def plain(self, what: str, roles: Sequence[Role]) -> list[Slot]:
        """Read rows of seven numbers."""
        rows = self.stream.table(what, len(roles), PLAIN_ROW)
        return [self.slot(role, row) for role, row in zip(roles, rows, strict=True)]

    def varying(self, what: str, roles: Sequence[Role], *, leading: bool = False) -> list[Varying]:
        """Read rows of fourteen numbers, then a row of eight for each block and coefficient.

        The further rows of the `leading` parameters are read by rules of their own.
        """
        columns = [*PLAIN_ROW, self.group_column(), c.whole("the block function")]
        rows = self.stream.table(what, len(roles), columns + self.effect_columns())
        found = [Varying(self.slot(role, row)) for role, row in zip(roles, rows, strict=True)]
        effects = [self.effects(row.line, row.values[7:]) for row in rows]
        count = sum(len(self.blocks(e)) + len(self.terms(e)) for e in effects)
        self._check_count(count)
        extras = iter(self.stream.table(f"the blocks and covariates of {what}", count, _EXTRA_ROW))
        for (label, scale), parameter, effect in zip(roles, found, effects, strict=True):
            for years in self.blocks(effect):
                row = next(extras)
                relative = effect.block_function == 1 if leading else row.values[7] == 1
                link, own_scale = _block_link(scale, relative, leading)
                if own_scale is Scale.USED_AS_LOG and not self.logs_leading_blocks:
                    own_scale = Scale.PLAIN
                slot = self.slot((f"{label} from {years[0]}", own_scale), row)
                parameter.blocks.append(([years], link, slot))
            role = (f"a covariate of {label}", Scale.USED_AS_LOG if leading else Scale.PLAIN)
            coefficients = [self.slot(role, next(extras)) for _ in self.terms(effect)]
            self.add_effects(parameter, effect, coefficients)
        return found

    def plain_roles(self, role: Role, effects: Effects) -> list[Role]:
        """List the further seven-number rows that the effects of M, q or an extra CV ask for."""
        blocks = [(f"{role[0]} from {first}", role[1]) for first, _ in self.blocks(effects)]
        return blocks + [(f"a covariate of {role[0]}", Scale.PLAIN)] * len(self.terms(effects))

    def with_effects(self, base: Slot, effects: Effects, further: Sequence[Slot]) -> Varying:
        """Join a base slot to the slots that `plain_roles` listed."""
        link = "exponential" if effects.block_function == 1 else "replace"
        blocks = [([years], link, slot) for years, slot in zip(self.blocks(effects), further)]  # noqa: B905
        parameter = Varying(base, blocks)
        self.add_effects(parameter, effects, further[len(blocks) :])
        return parameter

    def blocks(self, effects: Effects) -> Years:
        return self.block_groups[effects.block_group - 1] if effects.block_group else []

    def terms(self, effects: Effects) -> list[Term]:
        return self.recipes[effects.covariate - 1] if effects.link else []

    def add_effects(self, parameter: Varying, effects: Effects, slots: Sequence[Slot]) -> None:
        if not (effects.link or effects.deviation_code):
            return
        parameter.effect_years = self.block_groups[effects.effect_group - 1]
        parameter.terms = list(zip(self.terms(effects), slots, strict=True))
        parameter.covariate_link = LINKS.get(effects.link, "add")
        parameter.deviation_code = effects.deviation_code
        parameter.deviation_sd = effects.deviation_sd
        for first, last in parameter.effect_years if effects.deviation_code else ():
            self._check_count(last - first + 1)
            for year in range(first, last + 1):
                label, bound = f"{parameter.base.label} in {year}", DEVIATION_BOUND
                if year in parameter.deviations:
                    self.stream.stop(
                        f"{label} has two deviations: its blocks overlap", effects.line
                    )
                slot = Slot(label, effects.line, 0.0, -bound, bound, self.deviation_phase)
                parameter.deviations[year] = slot
                self.deviations.append(slot)

    def _check_count(self, more: int) -> None:
        count = len(self.slots) + len(self.deviations) + more
        self.stream.limit("parameters", count, limits.PARAMETERS)


def _block_link(scale: Scale, relative: bool, leading: bool) -> tuple[str, Scale]:
    """Say how a block changes the estimated scale of its parameter, and how its row is written."""
    if leading:
        if relative:
            return "exponential", Scale.USED_AS_LOG
        return "replace", Scale.USED_AS_LOG if scale is Scale.PLAIN else Scale.LOG_WITH_PRIOR
    if not relative:
        return "replace", scale
    return ("multiply", scale) if scale is Scale.LOG else ("exponential", Scale.PLAIN)
