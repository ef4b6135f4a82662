"""Equilibria, reference points and the overfishing level."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq, minimize_scalar

LARGEST_F = 1e4


def span(years, default):
    return list(range(years[0], years[1] + 1)) if years else list(default)


class Advice:
    """The future under the mean conditions of some reference years.

    Throughout, `f` is the fully selected male F summed over the scaled fleets.
    """

    def __init__(self, population, years=None, steps=None):
        self.population, self.model = population, population.model
        model = self.model
        self.rule = model.reference_points
        self.years, self.steps = years or self.rule, steps or model.admb
        self.growth_year = self.years.growth_year or model.last_year
        fishing = [fleet for fleet in population.fleets if population.fished(fleet)]
        self.scaled = list(self.rule.scaled_fleets or self.rule.allocation or fishing[:1])
        self.f_years = span(self.years.f_years, model.years[-5:])
        self.recruitment_years = span(self.years.recruitment_years, model.years)
        self.recruits = np.mean([population.recruits[y] for y in self.recruitment_years], axis=0)
        if self.years.sex_ratio_years:
            shares = self._mean(self.years.sex_ratio_years, population.sex_shares)
            self.recruits = self.recruits.sum() * shares / shares.sum()
        self.has_curve = model.recruitment.relationship != "none"

    def _mean(self, years, function):
        return np.mean([function(y) for y in span(years, [self.model.last_year])], axis=0)

    def is_reopened(self, fleet):
        """Whether a closed fishery takes its seasons and discards from the last year fished."""
        fished = {year for scaled in self.scaled for year, _ in self.population.fished(scaled)}
        closed = fished.isdisjoint(self.f_years)
        if self.steps.seasons_from_growth_year:
            closed = self.rule.tier == 3 and (closed or self.growth_year not in fished)
        return closed and fleet in self.scaled

    def _discard_mortality(self, fleet, sex, year):
        idle = not self.population.seasons_fished(fleet, year) and not self.is_reopened(fleet)
        if self.steps.no_discard_deaths_when_closed and idle:
            return 0.0
        return self.population.discard_mortality(fleet, sex, year)

    @cached_property
    def mean_rates(self):
        population, years = self.population, self.years

        def killed(year):
            dying = population.by_fleet_and_sex(
                lambda fleet, sex: self._discard_mortality(fleet, sex, year)
            )
            rates = population.years[year]
            return rates.landed + (rates.captured - rates.landed) * dying[..., None]

        captured = self._mean(years.selectivity_years, lambda y: population.years[y].captured)
        if self.steps.curves_averaged_separately:
            landed = captured * self._mean(years.selectivity_years, population.landed_share)
        else:
            landed = self._mean(years.selectivity_years, lambda y: population.years[y].landed)
        return replace(
            population.years[self.growth_year],
            shares=self._mean(years.season_years, lambda y: population.years[y].shares),
            mortality=self._mean(years.mortality_years, lambda y: population.years[y].mortality),
            captured=captured,
            landed=landed,
            killed=self._mean(years.selectivity_years, killed),
        )

    @cached_property
    def mean_f(self):
        """Each fleet's mean F. ADMB's arrangement takes each year's last season alone."""
        means = {}
        for fleet, f in self.population.f.items():
            by_year = [[f[when] for when in sorted(f) if when[0] == y] for y in self.f_years]
            kept = slice(-1, None) if self.steps.seasons_from_growth_year else slice(None)
            means[fleet] = np.mean([sum(seasons[kept]) for seasons in by_year])
        return means

    def _season_weights(self, fleet, at_equilibrium):
        """What multiplies a fleet's F in each season."""
        population, weights = self.population, np.zeros(self.model.seasons.count)
        fished = population.fished(fleet)
        if self.steps.seasons_from_growth_year and not self.is_reopened(fleet):
            seasons = population.seasons_fished(fleet, self.growth_year)
            if not at_equilibrium or (fleet in self.scaled and not seasons):
                seasons = [season for _, season in fished]
            weights[[season - 1 for season in seasons]] = 1.0
            return weights
        years = [year for year, _ in fished if year in self.f_years] or [y for y, _ in fished[-1:]]
        for year, season in fished:
            weights[season - 1] += population.f[fleet][year, season] * (year in years)
        return weights / (weights.sum() or 1.0)

    def by_fleet(self, f):
        """Share `f` among the scaled fleets. The others keep their mean F."""
        ratios = self.rule.allocation or self.mean_f
        ratios = {fleet: ratios.get(fleet, 0.0) for fleet in self.scaled}
        if not any(ratios.values()) or self._each_gets_fmsy:
            ratios = dict.fromkeys(self.scaled, 1.0)
        shares = {fleet: f * ratio / sum(ratios.values()) for fleet, ratio in ratios.items()}
        return np.array(list((self.mean_f | shares).values()))

    @property
    def _each_gets_fmsy(self):
        return self.rule.tier == 4 and self.steps.full_fmsy_for_each_fleet

    def rates(self, by_fleet, at_equilibrium):
        population = self.population
        rates = self.mean_rates
        f = np.zeros_like(rates.f)
        for k, fleet in enumerate(population.fleets):
            f[:, k, :] = by_fleet[k] * self._season_weights(fleet, at_equilibrium)[:, None]
            f[:, k, 1:] *= population.female_ratio(fleet, self.model.last_year)
        return rates.with_f(f)

    def _per_mean_recruitment(self, by_fleet):
        rates = self.rates(by_fleet, at_equilibrium=True)
        return rates, self.population.equilibrium(rates, self.recruits)

    def _biomass(self, by_fleet):
        rates, path = self._per_mean_recruitment(by_fleet)
        return rates.mature_biomass(path)

    @cached_property
    def b0(self):
        return self._biomass(np.zeros(len(self.model.fleets)))

    def spr(self, f):
        """T3.5."""
        return self._biomass(self.by_fleet(f)) / self.b0

    def _recruitment_ratio(self, biomass):
        """Equilibrium recruitment over mean recruitment, given the biomass that the mean gives."""
        if not self.has_curve:
            return 1.0
        population = self.population
        units = self.recruits.sum() / population.sex_shares(self.model.last_year).sum()
        return population.equilibrium_recruitment(biomass / units) / units

    def depletion(self, f):
        """Equation 2."""
        return self.equilibrium(f)["biomass"] / (self.b0 * self._recruitment_ratio(self.b0))

    def equilibrium(self, f):
        """Biomass, recruits and each fleet's catches (Table 3) at a constant F."""
        rates, path = self._per_mean_recruitment(self.by_fleet(f))
        ratio = self._recruitment_ratio(rates.mature_biomass(path))
        path, swapped = path * ratio, self.steps.swapped_catch_denominator
        return {
            "biomass": rates.mature_biomass(path),
            "recruits": ratio * self.recruits.sum(),
            "yield": rates.catch_by_fleet(path, rates.killed, swapped),
            "retained": rates.catch_by_fleet(path, rates.landed, swapped),
            "discarded": rates.catch_by_fleet(path, rates.killed - rates.landed, swapped),
        }

    def f_at_msy(self, upper=5.0):
        """The F with the largest yield."""
        grid = np.linspace(0, upper, 26)
        best = np.argmax([self.equilibrium(f)["yield"].sum() for f in grid])
        return minimize_scalar(
            lambda f: -self.equilibrium(f)["yield"].sum(),
            bounds=(grid[max(best - 1, 0)], grid[min(best + 1, 25)]),
            options={"xatol": 1e-9},
        ).x

    @cached_property
    def fmsy(self):
        model, values, target = self.model, self.population.values, self.rule.spr_target
        if self.rule.target == "msy":
            return self.f_at_msy()
        if self.rule.target:
            return brentq(lambda f: self.depletion(f) - self.rule.target, 0, 10, xtol=1e-13)
        if self.rule.tier == 4:
            m = values.base_mortality(values.mortality_entry(model.groups[0]), breaks=False)[0]
            return self.rule.gamma * m * (len(self.scaled) if self._each_gets_fmsy else 1)
        if not self.spr(LARGEST_F) < target < self.spr(0.0):
            return math.nan
        start = sum(self.mean_f[fleet] for fleet in self.scaled)
        if not self.steps.fixed_iterations or self.is_reopened(self.scaled[0]):
            return math.exp(brentq(lambda x: self.spr(math.exp(x)) - target, -20, 10, xtol=1e-13))
        multiplier = 1.0
        for _ in range(10):
            low, middle, high = (self.spr(start * (multiplier + h)) for h in (-0.001, 0, 0.001))
            newton = multiplier - (middle - target) * 0.002 / (high - low)
            multiplier = max(newton, 0.01, multiplier / 10)
        return start * multiplier

    @cached_property
    def unfished(self):
        """B0 as a hockey stick has it: on the stock-recruit curve."""
        return self.b0 * self._recruitment_ratio(self.b0)

    @cached_property
    def bmsy(self):
        if self.rule.target:
            return self.equilibrium(self.fmsy)["biomass"]
        if self.rule.tier == 4:
            return np.mean([self.population.mature_biomass[y] for y in self.recruitment_years])
        return self.b0 * self.spr(self.fmsy)

    def one_year(self, numbers, by_fleet, recruits):
        """Next year's numbers, and this year's mature biomass and catches."""
        rates = self.rates(by_fleet, at_equilibrium=False)
        path, swapped = rates.run(numbers, recruits), self.steps.swapped_catch_denominator
        return {
            "numbers": path[-1],
            "biomass": rates.mature_biomass(path),
            "dead": rates.catch_by_fleet(path, rates.killed, swapped),
            "retained": rates.catch_by_fleet(path, rates.landed, swapped),
        }

    def control_rule(self, numbers, recruits, fmsy, bmsy):
        """The F at which the sloping rule agrees with the biomass that this F leaves."""
        rule = self.rule

        def status(share):
            by_fleet = self.by_fleet(share * fmsy)
            return self.one_year(numbers, by_fleet, recruits)["biomass"] / bmsy

        limit = rule.limit * self.unfished / bmsy if rule.target else None

        def allowed(share):
            if rule.target:
                return (status(share) - limit) / (1 - limit)
            return (status(share) - rule.alpha) / (1 - rule.alpha)

        if status(1.0) > 1:
            return fmsy
        if status(0.0) < (limit if rule.target else max(rule.beta, rule.alpha)):
            return 0.0
        if not self.steps.fixed_iterations:
            return fmsy * brentq(lambda share: allowed(share) - share, 0, 1, xtol=1e-14)
        share = 0.0
        for _ in range(10):
            share = max(allowed(share), share / 10, 1e-5)
        return fmsy * share

    def summary(self):
        """The reference points, under the names that results use."""
        numbers = self.population.final_numbers
        fofl = self.control_rule(numbers, self.recruits, self.fmsy, self.bmsy)
        coming = self.one_year(numbers, self.by_fleet(fofl), self.recruits)
        summary = {
            "b0": self.b0,
            "bmsy": self.bmsy,
            "fmsy": self.fmsy,
            "fofl": fofl,
            "ofl": coming["dead"].sum(),
            "abc": self.rule.abc_multiplier * coming["dead"].sum(),
            "ofl_retained": coming["retained"].sum(),
            "projected_biomass": coming["biomass"],
            "status": coming["biomass"] / self.bmsy,
            "spr": self.spr(self.fmsy),
            "depletion": self.depletion(self.fmsy),
            "fmsy_by_fleet": self.by_fleet(self.fmsy),
            "fofl_by_fleet": self.by_fleet(fofl),
            "ofl_by_fleet": coming["dead"],
            "mean_recruits": self.recruits,
        }
        if self.rule.target:
            past = np.array(list(self.population.mature_biomass.values()))
            summary |= {
                "b0": self.unfished,
                "abc": summary["ofl"],
                "limit_biomass": self.rule.limit * self.unfished,
                "biomass_over_b0": past / self.unfished,
                "projected_over_b0": coming["biomass"] / self.unfished,
            }
        return summary
