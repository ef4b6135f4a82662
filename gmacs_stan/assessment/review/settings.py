"""Warnings about starts, years and shares."""

from ..base import Years, each_year
from ..biology import Growth
from ..parameters import Block, CovariateEffect, CovariateTerm, Estimable, Parameter, Vector
from ..problems import Problem, listed
from ..table import labels
from ..validation.scope import Problems, Scope
from .years import ranges_that_stop_short

SUM_TOLERANCE = 1e-3
"""Shares printed to four decimals can miss 1 by this much."""


def starts_outside_bounds(scope: Scope) -> Problems:
    for path, part in scope.each(Estimable):
        if part.fixed or getattr(part, "same_as", None):
            continue
        lower, upper = part.bounds
        outside = f"outside the bounds, {lower:g} to {upper:g}"
        if isinstance(part, Vector):
            starts = {k: part.values.get(k, part.start) for k in labels(scope.model, path, part)}
            if names := [label for label, start in starts.items() if not lower <= start <= upper]:
                more = f" and {len(names) - 1} more" if len(names) > 1 else ""
                yield Problem(path, f"the start for {names[0]}{more} is {outside}")
        elif isinstance(part, Parameter):
            if not lower <= part.start <= upper:
                yield Problem(path, f"the start, {part.start:g}, is {outside}")
            if (prior := part.prior) and prior.on == "value" and prior.family == "normal":
                mean, sd = prior.arguments()
                if not lower - 3 * sd <= mean <= upper + 3 * sd:
                    message = f"the prior's mean, {mean:g}, is more than 3 SDs {outside}"
                    yield Problem((*path, "prior"), message)


def years_outside_the_model(scope: Scope) -> Problems:
    model = scope.model
    first, last = model.first_year, model.last_year
    for path, part in scope.parts:
        years: Years | None = part.__dict__.get("years") or part.__dict__.get("effort_years")
        if not years or isinstance(part, Vector):
            continue
        what = "block" if isinstance(part, Block) else "entry"
        for start, end in years:
            # The year after the last is in use: it has a survey, and starts a projection.
            if end < first or start > last + 1:
                extent = "wholly"
            elif isinstance(part, Block) and (start < first or end > last + 1):
                extent = "partly"
            else:
                continue
            if isinstance(part, Block | CovariateEffect) or end < first:
                message = f"the {what} {start}-{end} is {extent} outside the years {first}-{last}"
                yield Problem(path, message)
    for path, parameter in scope.each(Parameter):
        taken: set[int] = set()
        for i, block in enumerate(parameter.blocks):
            own = {year for year in each_year(block.years) if first <= year <= last}
            if block.link == "replace" and own & taken:
                message = f"this block overrides an earlier one in {listed(own & taken)}"
                yield Problem((*path, "blocks", i), message)
            taken |= own
    deviations = model.recruitment.deviations
    if deviations.years and deviations.years[1] > last and not deviations.fixed:
        message = f"the deviation of {last + 1} is estimated, but none recruit after {last}"
        yield Problem(("recruitment", "deviations", "years"), message)
    yield from ranges_that_stop_short(scope)


def season_shares(scope: Scope) -> Problems:
    shares = scope.model.seasons.shares
    wrong = [i for i, entry in enumerate(shares) if abs(sum(entry.values) - 1) > SUM_TOLERANCE]
    if wrong:
        years = listed(year for i in wrong for year in each_year(shares[i].years or ()))
        yield Problem(
            ("seasons", "shares", wrong[0]),
            f"the seasons' shares of M sum to {sum(shares[wrong[0]].values):.6g}, not 1"
            + (f"; they miss 1 in {years}" if years else ""),
        )


def growth_matrices(scope: Scope) -> Problems:
    for path, growth in scope.each(Growth):
        for i, matrix in enumerate(growth.matrices):
            sums = [sum(row) for row in matrix.rows]
            wrong = [j for j, total in enumerate(sums) if total and abs(total - 1) > SUM_TOLERANCE]
            if not wrong:
                continue
            message = f"the row sums to {sums[wrong[0]]:.6g}, not 1, so molting changes numbers"
            if all(abs(sum(c) - 1) <= SUM_TOLERANCE for c in zip(*matrix.rows, strict=True)):
                message += "; the columns sum to 1, so the matrix may be transposed"
            yield Problem((*path, "matrices", i, "rows", wrong[0]), message)


def undersized_all_die(scope: Scope) -> Problems:
    for name, fleet in scope.model.fleets.items():
        fishing, curves = fleet.fishing, (fleet.retention, fleet.female_retention)
        all_die = fishing.discard_mortality == 1 and not fishing.discard_mortality_changes
        if all_die and any(curve and curve.is_legal_size for curve in curves):
            yield Problem(
                ("fleets", name, "retention"),
                "every animal that is caught outside the legal size dies, as discard_mortality is "
                f"1; set fleets.{name}.fishing.discard_mortality, or make the legal size the "
                "selectivity if such animals are never taken",
            )


def constant_covariates(scope: Scope) -> Problems:
    for path, term in scope.each(CovariateTerm):
        if term.standardise:
            first, last = term.standardise
            rows = (row for row in scope.model.covariates if row.covariate == term.covariate)
            if len({row.value for row in rows if first <= row.year <= last}) == 1:
                yield Problem(
                    path,
                    f"{term.covariate!r} has an SD of zero over {first}-{last}, so it is centred "
                    "but not scaled",
                )
