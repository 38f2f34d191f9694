"""The data that a model is fitted to, as one immutable value."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rglang._errors import InputError, NotApplicable
from rglang.core.additions import hooks_of, implements
from rglang.core.history import FailureData, Fleet, History, Sample, lone_system
from rglang.growth.calendar import Calendar
from rglang.growth.reading import Shaped
from rglang.growth.selections.population import Population


@dataclass(frozen=True)
class Timeline:
    """A history, with the stretches (a, b] of it that nobody observed, and its dates."""

    history: History
    gaps: Sequence[tuple[float, float]] = ()
    calendar: Calendar | None = None

    def dates(self) -> Calendar:
        if self.calendar is None:
            raise InputError(
                "these data do not tie test time to dates",
                "Give the test time. Dates need 'incidents', or 'systems' data with a 'date' "
                "column, and 'timeline = dates'.",
            )
        return self.calendar

    def unbroken(self) -> History:
        """The history, for a model that would take a gap for a time without failures."""
        if self.gaps:
            raise InputError(
                "the intervals of these data leave gaps, which this model cannot allow for",
                "Use crow_amsaa, power_law or mcf; or count time as if there were no gaps.",
                setting="data",
            )
        return self.history


@dataclass(frozen=True)
class Selection(ABC):
    """The immutable data that a model is fitted to.

    Applying a filter, `exclude` or `as_of`, taking a group, or simulating a run makes a new
    selection.
    """

    account: str  # sentences that say which rows were used

    @property
    def has_systems(self) -> bool:
        return False

    @property
    def has_times(self) -> bool:
        """Whether it says when the failures came. If not, it has only an `extent`."""
        return True

    @abstractmethod
    def timeline(self, choice: str | None) -> Timeline:
        """Return the data as a single timeline.

        `choice` says how to combine several systems, and is ignored for other data.
        """

    @abstractmethod
    def population(self) -> Population:
        """The systems by age."""

    def extent(self) -> tuple[float, float]:
        """Return the total number of failures and the total exposure."""
        line = self.timeline(None)
        unobserved = sum(end - start for start, end in line.gaps)
        return float(line.history.counts.sum()), float(line.history.end - unobserved)

    def refuse_failures_at_start(self) -> None:  # noqa: B027 - most have refused them already
        """Raise an error if a failure is at age 0, which some models by age cannot fit."""


@dataclass(frozen=True)
class OneTest(Selection):
    line: Timeline
    # None if the data are of one system that was observed throughout.
    systems: Population | None = None

    def timeline(self, choice: str | None) -> Timeline:
        return self.line

    def population(self) -> Population:
        history = self.line.history
        population = self.systems or Population.of(lone_system(history))
        if history.edges is None and history.rows and "cost" in history.rows:
            sharing = np.bincount(history.row_of)[history.row_of]
            return replace(population, costs=history.rows.numbers("cost")[history.row_of] / sharing)
        return population


@dataclass(frozen=True)
class _Adapted(Selection):
    """Adapts data that implement only the public `FailureData` interface to a selection."""

    data: FailureData

    @property
    def has_systems(self) -> bool:
        return self.data.has_systems

    def timeline(self, choice: str | None) -> Timeline:
        # On several systems, the data's calendar is that of their default timeline.
        is_default = choice is None or not self.has_systems
        return Timeline(self.data.history(choice), (), self._calendar() if is_default else None)

    def _calendar(self) -> Calendar | None:
        if not implements(type(self.data), "calendar"):
            return None
        try:
            calendar: Calendar = hooks_of(self.data).calendar()
        except NotApplicable:
            return None
        return calendar

    def population(self) -> Population:
        if isinstance(self.data, Sample):
            return Population.of(self.data._observed)
        fleet = self.data.fleet()
        population = Population.of(fleet.observed, fleet.names)
        return population if self.has_systems else replace(population, calendar=self._calendar())


class Selected(Shaped, FailureData):
    """The base of the built-in kinds of failure data, which delegate to a `Selection`."""

    counts_rows = True
    selection: Selection
    exclude: Sequence[str] = ()

    def select(self, exclude: Sequence[str]) -> Selection:
        """The data without failures that have these event codes."""
        raise NotImplementedError

    def check(self) -> None:
        self.selection = self.select(self.exclude)

    def excluding(self, codes: Sequence[str]) -> Self:
        if set(codes) <= set(self.exclude):
            return self
        other = copy.copy(self)
        other.exclude = [*self.exclude, *codes]
        other._context = self._context.detached()  # its warnings have been given
        other.selection = other.select(other.exclude)
        return other

    @property
    def has_systems(self) -> bool:
        return self.selection.has_systems

    def history(self, timeline: str | None) -> History:
        return self.selection.timeline(timeline).unbroken()

    def fleet(self) -> Fleet:
        self.selection.refuse_failures_at_start()
        return self.selection.population().as_fleet()

    def summary(self) -> list[str]:
        return [self.selection.account]


def selection_of(data: FailureData) -> Selection:
    return data.selection if isinstance(data, Selected) else _Adapted("", data)
