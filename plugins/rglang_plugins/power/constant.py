"""The estimates, limits and tests of a failure rate that does not change."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rglang.api import Estimate, Interval, Level, Test, Unavailable
from rglang.growth import Boundless
from rglang.growth.curves.quasi_fit import WITH_VARIATION
from rglang.growth.curves.scatter import Scatter, wider
from rglang.stats import Observed, chi_square_test, special

_LARGEST_LOG = 600.0  # the exponential of a much larger number would overflow


@dataclass(frozen=True)
class Tally:
    """A number of failures and the exposure in which they came, which together give a rate."""

    failures: float
    exposure: float
    stopped: bool = False  # whether the test ended at its last failure
    in_trials: bool = False
    # The overdispersion that the limits allow for, if `variation` is set.
    scatter: Scatter | None = None

    @classmethod
    def of(cls, seen: Observed, in_trials: bool = False) -> "Tally":
        exposure = float(seen.exposure(np.array([seen.end]))[0])
        return cls(seen.failures, exposure, bool(seen.stopped.all()), in_trials)

    def _limit(self, tail: float, upper: bool) -> float:
        """Return one exact limit on the rate.

        For N failures in the exposure T, the upper limit is χ²(2N + 2)/2T and the lower is
        χ²(2N)/2T. On trials the limits are those of Clopper and Pearson.
        """
        shape, p = self.failures + (upper and not self.stopped), 1 - tail if upper else tail
        if not shape:
            return 0.0
        if not self.in_trials:
            return float(special.gammaincinv(shape, p)) / self.exposure
        rest = self.exposure + 1 - shape
        return float(special.betaincinv(shape, rest, p)) if rest > 0 else 1.0

    def _widened_limit(self, scatter: Scatter, tail: float, upper: bool) -> float:
        """Return one limit on the rate, widened for overdispersion.

        It is the rate times exp(±t·√(φ/N)), or the exact limit if that is wider.
        """
        log_ratio = scatter.score(1 - tail if upper else tail) / math.sqrt(self.failures)
        widened = self.failures / self.exposure * math.exp(min(log_ratio, _LARGEST_LOG))
        return wider(self._limit(tail, upper), widened, upper)

    @property
    def rate(self) -> Estimate:
        def interval(level: Level) -> Interval:
            method = "clopper_pearson" if self.in_trials else "chi_square"
            if (scatter := self.scatter) and self.failures:
                lower, upper = (self._widened_limit(scatter, level.tail, x) for x in (False, True))
                return Interval(lower, upper, method + WITH_VARIATION)
            lower, upper = (self._limit(level.tail, side) for side in (False, True))
            return Interval(lower, upper, method, False, "with no failures it has no limit")

        return Estimate(self.failures / self.exposure, interval)

    @property
    def mtbf(self) -> Estimate:
        mtbf = self.rate.mapped(lambda rate: 1 / rate if rate else float("inf"), falling=True)
        if self.failures:
            return mtbf
        return Boundless(mtbf.value, mtbf.interval, "with no failures it has only a lower bound")

    def confidence_in(self, rate: float) -> float:
        """Return the one-sided confidence at which the upper limit equals this rate."""
        if self.scatter and self.failures:
            score = math.log(rate * self.exposure / self.failures) * math.sqrt(self.failures)
            plain = replace(self, scatter=None).confidence_in(rate)
            return min(plain, self.scatter.probability(score))
        shape = self.failures + (not self.stopped)
        if not self.in_trials:
            return float(special.gammainc(shape, rate * self.exposure))
        rest = self.exposure + 1 - shape
        return float(special.betainc(shape, rest, min(rate, 1))) if rest > 0 else 0.0

    def more_to_show(self, rate: float, confidence: float) -> float:
        """Return the further exposure without a failure that would bring the upper limit down to
        this rate.
        """
        if self.confidence_in(rate) >= confidence:
            return 0.0
        if self.scatter and self.failures:
            # With no more failures, the widened limit falls in proportion to the exposure.
            limit = self._widened_limit(self.scatter, 1 - confidence, True)
            plain = replace(self, scatter=None).more_to_show(rate, confidence)
            return max(plain, self.exposure * (limit / rate - 1))
        needed = float(special.gammaincinv(self.failures + 1, confidence)) / rate
        if not self.in_trials:
            return needed - self.exposure

        def shown(more: int) -> float:
            return Tally(self.failures, self.exposure + more, in_trials=True).confidence_in(rate)

        most = int(min(2 * needed + self.failures + 2, 2**62))
        return bisect_left(range(most), confidence, key=shown)


def same_rate_test(
    tallies: Sequence[Tally], is_binomial: bool, warn: Callable[[str], None]
) -> Test:
    """Test whether several groups have one failure rate.

    The likelihood ratio is 2 Σ n ln(n/e), where a group has n failures and would expect e if all
    failures were shared out by exposure. If each trial belongs to one group, the successes add
    terms of the same form.
    """
    counts, exposures = (
        np.array([getattr(t, n) for t in tallies], float) for n in ("failures", "exposure")
    )
    if len(tallies) < 2 or not counts.sum():
        raise Unavailable("it needs two groups or more, and a failure")
    expected = counts.sum() * exposures / exposures.sum()
    ratio = special.rel_entr(counts, expected).sum()
    if is_binomial:
        ratio += special.rel_entr(exposures - counts, np.maximum(exposures - expected, 0)).sum()
    if expected.min() < 1 or np.mean(expected < 5) > 0.2:  # Cochran's rule
        warn("some groups expect under five failures, so the p-value of 'same_rate' is rough")
    verdicts = "no difference between the groups is shown", "the groups differ in rate"
    return chi_square_test(
        "likelihood ratio", 2 * max(float(ratio), 0), len(tallies) - 1, *verdicts
    )
