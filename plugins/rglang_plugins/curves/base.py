"""The data, results, bounds and figure that all the reliability curves share."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import (
    AGE,
    PROBABILITY,
    TIME,
    Analysis,
    Axis,
    Data,
    Estimate,
    Figure,
    InputError,
    NotApplicable,
    Points,
    Reference,
    Table,
    Unavailable,
    hook,
    result,
    setting,
)
from rglang.stats import Floats
from rglang_plugins.curves.fitting import CurveFit
from rglang_plugins.curves.series import CurveData, Series, series_of
from rglang_plugins.data.grouped import Mixed
from rglang_plugins.data.one_shot import Configurations, Reliability, Trials


class ReliabilityCurve(Analysis):
    """The base of the reliability curves. A subclass defines `curve` and `fit_series`."""

    bounds_methods = ("auto", "fisher")
    data: CurveData = setting(
        Reference(
            (Reliability, Configurations, Trials, Mixed),
            "reliability, configurations, trials or mixed data",
        ),
        "The data to fit. Each interval of mixed data is a stage, and 'at' counts those.",
    )
    discount: float | None = setting(
        PROBABILITY, "For trials with modes: the confidence with which a fixed mode fades.", None
    )
    parameter_count = 2
    first_tick = 0  # the curve's own clock at the first point, when the data have no times

    @hook
    def headline_results(self) -> Sequence[str]:
        return ("reliability",)

    def curve(self, theta: Floats, clock: Any) -> Any:
        """The reliability at times on the curve's own clock.

        The parameters `theta` must be scaled to be about 1 in size, since derivatives are taken
        with a fixed step.
        """
        raise NotImplementedError

    def fit_series(self) -> CurveFit:
        """Fit the curve to `series`."""
        raise NotImplementedError

    @cached_property
    def series(self) -> Series:
        return replace(series_of(self.data, self.discount), first_tick=self.first_tick)

    @cached_property
    def fitted(self) -> CurveFit:
        return self.fit_series()

    def fit(self) -> None:
        self.fitted  # noqa: B018 - computing this property does the fit

    def check(self) -> None:
        if self.discount is not None and not isinstance(self.data, Trials):
            raise InputError("'discount' needs trials data", "Remove it.", setting="discount")
        series, needed = self.series, self.parameter_count + 1
        if isinstance(self.data, Trials) and self.data.rows.count and not len(series.times):
            outcome = "failed" if self.data.selection.failures.all() else "succeeded"
            message = f"all trials {outcome}, which cannot identify a growth curve"
            raise InputError(message, "Fit it once there are both outcomes.", setting="data")
        if len(np.unique(series.times)) < needed:
            message = (
                f"too few points: {self.name} needs {needed}, and has "
                f"{len(np.unique(series.times))}"
            )
            raise InputError(message, "Add stages, or use a simpler model.", setting="data")
        if np.ptp(series.observed) < 1e-12:
            message = "the reliability is flat, which cannot identify a growth curve"
            raise InputError(message, "Report that reliability as it is.", setting="data")

    def review(self) -> None:
        if isinstance(self.data, Trials):
            self.warn("running success ratios are not independent, so the bounds are too narrow")
        if self.fitted.at(self.series.clock[-1]) < self.fitted.at(self.series.clock[0]):
            self.warn("the fitted reliability falls: these data show no growth")
        for caution in self.fitted.cautions:
            self.warn(caution)

    def draw(self, random: np.random.Generator) -> Data:
        series = self.series
        if not series.is_counted:
            raise NotApplicable(f"{self.name} can draw only configurations, whose trials it knows")
        chances = 1 - np.clip(self.fitted.at(series.clock), 0, 1)
        failures = random.binomial(series.trials.astype(int), chances)
        return Configurations.drawn(self.data.rows, series.rows, series.trials, failures)

    @result.estimate(at=AGE)
    def reliability(self, at: float | None = None) -> Estimate:
        """Fitted reliability."""
        clock = self.series.clock[-1] if at is None else at - self.series.offset
        if clock - self.series.clock[0] > 3 * self.series.span:
            self.warn(
                "this is over three times the span of the data, and assumes that the curve holds"
            )
        if not self.series.is_timed and clock < self.first_tick:
            raise Unavailable(f"the curve starts at {self.show(self.series.times[0])}")
        return self.fitted.estimate(lambda theta: np.clip(self.curve(theta, clock), 0, 1), "logit")

    @result.label("Time to reach the target")
    @result.estimate(TIME, reliability=PROBABILITY)
    def time_to(self, reliability: float) -> Estimate:
        """When the curve reaches a reliability."""
        start, span = (0.0 if self.series.is_timed else self.series.clock[0]), self.series.span

        def time_at(theta: Floats) -> float:
            return self.fitted.clock_at(theta, reliability, start, span) + self.series.offset

        if math.isnan(time_at(self.fitted.theta)):
            if self.fitted.at(self.series.clock[0]) >= reliability:
                raise Unavailable("the curve is above that reliability from the start")
            limit = self.show(max(self.fitted.at(span * 1e13), 0))
            raise Unavailable(f"the curve never gets there: its limit is {limit}")
        return self.fitted.estimate(time_at, "log")

    @result.label("Residual sum of squares")
    @result.value()
    def residual_sum(self) -> float:
        """Sum of the squared differences between observed and fitted reliability."""
        return float(((self.series.observed - self.fitted.at(self.series.clock)) ** 2).sum())

    @result.label("Observed and fitted reliability")
    @result.table()
    def points(self) -> Table:
        """Each point, observed and fitted. Columns: time, observed, fitted."""
        fitted = np.clip(self.fitted.at(self.series.clock), 0, 1)
        columns = {"time": self.series.times, "observed": self.series.observed, "fitted": fitted}
        return Table(columns, {"time": TIME} if self.series.is_timed else {})

    @property
    def _time_axis(self) -> Axis:
        if self.series.is_timed:
            return Axis("Time", TIME)
        return Axis("Trial" if isinstance(self.data, Trials) else "Stage", whole=True)

    def summary(self) -> list[str]:
        times, axis = self.series.times, self._time_axis
        when = (
            self.show(times[-1], TIME)
            if self.series.is_timed
            else f"{axis.label.lower()} {times[-1]:.0f}"
        )
        first, last = self.reliability(times[0]).value, self.reliability()
        error = math.sqrt(self.residual_sum() / (len(times) - self.parameter_count))
        return [
            f"At {when} the fitted reliability is {self.show_estimate(last)}.",
            f"It has {'grown' if last.value > first else 'fallen'} from {self.show(first)}.",
            f"The points lie about {self.show(error, digits=2)} from the curve.",
        ]

    @result.figure()
    def plot_reliability(self) -> Figure:
        """Observed and fitted reliability, with its band."""
        series = self.series
        grid = np.linspace(series.times[0], series.times[-1], 80)
        marks = [
            *self.line_with_band(grid, self.reliability, "Fitted", "bounds (approximate)"),
            Points(series.times, series.observed, "Observed"),
        ]
        return Figure("Reliability", self._time_axis, Axis("Reliability", linear=True), marks)
