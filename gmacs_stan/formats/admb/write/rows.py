"""The rows that declare parameters in a .ctl file, and the numbers that they put in a gmacs.par."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, TypeVar

from ....assessment import Assessment
from ....assessment.base import each_year
from ....assessment.parameters import Parameter, Vector
from ..parameter_rows import DEVIATION_BOUND, LINKS
from ..slots import PRIORS, Scale, safe_exp
from .findings import Findings
from .restate_parameters import origin
from .sheet import Cell, Sheet

T = TypeVar("T")
VECTORS = (
    "T_pars_est",
    "G_pars_est",
    "M_pars_est",
    "S_pars_est",
    "log_fbar",
    "log_fdev",
    "log_foff",
    "log_fdov",
    "rec_dev_est",
    "logit_rec_prop_est",
    "log_vn",
    "survey_q",
    "log_add_cv",
    "par_devs",
)
"""ADMB's vectors of parameters, in the order of a gmacs.par."""
PLAIN_HEADS = ("Initial", "Lower", "Upper", "Prior", "p1", "p2", "Phase")
EFFECT_HEADS = ("Env_link", "Env_var", "RW", "RW_block", "RW_sigma")


def codes(meanings: Mapping[int, T]) -> dict[T, int]:
    """Turn the reader's table round. Of two codes with one meaning, the first is written."""
    return {meaning: code for code, meaning in reversed(list(meanings.items()))}


@dataclass(frozen=True)
class AdmbParameter:
    """One number of a gmacs.par. The value and bounds are as ADMB holds them.

    `block` is ADMB's vector, and `index` counts from 1 within it; for F deviations it is the fleet.
    `name` is the model's name for it, or None if only GMACS has it. ADMB holds the log if `log`.
    A phase below 1 means fixed. A `dummy` fills an empty vector, and Gmacsall.out omits it.
    """

    block: str
    index: int
    label: str
    name: str | None
    value: float
    lower: float
    upper: float
    phase: int
    log: bool = False
    dummy: bool = False


class Rows:
    """Gathers the parameters, block groups and environmental treatments as rows are written."""

    def __init__(self, model: Assessment, found: Findings) -> None:
        self.model, self.found = model, found
        self.block_groups: list[tuple[tuple[int, int], ...]] = []
        self.treatments: list[tuple[tuple[int, int, int, int], ...]] = []
        self.needs_pin = False
        """Whether some value is one that the .ctl file cannot give."""
        self.deviations: list[tuple[str, Any]] = []
        """Each parameter's annual deviations, by its name."""
        self._held: dict[str, list[AdmbParameter]] = {block: [] for block in VECTORS}

    @property
    def parameters(self) -> list[AdmbParameter]:
        return [each for block in self._held.values() for each in block]

    def count(self, block: str) -> int:
        return len(self._held[block])

    def hold(self, block: str, *fields: Any, index: int = 0, **flags: Any) -> None:
        """Add a number to the par file, by the fields of `AdmbParameter` that follow `index`."""
        self._held[block].append(
            AdmbParameter(block, index or self.count(block) + 1, *fields, **flags)
        )

    def vector(
        self,
        block: str,
        name: str,
        vector: Vector,
        bounds: tuple[float, float],
        phase: int,
        *,
        index: int = 0,
        start: float = 0.0,
    ) -> None:
        """Add deviations, which ADMB starts at `start` unless a pin file says otherwise."""
        for label, value in vector.values.items():
            full = f"{name}[{label}]"
            self.hold(block, full, full, value, *bounds, phase, index=index)
            self.needs_pin |= not math.isclose(value, start, abs_tol=1e-12)
        if not vector.values:
            self.hold(block, f"{name} (none)", None, 0.0, *bounds, -1, index=index, dummy=True)

    def row(self, block: str, label: str, parameter: Parameter, scale: Scale) -> list[Cell]:
        """Give a parameter's seven numbers. ADMB would move a start that is on a bound."""
        start, lower, upper = parameter.start, *parameter.bounds
        is_log = parameter.scale == "log"
        least = 0 if is_log else -math.inf
        if parameter.fixed and not least < lower < start < upper < math.inf:
            reach = abs(start) / 2 or 1.0
            lower, upper = start - reach, start + reach
        phase = -parameter.phase if parameter.fixed else parameter.phase
        value, low, high = map(parameter.held, (start, lower, upper))
        name = origin(parameter) or None
        self.hold(block, name or label, name, value, low, high, phase, log=is_log)
        if not lower < float(f"{start:.15g}") < upper:
            inside = low + (high - low) * (0.001 if value - low < high - value else 0.999)
            start, self.needs_pin = math.exp(inside) if is_log else inside, True

        numbers, prior = [start, lower, upper], parameter.prior
        family = prior.family if prior else "uniform"
        if scale is Scale.WRITTEN_AS_LOG:
            numbers = [parameter.held(number) for number in numbers]
        elif scale is Scale.USED_AS_LOG:
            numbers = [safe_exp(number) for number in numbers]
        arguments = prior.arguments() if prior and family != "uniform" else numbers[1:]
        if family != "uniform" and scale in (Scale.LOG_WITH_PRIOR, Scale.USED_AS_LOG):
            arguments = [safe_exp(argument) for argument in arguments]
        return [*numbers, codes(PRIORS).get(family, 0), *arguments, phase]

    def plain(
        self, sheet: Sheet, block: str, parameters: Sequence[tuple[str, Parameter, Scale]]
    ) -> None:
        """Write rows of seven numbers, from a label, a parameter and a scale for each."""
        rows = [self.row(block, *each) for each in parameters]
        sheet.table(PLAIN_HEADS, rows, [origin(p) or label for label, p, _ in parameters])

    def varying(
        self,
        sheet: Sheet,
        block: str,
        parameters: Sequence[tuple[str, Parameter, Scale]],
        deviation_codes: Mapping[str, int],
    ) -> None:
        """Write rows of fourteen numbers, then one of eight for each block and coefficient."""
        leading = block == "T_pars_est"
        rows, further = [], []
        for label, parameter, scale in parameters:
            relative = any(each.link != "replace" for each in parameter.blocks)
            effects = self.effects(parameter, deviation_codes)
            group = self.blocks_of(parameter)
            rows.append([*self.row(block, label, parameter, scale), group, relative, *effects])
            for each in parameter.blocks:
                relative = each.link != "replace"
                own = Scale.PLAIN if relative and scale is not Scale.LOG else scale
                text = f"{origin(each.value) or label}, {_years(each.years)}"
                further.append((text, each.value, own, relative))
            further += [(origin(p), p, Scale.PLAIN, False) for p in coefficients(parameter)]
        heads = (*PLAIN_HEADS, "Block", "Block_fn", *EFFECT_HEADS)
        sheet.table(heads, rows, [origin(p) or label for label, p, _ in parameters])
        rows = [
            [*self.row(block, label, parameter, Scale.USED_AS_LOG if leading else scale), relative]
            for label, parameter, scale, relative in further
        ]
        sheet.table((*PLAIN_HEADS, "Relative"), rows, [label for label, *_ in further])

    def group(self, ranges: Iterable[tuple[int, int]]) -> int:
        """Give the number of the block group with these ranges of years, or 0 for none."""
        return _number(self.block_groups, tuple((int(a), int(b)) for a, b in ranges))

    def blocks_of(self, parameter: Parameter) -> int:
        """Give a parameter's block group. A block spans its gaps, which later ones must fill."""
        later: set[int] = set()
        for block in reversed(parameter.blocks):
            years = set(each_year(block.years))
            if set(range(min(years), max(years))) - years - later:
                why = "an estimated block has one range of years"
                self.found.refuse(origin(block.value).removesuffix(".value"), why)
            later |= years
        return self.group((block.years[0][0], block.years[-1][1]) for block in parameter.blocks)

    def effects(self, parameter: Parameter, deviation_codes: Mapping[str, int]) -> list[Cell]:
        """Give the five columns of a parameter's covariates and annual deviations."""
        name, link, treatment, code, sd = origin(parameter), 0, 0, 0, 0.0
        if covariates := parameter.covariates:
            treatment = self._treatment(parameter)
            link = codes(LINKS)[covariates.link] if treatment else 0
        if deviations := parameter.deviations:
            code = deviation_codes.get(deviations.link, 1) + 10 * deviations.walk
            sd = deviations.sd.start if deviations.sd else 0.0
            self.deviations.append((name, deviations))
        effect = deviations or covariates
        return [link, treatment, code, self.group(effect.years or ()) if effect else 0, sd]

    def _treatment(self, parameter: Parameter) -> int:
        """Give the number of the polynomials of standardised series that an effect is."""
        names = list(dict.fromkeys(row.covariate for row in self.model.covariates))
        terms, polynomials = parameter.covariates.terms if parameter.covariates else (), []
        for (name, years), own in groupby(terms, lambda term: (term.covariate, term.standardise)):
            powers = [term.power for term in own]
            if years is None or powers != list(range(1, len(powers) + 1)) or name not in names:
                why = "it takes a standardised covariate, with each power from 1 up, in order"
                self.found.refuse(f"{origin(parameter)}.covariates", why)
                return 0
            polynomials.append((names.index(name) + 1, len(powers), int(years[0]), int(years[1])))
        return _number(self.treatments, tuple(polynomials))

    def deviation_phase(self) -> int:
        """Add the annual deviations of all parameters, which have one phase, and give it."""
        phase = max((d.phase for _, d in self.deviations if not d.fixed), default=-1)
        bounds = -DEVIATION_BOUND, DEVIATION_BOUND
        for name, vector in self.deviations or [("annual", Vector())]:
            self.vector("par_devs", f"{name}.deviations", vector, bounds, phase)
            if not vector.fixed and min(map(abs, vector.bounds)) < DEVIATION_BOUND:
                self.found.bounded.append(f"{name}.deviations")
        return phase


def coefficients(parameter: Parameter) -> list[Parameter]:
    return [term.coefficient for term in parameter.covariates.terms] if parameter.covariates else []


def further_rows(label: str, parameter: Parameter, scale: Scale) -> list[tuple[str, Any, Scale]]:
    """List the seven-number rows of the blocks and covariates of M, q or an extra CV."""
    blocks = [(label, block.value, scale) for block in parameter.blocks]
    return blocks + [(label, each, Scale.PLAIN) for each in coefficients(parameter)]


def _number(known: list[Any], item: tuple[Any, ...]) -> int:
    if item and item not in known:
        known.append(item)
    return known.index(item) + 1 if item else 0


def _years(ranges: Sequence[tuple[int, int]]) -> str:
    return ", ".join(f"{a}-{b}" if a < b else f"{a}" for a, b in ranges)
