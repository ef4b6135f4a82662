"""Which of two recruitment likelihoods a two-sex model of GMACS 2.20.30 or 2.20.31 had.

Stored results of both versions compare the recruits of both sexes with the mean for one, which
adds log 2 to every residual. 2.20.22 and 2.20.32 do not, and nor does one stored fit whose files
have the layout of those two. So the layout cannot decide it.
"""

import math
from statistics import fmean

from .stored import Applied
from .translation import Translation
from .versions import BOTH_SEXES_IN_RESIDUALS, version_name


def scores_both_sexes(
    t: Translation, applied: Applied, *, wrote_results: bool, asked: bool
) -> bool:
    """Decide from a Gmacsall.out, else from stored deviations, else from the version asked for."""
    if t.dims.sexes == 1 or t.version not in BOTH_SEXES_IN_RESIDUALS:
        return False
    mean = _mean_residual(t, applied)
    if wrote_results:
        both, why = True, f"as GMACS {version_name(t.version)} did"
    elif mean is not None:
        both = mean < -math.log(2) / 2
        why = f"which fits the deviations in {applied.source}, whose residuals average {mean:.2f}"
    else:
        both = asked
        why = "as the version asked for did" if asked else "as nothing shows which build was used"
    does = "adds" if both else "does not add"
    t.notes.append(
        f"Some builds of GMACS 2.20.30 and 2.20.31 add log 2 to each recruitment residual. This "
        f"model {does} it, {why} (admb.both_sexes_in_residuals)."
    )
    return both


def _mean_residual(t: Translation, applied: Applied) -> float | None:
    """Average the stored recruitment residuals: a fit leaves them near 0, or near -log 2."""
    slots = t.vectors.recruitment.values()
    deviations = [applied.values.get(slot, 0.0) for slot in slots if slot.estimated]
    if not any(deviations) or t.control.controls["stock_recruit"]:
        return None
    zero, full, last_full, zero_again = (t.control.controls[f"bias_{i}"] for i in range(1, 5))
    # ADMB takes the second year's bias factor for all later years.
    year, bias = t.dims.first_year + 1, 0.0
    if zero < year <= max(full, last_full):
        bias = (year - zero) / (full - zero) if year <= full else 1.0
    elif zero < year <= zero_again:
        bias = (zero_again - year) / (zero_again - last_full)
    sigma = min(t.control.leading["sigma"].base.start, 10.0)
    return fmean(min(max(d, -100.0), 100.0) for d in deviations) + bias * sigma**2 / 2
