"""The logistic curve, as a line through the log-odds."""

from typing import Any

import numpy as np
from scipy import special

from rglang.api import RATE, TIME, Estimate, result
from rglang.stats import Floats
from rglang_plugins import examples
from rglang_plugins.curves.base import ReliabilityCurve


class Logistic(ReliabilityCurve):
    """An S-shaped curve that rises from 0 to 1.

    R(t) = 1/(1 + b·e^(−kt)), fitted as a line through ln(1/R − 1), with Student's t bounds on that
    line. No point may be 0 or 1.
    """

    name = "logistic"
    example = examples.RATIOS + "analysis fit: logistic { data = log }\n\nreport fit\n"
    method = "least_squares"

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
        return theta[0] + theta[1] * (clock - self.clock.mean()) / np.ptp(self.clock)

    def curve(self, theta: Floats, clock: Any) -> Any:
        return special.expit(self._log_odds(theta, clock))

    def fit(self) -> None:
        self._design = np.column_stack([self._log_odds(unit, self.clock) for unit in np.eye(2)])
        self.theta = np.linalg.lstsq(self._design, special.logit(self.series.observed))[0]

    def information(self) -> Floats:
        errors = special.logit(self.series.observed) - self._design @ self.theta
        variance = max(errors @ errors, 1e-30) / (len(errors) - 2)
        return np.asarray(self._design.T @ self._design / variance)

    def quantile(self, p: float) -> float:
        return float(special.stdtrit(len(self.clock) - 2, p))

    def _slope(self, theta: Floats) -> Any:
        return theta[1] / np.ptp(self.clock)

    @result.estimate()
    def b(self) -> Estimate:
        """The odds of failure at time 0."""
        return self.estimate(lambda theta: np.exp(-self._log_odds(theta, 0.0)), "log")

    @result.estimate(RATE)
    def k(self) -> Estimate:
        """The rate at which the log-odds of success grow."""
        return self.estimate(self._slope, "linear")

    @result.estimate(TIME)
    def inflection(self) -> Estimate:
        """When growth is fastest, at a reliability of one half."""
        return self.estimate(
            lambda t: self.offset - self._log_odds(t, 0.0) / self._slope(t), "linear"
        )
