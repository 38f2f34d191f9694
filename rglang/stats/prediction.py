"""Predictions of a count of failures, and the data that are held back to try them on."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from rglang._errors import Unavailable
from rglang.stats import special
from rglang.stats.arrays import JUST_AFTER, Floats
from rglang.stats.fit import Fit, LikelihoodFit
from rglang.stats.likelihood import delta_limit
from rglang.stats.observed import Observed

_NODES = 400  # the number of quantiles used to summarise the draws of a mean
_MOST_FAILURES = 2**22  # past this count, a quantile is not looked for
# A mean with a smaller relative variance is treated as exact, to avoid loss of precision.
_KNOWN = 1e-8


def _up_to(seen: Observed, age: float) -> Observed:
    times, bins, windows = seen.times <= age * JUST_AFTER, seen.bin_ends <= age, seen.starts < age
    return replace(
        seen,
        starts=seen.starts[windows],
        ends=np.minimum(seen.ends, age)[windows],
        stopped=(seen.stopped & (seen.ends <= age))[windows],
        times=seen.times[times],
        window_of=(np.cumsum(windows) - 1)[seen.window_of[times]],
        bin_starts=seen.bin_starts[bins],
        bin_ends=seen.bin_ends[bins],
        counts=seen.counts[bins],
        weights=None if seen.weights is None else seen.weights[windows],
    )


@dataclass(frozen=True)
class Holdout:
    """Failure data cut in two: a part to fit, and the exposure that followed it."""

    earlier: Observed
    """The data up to the cut. A prediction may use no failures but these.

    Where a fleet is cut on a date, each window ends at its own age, and some have no length.
    """
    seen: Observed
    """The data from their start to the end of the stretch to be predicted."""

    @classmethod
    def of(cls, observed: Observed, cut: float, until: float | None = None) -> Holdout:
        """Cut the data at an age, to predict from there to `until`, or to their end.

        On counts, neither age may lie inside an interval.
        """
        for age in (cut,) if until is None else (cut, until):
            if ((observed.bin_starts * JUST_AFTER < age) & (age < observed.bin_ends)).any():
                raise Unavailable("counts can be cut only at the end of an interval")
        if not observed.starts.min() < cut:
            raise Unavailable("nothing was observed before the cut")
        if until is not None and until < cut:
            raise ValueError("'until' must not come before 'cut'")
        return cls(_up_to(observed, cut), observed if until is None else _up_to(observed, until))

    @property
    def happened(self) -> int:
        """The number of failures that came after the cut."""
        return self.seen.failures - self.earlier.failures

    def ages_for(self, whole: Observed) -> tuple[Any, Any]:
        """The ages at which the windows of `whole` are cut, and up to which they are predicted.

        Each is an array where a fleet is cut on a date, and may be one number for them all.
        """
        cut, until = (
            part.ends if len(part.ends) == len(whole.ends) else part.end
            for part in (self.earlier, self.seen)
        )
        return cut, until

    @cached_property
    def exposure(self) -> float:
        """The time, or the number of trials, that all systems together ran after the cut."""
        return self.expected(lambda since, until: until - since)

    def expected(self, between: Callable[[Floats, Floats], Any]) -> float:
        """Return the failures expected after the cut, summed over all systems.

        `between(a, b)` gives the expected failures of one system between ages a and b.
        """
        seen, cut = self.seen, self.ages_for(self.seen)[0]
        starts, ends = (np.maximum(edges, cut) for edges in (seen.starts, seen.ends))
        return float(seen.window_weights @ between(starts, ends))


def relative_variance_of(fit: LikelihoodFit, holdout: Holdout) -> float:
    """The variance of the log of the failures that a fit expects after the cut: the delta method.

    A parameter that has gone to a limit is held there.
    """
    if not holdout.expected(fit.curve.between):
        return 0.0
    free, filled = fit.likelihood.without_flat_coordinates()

    def mean(part: Floats) -> float:
        return holdout.expected(fit.curve_at(filled(part)).between)

    return math.log(delta_limit(mean, free.peak, free.covariance, 1.0, "log", centre=1.0)) ** 2


def _no_distribution(counts: Any) -> Any:
    raise Unavailable("this model predicts the expected count, but not its distribution")


def _log_poisson(counts: Any, mean: float, spread: float) -> Any:
    """Return the negative binomial log-probability of each count.

    The count is Poisson, and its mean is gamma distributed with relative variance `spread`.
    """
    if spread < _KNOWN or not mean:
        return special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)
    shape = 1 / spread
    ways = -special.betaln(shape, counts + 1) - np.log(shape + counts)
    return ways - shape * math.log1p(mean / shape) - counts * math.log1p(shape / mean)


def _log_binomial(counts: Any, mean: float, spread: float, trials: int) -> Any:
    """Return the beta-binomial log-probability of each count.

    The probability of failure is beta distributed with relative variance `spread`.
    """
    chance, failures = mean / trials, np.minimum(counts, trials)
    passes = trials - failures
    ways = -special.betaln(failures + 1, passes + 1) - math.log1p(trials)
    if chance > 1:
        raise Unavailable("the fitted curve gives more than one failure for each trial")
    if spread < _KNOWN or chance in (0, 1):
        logs = special.xlogy(failures, chance) + special.xlog1py(passes, -chance)
    elif (size := (1 - chance) / (chance * spread) - 1) > 0:
        a, b = size * chance, size * (1 - chance)
        logs = special.betaln(failures + a, passes + b) - special.betaln(a, b)
    else:
        raise Unavailable("the data up to the cut say too little about the trials after it")
    return np.where(counts <= trials, ways + logs, -np.inf)


@dataclass(frozen=True)
class CountPrediction:
    """A number of failures that is still to be seen, with its predictive distribution."""

    expected: float
    """The failures that the fitted model expects."""
    log_probability: Callable[[Any], Any] = _no_distribution
    """The log of the probability of a count, or of each in an array. It may raise `Unavailable`."""

    @classmethod
    def around(
        cls, expected: float, relative_variance: Callable[[], float], trials: int | None = None
    ) -> CountPrediction:
        """A Poisson count with an uncertain mean, or a binomial count among so many `trials`.

        `relative_variance` returns the variance of the estimate `expected` over its square, which
        is 1/n for a rate from n failures. It is called only if the distribution is needed. The
        count is then negative binomial, or on trials beta-binomial.
        """
        remembered = cache(relative_variance)

        def log_probability(counts: Any) -> Any:
            if not (math.isfinite(expected) and math.isfinite(spread := remembered())):
                raise Unavailable("the data up to the cut do not bound the failures after it")
            if not trials:
                return _log_poisson(np.asarray(counts, float), expected, spread)
            return _log_binomial(np.asarray(counts, float), expected, spread, trials)

        return cls(expected, log_probability)

    @classmethod
    def from_fit(cls, fit: Fit, holdout: Holdout) -> CountPrediction:
        """What a curve fitted to `holdout.earlier` predicts for the exposure that followed.

        Only a `LikelihoodFit` gives a distribution. Its variance is by the delta method.
        """
        expected = holdout.expected(fit.curve.between)
        if not isinstance(fit, LikelihoodFit):
            return cls(expected)
        trials = round(holdout.exposure) if holdout.seen.binomial else None
        return cls.around(expected, lambda: relative_variance_of(fit, holdout), trials)

    @classmethod
    def from_draws(cls, means: Floats) -> CountPrediction:
        """Return a Poisson prediction averaged over draws of its mean, as from a posterior."""
        nodes = np.quantile(means, (np.arange(_NODES) + 0.5) / _NODES)

        def log_probability(counts: Any) -> Any:
            total = np.full(np.shape(counts), -np.inf)
            for mean in nodes.tolist():
                total = np.logaddexp(total, special.xlogy(counts, mean) - mean)
            return total - special.gammaln(np.asarray(counts) + 1) - math.log(_NODES)

        return cls(float(np.mean(means)), log_probability)

    @property
    def has_distribution(self) -> bool:
        """Whether it gives more than the expected count."""
        return self.log_probability is not _no_distribution

    @cached_property
    def _cumulative(self) -> Callable[[int], Floats]:
        return cache(lambda size: np.cumsum(np.exp(self.log_probability(np.arange(size)))))

    def quantile(self, p: float) -> int:
        """The least count that is not exceeded with probability `p`: a prediction limit."""
        size = 64
        while size <= _MOST_FAILURES:
            if (at_most := self._cumulative(size))[-1] >= p:
                return int(np.searchsorted(at_most, p))
            size *= 4
        raise Unavailable("the data up to the cut do not bound the failures after it")
