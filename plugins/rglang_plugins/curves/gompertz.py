"""The Gompertz curve and its modified, S-shaped form."""

from itertools import product
from typing import Any

import numpy as np

from rglang.api import Estimate, result
from rglang.stats import Floats
from rglang_plugins import examples
from rglang_plugins.curves.base import ReliabilityCurve
from rglang_plugins.curves.fitting import CurveFit, least_squares
from rglang_plugins.curves.series import Series

# The ranges of the three parameters that are fitted: a, ln(−ln(R/a)) at the first point, and the
# log of −ln c times the span of the data.
_BOX = ((1e-9, 1), (-20, 20), (-12, 7))


def _rise(theta: Floats, scaled: Any) -> Any:
    """The Gompertz curve a·b^(c^t), at times that are scaled to run from 0 to 1 over the data."""
    return theta[0] * np.exp(-np.exp(theta[1] - np.exp(theta[2]) * scaled))


def _three_sums(series: Series) -> list[float]:
    """Virene's estimate, from the sums of ln R over three equal groups of points."""
    size = len(series.clock) // 3
    first, second, third = np.log(series.observed[: 3 * size]).reshape(3, size).sum(axis=1)
    decay = (second - third) / (first - second)
    step = decay ** (1 / size)
    limit = np.exp((first + (second - first) / (1 - decay)) / size)
    depth = (second - first) * (1 - step) / (1 - decay) ** 2
    return [limit, np.log(depth), np.log(-np.log(step) * (len(series.clock) - 1))]


def _starts(series: Series) -> list[list[float]]:
    """The parameters from which to start the search: Virene's estimate, and a coarse grid."""
    tops = {series.observed.max(), 0.99}
    grid = product(sorted(tops), (-3, -1.5, -0.5, 0.5, 2), (-1, 0.3, 1.2, 2, 3))
    return [_three_sums(series), *map(list, grid)]


@result.label("Height of the curve a")
@result.estimate()
def _a(self: ReliabilityCurve) -> Estimate:
    """The height through which the curve can rise."""
    return self.fitted.estimate(lambda theta: theta[0], "logit")


@result.label("Share of the height at the start b")
@result.estimate()
def _b(self: ReliabilityCurve) -> Estimate:
    """The share of that height reached at time 0."""
    return self.fitted.estimate(
        lambda theta: _rise(theta, self.series.scaled(0.0)) / theta[0], "logit"
    )


@result.label("Pace of growth c")
@result.estimate()
def _c(self: ReliabilityCurve) -> Estimate:
    """The pace of growth: smaller is faster."""
    return self.fitted.estimate(lambda theta: np.exp(-np.exp(theta[2]) / self.series.span), "logit")


@result.label("Gompertz growth curve")
class Gompertz(ReliabilityCurve):
    """The Gompertz curve for success ratios that level off.

    R(t) = a·b^(c^t), with 0 < a ≤ 1 and 0 < b, c < 1, by least squares from several starts. Bounds
    use the delta method on the logit, and assume independent errors of one size. On counted
    trials `auto` takes at least the binomial variance, and Student's t.
    """

    name = "gompertz"
    example = examples.RATIOS + "analysis fit: gompertz { data = log }\n\nreport fit\n"
    parameter_count = 3
    depends_on_unit = ("c",)

    def curve(self, theta: Floats, clock: Any) -> Any:
        return _rise(theta, self.series.scaled(clock))

    def fit_series(self) -> CurveFit:
        return least_squares(self.curve, self.series, _starts(self.series), _BOX)

    a, b, c = _a, _b, _c


@result.label("Modified Gompertz growth curve")
class ModifiedGompertz(ReliabilityCurve):
    """The Gompertz curve raised by a constant, for S-shaped growth.

    R(t) = d + a·b^(c^t), by least squares from several starts. If a + d is over 1, predictions are
    capped at 1. Bounds are as for `gompertz`.
    """

    name = "modified_gompertz"
    example = examples.RATIOS + "analysis fit: modified_gompertz { data = log }\n\nreport fit\n"
    parameter_count = 4
    depends_on_unit = ("c",)

    def curve(self, theta: Floats, clock: Any) -> Any:
        return theta[3] + _rise(theta, self.series.scaled(clock))

    def fit_series(self) -> CurveFit:
        floors = np.array([0.01, 0.5, 0.97]) * self.series.observed.min()
        starts = [[a - d, u, r, d] for a, u, r in _starts(self.series) for d in floors]
        return least_squares(self.curve, self.series, starts, (*_BOX, (0, 1)))

    def review(self) -> None:
        super().review()
        if (top := self.fitted.theta[0] + self.fitted.theta[3]) > 1:
            self.warn(f"a + d is {self.show(top, digits=5)}, over 1: predictions are capped at 1")

    @result.label("Floor of the curve d")
    @result.estimate()
    def d(self) -> Estimate:
        """The floor from which the curve rises."""
        return self.fitted.estimate(lambda theta: theta[3], "logit")

    a, b, c = _a, _b, _c
