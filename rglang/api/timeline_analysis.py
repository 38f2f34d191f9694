"""The settings by which any analysis puts its data on one timeline."""

import datetime
import math
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from rglang import _limits
from rglang._errors import InputError
from rglang._units import Dimension
from rglang.api import result
from rglang.core.blocks import Analysis, Block, Data
from rglang.core.history import FailureData, History, Sample, refuse_failures_at_start
from rglang.core.settings import AGE, DURATION, Choice, ListOf, Pace, Reference, setting
from rglang.core.values import Table
from rglang.growth.calendar import MOMENT, Calendar
from rglang.growth.selection import Timeline, selection_of
from rglang.stats import Floats


def interval_ends(
    block: Block, intervals: Sequence[float] | None, interval: float | None, end: float
) -> Floats | None:
    """The ends that a block's `intervals` or `interval` ask for, the last being `end`."""
    if intervals is None and interval is None:
        return None
    block.require_given(1, "intervals", "interval")
    if interval is None:
        edges = np.array(intervals, float)
    elif end / interval > _limits.LIST_ITEMS:
        raise InputError(
            f"this makes more intervals than the limit of {_limits.LIST_ITEMS:,}",
            "Use a longer interval.",
            setting="interval",
        )
    else:
        edges = interval * np.arange(1.0, math.floor(end / interval) + 1)
    if (np.diff(edges) <= 0).any():
        raise InputError(
            "the ends of intervals must rise", "Put them in order.", setting="intervals"
        )
    if len(edges) and edges[-1] > end * (1 + 1e-9):
        raise InputError(
            f"an interval ends at {block.show(edges[-1], Dimension.TIME, 7)}, "
            f"after the data end at {block.show(end, Dimension.TIME, 7)}",
            "Remove it, or give the data their real 'end'.",
            setting="intervals",
        )
    return np.append(edges[edges < end * (1 - 1e-9)], end)


class TimelineAnalysis(Analysis):
    """An analysis of failure data. `history` is the data as its settings arrange them."""

    example_data: ClassVar[str] = """\
# Made-up data. Replace the list with your own, or with: file = "log.csv"
data log: failure_times {
  end = 1000 h
  time = [4, 11, 27, 42, 70, 96, 141, 178, 243, 290, 371, 455, 520, 664, 781, 932]
}

"""
    data: FailureData = setting(Reference(FailureData, "failure data"), "The data to fit.")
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
    exclude: Sequence[str] = setting(ListOf(Choice("Q", "P")), "Event codes not to count.", ())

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
    def counted_data(self) -> FailureData:
        return self.data.excluding(self.exclude) if self.exclude else self.data

    def _data_used(self) -> list[Data]:
        return [self.counted_data if each is self.data else each for each in super()._data_used()]

    @cached_property
    def _rg_timeline(self) -> Timeline:
        data, timeline = self.counted_data, self._timeline
        if timeline in ("dates", "fleet") and not (data.has_systems or isinstance(data, Sample)):
            raise InputError(
                f"'timeline = {timeline}' needs systems data, not {data.name}",
                "Remove 'timeline'.",
                setting="timeline",
            )
        return selection_of(data).timeline(timeline)

    def _rg_calendar(self) -> Calendar:
        return self._rg_timeline.dates()

    @cached_property
    def history(self) -> History:
        line, timeline = self._rg_timeline, self._timeline
        history = line.history if "gaps" in self._schema.settings else line.unbroken()
        edges = self.interval_ends(history.end, history.edges)
        if edges is None and timeline == "fleet":
            raise InputError(
                "systems laid end to end need intervals",
                "Add 'interval = ...' or 'intervals = [...]'.",
                setting="timeline",
            )
        refuse_failures_at_start(history)
        if edges is not None:
            history = history.grouped(edges)
        filled = history.with_first_interval_filled()
        if filled.edges is not None and filled is not history:
            self.warn(
                f"the intervals up to trial {self.show(filled.edges[0])} are merged, "
                "because mixed data need three failures in the first",
                setting="data",
            )
        return filled

    def interval_ends(self, end: float, existing: Floats | None) -> Floats | None:
        """The ends that `intervals` or `interval` ask for, the last being `end`."""
        edges = interval_ends(self, self.intervals, self.interval, end)
        name = "intervals" if self.interval is None else "interval"
        if edges is None or existing is None:
            return edges
        return self.matching_edges(edges, existing, name)

    def matching_edges(self, times: Floats, edges: Floats, setting: str | None) -> Floats:
        """The interval ends that `times` name. Grouped data cannot be cut anywhere else."""
        after = np.minimum(np.searchsorted(edges, times * (1 - 1e-9)), len(edges) - 1)
        inside = np.abs(edges[after] - times) > 1e-9 * times
        if inside.any():
            first = int(np.argmax(inside))
            raise InputError(
                f"{self.show(times[first], Dimension.TIME, 7)} falls inside an interval of the "
                "grouped data",
                f"Use the end of one, such as {self.show(edges[after[first]], digits=7)}.",
                setting=setting,
            )
        return edges[after]

    @result.value()
    def failures(self) -> int:
        """Number of failures used."""
        return self.history.observed.failures

    @result.value(Dimension.TIME)
    def end(self) -> float:
        """End of the data."""
        return self.history.end

    @result.value(report=False, time=AGE, pace=Pace())
    def _rg_date_of(self, time: float, pace: float | None = None) -> datetime.date:
        """On dated data, the day on which a time falls. Past them, a meter needs a pace."""
        return self._rg_calendar().date_of(time, pace)

    @result.table(report=False)
    def timeline(self) -> Table:
        """The failures and fixes in time order. Columns: time, event, class, mode."""
        history = self.history
        repeats = history.counts.astype(int)
        blank = np.full(len(repeats), "", object)
        classes, modes = (x if len(x) else blank for x in (history.classes, history.modes))
        fixes = [event for event in history.events if event.code == "I"]
        class_of = dict(zip(modes.tolist(), classes.tolist(), strict=True)) if fixes else {}
        parts = {
            "time": (history.times, [fix.time for fix in fixes]),
            "event": (np.full(len(repeats), "F"), ["I"] * len(fixes)),
            "class": (classes, [class_of.get(fix.mode, "") for fix in fixes]),
            "mode": (modes, [fix.mode for fix in fixes]),
        }
        columns = {
            name: np.concatenate([np.repeat(own, repeats), np.array(more, own.dtype)])
            for name, (own, more) in parts.items()
        }
        order = np.argsort(columns["time"], kind="stable")
        return Table(
            {name: cells[order] for name, cells in columns.items()}, {"time": Dimension.TIME}
        )
