"""Finds the maximum and the confidence region of a likelihood by profiling.

The model has one size (scale) parameter and one or two shape parameters.

With η the expected and N the observed failures, such a log-likelihood is N ln η − η plus a term in
the shapes alone. That term is searched slice by slice: along the inner shape, at each value of the
outer. So ridges, plateaus, edges and second peaks, which defeat a search from one start, are found.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rglang.stats.arrays import Floats
from rglang.stats.roots import solve

_GOLDEN = (math.sqrt(5) - 1) / 2
# Half the 95% point of χ²(1): a second peak within this of the highest is inside the 95% region.
_RIVAL = 1.92
_DIP = 0.005  # two peaks are distinct only if the log-likelihood dips by this much between them
# A peak at an end of the range needs a deeper dip, since a likelihood often rises slightly there.
_DIP_AT_AN_END = 0.1


@dataclass(frozen=True)
class Slices:
    """The log-likelihood along the inner shape, at several values of the outer shape.

    `height` evaluates it, given a row of inner values for each slice. `peaks` holds each slice's
    best inner value, and `tops` the log-likelihood there.
    """

    height: Callable[[Floats], Floats]
    peaks: Floats
    tops: Floats

    @classmethod
    def searched(cls, height: Callable[[Floats], Floats], count: int, grid: Floats) -> Slices:
        """Maximise each of `count` slices, and return them with their maxima.

        The two highest peaks on `grid` are refined by golden-section search, and the better is
        kept.
        """
        found = height(np.tile(grid, (count, 1)))
        padded = np.pad(found, ((0, 0), (1, 1)), constant_values=-np.inf)
        # The margin stops rounding error on a plateau from counting as peaks. The highest point
        # always counts as one.
        is_peak = (found > padded[:, :-2] + 1e-7) & (found >= padded[:, 2:])
        is_peak[np.arange(count), found.argmax(axis=1)] = True
        best = np.argsort(np.where(is_peak, -found, np.inf), axis=1, kind="stable")[:, :2]
        low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
        peak = grid[best]
        top = height(peak)
        for _ in range(34):
            trial = peak + (1 - _GOLDEN) * (np.where(high - peak > peak - low, high, low) - peak)
            found = height(trial)
            better = found > top
            edge = np.where(better, peak, trial)
            peak, top = np.where(better, trial, peak), np.where(better, found, top)
            low, high = np.where(edge < peak, edge, low), np.where(edge > peak, edge, high)
        return cls(height, peak[np.arange(count), top.argmax(axis=1)], top.max(axis=1))


@dataclass(frozen=True)
class LikelihoodPeak:
    inner: float
    outer: float
    height: float


@dataclass(frozen=True)
class RegionSample:
    """A grid of shape values that covers a confidence region.

    `inner` has one row for each `outer` value. `drop` is how far each point's log-likelihood is
    below the maximum.
    """

    inner: Floats
    outer: Floats
    drop: Floats

    def log_sizes(self, z: float, failures: int) -> Floats:
        """Return the lower and upper limits of ln(η/N) at each point of the sample.

        At these limits the likelihood-ratio statistic is z². They are NaN for points outside the
        region.
        """
        spare = (z * z / 2 - self.drop) / failures
        spare = np.where(spare > -1e-9, np.maximum(spare, 1e-14), np.nan)
        sizes = np.array([-np.sqrt(2 * spare), np.sqrt(2 * spare)])
        for _ in range(6):  # Newton's method on e^s − 1 − s
            sizes -= (np.expm1(sizes) - sizes - spare) / np.expm1(sizes)
        return sizes


def _between(low: Floats | float, high: Floats | float, count: int) -> Floats:
    """Return `count` points from `low` to `high`, spaced more closely near the ends.

    A confidence region narrows quickly at its ends.
    """
    return np.asarray(low + (high - low) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2)


class Region:
    """Finds a likelihood's peaks, and samples the confidence regions around them.

    `grid` holds the values of the outer shape to search. `reach` is the range of the inner shape,
    or None if there is only one shape.

    In a sample of the region, `count` points span each shape.
    """

    def __init__(
        self,
        slices: Callable[[Floats], Slices],
        grid: Floats,
        reach: tuple[float, float] | None,
        count: int = 41,
    ) -> None:
        self._slices, self._grid, self._reach, self._count = slices, grid, reach, count
        self._on_grid = slices(grid)
        self._samples: dict[float, RegionSample] = {}

    def at(self, outer: float) -> LikelihoodPeak:
        found = self._slices(np.array([outer]))
        return LikelihoodPeak(float(found.peaks[0]), outer, float(found.tops[0]))

    def _refined(self, index: int) -> LikelihoodPeak:
        grid, coarse = self._grid, self._on_grid
        point = LikelihoodPeak(
            float(coarse.peaks[index]), float(grid[index]), float(coarse.tops[index])
        )
        if index in (0, len(grid) - 1):
            return point

        def slope(outer: float) -> float:
            return float(np.diff(self._slices(np.array([outer - 1e-4, outer + 1e-4])).tops)[0])

        here = slope(point.outer)
        far = float(grid[index + (1 if here > 0 else -1)])
        for _ in range(4):  # a narrow peak may have a plateau, or a dip, before the next point
            if slope(far) * here < 0:
                found = self.at(solve(slope, point.outer, far, 1e-7))
                return found if found.height >= point.height else point
            far = (far + point.outer) / 2
        return point

    @cached_property
    def local_peaks(self) -> list[LikelihoodPeak]:
        """The highest peak, followed by any others that are inside its 95% region."""
        tops = self._on_grid.tops
        indices = [int(np.argmax(tops))]
        for index in np.argsort(-tops, kind="stable").tolist():
            is_an_end = max(tops[: index + 1].min(), tops[index:].min()) > tops[index] - _DIP
            dip = _DIP_AT_AN_END if is_an_end else _DIP
            stretches = (tops[min(index, other) : max(index, other) + 1] for other in indices)
            if tops[index] > tops.max() - 3 * _RIVAL and all(
                each.min() < tops[index] - dip for each in stretches
            ):
                indices.append(index)
        found = sorted(map(self._refined, indices), key=lambda each: -each.height)
        return [each for each in found if each.height > found[0].height - _RIVAL] or found

    def _outers(self, level: float, count: int) -> Floats:
        grid = self._grid
        peaks = [each.outer for each in self.local_peaks if each.height >= level]
        inside = np.append(grid[self._on_grid.tops >= level], peaks)

        def excess(outer: float) -> float:
            return max(self.at(outer).height - level, -1e3)

        def edge(last: float, beyond: Floats) -> float:
            return solve(excess, last, float(beyond[0]), 1e-7) if len(beyond) else last

        low, high = float(inside.min()), float(inside.max())
        low, high = edge(low, grid[grid < low][::-1]), edge(high, grid[grid > high])
        return np.unique([*inside, *_between(low, high, count)])

    def sample(self, z: float) -> RegionSample:
        """Return a sample of the region where the likelihood-ratio statistic is at most z²."""
        if z not in self._samples:
            top = self.local_peaks[0].height
            level = top - z * z / 2
            outer = self._outers(level, self._count if self._reach else 20 * self._count)
            found = self._slices(outer)
            inner = self._across(found, level) if self._reach else found.peaks[:, None]
            self._samples[z] = RegionSample(inner, outer, top - found.height(inner))
        return self._samples[z]

    def _across(self, found: Slices, level: float) -> Floats:
        """Return inner values that span the part of each slice that is above `level`."""
        peaks = found.peaks[:, None]
        inside, outside = np.tile(peaks, 2), np.tile(self._reach or (), (len(peaks), 1))
        for _ in range(24):
            middle = (inside + outside) / 2
            holds = found.height(middle) >= level
            inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
        return np.hstack([_between(side, peaks, self._count // 2) for side in np.hsplit(inside, 2)])
