"""Intervals for a ratio of two totals: hours per failure, or hours down per hour up."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rglang.api import Interval, Level, Unavailable
from rglang.stats import Floats, special
from rglang.stats.arrays import sums

FEW = 10  # failures, below which a bootstrap has too little to resample
_DRAWS = 4000
_ROUNDS = 20  # the draws are made in this many rounds, since small arrays are quicker
# Larger samples are pooled into this many batches before resampling, for speed.
_MOST_RESAMPLED = 250
_NO_SPREAD = 1e-9  # a relative error so small is only rounding

# Takes an estimate, its number of outages and the confidence level.
_Formula = Callable[[float, float, Level], Interval]


def _log_ratio(tops: Floats, bottoms: Floats) -> tuple[Floats, Floats]:
    """The log of the ratio of the totals along the last axis, and its delta-method error."""
    top, bottom = tops.sum(-1, keepdims=True), bottoms.sum(-1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        residuals = tops / top - bottoms / bottom
        return np.log(top / bottom)[..., 0], np.sqrt(np.square(residuals).sum(-1))


@dataclass(frozen=True)
class ResampledRatio:
    """Σ`tops` / Σ`bottoms` over independent units, with the bootstrap-t of its log."""

    tops: Floats
    bottoms: Floats
    seed: Sequence[int]

    @cached_property
    def _pivots(self) -> Floats:
        """The studentised errors of the resamples, in rising order."""
        random = np.random.default_rng(self.seed)
        # So that the result does not depend on the order of the rows.
        order = np.lexsort((self.bottoms, self.tops))
        tops, bottoms = self.tops[order], self.bottoms[order]
        if len(tops) > _MOST_RESAMPLED:
            batch_of = random.permutation(len(tops)) % _MOST_RESAMPLED
            tops, bottoms = sums(batch_of, tops), sums(batch_of, bottoms)
        shape = _DRAWS // _ROUNDS, len(tops)
        draws = (random.integers(len(tops), size=shape) for _ in range(_ROUNDS))
        logs, errors = np.hstack([_log_ratio(tops[each], bottoms[each]) for each in draws])
        gaps = logs - self._estimate[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            # A resample of identical units has no standard error, so its pivot is infinite.
            return np.sort(np.where(errors > _NO_SPREAD, gaps / errors, np.copysign(np.inf, gaps)))

    @cached_property
    def _estimate(self) -> tuple[float, float]:
        centre, error = _log_ratio(self.tops, self.bottoms)
        return float(centre), float(error)

    def interval(self, count: int, exponential: _Formula, level: Level) -> Interval:
        """Return the bootstrap-t interval for the ratio, which is based on `count` outages.

        The `exponential` formula is used instead if there are too few outages, or the units do not
        vary.
        """
        (centre, error), ratio = self._estimate, float(self.tops.sum() / self.bottoms.sum())
        if count < FEW:
            return exponential(ratio, count, level)
        if not error > _NO_SPREAD:
            return exponential(ratio, int(np.count_nonzero(self.tops)), level)
        pivots = np.quantile(self._pivots, [1 - level.tail, level.tail], method="nearest")
        with np.errstate(over="ignore"):
            lower, upper = np.exp(centre - error * pivots).tolist()
        # The resamples that miss one great outage have almost no spread, which can throw a limit
        # out by many powers of ten. So neither may pass the formula's, for half the number of equal
        # outages that would be as variable in total as these are.
        equals = float(self.tops.sum() ** 2 / np.square(self.tops).sum())
        least, most = exponential(ratio, max(equals / 2, 1), level).limits
        return Interval(max(lower, least), min(upper, most), "bootstrap_t")


def _exponential_mean(mean: float, count: float, level: Level) -> Interval:
    """The χ² limits on the mean of so many times, which are exact if those are exponential."""
    lower, upper = (
        mean * 2 * count / float(special.chdtri(2 * count, share))
        for share in (level.tail, 1 - level.tail)
    )
    return Interval(lower, upper, "exponential")


def _exponential_odds(odds: float, count: float, level: Level) -> Interval:
    """Return F limits on the ratio of downtime to uptime, given `count` outages.

    Both downtimes and uptimes are assumed to be exponential.

    The records end at a date and not at a failure, so the upper limit allows for one more failure.
    """
    lower = float(special.fdtri(2 * count, 2 * count, level.tail))
    upper = float(special.fdtri(2 * count + 2, 2 * count, 1 - level.tail)) * (count + 1) / count
    return Interval(odds * lower, odds * upper, "exponential")


def mean_interval(times: ResampledRatio, level: Level) -> Interval:
    """Return the confidence interval for a mean time per failure.

    In `times`, `tops` holds each row's hours and `bottoms` its number of failures.
    """
    if not times.tops.any():
        raise Unavailable("every time on record is 0")
    return times.interval(len(times.tops), _exponential_mean, level)


def odds_interval(hours: ResampledRatio, outages: int, level: Level) -> Interval:
    """Return the confidence interval for the ratio of downtime to uptime.

    In `hours`, `tops` holds the downtime and `bottoms` the uptime of each system or period.
    """
    return hours.interval(outages, _exponential_odds, level)
