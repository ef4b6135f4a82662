"""Seasons in which every row of a fleet has a catch of 0 and no effort.

ADMB reads 0 as "not known", and estimates an F that no catch informs, so a closed fishery lands
crab. We take such a season as closed.
"""

from dataclasses import replace

from ...assessment.problems import listed
from .stream import note_at
from .translation import Translation


def close_fisheries(t: Translation, *, at_estimates: bool) -> None:
    """Mark the closed seasons and take away their F deviations.

    ADMB's own estimates belong to its reading of the rows, and a fixed F is the author's choice,
    so in those two cases the fleet fishes as in ADMB.
    """
    for k, name in enumerate(t.dims.fleets):
        rows = [r for rows in t.data.catches for r in rows if r.fleet == k + 1]
        active = {(row.year, row.season) for row in rows if row.value or row.effort}
        empty = [r for r in rows if r.year in t.dims.years and (r.year, r.season) not in active]
        if not empty:
            continue
        entry = t.control.fishing[k]
        message = (
            f"{name} has only catches of 0, with no effort, in {listed(r.year for r in empty)}"
        )
        if at_estimates or not entry.log_mean.estimated:
            why = "these are ADMB's estimates" if at_estimates else "its F is fixed"
            message += f"; it fishes then all the same, as in ADMB, because {why}"
        else:
            message += (
                ", so it is taken as closed then. Results differ from ADMB's, which estimates an F "
                "there with nothing to fit; for that, convert the model and blank those values"
            )
            t.closed |= {(row.fleet, row.year, row.season) for row in empty}
            for vector in (t.vectors.f[k], t.vectors.female_f[k]):
                labels = {f"{row.year}:{row.season}" for row in empty} & vector.keys()
                dropped = [vector.pop(label) for label in sorted(labels)]
                t.used.update(dropped)
                if not vector:
                    vector[""] = replace(dropped[0], dummy=True)
            if "" in t.vectors.f[k]:
                t.used.update((entry.log_mean, entry.female_offset))
        t.notes.append(note_at(t.data.file, empty[0].line, message))
