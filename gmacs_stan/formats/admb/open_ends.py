"""Open the ranges that run to the last year, so that a converted model can take a new year.

No number changes. Season shares, weights, supplied curves and discard mortality are
data given year by year, so they stay closed, and a new year must be given its own.
"""

from typing import Any

from ...assessment import Assessment
from ...assessment.base import OpenEnd, Part, Years
from ...assessment.biology import Recruitment, RecruitmentDeviations
from ...assessment.parameters import CovariateEffect, Deviations, Parameter
from ...assessment.ranges import (
    predicted_next_year,
    ranges_of,
    seen_after,
    tied,
    under,
    with_changes,
)
from ...assessment.settings import ReferenceYears
from ...assessment.table import Path, name_of


def with_open_ends(model: Assessment) -> Assessment:
    last = model.last_year
    fitted, predicted = seen_after(model, last), predicted_next_year(model)

    def opened(years: Years, ends: tuple[int, ...], meaning: int) -> Years:
        """Open the last range, unless it is one year, which may be a single event."""
        *earlier, (start, end) = years
        is_open = start < end and end in ends and all(other < start for _, other in earlier)
        return (*earlier, (start, OpenEnd(meaning, "last"))) if is_open else years

    def changes(path: Path, part: Part) -> dict[str, Any]:
        end = last + under(name_of(path), fitted if isinstance(part, Deviations) else predicted)
        ends = (end, last + 1)
        match part:
            case Parameter() if part.blocks:
                latest = max(start for block in part.blocks for start, _ in block.years)
                blocks = (
                    block.model_copy(update={"years": opened(block.years, ends, end)})
                    if block.years[-1][0] == latest
                    else block
                    for block in part.blocks
                )
                return {"blocks": tuple(blocks)}
            case CovariateEffect() if part.years:
                return {"years": opened(part.years, ends, end)}
            case Deviations() if part.years:
                return {"years": opened(part.years, (end,), end)}
            case RecruitmentDeviations() if part.years:
                return {"years": opened((part.years,), (last,), last)[0]}
            case Recruitment() if part.bias_ramp and part.bias_ramp[2:] == (last, last):
                return {"bias_ramp": (*part.bias_ramp[:2], *[OpenEnd(last, "last")] * 2)}
            case ReferenceYears():
                found = {key: tied(model, key, years) for key, (years,) in ranges_of(part)}
                return found | (
                    {"growth_year": OpenEnd(last, "last")} if part.growth_year == last else {}
                )
        return {}

    return with_changes(model, changes)
