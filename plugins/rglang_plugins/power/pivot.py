"""The `pivot` interval method, which is what `auto` uses wherever Crow's bounds are not exact.

On one timeline βS is Gamma(M) and λT^β is Gamma(N), independently. Solving those for β and λ gives
a distribution for any quantity of the curve, and its quantiles are the bounds. For other data the
distribution of β is its likelihood weighted by Jeffreys' √information, which is the same thing on
one timeline and matches coverage to first order elsewhere (Welch and Peers, 1963).
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from rglang.stats import Floats, GammaMixture, Target, solve_from
from rglang_plugins.power.curve import PowerLaw
from rglang_plugins.power.shape import Shape

_DROP = 20.0  # the grid ends where the log-density is this far below its height at the estimate
_NODES = 120
_FINEST = 64


class Pivot:
    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.stopped = bool(shape.observed.stopped.any() and self._all_stopped())
        self.range = self._likely_range()
        self._density = shape.smoothed(self._log_density, *self.range)
        self._exposure = shape.smoothed(shape.log_exposure, *self.range)
        self._grids: dict[int, tuple[PowerLaw, Floats]] = {}

    def _likely_range(self) -> tuple[float, float]:
        """The stretch of ln β that holds all but a negligible part of its distribution."""
        shape = self.shape
        centre = math.log(shape.peak)
        step = 6 / math.sqrt(shape.failures * shape.information(shape.peak)) / shape.peak
        if step > 10:
            logs = np.linspace(-22, 9, 63)
            heights = np.nan_to_num([self._log_density(beta) for beta in np.exp(logs)], nan=-np.inf)
            inside = logs[heights > heights.max() - _DROP]
            return inside[0] - 0.5, inside[-1] + 0.5
        floor = self._log_density(shape.peak) - _DROP

        def reach(sign: int, farthest: float) -> float:
            def below_floor(offset: float) -> float:
                return float(
                    np.fmin(floor - self._log_density(math.exp(centre + sign * offset)), 1e3)
                )

            # With many failures the density is nearly normal, and falls that far at 6.3 deviations.
            if step < 0.25 and below_floor(1.1 * step) > 0:
                return centre + sign * 1.1 * step
            found = solve_from(below_floor, 0.0, step, farthest, step / 20)
            return centre + sign * (farthest if found is None else found)

        return reach(-1, 25), reach(1, 8)

    def _all_stopped(self) -> bool:
        """Whether the data end at a failure: every system does, or the one timeline does."""
        seen = self.shape.observed
        one_timeline = bool((seen.starts[1:] >= seen.ends[:-1]).all())
        return bool(seen.stopped[-1] if one_timeline else seen.stopped.all())

    def _log_density(self, beta: Any) -> Any:
        # Stopping at a failure spends one of them: the second √information takes N down to N − 1.
        weight = np.log(self.shape.information(beta)) * (1.0 if self.stopped else 0.5)
        return self.shape.log_likelihood(beta) + weight + np.log(beta)

    def _weighted(self, fineness: int) -> tuple[Floats, Floats]:
        """Even steps in ln β, and their weights."""
        logs = np.linspace(*self.range, _NODES * fineness)
        density = np.nan_to_num(self._density(logs), nan=-np.inf)
        weights = np.exp(density - density.max())
        return logs, weights / weights.sum()

    @cached_property
    def _quantiles(self) -> tuple[Floats, Floats]:
        logs, weights = self._weighted(16)
        return np.cumsum(weights) - weights / 2, np.exp(logs)

    def _grid(self, fineness: int) -> tuple[PowerLaw, Floats]:
        """Curves that each expect one failure in the windows, and their weights."""
        if fineness not in self._grids:
            logs, weights = self._weighted(fineness)
            curves = PowerLaw(-self._exposure(logs), np.exp(logs), self.shape.scale)
            self._grids[fineness] = curves, weights
        return self._grids[fineness]

    def mixture(self, target: Target, extra: float) -> GammaMixture:
        """The distribution of a quantity proportional to λ, with λ's Gamma(N + extra)."""
        curves, weights = self._grid(1)
        logs = np.log(target.of(curves))
        # Neighbouring nodes must differ by less than the gamma's own spread, 1/√N.
        jump = weights[1:] @ np.fmin(np.abs(np.diff(logs)), 3)
        needed = jump * math.sqrt(self.shape.failures) / 0.5
        if needed > 1:
            curves, weights = self._grid(min(2 ** math.ceil(math.log2(needed)), _FINEST))
            logs = np.log(target.of(curves))
        kept = weights > 1e-13
        return GammaMixture(self.shape.failures + extra, logs[kept], weights[kept])

    def limit(self, target: Target, tail: float, upper: bool) -> float:
        """A bound on `target.of`."""
        p = 1 - tail if upper else tail
        if target.kind == "beta":
            return float(np.interp(p, *self._quantiles))
        # A time-terminated count is discrete: as in Garwood's interval, the top takes N + 1.
        return self.mixture(target, upper and not self.stopped).quantile(p)
