"""Several files or sheets as one table: the rows of each in turn, matched by header."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rglang._errors import InputError, Place, nearest
from rglang._phrases import counted, listing
from rglang.api import Number
from rglang.core.rows import PART_STRIDE
from rglang.data.cells.grid import Cells, Grid
from rglang.data.cells.numbers import DecimalMarkEvidence, grouped_numbers, without_currency
from rglang.data.headers import matching
from rglang.data.request import Request
from rglang.data.shaping.located import Locate, Located
from rglang.growth.reading import MOST_ROWS

_NAMED = 6  # the most sources or columns that a message lists
_Key = tuple[str, int]  # a normalised header, and the number of earlier headers equal to it


@dataclass(frozen=True)
class Source:
    """One file or sheet. `labels` are its values in the columns `file` and `sheet`."""

    name: str
    table: Located
    labels: Mapping[str, str]

    @property
    def count(self) -> int:
        return len(self.table.grid.row_numbers)


@dataclass(frozen=True)
class _AppendedLocator:
    """Gives the place of a row of the joined table, in the source that it came from."""

    locators: Sequence[Locate]

    def __call__(self, number: int, column: int | None) -> Place:
        part, row = divmod(number, PART_STRIDE)
        return self.locators[part](row, None)


def _positions(grid: Grid) -> dict[_Key, int]:
    # Other symbols are kept, since 'Cost ($)' and 'Cost (€)' are different columns.
    found, seen = {}, Counter[str]()
    for position, header in enumerate(grid.headers):
        folded = re.sub(r"[\s_.-]+", "", header.casefold())
        found[folded, seen[folded]] = position
        seen[folded] += 1
    return found


def _check_headers(
    sources: Sequence[Source], positions: Sequence[dict[_Key, int]], request: Request
) -> dict[_Key, str]:
    """Returns every header, as first spelt, and warns of those that a source lacks."""
    spelling: dict[_Key, str] = {}
    for source, own in zip(sources, positions, strict=True):
        if spelling and own and not any(key[0] and key in spelling for key in own):
            shown = listing([f"'{each}'" for each in source.table.grid.headers], _NAMED)
            raise InputError(
                f"{source.name} has none of the headers of {sources[0].name}, so its "
                f"{counted(source.count, 'row')} cannot be appended: its headers are {shown}",
                "Give them the same headers, or read each in a data block of its own.",
                setting="file",
            )
        for key, position in own.items():
            spelling.setdefault(key, source.table.grid.headers[position])
    for source, own in zip(sources, positions, strict=True):
        lacking = [
            header
            for key, header in spelling.items()
            if header and key not in own
            if not any(matching.find_header(name, [header]) for name in request.wanted.ignored)
        ]
        if lacking and source.count:
            rare = [spelling[key] for key in own if not all(key in each for each in positions)]
            near = nearest(lacking[0], rare)
            request.warn(
                f"{source.name} has no column {listing([f'{h!r}' for h in lacking], _NAMED)}, so "
                f"that is blank in its {counted(source.count, 'row')}, from here on. "
                + (f"If '{near}' is the same column, give both one header. " if near else "")
                + "If a column is not needed, name it in 'ignore'",
                "file",
                source.table.place(0),
            )
    return spelling


def _with_own_numbers(sources: Sequence[Source], request: Request) -> list[Grid]:
    """The grids of the sources. If their decimal marks differ, each one's numbers are read now."""
    grids = [source.table.grid for source in sources]
    numeric = [
        [
            at
            for at, header in enumerate(grid.headers)
            if isinstance(getattr(request.wanted.declared_for(header), "kind", None), Number)
        ]
        for grid in grids
    ]
    evidence = [DecimalMarkEvidence({}, {}) for _ in grids]
    for grid, positions, found in zip(grids, numeric, evidence, strict=True):
        for at in positions:
            found.add(grid.columns[at], grid.dot)
    proven = {mark for found in evidence for mark in found.marks}
    if request.decimal or (len(proven) < 2 and len({grid.dot for grid in grids}) < 2):
        return grids
    for index, (grid, found) in enumerate(zip(grids, evidence, strict=True)):
        if (mark := found.decimal_mark(grid.dot)) is None:
            raise InputError(
                f"'{min(found.doubtful.values())}' in {sources[index].name} could be a decimal or "
                "thousands, and the files are not all written in the same way",
                "Add 'decimal = point' or 'decimal = comma' if that is true of them all; otherwise "
                "save them in the same way.",
                setting="file",
            )
        columns = list(grid.columns)
        for at in numeric[index]:
            written = grouped_numbers(without_currency(columns[at])[0], mark)
            typed = columns[at].numbers
            columns[at] = columns[at][:]
            columns[at].numbers = (
                written if typed is None else np.where(typed == typed, typed, written)
            )
        grids[index] = replace(grid, columns=columns)
    return grids


def _joined(sources: Sequence[Source], request: Request) -> Located:
    if sum(source.count for source in sources) > MOST_ROWS:
        message = f"together, the files and sheets have more rows than the limit of {MOST_ROWS:,}"
        raise InputError(message, "List fewer of them.", setting="file")
    positions = [_positions(source.table.grid) for source in sources]
    spelling = _check_headers(sources, positions, request)
    grids, places = _with_own_numbers(sources, request), {k: at for at, k in enumerate(spelling)}
    parts = list(
        zip(grids, positions, range(0, PART_STRIDE * len(grids), PART_STRIDE), strict=True)
    )
    columns = [
        Cells.joined(
            [
                grid.columns[own[key]] if key in own else Cells.blank(len(grid.row_numbers))
                for grid, own, _ in parts
            ]
        )
        for key in spelling
    ]
    moved = [(grid, at, places[key]) for grid, own, _ in parts for key, at in own.items()]
    grid = Grid(
        list(spelling.values()),
        columns,
        np.concatenate([grid.row_numbers.astype(np.int64) + base for grid, _, base in parts]),
        grids[0].dot,
        [base + row for grid, _, base in parts for row in grid.overfull],
        doubts=[
            (message, None if row is None else base + row)
            for grid, _, base in parts
            for message, row in grid.doubts
        ],
        zoned=frozenset(to for grid, at, to in moved if at in grid.zoned),
        opaque={to: grid.opaque[at] for grid, at, to in moved if at in grid.opaque},
    )
    names = tuple(source.table.sources[0] for source in sources)
    sized = [f"{name} [{source.count:,}]" for name, source in zip(names, sources, strict=True)]
    locate = _AppendedLocator([source.table.locate for source in sources])
    return Located(grid, locate, names, len(sources), listing(sized, 2 * _NAMED))


def _warn_of_missing_pages(sources: Sequence[Source], request: Request) -> None:
    fullest = max(sources, key=lambda source: source.table.grid.rows_promised)
    promised, count = fullest.table.grid.rows_promised, sum(source.count for source in sources)
    if promised > count:
        request.warn(
            f"{fullest.name} gives a total of {promised:,}, but the block has only "
            f"{counted(count, 'row')}: if this is one page of an export, list every page in 'file'",
            "file",
            None,
        )


def appended(sources: Sequence[Source], request: Request) -> Located:
    """The sources as one table.

    The columns `file` and `sheet` are added if there are several sources, or if the plan names
    them.
    """
    _warn_of_missing_pages(sources, request)
    is_open_ended = request.wanted.is_open_ended
    sources = [
        replace(each, table=replace(each.table, grid=each.table.grid.without_empty(is_open_ended)))
        for each in sources
    ]
    table = sources[0].table if len(sources) == 1 else _joined(sources, request)
    grid, named = table.grid, {matching.plain(name) for name in request.wanted.named}
    added = [
        label
        for label in sources[0].labels
        if (len(sources) > 1 or label in named) and not matching.find_header(label, grid.headers)
    ]
    part = grid.row_numbers // PART_STRIDE
    columns = [Cells.of_text([each.labels[label] for each in sources])[part] for label in added]
    grid = replace(grid, headers=[*grid.headers, *added], columns=[*grid.columns, *columns])
    return replace(table, grid=grid, labelling=frozenset(added))
