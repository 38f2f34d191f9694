"""Several systems whose ages are all known at each failure."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rglang.api import AGE, DURATION, Column, Flag, InputError, ListOf, Text, setting
from rglang.growth.selections.selection import OneTest, Timeline
from rglang.stats import Floats
from rglang.stats.ages import as_typed
from rglang.stats.arrays import JUST_BEFORE
from rglang_plugins.data.logs.events import CLASS, MODE, EventLog


class OperatingTimes(EventLog):
    """The age of every system at each failure. A failure's test time is the sum of its row.

    Columns: one for each name in `systems`, and optionally `failed`, `class` and `mode`. With
    `cumulative = false` a row holds each system's usage since the row before, in test order.
    """

    name = "operating_times"
    example = """\
# Made-up data: the hours on both units each time that either failed.
data log: operating_times {
  systems = ["unit_1", "unit_2"]
  unit_1 = [3, 12, 40, 95, 180]
  unit_2 = [1, 10, 33, 70, 166]
}

report log
"""
    systems: list[str] = setting(ListOf(Text()), "The columns that hold the systems' ages.")
    end: float | None = setting(DURATION, "The total time of all systems at the end.", None)
    cumulative: bool = setting(
        Flag(), "Whether a row holds ages; if not, the usage since the row before.", True
    )

    @cached_property
    def columns(self) -> list[Column]:  # type: ignore[override]
        if (
            not self.systems
            or len({*self.systems, "failed", "class", "mode"}) < len(self.systems) + 3
        ):
            remedy = "Name each system's column once."
            raise InputError("'systems' needs distinct column names", remedy, setting="systems")
        ages = [Column(name, AGE, "Its age.", required=True, blanks=False) for name in self.systems]
        failed = Column("failed", "text", "Which system failed.", ("failed unit", "failed unit id"))
        return [*ages, failed, CLASS, MODE]

    def _ages(self) -> Floats:
        if self.cumulative:
            return np.array([self.rows.numbers(name) for name in self.systems])
        if self.rows.filtered:
            self.warn(
                "the usage in rows that are filtered out is not counted: if the test ran on during "
                "them, give cumulative ages, or keep the rows and use 'by'",
                setting="where",
            )
        return np.array([self.rows.running_total(name) for name in self.systems])

    def select(self, exclude: Sequence[str]) -> OneTest:
        entries = self.entries(exclude)
        ages = self._ages()
        times = as_typed(ages.sum(axis=0))
        order = np.argsort(times, kind="stable")
        for name, own in zip(self.systems, ages, strict=True):
            for position in np.flatnonzero(own[order][1:] < own[order][:-1] * JUST_BEFORE)[
                :10
            ].tolist():
                other = self.rows.place(order[position]).text
                message = f"'{name}' is younger here than at an earlier failure, in {other}"
                remedy = "Give cumulative ages; or add 'cumulative = false', for usage by the row."
                self.rows.flag_row(order[position + 1], name, message, remedy)
        end = self.end or float(times.max(initial=0))
        self.flag_after_end(entries, times, end, "'end' is the total of all the systems' times.")
        return OneTest(entries.account, Timeline(entries.history(times, end)))
