"""The columns, settings and checks that every kind of failure log shares."""

from collections.abc import Callable, Sequence

import numpy as np

from rglang.api import AGE, TIME, Column, Data, Labels, hook
from rglang.growth.groups import GroupQuestion, Split
from rglang.growth.names import has_twins, key
from rglang.growth.reading import Kept, Verdict, whole_of
from rglang.growth.selections.selecting import EXCLUDE
from rglang.growth.selections.selection import Selected
from rglang.stats import Floats
from rglang.stats.arrays import JUST_AFTER
from rglang_plugins.data.logs import filtering, log_groups
from rglang_plugins.data.logs.entries import (
    EVENTS,
    FAILURES,
    Entries,
    is_left_out,
    split_mode,
)
from rglang_plugins.data.logs.optional_columns import COUNT_HEADERS, WHOLE_NUMBER
from rglang_plugins.data.logs.record_columns import NOTHING
from rglang_plugins.data.logs.unread_columns import warn_of_unread

TIME_HEADERS = (
    *("time to event", "failure time", "time to failure", "time of failure", "event time"),
    *("cumulative time", "cum time", "test time", "cumulative test time", "operating time"),
    *("hours", "hrs", "cumulative hours", "test hours", "operating hours", "hours at failure"),
    *("age", "age at failure", "mileage", "miles", "odometer", "km", "cycles", "minutes", "days"),
)
INTERARRIVAL_HEADERS = ("time between failures", "interarrival time", "inter arrival", "tbf")
FAILURE_COUNT = Column(
    "failures",
    WHOLE_NUMBER,
    "Number of failures.",
    ("failures in interval", *COUNT_HEADERS, "count"),
    required=True,
    blank_words=NOTHING,
)
EVENT = Column(
    "event",
    "text",
    "F (the default), S, E, I, Q, P, AP or PH; X leaves the row out.",
    ("event code", "event type", "f e", "f s e"),
    omit=is_left_out,
)
CLASS = Column(
    "class",
    "text",
    "A, BC or BD.",
    ("classification", "failure class", "mode class", "mode type"),
    blank_words=NOTHING,
)
MODE = Column(
    "mode",
    "text",
    "The failure mode.",
    ("failure mode", "mode id", "mode name"),
    blank_words=NOTHING,
)


def time_column(description: str, *aliases: str, required: bool = False) -> Column:
    return Column("time", AGE, description, (*TIME_HEADERS, *aliases), required, blanks=False)


class EventLog(Selected):
    """Rows that are failures or other events on one timeline, with classes and modes."""

    allowed_events: Sequence[str] = EVENTS
    exclude: Sequence[str] = EXCLUDE

    def kept_rows(self, verdicts: Sequence[Verdict], text: Callable[[str], Labels]) -> Kept:
        return filtering.kept_rows(self, verdicts, text, has_systems=False)

    def check(self) -> None:
        warn_of_unread(self)
        super().check()

    @hook
    def split_by(self, question: GroupQuestion) -> Split:
        return log_groups.of_one_test(self, question)

    def entries(self, exclude: Sequence[str]) -> Entries:
        entries = Entries.read(self.rows, self.name, self.allowed_events, exclude)
        warn_of_twins(self, "mode")
        return entries

    def check_phases(self, entries: Entries, times: Floats) -> None:
        """Flag PH rows that are out of time order, if all the other rows are sorted.

        A log need not be sorted, but in a sorted one this is probably a mistake.
        """
        is_phase = entries.is_event("PH")
        phases = np.flatnonzero(is_phase)
        others = times[~is_phase]
        if len(phases) > 1 and (np.diff(others) >= 0).all():
            for earlier, row in zip(phases.tolist(), phases[1:].tolist(), strict=False):
                if times[row] <= times[earlier]:
                    self.rows.flag_row(
                        row,
                        "time",
                        "phases are out of order: this one ends at "
                        f"{self.show(times[row], TIME, 7)}, "
                        f"and the one before at {self.show(times[earlier], TIME, 7)}",
                        "Each PH row takes the cumulative time at the end of its phase.",
                    )

    def flag_after_end(self, entries: Entries, times: Floats, end: float, remedy: str) -> None:
        self.rows.flag(
            times > end * JUST_AFTER,
            "time",
            lambda row: (
                f"this {'failure' if entries.event(row) in FAILURES else 'event'} at "
                f"{self.show(times[row], TIME, 7)} is after the end of the test at "
                f"{self.show(end, TIME, 7)}"
            ),
            remedy,
        )

    def warn_of_lost_end(self, column: str, end: float, remedy: str) -> None:
        """Warn if rows that were filtered out run past the end of the test.

        They may belong to another test, so their time is not counted automatically.
        """
        later = float(np.nanmax(whole_of(self.rows)[0].numbers(column), initial=0))
        if self.rows.filtered and later > end * JUST_AFTER:
            self.warn(
                f"the rows that are kept end the test at {self.show(end, TIME, 7)}, but those "
                f"filtered out run to {self.show(later, TIME, 7)}: if it is one test, {remedy}",
                setting="where",
            )


def warn_of_twins(data: Data, column: str) -> None:
    """Warn of names that differ only in case or spacing.

    They count as different names, which is rarely what was meant.
    """
    labels, seen = data.rows.labels(column), dict[str, str]()
    carry_class = column == "mode" and "class" not in data.rows
    names = [split_mode(name)[1] for name in labels.names] if carry_class else labels.names
    if not has_twins(names):
        return
    firsts = [seen.setdefault(key(name), name) for name in names]
    for code in [code for code, name in enumerate(names) if firsts[code] != name][:10]:
        data.warn(
            f"{column}s '{firsts[code]}' and '{names[code]}' differ only in case or spacing, "
            "but count as two",
            place=data.rows.place(int(np.argmax(labels.codes == code)), column),
        )
