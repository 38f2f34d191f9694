"""The settings and results that every power-law analysis has."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from rglang.api import (
    COUNT,
    TIME,
    Choice,
    CurveAnalysis,
    Estimate,
    GrowthAnalysis,
    Interval,
    Level,
    NotApplicable,
    Test,
    Unavailable,
    result,
    setting,
)
from rglang.growth.selection import selection_of
from rglang.stats import Observed
from rglang_plugins.power import crow, tests
from rglang_plugins.power.binomial import fit_power_law
from rglang_plugins.power.curve import BETA, GROWTH_RATE, LAMBDA
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.power.shape import Shape

ESTIMATOR = Choice("mle", "unbiased")


class PowerLawFitted(CurveAnalysis):
    bounds_methods = ("auto", "crow", "fisher", "likelihood", "bootstrap", "reliasoft")
    estimator: str = setting(
        ESTIMATOR, "Of β: maximum likelihood, or the IEC's unbiased form.", "mle"
    )
    fitted: PowerFit
    for_fleet = False
    depends_on_unit: ClassVar[tuple[str, ...]] = ("lambda",)

    def fit_curve(self, observed: Observed) -> PowerFit:
        fit = fit_power_law(observed, self.estimator == "unbiased", self.for_fleet)
        fit.seed = self.seed("bootstrap")
        return fit

    @result.estimate()
    def beta(self) -> Estimate:
        """Shape: below 1 failures become rarer, above 1 more frequent."""
        return self.estimate(BETA)

    @result.estimate()
    def lambda_(self) -> Estimate:
        """Scale: the expected failures by time 1."""
        return self.scale_of(self.fitted)

    def scale_of(self, fit: PowerFit) -> Estimate:
        if fit.curve.lambda_ == 0:
            raise Unavailable("it is too small to be written as a number")
        return self.estimate(LAMBDA, fit)

    def goodness_of_fit(self) -> Test:
        return tests.goodness_of_fit(self.fitted)


class PowerLawGrowth(PowerLawFitted, GrowthAnalysis):
    @result.estimate()
    def growth_rate(self) -> Estimate:
        """1 − β."""
        return self.estimate(GROWTH_RATE)

    @result.estimate(TIME, report=False, ahead=COUNT)
    def next_failure(self, ahead: int = 1) -> Estimate:
        """Median time of a coming failure, with prediction limits."""
        shape = self.fitted.shape
        if not (shape.has_exact_pivot and len(shape.observed.ends) == 1):
            raise NotApplicable("it needs the exact times of one timeline, without gaps")

        def quantile(p: float) -> float:
            statistics = shape.failures, shape.free, shape.log_ratio_sum
            return float(shape.scale * np.exp(crow.next_failure_log_ratio(*statistics, ahead, p)))

        def interval(level: Level) -> Interval:
            exact = shape.free < shape.failures
            return Interval(quantile(level.tail), quantile(1 - level.tail), "prediction", not exact)

        return Estimate(quantile(0.5), interval)

    @result.test()
    def common_beta(self) -> Test:
        """Whether the systems share one β."""
        if not self.data.has_systems:
            raise NotApplicable("it needs the failure times of several systems")
        # On one timeline every system counts from its own start.
        selection = selection_of(self.counted_data)
        selection.refuse_failures_at_start()
        systems = selection.population()
        if systems.is_pooled or systems.has_breaks:
            raise NotApplicable("it needs each system's own failures, over one window")
        seen = systems.observed
        times = seen.times - seen.starts[seen.window_of]
        shifted = replace(seen, starts=0 * seen.starts, ends=seen.ends - seen.starts, times=times)
        return tests.common_beta(Shape(shifted))
