"""An immutable fitted curve, which gives estimates, times to reach a goal, and tests."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rglang._errors import InputError, Unavailable
from rglang.core.values import Estimate, Interval, Level, Table
from rglang.growth.curves import targets
from rglang.growth.curves.quasi_fit import WITH_VARIATION, QuasiFit
from rglang.growth.curves.scatter import IntervalCounts, Scatter
from rglang.growth.sentences import FEW_FAILURES, of_few
from rglang.stats import (
    Curve,
    Fit,
    LikelihoodFit,
    Observed,
    Target,
    Test,
    chi_square_fit,
    solve_from,
)
from rglang.stats.scores import whole_log_likelihood

Warn = Callable[[str], None]


def estimate_from(fit: Fit, target: Target, warn: Warn) -> Estimate:
    """A quantity of a fit's curve, with every interval method that the fit offers."""

    def interval(level: Level) -> Interval:
        method = _method(fit, target, level, warn)
        lower, upper = (fit.limit(target, method, level.tail, side) for side in (False, True))
        return Interval(lower, upper, method, fit.is_approximate(target, method))

    return Estimate(target.value(fit.curve), interval)


def approximate_if(holds: Callable[[], bool], estimate: Estimate) -> Estimate:
    def interval(level: Level) -> Interval:
        own = estimate.interval(level)
        return replace(own, approximate=True) if not own.approximate and holds() else own

    return replace(estimate, interval=interval)


def _method(fit: Fit, target: Target, level: Level, warn: Warn) -> str:
    if caution := fit.caution_for(target, level.method):
        warn(caution)
    return fit.method_for(target, level.method)


@dataclass(frozen=True)
class FittedCurve:
    """A curve fitted to observed data. A model family may subclass it to add results."""

    observed: Observed
    fit: Fit  # the fit that applies at the end of the data
    # With `variation`, the overdispersion that the limits and tests allow for.
    scatter: Scatter | None = field(default=None, kw_only=True)

    @property
    def parameter_count(self) -> int:
        """The number of parameters of the `whole` curve."""
        return self.fit.parameter_count

    def interval_counts(self, whole: Curve) -> IntervalCounts:
        """Return the failures in each interval, beside those that the whole curve expects."""
        return IntervalCounts.of(self.observed, whole, self.parameter_count)

    def source_of_limits(self, fit: Fit) -> Fit:
        """Return the fit itself, or with a `scatter` the same fit with widened limits."""
        if self.scatter is None:
            return fit
        if not isinstance(fit, LikelihoodFit):
            raise Unavailable("'variation' can widen only the limits of a likelihood fit")
        return QuasiFit(fit, self.scatter)

    @property
    def break_points(self) -> Sequence[float]:
        """The times at which another fit takes over."""
        return ()

    def fit_for(self, at: float | None) -> Fit:
        return self.fit

    @property
    def whole(self) -> Curve:
        """One curve for all of the data, across any break points."""
        return self.fit.curve

    def estimate(self, target: Target, fit: Fit, warn: Warn) -> Estimate:
        return estimate_from(self.source_of_limits(fit), target, warn)

    def crossing(
        self,
        target_at: Callable[[float], Target],
        goal: float,
        time_of: Callable[[Any], float],
        estimate: Callable[[Target], Estimate],
        warn: Warn,
    ) -> Estimate:
        """Return the estimated time at which a quantity reaches `goal`.

        Its limits are the times at which the quantity's confidence bounds reach `goal`, except that
        Fisher limits are computed for the time directly.
        """
        fit = self.source_of_limits(self.fit)
        time = float(time_of(fit.curve))
        if not 0 < time < math.inf:
            raise Unavailable("the fitted curve never reaches that value")
        rising = target_at(time * 1.01).value(fit.curve) > target_at(time).value(fit.curve)

        def interval(level: Level) -> Interval:
            # The same interval method must be used at every time along a bound, so it is chosen
            # with `at=None`.
            method = _method(fit, replace(target_at(time), at=None), level, warn)
            if method.removesuffix(WITH_VARIATION) == "fisher":
                return estimate(Target("time", time_of)).interval(level)

            def meeting(upper: bool) -> float | None:
                def excess(u: float) -> float:
                    bound = fit.limit(target_at(time * math.exp(u)), method, level.tail, upper)
                    return float(np.log(bound / goal))

                root = solve_from(excess, 0.0, 0.5 if rising else -0.5, 30, tolerance=1e-7)
                return None if root is None else time * math.exp(root)

            reason = "the bound's own curve never reaches that value"
            lower, upper = meeting(rising), meeting(not rising)
            # If a limit is missing, the data do not even show whether the curve rises or falls.
            approximate = fit.is_approximate(target_at(time), method) or None in (lower, upper)
            return Interval(lower, upper, method, approximate, reason)

        return Estimate(time, interval)

    def goodness_of_fit(self, whole: Curve) -> Test:
        if self.scatter:
            return self.interval_counts(whole).lack_of_fit()
        return chi_square_fit(self.observed, whole, self.parameter_count)

    def likelihood(self) -> tuple[float, int]:
        """Return the maximum log-likelihood and the number of parameters.

        It is evaluated at the maximum-likelihood estimates, even if unbiased ones are reported.
        """
        fit = self.fit
        assert isinstance(fit, LikelihoodFit)
        likeliest = fit.curve_at(fit.likelihood.peak)
        return whole_log_likelihood(self.observed, likeliest), self.parameter_count

    def refitted(self, earlier: Observed, fit_curve: Callable[[Observed], Fit]) -> Fit:
        """Refit to the earlier data, and return the fit that applies at their end."""
        return fit_curve(earlier)

    def cautions(self) -> Iterator[str]:
        yield from self.fit.cautions
        if self.observed.failures < FEW_FAILURES:
            yield of_few(self.observed.failures)

    def discrete_trial(self, at: float | None) -> Target:
        """The chance of success in one trial; by default in the last configuration."""
        seen = self.fit.observed
        if at is None:
            return targets.success_between(seen.bin_starts[-1], seen.end)
        if at < 1:
            raise InputError("trials are counted from 1", "Give 'at' as a trial's number.")
        return targets.success_between(at - 1, at)


def average_success(
    curve: Curve, since: float, until: float, estimate: Callable[[Target], Estimate]
) -> Estimate:
    """Return the average probability of success over the trials from `since` to `until`.

    Its bounds are those of the single trial whose probability equals that average.
    """
    average = targets.success_between(since, until)
    equal = curve.time_to(average.of(curve))
    bounded = estimate(targets.trial_success(equal if since < equal < until else until))
    return replace(bounded, value=average.value(curve))


def stages_table(seen: Observed, fit_for: Callable[[float], Fit]) -> Table:
    stages = zip(seen.bin_starts, seen.bin_ends, strict=True)
    fitted = [targets.success_between(a, b).value(fit_for(b).curve) for a, b in stages]
    return Table(
        {
            "stage": np.arange(1, len(fitted) + 1),
            "trials": seen.bin_ends - seen.bin_starts,
            "failures": seen.counts,
            "reliability": fitted,
        }
    )
