"""Exact failure times on one timeline."""

from collections.abc import Sequence

import numpy as np

from rglang.api import AGE, DURATION, TIME, Column, Data, InputError, Outages, Rows, hook, setting
from rglang.growth.reading import reading_of, whole_of
from rglang.growth.selections.selection import OneTest, Timeline
from rglang.stats import Floats
from rglang.stats.arrays import SAME_TIME
from rglang_plugins import examples
from rglang_plugins.data.logs import costs, optional_columns
from rglang_plugins.data.logs.downtime import outages_of_one_test
from rglang_plugins.data.logs.entries import FAILURES
from rglang_plugins.data.logs.events import (
    CLASS,
    EVENT,
    INTERARRIVAL_HEADERS,
    MODE,
    EventLog,
    time_column,
)
from rglang_plugins.data.logs.lookalike_columns import warn_of_gaps


def elapsed(data: Data, lengths: str) -> Floats:
    """Each row's cumulative time: the `time` column, or the running total of `lengths`."""
    if one_of(data.rows, "time", lengths) == "time":
        return data.rows.numbers("time")
    if data.rows.filtered:
        data.warn(
            f"the '{lengths}' of rows that are filtered out is not counted: if the test ran on "
            "during them, mark them X instead",
            setting="where",
        )
    return data.rows.running_total(lengths)


def one_of(rows: Rows, first: str, second: str) -> str:
    """Which of two columns that say the same thing is there."""
    present = [name for name in (first, second) if name in rows]
    if len(present) == 2:
        raise InputError(
            f"the data have both '{first}' and '{second}', which say the same thing",
            f'Remove one, or pick one with: columns {{ {first} = "HEADER" }}',
            setting="file",
        )
    if not present:
        raise InputError(
            f"the data have no '{first}' or '{second}' column",
            f'Add one, or name the right header with: columns {{ {first} = "HEADER" }}',
            setting="file",
        )
    return present[0]


class FailureTimes(EventLog):
    """The time of each failure in one test.

    With no `end`, E row or final AP or PH row, it ends at its last failure (failure terminated).
    """

    name = "failure_times"
    example = examples.TIMES + "report log\n"
    total_cost = costs.total_cost
    end: float | None = setting(DURATION, "When the test ended.", None)
    columns = (
        time_column("Cumulative test time."),
        Column(
            "interarrival",
            AGE,
            "Time since the row before, instead of 'time'.",
            INTERARRIVAL_HEADERS,
            blanks=False,
            instead_of="time",
        ),
        EVENT,
        CLASS,
        MODE,
        optional_columns.COUNT,
        optional_columns.COST,
        optional_columns.DOWNTIME,
        optional_columns.REPAIR,
        optional_columns.DESCRIPTION,
    )

    def check(self) -> None:
        rows = optional_columns.sound(self, self.rows, optional_columns.OF_A_FAILURE)
        self.rows = optional_columns.with_true_counts(self, rows, whole_of(rows)[0].numbers("time"))
        if reading_of(rows).is_file and self.end and not whole_of(rows)[0].count:
            message = "the file has no rows: if the test had no failures, confirm it with an E row"
            self.warn(message, setting="file")
        super().check()

    @hook
    def outages(self) -> Outages:
        return outages_of_one_test(self, self.history(None))

    def select(self, exclude: Sequence[str]) -> OneTest:
        rows, entries = self.rows, self.entries(exclude)
        entries = entries.counting(optional_columns.counts_of(rows, entries.is_event(*FAILURES)))
        times = elapsed(self, "interarrival")
        rows.flag(
            entries.is_event("S") & (times > 0),
            "time",
            lambda _: "a test on one timeline starts at 0",
            "Count time from the start, or use 'systems' data, which allow late entry.",
        )
        end = self.end
        ends = times[entries.is_event("E")]
        warn_of_gaps(self, entries.is_event(*FAILURES), ends.max() if len(ends) else end)
        for row in np.flatnonzero(entries.is_event("E")).tolist():
            end = end or float(times[row])
            if abs(times[row] - end) > SAME_TIME * end:
                message = f"this row ends the test at {self.show(times[row], TIME, 7)}, "
                message += f"but it also ends at {self.show(end, TIME, 7)}"
                rows.flag_row(row, "time", message, "Keep one end; several need 'systems' data.")
        if end is None:
            wanted = entries.is_event(*FAILURES, "AP", "PH") & ~entries.is_event(*exclude)
            end = float(times[wanted].max(initial=0))
            times = np.where(entries.is_event(*exclude), np.minimum(times, end), times)
            self.warn_of_lost_end("time", end, "give its 'end'")
        self.check_phases(entries, times)
        remedy = "Correct the time, or give the test its real 'end'."
        self.flag_after_end(entries, times, end, remedy)
        return OneTest(entries.account, Timeline(entries.history(times, end)))
