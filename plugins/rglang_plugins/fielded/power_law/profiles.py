"""The profile likelihood of one parameter of a regression, and the limits that it gives."""

import math

import numpy as np

from rglang.stats import solve_from
from rglang_plugins.fielded.power_law.regression import LOG_VARIANCES, LikelihoodPoint, Regression


class ParameterProfile:
    """The highest log-likelihood at each value of one parameter.

    With `is_adjusted`, half the log of the others' information is taken off (Cox and Reid, 1987).
    """

    def __init__(
        self,
        model: Regression,
        peak: LikelihoodPoint,
        free: list[int],
        index: int,
        is_adjusted: bool = False,
    ) -> None:
        self._model, self._index, self._is_adjusted = model, index, is_adjusted
        self._free, self._last = [each for each in free if each != index], peak.theta
        self._centre, self._top = max(peak.theta[index], model.lowest[index]), peak.height
        if is_adjusted:
            from scipy import optimize

            reach = max(self._centre - 1, LOG_VARIANCES[0]), max(self._centre, -2) + 4
            best = optimize.minimize_scalar(lambda value: -self._height(value), bounds=reach)
            self._centre, self._top = best.x, -best.fun

    def _height(self, value: float) -> float:
        model, index, start = self._model, self._index, self._last.copy()
        # The optimiser would be slow if it started from a variance near 0.
        if model.size - 1 in self._free:
            start[-1] = max(start[-1], -3.0)
        start[index] = np.clip(value, model.lowest[index], model.highest[index])
        # Shift the intercept to offset the change in this effect, so that nothing overflows.
        if 1 < index < model.size - 1:
            start[0] -= (start[index] - self._last[index]) * model.columns[:, index - 2].mean()
        found = model.climb(start, self._free)
        self._last = found.theta
        if not self._is_adjusted:
            return found.height
        return found.height - float(np.linalg.slogdet(found.information[:-1, :-1])[1]) / 2

    def ratio_at(self, value: float) -> float:
        """The likelihood-ratio statistic."""
        return 2 * max(self._top - self._height(value), 0)

    def limit(self, step: float, z: float) -> float:
        """Return the parameter value at which the likelihood-ratio statistic reaches z².

        The search moves from the peak in units of `step`, and gives NaN if it finds no such value.
        """

        def excess(steps: float) -> float:
            return math.sqrt(self.ratio_at(self._centre + steps * step)) - z

        steps = solve_from(excess, 0.0, 0.5, 30, 1e-7)
        return float(self._centre + steps * step) if steps else math.nan
