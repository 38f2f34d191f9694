"""A failure rate that does not change: so many failures in so much exposure."""

from bisect import bisect_left
from dataclasses import dataclass

from scipy import special

from rglang.api import Estimate, Interval, Level
from rglang.growth import Boundless


@dataclass(frozen=True)
class Tally:
    failures: float
    exposure: float
    stopped: bool = False  # whether the last failure ended it
    in_trials: bool = False

    def _limit(self, tail: float, upper: bool) -> float:
        """χ²(2N + 2)/2T above and χ²(2N)/2T below; on trials, Clopper and Pearson's."""
        shape, p = self.failures + (upper and not self.stopped), 1 - tail if upper else tail
        if not shape:
            return 0.0
        if not self.in_trials:
            return float(special.gammaincinv(shape, p)) / self.exposure
        rest = self.exposure + 1 - shape
        return float(special.betaincinv(shape, rest, p)) if rest > 0 else 1.0

    @property
    def rate(self) -> Estimate:
        def interval(level: Level) -> Interval:
            lower, upper = (self._limit(level.tail, side) for side in (False, True))
            method = "clopper_pearson" if self.in_trials else "chi_square"
            return Interval(lower, upper, method, False, "with no failures it has no limit")

        return Estimate(self.failures / self.exposure, interval)

    @property
    def mtbf(self) -> Estimate:
        mtbf = self.rate.mapped(lambda rate: 1 / rate if rate else float("inf"), falling=True)
        if self.failures:
            return mtbf
        return Boundless(mtbf.value, mtbf.interval, "with no failures it has only a lower bound")

    def confidence_in(self, rate: float) -> float:
        """The one-sided level at which the upper limit is this rate."""
        shape = self.failures + (not self.stopped)
        if not self.in_trials:
            return float(special.gammainc(shape, rate * self.exposure))
        rest = self.exposure + 1 - shape
        return float(special.betainc(shape, rest, min(rate, 1))) if rest > 0 else 0.0

    def more_to_show(self, rate: float, confidence: float) -> float:
        """The further exposure, without a failure, that brings the upper limit down to a rate."""
        if self.confidence_in(rate) >= confidence:
            return 0.0
        needed = float(special.gammaincinv(self.failures + 1, confidence)) / rate
        if not self.in_trials:
            return needed - self.exposure

        def shown(more: int) -> float:
            return Tally(self.failures, self.exposure + more, in_trials=True).confidence_in(rate)

        most = int(min(2 * needed + self.failures + 2, 2**62))
        return bisect_left(range(most), confidence, key=shown)
