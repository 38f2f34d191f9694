"""The Gompertz curve and its modified, S-shaped form."""

from itertools import product
from typing import Any

import numpy as np

from rglang.api import Estimate, result
from rglang.stats import Floats
from rglang_plugins import examples
from rglang_plugins.curves.base import LeastSquaresCurve


class Gompertz(LeastSquaresCurve):
    """The Gompertz curve for success ratios that level off.

    R(t) = a·b^(c^t), with 0 < a ≤ 1 and 0 < b, c < 1, by least squares from several starts. Bounds
    use the delta method on the logit, and assume independent errors of one size.
    """

    name = "gompertz"
    example = examples.RATIOS + "analysis fit: gompertz { data = log }\n\nreport fit\n"
    parameter_count = 3
    depends_on_unit = ("c",)
    # a; ln(−ln(R/a)) at the first point; and ln(−ln c) over the span of the data.
    box: tuple[tuple[float, float], ...] = ((1e-9, 1), (-20, 20), (-12, 7))

    def curve(self, theta: Floats, clock: Any) -> Any:
        return theta[0] * np.exp(-np.exp(theta[1] - np.exp(theta[2]) * self.scaled(clock)))

    def _three_sums(self) -> list[float]:
        """Virene's estimate, from the sums of ln R over three equal groups of points."""
        size = len(self.clock) // 3
        first, second, third = np.log(self.series.observed[: 3 * size]).reshape(3, size).sum(axis=1)
        decay = (second - third) / (first - second)
        step = decay ** (1 / size)
        limit = np.exp((first + (second - first) / (1 - decay)) / size)
        depth = (second - first) * (1 - step) / (1 - decay) ** 2
        return [limit, np.log(depth), np.log(-np.log(step) * (len(self.clock) - 1))]

    def starts(self) -> list[list[float]]:
        tops = {self.series.observed.max(), 0.99}
        grid = product(sorted(tops), (-3, -1.5, -0.5, 0.5, 2), (-1, 0.3, 1.2, 2, 3))
        return [self._three_sums(), *map(list, grid)]

    @result.estimate()
    def a(self) -> Estimate:
        """The height through which the curve can rise."""
        return self.estimate(lambda theta: theta[0], "logit")

    @result.estimate()
    def b(self) -> Estimate:
        """The share of that height reached at time 0."""
        return self.estimate(lambda theta: Gompertz.curve(self, theta, 0.0) / theta[0], "logit")

    @result.estimate()
    def c(self) -> Estimate:
        """The pace of growth: smaller is faster."""
        return self.estimate(lambda theta: np.exp(-np.exp(theta[2]) / self.span), "logit")


class ModifiedGompertz(Gompertz):
    """The Gompertz curve raised by a constant, for S-shaped growth.

    R(t) = d + a·b^(c^t), by least squares from several starts. If a + d is over 1, predictions are
    capped at 1. Bounds are as for `gompertz`.
    """

    name = "modified_gompertz"
    example = examples.RATIOS + "analysis fit: modified_gompertz { data = log }\n\nreport fit\n"
    parameter_count = 4
    box = (*Gompertz.box, (0, 1))

    def curve(self, theta: Floats, clock: Any) -> Any:
        return theta[3] + super().curve(theta, clock)

    def starts(self) -> list[list[float]]:
        floors = np.array([0.01, 0.5, 0.97]) * self.series.observed.min()
        return [[a - d, u, r, d] for a, u, r in super().starts() for d in floors]

    def review(self) -> None:
        super().review()
        if (top := self.theta[0] + self.theta[3]) > 1:
            self.warn(f"a + d is {self.show(top, digits=5)}, over 1: predictions are capped at 1")

    @result.estimate()
    def d(self) -> Estimate:
        """The floor from which the curve rises."""
        return self.estimate(lambda theta: theta[3], "logit")
