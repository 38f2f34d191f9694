"""Duane's line through part of a test: around its gaps, or after a change of slope."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import InputError, Unavailable
from rglang.stats import Floats, Observed, Target
from rglang.stats.arrays import JUST_AFTER
from rglang_plugins.power.shape import Shape
from rglang_plugins.tracking.duane_fit import DuaneFit, line_through, thinned_ranks

_MOST_STEPS = 40
_LEAST_LINES = 100
_NO_LINE = (
    "no Duane line agrees with itself across these gaps, so they are taken to hold the failures "
    "that crow_amsaa expects in them, and there are no bounds: prefer crow_amsaa here"
)


class _PartialFit(DuaneFit):
    """A line through part of a test. Its errors depend on β, so its bootstrap is approximate."""

    def is_approximate(self, target: Target, method: str) -> bool:
        return True

    def _errors(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        height, ratio = self._errors_by_inversion(random)
        if len(height) < _LEAST_LINES:
            raise Unavailable("too few simulated tests give a line")
        return height, ratio

    def _share_seen(self, x: Floats, beta: float) -> Floats:
        """Return the share of the observed failures that is expected by each x = ln(t/T)."""
        return np.asarray(np.exp(beta * x))

    def _time_of_share(self, shares: Floats, beta: float) -> Floats:
        """Return the ln(t/T) by which each share of the observed failures is expected."""
        return np.asarray(np.log(shares) / beta)

    def _lines(self, x: Floats, totals: Floats, weights: Floats, beta: float) -> tuple[Any, Any]:
        """Return the intercept and the slope of the line for each simulated test."""
        raise NotImplementedError

    def _drawn_lines(
        self, beta: float, draws: int, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        seen = self.observed
        if seen.grouped:
            ranks, weights = thinned_ranks(len(seen.bin_ends), from_both_ends=True)
            x = np.log(seen.bin_ends[ranks - 1] / seen.end)
            shares = np.diff(self._share_seen(x, beta), prepend=0).clip(1e-300)
            totals = random.multinomial(seen.failures, shares / shares.sum(), draws).cumsum(axis=1)
        else:
            totals, weights = thinned_ranks(seen.failures, from_both_ends=True)
            steps = np.diff([0, *totals, totals[-1] + (not seen.stopped[-1])])
            sums = random.gamma(steps, size=(draws, len(steps))).cumsum(axis=1)
            x = self._time_of_share(sums[:, :-1] / sums[:, -1:], beta)
        height, slope = self._lines(x, totals * 1.0, weights * (totals > 0), beta)
        height = height + self._log_share_seen(slope)
        kept = np.isfinite(height) & (slope > 1e-9)
        return height[kept], slope[kept]


class LateFit(_PartialFit):
    """The line through the cumulative points after a change of slope. On counts, it also uses the
    point at the change.
    """

    def __init__(self, observed: Observed, change: float, seed: tuple[int, ...]) -> None:
        self.start = change / JUST_AFTER if observed.grouped else change * JUST_AFTER
        super().__init__(observed, seed)

    def _points(self) -> tuple[Floats, Floats]:
        times, totals = super()._points()
        return times[times > self.start], totals[times > self.start]

    def _lines(self, x: Floats, totals: Floats, weights: Floats, beta: float) -> tuple[Any, Any]:
        weights = weights * (x > math.log(self.start / self.observed.end))
        height, slope = line_through(x, np.log(np.maximum(totals, 1)), weights)
        return height, np.where(np.count_nonzero(weights, axis=-1) > 1, slope, np.nan)


class GappedFit(_PartialFit):
    """The line for a test with gaps. Each gap is given the failures that the line expects in it."""

    @cached_property
    def _gaps(self) -> Floats:
        """The start and the end of each gap, as shares of the length of the test."""
        return np.asarray(np.array(self.observed.unobserved()) / self.observed.end)

    def _log_share_seen(self, beta: Any) -> Any:
        return np.log1p(-sum(end**beta - start**beta for start, end in self._gaps))

    def _share_in_gaps(self, x: Floats, beta: Any) -> Any:
        """Return the failures expected in the gaps before each x = ln(t/T), as a share of those
        expected by the end.
        """
        return sum(
            (end**beta - start**beta) * (x > np.log(end * 0.5 + start * 0.5))
            for start, end in self._gaps
        )

    def _share_seen(self, x: Floats, beta: float) -> Floats:
        seen = np.exp(beta * x) - self._share_in_gaps(x, beta)
        return np.asarray(seen / np.exp(self._log_share_seen(beta)))

    def _time_of_share(self, shares: Floats, beta: float) -> Floats:
        shares = shares * np.exp(self._log_share_seen(beta))
        for start, end in self._gaps**beta:
            shares = shares + (end - start) * (shares > start)
        return np.asarray(np.log(shares) / beta)

    def _lines(self, x: Floats, totals: Floats, weights: Any, beta: float) -> tuple[Any, Any]:
        """Return the self-consistent line for each test, or NaN where there is none.

        A line is self-consistent if filling the gaps with the failures that it expects, and fitting
        again, gives the same line. It is found by Newton's method, starting from `beta`.
        """
        x, totals, weights = np.atleast_2d(*np.broadcast_arrays(x, totals, weights))
        start = math.log(self.observed.failures) - self._log_share_seen(beta)
        lines = np.tile([start, beta], (len(x), 1))
        found, left = np.full(lines.shape, np.nan), np.arange(len(x))
        for _ in range(_MOST_STEPS):
            own, scale, slope = x[left], np.exp(lines[:, :1]), lines[:, 1:]
            unseen = scale * self._share_in_gaps(own, slope)
            by_slope = (scale * self._share_in_gaps(own, slope * (1 + 1e-6)) - unseen) / (
                slope * 1e-6
            )
            filled = np.where(totals[left] > 0, totals[left] + unseen, 1)
            parts = np.array([np.log(filled), unseen / filled, by_slope / filled])
            (height, a, b), (gradient, c, d) = line_through(own, parts, weights[left])
            off = height - lines[:, 0], gradient - lines[:, 1]
            step = np.array([(1 - d) * off[0] + b * off[1], c * off[0] + (1 - a) * off[1]]).T
            step /= ((1 - a) * (1 - d) - b * c)[:, None]
            size = np.maximum(np.abs(step[:, 0]), np.abs(step[:, 1]) / lines[:, 1])
            lines = lines + step / np.maximum(2 * size, 1)[:, None]
            found[left[size < 1e-7]] = lines[size < 1e-7]
            going = (size >= 1e-7) & (lines[:, 1] > beta / 100)
            left, lines = left[going], lines[going]
            if not len(left):
                break
        return found[:, 0], found[:, 1]

    def _totals_with_gaps_filled(self, totals: Floats) -> Floats:
        shape = Shape(self.observed)
        for start in shape.peak * np.array([1, 0.4, 2]):
            [height], [slope] = self._lines(self.x, totals, 1.0, start)
            if not np.isnan(slope):
                return np.asarray(totals + np.exp(height) * self._share_in_gaps(self.x, slope))
        # No line is self-consistent. That can happen with a gap at the start of the test, where
        # each refitted line may expect more failures than the one before it.
        if shape.on_bound:
            raise InputError(
                "the gaps hide so much of the test that no Duane line agrees with the rest",
                "Use crow_amsaa, which needs no count of the failures in them.",
                setting="gaps",
            )
        self.cautions = (_NO_LINE,)
        total = shape.curve(shape.peak, shape.failures).mean(self.observed.end)
        return np.asarray(totals + total * self._share_in_gaps(self.x, shape.peak))

    def _errors(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        if self.cautions:
            raise Unavailable("no line agrees with itself across the gaps: crow_amsaa has bounds")
        return super()._errors(random)
