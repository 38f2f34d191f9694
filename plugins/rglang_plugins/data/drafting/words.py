"""What a long header may mean, by its words and by what its column holds.

These are for drafts alone, which spell each guess out. A plan reads only the usual headers unasked.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rglang.growth.drafting import Seen, Surveyed
from rglang.growth.names import key
from rglang_plugins.data.record_columns import THINGS

SAMPLE = 5000
_USE = "time|hours|hrs|miles|km|cycles"
_NO_METER = (
    "repair|down|downtime|labou?r|man|ttr|between|this|per (?:day|week|month)|planned|cost|delay|"
    "since (?!new|delivery|build|start|install|commission)[a-z]+"
)
_NOT_YET = "planned|target|due|forecast|expected|approved|approval|raised|opened"


def distinct(column: Seen) -> list[str]:
    return [cell for cell in dict.fromkeys(column.cells[:SAMPLE].tolist()) if cell]


def says(seen: Seen, pattern: str) -> str:
    """The words of its header that match, if any do."""
    words = " ".join(re.findall(r"[^\W_]+", seen.header.casefold().replace("#", " no ")))
    found = re.search(rf"\b(?:{pattern})\b", words)
    return found[0] if found else ""


def _holds_dates(seen: Seen) -> bool:
    return seen.days is not None


def _holds_numbers(seen: Seen) -> bool:
    return seen.numbers is not None


def _holds_counts(seen: Seen) -> bool:
    return seen.numbers is not None and not np.nansum(seen.numbers % 1)


def holds_names(seen: Seen) -> bool:
    is_measured = seen.numbers is not None and (bool(seen.unit) or not _holds_counts(seen))
    return seen.days is None and not is_measured and bool(distinct(seen))


def _holds_modes(seen: Seen) -> bool:
    return holds_names(seen) and not {*map(key, distinct(seen))} <= {"a", "b", "bc", "bd"}


@dataclass(frozen=True)
class Clue:
    words: str
    holds: Callable[[Seen], bool]
    but_not: str = "(?!)"
    is_alone: bool = False  # where several columns match, each is something of its own


_SYSTEM = Clue(
    rf"serial|s n|sn|vin|registration|under test|test (?:article|unit|item)|"
    rf"(?:{'|'.join(THINGS)}|hull|set) (?:id|no|number|tag|name|identifier|designation)",
    holds_names,
    r"part|component|lru|module|assembly|sub|replaced|removed|replacement|of|\w*[0-9]\w*",
)
_METER = Clue(
    r"meter|hourmeter|odometer|odo|mileage|reading|hobbs|(?:hours|hrs|miles|km|cycles) "
    rf"(?:at|run|to date)|(?:operating|engine|run|running|flight|cumulative|total) (?:{_USE})",
    _holds_numbers,
    _NO_METER,
    is_alone=True,
)
_TOTAL_TIME = Clue(
    rf"(?:cum|cumulative|accumulated|total)(?: \w+){{0,3}} (?:{_USE})", _holds_numbers, _NO_METER
)
_MODE = Clue("(?:failure|fault) modes?", _holds_modes)
_CLASS = Clue("class|classification|category|type", holds_names)
_FAILURES = Clue(
    r"(?:number|no|count) of(?: \w+){0,2} failures|failures (?:in|per|during|observed|recorded)",
    _holds_counts,
    "cum|cumulative|between",
)
_TRIALS = Clue(r"(?:number|no) of(?: \w+)? (?:trials|firings|shots|launches)", _holds_counts)
_SHIPPED = Clue(
    r"(?:qty|quantity|units|number)(?: \w+){0,2} (?:shipped|sold|delivered|fielded)",
    _holds_counts,
    "cum|cumulative",
)
_CLUES: dict[str, dict[str, Clue]] = {
    "incidents": {
        "system": _SYSTEM,
        "date": Clue(
            "incident|failure|failed|fault|occurred|occurrence|event",
            _holds_dates,
            "closed|closure|fixed|corrected|resolved|review|reviewed|analysis",
        ),
        "reading": _METER,
        "class": _CLASS,
        "mode": _MODE,
    },
    "readings": {"system": _SYSTEM, "reading": _METER},
    "register": {"system": _SYSTEM, "usage": _METER, "quantity": _SHIPPED},
    "returns": {"quantity": _SHIPPED},
    "effectiveness": {
        "factor": Clue("effectiveness|fef|ef", _holds_numbers),
        "date": Clue(
            r"(?:install|implement|incorporat|embod|retrofit)\w*|fitted|applied|cut in",
            _holds_dates,
            _NOT_YET,
        ),
    },
    "failure_times": {"time": _TOTAL_TIME, "class": _CLASS, "mode": _MODE},
    "grouped": {"time": _TOTAL_TIME, "failures": _FAILURES},
    "configurations": {
        "trials": _TRIALS,
        "failures": _FAILURES,
    },
}


def by_words(kind: str, name: str, spare: Iterable[Seen]) -> list[tuple[Seen, str]]:
    """The columns that could be `name`, each with the words that say so."""
    if (clue := _CLUES.get(kind, {}).get(name)) is None:
        return []
    found = [
        (seen, words)
        for seen in spare
        if (words := says(seen, clue.words)) and not says(seen, clue.but_not) and clue.holds(seen)
    ]
    return [] if clue.is_alone and len(found) > 1 else found


def may_be_a_meter(seen: Seen) -> bool:
    return _holds_numbers(seen) and bool(seen.unit) and not says(seen, _NO_METER)


def may_be_done(seen: Seen) -> bool:
    """Whether a column of dates may say when something happened, and not when it should."""
    return _holds_dates(seen) and not says(seen, _NOT_YET)


def shared(options: Iterable[Seen], own: Surveyed, sheets: Sequence[Surveyed]) -> list[Seen]:
    """Those with names that one column of another table has too, the most of them first."""
    others = [
        {*map(key, distinct(each))}
        for sheet in sheets
        if sheet is not own
        for each in sheet.columns
        if each.numbers is None and holds_names(each)
    ]
    counts = {}
    for seen in filter(holds_names, options):
        names = {*map(key, distinct(seen))}
        count = max((len(names & other) for other in others), default=0)
        if 2 * count > len(names):
            counts[seen] = count
    return sorted(counts, key=lambda seen: -counts[seen])
