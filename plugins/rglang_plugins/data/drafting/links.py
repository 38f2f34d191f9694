"""Finds tables that should be appended, and columns that link one table to another."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from rglang.growth.drafting import Answers, SheetName, SurveyedColumn, SurveyedTable
from rglang.growth.names import key
from rglang_plugins.data.drafting import words
from rglang_plugins.data.drafting.contents import holds_names, is_unique
from rglang_plugins.data.drafting.words import says, words_of

_MOSTLY = 0.6
_ANY_LABEL = {"id", "no", "number", "num", "name", "code"}
_LONG_NUMBER = 1000  # two tables may share smaller numbers, such as 1, 2, 3, by chance


def _headers(table: SurveyedTable) -> set[str]:
    return {key(column.header) for column in table.columns if column.header}


def _is_a_grid(sources: Sequence[SheetName]) -> bool:
    """Whether every workbook contributes the same sheets, as appending in a plan needs."""
    books = [each for each in sources if each.sheet is not None]
    return len(books) == len({each.file for each in books}) * len({each.sheet for each in books})


def _continues(first: SurveyedTable, other: SurveyedTable) -> bool:
    own, theirs = _headers(first), _headers(other)
    return len(own & theirs) >= max(0.7 * len(own | theirs), min(len(own), 2))


def _column_of_all(header: str, tables: Sequence[SurveyedTable]) -> SurveyedColumn:
    found = [next((c for c in t.columns if key(c.header) == key(header)), None) for t in tables]
    model = max(filter(None, found), key=lambda column: column.filled.sum())
    parts = [c or model.taken(np.full(t.count, -1)) for c, t in zip(found, tables, strict=True)]

    def joined(name: str) -> np.ndarray | None:
        if getattr(model, name) is None:
            return None
        own = (getattr(part, name) for part in parts)
        pairs = zip(own, parts, strict=True)
        return np.concatenate([np.full(len(p.cells), np.nan) if x is None else x for x, p in pairs])

    cells = np.concatenate([part.cells for part in parts])
    return replace(model, cells=cells, days=joined("days"), numbers=joined("numbers"))


def _as_one(tables: Sequence[SurveyedTable]) -> SurveyedTable:
    if len(tables) == 1:
        return tables[0]
    headers = {key(c.header): c.header for table in tables for c in table.columns if c.header}
    columns = [_column_of_all(header, tables) for header in headers.values()]
    sources = [table.sources[0] for table in tables]
    label = "sheet" if len({each.sheet for each in sources}) == len(sources) else "file"
    if label not in headers:
        names = np.array([getattr(each, label) or "" for each in sources], columns[0].cells.dtype)
        columns.append(SurveyedColumn(label, np.repeat(names, [table.count for table in tables])))
    return SurveyedTable(sources, columns)


def is_a_label(column: SurveyedColumn, table: SurveyedTable) -> bool:
    """Whether it is the column `file` or `sheet`, which appending adds."""
    return len(table.sources) > 1 and column.header in ("file", "sheet")


def appended(tables: Sequence[SurveyedTable], answers: Answers) -> list[SurveyedTable]:
    """Joins the tables that have much the same headers, unless a person gave them other roles."""
    groups: list[list[SurveyedTable]] = []
    for table in tables:
        role = answers.on(table).role
        fitting = (
            g for g in groups if _continues(g[0], table) and role in (None, answers.on(g[0]).role)
        )
        if group := next(fitting, None):
            group.append(table)
        else:
            groups.append([table])
    found = []
    for group in groups:
        is_grid = _is_a_grid([table.sources[0] for table in group])
        found += [_as_one(group)] if is_grid else group
    return found


def share_among(column: SurveyedColumn, other: SurveyedColumn) -> float:
    """Return the fraction of the column's distinct values that `other` also has.

    It is 0 if the match could be chance, as with small numbers under unrelated headers.
    """
    if not (holds_names(column) and holds_names(other)):
        return 0.0
    if column.numbers is not None and not np.nanmin(column.numbers, initial=np.inf) >= _LONG_NUMBER:
        own, theirs = (set(words_of(each.header).split()) for each in (column, other))
        are_systems = says(column, words.SYSTEM) and says(other, words.SYSTEM)
        if not (are_systems or own == theirs or (own & theirs) - _ANY_LABEL):
            return 0.0
    return len(column.names & other.names) / len(column.names)


def best_match(
    columns: Iterable[SurveyedColumn], others: Iterable[SurveyedColumn]
) -> tuple[SurveyedColumn, SurveyedColumn] | None:
    """Return the best matching pair from `columns` and `others`, or None.

    The second must have most of the first's values. Pairs with a header that names a system rank
    first, and then those with the most values in common.
    """
    others = list(others)
    pairs = [(a, b) for a in columns for b in others if share_among(a, b) >= _MOSTLY]

    def merit(pair: tuple[SurveyedColumn, SurveyedColumn]) -> tuple[bool, int, bool]:
        named = [bool(says(each, words.SYSTEM, words.PART_OF_A_SYSTEM)) for each in pair]
        return any(named), len(pair[0].names & pair[1].names), all(named)

    return max(pairs, key=merit, default=None)


def keys_of(table: SurveyedTable) -> list[SurveyedColumn]:
    return [column for column in table.columns if holds_names(column) and is_unique(column)]


def name_in(header: str, names: SurveyedColumn) -> str:
    """The name, among those given, with which a header begins."""
    parts = header.split()
    beginnings = (" ".join(parts[:end]) for end in range(len(parts), 0, -1))
    return next((each for each in beginnings if key(each) in names.names), "")


def with_headers_among(
    columns: Sequence[SurveyedColumn], names: SurveyedColumn
) -> list[SurveyedColumn]:
    """The columns that are headed by one of some names, with or without a unit after it."""
    return [each for each in columns if each.numbers is not None and name_in(each.header, names)]


def with_columns_of(
    table: SurveyedTable, own_key: SurveyedColumn, other: SurveyedTable, other_key: SurveyedColumn
) -> SurveyedTable:
    """Return the table with the columns that a `lookup` in `other` would add."""
    names = other_key.keyed.mapped().tolist()
    row_of = {name: row for row, name in reversed(list(enumerate(names))) if name}
    rows = own_key.keyed.mapped(lambda name: row_of.get(name, -1), np.intp)
    taken = {words_of(column.header) for column in (*table.columns, other_key)}
    added = [c.taken(rows) for c in other.columns if c.header and words_of(c.header) not in taken]
    return replace(table, columns=[*table.columns, *added])
