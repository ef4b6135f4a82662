"""The vectors of deviations, whose lengths follow from the data, and the order of a gmacs.par."""

import math
from dataclasses import dataclass

from .control_file import Control
from .data_file import Data
from .slots import Slot
from .versions import LONE_FEMALE_DEVIATION_FIXED

FEMALE = 2
FEMALE_BOUND, RECRUITMENT_BOUND, SEX_RATIO_BOUND = 10.0, 12.0, 100.0

Vector = dict[str, Slot]
"""Slots under the labels that the assessment gives them."""


@dataclass
class Vectors:
    """Deviations of F by fleet, recruitment and the sex ratio. `slots` is the whole par."""

    f: list[Vector]
    female_f: list[Vector]
    recruitment: Vector
    sex_ratio: Vector
    slots: list[Slot]


def make_vectors(data: Data, control: Control, version: int, last_phase: int) -> Vectors:
    dims, controls = data.dimensions, control.controls
    catches = [row for rows in data.catches for row in rows if row.year in dims.years]
    if data.effort_method:  # Effort alone then sets F, with no deviation.
        catches = [row for row in catches if row.value or not row.effort]
    f, female_f = [], []
    for fleet, (name, entry) in enumerate(zip(dims.fleets, control.fishing, strict=True), 1):
        rows = [row for row in catches if row.fleet == fleet]
        times = sorted({(row.year, row.season) for row in rows})
        female_times = sorted({(row.year, row.season) for row in rows if row.sex == FEMALE})
        lower, upper = entry.deviation_bounds
        phase = entry.log_mean.phase
        # ADMB starts them midway between their bounds. Zero suits the mean that the file gives.
        start = 0.0 if phase > 0 and lower < 0 < upper else lower / 2 + upper / 2
        like = Slot(f"F deviation of {name}", entry.line, start, lower, upper, phase)
        f.append(_vector(like, [f"{year}:{season}" for year, season in times]))
        phase = entry.female_offset.phase
        if version >= LONE_FEMALE_DEVIATION_FIXED and len(female_times) < 2:
            phase = -1
        label = f"female F deviation of {name}"
        like = Slot(label, entry.line, 0.0, -FEMALE_BOUND, FEMALE_BOUND, phase)
        female_f.append(_vector(like, [f"{year}:{season}" for year, season in female_times]))

    def yearly(label: str, key: str, start: float, bound: float, wanted: bool = True) -> Vector:
        phase = controls[key] if wanted and controls[key] <= last_phase else -1
        like = Slot(label, controls.lines[key], 0.0 if phase > 0 else start, -bound, bound, phase)
        years = range(controls["first_deviation"], controls["last_deviation"] + 1)
        return _vector(like, [str(year) for year in years])

    males = controls.values["sex_ratio"]
    logit = math.log(males / (1 - males)) if 0 < males < 1 else 0.0
    recruitment = yearly("recruitment deviation", "deviation_phase", 0.0, RECRUITMENT_BOUND)
    sex_ratio = yearly("sex ratio", "sex_ratio_phase", logit, SEX_RATIO_BOUND, dims.sexes == 2)
    slots = [
        *control.early_slots,
        *(entry.log_mean for entry in control.fishing),
        *(slot for vector in f for slot in vector.values()),
        *(entry.female_offset for entry in control.fishing),
        *(slot for vector in female_f for slot in vector.values()),
        *control.middle_slots,
        *(slot for vector in (recruitment, sex_ratio) for slot in vector.values()),
        *control.late_slots,
    ]
    return Vectors(f, female_f, recruitment, sex_ratio, slots)


def _vector(like: Slot, labels: list[str]) -> Vector:
    numbers = like.line, like.start, like.lower, like.upper, like.phase
    if not labels:
        return {"": Slot(like.label, *numbers, dummy=True)}
    return {label: Slot(f"{like.label} in {label}", *numbers) for label in labels}
