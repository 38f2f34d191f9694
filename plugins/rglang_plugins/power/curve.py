"""The power law, written relative to a reference time so that no time or β can overflow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.stats import Curve, Floats, Target


@dataclass(frozen=True)
class PowerLaw(Curve):
    """A curve whose expected failures are exp(log_mean)·(t/scale)^β.

    The fields may be arrays, so that one object stands for many curves.
    """

    log_mean: Any
    beta: Any
    scale: Any

    @property
    def lambda_(self) -> Any:
        return self.mean(1.0)

    def mean(self, t: Any) -> Any:
        return np.exp(self.log_mean + self.beta * np.log(t / self.scale))

    def intensity(self, t: Any) -> Any:
        return self.beta * self.mean(t) / t

    def between(self, since: Any, until: Any) -> Any:
        share = -np.expm1(self.beta * np.log(np.divide(since, until)))
        return self.mean(until) * np.where(until > since, share, 0)

    def time_of(self, failures: Any) -> Any:
        return self.scale * np.exp((np.log(failures) - self.log_mean) / self.beta)

    def time_to(self, intensity: float, cumulative: bool = False) -> Any:
        at_scale = np.exp(self.log_mean) / self.scale * (1 if cumulative else self.beta)
        return self.scale * np.exp(np.log(intensity / at_scale) / np.subtract(self.beta, 1))


BETA = Target("beta", lambda curve: curve.beta)
GROWTH_RATE = Target("beta", BETA.of, None, lambda beta: 1 - beta, falling=True, link="inner")
LAMBDA = Target("lambda", lambda curve: curve.lambda_)


@dataclass(frozen=True)
class Stretches:
    """Intervals of time (a, b], stored as logarithms.

    With T a reference time, `top` is ln(b/T) and `width` is ln(b/a).
    """

    top: Floats
    width: Floats

    @classmethod
    def of(cls, starts: Floats, ends: Floats, scale: Any) -> "Stretches":
        return cls(np.log(ends / scale), np.log(ends) - np.log(starts))

    @cached_property
    def _from_zero(self) -> bool:
        """Whether every stretch starts at 0. If so, the costly terms for starts are skipped."""
        return bool(np.isposinf(self.width).all())

    def log_measure(self, beta: Any) -> Any:
        """Return ln(b^β − a^β) for each stretch, with times in units of the reference time."""
        if self._from_zero:
            return beta * self.top
        return beta * self.top + np.log(-np.expm1(-beta * self.width))

    def slope(self, beta: Any) -> Any:
        """Return the derivative of `log_measure` with respect to β.

        Subtracting 1/β from it gives the mean ln t of a failure in the stretch.
        """
        if self._from_zero:
            return self.top + 0 * beta
        width = np.minimum(self.width, 1e300)
        return self.top + width / np.expm1(np.minimum(beta * width, 710))

    def variance(self, beta: Any) -> Any:
        """Return the variance of ln t for a failure in each stretch."""
        if self._from_zero:
            return np.ones_like(self.top) / beta**2
        half = np.minimum(beta * self.width / 2, 300)
        return np.where(half < 1e-3, half**2 / 3, 1 - (half / np.sinh(half)) ** 2) / beta**2
