"""The `lookup` step, which joins another table's columns to the rows by a key."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rglang._errors import InputError, Place, nearest
from rglang._phrases import counted, listing
from rglang.api import Labels, Rows
from rglang.data.cells import tidying
from rglang.data.cells.grid import Cells, ColumnStyle
from rglang.data.headers import matching
from rglang.data.request import Request
from rglang.data.shaping.keys import encoder_of, first_alike
from rglang.data.shaping.located import Locate, Located
from rglang.growth.reading import ROWS_SHOWN, row_name, written_columns
from rglang.stats import Ints
from rglang.stats.arrays import Flags

_NAMED = 6  # the most columns that a message lists
_KEYS_SEARCHED = 5000  # the keys searched for one that resembles an unmatched key


@dataclass(frozen=True)
class Lookup:
    """The settings of one `lookup` section."""

    name: str  # of the other table's block
    rows: Rows
    key: Sequence[str]
    table_key: Sequence[str]
    keep: str | None  # "first" or "last": which to use of the rows that share a key
    expects_unmatched: bool
    setting: str  # the path of its section


@dataclass(frozen=True)
class _LookupLocator:
    """Gives the place of a cell, for a message.

    For a cell that the lookup added, the place names the row in both tables.
    """

    locate: Locate
    width: int  # the number of columns before the lookup
    numbers: Ints
    matches: Ints
    place_in_table: Callable[[int], Place]

    def __call__(self, number: int, column: int | None) -> Place:
        if column is None or column < self.width:
            return self.locate(number, column)
        own, match = self.locate(number, None), int(self.matches[np.argmax(self.numbers == number)])
        if match < 0:
            return replace(own, text=f"{own.text} (which the lookup did not find)")
        return replace(own, text=f"{own.text} (from {self.place_in_table(match).text})")


def _columns_of(rows: Rows) -> dict[str, Cells]:
    """A table's columns as cells, with the sums that its `columns` made."""
    found = {
        header: cells
        for header, cells in written_columns(rows).items()
        if isinstance(cells, Cells) and header not in rows._reading.ignored
    }
    for name, column in rows._columns.items():
        if not isinstance(column, Labels):
            found[name] = Cells.of_values([x if x == x else None for x in column.tolist()])
    return found


def _styles(step: Lookup, added: Sequence[str], request: Request) -> list[ColumnStyle]:
    """Return the style that each added column has in its source table.

    Raise `InputError` if a column that the plan needs is duplicated or unreadable.
    """
    styles = [step.rows._reading.styles[header] for header in added]
    wanted = request.wanted
    for header, style in zip(added, styles, strict=True):
        is_named = any(matching.find_header(name, [header]) for name in wanted.named)
        if style.fault and (is_named or wanted.declared_for(header)):
            raise InputError(
                f"'{style.table or step.name}' {style.fault}",
                f'Correct that table; or, if the column is not needed, add ignore = ["{header}"]',
                setting=f"{step.setting}.table",
            )
    return [replace(style, table=style.table or step.name) for style in styles]


def _has_key(columns: Sequence[Cells]) -> Flags:
    return np.asarray(np.any([cells.filled for cells in columns], axis=0))


def _key_text(columns: Sequence[Cells], row: int) -> str:
    return ", ".join(f"'{cells.at(row)[:40]}'" if cells.at(row) else "blank" for cells in columns)


def _refuse_disagreement(
    step: Lookup, keys: Sequence[Cells], added: dict[str, Cells], firsts: Ints
) -> None:
    """Raises an error if rows of the other table share a key, but differ in an added column.

    `firsts` gives, for each row of that table, the first row that has its key.
    """
    rows = np.flatnonzero(np.bincount(firsts, minlength=len(firsts))[firsts] > 1)
    alike = first_alike([firsts.__getitem__, *map(encoder_of, added.values())], rows)
    differing = rows[alike != firsts[rows]]
    if not len(differing):
        return
    differing = differing[np.sort(np.unique(firsts[differing], return_index=True)[1])]

    def described(row: int) -> str:
        pair = np.array([firsts[row], row])
        header = next(h for h, cells in added.items() if np.ptp(encoder_of(cells)(pair)))
        both = " and ".join(row_name(step.rows, each) for each in pair.tolist())
        return f"{_key_text(keys, row)} in {both} (which differ in '{header}')"

    shown = [described(row) for row in differing[:ROWS_SHOWN].tolist()]
    raise InputError(
        f"'{step.name}' has {counted(len(differing), 'key')} whose rows disagree: "
        + listing(shown, total=len(differing)),
        "Correct or filter those rows, add a column to the key, or say which to use with "
        "'keep = first' or 'keep = last'.",
        setting=f"{step.setting}.table",
    )


def _numbers_in(key: str) -> list[str]:
    return [digits.lstrip("0") for digits in re.findall(r"[0-9]+", key)]


def _likely_key(key: str, theirs: Cells, matches: Ints) -> str | None:
    """The key of the other table that an unmatched `key` may be a misspelling of, if any.

    A key with another number in it names another record, however alike the two look. So does a key
    that already has its match, unless rows of this block share keys, as the failures of a part do.
    """
    keys, found = theirs[:_KEYS_SEARCHED].tolist(), matches[matches >= 0]
    rows_share_keys = len(np.unique(found)) < len(found)
    taken = set() if rows_share_keys else {keys[row] for row in found[found < len(keys)].tolist()}
    numbers = _numbers_in(key)
    return nearest(key, (x for x in keys if x not in taken and _numbers_in(x) == numbers), 0.8)


def _warn_of_unmatched(
    table: Located,
    step: Lookup,
    own: Sequence[Cells],
    theirs: Cells,
    matches: Ints,
    request: Request,
) -> None:
    lost = np.flatnonzero(matches < 0)

    def described(row: int) -> str:
        return f"{table.place(row).text} ({_key_text(own, row)})"

    shown = listing([described(row) for row in lost[:ROWS_SHOWN].tolist()])
    near = _likely_key(own[0].at(int(lost[0])), theirs, matches) if len(own) == 1 else None
    request.warn(
        f"'{step.name}' has no row for {len(lost):,} of these "
        f"{counted(len(table.grid.row_numbers), 'row')}, so the columns that it adds are blank "
        f"there: {'first ' if len(lost) > ROWS_SHOWN else ''}{shown}. Correct the key"
        + (f" (the nearest to the first is '{near}')" if near else "")
        + ", or add the rows; if this is expected, add 'unmatched = blank' to the lookup",
        f"{step.setting}.key",
        None,
    )


def _matches(step: Lookup, own: Sequence[Cells], theirs: Sequence[Cells]) -> tuple[Ints, Ints]:
    """Matches the keys of the two tables, and returns two arrays of the other table's rows.

    The first has the match of each row of this block, or -1. The second has, for each row of the
    other table, the first row with the same key.
    """
    size, both = step.rows.count, [Cells.joined(pair) for pair in zip(theirs, own, strict=True)]
    firsts, keyed = np.arange(len(both[0])), np.flatnonzero(_has_key(both))
    firsts[keyed] = first_alike(map(encoder_of, both), keyed)
    chosen = np.append(np.arange(size), -1)
    if step.keep == "last":
        np.maximum.at(chosen, firsts[:size], np.arange(size))
    return chosen[np.minimum(firsts[size:], size)], firsts[:size]


def looked_up(table: Located, step: Lookup, request: Request) -> Located:
    """The table with the other table's columns added. A column that both have is not replaced."""
    grid, columns = table.grid, _columns_of(step.rows)
    positions = [
        matching.only_header(
            name
            if matching.find_header(name, grid.headers)
            else request.wanted.mapping.get(name, name),
            grid.headers,
            request.origin,
            f"{step.setting}.key",
        )
        for name in step.key
    ]
    titles = list(columns)
    key_titles = [
        titles[matching.only_header(name, titles, f"'{step.name}'", f"{step.setting}.table_key")]
        for name in step.table_key
    ]
    notes = list(table.notes)
    grid = tidying.with_dittos_filled(grid, positions, notes)
    own, theirs = [grid.columns[at] for at in positions], [columns[each] for each in key_titles]
    taken = {matching.plain(header) for header in grid.headers}
    offered = {header: cells for header, cells in columns.items() if header not in key_titles}
    added = {h: cells for h, cells in offered.items() if matching.plain(h) not in taken}
    matches, firsts = _matches(step, own, theirs)
    if step.keep is None:
        _refuse_disagreement(step, theirs, added, firsts)
    lost = np.flatnonzero(matches < 0)
    if len(lost) and not step.expects_unmatched:
        _warn_of_unmatched(table, step, own, theirs[0], matches, request)
    rows = np.where(matches < 0, step.rows.count, matches)
    fetched = [Cells.joined([cells, Cells.blank(1)])[rows] for cells in added.values()]
    names = listing([f"'{header}'" for header in added] or ["no column"], _NAMED)
    note = f"the lookup in '{step.name}' added {names} to {counted(len(rows) - len(lost), 'row')}"
    note += f", and found nothing for {len(lost):,}" if len(lost) else ""
    if shadowed := [f"'{header}'" for header in offered if header not in added]:
        note += f"; both have {listing(shadowed, _NAMED)}, and this table's own stays"
    styles = dict(enumerate(_styles(step, list(added), request), len(grid.headers)))
    wider = replace(
        grid,
        headers=[*grid.headers, *added],
        columns=[*grid.columns, *fetched],
        styles=grid.styles | styles,
    )
    return replace(
        table,
        grid=wider,
        locate=_LookupLocator(
            table.locate, len(grid.headers), grid.row_numbers, matches, step.rows.place
        ),
        notes=(*notes, note),
    )
