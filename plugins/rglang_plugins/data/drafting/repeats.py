"""Rows that are not failures of their own: repeats, lines of one ticket, and bursts of alarms."""

import numpy as np

from rglang.growth.drafting import SurveyedColumn
from rglang.stats import Ints
from rglang_plugins.data.drafting import words
from rglang_plugins.data.drafting.contents import codes_of, has_times_of_day, holds_names
from rglang_plugins.data.drafting.guess import Guess, Line
from rglang_plugins.data.drafting.links import is_a_label
from rglang_plugins.data.drafting.words import says
from rglang_plugins.data.drafting.writing import listed
from rglang_plugins.data.records.outages import BURST_MINUTES

_MANY_BURSTS = 0.15  # the share of alarms closely following another at which merging is proposed


def _distinct_rows(columns: list[SurveyedColumn], rows: Ints) -> int:
    return len(np.unique([each.keyed.codes[rows] for each in columns], axis=1).T)


def with_distinct_rows(guess: Guess) -> None:
    rows = np.flatnonzero(guess.kept)
    own = [each for each in guess.table.columns if not is_a_label(each, guess.table)]
    when = [guess.columns[name] for name in ("date", "system", "time") if guess.has(name)]
    tickets = [
        each
        for each in guess.table.columns
        if each not in when and holds_names(each) and each.filled.all()
        if says(each, words.TICKET, rf"mode|code|part|type|{words.SYSTEM}|{words.FREE_TEXT}s")
        if 5 * len(each.names) > len(each.cells)
    ]
    # A ticket is one event, so its rows agree in their system and their date.
    tickets = [
        c for c in tickets if _distinct_rows([c, *when], rows) <= 1.02 * _distinct_rows([c], rows)
    ]
    if not len(rows) or not when:
        return
    whole, count = _distinct_rows(own, rows), len(rows)
    if tickets and _distinct_rows(tickets[:1], rows) < whole:
        why = "the rows that share a ticket are one failure."
        guess.lines["distinct"] = Line(listed([tickets[0].header]), why)
        guess.named.append(tickets[0])
        guess.columns.pop("cost", None)  # the first row's cost would not be the whole ticket's cost
    elif whole < count and (tickets or any(map(has_times_of_day, when)) or 2 * whole <= count):
        guess.lines["distinct"] = Line(
            "true", "rows that agree in every column were exported twice."
        )


def with_merged_alarms(guess: Guess) -> None:
    date, restored = guess.columns.get("date"), guess.columns.get("restored")
    if date is None or date.days is None or not has_times_of_day(date) or not guess.has("system"):
        return
    codes = codes_of(guess.columns["system"], guess.table.count)
    ends = (
        date.days
        if restored is None or restored.days is None
        else np.fmax(restored.days, date.days)
    )
    rows = np.flatnonzero(guess.kept)
    if "distinct" in guess.lines:
        rows = rows[np.unique(codes[rows] + 1j * date.days[rows], return_index=True)[1]]
    rows = rows[np.lexsort((date.days[rows], codes[rows]))]
    follows = (np.diff(codes[rows]) == 0) & (
        date.days[rows][1:] <= ends[rows][:-1] + BURST_MINUTES / 1440
    )
    if follows.sum() >= max(_MANY_BURSTS * len(rows), 2):
        why = f"{follows.sum():,} rows follow hard on another of their system, as in one stop."
        guess.lines["merge_within"] = Line(f"{BURST_MINUTES} min", why)
