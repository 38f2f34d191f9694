"""The lognormal distribution of repair times: its percentiles, and a test of its fit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rglang.api import Interval, Level, Test, Unavailable
from rglang.stats import Floats, solve, special

_LEAST_TESTED = 8
# Past this the p-value is negligible, and its formula eventually rises again.
_GREATEST_STATISTIC = 10.0


def _anderson_darling_p_value(statistic: float) -> float:
    """Return the p-value for a normal distribution with both parameters estimated.

    `statistic` must already be adjusted for the sample size.

    The formulas are those of D'Agostino and Stephens (1986), cited at second hand. They are
    accurate for the small p-values that decide a test, and a few hundredths out for large ones.
    """
    a = min(statistic, _GREATEST_STATISTIC)
    if a < 0.2:
        return -math.expm1(-13.436 + 101.14 * a - 223.73 * a * a)
    if a < 0.34:
        return -math.expm1(-8.318 + 42.796 * a - 59.938 * a * a)
    if a < 0.6:
        return math.exp(0.9177 - 4.279 * a - 1.38 * a * a)
    return math.exp(1.2937 - 5.709 * a + 0.0186 * a * a)


@dataclass(frozen=True)
class Lognormal:
    """A lognormal distribution fitted to `times`, which must be positive and sorted."""

    times: Floats

    @cached_property
    def _mean_and_spread(self) -> tuple[float, float]:
        """The mean and the sample standard deviation of the logs."""
        if len(self.times) < 2:
            raise Unavailable("it needs at least two repair times above 0")
        if self.times[-1] <= self.times[0] * (1 + 1e-6):
            raise Unavailable("the repair times are all the same, so they show no spread")
        logs = np.log(self.times)
        return float(logs.mean()), float(logs.std(ddof=1))

    def _time_at(self, deviations: float) -> float:
        mean, spread = self._mean_and_spread
        with np.errstate(over="ignore"):
            return float(np.exp(mean + deviations * spread))

    def recorded_percentile(self, share: float) -> float:
        """The least of the times themselves within which this share of them ended."""
        return float(np.quantile(self.times, share, method="inverted_cdf"))

    def percentile(self, share: float) -> float:
        return self._time_at(float(special.ndtri(share)))

    def interval(self, share: float, level: Level, is_approximate: bool) -> Interval:
        """Return confidence limits on a percentile, from normal tolerance limits on the logs."""
        count = len(self.times)
        root, shares = math.sqrt(count), (level.tail, 1 - level.tail)
        factors = special.nctdtrit(count - 1, special.ndtri(share) * root, shares) / root
        lower, upper = map(self._time_at, factors.tolist())
        return Interval(lower, upper, "noncentral_t", is_approximate)

    @cached_property
    def goodness_of_fit(self) -> Test:
        count = len(self.times)
        if count < _LEAST_TESTED:
            raise Unavailable(f"the test needs at least {_LEAST_TESTED} repair times above 0")
        mean, spread = self._mean_and_spread
        scores = (np.log(self.times) - mean) / spread
        terms = special.log_ndtr(scores) + special.log_ndtr(-scores[::-1])
        plain = -count - float((np.arange(1, 2 * count, 2) * terms).sum()) / count
        statistic = plain * (1 + 0.75 / count + 2.25 / count**2)
        return Test(
            "Anderson-Darling",
            statistic,
            _anderson_darling_p_value(statistic),
            lambda significance: solve(
                lambda a: _anderson_darling_p_value(a) - significance, 0, _GREATEST_STATISTIC
            ),
            if_kept="no misfit of the lognormal is shown",
            if_rejected="the repair times are not lognormal",
        )
