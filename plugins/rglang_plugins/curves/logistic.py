"""The logistic curve, as a line through the log-odds."""

from typing import Any

import numpy as np

from rglang.api import RATE, TIME, Estimate, result
from rglang.stats import Floats, special
from rglang_plugins import examples
from rglang_plugins.curves.base import ReliabilityCurve
from rglang_plugins.curves.fitting import CurveFit


@result.label("Logistic growth curve")
class Logistic(ReliabilityCurve):
    """An S-shaped curve that rises from 0 to 1.

    R(t) = 1/(1 + b·e^(−kt)), fitted as a line through ln(1/R − 1), with Student's t bounds on that
    line. No point may be 0 or 1. On counted trials `auto` takes at least the binomial variance.
    """

    name = "logistic"
    example = examples.RATIOS + "analysis fit: logistic { data = log }\n\nreport fit\n"

    def check(self) -> None:
        super().check()
        series, rows = self.series, self.data.rows
        for index in np.flatnonzero((series.observed <= 0) | (series.observed >= 1)).tolist():
            message = (
                f"a logistic curve cannot pass through a reliability of {series.observed[index]:g}"
            )
            rows.flag_row(
                series.rows[index],
                "reliability",
                message,
                "Merge it with the next stage, or use 'gompertz'.",
            )
        rows.stop()

    def _log_odds(self, theta: Floats, clock: Any) -> Any:
        return theta[0] + theta[1] * (clock - self.series.clock.mean()) / self.series.span

    def curve(self, theta: Floats, clock: Any) -> Any:
        return special.expit(self._log_odds(theta, clock))

    def fit_series(self) -> CurveFit:
        design = np.column_stack([self._log_odds(unit, self.series.clock) for unit in np.eye(2)])
        odds = special.logit(self.series.observed)
        theta = np.linalg.lstsq(design, odds)[0]
        errors, freedom = odds - design @ theta, len(odds) - 2
        information = design.T @ design * freedom / max(errors @ errors, 1e-30)
        fit = CurveFit(self.curve, theta, information, (), "least_squares", freedom)
        return fit.on_counts(self.series, design, in_log_odds=True)

    def _slope(self, theta: Floats) -> Any:
        return theta[1] / self.series.span

    @result.label("Initial odds of failure b")
    @result.estimate()
    def b(self) -> Estimate:
        """The odds of failure at time 0."""
        return self.fitted.estimate(lambda theta: np.exp(-self._log_odds(theta, 0.0)), "log")

    @result.label("Rate of growth k")
    @result.estimate(RATE)
    def k(self) -> Estimate:
        """The rate at which the log-odds of success grow."""
        return self.fitted.estimate(self._slope, "linear")

    @result.label("Time of fastest growth")
    @result.estimate(TIME)
    def inflection(self) -> Estimate:
        """When growth is fastest, at a reliability of one half."""
        return self.fitted.estimate(
            lambda t: self.series.offset - self._log_odds(t, 0.0) / self._slope(t), "linear"
        )
