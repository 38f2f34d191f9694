"""Intervals from the shape of a log-likelihood around its peak."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import combinations, product
from typing import Any, Literal

import numpy as np

from rglang._errors import Unavailable
from rglang.stats import special
from rglang.stats.arrays import Floats
from rglang.stats.roots import solve_from

Function = Callable[[Floats], float]
Link = Literal["log", "logit", "linear"]


def _logit(p: Any) -> Any:
    return special.logit(p)


def _expit(u: Any) -> Any:
    return special.expit(u)


_LINKS: dict[str, tuple[Callable[[Any], float], Callable[[Any], float]]] = {
    "log": (np.log, np.exp),
    "logit": (_logit, _expit),
    "linear": (float, float),
}
_FARTHEST = 200.0  # the search for a bound stops this many standard errors from the peak
# A coordinate with less curvature than this (a standard error over 10) is treated as unidentified.
_FLAT = 1e-2


def gradient(f: Function, at: Floats, steps: Floats) -> Floats:
    return np.divide([f(at + shift) - f(at - shift) for shift in np.diag(steps)], 2 * steps)


def curvature(f: Function, at: Floats) -> Floats:
    """Minus the matrix of second derivatives, with steps of a hundredth of a standard error."""
    centre = f(at)

    def diagonal(steps: Floats) -> Floats:
        return np.divide([2 * centre - f(at + s) - f(at - s) for s in np.diag(steps)], steps**2)

    steps = 0.01 / np.sqrt(np.fmax(diagonal(np.full(len(at), 1e-4)), 1.0))
    matrix = np.diag(diagonal(steps))
    for (i, a), (j, b) in combinations(enumerate(np.diag(steps)), 2):
        twist = f(at + a - b) + f(at - a + b) - f(at + a + b) - f(at - a - b)
        matrix[i, j] = matrix[j, i] = twist / (4 * steps[i] * steps[j])
    return matrix


def delta_limit(
    f: Function, at: Floats, covariance: Floats, z: float, link: Link, centre: float | None = None
) -> float:
    """Return the delta-method bound on `f`, `z` standard errors away on the `link` scale."""
    forward, back = _LINKS[link]
    steps = np.clip(1e-4 * np.sqrt(np.abs(np.diag(covariance))), 1e-9, 1e-5)
    slope = gradient(lambda theta: forward(f(theta)), at, steps)
    error = np.sqrt(slope @ covariance @ slope)
    return float(back(forward(f(at) if centre is None else centre) + z * error))


class Likelihood:
    """A log-likelihood over parameters of order one, and where it peaks.

    If the parameters are constrained, `confine` moves a point to the edge of what is allowed.
    """

    def __init__(
        self,
        log_likelihood: Function,
        peak: Floats,
        confine: Callable[[Floats], Floats] = np.asarray,
    ) -> None:
        self.log_likelihood = log_likelihood
        self.peak = peak
        self._confine = confine
        self._contours: dict[float, list[tuple[Floats, Floats]]] = {}

    @cached_property
    def covariance(self) -> Floats:
        """The inverse of the observed information."""
        information = curvature(self.log_likelihood, self.peak)
        if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 1e-9:
            raise Unavailable("the likelihood has no clear peak, so these data give no interval")
        return np.asarray(np.linalg.inv(information), float)

    def without_flat_coordinates(self) -> tuple["Likelihood", Callable[[Floats], Floats]]:
        """Return the likelihood with its flat coordinates fixed, and a function to add them.

        A coordinate is flat when its parameter has gone to a limit. The function expands a point of
        the reduced likelihood to a full one.
        """
        free = np.diag(curvature(self.log_likelihood, self.peak)) > _FLAT

        def filled(part: Floats) -> Floats:
            whole = self.peak.copy()
            whole[free] = part
            return whole

        return Likelihood(lambda part: self.log_likelihood(filled(part)), self.peak[free]), filled

    @cached_property
    def _axes(self) -> Floats:
        return np.asarray(np.linalg.cholesky(self.covariance), float)

    @cached_property
    def _height(self) -> float:
        return self.log_likelihood(self.peak)

    def _edge(self, direction: Floats, z: float) -> Floats:
        """Where a ray from the peak leaves the region whose likelihood ratio is within z²."""
        ray = self._axes @ direction / np.linalg.norm(direction)

        def excess(distance: float) -> float:
            if distance <= 0:
                return -z
            drop = self._height - self.log_likelihood(self._confine(self.peak + distance * ray))
            return math.inf if math.isnan(drop) else math.sqrt(2 * max(drop, 0)) - z

        distance = solve_from(excess, z, z / 8, _FARTHEST, tolerance=1e-8)
        return self._confine(self.peak + (_FARTHEST if distance is None else distance) * ray)

    def _contour(self, z: float) -> list[tuple[Floats, Floats]]:
        if z not in self._contours:
            corners = [np.array(c, float) for c in product((-1, 0, 1), repeat=len(self.peak))]
            directions = [c / np.linalg.norm(c) for c in corners if c.any()]
            self._contours[z] = [(each, self._edge(each, z)) for each in directions]
        return self._contours[z]

    def profile_limit(self, f: Function, z: float) -> float:
        """Return the profile likelihood bound on `f`: upper if z > 0, and otherwise lower.

        It is the extreme of `f` over the region where the likelihood-ratio statistic is at most z².
        """
        from scipy import optimize

        if z == 0:
            return f(self.peak)
        sign, z = math.copysign(1, z), abs(z)

        def loss(theta: Floats) -> float:
            value = -sign * f(theta)
            return math.inf if math.isnan(value) else value

        start, best = min(self._contour(z), key=lambda point: loss(point[1]))
        across = np.linalg.svd(start[None])[2][1:]
        lowest = min(loss(best), loss(self.peak))

        def turned(offset: Floats) -> float:
            return loss(self._edge(start + np.atleast_1d(offset) @ across, z))

        if len(across) == 1 and math.isfinite(lowest):
            found = optimize.minimize_scalar(turned, bounds=(-1.1, 1.1), options={"xatol": 1e-3})
            lowest = min(lowest, found.fun)
        elif len(across) and math.isfinite(lowest):
            simplex = 0.4 * np.vstack([np.zeros(len(across)), np.eye(len(across))])
            options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": math.inf}
            found = optimize.minimize(turned, simplex[0], method="Nelder-Mead", options=options)
            lowest = min(lowest, found.fun)
        return float(-sign * lowest)
