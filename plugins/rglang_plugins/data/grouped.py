"""Failures counted in intervals of time, or of trials."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rglang.api import AGE, COUNT, TIME, Column, Flag, InputError, Number, result, setting
from rglang.growth.reading import Field, reading_of, without
from rglang.growth.selections.population import Population
from rglang.growth.selections.selection import OneTest, Timeline
from rglang.stats import Floats, Ints, Observed
from rglang.stats.ages import as_typed, tied
from rglang.stats.arrays import SAME_TIME, Flags, sums
from rglang_plugins.data.failure_times import elapsed
from rglang_plugins.data.logs import optional_columns
from rglang_plugins.data.logs.entries import FAILURES, Entries
from rglang_plugins.data.logs.events import (
    CLASS,
    EVENT,
    FAILURE_COUNT,
    MODE,
    EventLog,
    time_column,
)
from rglang_plugins.data.logs.lookalike_columns import (
    is_running_total,
    warn_of_lengths,
    warn_of_subtotals,
)

_WRITE_ZERO = 'Write 0 if there were none; or add: codes { failures { "0" = ["", "-", "nil"] } }'


_EVENTS = "F", "E", "I", "Q", "P", "AP", "PH"
_CUMULATIVE = setting(
    Flag(), "Whether 'failures' is a running total; by default, if its header says so.", False
)


def _counts_by(
    data: "Grouped | Mixed", entries: Entries, ends: Floats, column: str
) -> tuple[Entries, Floats]:
    """Return the entries with each row's own failure count, and the intervals' ends.

    Running totals are converted to counts. A fix (an I row) does not end an interval.
    """
    rows, counts = data.rows, data.rows.numbers("failures").copy()
    is_failure = entries.is_event(*FAILURES)
    if not rows.count:
        raise InputError("the data have no rows", "Add some, or check 'where'.")
    rows.flag(
        ends <= 0,
        column,
        lambda _: "an interval cannot end at 0",
        "Give the end of each interval, not its start.",
    )
    blank = is_failure & np.isnan(counts)
    rows.flag(blank, "failures", lambda _: "'failures' is empty", _WRITE_ZERO)
    is_said = "cumulative" in data._given
    if data.cumulative if is_said else is_running_total(data, "failures", ends, is_failure):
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
            lambda row: f"an {entries.event(row)} row cannot hold failures",
            "Put them in an F row of their own.",
        )
    edges = np.unique(ends[~entries.is_event("I")])
    closing = ends[entries.is_event("E")]
    end = closing.min() if len(closing) else edges.max(initial=0)
    data.check_phases(entries, ends)
    remedy = "Correct the row, or add the interval it lies in."
    data.flag_after_end(entries, ends, float(end), remedy)
    if not len(closing):
        data.warn_of_lost_end(column, float(end), "add an E row at its end")
    rows.stop()
    return entries.counting(np.where(is_failure, counts, 0)), edges


@result.label("Failures by interval")
class Grouped(EventLog):
    """Failures counted in intervals of test time. Rows may share an end.

    With `since` there can be gaps. Intervals that each start at the last one's end plus 1, as
    months 1 to 3 and 4 to 6 do, have none. With `systems`, time is the age of each of so many.
    """

    name = "grouped"
    allowed_events = _EVENTS
    cumulative: bool = _CUMULATIVE
    example = """\
# Made-up data: the end of each interval, and the failures in it.
data log: grouped { time = [200, 400, 600, 800]; failures = [14, 8, 6, 4] }

report log
"""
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
        Field(
            "since",
            AGE,
            "Start of the interval; by default the end of the one before.",
            ("interval start", "interval start time", "start time", "start", "from"),
            tentative=True,
        ),
        Field(
            "systems",
            Number(at_least=0),
            "The number of systems at risk in the interval.",
            ("at risk", "units at risk", "systems at risk", "number at risk", "no at risk"),
            tentative=True,
        ),
    )

    def check(self) -> None:
        self.rows = rows = optional_columns.sound(self, self.rows, ["since", "systems"])
        late = rows.numbers("since") > rows.numbers("time")
        if "since" in reading_of(rows).asked:
            rows.flag(late, "since", lambda _: "'since' is after 'time'", "Correct one of the two.")
        elif late.any():
            message = f"'{rows.header('since')}' is after the interval's end, so it is left unread"
            self.warn(message, place=rows.place(int(np.argmax(late)), "since"))
            self.rows = without(rows, ["since"])
        super().check()

    def select(self, exclude: Sequence[str]) -> OneTest:
        rows, column = self.rows, "time" if "time" in self.rows else "duration"
        entries, ends = self.entries(exclude), elapsed(self, "duration")
        if column == "time":
            warn_of_lengths(self, "time", f'add columns {{ duration = "{rows.header("time")}" }}')
        else:
            warn_of_subtotals(self, "failures", "duration")
            own = as_typed(rows.numbers("since") + rows.numbers("duration"))
            ends = np.where(np.isnan(own), ends, own)
        [ends] = tied(ends)
        entries, edges = _counts_by(self, entries, ends, column)
        if "since" not in rows and "systems" not in rows:
            history = entries.history(ends, float(edges[-1]), edges)
            return OneTest(entries.account, Timeline(history))
        return self._with_windows(entries, ends, edges)

    def _of_intervals(self, name: str, interval: Ints, chosen: Flags, count: int) -> Floats:
        """The one value that each interval's rows give in a column; NaN if they give none."""
        cells, values = self.rows.numbers(name), np.full(count, np.nan)
        filled = chosen & ~np.isnan(cells)
        values[interval[filled]] = cells[filled]
        self.rows.flag(
            filled & ~np.isclose(cells, values[interval], rtol=SAME_TIME, atol=0),
            name,
            lambda _: f"rows with the same end differ in '{name}'",
            "Give each interval one value, or put each group in a data block of its own.",
        )
        return values

    def _with_windows(self, entries: Entries, ends: Floats, edges: Floats) -> OneTest:
        rows, interval, is_fix = self.rows, np.searchsorted(edges, ends), entries.is_event("I")
        starts, sizes = (
            self._of_intervals(name, interval, ~is_fix, len(edges)) for name in ("since", "systems")
        )
        before, one = np.append(0, edges[:-1]), reading_of(rows).factors.get("since", 1.0)
        steps = (starts - before)[1:] if len(edges) > 1 else starts
        if np.allclose(steps[~np.isnan(steps)], one, rtol=SAME_TIME) and "time" in rows:
            starts = np.maximum(starts - one, 0)
        is_joined = np.isnan(starts) | np.isclose(starts, before, rtol=SAME_TIME, atol=0)
        starts = np.where(is_joined, before, starts)
        sizes = sizes if "systems" in rows else np.ones(len(edges))
        faults = {
            "this interval overlaps the one before": (starts < before, "since"),
            "this interval has no length": (starts >= edges, "since"),
            "'systems' is empty": (np.isnan(sizes), "systems"),
            "this interval has failures, but no systems": (
                (sizes == 0) & (np.bincount(interval, entries.counts) > 0),
                "systems",
            ),
        }
        for message, (bad, column) in faults.items():
            for row in np.flatnonzero(bad[interval] & ~is_fix)[:10].tolist():
                rows.flag_row(row, column, message, "Correct the row.")
        rows.stop()
        counts = sums(interval, entries.counts * entries.counted, len(edges))
        systems = _population(starts, edges, sizes, counts)
        if "systems" not in rows:
            gaps = list(zip(before[~is_joined].tolist(), starts[~is_joined].tolist(), strict=True))
            history = entries.history(ends, float(edges[-1]), np.union1d(starts[~is_joined], edges))
            return OneTest(entries.account, Timeline(history, gaps), systems)
        clock = systems.observed.exposure
        times = clock(systems.observed.bin_ends)
        account = (
            f"{entries.account} '{rows.header('systems')}' is the number at risk, so the exposure "
            f"is {self.show(times[-1], TIME, 7)}."
        )
        history = entries.history(clock(ends), float(times[-1]), times)
        return OneTest(account, Timeline(history), systems)


def _population(starts: Floats, ends: Floats, sizes: Floats, counts: Floats) -> Population:
    """The windows observed. Adjoining intervals with as many systems at risk make one window."""
    starts, ends, sizes, counts = (each[sizes > 0] for each in (starts, ends, sizes, counts))
    if not len(ends):
        raise InputError("no interval has any systems", "Correct the column 'systems'.")
    opens = np.append(True, (starts[1:] > ends[:-1]) | (np.diff(sizes) != 0))
    closes = np.append(opens[1:], True)
    seen = Observed(
        starts[opens],
        ends[closes],
        np.zeros(opens.sum(), bool),
        bin_starts=starts,
        bin_ends=ends,
        counts=counts,
        weights=None if (sizes == 1).all() else sizes[opens],
    )
    return Population(seen, ["1"], np.zeros(opens.sum(), np.intp))


@result.label("Trials in groups")
class Mixed(EventLog):
    """One-shot trials counted in groups of any size. Rows may share an end."""

    name = "mixed"
    allowed_events = _EVENTS
    cumulative: bool = _CUMULATIVE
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

    def select(self, exclude: Sequence[str]) -> OneTest:
        ends = self.rows.numbers("trials")
        warn_of_lengths(self, "trials", "use 'configurations' data")
        entries, edges = _counts_by(self, self.entries(exclude), ends, "trials")
        counts, interval = entries.counts, np.searchsorted(edges, ends)
        totals, sizes = np.bincount(interval, counts)[interval], np.diff(edges, prepend=0)[interval]
        self.rows.flag(
            (totals > sizes) & (counts > 0),
            "failures",
            lambda row: f"{totals[row]:.0f} failures cannot come from {sizes[row]:.0f} trials",
            "'trials' is a running total, and 'failures' counts only that interval's.",
        )
        self.rows.flag(
            entries.classes == "BC",
            "class",
            lambda row: (
                f"mode '{entries.modes[row]}' is BC, but a one-shot unit cannot be fixed as it "
                "fails"
            ),
            "Make it BD, with an I row at the trial from which its fix was in.",
        )
        history = replace(entries.history(ends, float(edges[-1]), edges), one_shot=True)
        return OneTest(entries.account, Timeline(history))
