"""The `pivot` interval method, which `auto` uses wherever Crow's bounds are not exact.

Take one timeline with N failures, of which M came before its end T, and let S = Σ ln(T/t). Then βS
is Gamma(M) and λT^β is Gamma(N), independently. Solving those for β and λ gives a distribution for
any quantity of the curve, and the bounds are its quantiles. For other data, the distribution of β
is its likelihood weighted by the square root of the information (Jeffreys' prior). On one timeline
that gives the same result, and elsewhere it has the right coverage to first order (Welch and Peers,
1963).
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from rglang.stats import Floats, GammaMixture, Target, solve_from
from rglang_plugins.power.curve import PowerLaw
from rglang_plugins.power.shape import Shape

# The grid ends where the log-density is this far below its height at the estimate.
_LOG_DENSITY_DROP = 20.0
_NODES = 120
_MOST_REFINEMENT = 64


class Pivot:
    """The distribution of the power law's parameters, from which bounds are read as quantiles."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.stopped = bool(shape.observed.stopped.any() and self._all_stopped())
        self.range = self._likely_range()
        self._density = shape.smoothed(self._log_density, *self.range)
        self._exposure = shape.smoothed(shape.log_exposure, *self.range)
        self._grids: dict[int, tuple[PowerLaw, Floats]] = {}

    def _likely_range(self) -> tuple[float, float]:
        """Return the range of ln β that holds all but a negligible part of its distribution."""
        shape = self.shape
        centre = math.log(shape.peak)
        step = 6 / math.sqrt(shape.failures * shape.information(shape.peak)) / shape.peak
        if step > 10:
            logs = np.linspace(-22, 9, 63)
            heights = np.nan_to_num([self._log_density(beta) for beta in np.exp(logs)], nan=-np.inf)
            inside = logs[heights > heights.max() - _LOG_DENSITY_DROP]
            return inside[0] - 0.5, inside[-1] + 0.5
        floor = self._log_density(shape.peak) - _LOG_DENSITY_DROP

        def reach(sign: int, farthest: float) -> float:
            def below_floor(offset: float) -> float:
                return float(
                    np.fmin(floor - self._log_density(math.exp(centre + sign * offset)), 1e3)
                )

            # With many failures the density is nearly normal, and so it reaches the floor at 6.3
            # standard deviations. No search is then needed.
            if step < 0.25 and below_floor(1.1 * step) > 0:
                return centre + sign * 1.1 * step
            found = solve_from(below_floor, 0.0, step, farthest, step / 20)
            return centre + sign * (farthest if found is None else found)

        return reach(-1, 25), reach(1, 8)

    def _all_stopped(self) -> bool:
        """Return whether the data end at a failure. With several systems, all of them must."""
        seen = self.shape.observed
        one_timeline = bool((seen.starts[1:] >= seen.ends[:-1]).all())
        return bool(seen.stopped[-1] if one_timeline else seen.stopped.all())

    def _log_density(self, beta: Any) -> Any:
        # A failure that ends the test says nothing about β. A second factor of √information allows
        # for that, by turning Gamma(N) into Gamma(N − 1).
        weight = np.log(self.shape.information(beta)) * (1.0 if self.stopped else 0.5)
        return self.shape.log_likelihood(beta) + weight + np.log(beta)

    def _weighted(self, fineness: int) -> tuple[Floats, Floats]:
        """Return evenly spaced values of ln β, and the probability of each."""
        logs = np.linspace(*self.range, _NODES * fineness)
        density = np.nan_to_num(self._density(logs), nan=-np.inf)
        weights = np.exp(density - density.max())
        return logs, weights / weights.sum()

    @cached_property
    def _quantiles(self) -> tuple[Floats, Floats]:
        logs, weights = self._weighted(16)
        return np.cumsum(weights) - weights / 2, np.exp(logs)

    def _grid(self, fineness: int) -> tuple[PowerLaw, Floats]:
        """Return a curve for each β on a grid, scaled to expect one failure in the observed time,
        and the probability of each.
        """
        if fineness not in self._grids:
            logs, weights = self._weighted(fineness)
            curves = PowerLaw(-self._exposure(logs), np.exp(logs), self.shape.scale)
            self._grids[fineness] = curves, weights
        return self._grids[fineness]

    def mixture(self, target: Target, extra: float) -> GammaMixture:
        """Return the distribution of a quantity that is proportional to λ, taking the expected
        number of failures to be Gamma(N + extra).
        """
        curves, weights = self._grid(1)
        logs = np.log(target.of(curves))
        # Neighbouring nodes must differ by less than the gamma's own spread, 1/√N.
        jump = weights[1:] @ np.fmin(np.abs(np.diff(logs)), 3)
        needed = jump * math.sqrt(self.shape.failures) / 0.5
        if needed > 1:
            curves, weights = self._grid(min(2 ** math.ceil(math.log2(needed)), _MOST_REFINEMENT))
            logs = np.log(target.of(curves))
        kept = weights > 1e-13
        return GammaMixture(self.shape.failures + extra, logs[kept], weights[kept])

    def limit(self, target: Target, tail: float, upper: bool) -> float:
        """Return one bound on `target.of`, with the probability `tail` beyond it."""
        p = 1 - tail if upper else tail
        if target.kind == "beta":
            return float(np.interp(p, *self._quantiles))
        # The count in a time-terminated test is discrete. So the upper bound uses N + 1 failures,
        # as Garwood's interval for a Poisson mean does.
        return self.mixture(target, upper and not self.stopped).quantile(p)
