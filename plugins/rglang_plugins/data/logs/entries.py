"""Parses a log's rows into events, classes and modes, and builds their history."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rglang.api import Event, History, Labels, Rows, suggest
from rglang.stats import Floats, Ints
from rglang.stats.ages import tied
from rglang.stats.arrays import JUST_BEFORE, Flags

FAILURES = ("F", "Q", "P")
_EVENT_WORDS = {
    "F": "failure, fail, failed, repair, repaired, replacement, replace, replaced, breakdown",
    "S": "start, started",
    "E": "end, end of test, end of observation, suspension, suspended, censored, censor, "
    "right censored, retired, retirement",
    "I": "fix, fixed, implemented, implementation",
    "Q": "quality",
    "P": "performance",
    "AP": "analysis point, analysis",
    "PH": "phase, phase end, end of phase",
}
EVENTS = tuple(_EVENT_WORDS)
_CODES = {"": "F"} | {
    word: code
    for code, words in _EVENT_WORDS.items()
    for word in [code.lower(), *words.split(", ")]
}
_CLASSES = {"": "", "a": "A", "b": "BD", "bc": "BC", "bd": "BD"}
_CLASSED_MODE = re.compile(r"(BC|BD|A|B)([ _-]?[0-9]+|)|(BC|BD)([ _-].+)", re.IGNORECASE)


def _word(cell: str) -> str:
    return " ".join(re.split(r"[\s_-]+", cell.casefold())).strip()


def event_code(cell: str) -> str:
    return _CODES.get(_word(cell), "?")


def is_left_out(cell: str) -> bool:
    word = _word(cell)
    return word in ("exclude", "excluded") or (word[:1] == "x" and word[1:].strip() in _CODES)


def split_mode(mode: str) -> tuple[str, str]:
    """The class that a mode such as 'bd12' carries, and the mode with that class in capitals."""
    match = _CLASSED_MODE.fullmatch(mode)
    if not match:
        return "", mode
    prefix, rest = match[1] or match[3], match[2] or match[4] or ""
    return _CLASSES[prefix.lower()], prefix.upper() + rest if rest else ""


def coded(written: Labels) -> Labels:
    """The event column with each cell as its code."""
    return Labels([event_code(cell) for cell in written.names], written.codes)


def among(events: Labels, *codes: str) -> Flags:
    return events.mapped(codes.__contains__, bool)


def classes_and_modes(rows: Rows, modes: Labels) -> tuple[NDArray[Any], NDArray[Any]]:
    written = rows.labels("class")
    # Broadcast a single blank, to save building an array of them.
    if "class" not in rows and modes.names == [""]:
        classes, names = (np.broadcast_to(np.array("", t), len(modes.codes)) for t in ("U2", "O"))
        return classes, names
    if "class" not in rows:
        classes = modes.mapped(lambda mode: split_mode(mode)[0], "U2")
        return classes, modes.mapped(lambda mode: split_mode(mode)[1])
    classes, names = written.mapped(lambda c: _CLASSES.get(c.lower(), "?"), "U2"), modes.mapped()
    rows.flag(
        classes == "?",
        "class",
        lambda row: f"'{written.names[written.codes[row]]}' is not a class",
        "Use A (never fixed), BC (fixed during the test) or BD (fix delayed).",
    )
    rows.stop()
    named = np.flatnonzero(modes.mapped(bool, bool) & (classes != ""))
    _, firsts, inverse = np.unique(modes.codes[named], return_index=True, return_inverse=True)
    first_row = np.arange(rows.count)
    first_row[named] = named[firsts][inverse]
    rows.flag(
        classes != classes[first_row],
        "class",
        lambda row: (
            f"mode '{names[row]}' is {classes[row]} here, but "
            f"{classes[first_row[row]]} in {rows.place(first_row[row]).text}"
        ),
        "Give each mode one class.",
    )
    return classes, names


@dataclass(frozen=True)
class Entries:
    rows: Rows
    events: Labels  # of codes
    classes: NDArray[Any]
    modes: NDArray[Any]
    counts: Floats  # the failures in each row, if it is one of failures
    exclude: Sequence[str] = ()

    @classmethod
    def read(cls, rows: Rows, kind: str, allowed: Sequence[str], exclude: Sequence[str]) -> Entries:
        written = rows.labels("event")
        events = coded(written)
        rows.flag(
            ~among(events, *allowed),
            "event",
            lambda row: f"'{written.names[written.codes[row]]}' is not an event of {kind} data",
            f"Use one of {', '.join(allowed)}, or X to leave the row out; or say what your own "
            "codes mean, as in: codes { event { F = 1; E = 0 } }",
        )
        classes, modes = classes_and_modes(rows, rows.labels("mode"))
        rows.stop()
        return cls(rows, events, classes, modes, np.ones(rows.count), exclude)

    def is_event(self, *codes: str) -> Flags:
        return among(self.events, *codes)

    def event(self, row: int) -> str:
        return self.events.names[int(self.events.codes[row])]

    @property
    def counted(self) -> Flags:
        """The rows that hold failures which count."""
        wanted = (code for code in FAILURES if code not in self.exclude)
        return self.is_event(*wanted) & (self.counts > 0)

    @property
    def account(self) -> str:
        return self.rows.account(int(self.is_event(*self.exclude).sum()))

    def each_failure(self) -> Ints:
        """The row of each failure that counts."""
        found = np.flatnonzero(self.counted)
        return np.repeat(found, self.counts[found].astype(np.intp))

    def _check_fixes(self, earliest: Floats, fix_rows: Ints, fix_times: Floats) -> None:
        """Checks each fix against its mode's first failure.

        `earliest` is the soonest that each row's failure can have happened, or infinite.
        """
        rows, first = self.rows, dict[str, int]()
        for row in np.argsort(earliest, kind="stable")[: np.isfinite(earliest).sum()].tolist():
            first.setdefault(self.modes[row], row)
        for row, time in zip(fix_rows.tolist(), fix_times.tolist(), strict=True):
            mode = self.modes[row]
            if not mode:
                fault = "this fix names no mode", "Fill in its mode."
            elif mode not in first:
                remedy = suggest(mode, first, "Add its failure, or remove the fix.")
                fault = f"this fix is for mode '{mode}', which never fails", remedy
            elif time < earliest[first[mode]] * JUST_BEFORE:
                failure = rows.place(first[mode]).text
                message = f"this fix for mode '{mode}' comes before its first failure, in {failure}"
                fault = message, "Correct the time of one of them."
            elif self.classes[first[mode]] == "A":
                fault = f"this fix is for mode '{mode}', which is class A", "Make it BC or BD."
            else:
                continue
            rows.flag_row(row, "mode", *fault)

    def history(
        self, times: Floats, end: float, edges: Floats | None = None, marks: Flags | None = None
    ) -> History:
        """Return the `History`, given each row's time on the timeline.

        `marks` flags the non-failure events to include; by default, the I, AP and PH rows.
        """
        times = np.minimum(times, end)
        if edges is None:
            [times] = tied(times)
        marks = self.is_event("I", "AP", "PH") if marks is None else marks
        fixes = np.flatnonzero(marks & self.is_event("I"))
        if len(fixes):
            earliest = (
                times if edges is None else np.append(0, edges)[np.searchsorted(edges, times)]
            )
            failed = self.is_event(*FAILURES) & (self.counts > 0)
            self._check_fixes(np.where(failed, earliest, np.inf), fixes, times[fixes])
        self.rows.stop()
        kept = self.each_failure() if edges is None else np.flatnonzero(self.counted)
        kept = kept[np.argsort(times[kept], kind="stable")]
        events = [
            Event(self.event(row), float(times[row]), self.modes[row], self.rows.place(row))
            for row in sorted(np.flatnonzero(marks).tolist(), key=times.__getitem__)
        ]
        stopped = edges is None and len(kept) > 0 and times[kept[-1]] >= end * JUST_BEFORE
        return History(
            times[kept],
            np.ones(len(kept)) if edges is None else self.counts[kept],
            float(times[kept[-1]]) if stopped else end,
            edges,
            classes=self.classes[kept],
            modes=self.modes[kept],
            events=events,
            rows=self.rows,
            row_of=kept,
            stopped=bool(stopped),
        )

    def among_others(self, rows: Rows, own: Flags) -> Entries:
        """Return these entries expanded to a longer log, in which `own` flags their rows.

        The other rows get a failure count of 0.
        """
        index = np.where(own, np.cumsum(own) - 1, -1)
        events = Labels([*self.events.names, "F"], np.append(self.events.codes, -1)[index])
        classes, modes = (np.append(each, "")[index] for each in (self.classes, self.modes))
        return Entries(rows, events, classes, modes, np.append(self.counts, 0)[index], self.exclude)

    def taken(self, chosen: Ints) -> Entries:
        events = Labels(self.events.names, self.events.codes[chosen])
        columns = (each[chosen] for each in (self.classes, self.modes, self.counts))
        classes, modes, counts = columns
        return Entries(self.rows._taken(chosen), events, classes, modes, counts, self.exclude)

    def counting(self, counts: Floats) -> Entries:
        return replace(self, counts=counts)
