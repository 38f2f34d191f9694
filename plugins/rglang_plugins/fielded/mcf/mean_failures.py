"""Nelson's estimate of the mean cumulative number, or cost, of failures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import Estimate, Interval, Level
from rglang.growth.curves.fitted import Warn
from rglang.growth.selections.population import Population
from rglang.stats import Floats, Observed, special
from rglang.stats.arrays import JUST_AFTER, sums
from rglang_plugins.fielded.mcf.variance import knows_units, variance_of

_FEW_SYSTEMS, _MANY_SYSTEMS = 5, 20


@dataclass(frozen=True)
class MeanFailures:
    """Nelson's estimate, held as its step at each age that has failures."""

    systems: Population
    costs: Floats | None = None  # the cost of each failure, if costs are summed instead of counts

    @property
    def seen(self) -> Observed:
        return self.systems.observed

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        if self.costs is None:
            return self.seen.mean_cumulative_steps()
        ages, age_of = np.unique(self.seen.times, return_inverse=True)
        return ages, sums(age_of, self.costs, len(ages)) / self.seen.at_risk(ages)

    @property
    def knows_units(self) -> bool:
        return knows_units(self.systems)

    @property
    def ages(self) -> Floats:
        return self._points[0]

    @property
    def steps(self) -> Floats:
        return self._points[1]

    @cached_property
    def means(self) -> Floats:
        return np.cumsum(self.steps)

    @cached_property
    def _variance(self) -> tuple[Floats, str]:
        return variance_of(self.systems, self.ages, self.steps, self.costs)

    def _quantile(self, level: Level, warn: Warn) -> tuple[float, str]:
        """How many standard errors the lower bound lies from the mean, and by what method."""
        count, method = round(self.systems.size), self._variance[1]
        if method == "robust" and level.method == "small_sample" and count > 1:
            student = special.stdtrit(count - 1, level.tail)
            return float(student * np.sqrt(count / (count - 1))), "small_sample"
        if method == "robust" and level.method == "auto" and 1 < count < _MANY_SYSTEMS:
            warn(
                f"with only {count} systems, under {_MANY_SYSTEMS}, these bounds are too narrow: "
                "'bounds = small_sample' allows for that"
            )
        return float(special.ndtri(level.tail)), method

    def limits(self, chosen: Any, level: Level, warn: Warn) -> tuple[Any, Any]:
        # Credits can take a cost to 0 or below, where the log scale gives no bounds.
        means = np.where(self.means[chosen] > 0, self.means[chosen], np.nan)
        errors = np.sqrt(self._variance[0][chosen]) / means
        factor = np.exp(self._quantile(level, warn)[0] * errors)
        return self.means[chosen] * factor, self.means[chosen] / factor

    def _step_at(self, age: float) -> tuple[int, float]:
        """Return the index of the last step up to `age`, and a fraction of the next step.

        For grouped data it is the fraction of the next interval that has passed; otherwise it is 0.
        """
        step = int(np.searchsorted(self.ages, age * JUST_AFTER, "right")) - 1
        if self.seen.grouped and step + 1 < len(self.ages):
            since = self.seen.bin_starts[step + 1]
            if age > since * JUST_AFTER:
                return step, (age - since) / (self.ages[step + 1] - since)
        return step, 0.0

    def moments(self, age: float) -> tuple[float, float]:
        """The mean by an age, and its variance."""
        (step, share), variances = self._step_at(age), self._variance[0]
        mean, variance = (self.means[step], variances[step]) if step >= 0 else (0.0, 0.0)
        if share:
            mean += share * self.steps[step + 1]
            variance += share**2 * (variances[step + 1] - variance)
        return mean, variance

    def doubt_bounds(self, age: float, level: Level, warn: Warn) -> None:
        step, method = self._step_at(age)[0], self._quantile(level, warn)[1]
        if method != "robust":
            return
        count = self.seen.at_risk(self.ages[step : step + 1])[0]
        # Then `_quantile` has already warned of the few systems.
        is_whole = count == self.systems.size and level.method == "auto"
        if count < _FEW_SYSTEMS and not (is_whole and count > 1):
            warn(f"with {count:.0f} at risk by then, under five, these bounds are too narrow")

    def at(self, age: float, warn: Warn) -> Estimate:
        step, share = self._step_at(age)
        if share:
            return self._within(age)
        if step < 0 or not self.means[step]:
            noun = "failure" if self.costs is None else "cost"
            reason = f"no {noun} has been seen by then"
            return Estimate(0.0, lambda _: Interval(0.0, None, self._variance[1], reason=reason))

        def interval(level: Level) -> Interval:
            self.doubt_bounds(age, level, warn)
            reason = "the systems show no spread from which to work it out"
            if self.means[step] < 0:
                reason = "the credits so far are greater than the charges"
            method = self._quantile(level, warn)[1]
            return Interval(*self.limits(step, level, warn), method, reason=reason)

        return Estimate(self.means[step], interval)

    def _within(self, age: float) -> Estimate:
        """The estimate at an age that lies inside an interval of counts."""
        mean, variance = self.moments(age)

        def interval(level: Level) -> Interval:
            factor = np.exp(special.ndtri(level.tail) * np.sqrt(variance) / mean)
            return Interval(mean * factor, mean / factor, self._variance[1])

        return Estimate(mean, interval)
