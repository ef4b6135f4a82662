"""Our parameters in ADMB's order, on its scales and under its labels."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ....errors import InputError
from ..write import admb_parameters
from .grammar import Row
from .labels import FISHING, label_of
from .results import Results

_BLOCKS = {
    "T_pars_est": r"recruitment\.(?!deviations\[|sex_ratio\[)|initial\.",
    "G_pars_est": r"(male|female|biology)\.",
    "M_pars_est": r"natural_mortality\.",
    "S_pars_est": r"fleets\.(?!.+\.fishing\.)",
    "log_fbar": FISHING + "log_mean",
    "log_fdev": FISHING + "deviations",
    "log_foff": FISHING + "female_offset",
    "log_fdov": FISHING + "female_deviations",
    "rec_dev_est": r"recruitment\.deviations\[",
    "logit_rec_prop_est": r"recruitment\.sex_ratio\[",
    "log_vn": r"composition_series\.",
    "survey_q": r"index_series\..+\.catchability",
    "log_add_cv": r"index_series\.",
    "par_devs": "",
}
"""ADMB's vectors in their order, and how the names of the parameters in each begin."""
_BY_FLEET = ("log_fdev", "log_fdov")
_SINGLE = ("rec_dev_est", "logit_rec_prop_est")
_LOGGED = ("S_pars_est", "log_vn", "log_add_cv")

_NEAR = 0.01
"""ADMB marks an estimate within this share of its range from a bound."""


@dataclass(frozen=True)
class ParameterRow:
    """One number of gmacs.par. Without a `name` it only fills a place, and the model lacks it.

    `value` is our parameter's, or its log if `log`. A `dummy` is not listed in the tables.
    """

    block: str
    index: int
    name: str | None
    label: str
    value: float
    phase: int
    log: bool = False
    dummy: bool = False
    lower: float = math.nan
    upper: float = math.nan
    prior: float = math.nan
    gradient: float = math.nan
    sd: float = math.nan

    @property
    def variable(self) -> str:
        return self.block if self.block in _SINGLE else f"{self.block}[{self.index}]"

    @property
    def status(self) -> int:
        """-1 near the lower bound, 1 near the upper, and else 0."""
        margin = _NEAR * (self.upper - self.lower)
        if math.isfinite(margin) and not self.lower + margin <= self.value <= self.upper - margin:
            return -1 if self.value < self.lower + margin else 1
        return 0


@dataclass(frozen=True)
class Parameters:
    """`in_admb_order` is false if GMACS has other parameters than the model's, or none."""

    rows: list[ParameterRow]
    in_admb_order: bool

    @property
    def estimated(self) -> list[ParameterRow]:
        return [row for row in self.rows if row.phase > 0]

    def listed(self, marks: Mapping[int, str] | None = None) -> list[tuple[ParameterRow, Row, Row]]:
        """Give each row of the tables with its count, estimate and phase, and then the rest.

        `marks` gives the words for each status, which is otherwise a number.
        """
        found: list[tuple[ParameterRow, Row, Row]] = []
        count = 0
        for number, row in enumerate((row for row in self.rows if not row.dummy), 1):
            count += row.phase > 0
            status = marks[row.status] if marks else row.status
            rest = (row.lower, row.upper, status, row.prior, row.gradient, row.sd, count)
            value = row.value if row.name else math.nan
            found.append((row, (number, value, row.phase), rest if row.phase > 0 else ()))
        return found


def parameter_rows(results: Results) -> Parameters:
    if rows := _in_admb_order(results):
        return Parameters(rows, in_admb_order=True)
    return Parameters(_in_our_order(results), in_admb_order=False)


def _in_admb_order(results: Results) -> list[ParameterRow] | None:
    """Give None unless GMACS has the model's very numbers, or their logs."""
    try:
        places = admb_parameters(results.model)
    except InputError:
        return None
    rows = []
    for place in places:
        block, index = place.block, place.index
        if place.name in results.parameters.index:
            row = _row(results, block, index, str(place.name), log=place.log)
            if not math.isclose(row.value, place.value, abs_tol=1e-9):
                return None
        else:
            label = _placeholder(block, index)
            row = ParameterRow(block, index, None, label, place.value, -1, dummy=place.dummy)
        rows.append(row)
    ours = results.parameters.index[results.parameters["phase"] > 0]
    same = sorted(str(row.name) for row in rows if row.phase > 0) == sorted(ours)
    return rows if same else None


def _placeholder(block: str, index: int) -> str:
    return (
        f"Log_vn_size_placeholder_{index}" if block == "log_vn" else f"Placeholder_{block}_{index}"
    )


def _in_our_order(results: Results) -> list[ParameterRow]:
    """Group the parameters into ADMB's vectors, with no places for those that the model lacks."""
    names: dict[str, list[str]] = {block: [] for block in _BLOCKS}
    for name in results.parameters.index:
        block = next(block for block, start in _BLOCKS.items() if re.match(start, name))
        is_annual = ".deviations[" in name and block not in (*_BY_FLEET, *_SINGLE)
        names["par_devs" if is_annual else block].append(name)
    rows, fleets = [], list(results.model.fleets)
    for block, members in names.items():
        for index, name in enumerate(members, 1):
            own = results.parameters.loc[name]
            if block in _BY_FLEET:
                index = 1 + fleets.index(name.removeprefix("fleets.").split(".fishing.")[0])
            is_logged = block in _LOGGED or name == "recruitment.sigma"
            log = (is_logged and own["estimate"] > 0) or (own["log_scale"] and block != "survey_q")
            rows.append(_row(results, block, index, name, log=bool(log)))
        # gmacsr needs a row of each of these.
        if block in ("log_vn", "par_devs") and not members:
            rows.append(ParameterRow(block, 1, None, _placeholder(block, 1), 0.0, -1))
    return rows


def _row(results: Results, block: str, index: int, name: str, *, log: bool) -> ParameterRow:
    """Move one of our parameters, with its bounds and derivatives, to the scale of ADMB's."""
    own: Any = results.parameters.loc[name]

    def moved(held: float) -> float:
        if log == own["log_scale"]:
            return held
        return (math.log(held) if held > 0 else -math.inf) if log else math.exp(held)

    slope = 1.0
    if log != own["log_scale"] and own["phase"]:
        slope = 1 / own["held"] if log else moved(own["held"])
    priors = results.values["prior_term"]
    return ParameterRow(
        block,
        index,
        name,
        label_of(results.model, name, log=log),
        moved(own["held"]),
        int(own["phase"]) or -1,
        log=log,
        lower=moved(own["lower"]),
        upper=moved(own["upper"]),
        prior=float(priors.loc[name]) if own["phase"] else math.nan,
        gradient=own["gradient"] / slope,
        sd=own["held_sd" if own["log_scale"] else "sd"] * slope,
    )
