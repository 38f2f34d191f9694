"""The power law as a fitted curve, and the settings of the models that track or follow it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.api import (
    Choice,
    Estimate,
    Interval,
    Level,
    NotApplicable,
    Test,
    Unavailable,
    setting,
)
from rglang.growth.curves.fitted import FittedCurve, Warn
from rglang.stats import Curve, Fit, Target
from rglang_plugins.power import crow, tests
from rglang_plugins.power.curve import LAMBDA
from rglang_plugins.power.fit import PowerFit

ESTIMATORS = Choice("mle", "unbiased")
ESTIMATOR = setting(ESTIMATORS, "Of β: maximum likelihood, or the IEC's unbiased form.", "mle")
METHODS = ("auto", "crow", "fisher", "likelihood", "bootstrap", "reliasoft")
_RELIASOFT_TIME = (
    "'bounds = reliasoft' is for matching old reports: its bounds on the time to a cumulative "
    "value are far too narrow. 'bounds = auto' holds its level"
)


@dataclass(frozen=True)
class PowerCurve(FittedCurve):
    """A fitted power law, with the bounds, tests and predictions that are special to it."""

    fit: PowerFit

    def estimate(self, target: Target, fit: Fit, warn: Warn) -> Estimate:
        if target is LAMBDA and target.of(fit.curve) == 0:
            raise Unavailable("it is too small to be written as a number")
        return super().estimate(target, fit, warn)

    def crossing(
        self,
        target_at: Callable[[float], Target],
        goal: float,
        time_of: Callable[[Any], float],
        estimate: Callable[[Target], Estimate],
        warn: Warn,
    ) -> Estimate:
        """Return the time at which a quantity reaches a goal.

        With `bounds = reliasoft`, the time to a cumulative MTBF gets the same relative bounds as
        the number of failures expected by then, because that is what ReliaSoft's reports give.
        """
        time = super().crossing(target_at, goal, time_of, estimate, warn)
        if target_at(time.value).kind != "cumulative" or self.fit.for_fleet or self.scatter:
            return time

        def interval(level: Level) -> Interval:
            if level.method != "reliasoft" or not self.fit.has_crow:
                return time.interval(level)
            warn(_RELIASOFT_TIME)
            failures = float(self.fit.curve.mean(time.value))
            lower, upper = (crow.count_ratio(failures, level.tail, up) for up in (False, True))
            return Interval(time.value * lower, time.value * upper, "reliasoft")

        return Estimate(time.value, interval)

    def goodness_of_fit(self, whole: Curve) -> Test:
        return super().goodness_of_fit(whole) if self.scatter else tests.goodness_of_fit(self.fit)

    def next_failure(self, ahead: int) -> Estimate:
        """Return the median time of the failure that is `ahead` failures away, with its limits."""
        shape = self.fit.shape
        if not (shape.has_exact_pivot and len(shape.observed.ends) == 1):
            raise NotApplicable("it needs the exact times of one timeline, without gaps")

        def quantile(p: float) -> float:
            statistics = shape.failures, shape.free, shape.log_ratio_sum
            return float(shape.scale * np.exp(crow.next_failure_log_ratio(*statistics, ahead, p)))

        def interval(level: Level) -> Interval:
            is_exact = shape.free < shape.failures and not self.scatter
            tail = level.tail
            if self.scatter:
                tail = min(tail, self.scatter.widened_probability(tail))
            return Interval(quantile(tail), quantile(1 - tail), "prediction", not is_exact)

        return Estimate(quantile(0.5), interval)
