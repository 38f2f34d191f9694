"""What the reliability curves share: their points, queries, bounds and figure."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import special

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
    Interval,
    Level,
    NotApplicable,
    Points,
    Reference,
    Table,
    Unavailable,
    result,
    setting,
)
from rglang.stats import Floats, delta_limit, solve_from
from rglang_plugins.curves.series import Series, series_of
from rglang_plugins.data.one_shot import Configurations, Reliability, Trials


class ReliabilityCurve(Analysis):
    """A subclass gives `curve`, and a `fit` that sets `theta`, its parameters of order one."""

    bounds_methods = ("auto", "fisher")
    data: Reliability | Configurations | Trials = setting(
        Reference(
            (Reliability, Configurations, Trials), "reliability, configurations or trials data"
        ),
        "The data to fit.",
    )
    discount: float | None = setting(
        PROBABILITY, "For trials with modes: the confidence with which a fixed mode fades.", None
    )
    parameter_count = 2
    first_tick = 0  # the curve's own clock at the first point, when the data have no times
    method = "fisher"
    theta: Floats

    def curve(self, theta: Floats, clock: Any) -> Any:
        raise NotImplementedError

    @cached_property
    def series(self) -> Series:
        return series_of(self.data, self.discount)

    @cached_property
    def offset(self) -> float:
        """The user's time less the curve's own."""
        return 0.0 if self.series.is_timed else float(self.series.times[0] - self.first_tick)

    @cached_property
    def clock(self) -> Floats:
        return self.series.times - self.offset

    def check(self) -> None:
        if self.discount is not None and not isinstance(self.data, Trials):
            raise InputError("'discount' needs trials data", "Remove it.", setting="discount")
        series, needed = self.series, self.parameter_count + 1
        if isinstance(self.data, Trials) and self.data.rows.count and not len(series.times):
            outcome = "failed" if self.data.failures.all() else "succeeded"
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
        if self.curve(self.theta, self.clock[-1]) < self.curve(self.theta, self.clock[0]):
            self.warn("the fitted reliability falls: these data show no growth")

    def draw(self, random: np.random.Generator) -> Data:
        if not isinstance(self.data, Configurations):
            raise NotApplicable(f"{self.name} can draw only configurations, whose trials it knows")
        chances = 1 - np.clip(self.curve(self.theta, self.clock), 0, 1)
        return self.data.with_failures(random.binomial(self.data.trials.astype(int), chances))

    def jacobian(self) -> Floats:
        steps = 1e-6 * np.eye(len(self.theta))
        changes = [
            self.curve(self.theta + s, self.clock) - self.curve(self.theta - s, self.clock)
            for s in steps
        ]
        return np.asarray(np.array(changes).T / 2e-6)

    def information(self) -> Floats:
        """For least squares, J'J over SSE/(n − p)."""
        jacobian = self.jacobian()
        return (
            jacobian.T
            @ jacobian
            * (len(self.clock) - len(self.theta))
            / max(self.residual_sum(), 1e-30)
        )

    @cached_property
    def covariance(self) -> Floats:
        information = self.information()
        if not np.isfinite(information).all() or np.linalg.cond(information) > 1e14:
            raise Unavailable("these data do not pin the curve down")
        return np.asarray(np.linalg.inv(information), float)

    def quantile(self, p: float) -> float:
        return float(special.ndtri(p))

    def estimate(
        self, f: Callable[[Floats], Any], link: Literal["log", "logit", "linear"]
    ) -> Estimate:
        def interval(level: Level) -> Interval:
            quantiles = self.quantile(level.tail), self.quantile(1 - level.tail)
            lower, upper = (delta_limit(f, self.theta, self.covariance, z, link) for z in quantiles)
            return Interval(
                lower, upper, self.method, reason="the estimate is at the edge of its range"
            )

        return Estimate(float(f(self.theta)), interval)

    @result.estimate(at=AGE)
    def reliability(self, at: float | None = None) -> Estimate:
        """Fitted reliability."""
        clock = self.clock[-1] if at is None else at - self.offset
        if clock - self.clock[0] > 3 * np.ptp(self.clock):
            self.warn(
                "this is over three times the span of the data, and assumes that the curve holds"
            )
        if not self.series.is_timed and clock < self.first_tick:
            raise Unavailable(f"the curve starts at {self.show(self.series.times[0])}")
        return self.estimate(lambda theta: np.clip(self.curve(theta, clock), 0, 1), "logit")

    @result.estimate(TIME, reliability=PROBABILITY)
    def time_to(self, reliability: float) -> Estimate:
        """When the curve reaches a reliability."""
        start, span = (0.0 if self.series.is_timed else self.clock[0]), np.ptp(self.clock)

        def time_at(theta: Floats) -> float:
            def excess(u: float) -> float:
                return float(self.curve(theta, start + span * math.exp(u))) - reliability

            root = solve_from(excess, 0.0, 1.0, reach=30)
            return math.nan if root is None else float(start + span * math.exp(root) + self.offset)

        if math.isnan(time_at(self.theta)):
            if self.curve(self.theta, self.clock[0]) >= reliability:
                raise Unavailable("the curve is above that reliability from the start")
            limit = self.show(max(self.curve(self.theta, span * 1e13), 0))
            raise Unavailable(f"the curve never gets there: its limit is {limit}")
        return self.estimate(time_at, "log")

    @result.value()
    def residual_sum(self) -> float:
        """Sum of the squared differences between observed and fitted reliability."""
        return float(((self.series.observed - self.curve(self.theta, self.clock)) ** 2).sum())

    @result.table()
    def points(self) -> Table:
        """Each point, observed and fitted. Columns: time, observed, fitted."""
        fitted = np.clip(self.curve(self.theta, self.clock), 0, 1)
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


class LeastSquaresCurve(ReliabilityCurve):
    """A curve that rises with `scaled` time, which runs from 0 to 1 over the data."""

    box: Sequence[tuple[float, float]]  # the range of each of theta

    def starts(self) -> list[list[float]]:
        raise NotImplementedError

    def scaled(self, clock: Any) -> Any:
        return (clock - self.clock[0]) / self.span

    @cached_property
    def span(self) -> float:
        return float(np.ptp(self.clock))

    def fit(self) -> None:
        from scipy import optimize

        low, high = np.array(self.box).T

        def residuals(theta: Floats) -> Any:
            return self.curve(theta, self.clock) - self.series.observed

        starts = np.clip(
            [s for s in self.starts() if np.isfinite(s).all()], low + 1e-6, high - 1e-6
        )
        ranked = sorted(starts, key=lambda theta: (residuals(theta) ** 2).sum())
        tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-14)
        fits = [
            optimize.least_squares(residuals, s, "3-point", (low, high), **tight)
            for s in ranked[:6]
        ]
        best = min(fits, key=lambda each: each.cost)
        self._on_bound = (best.x - low < 1e-7) | (high - best.x < 1e-7)
        self.theta = np.where(
            high - best.x < 1e-7, high, np.where(best.x - low < 1e-7, low, best.x)
        )
        self._converged = best.status > 0
        if np.ptp(self.curve(self.theta, self.clock)) < 1e-3 * np.ptp(self.series.observed):
            raise InputError(
                "the reliability does not grow, so the best rising curve is flat and cannot be "
                "identified",
                "Check that the rows are in test order; 'lloyd_lipow' and 'logistic' can fall.",
                setting="data",
            )

    def review(self) -> None:
        super().review()
        if self._on_bound.any():
            self.warn("the fit sits on a bound of its parameters, so its intervals are rough")
        if not self._converged:
            self.warn("the fit did not converge: these data do not pin the curve down")
