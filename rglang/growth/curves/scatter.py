"""Measures overdispersion in counts, and adjusts tests and predictions for it.

This is the quasi-Poisson method. With K cells and p fitted parameters, the variance of a count is
taken to be φ times its mean, where φ = max(1, X²/(K − p)) and X² is Pearson's statistic.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from rglang._errors import Unavailable
from rglang.stats import special
from rglang.stats.arrays import JUST_BEFORE, Floats
from rglang.stats.distributions import GammaMixture, poisson_quantile
from rglang.stats.observed import Curve, Observed
from rglang.stats.prediction import CountPrediction
from rglang.stats.tests import Test, chi_square_test, ends_of_equal_expectation

_Test = TypeVar("_Test", bound=Test)
_LEAST_TAIL = 1e-10  # a smaller probability would be lost when it is subtracted from 1
_NODES = 40  # the values of φ over which a prediction is averaged


def wider(one: float, other: float, upper: bool) -> float:
    """Return the wider of two limits on one side. If either does not exist, the result is NaN."""
    return float(np.maximum(one, other) if upper else np.minimum(one, other))


@dataclass(frozen=True)
class Scatter:
    """The overdispersion of counts, as Pearson's X² and its degrees of freedom, K − p."""

    pearson: float
    freedom: int
    # Where a few large systems give most of the failures, their differences weigh this many times
    # as much on the total as they do on X².
    imbalance: float = 1.0

    @classmethod
    def pooled(cls, parts: Sequence[Scatter]) -> Scatter:
        """Return the scatter within several groups, each of which has a fit of its own."""
        freedom = sum(each.freedom for each in parts)
        imbalance = sum(each.freedom * each.imbalance for each in parts) / freedom
        return cls(sum(each.pearson for each in parts), freedom, imbalance)

    @property
    def dispersion(self) -> float:
        """The variance of one count over its mean, which is never taken to be less than 1."""
        return max(1.0, self.pearson / self.freedom)

    @property
    def factor(self) -> float:
        """The variance inflation factor φ, which is 1 + (dispersion − 1) × imbalance."""
        return 1 + (self.dispersion - 1) * self.imbalance

    def score(self, p: float) -> float:
        """Return t·√φ, which takes the place of the normal quantile at the probability `p`."""
        return float(special.stdtrit(self.freedom, p)) * math.sqrt(self.factor)

    def probability(self, score: float) -> float:
        """Return the probability p for which `self.score(p)` equals `score`."""
        return float(special.stdtr(self.freedom, score / math.sqrt(self.factor)))

    def widened_probability(self, p: float) -> float:
        """Return the normal probability of `score(p)`.

        An unadjusted quantile taken at this probability is widened for overdispersion.
        """
        return float(np.clip(special.ndtr(self.score(p)), _LEAST_TAIL, 1 - _LEAST_TAIL))

    def f_test(self, test: _Test, chi_square: float, freedom: int) -> _Test:
        """Return the quasi-likelihood F test that corresponds to a χ² test.

        A χ² on q degrees of freedom is divided by qφ and compared with F(q, K − p).
        """
        statistic = max(chi_square, 0) / (freedom * self.factor)
        return replace(
            test,
            method="F",
            statistic=statistic,
            p_value=float(special.fdtrc(freedom, self.freedom, statistic)),
            critical=lambda significance: special.fdtri(freedom, self.freedom, 1 - significance),
            degrees_of_freedom=freedom,
        )

    def count_quantile(self, mean: float, p: float) -> float:
        """Return a quantile of the negative binomial count whose variance is φ times its mean."""
        excess = self.factor - 1
        if excess < 1e-6 or not 1e-12 < mean < 1e12:
            return poisson_quantile(mean, p)
        return GammaMixture(mean / excess, np.log([excess]), np.ones(1)).count_quantile(p)


@dataclass(frozen=True)
class _WidenedPrediction(CountPrediction):
    """A prediction whose limits are never narrower than those of the plain one."""

    plain: CountPrediction = field(kw_only=True)

    def quantile(self, p: float) -> int:
        return int(wider(super().quantile(p), self.plain.quantile(p), p > 0.5))


def widened_prediction(
    expected: float, relative_variance: Callable[[], float], scatter: Callable[[], Scatter]
) -> CountPrediction:
    """Return a prediction of a count that allows for overdispersion.

    It is `CountPrediction.around`, with the variances of the count and its mean times φ.

    Averaging over the values that φ may really have does for a count what Student's t does for a
    normal variable. Both functions are called only if the distribution is needed.
    """
    variance = cache(relative_variance)

    def at_factor(factor: float) -> CountPrediction:
        # A gamma mean of relative variance (φ − 1)/m gives a count of mean m the variance φm.
        own = (factor - 1) / expected if expected else 0.0
        return CountPrediction.around(expected, lambda: own + factor * variance())

    @cache
    def possibilities() -> list[CountPrediction]:
        found = scatter()
        chi_squares = special.chdtri(found.freedom, (np.arange(_NODES) + 0.5) / _NODES)
        factors = np.maximum(found.factor * found.freedom / chi_squares, 1)
        return [at_factor(factor) for factor in factors.tolist()]

    def log_probability(counts: Any) -> Any:
        total: Any = -np.inf
        for each in possibilities():
            total = np.logaddexp(total, each.log_probability(counts))
        return total - math.log(_NODES)

    return _WidenedPrediction(expected, log_probability, plain=at_factor(1.0))


def combined_test(tests: Sequence[Test]) -> Test:
    """Return one test from several independent ones, by Fisher's −2 Σ ln p."""
    statistic = -2 * sum(math.log(max(test.p_value, 1e-300)) for test in tests)
    words = tests[0].if_kept, tests[0].if_rejected
    return chi_square_test(f"combined {tests[0].method}", statistic, 2 * len(tests), *words)


@dataclass(frozen=True)
class IntervalCounts:
    """The failures seen in each interval of a timeline, and those that a fitted curve expects."""

    counts: Floats
    expected: Floats
    parameters: int

    @classmethod
    def of(cls, observed: Observed, curve: Curve, parameters: int) -> IntervalCounts:
        """Return the observed and expected failures in each interval.

        Grouped data keep their intervals, and exact times use those of the χ² test of fit.

        An interval that expects less than one failure is merged with its neighbour, because a
        single failure in it would otherwise decide φ.
        """
        edges = observed.bin_ends
        if len(observed.times):
            equal = ends_of_equal_expectation(observed, curve)
            edges = np.append(edges, equal[equal > edges.max(initial=0)])
        counts = np.diff(observed.counted_by(edges), prepend=0)
        expected = np.diff(observed.accumulated(curve.mean, edges), prepend=0)
        starts, gathered = [0], 0.0
        for index, value in enumerate(expected.tolist()):
            if (gathered := gathered + value) >= JUST_BEFORE:
                starts.append(index + 1)
                gathered = 0.0
        starts = starts[:-1] or [0]  # what remains joins the last full interval
        return cls(np.add.reduceat(counts, starts), np.add.reduceat(expected, starts), parameters)

    def scatter(self) -> Scatter:
        """Return the scatter about the curve. It raises `Unavailable` for too few intervals."""
        if len(self.counts) <= self.parameters:
            raise Unavailable(
                f"the scatter can be measured only from {self.parameters + 1} intervals or more, "
                f"and these failures fill {len(self.counts)}"
            )
        return Scatter(pearson(self.counts, self.expected), len(self.counts) - self.parameters)

    def lack_of_fit(self) -> Test:
        """Return an F test of the curve's lack of fit, which allows for overdispersion.

        Neighbouring intervals are gathered into about √K blocks. A curve of the wrong shape misses
        the blocks' totals by more than the scatter within the blocks explains.
        """
        size = len(self.counts)
        blocks = max(self.parameters + 2, round(math.sqrt(size)))
        if size < blocks + 2:
            raise Unavailable(
                f"too few failures: telling a misfit from scatter needs {blocks + 2} intervals"
            )
        starts = np.arange(blocks) * size // blocks
        seen, due = np.add.reduceat(self.counts, starts), np.add.reduceat(self.expected, starts)
        between, freedom = pearson(seen, due), blocks - self.parameters
        within = Scatter(pearson(self.counts, self.expected) - between, size - blocks)
        verdicts = "no misfit is shown", "the model does not fit"
        return within.f_test(chi_square_test("", between, freedom, *verdicts), between, freedom)


def pearson(counts: Floats, expected: Floats, weights: Any = 1.0) -> float:
    """Return Pearson's X². A weight is the number of cells for which an entry stands."""
    return float((weights * (counts - expected) ** 2 / expected).sum())
