"""`unpivot`: a row for each filled cell of some columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rglang._errors import InputError, Place
from rglang._phrases import counted, listing
from rglang._units import KNOWN_UNITS
from rglang.core.rows import PART_STRIDE
from rglang.data.cells import tidying
from rglang.data.cells.grid import Cells
from rglang.data.headers import matching
from rglang.data.headers.units import is_in_minutes, scale_in
from rglang.data.request import Request
from rglang.data.shaping.located import Locate, Located
from rglang.growth.reading import MOST_ROWS, filled_cells

_NAMED = 6  # the most columns that a message lists


@dataclass(frozen=True)
class Unpivot:
    """The settings of `unpivot`.

    `names` is the header of the new column that holds the old headers, and `values` is the header
    of the one that holds their cells.
    """

    columns: Sequence[str]
    names: str
    values: str


@dataclass(frozen=True)
class _UnpivotLocator:
    """Gives the place that a cell had before the table was unpivoted."""

    locate: Locate
    parts: int  # the number of parts before unpivoting
    kept: Sequence[int]
    across: Sequence[int]

    def __call__(self, number: int, column: int | None) -> Place:
        which, earlier = divmod(number, self.parts * PART_STRIDE)
        if column is not None:
            column = self.kept[column] if column < len(self.kept) else self.across[which]
        return self.locate(earlier, column)


def _measure(header: str) -> str:
    """The unit or the scale with which a header ends, as in 'V1 (km)' and 'Rig A hours'."""
    if written := matching.bracketed(header):
        is_measure = matching.plain(written) in KNOWN_UNITS or scale_in(header)[0] != 1
        return written if is_measure or is_in_minutes(header) else ""
    *others, last = matching.plain(header).split() or [""]
    return last if others and len(last) > 1 and last in KNOWN_UNITS else ""


def _values_header(step: Unpivot, across: Sequence[str], request: Request) -> str:
    """The header of the new column of values, with the unit that the old headers gave."""
    written = [each for each in map(_measure, [*across, step.values]) if each]
    if len({KNOWN_UNITS.get(matching.plain(each), each) for each in written}) > 1:
        raise InputError(
            f"the columns of 'unpivot' are in different units: {listing(sorted(set(written)))}",
            "Give them one unit, or write the unit in each cell.",
            setting="unpivot.columns",
        )
    if not written or _measure(step.values):
        return step.values
    header = f"{step.values} ({written[0]})"
    if bare := [f"'{each}'" for each in across if not _measure(each)]:
        request.warn(
            f"only some of the columns of 'unpivot' say '{written[0]}', and the same is taken of "
            f'{listing(bare, _NAMED)}: confirm it with values = "{header}", or correct the headers',
            "unpivot.columns",
            None,
        )
    return header


def unpivoted(table: Located, step: Unpivot, request: Request) -> Located:
    grid, origin, setting = table.grid, request.origin, "unpivot.columns"
    across = [matching.only_header(name, grid.headers, origin, setting) for name in step.columns]
    if len(set(across)) < len(across):
        raise InputError("'unpivot' lists a column twice", "List each once.", setting=setting)
    kept = [at for at in range(len(grid.headers)) if at not in across]
    others = [grid.headers[at] for at in kept]
    for name, header in (("names", step.names), ("values", step.values)):
        if matching.plain(header) in map(matching.plain, others):
            message = f"{origin} already has a column '{header}'"
            raise InputError(message, f"Give '{name}' another header.", setting=f"unpivot.{name}")
        others.append(header)
    grid.refuse_opaque(set(across), origin)
    # Ditto marks are filled in first, since the row above one may be gone after this step.
    notes = list(table.notes)
    grid = tidying.with_dittos_filled(grid, range(len(grid.headers)), notes)
    row_of, which = filled_cells([grid.columns[at].filled for at in across])
    if len(row_of) > MOST_ROWS:
        message = f"'unpivot' would make more rows than the limit of {MOST_ROWS:,}"
        raise InputError(message, "List fewer columns.", setting=setting)
    count, titles = len(grid.row_numbers), [grid.headers[at] for at in across]
    values = Cells.joined([grid.columns[at] for at in across])[which * count + row_of]
    made = replace(
        grid,
        headers=[*others[:-1], _values_header(step, titles, request)],
        columns=[*(grid.columns[at][row_of] for at in kept), Cells.of_text(titles)[which], values],
        row_numbers=grid.row_numbers[row_of] + which * (table.parts * PART_STRIDE),
        zoned=frozenset(to for to, at in enumerate(kept) if at in grid.zoned),
        opaque={to: grid.opaque[at] for to, at in enumerate(kept) if at in grid.opaque},
    )
    shown = listing([f"'{title}'" for title in titles], _NAMED)
    note = f"unpivoting {shown} made {counted(len(row_of), 'row')} of {count:,}"
    if empty := count - len(np.unique(row_of)):
        note += f", of which {empty:,} had nothing in those columns"
    return replace(
        replace(table, notes=tuple(notes)).after(made, note),
        locate=_UnpivotLocator(table.locate, table.parts, kept, across),
        parts=table.parts * len(across),
    )
