"""From the rows of `systems` data to each system's windows."""

from dataclasses import dataclass

import numpy as np

from rglang.api import Labels
from rglang.stats import Floats, Ints
from rglang_plugins.data.fleets.windows import Windows
from rglang_plugins.data.logs.entries import FAILURES, Entries


@dataclass(frozen=True)
class SystemRows:
    """The rows of `systems` data, from which the observation windows are built.

    `end` is the final age of systems without an E row.
    """

    entries: Entries
    systems: Labels
    ages: Floats
    end: float | None

    def _name(self, row: int) -> str:
        return self.systems.names[int(self.systems.codes[row])]

    def _sorted(self, code: str) -> Ints:
        found = np.flatnonzero(self.entries.is_event(code))
        systems = self.systems.codes[found]
        if (np.diff(systems) > 0).all():
            return found
        return found[np.lexsort((self.ages[found], systems))]

    def _counts(self, rows: Ints) -> Ints:
        return np.bincount(self.systems.codes[rows], minlength=len(self.systems.names))

    def _open_ends(self) -> Floats:
        """Return each system's default final age: `end`, or else its last failure's age."""
        latest, failed = np.full(len(self.systems.names), -np.inf), self.entries.is_event(*FAILURES)
        np.maximum.at(latest, self.systems.codes[failed], self.ages[failed])
        return latest if self.end is None else np.full(len(latest), self.end)

    def _sizes(self) -> Floats:
        rows, system_of = self.entries.rows, self.systems.codes
        given = np.where(self.entries.is_event("E"), rows.numbers("quantity"), np.nan)
        sizes, filled = np.ones(len(self.systems.names)), ~np.isnan(given)
        sizes[system_of[filled]] = given[filled]
        rows.flag(
            filled & (given != sizes[system_of]),
            "quantity",
            lambda row: f"system '{self._name(row)}' has two quantities",
            "Give each lot a name of its own.",
        )
        return sizes

    def _flag_repeats(self, found: Ints, repeated: Ints, noun: str) -> None:
        """Reports repeated events. `repeated` indexes the rows of `found` that repeat the one
        before.
        """
        rows = self.entries.rows
        for place in repeated[:10].tolist():
            other, row = sorted(found[place - 1 : place + 1].tolist())
            message = (
                f"system '{self._name(row)}' has two {noun}s: the other is in "
                f"{rows.place(other).text}"
            )
            between = "an E" if noun == "start" else "an S"
            rows.flag_row(row, "event", message, f"Remove one, or put {between} row between them.")

    def windows(self) -> Windows:
        return self._covered() if "since" in self.entries.rows else self._paired()

    def _paired(self) -> Windows:
        """Pairs S rows with E rows. A first window may lack its S row, and a last one its E row."""
        rows, system_of, sizes = self.entries.rows, self.systems.codes, self._sizes()
        opens, closes = self._sorted("S"), self._sorted("E")
        opened, closed = self._counts(opens), self._counts(closes)
        from_zero = (opened == 0) | (closed > opened)
        counts = opened + from_zero
        for found, wrong, noun in (
            (closes, closed > counts, "end"),
            (opens, counts > closed + 1, "start"),
        ):
            follows = np.append(False, np.diff(system_of[found]) == 0)[: len(found)]
            self._flag_repeats(found, np.flatnonzero(follows & wrong[system_of[found]]), noun)
        rows.stop()
        owner = np.repeat(np.arange(len(counts)), counts)
        rank = np.arange(len(owner)) - np.searchsorted(owner, owner)
        starts, ends = np.zeros(len(owner)), self._open_ends()[owner]
        has_start = (rank > 0) | ~from_zero[owner]
        starts[has_start], ends[rank < closed[owner]] = self.ages[opens], self.ages[closes]
        overlaps = np.append(False, starts[1:] < ends[:-1]) & (rank > 0)
        is_first = (rank == 1) & from_zero[owner]
        self._flag_repeats(opens, np.flatnonzero((overlaps & ~is_first)[has_start]), "start")
        self._flag_repeats(
            closes, np.flatnonzero((overlaps & is_first)[rank < closed[owner]]), "end"
        )
        rows.flag(
            np.isin(system_of, owner[np.isinf(ends)]),
            "system",
            lambda row: f"system '{self._name(row)}' has neither a failure nor an end",
            "Add its E row, or give the block an 'end'.",
        )
        rows.stop()
        return Windows(self.systems.names, owner, starts, ends, sizes[owner])

    def _covered(self) -> Windows:
        """Return the observation windows of rows that each cover (since, time].

        A row with a blank `since` starts where the system's previous row ended.
        """
        system_of, sizes = self.systems.codes, self._sizes()
        self.entries.rows.stop()
        order = np.lexsort((self.ages, system_of))
        system_of, ages = system_of[order], self.ages[order]
        before = np.where(np.diff(system_of, prepend=-1) == 0, np.roll(ages, 1), 0)
        since = self.entries.rows.numbers("since")[order]
        since = np.where(np.isnan(since), before, since)
        since = np.where(self.entries.is_event("S")[order], ages, since)
        is_last = np.diff(system_of, append=-1) != 0
        is_open = is_last & (self._counts(self._sorted("E")) == 0)[system_of]
        until = np.where(is_open, np.maximum(ages, self.end or 0), ages)
        return Windows.covering(self.systems.names, system_of, since, until, sizes)
