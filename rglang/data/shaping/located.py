"""A grid that tracks each row's source file, sheet and row through shaping steps."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from rglang._errors import Place
from rglang.data.cells.grid import Grid

# Returns the place of a row from its number, or of a cell if a column position is also given.
Locate = Callable[[int, int | None], Place]


@dataclass(frozen=True)
class Located:
    """A grid, with the means to name the source of each row.

    The rows come in `parts`: one for each source, times one for each column that was unpivoted. A
    row's number is its part times `PART_STRIDE`, plus its row in its source.
    """

    grid: Grid
    locate: Locate
    sources: tuple[str, ...]  # each file or table, with the note on how it was read
    parts: int = 1
    origin: str = ""  # all the sources, for the account of rows; by default the only one
    rows_read: int | None = None  # the original number of rows, if a step has changed it
    notes: tuple[str, ...] = ()  # what each step did, for the report's summary of the rows used
    labelling: frozenset[str] = frozenset()  # the headers 'file' and 'sheet', if they were added

    @classmethod
    def of(cls, grid: Grid, name: str, locate: Locate) -> "Located":
        return cls(grid, locate, (f"{name} ({grid.note})" if grid.note else name,))

    def after(self, grid: Grid, note: str) -> "Located":
        """This table with the grid that a step has made, and a note on what the step did."""
        before = len(self.grid.row_numbers) if self.rows_read is None else self.rows_read
        return replace(self, grid=grid, rows_read=before, notes=(*self.notes, note))

    def place(self, index: int) -> Place:
        return self.locate(int(self.grid.row_numbers[index]), None)
