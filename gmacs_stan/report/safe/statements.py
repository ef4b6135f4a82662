"""The sentences that are generated. They state what the fit holds, and conclude nothing."""

import re
from collections.abc import Iterator, Mapping

from ...results.access import notes_of
from ...studies.study_folder import Study
from ...version import __version__
from ..page import describe_intervals, verdict
from ..text import number
from ..view import View
from .markdown import alarm, bullets, escape
from .numbers import Variables
from .units import Measured

_FIELD = re.compile(r"(?<!\\)<(\w+)(\+?)>")


def live(numbers: Variables, *sentences: str, group: str = "") -> str:
    """Join the sentences whose numbers the fit has.

    `<ofl>` becomes Quarto's reference to that number. `<ofl+>` adds its value in pounds and its
    interval, where there are any. `group` begins the full names, if the numbers are in one.
    """

    def reference(field: re.Match) -> str:
        name, extras = field[1], []
        for key, words in ((f"{name}_lb", ""), (f"{name}_interval", "95% interval ")):
            if field[2] and key in numbers:
                extras.append(f"{words}{{{{< var {group}{key} >}}}}")
        return f"{{{{< var {group}{name} >}}}}" + f" ({'; '.join(extras)})" * bool(extras)

    known = [s for s in sentences if all(name in numbers for name, _ in _FIELD.findall(s))]
    return " ".join(_FIELD.sub(reference, sentence) for sentence in known if sentence)


def doubts(view: View) -> list[str]:
    """List the reasons not to use a fit."""
    found = verdict(view)
    return [f"{found.headline} {found.detail}"] * (found.state != "good") + [*found.cautions]


def opening(fits: Mapping[str, Measured], chosen: str) -> Iterator[str]:
    """Put what the reader must know before any number: the doubts of each model, and the units."""
    for name in dict.fromkeys([chosen, *fits]):
        if found := doubts(fits[name].view):
            which = f"model {escape(name)}" if len(fits) > 1 else "these results"
            yield alarm(f"**Resolve this before using {which}.**", *map(escape, found))
    for basis in dict.fromkeys(fit.basis for fit in fits.values() if fit.units is None):
        names = ", ".join(name for name, fit in fits.items() if fit.basis == basis)
        which = f"The results of {escape(names)}" if len(fits) > 1 else "The results"
        yield alarm(f"**{which} are in the model's own units.**", escape(basis))


def summary(view: View, numbers: Variables) -> dict[str, list[str]]:
    """Give the paragraphs of the executive summary, by part."""
    biomass = escape(view.biomass_name)
    catches = live(
        numbers,
        "The official retained catch in <last_year> was <official_retained_catch+>.",
        "The official total catch in <last_year> was <official_total_catch+>.",
        "For <last_year> the model predicts a retained catch of <retained_catch+>, and a total "
        "catch, which adds the discards that die, of <total_catch+>.",
    )
    stock = live(
        numbers,
        f"{biomass} in <last_year> is estimated at <mature_biomass+>.",
        "Since <first_year> the highest estimate is <highest_biomass> in <highest_biomass_year>, "
        "and the lowest is <lowest_biomass> in <lowest_biomass_year> (@fig-mature-biomass).",
    )
    recruitment = live(
        numbers,
        "Recruitment in <last_year> is estimated at <recruits+>.",
        "The mean of the estimates since <first_year> is <mean_recruits> (@fig-recruitment).",
    )
    status = live(
        numbers,
        f"{biomass} in <last_year>, as a ratio to Bmsy, is <last_status+>.",
        "The minimum stock size threshold (MSST) is <msst+>.",
        "The OFL that was set for <last_year> was <official_ofl+>.",
    )
    basis = live(
        numbers,
        "The OFL for <next_year> is <ofl+>.",
        "If it is taken, the biomass is projected to be <projected_biomass+>, or <status> times "
        "Bmsy.",
    )
    abc = live(
        numbers,
        "At the model's setting of <abc_share> of the OFL, the ABC is <abc+>.",
        "The posterior probability that it exceeds the OFL is <p_overfishing_at_abc>.",
    )
    texts = {"catches": catches, "biomass": stock, "recruitment": recruitment, "status": status}
    texts |= {"basis": basis or "This fit gives no OFL.", "abc": abc}
    return {f"summary_{name}": [text] for name, text in texts.items()}


def body(fit: Measured, numbers: Variables) -> dict[str, list[str]]:
    """Give the paragraphs of the other sections, by part."""
    view, model = fit.view, fit.view.model
    sizes = f"{model.size_breaks[0]:g} to {model.size_breaks[-1]:g} {escape(model.size_unit)}"
    seasons = f"{model.seasons.count} season" + "s" * (model.seasons.count > 1)
    structure = live(
        numbers,
        f"The model runs from <first_year> to <last_year>, with {seasons} a year.",
        f"It has {model.n_classes} size classes, from {sizes}.",
        "Males and females are kept apart." * bool(model.female),
        "New and old shells are kept apart." * (model.shell_conditions > 1),
        f"Mature and immature {view.terms.animals} are kept apart." * (model.maturity_states > 1),
        f"Its fleets are {escape(', '.join(model.fleets))}.",
        "It has <n_parameters> parameters to estimate.",
    )
    made_by = view.tree.attrs.get("package_version", __version__)
    method = live(numbers, f"The results are from gmacs-stan {escape(made_by)}. Method: <method>.")
    found = verdict(view)
    retrospective = live(
        numbers,
        "The number of peels is <peels>.",
        "Mohn's rho is <rho_mature_biomass> for mature biomass.",
        "For recruitment it is <rho_recruits>.",
    )
    ofl = live(
        numbers,
        "The results fall in Tier <tier>.",
        "Bmsy is <bmsy+>, from the years <bmsy_years>, and Fmsy is <fmsy+>.",
        "For <next_year> the rule gives an F of <fofl+>, and an OFL of <ofl+>.",
        "The retained part of the OFL is <ofl_retained+>.",
        f"Doubtful steps of ADMB GMACS are in force: the OFL{' at the MAP' * view.has_draws} is "
        "<ofl_admb> with them, and <ofl_consistent> by the consistent calculation.",
    )
    return {
        "model": [structure, f"{method} {escape(describe_intervals(view))}"],
        "data": [escape(fit.basis)] if fit.units else [],
        "convergence": [escape(f"{found.headline} {found.detail}")],
        "retrospective": [retrospective],
        "ofl": [ofl or "This fit gives no OFL."],
        "notes": [bullets(notes_of(view.tree)) or "There are none."],
    }


def models(study: Study, numbers: Variables) -> Iterator[str]:
    """Say how each model of a study differs from the base, and what they give together."""
    for member, (key, own) in zip(study.models, numbers["models"].items(), strict=True):
        role = ", the base" * (member is study.models[0])
        yield f"**Model {escape(member.name)}{role}.** {escape(member.description)}"
        yield bullets(member.changes)
        sentences = "Its OFL is <ofl+>.", "Mohn's rho for mature biomass is <rho_mature_biomass>."
        yield live(own, *sentences, group=f"models.{key}.")
    if study.ensemble:
        weights = (f"{name} {number(w, 3)}" for name, w in study.ensemble["weights"].items())
        yield live(
            numbers,
            f"The ensemble has these weights: {escape('; '.join(weights))}.",
            "Its OFL, the weighted mean of theirs, is <ensemble_ofl+>.",
        )
    yield from map(escape, study.notes)
