"""The points to which a reliability curve is fitted."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import Unavailable
from rglang.stats import Floats, Ints
from rglang_plugins.data.grouped import Mixed
from rglang_plugins.data.one_shot import Configurations, Reliability, Trials

CurveData = Reliability | Configurations | Trials | Mixed


@dataclass(frozen=True)
class Series:
    """Observed reliabilities in time order, with the row of the data behind each."""

    times: Floats  # the user's own times, or trial or stage numbers
    observed: Floats
    trials: Floats  # the number of trials behind each point; a bare ratio counts as one
    rows: Ints
    is_timed: bool
    first_tick: int = 0  # the curve's time variable at the first point, if the data have no times
    is_counted: bool = False  # whether each point comes from its own separate, counted trials

    @property
    def offset(self) -> float:
        """What must be added to a time on the curve's own clock to give the user's time."""
        return 0.0 if self.is_timed else float(self.times[0] - self.first_tick)

    @cached_property
    def clock(self) -> Floats:
        """The time of each point on the curve's own clock."""
        return self.times - self.offset

    @cached_property
    def span(self) -> float:
        return float(np.ptp(self.clock))

    def scaled(self, clock: Any) -> Any:
        """Times on the curve's clock, rescaled to run from 0 to 1 over the data."""
        return (clock - self.clock[0]) / self.span


def discounted_failures(failed: Ints, modes: list[str], count: int, discount: float) -> Floats:
    """The discounted count of failures at each trial.

    Each mode counts as one failure when it fails, and as less with each later trial in which it
    does not.
    """
    total, next_failure = np.zeros(count), dict[str, int]()
    for trial, mode in zip(failed[::-1].tolist(), modes[::-1], strict=True):
        stop = next_failure.get(mode, count)
        successes = np.arange(stop - trial) - 1
        fading = 1 - (1 - discount) ** (1 / np.maximum(successes, 1))
        total[trial:stop] += np.where(successes < 1, 1, fading)
        next_failure[mode] = trial
    return total


def _of_stages(trials: Floats, failures: Floats, rows: Ints) -> Series:
    numbers = np.arange(1.0, len(trials) + 1)
    return Series(numbers, 1 - failures / trials, trials, rows, False, is_counted=True)


def _of_mixed(data: Mixed) -> Series:
    """The series of mixed data. Rows that share an end make one stage, and a fix does not end a
    stage.
    """
    seen, ends = data.history(None).observed, data.rows.numbers("trials")
    order = np.argsort(ends, kind="stable")
    # A group of `by` has all the stages, but only its own rows.
    places = np.minimum(np.searchsorted(ends[order], seen.bin_ends), len(order) - 1)
    return _of_stages(seen.bin_ends - seen.bin_starts, seen.counts, order[places])


def series_of(data: CurveData, discount: float | None) -> Series:
    """The points to fit, from any kind of data that a reliability curve takes."""
    if isinstance(data, Mixed):
        return _of_mixed(data)
    if not hasattr(data, "rows"):  # as when `progress` cuts the data at an earlier review
        raise Unavailable("a reliability curve cannot be fitted to a part of its data")
    rows = np.arange(data.rows.count)
    numbers, ones = rows + 1.0, np.ones(len(rows))
    if isinstance(data, Configurations):
        return _of_stages(data.selection.trials, data.selection.failures, rows)
    if isinstance(data, Reliability):
        is_timed = "time" in data.rows
        times = data.rows.numbers("time") if is_timed else numbers
        rows = np.argsort(times, kind="stable")
        return Series(times[rows], data.rows.numbers("reliability")[rows], ones, rows, is_timed)
    failures = np.cumsum(data.selection.failures)
    if discount is not None:
        modes = data.rows.labels("mode").mapped()
        data.rows.flag(
            (data.selection.failures > 0) & (modes == ""),
            "mode",
            lambda _: "this failure has no mode, which 'discount' needs",
            "Name its mode.",
        )
        data.rows.stop()
        failed = np.flatnonzero(data.selection.failures)
        failures = discounted_failures(failed, modes[failed].tolist(), len(rows), discount)
    observed = 1 - failures / numbers
    kept = np.logical_or.accumulate((observed > 0) & (observed < 1))
    return Series(numbers[kept], observed[kept], ones[kept], rows[kept], False)
