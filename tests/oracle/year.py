"""One year of the dynamics, under given rates."""

from dataclasses import dataclass, replace

import numpy as np

FOR_EVER = 4096
"""Years after which a run from an empty population counts as an equilibrium."""


def mean_survivors(z):
    """(1 - exp(-z)) / z: the mean share alive over a season."""
    safe = np.where(z > 0, z, 1.0)
    return np.where(z > 0, -np.expm1(-safe) / safe, 1.0)


@dataclass(frozen=True)
class Year:
    """The rates of a year. Seasons, groups, fleets and sexes are positions, counted from 0."""

    model: object
    shares: np.ndarray  # season
    mortality: np.ndarray  # group, size
    f: np.ndarray  # season, fleet, sex
    captured: np.ndarray  # fleet, sex, size: selectivity
    landed: np.ndarray  # the same, times retention
    killed: np.ndarray  # landed, plus the discards that die
    molt: np.ndarray  # sex, size
    maturation: np.ndarray  # sex, size
    mature: np.ndarray  # sex, size
    growth: np.ndarray  # sex, source class, class
    recruit_sizes: np.ndarray  # sex, size
    weight: np.ndarray  # group, size

    def with_f(self, f):
        return replace(self, f=f)

    def rate(self, season, group, curves):
        """Natural mortality plus each fleet's F times one of its curves."""
        sex = int(self.model.groups[group].sex == "female")
        fishing = self.f[season, :, sex] @ curves[:, sex]
        return self.shares[season] * self.mortality[group] + fishing

    def is_instantaneous(self, season):
        return season + 1 in self.model.seasons.instantaneous

    def catch_rate(self, season, group, swapped=False):
        """The rate in the denominator of the catch equation."""
        once_only = self.is_instantaneous(season) != swapped
        return self.rate(season, group, self.captured if once_only else self.killed)

    def survival(self, season, group):
        deaths = self.rate(season, group, self.killed)
        if self.is_instantaneous(season):
            return 1 - deaths * mean_survivors(self.rate(season, group, self.captured))
        return np.exp(-deaths)

    def _grow(self, numbers):
        model, groups = self.model, self.model.groups
        after = np.zeros_like(numbers)
        for g, group in enumerate(groups):
            sex = int(group.sex == "female")
            stopped = model.terminal_molt and group.maturity == "mature"
            molting = numbers[..., g, :] * (0.0 if stopped else self.molt[sex])
            grown = molting @ self.growth[sex]
            old = group._replace(shell="old" if group.shell else None)
            new = group._replace(shell="new" if group.shell else None)
            after[..., groups.index(old), :] += numbers[..., g, :] - molting
            if group.maturity == "immature":
                maturing = grown * self.maturation[sex]
                after[..., groups.index(new._replace(maturity="mature")), :] += maturing
                grown = grown - maturing
            after[..., groups.index(new), :] += grown
        return after

    def run(self, numbers, recruits):
        """Numbers at the start of each season, and then at the start of the next year."""
        seasons, groups = self.model.seasons, self.model.groups
        path = [numbers]
        for season in range(seasons.count):
            numbers = numbers * np.array([self.survival(season, g) for g in range(len(groups))])
            if season + 1 == (seasons.growth or seasons.count):
                numbers = self._grow(numbers)
            if season + 1 == (seasons.recruitment or seasons.count):
                for g, group in enumerate(groups):
                    if group.maturity != "mature" and group.shell != "old":
                        sex = int(group.sex == "female")
                        numbers[..., g, :] += recruits[sex] * self.recruit_sizes[sex]
            path.append(numbers)
        return np.array(path)

    def after_years(self, recruits, years=FOR_EVER):
        """Run an empty population for many years, by repeating the one-year map."""
        shape, n = self.mortality.shape, self.mortality.size
        step = np.eye(n + 1)
        step[:n, :n] = self.run(np.eye(n).reshape(n, *shape), 0 * recruits)[-1].reshape(n, n)
        step[n, :n] = self.run(np.zeros(shape), recruits)[-1].ravel()
        return np.linalg.matrix_power(step, years)[n, :n].reshape(shape)

    def mature_biomass(self, path):
        model, total = self.model, 0.0
        for g, group in enumerate(model.groups):
            ogive = self.mature[int(group.sex == "female")]
            if group.maturity == "immature":
                continue
            if group.maturity == "mature" and not model.functional_maturity:
                ogive = 1.0
            biomass = path[model.seasons.spawning - 1, g] * self.weight[g] * ogive
            total += model.spawning_weights.get(group.sex, 0.0) * biomass.sum()
        return total

    def catch_by_fleet(self, path, curves, swapped=False):
        """The mass that each fleet takes with one of its curves."""
        total = np.zeros(len(self.model.fleets))
        for season in range(self.model.seasons.count):
            for g, group in enumerate(self.model.groups):
                sex = int(group.sex == "female")
                exposed = path[season, g] * mean_survivors(self.catch_rate(season, g, swapped))
                total += self.f[season, :, sex] * (curves[:, sex] @ (exposed * self.weight[g]))
        return total
