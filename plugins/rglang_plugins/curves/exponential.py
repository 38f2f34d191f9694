"""Unreliability that decays exponentially."""

from itertools import product
from typing import Any

import numpy as np

from rglang.api import RATE, Estimate, result
from rglang.stats import Floats
from rglang_plugins import examples
from rglang_plugins.curves.base import ReliabilityCurve
from rglang_plugins.curves.fitting import CurveFit, least_squares


@result.label("Exponential growth curve")
class Exponential(ReliabilityCurve):
    """Unreliability that falls by the same share in each stage.

    R(t) = 1 − a·e^(−ct), by least squares. It assumes that reliability can approach 1. Bounds use
    the delta method, and assume independent errors of one size. On counted trials `auto` takes at
    least the binomial variance, and Student's t.
    """

    name = "exponential"
    example = examples.RATIOS + "analysis fit: exponential { data = log }\n\nreport fit\n"
    # The ranges of the two parameters that are fitted: the log of the unreliability at the first
    # point, and the log of c times the span of the data.
    box = ((-30, 3), (-12, 7))

    def curve(self, theta: Floats, clock: Any) -> Any:
        return -np.expm1(theta[0] - np.exp(theta[1]) * self.series.scaled(clock))

    def fit_series(self) -> CurveFit:
        worst = np.log1p(-self.series.observed.min())
        starts = list(product((worst, worst - 1), (-2, -0.5, 0.5, 1.5, 3)))
        return least_squares(self.curve, self.series, starts, self.box)

    @result.label("Initial unreliability a")
    @result.estimate()
    def a(self) -> Estimate:
        """The unreliability at time 0."""
        is_probability = self.fitted.at(0.0) > 0
        return self.fitted.estimate(
            lambda t: 1 - self.curve(t, 0.0), "logit" if is_probability else "log"
        )

    @result.label("Rate of decay c")
    @result.estimate(RATE)
    def c(self) -> Estimate:
        """The rate at which unreliability decays."""
        return self.fitted.estimate(lambda theta: np.exp(theta[1]) / self.series.span, "log")
