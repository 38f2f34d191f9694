"""The likelihood of a power law whose systems differ: by their covariates, by chance, or by both.

A unit's intensity is exp(a + x·b)·(t/T)^β/t, times a gamma factor of mean 1 and variance φ = 1/k
(Lawless, 1987). With n failures and μ expected, it adds ln Γ(n + k) − ln Γ(k) + k ln k
− (n + k) ln(k + μ) to the log-likelihood. That is written here as Σ ln(1 + jφ) over j < n, less
(n + 1/φ) ln(1 + φμ), which stays accurate as φ goes to 0.

The parameters are a, β, each b, and last ln φ. On exact times the likelihood is concave in all but
the last, so Newton's method needs few steps.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rglang.stats import Floats
from rglang_plugins.fielded.power_law.system_differences import Units
from rglang_plugins.power.curve import Stretches
from rglang_plugins.power.shape import Shape

LOG_VARIANCES = -18.0, 9.0
LEAST_BETA = 1e-4
_MOST_STEPS = 200
_NO_VARIATION = 1e-6  # a smaller variance is taken as 0


@dataclass(frozen=True)
class LikelihoodPoint:
    """The log-likelihood (`height`) at `theta`, with its gradient and information matrix."""

    theta: Floats
    height: float
    slope: Floats
    information: Floats
    total_gradient: Floats  # the gradient of the log of all the failures expected


@dataclass(frozen=True)
class Expectations:
    """The failures μ that each group expects, before its gamma factor."""

    due: Floats
    gradients: Floats  # of ln μ in a, β and b: a row for each group
    curvature: Callable[[Floats], Floats]  # a weighted sum of the second derivatives of ln μ


class Regression(ABC):
    """The log-likelihood of a power-law regression, and the search for its maximum.

    Here, a group means the units that share one gamma factor.
    """

    def __init__(
        self,
        shape: Shape,
        counts: Floats,
        weights: Floats,
        columns: Floats,
        totals: Floats,
        least_beta: float,
    ) -> None:
        """Set up the likelihood. Each entry is `weights` groups with `counts` failures each.

        `totals` are the sums of the `columns` over all the failures.
        """
        self.shape, self.counts, self.weights = shape, counts, weights
        self.columns, self._totals = columns, totals
        by_count = np.bincount(counts.astype(np.intp), weights)
        self._above = np.cumsum(by_count[::-1])[::-1][1:]  # the groups with more than j failures
        self.size = columns.shape[1] + 3
        self.lowest, self.highest = np.full(self.size, -np.inf), np.full(self.size, np.inf)
        self.lowest[1], (self.lowest[-1], self.highest[-1]) = least_beta, LOG_VARIANCES

    @abstractmethod
    def expectations(self, theta: Floats) -> Expectations:
        """Return each group's expected failures at `theta`, with their derivatives."""

    def without_effects(self, pair: Floats) -> Floats:
        """Return the parameter vector of a plain power law, with no effects or variation.

        `pair` holds the log of its expected failures by T, and ln β.
        """
        return np.array([pair.sum(), math.exp(pair[1]), *np.zeros(self.size - 3), -math.inf])

    def of_failures(self, theta: Floats) -> tuple[float, Floats, float]:
        """Return the log-likelihood's failure terms, their gradient and their curvature in β."""
        shape, counts = self.shape, self.shape.observed.counts
        level, beta, effects = theta[0], theta[1], theta[2:-1]
        height = beta * shape.log_sum + counts @ (shape.bins.log_measure(beta) - math.log(beta))
        by_beta = shape.log_sum + counts @ (shape.bins.slope(beta) - 1 / beta)
        return (
            float(height + (shape.failures * level + self._totals @ effects)),
            np.concatenate([[shape.failures, by_beta], self._totals]),
            float(counts @ shape.bins.variance(beta)),
        )

    def at(self, theta: Floats) -> LikelihoodPoint:
        """The likelihood at some parameters. A ln φ of −∞ stands for no variation."""
        phi, counts, weights = math.exp(theta[-1]), self.counts, self.weights
        expected = self.expectations(theta)
        due, rows = expected.due, expected.gradients
        shrink = 1 / (1 + phi * due)
        fitted = weights * (1 + phi * counts) * shrink * due
        height, of_failures, bend = self.of_failures(theta)
        slope = np.append(of_failures - fitted @ rows, 0)
        information = np.zeros((self.size, self.size))
        information[:-1, :-1] = (rows.T * (fitted * shrink)) @ rows + expected.curvature(fitted)
        information[1, 1] -= bend
        if phi:
            logs, steps = np.log1p(phi * due), phi * np.arange(len(self._above))
            mixed = weights * phi * due * (counts - due) * shrink**2
            height += float(self._above @ np.log1p(steps) - weights @ ((counts + 1 / phi) * logs))
            slope[-1] = self._above @ (steps / (1 + steps)) + weights @ logs / phi - fitted.sum()
            information[-1, :-1] = information[:-1, -1] = mixed @ rows
            information[-1, -1] = mixed.sum() + weights @ (logs / phi - due * shrink)
            information[-1, -1] -= self._above @ (steps / (1 + steps) ** 2)
        else:
            height -= float(weights @ due)
        total_gradient = (weights * due) @ rows / (weights @ due)
        return LikelihoodPoint(theta, height, slope, information, total_gradient)

    def _step(self, here: LikelihoodPoint, free: Sequence[int]) -> Floats:
        """Newton's step, made to go uphill where the likelihood is not concave."""
        theta, step = here.theta, np.zeros(self.size)
        is_held = np.where(here.slope < 0, theta <= self.lowest, theta >= self.highest)
        if moving := [each for each in free if not is_held[each]]:
            information = here.information[np.ix_(moving, moving)]
            scales = np.sqrt(np.maximum(np.abs(np.diag(information)), 1e-300))
            sizes, axes = np.linalg.eigh(information / np.outer(scales, scales))
            along = axes.T @ (here.slope[moving] / scales) / np.maximum(np.abs(sizes), 1e-14)
            step[moving] = axes @ along / scales
        return step

    def climb(self, start: Floats, free: Sequence[int]) -> LikelihoodPoint:
        """Maximise the likelihood over the `free` parameters by Newton's method."""
        here = self.at(start)
        for _ in range(_MOST_STEPS):
            if not np.isfinite(here.information).all():
                break
            step = self._step(here, free)
            gain, noise = here.slope @ step, 1e-13 * (abs(here.height) + self.shape.failures)
            step /= max(1, abs(step[-1]) / 2, -step[1] / here.theta[1] / 0.9)
            for halving in range(40):
                theta = here.theta + step / 2**halving
                theta[free] = np.clip(theta, self.lowest, self.highest)[free]
                if (there := self.at(theta)).height >= here.height - noise:
                    break
            else:
                break
            here = there
            if gain < max(1e-10, noise / 1000):
                break
        return here

    def first_log_variance(self, theta: Floats) -> float | None:
        """Return a starting value of ln φ, given the maximum at φ = 0; or None to keep φ at 0."""
        return -1.0

    def highest_point(self, start: Floats, free: Sequence[int], varies: bool) -> LikelihoodPoint:
        """Maximise the likelihood over the `free` parameters, and over φ too if `varies`.

        The estimate of φ may be 0.
        """
        alike = self.climb(start, free)
        if not varies or (log_variance := self.first_log_variance(alike.theta)) is None:
            return alike
        varied = self.climb(np.append(alike.theta[:-1], log_variance), [*free, self.size - 1])
        is_real = varied.height > alike.height + 1e-9 and varied.theta[-1] > math.log(_NO_VARIATION)
        return varied if is_real else alike


class UnitRegression(Regression):
    """The regression in which each unit has its own gamma factor and constant covariates."""

    def __init__(self, shape: Shape, units: Units, columns: Floats, least_beta: float) -> None:
        """Set up the likelihood. `columns` has a row of covariates for each system."""
        seen, self.units, columns = shape.observed, units, columns[units.system_of]
        self._used = seen.ends > seen.starts
        self._windows = Stretches.of(seen.starts[self._used], seen.ends[self._used], seen.end)
        totals = (units.weights * units.failures) @ columns
        super().__init__(shape, units.failures, units.weights, columns, totals, least_beta)

    def _exposure(self, beta: float) -> tuple[Floats, Floats, Floats]:
        """Each unit's ∫(t/T)^β/t; and the mean and the variance of ln(t/T) for a failure of it."""
        windows, units = self._windows, self.units
        parts = np.zeros((3, len(self._used)))
        measure = np.exp(windows.log_measure(beta)) / beta
        parts[:, self._used] = measure, windows.slope(beta) - 1 / beta, windows.variance(beta)
        if not units.fleet.has_breaks:
            own, centres, spreads = parts[:, units.system_of]
            return own, centres, spreads
        moments = parts[0], parts[0] * parts[1], parts[0] * (parts[2] + parts[1] ** 2)
        own, first, second = map(units.of_windows, moments)
        centres = first / np.maximum(own, 1e-300)
        return own, centres, second / np.maximum(own, 1e-300) - centres**2

    def expectations(self, theta: Floats) -> Expectations:
        own, centres, spreads = self._exposure(theta[1])
        due = own * np.exp(theta[0] + self.columns @ theta[2:-1])

        def curvature(fitted: Floats) -> Floats:
            of_beta = np.zeros((self.size - 1, self.size - 1))
            of_beta[1, 1] = fitted @ spreads
            return of_beta

        gradients = np.column_stack([np.ones(len(due)), centres, self.columns])
        return Expectations(due, gradients, curvature)
