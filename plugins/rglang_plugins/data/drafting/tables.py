"""Guesses what kind of data each sheet holds, and which of its columns is which."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from rglang.api import Column, Data, Number
from rglang.growth import KNOWN_UNITS
from rglang.growth.drafting import Desk, Seen, Surveyed
from rglang.growth.names import key
from rglang.growth.reading import TIME_OF_DAY
from rglang_plugins.data.drafting.meters import separates_meters
from rglang_plugins.data.drafting.words import (
    SAMPLE,
    by_words,
    distinct,
    may_be_a_meter,
    may_be_done,
    shared,
)
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.data.entries import event_code
from rglang_plugins.data.extras import never_falls, numbers_its_rows
from rglang_plugins.data.failure_times import FailureTimes
from rglang_plugins.data.grouped import Grouped, Mixed
from rglang_plugins.data.one_shot import Configurations, Reliability, Trials
from rglang_plugins.data.record_columns import QUANTITY
from rglang_plugins.data.records.incidents import Incidents
from rglang_plugins.data.records.readings import Readings, is_a_system
from rglang_plugins.data.records.register import Register
from rglang_plugins.data.records.returns import AGE_HEADER, Returns
from rglang_plugins.data.systems import ACROSS, Systems
from rglang_plugins.data.usage import Usage

_OF_READINGS = re.compile(r"read|odo|meter|mileage|usage|hours|utili[sz]|week|month end", re.I)
_OF_INCIDENTS = re.compile(r"incident|fail|fault|claim|bug|defect|order|repair|fracas|tir", re.I)
_OF_EVENTS = r".*(status|event|fail|censor|suspen|delta).*"
_HAS_UNIT = "its header has a unit"
_IS_SHARED = "another table has the same names"


@dataclass
class Guess:
    """`reasons` are for the columns whose headers do not say what they are."""

    sheet: Surveyed
    kind: type[Data]
    columns: dict[str, Seen]
    across: list[Seen] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)
    worded: set[str] = field(default_factory=set)  # the columns known only by a long header's words

    @property
    def spare(self) -> list[Seen]:
        taken = [*self.columns.values(), *self.across]
        return [each for each in self.sheet.columns if each not in taken and each.header]

    def has(self, *names: str) -> bool:
        return all(name in self.columns for name in names)

    def infer(self, name: str, options: Iterable[Seen], reason: str) -> None:
        if name not in self.columns and (found := next(iter(options), None)):
            self.columns[name], self.reasons[name] = found, reason

    def names(self, column: str) -> set[str]:
        """The keys of the systems or modes that it lists."""
        if column in self.columns:
            return set(map(key, self.columns[column].cells.tolist())) - {""}
        return {key(each.header) for each in self.across} if column == "system" else set()


def _suits(declared: Column, seen: Seen) -> bool:
    is_empty = not (seen.cells != "").any()
    if declared.name == TIME_OF_DAY:
        return all(re.match("[0-9]{1,2}:", cell) for cell in distinct(seen)[:20]) and not is_empty
    if declared.name == "event":
        return not any(event_code(cell) == "?" and cell[0] not in "Xx" for cell in distinct(seen))
    if declared.name == "system":
        return any(
            (len(cell) < 2 and cell != "h") or cell.lower() not in KNOWN_UNITS
            for cell in distinct(seen)
        )
    if declared.name == "class":
        return {cell.lower() for cell in distinct(seen)} <= {"a", "b", "bc", "bd"}
    if declared.kind == "date":
        return seen.days is not None or (is_empty and declared.name in ("end", "fix_date"))
    if isinstance(declared.kind, Number):
        return seen.numbers is not None or (declared.name == "implemented" and seen.days is None)
    return not is_empty


def by_headers(desk: Desk, sheet: Surveyed, kind: type[Data]) -> Guess:
    guess, declared = Guess(sheet, kind, {}), {column.name: column for column in kind.columns}
    for seen in sheet.columns:
        name = desk.meaning(kind.columns, seen.header)
        if not name or getattr(declared[name], "asked_only", False):
            continue
        if _suits(declared[name], seen) and guess.columns.setdefault(name, seen) is not seen:
            guess.reasons[name] = f"it comes first, though '{seen.header}' could be it too"
    for name, column in declared.items():
        is_given = any(name == declared[other].instead_of for other in guess.columns)
        for seen, words in by_words(kind.name, name, guess.spare):
            if not (guess.has(name) or is_given) and _suits(column, seen):
                guess.infer(name, [seen], f"its header says {words}")
                guess.worded.add(name)
    for column in kind.columns:
        if column.instead_of in guess.columns:
            guess.columns.pop(column.name, None)
    for name in ("count", "failures"):
        values = guess.columns[name].numbers if name in guess.columns else None
        if values is not None and len(values := values[~np.isnan(values)]) > 1:
            one = np.zeros(len(values), np.intp)
            rising = name == "count" and never_falls(
                values, one, np.arange(len(values), dtype=float)
            )
            if numbers_its_rows(values, one) or rising:
                del guess.columns[name]
    return guess


def _dated(guess: Guess, complete: bool) -> list[Seen]:
    """The spare columns of dates, earliest first, that have no blanks, or that have some."""
    found = [(e, e.days) for e in guess.spare if e.days is not None and not np.isnan(e.days).all()]
    chosen = [(e, days) for e, days in found if (np.isnan(days).mean() < 0.1) == complete]
    return [each for each, days in sorted(chosen, key=lambda pair: np.nanmedian(pair[1]))]


def _is_unique(seen: Seen) -> bool:
    return len(set(seen.cells.tolist())) == len(seen.cells)


def _rises(seen: Seen, dates: Seen) -> bool:
    if seen.numbers is None or dates.days is None:
        return False
    steps = np.diff((values := seen.numbers[np.argsort(dates.days)])[~np.isnan(values)])
    return bool(len(steps) and (steps >= 0).mean() >= 0.8 and steps.mean() > 1)


def _effectiveness(guess: Guess, desk: Desk) -> bool:
    if not guess.has("factor"):
        return False
    named = [e for e in guess.spare if re.search("(?i)mode(?!l)", e.header)]
    for options in (named, filter(_is_unique, guess.spare)):
        guess.infer("mode", shared(options, guess.sheet, desk.sheets), _IS_SHARED)
    guess.infer("mode", named, "its header says mode")
    guess.infer("date", filter(may_be_done, guess.spare), "it holds dates")
    # A log of failures may carry each one's factor too.
    return guess.has("mode") and ("factor" not in guess.worded or _is_unique(guess.columns["mode"]))


def _returns(guess: Guess) -> bool:
    guess.across = [
        e for e in guess.spare if e.is_headed_by_a_date or AGE_HEADER.fullmatch(e.header)
    ]
    guess.infer("start", _dated(guess, True), "it holds dates")
    if guess.has("start"):
        guess.infer(
            "quantity", (e for e in guess.spare[:2] if e.numbers is not None), "it holds numbers"
        )
    return guess.has("quantity") and len(guess.across) > 1


def _wide_readings(guess: Guess) -> bool:
    if guess.has("system"):
        guess.across = [each for each in guess.spare if each.is_headed_by_a_date]
        return len(guess.across) > 1 and not guess.has("reading")
    guess.infer("date", _dated(guess, True), "it holds dates")
    numeric = [e for e in guess.spare if e.numbers is not None and is_a_system(e.header)]
    numeric = [each for each in numeric if each.header.strip().casefold() not in QUANTITY.aliases]
    guess.across = numeric
    dates = guess.columns.get("date")
    if not dates or guess.has("reading") or not numeric or not _is_unique(dates):
        return False
    return 2 * sum(_rises(each, dates) for each in numeric) > max(len(numeric), len(guess.spare))


def _long_readings(guess: Guess, desk: Desk) -> bool:
    """Incidents can have the same three columns, so their names and their regularity decide."""
    guess.infer("date", _dated(guess, True), "it holds dates")
    guess.infer("reading", filter(may_be_a_meter, guess.spare), _HAS_UNIT)
    if not guess.has("date", "reading"):
        return False
    dates, readings = guess.columns["date"], guess.columns["reading"]
    parting = [e for e in guess.spare if separates_meters(dates, readings, e)]
    guess.infer("system", shared(parting, guess.sheet, desk.sheets), _IS_SHARED)
    guess.infer("system", parting, "the readings rise under each of its names")
    if len(guess.spare) > 3 or (
        "reading" in guess.worded and _OF_INCIDENTS.search(readings.header)
    ):
        return False
    title = guess.sheet.name or re.split(r"[/\\]", guess.sheet.file)[-1]
    words = " ".join([title, dates.header, *(each.header for each in guess.spare)])
    if _OF_INCIDENTS.search(words) or any("mode" in each.header.lower() for each in guess.spare):
        return False
    return bool(_OF_READINGS.search(words)) or 2 * len(distinct(dates)) < len(dates.cells[:SAMPLE])


def _register(guess: Guess, as_incidents: Guess) -> bool:
    if as_incidents.has("mode") or (as_incidents.has("date") and not guess.has("quantity")):
        return False
    if guess.has("quantity") and not guess.has("system"):
        guess.infer("start", _dated(guess, True), "it holds dates")
        return guess.has("start") and as_incidents.columns.get("date") in (
            None,
            guess.columns["start"],
        )
    texts = (e for e in guess.spare[:1] if e.days is None and e.numbers is None and _is_unique(e))
    guess.infer("system", texts, "it comes first, and differs in every row")
    title = guess.sheet.name or re.split(r"[/\\]", guess.sheet.file)[-1]
    if (
        not guess.has("system")
        or not _is_unique(guess.columns["system"])
        or _OF_INCIDENTS.search(title)
    ):
        return False
    if len(complete := _dated(guess, True)) + guess.has("start") > 1 and guess.has("start"):
        complete = []
    guess.infer("start", complete, "it holds the earliest dates")
    guess.infer("end", _dated(guess, False), "it holds dates for only some systems")
    guess.infer("usage", filter(may_be_a_meter, guess.spare), _HAS_UNIT)
    return guess.has("start") or guess.has("usage")


def _wide_systems(guess: Guess) -> bool:
    is_time = guess.columns.get("time")
    across = [
        e for e in guess.sheet.columns if e.numbers is not None and ACROSS.fullmatch(e.header)
    ]
    if len(across) < 2 or not guess.has("system") or not _is_unique(guess.columns["system"]):
        return False
    guess.across, guess.columns = across, {"system": guess.columns["system"]}
    ends = (
        e
        for e in guess.spare
        if e.numbers is not None and (e is is_time or re.match("(?i)end|final", e.header))
    )
    guess.infer("end", ends, "it is an age, and no failure")
    return True


def _flagged_systems(guess: Guess) -> bool:
    """As R and JMP keep them: an id, an age, and 1 for a failure or 0 for an end."""

    def headed(pattern: str) -> list[Seen]:
        return [e for e in guess.spare if re.fullmatch(pattern, e.header, re.IGNORECASE)]

    flags = [e for e in headed(_OF_EVENTS) if set(distinct(e)) == {"0", "1"}]
    flags += [e for e in guess.sheet.columns if set(distinct(e)) in ({"F", "S"}, {"F", "C"})]
    guess.infer("event", flags, "it marks two kinds of row")
    guess.infer("system", headed(r"id|subject|sys\w*"), "it names what the rows are about")
    guess.infer("time", headed(r"t?stop|t?end|time\W*2|t"), "it holds the later ages")
    guess.infer("since", headed(r"start|time\W*1"), "it holds the earlier ages")
    return bool(flags) and guess.has("system", "time")


def _grouped(guess: Guess) -> bool:
    if not guess.has("duration"):
        guess.infer("time", (e for e in guess.spare if e.numbers is not None and e.unit), _HAS_UNIT)
    return guess.has("failures") and (guess.has("time") or guess.has("duration"))


def _one_timeline(guess: Guess, as_incidents: Guess, has_systems: bool) -> bool:
    """Beside the names of systems, hours are each one's own, unless a total that never falls."""
    times = guess.columns["time"].numbers if guess.has("time") else None
    is_total = "time" in guess.worded and times is not None and not (np.diff(times) < 0).any()
    if not is_total and (has_systems or as_incidents.has("system", "reading")):
        return False
    return (guess.has("time") or guess.has("interarrival")) and not as_incidents.has(TIME_OF_DAY)


def classify(desk: Desk, sheet: Surveyed) -> Guess | None:
    as_incidents = by_headers(desk, sheet, Incidents)
    is_cumulative = any("cum" in each.header.lower() for each in sheet.columns)
    has_systems = as_incidents.has("system") and "system" not in as_incidents.worded
    tests: Sequence[tuple[type[Data], Callable[[Guess], bool]]] = [
        (Effectiveness, lambda g: _effectiveness(g, desk)),
        (Returns, _returns),
        (Usage, lambda g: g.has("time", "task", "expected", "actual")),
        (Mixed, lambda g: g.has("trials", "failures") and is_cumulative),
        (Configurations, lambda g: g.has("trials", "failures") or g.has("trials", "successes")),
        (
            Trials,
            lambda g: (
                g.has("result")
                and len(distinct(g.columns["result"])) <= 4
                and not as_incidents.has("reading")
            ),
        ),
        (Reliability, lambda g: g.has("reliability")),
        (Systems, lambda g: g.has("system", "event") and (g.has("time") or g.has("interarrival"))),
        (Systems, lambda g: g.has("system", "interarrival")),
        (Systems, _flagged_systems),
        (Systems, _wide_systems),
        (Readings, _wide_readings),
        (Readings, lambda g: _long_readings(g, desk)),
        (Register, lambda g: len(desk.sheets) > 1 and _register(g, as_incidents)),
        (Grouped, lambda g: not has_systems and _grouped(g)),
        (FailureTimes, lambda g: _one_timeline(g, as_incidents, has_systems)),
    ]
    for kind, fits in tests:
        if fits(guess := by_headers(desk, sheet, kind)):
            return guess
    if _incidents(as_incidents):
        return as_incidents
    guess = by_headers(desk, sheet, FailureTimes)
    timed = (e for e in guess.spare if e.numbers is not None and re.search("(?i)time", e.header))
    guess.infer("time", timed, "its header says time")
    return guess if guess.has("time") and not has_systems else None


def _incidents(guess: Guess) -> bool:
    guess.infer("date", _dated(guess, True)[:: -1 if guess.has("start") else 1], "it holds dates")
    guess.infer(
        "mode",
        (e for e in guess.spare if re.search(r"(?i)\bmode\b", e.header)),
        "its header says mode",
    )
    return guess.has("date") or guess.has("reading")


def as_incidents(desk: Desk, sheet: Surveyed) -> Guess | None:
    guess = by_headers(desk, sheet, Incidents)
    return guess if _incidents(guess) else None


def link(log: Guess, others: Sequence[Guess]) -> None:
    """Columns of the incidents that the other tables show to be systems, modes or starts."""
    for other in others:
        column = "mode" if other.kind is Effectiveness else "system"
        names = other.names(column)
        options = [e for e in log.sheet.columns if e in log.spare or e is log.columns.get(column)]
        shared = {e: len(names & set(map(key, distinct(e)))) for e in options}
        best, own = max(shared, key=shared.__getitem__, default=None), log.columns.get(column)
        if best and shared[best] > (shared[own] if own else 0):
            log.columns[column] = best
            log.reasons[column] = f"it holds names that the {other.kind.name} data hold"
        if other.kind is Register and other.has("quantity") and not log.has("start"):
            both = [*_dated(log, True), *filter(None, [log.columns.get("date")])]
            both.sort(
                key=lambda each: float(np.nanmedian(each.days if each.days is not None else 0))
            )
            if len(both) > 1:
                log.columns["start"], log.columns["date"] = both[0], both[-1]
                log.reasons |= {
                    "start": "it holds the earlier dates",
                    "date": "it holds the later dates",
                }
        if other.kind is Readings or (other.has("usage") and not other.has("start")):
            log.infer("reading", filter(may_be_a_meter, log.spare), _HAS_UNIT)
