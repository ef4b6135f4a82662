"""Chains of NUTS under fixed settings, and the pilot runs that choose the settings."""

import math
import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engines.base import Chains, Engine, Model
from ...errors import InputError
from ...progress import bar
from ...standata import Program
from ...standata.coordinate_steps import Lift
from ...standata.coordinates import Array, Coordinates
from ..map.bounds import listing
from ..reparam.amounts import reparameterise
from ..reparam.curve_correction import straighten
from ..reparam.f_by_selectivity import Exposures
from .approximation import Normal, for_sampling, in_coordinates

MAX_DEPTH = 10
_FIRST_PILOT_DEPTH, _PILOT_DEPTH = 5, 7
_WARMUP, _PILOT_DRAWS = 50, 150
_MOST_EXTRA_PILOTS = 3
_GOOD_STEP = 0.75
"""A step size times the fourth root of the dimension. A normal posterior allows about 1.7."""
_MOST_TUNING_DRAWS = 1500
_MOST_RETURNS, _SPARE_DRAWS = 25, 4
_LIFTED_RETURNS = 6
"""Under a lift, a run settles for fewer draws after this many tries, so that its budget holds."""
_PLAIN_WARMUP = 1000
_DISPERSION = 1.5
"""The starts are spread this many times as widely as the normal approximation."""


@dataclass
class Sampler:
    """What all runs of one fit share."""

    program: Program
    engine: Engine
    rng: np.random.Generator
    chains: int
    target_accept: float
    progress: bool
    deadline: float = math.inf
    gradients: int = 0
    lifts: tuple[Lift, ...] = ()
    """These apply from the next tuning on."""
    _exposures: Exposures = field(init=False)
    _earlier: list[Array] = field(default_factory=list)

    def sample(
        self, model: Model, label: str, *, warmup: int, draws: int, **options: Any
    ) -> Chains:
        with bar(self.chains * (warmup + draws), label, self.progress) as meter:
            chains = model.sample(
                warmup=warmup,
                draws=draws,
                target_accept=self.target_accept,
                seed=int(self.rng.integers(2**31)),
                progress=meter.update,
                **options,
            )
        self.gradients += int(chains.statistics["n_steps"].sum() * (1 + warmup / draws))
        return chains

    def load(self, coordinates: Coordinates) -> Model:
        return self.engine.load(self.program.data(coordinates))

    def start(self, normal: Normal) -> "Run":
        """Run pilots from dispersed starts, until the step size stops improving."""
        mode = normal.coordinates.to_x(normal.centre)
        self._exposures = Exposures(self.program, self.engine, mode)
        normal = for_sampling(self.program, normal, self._exposures)
        model = self.load(normal.whitened)
        size = len(normal.centre)
        inits = self._dispersed(model, np.zeros(size), _DISPERSION * np.eye(size))
        run = Run(self, normal.whitened, model, inits, normal, size**-0.25)
        run.extend(_PILOT_DRAWS, "Pilot", warmup=_WARMUP, max_depth=_FIRST_PILOT_DEPTH)
        run = self.retune(run)
        for _ in range(_MOST_EXTRA_PILOTS):
            if run.step_size > _GOOD_STEP * size**-0.25 or time.monotonic() > self.deadline:
                break
            run.extend(_PILOT_DRAWS, "Pilot", max_depth=_PILOT_DEPTH)
            before, run = run.step_size, self.retune(run)
            if run.step_size < 1.25 * before:
                break
        return run

    def start_plain(self, normal: Normal) -> "Run":
        """Warm up as Stan does by default, under its own transforms and a diagonal metric."""
        x = normal.coordinates.to_x(normal.centre)
        normal = in_coordinates(normal, Coordinates.posterior(self.program), x)
        model = self.load(normal.coordinates)
        inits = self._dispersed(model, normal.centre, _DISPERSION * normal.factor)
        return Run(self, normal.coordinates, model, inits, None, 1.0, warmup=_PLAIN_WARMUP)

    def retune(self, run: "Run") -> "Run":
        """Choose coordinates, a metric and a step size from the last three runs, and go on."""
        assert run.normal is not None
        latest = run.x[:, :: math.ceil(run.draws * self.chains / _MOST_TUNING_DRAWS)]
        latest = latest.reshape(-1, run.x.shape[-1])
        x, self._earlier = np.vstack([*self._earlier, latest]), [*self._earlier[-1:], latest]
        coordinates = reparameterise(self.program, x, self._exposures.following(x), sampled=True)
        u = coordinates.to_u(x)
        _, gradients = self.load(coordinates).gradients(u)
        known = np.isfinite(gradients).all(axis=1)
        x, u, gradients = x[known], u[known], gradients[known]
        middle = coordinates.to_x(u.mean(axis=0))
        root = np.linalg.inv(in_coordinates(run.normal, coordinates, middle).factor)
        bends, gradients = straighten(u, gradients, root.T @ root, _families(self.program))
        normal = in_coordinates(run.normal, replace(coordinates, bends=bends), middle)
        normal = normal.refined(normal.to_z(x), gradients @ normal.factor, x.shape[1] / 2)
        inits = normal.to_z(run.x[:, -1])
        lifted = replace(normal.whitened, lifts=self.lifts)
        trial = Run(self, lifted, self.load(lifted), inits, normal, run.step_size)
        trial.extend(2, "Step size", warmup=_WARMUP, max_depth=_FIRST_PILOT_DEPTH)
        return Run(self, trial.coordinates, trial.model, trial.state, normal, trial.step_size)

    def _dispersed(self, model: Model, centre: Array, factor: Array) -> Array:
        """Draw starts, pulling in any at which the density is zero or vanishingly small."""
        steps = self.rng.standard_normal((self.chains, len(centre))) @ factor.T
        least = model.gradient(centre)[0] - 10 * (len(centre) + 10)
        for _ in range(40):
            poor = ~(model.gradients(centre + steps)[0] > least)
            if not poor.any():
                return centre + steps
            steps[poor] *= 0.7
        raise InputError("the posterior density is not finite near its mode, so NUTS cannot start")


@dataclass
class Run:
    """Chains that can be extended from where they stopped.

    They keep one draw in `spacing`. `iterations`, of each chain, and `divergences` count those that
    thinning drops too. Divergences in the excess under a lift count as well.
    """

    sampler: Sampler
    coordinates: Coordinates
    model: Model
    state: Array
    normal: Normal | None
    step_size: float
    warmup: int = 0
    x: Array = field(init=False)
    statistics: dict[str, NDArray[Any]] = field(default_factory=dict)
    seconds_per_draw: float = 0.0
    spacing: int = 1
    iterations: int = 0
    divergences: int = 0
    _waiting: list[dict[str, NDArray[Any]]] = field(default_factory=list)
    """For each chain, the draws kept back so that all chains stay equally long."""

    def __post_init__(self) -> None:
        self.x = np.zeros((len(self.state), 0, self.coordinates.n_free))

    @property
    def draws(self) -> int:
        """The draws that each chain has kept."""
        return self.x.shape[1]

    def extend(
        self, draws: int, label: str, *, warmup: int | None = None, max_depth: int = MAX_DEPTH
    ) -> None:
        """Add draws to each chain.

        Where the coordinates do not enforce a bound, draws beyond it are dropped and replaced, as
        is the excess under a lift. What is left is itself a Markov chain, of the posterior.
        """
        began, goal = time.monotonic(), self.iterations + draws
        warmup = self.warmup if warmup is None else warmup
        spare = _SPARE_DRAWS * math.ceil(
            math.exp(sum(f.height for f in self.coordinates.lifts) / 2)
        )
        for attempt in range(_MOST_RETURNS):
            chains = self.sampler.sample(
                self.model,
                label,
                inits=self.state,
                step_size=self.step_size,
                warmup=0 if attempt else warmup,
                draws=goal - self.iterations + spare * attempt,
                adapt_metric=self.normal is None,
                max_depth=max_depth,
            )
            self.state, self.step_size = chains.u[:, -1], float(np.median(chains.step_size))
            self._add(chains, goal - self.iterations)
            made = draws + self.iterations - goal
            if made == draws or (
                self.coordinates.lifts and attempt >= _LIFTED_RETURNS and made > 3
            ):
                self.seconds_per_draw = (time.monotonic() - began) / (warmup + made)
                return
        x = self.coordinates.to_x(self.state)
        beyond = ((x < self.coordinates.lower) | (x > self.coordinates.upper)).any(axis=0)
        names = [self.sampler.program.free[i].name for i in np.flatnonzero(beyond)]
        raise InputError(
            f"the chains keep leaving the bounds of {listing(names or ['some parameters'])}; "
            "widen those bounds, or give the parameters priors"
        )

    def _add(self, chains: Chains, most: int) -> None:
        """Queue the draws that walls and lifts leave, and take equally many from each chain."""
        columns = {"x": self.coordinates.to_x(chains.u), **chains.statistics}
        usable = self.coordinates.within(columns["x"])
        for lift in self.coordinates.lifts:
            height = lift.at(columns["x"])
            excess = usable & (self.sampler.rng.exponential(size=usable.shape) < height)
            self.divergences += int(columns["diverging"][excess].sum())
            columns["lp"], usable = columns["lp"] - height, usable & ~excess
        queues = [
            {name: values[chain, within] for name, values in columns.items()}
            for chain, within in enumerate(usable)
        ]
        for queue, earlier in zip(queues, self._waiting, strict=False):
            queue |= {name: np.concatenate([earlier[name], queue[name]]) for name in columns}
        count = min(most, *(len(queue["x"]) for queue in queues))
        taken = {name: np.array([queue[name][:count] for queue in queues]) for name in columns}
        self._waiting = [{name: queue[name][count:].copy() for name in columns} for queue in queues]

        kept = slice(-self.iterations % self.spacing, None, self.spacing)
        self.iterations += count
        self.divergences += int(taken["diverging"].sum())
        self.x = np.concatenate([self.x, taken.pop("x")[:, kept]], axis=1)
        for name, values in taken.items():
            self.statistics[name] = np.hstack(
                [self.statistics.get(name, values[:, :0]), values[:, kept]]
            )

    def thin(self, most: int) -> None:
        """Drop every other draw until at most so many are kept. A slow chain loses little."""
        while self.draws > most:
            self.x, self.spacing = self.x[:, ::2].copy(), 2 * self.spacing
            self.statistics = {name: values[:, ::2] for name, values in self.statistics.items()}


def _families(program: Program) -> list[str]:
    """Name the curve or process that each parameter belongs to, with its block if it has one."""
    families = []
    for row in program.free:
        base, _, block = row.name.partition(".blocks[")
        owner, _, key = base.rpartition(".")
        families.append(row.name if row.vector or "[" in key else f"{owner} {block}")
    return families
