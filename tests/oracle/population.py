"""The history of the stock."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from gmacs_stan.assessment.base import covers
from gmacs_stan.assessment.curves import in_year
from gmacs_stan.assessment.structure import Seasons

from . import curves, growth
from .parameters import Values, centred
from .year import FOR_EVER, Year


class Population:
    """Runs an assessment's dynamics.

    `path[year]` holds numbers by season, group and size, with one more entry than there are
    seasons: the start of the next year.
    """

    def __init__(self, model):
        self.model = model
        self.values = Values(model)
        self.fleets, self.sexes = list(model.fleets), list(model.sexes)
        first, last = model.recruitment.deviations.years or (model.first_year, model.last_year)
        self.deviation_years = range(first, last + 1)
        self.deviations = centred(model.recruitment.deviations, self.deviation_years)
        self.sex_logits = centred(model.recruitment.sex_ratio, self.deviation_years)
        self.f = {name: self._fishing_mortality(name) for name in self.fleets}
        self.years = {year: self._year(year) for year in model.years}
        self.initial, self.earlier_recruitment = self._initial_state()
        self.path, self.recruits, self.mature_biomass = self._run(fishing=True)

    def fished(self, fleet, sex=None):
        """The (year, season) pairs with a catch row."""
        rows = [r for r in self.model.catches if r.fleet == fleet and r.year in self.model.years]
        return sorted({(r.year, r.season) for r in rows if sex in (None, r.sex)})

    def seasons_fished(self, fleet, year):
        return [season for y, season in self.fished(fleet) if y == year]

    def effort_only(self, fleet):
        """The effort of each season whose F is effort times mean catchability."""
        if self.model.fleets[fleet].fishing.effort_years is None:
            return {}
        rows = [r for r in self.model.catches if r.fleet == fleet and r.year in self.model.years]
        seen = {(r.year, r.season) for r in rows if r.value}
        efforts = {(r.year, r.season): r.effort for r in rows if r.effort}
        return {when: effort for when, effort in efforts.items() if when not in seen}

    def f_labels(self, fleet, sex=None):
        driven = self.effort_only(fleet)
        return [f"{y}:{s}" for y, s in self.fished(fleet, sex) if (y, s) not in driven]

    def female_ratio(self, fleet, year, season=None):
        """Female F over male F; without a season, leaving out the deviation."""
        fishing = self.model.fleets[fleet].fishing
        deviations = centred(fishing.female_deviations, self.f_labels(fleet, "female"))
        offset = self.values.at(fishing.female_offset, year)
        return math.exp(offset + deviations.get(f"{year}:{season}", 0.0))

    def _fishing_mortality(self, fleet):
        """Male F by (year, season)."""
        fishing, driven = self.model.fleets[fleet].fishing, self.effort_only(fleet)
        deviations = centred(fishing.deviations, self.f_labels(fleet))
        f = {
            (y, s): math.exp(self.values.at(fishing.log_mean, y) + deviations[f"{y}:{s}"])
            for y, s in self.fished(fleet)
            if (y, s) not in driven
        }
        if driven:
            rows = [r for r in self.model.catches if r.fleet == fleet and r.effort]
            efforts = {(r.year, r.season): r.effort for r in rows}
            known = [w for w in f if w in efforts and covers(fishing.effort_years, w[0])]
            catchability = np.mean([f[when] / efforts[when] for when in known])
            if fishing.effort_ratio == "of_totals":
                catchability = sum(map(f.get, known)) / sum(map(efforts.get, known))
            f |= {when: catchability * effort for when, effort in driven.items()}
        return f

    def discard_mortality(self, fleet, sex, year):
        """A year with no fishing takes the rate of the last year fished."""
        fishing = self.model.fleets[fleet].fishing
        year = max((y for y, _ in self.fished(fleet) if y <= year), default=year)
        rate = fishing.discard_mortality
        for change in fishing.discard_mortality_changes:
            if covers(change.years, year) and change.sex in (None, sex):
                rate = change.rate
        return rate

    def weight(self, year):
        """Weight by group and size."""
        year, rows = min(year, self.model.last_year + 1), []
        for group in self.model.groups:
            biology = self.model.sexes[group.sex]
            schedule, allometry = biology.weight, biology.allometry
            if group.maturity == "immature" and (
                biology.immature_weight or biology.immature_allometry
            ):
                schedule, allometry = biology.immature_weight, biology.immature_allometry
            if schedule:
                rows.append(in_year(schedule, year) or in_year(schedule, year - 1))
            else:
                rows.append([allometry.a * x**allometry.b for x in self.model.midpoints])
        return np.array(rows)

    def by_fleet_and_sex(self, function):
        return np.array([[function(fleet, sex) for sex in self.sexes] for fleet in self.fleets])

    def selectivity(self, year):
        return self.by_fleet_and_sex(lambda k, s: curves.selectivity(self.values, k, s, year))

    def retention(self, year):
        return self.by_fleet_and_sex(lambda k, s: curves.retention(self.values, k, s, year))

    def landed_share(self, year):
        fleets = self.model.fleets
        lands = self.by_fleet_and_sex(lambda k, s: s not in fleets[k].retention_not_landed)
        return self.retention(year) * lands[..., None]

    def _year(self, year):
        model, values = self.model, self.values
        f = np.zeros((model.seasons.count, len(self.fleets), len(self.sexes)))
        for k, fleet in enumerate(self.fleets):
            for season in self.seasons_fished(fleet, year):
                f[season - 1, k, :] = self.f[fleet][year, season]
                f[season - 1, k, 1:] *= self.female_ratio(fleet, year, season)
        captured, kept = self.selectivity(year), self.landed_share(year)
        dying = self.by_fleet_and_sex(lambda k, s: self.discard_mortality(k, s, year))

        def by_sex(function):
            return np.array([function(values, sex, year) for sex in self.sexes])

        return Year(
            model,
            shares=np.array(in_year(model.seasons.shares, year)),
            mortality=np.array(
                [values.mortality(values.mortality_entry(group), year) for group in model.groups]
            ),
            f=f,
            captured=captured,
            landed=captured * kept,
            killed=captured * (kept + (1 - kept) * dying[..., None]),
            molt=by_sex(curves.molt_probability),
            maturation=by_sex(curves.maturation_probability),
            mature=by_sex(curves.share_mature),
            growth=by_sex(growth.growth_matrix),
            recruit_sizes=by_sex(growth.recruit_sizes),
            weight=self.weight(year),
        )

    def sex_shares(self, year=None):
        """Recruits of each sex for one unit of recruitment, in a year or as expected."""
        if len(self.sexes) == 1:
            return np.ones(1)
        ratio = self.model.recruitment.sex_ratio
        usual = ratio.start if ratio.fixed and not ratio.sum_to_zero else 0.0
        male = expit(self.sex_logits.get(year, usual))
        return np.array([male, 1 - male]) * (2 if self.model.recruitment.per_sex else 1)

    def equilibrium(self, rates, recruits, years=None):
        """The path through the last year of a long run."""
        years = years or self.model.admb.equilibrium_years or FOR_EVER
        return rates.run(rates.after_years(recruits, years - 1), recruits)

    @cached_property
    def stock_recruit(self):
        """The slope at the origin and the density dependence (T2.15, T2.16)."""
        recruitment, first = self.model.recruitment, self.model.first_year
        if recruitment.compensation:
            kappa = self.values.base(recruitment.compensation)
        else:
            steepness = self.values.base(recruitment.steepness)
            kappa = 4 * steepness / (1 - steepness)
        r0 = math.exp(self.values.base(recruitment.log_unfished))
        rates = self.years[first].with_f(0 * self.years[first].f)
        if self.model.admb.simple_unfished_biomass:
            one_season = self.model.model_copy(update={"seasons": Seasons()})
            rates = replace(rates, model=one_season, shares=np.ones(1))
            if self.model.shell_conditions == 1:
                rates = replace(rates, molt=np.ones_like(rates.molt))
        b0 = rates.mature_biomass(self.equilibrium(rates, r0 * self.sex_shares(), FOR_EVER))
        return kappa * r0 / b0, (kappa - 1) / b0

    def beverton_holt(self, biomass):
        slope, beta = self.stock_recruit
        return slope * biomass / (1 + beta * biomass)

    def equilibrium_recruitment(self, biomass_per_recruit):
        """T2.17."""
        slope, beta = self.stock_recruit
        return max(slope * biomass_per_recruit - 1, 0.0) / (beta * biomass_per_recruit)

    def _initial_state(self):
        """The first numbers, and the recruitment expected from parents before the first year."""
        model, values, initial = self.model, self.values, self.model.initial
        first = model.first_year
        numbers = np.zeros((len(model.groups), model.n_classes))
        rates, has_curve = self.years[first], model.recruitment.relationship != "none"
        if initial.state == "empty":
            return numbers, has_curve and math.exp(values.base(model.recruitment.log_unfished))
        if initial.state in ("free", "scaled"):
            for g, group in enumerate(model.groups):
                for size, parameter in enumerate(initial.log_numbers.get(group.label, ())):
                    numbers[g, size] = math.exp(values.base(parameter))
            if initial.state == "scaled":
                numbers *= math.exp(values.base(initial.log_total)) / numbers.sum()
            parents = rates.mature_biomass(np.array([numbers] * model.seasons.count))
            return numbers, has_curve and self.beverton_holt(parents)
        f = 0 * rates.f
        for fleet, parameter in initial.f.items():
            k = self.fleets.index(fleet)
            seasons = self.seasons_fished(fleet, self.fished(fleet)[0][0])
            for season in seasons:
                f[season - 1, k, :] = values.base(parameter) / len(seasons)
            f[:, k, 1:] *= self.female_ratio(fleet, first)
        rates = rates.with_f(f)
        per_recruit = self.equilibrium(rates, self.sex_shares())
        if initial.log_recruits:
            recruits = math.exp(values.base(initial.log_recruits))
        elif model.recruitment.relationship == "beverton_holt":
            recruits = self.equilibrium_recruitment(rates.mature_biomass(per_recruit))
        else:
            recruits = math.exp(values.at(model.recruitment.log_mean, first))
        numbers = recruits * per_recruit[-1]
        if initial.state == "deviations":
            deviations = centred(initial.deviations, range(1, model.n_classes + 1))
            numbers = numbers * np.exp(list(deviations.values()))
        return numbers, recruits

    def from_parents(self, year, biomass):
        """A year's recruitment on the stock-recruit curve."""
        parents = year - self.model.recruitment.lag
        if parents < self.model.first_year:
            return self.earlier_recruitment
        return self.beverton_holt(biomass[parents])

    def _run(self, fishing):
        recruitment = self.model.recruitment
        numbers, paths, recruits, biomass = self.initial, {}, {}, {}
        for year, rates in self.years.items():
            if recruitment.relationship == "beverton_holt":
                expected = self.from_parents(year, biomass)
            else:
                expected = math.exp(self.values.at(recruitment.log_mean, year))
            total = expected * math.exp(self.deviations.get(year, 0.0))
            recruits[year] = total * self.sex_shares(year)
            paths[year] = rates.with_f(rates.f * fishing).run(numbers, recruits[year])
            biomass[year] = rates.mature_biomass(paths[year])
            numbers = paths[year][-1]
        return paths, recruits, biomass

    @property
    def dynamic_b0(self):
        return self._run(fishing=False)[2]

    @property
    def final_numbers(self):
        return self.path[self.model.last_year][-1]

    def numbers(self, year, season):
        """Numbers by group and size at the start of a season, counted from 1."""
        return self.final_numbers if year > self.model.last_year else self.path[year][season - 1]
