"""What offsets and blocks come to: female M, not its log offset from male M.

Each is a place in Stan's theta or M, so Stan computes it.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from ..assessment.parameters import Parameter
from .meanings import Meanings, from_class, year_runs, years_of
from .stock import Stock
from .values import Value

_MOST_PERIODS = 4  # Of a block in which deviations also act, the first and last years are given.


class Natural(NamedTuple):
    """A value of the parameter `of`, to be shown with the row `row` of the table of parameters."""

    label: str
    value: Value
    of: str
    row: str


def natural_values(stock: Stock) -> list[Natural]:
    """List the values that no row of the table of parameters gives as it stands."""
    parameters, meanings = stock.parameters, Meanings(stock.model)
    rows = [name for name in parameters.raw if isinstance(parameters.parts.get(name), Parameter)]
    plain = {
        meanings[name].label: parameters.own(name) for name in rows if not meanings[name].offset
    }
    found: dict[str, Natural] = {}
    for name in rows:
        if meanings[name].sets != name:
            continue
        for natural in _of_parameter(stock, name):
            if natural.label not in plain:
                found[natural.label] = natural  # Where blocks overlap, it goes with the last.
            elif plain[natural.label] != natural.value:
                label = f"{natural.label}, with all effects"
                found[label] = natural._replace(label=label)
    return list(found.values())


def _of_parameter(stock: Stock, name: str) -> Iterator[Natural]:
    parameters = stock.parameters
    for key in stock.model.natural_mortality:
        if name == f"natural_mortality.{key}.rate":
            yield from _of_mortality(stock, key)
            return
    if name.endswith(".fishing.female_offset"):
        yield from _of_female_f(stock, name)
        return
    yield Natural(name, parameters.base(name), name, name)
    yield from _by_period(stock, name, name, name, partial(parameters.at, name))


def _of_mortality(stock: Stock, key: str) -> Iterator[Natural]:
    """Give M for each run of size classes that share it."""
    entries, name = stock.model.natural_mortality, f"natural_mortality.{key}.rate"
    base, yearly = stock.mortality.of_entry(key)
    pattern = key
    while other := entries[pattern].same_as or entries[pattern].time_pattern_of:
        pattern = other
    breaks = {
        step.first_class: f"natural_mortality.{key}.size_breaks[{i}].value"
        for i, step in enumerate(entries[key].size_breaks, 1)
    }
    for at, value in enumerate(base):
        if at and value == base[at - 1]:
            continue
        label = from_class(name, at + 1) if at else name
        yield Natural(label, value, name, breaks.get(at + 1, name))
        by_year = {y: schedule[at] for y, schedule in zip(stock.model.years, yearly, strict=False)}
        timed = f"natural_mortality.{pattern}.rate"
        for natural in _by_period(stock, label, name, timed, by_year.get):
            yield natural if pattern == key else natural._replace(row=name)


def _of_female_f(stock: Stock, name: str) -> Iterator[Natural]:
    parameters, table = stock.parameters, stock.values
    offset, fishing = parameters.base(name), name.removesuffix(".female_offset")
    if stock.model.female is None or (offset == Value(0.0) and not parameters.varies(name)):
        return
    label = f"{fishing}, female F / male F"
    yield Natural(label, table.exp(offset), name, name)
    typical = table.exp(parameters.base(f"{fishing}.log_mean") + offset)
    yield Natural(f"{fishing}, female F at zero deviations", typical, name, name)
    yield from _by_period(stock, label, name, name, lambda y: table.exp(parameters.at(name, y)))


def _by_period(
    stock: Stock, label: str, of: str, timed: str, in_year: Callable[[int], Value | None]
) -> Iterator[Natural]:
    """Give the distinct values within each block of the parameter `timed`, and at its nodes."""
    model, part = stock.model, stock.parameters.parameter(timed)
    spans = {
        f"{timed}.blocks[{i}].value": years_of(model, block.years)
        for i, block in enumerate(part.blocks, 1)
    }
    for i, node in enumerate(part.spline.nodes if part.spline else (), 1):
        spans[f"{timed}.spline.values[{i}]"] = [year for year in model.years if year == node]
    for row, years in spans.items():
        periods: dict[Value, list[int]] = {}
        for year in years:
            if (value := in_year(year)) is not None:
                periods.setdefault(value, []).append(year)
        listed = list(periods.items())
        for value, own in listed if len(listed) <= _MOST_PERIODS else (listed[0], listed[-1]):
            yield Natural(f"{label}, {year_runs(own)}", value, of, row)
