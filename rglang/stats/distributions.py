"""Distributions for priors, sweeps and interval calculations."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.stats import special
from rglang.stats.arrays import Floats
from rglang.stats.roots import solve_from


class Distribution(ABC):
    """A continuous distribution of one number."""

    @abstractmethod
    def quantile(self, p: Any) -> Any:
        """The value with probability `p` below it; 0 and 1 give the ends of the range."""

    @abstractmethod
    def log_density(self, x: Floats) -> Any:
        """The log of the density, for values inside the range."""


@dataclass(frozen=True)
class Uniform(Distribution):
    low: float
    high: float

    def quantile(self, p: Any) -> Any:
        return self.low + p * (self.high - self.low)

    def log_density(self, x: Floats) -> Any:
        return np.full_like(x, -math.log(self.high - self.low))


@dataclass(frozen=True)
class Triangular(Distribution):
    low: float
    mode: float
    high: float

    def quantile(self, p: Any) -> Any:
        width, left = self.high - self.low, self.mode - self.low
        rising = self.low + np.sqrt(p * width * left)
        falling = self.high - np.sqrt((1 - p) * width * (width - left))
        return np.where(p < left / width, rising, falling)

    def log_density(self, x: Floats) -> Any:
        corners = [(self.low, 0.0), (self.mode, 2 / (self.high - self.low)), (self.high, 0.0)]
        kept = [(at, height) for at, height in corners if height or at != self.mode]
        return np.log(np.interp(x, [at for at, _ in kept], [height for _, height in kept]))


@dataclass(frozen=True)
class Normal(Distribution):
    mean: float
    sd: float

    def quantile(self, p: Any) -> Any:
        return self.mean + self.sd * special.ndtri(p)

    def log_density(self, x: Floats) -> Any:
        return -(((x - self.mean) / self.sd) ** 2) / 2 - math.log(self.sd * math.sqrt(math.tau))


@dataclass(frozen=True)
class Gamma(Distribution):
    """The gamma distribution. χ²(p; 2k) is twice the quantile of Gamma(k) with rate 1."""

    shape: float
    """The shape parameter."""
    rate: float = 1.0
    """The rate parameter, which is the inverse of the scale."""

    def quantile(self, p: Any) -> Any:
        return special.gammaincinv(self.shape, p) / self.rate if self.shape else 0.0 * p

    def log_density(self, x: Floats) -> Any:
        constant = self.shape * math.log(self.rate) - math.lgamma(self.shape)
        return constant + special.xlogy(self.shape - 1, x) - self.rate * x


def moments(distribution: Distribution) -> tuple[float, float]:
    """The mean and the standard deviation of a distribution that a plan can write."""
    match distribution:
        case Uniform(low, high):
            return (low + high) / 2, (high - low) / math.sqrt(12)
        case Triangular(low, mode, high):
            return (low + mode + high) / 3, math.hypot(high - low, mode - low, high - mode) / 6
        case Normal(mean, sd):
            return mean, sd
        case Gamma(shape, rate):
            return shape / rate, math.sqrt(shape) / rate
    raise TypeError(f"the moments of {type(distribution).__name__} are not known")


def chances_between(gamma: Gamma, edges: Floats) -> Floats:
    """The probability between each edge and the next."""
    below: Floats = special.gammainc(gamma.shape, gamma.rate * np.maximum(edges, 0))
    return np.diff(below)


@dataclass(frozen=True)
class GammaMixture:
    """A Gamma(shape, 1) variable times a scale that takes given values with given weights."""

    shape: float
    """The shape parameter."""
    log_scales: Floats
    """The log of each value that the scale may take."""
    weights: Floats
    """The probability of each of those values."""

    def quantile(self, p: float) -> float:
        """The value with probability `p` below it."""

        def excess(log_value: float) -> float:
            scaled = np.exp(np.minimum(log_value - self.log_scales, 700))
            return float(self.weights @ special.gammainc(self.shape, scaled)) - p

        finite = np.clip(self.log_scales, -700, 700)
        centre = float(self.weights @ finite)
        spread = math.sqrt(float(self.weights @ (finite - centre) ** 2) + 1 / self.shape)
        start = centre + math.log(self.shape) + spread * float(special.ndtri(p))
        root = solve_from(excess, start, spread / 2, tolerance=1e-11)
        return math.nan if root is None else float(np.exp(root))

    def count_at_most(self, count: float) -> float:
        """Return P(N ≤ count), where N is Poisson with a mean drawn from this mixture."""
        if count < 0:
            return 0.0
        return float(
            self.weights @ special.betainc(self.shape, count + 1, special.expit(-self.log_scales))
        )

    def count_quantile(self, p: float) -> float:
        """Return the `p` quantile of a Poisson count whose mean is drawn from this mixture."""
        high = 1
        while self.count_at_most(high) < p:
            if (high := 2 * high) > 2**60:
                return math.nan
        return bisect_left(range(high + 1), p, key=self.count_at_most)


def poisson_quantile(mean: float, p: float) -> float:
    """The least count that is not exceeded with probability `p`."""
    if not 0 < mean < 1e12:
        return mean
    count = max(math.floor(special.pdtrik(p, mean)), 0)
    return count + float(special.pdtr(count, mean) < p)


def percentile(values: Floats, p: float) -> float:
    """A sample quantile that ignores NaN and keeps infinities as the largest values."""
    return percentile_of_sorted(np.sort(values, axis=None), p)


def percentile_of_sorted(ordered: Floats, p: float) -> float:
    """Return `percentile` for values that are already sorted, with any NaN last."""
    count = int(np.searchsorted(ordered, np.inf, "right"))
    if not count:
        return math.nan
    position = p * (count - 1)
    ranks = [math.floor(position), math.ceil(position)]
    low, high = map(float, ordered[ranks])
    return high if math.isinf(high) else low + (high - low) * (position - ranks[0])
