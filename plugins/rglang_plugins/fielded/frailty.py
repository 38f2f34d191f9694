"""The power law for unlike systems: each one's intensity has a gamma factor (Lawless, 1987).

The factor has mean 1 and variance φ = 1/k. A unit with n failures and μ expected adds
ln Γ(n + k) − ln Γ(k) + k ln k − (n + k) ln(k + μ) to the log-likelihood. That is written here as
Σ ln(1 + jφ) over j < n, less (n + 1/φ) ln(1 + φμ), which stays accurate as φ goes to 0.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from rglang.api import Estimate, Interval, Level
from rglang.growth.population import Outlook
from rglang.stats import Floats, GammaMixture, Likelihood, Target, solve_from
from rglang.stats.likelihood import delta_limit, gradient
from rglang_plugins.fielded.fleet_curve import FleetFit
from rglang_plugins.fielded.unlike import Units
from rglang_plugins.power.curve import PowerLaw, Stretches

_LOG_RANGE = -18.0, 9.0  # of φ
_NO_VARIATION = 1e-6


class FrailtyFit(FleetFit):
    """Its parameters are ln(η/N) and ln β, as in the plain fit, and ln φ."""

    def __init__(self, units: Units) -> None:
        super().__init__(units.fleet.observed)
        seen, self.units = self.observed, units
        self._used = seen.ends > seen.starts
        self._windows = Stretches.of(seen.starts[self._used], seen.ends[self._used], seen.end)
        by_count = np.bincount(units.failures.astype(np.intp), units.weights)
        self._above = np.cumsum(by_count[::-1])[::-1][1:]  # the units with more than j failures
        start: Floats = np.array([0, math.log(self.shape.peak), -1.0])
        self._peak, self._height = self._climb(start, [0, 1, 2])
        plain = np.array([*start[:2], _LOG_RANGE[0]])
        if self._terms(plain)[0] >= self._height - 1e-9 or self._peak[2] < math.log(_NO_VARIATION):
            self._peak, self._height = plain, self._terms(plain)[0]
        self.variance = math.exp(self._peak[2]) * (self._peak is not plain)
        self.curve = self.curve_at(self._peak)
        if not self.variance:
            self.cautions += (
                "the systems differ no more than chance would have it: 'variance' is 0",
            )

    def _terms(self, theta: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and its gradient."""
        units, shape, beta, phi = self.units, self.shape, *np.exp(theta[1:])
        parts = np.zeros((2, len(self._used)))
        parts[:, self._used] = np.exp(self._windows.log_measure(beta))
        parts[1, self._used] *= self._windows.slope(beta)
        own, slopes = map(units.of_windows, parts)
        counts, weights, total = units.failures, units.weights, shape.failures
        exposure = weights @ own
        scale, drift = total * np.exp(theta[0]) / exposure, weights @ slopes / exposure
        due, logs = scale * own, np.log1p(phi * scale * own)
        rates, steps = (1 + counts * phi) / (1 + phi * due), phi * np.arange(len(self._above))
        value = total * np.log(scale * beta) + beta * shape.log_sum
        value += self._above @ np.log1p(steps) - weights @ ((counts + 1 / phi) * logs)
        by_level = total - weights @ (rates * due)
        by_beta = (
            total / beta + shape.log_sum - scale * weights @ (rates * slopes) - drift * by_level
        )
        by_phi = self._above @ (steps / (1 + steps)) + weights @ (logs / phi - rates * due)
        return float(value), np.array([by_level, beta * by_beta, by_phi])

    def _climb(self, start: Floats, free: list[int]) -> tuple[Any, float]:
        from scipy import optimize

        theta, size = start.copy(), self.shape.failures

        def loss(part: Floats) -> tuple[float, Floats]:
            theta[free] = part
            value, slope = self._terms(theta)
            return -value / size, -slope[free] / size

        box = [[(-20, 20), (start[1] - 5, start[1] + 5), _LOG_RANGE][index] for index in free]
        options = {"ftol": 1e-15, "gtol": 1e-9}
        best = optimize.minimize(loss, start[free], jac=True, bounds=box, options=options)
        theta[free] = best.x
        return theta, -best.fun * size

    @cached_property
    def _at_known_variance(self) -> Likelihood:
        """φ is orthogonal to the others, so their information needs only its estimate."""
        return Likelihood(
            lambda pair: self._terms(np.append(pair, self._peak[2]))[0], self._peak[:2]
        )

    @cached_property
    def likelihood(self) -> Likelihood:  # type: ignore[override]
        start = max(self._peak[2], -3.0)
        return Likelihood(lambda pair: self._climb(np.append(pair, start), [2])[1], self._peak[:2])

    def method_for(self, target: Target, requested: str) -> str:
        return requested if requested in ("fisher", "likelihood") else "small_sample"

    def caution_for(self, target: Target, requested: str) -> str | None:
        if requested in ("auto", "fisher", "likelihood"):
            return None
        return (
            f"'bounds = {requested}' takes the systems to be alike: with 'variation', auto is used"
        )

    def is_approximate(self, target: Target, method: str) -> bool:
        return True

    def _widened(self, of: Callable[[Floats], float], tail: float) -> tuple[Floats, float]:
        """The covariance, and the quantile to go with it.

        The level is a mean over K systems, so its variance takes K/(K − 1), and Student's t has
        Satterthwaite's degrees of freedom.
        """
        covariance, count = self._at_known_variance.covariance.copy(), self.units.count
        covariance[0, 0] *= count / (count - 1)
        slope = gradient(of, self._peak[:2], np.full(2, 1e-6))
        share = slope[0] ** 2 * covariance[0, 0] / (slope @ covariance @ slope)
        return covariance, float(special.stdtrit((count - 1) / max(share, 1e-4) ** 2, tail))

    def limit(self, target: Target, method: str, tail: float, upper: bool) -> float:
        if method == "likelihood":
            return super().limit(target, method, tail, upper)

        def of(theta: Floats) -> float:
            return float(target.of(self.curve_at(theta)))

        covariance, z = self._widened(of, tail)
        if method == "fisher":
            covariance, z = self._at_known_variance.covariance, float(special.ndtri(tail))
        z = -z if upper != target.falling else z
        return target.shown(np.float64(delta_limit(of, self._peak[:2], covariance, z, "log")))

    def variance_estimate(self) -> Estimate:
        """With the limits of its profile likelihood."""

        def limit(z: float, sign: int) -> float:
            def excess(offset: float) -> float:
                at = np.array([*self._peak[:2], np.clip(start + sign * offset, *_LOG_RANGE)])
                return math.sqrt(2 * max(self._height - self._climb(at, [0, 1])[1], 0)) - z

            start = float(self._peak[2])
            offset = solve_from(excess, 0.0, 0.5, 30, 1e-7)
            return math.exp(start + sign * offset) if offset else 0.0 if sign < 0 else math.nan

        def interval(level: Level) -> Interval:
            z = -float(special.ndtri(level.tail))
            return Interval(limit(z, -1), limit(z, 1), "likelihood")

        return Estimate(self.variance, interval)

    def _posterior(self, curve: PowerLaw) -> tuple[Floats, Floats]:
        """The mean and the variance of each unit's factor, given its own failures."""
        shrink = 1 / (1 + self.variance * self.units.expected(curve))
        means = (1 + self.variance * self.units.failures) * shrink
        return means, self.variance * means * shrink

    def relative_rates(self, level: Level) -> dict[str, Floats]:
        """Each factor is Gamma(n + k)/(μ + k)."""
        means = self._posterior(self.curve)[0]
        shapes = self.units.failures + 1 / max(self.variance, 1e-12)
        lower, upper = (
            special.gammaincinv(shapes, p) / shapes for p in (level.tail, 1 - level.tail)
        )
        return {"relative_rate": means, "lower": means * lower, "upper": means * upper}

    def forecast(self, outlook: Outlook, within: float) -> Estimate:
        """Each unit at its own rate, and one not yet seen at the mean. The count is taken as the
        negative binomial with the variance of those rates and of the parameters.
        """
        starts, ends = np.clip([outlook.ages, outlook.ages + within], 0, outlook.limits)
        ends = np.maximum(starts, ends)

        def moments(theta: Floats) -> tuple[float, float]:
            curve = self.curve_at(theta)
            due = np.where(ends > starts, curve.between(starts, np.maximum(ends, 1e-300)), 0)
            means, variances = (
                np.append(self.units.by_system(each), unseen)[outlook.system_of]
                for each, unseen in zip(self._posterior(curve), (1, self.variance), strict=True)
            )
            return outlook.weights @ (due * means), outlook.weights @ (due**2 * variances)

        mean, variance = moments(self._peak)

        def interval(level: Level) -> Interval:
            slope = gradient(lambda theta: moments(theta)[0], self._peak[:2], np.full(2, 1e-6))
            spread = variance + float(slope @ self._at_known_variance.covariance @ slope)
            mixture = GammaMixture(mean**2 / spread, np.log([spread / mean]), np.ones(1))
            limits = mixture.count_quantile(level.tail), mixture.count_quantile(1 - level.tail)
            return Interval(*limits, "prediction")

        return Estimate(float(mean), interval)
