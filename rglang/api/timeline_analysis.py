"""The settings by which any analysis puts its data on one timeline."""

import datetime
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

from rglang._units import Dimension
from rglang.api import result
from rglang.core.additions import added, hooks_of
from rglang.core.blocks import Analysis, Block, has_own_likelihood
from rglang.core.history import History
from rglang.core.settings import DURATION, Choice, ListOf, Pace, setting
from rglang.core.values import Table
from rglang.growth.calendar import AWAITED, MOMENT, Calendar
from rglang.growth.selections.intervals import edges_at, ends_of_intervals
from rglang.growth.selections.selecting import SelectingAnalysis
from rglang.growth.selections.selection import Timeline
from rglang.growth.selections.timelines import in_intervals, timeline_of, timeline_table
from rglang.stats import Floats, Observed


def interval_ends(
    block: Block, intervals: Sequence[float] | None, interval: float | None, end: float
) -> Floats | None:
    """The ends that a block's `intervals` or `interval` ask for, the last being `end`."""
    if intervals is None and interval is None:
        return None
    block.require_given(1, "intervals", "interval")
    return ends_of_intervals(intervals, interval, end, block.show)


class TimelineAnalysis(SelectingAnalysis):
    """An analysis of failure data. `history` is the data as its settings arrange them."""

    example_data: ClassVar[str] = """\
# Made-up data. Replace the list with your own, or with: file = "log.csv"
data log: failure_times {
  end = 1000 h
  time = [4, 11, 27, 42, 70, 96, 141, 178, 243, 290, 371, 455, 520, 664, 781, 932]
}

"""
    """The data block of the example that a model gets if it writes none."""
    _timeline: str | None = setting(
        Choice("concurrent", "dates", "fleet"),
        "How several systems become one timeline; by dates if the data have them, else concurrent.",
        None,
        name="timeline",
    )
    intervals: list[float] | None = setting(
        ListOf(MOMENT), "Group the failures into intervals with these ends.", None
    )
    interval: float | None = setting(DURATION, "Group them into intervals of this length.", None)

    @classmethod
    def _starter(cls) -> str:
        """A model that needs only its data has an example without writing one."""
        required = [name for name, (_, each) in cls._schema.settings.items() if each.required]
        if "example" in vars(cls) or required != ["data"]:
            return cls.example
        return f"{cls.example_data}analysis fit: {cls.name} {{ data = log }}\n\nreport fit\n"

    def check(self) -> None:
        if self.history.one_shot and self._context.unit.family in ("time", "distance"):
            self.warn(
                f"these data count trials, but results are labelled '{self._context.unit.name}': "
                "add 'unit = trials' to the plan",
                setting="data",
            )

    @cached_property
    def _rg_timeline(self) -> Timeline:
        return timeline_of(self.counted_data, self._timeline)

    @added
    def calendar(self) -> Calendar:
        """The calendar of the data, as the analysis puts them on one timeline."""
        return self._rg_timeline.dates()

    @added
    def likelihood_data(self) -> Sequence[Observed]:
        """For a model that gives its own likelihood, the failures of `history`."""
        if has_own_likelihood(self):
            return [self.history.observed]
        return Analysis.likelihood_data(self)

    @cached_property
    def history(self) -> History:
        """The data on one timeline, as `timeline`, `exclude` and the intervals arrange them."""
        line = self._rg_timeline
        history = line.history if "gaps" in self._schema.settings else line.unbroken()
        edges = self.interval_ends(history.end, history.edges)
        return in_intervals(history, edges, self._timeline, self.warn, self.show)

    def interval_ends(self, end: float, existing: Floats | None) -> Floats | None:
        """The ends that `intervals` or `interval` ask for, the last being `end`."""
        edges = interval_ends(self, self.intervals, self.interval, end)
        name = "intervals" if self.interval is None else "interval"
        if edges is None or existing is None:
            return edges
        return self.matching_edges(edges, existing, name)

    def matching_edges(self, times: Floats, edges: Floats, setting: str | None) -> Floats:
        """The interval ends that `times` name. Grouped data cannot be cut anywhere else."""
        return edges_at(times, edges, setting, self.show)

    @result.value()
    def failures(self) -> int:
        """Number of failures used."""
        return self.history.observed.failures

    @result.label("End of the data")
    @result.value(Dimension.TIME)
    def end(self) -> float:
        """End of the data."""
        return self.history.end

    @added
    @result.label("Date")
    @result.value(report=False, time=AWAITED, pace=Pace())
    def date_of(self, time: float, pace: float | None = None) -> datetime.date:
        """On dated data, the day on which a time falls. Past them, a meter needs a pace."""
        return hooks_of(self).calendar().date_of(time, pace)

    @result.label("Failures and fixes in time order")
    @result.table(report=False)
    def timeline(self) -> Table:
        """The failures and fixes in time order. Columns: time, event, class, mode."""
        return timeline_table(self.history)
