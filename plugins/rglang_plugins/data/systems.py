"""Several systems, each with its own age."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang.api import (
    AGE,
    DURATION,
    POSITIVE,
    TIME,
    Choice,
    Column,
    InputError,
    Labels,
    Number,
    Outages,
    Rows,
    Table,
    hook,
    setting,
)
from rglang.growth.groups import GroupQuestion, Split
from rglang.growth.reading import (
    TIME_OF_DAY,
    Field,
    Kept,
    Spare,
    Verdict,
    day_texts,
    filled_cells,
    only,
    read_across,
    reading_of,
    restated,
    whole_of,
    without,
)
from rglang.growth.selections.population import Population
from rglang.growth.selections.selecting import EXCLUDE
from rglang.growth.selections.selection import Timeline
from rglang.stats import Floats
from rglang.stats.ages import running_totals, tied
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE, Flags
from rglang_plugins import examples
from rglang_plugins.data.fleets import system_groups, system_outages, system_traits, timelines
from rglang_plugins.data.fleets.system_rows import SystemRows
from rglang_plugins.data.fleets.systems_data import (
    NO_ENDS,
    Described,
    SystemLog,
    SystemsData,
    events_table,
    with_age_calendar,
)
from rglang_plugins.data.logs import filtering, optional_columns
from rglang_plugins.data.logs.entries import EVENTS, FAILURES, Entries, among, coded
from rglang_plugins.data.logs.events import (
    CLASS,
    EVENT,
    INTERARRIVAL_HEADERS,
    MODE,
    TIME_HEADERS,
    time_column,
    warn_of_twins,
)
from rglang_plugins.data.logs.lookalike_columns import warn_of_gaps
from rglang_plugins.data.logs.record_columns import NOTHING
from rglang_plugins.data.logs.unread_columns import warn_of_unread

SYSTEM = Column(
    "system",
    "text",
    "The system's name or number.",
    ("system id", "unit", "unit id", "serial", "serial number", "vehicle", "asset", "asset id"),
    required=True,
    blanks=False,
)
_WIDE_COLUMNS = (
    SYSTEM,
    Field("start", AGE, "The age at which observation began.", ("start time", "start age")),
    Field("end", AGE, "The age at which it ended.", ("end time", "end age", "final age")),
)
ACROSS = re.compile(
    rf"|(f|t|failures?|events?|repairs?|time|{'|'.join(TIME_HEADERS)})?s?\W*"
    r"(no\W*)?([0-9]+(st|nd|rd|th)?)?\W*(failure|repair)?( times?)?\s*([(\[].*)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Log(SystemLog):
    """The selected events of `systems` data.

    The entries include filtered-out failures if those show how long a system ran.
    """

    used: Flags  # true for the entries that were not filtered out
    used_rows: Rows

    def placed(self, choice: str | None) -> Timeline:
        entries, system_of, rows = self.entries, self.system_of, self.entries.rows
        windows = replace(self.windows, ends=self.observed.ends)
        usage, is_fix, calendar = windows.usage(system_of, self.ages), entries.is_event("I"), None
        choice = choice or ("dates" if "date" in rows else "concurrent")
        if choice == "fleet":
            times = timelines.end_to_end(windows, system_of, usage)
        elif choice == "concurrent":
            fixes = {mode: windows.spans.copy() for mode in entries.modes[is_fix].tolist()}
            for row in np.flatnonzero(is_fix).tolist():
                fixed_at = fixes[entries.modes[row]]
                fixed_at[system_of[row]] = min(fixed_at[system_of[row]], usage[row])
            times = timelines.concurrent(windows, system_of, usage, entries.modes, fixes.items())
            totals = {mode: (each * windows.sizes).sum() for mode, each in fixes.items()}
            times[is_fix] = [totals[mode] for mode in entries.modes[is_fix].tolist()]
        elif "date" in rows:
            times, calendar = timelines.dated(rows, windows, system_of, usage, self.used)
        else:
            remedy = "Add one, or remove 'timeline'."
            raise InputError("'timeline = dates' needs a 'date' column", remedy, setting="timeline")
        # A fix that goes into several systems is one event, at the time of the last.
        marks, found = entries.is_event("AP", "PH"), np.flatnonzero(is_fix)
        last_fix = {
            entries.modes[row]: row
            for row in found[np.argsort(times[found], kind="stable")].tolist()
        }
        marks[list(last_fix.values())] = True
        history = entries.history(times, windows.exposure, marks=marks)
        row_of = (np.cumsum(self.used) - 1)[history.row_of]
        return Timeline(replace(history, rows=self.used_rows, row_of=row_of), calendar=calendar)

    def population(self) -> Population:
        population = super().population()
        if "date" in self.entries.rows and len(self.windows.ends) == 1:
            # An analysis by age can do without the dates if they are unusable.
            with suppress(InputError):
                return with_age_calendar(population, self.timeline(None).calendar)
        return population

    def events(self) -> Table:
        entries = self.entries
        shown = np.flatnonzero(entries.counted | entries.is_event("I", "AP", "PH"))
        dates = day_texts(entries.rows.numbers("date"))
        return events_table(self.windows, [self.entry_rows(shown, dates)])


class Systems(SystemsData):
    """The events of several systems, each against its own age.

    A system is observed from its S row, or 0, to its E row, or `end`, or else its last failure. It
    may have several such pairs. A system with only an E row had no failures and still counts.

    With `layout = wide` a row is a system: its name, optionally `start` and `end`, and its failures
    across, under no header or under headers such as F1 and Failure 2.
    """

    name = "systems"
    example = examples.FLEET + "report fleet\n"
    end: float | None = setting(DURATION, "The final age of systems without an E row.", None)
    layout: str = setting(Choice("long", "wide"), "A row for each event, or each system.", "long")
    exclude: Sequence[str] = EXCLUDE
    # When `by` splits the failures into groups, the log before the split.
    undivided: SystemLog | None = None
    columns: Sequence[Column] = (
        SYSTEM,
        time_column("The system's age.", required=True),
        EVENT,
        Column(
            "date",
            "date",
            "The calendar date.",
            ("event date", "failure date", "calendar date"),
            blank_words=NOTHING,
        ),
        CLASS,
        MODE,
        Column(
            "inspection",
            Number(at_least=1, whole=True),
            "For a Q event, the unit's place in the order of inspection.",
            ("inspection number", "inspection order"),
            blank_words=NOTHING,
        ),
        Field(
            "interarrival",
            AGE,
            "Time since the system's row before, instead of 'time'.",
            INTERARRIVAL_HEADERS,
            blanks=False,
            instead_of="time",
            tentative=True,
        ),
        Field(
            "since",
            AGE,
            "The age from which the row covers the system.",
            ("start age", "from age", "tstart", "interval start"),
            tentative=True,
        ),
        Field(
            "quantity",
            POSITIVE,
            "On an E row, how many such systems there are.",
            ("qty", "number of systems", "number of units"),
            tentative=True,
        ),
        optional_columns.COUNT,
        optional_columns.COST,
        optional_columns.DOWNTIME,
        optional_columns.REPAIR,
        optional_columns.DESCRIPTION,
        Field(TIME_OF_DAY, "text", "Completes 'date'; name it in 'columns'.", asked_only=True),
    )

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if self.layout == "wide":
            self.columns, self.is_open_ended, self.has_descriptions = _WIDE_COLUMNS, True, True

    def columns_across(
        self, found: Sequence[str], spare: Sequence[Spare], dates_of: Callable[..., Floats]
    ) -> Mapping[int, Column]:
        across: dict[int, Column] = {}
        for each in spare if self.layout == "wide" else ():
            if ACROSS.fullmatch(each.header):
                name = f"failure {len(across) + 1}"
                across[each.position] = Field(name, AGE, "", blank_words=("",), heading=len(across))
            elif each.holds_numbers:
                self.warn(
                    f"'{each.header}' is not read as failures: head those F1, F2 or not at all, or "
                    f'add ignore = ["{each.header}"]',
                    setting="layout",
                )
        return across

    def kept_rows(self, verdicts: Sequence[Verdict], text: Callable[[str], Labels]) -> Kept:
        if self.layout == "wide":
            return super().kept_rows(verdicts, text)
        return filtering.kept_rows(self, verdicts, text, has_systems=True)

    def check(self) -> None:
        warn_of_twins(self, "system")
        warn_of_twins(self, "mode")
        self.rows = self._lengthwise() if self.layout == "wide" else self._believed()
        events = coded(self.rows.labels("event"))
        if self.layout == "long":
            self._refuse_suspensions(events)
            warn_of_unread(self)
            ends = self.rows.numbers("time")[among(events, "E")]
            warn_of_gaps(self, among(events, *FAILURES), ends.max() if len(ends) else self.end)
        super().check()
        if self.end is None and not among(events, "E").any():
            self.warn(f"{NO_ENDS} Add E rows or 'end'")

    @hook
    def split_by(self, question: GroupQuestion) -> Split:
        return system_groups.of_systems_data(self, question)

    @hook
    def outages(self) -> Outages:
        assert isinstance(self.selection, SystemLog)
        return system_outages.outages_of_systems(self, self.selection)

    def describe_systems(self, questions: Sequence[GroupQuestion]) -> Described:
        return system_traits.of_systems_data(self, questions)

    def _refuse_suspensions(self, events: Labels) -> None:
        """Raise an error if S seems to mean a suspension, as in life data, and not a start.

        That is certain if there are no E rows and an S follows a failure of its system.
        """
        ages, systems = self.rows.numbers("time"), self.rows.labels("system").codes
        is_start, first = among(events, "S"), np.full(len(ages), np.inf)
        if is_start.any() and not among(events, "E").any():
            np.fmin.at(first, systems[among(events, *FAILURES)], ages[among(events, *FAILURES)])
            for row in np.flatnonzero(is_start & (ages > first[systems]))[:1].tolist():
                raise InputError(
                    "S is the start of observation, but here it follows the system's failures",
                    'If it stands for suspended, add: codes { event { E = "S" } }',
                    place=self.rows.place(row, "event"),
                )

    def _lengthwise(self) -> Rows:
        """Convert the wide layout to the long layout, which has a row for each event."""
        rows, systems = self.rows, self.rows.labels("system")
        firsts = np.unique(systems.codes, return_index=True)[1]
        rows.flag(
            firsts[systems.codes] != np.arange(rows.count),
            "system",
            lambda row: f"system '{systems.names[systems.codes[row]]}' already has a row",
            "In the wide layout, give each system one row.",
        )
        rows.stop()
        across = list(read_across(rows))
        cells = np.array([rows.numbers(name) for name in ("start", *across, "end")])
        # A system with an empty row is still observed, up to the block's `end`.
        idle = np.isnan(cells).all(axis=0)
        cells[0, idle] = 0
        row_of, place = filled_cells(list(~np.isnan(cells)))
        columns: dict[str, Floats | Labels] = {
            "system": Labels(systems.names, systems.codes[row_of]),
            "time": cells[place, row_of],
            "event": Labels(["S", "F", "E"], (place > 0) * 1 + (place > len(across))),
        }
        return restated(rows, row_of, columns, type(self).columns)

    def _believed(self) -> Rows:
        """Return the rows without any guessed optional column whose values do not fit it."""
        rows = optional_columns.sound(
            self, self.rows, ["since", "quantity", *optional_columns.OF_A_FAILURE]
        )
        ages = self._ages(whole_of(rows)[0])
        rows = optional_columns.with_true_counts(self, rows, ages)
        is_end, asked = among(coded(rows.labels("event")), "E"), reading_of(rows).asked
        late = rows.numbers("since") > ages[whole_of(rows)[1]] * JUST_AFTER
        if "since" in asked:
            rows.flag(late, "since", lambda _: "'since' is after 'time'", "Correct one of the two.")
        elif late.any():
            message = f"'{rows.header('since')}' is after the row's age, so it is left unread"
            self.warn(message, place=rows.place(int(np.argmax(late)), "since"))
            rows = without(rows, ["since"])
        for name, other, stray in (("count", "quantity", is_end), ("quantity", "count", ~is_end)):
            is_shared = other in rows and name in rows and rows.header(name) == rows.header(other)
            if (unread := stray & (rows.numbers(name) > 1)).any() and not is_shared:
                noun = "systems" if name == "count" else "failures"
                self.warn(
                    f"'{rows.header(name)}' is not read in this kind of row: if it counts {noun} "
                    f'here, add columns {{ {other} = "{rows.header(name)}"; '
                    f'{name} = "{rows.header(name)}" }}',
                    place=rows.place(int(np.argmax(unread)), name),
                )
        return rows

    @staticmethod
    def _ages(whole: Rows) -> Floats:
        if "time" in whole:
            return whole.numbers("time")
        return running_totals(whole.numbers("interarrival"), whole.labels("system").codes)

    def select(self, exclude: Sequence[str]) -> _Log:
        if "time" in self.rows and "interarrival" in self.rows:
            message = "the data have both 'time' and 'interarrival', which say the same thing"
            raise InputError(message, "Remove one.")
        entries = Entries.read(self.rows, self.name, EVENTS, exclude)
        entries = entries.counting(
            optional_columns.counts_of(self.rows, entries.is_event(*FAILURES))
        )
        account = reading_of(self.rows).account or entries.account
        whole, kept = whole_of(self.rows)
        [ages], system_of = tied(self._ages(whole)), whole.labels("system").codes
        seen = kept
        if (watched := reading_of(self.rows).watched) is not None:
            ended = system_of[kept & among(coded(whole.labels("event")), "E")]
            seen = kept | (watched & (~np.isin(system_of, ended) | ("since" in whole)))
        seen = (
            seen
            & (kept | (ages <= (self.end or np.inf) * JUST_AFTER))
            & whole.labels("system").mapped(bool, bool)
        )
        if not seen.any():
            raise InputError("the data have no rows", "Add some, or check 'where'.")
        used, ages = kept[seen], ages if seen.all() else ages[seen]
        if not used.all():
            entries = entries.among_others(only(whole, seen), used)
        systems = entries.rows.labels("system")
        windows = SystemRows(entries, systems, ages, self.end).windows()
        log = _Log(account, windows, entries, systems.codes, ages, used, self.rows)
        self._check_ages(log)
        return log

    def _check_ages(self, log: _Log) -> None:
        entries, windows, ages = log.entries, log.windows, log.ages
        window = windows.nearest(log.system_of, ages)
        start, end = windows.starts[window], windows.ends[window]
        failed = entries.is_event(*FAILURES)
        # Only failures are refused between two observation windows; fixes and reviews are allowed.
        is_last = np.diff(windows.system_of, append=-1)[window] != 0
        at_start = (ages <= start * JUST_AFTER) & (start > 0)
        too_early = (ages < start * JUST_BEFORE) | (failed & at_start)
        entries.rows.flag(
            (too_early | ((ages > end * JUST_AFTER) & (failed | is_last))) & log.used,
            "time",
            lambda row: (
                f"{self.show(ages[row], TIME, 7)} is outside the time that system "
                f"'{windows.names[int(log.system_of[row])]}' was observed, from "
                f"{self.show(start[row], digits=7)} to {self.show(end[row], TIME, 7)}"
            ),
            "Correct the age, or the system's start or end.",
        )
        entries.rows.stop()
