"""Sampling coordinates in which the posterior is nearly normal. The posterior is unchanged.

The data inform sums of crab, so the logs of neighbouring recruitments lie on curved ridges. Each
recruitment and initial number is therefore sampled as an amount, c * softplus(u), which is linear
in u where it is well estimated and logarithmic near zero. A known catch makes 1 / F proportional
to abundance, so that is an amount too. Bounds are enforced by transforms that are linear except
near the bound. Pilot draws set each c, and show which bounds the posterior comes near.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ...assessment.biology import RELATIONSHIPS
from ...assessment.parameters import Deviations
from ...assessment.table import name_of, walk
from ...standata import Program
from ...standata.coordinate_steps import Array, Following, MeanSplit, Mixing, Noncentring
from ...standata.coordinates import Coordinates, Transform

_OUT_OF_REACH = 8.0
"""A bound this many SDs from the centre needs no transform."""
_STRAIGHT = 6.0
"""A soft clamp is straight at this many of its scales from a bound."""
_HELD = 0.02
"""The mean of a vector is constrained if its SD is below this."""
_DETERMINED = 1.5
"""The largest SD of a log F that the data determine."""
_CURVED = 0.1
"""The SD of a log above which its value is noticeably curved in it."""
_WALL_DEPTH = 3.0
"""Walls bound logs and deviations. Beyond one, the density fades over about this distance."""
_LARGEST_LOG = 200.0
_TURNS = np.array([1.0, 3, 10, 30])
_CLEAR_GAIN = 0.05
"""In nats a draw."""
_WIDTH_POWERS = {"scale": 1.0, "cv": 1.0, "slope": -1.0}
"""The parameters that set the width of a logistic curve, and the power of each that it goes as."""
_STEEP = 0.25
"""The scale, in class widths, below which a logistic curve rises within about one class."""

Source = tuple[str, int]
Form = dict[Source, float]
"""A linear combination of elements, pools and contrasts."""


def reparameterise(
    program: Program, draws: Array, following: Following | None = None, sampled: bool = False
) -> Coordinates:
    """Choose coordinates from rough draws of the estimated parameters, one a row.

    `following` says how levels of log F may move with their exposures. Draws that were `sampled`
    from the posterior, unlike those of an approximation, also show the shapes of its tails.
    """
    plan = _Plan(program, draws, following)
    plan.noncentre()
    plan.recruitment()
    plan.initial_numbers()
    plan.fishing()
    plan.wide_logs()
    plan.knife_edges()
    if not plan.curves_are_final():
        return reparameterise(program, draws, None, sampled)
    return plan.coordinates(sampled)


def processes(program: Program) -> dict[str, list[Noncentring]]:
    """Give each vector of deviations whose SD is estimated, with the steps that scale it fully."""
    sds = {
        "recruitment.deviations": "recruitment.sigma",
        "recruitment.sex_ratio": "recruitment.sex_ratio_sd",
    }
    for path, part in walk(program.assessment):
        if isinstance(part, Deviations) and part.sd is not None:
            sds[name_of(path)] = part.sd.same_as or name_of((*path, "sd"))
    positive = {
        row.name: i for i, row in enumerate(program.free) if row.log_scale or row.lower >= 0
    }
    steps = defaultdict(list)
    for i, row in enumerate(program.free):
        if row.vector in sds and (sd := positive.get(sds[row.vector])) is not None:
            steps[row.vector].append(Noncentring(i, sd, program.free[sd].log_scale))
    return steps


def centre_and_spread(draws: Array) -> tuple[Array, Array]:
    """Give the median, and the half-width that is the SD of a normal distribution."""
    low, centre, high = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
    return centre, (high - low) / 3.92


def _element(i: int) -> Form:
    return {("element", i): 1.0}


def _sum(terms: Iterable[tuple[float, Form]]) -> Form:
    total: Form = defaultdict(float)
    for weight, form in terms:
        for source, value in form.items():
            total[source] += weight * value
    return total


class _Plan:
    """Coordinates under construction. Any choice made here is valid; a good one is faster."""

    def __init__(self, program: Program, draws: Array, following: Following | None) -> None:
        self.program, self.draws, self.following = program, draws, following
        self.followed = np.zeros_like(draws)
        if following:
            self.followed[:, following.targets] = following.shift(draws)
        self.followers: dict[int, int] = {}
        """The elements that follow, and the sign with which each holds its log F."""
        self.plain = Coordinates.posterior(program)
        self.position = {row.name: i for i, row in enumerate(program.free)}
        self.vectors: dict[str | None, list[int]] = defaultdict(list)
        for i, row in enumerate(program.free):
            self.vectors[row.vector].append(i)
        self.centre, self.spread = centre_and_spread(draws)
        self.room = np.minimum(self.centre - self.plain.lower, self.plain.upper - self.centre)
        self.far = self.room > _OUT_OF_REACH * self.spread
        self.amounts: list[int] = []
        self.noise: dict[int, float] = {}
        self.pools: list[Sequence[int]] = []
        self.contrasts: list[Form] = []
        self.mixed: dict[int, Form] = {}
        self.shift: dict[int, float] = {}
        self.splits: list[MeanSplit] = []
        self.noncentring: list[Noncentring] = []

    def noncentre(self) -> None:
        """Scale deviations by their estimated SD, so far as that SD is all that informs them."""
        for vector, steps in processes(self.program).items():
            members, sd, is_log = self.vectors[vector], steps[0].sd, steps[0].sd_is_log
            sigma = np.exp(self.centre[sd]) if is_log else self.centre[sd]
            powers = np.minimum(self.spread[members] / sigma, 1) ** 2
            if np.median(powers) > 0.5 or not vector.startswith("recruitment."):
                self.noncentring += [
                    replace(step, power=power)
                    for step, power in zip(steps, powers, strict=True)
                    if self.far[step.deviation]
                ]

    def recruitment(self) -> None:
        """Sample each year's recruits, by sex where the sex ratio is estimated."""
        scaled = {step.deviation for step in self.noncentring}
        deviations = self.vectors["recruitment.deviations"]
        logits = self.vectors["recruitment.sex_ratio"]
        chosen = [i for i in deviations if self.far[i] and i not in scaled]
        if not chosen:
            return
        levels = {i: _element(i) for i in chosen}
        self.amounts += chosen
        if len(logits) == len(chosen) and self.far[logits].all() and scaled.isdisjoint(logits):
            pairs = list(zip(chosen, logits, strict=True))
            levels = {pair[0]: self._pool(pair) for pair in pairs}
            ratios = {f: _sum([(1, _element(m)), (-1, _element(f))]) for m, f in pairs}
            self.amounts += logits
            self.mixed |= self._loosened(ratios, logits)
        on_curve = RELATIONSHIPS[self.program.assessment.recruitment.relationship].curve_is_mean
        mean = self._plain_scalar(f"recruitment.{'log_unfished' if on_curve else 'log_mean'}")
        # An uncertain scale that all amounts share would make a funnel, so the mean carries it.
        if mean is not None and not self._is_held(deviations):
            overall = self.draws[:, mean] + self.draws[:, chosen].mean(axis=1)
            carried = float(np.clip(np.polyfit(self.draws[:, mean], overall, 1)[0], 0, 1))
            levels = {i: _sum([(1, v), (carried, _element(mean))]) for i, v in levels.items()}
        elif mean is not None and self.spread[mean] > self._natural_sd(deviations):
            mean = None
        self._split(mean, levels, deviations)

    def initial_numbers(self) -> None:
        """Sample the numbers in each class, whether the model holds their logs or their shares."""
        state = self.program.assessment.initial.state
        rows = [
            row for row in self.program.parameters if row.name.startswith("initial.log_numbers.")
        ]
        cells = [i for row in rows if (i := self._plain_scalar(row.name)) is not None]
        if state == "free":
            self.amounts += [i for i in cells if not _LARGEST_LOG < self.plain.upper[i] < np.inf]
        total = self._plain_scalar("initial.log_total")
        fixed = [row.start for row in rows if row.phase <= 0]
        if state != "scaled" or total is None or not fixed or not self.far[[total, *cells]].all():
            return
        # The element of log_total holds the crab of the classes whose shares are fixed.
        self.amounts += [total, *cells]
        self.mixed[total] = self._pool([total, *cells])
        for i in cells:
            self.mixed[i] = _sum([(1, _element(i)), (-1, _element(total))])
            self.shift[i] = float(np.logaddexp.reduce(fixed))

    def fishing(self) -> None:
        """Sample each season's F itself, or 1 / F where it is abundance that makes F uncertain."""
        for fleet in self.program.assessment.fleets:
            for mean_key, key in (
                ("log_mean", "deviations"),
                ("female_offset", "female_deviations"),
            ):
                members = self.vectors[f"fleets.{fleet}.fishing.{key}"]
                mean = self._plain_scalar(f"fleets.{fleet}.fishing.{mean_key}")
                sums = self.draws[:, members] + (0 if mean is None else self.draws[:, [mean]])
                sums -= self.followed[:, members]
                follows = np.count_nonzero(self.followed, axis=0) > 0
                if mean is not None and not members and follows[mean] and self.far[mean]:
                    self.followers[mean] = 1
                spread = centre_and_spread(sums)[1]
                usable = spread < _DETERMINED
                if mean is None or self._is_held(members) or not self._can_split(mean, members):
                    usable &= self.far[members]
                if not usable.any():
                    continue
                shared = float(centre_and_spread(sums[:, usable].mean(axis=1))[1])
                levels = {}
                for i, sd in zip(np.array(members)[usable].tolist(), spread[usable], strict=True):
                    levels[i] = _element(i)
                    noise = shared**2 + self._catch_variance(fleet, i)
                    if key == "deviations" and sd > _CURVED and noise < sd**2 / 2:
                        levels[i], self.noise[i] = _sum([(-1, _element(i))]), noise
                        self.amounts.append(i)
                    if follows[i]:
                        self.followers[i] = -1 if i in self.noise else 1
                straight = not follows[members].any() and self.noise.keys().isdisjoint(members)
                if not (self.far[members].all() and straight):
                    self._split(mean, levels, members)

    def wide_logs(self) -> None:
        """Sample the value of a log whose prior is normal in it, or which leans downwards.

        The data often stop caring as a value nears zero. In the log that is a long plateau, which a
        short pilot may miss and on which a chain lingers.
        """
        taken = {*self.amounts, *self.mixed, *(step.sd for step in self.noncentring)}
        skewness = (((self.draws - self.draws.mean(axis=0)) / self.draws.std(axis=0)) ** 3).mean(0)
        for i, row in enumerate(self.program.free):
            if not row.log_scale or i in taken or _LARGEST_LOG < row.upper < np.inf:
                continue
            flat = row.prior is None or row.prior.family == "uniform"
            normal = row.prior and (row.prior.family, row.prior.on) == ("normal", "value")
            # Taking the value adds about three times the spread to the skewness.
            leans = self.spread[i] > _CURVED and skewness[i] < -min(self.spread[i], 1.2)
            if normal or leans or skewness[i] < -1.2 or (flat and self.spread[i] > 1):
                self.amounts.append(i)

    def knife_edges(self) -> None:
        """Sample a steep curve's logit at the nearest size class, in place of its midpoint.

        The data of a knife edge fix only that logit, so the midpoint's room shrinks with the scale.
        """
        free, breaks = self.program.free, np.array(self.program.assessment.size_breaks)
        for (i, row), (key, power) in product(enumerate(free), _WIDTH_POWERS.items()):
            j = self.position.get(row.name.replace(".midpoint", f".{key}"), i)
            if j == i or not self.far[i] or not (free[j].log_scale or free[j].lower >= 0):
                continue
            step = Noncentring(i, j, free[j].log_scale, power)
            size = np.exp(self.draws[:, i]) if row.log_scale else self.draws[:, i]
            width = step.factor(self.draws) * (size if key == "cv" else 1)
            steep = width <= np.quantile(width, 0.05)
            k = int(np.searchsorted(breaks, np.median(size[steep])))
            if 0 < k < len(breaks) and width[steep].max() < _STEEP * (breaks[k] - breaks[k - 1]):
                tip = breaks[k - 1 : k + 1].mean()
                self.noncentring.append(replace(step, origin=np.log(tip) if row.log_scale else tip))
                self.amounts = [each for each in self.amounts if each != i]

    def coordinates(self, sampled: bool) -> Coordinates:
        plain, n = self.plain, self.plain.n_free
        below, above = np.isfinite(plain.lower), np.isfinite(plain.upper)
        walls = self.far & np.array([row.vector is not None for row in self.program.free], bool)
        scaled = [step.deviation for step in self.noncentring]
        walls[[*self.mixed, *self.amounts, *self.followers, *scaled]] = True
        in_splits = [i for split in self.splits for i in (split.mean, *split.members)]
        walls[in_splits] = True
        transform = np.select(
            [walls, below & above, below | above],
            [Transform.IDENTITY, Transform.CLAMP, Transform.SOFTPLUS],
            Transform.IDENTITY,
        )
        scale = np.maximum(self.spread, np.where(below | above, self.room, 0) / _STRAIGHT)
        scale[above & ~below] *= -1
        walls[in_splits] = False
        origin, logged = plain.origin.copy(), np.isin(np.arange(n), self.amounts)
        mixed = self._last_steps()
        for i, logs in zip(self.amounts, mixed.to_u(self.draws)[:, self.amounts].T, strict=True):
            own_bounds = i not in self.mixed
            transform[i] = Transform.CLAMP if own_bounds and above[i] else Transform.SOFTPLUS
            origin[i] = np.exp(plain.lower[i]) if own_bounds else 0
            scale[i] = _amount_scale(logs, self.noise.get(i))
            scale[i] *= _later_turn(np.exp(logs) / scale[i]) if sampled else 1
            walls[i] &= not own_bounds
        return replace(
            mixed, transform=transform, origin=origin, scale=scale, logged=logged, walls=walls
        )

    def curves_are_final(self) -> bool:
        """Whether Stan finds the true curves when F follows them, before the last steps.

        It does not if they depend on a follower, or on an element that is yet to be mixed.
        """
        steps = replace(self._last_steps(), noncentring=())
        x = self.draws[:: len(self.draws) // 20 + 1]
        if not steps.following:
            return True
        early, final = np.split(steps.following.exposures(np.vstack([steps.to_u(x), x])), 2)
        return bool(np.abs(early - final).max() < 1e-9)

    def _last_steps(self) -> Coordinates:
        """Give the map from the elements, once they are transformed, to the parameters."""
        return replace(
            self.plain,
            transform=np.zeros(self.plain.n_free, int),
            wall_depth=_WALL_DEPTH,
            following=self._following(),
            mixing=self._mixing(self.plain.n_free),
            splits=tuple(self.splits),
            noncentring=tuple(self.noncentring),
        )

    def _following(self) -> Following | None:
        if not (self.following and self.followers):
            return None
        signs = np.array([self.followers.get(i, 0) for i in self.following.targets])
        weights = (signs[:, None] * self.following.weights)[signs != 0]
        return replace(self.following, targets=self.following.targets[signs != 0], weights=weights)

    def _catch_variance(self, fleet: str, deviation: int) -> float:
        """Give the variance of log F in one year and season, if abundance were known."""
        label = self.program.free[deviation].name.rpartition("[")[2].rstrip("]")
        rows, (year, season) = self.program.tables["catch"], map(int, label.split(":"))
        at = rows["fitted"] & (rows["fleet"] == fleet) & (rows["sex"] != "female")
        at &= (rows["year"] == year) & (rows["season"] == season)
        precision = float(np.sum(rows["weight"][at] / rows["sd"][at] ** 2))
        return 1 / precision if precision else np.inf

    def _plain_scalar(self, name: str) -> int | None:
        """Find a parameter that is estimated as it is written."""
        i = self.position.get(name)
        return None if i is None or self.program.free[i].log_scale else i

    def _pool(self, members: Sequence[int]) -> Form:
        self.pools.append(members)
        return {("pool", len(self.pools) - 1): 1.0}

    def _contrast(self, terms: Iterable[tuple[float, Form]]) -> Form:
        self.contrasts.append(_sum(terms))
        return {("contrast", len(self.contrasts) - 1): 1.0}

    def _is_held(self, members: list[int]) -> bool:
        """Whether a constraint or a penalty holds the mean of some deviations tightly."""
        return bool(members) and self.draws[:, members].mean(axis=1).std() < _HELD

    def _natural_sd(self, members: list[int]) -> float:
        """Give the SD that the mean of some deviations would have if they were independent."""
        return float(np.linalg.norm(self.spread[members]) / len(members))

    def _can_split(self, mean: int, members: list[int]) -> bool:
        """Whether the mean has a finite range, and a bound is within reach."""
        lower, upper = (
            self.plain.lower[[mean, *members[:1]]],
            self.plain.upper[[mean, *members[:1]]],
        )
        ends = [lower[0], upper[-1]], [upper[0], lower[-1]]
        return bool(np.isfinite(ends).any(axis=1).all() and not self.far[[mean, *members]].all())

    def _split(self, mean: int | None, levels: dict[int, Form], members: list[int]) -> None:
        """Make some of the `members` of a vector the differences of their levels from a mean."""
        if self._is_held(members):
            if mean is not None and self.far[mean]:
                self._anchor(mean, levels, members)
            else:
                self.mixed |= self._loosened(levels, members)
        elif mean is None:
            self.mixed |= levels
        elif self._can_split(mean, members) and not self.far[list(levels)].all():
            self.mixed |= levels
            self.splits.append(MeanSplit(mean, tuple(levels)))
        else:
            self.mixed |= {i: _sum([(1, v), (-1, _element(mean))]) for i, v in levels.items()}

    def _anchor(self, mean: int, levels: dict[int, Form], members: list[int]) -> None:
        """Split levels into mean + deviation. The element `mean` holds the deviations' sum."""
        terms = [(1.0, levels.get(i, _element(i))) for i in members] + [(-1.0, _element(mean))]
        average = self._contrast((weight / len(levels), form) for weight, form in terms)
        self.mixed[mean] = average
        self.mixed |= {i: _sum([(1, level), (-1, average)]) for i, level in levels.items()}

    def _loosened(self, values: dict[int, Form], members: list[int]) -> dict[int, Form]:
        """Take most of their mean from values that must sum to zero.

        The constraint would be a thin curved sheet among the amounts. This leaves their mean as
        free as the mean of so many independent values.
        """
        if not self._is_held(members):
            return values
        kept = min(1.0, self.draws[:, members].mean(axis=1).std() / self._natural_sd(members))
        excess = self._contrast(
            ((1 - kept) / len(values), values.get(i, _element(i))) for i in members
        )
        return {i: _sum([(1, value), (-1, excess)]) for i, value in values.items()}

    def _mixing(self, n: int) -> Mixing:
        first = {"element": 0, "pool": n, "contrast": n + len(self.pools)}

        def matrix(forms: Sequence[Form], width: int) -> Array:
            rows = np.zeros((len(forms), width))
            for row, form in zip(rows, forms, strict=True):
                for (kind, i), weight in form.items():
                    row[first[kind] + i] = weight
            return rows

        return Mixing(
            pool=matrix([_sum((1, _element(i)) for i in pool) for pool in self.pools], n),
            contrast=matrix(self.contrasts, first["contrast"]),
            mix=matrix(list(self.mixed.values()), first["contrast"] + len(self.contrasts)),
            targets=np.array(list(self.mixed), dtype=np.intp),
            shift=np.array([self.shift.get(i, 0.0) for i in self.mixed]),
        )


def _amount_scale(logs: Array, noise: float | None) -> float:
    """Give the c at which an amount turns from logarithmic to straight: about its SD.

    `noise` is the variance that is best left on the log scale: the error of a catch, or a factor
    that many amounts share, which would make a funnel. The more of it, the higher the turn.
    """
    centre, spread = centre_and_spread(logs)
    if noise is None:
        return float(centre_and_spread(np.exp(logs))[1])
    return float(np.exp(centre) / np.maximum(1.5 * np.log(spread**2 / noise), 0.05))


def _later_turn(amounts: Array) -> float:
    """Give the factor on c that makes an amount most nearly normal, if the gain is clear.

    An amount that only a prior on its log informs has a long upper tail, in which chains linger.
    """
    y = amounts[:, None] / _TURNS
    share = -np.expm1(-y)
    log_likelihood = np.log(y / share).mean(axis=0) - np.log((y + np.log(share)).std(axis=0))
    return float(_TURNS[np.argmax(log_likelihood > log_likelihood.max() - _CLEAR_GAIN)])
