"""Sorts incidents into used and excluded, and writes the errors and summary on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rglang.api import TIME, InputError, suggest
from rglang.growth import counted
from rglang.growth.dates import INSTANT, NOON, day_of
from rglang.growth.reading import day_texts, moments, refusal
from rglang.stats import Floats
from rglang.stats.arrays import Flags
from rglang_plugins.data.records.roster import LEFT_OUT, UNKNOWN
from rglang_plugins.data.records.watch import Records, Watch

_OR_LEAVE_OUT = "To leave such incidents out, and count them, add 'unmatched = leave_out'."


@dataclass(frozen=True)
class IncidentOutcomes:
    records: Records
    watch: Watch

    @cached_property
    def of_others(self) -> Flags:
        return np.asarray(self.records.wanted & (self.records.roster.system_of == LEFT_OUT))

    @cached_property
    def later(self) -> Flags:
        return self.records.wanted & ~self.of_others & self.watch.later

    @cached_property
    def earlier(self) -> Flags:
        """Which incidents come before the day on which the records begin."""
        is_before = moments(self.records.log, "date", NOON) < self.watch.begins
        return np.asarray(self.records.wanted & ~self.of_others & is_before)

    @cached_property
    def _in_period(self) -> Flags:
        return self.records.wanted & ~self.later & ~self.earlier

    @cached_property
    def unknown(self) -> Flags:
        is_unknown = self.records.roster.system_of == UNKNOWN
        return np.asarray(self._in_period & is_unknown)

    @cached_property
    def _placed(self) -> Flags:
        return self._in_period & (self.records.roster.system_of >= 0)

    @property
    def early(self) -> Flags:
        return self._placed & self.watch.early

    @property
    def late(self) -> Flags:
        return self._placed & self.watch.late & ~self.watch.early

    @cached_property
    def used(self) -> Flags:
        return self._placed & ~self.watch.early & ~self.watch.late

    def _stranger(self, row: int) -> str:
        log, roster = self.records.log, self.records.roster
        if roster.by_start:
            return str(day_texts(log.numbers("start")[[row]])[0]) or "blank"
        names = log.labels("system")
        if not (name := names.names[names.codes[row]]):
            return "blank"
        hint = suggest(name, roster.names[:20_000], " ").strip()
        return f"'{name[:60]}'" + (hint and f": {hint[0].lower()}{hint[1:]}")

    def _outside(self, row: int) -> str:
        roster, watch, show = self.records.roster, self.watch, self.records.show
        system = int(roster.system_of[row])
        name = (
            f"'{roster.names[system]}'"
            if len(roster.names) > 1 or "system" in self.records.log
            else ""
        )
        name = f"a unit that started on {roster.names[system]}, failed" if roster.by_start else name
        day = day_texts(self.records.log.numbers("date")[[row]])[0]
        age = (
            show(watch.ages[row], TIME, 7) if self.records.is_meter and watch.ages[row] >= 0 else ""
        )
        what = " ".join(filter(None, [name, age and f"at {age}", day and f"on {day}"]))
        if not watch.watched[system]:
            return f"{what}; it has no time in service so far"
        ends = [show(watch.lower[system], digits=7), show(watch.upper[system], TIME, 7)]
        spans = [ends] if self.records.is_meter else []
        if watch.dating:
            days = watch.dating.first_days[system], watch.dating.last_days[system]
            spans.append(day_texts(np.array(days)).tolist())
        return f"{what}; observed {', '.join(f'from {a} to {b}' for a, b in spans)}"

    def _or_from_zero(self) -> str:
        read, systems = self.records.read, self.records.roster.system_of[self.early]
        lower, used = self.watch.lower[systems], (self.watch.upper - self.watch.lower)[systems]
        # Suggest `from_zero` only if the first reading is at most five times the usage since, as
        # otherwise the system was probably not new.
        if not read or read.from_zero or not ((lower > 0) & (lower <= 5 * used)).any():
            return "Correct"
        return (
            "A system counts from its least reading: if the meters started at 0, add "
            "'from_zero = true' to the readings block. Otherwise correct"
        )

    def errors(self) -> list[InputError]:
        log, roster = self.records.log, self.records.roster
        stranger = f"the system is not in the {roster.source}"
        if roster.by_start:
            stranger = "no lot of the register has the unit's start"
        elif roster.source == "incidents":
            stranger = "the system is blank"
        start = "add a reading from when it entered service" if self.records.read else "its start"
        warranty = min(self.records.warranty_days, self.records.warranty_usage) < np.inf
        column = "date" if "date" in log else "reading"
        idle = self.late & roster.breaks.hold(roster.system_of, moments(log, "date", NOON))
        return [
            *refusal(
                log,
                self.unknown,
                "start" if roster.by_start else "system",
                stranger,
                self._stranger,
                f"Correct it, here or in the {roster.source}. {_OR_LEAVE_OUT}",
            ),
            *refusal(
                log,
                self.early,
                column,
                "the incident comes before its system was observed",
                self._outside,
                f"{self._or_from_zero()} the incident, or {start}. {_OR_LEAVE_OUT}",
            ),
            *refusal(
                log,
                idle,
                column,
                "the incident comes between two spells of its system's service",
                self._outside,
                f"Correct the incident, or the spells in the register. {_OR_LEAVE_OUT}",
            ),
            *refusal(
                log,
                self.late & ~idle,
                column,
                f"the incident comes after its system's end{' or warranty' if warranty else ''}",
                self._outside,
                f"Correct the incident, or the system's end. {_OR_LEAVE_OUT}",
            ),
        ]

    def omissions(self) -> list[str]:
        """The warnings for the incidents that `unmatched = leave_out` has left out."""
        parts = {
            "of no known system": int(self.unknown.sum()),
            "outside the period in which the system was observed": int(
                (self.early | self.late).sum()
            ),
        }
        total = sum(parts.values())
        why = ", ".join((f"{n:,} " if n < total else "") + words for words, n in parts.items() if n)
        return (
            [
                f"the results leave out {counted(total, 'incident')} ({why}), against "
                f"{self.used.sum():,} counted, and so may look better than they are"
            ]
            if total
            else []
        )

    def sentences(self, counts: Floats) -> list[str]:
        """Return sentences on the excluded rows, the time scale and the total exposure."""
        records = self.records
        first = day_of(self.watch.begins + 1e-3) if self.earlier.any() else ""
        parts = {
            f"before {first}": self.earlier,
            f"after {day_of(records.as_of) if self.later.any() else ''}": self.later,
            "of systems that are filtered out": self.of_others,
            "of no known system": self.unknown,
            "outside their system's window": self.early | self.late,
        }
        found = [f"{flags.sum():,} {why}" for why, flags in parts.items() if flags.any()]
        return [
            *([f"Excluded: {', '.join(found)}."] if found else []),
            *([f"Those used hold {counts.sum():,.0f} failures."] if (counts != 1).any() else []),
            f"The clock is the {'meter' if records.is_meter else 'calendar'}.",
            self._exposure(counts),
        ]

    def _exposure(self, counts: Floats) -> str:
        records, roster, watch = self.records, self.records.roster, self.watch
        size, total = roster.sizes[watch.watched].sum(), (watch.upper - watch.lower) @ roster.sizes
        warranty = min(records.warranty_days, records.warranty_usage) < np.inf
        text = (
            f"{counted(size, 'system')}, {'each ' if size > 1 else ''}observed {watch.extent}"
            f"{', within the warranty' if warranty else ''}: {records.show(total, TIME, 7)} in all"
        )
        failures = np.bincount(roster.system_of[self.used], counts, len(roster.names))
        if (roster.sizes == 1).all() and (quiet := (failures[watch.watched] == 0).sum()):
            text += f", with {counted(quiet, 'system')} that had no failure"
        if idle := round(roster.sizes[~watch.watched].sum()):
            is_future = (roster.starts[~watch.watched] >= records.as_of - INSTANT).all()
            text += (
                f". Not counted: {idle:,} {'yet to enter service' if is_future else 'with no use'}"
            )
        return text + "."
