"""Failures counted in intervals of time, or of trials."""

from dataclasses import replace

import numpy as np

from rglang.api import AGE, COUNT, Column, Flag, InputError, setting
from rglang.stats import Floats
from rglang_plugins.data.events import (
    CLASS,
    EVENT,
    FAILURE_COUNT,
    FAILURES,
    MODE,
    EventLog,
    time_column,
)
from rglang_plugins.data.failure_times import elapsed


class _Intervals(EventLog):
    allowed_events = ("F", "E", "I", "Q", "P", "AP", "PH")

    def counts_by(
        self, ends: Floats, column: str, cumulative: bool = False
    ) -> tuple[Floats, Floats]:
        """Each row's own failures, and the ends of the intervals. A fix does not end one."""
        rows, counts = self.rows, self.rows.numbers("failures").copy()
        is_failure = self.is_event(*FAILURES)
        if not rows.count:
            raise InputError("the data have no rows", "Add some, or check 'where'.")
        rows.flag(
            ends <= 0,
            column,
            lambda _: "an interval cannot end at 0",
            "Give the end of each interval, not its start.",
        )
        blank = is_failure & np.isnan(counts)
        rows.flag(blank, "failures", lambda _: "'failures' is empty", "Write 0 if there were none.")
        if cumulative:
            order = np.flatnonzero(is_failure)[np.lexsort((counts[is_failure], ends[is_failure]))]
            counts[order] = np.diff(counts[order], prepend=0)
            rows.flag(
                counts < 0,
                "failures",
                lambda _: "the running total of failures falls",
                "Correct it, or remove 'cumulative = true'.",
            )
        else:
            rows.flag(
                ~is_failure & (counts > 0),
                "failures",
                lambda row: f"an {self.events[row]} row cannot hold failures",
                "Put them in an F row of their own.",
            )
        edges = np.unique(ends[~self.is_event("I")])
        closing = ends[self.is_event("E")]
        end = closing.min() if len(closing) else edges.max(initial=0)
        self.check_phases(ends)
        self.flag_after_end(ends, float(end), "Correct the row, or add the interval it lies in.")
        rows.stop()
        return np.where(is_failure, counts, 0), edges


class Grouped(_Intervals):
    """Failures counted in intervals of test time. Rows may share an end."""

    name = "grouped"
    example = """\
# Made-up data: the end of each interval, and the failures in it.
data log: grouped { time = [200, 400, 600, 800]; failures = [14, 8, 6, 4] }

report log
"""
    cumulative: bool = setting(Flag(), "Whether 'failures' is a running total.", False)
    columns = (
        time_column("End of the interval.", "interval end time", "interval end", "end time"),
        Column(
            "duration",
            AGE,
            "Length of the interval, instead of 'time'.",
            ("interval length", "length"),
            blanks=False,
            instead_of="time",
        ),
        FAILURE_COUNT,
        EVENT,
        CLASS,
        MODE,
    )

    def arrange(self) -> None:
        ends, column = elapsed(self, "duration"), "time" if "time" in self.rows else "duration"
        counts, edges = self.counts_by(ends, column, self.cumulative)
        self._history = self.timeline_of(ends, float(edges[-1]), counts, edges)


class Mixed(_Intervals):
    """One-shot trials counted in groups of any size. Rows may share an end."""

    name = "mixed"
    example = """\
unit = trials

# Made-up data: the trials so far, and the failures since the row before.
data log: mixed { trials = [10, 25, 26, 40, 60]; failures = [4, 3, 1, 2, 1] }

report log
"""
    columns = (
        Column(
            "trials",
            replace(COUNT, at_most=1e12),
            "Trials so far.",
            ("cumulative trials", "cum trials", "cumulative number of trials", "total trials"),
            required=True,
            blanks=False,
        ),
        FAILURE_COUNT,
        EVENT,
        CLASS,
        MODE,
    )

    def arrange(self) -> None:
        ends = self.rows.numbers("trials")
        counts, edges = self.counts_by(ends, "trials")
        interval = np.searchsorted(edges, ends)
        totals, sizes = np.bincount(interval, counts)[interval], np.diff(edges, prepend=0)[interval]
        self.rows.flag(
            (totals > sizes) & (counts > 0),
            "failures",
            lambda row: f"{totals[row]:.0f} failures cannot come from {sizes[row]:.0f} trials",
            "'trials' is a running total, and 'failures' counts only that interval's.",
        )
        self.rows.flag(
            self.classes == "BC",
            "class",
            lambda row: (
                f"mode '{self.modes[row]}' is BC, but a one-shot unit cannot be fixed as it fails"
            ),
            "Make it BD, with an I row at the trial from which its fix was in.",
        )
        self._history = self.timeline_of(ends, float(edges[-1]), counts, edges, one_shot=True)
