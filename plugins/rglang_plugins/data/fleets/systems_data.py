"""The base classes and shared results of every kind of data on several systems."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import TIME, Table, result
from rglang.growth.calendar import Calendar
from rglang.growth.groups import GroupQuestion, Trait
from rglang.growth.selections.population import Population
from rglang.growth.selections.selection import Selected, Selection, Timeline
from rglang.stats import Floats, Ints, Observed
from rglang.stats.ages import tied
from rglang.stats.arrays import JUST_BEFORE, Flags, sums
from rglang_plugins.data.fleets.windows import Windows
from rglang_plugins.data.logs import costs
from rglang_plugins.data.logs.entries import Entries
from rglang_plugins.data.logs.optional_columns import OF_A_FAILURE

NO_ENDS = (
    "no system has an end, so each is taken to end at its last failure; systems without failures "
    "may be missing, which biases every result."
)
_EVENT_ORDER = ("S", "F", "Q", "P", "I", "AP", "PH", "E")
Part = Mapping[str, Any]  # rows of the events table, by column; a single value applies to every row


def events_table(windows: Windows, parts: Sequence[Part], dates: Sequence[Any] = ("", "")) -> Table:
    """Return the table of events: the windows' S and E rows, and the rows of `parts`.

    Each part has `system`, `event` and `time`. `dates` holds the start dates and the end dates.
    """
    sized = {} if (windows.weights == 1).all() else {"quantity": windows.weights}
    parts = [
        {"system": windows.system_of, "event": "S", "time": windows.starts, "date": dates[0]},
        *parts,
        {
            "system": windows.system_of,
            "event": "E",
            "time": windows.ends,
            "date": dates[1],
            **sized,
        },
    ]
    blanks = {"event": "", "time": 0.0, "date": "", "class": "", "mode": ""}
    blanks |= dict.fromkeys(("since", "count", "quantity", *OF_A_FAILURE), np.nan)
    columns = {
        name: np.concatenate([np.broadcast_to(p.get(name, blank), len(p["system"])) for p in parts])
        for name, blank in {"system": 0, **blanks}.items()
    }
    rank = np.select(
        [columns["event"] == code for code in _EVENT_ORDER], [*range(len(_EVENT_ORDER))]
    )
    order = np.lexsort((rank, columns["time"], columns["system"]))
    columns["system"] = np.array(windows.names, object)[columns["system"]]
    filled = {
        name: cells[order]
        for name, cells in columns.items()
        if (~np.isnan(cells) if cells.dtype.kind == "f" else cells != "").any()
    }
    return Table(filled, {"time": TIME, "since": TIME})


@dataclass(frozen=True)
class Watched(Selection):
    """A selection of systems, each with its observation windows."""

    windows: Windows

    @property
    def has_systems(self) -> bool:
        return True

    def failures(self) -> Floats:
        """Return the number of failures of each system."""
        raise NotImplementedError

    def extent(self) -> tuple[float, float]:
        return float(self.failures().sum()), self.windows.exposure

    def events(self) -> Table:
        raise NotImplementedError


@dataclass(frozen=True)
class SystemLog(Watched):
    """Systems with rows at exact ages."""

    entries: Entries
    system_of: Ints  # for each entry
    ages: Floats
    _timelines: dict[str | None, Timeline] = field(default_factory=dict, init=False, repr=False)

    def failures(self) -> Floats:
        counts = self.entries.counts * self.entries.counted
        return sums(self.system_of, counts, len(self.windows.names))

    @cached_property
    def observed(self) -> Observed:
        """The observation windows and failure ages, in the form that models fit.

        A single system's window that ends at a failure is marked as failure terminated.
        """
        windows, failed = self.windows, self.entries.each_failure()
        ages = self.ages[failed]
        window_of = windows.nearest(self.system_of[failed], ages)
        ages, starts, ends = tied(ages, windows.starts, windows.ends)
        last = np.full(len(ends), -np.inf)
        np.maximum.at(last, window_of, ages)
        stopped = (last >= ends * JUST_BEFORE) & (windows.weights == 1)
        ends = np.where(stopped, last, np.maximum(ends, last))
        weights = None if (windows.weights == 1).all() else windows.weights
        return Observed(starts, ends, stopped, ages, window_of, weights=weights)

    def population(self) -> Population:
        entries, windows, costs = self.entries, self.windows, None
        if "cost" in entries.rows:
            failed = entries.each_failure()
            costs = entries.rows.numbers("cost")[failed] / entries.counts[failed]
        return Population(self.observed, windows.names, windows.system_of, None, costs)

    def refuse_failures_at_start(self) -> None:
        rows, names = self.entries.rows, self.windows.names
        remedy = "mark the row X, or use 'exclude = [Q]'" if "time" in rows else "or use mcf"
        rows.flag(
            self.entries.counted & (self.ages == 0),
            "time",
            lambda row: (
                f"system '{names[int(self.system_of[row])]}' fails at age 0, which this model "
                "cannot fit"
            ),
            f"Give the age at which it was found, {remedy}.",
        )
        rows.stop()

    def timeline(self, choice: str | None) -> Timeline:
        if choice not in self._timelines:
            self._timelines[choice] = self.placed(choice)
        return self._timelines[choice]

    def placed(self, choice: str | None) -> Timeline:
        raise NotImplementedError

    def entry_rows(self, shown: Ints, dates: Any) -> Part:
        entries = self.entries
        return {
            "system": self.system_of[shown],
            "event": entries.events.mapped(str, "U2")[shown],
            "time": self.ages[shown],
            "date": dates[shown],
            "class": entries.classes[shown],
            "mode": entries.modes[shown],
            **{name: entries.rows.numbers(name)[shown] for name in ("count", *OF_A_FAILURE)},
        }


def with_age_calendar(population: Population, calendar: Calendar | None) -> Population:
    """Return the population with a calendar that maps dates to age.

    This applies only to a single system, whose age is its test time plus its starting age.
    """
    seen = population.observed
    if calendar is None or len(seen.ends) > 1 or seen.weights is not None:
        return population
    return replace(population, calendar=replace(calendar, times=calendar.times + seen.starts[0]))


@dataclass(frozen=True)
class Described:
    """Some columns' values for each system that the data list."""

    selection: Watched
    traits: Sequence[Trait]
    watched: Flags  # which listed systems are in the selection; the others have not run yet


class SystemsData(Selected):
    """A kind of data on several systems."""

    selection: Watched
    total_cost = costs.total_cost
    group_count = 1  # for the data of one group, how many groups `by` made

    def describe_systems(self, questions: Sequence[GroupQuestion]) -> Described:
        raise NotImplementedError

    @result.label("Total exposure")
    @result.value(TIME, report=False)
    def exposure(self) -> float:
        """The time for which all the systems together were observed."""
        return self.selection.windows.exposure

    @result.value(report=False)
    def failures(self) -> int:
        """Number of failures used."""
        return int(self.selection.failures().sum())

    @result.label(
        "Exposure and failures of each system",
        columns={"start": "Observed from", "end": "Observed to"},
    )
    @result.table(report=False)
    def systems(self) -> Table:
        """Each system or lot, with the ages over which it was observed.
        Columns: system, units, start, end, exposure, failures.
        """
        windows = self.selection.windows
        columns = {
            "system": np.array(windows.names, object),
            "units": windows.sizes,
            "start": windows.starts[windows.firsts],
            "end": np.maximum.reduceat(windows.ends, windows.firsts),
            "exposure": windows.spans * windows.sizes,
            "failures": self.selection.failures(),
        }
        return Table(columns, dict.fromkeys(("start", "end", "exposure"), TIME))

    @result.label("Events of each system")
    @result.table(report=False)
    def events(self) -> Table:
        """The S, F, I and E rows that the data came to.
        Columns: system, event, time; and where they apply date, class, mode, since, count,
        quantity, cost, and in hours downtime and repair.
        """
        return self.selection.events()
