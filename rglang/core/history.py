"""Failure data in the two shapes that models take: one timeline, or a fleet by age."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rglang._errors import InputError, NotApplicable, Place
from rglang._units import Dimension
from rglang.core.additions import added
from rglang.core.blocks import Data
from rglang.core.context import Context
from rglang.core.outages import Outages
from rglang.core.rows import Rows
from rglang.core.values import Table
from rglang.stats import Floats, Ints, Observed
from rglang.stats.arrays import JUST_BEFORE
from rglang.stats.lots import unit_by_unit

_LEAST_IN_FIRST_INTERVAL = 3


@dataclass(frozen=True)
class Event:
    """A fix of `mode` ('I'), an analysis point ('AP') or the end of a phase ('PH')."""

    code: str
    """One of "I", "AP" or "PH"."""
    time: float
    """The test time at which it happened."""
    mode: str = ""
    """The mode that a fix is for."""
    place: Place | None = None
    """The row from which it came."""


@dataclass(frozen=True)
class History:
    """One timeline. Each entry of the arrays is a row of failures, and they are in time order.

    With `edges` the data are grouped: all that counts is the interval in which a time lies.
    """

    times: Floats
    """The time of each entry, in rising order."""
    counts: Floats
    """The number of failures in each entry."""
    end: float
    """The time at which the data end."""
    edges: Floats | None = None
    """For grouped data, the end of each interval."""
    one_shot: bool = False
    """Whether time is counted in trials."""
    binomial: bool = False
    """Whether each interval of trials is one configuration."""
    classes: NDArray[Any] = field(default_factory=lambda: np.empty(0, "U2"))
    """The class of each entry: A, BC or BD. It is empty if the data have no classes."""
    modes: NDArray[Any] = field(default_factory=lambda: np.empty(0, object))
    """The failure mode of each entry. It is empty if the data have no modes."""
    events: Sequence[Event] = ()
    """The fixes, the analysis points and the ends of phases."""
    rows: Rows | None = None
    """The rows from which the entries came."""
    row_of: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    """For each entry, the index of its row in `rows`."""
    stopped: bool = False
    """Whether the test ended at its last failure."""

    def place(self, index: int, column: str = "") -> Place | None:
        """Where an entry came from."""
        return self.rows.place(int(self.row_of[index]), column) if self.rows else None

    @cached_property
    def interval_of(self) -> Ints:
        """For grouped data, the interval of each entry."""
        assert self.edges is not None
        return np.searchsorted(self.edges, self.times * JUST_BEFORE)

    @cached_property
    def observed(self) -> Observed:
        """The failures and the exposure, in the form that a curve is fitted to."""
        if self.edges is None:
            return Observed.from_times(self.times, None if self.stopped else self.end)
        counts = np.bincount(self.interval_of, self.counts, len(self.edges)).astype(float)
        return Observed.from_counts(self.edges, counts, self.binomial)

    def only(self, kept: Any) -> History:
        """The chosen entries, as a time-terminated test of the same length."""
        arrays = ("times", "counts", "classes", "modes", "row_of")
        chosen = {name: getattr(self, name)[kept] for name in arrays if len(getattr(self, name))}
        return replace(self, stopped=False, **chosen)

    def grouped(self, edges: Floats) -> History:
        """Return the history grouped into intervals (a, b] that end at `edges`.

        The last interval always runs to the end of the data.
        """
        edges = np.append(edges[edges < self.end * JUST_BEFORE], self.end)
        return replace(self, edges=edges, stopped=False)

    def with_first_interval_filled(self) -> History:
        """Merges the first intervals until they hold the three failures that mixed data need."""
        if self.edges is None or not self.one_shot or self.binomial:
            return self
        first = np.searchsorted(np.cumsum(self.observed.counts), _LEAST_IN_FIRST_INTERVAL)
        return self.grouped(self.edges[first:]) if first else self


@dataclass(frozen=True)
class Fleet:
    """Failure data by each system's own age.

    `names` has one name for each observation window of `observed`, in the same order.
    """

    observed: Observed
    """The failures, with one window for each system."""
    names: Sequence[str]
    """The name of each system."""


class FailureData(Data):
    """A data kind that growth models can take."""

    def history(self, timeline: str | None) -> History:
        """The data on one timeline. Only data of several systems have a choice of `timeline`."""
        raise NotImplementedError

    def fleet(self) -> Fleet:
        """The systems, each against its own age. By default the timeline is one system."""
        return Fleet(lone_system(self.history(None)), ["1"])

    def excluding(self, codes: Sequence[str]) -> Self:
        """The data without failures that have these event codes."""
        return self

    @added
    def outages(self) -> Outages:
        """Hook: how long each failure kept its system down, and when the systems were observed."""
        raise NotApplicable(f"{self.name} data hold no downtime or repair times")

    @property
    def has_systems(self) -> bool:
        """Whether the data tell several systems apart."""
        return False


class Sample(FailureData):
    """Failure data simulated from a model."""

    name = "sample"

    def __init__(self, observed: Observed, one_shot: bool = False, systems: bool = False) -> None:
        super().__init__(Context(), {})
        self._observed, self._one_shot, self._systems = observed, one_shot, systems

    @property
    def has_systems(self) -> bool:
        return self._systems

    def fleet(self) -> Fleet:
        units = unit_by_unit(self._observed)[0]
        return Fleet(units, [str(n + 1) for n in range(len(units.ends))])

    def history(self, timeline: str | None) -> History:
        seen = self._observed
        clock = seen.exposure if self._systems else np.asarray
        end = float(clock(np.array([seen.end]))[0])
        if not seen.grouped:
            times = np.sort(clock(seen.times))
            stopped = bool(len(times) and times[-1] == end)
            return History(times, np.ones(len(times)), end, stopped=stopped)
        edges = clock(np.union1d(seen.bin_starts[seen.bin_starts > 0], [*seen.bin_ends, seen.end]))
        return History(clock(seen.bin_ends), seen.counts, end, edges, self._one_shot, seen.binomial)

    def table(self) -> Table:
        seen = self._observed
        columns: dict[str, Any] = {"time": seen.times}
        if seen.grouped:
            columns = {"time": seen.bin_ends, "failures": seen.counts}
        elif self._systems:
            columns = {"system": (seen.window_of + 1).astype(str), **columns}
        return Table(columns, {"time": Dimension.TIME})

    def summary(self) -> list[str]:
        return [f"{self._observed.failures:,} simulated failures."]


def lone_system(history: History) -> Observed:
    """Return a timeline's failures as the data of one system, with time as its age."""
    if history.one_shot:
        remedy = "Use crow_amsaa, or a reliability curve."
        raise InputError("this model needs ages, not one-shot trials", remedy, setting="data")
    refuse_failures_at_start(history)
    return history.observed


def refuse_failures_at_start(history: History) -> None:
    if history.edges is None and len(history.times) and history.times[0] <= 0:
        raise InputError(
            "a failure at time 0 cannot be fitted by this model",
            "Give the time at which it was found, mark the row X, or use 'exclude = [Q]'.",
            setting="data",
            place=history.place(0, "time"),
        )
