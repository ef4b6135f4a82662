"""The value of any parameter in any year."""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from gmacs_stan.assessment.base import covers, each_year
from gmacs_stan.assessment.table import name_of, walk


def raw(vector, labels):
    """Give a vector's elements by label, as written."""
    return {label: vector.values.get(str(label), vector.start) for label in labels}


def centred(vector, labels):
    """Give a vector's elements by label, as the model uses them."""
    values = raw(vector, labels)
    mean = np.mean(list(values.values())) if vector.sum_to_zero and values else 0.0
    return {label: value - mean for label, value in values.items()}


def changed(value, link, effect):
    if link == "add":
        return value + effect
    if link == "multiply":
        return value * effect
    return value * math.exp(effect)


class Values:
    """Looks up the parameters of one assessment."""

    def __init__(self, model):
        self.model = model
        self.parts = {name_of(path): part for path, part in walk(model)}

    def base(self, parameter):
        """The natural value before any effect of time."""
        if parameter.same_as:
            return self.base(self.parts[parameter.same_as])
        if parameter.relative_to:
            return self.base(self.parts[parameter.relative_to]) * math.exp(parameter.start)
        return parameter.start

    def at(self, parameter, year, base=None):
        """The natural value in a year. `base` stands in for the parameter's own base value."""
        if parameter.same_as:
            return self.at(self.parts[parameter.same_as], year, base)
        value = self.base(parameter) if base is None else base
        if not parameter.varies:
            return value
        held = parameter.held(value)

        def linked(held, link, effect):
            on_value = link == "exponential" and not self.model.admb.exponential_effects_on_logs
            if parameter.scale == "log" and on_value:
                return math.log(changed(math.exp(held), link, effect))
            return changed(held, link, effect)

        if spline := parameter.spline:
            ends = "natural" if spline.ends == "natural" else "clamped"
            heights = [self.base(node) for node in spline.values]
            effect = float(CubicSpline(spline.nodes, heights, bc_type=ends)(year))
            held = linked(held, spline.link, effect)
        for block in parameter.blocks:
            if covers(block.years, year):
                effect = self.at(block.value, year)
                replaces = block.link == "replace"
                held = parameter.held(effect) if replaces else linked(held, block.link, effect)
        if (covariates := parameter.covariates) and covers(covariates.years, year):
            effect = sum(
                self.base(term.coefficient) * self.covariate(term, year) ** term.power
                for term in covariates.terms
            )
            held = linked(held, covariates.link, effect)
        if deviations := parameter.deviations:
            effects = self.deviation_effects(deviations)
            if year in effects:
                held = linked(held, deviations.link, effects[year])
        return math.exp(held) if parameter.scale == "log" else held

    def covariate(self, term, year):
        rows = self.model.covariates
        series = {row.year: row.value for row in rows if row.covariate == term.covariate}
        if term.standardise is None:
            return series[year]
        window = [series[y] for y in each_year((term.standardise,))]
        return (series[year] - np.mean(window)) / (np.std(window) or 1.0)

    def deviation_ranges(self, deviations):
        return deviations.years or ((self.model.first_year + 1, self.model.last_year),)

    def deviation_effects(self, deviations):
        ranges = self.deviation_ranges(deviations)
        effects = centred(deviations, each_year(ranges))
        if deviations.walk:
            for first, last in ranges:
                for year in range(first + 1, last + 1):
                    effects[year] += effects[year - 1]
        return effects

    def mortality_entry(self, group):
        """The most specific entry of `natural_mortality` for a group."""
        entries = self.model.natural_mortality
        keys = (f"{group.sex}_{group.maturity}", group.sex, group.maturity, "all")
        return self._original(next(entries[key] for key in keys if key in entries))

    def _original(self, entry):
        entries = self.model.natural_mortality
        return self._original(entries[entry.same_as]) if entry.same_as else entry

    def base_mortality(self, entry, breaks=True):
        """M by size class before any effect of time."""
        entry = self._original(entry)
        rate = self.base(entry.rate)
        if entry.relative_to:
            other = self.model.natural_mortality[entry.relative_to]
            by_size = self.base_mortality(other, breaks) * math.exp(rate)
        else:
            by_size = np.full(self.model.n_classes, rate)
        for size_break in entry.size_breaks if breaks else ():
            value = self.base(size_break.value)
            if size_break.link == "replace":
                by_size[size_break.first_class - 1 :] = value
            else:
                by_size[size_break.first_class - 1 :] *= math.exp(value)
        return by_size

    def mortality(self, entry, year):
        """M by size class in a year."""
        entry = self._original(entry)
        base = self.base_mortality(entry)
        if entry.time_pattern_of:
            other = self.model.natural_mortality[entry.time_pattern_of]
            return self.mortality(other, year) * base / self.base_mortality(other)
        return np.array([self.at(entry.rate, year, base=value) for value in base])
