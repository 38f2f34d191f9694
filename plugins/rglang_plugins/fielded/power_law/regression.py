"""The likelihood of a power law whose systems differ: by their covariates, by chance, or by both.

A unit's intensity is exp(a + x·b)·(t/T)^β/t, times a gamma factor of mean 1 and variance φ = 1/k
(Lawless, 1987). With n failures and μ expected, it adds ln Γ(n + k) − ln Γ(k) + k ln k
− (n + k) ln(k + μ) to the log-likelihood. That is written here as Σ ln(1 + jφ) over j < n, less
(n + 1/φ) ln(1 + φμ), which stays accurate as φ goes to 0.

The parameters are a, β, each b, and last ln φ. On exact times the likelihood is concave in all but
the last, so Newton's method needs few steps.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rglang.stats import Floats
from rglang_plugins.fielded.power_law.system_differences import Units
from rglang_plugins.power.curve import Stretches
from rglang_plugins.power.shape import Shape

LOG_VARIANCES = -18.0, 9.0
_MOST_STEPS = 200


@dataclass(frozen=True)
class LikelihoodPoint:
    """A point of the likelihood, with its gradient and its information."""

    theta: Floats
    height: float
    slope: Floats
    information: Floats
    pull: Floats  # the gradient of the log of all the failures expected


class Regression:
    def __init__(self, shape: Shape, units: Units, columns: Floats, least_beta: float) -> None:
        """`columns` has a row of covariates for each system."""
        seen, self.shape, self.units = shape.observed, shape, units
        self._used = seen.ends > seen.starts
        self._windows = Stretches.of(seen.starts[self._used], seen.ends[self._used], seen.end)
        by_count = np.bincount(units.failures.astype(np.intp), units.weights)
        self._above = np.cumsum(by_count[::-1])[::-1][1:]  # the units with more than j failures
        self.columns = columns[units.system_of]
        self._totals = (units.weights * units.failures) @ self.columns
        self.size = columns.shape[1] + 3
        self.lowest, self.highest = np.full(self.size, -np.inf), np.full(self.size, np.inf)
        self.lowest[1], (self.lowest[-1], self.highest[-1]) = least_beta, LOG_VARIANCES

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

    def _of_ages(self, beta: float) -> tuple[float, float, float]:
        """The terms from the ages of the failures, and their two derivatives in β."""
        shape, counts = self.shape, self.shape.observed.counts
        return (
            beta * shape.log_sum + counts @ (shape.bins.log_measure(beta) - math.log(beta)),
            shape.log_sum + counts @ (shape.bins.slope(beta) - 1 / beta),
            float(counts @ shape.bins.variance(beta)),
        )

    def at(self, theta: Floats) -> LikelihoodPoint:
        """A ln φ of −∞ is for no variation."""
        level, beta, effects, phi = theta[0], theta[1], theta[2:-1], math.exp(theta[-1])
        counts, weights, total = self.units.failures, self.units.weights, self.shape.failures
        own, centres, spreads = self._exposure(beta)
        due = own * np.exp(level + self.columns @ effects)
        rows = np.column_stack([np.ones(len(due)), centres, self.columns])  # the gradient of ln μ
        shrink = 1 / (1 + phi * due)
        fitted = weights * (1 + phi * counts) * shrink * due
        height, by_beta, bend = self._of_ages(beta)
        height += total * level + self._totals @ effects
        slope = np.append(np.concatenate([[total, by_beta], self._totals]) - fitted @ rows, 0)
        information = np.zeros((self.size, self.size))
        information[:-1, :-1] = (rows.T * (fitted * shrink)) @ rows
        information[1, 1] += fitted @ spreads - bend
        if phi:
            logs, steps = np.log1p(phi * due), phi * np.arange(len(self._above))
            mixed = weights * phi * due * (counts - due) * shrink**2
            height += self._above @ np.log1p(steps) - weights @ ((counts + 1 / phi) * logs)
            slope[-1] = self._above @ (steps / (1 + steps)) + weights @ logs / phi - fitted.sum()
            information[-1, :-1] = information[:-1, -1] = mixed @ rows
            information[-1, -1] = mixed.sum() + weights @ (logs / phi - due * shrink)
            information[-1, -1] -= self._above @ (steps / (1 + steps) ** 2)
        else:
            height -= weights @ due
        pull = (weights * due) @ rows / (weights @ due)
        return LikelihoodPoint(theta, float(height), slope, information, pull)

    def _step(self, here: LikelihoodPoint, free: Sequence[int]) -> Floats:
        """Newton's, made to go uphill where the likelihood is not concave."""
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
        """The highest point to be had by moving these parameters."""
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
