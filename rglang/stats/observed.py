"""Observed failure data, and the base class of the curves that are fitted to them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from rglang._errors import InputError
from rglang.stats.arrays import Flags, Floats, Ints
from rglang.stats.roots import solve_each, solve_from

_LOG_REACH = 70.0  # a search for a time covers e^-70 to e^70 times the curve's `scale`


class Curve(ABC):
    """A fitted failure process. Times may be numbers or arrays."""

    scale: Any
    """A typical time, at which searches start."""

    @abstractmethod
    def mean(self, t: Any) -> Any:
        """Expected failures by `t`."""

    @abstractmethod
    def intensity(self, t: Any) -> Any:
        """Failures for each unit of time at `t`."""

    def between(self, since: Any, until: Any) -> Any:
        """The failures expected from `since` to `until`."""
        return self.mean(until) - self.mean(since)

    def time_of(self, failures: Any) -> Any:
        """The times by which these many failures are expected; NaN if never."""
        reach = np.full(len(failures), _LOG_REACH)
        logs = solve_each(lambda u: self.mean(self.scale * np.exp(u)) - failures, -reach, reach)
        return np.asarray(self.scale * np.exp(logs))

    def time_to(self, intensity: float, cumulative: bool = False) -> Any:
        """When the (cumulative) intensity equals this value; infinite if never."""
        return self.time_when(
            lambda t: self.mean(t) / t if cumulative else self.intensity(t), intensity
        )

    def time_when(self, measure: Callable[[float], Any], value: float) -> float:
        """When a measure that rises or falls with time equals a value; infinite if never."""

        def excess(u: float) -> float:
            return float(np.log(measure(self.scale * math.exp(u)) / value))

        step = 0.5 if excess(0.0) > excess(-3.0) else -0.5
        root = solve_from(excess, 0.0, step, _LOG_REACH)
        return math.inf if root is None else float(self.scale * math.exp(root))


def _empty() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Observed:
    """Failures seen over windows (start, end], as exact times, counts in intervals, or both.

    The windows are the systems of a fleet, or the stretches of one timeline between gaps. With
    `weights`, each stands for that many systems, and its failures are those of them all.
    """

    starts: Floats
    """The age at which each window starts."""
    ends: Floats
    """The age at which each window ends."""
    stopped: Flags
    """For each window, whether a failure ended it."""
    times: Floats = field(default_factory=_empty)
    """The exact ages of failures."""
    window_of: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    """The window of each exact failure."""
    bin_starts: Floats = field(default_factory=_empty)
    """The age at which each interval of counts starts."""
    bin_ends: Floats = field(default_factory=_empty)
    """The age at which each interval of counts ends."""
    counts: Floats = field(default_factory=_empty)
    """The failures in each interval."""
    binomial: bool = False
    """Whether each unit of time is a trial, which fails once or not at all."""
    weights: Floats | None = None
    """The number of systems for which each window stands; None if it is one each."""

    @classmethod
    def from_times(cls, times: Floats, end: float | None = None) -> Observed:
        """One timeline. With no `end` it is failure terminated."""
        last = float(times.max()) if end is None else end
        window = np.zeros(1), np.array([last], float), np.array([end is None])
        return cls(*window, times, np.zeros(len(times), np.intp))

    @classmethod
    def from_counts(
        cls, ends: Floats, counts: Floats, binomial: bool = False, systems: int = 1
    ) -> Observed:
        """Build grouped data from interval ends and counts.

        The counts are totals over `systems` systems, each observed from 0 to the last end.
        """
        return cls(
            np.zeros(systems),
            np.full(systems, ends[-1]),
            np.zeros(systems, bool),
            bin_starts=np.concatenate([[0.0], ends[:-1]]),
            bin_ends=ends,
            counts=counts,
            binomial=binomial,
        )

    @cached_property
    def failures(self) -> int:
        """The number of failures, both exact and counted."""
        return len(self.times) + int(self.counts.sum())

    @cached_property
    def end(self) -> float:
        """The greatest age observed."""
        return float(self.ends.max())

    @property
    def grouped(self) -> bool:
        """Whether any of the data are counts in intervals."""
        return len(self.counts) > 0

    @cached_property
    def free_counts(self) -> Ints:
        """M for each window: its exact failures, not counting a failure that ended the window."""
        return np.bincount(self.window_of, minlength=len(self.ends)) - self.stopped

    @property
    def window_weights(self) -> Floats:
        """The number of systems for which each window stands, always as an array."""
        return np.ones(len(self.ends)) if self.weights is None else self.weights

    @cached_property
    def _sorted_windows(self) -> list[tuple[Floats, Any]]:
        """The starts in order with their weights, and likewise the ends."""
        if self.weights is None:
            ones = np.ones(len(self.ends), np.intp)
            return [(np.sort(edges), ones) for edges in (self.starts, self.ends)]
        orders = ((edges, np.argsort(edges, kind="stable")) for edges in (self.starts, self.ends))
        return [(edges[order], self.weights[order]) for edges, order in orders]

    def _open_after(self, ages: Floats, side: Literal["left", "right"]) -> Any:
        """Return the weighted number of windows that are open at each age.

        It is the number that end after the age, less the number that start after it.
        """
        starts, ends = (
            np.append(np.cumsum(weights[::-1])[::-1], 0)[np.searchsorted(edges, ages, side)]
            for edges, weights in self._sorted_windows
        )
        return ends - starts

    def accumulated(self, mean: Callable[[Floats], Any], ages: Floats) -> Floats:
        """Return the increase in `mean` up to each age, summed over all the windows."""
        total = np.zeros(len(ages))
        for sign, (edges, weights) in zip((-1, 1), self._sorted_windows, strict=True):
            passed = np.searchsorted(edges, ages, "right")
            total += sign * np.concatenate([[0.0], np.cumsum(weights * mean(edges))])[passed]
        return np.asarray(total + self._open_after(ages, "right") * mean(ages))

    def exposure(self, ages: Floats) -> Floats:
        """The time observed, in all windows together, up to each age."""
        return self.accumulated(lambda t: t, ages)

    def at_risk(self, ages: Floats) -> Ints:
        """How many systems are observed at each age; at 0, those that start there."""
        return np.asarray(self._open_after(np.maximum(ages, np.finfo(float).tiny), "left"))

    def unobserved(self) -> list[tuple[float, float]]:
        """The stretches, up to the end, that no window covers."""
        (starts, _), (ends, _) = self._sorted_windows
        before = np.append(0, ends[:-1])
        return list(
            zip(before[starts > before].tolist(), starts[starts > before].tolist(), strict=True)
        )

    def laplace_parts(self) -> tuple[Floats, Floats]:
        """Return each window's numerator and variance for the Laplace trend test.

        The numerator is the sum of the failure times, less its expected value under no trend.
        """
        total = np.bincount(self.window_of, self.times, len(self.ends)) - self.ends * self.stopped
        free = self.free_counts
        return total - free * (self.starts + self.ends) / 2, free * (
            self.ends - self.starts
        ) ** 2 / 12

    def counted_by(self, ages: Floats) -> Floats:
        """The failures known to lie at or before each age."""
        in_bins = np.concatenate([[0.0], np.cumsum(self.counts)])
        exact = np.searchsorted(np.sort(self.times), ages, "right")
        return np.asarray(exact + in_bins[np.searchsorted(self.bin_ends, ages, "right")])

    def mean_cumulative_steps(self) -> tuple[Floats, Floats]:
        """Return the ages and step sizes of Nelson's mean cumulative function.

        Each step is the number of failures at that age divided by the number of systems at risk.
        """
        ages, counts = np.unique(self.times, return_counts=True)
        ages = np.concatenate([self.bin_ends, ages])
        return ages, np.asarray(np.concatenate([self.counts, counts]) / self.at_risk(ages), float)

    def log_likelihood(self, curve: Curve) -> float:
        """Return the Poisson process log-likelihood of `curve`, up to a constant."""
        total = np.log(curve.intensity(self.times)).sum()
        total -= (self.window_weights * curve.between(self.starts, self.ends)).sum()
        if self.grouped:
            seen = self.counts > 0
            expected = curve.between(self.bin_starts[seen], self.bin_ends[seen])
            total += self.counts[seen] @ np.log(expected)
        return float(total) if math.isfinite(total) else -math.inf

    def draw(self, curve: Curve, random: np.random.Generator) -> Observed:
        """Return data simulated from `curve`, with the same test design as these data."""
        if not self.grouped:
            return self._draw_times(self.starts, curve, random)
        last = self.bin_ends[-1]
        expected = np.maximum(curve.between(self.bin_starts, self.bin_ends), 0)
        if self.binomial:
            trials = np.rint(self.bin_ends - self.bin_starts).astype(int)
            counts = random.binomial(trials, np.minimum(expected / trials, 1))
        else:
            counts = random.poisson(expected * self.at_risk(self.bin_ends))
        drawn = replace(self, counts=np.asarray(counts, float))
        if last < self.end:
            return drawn._draw_times(np.maximum(self.starts, last), curve, random)
        return drawn

    def _draw_times(self, starts: Floats, curve: Curve, random: np.random.Generator) -> Observed:
        # A failure-terminated window keeps its number of failures, and ends at the last simulated
        # one.
        before, expected = curve.mean(starts), np.maximum(curve.between(starts, self.ends), 0)
        free = np.where(
            self.stopped, self.free_counts, random.poisson(expected * self.window_weights)
        )
        reached = np.where(self.stopped, random.gamma(free + 1.0), expected)
        stopped = np.flatnonzero(self.stopped)
        window_of = np.concatenate([np.repeat(np.arange(len(free)), free), stopped])
        shares = np.concatenate([1 - random.random(int(free.sum())), np.ones(len(stopped))])
        times = curve.time_of(before[window_of] + reached[window_of] * shares)
        if not np.isfinite(times).all():
            raise InputError(
                "the fitted curve never reaches that many failures",
                "Give the data an 'end', so that the test is time terminated.",
            )
        ends = self.ends.copy()
        ends[stopped] = times[len(times) - len(stopped) :]
        order = np.argsort(times)
        return replace(self, ends=ends, times=times[order], window_of=window_of[order])
