"""Several systems, each with its own age."""

import numpy as np

from rglang.api import DURATION, TIME, Column, Fleet, History, InputError, Number, setting
from rglang.stats import Floats, Observed
from rglang_plugins import examples
from rglang_plugins.data import timelines
from rglang_plugins.data.events import (
    CLASS,
    EVENT,
    FAILURES,
    MODE,
    SAME_TIME,
    EventLog,
    time_column,
    warn_of_twins,
)


class Systems(EventLog):
    """The events of several systems, each against its own age.

    A system is observed from its S row, or 0, to its E row, or `end`, or else its last failure.
    A system with only an E row had no failures and still counts.
    """

    name = "systems"
    example = examples.FLEET + "report fleet\n"
    end: float | None = setting(DURATION, "The final age of systems without an E row.", None)
    columns = (
        Column(
            "system",
            "text",
            "The system's name or number.",
            (
                "system id",
                "unit",
                "unit id",
                "serial",
                "serial number",
                "vehicle",
                "asset",
                "asset id",
            ),
            required=True,
            blanks=False,
        ),
        time_column("The system's age.", required=True),
        EVENT,
        Column(
            "date", "date", "The calendar date.", ("event date", "failure date", "calendar date")
        ),
        CLASS,
        MODE,
        Column(
            "inspection",
            Number(at_least=1, whole=True),
            "For a Q event, the unit's place in the order of inspection.",
            ("inspection number", "inspection order"),
        ),
    )

    @property
    def has_systems(self) -> bool:
        return True

    def check(self) -> None:
        warn_of_twins(self, "system")
        super().check()
        if not self.rows.count:
            raise InputError("the data have no rows", "Add some, or check 'where'.")
        if self.end is None and not self.is_event("E").any():
            self.warn(
                "no system has an end, so each is taken to end at its last failure; systems "
                "without failures may be missing, which biases every result. Add E rows or 'end'"
            )

    def _the_one(self, code: str, noun: str) -> Floats:
        """Each system's age in its one row of this event; NaN if it has none."""
        rows = np.flatnonzero(self.is_event(code))
        first = np.full(len(self.names), -1)
        first[self.system_of[rows[::-1]]] = rows[::-1]
        self.rows.flag(
            self.is_event(code) & (first[self.system_of] != np.arange(self.rows.count)),
            "event",
            lambda row: (
                f"system '{self.name_of(row)}' has two {noun}s: the other is in "
                f"{self.rows.place(first[self.system_of[row]]).text}"
            ),
            "Remove one of the two.",
        )
        return np.where(first >= 0, self.ages[first], np.nan)

    def name_of(self, row: int) -> str:
        return self.names[int(self.system_of[row])]

    def _latest(self, chosen: np.ndarray) -> Floats:
        latest = np.full(len(self.names), -np.inf)
        np.maximum.at(latest, self.system_of[chosen], self.ages[chosen])
        return latest

    def arrange(self) -> None:
        rows, labels = self.rows, self.rows.labels("system")
        self.names, self.system_of, self.ages = labels.names, labels.codes, rows.numbers("time")
        self.starts = np.nan_to_num(self._the_one("S", "start"))
        ends = self._the_one("E", "end")
        rows.stop()
        self.ends = np.where(
            np.isnan(ends), self.end or self._latest(self.is_event(*FAILURES)), ends
        )
        start, end = self.starts[self.system_of], self.ends[self.system_of]
        rows.flag(
            np.isinf(end),
            "system",
            lambda row: f"system '{self.name_of(row)}' has neither a failure nor an end",
            "Add its E row, or give the block an 'end'.",
        )
        rows.stop()
        too_early = (self.ages < start) | (
            self.is_event(*FAILURES) & (self.ages == start) & (start > 0)
        )
        rows.flag(
            too_early | (self.ages > end * (1 + SAME_TIME)),
            "time",
            lambda row: (
                f"{self.show(self.ages[row], TIME, 7)} is outside the time that system "
                f"'{self.name_of(row)}' was observed, from {self.show(start[row], digits=7)} to "
                f"{self.show(end[row], TIME, 7)}"
            ),
            "Correct the age, or the system's start or end.",
        )
        last = self._latest(self.counted)
        self.stopped = last >= self.ends * (1 - SAME_TIME)
        self.ends = np.where(self.stopped, last, self.ends)

    def fleet(self) -> Fleet:
        self.rows.flag(
            self.counted & (self.ages == 0),
            "time",
            lambda row: f"system '{self.name_of(row)}' fails at age 0, which this model cannot fit",
            "Give the age at which it was found, mark the row X, or use 'exclude = [Q]'.",
        )
        self.rows.stop()
        failed = self.counted
        windows = self.starts, self.ends, self.stopped
        return Fleet(Observed(*windows, self.ages[failed], self.system_of[failed]), self.names)

    def history(self, timeline: str | None) -> History:
        chosen = timeline or ("dates" if "date" in self.rows else "concurrent")
        place = {
            "concurrent": timelines.concurrent,
            "dates": timelines.dated,
            "fleet": timelines.fleet,
        }
        usage = self.ages - self.starts[self.system_of]
        spans = self.ends - self.starts
        times = place[chosen](self, usage, spans)
        # A fix that goes into several systems is one event, at the time of the last.
        marks = self.is_event("AP", "PH")
        fixes = np.flatnonzero(self.is_event("I"))
        last_fix = {self.modes[row]: row for row in fixes[np.argsort(times[fixes])].tolist()}
        marks[list(last_fix.values())] = True
        return self.timeline_of(times, float(spans.sum()), marks=marks)
