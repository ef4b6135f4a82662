"""Projections, given the future's recruits or its recruitment curve."""

import math

import numpy as np
from scipy.optimize import brentq

from gmacs_stan.assessment.settings import ReferenceYears

from .advice import Advice, span


def stock_recruit_curve(kind, r0, b0, steepness):
    """Recruits as a function of biomass, in the usual form with steepness."""
    if kind == "ricker":
        return lambda b: r0 * b / b0 * math.exp(1.25 * math.log(5 * steepness) * (1 - b / b0))
    return lambda b: 4 * steepness * r0 * b / ((1 - steepness) * b0 + (5 * steepness - 1) * b)


class Projection:
    """The stock's future under an assessment's projection settings."""

    def __init__(self, population, settings, tac=None):
        """`tac` takes the numbers at the start of a year, and those at spawning the year before."""
        self.population, self.settings, self.model = population, settings, population.model
        self.tac = tac
        years = ReferenceYears(
            **{
                name: getattr(settings, name) or getattr(self.model.reference_points, name)
                for name in ReferenceYears.model_fields
            }
        )
        self.advice = Advice(population)
        self.future = Advice(population, years, self.model.admb.with_consistent_advice())
        self.is_scaled = np.isin(population.fleets, self.future.scaled)
        self.past_years = span(settings.resample_years or years.recruitment_years, self.model.years)

    def expected_recruits(self):
        """Recruits of both sexes as a function of their parents' biomass."""
        population, settings, advice = self.population, self.settings, self.advice
        if settings.steepness:
            return self._curve_through_fmsy(settings.steepness)
        if advice.has_curve and settings.recruitment == "beverton_holt":
            return lambda b: population.beverton_holt(b) * population.sex_shares().sum()
        return self._curve_through_fmsy(self._steepness_with_fmsy_as_the_best())

    def _relative_recruits(self, f, steepness):
        curve = stock_recruit_curve(self.settings.recruitment, 1.0, 1.0, steepness)
        spr = self.advice.spr(f)
        return brentq(lambda r: curve(r * spr) / r - 1, 1e-12, 1e3, xtol=1e-15)

    def _curve_through_fmsy(self, steepness):
        advice = self.advice
        multiple = 1 / self._relative_recruits(advice.fmsy, steepness)
        r0, b0 = multiple * advice.recruits.sum(), multiple * advice.b0
        return stock_recruit_curve(self.settings.recruitment, r0, b0, steepness)

    def _steepness_with_fmsy_as_the_best(self):
        """Search for the steepness at which retained catch is greatest at Fmsy."""
        advice = self.advice

        def slope(steepness):
            low, high = (
                self._relative_recruits(f, steepness) * advice.equilibrium(f)["retained"].sum()
                for f in advice.fmsy * np.array([0.9999, 1.0001])
            )
            return high - low

        highest = 3.0 if self.settings.recruitment == "ricker" else 0.999
        return brentq(slope, 0.5, highest, xtol=1e-12)

    def _by_fleet(self, f):
        return self.future.by_fleet(f) * (self.is_scaled | self.settings.bycatch)

    def _one_year(self, numbers, f, recruits):
        return self.future.one_year(numbers, self._by_fleet(f), recruits)

    def _f_within(self, f, kind, limit, numbers, recruits):
        """Lower F until the dead or the retained catch of all fleets is within a limit."""

        def excess(f):
            return self._one_year(numbers, f, recruits)[kind].sum() - limit

        if excess(f) <= 0:
            return f
        return brentq(excess, 0, f, xtol=1e-13) if excess(0) < 0 else 0.0

    def _abc(self, numbers):
        """The ABC of a year, as dead and as retained catch."""
        advice, future = self.advice, self.future
        fofl = future.control_rule(numbers, advice.recruits, advice.fmsy, advice.bmsy)
        ofl = future.one_year(numbers, future.by_fleet(fofl), advice.recruits)
        return [advice.rule.abc_multiplier * ofl[kind].sum() for kind in ("dead", "retained")]

    def _limited(self, level, numbers, spawned, recruits):
        settings, tac = self.settings, self.tac(numbers, spawned) if self.tac else math.inf
        if settings.levels_are == "tac":
            f, tac = 20.0, level * tac
        else:
            f = self._f(level, numbers, recruits)
        if settings.control_rule and settings.control_limit == "fofl":
            advice = self.advice
            f = min(f, self.future.control_rule(numbers, recruits, advice.fmsy, advice.bmsy))
        elif settings.control_rule:
            dead, retained = self._abc(numbers)
            if retained < tac:
                return self._f_within(f, "dead", dead, numbers, recruits)
        return self._f_within(f, "retained", tac, numbers, recruits)

    def _f(self, level, numbers, recruits):
        settings, advice = self.settings, self.advice

        def excess(f):
            return self._one_year(numbers, f, recruits)["retained"][self.is_scaled].sum() - level

        if settings.levels_are == "catch":
            f = brentq(excess, 0, 20, xtol=1e-13) if excess(20) > 0 else 20.0
        else:
            recent = sum(self.future.mean_f[fleet] for fleet in self.future.scaled)
            f = level * {"f": 1.0, "multiplier": recent, "fmsy": advice.fmsy}[settings.levels_are]
        return f

    def run(self, level, recruits=None):
        """Project at one level, with these recruits by year and sex, or else the curve's."""
        population, model = self.population, self.model
        numbers, biomass = population.final_numbers, dict(population.mature_biomass)
        shares = np.mean([population.recruits[year] for year in self.past_years], axis=0)
        curve = self.expected_recruits() if recruits is None else None
        lag, years = self.settings.lag or model.recruitment.lag, []
        spawned = population.numbers(model.last_year, model.seasons.spawning)
        for i, year in enumerate(range(model.last_year + 1, self.settings.last_year + 1)):
            entering = curve(biomass[year - lag]) * shares / shares.sum() if curve else recruits[i]
            f = self._limited(level, numbers, spawned, entering)
            rates = self.future.rates(self._by_fleet(f), at_equilibrium=False)
            spawned = rates.run(numbers, entering)[model.seasons.spawning - 1]
            result = self._one_year(numbers, f, entering)
            years.append(
                {
                    "mature_biomass": result["biomass"],
                    "f": f,
                    "catch": result["dead"].sum(),
                    "retained_catch": result["retained"].sum(),
                    "recruits": entering,
                }
            )
            numbers, biomass[year] = result["numbers"], result["biomass"]
        return {name: np.array([year[name] for year in years]) for name in years[0]}
