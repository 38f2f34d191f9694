"""Exact failure times on one timeline."""

import numpy as np

from rglang.api import AGE, DURATION, TIME, Column, Data, InputError, Rows, setting
from rglang.stats import Floats
from rglang_plugins import examples
from rglang_plugins.data.events import CLASS, EVENT, MODE, SAME_TIME, EventLog, time_column


def elapsed(data: Data, lengths: str) -> Floats:
    """Each row's cumulative time: the `time` column, or the running total of `lengths`."""
    if one_of(data.rows, "time", lengths) == "time":
        return data.rows.numbers("time")
    if data.rows.filtered:
        data.warn(
            f"the '{lengths}' of rows that 'where' drops is not counted: if the test ran on "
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

    With no `end`, E row or final PH row, the test ends at its last failure (failure terminated).
    """

    name = "failure_times"
    example = examples.TIMES + "report log\n"
    end: float | None = setting(DURATION, "When the test ended.", None)
    columns = (
        time_column("Cumulative test time."),
        Column(
            "interarrival",
            AGE,
            "Time since the row before, instead of 'time'.",
            ("time between failures", "interarrival time", "inter arrival", "tbf"),
            blanks=False,
            instead_of="time",
        ),
        EVENT,
        CLASS,
        MODE,
    )

    def arrange(self) -> None:
        rows = self.rows
        times = elapsed(self, "interarrival")
        rows.flag(
            self.is_event("S") & (times > 0),
            "time",
            lambda _: "a test on one timeline starts at 0",
            "Count time from the start, or use 'systems' data, which allow late entry.",
        )
        end = self.end
        for row in np.flatnonzero(self.is_event("E")).tolist():
            end = end or float(times[row])
            if abs(times[row] - end) > SAME_TIME * end:
                message = f"this row ends the test at {self.show(times[row], TIME, 7)}, "
                message += f"but it also ends at {self.show(end, TIME, 7)}"
                rows.flag_row(row, "time", message, "Keep one end; several need 'systems' data.")
        if end is None:
            end = float(times[self.counted | self.is_event("PH")].max(initial=0))
            times = np.where(self.is_event(*self.exclude), np.minimum(times, end), times)
        self.check_phases(times)
        self.flag_after_end(times, end, "Correct the time, or give the test its real 'end'.")
        self._history = self.timeline_of(times, end)
