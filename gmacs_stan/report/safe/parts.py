"""The generated files: the report's figures and tables, set in the outline of a chapter."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from ...progress import bar
from ...studies.study_folder import Study
from ..blocks import Block, Item, Picture, Remark, build
from ..comparison import comparison_outline, comparison_tables
from ..history import Official
from ..outline import outline
from ..tables.table import Table
from ..text import file_stem
from . import markdown, statements
from .data import data_tables
from .numbers import Variables, mass, numbers_of, parameters_of
from .units import Measured, summary_tables

GENERATED = "generated"

_PARTS = {
    "data": (),
    "comparison": (),
    "convergence": ("Convergence", "Jitter"),
    "parameters": ("Parameters",),
    "likelihood": ("Likelihood", "Reweighting"),
    "time_series": ("The stock", "Appendix"),
    "biology": ("Selectivity and growth",),
    "fits": ("Catches and indices", "Size compositions"),
    "retrospective": ("Retrospective",),
    "uncertainty": ("Profiles", "Self-test", "Predictive checks"),
    "ofl": ("Advice", "Reference points"),
    "projections": ("Projections",),
}
"""The chapter's parts in order, each with the report's sections that it takes."""
_MOVED = {
    "data_coverage": "data",
    "mature_biomass": "time_series",
    "deviations": "parameters",
    "fixed_parameters": "parameters",
}
"""The figures and tables that leave their section for another part."""
_OTHERS = "uncertainty"
_IF_EMPTY = {
    "retrospective": "The fit has no retrospective analysis.",
    "projections": "The fit has no projections.",
}
_COMPARISON = "Comparison"
_SUMMARY = {"status_and_catch": "summary_status", "ofl_basis": "summary_basis"}


def all_numbers(
    fits: Mapping[str, Measured], chosen: str, study: Study | None, official: Official
) -> Variables:
    fit = fits[chosen]
    numbers = numbers_of(fit, official)
    if study:
        taken: set[str] = set()
        numbers["model"] = chosen
        if study.ensemble:
            pooled = [study.ensemble["ofl"][key] for key in ("estimate", "lower", "upper")]
            figures = tuple(math.nan if value is None else value for value in pooled)
            numbers |= mass(fits[next(iter(study.ensemble["weights"]))], "ensemble_ofl", figures)
        # Quarto takes a name of digits for a place in a list.
        numbers["models"] = {
            file_stem(re.sub(r"^[\W_]*(?=\d)", "m", name, flags=re.ASCII), taken): numbers_of(
                each, {}
            )
            for name, each in fits.items()
        }
    return numbers | {"parameters": parameters_of(fit.view)}


def generated_files(
    fits: Mapping[str, Measured],
    chosen: str,
    study: Study | None,
    official: Official,
    numbers: Variables,
    progress: bool,
) -> dict[str, str | bytes]:
    """Give a file for each part, whether or not it has anything to say, and one for each figure."""
    fit = fits[chosen]
    texts = statements.summary(fit.view, numbers) | statements.body(fit, numbers)
    texts["opening"] = [*statements.opening(fits, chosen)]
    texts["models"] = [*statements.models(study, numbers)] if study else []
    if len(fits) > 1:
        text = "Results are those of model <model>, except where models are compared."
        texts["opening"].append(statements.live(numbers, text))

    # These tables are copied into other documents, so each says what the opening says.
    rider = f" These are the results of model {chosen}." * (len(fits) > 1)
    if statements.doubts(fit.view):
        rider += " NOT FOR ADVICE until the cautions at the start of this chapter are resolved."
    for table in summary_tables(fit, official):
        shown = markdown.table(replace(table, caption=table.caption + rider))
        texts[_SUMMARY[table.name.removesuffix("_lb")]].append(shown)

    files: dict[str, str | bytes] = {}
    texts |= {"tables": [], "figures": []}
    for part, blocks in _blocks(fits, chosen, study, progress).items():
        numbered = [block for block in blocks if not isinstance(block, Remark)]
        remarks = markdown.remarks([block for block in blocks if isinstance(block, Remark)])
        ending = markdown.see(numbered) or _IF_EMPTY.get(part, "")
        texts[part] = [*texts.get(part, ()), *remarks, ending]
        for block in numbered:
            if isinstance(block, Picture):
                path = f"{GENERATED}/figures/{block.name}.png"
                files[path] = block.content
                texts["figures"].append(markdown.figure(block, path))
            else:
                texts["tables"].append(markdown.table(block))
    for part, paragraphs in texts.items():
        notice = "<!-- Written by gmacs-stan safe, which replaces it. Write in text/ instead. -->"
        files[f"{GENERATED}/_{part}.qmd"] = "\n\n".join(filter(None, [notice, *paragraphs])) + "\n"
    return files


def _blocks(
    fits: Mapping[str, Measured], chosen: str, study: Study | None, progress: bool
) -> dict[str, list[Block]]:
    """Draw everything, and sort it into the parts."""
    view = fits[chosen].view
    sections = {"Data": data_tables(view), **outline(view, {})}
    homes = {title: part for part, titles in _PARTS.items() for title in titles}
    homes |= {"Data": "data", _COMPARISON: "comparison"}
    if study and len(fits) > 1:
        views = {name: fit.view for name, fit in fits.items()}
        tables = comparison_tables(views)
        unsaid = [note for note in tables["fits"].attrs["notes"] if note not in study.notes]
        compared = comparison_outline(views, tables, unsaid)
        sections[_COMPARISON] = [item for items in compared.values() for item in items]
    listed = {title: list(items) for title, items in sections.items()}
    with bar(sum(map(len, listed.values())), "chapter", progress) as shown:

        def counted(items: Iterable[Item]) -> Iterator[Item]:
            for item in items:
                yield item
                shown.update(1)

        built = build({title: counted(items) for title, items in listed.items()}, "png")

    parts: dict[str, list[Block]] = {part: [] for part in _PARTS}
    for title, blocks in built.items():
        for block in blocks:
            part = homes.get(title, _OTHERS)
            if isinstance(block, Remark):
                parts[part].append(block)
                continue
            if title == _COMPARISON:
                block = replace(block, name=f"models_{block.name}")
            if block.name not in _SUMMARY:
                pieces = markdown.within_page(block) if isinstance(block, Table) else [block]
                parts[_MOVED.get(block.name, part)].extend(pieces)
    return parts
