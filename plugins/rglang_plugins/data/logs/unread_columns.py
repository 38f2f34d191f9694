"""Warnings for the columns that were not read, where they could change what the rest means."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rglang.api import Data, Rows
from rglang.growth import KNOWN_UNITS, plural
from rglang.growth.reading import reading_of, unread_cells
from rglang.stats import Floats
from rglang_plugins.data.logs.entries import event_code
from rglang_plugins.data.logs.optional_columns import numbers_its_rows
from rglang_plugins.data.logs.record_columns import system_column

_NOT_A_FAILURE = re.compile(
    r"non.?(charge|relev)|not (charge|relev|a bug|a failure)|duplicate|no fault|no failure|nff$|"
    r"still (in service|running|working)|survived$|"
    r"([a-z]+.)?induced$|rejected$|invalid$|prevent[a-z]*ive|pm$|scheduled|won.?t "
    r"(fix|do)|cancel+ed$|denied$",
    re.IGNORECASE,
)
# These words may also say how or where a failure was found, so they count only in a column whose
# header says type, kind or tracker.
_OTHER_WORK = re.compile(
    r"(sub.?)?task$|(user )?story$|epic$|improvement$|enhancement$|(new )?feature|question$|"
    r"inspection$|routine|planned|service$|calibration$|modification$|upgrade$|campaign$",
    re.IGNORECASE,
)
_TYPES = re.compile(r"(?<!failure )(?<!fault )(?<!defect )\b(type|kind|tracker)$", re.IGNORECASE)
_SAMPLE, _FEW = 20_000, 12
_STATE = re.compile(r"status|state|event|censor|suspen|fail|delta|indicator|relevan|chargeab|scor")
_COUNTS = re.compile(
    r"\b(qty|quantity|counts?|freq|frequency|multiplicity|repeats|occurrences|at risk|exposed|"
    r"fleet size|population|(number|no|num|nr|nb|n) (of )?(fail|fault|unit|system|event|item)\w*)\b"
    r"|^(n|num|failures|faults|events|defects|units|systems|vehicles|weight|number)$"
    r"|^(units|systems|vehicles) (in|on|failed|running|operating)\b"
)
_STARTS = re.compile(r"\b(t?start|from|begin|beginning|entry|since|lower|left)\b")
_ENDS = re.compile(r"\b(end|ended|final|current|last|latest|t?stop|censor\w*|total|observed)\b")
_AGES = re.compile(r"^\w+$|\b(t?start|time|age|hours|hrs|h|km|mi|miles|mileage|odometer|reading)\b")
_IDENTIFIES = re.compile(
    r"\b(ticket|tir|fr|wo|work order|incident|report|case|claim|event id|ref)\b"
)
_SCORES = re.compile(r"scor|relevan|chargeab")
_MORE_FAILURES = re.compile(r"(f|t|failure|time|ttf|repair|event) ?(no )?[0-9]+( \w+)?")
_SYSTEMS = {
    *system_column("").aliases,
    "system",
    "sys",
    "prototype",
    "rig",
    "car",
    "engine",
    "pump",
}
_YES_OR_NO = {"y": 1, "yes": 1, "true": 1, "n": 0, "no": 0, "false": 0}
_CLOCK = re.compile(r"([01]?[0-9]|2[0-3]):[0-5][0-9](:[0-9.]+)?( ?[ap]m)?", re.IGNORECASE)


@dataclass(frozen=True)
class Unread:
    """A column that the block does not read, with its first rows."""

    header: str
    cells: NDArray[Any]
    rows: Rows
    declared: frozenset[str]  # the columns of the data kind

    @cached_property
    def words(self) -> str:
        return " ".join(re.findall(r"[^\W_]+", self.header.casefold().replace("#", " no ")))

    @cached_property
    def values(self) -> list[str]:
        return [cell for cell in dict.fromkeys(self.cells.tolist()) if cell]

    @cached_property
    def numbers(self) -> Floats:
        """Its cells as numbers, with NaN for blanks. All are NaN if any cell is not a number."""
        try:
            return np.array([cell.replace(",", "") or "nan" for cell in self.cells.tolist()], float)
        except ValueError:
            return np.full(len(self.cells), np.nan)

    @property
    def filled(self) -> Floats:
        return self.numbers[~np.isnan(self.numbers)]

    def beside(self, name: str) -> Floats:
        return self.rows.numbers(name)[: len(self.cells)]

    def can_be(self, name: str) -> bool:
        return name in self.declared and name not in self.rows

    def mapping(self, name: str) -> str:
        return f'columns {{ {name} = "{self.header}" }}'

    def listed(self, values: list[str]) -> str:
        return ", ".join(f'"{value[:30]}"' for value in values[:4])


def _flags(column: Unread) -> str:
    is_state = bool(_STATE.search(column.words))
    marks = {_YES_OR_NO.get(value.casefold()) for value in column.values[:9]} if is_state else set()
    marks = set(column.filled.tolist()) or marks
    if not (marks == {0, 1} or (is_state and marks == {0})):
        return ""
    is_reversed = bool(re.search("censor|suspen", column.words))
    failure, end = ("1", "0")[:: -1 if is_reversed else 1]
    if column.can_be("event") and len(column.filled):
        codes = f"codes {{ event {{ F = {failure}; E = {end} }} }}"
        return (
            f"marks rows with 0 and 1. If {end} is an end, add {column.mapping('event')} and "
            f"{codes}"
        )
    return (
        f"marks rows with {column.listed(column.values)}. To keep only some, add "
        f'where {{ "{column.header}" = "{column.values[0]}" }}'
    )


def _events(column: Unread) -> str:
    values = column.values
    if len(values) > _FEW or "event" not in column.declared:
        return ""
    codes = {value: event_code(value) for value in values}
    others = [value for value in values if codes[value] != "F"]
    has_ends = any(codes[v] == "E" and len(v) > 1 and v.casefold()[:3] != "ret" for v in values)
    says_failed = any(re.fullmatch("fail(ure|ed)?", value.casefold()) for value in values)
    in_letters = "F" in values and set(values) <= {*"FSECXIQP", "AP", "PH"}
    if not (others and (has_ends or says_failed or in_letters)):
        return ""
    advice = f'unless {{ "{column.header}" = [{column.listed(others)}] }}'
    if column.can_be("event"):
        advice = column.mapping("event")
        # With no E among them, S is a suspension and not a start.
        strange = ("?", "S") if "E" not in codes.values() else ("?",)
        if unknown := [value for value in others if codes[value] in strange]:
            advice += f" and, for ends, codes {{ event {{ E = [{column.listed(unknown)}] }} }}"
    return f"holds {column.listed(others)}, and those rows count as failures. Add {advice}"


def no_failures_among(header: str, values: list[str]) -> list[str]:
    """Return the values, among a column's first 50, that seem to mark non-failures."""
    patterns = [_NOT_A_FAILURE, *([_OTHER_WORK] if _TYPES.search(header.strip()) else [])]
    return [v for v in values[:50] if len(v) < 30 and any(each.match(v) for each in patterns)]


def _not_failures(column: Unread) -> str:
    found = no_failures_among(column.header, column.values)
    if not found or len(column.values) > 50 or len(found) == len(column.values):
        return ""
    if ends := [value for value in found if re.match("(?i)still|surviv", value)]:
        return (
            f"holds {column.listed(ends)}, and those rows count as failures. Mark them E in an "
            "'event' column"
        )
    return (
        f"holds {column.listed(found)}, and those rows count as failures. To leave them out, add "
        f'unless {{ "{column.header}" = [{column.listed(found)}] }}'
    )


def _scores(column: Unread) -> str:
    if not (_SCORES.search(column.words) and 1 < len(column.values) < 6):
        return ""
    return (
        f"scores the rows as {column.listed(column.values)}, and all of them count. To leave some "
        f'out, name them in unless {{ "{column.header}" = [...] }}'
    )


def _repeats(column: Unread) -> str:
    """Warns where one ticket has several rows at one time, which are seldom several failures."""
    if not _IDENTIFIES.search(column.words) or "failures" in column.declared:
        return ""
    when = np.nan_to_num([column.beside(name) for name in ("time", "date", "reading")]).sum(axis=0)
    pairs = [pair for pair in zip(column.cells.tolist(), when.tolist(), strict=True) if all(pair)]
    times = Counter(pairs)
    twice = [name for (name, _), count in times.items() if count > 1]
    if not twice or len(times) > len(column.values) or "event" in column.rows:
        return ""
    return (
        f"has {column.listed(twice)} in more than one row at the same time, and each row counts as "
        "a failure. If each is one failure, keep one of its rows with "
        f'distinct = ["{column.header}"]'
    )


def _counts(column: Unread) -> str:
    counts = column.filled
    if not _COUNTS.search(column.words) or (counts == 1).all() or (counts % 1).any():
        return ""
    groups = column.rows.labels("system").codes[: len(column.cells)][~np.isnan(column.numbers)]
    is_total = np.array_equal(column.numbers, np.cumsum(column.beside("failures")))
    is_serial = len(counts) > 2 and (np.diff(counts) > 0).all() and "failures" not in column.rows
    if (
        is_total
        or is_serial
        or any(numbers_its_rows(counts, each) for each in (0 * groups, groups))
    ):
        return ""
    meanings = {"count": "failures", "quantity": "systems", "systems": "the systems at risk"}
    options = [
        f"If it counts {noun}, add {column.mapping(name)}"
        for name, noun in meanings.items()
        if column.can_be(name)
    ]
    return f"holds counts. {'. '.join(options)}" if options else ""


def _units(column: Unread) -> str:
    words = [value.casefold() for value in column.values]
    if not (0 < len(words) < _FEW and all(w in KNOWN_UNITS or w == "cycles" for w in words)):
        return ""
    if "time" not in column.declared or max(map(len, words)) < 2:
        return ""
    return (
        f"holds the {plural(len(words), 'unit')} {column.listed(column.values)}. If that is what "
        "the times are in, head it 'Unit', and give the plan a 'unit' that they convert to"
    )


def names_systems(header: str, *more: str) -> bool:
    return " ".join(re.findall(r"[^\W_]+", header.casefold())) in {*_SYSTEMS, *more}


def _systems(column: Unread) -> str:
    is_one_timeline = "system" not in column.declared and "time" in column.declared
    if not (is_one_timeline and column.words in _SYSTEMS and len(column.values) > 1):
        return ""
    advice = f"use 'systems' data, with {column.mapping('system')}"
    if "failures" in column.declared:
        advice = f'fit one at a time: where {{ "{column.header}" = "{column.values[0]}" }}'
        advice += "; or, if each has one row, use 'totals' data"
    return (
        f"names {len(column.values):,} systems, and each time is taken as the total test time of "
        f"them all. If it is each one's own, {advice}"
    )


def _ages(column: Unread) -> str:
    ages, times = column.numbers, column.beside("time")
    if "time" not in column.rows or not column.filled.any():
        return ""
    if _MORE_FAILURES.fullmatch(column.words) and not (ages < times).any():
        return "may hold more failures. If so, use 'systems' data with 'layout = wide'"
    if not _AGES.search(column.words):
        return ""
    if _STARTS.search(column.words) and not (ages > times).any():
        if column.can_be("since"):
            return f"may say from when each row was observed. If so, add {column.mapping('since')}"
        return "may say from when each row was observed. If so, use 'grouped' or 'systems' data"
    has_ends = "event" in column.rows or "failures" in column.rows
    if _ENDS.search(column.words) and not has_ends and (ages > times).any():
        return "" if (ages < times).any() else "may hold final ages. If so, give them as E rows"
    return ""


def _twins(column: Unread) -> str:
    """Warns of a column such as 'Failures B' beside 'Failures', which may be another rig's."""
    for name in ("time", "duration", "interarrival", "failures", "trials"):
        if name in column.rows and len(column.filled):
            own = re.escape(header := column.rows.header(name))
            if re.fullmatch(rf"(?i){own}[ _.(]+\w{{1,2}}\)?", column.header):
                return f"is headed like '{header}'. If it holds more data, put them under that one"
    return ""


def _times_of_day(column: Unread) -> str:
    is_used = "time_of_day" in column.declared and "date" in column.rows
    if not (is_used and column.values and all(map(_CLOCK.fullmatch, column.values[:50]))):
        return ""
    if re.search(r"down|repair|duration|labou?r|ttr|spent|elapsed", column.words):
        return ""
    is_timed = reading_of(column.rows).timed.get("date", np.zeros(0)).any()
    advice = f"may be the time of day. If so, add {column.mapping('time_of_day')}"
    return "" if is_timed else advice


_RULES: list[Callable[[Unread], str]]
_RULES = [
    _flags,
    _events,
    _not_failures,
    _scores,
    _repeats,
    _counts,
    _units,
    _systems,
    _ages,
    _twins,
    _times_of_day,
]


def _doubts(data: Data) -> Iterator[str]:
    rows, declared = data.rows, frozenset(column.name for column in data.columns)
    for header, cells in unread_cells(rows):
        column = Unread(header, cells[:_SAMPLE].text, rows, declared)
        if doubt := next(filter(None, (rule(column) for rule in _RULES)), ""):
            yield f"'{header}' is not read, but {doubt}. Otherwise add ignore = [\"{header}\"]"


def warn_of_unread(data: Data) -> None:
    for doubt in _doubts(data):
        data.warn(doubt, setting="file")
