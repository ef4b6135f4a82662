"""The penalised negative log-likelihood, piece by piece."""

import math

import numpy as np
from scipy import special, stats
from scipy.linalg import null_space

from gmacs_stan.assessment.base import each_year
from gmacs_stan.assessment.curves import Curve
from gmacs_stan.assessment.parameters import Deviations, Parameter

from . import curves, growth, likelihoods
from .likelihoods import normal
from .observations import series_of
from .parameters import centred, raw

SUM_TO_ZERO_WEIGHT = 1e4


class Objective:
    """`components` are weighted and sum to `total`; the terms of single rows are unweighted."""

    def __init__(self, predictions, final_phase=True):
        self.predictions, self.population = predictions, predictions.population
        self.model, self.values = predictions.model, predictions.values
        self.final_phase = final_phase
        model = self.model
        self.catch = {i: self._catch(i, row) for i, row in enumerate(model.catches)}
        self.index = {i: self._index(i, model.indices[i]) for i in predictions.index}
        self.composition = [self._composition(joined) for joined in predictions.compositions]
        self.increment = list(map(self._increment, model.increments, predictions.increment))
        self.tag = [
            -row.count * math.log(p + 1e-5)
            for row, p in zip(model.tags, predictions.tag, strict=True)
        ]
        self.priors = {
            name: likelihoods.prior(part)
            for name, part in self._parts(Parameter)
            if part.prior and not part.fixed
        }
        self.penalties = self._penalties()
        weights = model.penalties
        self.components = {
            "catch": sum(
                series_of(model, model.catches[i]).weight * term for i, term in self.catch.items()
            ),
            "index": sum(
                series_of(model, model.indices[i]).weight * term for i, term in self.index.items()
            ),
            "size_composition": sum(
                series_of(model, joined.rows[0]).weight * term
                for joined, term in zip(predictions.compositions, self.composition, strict=True)
            ),
            "recruitment": weights.recruitment * (self._recruitment() + self._sex_ratio()),
            "growth": model.growth_data.increment_weight * sum(self.increment)
            + model.growth_data.tag_weight * sum(self.tag),
            "penalties": self._sum_to_zero()
            + (model.admb.objective_constant or 0.0)
            + sum(getattr(weights, name) * value for name, value in self.penalties.items()),
            "priors": sum(self.priors.values()) + self._analytic_priors(),
            "initial_state": weights.initial_deviations * self._initial_state(),
        }
        if predictions.ogive:
            terms = (self._ogive(model.ogives[i], p) for i, p in predictions.ogive.items())
            self.components["maturity"] = sum(terms)
        self.total = sum(self.components.values())

    def _parts(self, kind):
        return [(name, p) for name, p in self.values.parts.items() if isinstance(p, kind)]

    def _catch(self, i, row):
        sd = math.sqrt(math.log(1 + row.cv**2))
        target = self.predictions.catch_target.get(i, math.nan)
        if row.used and not math.isnan(target):
            return normal(math.log(target / self.predictions.catch[i]), sd)
        return normal(0.0, sd) if self.model.admb.empty_catch_rows_scored else 0.0

    def _index(self, i, row):
        sd = self.predictions.index_sd[i]
        residual = math.log(row.value / self.predictions.index[i])
        return row.used * (math.log(sd) + 0.5 * (residual / sd) ** 2)

    def _ogive(self, row, share):
        counts = row.sample_size * np.array([row.value, 1 - row.value])
        term = special.rel_entr(counts, row.sample_size * np.array([share, 1 - share])).sum()
        return row.used * series_of(self.model, row).weight * term

    def _analytic_priors(self):
        return sum(
            normal(math.log(self.predictions.q(name, None) / prior.median), prior.log_sd)
            for name, series in self.model.index_series.items()
            if (prior := series.analytic_prior) and not self.model.admb.analytic_prior_unscored
        )

    def _composition(self, joined):
        series = series_of(self.model, joined.rows[0])
        if not joined.used:
            return 0.0
        multiplier = self.values.at(series.multiplier, joined.rows[0].year)
        size = joined.input_size * series.sample_size_scale
        term = likelihoods.composition(
            series.likelihood, joined.observed, joined.predicted, size, multiplier
        )
        if (
            series.likelihood in ("multinomial", "multinomial_padded")
            and not series.multiplier.fixed
        ):
            term -= (np.count_nonzero(joined.observed) - 1) * math.log(multiplier) / 2
        return term

    def _increment(self, row, mean):
        if self.model.growth_data.increment_likelihood == "lognormal":
            return normal(math.log(row.increment / mean), row.cv)
        parameter = growth.growth_of(self.model, row.sex).scale
        scale = self.values.at(parameter, row.year or self.model.first_year)
        return -stats.gamma.logpdf(row.increment, mean / scale, scale=scale)

    def bias_factor(self, year):
        model, recruitment = self.model, self.model.recruitment
        if model.admb.constant_bias_factor:
            year = min(year, model.first_year + 1)
        if recruitment.bias_ramp is None:
            return float(recruitment.bias_correction)
        start, first_full, last_full, end = recruitment.bias_ramp
        if year <= start or year > end:
            return 0.0
        if year <= first_full:
            return (year - start) / (first_full - start)
        return 1.0 if year <= last_full else (end - year) / (end - last_full)

    def _recruitment(self):
        model, population, recruitment = self.model, self.population, self.model.recruitment
        sigma = self.values.base(recruitment.sigma)
        rho = self.values.base(recruitment.autocorrelation)
        logs, expected = {}, {}
        for year in model.years:
            deviation = population.deviations.get(year, 0.0)
            if model.admb.both_sexes_in_residuals:
                deviation += math.log(len(model.sexes))
            if model.admb.males_in_residuals:
                recruits = population.recruits[year]
                deviation += math.log(len(recruits) * recruits[0] / sum(recruits))
            if recruitment.relationship == "beverton_holt":
                logs[year], expected[year] = deviation, 0.0
                continue
            expected[year] = self.values.at(recruitment.log_mean, year)
            logs[year] = expected[year] + deviation
            if recruitment.relationship == "beverton_holt_penalty":
                expected[year] = math.log(population.from_parents(year, population.mature_biomass))
        if model.admb.zero_residuals:
            return normal(np.zeros(len(model.years)), sigma)
        if model.admb.first_residual_from_unfished:
            expected[model.first_year] = self.values.base(recruitment.log_unfished)
        bias = {year: self.bias_factor(year) * sigma**2 / 2 for year in model.years}
        if model.admb.recruitment_residuals:
            first = model.first_year
            residuals = [logs[first] - expected[first] + bias[first]] + [
                logs[y] - (1 - rho) * expected[y] - rho * logs[y - 1] + bias[y]
                for y in model.years[1:]
            ]
            if recruitment.relationship == "beverton_holt_penalty":
                residuals[0] = 0.0
            return normal(residuals, sigma)
        years = np.array([year for year in population.deviation_years if year in model.years])
        residuals = [logs[year] - expected[year] + bias[year] for year in years]
        covariance = sigma**2 * rho ** np.abs(years[:, None] - years)
        loses_mean = (
            recruitment.deviations.sum_to_zero
            and recruitment.relationship != "beverton_holt_penalty"
            and (rho != 0 or not recruitment.sigma.fixed or recruitment.deviations.random)
        )
        basis = null_space(np.ones((1, len(years)))) if loses_mean else np.eye(len(years))
        return -stats.multivariate_normal.logpdf(
            residuals @ basis, cov=basis.T @ covariance @ basis
        )

    def _sex_ratio(self):
        recruitment = self.model.recruitment
        if self.model.female is None or recruitment.sex_ratio.fixed:
            return 0.0
        logits = list(self.population.sex_logits.values())
        return self._independent(logits, recruitment.sex_ratio, recruitment.sex_ratio_sd)

    def _independent(self, deviations, vector, sd):
        """Normal terms; where the SD is estimated, for only as many deviations as are free."""
        if vector.sum_to_zero and (
            vector.random or not self.values.parts.get(sd.same_as, sd).fixed
        ):
            deviations = deviations @ null_space(np.ones((1, len(deviations))))
        return normal(deviations, self.values.base(sd))

    def _initial_state(self):
        initial = self.model.initial
        if initial.state == "deviations":
            deviations = centred(initial.deviations, range(1, self.model.n_classes + 1))
            return sum(value**2 for value in deviations.values())
        if initial.state == "scaled":
            rows = initial.log_numbers.values()
            return sum(p.start**2 for row in rows for p in row if not p.fixed)
        return 0.0

    def _f_vectors(self, sex=None):
        """Each fishing fleet's options, and its vector of F deviations with its labels."""
        for name, fleet in self.model.fleets.items():
            if labels := self.population.f_labels(name, sex):
                fishing = fleet.fishing
                yield fishing, fishing.female_deviations if sex else fishing.deviations, labels

    def _sum_to_zero(self):
        model, years = self.model, self.population.deviation_years
        vectors = [(v, labels) for sex in (None, "female") for _, v, labels in self._f_vectors(sex)]
        vectors.append((model.recruitment.deviations, years))
        if model.female:
            vectors.append((model.recruitment.sex_ratio, years))
        if model.initial.deviations:
            vectors.append((model.initial.deviations, range(1, model.n_classes + 1)))
        for _, deviations in self._parts(Deviations):
            vectors.append((deviations, each_year(self.values.deviation_ranges(deviations))))
        return SUM_TO_ZERO_WEIGHT * sum(
            np.mean(list(raw(vector, labels).values())) ** 2
            for vector, labels in vectors
            if vector.sum_to_zero and not vector.fixed
        )

    def _penalties(self):
        """Each penalty before its weight."""
        model, population = self.model, self.population
        penalties = dict.fromkeys(("f_deviation_mean", "f_deviations", "female_f_deviations"), 0.0)
        for sex, prefix in ((None, ""), ("female", "female_")):
            for fishing, vector, labels in self._f_vectors(sex):
                deviations = np.array(list(centred(vector, labels).values()))
                mean_weight = getattr(fishing, f"{prefix}f_deviation_mean")
                penalties["f_deviation_mean"] += mean_weight * deviations.mean() ** 2
                name = f"{prefix}f_deviations"
                penalties[name] += getattr(fishing, name) * deviations @ deviations
        if not model.recruitment.deviations.fixed:
            by_year = [population.deviations.get(year, 0.0) for year in model.years]
            penalties["recruitment_differences"] = normal(np.diff(by_year), 1.0)
        if model.female:
            males, females = sum(population.recruits.values())
            penalties["sex_ratio"] = math.log(females / males) ** 2
        return penalties | {
            "mean_f": self._mean_f(),
            "molt_smoothness": self._smoothness(("molt",), model.years, lambda p: p),
            "maturation_smoothness": self._smoothness(("maturation",), model.years, lambda p: p),
            "selectivity_smoothness": self._smoothness(
                ("selectivity", "retention"), [*model.years, model.last_year + 1], np.log
            ),
            "initial_smoothness": self._initial_smoothness(),
            "annual_deviations": self._annual_deviations(),
        }

    def _mean_f(self):
        mean_f = np.mean([rates.f for rates in self.population.years.values()], axis=0)
        total = 0.0
        for k, fleet in enumerate(self.model.fleets.values()):
            if penalty := fleet.fishing.mean_f_penalty:
                sd = penalty.final_sd if self.final_phase else penalty.early_sd
                targets = (penalty.target, penalty.female_target)
                for by_season, target in zip(mean_f[:, k].T, targets, strict=False):
                    if target:
                        total += normal(np.log(by_season[by_season > 0] / target), sd)
        return total

    def _smoothness(self, endings, years, scale):
        total = 0.0
        for name, curve in self._parts(Curve):
            if name.endswith(endings) and curve.form in ("per_class", "spline", "spline_held_ends"):
                distinct = {tuple(curves.unscaled(self.values, curve, year)) for year in years}
                total += sum(normal(np.diff(scale(heights)), 1.0) for heights in distinct)
        return total

    def _initial_smoothness(self):
        model, total = self.model, 0.0
        for group in model.groups:
            logs = [self.values.base(p) for p in model.initial.log_numbers.get(group.label, ())]
            total += normal(np.diff(logs or [0.0] * model.n_classes), 1.0)
        return total

    def _annual_deviations(self):
        total = 0.0
        for _, deviations in self._parts(Deviations):
            if deviations.sd is None:
                continue
            ranges = self.values.deviation_ranges(deviations)
            by_year = centred(deviations, each_year(ranges))
            if deviations.autocorrelation:
                sd, rho = map(self.values.base, (deviations.sd, deviations.autocorrelation))
                for years in (np.arange(first, last + 1) for first, last in ranges):
                    covariance = sd**2 * rho ** np.abs(years[:, None] - years)
                    own = [by_year[year] for year in years]
                    total -= stats.multivariate_normal.logpdf(own, cov=covariance)
                continue
            if deviations.penalty == "values":
                total += self._independent(list(by_year.values()), deviations, deviations.sd)
                continue
            for first, last in ranges:
                steps = np.diff([by_year[year] for year in range(first, last + 1)])
                total += normal(steps, self.values.base(deviations.sd))
        return total
