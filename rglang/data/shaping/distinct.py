"""Drops duplicate rows for `distinct`, or warns of rows that look duplicated."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rglang._phrases import counted, listing
from rglang.api import Labels, Rows
from rglang.core.rows import PART_STRIDE
from rglang.data.cells.grid import Cells, Grid
from rglang.data.request import Request
from rglang.data.shaping.filters import position_of
from rglang.data.shaping.keys import KeyEncoder, encoder_of, first_alike, key_codes
from rglang.growth.reading import ROWS_SHOWN, TIME_OF_DAY, row_name
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags

_FEWEST_PAIRS = 4  # with no time of day, fewer duplicate pairs than this may be chance
_MOST_UNTIMED = 100_000  # in a larger file, only the rows with a time of day are compared
_SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio
# Cells that identify nothing: placeholders such as 'n/a' and 'TBD', spreadsheet errors, and long
# numbers that a spreadsheet has rounded to a form like 1.23457E+15.
_NO_KEY = r"(?i:[-?.]*|#?n/?a|nan|null|none|tb[acd]|#[a-z/0]+[!?]|[0-9][.,][0-9]{1,5}e\+[1-9][0-9])"


def _by_value(values: Floats, cells: Cells) -> KeyEncoder:
    """An encoder that compares dates or numbers by value, however they are written."""

    def encoder(rows: Ints) -> Ints:
        codes = np.unique(values[rows], return_inverse=True)[1]
        unread = np.isnan(values[rows])
        codes[unread] = len(rows) + key_codes(cells[rows[unread]])
        return codes

    return encoder


def _possible_duplicates(rows: Rows) -> Flags:
    """Marks the rows whose declared columns may equal another row's, by comparing hashes."""
    hashes = np.zeros(rows.count, np.uint64)
    for column in rows._columns.values():
        values = column.codes if isinstance(column, Labels) else np.nan_to_num(column)
        hashes ^= (values + 0.0).view(np.uint64)
        hashes ^= hashes >> np.uint64(32)
        hashes *= _SCRAMBLER
    ordered = np.sort(hashes)
    return np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])


@dataclass(frozen=True)
class DuplicateRows:
    """Finds the rows that repeat earlier ones. `rows` has every row of the grid, already read."""

    grid: Grid
    rows: Rows
    positions: Mapping[str, int]
    request: Request

    def _encoders(self, chosen: Sequence[int]) -> Iterator[KeyEncoder]:
        """An encoder for each column. Numbers come first, as they are the quickest to compare."""
        typed = {
            self.positions[name]: column
            for name, column in self.rows._columns.items()
            if not isinstance(column, Labels) and name not in self.request.wanted.addends
        }
        if TIME_OF_DAY in self.positions and self.positions[TIME_OF_DAY] not in chosen:
            # The time of day has been added to the date, but is not in the key, so it is taken off.
            typed[self.positions.get("date", -1)] = np.floor(self.rows.numbers("date"))
        for at in sorted(chosen, key=lambda at: at not in typed):
            cells = self.grid.columns[at]
            yield _by_value(typed[at], cells) if at in typed else encoder_of(cells)

    @property
    def _every_column(self) -> list[int]:
        labelling = self.rows._reading.labelling
        return [at for at, header in enumerate(self.grid.headers) if header not in labelling]

    def _firsts(self, columns: Sequence[int], compared: Flags, *more: KeyEncoder) -> Ints:
        """For each row, the first row that agrees with it, or itself if it is not `compared`."""
        firsts = np.arange(self.rows.count)
        firsts[compared] = first_alike([*self._encoders(columns), *more], np.flatnonzero(compared))
        return firsts

    def to_leave_out(self, kept: Flags, omitted: Flags) -> Flags:
        """Marks the rows that `distinct` drops, and notes how many there are.

        A row that the filters keep never counts as a repeat of one that they drop.
        """
        names, notes = self.request.distinct, self.rows._reading.notes
        compared, columns = ~omitted, self._every_column
        if isinstance(names, Sequence):
            find = (self.grid, self.request, self.positions)
            columns = [position_of(name, "distinct", *find) for name in names]
            keys = [self.grid.columns[at] for at in columns]
            compared &= np.all([cells.filled for cells in keys], axis=0)
            compared &= ~np.all([cells.matching(_NO_KEY) for cells in keys], axis=0)
        firsts = self._firsts(columns, compared, lambda rows: kept[rows].astype(np.intp))
        repeats = firsts != np.arange(self.rows.count)
        notes.append(f"left out by 'distinct': {counted((repeats & kept).sum(), 'row')}")
        if keyless := int((kept & ~omitted & ~compared).sum()):
            notes[-1] += f"; {keyless:,} with no key stayed"
        return np.asarray(repeats)

    def warn_of_doubles(self, used: Flags) -> None:
        """Warns of equal rows that are unlikely to be equal by chance.

        That is so if they are in different files, if they have a time of day, or if every row comes
        exactly twice.
        """
        rows = self.rows
        timed = np.any([np.zeros(rows.count, bool), *rows._reading.timed.values()], axis=0)
        is_wide_search = rows.count <= _MOST_UNTIMED or len(rows._reading.sources) > 1
        searched = used & (timed | is_wide_search)
        if not searched.any() or not (searched := searched & _possible_duplicates(rows)).any():
            return
        firsts = self._firsts(self._every_column, searched)
        repeats, sizes = firsts != np.arange(rows.count), np.bincount(firsts[used])
        sources = rows._numbers // PART_STRIDE % len(rows._reading.sources)
        doubled = repeats & (sources != sources[firsts])
        if self.request.counts_rows:
            is_all_pairs = repeats.sum() >= _FEWEST_PAIRS and set(sizes.tolist()) <= {0, 2}
            doubled |= repeats & (timed | is_all_pairs)
        if len(found := np.flatnonzero(doubled)):
            shown = [
                f"{row_name(rows, row)} repeats {row_name(rows, int(firsts[row]))}"
                for row in found[:ROWS_SHOWN].tolist()
            ]
            self.request.warn(
                f"{len(found):,} of the {counted(used.sum(), 'row')} agree with an earlier one in "
                f"every column, and count again: {listing(shown)}. If they were exported twice, "
                "add 'distinct = true'; if each is a record of its own, 'distinct = false'",
                "file",
                None,
            )


def without_repeats(rows: Rows, repeats: Flags, kept: Flags) -> Rows:
    """The rows without their repeats.

    Repeats are forgotten entirely, whereas a row that is filtered out still shows that time passed.
    """
    rows = rows._only(~repeats, int((repeats & ~kept).sum()))
    watched = rows._reading.watched
    watched = None if watched is None else watched[~repeats]
    return replace(rows, _reading=replace(rows._reading, whole=None, kept=None, watched=watched))
