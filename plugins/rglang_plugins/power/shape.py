"""The likelihood of β, given the number of failures.

A power-law likelihood splits in two: the total N is Poisson with mean η, and where the failures
fall depends on β alone. Fits and intervals for every kind of data rest on that split.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import InputError
from rglang.stats import Floats, Observed, solve_from
from rglang.stats.arrays import sums
from rglang_plugins.power.curve import PowerLaw, Stretches

# If no system was observed from age 0, the likelihood can keep rising as β falls to 0. The
# intensity is then proportional to 1/t.
_LEAST_BETA = 1e-9
_NARROW_RANGE = 3  # over a range of ln β shorter than this, polynomial interpolation is accurate
# Functions of β are interpolated if the number of windows times the number of β values exceeds
# this.
_MOST_TERMS = 200_000


def _shares(logs: Floats) -> tuple[Floats, Floats]:
    """Given the logs of some terms along the last axis, return each term's share of their sum, and
    the log of that sum.
    """
    peak = logs.max(axis=-1, keepdims=True)
    terms = np.exp(logs - peak)
    total = terms.sum(axis=-1, keepdims=True)
    return terms / total, (peak + np.log(total))[..., 0]


def _weighted_variance(shares: Floats, values: Floats) -> Any:
    """Return the variance of the values along the last axis, weighted by the shares."""
    centred = values - (shares * values).sum(axis=-1, keepdims=True)
    return (shares * centred**2).sum(axis=-1)


def grouped_score(beta: Any, bins: Stretches, counts: Floats) -> Any:
    """Return the grouped counts' term in the derivative of the log-likelihood in β.

    `counts` may have a row for each β.
    """
    return (counts * bins.slope(np.asarray(beta)[..., None])).sum(axis=-1)


def window_slope(beta: Any, windows: Stretches, log_weights: Any = 0.0) -> Any:
    """Return the derivative with respect to β of ln Σ(b^β − a^β), over all the windows (a, b]."""
    column = np.asarray(beta)[..., None]
    return (_shares(windows.log_measure(column) + log_weights)[0] * windows.slope(column)).sum(-1)


class Shape:
    """The likelihood of the shape β for some data, once the scale λ has been eliminated."""

    def __init__(self, observed: Observed) -> None:
        self.observed, self.scale = observed, observed.end
        self.failures, self.exact = observed.failures, len(observed.times)
        self.log_sum = float(np.log(observed.times / self.scale).sum())
        self.bins = Stretches.of(observed.bin_starts, observed.bin_ends, self.scale)
        real = observed.ends > observed.starts
        starts, ends = observed.starts[real], observed.ends[real]
        counts = observed.window_weights[real]
        self.from_zero = not starts.any()
        if self.from_zero and len(ends) > 1 and observed.weights is None:
            ends, repeats = np.unique(ends, return_counts=True)
            starts, counts = np.zeros(len(ends)), repeats.astype(float)
        elif self.from_zero and len(ends) > 1:
            ends, end_of = np.unique(ends, return_inverse=True)
            starts, counts = np.zeros(len(ends)), sums(end_of, counts)
        self.windows, self.log_weights = Stretches.of(starts, ends, self.scale), np.log(counts)
        # If all the windows run from 0 to the same end, exact times matter only through N and S.
        self.is_simple = self.from_zero and len(ends) == 1

    @cached_property
    def free(self) -> int:
        """The number M of failures, leaving out any at which observation was stopped."""
        return int(self.observed.free_counts.sum())

    @cached_property
    def log_ratios(self) -> Floats:
        """The value of ln(T/t) for each failure, where T is the end of its own window."""
        return np.log(self.observed.ends[self.observed.window_of] / self.observed.times)

    @cached_property
    def log_ratio_sum(self) -> float:
        """The sum of ln(T/t) over the failures, which the formulas call S."""
        return float(self.log_ratios.sum())

    @property
    def has_exact_pivot(self) -> bool:
        """Whether βS is Gamma(M). That needs exact times, and every window to start at 0."""
        return self.from_zero and not self.observed.grouped

    def log_exposure(self, beta: Any) -> Any:
        """Return ln Σ((end/T)^β − (start/T)^β) over the windows, where T is the last end."""
        if self.is_simple:
            return self.log_weights[0] + 0 * beta
        return _shares(self.windows.log_measure(np.asarray(beta)[..., None]) + self.log_weights)[1]

    def log_likelihood(self, beta: Any) -> Any:
        total = self.exact * np.log(beta) + beta * self.log_sum
        if self.observed.grouped:
            total = (
                total + self.bins.log_measure(np.asarray(beta)[..., None]) @ self.observed.counts
            )
        return total - self.failures * self.log_exposure(beta)

    @cached_property
    def _log_at_risk(self) -> Floats:
        return np.log(self.observed.at_risk(self.observed.bin_ends))

    def information(self, beta: Any) -> Any:
        """Return the expected information that one failure gives about β."""
        column = np.asarray(beta)[..., None]
        if not self.exact:
            logs = self.bins.log_measure(column) + self._log_at_risk
            return _weighted_variance(_shares(logs)[0], self.bins.slope(column))
        shares = _shares(self.windows.log_measure(column) + self.log_weights)[0]
        within = (shares * self.windows.variance(column)).sum(axis=-1)
        return within + _weighted_variance(shares, self.windows.slope(column))

    def smoothed(self, f: Callable[[Floats], Any], low: float, high: float) -> Callable[[Any], Any]:
        """Return `f`, a function of β, as a function of ln β between `low` and `high`.

        Where `f` is costly or the range is narrow, an interpolating polynomial takes its place.
        """
        terms = len(self.windows.top) + len(self.bins.top)
        is_large, is_narrow = terms * 200 > _MOST_TERMS, terms > 4 and high - low < _NARROW_RANGE
        if not (is_large or is_narrow):
            return lambda logs: f(np.exp(logs))

        def one_at_a_time(logs: Floats) -> Floats:
            return np.array([f(beta) for beta in np.exp(logs)])

        degree = 10 if high - low < 0.5 else 40
        values = one_at_a_time if is_large else lambda logs: f(np.exp(logs))
        return np.polynomial.Chebyshev.interpolate(values, degree, (low, high))

    @cached_property
    def peak(self) -> float:
        """The maximum-likelihood β."""
        if self.is_simple and not self.observed.grouped and self.log_sum < 0:
            return self.exact / -self.log_sum

        def score(log_beta: float) -> float:
            beta = math.exp(log_beta)
            own = self.exact / beta + self.log_sum
            own += grouped_score(beta, self.bins, self.observed.counts)
            return float(own - self.failures * window_slope(beta, self.windows, self.log_weights))

        root = solve_from(score, 0.0, -0.5, reach=12)
        if root is None and score(0.0) < 0 and self.observed.starts.all() and self.exact:
            return _LEAST_BETA
        if root is None or not self.information(math.exp(root)) * math.exp(2 * root) > 1e-13:
            side = "start" if score(0.0) < 0 else "end"
            raise InputError(
                f"the failures crowd the {side} of the observed time so much that no power law "
                "can be identified",
                "Check the starts and ends; or use 'mcf', which needs no model.",
                setting="data",
            )
        return math.exp(root)

    @property
    def on_bound(self) -> bool:
        """Whether the likelihood is greatest as β falls to 0."""
        return self.peak == _LEAST_BETA

    def curve(self, beta: Any, total: Any) -> PowerLaw:
        """Return the power law with this β that expects `total` failures in the windows."""
        return PowerLaw(np.log(total) - self.log_exposure(beta), beta, self.scale)
