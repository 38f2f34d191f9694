"""Finds the tables that only add columns to another, and writes the `lookup` for each."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rglang.growth.drafting import Answers, DraftInputs, SurveyedColumn, SurveyedTable
from rglang_plugins.data.drafting import words
from rglang_plugins.data.drafting.contents import dated, is_unique, of_use
from rglang_plugins.data.drafting.failure_rows import failure_choices
from rglang_plugins.data.drafting.guess import Guess, Line
from rglang_plugins.data.drafting.links import keys_of, share_among, with_columns_of
from rglang_plugins.data.drafting.roles import BY_LAYOUT, Tables
from rglang_plugins.data.drafting.words import says
from rglang_plugins.data.drafting.writing import quoted
from rglang_plugins.data.plain_table import PlainTable

_MOST_CODES = 20


class FoundLookup(NamedTuple):
    table: SurveyedTable  # the table that supplies the extra columns
    key: SurveyedColumn  # the key column of the table that receives them
    table_key: SurveyedColumn


def _with_codes_explained(table: SurveyedTable) -> SurveyedTable:
    """The table, with its column of meanings marked if it is a short list of codes."""
    meanings = [each for each in table.columns if says(each, "meaning|description|definition")]
    if len(table.columns) != 2 or table.count > _MOST_CODES or meanings != [table.columns[1]]:
        return table
    return replace(table, columns=[table.columns[0], replace(meanings[0], explains_codes=True)])


def _lookup_keys(table: SurveyedTable, other: SurveyedTable, is_asked: bool) -> FoundLookup | None:
    """Return the key columns that join `other` to the table, or None.

    The rows must match one to one, or `other` must be a list of codes.
    """
    has_dates = bool(dated(other.columns))
    is_codes = not (has_dates or of_use(other.columns)) and bool(failure_choices(other.columns))
    options = []
    for theirs in keys_of(other):
        for own in table.columns:
            share, back = share_among(own, theirs), share_among(theirs, own)
            if says(own, words.SYSTEM) or says(theirs, words.SYSTEM):
                fits = is_unique(own) and min(share, back) >= 0.9
            else:
                # A review may have looked at only some of the rows.
                is_review = back >= 0.9 and not has_dates
                fits = is_unique(own) and (min(share, back) >= 0.5 or is_review)
                fits |= is_codes and share >= 0.8
            if fits or (is_asked and share):
                options.append((share + back, FoundLookup(other, own, theirs)))
    return max(options, key=lambda option: option[0])[1] if options else None


def with_lookups(
    inputs: DraftInputs, tables: Sequence[SurveyedTable], answers: Answers
) -> tuple[list[SurveyedTable], list[FoundLookup]]:
    """Merge lookup tables into the others; return the remaining tables and the lookups."""
    tables = [_with_codes_explained(table) for table in tables]
    found, every = [], Tables(inputs, tables)

    def weight(table: SurveyedTable) -> tuple[bool, bool, int, int]:
        """Return a sort key; of two matching tables, the higher gets the other's columns.

        A table with dates and systems ranks higher.
        """
        role = answers.on(table).role
        signs = any(says(c, words.SYSTEM) for c in table.columns) + bool(dated(table.columns))
        return role != "lookup", bool(role), signs, every.likeness(table)

    ranked = sorted(tables, key=weight, reverse=True)
    for place in reversed(range(len(ranked))):
        other = ranked[place]
        role = answers.on(other).role
        if role not in (None, "lookup") or (not role and every.first_fit(other, BY_LAYOUT)):
            continue
        for at, table in enumerate(ranked[:place]):
            if lookup := _lookup_keys(table, other, role == "lookup"):
                ranked[at] = with_columns_of(table, lookup.key, other, lookup.table_key)
                found.append(lookup)
                del ranked[place]
                break
    titles = [table.title for table in tables]
    return sorted(ranked, key=lambda table: titles.index(table.title)), found


def _block_name(table: SurveyedTable, earlier: int) -> str:
    """Return a block name for a lookup table, from the last word of the table's name."""
    word = "".join(re.findall("[a-z]{4,}", words.words_of(table.name))[-1:]) or "more"
    return f"{word}_table" + (str(earlier + 1) if earlier else "")


def lookup_blocks(lookups: Sequence[FoundLookup], guesses: Sequence[Guess]) -> list[Guess]:
    """Return a `table` block for each lookup, and add a `lookup` step to its user."""
    blocks: list[Guess] = []
    for table, key, table_key in reversed(lookups):
        if user := next((each for each in (*guesses, *blocks) if key in each.table.columns), None):
            name = _block_name(table, len(blocks))
            step = f"table = {name}; key = {quoted(key.header)}"
            if table_key.header != key.header:
                step += f"; table_key = {quoted(table_key.header)}"
            why = f"{table.title} has more columns for the same {quoted(key.header)}."
            user.lines[f"lookup {name}"] = Line(step, why)
            user.named.append(key)
            blocks.insert(0, Guess(table, PlainTable, "lookup", name, named=list(table.columns)))
    return blocks
