"""Event codes, classes and modes: the columns that every kind of failure log shares."""

import copy
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rglang.api import (
    AGE,
    TIME,
    Choice,
    Column,
    Data,
    Event,
    FailureData,
    History,
    ListOf,
    Number,
    setting,
    suggest,
)
from rglang.stats import Floats, Ints

SAME_TIME = 1e-9  # relative; times written in different units round differently
FAILURES = ("F", "Q", "P")
_EVENT_WORDS = {
    "F": "failure, fail, failed",
    "S": "start",
    "E": "end, end of test, end of observation, suspension",
    "I": "fix, fixed, implemented, implementation",
    "Q": "quality",
    "P": "performance",
    "AP": "analysis point, analysis",
    "PH": "phase, phase end, end of phase",
}
_EVENTS = {"": "F"} | {
    word: code
    for code, words in _EVENT_WORDS.items()
    for word in [code.lower(), *words.split(", ")]
}
_CLASSES = {"": "", "a": "A", "b": "BD", "bc": "BC", "bd": "BD"}
_CLASSED_MODE = re.compile(r"(BC|BD|A|B)([ _-]?[0-9]+|)|(BC|BD)([ _-].+)", re.IGNORECASE)


def _word(cell: str) -> str:
    return " ".join(re.split(r"[\s_-]+", cell.casefold())).strip()


def _is_left_out(cell: str) -> bool:
    word = _word(cell)
    return word in ("exclude", "excluded") or (word[:1] == "x" and word[1:].strip() in _EVENTS)


def split_mode(mode: str) -> tuple[str, str]:
    """The class that a mode such as 'bd12' carries, and the mode with that class in capitals."""
    match = _CLASSED_MODE.fullmatch(mode)
    if not match:
        return "", mode
    prefix, rest = match[1] or match[3], match[2] or match[4] or ""
    return _CLASSES[prefix.lower()], prefix.upper() + rest if rest else ""


TIME_HEADERS = (
    *("time to event", "failure time", "time to failure", "time of failure", "event time"),
    *("cumulative time", "cum time", "test time", "cumulative test time", "operating time"),
    *("hours", "hrs", "cumulative hours", "test hours", "operating hours", "hours at failure"),
    *("age", "age at failure", "mileage", "miles", "odometer", "km", "cycles", "minutes", "days"),
)
FAILURE_COUNT = Column(
    "failures",
    Number(at_least=0, at_most=1e12, whole=True),
    "Number of failures.",
    ("failures in interval", "number of failures", "no of failures", "failure count", "count"),
    required=True,
)
EVENT = Column(
    "event",
    "text",
    "F (the default), S, E, I, Q, P, AP or PH; X leaves the row out.",
    ("event code", "event type", "f e", "f s e"),
    omit=_is_left_out,
)
CLASS = Column(
    "class", "text", "A, BC or BD.", ("classification", "failure class", "mode class", "mode type")
)
MODE = Column("mode", "text", "The failure mode.", ("failure mode", "mode id", "mode name"))


def time_column(description: str, *aliases: str, required: bool = False) -> Column:
    return Column("time", AGE, description, (*TIME_HEADERS, *aliases), required, blanks=False)


class EventLog(FailureData):
    """Rows that are failures or other events, with classes and modes."""

    allowed_events: Sequence[str] = tuple(_EVENT_WORDS)
    exclude: Sequence[str] = setting(ListOf(Choice("Q", "P")), "Event codes not to count.", ())
    events: NDArray[Any]
    classes: NDArray[Any]
    modes: NDArray[Any]
    _history: History  # set by `arrange`, in kinds that have only one timeline

    def check(self) -> None:
        self._read_events()
        self._read_modes()
        self.rows.stop()
        self.arrange()
        self.rows.stop()

    def arrange(self) -> None:
        """Work out the times and the end from the rows, and flag what is inconsistent."""
        raise NotImplementedError

    def history(self, timeline: str | None) -> History:
        return self._history

    def excluding(self, codes: Sequence[str]) -> Self:
        other = copy.copy(self)
        other.exclude = [*self.exclude, *codes]
        other.__dict__.pop("counted", None)
        other.arrange()
        return other

    def is_event(self, *codes: str) -> NDArray[np.bool_]:
        return np.asarray(self.rows.labels("event").mapped(lambda c: self._code(c) in codes, bool))

    @cached_property
    def counted(self) -> NDArray[np.bool_]:
        return self.is_event(*(code for code in FAILURES if code not in self.exclude))

    def summary(self) -> list[str]:
        return [self.rows.account(int(self.is_event(*self.exclude).sum()))]

    @staticmethod
    def _code(cell: str) -> str:
        return _EVENTS.get(_word(cell), "?")

    def _read_events(self) -> None:
        written = self.rows.labels("event")
        self.events = written.mapped(self._code, "U2")
        self.rows.flag(
            ~self.is_event(*self.allowed_events),
            "event",
            lambda row: (
                f"'{written.names[written.codes[row]]}' is not an event of {self.name} data"
            ),
            f"Use one of {', '.join(self.allowed_events)}, or X to leave the row out.",
        )

    def _read_modes(self) -> None:
        rows, modes, written = self.rows, self.rows.labels("mode"), self.rows.labels("class")
        if "class" in rows:
            self.classes = written.mapped(lambda cell: _CLASSES.get(cell.lower(), "?"), "U2")
            self.modes = modes.mapped()
        else:
            self.classes = modes.mapped(lambda mode: split_mode(mode)[0], "U2")
            self.modes = modes.mapped(lambda mode: split_mode(mode)[1])
        rows.flag(
            self.classes == "?",
            "class",
            lambda row: f"'{written.names[written.codes[row]]}' is not a class",
            "Use A (never fixed), BC (fixed during the test) or BD (fix delayed).",
        )
        rows.stop()
        if "mode" not in rows:
            return
        named = np.flatnonzero(modes.mapped(bool, bool) & (self.classes != ""))
        _, firsts, inverse = np.unique(modes.codes[named], return_index=True, return_inverse=True)
        first_row = np.arange(rows.count)
        first_row[named] = named[firsts][inverse]
        rows.flag(
            self.classes != self.classes[first_row],
            "class",
            lambda row: (
                f"mode '{self.modes[row]}' is {self.classes[row]} here, but "
                f"{self.classes[first_row[row]]} in {rows.place(first_row[row]).text}"
            ),
            "Give each mode one class.",
        )
        warn_of_twins(self, "mode")

    def _check_fixes(self, earliest: Floats, fix_rows: Ints, fix_times: Floats) -> None:
        """`earliest` is the soonest that each row's failure can have happened, or infinite."""
        rows, first = self.rows, dict[str, int]()
        for row in np.argsort(earliest)[: np.isfinite(earliest).sum()].tolist():
            first.setdefault(self.modes[row], row)
        for row, time in zip(fix_rows.tolist(), fix_times.tolist(), strict=True):
            mode = self.modes[row]
            if not mode:
                fault = "this fix names no mode", "Fill in its mode."
            elif mode not in first:
                remedy = suggest(mode, first, "Add its failure, or remove the fix.")
                fault = f"this fix is for mode '{mode}', which never fails", remedy
            elif time < earliest[first[mode]] * (1 - SAME_TIME):
                failure = rows.place(first[mode]).text
                message = f"this fix for mode '{mode}' comes before its first failure, in {failure}"
                fault = message, "Correct the time of one of them."
            elif self.classes[first[mode]] == "A":
                fault = f"this fix is for mode '{mode}', which is class A", "Make it BC or BD."
            else:
                continue
            rows.flag_row(row, "mode", *fault)

    def check_phases(self, times: Floats) -> None:
        """Rows need not be sorted; but where all the others are, phases out of order are a slip."""
        is_phase = self.is_event("PH")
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

    def flag_after_end(self, times: Floats, end: float, remedy: str) -> None:
        self.rows.flag(
            times > end * (1 + SAME_TIME),
            "time",
            lambda row: (
                f"this {'failure' if self.events[row] in FAILURES else 'event'} at "
                f"{self.show(times[row], TIME, 7)} is after the end of the test at "
                f"{self.show(end, TIME, 7)}"
            ),
            remedy,
        )

    def timeline_of(
        self,
        times: Floats,
        end: float,
        counts: Floats | None = None,
        edges: Floats | None = None,
        one_shot: bool = False,
        marks: NDArray[np.bool_] | None = None,
    ) -> History:
        """The history, given each row's time on the timeline. `marks` picks the other events."""
        times = np.minimum(times, end)
        weights = np.ones(len(times)) if counts is None else counts
        marks = self.is_event("I", "AP", "PH") if marks is None else marks
        fixes = np.flatnonzero(marks & (self.events == "I"))
        if len(fixes):
            earliest = (
                times if edges is None else np.append(0, edges)[np.searchsorted(edges, times)]
            )
            failed = self.is_event(*FAILURES) & (weights > 0)
            self._check_fixes(np.where(failed, earliest, np.inf), fixes, times[fixes])
        self.rows.stop()
        kept = np.flatnonzero(self.counted & (weights > 0))
        kept = kept[np.argsort(times[kept], kind="stable")]
        events = [
            Event(str(self.events[row]), float(times[row]), self.modes[row], self.rows.place(row))
            for row in sorted(np.flatnonzero(marks).tolist(), key=times.__getitem__)
        ]
        stopped = edges is None and len(kept) > 0 and times[kept[-1]] >= end * (1 - SAME_TIME)
        return History(
            times[kept],
            weights[kept],
            float(times[kept[-1]]) if stopped else end,
            edges,
            one_shot,
            classes=self.classes[kept],
            modes=self.modes[kept],
            events=events,
            rows=self.rows,
            row_of=kept,
            stopped=bool(stopped),
        )


def warn_of_twins(data: Data, column: str) -> None:
    """Names that differ only in case or spacing are kept apart, which is rarely what was meant."""
    labels, seen = data.rows.labels(column), dict[str, str]()
    carry_class = column == "mode" and "class" not in data.rows
    names = [split_mode(name)[1] for name in labels.names] if carry_class else labels.names
    firsts = [seen.setdefault("".join(name.casefold().split()), name) for name in names]
    for code in [code for code, name in enumerate(names) if firsts[code] != name][:10]:
        data.warn(
            f"{column}s '{firsts[code]}' and '{names[code]}' differ only in case or spacing, "
            "but count as two",
            place=data.rows.place(int(np.argmax(labels.codes == code)), column),
        )
