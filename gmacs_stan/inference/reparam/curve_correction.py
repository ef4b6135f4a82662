"""Straightening the curved ridges that a pilot run finds.

Catches fix the product of F and selectivity, so as a selectivity parameter moves, every F of that
fleet must follow it along a narrow curve. No linear metric fits a curve. A bend regresses the other
coordinates on the few that drive such a ridge, and takes the fitted curve out of them.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...standata.coordinate_steps import Array, Bend

_ATTEMPTS = 14
_MOST_DRIVERS = 3
_PARTNERS = 3
_HINGES = 24
_LEAST_STIFFNESS = 1.6
_LEAST_GAIN = 0.1
"""In nats: about the loss from a ridge that strays from a line by a third of its width."""


def straighten(
    u: Array, gradients: Array, precision: Array, families: Sequence[object] = ()
) -> tuple[tuple[Bend, ...], Array]:
    """Find bends from draws and their gradients, one a row, and a guess at the precision matrix.

    Coordinates with equal `families`, such as the parameters of one curve, are tried together
    first. Also give the gradients in the straightened coordinates.
    """
    bends: list[Bend] = []
    sample, exhausted, tried = _Sample(u, gradients, precision), set[int](), set[object]()
    for _ in range(_ATTEMPTS):
        stiff = [i for i in sample.stiffest() if i not in exhausted]
        if not stiff:
            break
        family = families[stiff[0]] if families else None
        relatives = [i for i, other in enumerate(families) if other == family]
        if family not in tried and 1 < len(relatives) <= _MOST_DRIVERS:
            tried.add(family)
            bend = sample.bend(relatives)
            straighter = sample.without(bend)
        else:
            bend, straighter = _best_bend(sample, stiff[0], stiff[1 : 1 + _PARTNERS])
            exhausted.add(stiff[0])
        if straighter.misfit < sample.misfit - _LEAST_GAIN:
            bends.insert(0, bend)
            sample = straighter
    return tuple(bends), sample.gradients


def _best_bend(sample: "_Sample", driver: int, partners: list[int]) -> tuple[Bend, "_Sample"]:
    """Bend by one driver, and add partners to it while they help."""

    def attempt(drivers: list[int]) -> tuple[list[int], Bend, _Sample]:
        bend = sample.bend(drivers)
        return drivers, bend, sample.without(bend)

    drivers, bend, best = attempt([driver])
    while len(drivers) < _MOST_DRIVERS and (others := [i for i in partners if i not in drivers]):
        trial = min((attempt([*drivers, i]) for i in others), key=lambda t: t[2].misfit)
        if not trial[2].misfit < best.misfit - _LEAST_GAIN:
            break
        drivers, bend, best = trial
    return bend, best


class _Sample:
    """Draws and their gradients. Their covariances are steadied by the guess."""

    def __init__(self, u: Array, gradients: Array, guess: Array, inverse: Array | None = None):
        self.u, self.gradients, self._guess = u - u.mean(axis=0), gradients, guess
        self._mean = u.mean(axis=0)
        self._inverse = np.linalg.inv(guess) if inverse is None else inverse
        self.count, self.size = u.shape
        share = self.size / (self.size + 2 * self.count)
        self._score = share * guess + (1 - share) * gradients.T @ gradients / self.count
        self._spread = share * self._inverse + (1 - share) * self.u.T @ self.u / self.count
        self.misfit = float(sum(np.linalg.slogdet(m)[1] for m in (self._score, self._spread)) / 2)
        """Zero for a normal distribution, whose draws and gradients vary inversely."""

    def stiffest(self) -> list[int]:
        """List the coordinates whose gradients are far larger than a straight ridge would give."""
        stiffness = self._score.diagonal() / np.linalg.inv(self._spread).diagonal()
        return [int(i) for i in np.argsort(-stiffness) if stiffness[i] > _LEAST_STIFFNESS]

    @cached_property
    def _whitened(self) -> tuple[Array, Array]:
        """Give the draws in units of their widths, and the matrix that takes them back.

        Each has taken a Newton step, which has mean zero and removes most of its noise.
        """
        root = np.linalg.cholesky(self._score)
        back = np.linalg.inv(root)
        return self.u @ root + self.gradients @ back.T, back

    def bend(self, drivers: Sequence[int]) -> Bend:
        """Fit the curve with hinges, which go on in straight lines beyond the draws."""
        driving = self.u[:, drivers]
        slopes = np.random.default_rng(0).standard_normal((_HINGES, len(drivers)))
        slopes *= 1.5 / np.linalg.norm(slopes, axis=1, keepdims=True)
        inputs, offsets = np.zeros((_HINGES, self.size)), np.linspace(-3, 3, _HINGES)
        covariance = self._spread[np.ix_(drivers, drivers)]
        inputs[:, drivers] = slopes @ np.linalg.inv(np.linalg.cholesky(covariance))
        linear = np.linalg.qr(np.column_stack([np.ones(self.count), driving]))[0]
        hinges = np.logaddexp(0, self.u @ inputs.T + offsets)
        hinges -= linear @ (linear.T @ hinges)
        white, back = self._whitened
        fixed = np.linalg.qr(back[:, drivers])[0]
        effects = hinges.T @ white
        effects -= effects @ fixed @ fixed.T

        def coefficients(penalty: float, of: Array) -> Array:
            return np.linalg.solve(hinges.T @ hinges + penalty * np.eye(_HINGES), of)

        # Keep only the directions whose curvature stands above the noise.
        smooth = np.linalg.qr(hinges, mode="r") @ coefficients(0.01 * self.count, effects)
        _, strengths, directions = np.linalg.svd(smooth / np.sqrt(self.count), full_matrices=False)
        outputs = np.zeros((self.size, _HINGES))
        for strength, direction in zip(strengths, directions, strict=True):
            if strength > 0.2 + 0.7 * np.sqrt(self.size / self.count):
                curve = coefficients(3 / strength**2, effects @ direction)
                outputs += np.outer(direction @ back, curve)
        outputs[drivers] = 0
        return Bend(inputs, offsets - inputs @ self._mean, outputs)

    def without(self, bend: Bend) -> "_Sample":
        u = self.u + self._mean
        slopes = 0.5 + 0.5 * np.tanh((u @ bend.inputs.T + bend.offsets) / 2)
        gradients = self.gradients + (self.gradients @ bend.outputs * slopes) @ bend.inputs
        shear = bend.outputs * slopes.mean(axis=0) @ bend.inputs
        there, back = np.eye(self.size) + shear, np.eye(self.size) - shear
        guesses = there.T @ self._guess @ there, back @ self._inverse @ back.T
        return _Sample(u - bend.shift(u), gradients, *guesses)
